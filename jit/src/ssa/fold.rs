//! Constant folding and algebra, applied to each instruction as it is made.
//!
//! No rule looks at control flow, and none rewrites float arithmetic inexactly.

use super::{Graph, Op, Origin, Type, Value};
use iwvm_bytecode::prim::{BinaryOp, CompareOp, Scalar};
use iwvm_gc::{READ_ONLY, aux, layout_id};

/// Makes instructions, and collects those that do not fold away.
pub struct Cursor<'a> {
    pub graph: &'a mut Graph,
    pub insts: &'a mut Vec<Value>,
    pub origin: Origin,
}

impl Cursor<'_> {
    pub fn emit(&mut self, op: Op, ty: Type, args: &[Value]) -> Value {
        self.fold(op, ty, args).unwrap_or_else(|| {
            let value = self.graph.new_node(op, ty, args, self.origin);
            self.insts.push(value);
            value
        })
    }

    /// An operation on floats or signed integers of the type of `a`.
    pub fn binary(&mut self, op: BinaryOp, a: Value, b: Value) -> Value {
        let ty = self.graph[a].ty;
        self.emit(Op::Binary(op, ty.scalar()), ty, &[a, b])
    }

    pub fn binary_with(&mut self, op: BinaryOp, a: Value, constant: i64) -> Value {
        let b = self.like(a, constant);
        self.binary(op, a, b)
    }

    /// A logical shift right.
    pub fn shift_down(&mut self, a: Value, count: Value) -> Value {
        let ty = self.graph[a].ty;
        self.emit(
            Op::Binary(BinaryOp::Shr, if ty.is_64_bit() { Scalar::U6 } else { Scalar::U5 }),
            ty,
            &[a, count],
        )
    }

    pub fn shift_down_by(&mut self, a: Value, count: u32) -> Value {
        let count = self.like(a, count.into());
        self.shift_down(a, count)
    }

    /// A comparison of floats or signed integers.
    pub fn compare(&mut self, op: CompareOp, a: Value, b: Value) -> Value {
        self.emit(Op::Compare(op, self.graph[a].ty.scalar()), Type::I32, &[a, b])
    }

    pub fn compare_with(&mut self, op: CompareOp, a: Value, constant: i64) -> Value {
        let b = self.like(a, constant);
        self.compare(op, a, b)
    }

    pub fn not(&mut self, condition: Value) -> Value {
        let one = self.graph.boolean(true);
        self.logic(BinaryOp::Xor, condition, one)
    }

    pub fn logic(&mut self, op: BinaryOp, a: Value, b: Value) -> Value {
        self.emit(Op::Binary(op, Scalar::Bool), Type::I32, &[a, b])
    }

    pub fn convert(&mut self, from: Scalar, to: Scalar, a: Value) -> Value {
        self.emit(Op::Convert(from, to), Type::of(to), &[a])
    }

    pub fn select(&mut self, condition: Value, a: Value, b: Value) -> Value {
        self.emit(Op::Select, self.graph[a].ty, &[condition, a, b])
    }

    /// An integer constant of the type of `model`.
    pub fn like(&mut self, model: Value, constant: i64) -> Value {
        self.graph.constant(self.graph[model].ty, constant as u64)
    }

    /// A simpler value that an instruction equals, if there is one.
    pub fn fold(&mut self, op: Op, ty: Type, args: &[Value]) -> Option<Value> {
        let graph = &mut *self.graph;
        if let Some(operation) = op.operation()
            && let (Some(a), Some(b)) = (graph.bits(args[0]), graph.bits(args[args.len() - 1]))
        {
            return operation
                .apply(a.into(), b.into())
                .ok()
                .map(|bits| graph.constant(ty, bits as u64));
        }
        match (op, args) {
            (Op::Binary(op, ty), &[a, b]) if ty.is_float() => self.fold_float(op, ty, a, b),
            (Op::Binary(op, Scalar::Bool), &[a, b]) => self.fold_logic(op, a, b),
            (Op::Binary(op, ty), &[a, b]) => self.fold_integer(op, ty, a, b),
            (Op::Compare(op, ty), &[a, b]) => self.fold_compare(op, ty, a, b),
            (Op::MulHigh(_) | Op::AddCarry | Op::SubBorrow | Op::LessWide(_), _) => {
                self.fold_wide(op, args)
            }
            (Op::Select, &[condition, a, b]) => {
                match (graph.bits(condition), graph.bits(a), graph.bits(b)) {
                    (Some(holds), ..) => Some(if holds != 0 { a } else { b }),
                    (_, Some(1), Some(0)) if ty == Type::I32 => Some(condition),
                    (_, Some(0), Some(1)) if ty == Type::I32 => Some(self.not(condition)),
                    _ => (a == b).then_some(a),
                }
            }
            (Op::Convert(from, to), &[a]) => match (from, to, graph.shape(a)) {
                (
                    Scalar::I6,
                    Scalar::I5,
                    (Op::Convert(Scalar::I5 | Scalar::U5, Scalar::I6), inner),
                ) => Some(inner[0]),
                // Zero extension is free.
                (Scalar::I5, Scalar::I6, _) if graph.range(a).is_natural() => {
                    Some(self.convert(Scalar::U5, to, a))
                }
                _ => None,
            },
            (Op::Reinterpret, &[a]) => match graph.shape(a) {
                (Op::Const(bits), _) => Some(graph.constant(ty, bits)),
                (Op::Reinterpret, inner) => Some(inner[0]),
                _ => None,
            },
            (Op::CheckIndex, &[index, length]) => {
                let inside = graph.bits(index)? < graph.signed(length)?.try_into().ok()?;
                inside.then(|| self.emit(Op::Pin, ty, &[index]))
            }
            (Op::Check(_), &[value, condition]) => {
                (graph.bits(condition)? != 0).then(|| self.emit(Op::Pin, ty, &[value]))
            }
            (Op::Pin, &[value]) => matches!(graph.shape(value).0, Op::New(_) | Op::Object(..))
                .then(|| graph.peel(value)),
            (Op::Load(access), &[object]) if op.effect() == super::Effect::None => {
                let object = graph.peel(object);
                graph.field_of(object, access, ty).map(|field| graph[object].args[field])
            }
            // A known element of an array that is made in sight is one of its fields.
            (Op::Load(access) | Op::Store(access), &[array, index, ref value @ ..])
                if access.stride != 0 =>
            {
                let (array, access) =
                    (graph.peel(array), access.at(u16::try_from(graph.bits(index)?).ok()?.into()));
                graph.field_of(
                    array,
                    access,
                    value.first().map_or(ty, |&value| graph[value].ty),
                )?;
                let op = if value.is_empty() { Op::Load(access) } else { Op::Store(access) };
                Some(self.emit(op, ty, &[&[array], value].concat()))
            }
            (_, &[a]) => self.fold_reference(op, ty, a),
            _ => None,
        }
    }

    fn fold_float(&mut self, op: BinaryOp, ty: Scalar, a: Value, b: Value) -> Option<Value> {
        if op.commutes() && self.graph.bits(a).is_some() {
            return Some(self.binary(op, b, a));
        }
        // Dividing by a power of two is exactly multiplying by its reciprocal.
        let bits = self.graph.bits(b).filter(|_| op == BinaryOp::Div && ty == Scalar::F6)?;
        let (divisor, fraction) = (f64::from_bits(bits), bits << 12);
        (fraction == 0 && divisor.is_normal() && divisor.recip().is_normal()).then(|| {
            let reciprocal = self.graph.constant(Type::F64, divisor.recip().to_bits());
            self.binary(BinaryOp::Mul, a, reciprocal)
        })
    }

    fn fold_logic(&mut self, op: BinaryOp, a: Value, b: Value) -> Option<Value> {
        use BinaryOp::*;
        let graph = &*self.graph;
        Some(match (op, graph.shape(a), graph.shape(b)) {
            (_, (Op::Const(_), _), _) => self.logic(op, b, a),
            (And, _, (Op::Const(1), _)) | (Or | Xor, _, (Op::Const(0), _)) => a,
            (And | Or, _, (Op::Const(_), _)) => b,
            (Xor, (Op::Compare(op, ty), &[x, y]), (Op::Const(_), _)) if !ty.is_float() => {
                self.emit(Op::Compare(op.negated(), ty), Type::I32, &[x, y])
            }
            (Xor, (Op::Binary(Xor, Scalar::Bool), &[x, one]), (Op::Const(_), _))
                if graph.bits(one) == Some(1) =>
            {
                x
            }
            // `low <= x && x <= high` is one unsigned comparison.
            (
                And,
                (Op::Compare(CompareOp::Ge, Scalar::I5), &[x, low]),
                (Op::Compare(CompareOp::Le, Scalar::I5), &[y, high]),
            ) if x == y && graph.signed(low)? <= graph.signed(high)? => {
                let args = [self.binary(Sub, x, low), self.binary(Sub, high, low)];
                self.emit(Op::Compare(CompareOp::Le, Scalar::U5), Type::I32, &args)
            }
            _ => return None,
        })
    }

    fn fold_integer(&mut self, op: BinaryOp, ty: Scalar, a: Value, b: Value) -> Option<Value> {
        use BinaryOp::*;
        let graph = &*self.graph;
        let Some(constant) = graph.signed(b) else {
            return match (op, graph.signed(a)) {
                (_, Some(_)) if op.commutes() => Some(self.binary(op, b, a)),
                (Shl | Shr, Some(0)) => Some(a),
                _ if graph.peel(a) != graph.peel(b) => None,
                (And | Or, _) => Some(a),
                (Sub | Xor, _) => Some(self.like(a, 0)),
                _ => None,
            };
        };
        let count = constant as u32 % ty.bits();
        let (inner_op, inner) = graph.shape(a);
        Some(match (op, constant) {
            (Add | Sub | Or | Xor, 0) | (Mul | Div, 1) | (And, -1) => a,
            (Shl | Shr, _) if count == 0 => a,
            (Mul | And, 0) | (Or, -1) => b,
            (Mod, 1) => self.like(a, 0),
            (Sub, _) => self.binary_with(Add, a, constant.wrapping_neg()),
            (Mul, 2..) if constant.count_ones() == 1 => {
                self.binary_with(Shl, a, constant.ilog2().into())
            }
            (And, 1..)
                if constant.wrapping_add(1).count_ones() == 1 && within(graph, a, constant) =>
            {
                a
            }
            (Shr, _) if count == ty.bits() - 1 && graph.range(a).is_natural() => self.like(a, 0),
            // Two constants in a row become one.
            _ if op.commutes()
                && inner_op == Op::Binary(op, ty)
                && graph.bits(inner[1]).is_some() =>
            {
                let (x, first) = (inner[0], inner[1]);
                let both = self.binary(op, first, b);
                self.binary(op, x, both)
            }
            _ => return None,
        })
    }

    fn fold_compare(&mut self, op: CompareOp, ty: Scalar, a: Value, b: Value) -> Option<Value> {
        use CompareOp::*;
        let graph = &mut *self.graph;
        if graph.bits(a).is_some() {
            return Some(self.emit(Op::Compare(op.swapped(), ty), Type::I32, &[b, a]));
        }
        if ty.is_float() {
            return None;
        }
        let holds_between =
            |x: i128, y: i128| iwvm_bytecode::prim::compare(op, Scalar::I7, x as u128, y as u128);
        if graph[a].ty == Type::Ref {
            let sign = match graph.shape(a).0 {
                Op::New(_) | Op::NewArray(_) | Op::CloneArray | Op::Object(..) => 1,
                Op::Tag(_) => -1,
                _ => return None,
            };
            return Some(graph.boolean(holds_between(sign, 0)));
        }
        if graph.peel(a) == graph.peel(b) {
            return Some(graph.boolean(holds_between(0, 0)));
        }
        let (x, y) = (graph.range(a), graph.range(b));
        // `b + c` against `b`, where the sum is too far from the ends of its type to have wrapped.
        if let (Op::Binary(BinaryOp::Add, _), &[base, offset]) = graph.shape(a)
            && let Some(offset) = graph.signed(offset).filter(|_| base == b && ty.is_signed())
            && (x.min, x.max) == (y.min + i128::from(offset), y.max + i128::from(offset))
        {
            return Some(graph.boolean(holds_between(offset.into(), 0)));
        }
        let (one_end, other_end) = (holds_between(x.min, y.max), holds_between(x.max, y.min));
        let settled = match op {
            Eq | Ne => x.max < y.min || y.max < x.min,
            _ => one_end == other_end && (ty.is_signed() || x.is_natural() && y.is_natural()),
        };
        if settled {
            return Some(graph.boolean(one_end));
        }
        match (op, graph.signed(b)?, graph.shape(a)) {
            (Ne, 0, _) | (Eq, 1, _) if ty == Scalar::I5 && graph.is_boolean(a) => Some(a),
            (Eq, 0, _) | (Ne, 1, _) if ty == Scalar::I5 && graph.is_boolean(a) => Some(self.not(a)),
            // Whether a remainder is zero does not depend on the sign.
            (Eq | Ne, 0, (Op::Binary(BinaryOp::Mod, _), &[dividend, divisor])) => {
                let divisor = graph.signed(divisor).filter(|&it| it > 0 && it.count_ones() == 1)?;
                let low_bits = self.binary_with(BinaryOp::And, dividend, divisor - 1);
                Some(self.compare(op, low_bits, b))
            }
            _ => None,
        }
    }

    fn fold_wide(&mut self, op: Op, args: &[Value]) -> Option<Value> {
        let graph = &mut *self.graph;
        let bits = |index: usize| graph.bits(args[index]);
        match (op, args) {
            (Op::MulHigh(ty), _) => {
                let wide =
                    |bits: u64| if ty.is_signed() { bits as i64 as u128 } else { bits.into() };
                let product = wide(bits(0)?).wrapping_mul(wide(bits(1)?));
                Some(graph.constant(Type::I64, (product >> 64) as u64))
            }
            (Op::LessWide(ty), &[a_low, a_high, b_low, b_high]) => {
                if graph.peel(a_high) == graph.peel(b_high) {
                    return Some(self.emit(
                        Op::Compare(CompareOp::Lt, Scalar::U6),
                        Type::I32,
                        &[a_low, b_low],
                    ));
                }
                let decided_by_high = bits(2) == Some(0) || bits(1).is_some() && bits(3).is_some();
                if decided_by_high {
                    return Some(self.emit(
                        Op::Compare(CompareOp::Lt, ty),
                        Type::I32,
                        &[a_high, b_high],
                    ));
                }
                let [a, b] = [(a_low, a_high), (b_low, b_high)]
                    .map(|(low, high)| graph.is_sign_of(high, low));
                (a && b && ty.is_signed()).then(|| self.compare(CompareOp::Lt, a_low, b_low))
            }
            (_, &[a, b, ..]) => {
                let carry = bits(3) != Some(0) && bits(2)? < bits(3)?;
                let op = if op == Op::AddCarry { BinaryOp::Add } else { BinaryOp::Sub };
                let result = self.binary(op, a, b);
                Some(self.binary_with(op, result, carry.into()))
            }
            _ => None,
        }
    }

    /// What can be read off a union word or a header whose making is in sight.
    fn fold_reference(&mut self, op: Op, ty: Type, a: Value) -> Option<Value> {
        let graph = &mut *self.graph;
        let (source, inner) = graph.shape(a);
        let header = match source {
            Op::New(record) => Some(graph.records[record].header),
            Op::Object(_, header) => Some(header),
            _ => None,
        };
        let bits = match (op, source) {
            (Op::Payload, Op::Tag(_)) | (Op::Aux, Op::NewArray(_)) => return Some(inner[0]),
            (Op::Tag(tag), Op::Const(payload)) => u64::from(tag) << 32 | payload,
            (Op::Payload, Op::Const(word)) => word,
            (Op::TagOf, Op::Const(word)) => word >> 32,
            (Op::TagOf, Op::Tag(tag)) => tag.into(),
            // The high half of a pointer is no tag, which is all that anything asks.
            (Op::TagOf, Op::New(_) | Op::Object(..))
            | (Op::LayoutOf(_), Op::Const(_) | Op::Tag(_)) => 0,
            (Op::LayoutOf(_), _) => layout_id(header?).into(),
            (Op::Aux, _) => aux(header?).into(),
            (Op::IsWritable, Op::NewArray(_) | Op::CloneArray) => 1,
            (Op::IsWritable, _) => (header? & READ_ONLY == 0).into(),
            _ => return None,
        };
        Some(graph.constant(ty, bits))
    }
}

fn within(graph: &Graph, value: Value, max: i64) -> bool {
    let range = graph.range(value);
    range.is_natural() && range.max <= max.into()
}

impl Graph {
    /// Whether `high` is known to be the sign extension of `low`.
    pub fn is_sign_of(&self, high: Value, low: Value) -> bool {
        match self.shape(high) {
            (Op::Const(0), _) => self.range(low).is_natural(),
            (Op::Const(u64::MAX), _) => self.range(low).max < 0,
            (Op::Binary(BinaryOp::Shr, Scalar::I6), &[of, count]) => {
                self.peel(of) == self.peel(low) && self.bits(count) == Some(63)
            }
            _ => false,
        }
    }
}
