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

const alphabet = "etaoinshrdlucmfwypvbgk_ETAOINS0123456789          \n\n+-*=<>();,\"#";

function randomText(length) {
  const text = new Uint8Array(length);
  for (let i = 0; i < length; i++) text[i] = alphabet.charCodeAt(random() & 63);
  return text;
}

const peek = (text, at) => (at < text.length ? text[at] : 0);
const isDigit = (c) => c >= 48 && c <= 57;
const isLetter = (c) => (c >= 97 && c <= 122) || (c >= 65 && c <= 90) || c === 95;

function lineEndOr(text, at, stop) {
  for (let c = peek(text, at); c !== stop && c !== 10 && c !== 0; ) c = peek(text, ++at);
  return at;
}

function scan(text, at, counts) {
  let hash = 0;
  while (at < text.length) {
    let c = text[at], value = 0, kind;
    if (isLetter(c)) {
      for (; isLetter(c) || isDigit(c); c = peek(text, ++at)) value = (value * 31 + c) & 65535;
      kind = 0;
    } else if (isDigit(c)) {
      for (; isDigit(c); c = peek(text, ++at)) value = (value * 10 + c - 48) & 65535;
      kind = 1;
    } else if (c === 32 || c === 10) {
      at++;
      kind = 2;
    } else if (c === 34) {
      const end = lineEndOr(text, at + 1, 34);
      value = end - at;
      at = end + 1;
      kind = 3;
    } else if (c === 35) {
      at = lineEndOr(text, at, 10);
      kind = 4;
    } else {
      value = c;
      at += peek(text, at + 1) === 61 ? 2 : 1;
      kind = 5;
    }
    counts[kind]++;
    hash = (hash * 33 + value + kind) & 16777215;
  }
  return hash;
}

function main(runs) {
  const text = randomText(200000), counts = new Int32Array(6);
  let hash = 0;
  for (let i = 0; i < runs; i++) hash = (hash + scan(text, i, counts)) & 16777215;
  console.log([hash, ...counts].join("\n"));
}

main(parseInt(process.argv[2], 10));
