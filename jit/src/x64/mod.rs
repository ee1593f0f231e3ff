//! The x86-64 back end, for the System V convention.
//!
//! `r15` points at the context, and `r11` and `xmm15` are scratch. It needs SSE2, and uses SSE4.1
//! and BMI2 where the processor has them.

#![allow(clippy::useless_conversion, reason = "dynasm converts every register number")]

#[macro_use]
mod syntax;
mod arithmetic;
mod conditions;
mod emitter;
mod memory;
mod stubs;

use crate::abi::Convention;
use crate::backend::{Backend, StubCode, register_set};
use crate::lower::lir::{Assembly, Immediate, Inst, Lir, R, Rhs, Step};
use crate::ssa::Type;
use iwvm_bytecode::prim::BinaryOp;
use regalloc2::{MachineEnv, Operand, PReg, PRegSet, RegClass};

const RAX: u8 = 0;
const RCX: u8 = 1;
const RDX: u8 = 2;
const RSP: u8 = 4;
const SCRATCH: u8 = 11;
const CONTEXT: u8 = 15;

/// The allocatable registers that a C function may change, and those that it keeps.
const VOLATILE: [u8; 8] = [RAX, RCX, RDX, 6, 7, 8, 9, 10];
const PRESERVED: [u8; 5] = [3, 5, 12, 13, 14];
const FLOATS: std::ops::Range<u8> = 0..15;

static CONVENTION: Convention = Convention {
    int_args: &[7, 6, RDX, RCX, 8, 9],
    float_args: &[0, 1, 2, 3, 4, 5, 6, 7],
    int_results: [RAX, RDX],
    float_result: 0,
    callee: RAX,
    link_bytes: 8,
};

pub struct X64 {
    registers: MachineEnv,
    has_sse41: bool,
    has_bmi2: bool,
}

fn int(number: u8) -> PReg {
    PReg::new(number.into(), RegClass::Int)
}

impl X64 {
    pub fn new() -> X64 {
        #[cfg(target_arch = "x86_64")]
        let (has_sse41, has_bmi2) =
            (is_x86_feature_detected!("sse4.1"), is_x86_feature_detected!("bmi2"));
        #[cfg(not(target_arch = "x86_64"))]
        let (has_sse41, has_bmi2) = (true, true);
        let none = PRegSet::empty();
        let registers = MachineEnv {
            preferred_regs_by_class: [
                register_set(RegClass::Int, VOLATILE.into_iter().chain(PRESERVED)),
                register_set(RegClass::Float, FLOATS),
                none,
            ],
            non_preferred_regs_by_class: [none; 3],
            scratch_by_class: [
                Some(int(SCRATCH)),
                Some(PReg::new(FLOATS.end.into(), RegClass::Float)),
                None,
            ],
            fixed_stack_slots: Vec::new(),
        };
        X64 { registers, has_sse41, has_bmi2 }
    }
}

impl Backend for X64 {
    fn convention(&self) -> &'static Convention {
        &CONVENTION
    }

    fn registers(&self) -> &MachineEnv {
        &self.registers
    }

    fn c_clobbers(&self) -> PRegSet {
        let mut clobbers = register_set(RegClass::Int, VOLATILE);
        clobbers.union_from(register_set(RegClass::Float, FLOATS));
        clobbers
    }

    fn rounds(&self) -> bool {
        self.has_sse41
    }

    fn has_memory_operands(&self) -> bool {
        true
    }

    fn multiplies_and_adds(&self) -> bool {
        false
    }

    /// A float operand comes from the constant pool.
    fn accepts(&self, position: Immediate, ty: Type, value: i64) -> bool {
        i32::try_from(value).is_ok() || ty.is_float() && position != Immediate::Store
    }

    fn constrain(&self, inst: &mut Inst) {
        let operands = &mut inst.operands;
        let mut change = |r: R, make: &dyn Fn(regalloc2::VReg) -> Operand| {
            operands[usize::from(r.0)] = make(operands[usize::from(r.0)].vreg());
        };
        let mut through_rax = |dst, a, b, result: u8| {
            change(dst, &|it| Operand::reg_fixed_def(it, int(result)));
            change(a, &|it| Operand::reg_fixed_use(it, int(RAX)));
            change(b, &Operand::reg_use_at_end);
            inst.clobbers.add(int(if result == RAX { RDX } else { RAX }));
        };
        let (dst, overwritten) = match inst.lir {
            Lir::Divide { op, dst, a, b, .. } => {
                return through_rax(dst, a, b, if op == BinaryOp::Div { RAX } else { RDX });
            }
            Lir::MulHigh { dst, a, b, .. } => return through_rax(dst, a, b, RDX),
            Lir::Binary { op, ty, dst, a, b } => match (op, b) {
                _ if ty.is_float() => (dst, a),
                (BinaryOp::Add, Rhs::Reg(_) | Rhs::Imm(_)) | (BinaryOp::Mul, Rhs::Imm(_)) => return,
                (BinaryOp::Shl | BinaryOp::Shr, Rhs::Reg(_)) if self.has_bmi2 => return,
                (BinaryOp::Shl | BinaryOp::Shr, Rhs::Reg(count)) => {
                    change(count, &|it| Operand::reg_fixed_use(it, int(RCX)));
                    (dst, a)
                }
                _ => (dst, a),
            },
            Lir::WithCarry { dst, a, .. }
            | Lir::Intrinsic { dst, a, .. }
            | Lir::Select { dst, no: a, .. } => (dst, a),
            _ => return,
        };
        change(dst, &|it| Operand::reg_reuse_def(it, overwritten.0.into()));
    }

    fn frame_bytes(&self, spill_bytes: usize) -> usize {
        (spill_bytes + CONVENTION.link_bytes).next_multiple_of(16) - CONVENTION.link_bytes
    }

    fn assemble(&self, steps: &[Step<'_>], labels: usize, frame_bytes: usize) -> Option<Assembly> {
        Some(emitter::assemble(self, steps, labels, frame_bytes))
    }

    fn stubs(&self) -> StubCode {
        stubs::assemble()
    }
}
