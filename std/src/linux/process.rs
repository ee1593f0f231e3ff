//! The process itself: arguments, environment, clocks and exit.

use std::collections::HashMap;
use std::env;
use std::ffi::{CString, OsString};
use std::os::unix::ffi::OsStringExt;

use iwvm_vm::Stop;
use parking_lot::Mutex;

use super::filled;
use crate::binding::{Binding, Call, Failure, Result, direct};

/// An embedded program's changes to the environment, which its host does not see.
pub(super) type Environment = Mutex<HashMap<OsString, Option<OsString>>>;

pub(super) fn find(name: &str) -> Option<Binding> {
    let clock = |clock| direct(move |_: Call| read_clock(clock));
    Some(match name {
        "platform_name" => direct(|_: Call| Ok(b"linux".to_vec())),
        "process_argc" => direct(|call: Call| Ok(call.host.argv.len() as i32)),
        "process_argv_s3" => direct(|call: Call, index: i32| {
            let count = call.host.argv.len();
            let missing = || Failure::new(format_args!("index {index}, but argc is {count}"));
            call.host.argv.get(index as usize).cloned().ok_or_else(missing)
        }),
        "process_getpid" => direct(|_: Call| Ok(std::process::id() as i32)),
        "process_exit" | "process_exit_group" => {
            direct(|_: Call, code: i32| -> Result { Err(Box::new(Stop::Exit(code & 255)).into()) })
        }
        "env_get_s3" => direct(get_variable),
        "env_set_s3" => direct(|call: Call, name: CString, value: CString| {
            set_variable(call, name, Some(os_string(value)))
        }),
        "env_unset_s3" => direct(|call: Call, name: CString| set_variable(call, name, None)),
        "time_unix_ms" => clock(libc::CLOCK_REALTIME),
        "time_monotonic_ms" => clock(libc::CLOCK_MONOTONIC),
        _ => return None,
    })
}

fn read_clock(clock: libc::clockid_t) -> Result<i32> {
    // SAFETY: the call fills in a `timespec`, which is all integers.
    let now = unsafe { filled::<libc::timespec>(|now| libc::clock_gettime(clock, now)) }?;
    Ok((now.tv_sec * 1000 + now.tv_nsec / 1_000_000) as i32)
}

fn os_string(text: CString) -> OsString {
    OsString::from_vec(text.into_bytes())
}

fn get_variable(call: Call, name: CString) -> Result<Vec<u8>> {
    let name = os_string(name);
    let changed = call.host.system.environment.lock().get(&name).cloned();
    Ok(changed.unwrap_or_else(|| env::var_os(name)).unwrap_or_default().into_vec())
}

fn set_variable(call: Call, name: CString, value: Option<OsString>) -> Result {
    if name.is_empty() || name.to_bytes().contains(&b'=') {
        return Err(Failure::new(format_args!("{name:?} is not the name of a variable")));
    }
    let name = os_string(name);
    if !call.host.owns_process() {
        call.host.system.environment.lock().insert(name, value);
        return Ok(());
    }
    // SAFETY: Rust's own lock orders this with the runtime's reads. Only C code that the program
    // itself calls on another thread can race with it, as it would in any C program.
    unsafe {
        match value {
            Some(value) => env::set_var(name, value),
            None => env::remove_var(name),
        }
    }
    Ok(())
}
