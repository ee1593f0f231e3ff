//! Records traces.
//!
//! While a thread records, it interprets a second translation of each function, which reports
//! every branch and closure call. Code that is already compiled runs as usual. A trace has a fixed
//! length, so it takes in many passes of a short loop, and with them both sides of its branches.

use super::Tiering;
use crate::Thread;
use iwvm_jit::{Anchor, Event};
use std::cell::{Cell, RefCell};
use std::sync::Arc;

const MAX_EVENTS: usize = 2048;
/// A low threshold asks for code soon, so its traces are short.
const EVENTS_PER_EXECUTION: usize = 12;

#[derive(Default)]
pub(crate) struct Recorder {
    /// The claimed anchor that is to be compiled when the trace ends.
    anchor: Cell<Option<Anchor>>,
    events: RefCell<Vec<Event>>,
}

impl Recorder {
    #[inline(always)]
    pub fn is_on(&self) -> bool {
        self.anchor.get().is_some()
    }

    pub(super) fn is_for(&self, anchor: Anchor) -> bool {
        self.anchor.get() == Some(anchor)
    }

    /// Starts a trace for a claimed anchor.
    pub(super) fn start(&self, anchor: Anchor) {
        self.anchor.set(Some(anchor));
    }

    /// Keeps what has been recorded, and returns the anchor that it was for.
    fn stop(&self, tiering: &Tiering) -> Option<Anchor> {
        let (anchor, mut events) = (self.anchor.take()?, self.events.borrow_mut());
        tiering.options.observer.iter().for_each(|it| it.trace(&tiering.image, anchor, &events));
        tiering.profile.lock().merge(&events);
        tiering.stats.lock().traces += 1;
        tiering.state(anchor).counters.traces.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        events.clear();
        Some(anchor)
    }

    /// Leaves the anchor to other threads.
    pub fn abandon(&self, tiering: &Tiering) {
        self.stop(tiering).into_iter().for_each(|anchor| tiering.state(anchor).release());
    }
}

impl Thread {
    #[inline]
    pub(crate) fn tiering(&self) -> &Arc<Tiering> {
        self.program().tiering.as_ref().expect("only code of a tiered program gets here")
    }

    /// Compiles what is being recorded now. A host calls this between calls, since a thread that
    /// falls idle would keep its anchor from the program's other instances.
    #[inline]
    pub fn end_trace(&self) {
        if self.recorder.is_on() {
            // If there is no stack to compile on, the trace goes on in the next call.
            _ = self.on_stacks(&mut || {
                self.submit_trace();
                Ok(())
            });
        }
    }

    fn submit_trace(&self) {
        let tiering = self.tiering();
        self.timed(false, || {
            self.recorder.stop(tiering).into_iter().for_each(|anchor| tiering.submit(anchor))
        });
    }

    /// Adds to the trace, if one is being recorded.
    #[inline(never)]
    pub(crate) fn record(&self, event: Event) {
        if !self.recorder.is_on() {
            return;
        }
        let (tiering, mut events) = (self.tiering(), self.recorder.events.borrow_mut());
        events.push(event);
        if events.len()
            >= MAX_EVENTS
                .min(EVENTS_PER_EXECUTION.saturating_mul(tiering.options.threshold as usize))
        {
            drop(events);
            self.submit_trace();
        }
    }
}
