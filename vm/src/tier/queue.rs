//! The background compiler: a thread that exists only while there is work for it.

use super::Tiering;
use iwvm_jit::Anchor;
use parking_lot::{Condvar, Mutex};
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

/// How long the thread waits for more work before it ends.
const LINGER: Duration = Duration::from_millis(200);

#[derive(Default)]
pub struct Queue {
    state: Mutex<State>,
    wake: Condvar,
}

#[derive(Default)]
struct State {
    waiting: VecDeque<Anchor>,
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
        state.waiting.push_back(anchor);
        drop(state);
        self.queue.wake.notify_one();
        true
    }

    fn work(&self) {
        let mut state = self.queue.state.lock();
        while !state.closed {
            if let Some(anchor) = state.waiting.pop_front() {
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
