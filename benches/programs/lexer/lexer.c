#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static int next_random(void) {
  static uint32_t x = 88172645;
  x ^= x << 13;
  x ^= x >> 17;
  x ^= x << 5;
  return x >> 8;
}

enum { NAME, NUMBER, SPACE, STRING, COMMENT, OPERATOR, KINDS };
static const char alphabet[] = "etaoinshrdlucmfwypvbgk_ETAOINS0123456789          \n\n+-*=<>();,\"#";

static bool is_digit(int c) { return c >= '0' && c <= '9'; }
static bool is_letter(int c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }

static int line_end_or(const char *text, int at, int stop) {
  while (text[at] != stop && text[at] != '\n' && text[at]) at++;
  return at;
}

static int scan(const char *text, int length, int at, int *counts) {
  int hash = 0;
  while (at < length) {
    int c = text[at], value = 0, kind;
    if (is_letter(c)) {
      for (; is_letter(c) || is_digit(c); c = text[++at]) value = (value * 31 + c) & 65535;
      kind = NAME;
    } else if (is_digit(c)) {
      for (; is_digit(c); c = text[++at]) value = (value * 10 + c - '0') & 65535;
      kind = NUMBER;
    } else if (c == ' ' || c == '\n') {
      at++;
      kind = SPACE;
    } else if (c == '"') {
      int end = line_end_or(text, at + 1, '"');
      value = end - at;
      at = end + 1;
      kind = STRING;
    } else if (c == '#') {
      at = line_end_or(text, at, '\n');
      kind = COMMENT;
    } else {
      value = c;
      at += text[at + 1] == '=' ? 2 : 1;
      kind = OPERATOR;
    }
    counts[kind]++;
    hash = (hash * 33 + value + kind) & 16777215;
  }
  return hash;
}

int main(int argc, char **argv) {
  if (argc < 2) return 2;
  int runs = atoi(argv[1]), length = 200000, counts[KINDS] = {0}, hash = 0;
  char *text = calloc(length + 1, 1);
  for (int i = 0; i < length; i++) text[i] = alphabet[next_random() & 63];
  for (int i = 0; i < runs; i++) hash = (hash + scan(text, length, i, counts)) & 16777215;
  printf("%d\n", hash);
  for (int i = 0; i < KINDS; i++) printf("%d\n", counts[i]);
  free(text);
  return 0;
}
