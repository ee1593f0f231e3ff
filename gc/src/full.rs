//! The full collection: mark, then slide everything live to the bottom of the old space.
//!
//! Marks cover every word of a live object, so its new address is a running total plus a
//! population count, and one pass both moves objects and updates their references. Marking changes
//! nothing that matters, so a collection that cannot get the memory it needs just gives up.

use crate::OutOfMemory;
use crate::bitmap::Bitmap;
use crate::large::Large;
use crate::object::{
    LARGE, Layout, MARKED, OLD, Span, WORD, aux, is_pointer, prefetch, prefetch_around,
};
use crate::roots::Roots;

/// Tags a root that has been updated, since it may be reported again.
const UPDATED: u64 = 1;

/// The live objects of the spaces that move.
pub(crate) struct Marks {
    /// The old space, then the survivors, then eden: the order that they are packed in.
    bitmaps: [Bitmap; 3],
    pub live_bytes: usize,
    pub live_large_bytes: usize,
    pub root_bytes: usize,
}

struct Marker {
    bitmaps: [Bitmap; 3],
    /// Objects that are marked but not scanned.
    pending: Vec<usize>,
    overflowed: bool,
}

impl Marker {
    #[inline(always)]
    fn bitmap_of(&mut self, word: u64) -> Option<&mut Bitmap> {
        self.bitmaps.iter_mut().find(|bitmap| bitmap.span().contains(word))
    }

    #[inline(always)]
    unsafe fn reach(&mut self, word: u64) {
        if !is_pointer(word) {
            return;
        }
        let first_time = match self.bitmap_of(word) {
            Some(bitmap) => bitmap.mark(word as usize),
            // SAFETY: the word points at a large or static object; only large ones are written.
            None => unsafe {
                let header = word as *mut u64;
                let unmarked = *header & (LARGE | MARKED) == LARGE;
                if unmarked {
                    *header |= MARKED;
                }
                unmarked
            },
        };
        if first_time {
            match self.pending.try_reserve(1) {
                Ok(()) => self.pending.push(word as usize),
                Err(_) => self.overflowed = true,
            }
        }
    }
}

/// A short queue after the mark stack, in which objects wait for their memory to arrive.
#[derive(Default)]
struct Lookahead {
    objects: [usize; Lookahead::LENGTH],
    head: usize,
    tail: usize,
}

impl Lookahead {
    const LENGTH: usize = 8;

    #[inline(always)]
    fn next(&mut self, pending: &mut Vec<usize>) -> Option<usize> {
        while self.tail - self.head < Self::LENGTH
            && let Some(object) = pending.pop()
        {
            prefetch(object);
            self.objects[self.tail % Self::LENGTH] = object;
            self.tail += 1;
        }
        (self.head < self.tail).then(|| {
            self.head += 1;
            self.objects[(self.head - 1) % Self::LENGTH]
        })
    }
}

/// Finds what is live in `spans`, and flags the live large objects.
///
/// # Safety
/// The world is stopped, the roots are complete, and `spans` hold every object that can move.
pub(crate) unsafe fn mark(
    layouts: &[Layout],
    roots: &Roots,
    [old, survivors, eden]: [Span; 3],
) -> Result<Marks, OutOfMemory> {
    let bitmaps = [Bitmap::new(old)?, Bitmap::new(survivors)?, Bitmap::new(eden)?];
    let mut marker = Marker { bitmaps, pending: Vec::new(), overflowed: false };
    let mut live_large_bytes = 0;
    // SAFETY: roots and the slots of live objects hold reference words.
    let root_bytes = roots.scan(&mut |slot| unsafe { marker.reach(*slot) });
    let mut lookahead = Lookahead::default();
    while let Some(object) = lookahead.next(&mut marker.pending) {
        prefetch_around(object);
        // SAFETY: as above.
        unsafe {
            let header = *(object as *const u64);
            let layout = Layout::of(layouts, header);
            let size = layout.size(aux(header));
            match marker.bitmap_of(object as u64) {
                Some(bitmap) => bitmap.mark_all(object, size),
                None => live_large_bytes += size,
            }
            layout.for_each_slot(
                object,
                aux(header),
                #[inline(always)]
                |slot| marker.reach(*slot),
            );
        }
    }
    if marker.overflowed {
        return Err(OutOfMemory);
    }
    let mut bitmaps = marker.bitmaps;
    let live_bytes = bitmaps.iter_mut().fold(0, |offset, bitmap| bitmap.plan(offset));
    Ok(Marks { bitmaps, live_bytes, live_large_bytes, root_bytes })
}

struct Compactor<'a> {
    layouts: &'a [Layout],
    bitmaps: &'a [Bitmap; 3],
    /// The old objects that keep their offset.
    dense: Span,
    base: usize,
}

/// Packs the marked objects at `base`, and updates every reference to them.
///
/// # Safety
/// Nothing has changed since `marks` were made, except that `large` is swept and that the old
/// space's contents are now at `base`, with room for the live bytes.
pub(crate) unsafe fn compact(
    layouts: &[Layout],
    roots: &Roots,
    marks: &Marks,
    large: &Large,
    base: usize,
) {
    let [old, survivors, eden] = &marks.bitmaps;
    let compactor = Compactor { layouts, bitmaps: &marks.bitmaps, dense: old.dense_prefix(), base };
    // SAFETY: the caller's promise; roots hold reference words.
    unsafe {
        roots.scan(&mut |slot| {
            if is_pointer(*slot) && *slot & UPDATED == 0 {
                *slot = compactor.forward(*slot) | UPDATED;
            }
        });
        roots.scan(&mut |slot| {
            if is_pointer(*slot) {
                *slot &= !UPDATED;
            }
        });
        for object in large.objects() {
            compactor.update_object(object);
        }
        let mut top = compactor.slide(old, base, base);
        for young in [survivors, eden] {
            top = compactor.slide(young, young.span().start, top);
        }
    }
}

impl Compactor<'_> {
    #[inline(always)]
    fn forward(&self, word: u64) -> u64 {
        if self.dense.contains(word) {
            return (word as usize - self.dense.start + self.base) as u64;
        }
        match self.bitmaps.iter().find(|bitmap| bitmap.span().contains(word)) {
            Some(bitmap) => (self.base + bitmap.destination(word as usize)) as u64,
            None => word,
        }
    }

    /// Updates an object's references, and returns its size.
    #[inline(always)]
    unsafe fn update_object(&self, object: usize) -> usize {
        // SAFETY: `object` is a whole, live object.
        unsafe {
            let header = *(object as *const u64);
            let layout = Layout::of(self.layouts, header);
            layout.for_each_slot(
                object,
                aux(header),
                #[inline(always)]
                |slot| {
                    let word = *slot;
                    if is_pointer(word) {
                        let moved = self.forward(word);
                        // Leaves the cache lines of settled objects clean.
                        if moved != word {
                            *slot = moved;
                        }
                    }
                },
            );
            layout.size(aux(header))
        }
    }

    /// Moves the marked objects of a space whose contents are now at `contents` to `top` and up,
    /// and returns the new top.
    unsafe fn slide(&self, bitmap: &Bitmap, contents: usize, mut top: usize) -> usize {
        let mut address = bitmap.span().start;
        while let Some(marked) = bitmap.next_marked(address) {
            let object = marked - bitmap.span().start + contents;
            prefetch_around(object);
            // SAFETY: a run of marks starts at an object, and `top` is never above it in the same
            // space, so that copying upwards word by word is sound.
            let size = unsafe {
                let size = self.update_object(object);
                if object != top {
                    let (from, to) = (object as *const u64, top as *mut u64);
                    *to = *from | OLD;
                    for index in 1..size / WORD {
                        *to.add(index) = *from.add(index);
                    }
                }
                size
            };
            top += size;
            address = marked + size;
        }
        top
    }
}
