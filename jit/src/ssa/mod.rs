//! The SSA form of a region: a graph of blocks with parameters.
//!
//! Only a jump carries arguments, and only a jump may lead to a block with several predecessors,
//! so no edge is critical. A loop is entered by one jump, from its *preheader*. A 128-bit value
//! is two words from the start.

mod cfg;
mod fold;
mod op;
#[cfg(any(test, feature = "parse"))]
mod parse;
mod range;
mod text;
mod updater;
mod verify;

pub use cfg::{Cfg, LoopId};
pub use fold::Cursor;
pub use op::{Access, Check, Effect, Op};
pub use updater::Updater;

use hashbrown::HashMap;
use iwvm_bytecode::prim::{Scalar, TrapKind};
use iwvm_bytecode::{IndexVec, ids};
use smallvec::SmallVec;

ids! {
    Value(u32) = "v";
    Block(u32) = "b";
    RecordId(u32) = "record";
    /// The state that an exit hands to the interpreter.
    SnapshotId(u32) = "s";
    /// An instruction of the bytecode, in the calls that it was inlined through.
    Origin(u32) = "o";
    /// A field of a class, the elements of an array type, or a global. Two different resources
    /// never overlap.
    Resource(u32) = "r";
}

impl Resource {
    /// Memory that is never written once it can be read.
    pub const IMMUTABLE: Resource = Resource(0);
}

/// A `bool` is an `I32` that is 0 or 1. In a register, an `I32` is zero-extended.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Type {
    Void,
    I32,
    I64,
    F32,
    F64,
    /// A word that the collector must see.
    Ref,
}

impl Type {
    /// The type of a scalar, or of each of its words.
    pub fn of(scalar: Scalar) -> Type {
        match scalar {
            Scalar::F5 => Type::F32,
            Scalar::F6 => Type::F64,
            _ if scalar.bytes() <= 4 => Type::I32,
            _ => Type::I64,
        }
    }

    /// The scalar whose operations serve this type.
    pub fn scalar(self) -> Scalar {
        match self {
            Type::Void => Scalar::Unit,
            Type::I32 => Scalar::I5,
            Type::I64 | Type::Ref => Scalar::I6,
            Type::F32 => Scalar::F5,
            Type::F64 => Scalar::F6,
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Type::F32 | Type::F64)
    }

    pub fn is_64_bit(self) -> bool {
        matches!(self, Type::I64 | Type::F64 | Type::Ref)
    }
}

pub type Values = SmallVec<[Value; 4]>;

#[derive(Clone, Debug)]
pub struct Node {
    pub op: Op,
    pub ty: Type,
    pub args: Values,
    pub origin: Origin,
}

#[derive(Clone, Default, Debug)]
pub struct BlockData {
    pub params: Vec<Value>,
    pub insts: Vec<Value>,
    pub end: Terminator,
}

#[derive(Clone, Default, Debug)]
pub struct Terminator {
    pub kind: End,
    pub args: Values,
    pub targets: SmallVec<[Block; 2]>,
}

#[derive(Clone, Default, PartialEq, Debug)]
pub enum End {
    Jump,
    /// To the first target if the condition holds, which it does `odds` times in a hundred. Only
    /// a branch with one side that is all but never taken has odds of 0 or 100.
    Branch {
        odds: u8,
    },
    /// To the target of the equal case, or else to the last one.
    Switch(Box<[i32]>),
    #[default]
    Return,
    /// Back to the interpreter.
    Exit(SnapshotId),
    Trap(TrapKind, Origin),
}

impl Terminator {
    pub fn jump(target: Block, args: impl IntoIterator<Item = Value>) -> Terminator {
        Terminator {
            kind: End::Jump,
            args: args.into_iter().collect(),
            targets: [target][..].into(),
        }
    }

    pub fn branch(condition: Value, targets: [Block; 2], odds: u8) -> Terminator {
        Terminator {
            kind: End::Branch { odds },
            args: [condition][..].into(),
            targets: targets.into(),
        }
    }

    pub fn leave(kind: End, args: impl IntoIterator<Item = Value>) -> Terminator {
        Terminator { kind, args: args.into_iter().collect(), targets: SmallVec::new() }
    }

    /// The condition, targets and odds of a branch.
    pub fn as_branch(&self) -> Option<(Value, [Block; 2], u8)> {
        let End::Branch { odds } = self.kind else { return None };
        Some((self.args[0], [self.targets[0], self.targets[1]], odds))
    }

    pub fn as_jump(&self) -> Option<Block> {
        (self.kind == End::Jump).then(|| self.targets[0])
    }
}

/// What [`Op::New`] builds. It takes a value for each field.
#[derive(Clone, PartialEq, Debug)]
pub struct Record {
    pub header: u64,
    /// With the header.
    pub bytes: u32,
    pub fields: Vec<Access>,
}

impl Record {
    /// Nothing can tell such an object from a copy of it.
    pub fn is_immutable(&self) -> bool {
        self.fields.iter().all(|field| field.resource == Resource::IMMUTABLE)
    }
}

/// Blocks that nothing reaches, and nodes that are in no block, are garbage.
#[derive(Clone, Default)]
pub struct Graph {
    pub nodes: IndexVec<Value, Node>,
    pub blocks: IndexVec<Block, BlockData>,
    pub records: IndexVec<RecordId, Record>,
    /// See [`Job::polls_every_loop`](crate::Job::polls_every_loop).
    pub polls_every_loop: bool,
    floating: HashMap<(Op, Type), Value>,
}

impl Graph {
    pub const ENTRY: Block = Block(0);

    pub fn new_block(&mut self) -> Block {
        self.blocks.push(BlockData::default())
    }

    /// A node that is in no block yet.
    pub fn new_node(&mut self, op: Op, ty: Type, args: &[Value], origin: Origin) -> Value {
        self.nodes.push(Node { op, ty, args: args.into(), origin })
    }

    pub fn add_param(&mut self, block: Block, ty: Type) -> Value {
        let param = self.new_node(Op::Param, ty, &[], Origin(0));
        self[block].params.push(param);
        param
    }

    pub fn floating(&mut self, op: Op, ty: Type) -> Value {
        let node = Node { op, ty, args: Values::new(), origin: Origin(0) };
        *self.floating.entry((op, ty)).or_insert_with(|| self.nodes.push(node))
    }

    /// The constant with the low bits of `bits`.
    pub fn constant(&mut self, ty: Type, bits: u64) -> Value {
        self.floating(Op::Const(if ty.is_64_bit() { bits } else { bits as u32 as u64 }), ty)
    }

    pub fn boolean(&mut self, value: bool) -> Value {
        self.constant(Type::I32, value.into())
    }

    /// Makes every use of `old` mean `new`.
    pub fn replace(&mut self, old: Value, new: Value) {
        self[old].op = Op::Alias;
        self[old].args = [new][..].into();
    }

    /// What `value` has been replaced by.
    pub fn resolve(&self, mut value: Value) -> Value {
        while self[value].op == Op::Alias {
            value = self[value].args[0];
        }
        value
    }

    /// `value` without the checks and pins around it: fit to be looked at, but not to stand in
    /// for `value` as an index, a divisor or an object.
    pub fn peel(&self, mut value: Value) -> Value {
        while self[value].op.is_transparent() {
            value = self[value].args[0];
        }
        value
    }

    /// The operation that computes `value`, and its operands.
    pub fn shape(&self, value: Value) -> (Op, &[Value]) {
        let node = &self[self.peel(value)];
        (node.op, &node.args)
    }

    pub fn bits(&self, value: Value) -> Option<u64> {
        match self.shape(value).0 {
            Op::Const(bits) => Some(bits),
            _ => None,
        }
    }

    /// An integer constant, sign-extended.
    pub fn signed(&self, value: Value) -> Option<i64> {
        let bits = self.bits(value)?;
        Some(if self[value].ty.is_64_bit() { bits as i64 } else { (bits as i32).into() })
    }

    /// Moves the instructions and the terminator of `block` to a new block, and jumps there.
    /// Other blocks may then jump there too.
    pub fn split_off(&mut self, block: Block) -> Block {
        let rest = self.new_block();
        self[rest].insts = std::mem::take(&mut self[block].insts);
        self[rest].end = std::mem::replace(&mut self[block].end, Terminator::jump(rest, []));
        rest
    }

    /// A new block that only jumps to `target`.
    pub fn edge_to(&mut self, target: Block) -> Block {
        self.blocks.push(BlockData { end: Terminator::jump(target, []), ..BlockData::default() })
    }

    /// Rewrites every operand in `block`.
    pub fn map_operands(&mut self, block: Block, map: impl FnMut(&mut Graph, Value) -> Value) {
        self.map_operands_up_to(block, self[block].end.args.len(), map);
    }

    /// Rewrites the operands of the instructions in `block`, and the first `end` of its terminator.
    pub fn map_operands_up_to(
        &mut self,
        block: Block,
        end: usize,
        mut map: impl FnMut(&mut Graph, Value) -> Value,
    ) {
        for position in 0..self[block].insts.len() {
            let inst = self[block].insts[position];
            for index in 0..self[inst].args.len() {
                self[inst].args[index] = map(self, self[inst].args[index]);
            }
        }
        for index in 0..end {
            self[block].end.args[index] = map(self, self[block].end.args[index]);
        }
    }

    /// How many operands name each value.
    pub fn use_counts(&self, cfg: &Cfg) -> IndexVec<Value, u32> {
        let mut counts = IndexVec::filled(0, self.nodes.len());
        for data in cfg.order.iter().map(|&block| &self[block]) {
            let operands =
                data.insts.iter().flat_map(|&inst| &self[inst].args).chain(&data.end.args);
            operands.for_each(|&value| counts[value] += 1);
        }
        counts
    }

    /// The position of the field of the `new` object that `access` reads or writes as a `ty`.
    pub fn field_of(&self, new: Value, access: Access, ty: Type) -> Option<usize> {
        let Op::New(record) = self[new].op else { return None };
        // Code that can never run may still take an object for one of another class.
        let field = self.records[record].fields.iter().position(|&field| field == access)?;
        (self[self[new].args[field]].ty == ty).then_some(field)
    }
}

macro_rules! index_graph {
    ($($id:ty => $table:ident: $item:ty),*) => {$(
        impl std::ops::Index<$id> for Graph {
            type Output = $item;
            #[inline]
            fn index(&self, id: $id) -> &$item {
                &self.$table[id]
            }
        }

        impl std::ops::IndexMut<$id> for Graph {
            #[inline]
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$table[id]
            }
        }
    )*};
}

index_graph!(Value => nodes: Node, Block => blocks: BlockData);
