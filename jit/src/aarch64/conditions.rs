//! Comparisons, what consumes their flags, and branches of any length.

use super::SCRATCH;
use super::emitter::{Emitter, Reach};
use super::syntax::Src;
use crate::lower::lir::{Condition, Rhs};
use crate::region::Place;
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};
use iwvm_bytecode::prim::{CompareOp, Scalar};

macro_rules! flags {
    ($($name:ident $code:ident / $opposite:ident $opposite_code:ident,)*) => {
        /// A state of the flags.
        #[derive(Clone, Copy)]
        pub enum Flags { $($name, $opposite,)* }

        impl Flags {
            /// This state, or if not `holds`, its opposite.
            pub fn when(self, holds: bool) -> Flags {
                match self {
                    _ if holds => self,
                    $(Flags::$name => Flags::$opposite, Flags::$opposite => Flags::$name,)*
                }
            }
        }

        flags!($($name $code, $opposite $opposite_code,)*);
    };
    ($($name:ident $code:ident,)*) => {
        impl Emitter<'_> {
            fn branch_on(&mut self, flags: Flags, target: DynamicLabel) {
                match flags { $(Flags::$name => asm!(self.ops; b.$code =>target),)* }
            }

            pub fn set_if(&mut self, flags: Flags, dst: u8) {
                match flags { $(Flags::$name => asm!(self.ops; cset W(dst), $code),)* }
            }

            pub fn select_if(&mut self, flags: Flags, dst: u8, yes: u8, no: u8) {
                match flags { $(Flags::$name => asm!(self.ops; csel X(dst), X(yes), X(no), $code),)* }
            }
        }
    };
}

flags! {
    Equal eq / NotEqual ne,
    Less lt / GreaterEqual ge,
    Greater gt / LessEqual le,
    Below lo / AboveEqual hs,
    Above hi / BelowEqual ls,
    Negative mi / NotNegative pl,
    Overflow vs / NoOverflow vc,
}

/// What a conditional branch can ask.
#[derive(Clone, Copy)]
pub enum Question {
    Flags(Flags),
    Zero { is: bool, wide: bool, reg: u8 },
    Bit { set: bool, reg: u8, bit: u32 },
}

impl Question {
    /// This question, or if not `holds`, its opposite.
    fn when(self, holds: bool) -> Question {
        match self {
            Question::Flags(flags) => Question::Flags(flags.when(holds)),
            Question::Zero { is, wide, reg } => Question::Zero { is: is == holds, wide, reg },
            Question::Bit { set, reg, bit } => Question::Bit { set: set == holds, reg, bit },
        }
    }

    fn reach(self) -> Reach {
        if let Question::Bit { .. } = self { Reach::Bit } else { Reach::Condition }
    }
}

impl Emitter<'_> {
    pub fn jump_if(&mut self, question: Question, target: DynamicLabel) {
        if self.reach <= question.reach() {
            return self.branch(question, target);
        }
        let past = self.ops.new_dynamic_label();
        self.branch(question.when(false), past);
        asm!(self.ops; b =>target; =>past);
    }

    fn branch(&mut self, question: Question, target: DynamicLabel) {
        match question {
            Question::Flags(flags) => self.branch_on(flags, target),
            Question::Zero { is: true, wide, reg } => integer!(self.ops; wide, cbz reg; [=>target]),
            Question::Zero { wide, reg, .. } => integer!(self.ops; wide, cbnz reg; [=>target]),
            Question::Bit { set: true, reg, bit } => asm!(self.ops; tbnz X(reg), bit, =>target),
            Question::Bit { reg, bit, .. } => asm!(self.ops; tbz X(reg), bit, =>target),
        }
    }

    /// Goes to `target` if the condition is `expected`, if possible with no comparison.
    pub fn jump_when(&mut self, condition: Condition, expected: bool, target: DynamicLabel) {
        use CompareOp::*;
        let question = match condition {
            Condition::Compare { op: op @ (Eq | Ne), ty, a, b: Rhs::Imm(0) } if !ty.is_float() => {
                Question::Zero { is: op == Eq, wide: ty.bytes() == 8, reg: self.reg(a) }
            }
            Condition::Compare {
                op: op @ (Lt | Ge),
                ty: ty @ (Scalar::I5 | Scalar::I6),
                a,
                b: Rhs::Imm(0),
            } => Question::Bit { set: op == Lt, reg: self.reg(a), bit: ty.bits() - 1 },
            Condition::Test { zero, a, mask: Rhs::Imm(mask), .. } if mask.count_ones() == 1 => {
                Question::Bit { set: !zero, reg: self.reg(a), bit: mask.trailing_zeros() }
            }
            _ => Question::Flags(self.test(condition)),
        };
        self.jump_if(question.when(expected), target);
    }

    /// Sets the flags, and returns the state in which `condition` holds.
    pub fn test(&mut self, condition: Condition) -> Flags {
        match condition {
            Condition::Compare { op, ty, a, b } if ty.is_float() => {
                self.compare_floats(op, ty == Scalar::F6, self.reg(a), self.src(b))
            }
            Condition::Compare { op, ty, a, b } => self.compare(op, ty, self.reg(a), self.src(b)),
            Condition::Test { zero, ty, a, mask } => {
                let (wide, a) = (ty.is_64_bit(), self.reg(a));
                match self.src(mask) {
                    Src::Reg(mask) => integer!(self.ops; wide, tst a, mask),
                    Src::Imm(mask) if wide => asm!(self.ops; tst X(a), mask as u64),
                    Src::Imm(mask) => asm!(self.ops; tst W(a), mask as u32),
                }
                Flags::Equal.when(zero)
            }
            Condition::LessWide { signed, a, b } => {
                let ([a_low, a_high], [b_low, b_high]) =
                    (a.map(|it| self.reg(it)), b.map(|it| self.reg(it)));
                asm!(self.ops; cmp X(a_low), X(b_low); sbcs xzr, X(a_high), X(b_high));
                if signed { Flags::Less } else { Flags::Below }
            }
        }
    }

    pub fn compare(&mut self, op: CompareOp, ty: Scalar, a: u8, b: Src) -> Flags {
        match b {
            Src::Reg(b) => integer!(self.ops; ty.bytes() == 8, cmp a, b),
            Src::Imm(b) => self.compare_constant(ty.bytes() == 8, a, b),
        }
        let by_sign = |signed, unsigned| if ty.is_signed() { signed } else { unsigned };
        match op {
            CompareOp::Eq | CompareOp::Ne => Flags::Equal.when(op == CompareOp::Eq),
            CompareOp::Lt | CompareOp::Ge => {
                by_sign(Flags::Less, Flags::Below).when(op == CompareOp::Lt)
            }
            CompareOp::Gt | CompareOp::Le => {
                by_sign(Flags::Greater, Flags::Above).when(op == CompareOp::Gt)
            }
        }
    }

    /// The only constant is zero. A NaN gives none of these states but the last.
    fn compare_floats(&mut self, op: CompareOp, wide: bool, a: u8, b: Src) -> Flags {
        match b {
            Src::Reg(b) => float!(self.ops; wide, fcmp a, b),
            Src::Imm(_) => float!(self.ops; wide, fcmp a; [0.0]),
        }
        match op {
            CompareOp::Lt => Flags::Negative,
            CompareOp::Le => Flags::BelowEqual,
            CompareOp::Gt => Flags::Greater,
            CompareOp::Ge => Flags::GreaterEqual,
            CompareOp::Eq => Flags::Equal,
            CompareOp::Ne => Flags::NotEqual,
        }
    }

    pub fn check_index(&mut self, index: Src, length: Src) {
        let outside = match (index, length) {
            (Src::Imm(0), Src::Reg(reg)) => Question::Zero { is: true, wide: false, reg },
            (Src::Reg(index), _) => {
                Question::Flags(self.compare(CompareOp::Ge, Scalar::U5, index, length))
            }
            (_, Src::Reg(length)) => {
                Question::Flags(self.compare(CompareOp::Le, Scalar::U5, length, index))
            }
            (Src::Imm(index), _) => {
                self.number(SCRATCH, index as u64);
                Question::Flags(self.compare(CompareOp::Ge, Scalar::U5, SCRATCH, length))
            }
        };
        let operands = [index, length].map(|operand| match operand {
            Src::Reg(number) => Place::Int(number),
            Src::Imm(value) => Place::Constant(value as u64),
        });
        let fail = self.later(move |this| this.call_site(Some(operands)));
        self.jump_if(outside, fail);
    }
}
