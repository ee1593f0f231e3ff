//! A primitive operation as a value, for engines that pick one at run time.

use crate::prim::{self, BinaryOp, CompareOp, Intrinsic, Scalar, TrapKind};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Operation {
    Binary(BinaryOp, Scalar),
    Compare(CompareOp, Scalar),
    Intrinsic(Intrinsic, Scalar),
    Convert(Scalar, Scalar),
    Reinterpret(Scalar, Scalar),
}

impl Operation {
    /// The type of the operands, and that of the result.
    pub fn types(self) -> (Scalar, Scalar) {
        match self {
            Self::Binary(_, ty) | Self::Intrinsic(_, ty) => (ty, ty),
            Self::Compare(_, ty) => (ty, Scalar::Bool),
            Self::Convert(from, to) | Self::Reinterpret(from, to) => (from, to),
        }
    }

    /// An operation with one operand ignores `b`.
    #[inline]
    pub fn apply(self, a: u128, b: u128) -> Result<u128, TrapKind> {
        Ok(match self {
            Self::Binary(op, ty) => prim::binary(op, ty, a, b)?,
            Self::Compare(op, ty) => prim::compare(op, ty, a, b).into(),
            Self::Intrinsic(intrinsic, ty) => prim::intrinsic(intrinsic, ty, a, b),
            Self::Convert(from, to) => prim::convert(from, to, a),
            Self::Reinterpret(from, to) => prim::reinterpret(from, to, a),
        })
    }

    /// The operation as an immediate. This is no part of any file format.
    pub fn pack(self) -> u32 {
        let (kind, which, ty) = match self {
            Self::Binary(op, ty) => (0, op as u8, ty),
            Self::Compare(op, ty) => (1, op as u8, ty),
            Self::Intrinsic(intrinsic, ty) => (2, intrinsic as u8, ty),
            Self::Convert(from, to) => (3, from as u8, to),
            Self::Reinterpret(from, to) => (4, from as u8, to),
        };
        u32::from_le_bytes([kind, which, ty as u8, 0])
    }

    /// # Panics
    /// Unless `packed` comes from [`pack`](Self::pack).
    #[inline]
    pub fn unpack(packed: u32) -> Operation {
        let [kind, which, ty, _] = packed.to_le_bytes().map(usize::from);
        let ty = Scalar::ALL[ty];
        match kind {
            0 => Self::Binary(BinaryOp::ALL[which], ty),
            1 => Self::Compare(CompareOp::ALL[which], ty),
            2 => Self::Intrinsic(Intrinsic::ALL[which], ty),
            3 => Self::Convert(Scalar::ALL[which], ty),
            _ => Self::Reinterpret(Scalar::ALL[which], ty),
        }
    }
}
