//! The twenty primitive types of the language, and their constants.

use iwvm_bytecode::TypeId;
use iwvm_bytecode::prim::Scalar;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Prim {
    Scalar(Scalar),
    /// A string of this character type.
    String(Scalar),
    /// A complex number with parts of this float type.
    Complex(Scalar),
}

const COMPOUNDS: [(Prim, &str); 6] = [
    (Prim::String(Scalar::C3), "s3"),
    (Prim::String(Scalar::C4), "s4"),
    (Prim::String(Scalar::C5), "s5"),
    (Prim::Complex(Scalar::F5), "z5"),
    (Prim::Complex(Scalar::F6), "z6"),
    (Prim::Complex(Scalar::F7), "z7"),
];

impl Prim {
    /// Every primitive type with its name, in the order of their bytecode ids.
    pub fn all() -> impl Iterator<Item = (Prim, &'static str)> {
        Scalar::ALL.iter().map(|&scalar| (Prim::Scalar(scalar), scalar.name())).chain(COMPOUNDS)
    }

    pub fn named(name: &str) -> Option<Prim> {
        Prim::all().find(|&(_, text)| text == name).map(|(prim, _)| prim)
    }

    pub fn name(self) -> &'static str {
        Prim::all().find(|&(prim, _)| prim == self).expect("every primitive is listed").1
    }

    pub const fn id(self) -> TypeId {
        match self {
            Prim::Scalar(scalar) => TypeId::scalar(scalar),
            Prim::String(character) => TypeId::string(character),
            Prim::Complex(part) => TypeId::complex(part),
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Prim::Scalar(scalar) if scalar.is_float())
    }
}

/// The value of a literal. Numbers are bit patterns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Literal<'a> {
    Scalar(Scalar, u128),
    Text(Scalar, &'a str),
    Complex(Scalar, [u128; 2]),
}

impl Literal<'_> {
    pub fn prim(self) -> Prim {
        match self {
            Literal::Scalar(ty, _) => Prim::Scalar(ty),
            Literal::Text(character, _) => Prim::String(character),
            Literal::Complex(part, _) => Prim::Complex(part),
        }
    }
}

/// What `(sN_new)` holds.
pub(crate) const DEFAULT_TEXT: &str = "default string";

/// The parts of `(zN_new)`.
pub(crate) fn default_complex(part: Scalar) -> [u128; 2] {
    [iwvm_bytecode::prim::convert(Scalar::I5, part, 19); 2]
}

/// The code units of `text` in UTF-8, UTF-16 or UTF-32.
pub(crate) fn encode(text: &str, character: Scalar) -> Vec<u32> {
    match character {
        Scalar::C3 => text.bytes().map(u32::from).collect(),
        Scalar::C4 => text.encode_utf16().map(u32::from).collect(),
        _ => text.chars().map(u32::from).collect(),
    }
}
