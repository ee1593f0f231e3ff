#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int next_random(void) {
  static uint32_t x = 88172645;
  x ^= x << 13;
  x ^= x >> 17;
  x ^= x << 5;
  return x >> 8;
}

static const char *syllables[] = {"a",  "be",  "cor", "di", "en",  "fu", "gra", "ho",
                                  "is", "jun", "ka",  "lo", "mer", "ni", "os",  "pra"};

typedef struct { char *bytes; size_t length, capacity; } Builder;
typedef struct { const char *word; uint32_t hash; int count; } Entry;
typedef struct { Entry *slots; size_t size, capacity; } Table;

static void append(Builder *b, const char *text) {
  size_t length = strlen(text);
  if (b->length + length >= b->capacity) {
    b->capacity = 2 * (b->length + length) + 1;
    b->bytes = realloc(b->bytes, b->capacity);
  }
  memcpy(b->bytes + b->length, text, length + 1);
  b->length += length;
}

static char *random_text(int words) {
  Builder builder = {0};
  for (int word = 0; word < words; word++) {
    if (word > 0) append(&builder, " ");
    for (int left = next_random() & 3; left >= 0; left--) append(&builder, syllables[next_random() & 15]);
  }
  return builder.bytes;
}

static uint32_t hash_text(const char *text) {
  uint32_t hash = 0;
  while (*text) hash = hash * 31 + *text++;
  hash *= 2654435761u;
  return hash ^ hash >> 15;
}

static Entry *find(const Table *table, const char *word, uint32_t hash) {
  for (size_t at = hash;; at++) {
    Entry *entry = &table->slots[at & (table->capacity - 1)];
    if (!entry->word || (entry->hash == hash && !strcmp(entry->word, word))) return entry;
  }
}

static void count(Table *table, const char *word) {
  if (table->size * 4 >= table->capacity * 3) {
    Table old = *table;
    table->capacity *= 2;
    table->slots = calloc(table->capacity, sizeof(Entry));
    for (Entry *e = old.slots; e < old.slots + old.capacity; e++)
      if (e->word) *find(table, e->word, e->hash) = *e;
    free(old.slots);
  }
  uint32_t hash = hash_text(word);
  Entry *entry = find(table, word, hash);
  if (!entry->word) {
    *entry = (Entry){word, hash, 0};
    table->size++;
  }
  entry->count++;
}

static int by_rank(const void *left, const void *right) {
  const Entry *a = left, *b = right;
  return a->count == b->count ? strcmp(a->word, b->word) : b->count - a->count;
}

int main(int argc, char **argv) {
  if (argc < 2) return 2;
  int distinct = 0, hash = 0;
  for (int runs = atoi(argv[1]); runs > 0; runs--) {
    char *text = random_text(20000);
    Table table = {calloc(8, sizeof(Entry)), 0, 8};
    for (char *word = strtok(text, " "); word; word = strtok(NULL, " ")) count(&table, word);
    Entry *ranked = table.slots;
    for (size_t from = 0, to = 0; from < table.capacity; from++)
      if (table.slots[from].word) ranked[to++] = table.slots[from];
    qsort(ranked, table.size, sizeof(Entry), by_rank);
    distinct += table.size;
    for (size_t i = 0; i < table.size; i++)
      hash = (hash * 31 + ranked[i].count + strlen(ranked[i].word)) & 16777215;
    free(table.slots);
    free(text);
  }
  printf("%d\n%d\n", distinct, hash);
  return 0;
}
