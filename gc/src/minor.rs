//! The minor collection: Cheney's copying scan, from the roots and the remembered set.
//!
//! An object in eden is copied to the empty survivor space; one that has survived before, or does
//! not fit, is promoted. The cost is that of the roots and the survivors alone.

use crate::barrier::Remembered;
use crate::object::{FORWARDED, Layout, OLD, Span, WORD, aux, prefetch_around};
use crate::old::Old;
use crate::roots::Roots;
use crate::young::Young;

/// Small objects are copied as this many bytes whatever their size, which needs no loop. Spaces
/// have this much room after their end.
pub(crate) const COPY_SLACK: usize = 32;

pub(crate) struct Scavenged {
    pub survivors: Span,
    /// Bytes copied, promoted ones included.
    pub copied: usize,
    pub root_bytes: usize,
}

#[derive(Clone, Copy)]
struct Scavenger<'a> {
    layouts: &'a [Layout],
    condemned: Span,
    aged: Span,
    reserve: Span,
    survivor_top: usize,
    old_top: usize,
}

/// Copies the live young objects. With `promote_all`, none stays young.
///
/// # Safety
/// The world is stopped, the roots and `remembered` are complete, and `old` has room for all of
/// `young`.
pub(crate) unsafe fn scavenge(
    layouts: &[Layout],
    roots: &Roots,
    young: &Young,
    old: &mut Old,
    remembered: &mut Remembered,
    promote_all: bool,
) -> Scavenged {
    let reserve = young.reserve();
    let old_start = old.objects().end();
    let mut scavenger = Scavenger {
        layouts,
        condemned: young.occupied(),
        aged: young.survivors(),
        reserve: Span { len: 0, ..reserve },
        survivor_top: reserve.start,
        old_top: old_start,
    };
    // SAFETY: every slot visited is a root or a reference in an object, by the caller's promise.
    let root_bytes = unsafe {
        // The reserve is still closed, so the elements are promoted and need no remembering.
        for array in remembered.arrays.drain(..) {
            scavenger.scan_object(array, |_| {});
        }
        if !promote_all {
            scavenger.reserve = reserve;
        }
        remembered.slots.retain(|&slot| scavenger.update(slot as *mut u64));
        let root_bytes = roots.scan(&mut |slot| {
            scavenger.update(slot);
        });
        scavenger = scavenger.scan_copies(old_start, remembered);
        root_bytes
    };
    let promoted = scavenger.old_top - old_start;
    old.set_used(old.used() + promoted);
    let survivors = Span::between(reserve.start, scavenger.survivor_top);
    Scavenged { survivors, copied: promoted + survivors.len, root_bytes }
}

impl Scavenger<'_> {
    /// Scans the copies, and the copies that this makes, until none is left. It takes `self` by
    /// value so that the fields can live in registers.
    #[inline(never)]
    unsafe fn scan_copies(mut self, mut old_scan: usize, remembered: &mut Remembered) -> Self {
        let mut survivor_scan = self.reserve.start;
        while survivor_scan < self.survivor_top || old_scan < self.old_top {
            // SAFETY: both ranges hold whole objects, back to back.
            unsafe {
                while survivor_scan < self.survivor_top {
                    survivor_scan += self.scan_object(survivor_scan, |_| {});
                }
                while old_scan < self.old_top {
                    old_scan += self.scan_object(old_scan, |slot| remember(remembered, slot));
                }
            }
        }
        self
    }

    /// Updates an object's references, tells which now lead to survivors, and returns its size.
    #[inline(always)]
    unsafe fn scan_object(&mut self, object: usize, mut still_young: impl FnMut(usize)) -> usize {
        // SAFETY: `object` is a whole object.
        unsafe {
            let header = *(object as *const u64);
            let layout = Layout::of(self.layouts, header);
            layout.for_each_slot(
                object,
                aux(header),
                #[inline(always)]
                |slot| {
                    if self.update(slot) {
                        still_young(slot as usize);
                    }
                },
            );
            layout.size(aux(header))
        }
    }

    /// Points `slot` at its object's copy, and tells whether that made it lead to a survivor.
    /// A second visit changes nothing and says no, which drops duplicates from the remembered set.
    #[inline(always)]
    unsafe fn update(&mut self, slot: *mut u64) -> bool {
        // SAFETY: `slot` holds a reference word, and a condemned one points at an object.
        unsafe {
            let word = *slot;
            if !self.condemned.contains(word) {
                return false;
            }
            let header = *(word as *const u64);
            let copy =
                if header & FORWARDED != 0 { header - FORWARDED } else { self.copy(word, header) };
            *slot = copy;
            self.reserve.contains(copy)
        }
    }

    #[inline(always)]
    unsafe fn copy(&mut self, object: u64, mut header: u64) -> u64 {
        // SAFETY: the destination has room for the object and the slack, and so has the source.
        unsafe {
            let size = Layout::of(self.layouts, header).size(aux(header));
            let to;
            if self.survivor_top + size > self.reserve.end() || self.aged.contains(object) {
                to = self.old_top as *mut u64;
                self.old_top += size;
                header |= OLD;
            } else {
                to = self.survivor_top as *mut u64;
                self.survivor_top += size;
            }
            prefetch_around(object as usize);
            let from = object as *mut u64;
            if size <= COPY_SLACK {
                to.copy_from(from, COPY_SLACK / WORD);
            } else if size <= 2 * COPY_SLACK {
                to.copy_from(from, 2 * COPY_SLACK / WORD);
            } else {
                to.copy_from_nonoverlapping(from, size / WORD);
            }
            *to = header;
            *from = to as u64 + FORWARDED;
            to as u64
        }
    }
}

#[cold]
fn remember(remembered: &mut Remembered, slot: usize) {
    remembered.add_slots(&[slot]);
}
