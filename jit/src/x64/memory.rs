//! Loads, stores, allocation and the write barrier.

use super::SCRATCH;
use super::emitter::Emitter;
use super::syntax::{Mem, Src};
use crate::abi::Context;
use crate::ssa::Type;
use dynasmrt::{DynasmApi, DynasmLabelApi};
use iwvm_gc::{LAYOUT_SHIFT, OLD, offsets};

impl Emitter<'_> {
    pub fn load(&mut self, ty: Type, bytes: u8, dst: u8, mem: Mem) {
        match bytes {
            _ if ty.is_float() => float!(self.ops; bytes == 8, movsd movss dst, Src::Mem(mem)),
            1 => with_mem!(self.ops; [movzx Rd(dst), BYTE] mem),
            2 => with_mem!(self.ops; [movzx Rd(dst), WORD] mem),
            4 => with_mem!(self.ops; [mov Rd(dst),] mem),
            _ => with_mem!(self.ops; [mov Rq(dst),] mem),
        }
    }

    pub fn store(&mut self, ty: Type, bytes: u8, mem: Mem, src: Src) {
        match (src, bytes) {
            (Src::Reg(src), 4) if ty.is_float() => {
                with_mem!(self.ops; [movss DWORD] mem, [Rx(src)])
            }
            (Src::Reg(src), _) if ty.is_float() => {
                with_mem!(self.ops; [movsd QWORD] mem, [Rx(src)])
            }
            (Src::Reg(src), 1) => with_mem!(self.ops; [mov] mem, [Rb(src)]),
            (Src::Reg(src), 2) => with_mem!(self.ops; [mov] mem, [Rw(src)]),
            (Src::Reg(src), 4) => with_mem!(self.ops; [mov] mem, [Rd(src)]),
            (Src::Reg(src), _) => with_mem!(self.ops; [mov] mem, [Rq(src)]),
            (Src::Imm(value), 1) => with_mem!(self.ops; [mov BYTE] mem, [value as i8]),
            (Src::Imm(value), 2) => with_mem!(self.ops; [mov WORD] mem, [value as i16]),
            (Src::Imm(value), 4) => with_mem!(self.ops; [mov DWORD] mem, [value]),
            (Src::Imm(value), _) => with_mem!(self.ops; [mov QWORD] mem, [value]),
            (Src::Mem(_), _) => unreachable!("a store never copies from memory"),
        }
    }

    /// Comes before the store. A slot that holds a young reference is logged already.
    pub fn barrier(&mut self, slot: Mem, value: Src) {
        let (Mem::Offset { base, .. } | Mem::Indexed { base, .. }, Src::Reg(value)) = (slot, value)
        else {
            unreachable!("a barrier guards a register's store into an object")
        };
        let back = self.ops.new_dynamic_label();
        let away = self.later(move |this| {
            let compare_with_nursery = |this: &mut Self| {
                asm!(this.ops
                    ; sub r11, [BYTE r15 + offsets::YOUNG_BASE as i8]
                    ; cmp r11, [BYTE r15 + offsets::YOUNG_SIZE as i8]
                );
            };
            asm!(this.ops; mov r11, Rq(value));
            compare_with_nursery(this);
            asm!(this.ops; jae =>back);
            this.load(Type::I64, 8, SCRATCH, slot);
            compare_with_nursery(this);
            asm!(this.ops; jb =>back);
            this.lea(true, SCRATCH, slot);
            asm!(this.ops; call QWORD [r15 + Context::BARRIER_STUB]; jmp =>back);
        });
        asm!(self.ops; test BYTE [Rq(base)], OLD as i8; jnz =>away; =>back);
    }

    pub fn allocate(&mut self, dst: u8, bytes: i32) {
        let (away, back) = self.detour(Self::call_site);
        asm!(self.ops; mov Rq(dst), [BYTE r15 + offsets::CURSOR as i8]);
        self.lea(true, SCRATCH, Mem::Offset { base: dst, offset: bytes });
        asm!(self.ops
            ; cmp r11, [BYTE r15 + offsets::LIMIT as i8]
            ; ja =>away
            ; mov [BYTE r15 + offsets::CURSOR as i8], r11
            ; =>back
        );
    }

    pub fn layout_of(&mut self, dst: u8, union: u8) {
        // Anything but a pointer reads the context's zero word in place of a header.
        asm!(self.ops
            ; lea r11, [r15 + Context::ZERO]
            ; test Rq(union), Rq(union)
            ; cmovg r11, Rq(union)
            ; mov Rd(dst), [r11]
            ; shr Rd(dst), LAYOUT_SHIFT as i8
        );
    }
}

// These are addressed with one byte.
const _: () = {
    use offsets::*;
    assert!(CURSOR < 128 && LIMIT < 128 && POLL < 128 && YOUNG_BASE < 128 && YOUNG_SIZE < 128);
};
