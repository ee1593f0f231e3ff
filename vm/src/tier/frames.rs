//! Compiled frames, and how the collector and backtraces read them.

use crate::interp::Cursor;
use crate::{Frames, Stop, Thread};
use iwvm_bytecode::Location;
use iwvm_gc::Visitor;
use iwvm_jit::abi::Registers;
use iwvm_jit::{Place, Region, Site, SiteKind};
use std::cell::Cell;
use std::ops::ControlFlow;

/// One run of compiled code, from the interpreter's call of it to its latest call of the runtime.
pub(crate) struct Native {
    /// The interpreter's frame that the code took over.
    pub(super) frame: *mut u64,
    /// The address of the innermost return address.
    pub(super) sp: Cell<usize>,
    /// Where the stub saved the registers, if it did.
    pub(super) saved: Cell<*mut Registers>,
    /// Every sample that waits was taken during the request at `sp`.
    pub in_request: Cell<bool>,
    /// Why the code was unwound: where the interpreter goes on, or what stopped it.
    pub(super) unwound: Cell<Option<Result<Cursor, Box<Stop>>>>,
}

/// A compiled frame, waiting at a call.
pub(crate) struct NativeFrame<'a> {
    pub region: &'a Region,
    pub site: &'a Site,
    /// Its lowest address.
    pub slots: usize,
    saved: *mut Registers,
}

impl Native {
    pub(super) fn new(frame: *mut u64) -> Native {
        Native {
            frame,
            sp: Cell::new(0),
            saved: Cell::new(std::ptr::null_mut()),
            in_request: Cell::new(false),
            unwound: Cell::new(None),
        }
    }

    /// Notes that the code has returned, and has no frames left.
    pub(super) fn vacate(&self) {
        static NO_RETURN_ADDRESS: usize = usize::MAX;
        self.sp.set(&raw const NO_RETURN_ADDRESS as usize);
    }

    /// Innermost first.
    pub(crate) fn frames<'a>(
        &self,
        thread: &'a Thread,
    ) -> impl Iterator<Item = NativeFrame<'a>> + use<'a> {
        let tiering = thread.tiering();
        let link_bytes = tiering.compiler.convention().link_bytes;
        let (mut sp, saved, mut latest) = (self.sp.get(), self.saved.get(), None::<&Region>);
        std::iter::from_fn(move || {
            // SAFETY: `sp` is at a return address. The last is into the entry stub.
            let address = unsafe { (sp as *const usize).read() };
            // A call that never returns may be the last thing in its region.
            let call = address - 1;
            latest = latest
                .filter(|it| it.code.range().contains(&call))
                .or_else(|| tiering.region_at(call));
            let (region, slots) = (latest?, sp + link_bytes);
            sp = slots + region.frame_bytes;
            Some(NativeFrame { region, site: region.site(address), slots, saved })
        })
    }
}

impl NativeFrame<'_> {
    /// The address of a place that is no constant. Only the innermost frame has any registers.
    pub fn address(&self, thread: &Thread, place: Place) -> *mut u64 {
        match place {
            Place::Stack(offset) => (self.slots + offset as usize) as *mut u64,
            _ => register(thread, self.saved, place),
        }
    }

    /// # Safety
    /// The frame is waiting at its site.
    pub unsafe fn operands(&self, thread: &Thread) -> impl Iterator<Item = u64> {
        self.site.operands.iter().map(move |&place| match place {
            Place::Constant(bits) => bits,
            // SAFETY: the caller's promise.
            _ => unsafe { self.address(thread, place).read() },
        })
    }
}

/// A saved register, or a word of the transfer area.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    is_transfer: bool,
    word: u16,
}

impl Spot {
    #[inline]
    pub fn of(place: Place) -> Spot {
        let (start, number) = match place {
            Place::Int(number) => (std::mem::offset_of!(Registers, ints), number),
            Place::Float(number) => (std::mem::offset_of!(Registers, floats), number),
            Place::Transfer(word) => return Spot { is_transfer: true, word: word as u16 },
            Place::Stack(_) | Place::Constant(_) => unreachable!("{place:?} is no register"),
        };
        Spot { is_transfer: false, word: (start / size_of::<u64>()) as u16 + u16::from(number) }
    }

    #[inline]
    pub fn address(self, thread: &Thread, registers: *mut Registers) -> *mut u64 {
        let area = if self.is_transfer { thread.context.transfer() } else { registers.cast() };
        area.wrapping_add(self.word.into())
    }
}

#[inline]
pub(super) fn register(thread: &Thread, registers: *mut Registers, place: Place) -> *mut u64 {
    Spot::of(place).address(thread, registers)
}

impl Frames for Native {
    fn visit_roots(&self, thread: &Thread, visit: &mut Visitor) -> usize {
        let mut end = self.sp.get();
        for frame in self.frames(thread) {
            frame.site.roots.iter().for_each(|&root| visit(frame.address(thread, root)));
            end = frame.slots;
        }
        end - self.sp.get()
    }

    fn walk(
        &self,
        thread: &Thread,
        visit: &mut dyn FnMut(Location) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        // The interpreter has taken over the calls of a frame that has exited.
        let frames =
            self.frames(thread).filter(|frame| !matches!(frame.site.kind, SiteKind::Exit(_)));
        frames.flat_map(|frame| frame.region.locations(frame.site.origin)).try_for_each(visit)
    }
}
