//! Has `regalloc2`'s symbolic checker prove an allocation: at every use, on every path, the place
//! holds the value that is meant.

use super::{Action, Allocation};
use crate::lower::Function;
use crate::lower::lir::Lir;
use crate::lower::operands::physical;
use crate::region::Place;
use regalloc2::{
    Block, Edit, Inst, InstRange, MachineEnv, Operand, PRegSet, ProgPoint, RegClass, SpillSlot,
    VReg,
};

pub(super) fn check(function: &Function, registers: &MachineEnv, allocation: &Allocation) {
    let (mut edits, mut next) = (Vec::new(), 0);
    for &action in allocation.blocks.iter().flatten() {
        match action {
            Action::Move { from, to } => {
                edits.push((
                    ProgPoint::before(Inst::new(next)),
                    Edit::Move { from: translate(from), to: translate(to) },
                ));
            }
            Action::Inst(index) => next = index + 1,
        }
    }
    let output = regalloc2::Output {
        num_spillslots: allocation.spill_bytes / 8,
        edits,
        allocs: allocation.places.iter().copied().map(translate).collect(),
        inst_alloc_offsets: allocation.starts[..function.insts.len()].to_vec(),
        ..Default::default()
    };
    let mut checker = regalloc2::checker::Checker::new(function, registers);
    checker.prepare(&output);
    checker.run().expect("the allocation is right");
}

fn translate(place: Place) -> regalloc2::Allocation {
    match place {
        Place::Stack(offset) => regalloc2::Allocation::stack(SpillSlot::new(offset as usize / 8)),
        _ => regalloc2::Allocation::reg(physical(place).expect("a register")),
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
}
