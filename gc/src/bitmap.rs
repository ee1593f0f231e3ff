//! A bit for each word of a space, which also tells where its live words slide to.

use crate::OutOfMemory;
use crate::object::{Span, WORD};

const BITS: usize = u64::BITS as usize;

/// Covers 64 words. The two fields share a cache line, as a look-up needs both.
#[derive(Clone, Copy, Default)]
struct Chunk {
    bits: u64,
    /// Where the first marked word goes.
    destination: usize,
}

pub(crate) struct Bitmap {
    span: Span,
    chunks: Vec<Chunk>,
}

impl Bitmap {
    pub fn new(span: Span) -> Result<Bitmap, OutOfMemory> {
        let count = (span.len / WORD).div_ceil(BITS);
        let mut chunks = Vec::new();
        chunks.try_reserve_exact(count).or(Err(OutOfMemory))?;
        chunks.resize(count, Chunk::default());
        Ok(Bitmap { span, chunks })
    }

    #[inline(always)]
    pub fn span(&self) -> Span {
        self.span
    }

    #[inline(always)]
    fn position(&self, address: usize) -> (usize, usize) {
        let word = (address - self.span.start) / WORD;
        (word / BITS, word % BITS)
    }

    /// Marks one word, and tells whether it was unmarked.
    #[inline(always)]
    pub fn mark(&mut self, address: usize) -> bool {
        let (index, bit) = self.position(address);
        let bits = &mut self.chunks[index].bits;
        std::mem::replace(bits, *bits | 1 << bit) >> bit & 1 == 0
    }

    pub fn is_marked(&self, address: usize) -> bool {
        let (index, bit) = self.position(address);
        self.chunks[index].bits >> bit & 1 != 0
    }

    /// Marks every word of an object.
    #[inline(always)]
    pub fn mark_all(&mut self, address: usize, size: usize) {
        let (mut index, mut bit) = self.position(address);
        let mut words = size / WORD;
        while bit + words > BITS {
            self.chunks[index].bits |= u64::MAX << bit;
            words -= BITS - bit;
            (index, bit) = (index + 1, 0);
        }
        self.chunks[index].bits |= u64::MAX >> (BITS - words) << bit;
    }

    /// The first marked word at or after `address`.
    #[inline(always)]
    pub fn next_marked(&self, address: usize) -> Option<usize> {
        let (mut index, bit) = self.position(address);
        let mut bits = self.chunks.get(index)?.bits >> bit;
        if bits & 1 != 0 {
            return Some(address);
        }
        bits <<= bit;
        while bits == 0 {
            index += 1;
            bits = self.chunks.get(index)?.bits;
        }
        Some(self.span.start + (index * BITS + bits.trailing_zeros() as usize) * WORD)
    }

    /// A span from the start in which every word is marked.
    pub fn dense_prefix(&self) -> Span {
        let full = self.chunks.iter().take_while(|chunk| chunk.bits == u64::MAX).count();
        Span { start: self.span.start, len: full * BITS * WORD }
    }

    /// Plans to pack the marked words from `offset` on, and returns where they end.
    pub fn plan(&mut self, mut offset: usize) -> usize {
        for chunk in &mut self.chunks {
            chunk.destination = offset;
            offset += chunk.bits.count_ones() as usize * WORD;
        }
        offset
    }

    /// The offset that the [plan](Self::plan) gives a marked word.
    #[inline(always)]
    pub fn destination(&self, address: usize) -> usize {
        let (index, bit) = self.position(address);
        let chunk = self.chunks[index];
        chunk.destination + (chunk.bits & !(u64::MAX << bit)).count_ones() as usize * WORD
    }
}
