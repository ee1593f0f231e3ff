//! The host functions of `std~linux~sys`, and everything else that this crate asks of the system.

/// Makes a system call whose arguments are all integers, which cannot break memory safety.
macro_rules! syscall {
    ($function:ident($($arg:expr),*)) => {
        // SAFETY: no argument is a pointer.
        $crate::linux::retry(|| unsafe { libc::$function($($crate::linux::integer($arg)),*) })
    };
}

mod descriptors;
mod events;
mod files;
mod net;
mod paths;
mod process;
mod spawn;

use std::ffi::CStr;
use std::io;
use std::mem::MaybeUninit;

use crate::binding::Binding;
pub(crate) use descriptors::Standard;

/// What one instance holds of the system.
#[derive(Default)]
pub(crate) struct System {
    descriptors: descriptors::Descriptors,
    directories: paths::Directories,
    environment: process::Environment,
    children: spawn::Children,
}

pub(crate) fn find(name: &str) -> Option<Binding> {
    let name = name.strip_prefix("sys_")?;
    [files::find, paths::find, net::find, events::find, process::find, spawn::find]
        .into_iter()
        .find_map(|find| find(name))
}

fn integer<T: Into<i128>>(value: T) -> T {
    value
}

/// Repeats a call that a signal cut short, and turns a result of -1 into the system's error.
fn retry<T: Copy + PartialEq + From<i8>>(mut call: impl FnMut() -> T) -> io::Result<T> {
    loop {
        let result = call();
        if result != T::from(-1) {
            return Ok(result);
        }
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
}

/// Runs a call that fills in a C structure.
///
/// # Safety
/// All zeros are a valid `T`, and so is whatever `call` writes.
unsafe fn filled<T>(mut call: impl FnMut(*mut T) -> i32) -> io::Result<T> {
    let mut value = MaybeUninit::zeroed();
    retry(|| call(value.as_mut_ptr()))?;
    // SAFETY: the caller's promise.
    Ok(unsafe { value.assume_init() })
}

pub(crate) fn thread_id() -> i32 {
    // SAFETY: the call has no arguments and cannot fail.
    unsafe { libc::gettid() }
}

/// The float that `text` begins with, in any notation of C.
pub(crate) fn parse_c_float(text: &CStr) -> Option<f32> {
    let mut end = std::ptr::null_mut();
    // SAFETY: the text ends in a NUL.
    let value = unsafe { libc::strtof(text.as_ptr(), &mut end) };
    (end.cast_const() != text.as_ptr()).then_some(value)
}

/// Gives SIGPIPE its default action back, which Rust's start-up code takes away: a process whose
/// reader has gone then ends quietly.
pub fn end_on_closed_pipe() {
    // SAFETY: the default action runs no code of ours.
    unsafe { libc::signal(libc::SIGPIPE, libc::SIG_DFL) };
}

/// Runs `react` on a thread of its own at the first SIGINT. A second one ends the process. A
/// program that blocks the signal, to read it from a `signalfd`, still gets it.
pub fn on_ctrl_c(react: impl FnOnce() + Send + 'static) -> std::io::Result<()> {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
    static PRESSED: AtomicBool = AtomicBool::new(false);
    extern "C" fn note(_: libc::c_int) {
        PRESSED.store(true, Relaxed);
    }
    std::thread::Builder::new().spawn(move || {
        ignore_signals_on_this_thread();
        while !PRESSED.load(Relaxed) {
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        react();
    })?;
    // SAFETY: an action is all integers, and the handler only stores to an atomic.
    retry(|| unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = note as *const () as usize;
        action.sa_flags = libc::SA_RESTART | libc::SA_RESETHAND;
        libc::sigaction(libc::SIGINT, &action, std::ptr::null_mut())
    })
    .map(drop)
}

/// For the runtime's own threads: a program's `signalfd` sees only what every thread blocks.
pub fn ignore_signals_on_this_thread() {
    let mut all = MaybeUninit::uninit();
    // SAFETY: the first call initialises the set that the second reads.
    unsafe {
        libc::sigfillset(all.as_mut_ptr());
        libc::pthread_sigmask(libc::SIG_BLOCK, all.as_ptr(), std::ptr::null_mut());
    }
}
