//! Interrupts and time limits, for hosts and for the command alike.

use std::collections::BTreeMap;
use std::io;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use iwvm_bytecode::prim::TrapKind;
use iwvm_vm::{Instance, Stop, Thread};
use parking_lot::{Condvar, Mutex};

/// How long the thread waits for another deadline before it ends.
const LINGER: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Reason {
    Asked,
    OutOfTime(Duration),
}

pub(crate) fn out_of_time(limit: Duration) -> String {
    format!("the time limit of {} s has passed", limit.as_secs_f64())
}

pub(crate) fn failure(thread: &Thread, cause: &io::Error) -> Box<Stop> {
    thread.trap(TrapKind::Abort, format!("cannot start a timer: {cause}"))
}

/// Interrupts one instance, and remembers why.
#[derive(Debug)]
pub(crate) struct Interrupter {
    instance: Weak<Instance>,
    reason: Mutex<Option<Reason>>,
}

impl Interrupter {
    pub fn new(instance: &Arc<Instance>) -> Arc<Interrupter> {
        Arc::new(Interrupter { instance: Arc::downgrade(instance), reason: Mutex::new(None) })
    }

    pub fn interrupt(&self, why: Reason) {
        let Some(instance) = self.instance.upgrade() else { return };
        let mut reason = self.reason.lock();
        reason.get_or_insert(why);
        instance.interrupt();
    }

    /// Says in an `interrupted` trap if the time limit was its cause.
    pub fn explain(&self, mut stop: Box<Stop>) -> Box<Stop> {
        if let (Stop::Trap(trap), Some(Reason::OutOfTime(limit))) =
            (&mut *stop, *self.reason.lock())
            && trap.kind == TrapKind::Interrupted
        {
            trap.message = out_of_time(limit);
        }
        stop
    }

    /// Lets the instance run again. Unless `forget` is set, an [`interrupt`](Self::interrupt) stands.
    pub fn resume(&self, instance: &Instance, forget: bool) {
        let mut reason = self.reason.lock();
        if forget || reason.is_none() {
            *reason = None;
            instance.resume();
        }
    }
}

/// A timer for many instances, with a thread that exists only while it has deadlines.
#[derive(Default)]
pub(crate) struct Watchdog {
    state: Mutex<State>,
    changed: Condvar,
}

/// A deadline, and a number that makes it unique.
type Key = (Instant, u64);

#[derive(Default)]
struct State {
    alarms: BTreeMap<Key, (Arc<Interrupter>, Duration)>,
    serial: u64,
    /// When the thread will next look, if there is a thread. Only an earlier deadline wakes it.
    next_look: Option<Instant>,
}

/// Once this has been dropped, it interrupts nothing.
pub(crate) struct Alarm<'a> {
    watchdog: &'a Watchdog,
    key: Key,
}

impl Drop for Alarm<'_> {
    fn drop(&mut self) {
        self.watchdog.state.lock().alarms.remove(&self.key);
    }
}

impl Watchdog {
    /// Interrupts `target` after `limit`. There is no alarm for a time that never comes.
    pub fn arm(
        self: &Arc<Self>,
        target: &Arc<Interrupter>,
        limit: Duration,
    ) -> io::Result<Option<Alarm<'_>>> {
        let Some(deadline) = Instant::now().checked_add(limit) else { return Ok(None) };
        let mut state = self.state.lock();
        match state.next_look {
            None => {
                let this = self.clone();
                std::thread::Builder::new()
                    .name("iwvm-timer".into())
                    .spawn(move || this.watch())?;
                state.next_look = Some(deadline);
            }
            Some(next_look) if deadline < next_look => _ = self.changed.notify_one(),
            Some(_) => {}
        }
        state.serial += 1;
        let key = (deadline, state.serial);
        state.alarms.insert(key, (target.clone(), limit));
        Ok(Some(Alarm { watchdog: self, key }))
    }

    fn watch(&self) {
        iwvm_std::ignore_signals_on_this_thread();
        let (mut state, mut seen) = (self.state.lock(), 0);
        while !state.alarms.is_empty() || state.serial != seen {
            let now = Instant::now();
            while let Some(due) = state.alarms.first_entry().filter(|it| it.key().0 <= now) {
                let (target, limit) = due.remove();
                target.interrupt(Reason::OutOfTime(limit));
            }
            let first = state.alarms.keys().next().map(|&(deadline, _)| deadline);
            let next_look = first.map_or(now + LINGER, |it| it.min(now + LINGER));
            (state.next_look, seen) = (Some(next_look), state.serial);
            self.changed.wait_until(&mut state, next_look);
        }
        state.next_look = None;
    }
}
