#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
  int size, placed;
  bool *columns, *rising, *falling;
} Board;

static bool attacked(const Board *b, int row, int column) {
  return b->columns[column] || b->rising[row + column] || b->falling[row - column + b->size];
}

static void mark(Board *b, int row, int column, bool taken) {
  b->columns[column] = b->rising[row + column] = b->falling[row - column + b->size] = taken;
}

static int solve(Board *b, int row) {
  if (row == b->size) return 1;
  int solutions = 0;
  for (int column = 0; column < b->size; column++) {
    if (attacked(b, row, column)) continue;
    mark(b, row, column, true);
    b->placed++;
    solutions += solve(b, row + 1);
    mark(b, row, column, false);
  }
  return solutions;
}

int main(int argc, char **argv) {
  if (argc < 2) return 2;
  int runs = atoi(argv[1]), solutions = 0, placed = 0;
  for (int run = 0; run < runs; run++) {
    int n = 8 + run % 4;
    Board board = {n, 0, calloc(n, 1), calloc(2 * n, 1), calloc(2 * n, 1)};
    solutions += solve(&board, 0);
    placed += board.placed;
    free(board.columns);
    free(board.rising);
    free(board.falling);
  }
  printf("%d\n%d\n", solutions, placed);
  return 0;
}
