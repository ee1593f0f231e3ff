//! The low-level instructions that a back end encodes, each in a few machine instructions.

use crate::abi::{Context, Request};
use crate::helpers::Helper;
use crate::region::{Place, SiteKind};
use crate::ssa::{Origin, Type};
use iwvm_bytecode::prim::{BinaryOp, CompareOp, Intrinsic, Scalar};
use regalloc2::{Operand, PRegSet};
use smallvec::SmallVec;

/// One of an instruction's operands, by position. Unless it says otherwise, it is in a register.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct R(pub u8);

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Rhs {
    Reg(R),
    /// An integer, sign-extended from its width, or the bits of a float.
    Imm(i64),
    Mem(Address),
}

/// `base + index * stride + offset`. The stride is 1, 2, 4 or 8.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Address {
    /// None for the thread's context.
    pub base: Option<R>,
    pub index: Option<(R, u8)>,
    pub offset: i32,
}

impl Address {
    pub fn context(offset: i32) -> Address {
        Address { base: None, index: None, offset }
    }

    pub fn field(base: R, offset: usize) -> Address {
        Address { base: Some(base), index: None, offset: offset as i32 }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Condition {
    Compare {
        op: CompareOp,
        ty: Scalar,
        a: R,
        b: Rhs,
    },
    /// Whether `a & mask` is zero, or whether it is not.
    Test {
        zero: bool,
        ty: Type,
        a: R,
        mask: Rhs,
    },
    /// Whether `a < b`, each low word first.
    LessWide {
        signed: bool,
        a: [R; 2],
        b: [R; 2],
    },
}

/// The use of a constant, for a target to say whether it can be an immediate there.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Immediate {
    Binary(BinaryOp),
    /// The addend of [`Lir::WithCarry`].
    Carry,
    /// Every target accepts zero here.
    Compare,
    Store,
}

/// Unless its comment says otherwise, an instruction may write `dst` only after its last read.
#[derive(Clone, PartialEq, Debug)]
pub enum Lir {
    /// Defines the region's parameters. It emits the prologue.
    Entry,
    Const {
        dst: R,
        ty: Type,
        bits: u64,
    },
    /// Any operation but an integer division. A shift count is taken modulo the width.
    Binary {
        op: BinaryOp,
        ty: Scalar,
        dst: R,
        a: R,
        b: Rhs,
    },
    /// `a + (b << shift)`, for a shift from 1 to 3.
    AddShifted {
        ty: Type,
        dst: R,
        a: R,
        b: R,
        shift: u8,
    },
    /// Adds the product to `a`, or subtracts it.
    MultiplyAdd {
        op: BinaryOp,
        ty: Type,
        dst: R,
        a: R,
        factors: [R; 2],
    },
    /// `b` is not zero, but may be -1 if `may_overflow`.
    Divide {
        op: BinaryOp,
        ty: Scalar,
        dst: R,
        a: R,
        b: R,
        may_overflow: bool,
    },
    MulHigh {
        signed: bool,
        dst: R,
        a: R,
        b: R,
    },
    /// Adds or subtracts both `b` and whether `below[0] < below[1]`, unsigned.
    WithCarry {
        op: BinaryOp,
        dst: R,
        a: R,
        b: Rhs,
        below: (R, Rhs),
    },
    Intrinsic {
        intrinsic: Intrinsic,
        ty: Scalar,
        dst: R,
        a: R,
    },
    /// From a float to `i6` it has a site, which computes the result for a float out of range.
    Convert {
        from: Scalar,
        to: Scalar,
        dst: R,
        a: R,
    },
    Reinterpret {
        to: Type,
        dst: R,
        a: R,
    },
    Set {
        dst: R,
        condition: Condition,
    },
    Select {
        ty: Type,
        dst: R,
        condition: Condition,
        yes: R,
        no: R,
    },
    /// The layout of the object that `a` points to; zero unless `a` is positive.
    LayoutOf {
        dst: R,
        a: R,
    },
    Load {
        ty: Type,
        bytes: u8,
        dst: R,
        address: Address,
    },
    /// With `barrier`, the base is an object, and `src` a reference in a register.
    Store {
        ty: Type,
        bytes: u8,
        address: Address,
        src: Rhs,
        barrier: bool,
    },
    /// Its site allocates when the thread's buffer is full.
    Allocate {
        dst: R,
        bytes: u32,
    },
    /// Orders the stores that initialise an object before any that let another thread see it.
    Publish,
    /// Calls its site, with both operands, unless `index < length`, unsigned.
    CheckIndex {
        index: Rhs,
        length: Rhs,
    },
    /// Calls its site unless the condition is `expected`.
    Check {
        condition: Condition,
        expected: bool,
    },
    /// Calls its site if the stack pointer is below the poll word.
    Poll,
    /// Calls the function whose id is in the convention's register, or else this region.
    Call {
        recursive: bool,
    },
    Request {
        request: Request,
        index: u32,
    },
    /// Its four words are in the first argument registers; the immediate goes in the fifth.
    Helper(Helper),
    /// Calls its site, which does not return.
    Trap,
    /// Calls its site, and then returns whatever that leaves in the result registers.
    Exit,
    Return,
    Jump,
    /// To the first successor if the condition is `expected`.
    Branch {
        condition: Condition,
        expected: bool,
    },
    /// Its table names a successor for each value from `low` up. Any other goes to the last.
    /// Its operands are the value and a register that it may overwrite.
    Switch {
        low: i32,
        table: Box<[u32]>,
    },
}

impl Lir {
    pub fn load_globals(dst: R) -> Lir {
        Lir::Load { ty: Type::I64, bytes: 8, dst, address: Address::context(Context::GLOBALS) }
    }

    pub fn is_call(&self) -> bool {
        matches!(self, Lir::Call { .. } | Lir::Request { .. } | Lir::Helper(_))
    }
}

pub struct Inst {
    pub lir: Lir,
    pub operands: SmallVec<[Operand; 4]>,
    pub clobbers: PRegSet,
    pub origin: Origin,
    pub site: Option<PendingSite>,
}

/// A site whose places are not known yet.
pub struct PendingSite {
    pub kind: SiteKind,
    /// Each is a constant, or else the instruction's next operand.
    pub operands: Vec<Option<u64>>,
}

/// A label, which is the number of a block.
pub type Label = u32;

/// One step of a region's code, after register allocation and layout.
pub enum Step<'a> {
    /// An innermost loop is worth aligning.
    Label {
        label: Label,
        starts_loop: bool,
    },
    /// Between registers of one class, or between a register and the stack.
    Move {
        from: Place,
        to: Place,
    },
    /// Anything but a jump, a branch or a switch.
    Inst {
        lir: &'a Lir,
        places: &'a [Place],
    },
    Jump(Label),
    /// Goes to `target` if the condition is `expected`.
    Branch {
        condition: Condition,
        expected: bool,
        target: Label,
        places: &'a [Place],
    },
    /// `value` and `spare` are integer registers, and may be the same.
    Switch {
        value: u8,
        spare: u8,
        low: i32,
        table: Vec<Label>,
        otherwise: Label,
    },
}

/// What a back end makes of the steps.
#[derive(Default)]
pub struct Assembly {
    pub code: Vec<u8>,
    /// How much of `code` is instructions; constants and tables follow.
    pub instruction_bytes: usize,
    /// Where each step starts.
    pub offsets: Vec<u32>,
    /// Where each piece of code out of line starts, and the step that it belongs to.
    pub detours: Vec<(u32, usize)>,
    pub sites: Vec<SiteCall>,
}

/// The call that a step with a site makes.
pub struct SiteCall {
    pub step: usize,
    pub return_offset: u32,
    /// The site's operands, where the back end has put them somewhere of its own.
    pub operands: Option<[Place; 2]>,
}
