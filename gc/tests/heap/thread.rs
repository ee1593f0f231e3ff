//! A miniature VM thread: a mutator and a stack of roots.

use iwvm_gc::{Config, Heap, Layout, Mutator, OutOfMemory, Visitor, header};
use std::cell::{Cell, RefCell};
use std::num::NonZeroU32;
use std::sync::Arc;

/// Two references, then a number.
pub const NODE: u32 = 0;
pub const NODE_SIZE: usize = 32;
pub const REFERENCES: u32 = 1;
/// 100 words: references in words 1 and 90, numbers elsewhere.
pub const WIDE: u32 = 2;
/// The first of five array layouts, with elements of 1, 2, 4, 8 and 16 bytes.
pub const BYTES: u32 = 3;
pub const WORDS: u32 = BYTES + 3;

pub fn layouts() -> Arc<[Layout]> {
    let first =
        [Layout::record(32, &[8, 16]), Layout::array(8, true), Layout::record(800, &[8, 720])];
    first.into_iter().chain([1, 2, 4, 8, 16].map(|size| Layout::array(size, false))).collect()
}

pub fn heap(max_heap: Option<usize>, stress: u32) -> Arc<Heap> {
    Heap::new(layouts(), Config { max_heap, stress: NonZeroU32::new(stress) }, Box::new(|_| {}))
}

pub fn slot(object: u64, index: usize) -> *mut u64 {
    (object as *mut u64).wrapping_add(1 + index)
}

pub fn field(object: u64, index: usize) -> u64 {
    unsafe { *slot(object, index) }
}

#[repr(C)]
pub struct Thread {
    pub mutator: Mutator,
    pub roots: RefCell<Vec<Cell<u64>>>,
}

/// Reports every root twice, as a scanner may.
unsafe fn scan(mutator: *mut Mutator, visit: &mut Visitor) -> usize {
    let roots = unsafe { &*(*mutator.cast::<Thread>()).roots.as_ptr() };
    roots.iter().chain(roots).for_each(|root| visit(root.as_ptr()));
    roots.len() * 8
}

impl Thread {
    pub fn start(heap: &Arc<Heap>, roots: usize) -> Box<Thread> {
        let roots = RefCell::new(vec![Cell::new(0); roots]);
        let thread = Box::new(Thread { mutator: Mutator::new(), roots });
        unsafe {
            Mutator::attach((&raw const *thread).cast_mut().cast(), heap, scan);
            thread.mutator.leave_blocking();
        }
        thread
    }

    pub fn get(&self, root: usize) -> u64 {
        self.roots.borrow()[root].get()
    }

    pub fn set(&self, root: usize, word: u64) {
        self.roots.borrow()[root].set(word);
    }

    pub fn store(&self, holder: u64, index: usize, value: u64) {
        unsafe { self.mutator.write_reference(holder, slot(holder, index), value) }
    }

    /// A node that points at nothing.
    pub fn node(&self, number: u64) -> Result<u64, OutOfMemory> {
        unsafe {
            let node = self.mutator.allocate(NODE_SIZE)?;
            (node as *mut [u64; 4]).write([header(NODE, 0), 0, 0, number]);
            Ok(node)
        }
    }

    pub fn array(&self, layout: u32, length: u32, fill: u128) -> Result<u64, OutOfMemory> {
        unsafe { self.mutator.allocate_array(header(layout, length), fill) }
    }

    /// Puts a node in front of the list in `root`.
    pub fn push(&self, root: usize, number: u64) -> Result<(), OutOfMemory> {
        let node = self.node(number)?;
        unsafe { *slot(node, 0) = self.get(root) };
        self.set(root, node);
        Ok(())
    }

    /// The numbers of the list in `root`.
    pub fn list(&self, root: usize) -> impl Iterator<Item = u64> {
        let present = |node: u64| (node != 0).then_some(node);
        std::iter::successors(present(self.get(root)), move |&node| present(field(node, 0)))
            .map(|node| field(node, 2))
    }

    /// Allocates `bytes` of garbage.
    pub fn churn(&self, bytes: usize) {
        for _ in 0..bytes / 1024 {
            self.array(WORDS, 127, 0).unwrap();
        }
    }

    pub fn collect(&self) -> usize {
        unsafe { self.mutator.collect_full() }.unwrap()
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        self.mutator.detach();
    }
}
