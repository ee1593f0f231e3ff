//! The three IEEE 754 binary formats: taking a value apart, and rounding an exact one to fit.

use num_bigint::BigUint;

use super::Scalar;

#[derive(Clone, Copy)]
pub(super) struct Format {
    fraction_bits: u32,
    exponent_bits: u32,
}

/// The number `mantissa * 2^exponent`.
#[derive(Clone, Copy)]
pub(super) struct Magnitude {
    pub mantissa: u128,
    pub exponent: i32,
}

impl Magnitude {
    /// The least `n` with `self < 2^n`, for a value that is not zero.
    pub fn order(self) -> i32 {
        self.exponent + (128 - self.mantissa.leading_zeros()) as i32
    }
}

impl Format {
    pub const QUAD: Self = Self::of(Scalar::F7);

    #[inline(always)]
    pub const fn of(float: Scalar) -> Self {
        let exponent_bits = match float {
            Scalar::F5 => 8,
            Scalar::F6 => 11,
            _ => 15,
        };
        Self { fraction_bits: float.bits() - 1 - exponent_bits, exponent_bits }
    }

    pub const fn sign_bit(self) -> u128 {
        1 << (self.fraction_bits + self.exponent_bits)
    }

    pub const fn infinity(self) -> u128 {
        self.sign_bit() - (1 << self.fraction_bits)
    }

    pub const fn nan(self) -> u128 {
        self.infinity() | 1 << (self.fraction_bits - 1)
    }

    pub const fn is_negative(self, bits: u128) -> bool {
        bits & self.sign_bit() != 0
    }

    pub const fn abs(self, bits: u128) -> u128 {
        bits & (self.sign_bit() - 1)
    }

    pub const fn is_nan(self, bits: u128) -> bool {
        self.abs(bits) > self.infinity()
    }

    #[inline(always)]
    pub const fn quieted(self, bits: u128) -> u128 {
        if self.is_nan(bits) { bits | self.nan() } else { bits }
    }

    /// The exponent of the last place of a subnormal.
    const fn least_exponent(self) -> i32 {
        2 - (1 << (self.exponent_bits - 1)) - self.fraction_bits as i32
    }

    /// The absolute value, if it is finite.
    pub fn magnitude(self, bits: u128) -> Option<Magnitude> {
        let bits = self.abs(bits);
        let steps = (bits >> self.fraction_bits).saturating_sub(1);
        (bits < self.infinity()).then(|| Magnitude {
            mantissa: bits - (steps << self.fraction_bits),
            exponent: self.least_exponent() + steps as i32,
        })
    }

    /// Rounds `mantissa * 2^exponent` to the nearest value, ties to even.
    pub fn round(self, mantissa: &BigUint, exponent: i64) -> u128 {
        let Some(trailing_zeros) = mantissa.trailing_zeros() else { return 0 };
        let least = i64::from(self.least_exponent());
        let order = exponent + mantissa.bits() as i64;
        let last_place = least.max(order - 1 - i64::from(self.fraction_bits));
        if last_place - least >= 1 << self.exponent_bits {
            return self.infinity();
        }
        let dropped = (last_place - exponent).unsigned_abs();
        let low_bits = |n: BigUint| u128::try_from(n).expect("at most 113 bits are kept");
        let kept = if last_place <= exponent {
            low_bits(mantissa << dropped)
        } else {
            let kept = low_bits(mantissa >> dropped);
            let up = mantissa.bit(dropped - 1) && (kept & 1 == 1 || trailing_zeros < dropped - 1);
            kept + u128::from(up)
        };
        // The hidden bit, and any carry out of the rounding, add themselves to the exponent field.
        ((((last_place - least) as u128) << self.fraction_bits) + kept).min(self.infinity())
    }

    /// As [`Self::round`], for a `mantissa` with bits to spare whose tail may have been cut off.
    pub fn round_cut(self, mantissa: BigUint, exponent: i64, was_cut: bool) -> u128 {
        self.round(&((mantissa << 1u8) + u8::from(was_cut)), exponent - 1)
    }
}
