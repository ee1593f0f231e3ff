//! One thread's view of a heap.

use crate::object::Span;
use crate::{Heap, StackScanner};
use std::cell::{Cell, UnsafeCell};
use std::marker::PhantomPinned;
use std::mem::MaybeUninit;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering::Relaxed};

/// How many slots the write barrier logs between flushes.
const LOG_ENTRIES: usize = 256;

/// Hears of an allocation, at its safepoint, and of the bytes that it stands for. It must not touch
/// the heap.
pub type AllocationWatcher = unsafe fn(mutator: *const Mutator, bytes: usize);

/// The state that one thread allocates, stores and polls with.
///
/// It is *detached* when new, then *blocked* or *running*. Only a running mutator may touch
/// objects or its own roots, and it must reach a safepoint soon when asked. The safepoints are the
/// allocating functions, [`poll`](Self::poll), [`collect_full`](Self::collect_full) and a blocking
/// section; every reference that is not in a root is stale after one.
#[repr(C)]
pub struct Mutator {
    pub(crate) cursor: Cell<usize>,
    pub(crate) limit: Cell<usize>,
    pub(crate) poll_word: AtomicUsize,
    pub(crate) young_base: Cell<usize>,
    pub(crate) young_size: Cell<usize>,
    pub(crate) log_cursor: Cell<*mut usize>,
    pub(crate) log_end: Cell<*mut usize>,

    pub(crate) stack_limit: Cell<usize>,
    pub(crate) requests: AtomicU32,
    pub(crate) state: AtomicU32,
    /// Roots the reference that an allocating function needs after its safepoint.
    pub(crate) operand: Cell<u64>,
    pub(crate) scanner: Cell<StackScanner>,
    pub(crate) collecting: AtomicBool,
    pub(crate) watcher: Cell<Option<AllocationWatcher>>,
    heap: UnsafeCell<Option<Arc<Heap>>>,
    log: Box<UnsafeCell<MaybeUninit<[usize; LOG_ENTRIES]>>>,
    _pinned: PhantomPinned,
}

// SAFETY: the raw pointers lead into `log`, which moves with the mutator.
unsafe impl Send for Mutator {}

/// The byte offsets of the [`Mutator`] fields that compiled code uses. Each is one word, and any
/// safepoint may change it.
pub mod offsets {
    use super::Mutator;
    use std::mem::offset_of;

    /// The next free address. Allocate with `p = cursor; if p + size > limit { slow path } else
    /// { cursor = p + size }`.
    pub const CURSOR: usize = offset_of!(Mutator, cursor);
    /// The end of the allocation buffer.
    pub const LIMIT: usize = offset_of!(Mutator, limit);
    /// The stack limit, or `usize::MAX` while a request is pending.
    pub const POLL: usize = offset_of!(Mutator, poll_word);
    /// The stack limit, whatever is pending.
    pub const STACK_LIMIT: usize = offset_of!(Mutator, stack_limit);
    /// A word is a young reference if `word - young_base < young_size`, unsigned.
    pub const YOUNG_BASE: usize = offset_of!(Mutator, young_base);
    /// See [`YOUNG_BASE`].
    pub const YOUNG_SIZE: usize = offset_of!(Mutator, young_size);
    /// Where the barrier writes the next slot address. There is always room for one: write it,
    /// advance the cursor by 8, and call [`Mutator::flush_log`] if it then equals the end.
    pub const LOG_CURSOR: usize = offset_of!(Mutator, log_cursor);
    /// The end of the barrier's log.
    pub const LOG_END: usize = offset_of!(Mutator, log_end);
}

impl Mutator {
    /// A detached mutator.
    pub fn new() -> Mutator {
        let mutator = Mutator {
            cursor: Cell::new(0),
            limit: Cell::new(0),
            poll_word: AtomicUsize::new(0),
            young_base: Cell::new(0),
            young_size: Cell::new(0),
            log_cursor: Cell::new(std::ptr::null_mut()),
            log_end: Cell::new(std::ptr::null_mut()),
            stack_limit: Cell::new(0),
            requests: AtomicU32::new(0),
            state: AtomicU32::new(0),
            operand: Cell::new(0),
            scanner: Cell::new(|_, _| 0),
            collecting: AtomicBool::new(false),
            watcher: Cell::new(None),
            heap: UnsafeCell::new(None),
            log: Box::new(UnsafeCell::new(MaybeUninit::uninit())),
            _pinned: PhantomPinned,
        };
        mutator.log_cursor.set(mutator.log_start());
        mutator.log_end.set(mutator.log_start().wrapping_add(LOG_ENTRIES));
        mutator
    }

    /// Joins `heap` in the blocked state: call [`leave_blocking`](Self::leave_blocking) to run.
    /// A running thread may attach the mutator of a thread that it is about to start.
    ///
    /// # Safety
    /// The mutator is detached, and stays at its address until it is detached again. From now on
    /// `scanner` may be called with `this` whenever the mutator is blocked or at a safepoint, and
    /// must then report all its thread's references.
    pub unsafe fn attach(this: *mut Mutator, heap: &Arc<Heap>, scanner: StackScanner) {
        // SAFETY: nothing else knows of a detached mutator.
        unsafe {
            (*this).scanner.set(scanner);
            *(*this).heap.get() = Some(Arc::clone(heap));
            heap.world.join(this, || (*this).set_young(heap.spaces.lock().young.span()));
        }
    }

    /// Leaves the heap, whether running or blocked; does nothing if detached. Dropping does the
    /// same, but a struct that also holds roots must detach before it drops those.
    pub fn detach(&mut self) {
        if let Some(heap) = self.heap.get_mut().take() {
            heap.world.leave(self, || self.retire(&mut heap.spaces.lock()));
        }
    }

    /// The heap that this mutator is attached to.
    ///
    /// # Panics
    /// If it is detached.
    #[inline]
    pub fn heap(&self) -> &Arc<Heap> {
        // SAFETY: only `attach` and `detach` write the field, and no borrow of it spans them.
        unsafe { &*self.heap.get() }.as_ref().expect("the mutator is attached")
    }

    /// Has `watcher` told of a sample of this thread's allocations: the one that takes each buffer.
    pub fn watch_allocation(&self, watcher: Option<AllocationWatcher>) {
        self.watcher.set(watcher);
    }

    /// Whether this thread is collecting, or waiting for a collection. Any thread may ask.
    pub fn is_collecting(&self) -> bool {
        self.collecting.load(Relaxed)
    }

    #[inline(always)]
    pub(crate) fn young(&self) -> Span {
        Span { start: self.young_base.get(), len: self.young_size.get() }
    }

    pub(crate) fn set_young(&self, young: Span) {
        self.young_base.set(young.start);
        self.young_size.set(young.len);
    }

    pub(crate) fn log_start(&self) -> *mut usize {
        self.log.get().cast()
    }

    /// Hands the allocation buffer and the barrier's log back to the heap.
    pub(crate) fn retire(&self, spaces: &mut crate::spaces::Spaces) {
        self.retire_buffer(spaces);
        self.drain_log(&mut spaces.remembered);
    }
}

impl Default for Mutator {
    fn default() -> Mutator {
        Mutator::new()
    }
}

impl Drop for Mutator {
    fn drop(&mut self) {
        self.detach();
    }
}
