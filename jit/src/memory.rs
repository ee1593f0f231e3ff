//! Memory for machine code, which is never writable and executable at once.

use std::io;
use std::ops::Range;

/// Owns pages of code, and frees them when dropped.
pub struct CodeMemory {
    mapping: Range<usize>,
    start: usize,
}

impl CodeMemory {
    /// The alignment of the first byte of code.
    pub(crate) const ALIGNMENT: usize = 64;

    /// Once this returns, any thread that learns the address may run the code.
    pub(crate) fn new(code: &[u8]) -> io::Result<CodeMemory> {
        // If every region began a page, they would all compete for the same few cache sets.
        let stagger = code.len().wrapping_mul(0x9e37) % 32 * Self::ALIGNMENT;
        let (length, flags) = (stagger + code.len(), libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        let writable = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: a new anonymous mapping aliases nothing.
        let pages = unsafe { libc::mmap(std::ptr::null_mut(), length, writable, flags, -1, 0) };
        if pages == libc::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        let memory = CodeMemory {
            mapping: pages.addr()..pages.addr() + length,
            start: pages.addr() + stagger,
        };
        // SAFETY: the code fits the mapping, which nothing else knows of yet.
        let refused = unsafe {
            pages.byte_add(stagger).copy_from_nonoverlapping(code.as_ptr().cast(), code.len());
            libc::mprotect(pages, length, libc::PROT_READ | libc::PROT_EXEC) != 0
        };
        if refused {
            return Err(io::Error::last_os_error());
        }
        dynasmrt::cache_control::synchronize_icache(memory.bytes());
        dynasmrt::cache_control::prepare_for_execution(memory.bytes());
        if cfg!(target_arch = "aarch64") {
            synchronise_other_cores();
        }
        Ok(memory)
    }

    pub fn range(&self) -> Range<usize> {
        self.start..self.mapping.end
    }

    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the range is mapped, readable, and never written again.
        unsafe { std::slice::from_raw_parts(self.start as *const u8, self.range().len()) }
    }
}

/// Has every core that runs this process discard the instructions that it has fetched ahead, as
/// Arm demands before a core runs code that another wrote.
///
/// A kernel may refuse. What is left then is that the pages are a new mapping, which no core could
/// fetch from before they were complete.
fn synchronise_other_cores() {
    // SAFETY: these commands touch no memory.
    let membarrier =
        |command: libc::c_int| unsafe { libc::syscall(libc::SYS_membarrier, command, 0, 0) == 0 };
    let synchronise = || membarrier(libc::MEMBARRIER_CMD_PRIVATE_EXPEDITED_SYNC_CORE);
    if !synchronise() && membarrier(libc::MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED_SYNC_CORE) {
        synchronise();
    }
}

impl Drop for CodeMemory {
    fn drop(&mut self) {
        // SAFETY: this is the mapping that `new` made. Whoever runs code keeps its owner alive.
        unsafe { libc::munmap(self.mapping.start as *mut libc::c_void, self.mapping.len()) };
    }
}
