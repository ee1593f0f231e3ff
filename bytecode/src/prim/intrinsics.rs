//! Square root, rounding and the elementary functions.
//!
//! Nothing inexact comes from the host's C library, so every machine gives the same bits.

use rustc_apfloat::Round;

use super::ieee::Format;
use super::{Intrinsic, Scalar, double, double_double, elementary, quad, single};

/// Applies `function` at the float type `ty`. A function of one argument ignores `b`.
#[inline(always)]
pub fn intrinsic(function: Intrinsic, ty: Scalar, a: u128, b: u128) -> u128 {
    match ty {
        Scalar::F5 if function == Intrinsic::Sqrt => single(a).sqrt().to_bits().into(),
        // The 29 spare bits of a double keep the error of a single just above half an ulp.
        Scalar::F5 => {
            (on_doubles(function, single(a).into(), single(b).into()) as f32).to_bits().into()
        }
        Scalar::F6 => on_doubles(function, double(a), double(b)).to_bits().into(),
        _ => on_quads(function, a, b),
    }
}

#[inline(always)]
fn on_doubles(function: Intrinsic, a: f64, b: f64) -> f64 {
    match function {
        Intrinsic::Sqrt => a.sqrt(),
        Intrinsic::Floor => a.floor(),
        Intrinsic::Ceil => a.ceil(),
        Intrinsic::Trunc => a.trunc(),
        Intrinsic::Round => a.round(),
        Intrinsic::Sin => libm::sin(a),
        Intrinsic::Cos => libm::cos(a),
        Intrinsic::Exp => libm::exp(a),
        Intrinsic::Log => libm::log(a),
        Intrinsic::Atan2 => double_double::atan2(a, b),
        Intrinsic::Hypot => double_double::hypot(a, b),
    }
}

#[inline(never)]
fn on_quads(function: Intrinsic, a: u128, b: u128) -> u128 {
    match function {
        Intrinsic::Hypot => elementary::hypot(a, b),
        _ if Format::QUAD.is_nan(a) => Format::QUAD.quieted(a),
        Intrinsic::Sqrt => elementary::sqrt(a),
        Intrinsic::Floor => quad::round_to_integer(a, Round::TowardNegative),
        Intrinsic::Ceil => quad::round_to_integer(a, Round::TowardPositive),
        Intrinsic::Trunc => quad::round_to_integer(a, Round::TowardZero),
        Intrinsic::Round => quad::round_to_integer(a, Round::NearestTiesToAway),
        Intrinsic::Sin => elementary::sin(a),
        Intrinsic::Cos => elementary::cos(a),
        Intrinsic::Exp => elementary::exp(a),
        Intrinsic::Log => elementary::log(a),
        Intrinsic::Atan2 => elementary::atan2(a, b),
    }
}
