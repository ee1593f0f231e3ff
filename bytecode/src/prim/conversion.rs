//! `val_to_T` and `bin_to_T`. Neither traps.

use super::ieee::{Format, Magnitude};
use super::{Scalar, double, quad, single};

/// Whether `val_to` and `bin_to` exist for this pair of types.
pub const fn can_convert(from: Scalar, to: Scalar) -> bool {
    from.is_number() && to.is_number() || from.is_char() && matches!(to, Scalar::I5 | Scalar::U5)
}

/// `bin_to`: keeps the low bits of the pattern, or extends it with zeros.
#[inline(always)]
pub fn reinterpret(from: Scalar, to: Scalar, a: u128) -> u128 {
    a & from.mask() & to.mask()
}

/// `val_to`: integer results wrap and never saturate; float results are rounded once.
#[inline(always)]
pub fn convert(from: Scalar, to: Scalar, a: u128) -> u128 {
    macro_rules! number {
        ($value:expr) => {
            match to {
                Scalar::F5 => u128::from(($value as f32).to_bits()),
                Scalar::F6 => u128::from(($value as f64).to_bits()),
                Scalar::F7 if from.is_signed() => quad::from_signed($value as i128),
                Scalar::F7 => quad::from_unsigned($value as u128),
                _ => $value as u128 & to.mask(),
            }
        };
    }
    match (from, to) {
        (Scalar::I5, _) => number!(a as i32),
        (Scalar::I6, _) => number!(a as i64),
        (Scalar::I7, _) => number!(a as i128),
        (Scalar::U6, _) => number!(a as u64),
        (Scalar::U7, _) => number!(a),
        (Scalar::F5, Scalar::F6) => f64::from(single(a)).to_bits().into(),
        (Scalar::F6, Scalar::F5) => (double(a) as f32).to_bits().into(),
        _ if from.is_float() && from == to => Format::of(from).quieted(a),
        _ if from.is_float() && to.is_float() => quad::convert_float(from, to, a),
        (Scalar::F5, _) => truncate(single(a).into()) & to.mask(),
        (Scalar::F6, _) => truncate(double(a)) & to.mask(),
        (Scalar::F7, _) => truncate_wrapping(Scalar::F7, a) & to.mask(),
        _ => number!(a as u32),
    }
}

#[inline(always)]
fn truncate(x: f64) -> u128 {
    if x.abs() < -(i64::MIN as f64) {
        x as i64 as u128
    } else {
        truncate_wrapping(Scalar::F6, x.to_bits().into())
    }
}

/// The integer part modulo 2^128; 0 for infinities and NaN.
#[cold]
#[inline(never)]
fn truncate_wrapping(ty: Scalar, bits: u128) -> u128 {
    let format = Format::of(ty);
    let Some(Magnitude { mantissa, exponent }) = format.magnitude(bits) else { return 0 };
    let shift = exponent.unsigned_abs();
    let whole =
        if exponent < 0 { mantissa.checked_shr(shift) } else { mantissa.checked_shl(shift) };
    let whole = whole.unwrap_or(0);
    if format.is_negative(bits) { whole.wrapping_neg() } else { whole }
}
