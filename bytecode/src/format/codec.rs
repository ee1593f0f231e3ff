//! The encodings that tables are made of: LEB128 numbers, counted lists and numbered variants.

use super::DecodeError;
use crate::prim::{BinaryOp, CompareOp, Intrinsic, Scalar, TrapKind};
use crate::{ClassId, FileId, FuncId, GlobalId, ImportId, IndexVec, Pc, Reg, TextId, TypeId};

/// A value with a file form.
pub trait Codec: Sized {
    fn encode(&self, out: &mut Writer);
    fn decode(input: &mut Reader<'_>) -> Result<Self, DecodeError>;
}

#[derive(Default)]
pub struct Writer(Vec<u8>);

impl Writer {
    pub fn byte(&mut self, byte: u8) {
        self.0.push(byte);
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.0
    }

    fn number(&mut self, mut number: u128) {
        while number >= 0x80 {
            self.byte(number as u8 | 0x80);
            number >>= 7;
        }
        self.byte(number as u8);
    }

    pub fn list<T: Codec>(&mut self, items: &[T]) {
        self.number(items.len() as u128);
        items.iter().for_each(|item| item.encode(self));
    }
}

pub struct Reader<'a> {
    bytes: &'a [u8],
    offset: usize,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8], offset: usize) -> Self {
        Reader { bytes, offset }
    }

    pub fn error(&self, problem: impl Into<String>) -> DecodeError {
        DecodeError::Malformed { offset: self.offset, problem: problem.into() }
    }

    #[inline]
    pub fn byte(&mut self) -> Result<u8, DecodeError> {
        let byte = *self.bytes.get(self.offset).ok_or_else(|| self.error("a table ends early"))?;
        self.offset += 1;
        Ok(byte)
    }

    pub fn finish(self) -> Result<(), DecodeError> {
        if self.offset < self.bytes.len() {
            return Err(self.error("bytes follow the last table"));
        }
        Ok(())
    }

    #[inline]
    fn number<T: TryFrom<u128>>(&mut self) -> Result<T, DecodeError> {
        let mut number = 0;
        for shift in (0..u128::BITS).step_by(7) {
            let byte = self.byte()?;
            number |= u128::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return T::try_from(number).map_err(|_| self.error("a number is out of range"));
            }
        }
        Err(self.error("a number is too long"))
    }
}

macro_rules! codec {
    ($($($ty:ident),* => |$value:ident, $out:ident| $encode:expr, |$input:ident| $decode:expr;)*) => {
        $($(impl Codec for $ty {
            fn encode(&self, $out: &mut Writer) {
                let $value = self;
                $encode
            }
            fn decode($input: &mut Reader<'_>) -> Result<Self, DecodeError> {
                $decode
            }
        })*)*
    };
}

codec! {
    u8 => |byte, out| out.byte(*byte), |input| input.byte();
    u16, u32, u128 => |number, out| out.number(Into::into(*number)), |input| input.number();
    Reg, Pc, TypeId, ClassId, FuncId, ImportId, GlobalId, TextId, FileId =>
        |id, out| id.0.encode(out), |input| input.number().map(Self);
    bool => |flag, out| out.byte(u8::from(*flag)), |input| variant(input, &[false, true]);
    Scalar, BinaryOp, CompareOp, TrapKind =>
        |op, out| out.byte(*op as u8), |input| variant(input, Self::ALL);
    String => |text, out| out.list(text.as_bytes()), |input| {
        String::from_utf8(Vec::decode(input)?).map_err(|_| input.error("a name is not UTF-8"))
    };
}

fn variant<T: Copy>(input: &mut Reader<'_>, all: &[T]) -> Result<T, DecodeError> {
    let index = input.byte()?;
    all.get(usize::from(index)).copied().ok_or_else(|| input.error(format!("unknown code {index}")))
}

/// The revision of the meaning of every intrinsic.
const INTRINSIC_VERSION: u32 = 1;

/// An intrinsic goes by name and version, so that new ones need no new format.
impl Codec for Intrinsic {
    fn encode(&self, out: &mut Writer) {
        out.list(self.name().as_bytes());
        INTRINSIC_VERSION.encode(out);
    }

    fn decode(input: &mut Reader<'_>) -> Result<Self, DecodeError> {
        let (name, version) = (String::decode(input)?, u32::decode(input)?);
        let known = Self::ALL.iter().find(|it| it.name() == name && version == INTRINSIC_VERSION);
        known.copied().ok_or_else(|| input.error(format!("unknown intrinsic {name:?} v{version}")))
    }
}

impl<T: Codec> Codec for Vec<T> {
    fn encode(&self, out: &mut Writer) {
        out.list(self);
    }

    fn decode(input: &mut Reader<'_>) -> Result<Self, DecodeError> {
        // The count is not trusted with more memory than this before the items show up.
        const RESERVE: usize = 4096;
        let count: usize = input.number()?;
        let mut items = Vec::with_capacity(count.min(RESERVE));
        for _ in 0..count {
            items.push(T::decode(input)?);
        }
        Ok(items)
    }
}

impl<T: Codec> Codec for Box<[T]> {
    fn encode(&self, out: &mut Writer) {
        out.list(self);
    }

    fn decode(input: &mut Reader<'_>) -> Result<Self, DecodeError> {
        Vec::decode(input).map(Self::from)
    }
}

impl<I, T: Codec> Codec for IndexVec<I, T> {
    fn encode(&self, out: &mut Writer) {
        out.list(self);
    }

    fn decode(input: &mut Reader<'_>) -> Result<Self, DecodeError> {
        Vec::decode(input).map(Self::from)
    }
}

impl<T: Codec> Codec for Option<T> {
    fn encode(&self, out: &mut Writer) {
        self.is_some().encode(out);
        self.iter().for_each(|value| value.encode(out));
    }

    fn decode(input: &mut Reader<'_>) -> Result<Self, DecodeError> {
        bool::decode(input)?.then(|| T::decode(input)).transpose()
    }
}
