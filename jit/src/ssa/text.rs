//! The text form of a graph.
//!
//! ```text
//! b0 v0:i32 v1:ref
//!   v2:i32 = op.add.i5 v0 1:i32
//!   branch.90 v2 b1 b2
//! ```
//!
//! Values and blocks are numbered in the order that they are printed, so equal graphs read alike.

use super::{
    Access, Block, Cfg, Check, End, Graph, Op, RecordId, Resource, SnapshotId, Type, Value,
};
use hashbrown::HashMap;
use iwvm_bytecode::prim::{BinaryOp, CompareOp, Intrinsic, Scalar, TrapKind};
use iwvm_bytecode::{FuncId, ImportId, Operation, TypeId};
use std::fmt;

/// What follows a mnemonic, after a dot.
pub trait Attribute: Sized {
    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result;
    #[cfg(any(test, feature = "parse"))]
    fn parse(parts: &mut std::str::Split<'_, char>) -> Option<Self>;
}

macro_rules! attributes {
    ($($($ty:ident),* => |$value:ident, $f:ident| $write:expr, |$parts:ident| $parse:expr;)*) => {$($(
        impl Attribute for $ty {
            fn write(&self, $f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let $value = *self;
                $write
            }
            #[cfg(any(test, feature = "parse"))]
            fn parse($parts: &mut std::str::Split<'_, char>) -> Option<Self> {
                $parse
            }
        }
    )*)*};
}

attributes! {
    bool, u8, u32, u64 => |it, f| write!(f, ".{it}"), |parts| parts.next()?.parse().ok();
    FuncId, ImportId, TypeId, RecordId, Resource, SnapshotId => |id, f| write!(f, ".{id}"), |parts| {
        parts.next()?.trim_start_matches(char::is_alphabetic).parse().ok().map(Self)
    };
    BinaryOp, CompareOp, Intrinsic, Scalar, TrapKind, Check => |it, f| write!(f, ".{}", it.name()), |parts| {
        let name = parts.next()?;
        Self::ALL.iter().copied().find(|it| it.name() == name)
    };
    Access => |it, f| write!(f, ".{}.{}.{}.{}", it.resource, it.bytes, it.stride, it.offset), |parts| {
        let (resource, bytes, stride) = (Resource::parse(parts)?, u8::parse(parts)?, u8::parse(parts)?);
        Some(Access { resource, bytes, stride, offset: u32::parse(parts)? })
    };
    Operation => |it, f| match it {
        Operation::Binary(op, ty) => write!(f, ".op.{op}.{ty}"),
        Operation::Compare(op, ty) => write!(f, ".cmp.{op}.{ty}"),
        Operation::Intrinsic(intrinsic, ty) => write!(f, ".math.{intrinsic}.{ty}"),
        Operation::Convert(from, to) => write!(f, ".convert.{from}.{to}"),
        Operation::Reinterpret(from, to) => write!(f, ".reinterpret.{from}.{to}"),
    }, |parts| Op::parse(&parts.collect::<Vec<_>>().join("."))?.operation();
}

impl Check {
    #[cfg(any(test, feature = "parse"))]
    const ALL: &[Check] = &[
        Check::Divisor,
        Check::Writable,
        Check::FieldSet,
        Check::Member,
        Check::LiveView,
        Check::Element,
        Check::WritableView,
    ];

    fn name(self) -> &'static str {
        match self {
            Check::Divisor => "divisor",
            Check::Writable => "writable",
            Check::FieldSet => "field_set",
            Check::Member => "member",
            Check::LiveView => "live_view",
            Check::Element => "element",
            Check::WritableView => "writable_view",
        }
    }
}

impl Type {
    pub(super) fn name(self) -> &'static str {
        match self {
            Type::Void => "void",
            Type::I32 => "i32",
            Type::I64 => "i64",
            Type::F32 => "f32",
            Type::F64 => "f64",
            Type::Ref => "ref",
        }
    }
}

struct Printer<'a> {
    graph: &'a Graph,
    values: HashMap<Value, usize>,
    blocks: HashMap<Block, usize>,
}

impl Printer<'_> {
    fn definition(&self, value: Value, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "v{}:{}", self.values[&value], self.graph[value].ty.name())
    }

    fn operands(&self, operands: &[Value], f: &mut fmt::Formatter<'_>) -> fmt::Result {
        operands.iter().try_for_each(|&value| {
            let (op, ty) = (self.graph[value].op, self.graph[value].ty);
            match (op, self.values.get(&value)) {
                (_, Some(number)) => return write!(f, " v{number}"),
                (Op::Const(bits), _) if ty.is_float() => write!(f, " {bits:#x}")?,
                (Op::Const(_), _) => {
                    write!(f, " {}", self.graph.signed(value).expect("a constant"))?
                }
                _ => write!(f, " {op}")?,
            }
            write!(f, ":{}", ty.name())
        })
    }

    fn block(&self, block: Block, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let data = &self.graph[block];
        write!(f, "b{}", self.blocks[&block])?;
        for &param in &data.params {
            f.write_str(" ")?;
            self.definition(param, f)?;
        }
        for &inst in &data.insts {
            f.write_str("\n  ")?;
            if self.graph[inst].ty != Type::Void {
                self.definition(inst, f)?;
                f.write_str(" = ")?;
            }
            write!(f, "{}", self.graph[inst].op)?;
            self.operands(&self.graph[inst].args, f)?;
        }
        match &data.end.kind {
            End::Jump => write!(f, "\n  jump"),
            End::Branch { odds } => write!(f, "\n  branch.{odds}"),
            End::Switch(cases) => {
                write!(f, "\n  switch").and(cases.iter().try_for_each(|case| write!(f, ".{case}")))
            }
            End::Return => write!(f, "\n  return"),
            End::Exit(snapshot) => write!(f, "\n  exit").and(snapshot.write(f)),
            End::Trap(kind, _) => write!(f, "\n  trap").and(kind.write(f)),
        }?;
        self.operands(&data.end.args, f)?;
        data.end.targets.iter().try_for_each(|target| write!(f, " b{}", self.blocks[target]))?;
        writeln!(f)
    }
}

impl fmt::Display for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for record in self.records.iter() {
            write!(f, "record {:#x} {}", record.header, record.bytes)?;
            record.fields.iter().try_for_each(|field| f.write_str(" field").and(field.write(f)))?;
            writeln!(f)?;
        }
        let order = Cfg::new(self).order;
        let defined =
            order.iter().flat_map(|&block| self[block].params.iter().chain(&self[block].insts));
        let values =
            defined.copied().filter(|&value| self[value].ty != Type::Void).zip(0..).collect();
        let printer =
            Printer { graph: self, values, blocks: order.iter().copied().zip(0..).collect() };
        order.iter().try_for_each(|&block| printer.block(block, f))
    }
}
