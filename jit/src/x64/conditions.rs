//! Comparisons, and what consumes their flags.

use super::SCRATCH;
use super::emitter::Emitter;
use super::syntax::{Mem, Src};
use crate::lower::lir::{Condition, Rhs};
use crate::region::Place;
use crate::ssa::Type;
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};
use iwvm_bytecode::prim::{CompareOp, Scalar};

macro_rules! flags {
    ($($name:ident $opposite:ident: $jump:ident $set:ident $select:ident,)*) => {
        /// A state of the flags.
        #[derive(Clone, Copy)]
        pub enum Flags { $($name,)* }

        impl Flags {
            /// This state, or if not `holds`, its opposite.
            pub fn when(self, holds: bool) -> Flags {
                match self {
                    _ if holds => self,
                    $(Flags::$name => Flags::$opposite,)*
                }
            }
        }

        impl Emitter<'_> {
            pub fn jump_if(&mut self, flags: Flags, target: DynamicLabel) {
                match flags { $(Flags::$name => asm!(self.ops; $jump =>target),)* }
            }

            fn set_scratch_if(&mut self, flags: Flags) {
                match flags { $(Flags::$name => asm!(self.ops; $set r11b),)* }
            }

            fn move_if(&mut self, flags: Flags, dst: u8, src: u8) {
                match flags { $(Flags::$name => asm!(self.ops; $select Rq(dst), Rq(src)),)* }
            }
        }
    };
}

flags! {
    Equal NotEqual: je sete cmove,
    NotEqual Equal: jne setne cmovne,
    Less GreaterEqual: jl setl cmovl,
    GreaterEqual Less: jge setge cmovge,
    Greater LessEqual: jg setg cmovg,
    LessEqual Greater: jle setle cmovle,
    Below AboveEqual: jb setb cmovb,
    AboveEqual Below: jae setae cmovae,
    Above BelowEqual: ja seta cmova,
    BelowEqual Above: jbe setbe cmovbe,
}

impl Emitter<'_> {
    /// Sets the flags, and returns the state in which `condition` holds.
    pub fn test(&mut self, condition: Condition) -> Flags {
        match condition {
            Condition::Compare { op, ty, a, b } => {
                let (a, b) = (self.reg(a), self.src(b, Type::of(ty)));
                if ty.is_float() {
                    self.compare_floats(op, ty == Scalar::F6, a, b)
                } else {
                    self.compare(op, ty, a, b)
                }
            }
            Condition::Test { zero, ty, a, mask } => {
                let (a, mask) = (self.reg(a), self.src(mask, ty));
                macro_rules! test {
                    ($R:ident) => {
                        match mask {
                            Src::Reg(mask) => asm!(self.ops; test $R(a), $R(mask)),
                            Src::Imm(mask) => asm!(self.ops; test $R(a), mask),
                            Src::Mem(_) => unreachable!("a mask is never in memory"),
                        }
                    };
                }
                by_width!(ty.is_64_bit(), test);
                Flags::Equal.when(zero)
            }
            Condition::LessWide { signed, a, b } => {
                let ([a_low, a_high], [b_low, b_high]) =
                    (a.map(|it| self.reg(it)), b.map(|it| self.reg(it)));
                asm!(self.ops; mov r11, Rq(a_high); cmp Rq(a_low), Rq(b_low); sbb r11, Rq(b_high));
                if signed { Flags::Less } else { Flags::Below }
            }
        }
    }

    pub fn compare(&mut self, op: CompareOp, ty: Scalar, a: u8, b: Src) -> Flags {
        match b {
            Src::Imm(0) if ty.bytes() == 8 => asm!(self.ops; test Rq(a), Rq(a)),
            Src::Imm(0) => asm!(self.ops; test Rd(a), Rd(a)),
            _ => integer!(self.ops; ty.bytes() == 8, cmp a, b),
        }
        let (signed, unsigned) = match op {
            CompareOp::Eq => (Flags::Equal, Flags::Equal),
            CompareOp::Ne => (Flags::NotEqual, Flags::NotEqual),
            CompareOp::Lt => (Flags::Less, Flags::Below),
            CompareOp::Le => (Flags::LessEqual, Flags::BelowEqual),
            CompareOp::Gt => (Flags::Greater, Flags::Above),
            CompareOp::Ge => (Flags::GreaterEqual, Flags::AboveEqual),
        };
        if ty.is_signed() { signed } else { unsigned }
    }

    /// A NaN compares as below and as equal, so only the tests for "above" can be trusted.
    fn compare_floats(&mut self, op: CompareOp, wide: bool, a: u8, b: Src) -> Flags {
        const SPARE: u8 = super::FLOATS.end;
        let (larger, smaller) = match (op, b) {
            (CompareOp::Lt | CompareOp::Le, Src::Reg(b)) => (b, Src::Reg(a)),
            (CompareOp::Lt | CompareOp::Le, _) => {
                float!(self.ops; wide, movsd movss SPARE, b);
                (SPARE, Src::Reg(a))
            }
            _ => (a, b),
        };
        float!(self.ops; wide, ucomisd ucomiss larger, smaller);
        match op {
            CompareOp::Lt | CompareOp::Gt => Flags::Above,
            CompareOp::Le | CompareOp::Ge => Flags::AboveEqual,
            CompareOp::Eq | CompareOp::Ne => {
                asm!(self.ops; jnp BYTE >ordered; test rsp, rsp; ordered:);
                Flags::Equal.when(op == CompareOp::Eq)
            }
        }
    }

    pub fn set(&mut self, dst: u8, condition: Condition) {
        // Writing a byte would otherwise wait for the scratch register's last value.
        asm!(self.ops; xor r11d, r11d);
        let flags = self.test(condition);
        self.set_scratch_if(flags);
        asm!(self.ops; movzx Rd(dst), r11b);
    }

    /// `dst` already holds the other value.
    pub fn select(&mut self, ty: Type, dst: u8, condition: Condition, yes: u8) {
        debug_assert!(!ty.is_float());
        let flags = self.test(condition);
        self.move_if(flags, dst, yes);
    }

    pub fn check_index(&mut self, index: Rhs, length: Rhs) {
        let (index, length) = (self.src(index, Type::I32), self.src(length, Type::I32));
        let inside = match (index, length) {
            (Src::Reg(index), _) => self.compare(CompareOp::Lt, Scalar::U5, index, length),
            (Src::Imm(index), Src::Mem(length)) => {
                with_mem!(self.ops; [cmp DWORD] length, [index]);
                Flags::Above
            }
            (Src::Imm(index), _) => {
                asm!(self.ops; mov r11d, index);
                self.compare(CompareOp::Lt, Scalar::U5, SCRATCH, length)
            }
            (Src::Mem(_), _) => unreachable!("an index is never in memory"),
        };
        let fail = self.later(move |this| {
            let operands = [index, length].map(|operand| match operand {
                Src::Reg(number) => Place::Int(number),
                Src::Imm(value) => Place::Constant(value as u64),
                Src::Mem(mem) => {
                    this.load(Type::I32, 4, SCRATCH, mem);
                    Place::Int(SCRATCH)
                }
            });
            this.call_site_with(Some(operands));
        });
        self.jump_if(inside.when(false), fail);
    }
}
