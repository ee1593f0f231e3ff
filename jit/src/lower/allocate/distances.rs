//! Liveness, with how far each live value is from its next use.

use crate::lower::lir::Inst;
use crate::lower::{BlockData, Function};
use regalloc2::{OperandConstraint, OperandKind, VReg};

/// A call takes every register, so what is used beyond one is as good as far away.
pub const CALL: u32 = 1_000;
/// The distance added by leaving a loop.
pub const LOOP_EXIT: u32 = 100_000;
/// The distance of a value that only exits use, which they do from anywhere.
pub const FAR: u32 = 1 << 30;
pub const DEAD: u32 = u32::MAX;

/// The distance added by an edge that is taken less often than this.
const UNLIKELY: [(f32, u32); 2] = [(0.08, 300), (0.3, 20)];

pub struct Distances {
    /// The values live at the start of each block, its parameters among them.
    pub live_in: Vec<Vec<(VReg, u32)>>,
    /// The block that defines each value, and whether it is a parameter there.
    pub homes: Vec<(usize, bool)>,
    pub lengths: Vec<u32>,
}

pub fn length(inst: &Inst) -> u32 {
    if inst.lir.is_call() { CALL } else { 1 }
}

pub fn add(distance: u32, more: u32) -> u32 {
    distance.saturating_add(more).min(FAR)
}

/// A set of values, each with the least distance that it has been given.
struct Nearest {
    distances: Vec<u32>,
    values: Vec<VReg>,
}

impl Nearest {
    fn offer(&mut self, value: VReg, distance: u32) {
        let known = &mut self.distances[value.vreg()];
        if *known == DEAD {
            self.values.push(value);
        }
        *known = distance.min(*known);
    }

    fn take(&mut self) -> Vec<(VReg, u32)> {
        self.values
            .drain(..)
            .map(|value| (value, std::mem::replace(&mut self.distances[value.vreg()], DEAD)))
            .collect()
    }
}

impl Distances {
    pub fn new(function: &Function) -> Distances {
        let (blocks, values) = (&function.blocks, function.references.len());
        let mut nearest = Nearest { distances: vec![DEAD; values], values: Vec::new() };
        let mut this = Distances {
            live_in: Vec::new(),
            homes: vec![(usize::MAX, false); values],
            lengths: Vec::new(),
        };
        for (index, block) in blocks.iter().enumerate() {
            block.params.iter().for_each(|param| this.homes[param.vreg()] = (index, true));
            let mut position = 0;
            for inst in &function.insts[block.insts.clone()] {
                for operand in &inst.operands {
                    match (operand.kind(), operand.constraint()) {
                        (OperandKind::Def, _) => this.homes[operand.vreg().vreg()] = (index, false),
                        _ if this.homes[operand.vreg().vreg()] == (index, false) => {}
                        (_, OperandConstraint::Any) => nearest.offer(operand.vreg(), FAR),
                        _ => nearest.offer(operand.vreg(), position),
                    }
                }
                position = add(position, length(inst));
            }
            this.lengths.push(position);
            this.live_in.push(nearest.take());
        }
        this.sweep(blocks, &mut nearest);
        if blocks.iter().any(|block| block.loop_end.is_some()) {
            this.close_loops(blocks, &mut nearest);
            this.sweep(blocks, &mut nearest);
        }
        this
    }

    /// Carries uses backward, and so once round each loop.
    fn sweep(&mut self, blocks: &[BlockData], nearest: &mut Nearest) {
        for index in (0..blocks.len()).rev() {
            self.live_in[index]
                .iter()
                .for_each(|&(value, distance)| nearest.offer(value, distance));
            self.for_each_live_out(blocks, index, |value, distance| {
                if self.homes[value.vreg()] != (index, false) {
                    nearest.offer(value, add(distance, self.lengths[index]));
                }
            });
            self.live_in[index] = nearest.take();
        }
    }

    /// What is live into a loop, other than its parameters, is live throughout it.
    fn close_loops(&mut self, blocks: &[BlockData], nearest: &mut Nearest) {
        let mut headers: Vec<usize> = Vec::new();
        for (index, block) in blocks.iter().enumerate() {
            while headers.pop_if(|header| blocks[*header].loop_end <= Some(index)).is_some() {}
            if let Some(&header) = headers.last() {
                self.live_in[index]
                    .iter()
                    .for_each(|&(value, distance)| nearest.offer(value, distance));
                let outer = self.live_in[header]
                    .iter()
                    .filter(|(value, _)| self.homes[value.vreg()].0 != header);
                outer.for_each(|&(value, _)| nearest.offer(value, FAR));
                self.live_in[index] = nearest.take();
            }
            headers.extend(block.loop_end.map(|_| index));
        }
    }

    /// Visits what is live at the end of a block, once for each reason.
    pub fn for_each_live_out(
        &self,
        blocks: &[BlockData],
        index: usize,
        mut visit: impl FnMut(VReg, u32),
    ) {
        let block = &blocks[index];
        block.args.iter().for_each(|&arg| visit(arg, FAR));
        for next in block.succs.iter().map(|next| next.index()) {
            let unlikely = UNLIKELY
                .iter()
                .find(|&&(share, _)| blocks[next].frequency < block.frequency * share);
            let penalty = if blocks[next].depth < block.depth {
                LOOP_EXIT
            } else {
                unlikely.map_or(0, |it| it.1)
            };
            for &(value, distance) in &self.live_in[next] {
                let passed = (self.homes[value.vreg()] == (next, true))
                    .then(|| blocks[next].params.iter().position(|&it| it == value));
                visit(
                    passed.flatten().map_or(value, |position| block.args[position]),
                    add(distance, penalty),
                );
            }
        }
    }

    pub fn is_live_in(&self, block: usize, value: VReg) -> bool {
        self.live_in[block].iter().any(|&(live, _)| live == value)
    }
}
