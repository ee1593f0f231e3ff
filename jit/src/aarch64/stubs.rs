//! The routines that all regions share. See [`Stubs`](crate::abi::Stubs).

use super::syntax::Assembler;
use super::{CONTEXT, CONVENTION, FLOATS, PRESERVED, PRESERVED_FLOATS, VOLATILE};
use crate::abi::{Context, Registers, float_slot, int_slot};
use crate::backend::StubCode;
use dynasmrt::{DynasmApi, DynasmLabelApi};
use iwvm_gc::{Mutator, offsets};
use std::ops::Range;

const SAVE_BYTES: u32 = size_of::<Registers>() as u32;

/// Moves the registers of each range, two at a time, to or from the [`Registers`] at `$base`. One
/// left over takes its neighbour along, which is always harmless: `x28` or `v31`.
macro_rules! pairs {
    ($ops:expr; $mnemonic:ident [$base:ident], $ints:expr, $floats:expr) => {{
        for first in $ints.into_iter().flat_map(|range: Range<u8>| range.step_by(2)) {
            asm!($ops; $mnemonic X(first), X(first + 1), [$base, int_slot(first)]);
        }
        for first in $floats.step_by(2) {
            asm!($ops; $mnemonic D(first), D(first + 1), [$base, float_slot(first)]);
        }
    }};
}

const _: () = assert!(PRESERVED.end == CONTEXT);

fn save_all(ops: &mut Assembler) {
    asm!(ops; str x30, [sp, -16]!; sub sp, sp, SAVE_BYTES);
    pairs!(ops; stp [sp], [VOLATILE, PRESERVED], FLOATS);
}

fn restore_all_and_return(ops: &mut Assembler) {
    pairs!(ops; ldp [sp], [VOLATILE, PRESERVED], FLOATS);
    asm!(ops; add sp, sp, SAVE_BYTES; ldr x30, [sp], 16; ret);
}

pub fn assemble() -> StubCode {
    let mut ops = Assembler::new(0);
    let [enter, service, request, barrier] = [enter, service, request, barrier].map(|routine| {
        let start = ops.offset().0;
        routine(&mut ops);
        start
    });
    let code = ops.finalize().expect("every label is defined");
    StubCode { code, enter, service, request, barrier }
}

fn enter(ops: &mut Assembler) {
    // Each list of the convention counts up from register 0.
    let arguments = |numbers: &[u8]| 0..numbers.len() as u8;
    asm!(ops; stp x29, x30, [sp, -16]!; mov x29, sp; sub sp, sp, SAVE_BYTES);
    pairs!(ops; stp [sp], [PRESERVED], PRESERVED_FLOATS);
    asm!(ops
        ; mov x28, x0
        ; ldr x16, [x28, Context::UNWIND_SP as u32]
        ; stp x2, x16, [sp, -16]!
        ; mov x16, sp
        ; str x16, [x28, Context::UNWIND_SP as u32]
        ; mov x16, x1
        ; mov x17, x2
    );
    pairs!(ops; ldp [x17], [arguments(CONVENTION.int_args)], arguments(CONVENTION.float_args));
    asm!(ops; blr x16; ldr x17, [sp]);
    pairs!(ops; stp [x17], [arguments(&CONVENTION.int_results)], arguments(&[CONVENTION.float_result]));
    asm!(ops
        ; movz w0, 1
        ; leave_native:
        ; ldp x17, x16, [sp], 16
        ; str x16, [x28, Context::UNWIND_SP as u32]
    );
    pairs!(ops; ldp [sp], [PRESERVED], PRESERVED_FLOATS);
    asm!(ops
        ; add sp, sp, SAVE_BYTES
        ; ldp x29, x30, [sp], 16
        ; ret
        ; ->unwind:
        ; ldr x16, [x28, Context::UNWIND_SP as u32]
        ; mov sp, x16
        ; movz w0, 0
        ; b <leave_native
    );
}

/// Calls the runtime's function at this offset in the context, and unwinds if that says so.
fn call_runtime(ops: &mut Assembler, offset: i32) {
    asm!(ops; mov x0, x28; ldr x16, [x28, offset as u32]; blr x16; tbz w0, 0, ->unwind);
}

fn service(ops: &mut Assembler) {
    save_all(ops);
    asm!(ops; add x1, sp, SAVE_BYTES; mov x2, sp);
    call_runtime(ops, Context::SERVICE);
    restore_all_and_return(ops);
}

/// The request and its index are already in the third and fourth argument registers.
fn request(ops: &mut Assembler) {
    asm!(ops; str x30, [sp, -16]!; mov x1, sp);
    call_runtime(ops, Context::REQUEST);
    asm!(ops
        ; ldr x0, [x28, Context::TRANSFER as u32]
        ; ldr x1, [x28, Context::TRANSFER as u32 + 8]
        ; ldr x30, [sp], 16
        ; ret
    );
}

/// Logs the slot in `x16`.
fn barrier(ops: &mut Assembler) {
    let flush = Mutator::flush_log as *const () as u64;
    asm!(ops
        ; ldr x17, [x28, offsets::LOG_CURSOR as u32]
        ; str x16, [x17], 8
        ; str x17, [x28, offsets::LOG_CURSOR as u32]
        ; ldr x16, [x28, offsets::LOG_END as u32]
        ; cmp x17, x16
        ; b.eq >full
        ; ret
        ; full:
    );
    save_all(ops);
    asm!(ops; mov x0, x28; ldr x16, >flush; blr x16);
    restore_all_and_return(ops);
    ops.align(8, 0);
    asm!(ops; flush:);
    ops.push_u64(flush);
}
