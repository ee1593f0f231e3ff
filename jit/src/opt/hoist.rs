//! Moves what does not change in a loop to before it: arithmetic, reads of resources that the loop
//! does not write, and, as [guards](super::speculate), the checks that run on every pass.
//!
//! Inner loops go first, with one linear round for each level of nesting.

use super::memory::Writes;
use super::speculate::Preheader;
use crate::ssa::{Block, Cfg, Effect, Graph, LoopId, Op, Type, Value};
use iwvm_bytecode::IndexVec;
use iwvm_bytecode::prim::{CompareOp, Scalar};

/// What stays in a loop that has this many levels of loops inside hardly matters.
const MAX_HEIGHT: usize = 4;
/// A block that runs on fewer passes than this is not worth registers throughout the loop.
const MIN_SHARE: f32 = 0.15;

pub fn run(graph: &mut Graph) -> bool {
    let mut changed = false;
    for height in 0..MAX_HEIGHT {
        let cfg = Cfg::new(graph);
        let mut heights = IndexVec::<LoopId, usize>::filled(0, cfg.loops.len());
        for (id, parent) in cfg.loops.entries().filter_map(|(id, it)| Some((id, it.parent?))) {
            heights[parent] = heights[parent].max(heights[id] + 1);
        }
        if !heights.contains(&height) {
            break;
        }
        let (writes, frequency, mut homes) =
            (Writes::of_loops(graph, &cfg), cfg.frequencies(graph), cfg.homes(graph));
        for id in cfg.loops.ids().filter(|&id| heights[id] == height) {
            let mut preheader = Preheader::of(graph, &cfg, id);
            let often = frequency[cfg.loops[id].header] * MIN_SHARE;
            for &block in cfg.body(id).iter().filter(|&&block| frequency[block] >= often) {
                let mut pass =
                    Hoisting { graph, cfg: &cfg, id, homes: &mut homes, preheader: &mut preheader };
                changed |= pass.block(block, &writes[id]);
            }
        }
    }
    changed
}

struct Hoisting<'a> {
    graph: &'a mut Graph,
    cfg: &'a Cfg,
    id: LoopId,
    homes: &'a mut IndexVec<Value, Option<Block>>,
    preheader: &'a mut Preheader,
}

impl Hoisting<'_> {
    fn block(&mut self, block: Block, writes: &Writes) -> bool {
        let can_guard = self.preheader.can_guard && self.cfg.runs_every_pass(self.id, block);
        let mut insts = std::mem::take(&mut self.graph[block].insts);
        let count = insts.len();
        insts.retain(|&inst| {
            let node = &self.graph[inst];
            let inside = |&arg: &Value| {
                self.homes
                    .get(arg)
                    .copied()
                    .flatten()
                    .is_some_and(|it| self.cfg.contains(self.id, it))
            };
            let is_check = matches!(node.op, Op::Check(_) | Op::CheckIndex);
            let movable = match node.op.effect() {
                Effect::None => true,
                Effect::Read(resource) => !writes.include(resource),
                _ => is_check && can_guard,
            };
            if !movable || node.args.iter().any(inside) {
                return true;
            }
            if is_check {
                self.guard(inst);
            }
            self.graph[self.preheader.block].insts.push(inst);
            self.homes[inst] = None;
            false
        });
        self.graph[block].insts = insts;
        self.graph[block].insts.len() < count
    }

    fn guard(&mut self, check: Value) {
        let node = self.graph[check].clone();
        let condition = self.preheader.emit(self.graph, node.origin, |cursor| match node.op {
            Op::CheckIndex => {
                cursor.emit(Op::Compare(CompareOp::Lt, Scalar::U5), Type::I32, &node.args)
            }
            _ => node.args[1],
        });
        self.preheader.guard(self.graph, condition);
        self.graph[check].op = Op::Pin;
        self.graph[check].args.truncate(1);
    }
}
