//! Prints the JIT's work as it is done: traces, SSA or machine code.

use std::fmt::Write;

use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter};
use iwvm_bytecode::{Image, Location};
use iwvm_jit::{Anchor, Event, Graph, Region};
use iwvm_vm::{Frame, Observer};

use super::dump::Stage;
use super::output;

pub(super) struct Inspector {
    pub stage: Stage,
}

impl Inspector {
    fn print(
        &self,
        stage: Stage,
        image: &Image,
        anchor: Anchor,
        title: &str,
        body: impl FnOnce() -> String,
    ) {
        if self.stage == stage {
            let kind = if let Anchor::Function(_) = anchor { "function" } else { "loop in" };
            let text =
                format!("---- {title}: {kind} {}\n{}\n", Frame::at(image, anchor.start()), body());
            // The program meets the same failure when it writes, and reports it.
            _ = output::print(text.as_bytes());
        }
    }
}

impl Observer for Inspector {
    fn trace(&self, image: &Image, anchor: Anchor, events: &[Event]) {
        self.print(Stage::Trace, image, anchor, "trace", || {
            events.iter().map(|it| it.describe(image) + "\n").collect()
        });
    }

    fn graph(&self, image: &Image, anchor: Anchor, pass: &str, graph: &Graph) {
        self.print(Stage::Ssa, image, anchor, &format!("after {pass}"), || graph.to_string());
    }

    fn region(&self, image: &Image, region: &Region) {
        self.print(Stage::Asm, image, region.anchor, "code", || listing(image, region));
    }
}

fn listing(image: &Image, region: &Region) -> String {
    let (mut text, mut lines, mut shown) = (String::new(), region.lines.iter().peekable(), None);
    for (offset, instruction) in disassemble(&region.code.bytes()[..region.instruction_bytes]) {
        let mut origin = None;
        while let Some(&(_, next)) = lines.next_if(|&&(start, _)| start <= offset) {
            origin = region.locations(next).next();
        }
        let line = |at: Location| (at.func, image.functions[at.func].positions[at.pc].line);
        if let Some(at) = origin.filter(|&at| shown.replace(line(at)) != Some(line(at))) {
            _ = writeln!(text, "; {}", Frame::at(image, at));
        }
        _ = writeln!(text, "{offset:6x}  {instruction}");
    }
    text
}

fn disassemble(code: &[u8]) -> impl Iterator<Item = (u32, String)> {
    let mut formatter = IntelFormatter::new();
    formatter.options_mut().set_branch_leading_zeros(false);
    formatter.options_mut().set_space_after_operand_separator(true);
    formatter.options_mut().set_uppercase_hex(false);
    Decoder::new(64, code, DecoderOptions::NONE).into_iter().map(move |instruction| {
        let mut text = String::new();
        formatter.format(&instruction, &mut text);
        (instruction.ip() as u32, text)
    })
}
