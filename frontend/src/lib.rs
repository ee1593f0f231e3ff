//! The Ironwall compiler, from source to bytecode.
//!
//! ```
//! use iwvm_frontend::{Input, Options, compile};
//!
//! let text = "{program app@main (function main ([args <array s3>]) to i5 in $42^i5)}";
//! let source = Input::Source { name: "app@main.iw".into(), text: text.into() };
//! let compiled = compile(&Options { inputs: vec![source], ..Options::default() })?;
//! assert!(compiled.module.entry.is_some());
//! # Ok::<(), iwvm_frontend::Diagnostics>(())
//! ```
//!
//! The phases are `load` (files to abstract syntax), `check` (to SIR) and `lower` (to bytecode).

#![forbid(unsafe_code)]

mod check;
mod diagnostic;
mod foreign;
pub mod limits;
mod load;
mod lower;
mod options;
mod outline;
mod primitive;
mod session;
mod sir;
mod source;
mod symbol;
mod syntax;
mod types;

pub use diagnostic::{Code, Diagnostic, Diagnostics, Location, MessageFormat, Renderer, Severity};
pub use foreign::{ForeignName, Language};
use iwvm_bytecode::Module;
pub use options::{Input, Options};

use crate::lower::Lowering;
use crate::outline::Outline;
use crate::session::{Session, on_compiler_stack};
use crate::sir::Program;

/// A program that has been accepted.
#[derive(Debug)]
pub struct Compiled {
    /// Its bytecode, still to be verified. The same sources always give the same module.
    pub module: Module,
    /// What the user should be told about it.
    pub warnings: Diagnostics,
}

/// Checks every unit, and needs no entry point. Success carries the warnings.
pub fn check(options: &Options<'_>) -> Result<Diagnostics, Diagnostics> {
    let run =
        on_compiler_stack(|workspace| workspace.run(|session| analyse(session, options).map(drop)));
    run.map(|((), warnings)| warnings)
}

/// Checks every unit, and lowers what the entry point and the exports reach.
pub fn compile(options: &Options<'_>) -> Result<Compiled, Diagnostics> {
    let (module, warnings) = on_compiler_stack(|workspace| {
        workspace.run(|session| {
            let mut program = analyse(session, options)?;
            let entry = check::entry(session, options, &program);
            Some(Lowering::new(session, &mut program).program(entry, options.library))
        })
    })?;
    Ok(Compiled { module, warnings })
}

/// The abstract syntax of the user's units, as text. They need only be well formed.
pub fn dump_ast(options: &Options<'_>) -> Result<String, Diagnostics> {
    let run = on_compiler_stack(|workspace| {
        workspace.run(|session| {
            let (sources, mut out) =
                (load::load(session, options, Vec::new())?, Outline::default());
            for (unit, _) in sources.units.iter().filter(|(_, origin)| origin.is_user()) {
                syntax::dump::unit(session, unit, &mut out);
            }
            Some(out.text)
        })
    });
    run.map(|(text, _)| text)
}

/// The typed and resolved form of the user's units, as text.
pub fn dump_sir(options: &Options<'_>) -> Result<String, Diagnostics> {
    let run = on_compiler_stack(|workspace| {
        workspace.run(|session| {
            analyse(session, options).map(|mut it| sir::dump::program(session, &mut it))
        })
    });
    run.map(|(text, _)| text)
}

/// The SIR of a program that has no errors.
fn analyse<'a>(session: &mut Session<'a>, options: &'a Options<'a>) -> Option<Program<'a>> {
    let sources = load::load(session, options, Vec::new())?;
    let program = check::check(session, options, sources, &Default::default());
    (session.error_count() == 0).then_some(program)
}
