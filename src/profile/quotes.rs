//! Source lines, fit to be printed.

use std::collections::HashMap;

use iwvm_bytecode::{Location, Module};

#[derive(Default)]
pub(crate) struct Quotes(HashMap<String, Vec<String>>);

impl Quotes {
    pub fn add(&mut self, name: &str, text: &str) {
        let text = text.replace("\r\n", "\n");
        let lines = text.split(['\n', '\r']).map(|line| line.trim().to_owned());
        self.0.insert(name.to_owned(), lines.collect());
    }

    /// Empty if the file is not known.
    pub fn get(&self, (file, line): (&str, u32)) -> String {
        let text = self.0.get(file).and_then(|lines| lines.get(line.checked_sub(1)? as usize));
        text.map(|it| printable(it)).unwrap_or_default()
    }
}

/// The file and the line of an instruction.
pub(crate) fn line_of(module: &Module, at: Location) -> (&str, u32) {
    let function = &module.functions[at.func];
    (&module.files[function.file], function.positions[at.pc].line)
}

/// A name from a bytecode file may hold anything, and must not drive a terminal or break a format.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|it: char| it.is_control() || matches!(it, '\u{fffe}' | '\u{ffff}'), " ")
}

#[test]
fn lines_are_counted_as_the_compiler_counts_them() {
    let mut quotes = Quotes::default();
    quotes.add("a", "one\r\n  two\rthree\x1b[0m\n");
    let found = [0, 1, 2, 3, 9].map(|line| quotes.get(("a", line)));
    assert_eq!(found, ["", "one", "two", "three [0m", ""]);
    assert_eq!(quotes.get(("b", 1)), "");
}
