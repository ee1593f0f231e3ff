//! Builds the SSA graph of a region from bytecode and the merged traces.
//!
//! The blocks of a function are taken in code order, so all forward edges into a block are known
//! when its turn comes. An edge that the traces show is never taken becomes an exit. Calls are
//! inlined as they are met. Instructions fold as they are made, so a constant argument prunes
//! the callee, and a closure that is made in sight is called directly.

mod buffers;
mod calls;
mod control;
mod objects;
mod scalars;
mod wide;

pub use calls::TINY;

use crate::abi::word_types;
use crate::region::{Anchor, Provenance, SnapshotFrame};
use crate::ssa::{Access, Block, Cursor, Graph, Op, Origin, RecordId, Resource, Type, Value};
use crate::{Job, Profile};
use hashbrown::HashMap;
use iwvm_bytecode::flow::{Loop, RegSet};
use iwvm_bytecode::{Facts, FuncId, Function, Id, Image, Location, Pc, Reg, TypeId};
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// The one or two words of a register's value.
type Words = SmallVec<[Value; 2]>;

/// A block that has no terminator yet, with the values that it will pass on.
struct Edge {
    block: Block,
    values: Vec<Value>,
    frequency: f32,
}

/// One function being translated: the region's own, or one that is inlined.
struct Frame<'a> {
    func: FuncId,
    function: &'a Function,
    facts: &'a Facts,
    pc: Pc,
    /// The value of each word of the frame. Those of dead registers are stale.
    words: Vec<Value>,
    /// The call that this frame is inlined into.
    caller: Option<Origin>,
    /// The edges to blocks that are still to come. Each carries the words live there.
    pending: BTreeMap<Pc, Vec<Edge>>,
    /// The header of each loop that has begun, and the words that it takes as parameters.
    headers: HashMap<Pc, (Block, Vec<u16>)>,
    returns: Vec<Edge>,
    /// The loop that the region ends with, if this is the outermost frame of a loop's region.
    extent: Option<Loop>,
}

struct Builder<'a> {
    job: &'a Job<'a>,
    image: &'a Image,
    profile: &'a Profile,
    /// Whether the processor can round floats to integers.
    rounds: bool,
    graph: Graph,
    provenance: Provenance,
    block: Block,
    insts: Vec<Value>,
    origin: Origin,
    /// About how often the current block runs for one run of the region.
    frequency: f32,
    frame: Frame<'a>,
    /// The frames that wait for `frame`, outermost first, with their live words.
    callers: Vec<(SnapshotFrame, Vec<Value>)>,
    /// How many instructions inlining has added.
    inlined: usize,
    resources: HashMap<objects::Owner, Resource>,
    records: HashMap<u64, RecordId>,
}

pub fn build(job: &Job<'_>, profile: &Profile, rounds: bool) -> (Graph, Provenance) {
    let mut graph = Graph::default();
    graph.polls_every_loop = job.polls_every_loop;
    let start = job.anchor.start();
    let mut builder = Builder {
        job,
        image: job.image,
        profile,
        rounds,
        block: graph.new_block(),
        frame: Frame::new(job.image, start.func, None, graph.boolean(false)),
        graph,
        provenance: Provenance::default(),
        insts: Vec::new(),
        origin: Origin(0),
        frequency: 1.0,
        callers: Vec::new(),
        inlined: 0,
        resources: HashMap::new(),
        records: HashMap::new(),
    };
    builder.advance_to(start.pc);
    match job.anchor {
        Anchor::Function(_) => builder.function_region(),
        Anchor::Loop(header) => builder.loop_region(header.pc),
    }
    (builder.graph, builder.provenance)
}

impl<'a> Frame<'a> {
    fn new(image: &'a Image, func: FuncId, caller: Option<Origin>, filler: Value) -> Frame<'a> {
        let facts = image.facts(func);
        Frame {
            func,
            function: &image.functions[func],
            facts,
            pc: Pc(0),
            words: vec![filler; facts.frame_words.into()],
            caller,
            pending: BTreeMap::new(),
            headers: HashMap::new(),
            returns: Vec::new(),
            extent: None,
        }
    }

    fn slots_of(&self, reg: Reg) -> std::ops::Range<u16> {
        let first = self.facts.slots[reg];
        first..first + self.function.registers[reg].words() as u16
    }

    fn slots(&self, regs: &RegSet) -> Vec<u16> {
        regs.iter().flat_map(|reg| self.slots_of(reg)).collect()
    }

    fn live_slots(&self, pc: Pc) -> Vec<u16> {
        self.slots(&self.facts.liveness.before(self.function, pc))
    }

    fn values(&self, slots: &[u16]) -> Vec<Value> {
        slots.iter().map(|&slot| self.words[usize::from(slot)]).collect()
    }

    fn assign(&mut self, slots: impl IntoIterator<Item = u16>, values: &[Value]) {
        slots
            .into_iter()
            .zip(values)
            .for_each(|(slot, &value)| self.words[usize::from(slot)] = value);
    }

    fn location(&self) -> Location {
        Location { func: self.func, pc: self.pc }
    }
}

impl Builder<'_> {
    fn function_region(&mut self) {
        let types = self.frame.function.param_types().iter().flat_map(|&ty| word_types(ty));
        let params: Vec<Value> = types.map(|ty| self.graph.add_param(Graph::ENTRY, ty)).collect();
        self.frame.assign(0.., &params);
        let poll = self.emit(Op::Poll, Type::Void, &[]);
        self.body(Pc(0));
        // Only a function that calls can recurse, or run long without a loop.
        if !self.graph.nodes.iter().any(|node| matches!(node.op, Op::Call(_) | Op::CallClosure)) {
            self.graph[Graph::ENTRY].insts.retain(|&inst| inst != poll);
        }
    }

    fn loop_region(&mut self, header: Pc) {
        let (function, facts) = (self.frame.function, self.frame.facts);
        self.frame.extent = facts.loop_at(header).map(|index| facts.loops[index]);
        let base = self.graph.add_param(Graph::ENTRY, Type::I64);
        // A read of a resource of its own stays where it is: before any safepoint.
        let resource = self.resource(objects::Owner::Frame);
        for reg in facts.liveness.before(function, header).iter() {
            for (slot, ty) in self.frame.slots_of(reg).zip(word_types(function.registers[reg])) {
                let bytes = if ty.is_64_bit() { 8 } else { 4 };
                let access = Access { resource, bytes, stride: 0, offset: 8 * u32::from(slot) };
                self.frame.words[usize::from(slot)] = self.emit(Op::Load(access), ty, &[base]);
            }
        }
        self.settle_flag(header);
        self.body(header);
    }

    fn advance_to(&mut self, pc: Pc) {
        self.frame.pc = pc;
        self.origin = self.provenance.origins.push((self.frame.location(), self.frame.caller));
    }

    fn cursor(&mut self) -> Cursor<'_> {
        Cursor { graph: &mut self.graph, insts: &mut self.insts, origin: self.origin }
    }

    fn emit(&mut self, op: Op, ty: Type, args: &[Value]) -> Value {
        self.cursor().emit(op, ty, args)
    }

    fn ty(&self, reg: Reg) -> TypeId {
        self.frame.function.registers[reg]
    }

    fn read(&mut self, reg: Reg) -> Words {
        match self.ty(reg) {
            TypeId::UNIT => self.constant(TypeId::UNIT, 0),
            _ => self.frame.slots_of(reg).map(|slot| self.frame.words[usize::from(slot)]).collect(),
        }
    }

    /// The value of a register that has one word.
    fn word(&mut self, reg: Reg) -> Value {
        self.read(reg)[0]
    }

    fn read_all(&mut self, regs: &[Reg]) -> Vec<Value> {
        regs.iter().flat_map(|&reg| self.read(reg)).collect()
    }

    fn constant(&mut self, ty: TypeId, bits: u128) -> Words {
        word_types(ty)
            .enumerate()
            .map(|(word, ty)| self.graph.constant(ty, (bits >> (64 * word)) as u64))
            .collect()
    }

    fn resource(&mut self, owner: objects::Owner) -> Resource {
        let next = Resource::new(self.resources.len() + 1);
        *self.resources.entry(owner).or_insert(next)
    }
}

fn one(value: Value) -> Words {
    [value][..].into()
}
