//! Readiness: epoll, poll, and the descriptors for counters, timers and signals.

use std::io;
use std::ptr::null_mut;
use std::time::Duration;

use super::descriptors::{self, Fd, NewFd};
use super::{filled, retry};
use crate::binding::{Binding, Call, Failure, Result, blocking, direct, milliseconds, natural};

/// Caps the buffer of one `epoll_wait`. Any further events are left for the next.
const MAX_EVENTS: u32 = 1 << 16;

pub(super) fn find(name: &str) -> Option<Binding> {
    Some(match name {
        "epoll_create" => direct(|_: Call| NewFd::of(syscall!(epoll_create1(0)))),
        "epoll_ctl" => direct(epoll_ctl),
        "epoll_wait" | "epoll_pwait" => blocking(epoll_wait),
        "poll" | "ppoll" => blocking(poll),

        "eventfd_create" => direct(|_: Call, flags: i32| NewFd::of(syscall!(eventfd(0u32, flags)))),
        "eventfd_write" => blocking(|call: Call, fd: Fd, value: i32| {
            fd.await_ready(call, libc::POLLOUT)?;
            Ok(descriptors::write(fd.raw, &i64::from(value).to_ne_bytes()).map(drop)?)
        }),
        "eventfd_read" | "timerfd_read_expirations" => {
            blocking(|call: Call, fd: Fd| Ok(u64::from_ne_bytes(read_record(call, fd)?) as i32))
        }

        "timerfd_create_monotonic" => direct(|_: Call, flags: i32| {
            NewFd::of(syscall!(timerfd_create(libc::CLOCK_MONOTONIC, flags)))
        }),
        "timerfd_settime_oneshot_ms" => {
            direct(|call: Call, fd: Fd, ms: i32| set_timer(call, fd, ms, 0))
        }
        "timerfd_settime_interval_ms" => direct(set_timer),

        "signalfd_create_block" => direct(create_signalfd),
        "signalfd_read" => blocking(read_signal),
        _ => return None,
    })
}

/// A negative timeout waits for ever.
fn timeout(ms: i32) -> Option<Duration> {
    u64::try_from(ms).ok().map(Duration::from_millis)
}

fn epoll_ctl(_: Call, epoll: Fd, operation: i32, fd: Fd, events: i32, data: i32) -> Result {
    let mut event = libc::epoll_event { events: events as u32, u64: u64::from(data as u32) };
    // SAFETY: the call reads one event.
    retry(|| unsafe { libc::epoll_ctl(epoll.raw, operation, fd.raw, &mut event) })?;
    Ok(())
}

fn epoll_wait(call: Call, epoll: i32, most: i32, timeout_ms: i32) -> Result<Vec<Vec<i32>>> {
    let most = natural(most)?.min(MAX_EVENTS);
    if most == 0 {
        return Ok(Vec::new());
    }
    let epoll = Fd::new(call, epoll)?;
    let mut events = vec![libc::epoll_event { events: 0, u64: 0 }; most as usize];
    let count = call.wait(timeout(timeout_ms), |time| {
        let ms = descriptors::timeout_ms(time);
        // SAFETY: there is room for `most` events.
        let count =
            match unsafe { libc::epoll_wait(epoll.raw, events.as_mut_ptr(), most as i32, ms) } {
                -1 => descriptors::no_events_if_interrupted()?,
                count => count,
            };
        Ok((count > 0).then_some(count as usize))
    })?;
    Ok(events[..count.unwrap_or(0)]
        .iter()
        .map(|it| vec![it.events as i32, it.u64 as i32])
        .collect())
}

fn poll(call: Call, fds: Vec<i32>, events: Vec<i32>, timeout_ms: i32) -> Result<Vec<Vec<i32>>> {
    if fds.len() != events.len() {
        let (fds, events) = (fds.len(), events.len());
        return Err(Failure::new(format_args!("{fds} descriptors, but {events} sets of events")));
    }
    // The system skips a negative descriptor.
    let usable = fds.iter().filter(|&&fd| fd >= 0).map(|&fd| Fd::new(call, fd));
    let _held = usable.collect::<Result<Vec<Fd>>>()?;
    let entry = |(&fd, &events)| libc::pollfd { fd, events: events as i16, revents: 0 };
    let mut entries: Vec<libc::pollfd> = fds.iter().zip(&events).map(entry).collect();
    call.wait(timeout(timeout_ms), |time| {
        Ok((descriptors::poll(&mut entries, time)? > 0).then_some(()))
    })?;
    let ready = entries.iter().filter(|it| it.revents != 0);
    Ok(ready.map(|it| vec![it.fd, it.events.into(), it.revents.into()]).collect())
}

fn read_record<const BYTES: usize>(call: Call, fd: Fd) -> Result<[u8; BYTES]> {
    fd.await_ready(call, libc::POLLIN)?;
    let mut record = [0; BYTES];
    match descriptors::read(fd.raw, &mut record)? {
        count if count == BYTES => Ok(record),
        count => Err(Failure::new(format_args!("read {count} bytes of a record of {BYTES}"))),
    }
}

fn set_timer(_: Call, fd: Fd, first_ms: i32, interval_ms: i32) -> Result {
    let timespec = |time: Duration| libc::timespec {
        tv_sec: time.as_secs() as _,
        tv_nsec: time.subsec_nanos().into(),
    };
    let setting = libc::itimerspec {
        it_value: timespec(milliseconds(first_ms)?),
        it_interval: timespec(milliseconds(interval_ms)?),
    };
    // SAFETY: the call reads `setting`, and a null pointer drops the old one.
    retry(|| unsafe { libc::timerfd_settime(fd.raw, 0, &setting, null_mut()) })?;
    Ok(())
}

fn create_signalfd(_: Call, signals: Vec<i32>, flags: i32) -> Result<NewFd> {
    // SAFETY: a signal set is all integers, and each call is given this one.
    unsafe {
        let mut set = filled(|set| libc::sigemptyset(set))?;
        for signal in signals {
            retry(|| libc::sigaddset(&mut set, signal))?;
        }
        match libc::pthread_sigmask(libc::SIG_BLOCK, &set, null_mut()) {
            0 => NewFd::of(retry(|| libc::signalfd(-1, &set, flags))),
            code => Err(io::Error::from_raw_os_error(code).into()),
        }
    }
}

fn read_signal(call: Call, fd: Fd) -> Result<Vec<i32>> {
    let record = read_record::<{ size_of::<libc::signalfd_siginfo>() }>(call, fd)?;
    // SAFETY: the structure is all integers.
    let info: libc::signalfd_siginfo = unsafe { std::mem::transmute(record) };
    Ok(vec![info.ssi_signo as i32, info.ssi_pid as i32, info.ssi_uid as i32, info.ssi_status])
}
