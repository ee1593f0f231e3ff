//! Spill slots: which values share one, where each is stored, and its place in the frame.

use super::distances::Distances;
use super::{Action, Allocation, Allocator, Draft, place};
use crate::lower::Function;
use crate::region::Place;
use regalloc2::VReg;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A slot is not shared by more parameters than this, which bounds the cost of the test.
const MAX_SHARERS: usize = 16;

/// Groups of values that jumps pass to one another. Each is named by one of its members.
pub struct Webs {
    /// The group of each value that would best have one register.
    pub kin: Vec<u32>,
    /// The group of each value that has one slot: parameters that are never live together.
    pub slot: Vec<u32>,
}

fn root(parents: &mut [u32], mut member: u32) -> u32 {
    while parents[member as usize] != member {
        parents[member as usize] = parents[parents[member as usize] as usize];
        member = parents[member as usize];
    }
    member
}

impl Webs {
    pub fn new(function: &Function, distances: &Distances) -> Webs {
        let mut kin: Vec<u32> = (0..function.references.len() as u32).collect();
        let mut slot = kin.clone();
        let mut sharers = hashbrown::HashMap::<u32, Vec<VReg>>::new();
        let home = |value: VReg| distances.homes[value.vreg()];
        let clash = |a: VReg, b: VReg| {
            home(a) == home(b)
                || distances.is_live_in(home(a).0, b)
                || distances.is_live_in(home(b).0, a)
        };
        for block in function.blocks.iter().filter(|block| !block.args.is_empty()) {
            for (&arg, &param) in
                block.args.iter().zip(&function.blocks[block.succs[0].index()].params)
            {
                // A value that is still live beside the parameter cannot have its register.
                if home(arg).0 == home(param).0 && home(arg).1
                    || distances.is_live_in(home(param).0, arg)
                {
                    continue;
                }
                let [from, to] = [arg, param].map(|value| root(&mut kin, value.vreg() as u32));
                kin[from as usize] = to;
                let [from, to] = [arg, param].map(|value| slot[value.vreg()]);
                if from == to || !home(arg).1 {
                    continue;
                }
                let [these, those] = [(from, arg), (to, param)]
                    .map(|(web, only)| sharers.get(&web).cloned().unwrap_or(vec![only]));
                if these.len() + those.len() <= MAX_SHARERS
                    && !these.iter().any(|&a| those.iter().any(|&b| clash(a, b)))
                {
                    these.iter().for_each(|value| slot[value.vreg()] = to);
                    sharers.insert(to, [these, those].concat());
                }
            }
        }
        Webs { kin: (0..kin.len() as u32).map(|value| root(&mut kin, value)).collect(), slot }
    }
}

impl Allocator<'_> {
    pub(super) fn finish(mut self) -> Allocation {
        let mut blocks = self.place_stores();
        let mut places = std::mem::take(&mut self.places);
        let mut for_each_slot = |visit: &mut dyn FnMut(&mut u32)| {
            let moved = blocks.iter_mut().flatten().flat_map(|action| match action {
                Action::Move { from, to } => [Some(from), Some(to)],
                Action::Inst(_) => [None, None],
            });
            for place in moved.flatten().chain(&mut places) {
                if let Place::Stack(slot) = place {
                    visit(slot);
                }
            }
        };
        let mut spans = vec![None; self.webs.slot.len()];
        for_each_slot(&mut |&mut web| spans[web as usize] = Some((usize::MAX, 0)));
        let (offsets, spill_bytes) = self.pack(spans);
        for_each_slot(&mut |web| *web = offsets[*web as usize]);
        Allocation { blocks, spill_bytes, places, starts: self.starts }
    }

    /// Stores each spilled value where it is evicted, or where it is defined if that is no dearer.
    fn place_stores(&self) -> Vec<Vec<Action>> {
        let mut cost_of_evictions = vec![None::<f32>; self.webs.slot.len()];
        for (drafts, block) in self.drafts.iter().zip(&self.function.blocks) {
            for draft in drafts {
                if let Draft::Save(value, _) = draft {
                    *cost_of_evictions[value.vreg()].get_or_insert(0.0) += block.frequency;
                }
            }
        }
        let stored_early = |value: VReg| {
            let home = &self.function.blocks[self.distances.homes[value.vreg()].0];
            cost_of_evictions[value.vreg()].is_some_and(|cost| cost >= home.frequency)
        };
        let settle = |&draft: &Draft| match draft {
            Draft::Action(action) => Some(action),
            Draft::Save(value, reg) | Draft::Defined(value, reg) => {
                let stores = stored_early(value) == matches!(draft, Draft::Defined(..));
                stores.then(|| Action::Move { from: place(reg), to: self.slot(value) })
            }
        };
        self.drafts.iter().map(|drafts| drafts.iter().filter_map(settle).collect()).collect()
    }

    /// Gives an offset to each web that has a span, sharing it between spans that do not overlap.
    fn pack(&self, mut spans: Vec<Option<(usize, usize)>>) -> (Vec<u32>, usize) {
        let mut cover = |value: VReg, inst: usize| {
            if let Some((first, last)) = &mut spans[self.webs.slot[value.vreg()] as usize] {
                (*first, *last) = (inst.min(*first), inst.max(*last));
            }
        };
        let blocks = &self.function.blocks;
        for (index, block) in blocks.iter().enumerate() {
            self.distances.live_in[index]
                .iter()
                .for_each(|&(value, _)| cover(value, block.insts.start));
            self.distances
                .for_each_live_out(blocks, index, |value, _| cover(value, block.insts.end - 1));
            block
                .succs
                .iter()
                .flat_map(|next| &blocks[next.index()].params)
                .for_each(|&param| cover(param, block.insts.end - 1));
            for inst in block.insts.clone() {
                self.function.insts[inst]
                    .operands
                    .iter()
                    .for_each(|operand| cover(operand.vreg(), inst));
            }
        }
        let mut order: Vec<_> =
            spans.iter().enumerate().filter_map(|(web, span)| Some(((*span)?, web))).collect();
        order.sort_unstable();
        let (mut offsets, mut ending) = (vec![0; spans.len()], BinaryHeap::new());
        for ((first, last), web) in order {
            offsets[web] = match ending.peek() {
                Some(&Reverse((end, offset))) if end < first => {
                    ending.pop();
                    offset
                }
                _ => 8 * ending.len() as u32,
            };
            ending.push(Reverse((last, offsets[web])));
        }
        (offsets, 8 * ending.len())
    }
}
