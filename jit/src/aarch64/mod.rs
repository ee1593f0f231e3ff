//! The AArch64 back end, for the AAPCS64 convention. It needs nothing newer than Armv8.0.
//!
//! `x28` points at the context, and `x18` and `x29` are left alone. `x16` and `v31` are the
//! allocator's scratch registers. `x17` builds what an instruction cannot encode, and so is never
//! live across a move. A region saves `x30` on entry, and may then use that too.
//!
//! A return address takes 16 bytes of stack, which keeps `sp` aligned.

#![allow(clippy::useless_conversion, reason = "dynasm converts every register number")]

#[macro_use]
mod syntax;
mod arithmetic;
mod conditions;
mod emitter;
mod immediates;
mod memory;
mod stubs;
#[cfg(test)]
mod tests;

use crate::abi::Convention;
use crate::backend::{Backend, StubCode, register_set};
use crate::lower::lir::{Assembly, Immediate, Inst, Step};
use crate::ssa::Type;
use iwvm_bytecode::prim::BinaryOp;
use regalloc2::{MachineEnv, PReg, PRegSet, RegClass};
use std::ops::Range;

const SCRATCH: u8 = 16;
const SPARE: u8 = 17;
const CONTEXT: u8 = 28;
const LINK: u8 = 30;
/// Register 31 is the stack pointer as a base, and zero as a value.
const SP: u8 = 31;
const ZERO: u8 = 31;

/// The allocatable registers that a C function may change, and those that it keeps.
const VOLATILE: Range<u8> = 0..16;
const PRESERVED: Range<u8> = 19..CONTEXT;
const FLOATS: Range<u8> = 0..31;
/// C keeps only their low halves, which is all that a region uses.
const PRESERVED_FLOATS: Range<u8> = 8..16;

static CONVENTION: Convention = Convention {
    int_args: &[0, 1, 2, 3, 4, 5, 6, 7],
    float_args: &[0, 1, 2, 3, 4, 5, 6, 7],
    int_results: [0, 1],
    float_result: 0,
    callee: 8,
    link_bytes: 16,
};

pub struct Aarch64 {
    registers: MachineEnv,
}

impl Aarch64 {
    pub fn new() -> Aarch64 {
        let none = PRegSet::empty();
        let registers = MachineEnv {
            preferred_regs_by_class: [
                register_set(RegClass::Int, VOLATILE.chain(PRESERVED)),
                register_set(RegClass::Float, FLOATS),
                none,
            ],
            non_preferred_regs_by_class: [none; 3],
            scratch_by_class: [
                Some(PReg::new(SCRATCH.into(), RegClass::Int)),
                Some(PReg::new(FLOATS.end.into(), RegClass::Float)),
                None,
            ],
            fixed_stack_slots: Vec::new(),
        };
        Aarch64 { registers }
    }
}

impl Backend for Aarch64 {
    fn convention(&self) -> &'static Convention {
        &CONVENTION
    }

    fn registers(&self) -> &MachineEnv {
        &self.registers
    }

    fn c_clobbers(&self) -> PRegSet {
        let floats = FLOATS.filter(|number| !PRESERVED_FLOATS.contains(number));
        let mut clobbers = register_set(RegClass::Int, VOLATILE);
        clobbers.union_from(register_set(RegClass::Float, floats));
        clobbers
    }

    fn rounds(&self) -> bool {
        true
    }

    fn has_memory_operands(&self) -> bool {
        false
    }

    fn multiplies_and_adds(&self) -> bool {
        true
    }

    fn accepts(&self, position: Immediate, ty: Type, value: i64) -> bool {
        match position {
            Immediate::Store | Immediate::Carry => value == 0,
            Immediate::Compare if ty.is_float() => value == 0,
            _ if ty.is_float() => false,
            Immediate::Compare | Immediate::Binary(BinaryOp::Add | BinaryOp::Sub) => {
                immediates::addend(value).is_some()
            }
            Immediate::Binary(BinaryOp::And | BinaryOp::Or | BinaryOp::Xor) => {
                immediates::is_bit_pattern(ty.is_64_bit(), value as u64)
            }
            // That is one addition, of the operand shifted.
            Immediate::Binary(BinaryOp::Mul) => value > 1 && (value as u64 - 1).is_power_of_two(),
            Immediate::Binary(_) => false,
        }
    }

    /// Any register will do for any operand.
    fn constrain(&self, _: &mut Inst) {}

    fn frame_bytes(&self, spill_bytes: usize) -> usize {
        spill_bytes.next_multiple_of(16)
    }

    fn assemble(&self, steps: &[Step<'_>], labels: usize, frame_bytes: usize) -> Option<Assembly> {
        emitter::assemble(steps, labels, frame_bytes)
    }

    fn stubs(&self) -> StubCode {
        stubs::assemble()
    }
}
