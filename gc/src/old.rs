//! The old space: one mapping, filled from the bottom without gaps.
//!
//! It reserves little more than it may use before the next full collection. That collection
//! rewrites every reference anyway, so it is free to resize the mapping even if this moves it.

use crate::OutOfMemory;
use crate::minor::COPY_SLACK;
use crate::object::Span;
use crate::os::{Block, HUGE_PAGE};

#[derive(Default)]
pub(crate) struct Old {
    block: Block,
    used: usize,
    /// The highest that `used` has been since pages were last given back.
    touched: usize,
}

impl Old {
    pub fn objects(&self) -> Span {
        Span { start: self.block.start(), len: self.used }
    }

    pub fn used(&self) -> usize {
        self.used
    }

    pub fn set_used(&mut self, used: usize) {
        self.used = used;
        self.touched = self.touched.max(used);
        if used >= HUGE_PAGE / 2 {
            self.block.prefer_huge_pages();
        }
    }

    fn capacity(&self) -> usize {
        self.block.len().saturating_sub(COPY_SLACK)
    }

    pub fn has_capacity(&self, bytes: usize) -> bool {
        bytes <= self.capacity()
    }

    /// Grows to `wanted` bytes or, if the system refuses, to as few as `needed`. This may move the
    /// objects without updating references to them.
    pub fn grow(&mut self, needed: usize, mut wanted: usize) -> Result<(), OutOfMemory> {
        wanted = wanted.max(needed);
        while wanted > self.capacity() && self.block.resize(wanted + COPY_SLACK).is_err() {
            if wanted == needed {
                return Err(OutOfMemory);
            }
            wanted = needed + (wanted - needed) / 2;
        }
        Ok(())
    }

    /// Gives up the address space beyond `capacity` bytes, or beyond the objects.
    pub fn shrink(&mut self, capacity: usize) {
        let capacity = capacity.max(self.used);
        if capacity < self.capacity() {
            // Failing to shrink loses nothing.
            let _ = self.block.resize(capacity + COPY_SLACK);
        }
    }

    /// Gives back the pages beyond the first `keep` bytes, or beyond the objects.
    pub fn trim(&mut self, keep: usize) {
        let keep = keep.max(self.used);
        if self.touched > keep + HUGE_PAGE / 2 {
            self.touched = keep;
            self.block.discard(self.block.start() + keep, usize::MAX);
        }
    }
}
