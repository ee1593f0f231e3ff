//! When to collect, and how large the spaces should be.

use crate::object::WORD;
use crate::{Config, os};
use std::cell::OnceCell;

const KB: usize = 1 << 10;
const MB: usize = 1 << 20;

/// The first eden, which is all that a short-lived heap ever needs.
const STARTER_EDEN: usize = 32 * KB;
/// While little survives, eden stays inside the second-level cache.
const MIN_EDEN: usize = 512 * KB;
/// Stopping several threads costs more than the cache misses that a small eden saves.
const MIN_EDEN_PER_THREAD: usize = 4 * MB;
/// The most that survival alone grows eden to. Deep stacks take it further.
const MAX_EDEN: usize = 32 * MB;
/// Eden halves after this many collections in a row that found next to nothing alive.
const CALM_TO_SHRINK: u32 = 8;
/// After this many, the pages that it no longer uses are given back.
const CALM_TO_TRIM: u32 = 128;
/// The least that the old and large spaces grow by between full collections.
const MIN_GROWTH: usize = 16 * MB;
/// A heap that has stopped growing still gets a full collection once the program has allocated
/// this many times its size, in case most of it has died.
const MIN_PATIENCE: usize = 32;

/// Under stress, an allocation pays for walking this many bytes of roots, and a collection for as
/// many of heap. Large programs get fewer checks rather than quadratic time.
const STRESS_BYTES: usize = 2 * KB;
/// What an allocation adds to the bytes of heap that may be walked.
const STRESS_CREDIT_PER_ALLOCATION: usize = 64;
/// With this to start from, a short program is verified at every collection.
const STRESS_FIRST_CREDIT: usize = 16 * MB;
/// At most one stress collection in this many is full.
const STRESS_FULL_PERIOD: u32 = 5;

pub(crate) struct Policy {
    max_heap: OnceCell<usize>,
    /// The size that survival asks of eden.
    eden: usize,
    /// The size that the threads and their stacks ask of it.
    eden_floor: usize,
    calm: u32,
    /// The old and large bytes above which a full collection is due.
    threshold: usize,
    allocated_since_full: usize,
    patience: usize,
    stress: Option<Stress>,
}

struct Stress {
    interval: usize,
    countdown: usize,
    /// Bytes of heap that may be walked.
    credit: usize,
    checks: u32,
}

/// What a collection does about stress.
#[derive(Default)]
pub(crate) struct Checks {
    pub verify: bool,
    pub full: bool,
}

impl Policy {
    pub fn new(config: Config) -> Policy {
        Policy {
            max_heap: config.max_heap.map_or_else(OnceCell::new, OnceCell::from),
            eden: MIN_EDEN,
            eden_floor: MIN_EDEN,
            calm: 0,
            threshold: MIN_GROWTH,
            allocated_since_full: 0,
            patience: MIN_PATIENCE,
            stress: config.stress.map(|interval| {
                let interval = interval.get() as usize;
                Stress { interval, countdown: interval, credit: STRESS_FIRST_CREDIT, checks: 0 }
            }),
        }
    }

    pub fn max_heap(&self) -> usize {
        *self.max_heap.get_or_init(|| os::physical_memory() / 4 * 3)
    }

    /// With less room than this below the limit, a program would do little but collect.
    pub fn min_headroom(&self) -> usize {
        self.max_heap() / 64
    }

    pub fn starter_eden(&self) -> usize {
        self.max_heap.get().map_or(STARTER_EDEN, |&max| STARTER_EDEN.min(max)) & !(WORD - 1)
    }

    pub fn eden_size(&self) -> usize {
        self.eden.max(self.eden_floor).min(self.eden_limit())
    }

    /// The capacity that a new nursery should have.
    pub fn eden_capacity(&self) -> usize {
        let capacity = if self.eden_floor > MAX_EDEN { 4 * self.eden_floor } else { MAX_EDEN };
        capacity.min(self.eden_limit())
    }

    fn eden_limit(&self) -> usize {
        (self.max_heap() / 4).max(STARTER_EDEN) & !(WORD - 1)
    }

    pub fn should_trim_eden(&self) -> bool {
        self.calm % CALM_TO_TRIM == CALM_TO_TRIM - 1
    }

    /// The remembered set may take as much memory as eden before it forces a collection.
    pub fn max_remembered_slots(&self) -> usize {
        self.eden.max(self.eden_floor) / WORD
    }

    pub fn threshold(&self) -> usize {
        self.threshold
    }

    pub fn full_is_due(&self, tenured: usize) -> bool {
        tenured > self.threshold || self.is_stagnant(tenured)
    }

    fn is_stagnant(&self, tenured: usize) -> bool {
        tenured > MIN_GROWTH && self.allocated_since_full / self.patience > tenured
    }

    /// Notes a minor collection that copied `copied` bytes after `allocated` new ones.
    pub fn after_minor(&mut self, allocated: usize, copied: usize) {
        self.allocated_since_full += allocated;
        let size = self.eden.max(self.eden_floor);
        self.calm = if copied < size / 512 { self.calm.wrapping_add(1) } else { 0 };
        if copied > size / 32 {
            self.eden = (size * if copied > size / 4 { 4 } else { 2 }).min(MAX_EDEN);
        } else if self.calm % CALM_TO_SHRINK == CALM_TO_SHRINK - 1 {
            self.eden = (self.eden / 2).max(MIN_EDEN);
        }
    }

    /// Notes a full collection that left `live` of `tenured` bytes.
    pub fn after_full(&mut self, tenured: usize, live: usize, root_bytes: usize) {
        let fruitless = self.is_stagnant(tenured) && live > tenured / 2;
        self.patience = if fruitless { self.patience.saturating_mul(4) } else { MIN_PATIENCE };
        self.allocated_since_full = 0;
        // Small heaps may triple, which halves their collections for little memory.
        let growth = (live - live / 8).max((2 * live).clamp(MIN_GROWTH, 128 * MB));
        self.threshold = live.saturating_add(growth).saturating_add(root_bytes);
    }

    /// Notes what a collection found outside the heap. Every collection walks all stacks, so an
    /// eden in proportion to them keeps the cost per allocated byte constant.
    pub fn after_roots(&mut self, threads: usize, root_bytes: usize) {
        let shared = if threads > 1 { threads * MIN_EDEN_PER_THREAD } else { MIN_EDEN };
        self.eden_floor = shared.min(MAX_EDEN).max(2 * root_bytes);
        if let Some(stress) = &mut self.stress {
            stress.countdown = stress.interval.max(root_bytes / STRESS_BYTES);
        }
    }

    pub fn is_stressed(&self) -> bool {
        self.stress.is_some()
    }

    /// Counts an allocation, or says that a stress collection must come first.
    pub fn stress_is_due(&mut self) -> bool {
        let Some(stress) = &mut self.stress else { return false };
        if stress.countdown == 0 {
            stress.countdown = stress.interval;
            stress.credit = stress.credit.saturating_add(STRESS_BYTES);
            return true;
        }
        stress.countdown -= 1;
        stress.credit = stress.credit.saturating_add(STRESS_CREDIT_PER_ALLOCATION);
        false
    }

    /// The checks that can be afforded on a heap of `used` bytes.
    pub fn stress_checks(&mut self, used: usize) -> Checks {
        match &mut self.stress {
            Some(stress) if stress.credit >= used => {
                stress.credit -= used;
                stress.checks = (stress.checks + 1) % STRESS_FULL_PERIOD;
                Checks { verify: true, full: stress.checks == 0 }
            }
            _ => Checks::default(),
        }
    }
}
