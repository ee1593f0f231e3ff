//! The large-object space: a block for each object. They are born old and never move.

use crate::OutOfMemory;
use crate::object::MARKED;
use crate::os::{Block, HUGE_PAGE};

/// Below this, the allocator's reuse of freed blocks beats a fresh mapping.
const MIN_MAPPED: usize = 2 * HUGE_PAGE;

#[derive(Default)]
pub(crate) struct Large {
    objects: Vec<(Block, usize)>,
    used: usize,
}

impl Large {
    pub fn used(&self) -> usize {
        self.used
    }

    /// Returns `size` zeroed bytes, which must get a header before the next collection.
    pub fn allocate(&mut self, size: usize) -> Result<usize, OutOfMemory> {
        self.objects.try_reserve(1).or(Err(OutOfMemory))?;
        let mut block =
            if size < MIN_MAPPED { Block::allocate(size, true) } else { Block::map(size) }?;
        block.prefer_huge_pages();
        let start = block.start();
        self.objects.push((block, size));
        self.used += size;
        Ok(start)
    }

    pub fn objects(&self) -> impl Iterator<Item = usize> {
        self.objects.iter().map(|(block, _)| block.start())
    }

    /// Frees the objects that are not marked, and unmarks the others.
    pub fn sweep(&mut self) {
        self.objects.retain(|(block, _)| take_mark(block));
        self.used = self.objects.iter().map(|&(_, size)| size).sum();
    }

    /// Undoes a marking that could not be finished.
    pub fn unmark(&mut self) {
        for (block, _) in &self.objects {
            take_mark(block);
        }
    }
}

fn take_mark(block: &Block) -> bool {
    // SAFETY: a block starts with a header, and only collections, which are exclusive, get here.
    let header = unsafe { &mut *(block.start() as *mut u64) };
    std::mem::replace(header, *header & !MARKED) & MARKED != 0
}
