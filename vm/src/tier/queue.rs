//! The background compiler: a thread that exists only while there is work for it.

use super::{AnchorState, Tiering};
use crate::Thread;
use iwvm_jit::Anchor;
use parking_lot::{Condvar, Mutex};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

/// How long the thread waits for more work before it ends.
const LINGER: Duration = Duration::from_millis(200);

/// About as many interpreted executions as one compilation is worth.
const MAX_WAIT: u32 = 3000;

#[derive(Default)]
pub struct Queue {
    state: Mutex<State>,
    wake: Condvar,
}

#[derive(Default)]
struct State {
    /// The latest goes first: a caller turns hot after its callees, and will inline them.
    waiting: Vec<Anchor>,
    has_thread: bool,
    closed: bool,
}

impl Tiering {
    /// Returns false if there is no thread to be had.
    pub(super) fn enqueue(self: &Arc<Self>, anchor: Anchor) -> bool {
        let mut state = self.queue.state.lock();
        if !state.has_thread {
            let (this, thread) =
                (self.clone(), std::thread::Builder::new().name("iwvm-jit".into()));
            if crate::os::with_signals_blocked(|| thread.spawn(move || this.work())).is_err() {
                return false;
            }
            state.has_thread = true;
        }
        state.waiting.push(anchor);
        drop(state);
        self.queue.wake.notify_one();
        true
    }

    /// Notes that the interpreter has run `executions` more of an anchor that waits for code. If
    /// that goes on while the compiler is busy or has no processor, the caller compiles it.
    pub(super) fn press(&self, thread: &Thread, state: &AnchorState, executions: u32) {
        let waited = state.waited.load(Relaxed) + executions;
        state.waited.store(if waited < MAX_WAIT { waited } else { 0 }, Relaxed);
        if waited >= MAX_WAIT {
            let mut queue = self.queue.state.lock();
            if let Some(position) = queue.waiting.iter().position(|&anchor| anchor == state.anchor)
            {
                queue.waiting.remove(position);
                drop(queue);
                thread.timed(false, || self.compile(state.anchor));
            }
        }
    }

    fn work(&self) {
        let mut state = self.queue.state.lock();
        while !state.closed {
            if let Some(anchor) = state.waiting.pop() {
                parking_lot::MutexGuard::unlocked(&mut state, || self.compile(anchor));
            } else if self.queue.wake.wait_for(&mut state, LINGER).timed_out()
                && state.waiting.is_empty()
            {
                break;
            }
        }
        state.has_thread = false;
    }

    /// Makes the thread end without starting on anything else.
    pub fn close(&self) {
        self.queue.state.lock().closed = true;
        self.queue.wake.notify_one();
    }
}
