//! Where the products of `iwvm aot` start. They carry this crate as a shared library.

use std::ffi::{CStr, OsStr, OsString, c_char, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use clap::Parser;
use iwvm_ffi::{Bridge, Symbols};
use iwvm_frontend::MessageFormat;
use iwvm_std::Host;
use iwvm_vm::native::Compiled;
use iwvm_vm::{Program, Thread};

use super::Reporter;
use super::launch::Launch;
use crate::load;

/// `struct iw_package` in the AOT compiler's `launcher.c`.
#[repr(C)]
pub struct Package {
    compiled: &'static Compiled,
    bytecode: Embedded,
    options: Embedded,
    bridge: Option<&'static Bridge>,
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
    fn launch(&self) -> Launch {
        let words = self.options.bytes().split(|&byte| byte == 0).filter(|word| !word.is_empty());
        BuiltIn::parse_from(words.map(OsStr::from_bytes)).launch
    }

    /// Ends the process if the program cannot start.
    fn start(&self, launch: &Launch, name: &Path) -> (Arc<Host>, Box<Thread>) {
        let open_c = |_: &_| Ok(self.bridge.map(Symbols::from_bridge).unwrap_or_default());
        let started = load::decode(self.bytecode.bytes(), name.display()).and_then(|module| {
            launch.start(Program::new(module, None), name, Box::new(|_, status| status), open_c)
        });
        let (host, thread) = started.unwrap_or_else(|errors| {
            Reporter(MessageFormat::Human).report(&errors);
            std::process::exit(1)
        });
        // SAFETY: the C was made from this bytecode, and this is its only instance.
        unsafe { thread.use_compiled(self.compiled) };
        (host, thread)
    }
}

/// # Safety
/// `argv` has `argc` strings.
unsafe fn arguments(argc: c_int, argv: *const *const c_char) -> impl Iterator<Item = OsString> {
    // SAFETY: the caller's promise.
    let word = move |index| unsafe { CStr::from_ptr(*argv.add(index)) };
    (0..argc as usize).map(move |index| OsStr::from_bytes(word(index).to_bytes()).into())
}

/// The `main` of an executable.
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
    let (mut words, mut launch) = (unsafe { arguments(argc, argv) }, package.launch());
    let name = words.next().unwrap_or_default();
    launch.args = words.collect();
    let (host, thread) = package.start(&launch, Path::new(&name));
    launch.run_main(&host, &thread)
}

/// Starts a shared library, whose bridge then leads to the instance.
#[unsafe(no_mangle)]
pub extern "C" fn iwvm_start_package(package: &Package) {
    let (mut words, mut launch) = (std::env::args_os(), package.launch());
    let name = words.next().unwrap_or_default();
    launch.args = words.collect();
    package.start(&launch, Path::new(&name));
}

/// The command itself, for an executable that C libraries had to be linked into.
///
/// # Safety
/// `argv` has `argc` strings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iwvm_run_command(argc: c_int, argv: *const *const c_char) -> c_int {
    // SAFETY: the caller's promise.
    (super::execute(unsafe { arguments(argc, argv) }.collect(), &[]) != ExitCode::SUCCESS).into()
}
