//! Text that shows a tree by indentation.

use std::fmt::{Display, Write};

#[derive(Default)]
pub(crate) struct Outline {
    pub text: String,
    depth: usize,
}

impl Outline {
    pub fn line(&mut self, line: impl Display) {
        self.text += &"  ".repeat(self.depth);
        writeln!(self.text, "{line}").expect("a string takes any text");
    }

    /// A line whose children follow, up to the matching `close`.
    pub fn open(&mut self, line: impl Display) {
        self.line(line);
        self.depth += 1;
    }

    pub fn close(&mut self) {
        self.depth -= 1;
    }
}
