//! Binds a module's imports, within the capabilities that it has been granted.

use std::sync::Arc;

use iwvm_bytecode::{Capability, Import, Module};
use iwvm_frontend::{Code, Diagnostics};
use iwvm_std::Host;
use iwvm_vm::HostFunction;

use crate::load::error;

/// A name that only looks like one of the runtime's is foreign all the same.
pub(crate) fn needed_by(import: &Import) -> Option<Capability> {
    if Host::provides(&import.name) {
        Capability::needed_by(&import.name)
    } else {
        Some(Capability::Ffi)
    }
}

/// The runtime's own function for `import`, or `None` if the name is not one of its.
pub(crate) fn bind_runtime(
    module: &Module,
    import: &Import,
    host: &Arc<Host>,
    granted: &[Capability],
) -> Option<Result<HostFunction, Diagnostics>> {
    let bound = host.bind(module, import)?.map_err(|mismatch| {
        let (name, package, expected) = (&import.name, &import.module, mismatch.expected);
        let message = format!("`{package}` declares `{name}`, whose type must be `{expected}`");
        error(Code::RuntimeSignature, message)
    });
    let allowed =
        Capability::needed_by(&import.name).map_or(Ok(()), |it| require(it, import, granted));
    Some(check_version(import).and(allowed).and(bound))
}

/// The error for an import that nothing provides.
pub(crate) fn unbound(import: &Import, remedy: &str) -> Diagnostics {
    let (symbol, package) = (&import.symbol, &import.module);
    error(
        Code::UnboundImport,
        format_args!("nothing provides `{symbol}`, which `{package}` declares; {remedy}"),
    )
}

pub(crate) fn require(
    needed: Capability,
    import: &Import,
    granted: &[Capability],
) -> Result<(), Diagnostics> {
    if granted.contains(&needed) {
        return Ok(());
    }
    let (needed, name, package) = (needed.name(), &import.name, &import.module);
    let message =
        format!("the capability `{needed}` is not granted, and `{package}` needs it for `{name}`");
    Err(error(Code::MissingCapability, message))
}

fn check_version(import: &Import) -> Result<(), Diagnostics> {
    if import.version == Import::VERSION {
        return Ok(());
    }
    let (name, version) = (&import.name, import.version);
    Err(error(
        Code::UnboundImport,
        format_args!("version {version} of `{name}` needs a newer iwvm"),
    ))
}
