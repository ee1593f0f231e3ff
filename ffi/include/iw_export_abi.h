/* For C that calls the functions that an Ironwall program exports. Written by iwvm. */

#ifndef IW_EXPORT_ABI_H
#define IW_EXPORT_ABI_H

#include <stdlib.h>

#include "iw_value_abi.h"

#ifdef __cplusplus
extern "C" {
#endif

#define IW_HOST_ABI

/* Starts the runtime of a shared library. The first call of an export would do so too. */
void __iw_c_init_runtime(void);

/* Arguments are copied. A result belongs to the caller, who gives it to one of the functions below. */
typedef struct iw_host_array_i5_t {
  int64_t length;
  int32_t *items;
} iw_host_array_i5_t, iw_c_array_i5_t;

typedef struct iw_host_array_s3_t {
  int64_t length;
  char **items;
} iw_host_array_s3_t, iw_c_array_s3_t;

static inline void iw_c_free_s3(char *string) { free(string); }
static inline void iw_c_free_array_i5(iw_c_array_i5_t array) { free(array.items); }
static inline void iw_c_free_array_s3(iw_c_array_s3_t array) {
  for (int64_t index = 0; array.items && index < array.length; index++) free(array.items[index]);
  free(array.items);
}

/* The names of the first generation. */
static inline void iw_host_free_s3(char *string) { iw_c_free_s3(string); }
static inline void iw_host_free_array_i5(iw_host_array_i5_t array) { iw_c_free_array_i5(array); }
static inline void iw_host_free_array_s3(iw_host_array_s3_t array) { iw_c_free_array_s3(array); }

#ifdef __cplusplus
}
#endif

#endif
