"use strict";

class Board {
  constructor(size) {
    this.size = size;
    this.placed = 0;
    this.columns = new Uint8Array(size);
    this.rising = new Uint8Array(2 * size);
    this.falling = new Uint8Array(2 * size);
  }

  attacked(row, column) {
    return this.columns[column] || this.rising[row + column] || this.falling[row - column + this.size];
  }

  mark(row, column, taken) {
    this.columns[column] = this.rising[row + column] = this.falling[row - column + this.size] = taken;
  }

  solve(row) {
    if (row === this.size) return 1;
    let solutions = 0;
    for (let column = 0; column < this.size; column++) {
      if (this.attacked(row, column)) continue;
      this.mark(row, column, 1);
      this.placed++;
      solutions += this.solve(row + 1);
      this.mark(row, column, 0);
    }
    return solutions;
  }
}

function main(runs) {
  let solutions = 0, placed = 0;
  for (let run = 0; run < runs; run++) {
    const board = new Board(8 + (run % 4));
    solutions += board.solve(0);
    placed += board.placed;
  }
  console.log("%d\n%d", solutions, placed);
}

main(parseInt(process.argv[2], 10));
