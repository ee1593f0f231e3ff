//! 128-bit integers, as pairs of words with the low one first.

use super::{Builder, Words};
use crate::region::Cause;
use crate::ssa::{Op, Type, Value};
use iwvm_bytecode::Operation;
use iwvm_bytecode::prim::BinaryOp::{self, Add, And, Div, Mod, Mul, Or, Shl, Shr, Sub, Xor};
use iwvm_bytecode::prim::{CompareOp, Scalar};

type Pair = [Value; 2];

fn half(ty: Scalar) -> Scalar {
    if ty.is_signed() { Scalar::I6 } else { Scalar::U6 }
}

impl Builder<'_> {
    pub(super) fn wide_binary(&mut self, op: BinaryOp, ty: Scalar, a: Pair, b: Pair) -> Words {
        let mut cursor = self.cursor();
        let pair = match op {
            And | Or | Xor => [cursor.binary(op, a[0], b[0]), cursor.binary(op, a[1], b[1])],
            Add => {
                let low = cursor.binary(Add, a[0], b[0]);
                [low, cursor.emit(Op::AddCarry, Type::I64, &[a[1], b[1], low, b[0]])]
            }
            Sub => {
                let high = cursor.emit(Op::SubBorrow, Type::I64, &[a[1], b[1], a[0], b[0]]);
                [cursor.binary(Sub, a[0], b[0]), high]
            }
            Mul if cursor.graph.is_sign_of(a[1], a[0]) && cursor.graph.is_sign_of(b[1], b[0]) => [
                cursor.binary(Mul, a[0], b[0]),
                cursor.emit(Op::MulHigh(Scalar::I6), Type::I64, &[a[0], b[0]]),
            ],
            Mul => {
                let mut high = cursor.emit(Op::MulHigh(Scalar::U6), Type::I64, &[a[0], b[0]]);
                for (x, y) in [(a[0], b[1]), (a[1], b[0])] {
                    let cross = cursor.binary(Mul, x, y);
                    high = cursor.binary(Add, high, cross);
                }
                [cursor.binary(Mul, a[0], b[0]), high]
            }
            Shl | Shr => self.wide_shift(op, ty, a, b[0]),
            Div | Mod => return self.wide_divide(op, ty, a, b),
        };
        pair.into()
    }

    fn wide_shift(&mut self, op: BinaryOp, ty: Scalar, [low, high]: Pair, count: Value) -> Pair {
        let mut cursor = self.cursor();
        // The bits that cross over move by 64 - count, in two steps since that may be 64.
        let complement = cursor.binary_with(Xor, count, 63);
        let zero = cursor.like(low, 0);
        let (near, far) = if op == Shl {
            let halved = cursor.shift_down_by(low, 1);
            let (crossing, kept) =
                (cursor.shift_down(halved, complement), cursor.binary(Shl, high, count));
            let low = cursor.binary(Shl, low, count);
            ([low, cursor.binary(Or, kept, crossing)], [zero, low])
        } else {
            let doubled = cursor.binary_with(Shl, high, 1);
            let (crossing, kept) =
                (cursor.binary(Shl, doubled, complement), cursor.shift_down(low, count));
            let fill = if ty.is_signed() { cursor.binary_with(Shr, high, 63) } else { zero };
            let high = cursor.emit(Op::Binary(Shr, half(ty)), Type::I64, &[high, count]);
            ([cursor.binary(Or, kept, crossing), high], [high, fill])
        };
        let whole_word = cursor.binary_with(And, count, 64);
        let is_far = cursor.compare_with(CompareOp::Ne, whole_word, 0);
        [0, 1].map(|word| cursor.select(is_far, far[word], near[word]))
    }

    /// Programs use `i7` as their long integer, so most operands fit one machine division.
    fn wide_divide(&mut self, op: BinaryOp, ty: Scalar, a: Pair, b: Pair) -> Words {
        let any_bits = self.cursor().binary(Or, b[0], b[1]);
        let b = [self.checked_divisor(b[0], any_bits), b[1]];
        let mut cursor = self.cursor();
        // With every bit from 63 up clear, signed and unsigned division agree.
        let (lows, highs) = (cursor.binary(Or, a[0], b[0]), cursor.binary(Or, a[1], b[1]));
        let signs = match cursor.graph.range(b[0]).is_natural() {
            true => cursor.shift_down_by(a[0], 63),
            false => cursor.shift_down_by(lows, 63),
        };
        let excess = cursor.binary(Or, highs, signs);
        let fits = cursor.compare_with(CompareOp::Eq, excess, 0);
        let frequency = self.frequency;
        // Until one does not, the result's high word is zero, and so then is much else.
        let speculates = !self.job.all_paths && self.profile.may_speculate(self.frame.location());
        let [narrow, general] = self.fork(fits, if speculates { 100 } else { 80 });

        self.resume(narrow);
        let dividend = self.cursor().binary_with(And, a[0], i64::MAX);
        let dividend = if self.graph.bits(b[0]).is_some() { dividend } else { a[0] };
        let is_safe = self.graph.bits(b[0]).is_some_and(|bits| bits != 0);
        let divisor = if is_safe { b[0] } else { self.emit(Op::Pin, Type::I64, &[b[0]]) };
        let low = self.emit(Op::Binary(op, Scalar::U6), Type::I64, &[dividend, divisor]);
        let zero = self.graph.constant(Type::I64, 0);
        let narrow = self.suspend(vec![low, zero]);

        self.resume(general);
        if speculates {
            self.exit(self.frame.pc, Cause::WideDivision);
            return self.join(vec![narrow]).into();
        }
        // The pin keeps the call from being hoisted out of its branch.
        let a = [self.emit(Op::Pin, Type::I64, &[a[0]]), a[1]];
        let words = self.primitive(Operation::Binary(op, ty), &a, &b);
        let general = self.suspend(words.to_vec());

        let words = self.join(vec![narrow, general]).into();
        self.frequency = frequency;
        words
    }

    pub(super) fn wide_compare(&mut self, op: CompareOp, ty: Scalar, a: Pair, b: Pair) -> Value {
        let mut cursor = self.cursor();
        if let CompareOp::Eq | CompareOp::Ne = op {
            let [low, high] = [0, 1].map(|word| cursor.binary(Xor, a[word], b[word]));
            let difference = cursor.binary(Or, low, high);
            return cursor.compare_with(op, difference, 0);
        }
        let (a, b) = if let CompareOp::Lt | CompareOp::Ge = op { (a, b) } else { (b, a) };
        let less = cursor.emit(Op::LessWide(half(ty)), Type::I32, &[a, b].concat());
        if let CompareOp::Lt | CompareOp::Gt = op { less } else { cursor.not(less) }
    }
}
