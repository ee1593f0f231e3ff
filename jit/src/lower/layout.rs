//! Puts the blocks in their final order, and makes the jumps that this needs.
//!
//! Blocks that only jump are bypassed, cold ones go to the end, and a loop whose header tests is
//! rotated so that each pass takes one branch.

use super::Function;
use super::allocate::{Action, Allocation};
use super::lir::{Label, Lir, Step};
use crate::region::Place;

/// The steps, and for each the instruction that it comes from.
pub(super) fn lay_out<'a>(
    function: &'a Function,
    allocation: &'a Allocation,
) -> (Vec<Step<'a>>, Vec<Option<usize>>) {
    let blocks = &function.blocks;
    let destinations = destinations(function, allocation);
    let successor =
        |block: usize, index: usize| destinations[blocks[block].succs[index].index()] as Label;
    let (cold, mut order): (Vec<usize>, Vec<usize>) = (0..blocks.len())
        .filter(|&block| destinations[block] == block)
        .partition(|&block| blocks[block].cold);

    let mut starts_loop = vec![false; blocks.len()];
    for (header, end) in
        blocks.iter().enumerate().rev().filter_map(|(header, it)| Some((header, it.loop_end?)))
    {
        let Some(first) = order.iter().position(|&block| block == header) else { continue };
        let count = order[first..].iter().take_while(|block| (header..end).contains(block)).count();
        let body = &mut order[first..first + count];
        let tests = blocks[header].succs.iter().any(|next| !(header..end).contains(&next.index()));
        let last = body[count - 1];
        if tests && blocks[last].succs.len() == 1 && successor(last, 0) == header as Label {
            body.rotate_left(1);
        }
        starts_loop[body[0]] |=
            blocks[header + 1..end].iter().all(|block| block.loop_end.is_none());
    }
    order.extend(cold);

    let mut steps = Vec::with_capacity(function.insts.len() + order.len());
    for (position, &block) in order.iter().enumerate() {
        let following = order.get(position + 1).map(|&next| next as Label);
        steps.push((Step::Label { label: block as Label, starts_loop: starts_loop[block] }, None));
        for &action in &allocation.blocks[block] {
            let index = match action {
                Action::Inst(index) => index,
                Action::Move { from, to } => {
                    steps.push((Step::Move { from, to }, None));
                    continue;
                }
            };
            let (lir, places) = (&function.insts[index].lir, allocation.places(index));
            let mut push = |step| steps.push((step, Some(index)));
            let onward = match *lir {
                Lir::Jump => Some(successor(block, 0)),
                Lir::Branch { condition, expected } => {
                    let (yes, no) = (successor(block, 0), successor(block, 1));
                    // If neither side follows, the one that is reached by two jumps is the later.
                    let invert = following == Some(yes) || following != Some(no) && no < yes;
                    let (target, other) = if invert { (no, yes) } else { (yes, no) };
                    push(Step::Branch { condition, expected: expected != invert, target, places });
                    Some(other)
                }
                Lir::Switch { low, ref table } => {
                    let [Place::Int(value), Place::Int(spare)] = *places else {
                        unreachable!("a switch on {places:?}")
                    };
                    let table =
                        table.iter().map(|&index| successor(block, index as usize)).collect();
                    let otherwise = successor(block, blocks[block].succs.len() - 1);
                    push(Step::Switch { value, spare, low, table, otherwise });
                    None
                }
                _ => {
                    push(Step::Inst { lir, places });
                    None
                }
            };
            if let Some(target) = onward.filter(|&target| Some(target) != following) {
                push(Step::Jump(target));
            }
        }
    }
    steps.into_iter().unzip()
}

/// For each block, the first one with any code that control gets to from there.
fn destinations(function: &Function, allocation: &Allocation) -> Vec<usize> {
    let mut destinations: Vec<usize> = (0..function.blocks.len()).collect();
    for (index, block) in function.blocks.iter().enumerate().rev() {
        // A header always stays, so a back edge leads to a block that is its own destination.
        if let [next] = block.succs[..]
            && allocation.blocks[index].len() == 1
            && block.loop_end.is_none()
        {
            destinations[index] = destinations[next.index()];
        }
    }
    destinations
}
