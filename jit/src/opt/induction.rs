//! Finds the counters of a loop: `i32` parameters that move one way until a test stops them.

use crate::ssa::{Block, Cfg, Graph, LoopId, Op, Type, Value};
use iwvm_bytecode::IndexVec;
use iwvm_bytecode::prim::{BinaryOp, CompareOp, Scalar};

/// How deep the searches through operands go.
const DEPTH: u32 = 6;

pub type Homes = IndexVec<Value, Option<Block>>;

/// One loop, and where its values are defined.
pub struct Scope<'a> {
    pub graph: &'a Graph,
    pub cfg: &'a Cfg,
    pub homes: &'a Homes,
    pub id: LoopId,
}

/// In the blocks that `body` dominates, `value` lies between `start` and `limit`, provided that
/// one more step from there does not wrap.
#[derive(Clone, Copy)]
pub struct Counter {
    pub value: Value,
    pub start: Value,
    pub step: Step,
    /// How `value` compares with `limit`: below it if it rises, above if it falls.
    pub relation: CompareOp,
    pub limit: Value,
    pub body: Block,
    /// The odds of the test.
    pub odds: u8,
    /// The counter that this one is compared with; `limit` is then where that one starts.
    pub partner: Option<Value>,
}

/// What a pass adds to a counter.
#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    /// From the first to the second, depending on the path.
    Between(i64, i64),
    /// This, which does not change in the loop, and which a guard must show to be positive.
    Invariant(Value),
}

impl Counter {
    pub fn rises(&self) -> bool {
        matches!(self.relation, CompareOp::Lt | CompareOp::Le)
    }
}

/// A sum of values that do not change in the loop, plus or minus a counter.
#[derive(Default)]
pub struct Linear {
    /// Each with whether it is subtracted.
    pub terms: Vec<(Value, bool)>,
    pub counter: Option<(Value, bool)>,
}

impl Scope<'_> {
    fn home(&self, value: Value) -> Option<Block> {
        self.homes.get(value).copied().flatten().filter(|&home| self.cfg.contains(self.id, home))
    }

    pub fn is_invariant(&self, value: Value) -> bool {
        self.home(value).is_none()
    }

    fn header(&self) -> Block {
        self.cfg.loops[self.id].header
    }

    pub fn counters(&self) -> Vec<Counter> {
        let mut counters = Vec::new();
        for &block in self.cfg.body(self.id) {
            let Some((condition, [yes, no], odds)) = self.graph[block].end.as_branch() else {
                continue;
            };
            let (body, holds, odds) = if self.cfg.contains(self.id, yes) {
                (yes, true, odds)
            } else {
                (no, false, 100 - odds)
            };
            if self.cfg.runs_every_pass(self.id, body) {
                self.tests(condition, holds, DEPTH, &mut |op, a, b| {
                    counters.extend(self.counter(op, a, b, body, odds));
                    counters.extend(self.counter(op.swapped(), b, a, body, odds));
                });
            }
        }
        counters
    }

    /// Visits the `i5` comparisons that are true when `condition` is `holds`.
    fn tests(
        &self,
        condition: Value,
        holds: bool,
        depth: u32,
        visit: &mut dyn FnMut(CompareOp, Value, Value),
    ) {
        match (self.graph.shape(condition), holds) {
            ((Op::Compare(op, Scalar::I5), &[a, b]), _) => {
                visit(if holds { op } else { op.negated() }, a, b)
            }
            ((Op::Binary(BinaryOp::And, Scalar::Bool), args), true)
            | ((Op::Binary(BinaryOp::Or, Scalar::Bool), args), false)
                if depth > 0 =>
            {
                args.iter().for_each(|&arg| self.tests(arg, holds, depth - 1, visit));
            }
            _ => {}
        }
    }

    fn counter(
        &self,
        relation: CompareOp,
        value: Value,
        limit: Value,
        body: Block,
        odds: u8,
    ) -> Option<Counter> {
        let rises = match relation {
            CompareOp::Lt | CompareOp::Le => true,
            CompareOp::Gt | CompareOp::Ge => false,
            CompareOp::Eq | CompareOp::Ne => return None,
        };
        let (start, step) = self.monotonic(value, rises)?;
        let (limit, partner) = match self.is_invariant(limit) {
            true => (limit, None),
            false => (self.monotonic(limit, !rises)?.0, Some(limit)),
        };
        Some(Counter { value, start, step, relation, limit, body, odds, partner })
    }

    /// The start and the step of a parameter of the header that only `rises`, or only falls.
    fn monotonic(&self, value: Value, rises: bool) -> Option<(Value, Step)> {
        let index = self.graph[self.header()].params.iter().position(|&param| param == value)?;
        let steps = self
            .cfg
            .latches(self.header())
            .map(|latch| self.step(value, self.graph[latch].end.args[index], DEPTH));
        let step = widest(steps)?;
        let one_way = match step {
            Step::Between(least, most) => {
                if rises {
                    least >= 0
                } else {
                    most <= 0
                }
            }
            Step::Invariant(_) => rises,
        };
        let start = self.graph[self.cfg.preheader(self.id)].end.args[index];
        (one_way && self.graph[value].ty == Type::I32).then_some((start, step))
    }

    /// What is added to `counter` to give `next`.
    fn step(&self, counter: Value, next: Value, depth: u32) -> Option<Step> {
        if next == counter {
            return Some(Step::Between(0, 0));
        }
        let (home, depth) = (self.home(next)?, depth.checked_sub(1)?);
        match self.graph.shape(next) {
            (Op::Binary(BinaryOp::Add, _), &[a, b]) => match self.graph.signed(b) {
                Some(more) => match self.step(counter, a, depth)? {
                    Step::Between(least, most) => Some(Step::Between(least + more, most + more)),
                    Step::Invariant(_) => None,
                },
                None if a == counter && self.is_invariant(b) => Some(Step::Invariant(b)),
                None if b == counter && self.is_invariant(a) => Some(Step::Invariant(a)),
                None => None,
            },
            (Op::Param, _) if self.cfg.headed_by(home).is_none() => {
                let index = self.graph[home].params.iter().position(|&param| param == next)?;
                widest(
                    self.cfg.preds[home]
                        .iter()
                        .map(|&pred| self.step(counter, self.graph[pred].end.args[index], depth)),
                )
            }
            _ => None,
        }
    }

    pub fn linear(&self, value: Value) -> Option<Linear> {
        let mut sum = Linear::default();
        self.collect(value, false, DEPTH, &mut sum).map(|()| sum)
    }

    fn collect(&self, value: Value, negated: bool, depth: u32, sum: &mut Linear) -> Option<()> {
        match self.graph.shape(value) {
            _ if self.is_invariant(value) => sum.terms.push((value, negated)),
            (Op::Param, _) if sum.counter.is_none() => {
                sum.counter = Some((self.graph.peel(value), negated))
            }
            (Op::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), _), &[a, b]) if depth > 0 => {
                self.collect(a, negated, depth - 1, sum)?;
                self.collect(b, negated != (op == BinaryOp::Sub), depth - 1, sum)?;
            }
            _ => return None,
        }
        Some(())
    }
}

/// A step that covers all of `steps`.
fn widest(steps: impl Iterator<Item = Option<Step>>) -> Option<Step> {
    steps.reduce(|a, b| match (a?, b?) {
        (Step::Between(a, b), Step::Between(c, d)) => Some(Step::Between(a.min(c), b.max(d))),
        (a, b) => (a == b).then_some(a),
    })?
}
