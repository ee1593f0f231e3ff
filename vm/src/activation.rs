//! A thread's stack, as a chain of activations: runs of frames that belong to one engine.

use crate::{Frame, Stop, Thread, Trap};
use iwvm_bytecode::prim::TrapKind;
use iwvm_bytecode::{Fault, Location};
use iwvm_gc::{Mutator, Visitor};
use std::ops::ControlFlow;

/// The frames of one activation, while they wait on the runtime or on a callee.
pub trait Frames {
    /// Reports their references, and returns the bytes of stack that they take.
    fn visit_roots(&self, thread: &Thread, visit: &mut Visitor) -> usize;

    /// Reports where each stands, innermost first.
    fn walk(
        &self,
        thread: &Thread,
        visit: &mut dyn FnMut(Location) -> ControlFlow<()>,
    ) -> ControlFlow<()>;
}

pub(crate) struct Activation<'a> {
    frames: &'a dyn Frames,
    outer: *const Activation<'static>,
}

impl Thread {
    /// Runs `work`, which must not unwind, with `frames` on top of the stack.
    ///
    /// # Safety
    /// The thread is running. At every safepoint of `work`, `frames` reports valid references.
    #[inline]
    pub unsafe fn with_frames<R>(&self, frames: &dyn Frames, work: impl FnOnce() -> R) -> R {
        let activation = Activation { frames, outer: self.top.get() };
        self.top.set((&raw const activation).cast());
        let result = work();
        self.top.set(activation.outer);
        result
    }

    pub(crate) fn activations(&self) -> impl Iterator<Item = &dyn Frames> {
        // SAFETY: an activation is in the chain only while `with_frames` keeps it alive.
        let follow = |link: *const Activation<'static>| unsafe { link.as_ref() };
        std::iter::successors(follow(self.top.get()), move |it| follow(it.outer))
            .map(|it| it.frames)
    }

    /// Reports the Ironwall calls under way, innermost first, until `visit` breaks.
    pub fn walk(&self, mut visit: impl FnMut(Location) -> ControlFlow<()>) {
        let functions = &self.image().functions;
        let mut visible = |location: Location| match functions[location.func].synthetic {
            true => ControlFlow::Continue(()),
            false => visit(location),
        };
        _ = self.activations().try_for_each(|frames| frames.walk(self, &mut visible));
    }

    /// A trap, with the backtrace of this thread.
    #[cold]
    pub fn trap(&self, kind: TrapKind, message: impl Into<String>) -> Box<Stop> {
        let mut trap =
            Trap { kind, message: message.into(), backtrace: Vec::new(), truncated: false };
        self.walk(|location| {
            trap.truncated = trap.backtrace.len() == Trap::MAX_FRAMES;
            if trap.truncated {
                return ControlFlow::Break(());
            }
            trap.backtrace.push(Frame::at(self.image(), location));
            ControlFlow::Continue(())
        });
        Box::new(Stop::Trap(trap))
    }

    #[cold]
    pub fn fault(&self, fault: Fault) -> Box<Stop> {
        self.trap(fault.kind(), fault.to_string())
    }

    /// The collector's view of a stopped thread.
    ///
    /// # Safety
    /// `mutator` is that of a `Thread` that is blocked or at a safepoint.
    pub(crate) unsafe fn scan(mutator: *mut Mutator, visit: &mut Visitor) -> usize {
        // SAFETY: a thread starts with its mutator, and a stopped one leaves all this alone.
        let (thread, roots) = unsafe {
            let thread = &*mutator.cast::<Thread>();
            (thread, &mut *thread.roots.as_ptr())
        };
        roots.iter_mut().flatten().for_each(|root| visit(root));
        let frames = thread.activations().map(|frames| frames.visit_roots(thread, visit));
        size_of_val(&roots[..]) + frames.sum::<usize>()
    }
}
