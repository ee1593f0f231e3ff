//! What the C interface asks of the system: the loader, the C library, and `exec`.

use std::ffi::{CStr, CString, c_void};
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

unsafe extern "C" {
    static stdout: *mut libc::FILE;
    fn __fpending(stream: *mut libc::FILE) -> usize;
}

/// A handle of the loader's, which is never closed.
pub(crate) struct Library(*mut c_void);

impl Library {
    pub fn executable() -> Library {
        Library(libc::RTLD_DEFAULT)
    }

    /// # Safety
    /// The library's initialisers are sound.
    pub unsafe fn open(path: &Path) -> Result<Library, String> {
        let path =
            CString::new(path.as_os_str().as_encoded_bytes()).map_err(|it| it.to_string())?;
        // SAFETY: the caller's promise. A failure leaves its message for this thread.
        unsafe {
            match libc::dlopen(path.as_ptr(), libc::RTLD_NOW | libc::RTLD_LOCAL) {
                handle if handle.is_null() => {
                    Err(CStr::from_ptr(libc::dlerror()).to_string_lossy().into_owned())
                }
                handle => Ok(Library(handle)),
            }
        }
    }

    pub fn find(&self, symbol: &CStr) -> Option<*mut c_void> {
        // SAFETY: the handle is open.
        Some(unsafe { libc::dlsym(self.0, symbol.as_ptr()) }).filter(|it| !it.is_null())
    }
}

/// Writes out what C has buffered for `stdout`. A failure stays in the stream, for C to find.
pub(crate) fn flush_c_stdout() {
    // SAFETY: the stream exists as long as the process.
    unsafe {
        if __fpending(stdout) != 0 {
            libc::fflush(stdout);
        }
    }
}

/// Zeroed memory for `count` values, which C will `free`. `None` if there is none left.
pub(crate) fn allocate<T>(count: usize) -> Option<*mut T> {
    // SAFETY: the call takes no pointer.
    Some(unsafe { libc::calloc(count, size_of::<T>()) }.cast::<T>()).filter(|it| !it.is_null())
}

/// Replaces this process by `executable`. Its first argument is the path of a descriptor that holds
/// `runtime`, and this process's arguments follow.
pub fn replace_process(executable: &Path, runtime: &[u8]) -> io::Result<std::convert::Infallible> {
    // SAFETY: the descriptor is new, and nothing else owns it.
    let mut file = unsafe {
        match libc::memfd_create(c"iwvm-runtime".as_ptr(), 0) {
            -1 => return Err(io::Error::last_os_error()),
            descriptor => File::from_raw_fd(descriptor),
        }
    };
    file.write_all(runtime)?;
    let mut command = Command::new(executable);
    command.arg(format!("/proc/self/fd/{}", file.as_raw_fd())).args(std::env::args_os());
    Err(command.exec())
}
