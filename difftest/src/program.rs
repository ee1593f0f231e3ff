//! A generated program: source text that knows which of its parts can be simplified.
//!
//! The generator builds plain strings and wraps parts of them with [`optional`] and [`value`].
//! Whatever it leaves unwrapped, such as the control of a loop, survives shrinking as it is.

use std::path::Path;
use std::str::Chars;
use std::{fs, io};

const OPTIONAL: char = '\u{1}';
const VALUE: char = '\u{2}';
const END: char = '\u{3}';

const UNIT_FILE: &str = "generated@main.iw";
const LITERALS_FILE: &str = "generated$text.json";
const LITERALS: &str = r#"{
  "bundle": "generated$text",
  "newline^c3": "\n",
  "low^c3": "\u0000", "low^c4": "\u0000", "low^c5": "\u0000",
  "mid^c3": "a", "mid^c4": "é", "mid^c5": "€",
  "high^c3": "\u007f", "high^c4": "\uff21", "high^c5": "😀",
  "word^s3": "aé€😀", "word^s4": "aé€😀", "word^s5": "aé€😀"
}
"#;

/// Marks statements or definitions that the program may do without.
pub(crate) fn optional(text: impl AsRef<str>) -> String {
    format!("{OPTIONAL}{}{END}", text.as_ref())
}

/// Marks an expression that `simplest`, or any part with the same `simplest`, can stand in for.
pub(crate) fn value(simplest: &str, text: &str) -> String {
    format!("{VALUE}{simplest}{END}{text}{END}")
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Role {
    Fixed(String),
    Optional,
    Value { simplest: String },
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Part {
    pub role: Role,
    pub parts: Vec<Part>,
}

impl Part {
    pub fn fixed(text: impl Into<String>) -> Part {
        Part { role: Role::Fixed(text.into()), parts: Vec::new() }
    }

    fn parse_all(text: &mut Chars) -> Vec<Part> {
        let mut parts: Vec<Part> = Vec::new();
        while let Some(next) = text.next() {
            let role = match (next, parts.last_mut()) {
                (END, _) => break,
                (OPTIONAL, _) => Role::Optional,
                (VALUE, _) => Role::Value { simplest: text.take_while(|&c| c != END).collect() },
                (_, Some(Part { role: Role::Fixed(run), .. })) => {
                    run.push(next);
                    continue;
                }
                _ => {
                    parts.push(Part::fixed(next));
                    continue;
                }
            };
            parts.push(Part { role, parts: Part::parse_all(text) });
        }
        parts
    }

    /// The length of the text, without layout.
    pub fn size(&self) -> usize {
        match &self.role {
            Role::Fixed(text) => text.len(),
            _ => self.parts.iter().map(Part::size).sum(),
        }
    }

    /// Each optional part gets lines of its own, indented by how many others it is in.
    fn write(&self, depth: usize, out: &mut String) {
        let new_line = |depth: usize, out: &mut String| {
            out.truncate(out.trim_end().len());
            out.push('\n');
            out.extend(std::iter::repeat_n("  ", depth));
        };
        match &self.role {
            Role::Fixed(text) if out.ends_with(' ') => out.push_str(text.trim_start()),
            Role::Fixed(text) => out.push_str(text),
            Role::Value { .. } => self.parts.iter().for_each(|part| part.write(depth, out)),
            Role::Optional => {
                new_line(depth + 1, out);
                self.parts.iter().for_each(|part| part.write(depth + 1, out));
                new_line(depth, out);
            }
        }
    }
}

/// A well-typed program that ends, and prints what it computes.
#[derive(Clone, Debug, PartialEq)]
pub struct Program {
    pub(crate) root: Part,
}

impl Program {
    pub(crate) fn from_marked(text: &str) -> Program {
        let role = Role::Value { simplest: String::new() };
        Program { root: Part { role, parts: Part::parse_all(&mut text.chars()) } }
    }

    /// The text of the program's one unit.
    pub fn source(&self) -> String {
        let mut source = String::new();
        self.root.write(0, &mut source);
        source + "\n"
    }

    /// Writes the unit and its literal db into `directory`, which is created if need be.
    pub fn save(&self, directory: &Path) -> io::Result<()> {
        fs::create_dir_all(directory)?;
        fs::write(directory.join(LITERALS_FILE), LITERALS)?;
        fs::write(directory.join(UNIT_FILE), self.source())
    }
}
