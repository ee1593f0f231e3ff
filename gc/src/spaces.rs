//! The spaces of a heap, and the steps of a collection.

use crate::barrier::Remembered;
use crate::large::Large;
use crate::object::{Layout, MAX_YOUNG_BYTES, POISON, Span};
use crate::old::Old;
use crate::policy::Policy;
use crate::roots::Roots;
use crate::stats::Recorder;
use crate::young::Young;
use crate::{Config, OutOfMemory, Stats, full, minor, verify};

/// No object above this size is born young: copying it would cost too much.
const MAX_YOUNG_ARRAY: usize = 256 << 10;

/// Why a collection is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    /// Room in eden.
    Young { bytes: usize },
    /// Room for a large object.
    Large { bytes: usize },
    /// The stress interval has passed.
    Stress,
    /// The program asked.
    Everything,
}

pub(crate) struct Spaces {
    pub young: Young,
    pub old: Old,
    pub large: Large,
    pub remembered: Remembered,
    pub policy: Policy,
    pub recorder: Recorder,
}

impl Spaces {
    pub fn new(config: Config) -> Spaces {
        let policy = Policy::new(config);
        Spaces {
            young: Young::starter(policy.starter_eden()),
            old: Old::default(),
            large: Large::default(),
            remembered: Remembered::default(),
            policy,
            recorder: Recorder::default(),
        }
    }

    fn tenured(&self) -> usize {
        self.old.used() + self.large.used()
    }

    fn used(&self) -> usize {
        self.tenured() + self.young.used()
    }

    fn headroom(&self) -> usize {
        self.policy.max_heap().saturating_sub(self.used())
    }

    /// The spans of the objects that can move: old, survivors, eden.
    pub fn movable(&self) -> [Span; 3] {
        [self.old.objects(), self.young.survivors(), self.young.newborn()]
    }

    pub fn stats(&self) -> Stats {
        self.recorder.stats(self.used(), self.young.newborn_bytes())
    }

    pub fn is_large(&self, size: usize) -> bool {
        size > (self.young.size() / 8).clamp(MAX_YOUNG_BYTES, MAX_YOUNG_ARRAY)
    }

    /// Fails if a full collection should come first, unless one just has (`collected`).
    pub fn allocate_large(&mut self, size: usize, collected: bool) -> Result<usize, OutOfMemory> {
        if size > self.headroom() || !collected && self.policy.full_is_due(self.tenured() + size) {
            return Err(OutOfMemory);
        }
        let start = self.large.allocate(size).or_else(|OutOfMemory| {
            // Under an address-space limit, the old space's reserve may be what is in the way.
            self.old.shrink(0);
            self.large.allocate(size)
        })?;
        self.young.restrict(self.headroom());
        self.recorder.allocated(size);
        Ok(start)
    }

    /// Collects as much as `goal` and the policy call for, and returns the bytes freed.
    ///
    /// # Safety
    /// The world is stopped, its mutators are retired, and the roots are complete.
    pub unsafe fn collect(
        &mut self,
        layouts: &[Layout],
        roots: &Roots,
        goal: Goal,
    ) -> Result<usize, OutOfMemory> {
        let before = self.used();
        self.recorder.peak(before);
        let checks = self.policy.stress_checks(before);
        if checks.verify {
            // SAFETY: the caller's promise.
            unsafe { verify::verify(layouts, roots, self) };
        }
        let (young_bytes, large_bytes) = match goal {
            Goal::Young { bytes } => (bytes, 0),
            Goal::Large { bytes } => (0, bytes),
            Goal::Stress | Goal::Everything => (0, 0),
        };
        let needed = self.policy.min_headroom().max(young_bytes);

        let minor_will_do = matches!(goal, Goal::Young { .. } | Goal::Stress)
            && !checks.full
            && !self.remembered.incomplete
            && !self.policy.full_is_due(self.tenured())
            && self.reserve_promotion();
        // SAFETY: the caller's promise, and the room for promotion that was just reserved.
        unsafe {
            if minor_will_do {
                self.collect_minor(layouts, roots);
            }
            if !minor_will_do || self.headroom() < needed {
                self.collect_full(layouts, roots, large_bytes)?;
            }
        }

        let exhausted = self.headroom() < needed && young_bytes > 0;
        self.open_eden(if exhausted { 0 } else { self.headroom() });
        if goal == Goal::Everything {
            self.old.trim(0);
        }
        if goal == Goal::Everything || self.policy.should_trim_eden() {
            self.young.trim();
        }
        if self.young.size() < young_bytes {
            return Err(OutOfMemory);
        }
        Ok(before - self.used())
    }

    /// The old space's capacity that should last until the next full collection is due.
    fn old_capacity(&self) -> usize {
        let tenured = self.policy.threshold().min(self.policy.max_heap());
        tenured.saturating_sub(self.large.used()) + 3 * self.policy.eden_capacity()
    }

    /// Tells whether the old space could take the whole nursery.
    fn reserve_promotion(&mut self) -> bool {
        let bytes = self.young.used();
        self.old.has_capacity(self.old.used() + bytes)
            || self.old.used() == 0 && self.old.grow(bytes, self.old_capacity()).is_ok()
    }

    unsafe fn collect_minor(&mut self, layouts: &[Layout], roots: &Roots) {
        // Only an empty nursery can be exchanged for a larger one.
        let outgrown = self.young.capacity() < self.policy.eden_size();
        let Spaces { young, old, remembered, .. } = self;
        // SAFETY: as for `collect`.
        let result = unsafe { minor::scavenge(layouts, roots, young, old, remembered, outgrown) };
        self.policy.after_minor(self.young.newborn_bytes(), result.copied);
        self.policy.after_roots(roots.mutators.len(), result.root_bytes);
        self.recorder.minor();
        self.clear_young(result.survivors);
    }

    /// `incoming` is the size of a large object that is about to be allocated.
    unsafe fn collect_full(
        &mut self,
        layouts: &[Layout],
        roots: &Roots,
        incoming: usize,
    ) -> Result<(), OutOfMemory> {
        // SAFETY: as for `collect`.
        let mark = |spaces: &mut Spaces| unsafe {
            full::mark(layouts, roots, spaces.movable()).inspect_err(|_| {
                spaces.large.unmark();
                spaces.old.shrink(0);
            })
        };
        let marks = mark(self).or_else(|OutOfMemory| mark(self))?;
        let live = marks.live_bytes + marks.live_large_bytes;
        let incoming = if live + incoming <= self.policy.max_heap() { incoming } else { 0 };
        self.policy.after_full(self.tenured(), live + incoming, marks.root_bytes);
        self.policy.after_roots(roots.mutators.len(), marks.root_bytes);

        // Slots in the large objects that die must not be looked at again, even if growing fails.
        self.remembered = Remembered { incomplete: true, ..Remembered::default() };
        self.large.sweep();
        let capacity = self.old_capacity();
        if !self.old.has_capacity(marks.live_bytes.max(capacity - capacity / 8)) {
            self.old.grow(marks.live_bytes, capacity)?;
        }
        let before = self.old.objects();
        // SAFETY: as for `collect`; the old space has just been given room.
        unsafe { full::compact(layouts, roots, &marks, &self.large, before.start) };
        self.old.set_used(marks.live_bytes);
        if self.policy.is_stressed() && marks.live_bytes < before.len {
            // SAFETY: everything live has moved out of this part.
            unsafe { Span::between(self.old.objects().end(), before.end()).fill(POISON) };
        }
        self.old.shrink(2 * capacity);
        self.old.trim(self.policy.threshold().saturating_sub(self.large.used() + incoming));
        self.remembered.incomplete = false;
        self.recorder.major();
        self.clear_young(Span { len: 0, ..self.young.reserve() });
        Ok(())
    }

    fn clear_young(&mut self, survivors: Span) {
        self.recorder.allocated(self.young.newborn_bytes());
        self.young.clear(survivors, self.policy.is_stressed());
    }

    /// Starts the next cycle with an eden of at most `limit` bytes.
    fn open_eden(&mut self, limit: usize) {
        let size = self.policy.eden_size();
        if self.young.capacity() < size && self.young.used() == 0 {
            // Under an address-space limit, settle for less, or for the nursery that there is.
            let capacities = std::iter::successors(Some(self.policy.eden_capacity()), |capacity| {
                Some(capacity / 32 * 8)
            });
            let mut larger = capacities.take_while(|&capacity| capacity > self.young.capacity());
            if let Some(young) = larger.find_map(|capacity| Young::map(capacity).ok()) {
                self.young = young;
            }
        }
        self.young.open(size.min(limit), self.policy.is_stressed());
    }
}
