//! The memory behind a view.

use std::any::Any;

use iwvm_bytecode::view::{Descriptor, Element};

/// Whatever frees some memory when it is dropped.
pub type Owner = Box<dyn Any + Send>;

/// A run of elements. Whoever fills this in answers for the pointers.
pub struct Storage {
    pub element: Element,
    /// Aligned, and a `bool` is 0 or 1.
    pub data: *mut u8,
    pub length: usize,
    pub is_writable: bool,
    pub validity: Option<Validity>,
    /// `None` if the memory is borrowed.
    pub owner: Option<Owner>,
}

/// One bit for each element, lowest first. A set bit means that the element is not null.
pub struct Validity {
    pub bits: *mut u8,
    /// The first element's bit, below 8.
    pub offset: u8,
    pub is_writable: bool,
    pub owner: Option<Owner>,
}

// SAFETY: the pointers lead to plain numbers, and the owners may be sent.
unsafe impl Send for Storage {}

impl Validity {
    pub fn owning(mut bits: Vec<u8>) -> Validity {
        Validity {
            bits: bits.as_mut_ptr(),
            offset: 0,
            is_writable: true,
            owner: Some(Box::new(bits)),
        }
    }

    pub fn from_flags(flags: impl Iterator<Item = bool>) -> Validity {
        let mut bits = Vec::new();
        for (index, flag) in flags.enumerate() {
            bits.resize(index / 8 + 1, 0);
            bits[index / 8] |= u8::from(flag) << (index % 8);
        }
        Validity::owning(bits)
    }

    /// The same bitmap, from the element `count` on.
    pub fn skip(self, count: usize) -> Validity {
        let first = usize::from(self.offset) + count;
        Validity { bits: self.bits.wrapping_add(first / 8), offset: (first % 8) as u8, ..self }
    }

    /// # Safety
    /// The bitmap is alive, and covers `position`.
    pub unsafe fn get(&self, position: usize) -> bool {
        let bit = usize::from(self.offset) + position;
        // SAFETY: the caller's promise.
        unsafe { self.bits.add(bit / 8).read() >> (bit % 8) & 1 == 1 }
    }
}

impl Storage {
    /// Owned and writable. `None` if the system has no memory for it.
    pub fn zeroed(element: Element, length: usize) -> Option<Storage> {
        let count = (length * element.bytes() as usize).div_ceil(size_of::<u64>());
        let mut words: Vec<u64> = Vec::new();
        words.try_reserve_exact(count).ok()?;
        words.resize(count, 0);
        let (data, owner) = (words.as_mut_ptr().cast(), Some(Box::new(words) as Owner));
        Some(Storage { element, data, length, is_writable: true, validity: None, owner })
    }

    pub fn address(&self, position: usize) -> *mut u8 {
        self.data.wrapping_add(position * self.element.bytes() as usize)
    }

    /// An owned copy of the elements at `positions`.
    ///
    /// # Safety
    /// The memory is alive, and each position is below the length.
    pub unsafe fn gather(
        &self,
        positions: impl ExactSizeIterator<Item = usize> + Clone,
    ) -> Option<Storage> {
        let mut copy = Storage::zeroed(self.element, positions.len())?;
        // SAFETY: the caller's promise.
        unsafe {
            for (to, from) in positions.clone().enumerate() {
                copy.address(to).copy_from(self.address(from), self.element.bytes() as usize);
            }
            copy.validity = self
                .validity
                .as_ref()
                .map(|bits| Validity::from_flags(positions.map(|it| bits.get(it))));
        }
        Some(copy)
    }

    pub(super) fn describe(&self, handle: u64) -> Descriptor {
        static ALL_VALID: u8 = u8::MAX;
        let validity = self.validity.as_ref();
        Descriptor {
            handle,
            data: self.data as usize,
            validity: validity.map_or(&raw const ALL_VALID, |it| it.bits) as usize,
            validity_offset: validity.map_or(0, |it| it.offset.into()),
            validity_mask: validity.map_or(0, |_| u32::MAX),
            length: self.length as u32,
            element: self.element as u32,
            is_writable: self.is_writable.into(),
            is_validity_writable: validity.is_some_and(|it| it.is_writable).into(),
        }
    }
}
