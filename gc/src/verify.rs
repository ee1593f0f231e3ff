//! Checks a heap before a stress collection, to catch a fault near its cause: a root that was not
//! reported, a field that was not initialised, a store without its barrier.

use crate::bitmap::Bitmap;
use crate::object::{LARGE, Layout, OLD, POISON, READ_ONLY, STATIC, WORD};
use crate::roots::Roots;
use crate::spaces::Spaces;
use crate::{aux, is_pointer, layout_id};

/// Above every address that a process can map.
const ADDRESS_LIMIT: u64 = 1 << 56;
/// Below every such address.
const FIRST_ADDRESS: u64 = 1 << 12;

struct Verifier<'a> {
    layouts: &'a [Layout],
    spaces: &'a Spaces,
    old_starts: Bitmap,
    seen: [Bitmap; 3],
    /// Sorted addresses, each with whether it has been seen.
    large: Vec<(usize, bool)>,
    pending: Vec<usize>,
}

/// Walks everything reachable. It does nothing if there is no memory for its tables.
///
/// # Panics
/// If the heap is corrupt, which is a fault in the runtime and never in the program.
///
/// # Safety
/// The world is stopped, and its mutators are retired.
pub(crate) unsafe fn verify(layouts: &[Layout], roots: &Roots, spaces: &Spaces) {
    let [old, survivors, eden] = spaces.movable();
    let [Ok(old_starts), Ok(seen_old), Ok(seen_survivors), Ok(seen_eden)] =
        [old, old, survivors, eden].map(Bitmap::new)
    else {
        return;
    };
    let mut large: Vec<_> = spaces.large.objects().map(|object| (object, false)).collect();
    large.sort_unstable();
    let seen = [seen_old, seen_survivors, seen_eden];
    let mut verifier = Verifier { layouts, spaces, old_starts, seen, large, pending: Vec::new() };
    // SAFETY: the caller's promise. Addresses are checked as far as they can be before a read.
    unsafe {
        verifier.find_old_starts();
        roots.scan(&mut |slot| verifier.reach(slot, "a root"));
        verifier.trace();
    }
}

impl<'a> Verifier<'a> {
    /// Checks that an object's header has exactly `flags`, and returns its layout and `aux`.
    unsafe fn inspect(&self, object: usize, flags: u64) -> Option<(&'a Layout, u32)> {
        // SAFETY: the callers pass readable addresses.
        let header = unsafe { *(object as *const u64) };
        let layout = self.layouts.get(layout_id(header) as usize)?;
        (header & 0xFF & !READ_ONLY == flags).then_some((layout, aux(header)))
    }

    unsafe fn find_old_starts(&mut self) {
        let old = self.old_starts.span();
        let mut object = old.start;
        while object < old.end() {
            // SAFETY: inside the old space.
            let Some((layout, aux)) = (unsafe { self.inspect(object, OLD) }) else {
                panic!("corrupt heap: the old object at {object:#x} has a bad header");
            };
            self.old_starts.mark(object);
            object += layout.size(aux);
        }
    }

    unsafe fn reach(&mut self, slot: *mut u64, place: &str) {
        // SAFETY: `slot` is a root or lies in a checked object.
        let word = unsafe { *slot };
        if is_pointer(word) {
            // SAFETY: as for `verify`.
            if let Err(problem) = unsafe { self.check_target(word) } {
                panic!("corrupt heap: {place} at {slot:p} holds {word:#x}, which {problem}");
            }
        }
    }

    unsafe fn check_target(&mut self, word: u64) -> Result<(), &'static str> {
        let object = word as usize;
        if word == POISON {
            return Err("was never initialised or was read from a dead object");
        }
        if !object.is_multiple_of(WORD) || !(FIRST_ADDRESS..ADDRESS_LIMIT).contains(&word) {
            return Err("is not an address");
        }
        let old = self.old_starts.span().contains(word);
        if old && !self.old_starts.is_marked(object) {
            return Err("is not the start of an old object");
        }
        let (flags, first_time) =
            if let Some(seen) = self.seen.iter_mut().find(|seen| seen.span().contains(word)) {
                (if old { OLD } else { 0 }, seen.mark(object))
            } else if let Ok(index) = self.large.binary_search_by_key(&object, |entry| entry.0) {
                (OLD | LARGE, !std::mem::replace(&mut self.large[index].1, true))
            } else if self.spaces.young.span().contains(word) {
                return Err("was evacuated by an earlier collection");
            } else {
                (STATIC, false)
            };
        // SAFETY: the address is in a space or, unless the heap is corrupt, a static object.
        unsafe { self.inspect(object, flags) }.ok_or("has a bad header")?;
        if first_time {
            self.pending.push(object);
        }
        Ok(())
    }

    unsafe fn trace(&mut self) {
        let remembered = &self.spaces.remembered;
        let mut slots = remembered.slots.clone();
        slots.sort_unstable();
        let young = self.spaces.young.span();
        while let Some(object) = self.pending.pop() {
            // SAFETY: pending objects have been checked.
            unsafe {
                let header = *(object as *const u64);
                let exempt = header & OLD == 0
                    || remembered.incomplete
                    || header & LARGE != 0 && remembered.arrays.contains(&object);
                Layout::of(self.layouts, header).for_each_slot(object, aux(header), |slot| {
                    self.reach(slot, "a field");
                    assert!(
                        exempt
                            || !young.contains(*slot)
                            || slots.binary_search(&(slot as usize)).is_ok(),
                        "corrupt heap: the store to {slot:p}, in an object of layout {}, \
                         missed the write barrier",
                        layout_id(header)
                    );
                });
            }
        }
    }
}
