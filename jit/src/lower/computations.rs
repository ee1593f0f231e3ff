//! Selection for the instructions that only compute a value.

use super::lir::{Address, Immediate, Lir, R, Rhs};
use super::select::Selector;
use crate::ssa::{Op, Type, Value};
use iwvm_bytecode::Id;
use iwvm_bytecode::prim::{BinaryOp, Scalar};
use iwvm_gc::{AUX_OFFSET, LAYOUT_SHIFT};

impl Selector<'_> {
    pub fn computation(&mut self, inst: Value, op: Op, ty: Type, dst: R, args: &[Value]) -> Lir {
        match (op, args) {
            (Op::Binary(op, ty), &[a, b]) => self.binary(op, ty, dst, a, b),
            (Op::MulHigh(ty), &[a, b]) => {
                Lir::MulHigh { signed: ty.is_signed(), dst, a: self.read(a), b: self.read(b) }
            }
            (Op::AddCarry | Op::SubBorrow, &[a, b, less, more]) => {
                let op = if op == Op::AddCarry { BinaryOp::Add } else { BinaryOp::Sub };
                let (a, b) = (self.read(a), self.register_or_immediate(b, Immediate::Carry));
                Lir::WithCarry {
                    op,
                    dst,
                    a,
                    b,
                    below: (self.read(less), self.register_or_immediate(more, Immediate::Compare)),
                }
            }
            (Op::Compare(..) | Op::LessWide(_) | Op::IsWritable, _) => {
                Lir::Set { dst, condition: self.condition(inst).0 }
            }
            (Op::Select, &[condition, yes, no]) => {
                let (condition, expected) = self.condition(condition);
                let (yes, no) = if expected { (yes, no) } else { (no, yes) };
                Lir::Select { ty, dst, condition, yes: self.read(yes), no: self.read(no) }
            }
            (Op::Convert(from, to), &[a]) => Lir::Convert { from, to, dst, a: self.read(a) },
            (Op::Payload, &[a]) => {
                Lir::Convert { from: Scalar::I6, to: Scalar::I5, dst, a: self.read(a) }
            }
            (Op::Reinterpret, &[a]) => Lir::Reinterpret { to: ty, dst, a: self.read(a) },
            (Op::Intrinsic(intrinsic, ty), &[a]) => {
                Lir::Intrinsic { intrinsic, ty, dst, a: self.read(a) }
            }
            (Op::Tag(tag), &[payload]) => {
                let tag = self.constant(Type::I64, u64::from(tag) << 32);
                Lir::Binary {
                    op: BinaryOp::Or,
                    ty: Scalar::I6,
                    dst,
                    a: self.read_register(tag),
                    b: Rhs::Reg(self.read(payload)),
                }
            }
            (Op::TagOf, &[a]) => Lir::Binary {
                op: BinaryOp::Shr,
                ty: Scalar::U6,
                dst,
                a: self.read(a),
                b: Rhs::Imm(32),
            },
            (Op::LayoutOf(false), &[a]) => Lir::LayoutOf { dst, a: self.read(a) },
            (Op::LayoutOf(true), &[object]) => {
                let header = self.aside(ty, |this, dst| Lir::Load {
                    ty,
                    bytes: 4,
                    dst,
                    address: Address::field(this.read(object), 0),
                });
                let (a, b) = (self.read_register(header), Rhs::Imm(LAYOUT_SHIFT.into()));
                Lir::Binary { op: BinaryOp::Shr, ty: Scalar::U5, dst, a, b }
            }
            (Op::Aux, &[object]) => self.load_aux(dst, object),
            (Op::Load(access), _) => {
                Lir::Load { ty, bytes: access.bytes, dst, address: self.address(access, args) }
            }
            _ => unreachable!("`{op}` has no code"),
        }
    }

    pub fn load_aux(&mut self, dst: R, object: Value) -> Lir {
        Lir::Load {
            ty: Type::I32,
            bytes: 4,
            dst,
            address: Address::field(self.read(object), AUX_OFFSET),
        }
    }

    fn binary(&mut self, op: BinaryOp, ty: Scalar, dst: R, a: Value, b: Value) -> Lir {
        let graph = self.graph;
        if ty.is_integer() && matches!(op, BinaryOp::Div | BinaryOp::Mod) {
            let may_overflow =
                ty.is_signed() && !graph.range(b).is_natural() && !graph.range(a).is_natural();
            return Lir::Divide { op, ty, dst, a: self.read(a), b: self.read(b), may_overflow };
        }
        let shifted = |value: Value| match (graph[value].op, &graph[value].args[..]) {
            (Op::Binary(BinaryOp::Shl, _), &[of, count])
                if op == BinaryOp::Add && self.uses[value] == 1 =>
            {
                graph
                    .bits(count)
                    .filter(|count| (1..=3).contains(count))
                    .map(|count| (of, count as u8))
            }
            _ => None,
        };
        if let Some((a, (b, shift))) = shifted(b).map(|it| (a, it)).or(shifted(a).map(|it| (b, it)))
            && graph.bits(a).is_none()
        {
            return Lir::AddShifted {
                ty: Type::of(ty),
                dst,
                a: self.read(a),
                b: self.read(b),
                shift,
            };
        }
        let factors = |value: Value| match (graph[value].op, &graph[value].args[..]) {
            (Op::Binary(BinaryOp::Mul, _), &[a, b])
                if self.uses[value] == 1 && self.epochs[value.index()] == self.epoch =>
            {
                Some([a, b])
            }
            _ => None,
        };
        let fused = match op {
            _ if !ty.is_integer() || !self.backend.multiplies_and_adds() => None,
            BinaryOp::Add => factors(b).map(|it| (a, it)).or(factors(a).map(|it| (b, it))),
            BinaryOp::Sub => factors(b).map(|it| (a, it)),
            _ => None,
        };
        if let Some((a, factors)) = fused {
            let (a, factors) = (self.read(a), factors.map(|it| self.read(it)));
            return Lir::MultiplyAdd { op, ty: Type::of(ty), dst, a, factors };
        }
        let swap = op.commutes() && self.is_absorbable(a) && graph.bits(b).is_none();
        let (a, b) = if swap { (b, a) } else { (a, b) };
        let a = self.read(a);
        let b = match op {
            BinaryOp::Shl | BinaryOp::Shr => match graph.bits(b) {
                Some(count) => Rhs::Imm((count % u64::from(ty.bits())) as i64),
                None => Rhs::Reg(self.read(b)),
            },
            _ => self.rhs(b, Immediate::Binary(op)),
        };
        Lir::Binary { op, ty, dst, a, b }
    }
}
