//! Register allocation, by `regalloc2`. Debug builds run its checker on every result.

use super::Function;
use super::lir::Lir;
use crate::region::Place;
use regalloc2::{Block, Edit, Inst, InstRange, MachineEnv, Operand, PRegSet, RegClass, VReg};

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

pub(super) fn allocate(function: &Function, registers: &MachineEnv) -> Allocation {
    let options =
        regalloc2::RegallocOptions { validate_ssa: cfg!(debug_assertions), ..Default::default() };
    let output =
        regalloc2::run(function, registers, &options).expect("lowered code is allocatable");
    if cfg!(debug_assertions) {
        let mut checker = regalloc2::checker::Checker::new(function, registers);
        checker.prepare(&output);
        checker.run().expect("the allocation is right");
    }
    let action = |item| match item {
        regalloc2::InstOrEdit::Inst(inst) => Action::Inst(inst.index()),
        regalloc2::InstOrEdit::Edit(&Edit::Move { from, to }) => {
            Action::Move { from: place(from), to: place(to) }
        }
    };
    let actions =
        |block| output.block_insts_and_edits(function, Block::new(block)).map(action).collect();
    Allocation {
        blocks: (0..function.blocks.len()).map(actions).collect(),
        spill_bytes: 8 * output.num_spillslots,
        places: output.allocs.iter().copied().map(place).collect(),
        starts: [&output.inst_alloc_offsets[..], &[output.allocs.len() as u32]].concat(),
    }
}

fn place(allocation: regalloc2::Allocation) -> Place {
    match allocation.as_reg() {
        Some(register) if register.class() == RegClass::Int => Place::Int(register.hw_enc() as u8),
        Some(register) => Place::Float(register.hw_enc() as u8),
        None => Place::Stack(8 * allocation.index() as u32),
    }
}

impl regalloc2::Function for Function {
    fn num_insts(&self) -> usize {
        self.insts.len()
    }

    fn num_blocks(&self) -> usize {
        self.blocks.len()
    }

    fn entry_block(&self) -> Block {
        Block::new(0)
    }

    fn block_insns(&self, block: Block) -> InstRange {
        let range = &self.blocks[block.index()].insts;
        InstRange::new(Inst::new(range.start), Inst::new(range.end))
    }

    fn block_succs(&self, block: Block) -> &[Block] {
        &self.blocks[block.index()].succs
    }

    fn block_preds(&self, block: Block) -> &[Block] {
        &self.blocks[block.index()].preds
    }

    fn block_params(&self, block: Block) -> &[VReg] {
        &self.blocks[block.index()].params
    }

    fn is_ret(&self, inst: Inst) -> bool {
        matches!(self.insts[inst.index()].lir, Lir::Return | Lir::Exit | Lir::Trap)
    }

    fn is_branch(&self, inst: Inst) -> bool {
        matches!(self.insts[inst.index()].lir, Lir::Jump | Lir::Branch { .. } | Lir::Switch { .. })
    }

    fn branch_blockparams(&self, block: Block, _: Inst, _: usize) -> &[VReg] {
        &self.blocks[block.index()].args
    }

    fn inst_operands(&self, inst: Inst) -> &[Operand] {
        &self.insts[inst.index()].operands
    }

    fn inst_clobbers(&self, inst: Inst) -> PRegSet {
        self.insts[inst.index()].clobbers
    }

    fn num_vregs(&self) -> usize {
        self.references.len()
    }

    fn spillslot_size(&self, _: RegClass) -> usize {
        1
    }

    fn is_block_cold(&self, block: Block) -> bool {
        self.blocks[block.index()].cold
    }
}
