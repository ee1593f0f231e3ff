//! Instruction selection. It runs backward, so that by an instruction's turn it is known whether
//! any user has asked for its result.

use super::invariants::Invariants;
use super::lir::{Address, Immediate, Inst, Lir, PendingSite};
use super::{BlockData, Function};
use crate::backend::Backend;
use crate::region::SiteKind;
use crate::ssa::{Access, Block, Cfg, Effect, End, Graph, Op, Origin, RecordId, Type, Value};
use hashbrown::{HashMap, HashSet};
use iwvm_bytecode::prim::Scalar;
use iwvm_bytecode::{FuncId, Id, IndexVec, Operation};
use regalloc2::{Operand, VReg};
use smallvec::SmallVec;

/// With odds below these, two jumps for a side that is out of line beat one around it.
const UNLIKELY: u8 = 30;

pub struct Selector<'a> {
    pub graph: &'a Graph,
    pub backend: &'a dyn Backend,
    pub own: Option<FuncId>,
    pub function: Function,
    /// Assigned when the first user asks.
    pub registers: IndexVec<Value, Option<VReg>>,
    pub uses: IndexVec<Value, u32>,
    /// Instructions have the same epoch if they are in one block, with no write or safepoint between.
    pub epochs: Vec<u32>,
    pub epoch: u32,
    /// The stores into objects so new that they need no barrier.
    initialising: HashSet<Value>,
    /// The second word of each call that has one.
    pub highs: HashMap<Value, Value>,
    pub invariants: Invariants,
    pub origin: Origin,
    pub operands: SmallVec<[Operand; 4]>,
    /// What the current SSA instruction has become so far.
    pub pending: Vec<Inst>,
}

pub(super) fn select(
    graph: &Graph,
    cfg: &Cfg,
    own: Option<FuncId>,
    backend: &dyn Backend,
) -> Function {
    let order = &cfg.order;
    let mut numbers = IndexVec::<Block, usize>::filled(0, graph.blocks.len());
    order.iter().enumerate().for_each(|(number, &block)| numbers[block] = number);
    let renumber = |blocks: &[Block]| {
        blocks.iter().map(|&block| regalloc2::Block::new(numbers[block])).collect()
    };
    let (frequency, remoteness) = (cfg.frequencies(graph), remoteness(graph, cfg));

    let mut selector = Selector {
        graph,
        backend,
        own,
        function: Function::default(),
        registers: IndexVec::filled(None, graph.nodes.len()),
        uses: graph.use_counts(cfg),
        epochs: vec![0; graph.nodes.len()],
        epoch: 0,
        initialising: HashSet::new(),
        highs: HashMap::new(),
        invariants: match backend.has_memory_operands() {
            true => Invariants::default(),
            false => Invariants::new(graph, cfg, &frequency),
        },
        origin: Origin(0),
        operands: SmallVec::new(),
        pending: Vec::new(),
    };
    let end_epochs: Vec<u32> = order.iter().map(|&block| selector.survey(block)).collect();
    let mut blocks = Vec::with_capacity(order.len());
    for (&block, epoch) in order.iter().zip(end_epochs).rev() {
        selector.epoch = epoch;
        blocks.push(BlockData {
            succs: renumber(&graph[block].end.targets),
            preds: renumber(&cfg.preds[block]),
            frequency: frequency[block],
            depth: cfg.innermost[block].map_or(0, |id| cfg.nest(id).count()),
            remoteness: remoteness[block],
            loop_end: cfg.headed_by(block).map(|id| numbers[block] + cfg.body(id).len()),
            ..selector.block(block, cfg)
        });
    }
    let mut function = selector.function;
    function.insts.reverse();
    function.insts.iter_mut().for_each(|inst| backend.constrain(inst));
    let count = function.insts.len();
    blocks
        .iter_mut()
        .for_each(|block| block.insts = count - block.insts.end..count - block.insts.start);
    blocks.reverse();
    Function { blocks, ..function }
}

fn remoteness(graph: &Graph, cfg: &Cfg) -> IndexVec<Block, u32> {
    let mut remoteness = IndexVec::<Block, u32>::filled(0, graph.blocks.len());
    for &block in &cfg.order[1..] {
        let via = |&pred: &Block| {
            let odds = graph[pred]
                .end
                .as_branch()
                .map(|(_, [yes, _], odds)| if yes == block { odds } else { 100 - odds });
            let is_loop_test = graph[pred]
                .end
                .targets
                .iter()
                .any(|&it| cfg.innermost[pred].is_some_and(|id| !cfg.contains(id, it)));
            remoteness[pred]
                + match odds {
                    Some(0) => 1 << 10,
                    Some(odds) if odds < UNLIKELY && !is_loop_test => 1,
                    _ => 0,
                }
        };
        let forward = cfg.preds[block].iter().filter(|&&pred| !cfg.is_back_edge(pred, block));
        remoteness[block] = forward.map(via).min().unwrap_or(0);
    }
    remoteness
}

impl Selector<'_> {
    /// Notes what is easier seen going forward, and returns the epoch of the terminator.
    fn survey(&mut self, block: Block) -> u32 {
        let mut newest = None;
        self.epoch += 1;
        for &inst in &self.graph[block].insts {
            let node = &self.graph[inst];
            self.epochs[inst.index()] = self.epoch;
            if node.op.is_safepoint()
                || node.op.is_call()
                || matches!(node.op.effect(), Effect::Write(_))
            {
                self.epoch += 1;
            }
            match node.op {
                Op::New(_) => newest = Some(inst),
                op if op.is_safepoint() => newest = None,
                Op::Store(_) if newest == Some(self.graph.peel(node.args[0])) => {
                    _ = self.initialising.insert(inst)
                }
                Op::High => _ = self.highs.insert(node.args[0], inst),
                _ => {}
            }
        }
        self.epoch
    }

    fn block(&mut self, block: Block, cfg: &Cfg) -> BlockData {
        let (data, start) = (&self.graph[block], self.function.insts.len());
        self.invariants.enter(block);
        let args = self.terminator(block);
        self.flush();
        if let Some(id) = data.end.as_jump().and_then(|next| cfg.headed_by(next))
            && !cfg.contains(id, block)
        {
            self.define_kept(id);
            self.flush();
        }
        for &inst in data.insts.iter().rev() {
            if self.registers[inst].is_some() || self.graph[inst].op.effect().is_observable() {
                (self.origin, self.epoch) = (self.graph[inst].origin, self.epochs[inst.index()]);
                self.instruction(inst);
                self.flush();
            }
        }
        let mut params: Vec<VReg> = data.params.iter().map(|&param| self.defined(param)).collect();
        if block == Graph::ENTRY {
            self.entry(&data.params);
            self.flush();
            params.clear();
        }
        BlockData { insts: start..self.function.insts.len(), params, args, ..BlockData::default() }
    }

    fn flush(&mut self) {
        self.function.insts.extend(self.pending.drain(..).rev());
    }

    /// Returns what a jump passes.
    fn terminator(&mut self, block: Block) -> Vec<VReg> {
        let graph = self.graph;
        let end = &graph[block].end;
        self.origin = graph[block].insts.last().map_or(self.origin, |&last| graph[last].origin);
        match &end.kind {
            End::Jump => {
                let args = end.args.iter().map(|&arg| self.register(arg)).collect();
                self.push(Lir::Jump);
                return args;
            }
            End::Branch { .. } => {
                self.origin = graph[end.args[0]].origin;
                let (condition, expected) = self.condition(end.args[0]);
                self.push(Lir::Branch { condition, expected });
            }
            End::Switch(cases) => {
                let (low, high) = cases
                    .iter()
                    .fold((i32::MAX, i32::MIN), |(low, high), &it| (low.min(it), high.max(it)));
                let mut table = vec![cases.len() as u32; high.abs_diff(low) as usize + 1];
                (0..)
                    .zip(cases)
                    .for_each(|(target, case)| table[case.abs_diff(low) as usize] = target);
                self.read(end.args[0]);
                let spare = self.temporary(Type::I64);
                self.operand(Operand::reg_def(spare));
                self.push(Lir::Switch { low, table: table.into() });
            }
            End::Return => {
                for (word, &value) in end.args.iter().enumerate() {
                    let register = self.register(value);
                    self.pass_in(register, self.backend.convention().result(word, graph[value].ty));
                }
                self.push(Lir::Return);
            }
            End::Exit(snapshot) => {
                let mut operand = |&value: &Value| match graph.shape(value).0 {
                    Op::Const(bits) | Op::Object(bits, _) => Some(bits),
                    _ => {
                        let register = self.register(value);
                        self.operands.push(Operand::any_use(register));
                        None
                    }
                };
                let operands = end.args.iter().map(&mut operand).collect();
                self.push(Lir::Exit).site =
                    Some(PendingSite { kind: SiteKind::Exit(*snapshot), operands });
            }
            End::Trap(kind, origin) => {
                self.origin = *origin;
                self.push_site(Lir::Trap, SiteKind::Trap(*kind), 0);
            }
        }
        Vec::new()
    }

    fn instruction(&mut self, inst: Value) {
        let node = &self.graph[inst];
        match (node.op, &node.args[..]) {
            (Op::High, &[call]) => _ = self.defined(call),
            (Op::CheckIndex, &[index, length]) => {
                let (index, length) =
                    (self.register_or_immediate(index, Immediate::Compare), self.length(length));
                self.push_site(Lir::CheckIndex { index, length }, SiteKind::OutOfBounds, 0);
            }
            (Op::Check(check), &[_, condition]) => {
                let (condition, expected) = self.condition(condition);
                self.push_site(Lir::Check { condition, expected }, SiteKind::Failed(check), 0);
            }
            (Op::Store(access), args) => self.store(inst, access, args),
            (Op::New(record), fields) => self.new_object(inst, record, fields),
            (Op::Poll, _) => _ = self.push_site(Lir::Poll, SiteKind::Poll, 0),
            (op, args) if op.is_call() => self.call(inst, op, args),
            (op, args) => {
                let dst = self.write(inst);
                let lir = self.computation(inst, op, node.ty, dst, args);
                match op {
                    Op::Convert(from, to @ Scalar::I6) if from.is_float() => {
                        self.push_site(lir, SiteKind::Compute(Operation::Convert(from, to)), 2);
                    }
                    _ => _ = self.push(lir),
                }
            }
        }
    }

    fn store(&mut self, inst: Value, access: Access, args: &[Value]) {
        let value = args[args.len() - 1];
        let barrier = self.graph[args[0]].ty == Type::Ref
            && self.graph[value].ty == Type::Ref
            && !matches!(self.graph.shape(value).0, Op::Const(_) | Op::Object(..) | Op::Tag(_))
            && !self.initialising.contains(&inst);
        let address =
            if barrier { self.address_in_object(access, args) } else { self.address(access, args) };
        self.store_at(address, access.bytes, value, barrier);
    }

    fn store_at(&mut self, address: Address, bytes: u8, value: Value, barrier: bool) {
        let src = self.register_or_immediate(value, Immediate::Store);
        self.push(Lir::Store { ty: self.graph[value].ty, bytes, address, src, barrier });
    }

    fn new_object(&mut self, inst: Value, record: RecordId, fields: &[Value]) {
        let record = &self.graph.records[record];
        let dst = self.write(inst);
        self.push_site(
            Lir::Allocate { dst, bytes: record.bytes },
            SiteKind::Allocate(record.bytes),
            1,
        );
        let (address, src) = (Address::field(self.read(inst), 0), self.word(record.header));
        self.push(Lir::Store { ty: Type::I64, bytes: 8, address, src, barrier: false });
        for (field, &value) in record.fields.iter().zip(fields) {
            let address = Address::field(self.read(inst), field.offset as usize);
            self.store_at(address, field.bytes, value, false);
        }
        self.push(Lir::Publish);
    }
}
