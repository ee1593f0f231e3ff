//! The operations of the SSA form. One table gives each its mnemonic and its effect.

use super::text::Attribute;
use super::{RecordId, Resource};
use iwvm_bytecode::prim::{BinaryOp, CompareOp, Intrinsic, Scalar};
use iwvm_bytecode::{FuncId, ImportId, Operation, TypeId};
use std::fmt;

/// What an instruction does besides computing its result. Passes ask nothing else.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Effect {
    /// May run anywhere that its operands are available.
    None,
    /// Must stay below the branches and checks above it, but may be dropped if unused.
    Pinned,
    /// Makes an object, and may be dropped if unused.
    Allocate,
    /// May end the run with a trap.
    Trap,
    Read(Resource),
    Write(Resource),
    /// May read and write any resource, and trap.
    Unknown,
}

impl Effect {
    /// Whether the instruction must run even if nothing uses its result.
    pub fn is_observable(self) -> bool {
        matches!(self, Effect::Trap | Effect::Write(_) | Effect::Unknown)
    }
}

/// A place in memory: `base + offset`, plus `index * stride` if the stride is not zero.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Access {
    pub resource: Resource,
    pub bytes: u8,
    pub stride: u8,
    pub offset: u32,
}

impl Access {
    /// The access to one element, with no index.
    pub fn at(self, index: u32) -> Access {
        Access { stride: 0, offset: self.offset + index * u32::from(self.stride), ..self }
    }

    fn read(self) -> Effect {
        if self.resource == Resource::IMMUTABLE {
            Effect::None
        } else {
            Effect::Read(self.resource)
        }
    }
}

/// What a failed [`Op::Check`] means.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Check {
    Divisor,
    Writable,
    FieldSet,
    Member,
    LiveView,
    Element,
    WritableView,
}

macro_rules! ops {
    ($($(#[$doc:meta])* $mnemonic:literal $name:ident $(($($field:ident: $ty:ty),*))? => $effect:expr;)*) => {
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
        pub enum Op {
            $($(#[$doc])* $name $(($($ty),*))?,)*
        }

        impl Op {
            pub fn effect(self) -> Effect {
                use Effect::*;
                match self {
                    $(Op::$name $(($($field),*))? => { $($(_ = $field;)*)? $effect })*
                }
            }

            /// Reads a mnemonic and its attributes, which are separated by dots.
            #[cfg(any(test, feature = "parse"))]
            pub(super) fn parse(text: &str) -> Option<Op> {
                let parts = &mut text.split('.');
                let op = match parts.next()? {
                    $($mnemonic => Op::$name $(($(<$ty>::parse(parts)?),*))?,)*
                    _ => return None,
                };
                parts.next().is_none().then_some(op)
            }
        }

        impl fmt::Display for Op {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self {
                    $(Op::$name $(($($field),*))? => {
                        f.write_str($mnemonic)?;
                        $($($field.write(f)?;)*)?
                    })*
                }
                Ok(())
            }
        }
    };
}

// A scalar attribute is one of i5, u5, i6, u6, f5 and f6, and is signed unless the sign matters.
// It is bool where `and`, `or` and `xor` join conditions.
ops! {
    /// A parameter of a block.
    "param" Param => Pinned;
    /// A value that has been replaced by its operand.
    "alias" Alias => None;

    // These three float outside any block, and are made afresh wherever they are needed.
    "const" Const(bits: u64) => None;
    /// An object that never moves or changes.
    "object" Object(address: u64, header: u64) => None;
    /// The address of the instance's globals.
    "globals" Globals => None;

    /// The divisor of an integer division is the result of a check or a pin.
    "op" Binary(op: BinaryOp, ty: Scalar) => None;
    /// The high word of a 128-bit product.
    "mul_high" MulHigh(ty: Scalar) => None;
    /// `a + b + (c < d)`, unsigned: the high word of a 128-bit sum.
    "add_carry" AddCarry => None;
    /// `a - b - (c < d)`, unsigned.
    "sub_borrow" SubBorrow => None;
    /// Also compares a reference, as `i6`, with zero.
    "cmp" Compare(op: CompareOp, ty: Scalar) => None;
    /// Whether one 128-bit number is below another, each given low word first.
    "less_wide" LessWide(ty: Scalar) => None;
    /// `if a then b else c`.
    "select" Select => None;
    "convert" Convert(from: Scalar, to: Scalar) => None;
    /// Between an integer and a float of one size.
    "reinterpret" Reinterpret => None;
    "math" Intrinsic(intrinsic: Intrinsic, ty: Scalar) => None;
    /// An operation that has no instruction: a call on two operands of two words each.
    "primitive" Primitive(operation: Operation) => None;
    /// The second word of the result of a call or a primitive.
    "high" High => None;

    /// The union word that holds a 32-bit payload.
    "tag" Tag(tag: u32) => None;
    "tag_of" TagOf => None;
    "payload" Payload => None;
    /// The layout of the object that a union points to; zero if it is no pointer.
    "layout_of" LayoutOf(always_pointer: bool) => None;
    /// An array's length, or a closure's function.
    "aux" Aux => None;
    "is_writable" IsWritable => None;

    // These three return their first operand. Whatever is only safe after the check uses that
    // result, which keeps it from moving above.
    /// Takes an index and a length.
    "check_index" CheckIndex => Trap;
    /// Takes a value and a condition.
    "check" Check(check: Check) => Trap;
    /// Stands for a check that is known to pass here.
    "pin" Pin => Pinned;
    /// True, unless a pass adds a condition. The branch on it leads into a loop or to an exit.
    "speculate" Speculate => Pinned;

    "load" Load(access: Access) => access.read();
    /// Takes the base, any index, and the value.
    "store" Store(access: Access) => Write(access.resource);
    /// Takes the base, the first index, a count, and the bits to store in that many elements.
    "fill" Fill(access: Access) => Write(access.resource);
    "new" New(record: RecordId) => Allocate;
    /// Takes the length and the words of the fill value.
    "new_array" NewArray(ty: TypeId) => Trap;
    "clone_array" CloneArray => Allocate;

    "call" Call(func: FuncId) => Unknown;
    /// The closure is the first argument.
    "call_closure" CallClosure => Unknown;
    /// Returns its bits as an `i64`.
    "call_host" CallHost(import: ImportId) => Unknown;
    /// A safepoint, which also checks the stack.
    "poll" Poll => Trap;
}

impl Op {
    pub fn floats(self) -> bool {
        matches!(self, Op::Const(_) | Op::Object(..) | Op::Globals)
    }

    /// Whether the result is just the first operand.
    pub fn is_transparent(self) -> bool {
        matches!(self, Op::Alias | Op::CheckIndex | Op::Check(_) | Op::Pin)
    }

    /// Whether the instruction becomes a call, across which few registers survive.
    pub fn is_call(self) -> bool {
        matches!(self, Op::Primitive(_) | Op::Fill(_) | Op::NewArray(_) | Op::CloneArray)
            || self.effect() == Effect::Unknown
    }

    /// Whether the collector may run.
    pub fn is_safepoint(self) -> bool {
        matches!(self, Op::Poll | Op::NewArray(_))
            || matches!(self.effect(), Effect::Allocate | Effect::Unknown)
    }

    /// The primitive whose definition gives this instruction's meaning.
    pub fn operation(self) -> Option<Operation> {
        match self {
            Op::Binary(op, ty) => Some(Operation::Binary(op, ty)),
            Op::Compare(op, ty) => Some(Operation::Compare(op, ty)),
            Op::Convert(from, to) => Some(Operation::Convert(from, to)),
            Op::Intrinsic(intrinsic, ty) => Some(Operation::Intrinsic(intrinsic, ty)),
            _ => None,
        }
    }
}
