//! Which constants fit into an instruction, and how the others are built.

use super::emitter::{Emitter, Reach};
use super::{SPARE, ZERO};
use crate::ssa::Type;
use dynasmrt::aarch64::{
    encode_floating_point_immediate, encode_logical_immediate_32bit, encode_logical_immediate_64bit,
};
use dynasmrt::{DynasmApi, DynasmLabelApi};

/// The 12 bits and the shift that give the magnitude of `value`, if there are such.
pub fn addend(value: i64) -> Option<(u32, u32)> {
    let magnitude = value.unsigned_abs();
    let fits = |&shift: &u32| magnitude & !(0xfff << shift) == 0;
    [0, 12].into_iter().find(fits).map(|shift| ((magnitude >> shift) as u32, shift))
}

/// Whether a logical instruction can take these bits.
pub fn is_bit_pattern(wide: bool, bits: u64) -> bool {
    match wide {
        true => encode_logical_immediate_64bit(bits).is_some(),
        false => encode_logical_immediate_32bit(bits as u32).is_some(),
    }
}

/// The float with these bits, if `fmov` can take it.
fn short_float(wide: bool, bits: u64) -> Option<f32> {
    let value = if wide { f64::from_bits(bits) as f32 } else { f32::from_bits(bits as u32) };
    let exact = !wide || f64::from(value).to_bits() == bits;
    encode_floating_point_immediate(value).filter(|_| exact).map(|_| value)
}

/// Each 16 bits of a number that differ from `background`, with their position.
fn pieces(wide: bool, bits: u64, background: u16) -> impl Iterator<Item = (u32, u32)> {
    let all = (0..if wide { 64 } else { 32 }).step_by(16).map(move |at| ((bits >> at) as u16, at));
    all.filter(move |&(piece, _)| piece != background).map(|(piece, at)| (piece.into(), at))
}

impl Emitter<'_> {
    pub fn constant(&mut self, ty: Type, dst: u8, bits: u64) {
        let wide = ty.is_64_bit();
        if !ty.is_float() {
            self.number(dst, bits)
        } else if bits == 0 {
            asm!(self.ops; fmov D(dst), xzr)
        } else if let Some(value) = short_float(wide, bits) {
            float!(self.ops; wide, fmov dst; [value])
        } else if self.reach <= Reach::Condition {
            let entry = self.pooled(bits);
            asm!(self.ops; ldr D(dst), =>entry)
        } else {
            self.number(SPARE, bits);
            asm!(self.ops; fmov D(dst), X(SPARE))
        }
    }

    /// Takes from one to four instructions, and leaves the flags alone.
    pub fn number(&mut self, dst: u8, bits: u64) {
        let wide = bits >> 32 != 0;
        let [set, cleared] = [0, u16::MAX].map(|background| pieces(wide, bits, background).count());
        if set.min(cleared) > 1 && is_bit_pattern(wide, bits) {
            return match wide {
                true => asm!(self.ops; orr XSP(dst), X(ZERO), bits),
                false => asm!(self.ops; orr WSP(dst), W(ZERO), bits as u32),
            };
        }
        let background = if cleared < set { u16::MAX } else { 0 };
        let mut pieces = pieces(wide, bits, background);
        let (first, at) = pieces.next().unwrap_or((background.into(), 0));
        match background {
            0 => integer!(self.ops; wide, movz dst; [first, LSL at]),
            _ => integer!(self.ops; wide, movn dst; [first ^ 0xffff, LSL at]),
        }
        pieces.for_each(|(piece, at)| integer!(self.ops; wide, movk dst; [piece, LSL at]));
    }

    /// `dst = a + value`, where either register may be the stack pointer.
    pub fn add_constant(&mut self, wide: bool, dst: u8, a: u8, value: i64) {
        match addend(value) {
            Some((bits, at)) if value < 0 => pointer!(self.ops; wide, sub dst, a; [bits, LSL at]),
            Some((bits, at)) => pointer!(self.ops; wide, add dst, a; [bits, LSL at]),
            None if wide => {
                self.number(SPARE, value as u64);
                asm!(self.ops; add XSP(dst), XSP(a), X(SPARE), UXTX)
            }
            None => {
                self.number(SPARE, (value as u32).into());
                asm!(self.ops; add W(dst), W(a), W(SPARE))
            }
        }
    }

    /// Sets the flags as `a - value` would.
    pub fn compare_constant(&mut self, wide: bool, a: u8, value: i64) {
        match addend(value) {
            Some((bits, at)) if value < 0 => pointer!(self.ops; wide, cmn a; [bits, LSL at]),
            Some((bits, at)) => pointer!(self.ops; wide, cmp a; [bits, LSL at]),
            None => {
                self.number(SPARE, value as u64);
                integer!(self.ops; wide, cmp a, SPARE)
            }
        }
    }
}
