//! Runs a program whose functions were compiled ahead of time. This is the runtime's half of the
//! contract in the AOT compiler's `prelude.h`.
//!
//! Compiled code has no frames that the runtime can walk. It keeps the references that must
//! outlive a safepoint on the register stack, and says how far up they go in each call to here. A
//! [`Stop`] travels back as a return value, and each function adds itself to the backtrace.

use crate::{Frame, Frames, Outcome, Program, Stop, Thread, Trap};
use iwvm_bytecode::prim::TrapKind;
use iwvm_bytecode::{Fault, FuncId, ImportId, Location, Operation, Pc, TypeId};
use iwvm_gc::Visitor;
use std::mem::offset_of;
use std::ops::ControlFlow;

/// Where a `Thread` keeps the end of the register stack.
pub const ROOT_LIMIT_OFFSET: usize = offset_of!(Thread, register_limit);

/// The faults without operands. The `trap` instruction's kinds are numbered after these.
const FAULTS: [Fault; 4] =
    [Fault::DivisionByZero, Fault::ReadOnlyString, Fault::UnsetField, Fault::WrongMember];

/// The number by which compiled code raises a fault that has no operands.
pub fn fault_code(fault: Fault) -> usize {
    match fault {
        Fault::Raised(kind) => FAULTS.len() + kind as usize,
        _ => FAULTS.iter().position(|&known| known == fault).expect("it has no operands"),
    }
}

/// A [`Location`] in one register.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Site(pub u64);

impl From<Location> for Site {
    fn from(Location { func, pc }: Location) -> Site {
        Site(u64::from(pc.0) << 32 | u64::from(func.0))
    }
}

type Stopped = Option<Box<Stop>>;

#[repr(C)]
struct Returned {
    reference: u64,
    stop: Stopped,
}

/// What the compiled code exports.
#[repr(C)]
pub struct Compiled {
    bind: unsafe extern "C" fn(&'static Services, globals: *mut u64, texts: *const u64),
    call: unsafe extern "C" fn(&Thread, roots: *mut u64, u32, *const u64, &mut u128) -> Stopped,
}

/// What it calls.
#[repr(C)]
struct Services {
    fault: extern "C" fn(&Thread, Site, u32) -> Box<Stop>,
    out_of_bounds: extern "C" fn(&Thread, Site, i32, i32) -> Box<Stop>,
    stack_overflow: extern "C" fn(&Thread) -> Box<Stop>,
    unwind: extern "C" fn(&Thread, Site, Box<Stop>) -> Box<Stop>,
    poll: unsafe extern "C" fn(&Thread, Site, *mut u64) -> Stopped,
    allocate: unsafe extern "C" fn(&Thread, Site, *mut u64, usize) -> Returned,
    new_array: unsafe extern "C" fn(&Thread, Site, *mut u64, u32, i32, &u128) -> Returned,
    clone_array: unsafe extern "C" fn(&Thread, Site, *mut u64, u64) -> Returned,
    call_host:
        unsafe extern "C" fn(&Thread, *mut u64, u32, *const u64, usize, &mut u128) -> Stopped,
    flush_log: extern "C" fn(&iwvm_gc::Mutator),
    operate: extern "C" fn(u32, &mut [u128; 2]),
}

static SERVICES: Services = Services {
    fault,
    out_of_bounds,
    stack_overflow,
    unwind,
    poll,
    allocate,
    new_array,
    clone_array,
    call_host,
    flush_log: iwvm_gc::Mutator::flush_log,
    operate,
};

impl Thread {
    /// Makes every later call in this thread's program run `compiled` code.
    ///
    /// # Safety
    /// `compiled` was made from this program's module, and the program has no other instance.
    pub unsafe fn use_compiled(&self, compiled: &'static Compiled) {
        let program: &Program = self.program();
        // SAFETY: the caller's promise; both tables live as long as the instance.
        unsafe {
            (compiled.bind)(
                &SERVICES,
                self.instance().roots.globals(),
                program.statics.texts.as_ptr(),
            )
        };
        program.compiled.get_or_init(|| compiled);
    }

    /// Runs `work` with the register stack's words below `top` as roots.
    ///
    /// # Safety
    /// The thread is running, and the words from `register_top` to `top` are references.
    #[inline(always)]
    unsafe fn with_roots<R>(&self, top: *mut u64, work: impl FnOnce() -> R) -> R {
        let roots = Roots { base: self.register_top.replace(top), top };
        // SAFETY: the caller's promise.
        let result = unsafe { self.with_frames(&roots, work) };
        self.register_top.set(roots.base);
        result
    }
}

impl Compiled {
    /// # Safety
    /// The thread is running on its stacks, and `args` fit the function's parameters.
    pub(crate) unsafe fn call(&self, thread: &Thread, func: FuncId, args: &[u64]) -> Outcome {
        let (roots, mut result) = (thread.register_top.get(), 0);
        if roots >= thread.register_limit.get() {
            return Err(thread.stack_overflow());
        }
        // SAFETY: the caller's promise.
        let stop = unsafe { (self.call)(thread, roots, func.0, args.as_ptr(), &mut result) };
        stop.map_or(Ok(result), Err)
    }
}

struct Roots {
    base: *mut u64,
    top: *mut u64,
}

impl Frames for Roots {
    fn visit_roots(&self, _: &Thread, visit: &mut Visitor) -> usize {
        let bytes = self.top.addr() - self.base.addr();
        (0..bytes / size_of::<u64>()).for_each(|index| visit(self.base.wrapping_add(index)));
        bytes
    }

    fn walk(&self, _: &Thread, _: &mut dyn FnMut(Location) -> ControlFlow<()>) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

extern "C" fn unwind(thread: &Thread, Site(site): Site, mut stop: Box<Stop>) -> Box<Stop> {
    let location = Location { func: FuncId(site as u32), pc: Pc((site >> 32) as u32) };
    if let Stop::Trap(trap) = &mut *stop
        && !thread.image().functions[location.func].synthetic
    {
        trap.truncated = trap.backtrace.len() == Trap::MAX_FRAMES;
        if !trap.truncated {
            trap.backtrace.push(Frame::at(thread.image(), location));
        }
    }
    stop
}

extern "C" fn fault(thread: &Thread, site: Site, code: u32) -> Box<Stop> {
    let raised = || Fault::Raised(TrapKind::ALL[code as usize - FAULTS.len()]);
    unwind(thread, site, thread.fault(FAULTS.get(code as usize).copied().unwrap_or_else(raised)))
}

extern "C" fn out_of_bounds(thread: &Thread, site: Site, index: i32, length: i32) -> Box<Stop> {
    unwind(thread, site, thread.fault(Fault::Bounds { index, length }))
}

extern "C" fn stack_overflow(thread: &Thread) -> Box<Stop> {
    thread.stack_overflow()
}

unsafe extern "C" fn poll(thread: &Thread, site: Site, top: *mut u64) -> Stopped {
    // SAFETY: compiled code has put its live references below `top`.
    let polled = unsafe { thread.with_roots(top, || thread.poll()) };
    polled.err().map(|stop| unwind(thread, site, stop))
}

/// # Safety
/// As for [`Thread::with_roots`].
#[inline(always)]
unsafe fn allocating(
    thread: &Thread,
    site: Site,
    top: *mut u64,
    work: impl FnOnce() -> Outcome<u64>,
) -> Returned {
    // SAFETY: the caller's promise.
    match unsafe { thread.with_roots(top, work) } {
        Ok(reference) => Returned { reference, stop: None },
        Err(stop) => Returned { reference: 0, stop: Some(unwind(thread, site, stop)) },
    }
}

unsafe extern "C" fn allocate(thread: &Thread, site: Site, top: *mut u64, size: usize) -> Returned {
    // SAFETY: compiled code has put its live references below `top`, and fills the object in.
    unsafe {
        allocating(thread, site, top, || {
            thread.mutator().allocate_slow(size).map_err(|error| thread.out_of_memory(error))
        })
    }
}

unsafe extern "C" fn new_array(
    thread: &Thread,
    site: Site,
    top: *mut u64,
    ty: u32,
    length: i32,
    fill: &u128,
) -> Returned {
    // SAFETY: as in `allocate`; the operands are those of a verified instruction.
    unsafe { allocating(thread, site, top, || thread.new_array(TypeId(ty), length, *fill)) }
}

unsafe extern "C" fn clone_array(
    thread: &Thread,
    site: Site,
    top: *mut u64,
    array: u64,
) -> Returned {
    // SAFETY: as in `new_array`.
    unsafe { allocating(thread, site, top, || thread.clone_array(array)) }
}

unsafe extern "C" fn call_host(
    thread: &Thread,
    top: *mut u64,
    import: u32,
    args: *const u64,
    words: usize,
    result: &mut u128,
) -> Stopped {
    // SAFETY: as in `new_array`.
    let outcome = unsafe {
        let args = std::slice::from_raw_parts(args, words);
        thread.with_roots(top, || thread.call_host(ImportId(import), args))
    };
    outcome.map(|value| *result = value).err()
}

/// Replaces the first operand by the result.
extern "C" fn operate(operation: u32, operands: &mut [u128; 2]) {
    let result = Operation::unpack(operation).apply(operands[0], operands[1]);
    operands[0] = result.expect("integer division is compiled inline");
}
