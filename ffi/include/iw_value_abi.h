/* For C functions that an Ironwall program declares. Written by iwvm. */

#ifndef IW_VALUE_ABI_H
#define IW_VALUE_ABI_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Every parameter and result. `unit`, `bool` and the integers are immediates, whose low bit is set.
 * Any other value is a reference: only the helpers below can read it, and it is valid until the
 * declared function that received or made it returns. A helper that is misused traps, which ends
 * the process. */
typedef intptr_t iw_value_t;

/* An immediate has 63 bits. `unit` and `false` are 0, and `true` is 1. */
static inline int64_t iw_as_i64(iw_value_t value) { return (int64_t)value >> 1; }
static inline iw_value_t iw_from_i64(int64_t number) { return (iw_value_t)((uint64_t)number << 1 | 1); }

/* Strings. A character is a string of length 1. What is read is a copy that ends in a zero, and
 * that lasts as long as a reference. */
iw_value_t iw_make_s3(const char *text);
iw_value_t iw_make_s3_bytes(const void *bytes, int64_t length);
iw_value_t iw_make_s4(const uint16_t *units, int64_t length);
iw_value_t iw_make_s5(const uint32_t *units, int64_t length);
const char *iw_s3_bytes(iw_value_t string);
const uint16_t *iw_s4_units(iw_value_t string);
const uint32_t *iw_s5_units(iw_value_t string);
int64_t iw_s3_length(iw_value_t string);
int64_t iw_s4_length(iw_value_t string);
int64_t iw_s5_length(iw_value_t string);
iw_value_t iw_s3_get(iw_value_t string, int64_t index);
void iw_s3_set(iw_value_t string, int64_t index, iw_value_t character);

/* Arrays. A new one is filled with 0, or with the empty string. */
iw_value_t iw_make_array_i5(int64_t length);
int64_t iw_array_i5_length(iw_value_t array);
int32_t iw_array_i5_get(iw_value_t array, int64_t index);
void iw_array_i5_set(iw_value_t array, int64_t index, int32_t element);
iw_value_t iw_make_array_s3(int64_t length);
int64_t iw_array_s3_length(iw_value_t array);
iw_value_t iw_array_s3_get(iw_value_t array, int64_t index);
void iw_array_s3_set(iw_value_t array, int64_t index, iw_value_t element);

/* Floats and complex values. An `f7` is an IEEE binary128. */
#ifdef __x86_64__
__extension__ typedef __float128 iw_f7_t;
#else
typedef long double iw_f7_t;
#endif
iw_value_t iw_make_f5(float number);
iw_value_t iw_make_f6(double number);
iw_value_t iw_make_f7(iw_f7_t number);
float iw_as_f5(iw_value_t value);
double iw_as_f6(iw_value_t value);
iw_f7_t iw_as_f7(iw_value_t value);
iw_value_t iw_make_z5(float real, float imaginary);
iw_value_t iw_make_z6(double real, double imaginary);
iw_value_t iw_make_z7(iw_f7_t real, iw_f7_t imaginary);
float iw_z5_real(iw_value_t value);
float iw_z5_imaginary(iw_value_t value);
double iw_z6_real(iw_value_t value);
double iw_z6_imaginary(iw_value_t value);
iw_f7_t iw_z7_real(iw_value_t value);
iw_f7_t iw_z7_imaginary(iw_value_t value);

/* The names of the first generation. */
iw_value_t make_iw_s3(const char *text);
int64_t _iw_s3_length(iw_value_t string);
iw_value_t _iw_s3_get(iw_value_t string, int64_t index);
void _iw_s3_set(iw_value_t string, int64_t index, iw_value_t character);
iw_value_t make_iw_array_i5(int64_t length);
int64_t _iw_array_i5_length(iw_value_t array);
int32_t _iw_array_i5_get(iw_value_t array, int64_t index);
void _iw_array_i5_set(iw_value_t array, int64_t index, int32_t element);
iw_value_t make_iw_array_s3(int64_t length);
int64_t _iw_array_s3_length(iw_value_t array);
iw_value_t _iw_array_s3_get(iw_value_t array, int64_t index);
void _iw_array_s3_set(iw_value_t array, int64_t index, iw_value_t element);

/* For C that was written against the inside of the reference runtime. `context` is not used. */
typedef struct iw_text_value_t {
  uint32_t length;
  const char *data;
} iw_text_value_t;
iw_text_value_t *iw_text_expect(iw_value_t string, const char *context);
iw_value_t iw_from_f32(float number);
iw_value_t iw_from_f64(double number);
iw_value_t iw_from_f128(long double number);
float iw_as_f32(iw_value_t value, const char *context);
double iw_as_f64(iw_value_t value, const char *context);
long double iw_as_f128(iw_value_t value, const char *context);

#ifdef __cplusplus
}
#endif

#endif
