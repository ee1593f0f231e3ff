//! Numbers as text, in the notation of C's `scanf` and `printf`.

use super::input::Scanner;
use crate::binding::{Failure, Result};
use crate::marshal::{Line, c_string};

/// Skips white space, and takes a sign if there is one.
#[inline]
fn sign(input: &mut Scanner) -> Result<Option<u8>> {
    while input.take_if(|byte| matches!(byte, 9..=13 | b' '))?.is_some() {}
    input.take_if(is_sign)
}

fn is_sign(byte: u8) -> bool {
    matches!(byte, b'+' | b'-')
}

#[cold]
fn no_number(input: &mut Scanner) -> Result<Failure> {
    Ok(match input.take_if(|_| true)? {
        Some(byte) => {
            Failure::new(format_args!("expected a number, found '{}'", byte.escape_ascii()))
        }
        None => Failure::new("expected a number, found the end of the input"),
    })
}

#[inline]
pub(super) fn scan_i5(input: &mut Scanner) -> Result<i32> {
    let negative = sign(input)? == Some(b'-');
    let mut value = None;
    while let Some(digit) = input.take_if(|byte| byte.is_ascii_digit())? {
        value = Some(value.unwrap_or(0i32).wrapping_mul(10).wrapping_add((digit - b'0').into()));
    }
    match value {
        Some(value) => Ok(if negative { value.wrapping_neg() } else { value }),
        None => Err(no_number(input)?),
    }
}

/// Takes the longest text that can begin a float.
pub(super) fn scan_f5(input: &mut Scanner) -> Result<f32> {
    let mut text = Line::from_iter(sign(input)?);
    let mut take = |wanted: &dyn Fn(u8) -> bool| -> Result<bool> {
        let byte = input.take_if(|byte| wanted(byte.to_ascii_lowercase()))?;
        text.extend(byte);
        Ok(byte.is_some())
    };
    let mut word = |word: &str| -> Result<bool> {
        for (index, letter) in word.bytes().enumerate() {
            if !take(&|byte| byte == letter)? {
                return Ok(index > 0);
            }
        }
        Ok(true)
    };
    if !word("infinity")? && !word("nan")? {
        let zero = take(&|byte| byte == b'0')?;
        let hexadecimal = zero && take(&|byte| byte == b'x')?;
        let (radix, exponent) = if hexadecimal { (16, b'p') } else { (10, b'e') };
        let digit = |byte| char::from(byte).is_digit(radix);
        while take(&digit)? {}
        if take(&|byte| byte == b'.')? {
            while take(&digit)? {}
        }
        if take(&|byte| byte == exponent)? {
            take(&is_sign)?;
            while take(&|byte| byte.is_ascii_digit())? {}
        }
    }
    match crate::linux::parse_c_float(&c_string(text.into_vec())) {
        Some(value) => Ok(value),
        None => Err(no_number(input)?),
    }
}

/// `%.9g`. A NaN has no sign, because that of a computed one depends on the processor.
pub(super) fn format_f5(value: f32) -> String {
    let scientific = format!("{value:.8e}");
    let Some((mantissa, exponent)) = scientific.split_once('e') else {
        return scientific.to_lowercase();
    };
    let trim = |number: &str| match number.contains('.') {
        true => number.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => number.to_owned(),
    };
    match exponent.parse::<i32>().expect("Rust writes a decimal exponent") {
        exponent @ -4..9 => trim(&format!("{value:.*}", (8 - exponent) as usize)),
        exponent => format!("{}e{exponent:+03}", trim(mantissa)),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn floats_print_as_in_c() {
        for (value, text) in [
            (2.5, "2.5"),
            (0.1, "0.100000001"),
            (1e10, "1e+10"),
            (1e9, "1e+09"),
            (1e8, "100000000"),
            (0.000_122_070_31, "0.000122070312"),
            (1e-5, "9.99999975e-06"),
            (-0.0, "-0"),
            (f32::NEG_INFINITY, "-inf"),
            (f32::NAN, "nan"),
        ] {
            assert_eq!(super::format_f5(value), text);
        }
    }
}
