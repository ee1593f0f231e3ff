//! Register allocation: one pass over the blocks, which evicts whatever is needed furthest away.
//!
//! The distance to a value's next use takes in how likely each path is, so a call on a rare path
//! of a loop costs only that path. A block with several predecessors starts as the likeliest of
//! them ends, and a loop with the values that it uses soonest; edges make up any difference. A
//! spilled value is stored where it is evicted, or once where it is defined if that runs less
//! often. After Braun and Hack, "Register spilling and live-range splitting for SSA-form programs".
//!
//! The cost is the number of blocks times the number of values live at once. Operands are
//! described in `regalloc2`'s terms, and debug builds have its checker prove every result.

mod check;
mod distances;
mod edges;
mod moves;
mod scan;
mod slots;

use super::Function;
use crate::region::Place;
use distances::Distances;
use regalloc2::{MachineEnv, PReg, PRegSet, RegClass, VReg};
use slots::Webs;

/// What a block does once its registers are chosen.
#[derive(Clone, Copy)]
pub enum Action {
    Move { from: Place, to: Place },
    Inst(usize),
}

pub struct Allocation {
    pub blocks: Vec<Vec<Action>>,
    pub spill_bytes: usize,
    places: Vec<Place>,
    /// Where each instruction's operands start in `places`, and then its length.
    starts: Vec<u32>,
}

impl Allocation {
    pub fn places(&self, inst: usize) -> &[Place] {
        &self.places[self.starts[inst] as usize..self.starts[inst + 1] as usize]
    }
}

/// A register: the integer ones are numbered from 0, and the float ones from 32.
type Reg = u8;
/// A set of registers.
type Mask = u64;

fn reg(register: PReg) -> Reg {
    register.hw_enc() as Reg + if register.class() == RegClass::Float { 32 } else { 0 }
}

fn mask(set: PRegSet) -> Mask {
    set.into_iter().fold(0, |mask, register| mask | 1 << reg(register))
}

fn members(mut mask: Mask) -> impl Iterator<Item = Reg> {
    std::iter::from_fn(move || {
        let next = (mask != 0).then(|| mask.trailing_zeros() as Reg);
        mask &= mask.wrapping_sub(1);
        next
    })
}

fn place(reg: Reg) -> Place {
    if reg < 32 { Place::Int(reg) } else { Place::Float(reg - 32) }
}

/// What the registers hold. Every other live value is in its spill slot.
#[derive(Clone)]
struct State {
    values: [VReg; 64],
    occupied: Mask,
    /// The registers whose value is not in its slot as well.
    unsaved: Mask,
}

impl State {
    fn empty() -> State {
        State { values: [VReg::invalid(); 64], occupied: 0, unsaved: 0 }
    }

    fn find(&self, value: VReg) -> Option<Reg> {
        members(self.occupied).find(|&reg| self.values[usize::from(reg)] == value)
    }

    fn is_unsaved(&self, reg: Reg) -> bool {
        self.unsaved >> reg & 1 == 1
    }

    fn put(&mut self, reg: Reg, value: VReg, unsaved: bool) {
        self.values[usize::from(reg)] = value;
        self.occupied |= 1 << reg;
        self.unsaved = self.unsaved & !(1 << reg) | Mask::from(unsaved) << reg;
    }

    fn release(&mut self, regs: Mask) {
        self.occupied &= !regs;
        self.unsaved &= !regs;
    }
}

/// An [`Action`] in the making. Until slots are assigned, a stack place holds the number of a web.
#[derive(Clone, Copy)]
enum Draft {
    Action(Action),
    /// Stores a value, unless it turns out to be better stored where it is defined.
    Save(VReg, Reg),
    /// The place for that.
    Defined(VReg, Reg),
}

struct Allocator<'a> {
    function: &'a mut Function,
    /// By class.
    allocatable: [Mask; 2],
    scratch: [Place; 2],
    distances: Distances,
    webs: Webs,
    block: usize,
    state: State,
    /// The position in the current block of each value's next use.
    next_use: Vec<u32>,
    /// Likewise after each operand of the block, by its index in `places`.
    use_after: Vec<u32>,
    /// The register that each value's next use demands, or the value that will take its register.
    wishes: Vec<scan::Wish>,
    /// The register that each web had last at a place where edges meet.
    homes: Vec<Option<Reg>>,
    /// For each loop that has begun, the state at its header.
    headers: Vec<(usize, State)>,
    /// The state at the end of each block that has been allocated.
    ends: Vec<State>,
    drafts: Vec<Vec<Draft>>,
    places: Vec<Place>,
    starts: Vec<u32>,
}

pub(super) fn allocate(function: &mut Function, registers: &MachineEnv) -> Allocation {
    let distances = Distances::new(function);
    let mut starts = vec![0];
    function
        .insts
        .iter()
        .for_each(|inst| starts.push(starts[starts.len() - 1] + inst.operands.len() as u32));
    let (operands, values) = (starts[starts.len() - 1] as usize, function.references.len());
    let mut allocator = Allocator {
        allocatable: [0, 1].map(|class| {
            mask(registers.preferred_regs_by_class[class])
                | mask(registers.non_preferred_regs_by_class[class])
        }),
        scratch: [0, 1].map(|class| {
            place(reg(registers.scratch_by_class[class].expect("each class has a scratch")))
        }),
        webs: Webs::new(function, &distances),
        distances,
        block: 0,
        state: State::empty(),
        next_use: vec![distances::DEAD; values],
        use_after: vec![distances::DEAD; operands],
        wishes: vec![scan::Wish::None; values],
        homes: vec![None; values],
        headers: Vec::new(),
        ends: Vec::with_capacity(function.blocks.len()),
        drafts: vec![Vec::new(); function.blocks.len()],
        places: vec![Place::Constant(0); operands],
        starts,
        function,
    };
    for block in 0..allocator.function.blocks.len() {
        allocator.block = block;
        allocator.enter_block();
        allocator.scan_block();
        allocator.leave_block();
    }
    let allocation = allocator.finish();
    if cfg!(debug_assertions) {
        check::check(function, registers, &allocation);
    }
    allocation
}

impl Allocator<'_> {
    fn candidates(&self, value: VReg) -> Mask {
        self.allocatable[value.class() as usize]
    }

    fn slot(&self, value: VReg) -> Place {
        Place::Stack(self.webs.slot[value.vreg()])
    }

    fn location(&self, state: &State, value: VReg) -> Place {
        state.find(value).map_or_else(|| self.slot(value), place)
    }
}
