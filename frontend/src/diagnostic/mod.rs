//! The one type in which every phase reports errors and warnings.

mod codes;
mod render;

use std::fmt;
use std::ops::{Deref, Range};

pub use codes::Code;
pub use render::{MessageFormat, Renderer};

/// Whether a diagnostic stops the compilation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The program is rejected.
    Error,
    /// The program is accepted, but may not mean what its author thinks.
    Warning,
}

impl Severity {
    /// `error` or `warning`.
    pub fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
        }
    }
}

/// A range in a source file. Lines and columns count from 1, and the end is exclusive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    /// The path as it was given.
    pub file: String,
    /// The first line.
    pub line: u32,
    /// The first column, in characters.
    pub column: u32,
    /// The last line.
    pub end_line: u32,
    /// The column after the last character.
    pub end_column: u32,
    /// The first line's text, shortened if it is very long.
    pub(crate) excerpt: String,
    pub(crate) highlight: Range<usize>,
}

/// An error or a warning. `Place` is a plain span only while the compiler runs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic<Place = Location> {
    /// The stable code, which also gives the severity, phase and template.
    pub code: Code,
    /// One line that names the cause.
    pub message: String,
    /// Where it is, unless it concerns no place in a source.
    pub place: Option<Place>,
    /// Facts that explain it.
    pub notes: Vec<String>,
    /// What to change.
    pub hints: Vec<String>,
    /// Other places involved, each with its part in the matter.
    pub related: Vec<(Place, String)>,
}

impl<Place> Diagnostic<Place> {
    /// A diagnostic with no place.
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        let (notes, hints, related) = Default::default();
        Diagnostic { code, message: message.into(), place: None, notes, hints, related }
    }

    /// Adds a fact that explains the diagnostic.
    pub fn note(&mut self, note: impl Into<String>) -> &mut Self {
        self.notes.push(note.into());
        self
    }

    /// Adds advice on what to change.
    pub fn hint(&mut self, hint: impl Into<String>) -> &mut Self {
        self.hints.push(hint.into());
        self
    }

    pub(crate) fn also(&mut self, place: Place, label: impl Into<String>) -> &mut Self {
        self.related.push((place, label.into()));
        self
    }

    pub(crate) fn map_places<New>(self, convert: impl Fn(Place) -> New) -> Diagnostic<New> {
        let Diagnostic { code, message, place, notes, hints, related } = self;
        let related = related.into_iter().map(|(at, label)| (convert(at), label)).collect();
        Diagnostic { code, message, place: place.map(convert), notes, hints, related }
    }
}

/// Everything one run has to say, ordered by file and position. It displays in the human format.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Diagnostics(pub(crate) Vec<Diagnostic>);

impl Diagnostics {
    /// All diagnostics in `format`, each ending in a line feed, with the default code prefix.
    pub fn render(&self, format: MessageFormat) -> String {
        Renderer::new(format).render(self)
    }
}

impl Deref for Diagnostics {
    type Target = [Diagnostic];

    fn deref(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        Diagnostics(vec![diagnostic])
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.render(MessageFormat::Human).trim_end())
    }
}

impl std::error::Error for Diagnostics {}

/// `1 argument`, `2 arguments`.
pub(crate) fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}

/// The first few items, quoted and joined by commas.
pub(crate) fn quoted_list(items: impl IntoIterator<Item = impl fmt::Display>) -> String {
    const SHOWN: usize = 12;
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(SHOWN).map(|i| format!("`{i}`")).collect();
    shown.extend(items.next().map(|_| "...".to_owned()));
    shown.join(", ")
}
