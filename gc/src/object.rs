//! What an object looks like: reference words, the header, and layouts.
//!
//! ```text
//! header:  63 ........ 32 | 31 ....... 8 | 7 ... 0
//!               aux       |  layout id   |  flags
//! ```

/// The size of a header and of a reference, and the alignment of every object.
pub(crate) const WORD: usize = 8;

/// The whole header is the address of the object's copy, plus this bit.
pub(crate) const FORWARDED: u64 = 1;
/// Header flag: storing a reference into this object needs the write barrier.
pub const OLD: u64 = 2;
/// Header flag that the collector preserves and otherwise ignores.
pub const READ_ONLY: u64 = 4;
/// The object is in the large-object space.
pub(crate) const LARGE: u64 = 8;
/// A full collection has reached this large object.
pub(crate) const MARKED: u64 = 16;
/// Header flag: the object belongs to no heap, as those of a `StaticSpace` do.
pub const STATIC: u64 = 32;

/// Fills dead memory under stress. It is neither a valid header nor a mappable address.
pub(crate) const POISON: u64 = 0x7EAD_DEAD_DEAD_DEC0;

/// The position of the layout id in a header.
pub const LAYOUT_SHIFT: u32 = 8;
/// How many layouts a header can tell apart.
pub const MAX_LAYOUTS: usize = 1 << 24;
/// The byte offset of the 32-bit `aux` field: an array's length, or a record's opaque value.
pub const AUX_OFFSET: usize = 4;
/// The byte offset of the first field or element.
pub const DATA_OFFSET: usize = WORD;
/// Objects of up to this many bytes, header included, are always born young.
pub const MAX_YOUNG_BYTES: usize = 16 << 10;

/// Whether a reference word points at an object. Zero and negative words are immediates.
#[inline(always)]
pub const fn is_pointer(word: u64) -> bool {
    word as i64 > 0
}

/// The header of a fresh object.
#[inline(always)]
pub const fn header(layout_id: u32, aux: u32) -> u64 {
    (aux as u64) << 32 | (layout_id as u64) << LAYOUT_SHIFT
}

/// The layout id in a header.
#[inline(always)]
pub const fn layout_id(header: u64) -> u32 {
    header as u32 >> LAYOUT_SHIFT
}

/// The `aux` field of a header.
#[inline(always)]
pub const fn aux(header: u64) -> u32 {
    (header >> 32) as u32
}

/// Reads an object's header.
///
/// # Safety
/// `object` points at a live object.
#[inline(always)]
pub unsafe fn header_of(object: u64) -> u64 {
    // SAFETY: an object starts with its header.
    unsafe { *(object as *const u64) }
}

/// The size of one kind of object and the places of its references.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    /// A record's size; an array's header.
    fixed_size: u32,
    /// Zero for a record.
    element_size: u8,
    reference_elements: bool,
    /// Bit `n` is set if word `n` is a reference. Most records need nothing more.
    near_references: u64,
    /// The byte offsets of references past the first 64 words.
    far_references: Box<[u32]>,
}

impl Layout {
    /// A record of `size` bytes, rounded up to whole words, with references at the given byte
    /// offsets. Both count from the start of the header.
    ///
    /// # Panics
    /// If an offset is not that of an aligned word after the header and inside the record.
    pub fn record(size: u32, reference_offsets: &[u32]) -> Layout {
        let word = WORD as u32;
        let fixed_size = size.max(word).next_multiple_of(word);
        let mut near_references = 0;
        let mut far_references = Vec::new();
        for &offset in reference_offsets {
            assert!(offset % word == 0 && (word..fixed_size).contains(&offset));
            match 1u64.checked_shl(offset / word) {
                Some(bit) => near_references |= bit,
                None => far_references.push(offset),
            }
        }
        far_references.sort_unstable();
        far_references.dedup();
        Layout {
            fixed_size,
            element_size: 0,
            reference_elements: false,
            near_references,
            far_references: far_references.into(),
        }
    }

    /// An array, whose length is the `aux` field of its header.
    ///
    /// # Panics
    /// If `element_size` is not 1, 2, 4, 8 or 16, or not 8 for references.
    pub fn array(element_size: u32, elements_are_references: bool) -> Layout {
        assert!(element_size.is_power_of_two() && element_size <= 16);
        assert!(!elements_are_references || element_size as usize == WORD);
        Layout {
            fixed_size: DATA_OFFSET as u32,
            element_size: element_size as u8,
            reference_elements: elements_are_references,
            near_references: 0,
            far_references: Box::default(),
        }
    }

    /// The size in bytes of an object with this layout and `aux` field: a multiple of 8.
    #[inline(always)]
    pub fn size(&self, aux: u32) -> usize {
        (self.fixed_size as usize + aux as usize * self.element_size() + WORD - 1) & !(WORD - 1)
    }

    /// The size of an array's element; zero for a record.
    #[inline(always)]
    pub fn element_size(&self) -> usize {
        self.element_size as usize
    }

    /// Whether this is an array of references.
    #[inline(always)]
    pub fn elements_are_references(&self) -> bool {
        self.reference_elements
    }

    /// The layout that `header` names.
    ///
    /// # Safety
    /// The header's layout id is an index into `layouts`.
    #[inline(always)]
    pub(crate) unsafe fn of(layouts: &[Layout], header: u64) -> &Layout {
        // SAFETY: the caller's promise.
        unsafe { layouts.get_unchecked(layout_id(header) as usize) }
    }

    /// Calls `visit` with the address of each reference in the object at `object`.
    #[inline(always)]
    pub(crate) fn for_each_slot(&self, object: usize, aux: u32, mut visit: impl FnMut(*mut u64)) {
        let words = object as *mut u64;
        let mut near = self.near_references;
        while near != 0 {
            visit(words.wrapping_add(near.trailing_zeros() as usize));
            near &= near - 1;
        }
        if self.reference_elements {
            for index in 0..aux as usize {
                visit(words.wrapping_add(1 + index));
            }
        }
        for &offset in &self.far_references {
            visit(words.wrapping_byte_add(offset as usize));
        }
    }
}

/// A range of addresses.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Span {
    pub start: usize,
    pub len: usize,
}

impl Span {
    pub fn between(start: usize, end: usize) -> Span {
        Span { start, len: end - start }
    }

    pub fn end(self) -> usize {
        self.start + self.len
    }

    /// False for every immediate, so that one comparison does for both questions.
    #[inline(always)]
    pub fn contains(self, word: u64) -> bool {
        (word as usize).wrapping_sub(self.start) < self.len
    }

    /// # Safety
    /// The span is writable, word-aligned, and holds nothing that will be read again.
    pub unsafe fn fill(self, word: u64) {
        for index in 0..self.len / WORD {
            // SAFETY: inside the span.
            unsafe { (self.start as *mut u64).add(index).write(word) };
        }
    }
}

/// Starts loading the memory on both sides of an object. Linked objects were mostly allocated
/// near each other, and following links one by one is too slow for the hardware to run ahead.
#[inline(always)]
pub(crate) fn prefetch_around(object: usize) {
    const DISTANCE: usize = 1024;
    prefetch(object.wrapping_sub(DISTANCE));
    prefetch(object + DISTANCE);
}

#[inline(always)]
pub(crate) fn prefetch(address: usize) {
    // SAFETY: a prefetch never faults.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address as _);
        #[cfg(target_arch = "aarch64")]
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly));
    }
}
