//! Objects that belong to no heap.

use crate::object::{STATIC, WORD};

/// Owns immutable objects without references, which any number of heaps may point at.
/// Collectors neither move nor write them. It must outlive those heaps' use of them.
#[derive(Debug, Default)]
pub struct StaticSpace {
    objects: Vec<Vec<u64>>,
}

impl StaticSpace {
    /// An empty space.
    pub fn new() -> StaticSpace {
        StaticSpace::default()
    }

    /// Makes an object of `header` followed by `data`, and returns its reference.
    pub fn allocate(&mut self, header: u64, data: &[u8]) -> u64 {
        let words = data.chunks(WORD).map(|chunk| {
            let mut bytes = [0; WORD];
            bytes[..chunk.len()].copy_from_slice(chunk);
            u64::from_ne_bytes(bytes)
        });
        let object: Vec<u64> = std::iter::once(header | STATIC).chain(words).collect();
        let reference = object.as_ptr() as u64;
        self.objects.push(object);
        reference
    }
}
