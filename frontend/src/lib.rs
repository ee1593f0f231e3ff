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
mod format;
pub mod limits;
mod load;
mod lower;
mod options;
mod outline;
mod precompiled;
mod primitive;
mod project;
mod session;
mod sir;
mod source;
mod symbol;
mod syntax;
mod types;

use std::path::{Path, PathBuf};

pub use diagnostic::{Code, Diagnostic, Diagnostics, Location, MessageFormat, Renderer, Severity};
pub use foreign::{ForeignName, Language};
use iwvm_bytecode::Module;
pub use options::{Input, Options};
pub use project::{Mode, Project};

use crate::lower::Lowering;
use crate::outline::Outline;
use crate::precompiled::Libraries;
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
            let (mut program, libraries) = analyse(session, options)?;
            let entry = check::entry(session, options, &program);
            let lowering =
                Lowering::new(session, &mut program).with_libraries(&libraries.artifacts);
            Some(lowering.program(entry, options.library))
        })
    })?;
    Ok(Compiled { module, warnings })
}

/// Compiles the user's units to the bytes of a precompiled library, and gives the warnings too.
/// The same sources always give the same bytes.
pub fn pack_library(options: &Options<'_>) -> Result<(Vec<u8>, Diagnostics), Diagnostics> {
    on_compiler_stack(|workspace| {
        workspace.run(|session| {
            let (mut program, _) = analyse(session, options)?;
            precompiled::pack(session, &mut program)
        })
    })
}

/// Lays out the source `text` of the file `path`, changing only white space. It keeps CR LF.
pub fn format_source(path: &str, text: &str) -> Result<String, Diagnostics> {
    load::text::check_size(path, text.len(), limits::FILE_BYTES)
        .map_err(|diagnostic| *diagnostic)?;
    let (formatted, _) = on_compiler_stack(|workspace| {
        workspace.run(|session| {
            let file = session.sources.add(path, text);
            let roots = syntax::tree::read(session, file)?;
            Some(format::format(&session.sources, roots))
        })
    })?;
    let uses_cr_lf = text.split_once('\n').is_some_and(|(line, _)| line.ends_with('\r'));
    Ok(if uses_cr_lf { formatted.replace('\n', "\r\n") } else { formatted })
}

/// The `.iw` files under `path`, or `path` itself if it is a file.
pub fn source_files(path: &Path) -> Result<Vec<PathBuf>, Diagnostics> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = load::discover::walk(path).map_err(|diagnostic| *diagnostic)?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "iw"));
    Ok(files)
}

/// The text of a file, in whichever Unicode encoding it was saved.
pub fn read_source(path: &Path) -> Result<String, Diagnostics> {
    Ok(load::text::read_text(path).map_err(|diagnostic| *diagnostic)?)
}

/// The name and the text of each source that a compilation reads, the standard library's included.
pub fn source_texts(options: &Options<'_>) -> Result<Vec<(String, String)>, Diagnostics> {
    let run = on_compiler_stack(|workspace| {
        workspace.run(|session| {
            let (_, declarations) = precompiled::read(session, &options.precompiled)?;
            // A library's declarations are not its sources.
            let made_up = session.sources.files().len();
            load::load(session, options, declarations)?;
            let files = session.sources.files()[made_up..].iter();
            Some(files.map(|file| (file.name().to_owned(), file.text.to_owned())).collect())
        })
    });
    run.map(|(texts, _)| texts)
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
            analyse(session, options).map(|(mut it, _)| sir::dump::program(session, &mut it))
        })
    });
    run.map(|(text, _)| text)
}

/// The SIR of a program that has no errors.
fn analyse<'a>(
    session: &mut Session<'a>,
    options: &'a Options<'a>,
) -> Option<(Program<'a>, Libraries)> {
    let (libraries, declarations) = precompiled::read(session, &options.precompiled)?;
    let sources = load::load(session, options, declarations)?;
    let program = check::check(session, options, sources, &libraries.instances);
    (session.error_count() == 0).then_some((program, libraries))
}
