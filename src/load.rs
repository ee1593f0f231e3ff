//! From sources, or from the bytes of a `.iwbc` file, to verified bytecode.

use std::fmt::Display;
use std::path::Path;

use iwvm_bytecode::{Module, VerifiedModule};
use iwvm_frontend::{Code, Diagnostic, Diagnostics, Options};

pub(crate) fn error(code: Code, message: impl Display) -> Diagnostics {
    Diagnostic::new(code, message.to_string()).into()
}

/// The compiler's defaults, with the standard library.
pub(crate) fn options() -> Options<'static> {
    Options { std: iwvm_std::SOURCES, ..Options::default() }
}

/// The module and the compiler's warnings.
pub(crate) fn compile(options: &Options) -> Result<(VerifiedModule, Diagnostics), Diagnostics> {
    let compiled = iwvm_frontend::compile(options)?;
    Ok((verify(compiled.module, "the compiler's output")?, compiled.warnings))
}

/// `origin` says in errors where the bytes came from.
pub(crate) fn decode(bytes: &[u8], origin: impl Display) -> Result<VerifiedModule, Diagnostics> {
    let module = Module::from_bytes(bytes).map_err(|it| refusal(it.code(), &origin, it))?;
    verify(module, origin)
}

pub(crate) fn read(path: &Path) -> Result<VerifiedModule, Diagnostics> {
    let shown = path.display();
    let unreadable =
        |cause| error(Code::Unreadable, format_args!("cannot read `{shown}`: {cause}"));
    decode(&std::fs::read(path).map_err(unreadable)?, &shown)
}

fn verify(module: Module, origin: impl Display) -> Result<VerifiedModule, Diagnostics> {
    module.verify().map_err(|it| refusal(it.code(), origin, it))
}

fn refusal(number: &str, origin: impl Display, problem: impl Display) -> Diagnostics {
    let code = Code::ALL.iter().find(|code| code.number() == number);
    error(*code.expect("the table lists every B code"), format_args!("{origin}: {problem}"))
}
