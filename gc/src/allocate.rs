//! Allocation: a pointer bump in the thread's own buffer, and what happens when that is full.

use crate::object::{DATA_OFFSET, LARGE, Layout, OLD, POISON, Span, WORD};
use crate::spaces::{Goal, Spaces};
use crate::{MAX_YOUNG_BYTES, Mutator, OutOfMemory, aux, header, header_of, layout_id};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

/// Room for one object.
#[derive(Clone, Copy)]
struct Room {
    start: usize,
    /// In the large-object space, and zeroed; otherwise young, and not.
    large: bool,
}

impl Room {
    /// Writes the header, and returns the span of the data.
    unsafe fn begin(self, header: u64, size: usize) -> Span {
        let flags = if self.large { OLD | LARGE } else { 0 };
        // SAFETY: the room is the caller's, and at least a word.
        unsafe { (self.start as *mut u64).write(header | flags) };
        Span::between(self.start + DATA_OFFSET, self.start + size)
    }
}

impl Mutator {
    /// Returns `size` young bytes, not zeroed.
    ///
    /// # Safety
    /// The mutator is running, and this is a safepoint. `size` is a multiple of 8, from 8 to
    /// [`MAX_YOUNG_BYTES`]. Before its next safepoint the caller writes a header for that size,
    /// and every reference in the object.
    #[inline(always)]
    pub unsafe fn allocate(&self, size: usize) -> Result<u64, OutOfMemory> {
        match self.bump(size) {
            Some(start) => Ok(start as u64),
            // SAFETY: the caller's promise.
            None => unsafe { self.allocate_slow(size) },
        }
    }

    /// What inlined allocation calls when `size` bytes do not fit below the limit.
    ///
    /// # Safety
    /// As for [`allocate`](Self::allocate).
    #[cold]
    pub unsafe fn allocate_slow(&self, size: usize) -> Result<u64, OutOfMemory> {
        debug_assert!(size <= MAX_YOUNG_BYTES);
        // SAFETY: the caller's promise.
        Ok(unsafe { self.find_room(size) }?.start as u64)
    }

    /// Allocates a record or array of any size, with `header` and all its data zero. One larger
    /// than [`MAX_YOUNG_BYTES`] may come back old, so that stores into it need the barrier.
    ///
    /// # Safety
    /// The mutator is running, this is a safepoint, and `header` names a layout of its heap.
    #[inline]
    pub unsafe fn allocate_zeroed(&self, header: u64) -> Result<u64, OutOfMemory> {
        // SAFETY: the caller's promise; the room is fresh.
        unsafe {
            let size = Layout::of(&self.heap().layouts, header).size(aux(header));
            let (room, _) = self.room_keeping(size, 0)?;
            let data = room.begin(header, size);
            if !room.large {
                data.fill(0);
            }
            Ok(room.start as u64)
        }
    }

    /// Allocates an array with `header`, each element being the low bytes of `fill`. A reference
    /// in `fill` is kept alive and up to date by this function.
    ///
    /// # Safety
    /// The mutator is running, this is a safepoint, and `header` names an array layout of its heap.
    pub unsafe fn allocate_array(&self, header: u64, fill: u128) -> Result<u64, OutOfMemory> {
        // SAFETY: the caller's promise; the room is fresh.
        unsafe {
            let layout = Layout::of(&self.heap().layouts, header);
            let size = layout.size(aux(header));
            let references = layout.elements_are_references();
            let (room, kept) = self.room_keeping(size, if references { fill as u64 } else { 0 })?;
            let data = room.begin(header, size);
            let word = match layout.element_size() {
                _ if references => kept,
                1 => u64::from(fill as u8) * 0x0101_0101_0101_0101,
                2 => u64::from(fill as u16) * 0x0001_0001_0001_0001,
                4 => u64::from(fill as u32) * 0x0000_0001_0000_0001,
                _ => fill as u64,
            };
            if layout.element_size() == 16 && (fill >> 64) as u64 != word {
                for index in 0..aux(header) as usize {
                    (data.start as *mut u128).add(index).write_unaligned(fill);
                }
            } else if word != 0 || !room.large {
                data.fill(word);
            }
            if room.large && self.young().contains(kept) {
                self.heap().spaces.lock().remembered.add_array(room.start);
            }
            Ok(room.start as u64)
        }
    }

    /// Allocates a writable copy of an array, which this function keeps alive meanwhile.
    ///
    /// # Safety
    /// The mutator is running, this is a safepoint, and `source` is a live array.
    pub unsafe fn clone_array(&self, source: u64) -> Result<u64, OutOfMemory> {
        // SAFETY: the caller's promise; the room is fresh and as large as the source.
        unsafe {
            let length = aux(header_of(source));
            let header = header(layout_id(header_of(source)), length);
            let layout = Layout::of(&self.heap().layouts, header);
            let size = layout.size(length);
            let (room, source) = self.room_keeping(size, source)?;
            let to = room.begin(header, size).start as *mut u64;
            let from = (source as *mut u64).add(1);
            if layout.elements_are_references() {
                for index in 0..length as usize {
                    to.add(index).write(AtomicU64::from_ptr(from.add(index)).load(Relaxed));
                }
                if room.large {
                    self.heap().spaces.lock().remembered.add_array(room.start);
                }
            } else {
                to.copy_from_nonoverlapping(from, size / WORD - 1);
            }
            Ok(room.start as u64)
        }
    }

    #[inline(always)]
    fn bump(&self, size: usize) -> Option<usize> {
        let start = self.cursor.get();
        (start + size <= self.limit.get()).then(|| self.cursor.replace(start + size))
    }

    /// Finds room, and returns it with what the reference word `operand` has become.
    #[inline(always)]
    unsafe fn room_keeping(&self, size: usize, operand: u64) -> Result<(Room, u64), OutOfMemory> {
        if let Some(start) = self.bump(size) {
            return Ok((Room { start, large: false }, operand));
        }
        self.operand.set(operand);
        // SAFETY: the callers are safepoints.
        let room = unsafe { self.find_room(size) };
        let operand = self.operand.take();
        Ok((room?, operand))
    }

    #[inline(never)]
    unsafe fn find_room(&self, size: usize) -> Result<Room, OutOfMemory> {
        // SAFETY: the callers are safepoints.
        let room = unsafe { self.take_room(size) }?;
        if let Some(watcher) = self.watcher.get() {
            let spare = if room.large { 0 } else { self.limit.get() - self.cursor.get() };
            // SAFETY: as above.
            unsafe { watcher(self, size.max(spare)) };
        }
        Ok(room)
    }

    unsafe fn take_room(&self, size: usize) -> Result<Room, OutOfMemory> {
        let heap = self.heap();
        let mut collected = false;
        loop {
            let mut spaces = heap.spaces.lock();
            let goal = if spaces.policy.stress_is_due() {
                Goal::Stress
            } else if spaces.is_large(size) {
                match spaces.allocate_large(size, collected) {
                    Ok(start) => return Ok(Room { start, large: true }),
                    Err(error) if collected => return Err(error),
                    Err(OutOfMemory) => Goal::Large { bytes: size },
                }
            } else if let Some(start) = self.refill(&mut spaces, size) {
                return Ok(Room { start, large: false });
            } else {
                Goal::Young { bytes: size }
            };
            drop(spaces);
            // SAFETY: the callers are safepoints.
            let freed = unsafe { heap.collect(self, goal) }?;
            collected = freed.is_some() && matches!(goal, Goal::Large { .. });
        }
    }

    /// Takes a new buffer from the nursery, and returns its first `size` bytes.
    fn refill(&self, spaces: &mut Spaces, size: usize) -> Option<usize> {
        let previous = self.cursor.get();
        self.retire_buffer(spaces);
        let stressed = spaces.policy.is_stressed();
        // Under stress a buffer holds one object, so that inlined allocations are counted too.
        let mut spare = if stressed { 0 } else { spaces.young.buffer_size() };
        if self.watcher.get().is_some() {
            // Buffers of one size could keep in step with a loop, and always end at the same site.
            let noise = previous.wrapping_mul(0x9e37_79b9) >> 16;
            spare -= noise % (spare / 4 + 1) / WORD * WORD;
        }
        let buffer = spaces.young.take(size, spare)?;
        if stressed {
            // SAFETY: the buffer is fresh.
            unsafe { buffer.fill(POISON) };
        }
        self.cursor.set(buffer.start + size);
        self.limit.set(buffer.end());
        Some(buffer.start)
    }

    pub(crate) fn retire_buffer(&self, spaces: &mut Spaces) {
        spaces.young.give_back(Span::between(self.cursor.take(), self.limit.take()));
    }
}
