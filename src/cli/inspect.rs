//! Prints the JIT's work as it is done: traces, SSA or machine code.

use std::fmt::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use iwvm_bytecode::{Function, Image, Location};
use iwvm_jit::{Anchor, Event, Graph, Region, Target};
use iwvm_vm::{Frame, Observer};

use super::disassemble::disassemble;
use super::dump::Stage;
use super::output;
use crate::profile::quotes::{Quotes, line_of, printable};

pub(super) struct Inspector {
    pub stage: Stage,
    /// Shows only what starts in the functions of this name.
    pub function: Option<String>,
    /// Shows code for this processor, in place of the code that runs.
    pub target: Option<Target>,
    pub quotes: Quotes,
    pub has_printed: AtomicBool,
}

/// Whether `name` is the function's qualified name, or the end of that.
pub(super) fn is_named(function: &Function, name: &str) -> bool {
    let start = function.name.strip_suffix(name);
    start.is_some_and(|start| start.is_empty() || start.ends_with(['@', '~', '.']))
}

pub(super) fn describe(image: &Image, anchor: Anchor) -> String {
    let kind = if let Anchor::Function(_) = anchor { "function" } else { "loop in" };
    printable(&format!("{kind} {}", Frame::at(image, anchor.start())))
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
        let function = &image.functions[anchor.start().func];
        if self.stage == stage && self.function.as_ref().is_none_or(|name| is_named(function, name))
        {
            let text = format!("---- {title}: {}\n{}\n", describe(image, anchor), body());
            self.has_printed.store(true, Relaxed);
            // The program meets the same failure when it writes, and reports it.
            _ = output::print(text.as_bytes());
        }
    }

    /// The rows, with a comment that quotes the source wherever their line changes.
    fn between_sources(
        &self,
        image: &Image,
        rows: impl Iterator<Item = (Location, String)>,
    ) -> String {
        let (mut text, mut shown) = (String::new(), None);
        for (at, row) in rows {
            let line @ (file, number) = line_of(image, at);
            if shown.replace(line) != Some(line) {
                let (name, quote) = (&image.functions[at.func].name, self.quotes.get(line));
                _ = writeln!(
                    text,
                    "{}",
                    printable(&format!("; {name} ({file}:{number})  {quote}")).trim_end()
                );
            }
            _ = writeln!(text, "{row}");
        }
        text
    }
}

impl Observer for Inspector {
    fn trace(&self, image: &Image, anchor: Anchor, events: &[Event]) {
        let row =
            |event: &Event| (event.location(), format!("  {}", printable(&event.describe(image))));
        self.print(Stage::Trace, image, anchor, "trace", || {
            self.between_sources(image, events.iter().map(row))
        });
    }

    fn graph(&self, image: &Image, anchor: Anchor, pass: &str, graph: &Graph) {
        self.print(Stage::Ssa, image, anchor, &format!("after {pass}"), || graph.to_string());
    }

    fn region(&self, image: &Image, region: &Region) {
        let Some(target) = self.target.or(Target::HOST) else { return };
        let row = |(offset, instruction): (u32, String)| {
            let origin = region.origin_at(region.entry() + offset as usize);
            (region.provenance.origins[origin].0, format!("{offset:6x}  {instruction}"))
        };
        self.print(Stage::Asm, image, region.anchor, "code", || {
            let code = disassemble(target, &region.code.bytes()[..region.instruction_bytes]);
            self.between_sources(image, code.into_iter().map(row))
        });
    }

    fn target(&self) -> Option<Target> {
        self.target.filter(|&target| Some(target) != Target::HOST)
    }
}
