//! Value numbering, with what rides on it: folding, forwarding of stores to loads, and removal of
//! the tests and checks that a branch above has already decided.
//!
//! One walk down the dominator tree, with one hash lookup for each instruction.

use super::memory::{Version, Versions, Writes};
use crate::ssa::{Block, Cfg, Cursor, Effect, End, Graph, Op, Terminator, Type, Value, Values};
use hashbrown::HashMap;
use iwvm_bytecode::IndexVec;
use iwvm_bytecode::prim::{BinaryOp, CompareOp, Scalar};

/// What makes two instructions equal.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    op: Op,
    ty: Type,
    args: Values,
    version: Option<Version>,
}

/// A table whose entries hold in the blocks that their own block dominates. In a walk down the
/// dominator tree, an entry that does not hold here never will again.
struct Scoped<K, V>(HashMap<K, (V, Block)>);

impl<K: Eq + std::hash::Hash, V: Copy> Scoped<K, V> {
    fn get(&self, cfg: &Cfg, here: Block, key: &K) -> Option<V> {
        self.0.get(key).filter(|(_, block)| cfg.dominates(*block, here)).map(|&(value, _)| value)
    }

    /// Returns the value that holds here, which is `value` unless there was one.
    fn offer(&mut self, cfg: &Cfg, here: Block, key: K, value: V) -> V {
        let entry = self.0.entry(key).or_insert((value, here));
        if !cfg.dominates(entry.1, here) {
            *entry = (value, here);
        }
        entry.0
    }
}

struct Numbering<'a> {
    graph: &'a mut Graph,
    cfg: &'a Cfg,
    block: Block,
    versions: Versions,
    values: Scoped<Key, Value>,
    /// The outcomes of comparisons, and the values of other conditions.
    comparisons: Scoped<(CompareOp, Scalar, Value, Value), bool>,
    conditions: Scoped<Value, bool>,
    /// For a length, an index that a check has shown to be below it.
    checked: Scoped<Value, i128>,
}

pub fn run(graph: &mut Graph) -> bool {
    let cfg = Cfg::new(graph);
    let writes = Writes::of_loops(graph, &cfg);
    let start = Versions::all(Version::Start(Graph::ENTRY));
    let mut at_end = IndexVec::<Block, Versions>::filled(start.clone(), graph.blocks.len());
    // The branch that leads to a block, as it stood before it was folded.
    let mut reached_by = IndexVec::<Block, Option<(Value, bool)>>::filled(None, graph.blocks.len());
    let mut pass = Numbering {
        values: Scoped(HashMap::with_capacity(graph.nodes.len())),
        comparisons: Scoped(HashMap::new()),
        conditions: Scoped(HashMap::new()),
        checked: Scoped(HashMap::new()),
        graph,
        cfg: &cfg,
        block: Graph::ENTRY,
        versions: start,
    };
    for block in cfg.dominator_order() {
        pass.block = block;
        let mut forward = cfg.preds[block].iter().filter(|&&pred| !cfg.is_back_edge(pred, block));
        pass.versions = at_end[*forward.next().unwrap_or(&block)].clone();
        forward.for_each(|&pred| pass.versions.merge(&at_end[pred], block));
        if let Some(id) = cfg.headed_by(block) {
            pass.versions.enter_loop(&writes[id], block);
        }
        if let Some((condition, holds)) = reached_by[block] {
            pass.learn(condition, holds);
        }
        pass.instructions();
        if let Some((condition, [yes, no], _)) = pass.terminator() {
            (reached_by[yes], reached_by[no]) = (Some((condition, true)), Some((condition, false)));
        }
        at_end[block] = pass.versions.clone();
    }
    true
}

impl Numbering<'_> {
    fn instructions(&mut self) {
        let mut work = std::mem::take(&mut self.graph[self.block].insts);
        let mut kept = Vec::with_capacity(work.len());
        let mut made = Vec::new();
        work.reverse();
        while let Some(inst) = work.pop() {
            let args: Values =
                self.graph[inst].args.clone().into_iter().map(|arg| self.operand(arg)).collect();
            let node = &mut self.graph[inst];
            node.args.copy_from_slice(&args);
            let (op, ty, origin) = (node.op, node.ty, node.origin);
            let in_bounds = op == Op::CheckIndex && self.is_in_bounds(args[0], args[1]);
            let mut cursor = Cursor { graph: self.graph, insts: &mut made, origin };
            let folded = match in_bounds {
                true => Some(cursor.emit(Op::Pin, ty, &args[..1])),
                false => cursor.fold(op, ty, &args),
            };
            // What folding made is numbered in its turn.
            work.extend(made.drain(..).rev());
            match folded.unwrap_or_else(|| self.number(inst)) {
                same if same == inst => kept.push(inst),
                other => self.graph.replace(inst, other),
            }
        }
        self.graph[self.block].insts = kept;
    }

    /// Folds the terminator if it can, and returns it if it is still a branch.
    fn terminator(&mut self) -> Option<(Value, [Block; 2], u8)> {
        let mut end = std::mem::take(&mut self.graph[self.block].end);
        end.args.iter_mut().for_each(|arg| *arg = self.operand(*arg));
        if let Some((condition, [yes, no], odds)) = end.as_branch() {
            match self.graph.shape(condition) {
                (Op::Const(bits), _) => {
                    end = Terminator::jump(if bits != 0 { yes } else { no }, [])
                }
                (Op::Binary(BinaryOp::Xor, Scalar::Bool), &[inner, one])
                    if self.graph.bits(one) == Some(1) =>
                {
                    end = Terminator::branch(inner, [no, yes], 100 - odds);
                }
                _ => {}
            }
        }
        debug_assert!(!matches!(end.kind, End::Switch(_)), "switches are made later");
        self.graph[self.block].end = end;
        self.graph[self.block].end.as_branch()
    }

    /// `value`, or the constant that it is known to be here.
    fn operand(&mut self, value: Value) -> Value {
        let value = self.graph.resolve(value);
        let node = &self.graph[value];
        let known = match node.op {
            Op::Compare(op, ty) => self.outcome(op, ty, node.args[0], node.args[1]),
            op if node.ty == Type::I32 && !op.floats() => {
                self.conditions.get(self.cfg, self.block, &value)
            }
            _ => None,
        };
        known.map_or(value, |holds| self.graph.boolean(holds))
    }

    fn comparison(
        &self,
        op: CompareOp,
        ty: Scalar,
        a: Value,
        b: Value,
    ) -> (CompareOp, Scalar, Value, Value) {
        let (a, b) = (self.graph.peel(a), self.graph.peel(b));
        if a <= b { (op, ty, a, b) } else { (op.swapped(), ty, b, a) }
    }

    fn outcome(&self, op: CompareOp, ty: Scalar, a: Value, b: Value) -> Option<bool> {
        self.comparisons.get(self.cfg, self.block, &self.comparison(op, ty, a, b))
    }

    fn is_in_bounds(&self, index: Value, length: Value) -> bool {
        let range = self.graph.range(index);
        let checked = self.checked.get(self.cfg, self.block, &length).unwrap_or(-1);
        range.is_natural()
            && (range.max < self.graph.range(length).min.max(checked + 1)
                || self.outcome(CompareOp::Lt, Scalar::I5, index, length) == Some(true))
    }

    /// Notes that from here on `condition` is `holds`, and what follows from that.
    fn learn(&mut self, condition: Value, holds: bool) {
        let mut work: smallvec::SmallVec<[_; 4]> = smallvec::smallvec![(condition, holds)];
        while let Some((condition, holds)) = work.pop() {
            let condition = self.graph.resolve(condition);
            match self.graph.shape(condition) {
                (Op::Compare(op, ty), &[a, b]) => self.learn_comparison(op, ty, a, b, holds),
                _ if self.conditions.get(self.cfg, self.block, &condition).is_some() => {}
                (op, args) => {
                    self.conditions.offer(self.cfg, self.block, condition, holds);
                    match op {
                        Op::Binary(BinaryOp::And, Scalar::Bool) if holds => {
                            work.extend(args.iter().map(|&it| (it, true)))
                        }
                        Op::Binary(BinaryOp::Or, Scalar::Bool) if !holds => {
                            work.extend(args.iter().map(|&it| (it, false)))
                        }
                        Op::Binary(BinaryOp::Xor, Scalar::Bool)
                            if self.graph.bits(args[1]) == Some(1) =>
                        {
                            work.push((args[0], !holds))
                        }
                        _ => {}
                    }
                }
            }
        }
    }

    fn learn_comparison(&mut self, op: CompareOp, ty: Scalar, a: Value, b: Value, holds: bool) {
        use CompareOp::*;
        let mut note = |op, holds| {
            let key = self.comparison(op, ty, a, b);
            self.comparisons.offer(self.cfg, self.block, key, holds);
        };
        if ty.is_float() {
            return note(op, holds);
        }
        let implied: &[CompareOp] = match if holds { op } else { op.negated() } {
            Lt => &[Lt, Le, Ne],
            Gt => &[Gt, Ge, Ne],
            Eq => &[Eq, Le, Ge],
            Le => &[Le],
            Ge => &[Ge],
            Ne => &[Ne],
        };
        for &op in implied {
            note(op, true);
            note(op.negated(), false);
        }
    }

    /// An earlier value that `inst` equals, or else `inst`.
    fn number(&mut self, inst: Value) -> Value {
        let node = self.graph[inst].clone();
        let effect = node.op.effect();
        self.versions.step(inst, effect);
        match (node.op, effect) {
            (Op::Store(access), _) => {
                let (&value, address) = node.args.split_last().expect("a store has a value");
                self.offer(Op::Load(access), address, value);
                inst
            }
            (Op::New(record), _) => {
                for (field, &value) in node.args.iter().enumerate() {
                    let load = Op::Load(self.graph.records[record].fields[field]);
                    if load.effect() != Effect::None {
                        self.offer(load, &[inst], value);
                    }
                }
                inst
            }
            (Op::Check(_), _) => {
                self.learn(node.args[1], true);
                inst
            }
            (Op::CheckIndex, _) => {
                let (least, length) = (self.graph.range(node.args[0]).min, node.args[1]);
                if least > self.checked.get(self.cfg, self.block, &length).unwrap_or(-1) {
                    self.checked.0.insert(length, (least, self.block));
                }
                self.offer(node.op, &node.args, inst)
            }
            (_, Effect::None | Effect::Read(_)) => self.offer(node.op, &node.args, inst),
            _ => inst,
        }
    }

    fn offer(&mut self, op: Op, args: &[Value], value: Value) -> Value {
        let mut args: Values = args.iter().map(|&arg| self.graph.peel(arg)).collect();
        if matches!(op, Op::Binary(op, _) if op.commutes()) {
            args.sort_unstable();
        }
        let version = match op.effect() {
            Effect::Read(resource) => Some(self.versions.of(resource)),
            _ => None,
        };
        self.values.offer(
            self.cfg,
            self.block,
            Key { op, ty: self.graph[value].ty, args, version },
            value,
        )
    }
}
