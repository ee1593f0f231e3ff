//! Turns moves that are meant to happen at once into a sequence.

use super::{Action, Allocator, Draft};
use crate::region::Place;
use regalloc2::RegClass;
use smallvec::SmallVec;

/// Each has a source, a destination that no other has, and the class of the value.
pub type Moves = SmallVec<[(Place, Place, RegClass); 8]>;

impl Allocator<'_> {
    pub(super) fn move_in_parallel(&mut self, block: usize, mut moves: Moves) {
        moves.retain(|(from, to, _)| from != to);
        while !moves.is_empty() {
            let before = moves.len();
            for index in (0..moves.len()).rev() {
                if moves.iter().all(|&(from, ..)| from != moves[index].1) {
                    let (from, to, class) = moves.swap_remove(index);
                    self.transfer(block, from, to, class);
                }
            }
            // Only cycles are left. One is broken, and is then finished before any other.
            if moves.len() == before {
                let (from, _, class) = moves[0];
                moves[0].0 = self.scratch[class as usize];
                self.transfer(block, from, moves[0].0, class);
            }
        }
    }

    fn transfer(&mut self, block: usize, from: Place, to: Place, class: RegClass) {
        let mut step = |from, to| self.drafts[block].push(Draft::Action(Action::Move { from, to }));
        if let (Place::Stack(_), Place::Stack(_)) = (from, to) {
            // The scratch register of the value's own class may be holding a broken cycle.
            let through = self.scratch[1 - class as usize];
            step(from, through);
            step(through, to);
        } else {
            step(from, to);
        }
    }
}
