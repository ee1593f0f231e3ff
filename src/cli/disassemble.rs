//! Machine code as text, for each processor that has a back end.

use iced_x86::{DecoderOptions, Formatter, IntelFormatter};
use iwvm_jit::Target;
use yaxpeax_arch::{Decoder, U8Reader};
use yaxpeax_arm::armv8::a64::InstDecoder;

/// Each instruction, with its offset. A branch names the offset of its target.
pub(super) fn disassemble(target: Target, code: &[u8]) -> Vec<(u32, String)> {
    match target {
        Target::X64 => x64(code),
        Target::Aarch64 => (0..).step_by(4).zip(code.chunks(4)).map(aarch64).collect(),
    }
}

fn x64(code: &[u8]) -> Vec<(u32, String)> {
    let mut formatter = IntelFormatter::new();
    formatter.options_mut().set_branch_leading_zeros(false);
    formatter.options_mut().set_space_after_operand_separator(true);
    formatter.options_mut().set_uppercase_hex(false);
    let format = |instruction: iced_x86::Instruction| {
        let mut text = String::new();
        formatter.format(&instruction, &mut text);
        (instruction.ip() as u32, text)
    };
    iced_x86::Decoder::new(64, code, DecoderOptions::NONE).into_iter().map(format).collect()
}

fn aarch64((offset, word): (u32, &[u8])) -> (u32, String) {
    let decoded = InstDecoder::default().decode(&mut U8Reader::new(word));
    let text = decoded.map_or_else(|error| format!("({error})"), |it| it.to_string());
    // The decoder writes a target as `$+0x10`.
    let absolute = text.split_once('$').and_then(|(start, distance)| {
        let distance = i32::from_str_radix(&distance.replacen("0x", "", 1), 16).ok()?;
        Some(format!("{start}{:#x}", offset.wrapping_add_signed(distance)))
    });
    (offset, absolute.unwrap_or(text))
}

#[test]
fn a_branch_names_its_target() {
    let code = [0x1400_0002u32, 0x54ff_ffe1].map(u32::to_le_bytes).concat();
    assert_eq!(disassemble(Target::Aarch64, &code), [(0, "b 0x8".into()), (4, "b.ne 0x0".into())]);
}
