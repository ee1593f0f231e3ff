/* What C libraries link against: the helpers, and below them the symbols of one program. All lead
 * to tables that the runtime fills in. `bridge.rs` and `helpers.rs` are the other side. */

#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "ironwall-generated-ffi.h"

typedef void (*iw_function)(void);

struct iw_symbol {
  const char *name;
  iw_function address;
};

enum iw_kind { IW_f5, IW_f6, IW_f7, IW_z5, IW_z6, IW_z7, IW_s3, IW_s4, IW_s5, IW_array_i5, IW_array_s3 };

struct iw_bridge {
  const struct iw_services {
    iw_value_t (*make)(void *, enum iw_kind, const void *items, int64_t length);
    void (*read)(void *, enum iw_kind, iw_value_t, int64_t part, void *number);
    iw_text_value_t *(*copy)(void *, enum iw_kind, iw_value_t);
    int64_t (*length)(void *, enum iw_kind, iw_value_t);
    int64_t (*get)(void *, enum iw_kind, iw_value_t, int64_t index);
    void (*set)(void *, enum iw_kind, iw_value_t, int64_t index, int64_t element);
  } *services;
  void *runtime;
  /* Each list ends with a null name. */
  const struct iw_symbol *imports;
  struct iw_symbol *exports;
};

extern struct iw_bridge iw_bridge;

static const struct iw_services *iw_started(void) {
#ifdef IW_SHARED
  extern void iw_start_library(void);
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, iw_start_library);
#endif
  if (!iw_bridge.services) {
    fputs("trap[precondition]: C called Ironwall before the program had started\n", stderr);
    abort();
  }
  return iw_bridge.services;
}

void __iw_c_init_runtime(void) {
#ifdef IW_SHARED
  iw_started();
#endif
}

#define IW(service, kind, ...) (iw_started(), iw_bridge.services->service(iw_bridge.runtime, IW_##kind, __VA_ARGS__))

#define IW_NUMBERS(type, f, z) \
  iw_value_t iw_make_##f(type number) { return IW(make, f, &number, 1); } \
  iw_value_t iw_make_##z(type real, type imaginary) { type parts[] = {real, imaginary}; return IW(make, z, parts, 2); } \
  type iw_as_##f(iw_value_t value) { type number; IW(read, f, value, 0, &number); return number; } \
  type iw_##z##_real(iw_value_t value) { type number; IW(read, z, value, 0, &number); return number; } \
  type iw_##z##_imaginary(iw_value_t value) { type number; IW(read, z, value, 1, &number); return number; }
IW_NUMBERS(float, f5, z5)
IW_NUMBERS(double, f6, z6)
IW_NUMBERS(iw_f7_t, f7, z7)

#define IW_WIDE_STRING(unit, s) \
  iw_value_t iw_make_##s(const unit *units, int64_t length) { return IW(make, s, units, length); } \
  const unit *iw_##s##_units(iw_value_t string) { return (const void *)IW(copy, s, string)->data; } \
  int64_t iw_##s##_length(iw_value_t string) { return IW(length, s, string); }
IW_WIDE_STRING(uint16_t, s4)
IW_WIDE_STRING(uint32_t, s5)

#define IW_INDEXED(prefix, element_type, kind) \
  int64_t prefix##kind##_length(iw_value_t value) { return IW(length, kind, value); } \
  element_type prefix##kind##_get(iw_value_t value, int64_t index) { return (element_type)IW(get, kind, value, index); } \
  void prefix##kind##_set(iw_value_t value, int64_t index, element_type element) { IW(set, kind, value, index, element); }

#define IW_GENERATION(make_prefix, prefix) \
  iw_value_t make_prefix##s3(const char *text) { return IW(make, s3, text, text ? (int64_t)strlen(text) : 0); } \
  iw_value_t make_prefix##array_i5(int64_t length) { return IW(make, array_i5, NULL, length); } \
  iw_value_t make_prefix##array_s3(int64_t length) { return IW(make, array_s3, NULL, length); } \
  IW_INDEXED(prefix, iw_value_t, s3) \
  IW_INDEXED(prefix, int32_t, array_i5) \
  IW_INDEXED(prefix, iw_value_t, array_s3)
IW_GENERATION(make_iw_, _iw_)
IW_GENERATION(iw_make_, iw_)

iw_value_t iw_make_s3_bytes(const void *bytes, int64_t length) { return IW(make, s3, bytes, length); }
const char *iw_s3_bytes(iw_value_t string) { return IW(copy, s3, string)->data; }
iw_text_value_t *iw_text_expect(iw_value_t string, const char *context) { (void)context; return IW(copy, s3, string); }

#define IW_BY_WIDTH(type, bits, f) \
  iw_value_t iw_from_f##bits(type number) { return iw_make_##f(number); } \
  type iw_as_f##bits(iw_value_t value, const char *context) { (void)context; return (type)iw_as_##f(value); }
IW_BY_WIDTH(float, 32, f5)
IW_BY_WIDTH(double, 64, f6)
IW_BY_WIDTH(long double, 128, f7)

/* The closure behind an export. */
#define IW_EXPORT(index, name) (iw_started(), (__typeof__(&name))iw_bridge.exports[index].address)

