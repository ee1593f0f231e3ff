//! Everything that can go wrong, as values.

use std::fmt;

use iwvm_frontend::{Diagnostics, MessageFormat, Renderer, Severity};
use iwvm_vm::Stop;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why there is no result. An instance is still usable after any of these.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// A module could not be compiled, loaded or linked.
    Rejected(Vec<Diagnostic>),
    /// The script was stopped.
    Trap(Trap),
    /// The script asked to exit with this status.
    Exit(i32),
    /// A host function failed with this error.
    Host(Box<dyn std::error::Error + Send + Sync>),
    /// What the host asked for does not fit the script, such as a name, a type or another
    /// instance's handle.
    Mismatch(String),
}

impl Error {
    pub(crate) fn rejected(diagnostics: Diagnostics) -> Error {
        Error::Rejected(Diagnostic::all(&diagnostics))
    }

    /// A host function's panic goes on from here, with no Ironwall frame in between.
    #[cold]
    #[expect(clippy::boxed_local, reason = "every outcome has it in a box")]
    pub(crate) fn of(stop: Box<Stop>) -> Error {
        match *stop {
            Stop::Trap(trap) => Error::Trap(Trap(Box::new(trap))),
            Stop::Exit(status) => Error::Exit(status),
            // The only other reason is `exit_thread`, in a call that a host function has made.
            Stop::Host(reason) => reason.downcast().map_or(Error::Exit(0), |error| *error),
            Stop::Panic(payload) => std::panic::resume_unwind(payload),
        }
    }

    #[cold]
    pub(crate) fn into_stop(self) -> Box<Stop> {
        Box::new(match self {
            Error::Trap(trap) => Stop::Trap(*trap.0),
            Error::Exit(status) => Stop::Exit(status),
            other => Stop::Host(Box::new(other)),
        })
    }
}

#[cold]
pub(crate) fn mismatch(message: impl fmt::Display) -> Box<Stop> {
    Error::Mismatch(message.to_string()).into_stop()
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Error::Rejected(all) => {
                f.write_str(&Vec::from_iter(all.iter().map(|it| it.to_string())).join("\n\n"))
            }
            Error::Trap(trap) => trap.fmt(f),
            Error::Exit(status) => write!(f, "the script exited with status {status}"),
            Error::Host(error) => error.fmt(f),
            Error::Mismatch(message) => f.write_str(message),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        if let Error::Host(error) = self { error.source() } else { None }
    }
}

/// An error or a warning about a module. It displays as the `iwvm` command prints it.
#[derive(Clone)]
pub struct Diagnostic(iwvm_frontend::Diagnostic);

impl Diagnostic {
    pub(crate) fn all(diagnostics: &Diagnostics) -> Vec<Diagnostic> {
        diagnostics.iter().cloned().map(Diagnostic).collect()
    }

    /// The stable code, such as `S010`.
    pub fn code(&self) -> &str {
        self.0.code.number()
    }

    /// False for a warning.
    pub fn is_error(&self) -> bool {
        self.0.code.severity() == Severity::Error
    }

    /// One line that names the cause.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where it starts, if it concerns a place in a source.
    pub fn location(&self) -> Option<Location<'_>> {
        self.0.place.as_ref().map(|at| Location {
            file: &at.file,
            line: at.line,
            column: at.column,
        })
    }

    /// Facts that explain it.
    pub fn notes(&self) -> &[String] {
        &self.0.notes
    }

    /// What to change.
    pub fn hints(&self) -> &[String] {
        &self.0.hints
    }

    /// The displayed text, with `prefix` in place of the `IW` of `IW-S010`.
    pub fn render(&self, prefix: &str) -> String {
        self.print(Renderer::new(MessageFormat::Human).prefix(prefix))
    }

    /// Every detail, as the object that `--message-format json` prints.
    pub fn to_json(&self) -> String {
        self.print(Renderer::new(MessageFormat::Json))
    }

    fn print(&self, renderer: Renderer) -> String {
        renderer.render(std::slice::from_ref(&self.0)).trim_end().to_owned()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.print(Renderer::new(MessageFormat::Human)))
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.print(Renderer::new(MessageFormat::Short)))
    }
}

/// A place in a source file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location<'a> {
    /// The file's name.
    pub file: &'a str,
    /// Counted from 1.
    pub line: u32,
    /// In characters, counted from 1.
    pub column: u32,
}

mirror! {
    /// Why a script was stopped. It displays as in a trap's report, such as `div-zero`.
    TrapKind of iwvm_bytecode::prim::TrapKind {
        /// An index was out of range.
        Bounds,
        /// An integer was divided by zero.
        DivZero,
        /// An operation was not allowed on its operands, such as a write to a read-only view.
        Precondition,
        /// The script gave up, or a system call failed.
        Abort,
        /// The stack's limit was reached.
        StackOverflow,
        /// The heap's limit was reached.
        OutOfMemory,
        /// The time ran out, or the host interrupted the script.
        Interrupted,
    }
}

/// A script's failure. It displays with its backtrace.
#[derive(Clone, Debug)]
pub struct Trap(Box<iwvm_vm::Trap>);

impl Trap {
    /// What kind of failure it is.
    pub fn kind(&self) -> TrapKind {
        TrapKind::of(self.0.kind)
    }

    /// The particulars, such as `index 7, length 3`.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The calls that were under way, innermost first. A deep stack is cut short.
    pub fn backtrace(&self) -> impl Iterator<Item = Frame<'_>> {
        self.0.backtrace.iter().map(|iwvm_vm::Frame { function, file, position }| Frame {
            function,
            location: Location { file, line: position.line, column: position.column },
        })
    }
}

impl fmt::Display for Trap {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Trap {}

/// One call in a backtrace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame<'a> {
    /// The qualified name, such as `app@score`.
    pub function: &'a str,
    /// How far it had got.
    pub location: Location<'a>,
}
