//! Bounds on an integer, from the few instructions that compute it.

use super::{Graph, Op, Type, Value};
use iwvm_bytecode::prim::{BinaryOp, Scalar};

/// How many instructions deep the search goes.
const DEPTH: u32 = 5;

/// The least and the greatest value, signed. They are wide enough that no arithmetic overflows.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Range {
    pub min: i128,
    pub max: i128,
}

impl Range {
    fn of_type(ty: Type) -> Range {
        let max: i128 = if ty.is_64_bit() { i64::MAX.into() } else { i32::MAX.into() };
        Range { min: -max - 1, max }
    }

    fn up_to(max: i128) -> Range {
        Range { min: 0, max }
    }

    pub fn is_natural(self) -> bool {
        self.min >= 0
    }

    pub fn within(self, outer: Range) -> bool {
        outer.min <= self.min && self.max <= outer.max
    }
}

impl Graph {
    pub fn range(&self, value: Value) -> Range {
        self.range_within(value, DEPTH)
    }

    /// Whether `value` can only be 0 or 1.
    pub fn is_boolean(&self, value: Value) -> bool {
        self.range(value).within(Range::up_to(1))
    }

    fn range_within(&self, value: Value, depth: u32) -> Range {
        let all = Range::of_type(self[value].ty);
        let (op, args) = self.shape(value);
        let arg = |index: usize| self.range_within(args[index], depth - 1);
        let range = match op {
            Op::Const(_) => self.signed(value).map(|it| Range { min: it.into(), max: it.into() }),
            Op::Compare(..) | Op::Binary(_, Scalar::Bool) | Op::LessWide(_) | Op::IsWritable => {
                Some(Range::up_to(1))
            }
            Op::Aux => Some(Range::up_to(all.max)),
            Op::Load(access) if access.bytes < 4 => {
                Some(Range::up_to((1 << (8 * access.bytes)) - 1))
            }
            _ if depth == 0 => None,
            Op::Convert(Scalar::U5, Scalar::I6) if !arg(0).is_natural() => {
                Some(Range::up_to(u32::MAX.into()))
            }
            Op::Convert(from, to) if from.is_integer() && to.is_integer() => Some(arg(0)),
            Op::Select => {
                let (a, b) = (arg(1), arg(2));
                Some(Range { min: a.min.min(b.min), max: a.max.max(b.max) })
            }
            Op::Binary(op, ty) if ty.is_integer() => binary(op, ty, arg(0), arg(1)),
            _ => None,
        };
        // A result that does not fit has wrapped.
        range.filter(|range| range.within(all)).unwrap_or(all)
    }
}

fn binary(op: BinaryOp, ty: Scalar, a: Range, b: Range) -> Option<Range> {
    let count = (b.min == b.max).then_some(b.min as u32 % ty.bits());
    Some(match op {
        BinaryOp::Add => Range { min: a.min + b.min, max: a.max + b.max },
        BinaryOp::Sub => Range { min: a.min - b.max, max: a.max - b.min },
        BinaryOp::Mul => {
            let corners = [a.min * b.min, a.min * b.max, a.max * b.min, a.max * b.max];
            Range { min: corners.into_iter().min()?, max: corners.into_iter().max()? }
        }
        BinaryOp::And => {
            Range::up_to([a, b].into_iter().filter(|it| it.is_natural()).map(|it| it.max).min()?)
        }
        BinaryOp::Or | BinaryOp::Xor if a.is_natural() && b.is_natural() => {
            Range::up_to((a.max.max(b.max) as u128 + 1).next_power_of_two() as i128 - 1)
        }
        BinaryOp::Shl => Range { min: a.min << count?, max: a.max << count? },
        BinaryOp::Shr if ty.is_signed() || a.is_natural() => {
            Range { min: a.min >> count?, max: a.max >> count? }
        }
        BinaryOp::Shr => Range::up_to((ty.mask() >> count?) as i128),
        BinaryOp::Div if a.is_natural() && b.min > 0 => Range::up_to(a.max / b.min),
        BinaryOp::Mod if b.min > 0 && (a.is_natural() || !ty.is_signed()) => {
            Range::up_to(b.max - 1)
        }
        BinaryOp::Mod if b.min > 0 => Range { min: 1 - b.max, max: b.max - 1 },
        _ => return None,
    })
}
