//! The heap that threads share.

use crate::roots::Roots;
use crate::safepoint::World;
use crate::spaces::{Goal, Spaces};
use crate::{HeapScanner, Layout, Mutator, Stats};
use parking_lot::Mutex;
use std::fmt;
use std::num::NonZeroU32;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

/// How a heap behaves.
#[derive(Clone, Copy, Debug, Default)]
pub struct Config {
    /// The most bytes that objects may occupy. The default is three quarters of the machine's
    /// memory, so that a runaway program gets an error before the system kills it.
    pub max_heap: Option<usize>,
    /// Collect after this many allocations, verify the heap, and poison dead memory.
    pub stress: Option<NonZeroU32>,
}

/// The heap's limit is reached, or the system has no more memory. The heap is still usable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfMemory;

impl fmt::Display for OutOfMemory {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("out of memory")
    }
}

impl std::error::Error for OutOfMemory {}

/// A garbage-collected heap. Threads use it through their [`Mutator`]s.
pub struct Heap {
    pub(crate) layouts: Arc<[Layout]>,
    /// Taken after the world's lock, and never held across a safepoint.
    pub(crate) spaces: Mutex<Spaces>,
    pub(crate) world: World,
    shared_roots: HeapScanner,
}

impl Heap {
    /// An empty heap for objects whose headers index `layouts`. This makes no system call.
    pub fn new(layouts: Arc<[Layout]>, config: Config, shared_roots: HeapScanner) -> Arc<Heap> {
        let spaces = Mutex::new(Spaces::new(config));
        Arc::new(Heap { layouts, spaces, world: World::default(), shared_roots })
    }

    /// The table given to [`Heap::new`].
    pub fn layouts(&self) -> &[Layout] {
        &self.layouts
    }

    /// [Raises](Mutator::raise) `requests` on every attached mutator.
    pub fn raise_all(&self, requests: u32) {
        self.world.raise_all(requests);
    }

    /// What the heap has done so far.
    pub fn stats(&self) -> Stats {
        self.spaces.lock().stats()
    }

    /// Stops the world and collects, and returns the bytes freed. If another thread is already
    /// doing so, waits for that one and returns `None`.
    ///
    /// # Safety
    /// `mutator` is running on this heap, and this is a safepoint.
    pub(crate) unsafe fn collect(
        &self,
        mutator: &Mutator,
        goal: Goal,
    ) -> Result<Option<usize>, OutOfMemory> {
        let started = Instant::now();
        mutator.collecting.store(true, Relaxed);
        let outcome = self.world.stop(mutator, |mutators| {
            // SAFETY: the mutators are attached, and their threads are stopped.
            let stopped = || mutators.iter().map(|&mutator| unsafe { &*mutator });
            let mut spaces = self.spaces.lock();
            stopped().for_each(|mutator| mutator.retire(&mut spaces));
            let roots = Roots { mutators, shared: &self.shared_roots };
            // SAFETY: the world is stopped, and each scanner's contract makes the roots complete.
            let freed = unsafe { spaces.collect(&self.layouts, &roots, goal) };
            stopped().for_each(|mutator| mutator.set_young(spaces.young.span()));
            spaces.recorder.pause(started.elapsed());
            freed
        });
        if outcome.is_none() {
            // SAFETY: the caller's promise.
            unsafe { mutator.park() };
        }
        mutator.collecting.store(false, Relaxed);
        outcome.transpose()
    }
}

impl Mutator {
    /// Collects the whole heap, gives spare memory back, and returns how many bytes died.
    ///
    /// # Safety
    /// The mutator is running, and this is a safepoint.
    pub unsafe fn collect_full(&self) -> Result<usize, OutOfMemory> {
        loop {
            // SAFETY: the caller's promise.
            if let Some(freed) = unsafe { self.heap().collect(self, Goal::Everything) }? {
                return Ok(freed);
            }
        }
    }
}
