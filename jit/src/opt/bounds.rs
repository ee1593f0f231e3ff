//! Takes bounds checks out of counted loops.
//!
//! When an index is a counter plus something invariant, one [guard](super::speculate) before the
//! loop tests its first and last values, in 64 bits so that nothing wraps. An inner loop that an
//! array's length or a small constant bounds ends soon enough to need no poll, either. Linear.

use super::induction::{Counter, Linear, Scope, Step};
use super::speculate::Preheader;
use crate::ssa::{Cfg, Cursor, Graph, LoopId, Op, Value};
use iwvm_bytecode::prim::{BinaryOp, CompareOp, Scalar};

/// A loop whose test passes less often than this is too short to pay for a guard.
const MIN_ODDS: u8 = 80;
/// A loop of at most this many passes needs no poll.
const MAX_UNPOLLED: i128 = 1 << 16;

/// A check that runs on every pass, whose index is `sum`.
struct Candidate {
    check: Value,
    sum: Linear,
    counter: Counter,
}

pub fn run(graph: &mut Graph) -> bool {
    let cfg = Cfg::new(graph);
    let homes = cfg.homes(graph);
    // The loops are all read before guards add blocks to any.
    let plan = |id| {
        let scope = Scope { graph, cfg: &cfg, homes: &homes, id };
        let counters = scope.counters();
        let candidates = candidates(&scope, &counters);
        (id, is_leaf(&scope), counters, candidates)
    };
    let mut changed = false;
    for (id, is_leaf, counters, candidates) in cfg.loops.ids().map(plan).collect::<Vec<_>>() {
        changed |= guard(graph, &cfg, id, &counters, &candidates);
        if is_leaf && !graph.polls_every_loop && is_brief(graph, &counters, &candidates) {
            changed = true;
            let header = cfg.loops[id].header;
            let mut insts = std::mem::take(&mut graph[header].insts);
            insts.retain(|&inst| graph[inst].op != Op::Poll);
            graph[header].insts = insts;
        }
    }
    changed
}

fn candidates(scope: &Scope<'_>, counters: &[Counter]) -> Vec<Candidate> {
    let (graph, cfg) = (scope.graph, scope.cfg);
    let mut found = Vec::new();
    for &block in cfg.body(scope.id).iter().filter(|&&block| cfg.runs_every_pass(scope.id, block)) {
        found.extend(graph[block].insts.iter().filter_map(|&check| {
            let (Op::CheckIndex, &[index, length]) = (graph[check].op, &graph[check].args[..])
            else {
                return None;
            };
            let sum = scope.linear(index).filter(|_| scope.is_invariant(length))?;
            let (value, _) = sum.counter?;
            let counter =
                *counters.iter().find(|it| it.value == value && cfg.dominates(it.body, block))?;
            Some(Candidate { check, sum, counter })
        }));
    }
    found
}

fn is_leaf(scope: &Scope<'_>) -> bool {
    let (graph, cfg) = (scope.graph, scope.cfg);
    cfg.body(scope.id).iter().all(|&block| {
        cfg.innermost[block] == Some(scope.id)
            && graph[block].insts.iter().all(|&inst| !graph[inst].op.is_call())
    })
}

fn is_brief(graph: &Graph, counters: &[Counter], candidates: &[Candidate]) -> bool {
    let advances =
        |counter: &Counter| matches!(counter.step, Step::Between(least, most) if least * most > 0);
    let is_short = |counter: &Counter| {
        let ends = [graph.range(counter.start), graph.range(counter.limit)];
        let small_step = matches!(counter.step, Step::Between(least, most) if least.abs().max(most.abs()) < 1 << 16);
        small_step && ends.iter().all(|end| end.min.abs().max(end.max.abs()) <= MAX_UNPOLLED)
    };
    // The guard that removed a check has shown an invariant step to be positive.
    let is_guarded = |it: &Candidate| {
        matches!(it.counter.step, Step::Invariant(_)) && graph[it.check].op == Op::Pin
    };
    candidates.iter().any(|it| advances(&it.counter) || is_guarded(it))
        || counters.iter().any(|it| advances(it) && is_short(it))
}

fn guard(
    graph: &mut Graph,
    cfg: &Cfg,
    id: LoopId,
    counters: &[Counter],
    candidates: &[Candidate],
) -> bool {
    let mut preheader = Preheader::of(graph, cfg, id);
    let mut changed = false;
    for counter in
        counters.iter().filter(|it| preheader.can_guard && it.odds >= MIN_ODDS).collect::<Vec<_>>()
    {
        let served = |it: &&Candidate| {
            it.counter.value == counter.value
                && it.counter.body == counter.body
                && graph[it.check].op != Op::Pin
        };
        let checks: Vec<&Candidate> = candidates.iter().filter(served).collect();
        let Some(first) = checks.first() else { continue };
        let partner = counters
            .iter()
            .find(|it| Some(it.value) == counter.partner && it.partner == Some(counter.value));
        let condition = preheader.emit(graph, graph[first.check].origin, |cursor| {
            let mut tests = Vec::new();
            [counter].into_iter().chain(partner).for_each(|it| never_wraps(cursor, it, &mut tests));
            checks.iter().for_each(|it| stays_inside(cursor, counter, it, &mut tests));
            let safe = tests
                .into_iter()
                .reduce(|a, b| cursor.logic(BinaryOp::And, a, b))
                .expect("there is a check");
            let skipped = cursor.compare(counter.relation.negated(), counter.start, counter.limit);
            cursor.logic(BinaryOp::Or, safe, skipped)
        });
        preheader.guard(graph, condition);
        for candidate in checks {
            graph[candidate.check].op = Op::Pin;
            graph[candidate.check].args.truncate(1);
        }
        changed = true;
    }
    changed
}

fn widen(cursor: &mut Cursor<'_>, value: Value) -> Value {
    cursor.convert(Scalar::I5, Scalar::I6, value)
}

/// The furthest that the counter gets in the loop's body.
fn last(cursor: &mut Cursor<'_>, counter: &Counter) -> Value {
    let limit = widen(cursor, counter.limit);
    let short_by = match counter.relation {
        CompareOp::Lt => 1,
        CompareOp::Gt => -1,
        _ => 0,
    };
    cursor.binary_with(BinaryOp::Sub, limit, short_by)
}

fn never_wraps(cursor: &mut Cursor<'_>, counter: &Counter, tests: &mut Vec<Value>) {
    let last = last(cursor, counter);
    let beyond = match counter.step {
        Step::Between(least, most) => {
            cursor.binary_with(BinaryOp::Add, last, if counter.rises() { most } else { least })
        }
        Step::Invariant(step) => {
            tests.push(cursor.compare_with(CompareOp::Gt, step, 0));
            let step = widen(cursor, step);
            cursor.binary(BinaryOp::Add, last, step)
        }
    };
    tests.push(match counter.rises() {
        true => cursor.compare_with(CompareOp::Le, beyond, i32::MAX.into()),
        false => cursor.compare_with(CompareOp::Ge, beyond, i32::MIN.into()),
    });
}

fn stays_inside(
    cursor: &mut Cursor<'_>,
    counter: &Counter,
    candidate: &Candidate,
    tests: &mut Vec<Value>,
) {
    let sign = |negated| if negated { BinaryOp::Sub } else { BinaryOp::Add };
    let mut offset = cursor.graph.constant(crate::ssa::Type::I64, 0);
    for &(term, negated) in &candidate.sum.terms {
        let term = widen(cursor, term);
        offset = cursor.binary(sign(negated), offset, term);
    }
    let negated = candidate.sum.counter.is_some_and(|(_, negated)| negated);
    let ends = [widen(cursor, counter.start), last(cursor, counter)];
    let [first, last] = ends.map(|end| cursor.binary(sign(negated), offset, end));
    let (lowest, highest) = if counter.rises() != negated { (first, last) } else { (last, first) };
    let length = cursor.graph[candidate.check].args[1];
    let length = widen(cursor, length);
    tests.extend([
        cursor.compare_with(CompareOp::Ge, lowest, 0),
        cursor.compare(CompareOp::Lt, highest, length),
    ]);
}
