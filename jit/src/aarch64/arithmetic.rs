//! Integer and float arithmetic, and conversions.

use super::conditions::{Flags, Question};
use super::emitter::Emitter;
use super::syntax::Src;
use super::{SCRATCH, ZERO};
use crate::lower::lir::Lir;
use crate::ssa::Type;
use dynasmrt::{DynasmApi, DynasmLabelApi};
use iwvm_bytecode::prim::{BinaryOp, CompareOp, Intrinsic, Scalar};

impl Emitter<'_> {
    pub fn arithmetic(&mut self, lir: &Lir) {
        match *lir {
            Lir::Binary { op, ty, dst, a, b } => {
                let (dst, a) = (self.reg(dst), self.reg(a));
                match self.src(b) {
                    Src::Reg(b) if ty.is_float() => self.float(op, ty == Scalar::F6, dst, a, b),
                    Src::Reg(b) => self.integer(op, ty, dst, a, b),
                    Src::Imm(b) => self.integer_with(op, ty, dst, a, b),
                }
            }
            Lir::AddShifted { ty, dst, a, b, shift } => {
                let [dst, a, b] = [dst, a, b].map(|it| self.reg(it));
                integer!(self.ops; ty.is_64_bit(), add dst, a, b; [LSL u32::from(shift)])
            }
            Lir::MultiplyAdd { op, ty, dst, a, factors: [b, c] } => {
                let [dst, a, b, c] = [dst, a, b, c].map(|it| self.reg(it));
                match op {
                    BinaryOp::Add => integer!(self.ops; ty.is_64_bit(), madd dst, b, c, a),
                    _ => integer!(self.ops; ty.is_64_bit(), msub dst, b, c, a),
                }
            }
            // The processor wraps MIN / -1, as the language does.
            Lir::Divide { op, ty, dst, a, b, .. } => {
                self.integer(op, ty, self.reg(dst), self.reg(a), self.reg(b))
            }
            Lir::MulHigh { signed, dst, a, b } => {
                let [dst, a, b] = [dst, a, b].map(|it| self.reg(it));
                match signed {
                    true => asm!(self.ops; smulh X(dst), X(a), X(b)),
                    false => asm!(self.ops; umulh X(dst), X(a), X(b)),
                }
            }
            Lir::WithCarry { op, dst, a, b, below: (less, more) } => {
                let (dst, a, b) = (self.reg(dst), self.reg(a), self.register_or_zero(b));
                self.compare(CompareOp::Lt, Scalar::U6, self.reg(less), self.src(more));
                match op {
                    BinaryOp::Add if b == ZERO => asm!(self.ops; cinc X(dst), X(a), lo),
                    BinaryOp::Add => asm!(self.ops; add x16, X(a), X(b); cinc X(dst), x16, lo),
                    _ => asm!(self.ops; sbc X(dst), X(a), X(b)),
                }
            }
            Lir::Intrinsic { intrinsic, ty, dst, a } => {
                let (wide, dst, a) = (ty == Scalar::F6, self.reg(dst), self.reg(a));
                match intrinsic {
                    Intrinsic::Sqrt => float!(self.ops; wide, fsqrt dst, a),
                    Intrinsic::Floor => float!(self.ops; wide, frintm dst, a),
                    Intrinsic::Ceil => float!(self.ops; wide, frintp dst, a),
                    Intrinsic::Trunc => float!(self.ops; wide, frintz dst, a),
                    _ => unreachable!("`{intrinsic}` has no instruction"),
                }
            }
            Lir::Convert { from, to, dst, a } => self.convert(from, to, self.reg(dst), self.reg(a)),
            Lir::Reinterpret { to, dst, a } => {
                let (dst, a) = (self.reg(dst), self.reg(a));
                match to {
                    Type::I32 => asm!(self.ops; fmov W(dst), S(a)),
                    Type::F32 => asm!(self.ops; fmov S(dst), W(a)),
                    Type::F64 => asm!(self.ops; fmov D(dst), X(a)),
                    _ => asm!(self.ops; fmov X(dst), D(a)),
                }
            }
            _ => unreachable!("{lir:?} is no arithmetic"),
        }
    }

    fn integer(&mut self, op: BinaryOp, ty: Scalar, dst: u8, a: u8, b: u8) {
        let wide = ty.bytes() == 8;
        match op {
            BinaryOp::Add => integer!(self.ops; wide, add dst, a, b),
            BinaryOp::Sub => integer!(self.ops; wide, sub dst, a, b),
            BinaryOp::Mul => integer!(self.ops; wide, mul dst, a, b),
            BinaryOp::And => integer!(self.ops; wide, and dst, a, b),
            BinaryOp::Or => integer!(self.ops; wide, orr dst, a, b),
            BinaryOp::Xor => integer!(self.ops; wide, eor dst, a, b),
            BinaryOp::Shl => integer!(self.ops; wide, lsl dst, a, b),
            BinaryOp::Shr if ty.is_signed() => integer!(self.ops; wide, asr dst, a, b),
            BinaryOp::Shr => integer!(self.ops; wide, lsr dst, a, b),
            BinaryOp::Div if ty.is_signed() => integer!(self.ops; wide, sdiv dst, a, b),
            BinaryOp::Div => integer!(self.ops; wide, udiv dst, a, b),
            BinaryOp::Mod => {
                self.integer(BinaryOp::Div, ty, SCRATCH, a, b);
                integer!(self.ops; wide, msub dst, SCRATCH, b, a)
            }
        }
    }

    /// `b` is a shift count, or has been accepted for `op`.
    fn integer_with(&mut self, op: BinaryOp, ty: Scalar, dst: u8, a: u8, b: i64) {
        let wide = ty.bytes() == 8;
        macro_rules! logical {
            ($mnemonic:ident) => {
                match wide {
                    true => asm!(self.ops; $mnemonic XSP(dst), X(a), b as u64),
                    false => asm!(self.ops; $mnemonic WSP(dst), W(a), b as u32),
                }
            };
        }
        match op {
            BinaryOp::Add => self.add_constant(wide, dst, a, b),
            BinaryOp::Sub => self.add_constant(wide, dst, a, -b),
            BinaryOp::Mul => integer!(self.ops; wide, add dst, a, a; [LSL (b - 1).ilog2()]),
            BinaryOp::And => logical!(and),
            BinaryOp::Or => logical!(orr),
            BinaryOp::Xor => logical!(eor),
            BinaryOp::Shl => integer!(self.ops; wide, lsl dst, a; [b as u32]),
            BinaryOp::Shr if ty.is_signed() => integer!(self.ops; wide, asr dst, a; [b as u32]),
            BinaryOp::Shr => integer!(self.ops; wide, lsr dst, a; [b as u32]),
            BinaryOp::Div | BinaryOp::Mod => unreachable!("a divisor is in a register"),
        }
    }

    fn float(&mut self, op: BinaryOp, wide: bool, dst: u8, a: u8, b: u8) {
        match op {
            BinaryOp::Add => float!(self.ops; wide, fadd dst, a, b),
            BinaryOp::Sub => float!(self.ops; wide, fsub dst, a, b),
            BinaryOp::Mul => float!(self.ops; wide, fmul dst, a, b),
            BinaryOp::Div => float!(self.ops; wide, fdiv dst, a, b),
            _ => unreachable!("`{op}` on floats has no instruction"),
        }
    }

    fn convert(&mut self, from: Scalar, to: Scalar, dst: u8, a: u8) {
        use Scalar::*;
        match (from, to) {
            (I5, I6) => asm!(self.ops; sxtw X(dst), W(a)),
            (I6, I5) => asm!(self.ops; mov W(dst), W(a)),
            (I5, F5) => asm!(self.ops; scvtf S(dst), W(a)),
            (I5, F6) => asm!(self.ops; scvtf D(dst), W(a)),
            (I6, F5) => asm!(self.ops; scvtf S(dst), X(a)),
            (I6, F6) => asm!(self.ops; scvtf D(dst), X(a)),
            (F5, F6) => asm!(self.ops; fcvt D(dst), S(a)),
            (F6, F5) => asm!(self.ops; fcvt S(dst), D(a)),
            (F5 | F6, I6) => {
                match from {
                    F5 => asm!(self.ops; fcvtzs X(dst), S(a)),
                    _ => asm!(self.ops; fcvtzs X(dst), D(a)),
                }
                // Out of range saturates, where the language wraps. Subtracting 1 from MIN
                // overflows, and so does adding it to MAX. A NaN rightly gives zero.
                let (away, back) = self.detour_to_site();
                asm!(self.ops; cmp XSP(dst), 1; ccmn X(dst), 1, 0b0001, vc);
                self.jump_if(Question::Flags(Flags::Overflow), away);
                asm!(self.ops; =>back);
            }
            _ => unreachable!("{from} to {to} has no instruction"),
        }
    }
}
