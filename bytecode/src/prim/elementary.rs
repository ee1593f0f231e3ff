//! The elementary functions of binary128, by Taylor series in wide fixed point.
//!
//! Every result carries at least 70 good bits beyond the 113 that are kept, so it is in practice
//! correctly rounded; `sqrt` and `hypot` provably are. Callers deal with a NaN first argument.

use std::sync::LazyLock;

use num_bigint::{BigInt, BigUint, Sign};

use super::ieee::{Format, Magnitude};
use super::{BinaryOp, quad};

const QUAD: Format = Format::QUAD;
/// Fraction bits of the fixed-point numbers. Argument reduction can cancel about 130 of them.
const POINT: i32 = 320;
/// An operand this many binary orders below another one has no say in the result.
const NEGLIGIBLE: i32 = 120;

/// Arguments below `2^SMALL_ORDER` are reduced with the short value of π.
const SMALL_ORDER: i32 = 64;
const LARGEST_ORDER: i32 = 16384;
static SHORT_PI: LazyLock<BigInt> = LazyLock::new(|| machin_pi(POINT + SMALL_ORDER));
static LONG_PI: LazyLock<BigInt> = LazyLock::new(|| machin_pi(POINT + LARGEST_ORDER));
static LN_2: LazyLock<BigInt> = LazyLock::new(|| odd_series(one() / 3, Sign::Plus) * 2);

pub(super) fn sqrt(x: u128) -> u128 {
    match QUAD.magnitude(x) {
        _ if QUAD.abs(x) == 0 => x,
        _ if QUAD.is_negative(x) => QUAD.nan(),
        Some(size) => root(size.mantissa.into(), size.exponent),
        None => x,
    }
}

pub(super) fn hypot(x: u128, y: u128) -> u128 {
    let (x, y) = (QUAD.abs(x), QUAD.abs(y));
    let (Some(large), Some(small)) = (QUAD.magnitude(x.max(y)), QUAD.magnitude(x.min(y))) else {
        return if [x, y].contains(&QUAD.infinity()) { QUAD.infinity() } else { QUAD.nan() };
    };
    if small.mantissa == 0 || large.order() - small.order() > NEGLIGIBLE {
        return x.max(y);
    }
    let aligned = BigUint::from(large.mantissa) << (large.exponent - small.exponent);
    root(aligned.pow(2) + BigUint::from(small.mantissa).pow(2), 2 * small.exponent)
}

/// The square root of `value * 2^exponent`.
fn root(value: BigUint, exponent: i32) -> u128 {
    let widening = 240u64.saturating_sub(value.bits()) as i32;
    let shift = widening + ((exponent - widening) & 1);
    let value = value << shift;
    let root = value.sqrt();
    let was_cut = &root * &root != value;
    QUAD.round_cut(root, ((exponent - shift) / 2).into(), was_cut)
}

pub(super) fn sin(x: u128) -> u128 {
    match QUAD.magnitude(x) {
        None => QUAD.nan(),
        Some(size) if size.order() < -NEGLIGIBLE / 2 => x,
        Some(size) => shifted_sine(size, 0) ^ (x & QUAD.sign_bit()),
    }
}

pub(super) fn cos(x: u128) -> u128 {
    QUAD.magnitude(x).map_or(QUAD.nan(), |size| shifted_sine(size, 1))
}

/// `sin(x + quarter_turns * π/2)`.
fn shifted_sine(x: Magnitude, quarter_turns: u8) -> u128 {
    let (pi, extra) = match x.order() {
        ..=SMALL_ORDER => (&*SHORT_PI, SMALL_ORDER),
        _ => (&*LONG_PI, LARGEST_ORDER),
    };
    let quarter = pi >> 1;
    let x = fixed(x, extra);
    let turns: BigInt = (&x + (pi >> 2)) / &quarter;
    let rest: BigInt = (x - &turns * quarter) >> extra;
    let turns = turns + quarter_turns;

    let minus_square = -times(&rest, &rest);
    let (mut term, mut power) = if turns.bit(0) { (one(), 0u32) } else { (rest, 1) };
    let mut sum = BigInt::ZERO;
    while term.bits() > 0 {
        sum += &term;
        power += 2;
        term = times(&term, &minus_square) / (power * (power - 1));
    }
    round(if turns.bit(1) { -sum } else { sum }, 0)
}

pub(super) fn exp(x: u128) -> u128 {
    let negative = QUAD.is_negative(x);
    let Some(size) = QUAD.magnitude(x).filter(|size| size.order() < 16) else {
        return if negative { 0 } else { QUAD.infinity() };
    };
    let x = if negative { -fixed(size, 0) } else { fixed(size, 0) };
    let doublings = &x / &*LN_2;
    let rest = x - &doublings * &*LN_2;
    let (mut sum, mut term, mut power) = (BigInt::ZERO, one(), 0u32);
    while term.bits() > 0 {
        sum += &term;
        power += 1;
        term = times(&term, &rest) / power;
    }
    round(sum, i32::try_from(doublings).expect("the argument is below 2^16"))
}

pub(super) fn log(x: u128) -> u128 {
    let size = match QUAD.magnitude(x) {
        _ if QUAD.abs(x) == 0 => return QUAD.infinity() | QUAD.sign_bit(),
        _ if QUAD.is_negative(x) => return QUAD.nan(),
        Some(size) => size,
        None => return x,
    };
    // With the fraction in [3/4, 3/2), an argument near 1 needs no multiple of ln 2.
    let doublings = Magnitude { mantissa: size.mantissa * 4 / 3, ..size }.order() - 1;
    let fraction = fixed(size, -doublings);
    let half_log = odd_series(over(&fraction - one(), fraction + one()), Sign::Plus);
    round(half_log * 2 + &*LN_2 * doublings, 0)
}

pub(super) fn atan2(y: u128, x: u128) -> u128 {
    if QUAD.is_nan(x) {
        return QUAD.nan();
    }
    let (rise, run) = (QUAD.abs(y), QUAD.abs(x));
    let steep = rise > run;
    let pi = &*SHORT_PI >> SMALL_ORDER;
    let mut angle = match (QUAD.magnitude(rise.min(run)), QUAD.magnitude(rise.max(run))) {
        (None, _) => &pi >> 2,
        (Some(small), Some(large)) if small.mantissa != 0 => {
            if large.order() - small.order() > NEGLIGIBLE && !steep && !QUAD.is_negative(x) {
                return quad::binary(BinaryOp::Div, y, x);
            }
            let slope = fixed(small, -large.exponent) / large.mantissa;
            if slope.bits() < POINT as u64 {
                odd_series(slope, Sign::Minus)
            } else {
                (&pi >> 2) - odd_series(over(one() - &slope, one() + slope), Sign::Minus)
            }
        }
        _ => BigInt::ZERO,
    };
    if steep {
        angle = (&pi >> 1) - angle;
    }
    if QUAD.is_negative(x) {
        angle = pi - angle;
    }
    round(angle, 0) | (y & QUAD.sign_bit())
}

/// `x ± x^3/3 + x^5/5 ± ...`: `atanh` with `Plus`, `atan` with `Minus`. Needs `|x| <= 1/2`.
fn odd_series(x: BigInt, sign: Sign) -> BigInt {
    let step = BigInt::from_biguint(sign, times(&x, &x).into_parts().1);
    let (mut sum, mut term, mut power) = (BigInt::ZERO, x, 1u32);
    while term.bits() > 0 {
        sum += &term / power;
        power += 2;
        term = times(&term, &step);
    }
    sum
}

/// π with `bits` fraction bits, as `16 atan(1/5) - 4 atan(1/239)`.
fn machin_pi(bits: i32) -> BigInt {
    const GUARD: i32 = 32;
    let atan_inverse = |n: i32| {
        let mut term = (BigInt::from(1) << (bits + GUARD)) / n;
        let (mut sum, mut power) = (BigInt::ZERO, 1u32);
        while term.bits() > 0 {
            sum += &term / power;
            power += 2;
            term /= -n * n;
        }
        sum
    };
    (atan_inverse(5) * 16 - atan_inverse(239) * 4) >> GUARD
}

fn one() -> BigInt {
    BigInt::from(1) << POINT
}

/// `x * 2^scale` in fixed point.
fn fixed(x: Magnitude, scale: i32) -> BigInt {
    match x.exponent + scale + POINT {
        shift @ 0.. => BigInt::from(x.mantissa) << shift,
        shift => BigInt::from(x.mantissa) >> -shift,
    }
}

/// Truncates toward zero, so that a shrinking term of either sign reaches zero.
fn times(a: &BigInt, b: &BigInt) -> BigInt {
    let (sign, size) = (a * b).into_parts();
    BigInt::from_biguint(sign, size >> POINT)
}

fn over(a: BigInt, b: BigInt) -> BigInt {
    (a << POINT) / b
}

/// The binary128 nearest to `x * 2^scale`.
fn round(x: BigInt, scale: i32) -> u128 {
    let sign = if x.sign() == Sign::Minus { QUAD.sign_bit() } else { 0 };
    sign | QUAD.round(x.magnitude(), (scale - POINT).into())
}
