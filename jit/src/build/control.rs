//! Blocks, branches, loops and exits.

use super::{Builder, Edge, one};
use crate::region::{Cause, Snapshot, SnapshotFrame};
use crate::ssa::{Block, End, Op, Terminator, Type, Value};
use iwvm_bytecode::{Effect, Inst, Location, Pc};

/// How often a loop is taken to run, in weighing what is worth inlining.
const TRIPS: f32 = 8.0;
/// A side of a branch with no more instructions than this is cheaper to compile than to leave out.
const MAX_TRIVIAL: usize = 6;

impl Builder<'_> {
    /// Translates the current frame's code from `start`, which the current block leads to.
    pub(super) fn body(&mut self, start: Pc) {
        self.goto(start);
        while let Some((pc, edges)) = self.frame.pending.pop_first() {
            let (slots, values) = (self.frame.live_slots(pc), self.join(edges));
            self.frame.assign(slots.iter().copied(), &values);
            if let Some(index) = self.frame.facts.loop_at(pc) {
                self.advance_to(pc);
                self.enter_loop(self.frame.facts.loops[index].last, &slots);
            }
            self.block_at(pc);
        }
    }

    fn block_at(&mut self, start: Pc) {
        let (function, blocks) = (self.frame.function, &self.frame.facts.liveness.blocks);
        for pc in blocks.pcs(blocks.containing(start)) {
            self.advance_to(pc);
            let inst = &function.code[pc];
            let result = match *inst {
                Inst::Jump { target } => return self.goto(target),
                Inst::JumpIf { condition, target } | Inst::JumpUnless { condition, target } => {
                    let condition = self.word(condition);
                    return self.branch(condition, matches!(inst, Inst::JumpIf { .. }), target);
                }
                Inst::JumpUnlessMember { src, member, target } => {
                    let condition = self.holds(src, member);
                    return self.branch(condition, false, target);
                }
                Inst::Return { src } => return self.leave(src),
                Inst::Trap { kind } => {
                    return self.finish(Terminator::leave(End::Trap(kind, self.origin), []));
                }
                Inst::Move { src, .. } => self.read(src),
                Inst::Const { dst, bits } => self.constant(self.ty(dst), bits),
                Inst::Not { src, .. } => {
                    let condition = self.word(src);
                    one(self.cursor().not(condition))
                }
                _ if inst.effect() == Effect::Call => match self.call(inst) {
                    Some(result) => result,
                    None => return,
                },
                _ => self.arithmetic(inst).unwrap_or_else(|| self.object_access(inst)),
            };
            if let Some(dst) = inst.def() {
                self.frame.assign(self.frame.slots_of(dst), &result);
            }
        }
        self.goto(self.frame.pc.next());
    }

    /// Ends the current block.
    pub(super) fn finish(&mut self, end: Terminator) {
        let data = &mut self.graph[self.block];
        data.insts.append(&mut self.insts);
        data.end = end;
    }

    /// Leaves the current block open, for a later [`join`](Self::join).
    pub(super) fn suspend(&mut self, values: Vec<Value>) -> Edge {
        self.finish(Terminator::default());
        Edge { block: self.block, values, frequency: self.frequency }
    }

    /// Goes on where `edges` meet, and returns their values there.
    pub(super) fn join(&mut self, mut edges: Vec<Edge>) -> Vec<Value> {
        self.frequency = edges.iter().map(|edge| edge.frequency).sum();
        if edges.len() == 1 {
            self.block = edges[0].block;
            return edges.remove(0).values;
        }
        self.block = self.graph.new_block();
        let mut values = edges[0].values.clone();
        let differs =
            |&index: &usize| edges.iter().any(|edge| edge.values[index] != edges[0].values[index]);
        let differing: Vec<usize> = (0..values.len()).filter(differs).collect();
        for &index in &differing {
            values[index] = self.graph.add_param(self.block, self.graph[values[index]].ty);
        }
        for edge in edges {
            self.graph[edge.block].end =
                Terminator::jump(self.block, differing.iter().map(|&it| edge.values[it]));
        }
        values
    }

    /// Ends the current block with a branch, and returns its two sides with their frequencies.
    pub(super) fn fork(&mut self, condition: Value, odds: u8) -> [(Block, f32); 2] {
        let sides = [self.graph.new_block(), self.graph.new_block()];
        self.finish(Terminator::branch(condition, sides, odds));
        let share = f32::from(odds) / 100.0;
        [(sides[0], self.frequency * share), (sides[1], self.frequency * (1.0 - share))]
    }

    pub(super) fn resume(&mut self, (block, frequency): (Block, f32)) {
        (self.block, self.frequency) = (block, frequency);
    }

    fn goto(&mut self, target: Pc) {
        if self.frame.extent.is_some_and(|extent| !extent.contains(target)) {
            self.exit(target, Cause::LoopEnd);
        } else if let Some((header, slots)) = self.frame.headers.get(&target) {
            self.finish(Terminator::jump(*header, self.frame.values(slots)));
        } else {
            let edge = self.suspend(self.frame.values(&self.frame.live_slots(target)));
            self.frame.pending.entry(target).or_default().push(edge);
        }
    }

    fn leave(&mut self, src: iwvm_bytecode::Reg) {
        let result = self.read(src);
        if self.frame.caller.is_some() {
            let edge = self.suspend(result.to_vec());
            self.frame.returns.push(edge);
        } else if self.frame.extent.is_some() {
            self.exit(self.frame.pc, Cause::LoopEnd);
        } else {
            let is_unit = self.ty(src) == iwvm_bytecode::TypeId::UNIT;
            self.finish(Terminator::leave(End::Return, result.into_iter().filter(|_| !is_unit)));
        }
    }

    /// Tests a loop's flag before the loop, if its header does nothing else. The flag is then known
    /// on every edge into the header, as it is when the loop is entered from the code before it.
    pub(super) fn settle_flag(&mut self, header: Pc) {
        if let Inst::JumpUnless { condition, target } = self.frame.function.code[header]
            && self.frame.extent.is_some_and(|extent| !extent.contains(target))
        {
            let flag = self.word(condition);
            let [set, clear] = self.fork(flag, 100);
            self.resume(clear);
            self.goto(target);
            self.resume(set);
            self.frame.assign(self.frame.slots_of(condition), &[self.graph.boolean(true)]);
        }
    }

    /// Starts the loop that runs from here to `last`, with the words in `live` live.
    fn enter_loop(&mut self, last: Pc, live: &[u16]) {
        let (function, start) = (self.frame.function, self.frame.pc);
        let code = &function.code.split_at(last.0 as usize + 1).0[start.0 as usize..];
        let has_checks = code
            .iter()
            .any(|inst| !matches!(inst.effect(), Effect::None | Effect::Branch | Effect::Leave));
        if has_checks && self.profile.may_speculate(self.frame.location()) {
            let speculate = self.emit(Op::Speculate, Type::I32, &[]);
            let [enter, fail] = self.fork(speculate, 100);
            self.resume(fail);
            self.exit(start, Cause::Speculation);
            self.resume(enter);
        }
        let mut carried: Vec<u16> =
            code.iter().filter_map(Inst::def).flat_map(|reg| self.frame.slots_of(reg)).collect();
        carried.sort_unstable();
        carried.dedup();
        carried.retain(|slot| live.binary_search(slot).is_ok());
        let (header, initial) = (self.graph.new_block(), self.frame.values(&carried));
        let params: Vec<Value> =
            initial.iter().map(|&it| self.graph.add_param(header, self.graph[it].ty)).collect();
        self.finish(Terminator::jump(header, initial));
        self.resume((header, (self.frequency * TRIPS).min(1e9)));
        self.frame.assign(carried.iter().copied(), &params);
        self.frame.headers.insert(start, (header, carried));
        self.emit(Op::Poll, Type::Void, &[]);
    }

    /// Goes to `target` if `condition` is `jumps_if`, and else to the next instruction.
    fn branch(&mut self, condition: Value, jumps_if: bool, target: Pc) {
        let at = self.frame.location();
        let destination = |taken: bool| if taken { target } else { at.pc.next() };
        if let Some(bits) = self.graph.bits(condition) {
            return self.goto(destination((bits != 0) == jumps_if));
        }
        let counts = self.profile.branch(at);
        let total = u64::from(counts[0]) + u64::from(counts[1]);
        let around = self.frame.facts.loops.iter().rfind(|it| it.contains(at.pc));
        let ends_loop = |taken| around.is_some_and(|it| !it.contains(destination(taken)));
        let aborts =
            |taken| matches!(self.frame.function.code[destination(taken)], Inst::Trap { .. });
        let unseen =
            |taken: bool| counts[usize::from(taken)] == 0 && total >= self.job.evidence.into();
        let pruned = [false, true].map(|it| {
            unseen(it) && !self.job.all_paths && !ends_loop(it) && !self.is_trivial(destination(it))
        });
        let jump_odds = match total {
            _ if pruned[0] || aborts(false) => 100,
            _ if pruned[1] || aborts(true) => 0,
            0 if ends_loop(true) => 10,
            0 if ends_loop(false) => 90,
            0 => 50,
            _ => (100 * u64::from(counts[1]) / total).clamp(1, 99) as u8,
        };
        let (ends_loop, frequency) = ([false, true].map(ends_loop), self.frequency);
        let sides = self.fork(condition, if jumps_if { jump_odds } else { 100 - jump_odds });
        for ((block, share), taken) in sides.into_iter().zip([jumps_if, !jumps_if]) {
            self.resume((
                block,
                if ends_loop[usize::from(taken)] { frequency / TRIPS } else { share },
            ));
            match pruned[usize::from(taken)] {
                true => self.exit(destination(taken), Cause::Branch { at, taken }),
                false => self.goto(destination(taken)),
            }
        }
    }

    /// Whether the code at `pc` does a few simple things at most, and then leaves or rejoins.
    fn is_trivial(&self, pc: Pc) -> bool {
        let code = self.frame.function.code.iter().skip(pc.0 as usize).take(MAX_TRIVIAL + 1);
        let mut effects = code.map(Inst::effect);
        effects.find(|it| {
            matches!(it, Effect::Allocate | Effect::Call | Effect::Branch | Effect::Leave)
        }) == Some(Effect::Leave)
    }

    /// Ends the current block by handing the frames to the interpreter, which resumes at `pc`.
    pub(super) fn exit(&mut self, pc: Pc, cause: Cause) {
        let slots = self.frame.live_slots(pc);
        let (mut frames, mut values): (Vec<_>, Vec<_>) = self.callers.iter().cloned().unzip();
        values.push(self.frame.values(&slots));
        frames.push(SnapshotFrame {
            at: Location { func: self.frame.func, pc },
            slots: slots.into(),
        });
        // The interpreter keeps a word zero-extended, which a float register does not.
        let as_word = |value: Value| match self.graph[value].ty {
            Type::F32 => self.emit(Op::Reinterpret, Type::I32, &[value]),
            _ => value,
        };
        let values: Vec<Value> = values.into_iter().flatten().map(as_word).collect();
        let snapshot = self.provenance.snapshots.push(Snapshot { cause, frames });
        self.finish(Terminator::leave(End::Exit(snapshot), values));
    }
}
