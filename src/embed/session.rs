//! The one way from Rust into an instance, and what must happen on the way out.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::time::Duration;

use iwvm_bytecode::prim::TrapKind;
use iwvm_bytecode::{Image, TypeId};
use iwvm_std::Host;
use iwvm_vm::{Outcome, Stop, Thread};

use crate::watchdog::{self, Interrupter};
use crate::{Error, Module, Result};

/// An instance without its host's state. Only the thread that is calling it uses this.
pub struct Core {
    pub(crate) thread: Box<Thread>,
    pub(crate) host: Arc<Host>,
    pub(crate) module: Module,
    pub(crate) interrupter: Arc<Interrupter>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) may_spawn: bool,
    /// The views that end with a session, those of the innermost last.
    pub(crate) leases: RefCell<Vec<u64>>,
    pub(crate) is_calling: Cell<bool>,
}

/// The conversion of some values, on a running thread.
pub struct Session<'a> {
    pub(crate) core: &'a Core,
    pub(crate) thread: &'a Thread,
    /// Whether an owned view that is read moves to the host. It does as the result of a call.
    pub(crate) takes_views: Cell<bool>,
    /// The bytes that have been copied out.
    copied: Cell<usize>,
}

impl<'a> Session<'a> {
    #[inline]
    pub(crate) fn new(core: &'a Core) -> Session<'a> {
        Session { core, thread: &core.thread, takes_views: Cell::new(false), copied: Cell::new(0) }
    }

    #[inline]
    pub(crate) fn image(&self) -> &'a Image {
        self.thread.image()
    }

    pub(crate) fn name(&self, ty: TypeId) -> String {
        self.image().type_name(ty)
    }

    /// Counts bytes that are about to be copied out. The slots of an array may all share one
    /// string, so a copy can be far larger than the heap.
    pub(crate) fn charge(&self, bytes: usize) -> Outcome<()> {
        /// Rust's form of a value can be several times as large as Ironwall's.
        const HEAPS: usize = 4;
        self.copied.set(self.copied.get().saturating_add(bytes));
        match self.thread.instance().limits.max_heap {
            Some(limit) if self.copied.get() / HEAPS > limit => Err(self
                .thread
                .trap(TrapKind::OutOfMemory, "the value is too large to copy to the host")),
            _ => Ok(()),
        }
    }
}

/// Takes back what a session has lent, even on a panic.
struct Leases<'a> {
    core: &'a Core,
    first: usize,
}

impl Leases<'_> {
    #[inline]
    fn end(&self) -> Option<Box<Stop>> {
        let count = self.core.leases.borrow().len();
        if count > self.first { self.end_some() } else { None }
    }

    fn end_some(&self) -> Option<Box<Stop>> {
        let Core { thread, host, leases, interrupter, .. } = self.core;
        let stop = host.stop_spawned_threads(thread);
        for handle in leases.borrow_mut().split_off(self.first) {
            // SAFETY: the spawned threads have just been ended.
            unsafe { host.close_view(thread, handle) };
        }
        if thread.instance().is_interrupted() {
            interrupter.resume(thread.instance(), false);
        }
        stop
    }
}

impl Drop for Leases<'_> {
    #[inline]
    fn drop(&mut self) {
        self.end();
    }
}

/// Leaves an instance at rest after its outermost call, even on a panic.
struct Rest<'a>(&'a Core);

impl Drop for Rest<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        let Core { thread, host, interrupter, may_spawn, is_calling, .. } = self.0;
        if *may_spawn {
            host.stop_spawned_threads(thread);
        }
        if thread.instance().is_interrupted() {
            interrupter.resume(thread.instance(), true);
        }
        thread.end_trace();
        is_calling.set(false);
    }
}

type Work<'a> = &'a mut dyn FnMut(&Session) -> Outcome<()>;

impl Core {
    #[inline]
    pub(crate) fn image(&self) -> &Image {
        self.thread.image()
    }

    /// Does `work`, which runs no script, with access to the heap.
    #[inline]
    pub(crate) fn access<R>(&self, work: impl FnOnce(&Session) -> Outcome<R>) -> Result<R> {
        self.through(Core::inner, work)
    }

    /// Does `work`, which calls the script.
    #[inline]
    pub(crate) fn execute<R>(&self, work: impl FnOnce(&Session) -> Outcome<R>) -> Result<R> {
        self.through(if self.is_calling.get() { Core::inner } else { Core::outermost }, work)
    }

    /// Keeps the result out of `way`, which is then neither generic nor slowed by copying it.
    #[inline(always)]
    fn through<R>(
        &self,
        way: fn(&Core, Work) -> Outcome<()>,
        work: impl FnOnce(&Session) -> Outcome<R>,
    ) -> Result<R> {
        let (mut work, mut result) = (Some(work), None);
        let mut once = |session: &Session| {
            work.take().expect("it runs once")(session).map(|it| result = Some(it))
        };
        match way(self, &mut once) {
            Ok(()) => Ok(result.expect("the work has succeeded")),
            Err(stop) => Err(Error::of(stop)),
        }
    }

    fn inner(&self, work: Work) -> Outcome<()> {
        let leases = self.leases();
        let outcome = self.thread.running(|| work(&Session::new(self)));
        leases.end().map_or(outcome, Err)
    }

    fn outermost(&self, work: Work) -> Outcome<()> {
        let (thread, host, watchdog) = (&*self.thread, &self.host, &self.module.0.engine.watchdog);
        self.is_calling.set(true);
        let _rest = Rest(self);
        let _alarm = match self.timeout {
            Some(limit) => watchdog
                .arm(&self.interrupter, limit)
                .map_err(|it| watchdog::failure(thread, &it))?,
            None => None,
        };
        let _leases = self.leases();
        let mut outcome = host.finish(thread, thread.running(|| work(&Session::new(self))));
        if self.may_spawn {
            // The first failure counts, and the threads may have printed some more.
            let stop = host.stop_spawned_threads(thread);
            outcome = host.finish(thread, outcome.and(stop.map_or(Ok(()), Err)));
        }
        outcome.map_err(|stop| self.interrupter.explain(stop))
    }

    #[inline]
    fn leases(&self) -> Leases<'_> {
        Leases { core: self, first: self.leases.borrow().len() }
    }
}
