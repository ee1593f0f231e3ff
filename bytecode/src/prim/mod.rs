//! The meaning of every primitive operation, shared by the constant folders and all engines.
//!
//! A value is its bit pattern, zero-extended to a `u128`. The entry points are always inlined and
//! branch only on the operation and the type, so a caller that passes constants for those gets the
//! bare machine instruction. Binary128 and the other slow paths stay out of line.

mod arithmetic;
mod conversion;
mod decimal;
mod double_double;
mod elementary;
mod ieee;
mod intrinsics;
mod kinds;
mod quad;
#[cfg(test)]
mod tests;

pub use arithmetic::{binary, compare};
pub use conversion::{can_convert, convert, reinterpret};
pub use decimal::parse_float;
pub use intrinsics::intrinsic;
pub use kinds::{BinaryOp, CompareOp, Intrinsic, Scalar, TrapKind};

#[inline(always)]
fn single(bits: u128) -> f32 {
    f32::from_bits(bits as u32)
}

#[inline(always)]
fn double(bits: u128) -> f64 {
    f64::from_bits(bits as u64)
}
