//! What the target-neutral driver asks of a processor's back end.

use crate::abi::Convention;
use crate::lower::lir::{Assembly, Immediate, Inst, Step};
use crate::ssa::Type;
use regalloc2::{MachineEnv, PRegSet};

pub trait Backend: Send + Sync {
    fn convention(&self) -> &'static Convention;

    /// The registers that may be allocated.
    fn registers(&self) -> &MachineEnv;

    /// Those that a C function may change.
    fn c_clobbers(&self) -> PRegSet;

    /// Whether floats can be rounded to whole numbers in one instruction.
    fn rounds(&self) -> bool;

    /// Whether arithmetic and comparisons can take their right operand from memory.
    fn has_memory_operands(&self) -> bool;

    fn accepts(&self, position: Immediate, ty: Type, value: i64) -> bool;

    /// Adds what the processor demands of an instruction's registers.
    fn constrain(&self, inst: &mut Inst);

    /// The frame, return address aside, that holds `spill_bytes` and keeps the stack aligned.
    fn frame_bytes(&self, spill_bytes: usize) -> usize;

    fn assemble(&self, steps: &[Step<'_>], labels: usize, frame_bytes: usize) -> Assembly;

    /// The shared routines.
    fn stubs(&self) -> StubCode;
}

/// Code, and the offset of each routine in it.
pub struct StubCode {
    pub code: Vec<u8>,
    pub enter: usize,
    pub service: usize,
    pub request: usize,
    pub barrier: usize,
}

/// The back end for the processor that this runs on, if there is one.
pub fn host() -> Option<Box<dyn Backend>> {
    cfg!(target_arch = "x86_64").then(|| Box::new(crate::x64::X64::new()) as _)
}
