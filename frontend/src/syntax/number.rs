//! The notation of numbers, shared by `$payload^type` atoms and literal dbs.

use iwvm_bytecode::prim::{self, Scalar};

use crate::primitive::{Literal, Prim};

/// A well-formed payload with its type. Floats are rounded only when something uses them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number<'a> {
    Integer(Scalar, u128),
    Real(Scalar, Real<'a>),
    Complex(Scalar, [Real<'a>; 2]),
}

/// The text of a well-formed real payload.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Real<'a>(&'a str);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum LeadingZeros {
    Allowed,
    Forbidden,
}

impl<'a> Number<'a> {
    /// Reads `payload` as a number of the type named `ty`, or says what is wrong with it.
    pub fn parse(payload: &'a str, ty: &str, zeros: LeadingZeros) -> Result<Self, &'static str> {
        match Prim::named(ty) {
            Some(Prim::Scalar(ty)) if ty.is_integer() => {
                Ok(Number::Integer(ty, integer(payload, zeros)? & ty.mask()))
            }
            Some(Prim::Scalar(ty)) if ty.is_float() => Ok(Number::Real(ty, Real::parse(payload)?)),
            Some(Prim::Complex(part)) => {
                let parts = payload.strip_prefix("0real").and_then(|rest| rest.split_once("img"));
                let (real, imaginary) = parts
                    .filter(|(real, imaginary)| !real.is_empty() && !imaginary.is_empty())
                    .ok_or("a complex number needs both parts, as in `0real1p5img0neg2`")?;
                Ok(Number::Complex(part, [Real::parse(real)?, Real::parse(imaginary)?]))
            }
            _ => Err("the type must be an integer, float or complex type, such as `i5` or `f6`"),
        }
    }

    pub fn value(self) -> Literal<'static> {
        match self {
            Number::Integer(ty, bits) => Literal::Scalar(ty, bits),
            Number::Real(ty, real) => Literal::Scalar(ty, real.bits(ty)),
            Number::Complex(ty, parts) => Literal::Complex(ty, parts.map(|part| part.bits(ty))),
        }
    }
}

fn integer(payload: &str, zeros: LeadingZeros) -> Result<u128, &'static str> {
    let value = |digits: &str, radix: u32| {
        let step = |value: u128, digit: char| {
            Some(value.wrapping_mul(radix.into()).wrapping_add(digit.to_digit(radix)?.into()))
        };
        digits.chars().try_fold(0, step).filter(|_| !digits.is_empty())
    };
    const SHAPE: &str = "an integer is written like `42`, `0neg42` or `0x2A`";
    if let Some(digits) = payload.strip_prefix("0neg") {
        return value(digits, 10).map(u128::wrapping_neg).ok_or(SHAPE);
    }
    if let Some(digits) = payload.strip_prefix("0x") {
        return value(digits, 16).ok_or(SHAPE);
    }
    let decimal = value(payload, 10).ok_or(SHAPE)?;
    if zeros == LeadingZeros::Forbidden && payload.len() > 1 && payload.starts_with('0') {
        return Err("a decimal integer has no leading zeros");
    }
    Ok(decimal)
}

impl<'a> Real<'a> {
    fn parse(payload: &'a str) -> Result<Self, &'static str> {
        const SHAPE: &str = "a float is written like `3p14`, `0neg2p5en3`, `inf` or `nan`";
        fn skip_digits(text: &str) -> Option<&str> {
            let rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
            (rest.len() < text.len()).then_some(rest)
        }
        if matches!(payload, "inf" | "0neginf" | "nan") {
            return Ok(Real(payload));
        }
        let mut rest = skip_digits(payload.strip_prefix("0neg").unwrap_or(payload)).ok_or(SHAPE)?;
        if let Some(fraction) = rest.strip_prefix('p') {
            rest = skip_digits(fraction).ok_or("`p` needs digits after it, as in `3p0`")?;
        }
        if let Some(exponent) = rest.strip_prefix("ep").or_else(|| rest.strip_prefix("en")) {
            rest = skip_digits(exponent).ok_or(SHAPE)?;
        }
        if rest.is_empty() { Ok(Real(payload)) } else { Err(SHAPE) }
    }

    fn bits(self, ty: Scalar) -> u128 {
        let text = self.0.replace("0neg", "-").replace("ep", "e").replace("en", "e-");
        prim::parse_float(ty, &text.replace('p', ".")).expect("the payload is well formed")
    }
}

/// The payload for a number in the usual notation, with a type that suits it.
pub(crate) fn from_conventional(text: &str) -> Option<(String, &'static str)> {
    let (sign, digits) = text.strip_prefix('-').map_or(("", text), |digits| ("0neg", digits));
    let valid = |payload: String, ty| {
        Number::parse(&payload, ty, LeadingZeros::Forbidden).is_ok().then_some((payload, ty))
    };
    let spelt = digits.replace("e-", "en").replace("e+", "e").replace('.', "p");
    valid(format!("{sign}{digits}"), "i5")
        .or_else(|| valid(format!("{sign}{spelt}"), "f6"))
        .or_else(|| valid(format!("{sign}{}", spelt.replace('e', "ep")), "f6"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(payload: &str, ty: &str) -> Option<Literal<'static>> {
        Number::parse(payload, ty, LeadingZeros::Forbidden).ok().map(Number::value)
    }

    #[test]
    fn integers_wrap_instead_of_overflowing() {
        assert_eq!(parse("0neg007", "i5"), Some(Literal::Scalar(Scalar::I5, 0xffff_fff9)));
        assert_eq!(
            parse("0x100000000000000000000000000000003", "u7"),
            Some(Literal::Scalar(Scalar::U7, 3))
        );
    }

    #[test]
    fn malformed_payloads_are_refused() {
        for payload in ["", "01", "0x", "0neg", "0neg0x2A", "1p0", "0X1", "+1"] {
            assert_eq!(parse(payload, "i5"), None, "{payload}");
        }
        for payload in ["3p", "p5", "0x10", "1e5", "1ep", "0negnan", "1p2p3", "1ep2p0"] {
            assert_eq!(parse(payload, "f6"), None, "{payload}");
        }
        for payload in ["0realimg1", "0real1", "1img2", "0real1img2img3"] {
            assert_eq!(parse(payload, "z5"), None, "{payload}");
        }
    }

    #[test]
    fn notations_convert_both_ways() {
        assert_eq!(Real("0neg2p5en3").bits(Scalar::F6), (-2.5e-3f64).to_bits().into());
        assert_eq!(from_conventional("-2.5e3"), Some(("0neg2p5ep3".to_owned(), "f6")));
        assert_eq!(from_conventional("-7"), Some(("0neg7".to_owned(), "i5")));
    }
}
