//! Replaces a branch that goes both ways, and whose sides only compute a few integers, by
//! conditional moves. A mispredicted branch costs more than running both sides. Linear.

use crate::ssa::{Block, Cfg, Cursor, Effect, Graph, Op, Origin, Terminator, Value};
use iwvm_bytecode::prim::BinaryOp;

/// Branches with odds outside these are predictable.
const UNCERTAIN: std::ops::RangeInclusive<u8> = 5..=95;
const MAX_INSTRUCTIONS: usize = 4;
const MAX_SELECTS: usize = 3;

pub fn run(graph: &mut Graph) -> bool {
    // Inner branches go first, which may make those around them simple enough.
    Cfg::new(graph).order.into_iter().rev().filter(|&block| convert(graph, block).is_some()).count()
        > 0
}

fn is_cheap(graph: &Graph, inst: Value) -> bool {
    let node = &graph[inst];
    let slow = node.op.is_call()
        || node.ty.is_float()
        || matches!(node.op, Op::Binary(BinaryOp::Div | BinaryOp::Mod, _));
    node.op.effect() == Effect::None && !slow
}

fn convert(graph: &mut Graph, block: Block) -> Option<()> {
    let (condition, [yes, no], odds) = graph[block].end.as_branch()?;
    let (yes, no) = (&graph[yes], &graph[no]);
    let join = yes
        .end
        .as_jump()
        .filter(|&join| no.end.as_jump() == Some(join) && UNCERTAIN.contains(&odds))?;
    let pairs: Vec<(Value, Value)> =
        yes.end.args.iter().copied().zip(no.end.args.iter().copied()).collect();
    let differing = || pairs.iter().filter(|(a, b)| a != b);
    let mut insts = [&yes.insts[..], &no.insts].concat();
    let simple = insts.len() <= MAX_INSTRUCTIONS
        && insts.iter().all(|&inst| is_cheap(graph, inst))
        && differing().count() <= MAX_SELECTS
        && differing().all(|&(a, _)| !graph[a].ty.is_float());
    simple.then(|| {
        let origin: Origin = graph[condition].origin;
        let mut cursor = Cursor { graph, insts: &mut insts, origin };
        let args: Vec<Value> = pairs.iter().map(|&(a, b)| cursor.select(condition, a, b)).collect();
        graph[block].insts.extend(insts);
        graph[block].end = Terminator::jump(join, args);
    })
}
