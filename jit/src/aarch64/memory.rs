//! Loads, stores, allocation and the write barrier.

use super::conditions::{Flags, Question};
use super::emitter::Emitter;
use super::{SCRATCH, SPARE};
use crate::abi::Context;
use crate::ssa::Type;
use dynasmrt::{DynasmApi, DynasmLabelApi};
use iwvm_gc::{LAYOUT_SHIFT, OLD, offsets};

/// `base + (index << shift) + offset`, with hardware register numbers.
#[derive(Clone, Copy)]
pub struct Mem {
    pub base: u8,
    pub index: Option<(u8, u32)>,
    pub offset: u32,
}

/// What one instruction can address.
enum Mode {
    Offset(u8, u32),
    Indexed(u8, u8, u32),
}

/// A load or a store of `$reg`, whose class and width `$R` names.
macro_rules! access {
    ($ops:expr; $mnemonic:ident $R:ident($reg:expr), $mode:expr) => {
        match $mode {
            Mode::Offset(base, offset) => asm!($ops; $mnemonic $R($reg), [XSP(base), offset]),
            Mode::Indexed(base, index, 0) => asm!($ops; $mnemonic $R($reg), [XSP(base), X(index)]),
            Mode::Indexed(base, index, shift) => {
                asm!($ops; $mnemonic $R($reg), [XSP(base), X(index), LSL shift])
            }
        }
    };
}

macro_rules! transfer {
    ($(fn $name:ident: $byte:ident $half:ident $word:ident;)*) => {$(
        pub fn $name(&mut self, ty: Type, bytes: u8, reg: u8, mem: Mem) {
            let mode = self.mode(mem, bytes.into());
            match bytes {
                4 if ty.is_float() => access!(self.ops; $word S(reg), mode),
                _ if ty.is_float() => access!(self.ops; $word D(reg), mode),
                1 => access!(self.ops; $byte W(reg), mode),
                2 => access!(self.ops; $half W(reg), mode),
                4 => access!(self.ops; $word W(reg), mode),
                _ => access!(self.ops; $word X(reg), mode),
            }
        }
    )*};
}

impl Emitter<'_> {
    transfer! {
        fn load: ldrb ldrh ldr;
        fn store: strb strh str;
    }

    /// Computes in the spare register whatever an access of `bytes` cannot encode.
    fn mode(&mut self, Mem { base, index, offset }: Mem, bytes: u32) -> Mode {
        let encodable = offset.is_multiple_of(bytes) && offset / bytes < 1 << 12;
        match index {
            None if encodable => Mode::Offset(base, offset),
            None => {
                self.number(SPARE, offset.into());
                Mode::Indexed(base, SPARE, 0)
            }
            Some((index, shift)) if offset == 0 && (shift == 0 || 1 << shift == bytes) => {
                Mode::Indexed(base, index, shift)
            }
            Some((index, shift)) => {
                assert!(encodable, "elements start near their header");
                asm!(self.ops; add X(SPARE), X(base), X(index), LSL shift);
                Mode::Offset(SPARE, offset)
            }
        }
    }

    /// Comes before the store. A slot that holds a young reference is logged already.
    pub fn barrier(&mut self, slot: Mem, value: u8) {
        let back = self.ops.new_dynamic_label();
        let away = self.later(move |this| {
            let is_young = this.compare_with_nursery(value);
            this.jump_if(Question::Flags(is_young.when(false)), back);
            this.add_constant(true, SCRATCH, slot.base, slot.offset.into());
            if let Some((index, shift)) = slot.index {
                asm!(this.ops; add x16, x16, X(index), LSL shift);
            }
            asm!(this.ops; ldr X(SPARE), [x16]);
            let was_young = this.compare_with_nursery(SPARE);
            this.jump_if(Question::Flags(was_young), back);
            this.call_stub(Context::BARRIER_STUB);
            asm!(this.ops; b =>back);
        });
        asm!(self.ops; ldrb w16, [XSP(slot.base)]);
        self.jump_if(Question::Bit { set: true, reg: SCRATCH, bit: OLD.ilog2() }, away);
        asm!(self.ops; =>back);
    }

    /// Returns the state of the flags in which `word` is young.
    fn compare_with_nursery(&mut self, word: u8) -> Flags {
        asm!(self.ops
            ; ldr x30, [x28, offsets::YOUNG_BASE as u32]
            ; sub x17, X(word), x30
            ; ldr x30, [x28, offsets::YOUNG_SIZE as u32]
            ; cmp x17, x30
        );
        Flags::Below
    }

    pub fn allocate(&mut self, dst: u8, bytes: u32) {
        const _: () = assert!(offsets::LIMIT == offsets::CURSOR + 8);
        let (away, back) = self.detour_to_site();
        asm!(self.ops; ldp X(dst), x30, [x28, offsets::CURSOR as i32]);
        self.add_constant(true, SCRATCH, dst, bytes.into());
        asm!(self.ops; cmp x16, x30);
        self.jump_if(Question::Flags(Flags::Above), away);
        asm!(self.ops; str x16, [x28, offsets::CURSOR as u32]; =>back);
    }

    pub fn layout_of(&mut self, dst: u8, union: u8) {
        // Anything but a pointer reads the context's zero word in place of a header.
        asm!(self.ops
            ; add x16, x28, Context::ZERO as u32
            ; cmp XSP(union), 0
            ; csel x16, X(union), x16, gt
            ; ldr W(dst), [x16]
            ; lsr W(dst), W(dst), LAYOUT_SHIFT
        );
    }
}
