//! The write barrier and the remembered set.
//!
//! The invariant: every slot outside the nursery that holds a young reference is remembered. So a
//! store needs logging only when it turns an old object's slot from not young to young.

use crate::Mutator;
use crate::object::{DATA_OFFSET, Layout, OLD, header_of};
use crate::safepoint::COLLECT;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Relaxed, Release};

/// The places outside the nursery that may point into it.
#[derive(Default)]
pub(crate) struct Remembered {
    /// Slot addresses, perhaps repeated.
    pub slots: Vec<usize>,
    /// Large arrays that were filled without a barrier.
    pub arrays: Vec<usize>,
    /// There was no memory for an entry, so only a full collection is sound.
    pub incomplete: bool,
    /// How many slots were left when repeats were last removed.
    pub distinct: usize,
}

impl Remembered {
    pub fn add_slots(&mut self, slots: &[usize]) {
        match self.slots.try_reserve(slots.len()) {
            Ok(()) => self.slots.extend_from_slice(slots),
            Err(_) => self.incomplete = true,
        }
    }

    /// Removes repeats whenever the set has doubled beyond `limit`. That bounds it even if the
    /// thread never polls.
    fn bound(&mut self, limit: usize) {
        if self.slots.len() > 2 * limit.max(self.distinct) {
            self.slots.sort_unstable();
            self.slots.dedup();
            self.distinct = self.slots.len();
        }
    }

    pub fn add_array(&mut self, array: usize) {
        match self.arrays.try_reserve(1) {
            Ok(()) => self.arrays.push(array),
            Err(_) => self.incomplete = true,
        }
    }
}

impl Mutator {
    /// Stores the reference word `value` into `slot`, with the write barrier.
    ///
    /// # Safety
    /// The mutator is running, and `slot` is an initialised reference in the live object `holder`.
    #[inline(always)]
    pub unsafe fn write_reference(&self, holder: u64, slot: *mut u64, value: u64) {
        // SAFETY: the caller's promise. Atomics keep a racing program's references whole.
        unsafe {
            let cell = AtomicU64::from_ptr(slot);
            if header_of(holder) & OLD != 0
                && self.young().contains(value)
                && !self.young().contains(cell.load(Relaxed))
            {
                self.log_slot(slot);
            }
            cell.store(value, Release);
        }
    }

    /// The barrier's slow half: remembers that `slot` is given a young reference. Never collects.
    ///
    /// # Safety
    /// The mutator is running, and `slot` is a reference in an object with the `OLD` flag.
    #[inline(always)]
    pub unsafe fn log_slot(&self, slot: *mut u64) {
        let entry = self.log_cursor.get();
        // SAFETY: the log always has room for one entry.
        unsafe { entry.write(slot as usize) };
        self.log_cursor.set(entry.wrapping_add(1));
        if self.log_cursor.get() == self.log_end.get() {
            self.flush_log();
        }
    }

    /// Empties the barrier's log into the remembered set. It never collects, but asks for a
    /// collection at the next poll when the set is long.
    #[cold]
    pub extern "C" fn flush_log(&self) {
        let mut spaces = self.heap().spaces.lock();
        self.drain_log(&mut spaces.remembered);
        let limit = spaces.policy.max_remembered_slots();
        if spaces.remembered.slots.len() > limit {
            self.raise(COLLECT);
            spaces.remembered.bound(limit);
        }
    }

    pub(crate) fn drain_log(&self, remembered: &mut Remembered) {
        let start = self.log_start();
        let end = self.log_cursor.replace(start);
        // SAFETY: the entries before the cursor have been written.
        remembered.add_slots(unsafe {
            std::slice::from_raw_parts(start, end.offset_from_unsigned(start))
        });
    }

    /// Copies `count` elements between arrays, which may be the same, with the write barrier.
    /// Never collects.
    ///
    /// # Safety
    /// The mutator is running, the arrays have the same kind of element, and both ranges are in
    /// bounds.
    pub unsafe fn copy_elements(
        &self,
        target: u64,
        target_index: usize,
        source: u64,
        source_index: usize,
        count: usize,
    ) {
        // SAFETY: the caller's promise.
        unsafe {
            let layout = Layout::of(&self.heap().layouts, header_of(target));
            let size = layout.element_size();
            let to = (target as *mut u8).add(DATA_OFFSET + target_index * size);
            let from = (source as *mut u8).add(DATA_OFFSET + source_index * size);
            if !layout.elements_are_references() {
                return to.copy_from(from, count * size);
            }
            let copy = |index| {
                let value = AtomicU64::from_ptr(from.cast::<u64>().add(index)).load(Relaxed);
                self.write_reference(target, to.cast::<u64>().add(index), value);
            };
            if to <= from { (0..count).for_each(copy) } else { (0..count).rev().for_each(copy) }
        }
    }
}

#[test]
fn repeated_slots_do_not_pile_up() {
    let mut remembered = Remembered::default();
    for slot in (0..100_000).map(|store| store % 300 * 8) {
        remembered.add_slots(&[slot]);
        remembered.bound(100);
        assert!(remembered.slots.len() <= 600);
    }
    assert_eq!(remembered.distinct, 300);
}
