//! Stack maps, from the allocated code.
//!
//! The allocator knows nothing of the collector, and may keep one reference in a register and in a
//! spill slot at once. So this is a liveness analysis of the *places* themselves: a place is a root
//! at a safepoint if what it holds there will be used as a reference. That finds every copy that
//! matters, and no stale one.

use super::Function;
use super::allocate::{Action, Allocation};
use crate::region::{Place, SiteKind};
use hashbrown::HashMap;
use regalloc2::OperandKind;
use smallvec::SmallVec;

/// Few references are live at once, so a short list beats a bit set.
type Live = SmallVec<[Place; 12]>;

/// The roots of each instruction that is a safepoint.
pub(super) fn find(function: &Function, allocation: &Allocation) -> HashMap<usize, Box<[Place]>> {
    let mut roots = HashMap::new();
    let mut live_in = vec![Live::new(); function.blocks.len()];
    let mut stale = vec![true; function.blocks.len()];
    while stale.contains(&true) {
        for (index, block) in function.blocks.iter().enumerate().rev() {
            if !std::mem::take(&mut stale[index]) {
                continue;
            }
            let mut live = Live::new();
            block
                .succs
                .iter()
                .flat_map(|next| &live_in[next.index()])
                .for_each(|&place| add(&mut live, place));
            for &action in allocation.blocks[index].iter().rev() {
                match action {
                    Action::Move { from, to } if remove(&mut live, to) => add(&mut live, from),
                    Action::Move { .. } => {}
                    Action::Inst(inst) => {
                        step_back(function, allocation, inst, &mut live, &mut roots)
                    }
                }
            }
            // The sets only grow.
            if live.len() != live_in[index].len() {
                live_in[index] = live;
                block.preds.iter().for_each(|pred| stale[pred.index()] = true);
            }
        }
    }
    roots
}

fn step_back(
    function: &Function,
    allocation: &Allocation,
    index: usize,
    live: &mut Live,
    roots: &mut HashMap<usize, Box<[Place]>>,
) {
    let inst = &function.insts[index];
    let operands = || inst.operands.iter().zip(allocation.places(index));
    operands()
        .filter(|(operand, _)| operand.kind() == OperandKind::Def)
        .for_each(|(_, &place)| _ = remove(live, place));
    if inst.site.as_ref().is_some_and(|site| {
        matches!(site.kind, SiteKind::Call | SiteKind::Poll | SiteKind::Allocate(_))
    }) {
        roots.insert(index, live[..].into());
    }
    for (operand, &place) in operands() {
        if operand.kind() == OperandKind::Use && function.references[operand.vreg().vreg()] {
            add(live, place);
        }
    }
}

fn add(live: &mut Live, place: Place) {
    if !live.contains(&place) {
        live.push(place);
    }
}

fn remove(live: &mut Live, place: Place) -> bool {
    live.iter().position(|&it| it == place).map(|index| live.swap_remove(index)).is_some()
}
