//! What the target-neutral driver asks of a processor's back end.

use crate::abi::Convention;
use crate::lower::lir::{Assembly, Immediate, Inst, Step};
use crate::ssa::Type;
use regalloc2::{MachineEnv, PReg, PRegSet, RegClass};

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

    /// Whether an integer product can be added or subtracted in the same instruction.
    fn multiplies_and_adds(&self) -> bool;

    fn accepts(&self, position: Immediate, ty: Type, value: i64) -> bool;

    /// Adds what the processor demands of an instruction's registers.
    fn constrain(&self, inst: &mut Inst);

    /// The frame, return address aside, that holds `spill_bytes` and keeps the stack aligned.
    fn frame_bytes(&self, spill_bytes: usize) -> usize;

    /// `None` if the code is too long for the processor's jumps.
    fn assemble(&self, steps: &[Step<'_>], labels: usize, frame_bytes: usize) -> Option<Assembly>;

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

/// A processor that has a back end. Each compiles on every host.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Target {
    X64,
    Aarch64,
}

impl Target {
    /// The processor that this runs on, if it has a back end.
    pub const HOST: Option<Target> =
        if cfg!(target_pointer_width = "32") || cfg!(target_endian = "big") {
            None
        } else if cfg!(target_arch = "x86_64") {
            Some(Target::X64)
        } else if cfg!(target_arch = "aarch64") {
            Some(Target::Aarch64)
        } else {
            None
        };

    pub(crate) fn backend(self) -> Box<dyn Backend> {
        match self {
            Target::X64 => Box::new(crate::x64::X64::new()),
            Target::Aarch64 => Box::new(crate::aarch64::Aarch64::new()),
        }
    }
}

pub fn register_set(class: RegClass, numbers: impl IntoIterator<Item = u8>) -> PRegSet {
    numbers.into_iter().map(|number| PReg::new(number.into(), class)).collect()
}
