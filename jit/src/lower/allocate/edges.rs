//! Allocation between blocks: the state that a block starts in, and the moves that lead there.

use super::distances::{CALL, LOOP_EXIT};
use super::moves::Moves;
use super::{Allocator, Draft, Mask, Reg, State, members, place};
use regalloc2::{OperandKind, VReg};

/// A block that runs on fewer of a loop's passes than this has no say in the loop's registers.
const TYPICAL: f32 = 0.2;

impl Allocator<'_> {
    pub(super) fn enter_block(&mut self) {
        let (index, blocks) = (self.block, &self.function.blocks);
        while self.headers.pop_if(|(header, _)| blocks[*header].loop_end <= Some(index)).is_some() {
        }
        let block = &blocks[index];
        let preds: Vec<usize> =
            block.preds.iter().map(|pred| pred.index()).filter(|&pred| pred < index).collect();
        let (is_header, frequency) =
            (block.loop_end.is_some(), |pred: usize| blocks[pred].frequency);
        let Some(&model) = preds.iter().max_by(|&&a, &&b| frequency(a).total_cmp(&frequency(b)))
        else {
            return;
        };
        if preds.len() == 1 && !is_header && block.params.is_empty() {
            self.state = self.ends[model].clone();
            return;
        }
        let chosen =
            if is_header { self.choose_for_loop(model) } else { self.choose_for_merge(&preds) };
        self.state = self.seat(&chosen, model, &preds);
        for reg in members(self.state.occupied) {
            let value = self.state.values[usize::from(reg)];
            self.homes[self.webs.kin[value.vreg()] as usize] = Some(reg);
            if self.distances.homes[value.vreg()] == (index, true) {
                self.drafts[index].push(Draft::Defined(value, reg));
            }
        }
        let state = self.state.clone();
        preds.into_iter().for_each(|pred| self.connect(pred, index, &state));
        if is_header {
            self.headers.push((index, state));
        }
    }

    pub(super) fn leave_block(&mut self) {
        self.ends.push(self.state.clone());
        if let [next] = self.function.blocks[self.block].succs[..]
            && let Some((header, state)) =
                self.headers.iter().rfind(|(header, _)| *header == next.index()).cloned()
        {
            self.connect(self.block, header, &state);
        }
    }

    /// What `pred` has to offer for `value`, which is live at the start of `block`.
    fn source(&self, pred: usize, block: usize, value: VReg) -> VReg {
        let blocks = &self.function.blocks;
        let position = blocks[block].params.iter().position(|&param| param == value);
        position.map_or(value, |position| blocks[pred].args[position])
    }

    fn register_at_end(&self, pred: usize, value: VReg) -> Option<Reg> {
        self.ends[pred].find(self.source(pred, self.block, value))
    }

    /// The values live here, the most urgent first.
    fn by_urgency(&self) -> Vec<(VReg, u32)> {
        let mut live = self.distances.live_in[self.block].clone();
        live.sort_by_key(|&(_, distance)| distance);
        live
    }

    /// Those that mostly arrive in registers; but one that is not needed soon only if it always does.
    fn choose_for_merge(&self, preds: &[usize]) -> Vec<VReg> {
        let frequency = |&pred: &usize| self.function.blocks[pred].frequency.max(f32::MIN_POSITIVE);
        let total: f32 = preds.iter().map(frequency).sum();
        let keeps = |&(value, distance): &(VReg, u32)| {
            let missing: f32 = preds
                .iter()
                .filter(|&&pred| self.register_at_end(pred, value).is_none())
                .map(frequency)
                .sum();
            missing <= total * if distance < CALL { 0.55 } else { 0.1 }
        };
        self.by_urgency().into_iter().filter(keeps).map(|(value, _)| value).collect()
    }

    /// Those that the loop uses before any call, and as many others as can sit it out undisturbed.
    fn choose_for_loop(&self, preheader: usize) -> Vec<VReg> {
        let live = self.by_urgency();
        let mut room = self.pressure().map(|pressure| {
            let mut room =
                [0, 1].map(|class| self.allocatable[class].count_ones() as isize - pressure[class]);
            live.iter()
                .filter(|&&(_, distance)| distance >= LOOP_EXIT)
                .for_each(|(value, _)| room[value.class() as usize] += 1);
            room
        });
        let keeps = |&(value, distance): &(VReg, u32)| match &mut room {
            _ if distance < CALL => true,
            Some(room) if self.register_at_end(preheader, value).is_some() => {
                room[value.class() as usize] -= isize::from(distance >= LOOP_EXIT);
                room[value.class() as usize] >= 0
            }
            _ => false,
        };
        live.iter().copied().filter(keeps).map(|(value, _)| value).collect()
    }

    /// The most values of each class that are live at once on a typical pass of the loop that
    /// starts here; none if such a pass makes a call.
    fn pressure(&self) -> Option<[isize; 2]> {
        let blocks = &self.function.blocks;
        let (header, mut most) = (&blocks[self.block], [0; 2]);
        let mut live = hashbrown::HashSet::new();
        for index in (self.block..header.loop_end?)
            .filter(|&it| blocks[it].frequency >= header.frequency * TYPICAL)
        {
            let mut count = [0; 2];
            live.clear();
            self.distances.for_each_live_out(blocks, index, |value, _| {
                count[value.class() as usize] += isize::from(live.insert(value))
            });
            for inst in self.function.insts[blocks[index].insts.clone()].iter().rev() {
                if inst.lir.is_call() {
                    return None;
                }
                for kind in [OperandKind::Def, OperandKind::Use] {
                    most = [0, 1].map(|class| count[class].max(most[class]));
                    for value in
                        inst.operands.iter().filter(|it| it.kind() == kind).map(|it| it.vreg())
                    {
                        count[value.class() as usize] += match kind {
                            OperandKind::Def => -isize::from(live.remove(&value)),
                            OperandKind::Use => isize::from(live.insert(value)),
                        };
                    }
                }
            }
            most = [0, 1].map(|class| count[class].max(most[class]));
        }
        Some(most)
    }

    /// Gives registers to as many of `chosen` as fit, where they are at the end of `model` if it can.
    fn seat(&self, chosen: &[VReg], model: usize, preds: &[usize]) -> State {
        let mut room = self.allocatable.map(Mask::count_ones);
        let fits = |value: &VReg| {
            room[value.class() as usize]
                .checked_sub(1)
                .map(|left| room[value.class() as usize] = left)
                .is_some()
        };
        let mut waiting: Vec<VReg> = chosen.iter().copied().filter(fits).collect();
        let is_param = |value: VReg| self.distances.homes[value.vreg()] == (self.block, true);
        waiting.sort_by_key(|&value| is_param(value));
        let mut state = State::empty();
        let preferences: [&dyn Fn(VReg, Mask) -> Option<Reg>; 3] = [
            &|value, _| self.register_at_end(model, value),
            &|value, _| self.wish(value),
            &|_, free| free.checked_ilog2().map(|reg| reg as Reg),
        ];
        for preference in preferences {
            waiting.retain(|&value| {
                let free = self.candidates(value) & !state.occupied;
                let unsaved_in = |&pred: &usize| {
                    self.ends[pred].find(value).is_some_and(|reg| self.ends[pred].is_unsaved(reg))
                };
                let seat = preference(value, free).filter(|&reg| free >> reg & 1 == 1);
                seat.map(|reg| {
                    state.put(reg, value, is_param(value) || preds.iter().any(unsaved_in))
                })
                .is_none()
            });
        }
        state
    }

    /// Adds the moves that take the end of `pred` to `state`, in which `block` starts.
    fn connect(&mut self, pred: usize, block: usize, state: &State) {
        let jump = self.drafts[pred].pop().expect("a block has a terminator");
        let (end, mut moves) = (&self.ends[pred], Moves::new());
        for &(value, _) in &self.distances.live_in[block] {
            let is_param = self.distances.homes[value.vreg()] == (block, true);
            let source = if is_param { self.source(pred, block, value) } else { value };
            let held = end.find(source);
            let is_saved = held.is_none_or(|reg| !end.is_unsaved(reg));
            match (state.find(value), held) {
                (Some(reg), _) => {
                    moves.push((self.location(end, source), place(reg), value.class()))
                }
                (None, _) if is_saved && self.slot(source) == self.slot(value) => {}
                (None, Some(reg)) if !is_param => self.drafts[pred].push(Draft::Save(value, reg)),
                (None, _) => {
                    moves.push((self.location(end, source), self.slot(value), value.class()))
                }
            }
        }
        self.move_in_parallel(pred, moves);
        self.drafts[pred].push(jump);
    }
}
