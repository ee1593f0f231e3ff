//! Integer and float arithmetic, and conversions. Where the processor overwrites its left
//! operand, the constraints have made that `dst`.

use super::emitter::Emitter;
use super::syntax::{Mem, Src};
use crate::lower::lir::Lir;
use crate::ssa::Type;
use dynasmrt::{DynasmApi, DynasmLabelApi};
use iwvm_bytecode::prim::{BinaryOp, CompareOp, Intrinsic, Scalar};

impl Emitter<'_> {
    pub fn arithmetic(&mut self, lir: &Lir) {
        match *lir {
            Lir::Binary { op, ty, dst, a, b } => {
                let (dst, a, b) = (self.reg(dst), self.reg(a), self.src(b, Type::of(ty)));
                if ty.is_float() {
                    self.float(op, ty == Scalar::F6, dst, b)
                } else {
                    self.integer(op, ty, dst, a, b)
                }
            }
            Lir::AddShifted { ty, dst, a, b, shift } => {
                let sum = Mem::Indexed {
                    base: self.reg(a),
                    index: self.reg(b),
                    stride: 1 << shift,
                    offset: 0,
                };
                self.lea(ty.is_64_bit(), self.reg(dst), sum);
            }
            Lir::Divide { op, ty, b, may_overflow, .. } => {
                self.divide(op, ty, self.reg(b), may_overflow)
            }
            Lir::MulHigh { signed: true, b, .. } => asm!(self.ops; imul Rq(self.reg(b))),
            Lir::MulHigh { signed: false, b, .. } => asm!(self.ops; mul Rq(self.reg(b))),
            Lir::WithCarry { op, dst, b, below: (less, more), .. } => {
                let (dst, b, more) =
                    (self.reg(dst), self.src(b, Type::I64), self.src(more, Type::I64));
                self.compare(CompareOp::Lt, Scalar::U6, self.reg(less), more);
                if op == BinaryOp::Add {
                    integer!(self.ops; true, adc dst, b)
                } else {
                    integer!(self.ops; true, sbb dst, b)
                }
            }
            Lir::Intrinsic { intrinsic, ty, dst, .. } => {
                self.intrinsic(intrinsic, ty == Scalar::F6, self.reg(dst))
            }
            Lir::Convert { from, to, dst, a } => self.convert(from, to, self.reg(dst), self.reg(a)),
            Lir::Reinterpret { to, dst, a } => {
                let (dst, a) = (self.reg(dst), self.reg(a));
                match to {
                    Type::I32 => asm!(self.ops; movd Rd(dst), Rx(a)),
                    Type::F32 => asm!(self.ops; movd Rx(dst), Rd(a)),
                    Type::F64 => asm!(self.ops; movq Rx(dst), Rq(a)),
                    _ => asm!(self.ops; movq Rq(dst), Rx(a)),
                }
            }
            _ => unreachable!("{lir:?} is no arithmetic"),
        }
    }

    /// No flags are live between instructions, so this may change them.
    pub fn constant(&mut self, ty: Type, dst: u8, bits: u64) {
        match bits {
            0 if ty.is_float() => asm!(self.ops; xorps Rx(dst), Rx(dst)),
            _ if ty.is_float() => {
                let entry = self.pooled(bits);
                self.load(Type::F64, 8, dst, entry);
            }
            0 => asm!(self.ops; xor Rd(dst), Rd(dst)),
            _ if u32::try_from(bits).is_ok() => asm!(self.ops; mov Rd(dst), bits as i32),
            _ if i32::try_from(bits as i64).is_ok() => asm!(self.ops; mov Rq(dst), bits as i32),
            _ => asm!(self.ops; mov Rq(dst), QWORD bits as i64),
        }
    }

    pub fn lea(&mut self, wide: bool, dst: u8, address: Mem) {
        macro_rules! lea {
            ($R:ident) => { with_mem!(self.ops; [lea $R(dst),] address) };
        }
        by_width!(wide, lea);
    }

    fn integer(&mut self, op: BinaryOp, ty: Scalar, dst: u8, a: u8, b: Src) {
        let wide = ty.bytes() == 8;
        match (op, b) {
            (BinaryOp::Add, Src::Imm(offset)) if dst != a => {
                self.lea(wide, dst, Mem::Offset { base: a, offset })
            }
            (BinaryOp::Add, Src::Reg(b)) if dst == b && dst != a => {
                self.integer(op, ty, dst, dst, Src::Reg(a))
            }
            (BinaryOp::Add, Src::Reg(index)) if dst != a => {
                self.lea(wide, dst, Mem::Indexed { base: a, index, stride: 1, offset: 0 });
            }
            (BinaryOp::Add, _) => integer!(self.ops; wide, add dst, b),
            (BinaryOp::Sub, _) => integer!(self.ops; wide, sub dst, b),
            (BinaryOp::And, _) => integer!(self.ops; wide, and dst, b),
            (BinaryOp::Or, _) => integer!(self.ops; wide, or dst, b),
            (BinaryOp::Xor, _) => integer!(self.ops; wide, xor dst, b),
            (BinaryOp::Mul, Src::Imm(factor @ (3 | 5 | 9))) => {
                self.lea(
                    wide,
                    dst,
                    Mem::Indexed { base: a, index: a, stride: factor as u8 - 1, offset: 0 },
                );
            }
            (BinaryOp::Mul, _) => {
                macro_rules! multiply {
                    ($R:ident) => {
                        match b {
                            Src::Reg(b) => asm!(self.ops; imul $R(dst), $R(b)),
                            Src::Imm(b) => asm!(self.ops; imul $R(dst), $R(a), b),
                            Src::Mem(b) => with_mem!(self.ops; [imul $R(dst),] b),
                        }
                    };
                }
                by_width!(wide, multiply);
            }
            (BinaryOp::Shl | BinaryOp::Shr, _) => self.shift(op, ty, dst, a, b),
            (BinaryOp::Div | BinaryOp::Mod, _) => {
                unreachable!("a division has its own instruction")
            }
        }
    }

    fn shift(&mut self, op: BinaryOp, ty: Scalar, dst: u8, a: u8, count: Src) {
        macro_rules! forms {
            ($R:ident, $shift:ident, $shift_any:ident) => {
                match count {
                    Src::Imm(count) => asm!(self.ops; $shift $R(dst), count as i8),
                    Src::Reg(count) if self.cpu.has_bmi2 => asm!(self.ops; $shift_any $R(dst), $R(a), $R(count)),
                    _ => asm!(self.ops; $shift $R(dst), cl),
                }
            };
        }
        macro_rules! kinds {
            ($R:ident) => {
                match op {
                    BinaryOp::Shl => forms!($R, shl, shlx),
                    _ if ty.is_signed() => forms!($R, sar, sarx),
                    _ => forms!($R, shr, shrx),
                }
            };
        }
        by_width!(ty.bytes() == 8, kinds);
    }

    /// Divides `rax`, leaving the quotient there and the remainder in `rdx`.
    fn divide(&mut self, op: BinaryOp, ty: Scalar, b: u8, may_overflow: bool) {
        let wide = ty.bytes() == 8;
        // The processor faults on MIN / -1, so dividing by -1 is done apart.
        let done = may_overflow.then(|| {
            let (away, back) = self.detour(move |this| match op {
                BinaryOp::Mod => asm!(this.ops; xor edx, edx),
                _ if wide => asm!(this.ops; neg rax),
                _ => asm!(this.ops; neg eax),
            });
            let is_minus_one = self.compare(CompareOp::Eq, ty, b, Src::Imm(-1));
            self.jump_if(is_minus_one, away);
            back
        });
        match (ty.is_signed(), wide) {
            (true, true) => asm!(self.ops; cqo; idiv Rq(b)),
            (true, false) => asm!(self.ops; cdq; idiv Rd(b)),
            (false, true) => asm!(self.ops; xor edx, edx; div Rq(b)),
            (false, false) => asm!(self.ops; xor edx, edx; div Rd(b)),
        }
        if let Some(done) = done {
            asm!(self.ops; =>done);
        }
    }

    fn float(&mut self, op: BinaryOp, wide: bool, dst: u8, b: Src) {
        match op {
            BinaryOp::Add => float!(self.ops; wide, addsd addss dst, b),
            BinaryOp::Sub => float!(self.ops; wide, subsd subss dst, b),
            BinaryOp::Mul => float!(self.ops; wide, mulsd mulss dst, b),
            BinaryOp::Div => float!(self.ops; wide, divsd divss dst, b),
            _ => unreachable!("`{op}` on floats has no instruction"),
        }
    }

    fn intrinsic(&mut self, intrinsic: Intrinsic, wide: bool, dst: u8) {
        let mode: i8 = match intrinsic {
            Intrinsic::Sqrt if wide => return asm!(self.ops; sqrtsd Rx(dst), Rx(dst)),
            Intrinsic::Sqrt => return asm!(self.ops; sqrtss Rx(dst), Rx(dst)),
            Intrinsic::Floor => 0b1001,
            Intrinsic::Ceil => 0b1010,
            Intrinsic::Trunc => 0b1011,
            _ => unreachable!("`{intrinsic}` has no instruction"),
        };
        if wide {
            asm!(self.ops; roundsd Rx(dst), Rx(dst), mode)
        } else {
            asm!(self.ops; roundss Rx(dst), Rx(dst), mode)
        }
    }

    fn convert(&mut self, from: Scalar, to: Scalar, dst: u8, a: u8) {
        use Scalar::*;
        // A conversion writes only a part of its result, and would wait for the rest.
        if to.is_float() && !(from.is_float() && dst == a) {
            asm!(self.ops; xorps Rx(dst), Rx(dst));
        }
        match (from, to) {
            (I5, I6) => asm!(self.ops; movsxd Rq(dst), Rd(a)),
            (I6, I5) => asm!(self.ops; mov Rd(dst), Rd(a)),
            (I5, F5) => asm!(self.ops; cvtsi2ss Rx(dst), Rd(a)),
            (I5, F6) => asm!(self.ops; cvtsi2sd Rx(dst), Rd(a)),
            (I6, F5) => asm!(self.ops; cvtsi2ss Rx(dst), Rq(a)),
            (I6, F6) => asm!(self.ops; cvtsi2sd Rx(dst), Rq(a)),
            (F5, F6) => asm!(self.ops; cvtss2sd Rx(dst), Rx(a)),
            (F6, F5) => asm!(self.ops; cvtsd2ss Rx(dst), Rx(a)),
            (F5 | F6, I6) => {
                if from == F5 {
                    asm!(self.ops; cvttss2si Rq(dst), Rx(a))
                } else {
                    asm!(self.ops; cvttsd2si Rq(dst), Rx(a))
                }
                // Out of range gives MIN, the one value from which subtracting 1 overflows.
                let (away, back) = self.detour(Self::call_site);
                asm!(self.ops; cmp Rq(dst), BYTE 1; jo =>away; =>back);
            }
            _ => unreachable!("{from} to {to} has no instruction"),
        }
    }
}
