//! The nursery: an eden between two survivor spaces.
//!
//! ```text
//! | low survivors | eden ........ (unused) | high survivors |
//! ```
//!
//! Eden and the occupied survivor space are adjacent whichever that is, so one comparison tells
//! whether an object has yet to be evacuated.

use crate::OutOfMemory;
use crate::minor::COPY_SLACK;
use crate::object::{POISON, Span, WORD};
use crate::os::{Block, HUGE_PAGE};

/// A survivor space is this fraction of eden. What does not fit is promoted early.
const SURVIVOR_DIVISOR: usize = 4;
const MAX_BUFFER: usize = 64 << 10;

#[derive(Default)]
pub(crate) struct Young {
    block: Block,
    /// All the room that eden could use.
    eden: Span,
    /// The objects born since the last collection lie between `floor` and `cursor`.
    floor: usize,
    cursor: usize,
    limit: usize,
    /// The highest that `cursor` has been since pages were last given back.
    touched: usize,
    /// Bytes below `cursor` that were given back unused.
    wasted: usize,
    /// The objects that have survived one collection.
    survivors: Span,
}

impl Young {
    /// A first nursery, too small to need survivor spaces or a mapping of its own.
    pub fn starter(size: usize) -> Young {
        let mut young = Block::allocate(size + COPY_SLACK, false)
            .map_or_else(|_| Young::default(), |block| Young::in_block(block, size, 0));
        young.open(size, false);
        young
    }

    /// A nursery whose eden can grow to `capacity`.
    pub fn map(capacity: usize) -> Result<Young, OutOfMemory> {
        let survivor_capacity = (capacity / SURVIVOR_DIVISOR).next_multiple_of(WORD);
        let block = Block::map(capacity + 2 * survivor_capacity + COPY_SLACK)?;
        Ok(Young::in_block(block, capacity, survivor_capacity))
    }

    fn in_block(block: Block, capacity: usize, survivor_capacity: usize) -> Young {
        let start = block.start() + survivor_capacity;
        Young {
            survivors: Span { start: block.start(), len: 0 },
            block,
            eden: Span { start, len: capacity },
            floor: start,
            cursor: start,
            limit: start,
            touched: start,
            wasted: 0,
        }
    }

    /// Every address that counts as young.
    pub fn span(&self) -> Span {
        Span { start: self.block.start(), len: self.block.len() }
    }

    pub fn capacity(&self) -> usize {
        self.eden.len
    }

    /// How much of eden is open for allocation in this cycle.
    pub fn size(&self) -> usize {
        self.limit - self.floor
    }

    /// The part of eden that has been handed out. It has holes, so it cannot be walked.
    pub fn newborn(&self) -> Span {
        Span::between(self.floor, self.cursor)
    }

    pub fn newborn_bytes(&self) -> usize {
        self.newborn().len - self.wasted
    }

    pub fn survivors(&self) -> Span {
        self.survivors
    }

    pub fn used(&self) -> usize {
        self.newborn_bytes() + self.survivors.len
    }

    /// A span with all young objects in it and none of the [`reserve`](Self::reserve).
    pub fn occupied(&self) -> Span {
        Span::between(self.survivors.start.min(self.floor), self.survivors.end().max(self.cursor))
    }

    /// Where the next collection may put survivors.
    pub fn reserve(&self) -> Span {
        let low = Span::between(self.block.start(), self.eden.start);
        let start = if self.survivors.start == low.start { self.eden.end() } else { low.start };
        let len = (self.size() / SURVIVOR_DIVISOR).min(low.len.saturating_sub(COPY_SLACK));
        Span { start, len }
    }

    /// How much a thread takes at a time, beyond the object that it needs.
    pub fn buffer_size(&self) -> usize {
        (self.size() / 8).min(MAX_BUFFER) & !(WORD - 1)
    }

    /// Takes `size` bytes, and up to `spare` more.
    pub fn take(&mut self, size: usize, spare: usize) -> Option<Span> {
        let available = self.limit - self.cursor;
        let buffer = Span { start: self.cursor, len: available.min(size + spare) };
        (size <= available).then(|| {
            self.cursor = buffer.end();
            buffer
        })
    }

    /// Ends this cycle after at most `bytes` more.
    pub fn restrict(&mut self, bytes: usize) {
        self.limit = self.limit.min(self.cursor.saturating_add(bytes) & !(WORD - 1));
    }

    /// Takes back the unused end of a buffer.
    pub fn give_back(&mut self, unused: Span) {
        if unused.end() == self.cursor {
            self.cursor = unused.start;
        } else {
            self.wasted += unused.len;
        }
    }

    /// Forgets all objects but `survivors`, which lie at the start of the reserve.
    pub fn clear(&mut self, survivors: Span, poison: bool) {
        if poison {
            // SAFETY: everything live in these has been copied out.
            unsafe {
                self.newborn().fill(POISON);
                self.survivors.fill(POISON);
            }
        }
        self.touched = self.touched.max(self.cursor);
        self.survivors = survivors;
        self.floor = self.cursor;
        self.wasted = 0;
    }

    /// Opens up to `size` bytes of a cleared eden. With `rotate`, they follow the last cycle's if
    /// they can, so that a stale reference finds poison rather than a new object.
    pub fn open(&mut self, size: usize, rotate: bool) {
        let size = size.min(self.eden.len) & !(WORD - 1);
        if !rotate || self.cursor - self.eden.start > size || self.cursor + size > self.eden.end() {
            self.cursor = self.eden.start;
        }
        self.floor = self.cursor;
        self.limit = self.cursor + size;
        if size >= HUGE_PAGE {
            self.block.prefer_huge_pages();
        }
    }

    /// Gives back the pages that a larger eden used.
    pub fn trim(&mut self) {
        if self.touched > self.limit + HUGE_PAGE {
            self.touched = self.limit;
            self.block.discard(self.limit, self.eden.end());
            let capacity = self.eden.start - self.block.start();
            let keep = self.survivors.len.max(self.reserve().len);
            for start in [self.block.start(), self.eden.end()] {
                self.block.discard(start + keep, start + capacity);
            }
        }
    }
}
