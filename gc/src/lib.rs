//! A generational, precise, moving garbage collector for parallel threads.
//!
//! A [`Heap`] is shared by [`Mutator`]s, one for each thread. Objects are born in a copying
//! nursery, promoted into an old space that is compacted by sliding, or, when large, kept apart
//! and never moved. `docs/gc.md` explains the design.
//!
//! ```
//! use iwvm_gc::{Config, Heap, Layout, Mutator, Visitor, header};
//! use std::cell::Cell;
//!
//! #[repr(C)]
//! struct Thread {
//!     mutator: Mutator,
//!     root: Cell<u64>,
//! }
//!
//! unsafe fn scan(mutator: *mut Mutator, visit: &mut Visitor) -> usize {
//!     visit(unsafe { (*mutator.cast::<Thread>()).root.as_ptr() });
//!     8
//! }
//!
//! let heap = Heap::new([Layout::array(4, false)].into(), Config::default(), Box::new(|_| {}));
//! let thread = Box::new(Thread { mutator: Mutator::new(), root: Cell::new(0) });
//! unsafe {
//!     Mutator::attach((&raw const *thread).cast_mut().cast(), &heap, scan);
//!     thread.mutator.leave_blocking();
//!     thread.root.set(thread.mutator.allocate_array(header(0, 10), 7)?);
//!     thread.mutator.collect_full()?;
//!     assert_eq!(*((thread.root.get() + 8) as *const u32), 7);
//! }
//! # Ok::<(), iwvm_gc::OutOfMemory>(())
//! ```

mod allocate;
mod barrier;
mod bitmap;
mod full;
mod heap;
mod large;
mod minor;
mod mutator;
mod object;
mod old;
mod os;
mod policy;
mod roots;
mod safepoint;
mod spaces;
mod statics;
mod stats;
mod verify;
mod young;

pub use heap::{Config, Heap, OutOfMemory};
pub use mutator::{AllocationWatcher, Mutator, offsets};
pub use object::{
    AUX_OFFSET, DATA_OFFSET, LAYOUT_SHIFT, Layout, MAX_LAYOUTS, MAX_YOUNG_BYTES, OLD, READ_ONLY,
    STATIC, aux, header, header_of, is_pointer, layout_id,
};
pub use roots::{HeapScanner, StackScanner, Visitor};
pub use safepoint::COLLECTOR_REQUESTS;
pub use statics::StaticSpace;
pub use stats::Stats;
