//! Arithmetic, comparisons and conversions. What has no instruction becomes a primitive call.

use super::{Builder, Words, one};
use crate::ssa::{Check, Op, Type, Value};
use iwvm_bytecode::prim::{BinaryOp, CompareOp, Intrinsic, Scalar};
use iwvm_bytecode::{Inst, Operation, Reg, TypeId};

/// The scalar that SSA names for `ty`: signed, unless `sign_matters`.
fn machine(ty: Scalar, sign_matters: bool) -> Scalar {
    match Type::of(ty) {
        _ if ty == Scalar::Bool => ty,
        Type::I32 if sign_matters && !ty.is_signed() => Scalar::U5,
        Type::I64 if sign_matters && !ty.is_signed() => Scalar::U6,
        other => other.scalar(),
    }
}

fn is_wide(ty: Scalar) -> bool {
    ty.bytes() > 8
}

impl Builder<'_> {
    /// The result of `inst`, if it is a primitive operation.
    pub(super) fn arithmetic(&mut self, inst: &Inst) -> Option<Words> {
        let scalar = |reg: Reg| self.ty(reg).as_scalar().expect("verified");
        let (operation, lhs, rhs) = match *inst {
            Inst::Binary { op, lhs, rhs, .. } => (Operation::Binary(op, scalar(lhs)), lhs, rhs),
            Inst::Compare { op, lhs, rhs, .. } => (Operation::Compare(op, scalar(lhs)), lhs, rhs),
            Inst::Convert { dst, src } => (Operation::Convert(scalar(src), scalar(dst)), src, src),
            Inst::Reinterpret { dst, src } => {
                (Operation::Reinterpret(scalar(src), scalar(dst)), src, src)
            }
            Inst::Intrinsic { intrinsic, dst, ref args } => {
                (Operation::Intrinsic(intrinsic, scalar(dst)), args[0], args[args.len() - 1])
            }
            _ => return None,
        };
        let (a, b) = (self.read(lhs), self.read(rhs));
        if let (Some(a), Some(b)) = (self.known_bits(&a), self.known_bits(&b))
            && let Ok(bits) = operation.apply(a, b)
        {
            return Some(self.constant(TypeId::scalar(operation.types().1), bits));
        }
        Some(
            self.inline_operation(operation, &a, &b)
                .unwrap_or_else(|| self.primitive(operation, &a, &b)),
        )
    }

    fn known_bits(&self, words: &[Value]) -> Option<u128> {
        words
            .iter()
            .rev()
            .try_fold(0, |high: u128, &word| Some(high << 64 | u128::from(self.graph.bits(word)?)))
    }

    fn inline_operation(
        &mut self,
        operation: Operation,
        a: &[Value],
        b: &[Value],
    ) -> Option<Words> {
        use {BinaryOp::*, Intrinsic::*};
        let (ty, result) = operation.types();
        let (op, args) = match operation {
            Operation::Reinterpret(..) => return Some(self.reinterpret(a, result)),
            _ if ty == Scalar::F7 || result == Scalar::F7 => return None,
            Operation::Convert(..) => return self.convert(ty, result, a),
            Operation::Binary(op, _) if is_wide(ty) => {
                return Some(self.wide_binary(op, ty, [a[0], a[1]], [b[0], b[1]]));
            }
            Operation::Compare(op, _) if is_wide(ty) => {
                return Some(one(self.wide_compare(op, ty, [a[0], a[1]], [b[0], b[1]])));
            }
            Operation::Binary(Mod, _) if ty.is_float() => return None,
            Operation::Binary(op @ (Div | Mod), _) if ty.is_integer() => {
                (Op::Binary(op, machine(ty, true)), [a[0], self.checked_divisor(b[0], b[0])])
            }
            Operation::Binary(op, _) => (Op::Binary(op, machine(ty, op == Shr)), [a[0], b[0]]),
            Operation::Compare(op, _) => (
                Op::Compare(op, machine(ty, !matches!(op, CompareOp::Eq | CompareOp::Ne))),
                [a[0], b[0]],
            ),
            Operation::Intrinsic(Round, _) if self.rounds => {
                return Some(one(self.round(ty, a[0])));
            }
            Operation::Intrinsic(intrinsic, _) => {
                let inline =
                    intrinsic == Sqrt || self.rounds && matches!(intrinsic, Floor | Ceil | Trunc);
                return inline
                    .then(|| one(self.emit(Op::Intrinsic(intrinsic, ty), Type::of(ty), a)));
            }
        };
        Some(one(self.emit(op, Type::of(result), &args)))
    }

    /// Ties go away from zero. Adding a half would also round up the float just below one.
    fn round(&mut self, ty: Scalar, x: Value) -> Value {
        let (almost_half, integer) = match ty {
            Scalar::F5 => (0.5f32.next_down().to_bits().into(), Type::I32),
            _ => (0.5f64.next_down().to_bits() as i64, Type::I64),
        };
        let bits = self.retype(x, integer);
        let sign = self.cursor().binary_with(BinaryOp::And, bits, 1 << (ty.bits() - 1));
        let nudge = self.cursor().binary_with(BinaryOp::Or, sign, almost_half);
        let nudge = self.retype(nudge, Type::of(ty));
        let sum = self.cursor().binary(BinaryOp::Add, x, nudge);
        self.emit(Op::Intrinsic(Intrinsic::Trunc, ty), Type::of(ty), &[sum])
    }

    /// `divisor`, once `bits` have been checked not to be zero.
    pub(super) fn checked_divisor(&mut self, divisor: Value, bits: Value) -> Value {
        let nonzero = self.cursor().compare_with(CompareOp::Ne, bits, 0);
        if self.graph.bits(nonzero) == Some(1) {
            return divisor;
        }
        self.emit(Op::Check(Check::Divisor), self.graph[divisor].ty, &[divisor, nonzero])
    }

    fn convert(&mut self, from: Scalar, to: Scalar, a: &[Value]) -> Option<Words> {
        use Scalar::*;
        let mut cursor = self.cursor();
        Some(one(match (from, to) {
            (F5 | F6, I7 | U7) | (I7 | U7, F5 | F6) | (U6, F5) | (F5, F5) | (F6, F6) => {
                return None;
            }
            (F5 | F6 | I5 | I6, F5 | F6) => cursor.convert(from, to, a[0]),
            (U5, F5 | F6) => {
                let extended = cursor.convert(U5, I6, a[0]);
                cursor.convert(I6, to, extended)
            }
            // Both halves convert exactly, so the sum rounds once.
            (U6, F6) => {
                let halves = [
                    cursor.shift_down_by(a[0], 32),
                    cursor.binary_with(BinaryOp::And, a[0], u32::MAX.into()),
                ];
                let [high, low] = halves.map(|half| cursor.convert(I6, F6, half));
                let scale = cursor.graph.constant(Type::F64, ((1u64 << 32) as f64).to_bits());
                let high = cursor.binary(BinaryOp::Mul, high, scale);
                cursor.binary(BinaryOp::Add, high, low)
            }
            (F5 | F6, _) => {
                let whole = cursor.convert(from, I6, a[0]);
                self.retype(whole, Type::of(to))
            }
            _ if from.is_signed() && to.bytes() > from.bytes() => {
                let low = if from == I5 { cursor.convert(I5, I6, a[0]) } else { a[0] };
                let high = is_wide(to).then(|| cursor.binary_with(BinaryOp::Shr, low, 63));
                return Some([low].into_iter().chain(high).collect());
            }
            _ => return Some(self.reinterpret(a, to)),
        }))
    }

    fn reinterpret(&mut self, words: &[Value], to: Scalar) -> Words {
        let mut result = one(self.retype(words[0], Type::of(to)));
        if is_wide(to) {
            result.push(words.get(1).copied().unwrap_or_else(|| self.graph.constant(Type::I64, 0)));
        }
        result
    }

    /// The bits of `value`, cut short or extended with zeros, as a `to`.
    pub(super) fn retype(&mut self, value: Value, to: Type) -> Value {
        let integer = |ty: Type| if ty.is_64_bit() { Type::I64 } else { Type::I32 };
        let next = match self.graph[value].ty {
            from if from == to => return value,
            from if from.is_float() => self.emit(Op::Reinterpret, integer(from), &[value]),
            from if from == integer(to) => self.emit(Op::Reinterpret, to, &[value]),
            Type::I32 => self.cursor().convert(Scalar::U5, Scalar::I6, value),
            _ => self.cursor().convert(Scalar::I6, Scalar::I5, value),
        };
        self.retype(next, to)
    }

    pub(super) fn primitive(&mut self, operation: Operation, a: &[Value], b: &[Value]) -> Words {
        let args = [self.reinterpret(a, Scalar::U7), self.reinterpret(b, Scalar::U7)].concat();
        let call = self.emit(Op::Primitive(operation), Type::I64, &args);
        self.unpack(call, operation.types().1)
    }

    /// The value of a call that returns the bits of a `ty` in two integer words.
    pub(super) fn unpack(&mut self, call: Value, ty: Scalar) -> Words {
        let mut words = one(self.retype(call, Type::of(ty)));
        if is_wide(ty) {
            words.push(self.emit(Op::High, Type::I64, &[call]));
        }
        words
    }
}
