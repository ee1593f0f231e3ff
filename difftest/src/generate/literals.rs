//! Numbers, mostly from the edges of their types.

use super::Generator;
use super::types::Type;

pub(super) fn i5(number: impl TryInto<i64>) -> String {
    match number.try_into().unwrap_or(0) {
        number @ 0.. => format!("${number}^i5"),
        number => format!("$0neg{}^i5", number.unsigned_abs()),
    }
}

pub(super) fn bits_of(ty: &Type) -> u32 {
    if let Type::Int { width, .. } = ty { 1 << width } else { 32 }
}

/// The integer of type `ty` with the low bits of `pattern`.
pub(super) fn integer(pattern: u128, ty: &Type) -> String {
    let mask = u128::MAX >> (128 - bits_of(ty));
    match (pattern & mask, pattern.wrapping_neg() & mask) {
        (small @ ..100_000, _) => format!("${small}^{ty}"),
        (_, small @ ..100_000) => format!("$0neg{small}^{ty}"),
        (pattern, _) => format!("$0x{pattern:X}^{ty}"),
    }
}

const SPECIAL_FLOATS: &[&str] = &[
    "0p0",
    "0neg0p0",
    "nan",
    "inf",
    "0neginf",
    "0p49999999999999994",
    "16777217",
    "2147483647",
    "2147483648",
    "0neg2147483649",
    "4294967296",
    "9007199254740993",
    "9223372036854775808",
    "0neg9223372036854775808",
    "18446744073709551616",
    "1p7ep38",
    "3p4ep38",
    "1p0ep300",
    "1p0en40",
    "4p9en324",
];

impl Generator {
    pub(super) fn bit_pattern(&mut self, ty: &Type) -> u128 {
        let bits = bits_of(ty) as usize;
        let near = |random: &mut crate::random::Random, power: usize| {
            (1u128 << power).wrapping_add(random.below(3) as u128).wrapping_sub(1)
        };
        let magnitude = match self.random.below(12) {
            0..=3 => self.random.below(10) as u128,
            4..=5 => self.random.below(300) as u128,
            6 => near(&mut self.random, bits - 1),
            7 => {
                let power = self.random.pick(&[7, 8, 15, 16, 31, 32, 63, 64]);
                near(&mut self.random, power)
            }
            8 => {
                let power = self.random.below(bits);
                near(&mut self.random, power)
            }
            9 => 1,
            _ => {
                let all = u128::from(self.random.bits()) << 64 | u128::from(self.random.bits());
                all >> (128 - self.random.between(bits / 4, bits))
            }
        };
        if self.random.percent(25) { magnitude.wrapping_neg() } else { magnitude }
    }

    /// A constant that is not zero, of the kinds that compilers divide by without dividing.
    pub(super) fn divisor(&mut self, ty: &Type) -> String {
        let common = [1, 2, 3, 5, 7, 8, 10, 16, 641, 1000, 65536, 1_000_000_007, -1, -1, -2, -7];
        let pattern = match self.random.percent(60) {
            true => self.random.pick::<i128>(&common) as u128,
            false => self.bit_pattern(ty),
        };
        integer(if pattern << (128 - bits_of(ty)) == 0 { 3 } else { pattern }, ty)
    }

    fn real(&mut self) -> String {
        if self.random.percent(20) {
            return self.random.pick(SPECIAL_FLOATS).into();
        }
        let sign = if self.random.percent(30) { "0neg" } else { "" };
        let whole = self.random.pick(&[0, 0, 1, 1, 2, 3, 10, 1000]);
        format!("{sign}{whole}p{}", self.random.pick(&["0", "0", "5", "25", "1", "333", "999"]))
    }

    /// A constant, which is also valid in a global's initialiser if the type is primitive.
    pub(super) fn literal(&mut self, ty: &Type) -> String {
        match ty {
            Type::Bool => self.random.percent(50).to_string(),
            Type::Int { .. } => integer(self.bit_pattern(ty), ty),
            Type::Float(_) => format!("${}^{ty}", self.real()),
            Type::Char(_) => format!("${}^{ty}", self.random.pick(&["low", "mid", "high"])),
            Type::Text(_) => format!("({ty}_new $word^{ty})"),
            Type::Complex(_) => format!("$0real{}img{}^{ty}", self.real(), self.real()),
            _ => ty.simplest(),
        }
    }
}
