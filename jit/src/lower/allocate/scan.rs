//! Allocation within a block.

use super::distances::{self, DEAD, FAR};
use super::{Action, Allocator, Draft, Mask, Reg, mask, members, place, reg};
use crate::lower::lir::{Lir, Rhs};
use regalloc2::{Operand, OperandConstraint, OperandKind, OperandPos, VReg};
use smallvec::SmallVec;

/// What would save a move later.
#[derive(Clone, Copy)]
pub enum Wish {
    None,
    Register(Reg),
    /// To be wherever this other value wishes to be.
    Follow(VReg),
}

fn fixed(operand: Operand) -> Option<Reg> {
    match operand.constraint() {
        OperandConstraint::FixedReg(register) => Some(reg(register)),
        _ => None,
    }
}

impl Allocator<'_> {
    pub(super) fn scan_block(&mut self) {
        self.look_ahead();
        let dead = members(self.state.occupied)
            .filter(|&reg| self.is_dead(self.state.values[usize::from(reg)]));
        self.state.release(dead.fold(0, |mask, reg| mask | 1 << reg));
        for inst in self.function.blocks[self.block].insts.clone() {
            self.instruction(inst);
        }
        self.distances.for_each_live_out(&self.function.blocks, self.block, |value, _| {
            self.next_use[value.vreg()] = DEAD
        });
    }

    /// Finds the next use after each operand, and of each value that is live at the start.
    fn look_ahead(&mut self) {
        let mut position = self.distances.lengths[self.block];
        self.distances.for_each_live_out(&self.function.blocks, self.block, |value, distance| {
            let next = &mut self.next_use[value.vreg()];
            *next = distances::add(distance, position).min(*next);
        });
        for index in self.function.blocks[self.block].insts.clone().rev() {
            let (inst, first) = (&self.function.insts[index], self.starts[index] as usize);
            position = position.saturating_sub(distances::length(inst));
            for (after, operand) in self.use_after[first..].iter_mut().zip(&inst.operands) {
                *after = self.next_use[operand.vreg().vreg()];
            }
            for &operand in &inst.operands {
                let value = operand.vreg().vreg();
                match (operand.kind(), operand.constraint()) {
                    (OperandKind::Def, constraint) => {
                        self.next_use[value] = DEAD;
                        if let OperandConstraint::Reuse(reused) = constraint
                            && self.use_after[first + reused] == DEAD
                        {
                            self.wishes[inst.operands[reused].vreg().vreg()] =
                                Wish::Follow(operand.vreg());
                        }
                    }
                    (_, OperandConstraint::Any) => {
                        self.next_use[value] = self.next_use[value].min(FAR)
                    }
                    _ => {
                        self.next_use[value] = position;
                        fixed(operand)
                            .into_iter()
                            .for_each(|reg| self.wishes[value] = Wish::Register(reg));
                    }
                }
            }
        }
    }

    fn is_dead(&self, value: VReg) -> bool {
        self.next_use[value.vreg()] == DEAD
    }

    pub(super) fn wish(&self, mut value: VReg) -> Option<Reg> {
        const MAX_STEPS: usize = 6;
        for _ in 0..MAX_STEPS {
            match (self.wishes[value.vreg()], self.homes[self.webs.kin[value.vreg()] as usize]) {
                (Wish::Register(reg), _) | (_, Some(reg)) => return Some(reg),
                (Wish::Follow(other), _) => value = other,
                (Wish::None, None) => break,
            }
        }
        None
    }

    fn copy(&mut self, from: crate::region::Place, to: Reg) {
        self.drafts[self.block].push(Draft::Action(Action::Move { from, to: place(to) }));
    }

    fn evict(&mut self, reg: Reg) {
        if self.state.is_unsaved(reg) {
            self.drafts[self.block].push(Draft::Save(self.state.values[usize::from(reg)], reg));
        }
        self.state.release(1 << reg);
    }

    /// A free register among `allowed`, if there is one.
    fn free_register(&self, value: VReg, allowed: Mask) -> Option<Reg> {
        let free = allowed & !self.state.occupied;
        if let Some(wish) = self.wish(value).filter(|&wish| free >> wish & 1 == 1) {
            return Some(wish);
        }
        // What the loop carries will want its registers back.
        let unclaimed = free & !self.headers.last().map_or(0, |(_, header)| header.occupied);
        let choice = if unclaimed != 0 { unclaimed } else { free };
        // Fixed operands use the low registers, so a value that lasts is safer in a high one.
        let lasts = self.next_use[value.vreg()] >= self.distances.lengths[self.block];
        (choice != 0).then(|| if lasts { choice.ilog2() } else { choice.trailing_zeros() } as Reg)
    }

    /// Frees a register outside `blocked` for `value`.
    fn take_register(&mut self, value: VReg, blocked: Mask) -> Reg {
        let allowed = self.candidates(value) & !blocked;
        self.free_register(value, allowed).unwrap_or_else(|| {
            let urgency = |&reg: &Reg| {
                (
                    self.next_use[self.state.values[usize::from(reg)].vreg()],
                    !self.state.is_unsaved(reg),
                )
            };
            let victim =
                members(allowed).max_by_key(urgency).expect("no instruction needs every register");
            self.evict(victim);
            victim
        })
    }

    fn instruction(&mut self, index: usize) {
        self.commute(index);
        let inst = &self.function.insts[index];
        let (operands, first) = (inst.operands.clone(), self.starts[index] as usize);
        let of_kind =
            |kind| (first..).zip(operands.iter().copied()).filter(move |(_, it)| it.kind() == kind);
        let taken = operands
            .iter()
            .filter_map(|&it| fixed(it))
            .fold(mask(inst.clobbers), |mask, reg| mask | 1 << reg);
        if taken != 0 {
            self.pass_fixed(&operands, first, taken);
        }

        let in_register = |operand: Operand| operand.constraint() == OperandConstraint::Reg;
        let present = of_kind(OperandKind::Use)
            .filter(|&(_, it)| in_register(it))
            .filter_map(|(_, it)| self.state.find(it.vreg()));
        let mut read = present.fold(0, |mask, reg| mask | 1 << reg);
        for (at, operand) in of_kind(OperandKind::Use).filter(|&(_, it)| fixed(it).is_none()) {
            let value = operand.vreg();
            if in_register(operand) && self.state.find(value).is_none() {
                let reg = self.take_register(value, taken | read);
                self.copy(self.slot(value), reg);
                self.state.put(reg, value, false);
                read |= 1 << reg;
            }
            self.places[at] = self.location(&self.state, value);
        }

        // From here on, the registers of dying operands are free, and those of `late` ones are not.
        let (mut blocked, mut late) = (taken, 0);
        for (at, operand) in (first..).zip(&operands) {
            self.next_use[operand.vreg().vreg()] = self.use_after[at];
        }
        let sources: SmallVec<[Option<Reg>; 4]> =
            operands.iter().map(|it| self.state.find(it.vreg())).collect();
        for (operand, source) in operands.iter().zip(&sources) {
            let source = source.map_or(0, |reg| 1 << reg);
            late |= if operand.pos() == OperandPos::Late { source } else { 0 };
            self.state.release(if self.is_dead(operand.vreg()) { source } else { 0 });
        }
        let mut defined: SmallVec<[(VReg, Reg); 2]> = SmallVec::new();
        for (at, operand) in of_kind(OperandKind::Def) {
            let value = operand.vreg();
            let reg = match operand.constraint() {
                OperandConstraint::FixedReg(register) => reg(register),
                OperandConstraint::Reuse(reused) => {
                    let source = sources[reused].expect("a reused operand is in a register");
                    let reg = self.overwritable(value, source, blocked | read & !(1 << source));
                    self.places[first + reused] = place(reg);
                    reg
                }
                _ if operand.pos() == OperandPos::Early => {
                    self.take_register(value, blocked | read)
                }
                _ => {
                    // The register of an operand that dies here may save a move, unless one is wished for.
                    let reusable =
                        read & !self.state.occupied & self.candidates(value) & !(blocked | late);
                    let wished = self
                        .wish(value)
                        .is_some_and(|wish| (self.state.occupied | blocked) >> wish & 1 == 0);
                    let claimed = self.headers.last().map_or(0, |(_, header)| header.occupied);
                    match reusable & !claimed {
                        regs if regs != 0 && !wished => regs.trailing_zeros() as Reg,
                        _ => self.take_register(value, blocked | late),
                    }
                }
            };
            self.places[at] = place(reg);
            blocked |= 1 << reg;
            defined.push((value, reg));
        }
        self.drafts[self.block].push(Draft::Action(Action::Inst(index)));
        let ends_block = index + 1 == self.function.blocks[self.block].insts.end;
        for (value, reg) in defined
            .into_iter()
            .filter(|&(value, _)| !ends_block && self.next_use[value.vreg()] != DEAD)
        {
            self.state.put(reg, value, true);
            self.homes[self.webs.kin[value.vreg()] as usize].get_or_insert(reg);
            self.drafts[self.block].push(Draft::Defined(value, reg));
        }
    }

    /// A register that holds what `source` does, and that `value` may overwrite.
    fn overwritable(&mut self, value: VReg, source: Reg, blocked: Mask) -> Reg {
        if self.state.occupied >> source & 1 == 0 {
            return source;
        }
        let reg = self.take_register(value, blocked);
        if reg != source {
            self.copy(place(source), reg);
        }
        reg
    }

    /// Puts on the left the operand that is better overwritten.
    fn commute(&mut self, index: usize) {
        let inst = &self.function.insts[index];
        let Lir::Binary { op, dst, a, b: Rhs::Reg(b), .. } = inst.lir else { return };
        let (first, [dst, a, b]) =
            (self.starts[index] as usize, [dst, a, b].map(|it| usize::from(it.0)));
        if !op.commutes() || inst.operands[dst].constraint() != OperandConstraint::Reuse(a) {
            return;
        }
        let wish = self.wish(inst.operands[dst].vreg());
        let merit = |operand: usize| {
            (
                self.use_after[first + operand] == DEAD,
                wish.is_some() && self.state.find(inst.operands[operand].vreg()) == wish,
            )
        };
        if merit(b) > merit(a) {
            self.function.insts[index].operands.swap(a, b);
            self.use_after.swap(first + a, first + b);
        }
    }

    /// Clears the `taken` registers of all that is still needed, and loads the fixed operands.
    fn pass_fixed(&mut self, operands: &[Operand], first: usize, taken: Mask) {
        let uses = || {
            (first..).zip(operands.iter().copied()).filter(|(_, it)| it.kind() == OperandKind::Use)
        };
        let before = self.state.clone();
        for reg in members(self.state.occupied & taken) {
            let value = self.state.values[usize::from(reg)];
            let mut own = uses().filter(|(_, it)| it.vreg() == value);
            let ends_here = own.clone().next().is_some()
                && own.all(|(at, it)| fixed(it).is_some() && self.use_after[at] == DEAD);
            match self.free_register(value, self.candidates(value) & !taken) {
                _ if ends_here => {}
                Some(refuge) => {
                    self.copy(place(reg), refuge);
                    self.state.put(refuge, value, self.state.is_unsaved(reg));
                }
                None => self.evict(reg),
            }
            self.state.release(1 << reg);
        }
        let mut moves = SmallVec::new();
        for (at, operand, reg) in uses().filter_map(|(at, it)| Some((at, it, fixed(it)?))) {
            self.places[at] = place(reg);
            moves.push((self.location(&before, operand.vreg()), place(reg), operand.class()));
        }
        self.move_in_parallel(self.block, moves);
    }
}
