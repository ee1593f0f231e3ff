//! Child processes.

use std::collections::HashSet;
use std::ffi::{CStr, CString, c_char};
use std::io::{self, Write};
use std::time::Duration;

use parking_lot::Mutex;

use super::descriptors::{Fd, Standard};
use super::retry;
use crate::binding::{Binding, Call, Failure, Result, blocking, direct};
use crate::marshal::c_string;

/// The children that have not been waited for. A confined program can reach no other process.
pub(super) type Children = Mutex<HashSet<libc::pid_t>>;

type Strings = Vec<Vec<u8>>;

pub(super) fn find(name: &str) -> Option<Binding> {
    Some(match name {
        "process_spawn_s3" => blocking(|call: Call, path: CString, args: Strings, env: Strings| {
            spawn(call, path, args, env, [0, 1, 2])
        }),
        "process_spawn_stdio_s3" => blocking(
            |call: Call, path: CString, args: Strings, env: Strings, a: Fd, b: Fd, c: Fd| {
                spawn(call, path, args, env, [a.raw, b.raw, c.raw])
            },
        ),
        "process_wait" => blocking(|call: Call, pid: i32| {
            let status = wait(call, pid)?;
            let killed = libc::WIFSIGNALED(status);
            Ok(if killed { 128 + libc::WTERMSIG(status) } else { libc::WEXITSTATUS(status) })
        }),
        "process_wait4" => blocking(wait),
        "process_kill" => direct(|call: Call, pid: i32| {
            // Zero and below would mean whole groups of processes.
            let pid = reachable(call, pid)
                .and_then(|pid| if pid > 0 { Ok(pid) } else { Err(not_a_child(pid)) })?;
            Ok(syscall!(kill(pid, libc::SIGKILL)).map(drop)?)
        }),
        "process_fork" => direct(|call: Call| {
            unconfined(call)?;
            let pid = syscall!(fork())?;
            call.host.system.children.lock().insert(pid);
            Ok(pid)
        }),
        "process_execve_s3" => {
            blocking(|call: Call, path: CString, argv: Strings, env: Strings| -> Result {
                unconfined(call)?;
                let error = execute(&path, &Pointers::new(argv), &Pointers::new(env));
                Err(super::paths::about(&path)(error).into())
            })
        }
        "thread_tgkill" => direct(|call: Call, process: i32, thread: i32, signal: i32| {
            unconfined(call)?;
            Ok(syscall!(syscall(libc::SYS_tgkill, process, thread, signal)).map(drop)?)
        }),
        _ => return None,
    })
}

fn unconfined(call: Call) -> Result {
    match call.host.is_confined() {
        true => {
            Err(Failure::new("this needs every capability, and a process of the program's own"))
        }
        false => Ok(()),
    }
}

fn not_a_child(pid: i32) -> Failure {
    Failure::new(format_args!("process {pid} is not a child of this program"))
}

fn reachable(call: Call, pid: i32) -> Result<i32> {
    let allowed = !call.host.is_confined() || call.host.system.children.lock().contains(&pid);
    if allowed { Ok(pid) } else { Err(not_a_child(pid)) }
}

/// The raw status of a child, once it has ended.
fn wait(call: Call, pid: i32) -> Result<i32> {
    let pid = reachable(call, pid)?;
    let flags = if call.host.never_interrupted { 0 } else { libc::WNOHANG };
    let status = call.wait_for(|time| {
        let mut status = 0;
        // SAFETY: the call writes one integer.
        let ended = retry(|| unsafe { libc::waitpid(pid, &mut status, flags) })? != 0;
        if !ended {
            std::thread::sleep(time.min(Duration::from_millis(1)));
        }
        Ok(ended.then_some(status))
    })?;
    call.host.system.children.lock().remove(&pid);
    Ok(status)
}

/// Strings as `execve` wants them.
struct Pointers {
    list: Vec<*const c_char>,
    _strings: Vec<CString>,
}

impl Pointers {
    fn new(strings: impl IntoIterator<Item = Vec<u8>>) -> Self {
        let strings: Vec<CString> = strings.into_iter().map(c_string).collect();
        let list = strings.iter().map(|it| it.as_ptr()).chain([std::ptr::null()]).collect();
        Pointers { list, _strings: strings }
    }
}

/// Returns only if it fails.
fn execute(path: &CStr, argv: &Pointers, env: &Pointers) -> io::Error {
    // SAFETY: the strings end in a NUL, and the lists in a null pointer.
    unsafe { libc::execve(path.as_ptr(), argv.list.as_ptr(), env.list.as_ptr()) };
    io::Error::last_os_error()
}

fn spawn(
    call: Call,
    path: CString,
    args: Strings,
    env: Strings,
    stdio: [i32; 3],
) -> Result<Vec<i32>> {
    let argv = Pointers::new([path.to_bytes().to_vec()].into_iter().chain(args));
    let env = Pointers::new(env);
    let complaint = format!("iwvm: cannot run {path:?}: ");
    let pid = syscall!(fork())?;
    if pid == 0 {
        // Other threads may have held locks at the fork, so nothing from here on may allocate.
        let error = match prepare_child(stdio) {
            Ok(()) => execute(&path, &argv, &env),
            Err(error) => error,
        };
        let mut stderr = Standard::STDERR;
        _ = writeln!(stderr, "{complaint}{}", error.kind());
        let no_core = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the calls read `no_core`, and restore a default action.
        unsafe {
            libc::setrlimit(libc::RLIMIT_CORE, &no_core);
            libc::signal(libc::SIGABRT, libc::SIG_DFL);
        }
        std::process::abort();
    }
    call.host.system.children.lock().insert(pid);
    Ok(vec![pid, 0, pid])
}

fn prepare_child(stdio: [i32; 3]) -> io::Result<()> {
    for (target, fd) in (0i32..).zip(stdio).filter(|(target, fd)| target != fd) {
        syscall!(dup2(fd, target))?;
    }
    if syscall!(syscall(libc::SYS_close_range, 3u32, u32::MAX, 0u32)).is_err() {
        for fd in 3..syscall!(sysconf(libc::_SC_OPEN_MAX))? as i32 {
            _ = syscall!(close(fd));
        }
    }
    super::end_on_closed_pipe();
    Ok(())
}
