//! Requests to running threads, blocking sections, and stopping the world.
//!
//! A mutator's state word says whether it is blocked. The collector sets `STOP` in every other
//! state word, raises a request, and waits until each also says `BLOCKED`. Parking at a safepoint
//! is an empty blocking section.

use crate::Mutator;
use crate::spaces::Goal;
use parking_lot::{Condvar, Mutex};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, SeqCst};

/// Request: another thread is waiting to collect.
const PARK: u32 = 1;
/// Request: the remembered set has grown long enough to be worth a collection.
pub(crate) const COLLECT: u32 = 2;
/// The request bits that the collector keeps for itself. The others are the VM's.
pub const COLLECTOR_REQUESTS: u32 = PARK | COLLECT;

const RUNNING: u32 = 0;
const BLOCKED: u32 = 1;
const STOP: u32 = 2;
/// The mutator wants to run. The collector itself unblocks it, so that back-to-back collections
/// cannot starve a thread that is slow to wake.
const RESUMING: u32 = 4;

/// Most pauses are shorter than a sleep and a wake-up, so waiting starts with this many spins.
const SPINS: u32 = 1000;

fn spin_until(mut done: impl FnMut() -> bool) -> bool {
    (0..SPINS).any(|_| {
        std::hint::spin_loop();
        done()
    })
}

impl Mutator {
    /// Sets what the poll word holds while no request is pending.
    #[inline]
    pub fn set_stack_limit(&self, limit: usize) {
        if self.stack_limit.replace(limit) != limit {
            self.poll_word.store(limit, SeqCst);
            if self.requests.load(SeqCst) != 0 {
                self.poll_word.store(usize::MAX, SeqCst);
            }
        }
    }

    /// The last value given to [`set_stack_limit`](Self::set_stack_limit); zero at first.
    #[inline]
    pub fn stack_limit(&self) -> usize {
        self.stack_limit.get()
    }

    /// The stack limit, or `usize::MAX` if [`poll`](Self::poll) is due.
    #[inline(always)]
    pub fn poll_word(&self) -> usize {
        self.poll_word.load(Relaxed)
    }

    /// Makes this mutator's next [`poll`](Self::poll) return `requests`. This takes no lock and
    /// touches only atomics, so any thread or signal handler may call it through a pointer.
    #[inline]
    pub fn raise(&self, requests: u32) {
        self.requests.fetch_or(requests, SeqCst);
        self.poll_word.store(usize::MAX, SeqCst);
    }

    /// Resets the poll word, serves the collector's requests, and returns and clears the VM's.
    ///
    /// # Safety
    /// The mutator is running, and this is a safepoint.
    #[cold]
    pub unsafe fn poll(&self) -> u32 {
        self.poll_word.store(self.stack_limit.get(), SeqCst);
        let requests = self.requests.swap(0, SeqCst);
        if self.state.load(SeqCst) & STOP != 0 {
            // SAFETY: the caller's promise.
            unsafe { self.park() };
        } else if requests & COLLECT != 0 {
            // Nothing is being allocated, so running out of memory can wait until something is.
            // SAFETY: the caller's promise.
            let _ = unsafe { self.heap().collect(self, Goal::Young { bytes: 0 }) };
        }
        requests & !COLLECTOR_REQUESTS
    }

    /// Lets collections go ahead without this thread.
    ///
    /// # Safety
    /// The mutator is running. Until [`leave_blocking`](Self::leave_blocking), the thread touches
    /// no object and none of its roots.
    #[inline]
    pub unsafe fn enter_blocking(&self) {
        if self.state.fetch_add(BLOCKED, SeqCst) != RUNNING {
            self.heap().world.wake_collector();
        }
    }

    /// Starts running, once any collection under way is over.
    ///
    /// # Safety
    /// The mutator is blocked.
    #[inline]
    pub unsafe fn leave_blocking(&self) {
        if self.state.compare_exchange(BLOCKED, RUNNING, SeqCst, SeqCst).is_err() {
            self.heap().world.await_resumption(self);
        }
    }

    /// Waits out another thread's collection.
    ///
    /// # Safety
    /// The mutator is running, and this is a safepoint.
    pub(crate) unsafe fn park(&self) {
        // SAFETY: nothing happens in the section.
        unsafe {
            self.enter_blocking();
            self.leave_blocking();
        }
    }

    fn is_blocked(&self) -> bool {
        self.state.load(SeqCst) & BLOCKED != 0
    }
}

/// The mutators of one heap.
#[derive(Default)]
pub(crate) struct World {
    /// Held during a collection, but not while waiting for threads to stop.
    members: Mutex<Members>,
    changed: Condvar,
    collector_asleep: AtomicBool,
}

#[derive(Default)]
struct Members {
    mutators: Vec<*mut Mutator>,
    stopping: bool,
}

// SAFETY: other threads use only a member's atomics, unless it is blocked.
unsafe impl Send for Members {}

impl Members {
    fn iter(&self) -> impl Iterator<Item = &Mutator> {
        // SAFETY: a mutator stays in place until it has left the list.
        self.mutators.iter().map(|&mutator| unsafe { &*mutator })
    }

    fn others(&self, this: &Mutator) -> impl Iterator<Item = &Mutator> {
        self.iter().filter(move |&other| !std::ptr::eq(other, this))
    }
}

impl World {
    /// Adds a blocked mutator, and runs `prepare` while no collection can.
    ///
    /// # Safety
    /// The mutator stays in place until it leaves.
    pub unsafe fn join(&self, mutator: *mut Mutator, prepare: impl FnOnce()) {
        let mut members = self.members.lock();
        prepare();
        let state = if members.stopping { BLOCKED | STOP } else { BLOCKED };
        // SAFETY: the caller's promise.
        unsafe { (*mutator).state.store(state, SeqCst) };
        members.mutators.push(mutator);
    }

    /// Removes a mutator, and runs `finish` while no collection can.
    pub fn leave(&self, mutator: &Mutator, finish: impl FnOnce()) {
        let mut members = self.members.lock();
        finish();
        members.mutators.retain(|&other| !std::ptr::eq(other, mutator));
        self.changed.notify_all();
    }

    pub fn raise_all(&self, requests: u32) {
        self.members.lock().iter().for_each(|mutator| mutator.raise(requests));
    }

    /// Runs `work` on all the mutators while only `this` one is running. Returns `None` at once
    /// if another thread was first; `this` must then park.
    pub fn stop<R>(&self, this: &Mutator, work: impl FnOnce(&[*mut Mutator]) -> R) -> Option<R> {
        let mut members = self.members.lock();
        if members.stopping {
            return None;
        }
        members.stopping = true;
        for other in members.others(this) {
            other.state.fetch_or(STOP, SeqCst);
            other.raise(PARK);
        }
        let all_stopped = |members: &Members| members.others(this).all(Mutator::is_blocked);
        if !spin_until(|| all_stopped(&members)) {
            self.collector_asleep.store(true, SeqCst);
            self.changed.wait_while(&mut members, |members| !all_stopped(members));
            self.collector_asleep.store(false, SeqCst);
        }

        let result = work(&members.mutators);

        members.stopping = false;
        for other in members.others(this) {
            let resumed = |state| Some(if state & RESUMING != 0 { RUNNING } else { BLOCKED });
            let _ = other.state.fetch_update(SeqCst, SeqCst, resumed);
        }
        self.changed.notify_all();
        Some(result)
    }

    #[cold]
    fn wake_collector(&self) {
        if self.collector_asleep.load(SeqCst) {
            let _members = self.members.lock();
            self.changed.notify_all();
        }
    }

    #[cold]
    fn await_resumption(&self, mutator: &Mutator) {
        let resuming = |state| Some(if state == BLOCKED { RUNNING } else { state | RESUMING });
        let _ = mutator.state.fetch_update(SeqCst, SeqCst, resuming);
        let running = || mutator.state.load(Acquire) & BLOCKED == 0;
        if !spin_until(running) {
            self.changed.wait_while(&mut self.members.lock(), |_| !running());
        }
    }
}
