//! How the collector finds the references that live outside the heap.

use crate::Mutator;
use crate::object::WORD;

/// Takes the address of a root, and may rewrite the word there.
///
/// A slot may hold an immediate and may be reported more than once. A collection can call a
/// scanner several times: it must report the same slots each time, and must not follow the
/// references in them, which are not valid until the collection is over.
pub type Visitor<'a> = dyn FnMut(*mut u64) + 'a;

/// Reports the roots of the stopped thread that owns the mutator, and returns how many bytes of
/// stack it walked. It runs on whichever thread collects.
pub type StackScanner = unsafe fn(mutator: *mut Mutator, visit: &mut Visitor) -> usize;

/// Reports the roots that belong to no thread, such as globals and handles.
pub type HeapScanner = Box<dyn Fn(&mut Visitor) + Send + Sync>;

/// All the roots of a heap whose threads are stopped.
pub(crate) struct Roots<'a> {
    pub mutators: &'a [*mut Mutator],
    pub shared: &'a HeapScanner,
}

impl Roots<'_> {
    /// Visits every root, and returns the bytes of stack and tables that this took.
    pub fn scan(&self, visit: &mut Visitor) -> usize {
        let mut walked = 0;
        (self.shared)(&mut |slot| {
            walked += WORD;
            visit(slot);
        });
        for &mutator in self.mutators {
            // SAFETY: the mutator is attached and stopped, which is what its scanner expects.
            unsafe {
                visit((*mutator).operand.as_ptr());
                walked += ((*mutator).scanner.get())(mutator, visit);
            }
        }
        walked
    }
}
