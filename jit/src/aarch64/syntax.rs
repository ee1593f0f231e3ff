//! Lets one line of assembly stand for both widths of its registers.

pub type Assembler = dynasmrt::VecAssembler<dynasmrt::aarch64::Aarch64Relocation>;

/// The right operand of an instruction.
#[derive(Clone, Copy)]
pub enum Src {
    Reg(u8),
    Imm(i64),
}

macro_rules! asm {
    ($ops:expr; $($code:tt)*) => {
        dynasm::dynasm!($ops; .arch aarch64; $($code)*)
    };
}

/// An instruction on integer registers, with whatever is in brackets after them.
macro_rules! integer {
    ($ops:expr; $wide:expr, $mnemonic:ident $($reg:expr),+ $(; [$($rest:tt)*])?) => {
        if $wide {
            asm!($ops; $mnemonic $(X($reg)),+ $(, $($rest)*)?)
        } else {
            asm!($ops; $mnemonic $(W($reg)),+ $(, $($rest)*)?)
        }
    };
}

/// Likewise for the forms in which register 31 is the stack pointer.
macro_rules! pointer {
    ($ops:expr; $wide:expr, $mnemonic:ident $($reg:expr),+; [$($rest:tt)*]) => {
        if $wide {
            asm!($ops; $mnemonic $(XSP($reg)),+, $($rest)*)
        } else {
            asm!($ops; $mnemonic $(WSP($reg)),+, $($rest)*)
        }
    };
}

/// Likewise on float registers.
macro_rules! float {
    ($ops:expr; $wide:expr, $mnemonic:ident $($reg:expr),+ $(; [$($rest:tt)*])?) => {
        if $wide {
            asm!($ops; $mnemonic $(D($reg)),+ $(, $($rest)*)?)
        } else {
            asm!($ops; $mnemonic $(S($reg)),+ $(, $($rest)*)?)
        }
    };
}
