#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static const int64_t modulus = 1000000007;

static int64_t power(int64_t square, int64_t rest) {
  int64_t result = 1;
  for (; rest > 0; rest /= 2) {
    if (rest % 2 == 1) result = result * square % modulus;
    square = square * square % modulus;
  }
  return result;
}

static int64_t gcd(int64_t a, int64_t b) { return b == 0 ? a : gcd(b, a % b); }

int main(int argc, char **argv) {
  if (argc < 2) return 2;
  int size = atoi(argv[1]), coprime = 0;
  int64_t factorial = 1, inverses = 0;
  for (int n = 1; n <= size; n++) {
    factorial = factorial * n % modulus;
    int64_t inverse = power(factorial, modulus - 2);
    inverses = (inverses + inverse) % modulus;
    coprime += gcd(factorial, inverse) == 1;
  }
  printf("%d\n%d\n", (int)inverses, coprime);
  return 0;
}
