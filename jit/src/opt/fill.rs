//! Replaces a long loop that only stores one value in successive elements by a single call, which
//! stores many at a time. The loop stays, and finds its work done after one pass. Linear.

use super::induction::{Homes, Scope, Step};
use crate::ssa::{Cfg, Cursor, Graph, LoopId, Op, Type};
use iwvm_bytecode::prim::{BinaryOp, CompareOp};

/// A loop whose test passes less often than this is too short to pay for the call.
const MIN_ODDS: u8 = 96;

pub fn run(graph: &mut Graph) -> bool {
    let cfg = Cfg::new(graph);
    let homes = cfg.homes(graph);
    cfg.loops.ids().filter(|&id| replace(graph, &cfg, &homes, id).is_some()).count() > 0
}

fn replace(graph: &mut Graph, cfg: &Cfg, homes: &Homes, id: LoopId) -> Option<()> {
    let (scope, &[header, body]) = (Scope { graph, cfg, homes, id }, cfg.body(id)) else {
        return None;
    };
    let counter = scope
        .counters()
        .pop()
        .filter(|it| it.step == Step::Between(1, 1) && it.odds >= MIN_ODDS)?;
    let only_counts = graph[header].params.len() == 1
        && matches!(graph[header].insts[..], [test] if matches!(graph[test].op, Op::Compare(..)));
    let mut effects =
        graph[body].insts.iter().filter(|&&inst| graph[inst].op.effect().is_observable());
    let store = graph[*effects.next().filter(|_| only_counts && effects.next().is_none())?].clone();
    let (Op::Store(access), &[array, index, value]) = (store.op, &store.args[..]) else {
        return None;
    };
    let sum = scope.linear(index)?;
    let is_plain = access.bytes == access.stride
        && (graph[value].ty != Type::Ref || graph.bits(value).is_some());
    if !is_plain
        || !scope.is_invariant(array)
        || !scope.is_invariant(value)
        || sum.counter != Some((counter.value, false))
    {
        return None;
    }
    let mut insts = std::mem::take(&mut graph[body].insts);
    insts.retain(|&inst| !graph[inst].op.effect().is_observable());
    let mut cursor = Cursor { graph, insts: &mut insts, origin: store.origin };
    let end = cursor.binary_with(
        BinaryOp::Add,
        counter.limit,
        (counter.relation == CompareOp::Le).into(),
    );
    let count = cursor.binary(BinaryOp::Sub, end, counter.value);
    let bits = match cursor.graph[value].ty {
        Type::F32 => cursor.emit(Op::Reinterpret, Type::I32, &[value]),
        Type::F64 => cursor.emit(Op::Reinterpret, Type::I64, &[value]),
        _ => value,
    };
    cursor.emit(Op::Fill(access), Type::Void, &[array, index, count, bits]);
    graph[body].insts = insts;
    graph[body].end.args[0] = end;
    Some(())
}
