//! What every phase of one compilation shares.

use bumpalo::Bump;

use crate::diagnostic::{Code, Diagnostic, Diagnostics, Severity};
use crate::limits;
use crate::source::{SourceMap, Span};
use crate::symbol::{Interner, Sym};

pub(crate) struct Session<'a> {
    pub arena: &'a Bump,
    pub sources: SourceMap<'a>,
    pub names: Interner<'a>,
    reported: Vec<Diagnostic<Span>>,
    /// Holds the latest report past the limit, so that callers can still add hints to it.
    overflow: Option<Diagnostic<Span>>,
    errors: usize,
}

impl<'a> Session<'a> {
    fn new(arena: &'a Bump) -> Self {
        let (sources, names) = Default::default();
        Session { arena, sources, names, reported: Vec::new(), overflow: None, errors: 0 }
    }

    pub fn text(&self, symbol: Sym) -> &'a str {
        self.names.text(symbol)
    }

    pub fn report(
        &mut self,
        code: Code,
        place: impl Into<Option<Span>>,
        message: impl Into<String>,
    ) -> &mut Diagnostic<Span> {
        let mut diagnostic = Diagnostic::new(code, message);
        diagnostic.place = place.into();
        let is_error = code.severity() == Severity::Error;
        self.errors += usize::from(is_error);
        // Warnings have a budget of their own, so that they never crowd an error out.
        let earlier = if is_error { self.errors - 1 } else { self.reported.len() };
        if earlier >= limits::DIAGNOSTICS {
            return self.overflow.insert(diagnostic);
        }
        self.reported.push(diagnostic);
        self.reported.last_mut().expect("just pushed")
    }

    /// Takes over a diagnostic that has no place in a source.
    pub fn adopt(&mut self, diagnostic: Diagnostic) {
        let adopted = self.report(diagnostic.code, None, diagnostic.message);
        adopted.notes = diagnostic.notes;
        adopted.hints = diagnostic.hints;
    }

    pub fn error_count(&self) -> usize {
        self.errors
    }

    /// A session for looking at other sources without reporting on them.
    pub fn scratch(&self) -> Session<'a> {
        Session::new(self.arena)
    }

    fn finish(self) -> Diagnostics {
        let sources = &self.sources;
        let mut all: Vec<Diagnostic> =
            self.reported.into_iter().map(|d| d.map_places(|span| sources.locate(span))).collect();
        all.sort_by_cached_key(|d| {
            d.place.as_ref().map(|at| (at.file.clone(), at.line, at.column))
        });
        all.dedup();
        if self.errors > limits::DIAGNOSTICS {
            let hidden = self.errors - limits::DIAGNOSTICS;
            all.push(Diagnostic::new(
                Code::TooManyErrors,
                format!("{hidden} more errors not shown"),
            ));
        }
        Diagnostics(all)
    }
}

/// The arena of a session that has not begun; it ties borrowed inputs to the session's lifetime.
pub(crate) struct Workspace(Bump);

impl Workspace {
    /// Runs `job` in a new session. It succeeds if it gives a value and reports no error.
    pub fn run<'a, T>(
        &'a self,
        job: impl FnOnce(&mut Session<'a>) -> Option<T>,
    ) -> Result<(T, Diagnostics), Diagnostics> {
        let mut session = Session::new(&self.0);
        let value = job(&mut session).filter(|_| session.errors == 0);
        let diagnostics = session.finish();
        match value {
            Some(value) => Ok((value, diagnostics)),
            None => Err(diagnostics),
        }
    }
}

/// Runs `job` on a stack that fits the deepest legal nesting, whatever the caller's stack is.
pub(crate) fn on_compiler_stack<T: Send>(
    job: impl FnOnce(&Workspace) -> Result<T, Diagnostics> + Send,
) -> Result<T, Diagnostics> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .name("iwvm-frontend".to_owned())
            .stack_size(limits::STACK_BYTES)
            .spawn_scoped(scope, || job(&Workspace(Bump::with_capacity(64 << 10))))
            .map_err(|error| {
                Diagnostic::new(Code::NoResources, format!("cannot start the compiler: {error}"))
            })?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
