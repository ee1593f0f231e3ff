//! Binary128 arithmetic, in software.

use rustc_apfloat::ieee::{Double, Quad, Single};
use rustc_apfloat::{Float, FloatConvert, Round};

use super::ieee::Format;
use super::{BinaryOp, Scalar};

#[inline(never)]
pub(super) fn binary(op: BinaryOp, a: u128, b: u128) -> u128 {
    let (a, b) = (Quad::from_bits(a), Quad::from_bits(b));
    let result = match op {
        BinaryOp::Add => a + b,
        BinaryOp::Sub => a - b,
        BinaryOp::Mul => a * b,
        BinaryOp::Div => a / b,
        BinaryOp::Mod => a.c_fmod(b),
        _ => unreachable!("bit operation on a float"),
    };
    result.value.to_bits()
}

/// An integer that orders as the float does, or `None` for a NaN.
#[inline]
pub(super) fn rank(bits: u128) -> Option<i128> {
    let size = Format::QUAD.abs(bits) as i128;
    let rank = if Format::QUAD.is_negative(bits) { -size } else { size };
    (!Format::QUAD.is_nan(bits)).then_some(rank)
}

#[inline(never)]
pub(super) fn from_signed(value: i128) -> u128 {
    Quad::from_i128(value).value.to_bits()
}

#[inline(never)]
pub(super) fn from_unsigned(value: u128) -> u128 {
    Quad::from_u128(value).value.to_bits()
}

/// Converts between `f7` and a narrower float type, in either direction.
#[inline(never)]
pub(super) fn convert_float(from: Scalar, to: Scalar, bits: u128) -> u128 {
    fn via<From: FloatConvert<To>, To: Float>(bits: u128) -> u128 {
        From::from_bits(bits).convert(&mut false).value.to_bits()
    }
    match (from, to) {
        (Scalar::F5, _) => via::<Single, Quad>(bits),
        (Scalar::F6, _) => via::<Double, Quad>(bits),
        (_, Scalar::F5) => via::<Quad, Single>(bits),
        _ => via::<Quad, Double>(bits),
    }
}

pub(super) fn round_to_integer(bits: u128, direction: Round) -> u128 {
    Quad::from_bits(bits).round_to_integral(direction).value.to_bits()
}
