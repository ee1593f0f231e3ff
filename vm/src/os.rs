//! What the VM asks of the operating system: address space for stacks, and signal masks.

use std::io;
use std::num::NonZeroUsize;

/// A multiple of the page size on every supported system.
const GUARD_BYTES: usize = 64 << 10;

/// Stack left to the runtime, host functions and C, below the deepest Ironwall frame.
const RESERVE_BYTES: usize = 8 << 20;

/// The two stacks of a thread. They cost memory only as they are used.
///
/// ```text
/// guard | reserve | ◄─ machine stack | register stack ─► | reserve
/// ```
pub struct Stacks {
    start: usize,
    /// What a program may use of each stack.
    depth: usize,
}

impl Stacks {
    pub fn new(max_stack: usize) -> io::Result<Stacks> {
        // Under an address-space limit, most of it is left to the heap.
        let depth = max_stack.min(address_space() / 16).next_multiple_of(GUARD_BYTES);
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE | libc::MAP_STACK;
        let access = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: a new anonymous mapping aliases nothing.
        let start =
            unsafe { libc::mmap(std::ptr::null_mut(), Self::size(depth), access, flags, -1, 0) };
        if start == libc::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        let stacks = Stacks { start: start as usize, depth };
        // SAFETY: the guard is the start of the mapping just made.
        if unsafe { libc::mprotect(start, GUARD_BYTES, libc::PROT_NONE) } != 0 {
            return Err(io::Error::last_os_error());
        }
        Ok(stacks)
    }

    fn size(depth: usize) -> usize {
        GUARD_BYTES + 2 * (RESERVE_BYTES + depth)
    }

    /// Where both stacks begin.
    pub fn origin(&self) -> usize {
        self.machine_limit() + self.depth
    }

    pub fn machine_limit(&self) -> usize {
        self.start + GUARD_BYTES + RESERVE_BYTES
    }

    /// A frame that starts below this fits, however large it is.
    pub fn register_limit(&self) -> usize {
        self.origin() + self.depth
    }
}

impl Drop for Stacks {
    fn drop(&mut self) {
        // SAFETY: this is the mapping that `new` made, and nothing runs on it any more.
        unsafe { libc::munmap(self.start as *mut libc::c_void, Self::size(self.depth)) };
    }
}

// SAFETY: the range is mapped, page-aligned, and ends in a guard.
unsafe impl corosensei::stack::Stack for &Stacks {
    #[inline]
    fn base(&self) -> NonZeroUsize {
        NonZeroUsize::new(self.origin()).expect("a mapping is never at zero")
    }

    #[inline]
    fn limit(&self) -> NonZeroUsize {
        NonZeroUsize::new(self.start).expect("a mapping is never at zero")
    }
}

/// The most address space that this process may map.
fn address_space() -> usize {
    const USER_SPACE: usize = isize::MAX as usize >> 16;
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: the call only writes `limit`, and leaves it alone if it fails.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
    usize::try_from(limit.rlim_cur).map_or(USER_SPACE, |bytes| bytes.min(USER_SPACE))
}

/// Runs `spawn` so that the thread that it starts receives no asynchronous signal. A program that
/// reads signals from a descriptor needs them blocked in every thread.
pub fn with_signals_blocked<R>(spawn: impl FnOnce() -> R) -> R {
    let (mut all, mut before) = (std::mem::MaybeUninit::uninit(), std::mem::MaybeUninit::uninit());
    // SAFETY: each set is written before it is read.
    unsafe {
        libc::sigfillset(all.as_mut_ptr());
        libc::pthread_sigmask(libc::SIG_BLOCK, all.as_ptr(), before.as_mut_ptr());
        let result = spawn();
        libc::pthread_sigmask(libc::SIG_SETMASK, before.as_ptr(), std::ptr::null_mut());
        result
    }
}
