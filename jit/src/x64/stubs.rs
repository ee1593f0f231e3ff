//! The routines that all regions share. See [`Stubs`](crate::abi::Stubs).

use super::syntax::Assembler;
use super::{CONVENTION, FLOATS, PRESERVED, SCRATCH, VOLATILE};
use crate::abi::{Context, Registers, float_slot, int_slot};
use crate::backend::StubCode;
use dynasmrt::{DynasmApi, DynasmLabelApi};
use iwvm_gc::{Mutator, offsets};

/// Room for the registers, which also realigns the stack after a call.
const SAVE_BYTES: i32 = size_of::<Registers>() as i32 + 8;

fn all_ints() -> impl Iterator<Item = u8> {
    VOLATILE.into_iter().chain(PRESERVED).chain([SCRATCH])
}

fn save_all(ops: &mut Assembler) {
    asm!(ops; sub rsp, SAVE_BYTES);
    all_ints().for_each(|number| asm!(ops; mov [rsp + int_slot(number)], Rq(number)));
    FLOATS.for_each(|number| asm!(ops; movsd QWORD [rsp + float_slot(number)], Rx(number)));
}

fn restore_all(ops: &mut Assembler) {
    all_ints().for_each(|number| asm!(ops; mov Rq(number), [rsp + int_slot(number)]));
    FLOATS.for_each(|number| asm!(ops; movsd Rx(number), QWORD [rsp + float_slot(number)]));
    asm!(ops; add rsp, SAVE_BYTES);
}

pub fn assemble() -> StubCode {
    let mut ops = Assembler::new(0);
    let [enter, service, request, barrier] = [enter, service, request, barrier].map(|routine| {
        ops.align(16, 0xcc);
        let start = ops.offset().0;
        routine(&mut ops);
        start
    });
    StubCode {
        code: ops.finalize().expect("every label is defined"),
        enter,
        service,
        request,
        barrier,
    }
}

fn enter(ops: &mut Assembler) {
    PRESERVED.into_iter().for_each(|number| asm!(ops; push Rq(number)));
    asm!(ops
        ; push r15
        ; mov r15, rdi
        ; push QWORD [r15 + Context::UNWIND_SP]
        ; push rdx
        ; push rdx
        ; mov [r15 + Context::UNWIND_SP], rsp
        ; mov r11, rsi
        ; mov rax, rdx
    );
    CONVENTION
        .int_args
        .iter()
        .for_each(|&number| asm!(ops; mov Rq(number), [rax + int_slot(number)]));
    CONVENTION
        .float_args
        .iter()
        .for_each(|&number| asm!(ops; movsd Rx(number), QWORD [rax + float_slot(number)]));
    asm!(ops; call r11; mov r11, [rsp]);
    CONVENTION
        .int_results
        .into_iter()
        .for_each(|number| asm!(ops; mov [r11 + int_slot(number)], Rq(number)));
    asm!(ops
        ; movsd QWORD [r11 + float_slot(CONVENTION.float_result)], Rx(CONVENTION.float_result)
        ; mov eax, 1
        ; leave_native:
        ; add rsp, 16
        ; pop QWORD [r15 + Context::UNWIND_SP]
        ; pop r15
    );
    PRESERVED.into_iter().rev().for_each(|number| asm!(ops; pop Rq(number)));
    asm!(ops
        ; ret
        ; ->unwind:
        ; mov rsp, [r15 + Context::UNWIND_SP]
        ; xor eax, eax
        ; jmp <leave_native
    );
}

fn service(ops: &mut Assembler) {
    save_all(ops);
    asm!(ops
        ; mov rdi, r15
        ; lea rsi, [rsp + SAVE_BYTES]
        ; mov rdx, rsp
        ; call QWORD [r15 + Context::SERVICE]
        ; test al, al
        ; jz ->unwind
    );
    restore_all(ops);
    asm!(ops; ret);
}

/// The request and its index are already in the third and fourth argument registers.
fn request(ops: &mut Assembler) {
    asm!(ops
        ; mov rdi, r15
        ; mov rsi, rsp
        ; push rax
        ; call QWORD [r15 + Context::REQUEST]
        ; test al, al
        ; jz ->unwind
        ; pop rax
        ; mov rax, [r15 + Context::TRANSFER]
        ; mov rdx, [r15 + Context::TRANSFER + 8]
        ; ret
    );
}

/// Logs the slot in `r11`.
fn barrier(ops: &mut Assembler) {
    asm!(ops
        ; push rax
        ; mov rax, [r15 + offsets::LOG_CURSOR as i32]
        ; mov [rax], r11
        ; add rax, BYTE 8
        ; mov [r15 + offsets::LOG_CURSOR as i32], rax
        ; cmp rax, [r15 + offsets::LOG_END as i32]
        ; pop rax
        ; je BYTE >full
        ; ret
        ; full:
    );
    save_all(ops);
    asm!(ops; mov rdi, r15; mov rax, QWORD Mutator::flush_log as *const () as i64; call rax);
    restore_all(ops);
    asm!(ops; ret);
}
