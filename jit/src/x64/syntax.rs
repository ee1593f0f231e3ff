//! Lets one line of assembly stand for all the forms of its operand.

use dynasmrt::DynamicLabel;

pub type Assembler = dynasmrt::VecAssembler<dynasmrt::x64::X64Relocation>;

/// A memory operand, with hardware register numbers.
#[derive(Clone, Copy)]
pub enum Mem {
    Offset {
        base: u8,
        offset: i32,
    },
    Indexed {
        base: u8,
        index: u8,
        stride: u8,
        offset: i8,
    },
    /// An entry of the constant pool.
    Pool(DynamicLabel),
}

/// The right operand of an instruction.
#[derive(Clone, Copy)]
pub enum Src {
    Reg(u8),
    Imm(i32),
    Mem(Mem),
}

macro_rules! asm {
    ($ops:expr; $($code:tt)*) => {
        dynasm::dynasm!($ops; .arch x64; $($code)*)
    };
}

/// Assembles the tokens before `mem`, then it, then any after it.
macro_rules! with_mem {
    ($ops:expr; [$($before:tt)*] $mem:expr $(, [$($after:tt)*])?) => {
        match $mem {
            Mem::Offset { base, offset } => match i8::try_from(offset) {
                Ok(offset) => asm!($ops; $($before)* [BYTE Rq(base) + offset] $(, $($after)*)?),
                Err(_) => asm!($ops; $($before)* [Rq(base) + offset] $(, $($after)*)?),
            },
            Mem::Indexed { base, index, stride, offset } => match stride {
                1 => asm!($ops; $($before)* [BYTE Rq(base) + Rq(index) + offset] $(, $($after)*)?),
                2 => asm!($ops; $($before)* [BYTE Rq(base) + Rq(index) * 2 + offset] $(, $($after)*)?),
                4 => asm!($ops; $($before)* [BYTE Rq(base) + Rq(index) * 4 + offset] $(, $($after)*)?),
                _ => asm!($ops; $($before)* [BYTE Rq(base) + Rq(index) * 8 + offset] $(, $($after)*)?),
            },
            Mem::Pool(label) => asm!($ops; $($before)* [=>label] $(, $($after)*)?),
        }
    };
}

/// Expands `$body!(Rq)` or `$body!(Rd)`.
macro_rules! by_width {
    ($wide:expr, $body:ident) => {
        if $wide { $body!(Rq) } else { $body!(Rd) }
    };
}

/// An integer instruction in its register, immediate and memory forms.
macro_rules! integer {
    ($ops:expr; $wide:expr, $mnemonic:ident $dst:expr, $src:expr) => {{
        let dst: u8 = $dst;
        macro_rules! forms {
                            ($R:ident) => {
                                match $src {
                                    Src::Reg(src) => asm!($ops; $mnemonic $R(dst), $R(src)),
                                    Src::Imm(value) => match i8::try_from(value) {
                                        Ok(value) => asm!($ops; $mnemonic $R(dst), BYTE value as _),
                                        Err(_) => asm!($ops; $mnemonic $R(dst), value),
                                    },
                                    Src::Mem(mem) => with_mem!($ops; [$mnemonic $R(dst),] mem),
                                }
                            };
                        }
        by_width!($wide, forms)
    }};
}

/// A scalar float instruction, by its double and its single mnemonic.
macro_rules! float {
    ($ops:expr; $wide:expr, $double:ident $single:ident $dst:expr, $src:expr) => {{
        let dst: u8 = $dst;
        match ($src, $wide) {
            (Src::Reg(src), true) => asm!($ops; $double Rx(dst), Rx(src)),
            (Src::Reg(src), false) => asm!($ops; $single Rx(dst), Rx(src)),
            (Src::Mem(mem), true) => with_mem!($ops; [$double Rx(dst), QWORD] mem),
            (Src::Mem(mem), false) => with_mem!($ops; [$single Rx(dst), DWORD] mem),
            (Src::Imm(_), _) => unreachable!("a float constant is in the pool"),
        }
    }};
}
