//! Which descriptors a program may use.
//!
//! A program that has the process to itself and every capability uses any number it likes. Any
//! other is *confined* to the descriptors that it made, plus 0, 1 and 2 if it has `stdio`. So
//! capabilities are checked where a descriptor is made, and a bare number gets around none.

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::sync::Arc;
use std::time::Duration;

use iwvm_bytecode::{Capability, TypeId};
use parking_lot::Mutex;

use super::retry;
use crate::Host;
use crate::binding::{Call, Failure, Result};
use crate::marshal::{Param, Return, Ty};

/// How many descriptors (pipes, timers and the like) a program with neither `fs` nor `net` may hold.
const UNPRIVILEGED_LIMIT: usize = 64;

/// The descriptors of a confined program. They are closed with its instance.
#[derive(Default)]
pub(super) struct Descriptors(Mutex<HashMap<RawFd, Arc<OwnedFd>>>);

impl Host {
    pub(super) fn is_confined(&self) -> bool {
        !self.owns_process() || !Capability::ALL.iter().all(|it| self.granted.contains(it))
    }

    /// Whether `fd` is one of the three standard descriptors, and the program may use it.
    fn shares_standard(&self, fd: RawFd) -> bool {
        (0..=2).contains(&fd) && self.granted.contains(&Capability::Stdio)
    }

    /// Whether `fd` stands for a stream that the embedder has replaced.
    pub(super) fn redirects(&self, fd: RawFd) -> bool {
        self.shares_standard(fd)
            && match fd {
                0 => self.streams.stdin.is_redirected,
                1 => self.streams.stdout.is_redirected,
                _ => self.streams.stderr.is_redirected,
            }
    }

    /// Whether the program may close or replace `fd` without an entry in the table.
    pub(super) fn controls_untracked(&self, fd: RawFd) -> bool {
        !self.is_confined() || self.owns_process() && self.shares_standard(fd)
    }
}

/// A descriptor that the program may use.
pub(super) struct Fd {
    pub raw: RawFd,
    /// Puts off a `close` by another thread, so that the number cannot become someone else's.
    _keep_open: Option<Arc<OwnedFd>>,
}

impl Fd {
    pub fn new(call: Call, raw: RawFd) -> Result<Fd> {
        let host = call.host;
        if host.redirects(raw) {
            return Err(Failure::new(format_args!("descriptor {raw} is redirected by the host")));
        }
        if !host.is_confined() || host.shares_standard(raw) {
            return Ok(Fd { raw, _keep_open: None });
        }
        let owned = host.system.descriptors.0.lock().get(&raw).cloned();
        Ok(Fd { raw, _keep_open: Some(owned.ok_or_else(|| refusal(raw))?) })
    }

    /// Waits, in a way that can be interrupted, until a call that needs `events` will not block.
    pub fn await_ready(&self, call: Call, events: i16) -> Result {
        if call.host.never_interrupted {
            return Ok(());
        }
        let ready = |time| {
            let mut entry = [libc::pollfd { fd: self.raw, events, revents: 0 }];
            Ok((poll(&mut entry, time)? > 0).then_some(()))
        };
        if ready(Duration::ZERO)?.is_some() || self.is_nonblocking()? {
            return Ok(());
        }
        call.wait_for(ready)
    }

    fn is_nonblocking(&self) -> io::Result<bool> {
        Ok(syscall!(fcntl(self.raw, libc::F_GETFL))? & libc::O_NONBLOCK != 0)
    }
}

impl Param for Fd {
    const TYPE: Ty = Ty::I5;

    unsafe fn read(call: Call, word: u64) -> Result<Self> {
        Fd::new(call, word as i32)
    }
}

fn refusal(fd: RawFd) -> Failure {
    match fd {
        0..=2 => {
            Failure::new(format_args!("descriptor {fd} is not this program's to use that way"))
        }
        _ => Failure::new(format_args!("descriptor {fd} is not one that this program has open")),
    }
}

/// A descriptor that a system call has just made.
pub(super) struct NewFd(OwnedFd);

impl NewFd {
    /// Takes the result of a call that makes a descriptor.
    pub fn of(result: io::Result<RawFd>) -> Result<NewFd> {
        // SAFETY: nothing else knows of the descriptor yet.
        Ok(NewFd(unsafe { OwnedFd::from_raw_fd(result?) }))
    }

    pub fn raw(&self) -> RawFd {
        self.0.as_raw_fd()
    }

    /// Hands the descriptor to the program.
    pub fn grant(self, call: Call) -> Result<RawFd> {
        let (host, raw) = (call.host, self.raw());
        if host.controls_untracked(raw) {
            std::mem::forget(self);
            return Ok(raw);
        }
        let mut owned = host.system.descriptors.0.lock();
        let privileged =
            [Capability::Fs, Capability::Net].iter().any(|it| host.granted.contains(it));
        if !privileged && owned.len() >= UNPRIVILEGED_LIMIT {
            return Err(io::Error::from_raw_os_error(libc::EMFILE).into());
        }
        owned.insert(raw, Arc::new(self.0));
        Ok(raw)
    }
}

impl Return for NewFd {
    const TYPE: Ty = Ty::I5;

    unsafe fn write(self, call: Call, _: TypeId) -> Result<u64> {
        Ok(self.grant(call)? as u64)
    }
}

/// Hands the program the two descriptors that a call has just made.
pub(super) fn grant_pair(call: Call, pair: [RawFd; 2]) -> Result<Vec<i32>> {
    pair.map(|fd| NewFd::of(Ok(fd))).into_iter().map(|fd| fd?.grant(call)).collect()
}

pub(super) fn close(call: Call, fd: RawFd) -> Result {
    if call.host.controls_untracked(fd) {
        // SAFETY: the descriptor is the program's. A second try after EINTR could close another.
        let failure = (unsafe { libc::close(fd) } != 0).then(io::Error::last_os_error);
        let failure = failure.filter(|error| error.kind() != io::ErrorKind::Interrupted);
        return failure.map_or(Ok(()), |error| Err(error.into()));
    }
    let owned = call.host.system.descriptors.0.lock().remove(&fd);
    owned.map(drop).ok_or_else(|| refusal(fd))
}

/// `dup3`. A confined program can replace only its own descriptors, or take a free number.
pub(super) fn duplicate_onto(call: Call, fd: Fd, target: RawFd, flags: i32) -> Result<RawFd> {
    let own = call.host.system.descriptors.0.lock().get(&target).cloned();
    if own.is_some() || call.host.controls_untracked(target) {
        return Ok(syscall!(dup3(fd.raw, target, flags))?);
    }
    let command = if flags & libc::O_CLOEXEC == 0 { libc::F_DUPFD } else { libc::F_DUPFD_CLOEXEC };
    let copy = NewFd::of(syscall!(fcntl(fd.raw, command, target)))?;
    if copy.raw() == target { copy.grant(call) } else { Err(refusal(target)) }
}

/// Rounds up, so that a short wait does not become a busy loop.
pub(super) fn timeout_ms(time: Duration) -> i32 {
    time.as_nanos().div_ceil(1_000_000) as i32
}

pub(super) fn poll(entries: &mut [libc::pollfd], time: Duration) -> io::Result<i32> {
    // SAFETY: the pointer and the count are those of `entries`.
    match unsafe { libc::poll(entries.as_mut_ptr(), entries.len() as _, timeout_ms(time)) } {
        -1 => no_events_if_interrupted(),
        count => Ok(count),
    }
}

/// Leaves the retry to a caller that knows how much of its timeout is left.
pub(super) fn no_events_if_interrupted() -> io::Result<i32> {
    let error = io::Error::last_os_error();
    if error.kind() == io::ErrorKind::Interrupted { Ok(0) } else { Err(error) }
}

pub(super) fn read(fd: RawFd, buffer: &mut [u8]) -> io::Result<usize> {
    // SAFETY: the pointer and the length are those of `buffer`.
    Ok(retry(|| unsafe { libc::read(fd, buffer.as_mut_ptr().cast(), buffer.len()) })? as usize)
}

pub(super) fn write(fd: RawFd, bytes: &[u8]) -> io::Result<usize> {
    // SAFETY: the pointer and the length are those of `bytes`.
    Ok(retry(|| unsafe { libc::write(fd, bytes.as_ptr().cast(), bytes.len()) })? as usize)
}

/// One of the process's standard descriptors, without the buffers of Rust's own streams.
#[derive(Clone, Copy)]
pub(crate) struct Standard(RawFd);

impl Standard {
    pub const STDIN: Self = Self(0);
    pub const STDOUT: Self = Self(1);
    pub const STDERR: Self = Self(2);

    pub fn await_input(self, call: Call) -> Result {
        Fd { raw: self.0, _keep_open: None }.await_ready(call, libc::POLLIN)
    }
}

impl Read for Standard {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read(self.0, buffer)
    }
}

impl Write for Standard {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        write(self.0, bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
