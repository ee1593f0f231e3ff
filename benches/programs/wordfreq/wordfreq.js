"use strict";

const randomState = Int32Array.of(88172645);
function random() {
  let x = randomState[0];
  x ^= x << 13;
  x ^= x >>> 17;
  x ^= x << 5;
  randomState[0] = x;
  return x >>> 8;
}

const syllables = "a be cor di en fu gra ho is jun ka lo mer ni os pra".split(" ");

function randomText(words) {
  const pieces = [];
  for (let word = 0; word < words; word++) {
    if (word > 0) pieces.push(" ");
    for (let left = random() & 3; left >= 0; left--) pieces.push(syllables[random() & 15]);
  }
  return pieces.join("");
}

function ranking(words) {
  const counts = new Map();
  for (const word of words) counts.set(word, (counts.get(word) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1));
}

function main(runs) {
  let distinct = 0, hash = 0;
  for (let run = 0; run < runs; run++) {
    const ranked = ranking(randomText(20000).split(" "));
    distinct += ranked.length;
    for (const [word, count] of ranked) hash = (hash * 31 + count + word.length) & 16777215;
  }
  console.log("%d\n%d", distinct, hash);
}

main(parseInt(process.argv[2], 10));
