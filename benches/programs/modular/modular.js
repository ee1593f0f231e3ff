"use strict";

const modulus = 1000000007;

// A product needs 60 bits. The rounded quotient is off by at most one, and the low 32 bits are exact.
function times(a, b) {
  const rest = (Math.imul(a, b) - Math.imul((a * b) / modulus, modulus)) | 0;
  return rest < 0 ? rest + modulus : rest >= modulus ? rest - modulus : rest;
}

function power(square, rest) {
  let result = 1;
  for (; rest > 0; rest >>= 1) {
    if (rest % 2 === 1) result = times(result, square);
    square = times(square, square);
  }
  return result;
}

const gcd = (a, b) => (b === 0 ? a : gcd(b, a % b));

function main(size) {
  let factorial = 1, inverses = 0, coprime = 0;
  for (let n = 1; n <= size; n++) {
    factorial = times(factorial, n);
    const inverse = power(factorial, modulus - 2);
    inverses = (inverses + inverse) % modulus;
    if (gcd(factorial, inverse) === 1) coprime++;
  }
  console.log("%d\n%d", inverses, coprime);
}

main(parseInt(process.argv[2], 10));
