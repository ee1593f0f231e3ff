/* The `main` of an executable that holds C libraries which no shared object could. It loads the
 * runtime that its first argument names, and gives it the other arguments as a command line. */

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int main(int argc, char **argv) {
  if (argc < 3 || !strrchr(argv[1], '/')) return 2;
  void *runtime = dlopen(argv[1], RTLD_NOW | RTLD_LOCAL);
  void *function = runtime ? dlsym(runtime, "iwvm_run_command") : NULL;
  if (!function) {
    fprintf(stderr, "error[IW-K003]: cannot load the Ironwall runtime: %s\n", dlerror());
    return 1;
  }
  close(atoi(strrchr(argv[1], '/') + 1));
  int (*run)(int, char **);
  memcpy(&run, &function, sizeof run);
  return run(argc - 2, argv + 2);
}
