/* A C program with its own `main`, which calls the exports of `words@exports.iw`. */

#include <stdio.h>

#include "ironwall-generated-ffi.h"

#define lengths_of _words_iwlang_lengths_6d4ca4b3
#define longer_of _words_iwlang_longer_37367327

int main(int argc, char **argv) {
  __iw_c_init_runtime();
  iw_c_array_s3_t words = {argc - 1, argv + 1};

  char *longest = NULL;
  for (int64_t index = 0; index < words.length; index++) {
    char *longer = longer_of(longest, words.items[index]);
    iw_c_free_s3(longest);
    longest = longer;
  }
  if (longest) printf("longest: %s\n", longest);
  iw_c_free_s3(longest);

  iw_c_array_i5_t lengths = lengths_of(words);
  for (int64_t index = 0; index < lengths.length; index++)
    printf("%s %d\n", words.items[index], (int)lengths.items[index]);
  iw_c_free_array_i5(lengths);
  return 0;
}
