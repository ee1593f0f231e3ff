//! Puts the blocks in their final order, and makes the jumps that this needs.
//!
//! The aim is few taken branches. Blocks that only jump are bypassed, unlikely ones go out of
//! line, a loop whose header tests is rotated, and a jump to a short block becomes a copy of it.

use super::Function;
use super::allocate::{Action, Allocation};
use super::lir::{Label, Lir, Step};
use crate::region::Place;

/// The most steps that are copied in place of a jump; more if that saves a trip to a shared
/// `switch`, since each copy of one is predicted by itself.
const MAX_COPIED: usize = 5;
const MAX_COPIED_DISPATCH: usize = 16;
const MAX_COPIED_CASES: usize = 64;

struct Layout<'a> {
    function: &'a Function,
    allocation: &'a Allocation,
    /// For each block, the first one with any code that control gets to from there.
    destinations: Vec<usize>,
    steps: Vec<(Step<'a>, Option<usize>)>,
}

/// The steps, and for each the instruction that it comes from.
pub(super) fn lay_out<'a>(
    function: &'a Function,
    allocation: &'a Allocation,
) -> (Vec<Step<'a>>, Vec<Option<usize>>) {
    let blocks = &function.blocks;
    let mut layout = Layout {
        function,
        allocation,
        destinations: (0..blocks.len()).collect(),
        steps: Vec::new(),
    };
    for (index, block) in blocks.iter().enumerate().rev() {
        // A header always stays, so a back edge leads to a block that is its own destination.
        if block.succs.len() == 1 && allocation.blocks[index].len() == 1 && block.loop_end.is_none()
        {
            layout.destinations[index] = layout.successor(index, 0);
        }
    }
    let mut order: Vec<usize> =
        (0..blocks.len()).filter(|&block| layout.destinations[block] == block).collect();
    order.sort_by_key(|&block| blocks[block].remoteness);
    let starts_loop = layout.rotate_loops(&mut order);
    for (position, &block) in order.iter().enumerate() {
        layout
            .steps
            .push((Step::Label { label: block as Label, starts_loop: starts_loop[block] }, None));
        let following = order.get(position + 1).copied();
        let mut onward = layout.emit(block, following);
        let mut room = if blocks[block].frequency > 0.0 { 2 } else { 0 };
        while let Some(target) = onward.filter(|&target| Some(target) != following) {
            if room == 0 || !layout.is_worth_copying(target) {
                layout.steps.push((Step::Jump(target as Label), None));
                break;
            }
            room -= 1;
            onward = layout.emit(target, following);
        }
    }
    layout.steps.into_iter().unzip()
}

impl Layout<'_> {
    fn successor(&self, block: usize, index: usize) -> usize {
        self.destinations[self.function.blocks[block].succs[index].index()]
    }

    /// Returns which blocks begin an innermost loop.
    fn rotate_loops(&self, order: &mut [usize]) -> Vec<bool> {
        let blocks = &self.function.blocks;
        let mut starts_loop = vec![false; blocks.len()];
        // Going backward, a rotation only moves blocks that have had their turn.
        for first in (0..order.len()).rev() {
            let (header, Some(end)) = (order[first], blocks[order[first]].loop_end) else {
                continue;
            };
            let is_main = |block: &&usize| {
                (header..end).contains(block)
                    && blocks[**block].remoteness == blocks[header].remoteness
            };
            let count = order[first..].iter().take_while(is_main).count();
            let body = &mut order[first..first + count];
            let tests =
                blocks[header].succs.iter().any(|next| !(header..end).contains(&next.index()));
            if tests
                && blocks[body[count - 1]].succs.len() == 1
                && self.successor(body[count - 1], 0) == header
            {
                body.rotate_left(1);
            }
            starts_loop[body[0]] |=
                body.iter().all(|&block| block == header || blocks[block].loop_end.is_none());
        }
        starts_loop
    }

    /// Whether `block` is short, and ends in something better than a jump.
    fn is_worth_copying(&self, block: usize) -> bool {
        let (actions, last) =
            (self.allocation.blocks[block].len(), self.function.blocks[block].insts.end - 1);
        match &self.function.insts[last].lir {
            Lir::Switch { table, .. } => {
                actions <= MAX_COPIED_DISPATCH && table.len() <= MAX_COPIED_CASES
            }
            Lir::Branch { .. } | Lir::Return => actions <= MAX_COPIED,
            Lir::Jump => {
                actions <= 3 && self.function.blocks[self.successor(block, 0)].loop_end.is_some()
            }
            _ => false,
        }
    }

    /// Adds the steps of `block`, and returns where control must go from their end.
    fn emit(&mut self, block: usize, following: Option<usize>) -> Option<usize> {
        let (function, allocation) = (self.function, self.allocation);
        let mut onward = None;
        for &action in &allocation.blocks[block] {
            let index = match action {
                Action::Inst(index) => index,
                Action::Move { from, to } => {
                    self.steps.push((Step::Move { from, to }, None));
                    continue;
                }
            };
            let (lir, places) = (&function.insts[index].lir, allocation.places(index));
            let step = match *lir {
                Lir::Jump => return Some(self.successor(block, 0)),
                Lir::Branch { condition, expected } => {
                    let (yes, no) = (self.successor(block, 0), self.successor(block, 1));
                    let frequency = |side: usize| {
                        function.blocks[function.blocks[block].succs[side].index()].frequency
                    };
                    // If neither side follows, the likelier one takes one jump and the other two.
                    let invert = following == Some(yes)
                        || following != Some(no) && frequency(1) > frequency(0);
                    let (target, other) = if invert { (no, yes) } else { (yes, no) };
                    onward = Some(other);
                    Step::Branch {
                        condition,
                        expected: expected != invert,
                        target: target as Label,
                        places,
                    }
                }
                Lir::Switch { low, ref table } => {
                    let [Place::Int(value), Place::Int(spare)] = *places else {
                        unreachable!("a switch on {places:?}")
                    };
                    let table = table
                        .iter()
                        .map(|&index| self.successor(block, index as usize) as Label)
                        .collect();
                    let otherwise =
                        self.successor(block, function.blocks[block].succs.len() - 1) as Label;
                    Step::Switch { value, spare, low, table, otherwise }
                }
                _ => Step::Inst { lir, places },
            };
            self.steps.push((step, Some(index)));
        }
        onward
    }
}
