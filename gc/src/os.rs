//! Memory from the operating system and from the process's allocator.

use crate::OutOfMemory;
use crate::object::WORD;
use std::alloc;

/// A multiple of the page size on every supported system.
const GRANULE: usize = 64 << 10;
pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// The machine's memory in bytes.
pub(crate) fn physical_memory() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    let (pages, page_size) =
        unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    // A failure gives -1, which reads as "no bound".
    (pages as usize).saturating_mul(page_size as usize)
}

/// Owned, word-aligned memory. The default block is empty.
#[derive(Default)]
pub(crate) struct Block {
    start: usize,
    len: usize,
    mapped: bool,
    huge: bool,
}

impl Block {
    /// Zeroed pages that cost nothing until they are touched.
    pub fn map(len: usize) -> Result<Block, OutOfMemory> {
        let len = Block::rounded(len);
        let protection = libc::PROT_READ | libc::PROT_WRITE;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: a new anonymous mapping aliases nothing.
        let start = unsafe { libc::mmap(std::ptr::null_mut(), len, protection, flags, -1, 0) };
        if start == libc::MAP_FAILED {
            return Err(OutOfMemory);
        }
        Ok(Block { start: start as usize, len, mapped: true, huge: false })
    }

    /// Memory from the allocator, which usually needs no system call.
    pub fn allocate(len: usize, zeroed: bool) -> Result<Block, OutOfMemory> {
        let layout = alloc::Layout::from_size_align(len.max(WORD), WORD).or(Err(OutOfMemory))?;
        // SAFETY: the size is not zero.
        let start =
            unsafe { if zeroed { alloc::alloc_zeroed(layout) } else { alloc::alloc(layout) } };
        if start.is_null() {
            return Err(OutOfMemory);
        }
        Ok(Block { start: start as usize, len: layout.size(), mapped: false, huge: false })
    }

    /// Linux aligns a mapping for huge pages only if it is a whole number of them.
    fn rounded(len: usize) -> usize {
        len.max(1).next_multiple_of(if len >= HUGE_PAGE { HUGE_PAGE } else { GRANULE })
    }

    pub fn start(&self) -> usize {
        self.start
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Changes the length of a mapped or empty block and keeps its contents. Growing may move it;
    /// shrinking never does.
    pub fn resize(&mut self, len: usize) -> Result<(), OutOfMemory> {
        if self.len == 0 {
            *self = Block::map(len)?;
            return Ok(());
        }
        debug_assert!(self.mapped);
        let len = Block::rounded(len);
        if len != self.len {
            // SAFETY: the block is one mapping that `self` owns.
            let start =
                unsafe { libc::mremap(self.start as _, self.len, len, libc::MREMAP_MAYMOVE) };
            if start == libc::MAP_FAILED {
                return Err(OutOfMemory);
            }
            (self.start, self.len) = (start as usize, len);
        }
        Ok(())
    }

    /// Asks for huge pages, which make first touches and TLB misses far cheaper.
    pub fn prefer_huge_pages(&mut self) {
        if self.mapped && !self.huge {
            self.huge = true;
            // SAFETY: the advice changes no contents.
            unsafe { libc::madvise(self.start as _, self.len, libc::MADV_HUGEPAGE) };
        }
    }

    /// Gives the pages between two addresses back to the system. Their contents are lost.
    pub fn discard(&mut self, start: usize, end: usize) {
        let start = start.next_multiple_of(GRANULE);
        let end = end.min(self.start + self.len) & !(GRANULE - 1);
        if self.mapped && self.start <= start && start < end {
            // SAFETY: the pages are inside the mapping that `self` owns.
            unsafe { libc::madvise(start as _, end - start, libc::MADV_DONTNEED) };
        }
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        // SAFETY: the memory goes back, once, to where it came from.
        unsafe {
            if self.mapped {
                libc::munmap(self.start as _, self.len);
            } else if self.len != 0 {
                let layout = alloc::Layout::from_size_align_unchecked(self.len, WORD);
                alloc::dealloc(self.start as _, layout);
            }
        }
    }
}
