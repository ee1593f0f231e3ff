//! Turns a chain of tests of one integer against constants into a jump table. Linear.

use crate::ssa::{Block, Cfg, End, Graph, Op, Terminator, Value};
use iwvm_bytecode::prim::{CompareOp, Scalar};

const MIN_CASES: usize = 5;
/// The most table entries that one case may cost.
const MAX_SPARSENESS: i64 = 8;

pub fn run(graph: &mut Graph) -> bool {
    let cfg = Cfg::new(graph);
    let mut absorbed = iwvm_bytecode::IndexVec::<Block, bool>::filled(false, graph.blocks.len());
    let mut changed = false;
    for &head in &cfg.order {
        let Some((subject, ..)) = test(graph, head).filter(|_| !absorbed[head]) else { continue };
        let (mut chain, mut cases, mut targets) =
            (Vec::new(), Vec::new(), smallvec::SmallVec::new());
        let mut next = head;
        while let Some((_, case, [equal, other])) = test(graph, next).filter(|it| it.0 == subject)
            && (next == head
                || graph[next].insts.iter().all(|&inst| matches!(graph[inst].op, Op::Compare(..))))
        {
            chain.push(next);
            cases.push(case);
            targets.push(equal);
            next = other;
        }
        chain.iter().for_each(|&block| absorbed[block] = true);
        if !is_dense(&cases) {
            continue;
        }
        for &block in &chain[1..] {
            let compares = std::mem::take(&mut graph[block].insts);
            graph[head].insts.extend(compares);
        }
        targets.push(next);
        graph[head].end =
            Terminator { kind: End::Switch(cases.into()), args: [subject][..].into(), targets };
        changed = true;
    }
    changed
}

/// The value that `block` compares, the constant, and where it goes if they are equal and if not.
fn test(graph: &Graph, block: Block) -> Option<(Value, i32, [Block; 2])> {
    let (condition, [yes, no], _) = graph[block].end.as_branch()?;
    let (Op::Compare(op, Scalar::I5), &[subject, case]) = graph.shape(condition) else {
        return None;
    };
    let targets = match op {
        CompareOp::Eq => [yes, no],
        CompareOp::Ne => [no, yes],
        _ => return None,
    };
    Some((subject, graph.signed(case)? as i32, targets))
}

fn is_dense(cases: &[i32]) -> bool {
    let mut sorted: Vec<i64> = cases.iter().copied().map(i64::from).collect();
    sorted.sort_unstable();
    sorted.len() >= MIN_CASES
        && sorted.is_sorted_by(|a, b| a < b)
        && sorted[sorted.len() - 1] - sorted[0] < MAX_SPARSENESS * sorted.len() as i64
}
