//! Decimal text to the nearest float.

use num_bigint::BigUint;

use super::Scalar;
use super::ieee::Format;

/// No midpoint between two binary128 values has this many digits, so later ones only break ties.
const DECISIVE_DIGITS: usize = 12_000;
/// A number of a larger decimal order, in either direction, is out of range in every format.
const LARGEST_ORDER: i64 = 5_000;

/// Reads text such as `-1.5e10`, `inf` or `nan`, rounding once to the float type `ty`.
pub fn parse_float(ty: Scalar, text: &str) -> Option<u128> {
    if !ty.is_float() {
        return None;
    }
    let format = Format::of(ty);
    let (negative, text) = split_sign(text);
    let magnitude = match text {
        "inf" => format.infinity(),
        "nan" => format.nan(),
        _ => parse_magnitude(format, text)?,
    };
    Some(if negative { magnitude | format.sign_bit() } else { magnitude })
}

fn parse_magnitude(format: Format, text: &str) -> Option<u128> {
    let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let digits = [whole, fraction].concat();
    let exponent = parse_exponent(exponent)?;
    if !all_digits(&digits) {
        return None;
    }
    let digits = digits.trim_start_matches('0');
    let order = exponent.saturating_add(digits.len() as i64 - fraction.len() as i64);
    let digits = digits.trim_end_matches('0');
    if digits.is_empty() || order < -LARGEST_ORDER {
        return Some(0);
    }
    if order > LARGEST_ORDER {
        return Some(format.infinity());
    }
    // The last digit is not zero, so it can stand for the whole tail.
    let digits = match digits.get(..DECISIVE_DIGITS) {
        Some(head) if digits.len() > head.len() => [head, &digits[digits.len() - 1..]].concat(),
        _ => digits.to_owned(),
    };
    let value = BigUint::parse_bytes(digits.as_bytes(), 10)?;
    let scale = order - digits.len() as i64;
    let power = BigUint::from(10u8).pow(scale.unsigned_abs() as u32);
    if scale >= 0 {
        return Some(format.round(&(value * power), 0));
    }
    let shift = power.bits() + 128;
    let value = value << shift;
    let quotient = &value / &power;
    let was_cut = &quotient * power != value;
    Some(format.round_cut(quotient, -(shift as i64), was_cut))
}

fn parse_exponent(text: &str) -> Option<i64> {
    let (negative, digits) = split_sign(text);
    let size = all_digits(digits).then(|| digits.parse().unwrap_or(i64::MAX))?;
    Some(if negative { -size } else { size })
}

fn split_sign(text: &str) -> (bool, &str) {
    (text.starts_with('-'), text.strip_prefix(['-', '+']).unwrap_or(text))
}

fn all_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
