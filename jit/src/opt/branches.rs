//! Splits a branch on `and` or `or` into one branch for each operand.
//!
//! Ironwall evaluates both operands, but by now they are pure, and a comparison is made at the
//! branch that tests it. Linear.

use crate::ssa::{Cfg, Graph, Op, Terminator};
use iwvm_bytecode::prim::{BinaryOp, Scalar};

pub fn run(graph: &mut Graph) -> bool {
    let cfg = Cfg::new(graph);
    let uses = graph.use_counts(&cfg);
    let mut work = cfg.order;
    let mut changed = false;
    while let Some(block) = work.pop() {
        let Some((condition, [yes, no], odds)) = graph[block].end.as_branch() else { continue };
        let (Op::Binary(op, Scalar::Bool), &[a, b]) = graph.shape(condition) else { continue };
        graph[block].end = match op {
            BinaryOp::Xor if graph.bits(b) == Some(1) => {
                Terminator::branch(a, [no, yes], 100 - odds)
            }
            BinaryOp::And if uses[condition] == 1 => {
                let (second, odds) = (graph.new_block(), odds.midpoint(100));
                graph[second].end = Terminator::branch(b, [yes, graph.edge_to(no)], odds);
                work.push(second);
                Terminator::branch(a, [second, graph.edge_to(no)], odds)
            }
            BinaryOp::Or if uses[condition] == 1 => {
                let second = graph.new_block();
                graph[second].end = Terminator::branch(b, [graph.edge_to(yes), no], odds);
                work.push(second);
                Terminator::branch(
                    a,
                    [graph.edge_to(yes), second],
                    if odds == 100 { 99 } else { odds.div_ceil(2) },
                )
            }
            _ => continue,
        };
        work.push(block);
        changed = true;
    }
    changed
}
