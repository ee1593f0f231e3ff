//! From a machine state to Ironwall calls.
//!
//! The frames that a signal copied are read from the copy. Those above them are read from the
//! stack itself, a moment later and in the same run of compiled code.

use super::signal::Interruption;
use super::{Stack, Work};
use crate::Thread;
use crate::tier::Native;
use iwvm_bytecode::Location;
use iwvm_gc::Mutator;
use iwvm_jit::{Origin, Region};
use std::ops::ControlFlow;

/// Bounds the cost of a sample, however deep the recursion.
const MAX_CALLS: usize = 400;

const WORD: usize = size_of::<usize>();

/// Gathers a [`Stack`] from the inside out.
struct Gatherer<'a> {
    thread: &'a Thread,
    calls: Vec<Location>,
    seen: usize,
}

impl Gatherer<'_> {
    fn add(&mut self, call: Location) -> ControlFlow<()> {
        let is_recursive = self.calls.last().is_some_and(|inner| inner.func == call.func);
        if !is_recursive && !self.thread.image().functions[call.func].synthetic {
            self.calls.push(call);
        }
        self.seen += 1;
        if self.seen < MAX_CALLS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    fn add_inlined(&mut self, region: &Region, origin: Origin) -> ControlFlow<()> {
        region.locations(origin).try_for_each(|call| self.add(call))
    }
}

impl Thread {
    fn gather(&self, walk: impl FnOnce(&mut Gatherer) -> ControlFlow<()>) -> Stack {
        let mut gatherer = Gatherer { thread: self, calls: Vec::new(), seen: 0 };
        let truncated = walk(&mut gatherer).is_break();
        Stack { calls: gatherer.calls.into(), truncated }
    }

    /// The calls under way.
    pub(super) fn stack(&self) -> Stack {
        self.gather(|stack| {
            self.activations().try_for_each(|it| it.walk(self, &mut |call| stack.add(call)))
        })
    }

    /// The innermost activation, if it is compiled code.
    fn innermost_native(&self) -> Option<&Native> {
        let native = self.native.get();
        // SAFETY: an activation is alive while it is in the chain.
        std::ptr::addr_eq(self.activations().next()?, native).then(|| unsafe { &*native })
    }

    /// What runs the innermost call.
    pub(super) fn tier(&self) -> Work {
        let frame = self.innermost_native().and_then(|native| native.frames(self).next());
        frame.map_or(Work::Interpreter, |frame| Work::Compiled(frame.region.anchor))
    }

    pub(super) fn locate(&self, at: &Interruption) -> (Work, Stack) {
        let Some((mut region, origin, mut slots)) = self.interrupted_frame(at) else {
            return (self.tier(), self.stack());
        };
        let (anchor, link_words) =
            (region.anchor, self.tiering().compiler.convention().link_bytes / WORD);
        let stack = self.gather(|stack| {
            stack.add_inlined(region, origin)?;
            // In a prologue or an epilogue the frame is not there, nor perhaps the return address.
            let mut frameless =
                (slots == 0).then_some([(at.words[0], link_words), (at.link.unwrap_or(0), 0)]);
            loop {
                let link = slots + region.frame_bytes / WORD;
                let framed = at.words.get(link).map(|&address| (address, link + link_words));
                let is_call = |(address, above)| Some((self.call_returning_to(address)?, above));
                let mut guesses = framed.into_iter().chain(frameless.take().into_iter().flatten());
                let Some(((caller, origin), above)) = guesses.find_map(is_call) else { break };
                stack.add_inlined(caller, origin)?;
                (region, slots) = (caller, above);
            }
            let (native, copied) = (self.innermost_native(), at.sp + slots * WORD);
            let frames = native.into_iter().flat_map(|native| native.frames(self));
            for frame in frames.filter(|frame| frame.slots > copied) {
                stack.add_inlined(frame.region, frame.site.origin)?;
            }
            let mut outer = self.activations().skip(native.is_some().into());
            outer.try_for_each(|frames| frames.walk(self, &mut |call| stack.add(call)))
        });
        (Work::Compiled(anchor), stack)
    }

    /// The compiled code that a signal found running, or waiting for a routine that has no site,
    /// with the word of the copy at which its frame starts.
    fn interrupted_frame(&self, at: &Interruption) -> Option<(&Region, Origin, usize)> {
        let tiering = self.program().tiering.as_ref()?;
        let code_at = |address: usize, slots| {
            let region = tiering.region_at(address)?;
            Some((region, region.origin_at(address), slots))
        };
        code_at(at.pc, 0).or_else(|| {
            // The interpreter and a request complete their own samples, and need no search.
            self.innermost_native().filter(|native| !native.in_request.get())?;
            let stacked = at.words.iter().copied().zip(1..);
            let mut returns = at.link.map(|link| (link, 0)).into_iter().chain(stacked);
            returns.find_map(|(address, slots)| {
                // Each sample's own poll leaves its return address lying about on the stack.
                let is_poll = |region: &Region| {
                    region.find_site(address).is_some_and(|it| it.kind == iwvm_jit::SiteKind::Poll)
                };
                code_at(address.wrapping_sub(1), slots).filter(|(region, ..)| !is_poll(region))
            })
        })
    }

    fn call_returning_to(&self, address: usize) -> Option<(&Region, Origin)> {
        let region = self.tiering().region_at(address.wrapping_sub(1))?;
        Some((
            region,
            region.find_site(address).filter(|it| it.kind == iwvm_jit::SiteKind::Call)?.origin,
        ))
    }
}

/// Charges `bytes` to the allocation under way.
///
/// # Safety
/// `mutator` is that of the calling [`Thread`], which is at a safepoint.
pub(super) unsafe fn allocated(mutator: *const Mutator, bytes: usize) {
    // SAFETY: a thread starts with its mutator.
    let thread = unsafe { &*mutator.cast::<Thread>() };
    let (image, mut site, mut seen) = (thread.image(), None, 0);
    thread.walk(|call| {
        (site, seen) = (Some(call), seen + 1);
        let function = &image.functions[call.func];
        let is_agent = image.files[function.file].starts_with("std~")
            || function.name.ends_with(".constructor");
        if is_agent && seen < MAX_CALLS {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    if let Some((probe, site)) = thread.probe.as_ref().zip(site) {
        *probe.sampler.samples.lock().allocations.entry(site).or_default() += bytes as u64;
    }
    thread.complete_samples();
}
