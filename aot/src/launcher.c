/* Carries the runtime library, the bytecode and the options, and starts the runtime on them. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define IW_EMBED(name) \
  __asm__(".pushsection .rodata\n" \
          "iw_" #name "_start: .incbin \"" #name ".bin\"\n" \
          "iw_" #name "_end:\n" \
          ".popsection"); \
  extern const char iw_##name##_start[] __attribute__((visibility("hidden"))); \
  extern const char iw_##name##_end[] __attribute__((visibility("hidden")));
IW_EMBED(runtime)
IW_EMBED(bytecode)
IW_EMBED(options)

extern const struct iw_compiled iw_compiled;
#ifdef IW_BRIDGE
extern struct iw_bridge iw_bridge;
#define IW_BRIDGE_ADDRESS &iw_bridge
#else
#define IW_BRIDGE_ADDRESS NULL
#endif

static const struct iw_package {
  const struct iw_compiled *compiled;
  struct { const char *start, *end; } bytecode, options;
  void *bridge;
} iw_package = {
    &iw_compiled, {iw_bytecode_start, iw_bytecode_end}, {iw_options_start, iw_options_end}, IW_BRIDGE_ADDRESS};

/* Writes the runtime to `file`, which is at `path`, and loads it from there. */
static void *iw_load_through(int file, const char *path, const char **problem) {
  const char *next = iw_runtime_start;
  while (file >= 0 && next < iw_runtime_end) {
    ssize_t written = write(file, next, (size_t)(iw_runtime_end - next));
    if (written < 0 && errno != EINTR) break;
    if (written > 0) next += written;
  }
  if (next < iw_runtime_end) {
    *problem = strerror(errno);
    return NULL;
  }
  void *runtime = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  if (!runtime) *problem = dlerror();
  return runtime;
}

/* A function of the runtime. It is loaded from memory or, where that is refused, from a
 * temporary file. */
static void *iw_runtime_function(const char *name) {
  const char *problem = "it is not iwvm's";
  char path[4096];
  int file = memfd_create("iwvm-runtime", MFD_CLOEXEC);
  /* The loader knows a library by its path, so each runtime in a process needs its own. */
  int length = snprintf(path, sizeof path, "/proc/self/fd/");
  for (size_t bits = (size_t)iw_runtime_start; bits; bits >>= 1)
    length += snprintf(path + length, sizeof path - (size_t)length, bits & 1 ? "./" : "/");
  snprintf(path + length, sizeof path - (size_t)length, "%d", file);
  void *runtime = iw_load_through(file, path, &problem);
  if (file >= 0) close(file);
  if (!runtime) {
    const char *directory = secure_getenv("TMPDIR");
    snprintf(path, sizeof path, "%s/iwvm-runtime-XXXXXX", directory ? directory : "/tmp");
    file = mkstemp(path);
    runtime = iw_load_through(file, path, &problem);
    if (file >= 0) unlink(path), close(file);
  }
  void *function = runtime ? dlsym(runtime, name) : NULL;
  if (!function) {
    fprintf(stderr, "error[IW-K003]: cannot load the Ironwall runtime: %s\n", problem);
    exit(1);
  }
  return function;
}

#ifdef IW_SHARED
/* The bridge calls this once. */
__attribute__((visibility("hidden"))) void iw_start_library(void) {
  void (*start)(const struct iw_package *);
  void *function = iw_runtime_function("iwvm_start_package");
  memcpy(&start, &function, sizeof start);
  start(&iw_package);
}
#else
int main(int argc, char **argv) {
  int (*start)(const struct iw_package *, int, char **);
  void *function = iw_runtime_function("iwvm_run_package");
  memcpy(&start, &function, sizeof start);
  return start(&iw_package, argc, argv);
}
#endif
