//! What the sampler knows of one thread, and the handshake that keeps signals out of host calls.
//!
//! A tick *marks* the thread's activity, and signals it if that was Ironwall code. A thread that
//! changes its activity and finds the mark waits for the tick to end, and then discards the signal
//! if it has not come yet. So no signal arrives but in Ironwall code.

use super::signal::{self, Interruption, OsThread};
use super::{Sampler, Stack, Work};
use crate::Thread;
use iwvm_bytecode::ImportId;
use iwvm_gc::Mutator;
use parking_lot::Mutex;
use std::cell::{Cell, UnsafeCell};
use std::mem::replace;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64, compiler_fence};
use std::time::Duration;

/// The poll request that makes a thread complete its samples.
const SAMPLE: u32 = 1 << 9;
const _: () = assert!(SAMPLE & (iwvm_gc::COLLECTOR_REQUESTS | crate::thread::INTERRUPT) == 0);

/// How many interruptions can wait for a poll. Any more add their time to the last.
const MAX_WAITING: usize = 16;

const MARK: u64 = 1;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Activity {
    /// Between calls, when the OS thread is not the instance's.
    Outside,
    Ironwall,
    Host(ImportId),
}

impl Activity {
    fn encode(self) -> u64 {
        match self {
            Activity::Outside => 0,
            Activity::Ironwall => 2,
            Activity::Host(import) => 4 + 2 * u64::from(import.0),
        }
    }

    fn decode(state: u64) -> Activity {
        match state / 2 {
            0 => Activity::Outside,
            1 => Activity::Ironwall,
            other => Activity::Host(ImportId((other - 2) as u32)),
        }
    }
}

/// The CPU time of the OS thread that made the latest call.
struct Clock {
    thread: OsThread,
    last_reading: Duration,
    /// Left for a tick that finds the thread at work.
    carried: Duration,
    sleeps: u64,
}

impl Clock {
    /// The time to charge to a thread in this `state`, if it has used any.
    fn read(&mut self, state: u64) -> Option<Duration> {
        let now = self.thread.cpu_time()?;
        let used = now.saturating_sub(replace(&mut self.last_reading, now));
        let in_host = matches!(Activity::decode(state), Activity::Host(_));
        if used.is_zero() {
            None
        } else if in_host && state & MARK != 0 {
            Some(used)
        } else if in_host && self.thread.cpu_time() == Some(now) && self.has_slept() {
            // A call that waits is found often, but the time was used before it began.
            self.carried += used;
            Some(Duration::ZERO)
        } else {
            Some(used + std::mem::take(&mut self.carried))
        }
    }

    fn has_slept(&mut self) -> bool {
        self.thread.sleeps().is_some_and(|sleeps| replace(&mut self.sleeps, sleeps) != sleeps)
    }
}

pub(crate) struct Probe {
    pub(super) sampler: Arc<Sampler>,
    pub(super) number: u32,
    mutator: *const Mutator,
    /// An [`Activity`], and the mark.
    state: AtomicU64,
    /// Held throughout a tick.
    clock: Mutex<Option<Clock>>,
    /// The nanoseconds that ticks have found, and that are not charged yet.
    owed: AtomicU64,
    owed_to_collector: AtomicU64,
    /// There are samples to complete.
    due: AtomicBool,
    /// The rest is shared by the thread and its signal handler, which keeps off while this is set.
    completing: AtomicBool,
    waiting: UnsafeCell<Vec<(Interruption, Duration)>>,
    os_thread: Cell<Option<OsThread>>,
}

// SAFETY: other threads use only the atomics and the lock, and the mutator's atomics.
unsafe impl Sync for Probe {}
// SAFETY: as above.
unsafe impl Send for Probe {}

fn take(nanos: &AtomicU64) -> Duration {
    Duration::from_nanos(nanos.swap(0, SeqCst))
}

impl Probe {
    pub(super) fn new(sampler: Arc<Sampler>, number: u32, mutator: &Mutator) -> Probe {
        Probe {
            sampler,
            number,
            mutator,
            state: AtomicU64::new(Activity::Outside.encode()),
            clock: Mutex::new(None),
            owed: AtomicU64::new(0),
            owed_to_collector: AtomicU64::new(0),
            due: AtomicBool::new(false),
            completing: AtomicBool::new(false),
            waiting: UnsafeCell::new(Vec::with_capacity(MAX_WAITING)),
            os_thread: Cell::new(None),
        }
    }

    #[inline(always)]
    pub fn is_due(&self) -> bool {
        self.due.load(Relaxed)
    }

    /// # Safety
    /// The probe's thread is alive.
    unsafe fn call_for_completion(&self) {
        self.due.store(true, SeqCst);
        // SAFETY: the caller's promise.
        unsafe { (*self.mutator).raise(SAMPLE) };
    }

    /// Has the time since the last tick charged to what the thread is doing.
    ///
    /// # Safety
    /// The probe's thread is alive.
    pub(super) unsafe fn tick(&self) {
        let mut clock = self.clock.lock();
        let Some(clock) = &mut *clock else { return };
        let Some(used) = clock.read(self.state.load(SeqCst)) else { return };
        // SAFETY: the caller's promise.
        unsafe {
            if (*self.mutator).is_collecting() {
                self.owed_to_collector.fetch_add(used.as_nanos() as u64, SeqCst);
                return self.call_for_completion();
            }
            self.owed.fetch_add(used.as_nanos() as u64, SeqCst);
            let state = self.state.fetch_or(MARK, SeqCst);
            match Activity::decode(state) {
                Activity::Outside => _ = take(&self.owed),
                Activity::Ironwall if state & MARK == 0 => clock.thread.interrupt(),
                // The program has blocked the signal, and a poll will have to do.
                Activity::Ironwall => self.call_for_completion(),
                Activity::Host(_) => {}
            }
        }
    }

    /// The signal handler's part, which neither locks nor allocates. Without an `interruption`,
    /// the time is counted elsewhere.
    ///
    /// # Safety
    /// This is the probe's thread.
    pub(super) unsafe fn interrupted(&self, interruption: Option<Interruption>) {
        let marked = Activity::Ironwall.encode() | MARK;
        let is_expected =
            self.state.compare_exchange(marked, marked & !MARK, SeqCst, SeqCst).is_ok();
        if !is_expected || self.completing.load(Relaxed) {
            return;
        }
        let time = take(&self.owed);
        let Some(interruption) = interruption else { return };
        // SAFETY: the caller's promise, and the thread is not using the list.
        unsafe {
            let waiting = &mut *self.waiting.get();
            match waiting.get_mut(MAX_WAITING - 1) {
                Some((_, last)) => *last += time,
                None => waiting.push((interruption, time)),
            }
            self.call_for_completion();
        }
    }

    /// For a thread that is still in a host call when sampling ends, and whose stack is its own.
    pub(super) fn charge_unfinished_call(&self) {
        if let Activity::Host(import) = Activity::decode(self.state.load(SeqCst)) {
            let stack = Stack { calls: [].into(), truncated: false };
            self.charge(Work::Host(import), || stack, take(&self.owed));
        }
    }

    fn charge(&self, work: Work, stack: impl FnOnce() -> Stack, time: Duration) {
        if !time.is_zero() {
            self.sampler.charge(Some(self.number), work, stack(), time);
        }
    }
}

impl Thread {
    /// Runs `work` as `activity`, for the sampler if there is one.
    #[inline(always)]
    pub(crate) fn sampled_as<R>(&self, activity: Activity, work: impl FnOnce() -> R) -> R {
        let outer =
            self.probe.as_deref().map(|probe| (probe, self.switch_activity(probe, activity)));
        let result = work();
        if let Some((probe, outer)) = outer {
            self.switch_activity(probe, outer);
        }
        result
    }

    #[inline(never)]
    fn switch_activity(&self, probe: &Probe, next: Activity) -> Activity {
        if next == Activity::Ironwall {
            let current = OsThread::current();
            if probe.os_thread.replace(Some(current)) != Some(current) {
                *probe.clock.lock() = Some(Clock {
                    thread: current,
                    last_reading: signal::thread_time(),
                    carried: Duration::ZERO,
                    sleeps: 0,
                });
            }
            signal::send_to(probe);
        }
        let state = probe.state.swap(next.encode(), SeqCst);
        let previous = Activity::decode(state);
        if next != Activity::Ironwall {
            signal::send_to(std::ptr::null());
        }
        if state & MARK != 0 && !probe.sampler.is_inherited() {
            drop(probe.clock.lock());
            match previous {
                Activity::Outside => {}
                Activity::Ironwall => {
                    signal::discard_pending();
                    probe.charge(self.tier(), || self.stack(), take(&probe.owed));
                }
                Activity::Host(import) => {
                    probe.charge(Work::Host(import), || self.stack(), take(&probe.owed))
                }
            }
        }
        self.complete_samples();
        previous
    }

    /// Gives the samples that are waiting their stacks. The thread's frames must be walkable.
    #[inline(always)]
    pub(crate) fn complete_samples(&self) {
        if let Some(probe) = self.probe.as_deref().filter(|it| it.is_due()) {
            self.complete_due(probe);
        }
    }

    #[cold]
    fn complete_due(&self, probe: &Probe) {
        probe.completing.store(true, Relaxed);
        compiler_fence(SeqCst);
        probe.due.store(false, SeqCst);
        // SAFETY: the handler leaves the list alone for now.
        let waiting = unsafe { &mut *probe.waiting.get() };
        let unanswered =
            waiting.is_empty() && probe.state.load(SeqCst) == Activity::Ironwall.encode() | MARK;
        for (interruption, time) in waiting.drain(..) {
            let (work, stack) = self.locate(&interruption);
            probe.charge(work, || stack, time);
        }
        if unanswered {
            probe.charge(self.tier(), || self.stack(), take(&probe.owed));
        }
        probe.charge(Work::Collector, || self.stack(), take(&probe.owed_to_collector));
        compiler_fence(SeqCst);
        probe.completing.store(false, Relaxed);
    }
}
