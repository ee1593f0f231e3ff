//! The interpreter's own form of instructions. It never leaves memory.

use iwvm_bytecode::prim::{BinaryOp, CompareOp, Intrinsic, Scalar};

/// `a`, `b` and `c` are frame slots, `a` being the result; `x` and `y` are immediates. A branch
/// keeps its distance in bytes in `y`.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct Op {
    pub code: Opcode,
    pub a: u16,
    pub b: u16,
    pub c: u16,
    pub x: u32,
    pub y: u32,
}

impl Op {
    pub const fn new(code: Opcode) -> Op {
        Op { code, a: 0, b: 0, c: 0, x: 0, y: 0 }
    }

    /// `x` and `y` as one word.
    #[inline(always)]
    pub fn word(&self) -> u64 {
        u64::from(self.y) << 32 | u64::from(self.x)
    }

    pub fn with_word(self, word: u64) -> Op {
        Op { x: word as u32, y: (word >> 32) as u32, ..self }
    }
}

/// Hands `$then` the tables of specialised ops. They only save time: whatever is not here goes
/// through a general op. A name that ends in `K` takes its right operand as an immediate.
macro_rules! specialised {
    ($then:ident $($rest:tt)*) => { $then! {
        binary {
            Add I5: Add32 Add32K, Sub I5: Sub32 Sub32K, Mul I5: Mul32 Mul32K,
            Div I5: DivI32 DivI32K, Mod I5: ModI32 ModI32K, Div U5: DivU32 DivU32K, Mod U5: ModU32 ModU32K,
            And I5: And32 And32K, Or I5: Or32 Or32K, Xor I5: Xor32 Xor32K,
            Shl I5: Shl32 Shl32K, Shr I5: ShrI32 ShrI32K, Shr U5: ShrU32 ShrU32K,
            Add I6: Add64 Add64K, Sub I6: Sub64 Sub64K, Mul I6: Mul64 Mul64K,
            Div I6: DivI64 DivI64K, Mod I6: ModI64 ModI64K, Div U6: DivU64 DivU64K, Mod U6: ModU64 ModU64K,
            And I6: And64 And64K, Or I6: Or64 Or64K, Xor I6: Xor64 Xor64K,
            Shl I6: Shl64 Shl64K, Shr I6: ShrI64 ShrI64K, Shr U6: ShrU64 ShrU64K,
            Add I7: Add128 Add128K, Sub I7: Sub128 Sub128K, Mul I7: Mul128 Mul128K,
            Div I7: DivI128 DivI128K, Mod I7: ModI128 ModI128K,
            Add F5: AddF32 AddF32K, Sub F5: SubF32 SubF32K, Mul F5: MulF32 MulF32K, Div F5: DivF32 DivF32K,
            Add F6: AddF64 AddF64K, Sub F6: SubF64 SubF64K, Mul F6: MulF64 MulF64K, Div F6: DivF64 DivF64K,
        }
        compare {
            Lt I5: LtI32 LtI32K IfLtI32 IfLtI32K, Le I5: LeI32 LeI32K IfLeI32 IfLeI32K,
            Gt I5: GtI32 GtI32K IfGtI32 IfGtI32K, Ge I5: GeI32 GeI32K IfGeI32 IfGeI32K,
            Eq I5: Eq32 Eq32K IfEq32 IfEq32K, Ne I5: Ne32 Ne32K IfNe32 IfNe32K,
            Lt U5: LtU32 LtU32K IfLtU32 IfLtU32K, Le U5: LeU32 LeU32K IfLeU32 IfLeU32K,
            Gt U5: GtU32 GtU32K IfGtU32 IfGtU32K, Ge U5: GeU32 GeU32K IfGeU32 IfGeU32K,
            Lt I6: LtI64 LtI64K IfLtI64 IfLtI64K, Le I6: LeI64 LeI64K IfLeI64 IfLeI64K,
            Gt I6: GtI64 GtI64K IfGtI64 IfGtI64K, Ge I6: GeI64 GeI64K IfGeI64 IfGeI64K,
            Eq I6: Eq64 Eq64K IfEq64 IfEq64K, Ne I6: Ne64 Ne64K IfNe64 IfNe64K,
            Lt F6: LtF64 LtF64K IfLtF64 IfLtF64K, Le F6: LeF64 LeF64K IfLeF64 IfLeF64K,
            Gt F6: GtF64 GtF64K IfGtF64 IfGtF64K, Ge F6: GeF64 GeF64K IfGeF64 IfGeF64K,
        }
        convert {
            I5 I6: I32ToI64, I6 I5: I64ToI32, I5 I7: I32ToI128, I7 I5: I128ToI32,
            I5 F6: I32ToF64, F6 I5: F64ToI32, I6 F6: I64ToF64,
        }
        intrinsic { Sqrt F5: SqrtF32, Sqrt F6: SqrtF64, }
        memory {
            C3: Load8 Store8 Get8 Set8, C4: Load16 Store16 Get16 Set16, U5: Load32 Store32 Get32 Set32,
            U6: Load64 Store64 Get64 Set64, U7: Load128 Store128 Get128 Set128,
        }
        $($rest)*
    } };
}
pub(super) use specialised;

macro_rules! opcodes {
    (
        binary { $($bin:ident $bin_ty:ident: $bin_r:ident $bin_k:ident,)* }
        compare { $($cmp:ident $cmp_ty:ident: $set_r:ident $set_k:ident $if_r:ident $if_k:ident,)* }
        convert { $($from:ident $to:ident: $convert:ident,)* }
        intrinsic { $($math:ident $math_ty:ident: $intrinsic:ident,)* }
        memory { $($width:ident: $load:ident $store:ident $get:ident $set:ident,)* }
        $($(#[$doc:meta])* $general:ident,)*
    ) => {
        #[derive(Clone, Copy, PartialEq, Eq)]
        #[repr(u16)]
        pub enum Opcode {
            $($bin_r, $bin_k,)*
            $($set_r, $set_k, $if_r, $if_k,)*
            $($convert,)*
            $($intrinsic,)*
            $($load, $store, $get, $set,)*
            $($(#[$doc])* $general,)*
        }

        impl Opcode {
            /// The ops with a register and with an immediate on the right.
            pub fn binary(op: BinaryOp, ty: Scalar) -> Option<[Opcode; 2]> {
                let signed = matches!(op, BinaryOp::Div | BinaryOp::Mod | BinaryOp::Shr);
                match (op, canonical(ty, signed)) {
                    $((BinaryOp::$bin, Scalar::$bin_ty) => Some([Opcode::$bin_r, Opcode::$bin_k]),)*
                    _ => None,
                }
            }

            /// Likewise the ops that set a register, then those that branch.
            pub fn compare(op: CompareOp, ty: Scalar) -> Option<[[Opcode; 2]; 2]> {
                match (op, canonical(ty, !matches!(op, CompareOp::Eq | CompareOp::Ne))) {
                    $((CompareOp::$cmp, Scalar::$cmp_ty) => {
                        Some([[Opcode::$set_r, Opcode::$set_k], [Opcode::$if_r, Opcode::$if_k]])
                    })*
                    _ => None,
                }
            }

            pub fn convert(from: Scalar, to: Scalar) -> Option<Opcode> {
                match (from, canonical(to, false)) {
                    $((Scalar::$from, Scalar::$to) => Some(Opcode::$convert),)*
                    _ => None,
                }
            }

            pub fn intrinsic(intrinsic: Intrinsic, ty: Scalar) -> Option<Opcode> {
                match (intrinsic, ty) {
                    $((Intrinsic::$math, Scalar::$math_ty) => Some(Opcode::$intrinsic),)*
                    _ => None,
                }
            }

            pub fn memory(bytes: u32) -> Accessors {
                $(if bytes == Scalar::$width.bytes() {
                    use Opcode::*;
                    return Accessors { load: $load, store: $store, get: $get, set: $set };
                })*
                unreachable!("no value has {bytes} bytes")
            }
        }
    };
}

/// The ops for values of one size: fields at offset `x` of `b`, and elements `c` of `b`.
pub struct Accessors {
    pub load: Opcode,
    pub store: Opcode,
    pub get: Opcode,
    pub set: Opcode,
}

specialised! { opcodes
    /// Translates the function of the frame just entered.
    Translate,
    /// Ends an activation.
    Leave,
    Move,
    Move128,
    Const,
    /// Any operation, packed in `x`.
    General,
    GetGlobal,
    SetGlobal,
    /// Allocates `b` bytes with a header, and fills them from the `c` ops that follow: each has
    /// a slot in `a`, a size in `b` and an offset in `x`.
    New,
    NewBlank,
    LoadChecked,
    StoreReference,
    ArrayNew,
    ArrayClone,
    Length,
    SetReference,
    /// Sets an element of `x` bytes, unless the string is read-only.
    SetCharacter,
    WrapImmediate,
    /// Copies the union `b` without its top `c` bits, or traps unless it holds the member `x`.
    Unwrap,
    UnwrapNonZero,
    /// Calls function `x` with a frame `b` words up, passing the slots in `c` and the halves of
    /// `y`. Earlier ops have moved any further arguments.
    Call,
    CallClosure,
    /// Calls import `x` with the `c` words at slot `b`.
    CallHost,
    Return,
    Return128,
    Jump,
    IfZero,
    IfNonZero,
    /// Branches if whether `a` and `b` both hold is `c`.
    IfBoth,
    /// Branches if whether the union `a` holds the member `x` is `c`.
    IfMember,
    Trap,
    /// Counts towards the anchor whose state is at the address in `x` and `y`.
    Anchor,
    /// Reports whether the branch at `x` was taken, which `c` says, and goes to instruction `y`.
    RecordBranch,
    /// Reports the function of the closure `a`, which the instruction at `x` calls.
    RecordTarget,
}

/// The type whose ops serve `ty`, given whether the operation depends on a sign.
fn canonical(ty: Scalar, signed: bool) -> Scalar {
    match ty {
        Scalar::Bool | Scalar::C3 | Scalar::C4 | Scalar::C5 | Scalar::U5 if signed => Scalar::U5,
        Scalar::Bool | Scalar::C3 | Scalar::C4 | Scalar::C5 | Scalar::U5 => Scalar::I5,
        Scalar::U6 if !signed => Scalar::I6,
        Scalar::U7 if !signed => Scalar::I7,
        _ => ty,
    }
}
