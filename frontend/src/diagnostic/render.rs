//! The three printed forms of a diagnostic.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Snippet};
use serde_json::{Value, json};

use super::{Diagnostic, Location, Severity};

/// How diagnostics are printed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MessageFormat {
    /// With source excerpts, notes and hints.
    #[default]
    Human,
    /// One line each: `file:12:8: error[IW-S010]: ...`.
    Short,
    /// One JSON object a line.
    Json,
}

/// Prints diagnostics.
#[derive(Clone, Copy, Debug)]
pub struct Renderer<'a> {
    format: MessageFormat,
    prefix: &'a str,
    colour: bool,
}

impl<'a> Renderer<'a> {
    /// Prints in `format`, without colour, with the code prefix `IW`.
    pub fn new(format: MessageFormat) -> Self {
        Renderer { format, prefix: "IW", colour: false }
    }

    /// Replaces the `IW` of `IW-S010`.
    pub fn prefix(self, prefix: &'a str) -> Self {
        Renderer { prefix, ..self }
    }

    /// Whether the human format uses terminal colours.
    pub fn colour(self, colour: bool) -> Self {
        Renderer { colour, ..self }
    }

    /// The text of `diagnostics`, each ending in a line feed.
    pub fn render(&self, diagnostics: &[Diagnostic]) -> String {
        let one = |diagnostic: &Diagnostic| {
            let code = format!("{}-{}", self.prefix, diagnostic.code.number());
            match self.format {
                MessageFormat::Human => human(diagnostic, &code, self.colour) + "\n\n",
                MessageFormat::Short => short(diagnostic, &code) + "\n",
                MessageFormat::Json => to_json(diagnostic, &code).to_string() + "\n",
            }
        };
        diagnostics.iter().map(one).collect()
    }
}

fn short(diagnostic: &Diagnostic, code: &str) -> String {
    let place = diagnostic.place.as_ref();
    let place =
        place.map_or(String::new(), |at| format!("{}:{}:{}: ", at.file, at.line, at.column));
    let severity = diagnostic.code.severity().name();
    format!("{place}{severity}[{code}]: {}", diagnostic.message)
        .replace(char::is_control, "\u{fffd}")
}

fn to_json(diagnostic: &Diagnostic, code: &str) -> Value {
    let location = |at: &Location| {
        json!({
            "file": at.file, "line": at.line, "column": at.column,
            "end_line": at.end_line, "end_column": at.end_column,
        })
    };
    let related = diagnostic.related.iter();
    let related: Vec<Value> =
        related.map(|(at, label)| json!({"location": location(at), "message": label})).collect();
    json!({
        "severity": diagnostic.code.severity().name(),
        "phase": diagnostic.code.phase(),
        "code": code,
        "template": diagnostic.code.template(),
        "message": diagnostic.message,
        "location": diagnostic.place.as_ref().map(location),
        "notes": diagnostic.notes,
        "hints": diagnostic.hints,
        "related": related,
    })
}

fn human(diagnostic: &Diagnostic, code: &str, colour: bool) -> String {
    let level = match diagnostic.code.severity() {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let mut main = Group::with_title(level.primary_title(&diagnostic.message).id(code));
    if let Some(at) = &diagnostic.place {
        main = with_excerpt(main, at, AnnotationKind::Primary);
    }
    let notes = diagnostic.notes.iter().map(|note| Level::NOTE.message(note));
    let hints = diagnostic.hints.iter().map(|hint| Level::HELP.message(hint));
    let mut groups = vec![main.elements(notes.chain(hints))];
    groups.extend(diagnostic.related.iter().map(|(at, label)| {
        let group = Group::with_title(Level::NOTE.secondary_title(label));
        with_excerpt(group, at, AnnotationKind::Context)
    }));
    match colour {
        true => annotate_snippets::Renderer::styled().render(&groups),
        false => annotate_snippets::Renderer::plain().render(&groups),
    }
}

fn with_excerpt<'a>(group: Group<'a>, at: &'a Location, kind: AnnotationKind) -> Group<'a> {
    let snippet = Snippet::source(&at.excerpt)
        .line_start(at.line as usize)
        .annotation(kind.span(at.highlight.clone()));
    if at.excerpt[..at.highlight.start].chars().count() + 1 == at.column as usize {
        return group.element(snippet.path(&at.file));
    }
    // The excerpt has lost the start of its line, so the column cannot be derived from it.
    let origin = Origin::path(&at.file).line(at.line as usize).char_column(at.column as usize);
    group.element(origin).element(snippet)
}
