//! Where the products of `iwvm aot` start. They carry this crate as a shared library.

use std::ffi::{CStr, OsStr, c_char, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use clap::Parser;
use iwvm_frontend::{Diagnostics, MessageFormat};
use iwvm_vm::Program;
use iwvm_vm::native::Compiled;

use super::Reporter;
use super::launch::Launch;
use crate::load;

/// `struct iw_package` in the AOT compiler's `launcher.c`.
#[repr(C)]
pub struct Package {
    compiled: &'static Compiled,
    bytecode: Embedded,
    options: Embedded,
}

#[repr(C)]
struct Embedded {
    start: *const u8,
    end: *const u8,
}

impl Embedded {
    fn bytes(&self) -> &'static [u8] {
        // SAFETY: the launcher gives the two ends of its own read-only data.
        unsafe { std::slice::from_raw_parts(self.start, self.end.offset_from_unsigned(self.start)) }
    }
}

#[derive(Parser)]
#[command(no_binary_name = true)]
struct BuiltIn {
    #[command(flatten)]
    launch: Launch,
}

impl Package {
    fn run(&self, name: &Path, args: &[&OsStr]) -> Result<std::convert::Infallible, Diagnostics> {
        let words = self.options.bytes().split(|&byte| byte == 0).filter(|word| !word.is_empty());
        let mut launch = BuiltIn::parse_from(words.map(OsStr::from_bytes)).launch;
        launch.args = args.iter().map(Into::into).collect();
        let program = Program::new(load::decode(self.bytecode.bytes(), name.display())?, None);
        let (host, thread) = launch.start(program, name, Box::new(|_, status| status))?;
        // SAFETY: the C was made from this bytecode, and this is its only instance.
        unsafe { thread.use_compiled(self.compiled) };
        launch.run_main(&host, &thread)
    }
}

/// The `main` of an executable. It returns only if the program cannot start.
///
/// # Safety
/// `argc` and `argv` are those of C's `main`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iwvm_run_package(
    package: &Package,
    argc: c_int,
    argv: *const *const c_char,
) -> c_int {
    iwvm_std::end_on_closed_pipe();
    // SAFETY: the caller's promise.
    let word = |index| OsStr::from_bytes(unsafe { CStr::from_ptr(*argv.add(index)) }.to_bytes());
    let words = Vec::from_iter((0..argc as usize).map(word));
    let (name, args) = words.split_first().map_or((OsStr::new(""), &[][..]), |(a, b)| (a, b));
    let Err(errors) = package.run(Path::new(name), args);
    Reporter(MessageFormat::Human).report(&errors);
    1
}
