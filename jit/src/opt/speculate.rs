//! Speculation at the entry of a loop.
//!
//! The builder puts a branch on `speculate` before each loop, whose other side exits to the
//! interpreter at the loop's header. A pass may then test there, once, what would make a check in
//! the loop needless. If such a test fails, the loop is compiled again with no such branch.

use crate::ssa::{Block, Cfg, Cursor, Graph, LoopId, Op, Origin, Terminator, Value};

/// The end of the code that runs before a loop.
pub struct Preheader {
    pub block: Block,
    pub can_guard: bool,
}

impl Preheader {
    pub fn of(graph: &mut Graph, cfg: &Cfg, id: LoopId) -> Preheader {
        let last = cfg.preheader(id);
        let gate = cfg.idom[last];
        let speculates = graph[gate].end.as_branch().is_some_and(|(condition, [yes, _], _)| {
            graph[condition].op == Op::Speculate && yes == last
        });
        if !speculates
            || graph[last].insts.iter().any(|&inst| graph[inst].op.effect().is_observable())
        {
            return Preheader { block: last, can_guard: false };
        }
        let insts = std::mem::take(&mut graph[last].insts);
        graph[gate].insts.extend(insts);
        Preheader { block: gate, can_guard: true }
    }

    /// Adds the instructions that `make` emits.
    pub fn emit<R>(
        &self,
        graph: &mut Graph,
        origin: Origin,
        make: impl FnOnce(&mut Cursor<'_>) -> R,
    ) -> R {
        let mut insts = std::mem::take(&mut graph[self.block].insts);
        let result = make(&mut Cursor { graph, insts: &mut insts, origin });
        graph[self.block].insts = insts;
        result
    }

    /// Exits unless `condition` holds.
    pub fn guard(&mut self, graph: &mut Graph, condition: Value) {
        let gate = std::mem::take(&mut graph[self.block].end);
        let edge = gate.targets[1];
        let exit = graph[edge].end.as_jump().unwrap_or_else(|| graph.split_off(edge));
        let (passed, failed) = (graph.new_block(), graph.edge_to(exit));
        graph[passed].end = gate;
        graph[self.block].end = Terminator::branch(condition, [passed, failed], 100);
        self.block = passed;
    }
}

/// Ends speculation: the branches that made room for it go.
pub fn commit(graph: &mut Graph) -> bool {
    let mut changed = false;
    for block in graph.blocks.ids() {
        if let Some((condition, [yes, _], _)) = graph[block].end.as_branch()
            && graph[condition].op == Op::Speculate
        {
            graph[block].end = Terminator::jump(yes, []);
            changed = true;
        }
    }
    changed
}
