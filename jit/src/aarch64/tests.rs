//! What few programs reach: the edges of the encodings. These run on any host.

use super::emitter::assemble;
use crate::lower::lir::{Condition, Lir, R, Rhs, Step};
use crate::region::Place;
use crate::ssa::Type;
use iwvm_bytecode::prim::{CompareOp, Scalar};
use yaxpeax_arch::{Decoder, U8Reader};
use yaxpeax_arm::armv8::a64::InstDecoder;

fn listing(steps: &[Step<'_>], frame_bytes: usize) -> Vec<String> {
    let assembly = assemble(steps, 1, frame_bytes).unwrap();
    let words = assembly.code[..assembly.instruction_bytes].chunks(4);
    let decode =
        |word| InstDecoder::default().decode(&mut U8Reader::new(word)).unwrap().to_string();
    // The ends are what matters.
    let count = words.len();
    words.enumerate().filter(|&(at, _)| at < 8 || at + 1 == count).map(|it| decode(it.1)).collect()
}

/// The code of a branch on `x1` against zero, over `distance` bytes.
fn branch_over(op: CompareOp, distance: usize) -> Vec<String> {
    let condition = Condition::Compare { op, ty: Scalar::I6, a: R(0), b: Rhs::Imm(0) };
    let branch = Step::Branch { condition, expected: true, target: 0, places: &[Place::Int(1)] };
    let filler = (0..distance / 4).map(|_| Step::Move { from: Place::Int(0), to: Place::Int(0) });
    let end = Step::Label { label: 0, starts_loop: false };
    let mut code = listing(&Vec::from_iter([branch].into_iter().chain(filler).chain([end])), 0);
    code.retain(|it| it != "mov x0, x0");
    code
}

#[test]
fn a_branch_that_would_not_reach_goes_around_a_jump() {
    assert_eq!(branch_over(CompareOp::Lt, 0x7ff0), ["tbnz x1, #0x3f, $+0x7ff4"]);
    assert_eq!(branch_over(CompareOp::Lt, 0x7ffc), ["tbz x1, #0x3f, $+0x8", "b $+0x8000"]);
    assert_eq!(branch_over(CompareOp::Eq, 0xf_fff0), ["cbz x1, $+0xffff4"]);
    assert_eq!(branch_over(CompareOp::Eq, 0xf_fffc), ["cbnz x1, $+0x8", "b $+0x100000"]);
    assert_eq!(
        branch_over(CompareOp::Gt, 0x10_0000),
        ["cmp x1, #0x0", "b.le $+0x8", "b $+0x100004"]
    );
}

#[test]
fn a_large_frame_is_addressed_through_the_spare_register() {
    let steps = [
        Step::Inst { lir: &Lir::Entry, places: &[] },
        Step::Move { from: Place::Stack(0x7ff8), to: Place::Int(16) },
        Step::Move { from: Place::Float(31), to: Place::Stack(0x8000) },
    ];
    let expected = [
        "mov x17, #0xffffffffffff7fe0",
        "add sp, sp, x17",
        "mov w17, #0x8010",
        "str x30, [sp, x17]",
        "ldr x16, [sp, #0x7ff8]",
        "mov w17, #0x8000",
        "str d31, [sp, x17]",
    ];
    assert_eq!(listing(&steps, 0x8010), expected);
}

#[test]
fn a_constant_takes_the_fewest_instructions() {
    for (bits, expected) in [
        (0, "mov w0, #0x0"),
        (0xffff_fffe, "mov w0, #0xfffffffe"),
        (u64::MAX, "mov x0, #0xffffffffffffffff"),
        (0x5555_5555_5555_5555, "mov x0, #0x5555555555555555"),
        (0x1234_0000_0000_5678, "mov x0, #0x5678; movk x0, #0x1234, lsl #48"),
        (0xffff_1234_ffff_5678, "mov x0, #0xffffffffffff5678; movk x0, #0x1234, lsl #32"),
    ] {
        let lir = Lir::Const { dst: R(0), ty: Type::I64, bits };
        assert_eq!(
            listing(&[Step::Inst { lir: &lir, places: &[Place::Int(0)] }], 0).join("; "),
            expected
        );
    }
}
