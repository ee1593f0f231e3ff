//! The instruction set. One table declares each opcode with its operands and its effect; the
//! encoder, the decoder, the disassembler and the data-flow analyses derive from it.
//!
//! Instructions carry no types: those of their registers say what they work on. An instruction
//! reads all its operands before it writes `dst`, which may be one of them.

use crate::format::{Codec, DecodeError, Reader, Writer};
use crate::prim::{BinaryOp, CompareOp, Intrinsic, TrapKind};
use crate::{FuncId, GlobalId, ImportId, Pc, Reg, TextId, TypeId};
use std::fmt;

/// What an instruction may do besides writing its result.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Effect {
    None,
    /// May trap.
    Check,
    /// Reads the heap or a global, and may trap.
    Read,
    /// Writes the heap or a global, and may trap.
    Write,
    /// May allocate, so the collector may run.
    Allocate,
    /// May do anything.
    Call,
    /// Goes on to the next instruction or to its target.
    Branch,
    /// Never goes on to the next instruction.
    Leave,
}

/// An operand, by the role that it plays.
#[derive(Clone, Copy, Debug)]
pub enum Operand<'a> {
    Def(Reg),
    Use(Reg),
    Uses(&'a [Reg]),
    Target(Pc),
}

macro_rules! operand_type {
    (def) => { Reg };
    (reg) => { Reg };
    (regs) => { Box<[Reg]> };
    (target) => { Pc };
    ($other:ident) => { $other };
}

macro_rules! visit_operand {
    ($visit:ident, def, $value:ident) => {
        $visit(Operand::Def(*$value))
    };
    ($visit:ident, reg, $value:ident) => {
        $visit(Operand::Use(*$value))
    };
    ($visit:ident, regs, $value:ident) => {
        $visit(Operand::Uses($value))
    };
    ($visit:ident, target, $value:ident) => {
        $visit(Operand::Target(*$value))
    };
    ($visit:ident, $other:ident, $value:ident) => {
        _ = $value
    };
}

macro_rules! instructions {
    ($(
        $(#[$doc:meta])*
        $opcode:literal $mnemonic:literal $effect:ident $name:ident { $($field:ident: $role:ident),* }
    )*) => {
        #[derive(Clone, PartialEq, Eq, Debug)]
        pub enum Inst {
            $($(#[$doc])* $name { $($field: operand_type!($role)),* },)*
        }

        impl Inst {
            pub fn mnemonic(&self) -> &'static str {
                match self { $(Inst::$name { .. } => $mnemonic,)* }
            }

            pub fn effect(&self) -> Effect {
                match self { $(Inst::$name { .. } => Effect::$effect,)* }
            }

            /// Visits the registers and branch targets.
            #[inline]
            pub fn for_each_operand<'a>(&'a self, mut visit: impl FnMut(Operand<'a>)) {
                match self {
                    $(Inst::$name { $($field),* } => { $(visit_operand!(visit, $role, $field);)* })*
                }
            }
        }

        impl Codec for Inst {
            fn encode(&self, out: &mut Writer) {
                match self {
                    $(Inst::$name { $($field),* } => { out.byte($opcode); $($field.encode(out);)* })*
                }
            }

            fn decode(input: &mut Reader<'_>) -> Result<Self, DecodeError> {
                Ok(match input.byte()? {
                    $($opcode => Inst::$name { $($field: Codec::decode(input)?),* },)*
                    other => return Err(input.error(format!("unknown opcode {other}"))),
                })
            }
        }

        impl fmt::Display for Inst {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(self.mnemonic())?;
                match self {
                    $(Inst::$name { $($field),* } => { $(write!(f, " {}", $field.show())?;)* })*
                }
                Ok(())
            }
        }
    };
}

// Opcode numbers are part of the file format: never change or reuse one.
instructions! {
    0 "move" None Move { dst: def, src: reg }
    /// A scalar, as its zero-extended bit pattern.
    1 "const" None Const { dst: def, bits: u128 }
    /// A read-only string.
    2 "text" None Text { dst: def, text: TextId }
    3 "binary" Check Binary { op: BinaryOp, dst: def, lhs: reg, rhs: reg }
    4 "compare" None Compare { op: CompareOp, dst: def, lhs: reg, rhs: reg }
    5 "not" None Not { dst: def, src: reg }
    /// `val_to_*`.
    6 "convert" None Convert { dst: def, src: reg }
    /// `bin_to_*`.
    7 "reinterpret" None Reinterpret { dst: def, src: reg }
    8 "intrinsic" None Intrinsic { intrinsic: Intrinsic, dst: def, args: regs }

    9 "get_global" Read GetGlobal { dst: def, global: GlobalId }
    10 "set_global" Write SetGlobal { global: GlobalId, src: reg }

    /// An object or complex number, with a value for every field.
    11 "new" Allocate New { dst: def, fields: regs }
    /// An object of a [late](crate::Class::late) class, with no field set.
    12 "new_blank" Allocate NewBlank { dst: def }
    /// Traps if the field is a reference that nothing has set yet.
    13 "get_field" Read GetField { dst: def, object: reg, field: u16 }
    14 "set_field" Write SetField { object: reg, field: u16, src: reg }

    /// An array or string whose every element is `fill`. A negative length traps.
    15 "array_new" Allocate ArrayNew { dst: def, length: reg, fill: reg }
    /// A writable, shallow copy of an array or string.
    16 "array_clone" Allocate ArrayClone { dst: def, array: reg }
    17 "array_length" None ArrayLength { dst: def, array: reg }
    18 "array_get" Read ArrayGet { dst: def, array: reg, index: reg }
    /// Checks the index, and then that a string is writable.
    19 "array_set" Write ArraySet { array: reg, index: reg, src: reg }

    /// Lifts a member into the union type of `dst`.
    20 "wrap" Allocate Wrap { dst: def, src: reg }
    /// The payload of a union. Traps unless it holds a member of the type of `dst`.
    21 "unwrap" Check Unwrap { dst: def, src: reg }

    /// A closure over `func`, which must have a [capture list](crate::Function::captures).
    22 "closure" Allocate Closure { dst: def, func: FuncId, captures: regs }
    /// A capture of the running closure. `closure` is always register 0.
    23 "get_capture" None GetCapture { dst: def, closure: reg, capture: u16 }

    24 "call" Call Call { dst: def, func: FuncId, args: regs }
    25 "call_closure" Call CallClosure { dst: def, closure: reg, args: regs }
    26 "call_host" Call CallHost { dst: def, import: ImportId, args: regs }

    27 "jump" Leave Jump { target: target }
    28 "jump_if" Branch JumpIf { condition: reg, target: target }
    29 "jump_unless" Branch JumpUnless { condition: reg, target: target }
    /// Jumps unless the union `src` holds a `member`.
    30 "jump_unless_member" Branch JumpUnlessMember { src: reg, member: TypeId, target: target }
    31 "return" Leave Return { src: reg }
    32 "trap" Leave Trap { kind: TrapKind }
}

impl Inst {
    /// The register that this instruction writes.
    pub fn def(&self) -> Option<Reg> {
        let mut found = None;
        self.for_each_operand(|operand| {
            if let Operand::Def(reg) = operand {
                found = Some(reg);
            }
        });
        found
    }

    /// Visits the registers that this instruction reads.
    pub fn for_each_use(&self, mut visit: impl FnMut(Reg)) {
        self.for_each_operand(|operand| match operand {
            Operand::Use(reg) => visit(reg),
            Operand::Uses(regs) => regs.iter().copied().for_each(&mut visit),
            Operand::Def(_) | Operand::Target(_) => {}
        });
    }

    pub fn target(&self) -> Option<Pc> {
        let mut found = None;
        self.for_each_operand(|operand| {
            if let Operand::Target(pc) = operand {
                found = Some(pc);
            }
        });
        found
    }

    pub fn falls_through(&self) -> bool {
        self.effect() != Effect::Leave
    }

    pub fn ends_block(&self) -> bool {
        matches!(self.effect(), Effect::Branch | Effect::Leave)
    }
}

/// How an operand reads in a listing.
trait Show {
    fn show(&self) -> String;
}

macro_rules! show {
    ($($($ty:ty),* => |$value:ident| $text:expr;)*) => {$($(
        impl Show for $ty {
            fn show(&self) -> String {
                let $value = self;
                $text
            }
        }
    )*)*};
}

show! {
    Reg, Pc, TypeId, FuncId, ImportId, GlobalId, TextId, u16 => |id| id.to_string();
    BinaryOp, CompareOp, Intrinsic, TrapKind => |op| op.name().to_owned();
    u128 => |bits| format!("{bits:#x}");
    Box<[Reg]> => |regs| format!("({})", regs.iter().map(Reg::show).collect::<Vec<_>>().join(" "));
}
