//! Source texts and places in them.

use std::cell::{Cell, OnceCell};

use crate::diagnostic::Location;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct FileId(pub u32);

/// A range of bytes in one file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, start: usize, end: usize) -> Span {
        Span { file, start: start as u32, end: end as u32 }
    }

    /// From the start of `self` to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }
}

pub(crate) struct SourceFile<'a> {
    pub path: &'a str,
    pub text: &'a str,
    index: OnceCell<LineIndex>,
}

/// Finds a line and column in logarithmic time, however long the line.
struct LineIndex {
    line_starts: Vec<u32>,
    continuation_bytes: Vec<u32>,
    /// The line found last time, which is nearly always the one asked for next.
    recent_line: Cell<usize>,
}

impl LineIndex {
    fn new(text: &str) -> LineIndex {
        let bytes = text.as_bytes();
        let mut index = LineIndex {
            line_starts: vec![0],
            continuation_bytes: Vec::new(),
            recent_line: Cell::new(1),
        };
        for (at, &byte) in bytes.iter().enumerate() {
            match byte {
                b'\n' => index.line_starts.push(at as u32 + 1),
                b'\r' if bytes.get(at + 1) != Some(&b'\n') => index.line_starts.push(at as u32 + 1),
                0x80..=0xBF => index.continuation_bytes.push(at as u32),
                _ => {}
            }
        }
        index
    }

    fn line_of(&self, offset: u32) -> usize {
        let line = self.recent_line.get();
        let is_recent = self.line_starts[line - 1] <= offset
            && self.line_starts.get(line).is_none_or(|&next| offset < next);
        if !is_recent {
            self.recent_line.set(self.line_starts.partition_point(|&start| start <= offset));
        }
        self.recent_line.get()
    }
}

impl SourceFile<'_> {
    /// The line and the column in characters, both counted from 1.
    pub fn position(&self, offset: u32) -> (u32, u32) {
        let index = self.index.get_or_init(|| LineIndex::new(self.text));
        let line = index.line_of(offset);
        let characters_before =
            |at: u32| at - index.continuation_bytes.partition_point(|&byte| byte < at) as u32;
        let column = characters_before(offset) - characters_before(index.line_starts[line - 1]);
        (line as u32, column + 1)
    }

    /// The last component of the path.
    pub fn name(&self) -> &str {
        file_name(self.path)
    }
}

pub(crate) fn file_name(path: &str) -> &str {
    path.rsplit(std::path::is_separator).next().unwrap_or(path)
}

#[derive(Default)]
pub(crate) struct SourceMap<'a> {
    files: Vec<SourceFile<'a>>,
}

impl<'a> SourceMap<'a> {
    pub fn add(&mut self, path: &'a str, text: &'a str) -> FileId {
        self.files.push(SourceFile { path, text, index: OnceCell::new() });
        FileId(self.files.len() as u32 - 1)
    }

    pub fn files(&self) -> &[SourceFile<'a>] {
        &self.files
    }

    pub fn file(&self, id: FileId) -> &SourceFile<'a> {
        &self.files[id.0 as usize]
    }

    pub fn text(&self, span: Span) -> &'a str {
        &self.file(span.file).text[span.start as usize..span.end as usize]
    }

    pub fn locate(&self, span: Span) -> Location {
        /// Characters of an overlong line that an excerpt keeps on each side of the span's start.
        const CONTEXT: usize = 120;
        let file = self.file(span.file);
        let (line, column) = file.position(span.start);
        let (end_line, end_column) = file.position(span.end);
        let (before, after) = file.text.split_at(span.start as usize);
        let same_line = |c: &char| !matches!(c, '\n' | '\r');
        let lead: usize =
            before.chars().rev().take(CONTEXT).take_while(same_line).map(char::len_utf8).sum();
        let rest: usize =
            after.chars().take(CONTEXT).take_while(same_line).map(char::len_utf8).sum();
        Location {
            file: file.path.to_owned(),
            line,
            column,
            end_line,
            end_column,
            excerpt: file.text[before.len() - lead..before.len() + rest].to_owned(),
            highlight: lead..lead + rest.min((span.end - span.start) as usize),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_and_every_line_ending_counts_once() {
        let mut sources = SourceMap::default();
        let text = "a\r\n\u{a0}é x\ry\nz";
        let file = sources.add("f", text);
        let at = |c| sources.file(file).position(text.find(c).unwrap() as u32);
        assert_eq!([at('a'), at('x'), at('y'), at('z')], [(1, 1), (2, 4), (3, 1), (4, 1)]);
    }
}
