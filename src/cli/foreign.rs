//! Brings a program's C libraries into the process, or into a product of `iwvm aot`.

use std::ffi::OsString;
use std::fmt::Display;

use iwvm_aot::{BuildError, Foreign};
use iwvm_bytecode::{Import, Module};
use iwvm_ffi::{Bridge, HEADERS, Interface, Symbols};
use iwvm_frontend::{Code, Diagnostics};

use super::sources::Sources;
use crate::link;
use crate::load::error;

pub(super) fn link_failure(message: impl Display) -> Diagnostics {
    error(Code::LinkFailure, message)
}

pub(super) fn missing(import: &Import) -> Diagnostics {
    link::unbound(import, "name the C library that has it with `--ffi-lib`")
}

pub(super) fn interface(module: &Module) -> Result<Interface, Diagnostics> {
    Interface::new(module).map_err(link_failure)
}

/// Whether this process is the second start of a command, in an executable with its C libraries.
pub(super) fn is_relaunched() -> bool {
    Bridge::of_executable().is_some()
}

pub(super) fn describe(module: &Module, sources: &Sources) -> Result<Foreign, Diagnostics> {
    let libraries = sources.c_libraries()?;
    if let Some(import) = Interface::imports_of(module).next().filter(|_| libraries.is_empty()) {
        return Err(missing(import));
    }
    let interface = interface(module)?;
    let mut headers = Vec::from(HEADERS.map(|(name, text)| (name, text.to_owned())));
    headers.push((Interface::HEADER, interface.header()));
    Foreign::new(interface.bridge(), headers, &libraries).map_err(not_built)
}

/// The libraries as options of another run of the command.
pub(super) fn to_words(module: &Module, sources: &Sources) -> Result<Vec<OsString>, Diagnostics> {
    describe(module, sources)?;
    let libraries = sources.c_libraries()?.into_iter();
    Ok(libraries.flat_map(|path| ["--ffi-lib".into(), path.into()]).collect())
}

/// Loads the libraries, if `module` calls C. Where only an executable can hold them, the command
/// starts over in one, which gets `runtime`.
pub(super) fn open(
    module: &Module,
    sources: &Sources,
    runtime: &[u8],
) -> Result<Symbols, Diagnostics> {
    if Interface::imports_of(module).next().is_none() {
        return Ok(Symbols::default());
    }
    if let Some(bridge) = Bridge::of_executable() {
        return Ok(Symbols::from_bridge(bridge));
    }
    let foreign = describe(module, sources)?;
    // SAFETY: the user has named these libraries, and granted `ffi`.
    let load = |paths: &[&_]| unsafe { Symbols::load(paths) };
    // Shared libraries that use no helper and no export need no compiler.
    if let Some(Ok(symbols)) = foreign.loadable().map(|paths| load(&paths)) {
        return Ok(symbols);
    }
    let linked = foreign.link().map_err(|problem| not_linked(module, problem))?;
    if !linked.is_executable {
        return load(&[&linked.path])
            .map_err(|it| link_failure(format!("cannot load the C libraries: {it}")));
    }
    if runtime.is_empty() {
        return Err(link_failure(
            "this build of iwvm needs C libraries that were compiled with -fPIC",
        ));
    }
    let Err(cause) = iwvm_ffi::replace_process(&linked.path, runtime);
    Err(link_failure(format_args!("cannot run `{}`: {cause}", linked.path.display())))
}

/// Like [`not_built`], but names the declared functions that the linker has missed.
pub(super) fn not_linked(module: &Module, problem: BuildError) -> Diagnostics {
    let BuildError::CompilerFailed { stderr, .. } = &problem else { return not_built(problem) };
    let is_missed = |import: &&Import| {
        let mut complaints = stderr.lines().filter_map(|line| line.split_once("undefined "));
        complaints.any(|(_, what)| what.contains(&import.symbol))
    };
    Interface::imports_of(module).find(is_missed).map_or_else(|| not_built(problem), missing)
}

pub(super) fn not_built(problem: BuildError) -> Diagnostics {
    let code = match problem {
        BuildError::Scratch(_) => Code::Unwritable,
        BuildError::BadLibrary { .. } => Code::LinkFailure,
        BuildError::NoCompiler { .. } => Code::NoCompiler,
        BuildError::CompilerFailed { .. } => Code::CompilerFailed,
    };
    error(code, problem)
}
