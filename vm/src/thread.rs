//! A thread of an instance: its mutator, its stacks, and the ways in and out of Ironwall code.

use crate::activation::Activation;
use crate::os::Stacks;
use crate::sampler::{Activity, Probe};
use crate::tier::{Native, RUNTIME, Recorder, call_best};
use crate::{Instance, Outcome, Program, Stop};
use iwvm_bytecode::prim::TrapKind;
use iwvm_bytecode::{FuncId, Image, ImportId, Type, TypeId};
use iwvm_gc::Mutator;
use iwvm_jit::abi::{Context, Stubs};
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

/// The poll request that makes a thread look at [`Instance::is_interrupted`].
pub(crate) const INTERRUPT: u32 = 1 << 8;
const _: () = assert!(INTERRUPT & iwvm_gc::COLLECTOR_REQUESTS == 0);

/// A thread is *blocked*, and holds no collection up, except inside [`running`](Self::running).
/// Only a running thread may touch the heap. Its *safepoints*, after which every reference outside
/// a root is stale, are allocations, calls, polls and [`blocking`](Self::blocking).
#[repr(C)]
pub struct Thread {
    pub(crate) context: Context,
    instance: Arc<Instance>,
    /// The instance's, one load nearer.
    program: Arc<Program>,
    is_running: Cell<bool>,
    pub(crate) top: Cell<*const Activation<'static>>,
    pub(crate) roots: RefCell<Vec<Option<u64>>>,
    /// The first word of the register stack that no waiting frame uses; null outside any call.
    pub(crate) register_top: Cell<*mut u64>,
    pub(crate) register_limit: Cell<*mut u64>,
    pub(crate) recorder: Recorder,
    /// The innermost run of compiled code.
    pub(crate) native: Cell<*const Native>,
    pub(crate) interpreting_since: Cell<Option<Instant>>,
    /// Present while the thread is being sampled.
    pub(crate) probe: Option<Arc<Probe>>,
}

// SAFETY: the pointers lead into stacks that a thread has only during a call, which borrows it.
unsafe impl Send for Thread {}

/// A result, low word first. It is written in place: handing a whole [`Outcome`] up through each
/// layer of a call stalls the processor for longer than a short function runs.
#[derive(Default)]
pub(crate) struct Words(pub [u64; 2]);

impl Words {
    #[inline]
    pub fn get(&self) -> u128 {
        u128::from(self.0[1]) << 64 | u128::from(self.0[0])
    }

    #[inline]
    pub fn set(&mut self, bits: u128) {
        self.0 = [bits as u64, (bits >> 64) as u64];
    }
}

thread_local! {
    /// The stacks of the last call made here. Mapping new ones would cost more than most calls.
    static SPARE_STACKS: Cell<Option<Box<(usize, Stacks)>>> = const { Cell::new(None) };
}

impl Thread {
    /// A further thread of `instance`. Any OS thread may then use it.
    pub fn new(instance: Arc<Instance>) -> Box<Thread> {
        let tiering = instance.program.tiering.as_ref();
        let (entries, stubs) = tiering.map_or((std::ptr::null(), Stubs::default()), |it| {
            (it.entries.as_ptr(), it.compiler.stubs)
        });
        let mut thread = Box::new(Thread {
            context: Context::new(instance.roots.globals(), entries, stubs, RUNTIME),
            recorder: Recorder::default(),
            native: Cell::new(std::ptr::null()),
            interpreting_since: Cell::new(None),
            program: instance.program.clone(),
            probe: None,
            instance,
            is_running: Cell::new(false),
            top: Cell::new(std::ptr::null()),
            roots: RefCell::default(),
            register_top: Cell::new(std::ptr::null_mut()),
            register_limit: Cell::new(std::ptr::null_mut()),
        });
        let heap = thread.instance.heap.clone();
        // SAFETY: the mutator starts the boxed thread, which detaches it before it is freed.
        unsafe { Mutator::attach((&raw mut *thread).cast(), &heap, Thread::scan) };
        thread.follow_sampling();
        thread
    }

    #[inline]
    pub fn mutator(&self) -> &Mutator {
        &self.context.mutator
    }

    #[inline]
    pub fn instance(&self) -> &Arc<Instance> {
        &self.instance
    }

    #[inline]
    pub fn program(&self) -> &Program {
        &self.program
    }

    #[inline]
    pub fn image(&self) -> &Image {
        &self.program().image
    }

    /// Runs `work` with access to the heap. Calls may nest.
    #[inline]
    pub fn running<R>(&self, work: impl FnOnce() -> R) -> R {
        let _restore = self.set_running(true);
        work()
    }

    /// Makes running this thread's normal state, which spares the switches. Only a thread that
    /// will have no others beside it can afford that.
    pub fn keep_running(&self) {
        self.switch_to(true);
    }

    /// Runs `work`, such as a system call that may wait, while collections go ahead.
    #[inline]
    pub fn blocking<R>(&self, work: impl FnOnce() -> R) -> R {
        let _restore = self.set_running(false);
        work()
    }

    #[inline]
    fn set_running(&self, running: bool) -> impl Drop {
        struct Restore<'a>(&'a Thread, bool);
        impl Drop for Restore<'_> {
            #[inline]
            fn drop(&mut self) {
                self.0.switch_to(self.1);
            }
        }
        Restore(self, self.switch_to(running))
    }

    #[inline]
    fn switch_to(&self, running: bool) -> bool {
        let was_running = self.is_running.replace(running);
        // SAFETY: `is_running` mirrors the mutator's state, and every function that touches the
        // heap demands a running thread.
        unsafe {
            match (was_running, running) {
                (false, true) => self.mutator().leave_blocking(),
                (true, false) => self.mutator().enter_blocking(),
                _ => {}
            }
        }
        was_running
    }

    /// Runs the module's entry point, and returns its result.
    pub fn run_main(&self, args: &[impl AsRef<[u8]>]) -> Outcome<i32> {
        let image = self.image();
        let Some((main, strings)) = image.entry.zip(image.types.find(&Type::Array(TypeId::S3)))
        else {
            return Err(self.trap(TrapKind::Precondition, "the module has no entry point"));
        };
        // SAFETY: the thread is running, and the verifier has checked the signature of `main`.
        self.running(|| unsafe {
            let array = self.new_strings(strings, args)?;
            self.call(main, &[array]).map(|status| status as i32)
        })
    }

    /// Calls `func` on the VM's own stack. A host function may do so too.
    ///
    /// # Safety
    /// The thread is running, and `args` are valid values of the function's parameter types.
    #[inline]
    pub unsafe fn call(&self, func: FuncId, args: &[u64]) -> Outcome {
        let mut result = Words::default();
        // SAFETY: the caller's promise.
        unsafe { self.call_for(&mut result, func, args) }?;
        Ok(result.get())
    }

    unsafe fn call_for(&self, result: &mut Words, func: FuncId, args: &[u64]) -> Outcome<()> {
        // SAFETY: as for `call`, and the stacks are in place.
        self.on_stacks(&mut || unsafe {
            match self.program().compiled.get() {
                Some(compiled) => compiled.call(self, func, args).map(|bits| result.set(bits)),
                None => call_best(self, func, args, result),
            }
        })
    }

    /// Calls a closure. `args` starts with the closure itself.
    ///
    /// # Safety
    /// As for [`call`](Self::call).
    pub unsafe fn call_closure(&self, args: &[u64]) -> Outcome {
        // SAFETY: the caller's promise.
        unsafe { self.call(crate::objects::closure_function(args[0]), args) }
    }

    /// Runs `work` on the stacks that `max_stack` sizes, having checked that there is room.
    #[inline]
    pub(crate) fn on_stacks(&self, work: &mut impl FnMut() -> Outcome<()>) -> Outcome<()> {
        let checked = || {
            if self.instance.is_interrupted() {
                return Err(self.interrupted());
            }
            self.check_stack().and_then(|()| self.sampled_as(Activity::Ironwall, work))
        };
        if !self.register_top.get().is_null() {
            return checked();
        }
        let size = self.instance.limits.max_stack;
        let spare = match SPARE_STACKS.try_with(Cell::take) {
            Ok(Some(spare)) if spare.0 == size => spare,
            _ => self.new_stacks(size)?,
        };
        let stacks = &spare.1;
        self.mutator().set_stack_limit(stacks.machine_limit());
        self.register_top.set(stacks.origin() as *mut u64);
        self.register_limit.set(stacks.register_limit() as *mut u64);
        let outcome = corosensei::on_stack(stacks, checked);
        self.register_top.set(std::ptr::null_mut());
        // Stacks that overflowed are full of pages that are better given back.
        if !outcome.as_ref().is_err_and(|stop| stop.is_trap(TrapKind::StackOverflow)) {
            _ = SPARE_STACKS.try_with(|slot| slot.set(Some(spare)));
        }
        outcome
    }

    #[cold]
    fn new_stacks(&self, size: usize) -> Outcome<Box<(usize, Stacks)>> {
        let refused =
            |error| self.trap(TrapKind::OutOfMemory, format!("cannot reserve a stack: {error}"));
        Ok(Box::new((size, Stacks::new(size).map_err(refused)?)))
    }

    /// Traps if the machine stack is used up.
    #[inline]
    pub fn check_stack(&self) -> Outcome<()> {
        let marker = 0u8;
        match (&raw const marker).addr() < self.mutator().stack_limit() {
            true => Err(self.stack_overflow()),
            false => Ok(()),
        }
    }

    #[cold]
    pub(crate) fn stack_overflow(&self) -> Box<Stop> {
        let kib = self.instance.limits.max_stack >> 10;
        self.trap(TrapKind::StackOverflow, format!("the stack is limited to {kib} KiB"))
    }

    #[cold]
    pub fn interrupted(&self) -> Box<Stop> {
        self.trap(TrapKind::Interrupted, "the program was interrupted")
    }

    /// Serves the requests that tripped the poll word.
    ///
    /// # Safety
    /// The thread is running, and this is a safepoint.
    #[cold]
    pub unsafe fn poll(&self) -> Outcome<()> {
        // SAFETY: the caller's promise.
        let requests = unsafe { self.mutator().poll() };
        if requests & INTERRUPT != 0 && self.instance.is_interrupted() {
            return Err(self.interrupted());
        }
        Ok(())
    }

    /// Calls what `import` is bound to. A panic there becomes a [`Stop`], so that nothing ever
    /// unwinds through Ironwall frames.
    ///
    /// # Safety
    /// The thread is running, this is a safepoint, and `args` fit the import's signature.
    #[inline]
    pub unsafe fn call_host(&self, import: ImportId, args: &[u64]) -> Outcome {
        let host = &self.instance.hosts[import];
        self.sampled_as(Activity::Host(import), || {
            catch_unwind(AssertUnwindSafe(|| host(self, args)))
        })
        .unwrap_or_else(|payload| Err(Box::new(Stop::Panic(payload))))
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        self.program().tiering.iter().for_each(|tiering| self.recorder.abandon(tiering));
        self.detach_probe();
        self.context.mutator.detach();
    }
}
