//! The crossings between the interpreter and compiled code.
//!
//! Nothing unwinds through Rust frames. When compiled code is stopped, the reason is left in its
//! [`Native`] activation, and the stub that called here discards the compiled frames.

use super::frames::{NativeFrame, register};
use super::{AnchorState, Native, PATIENCE};
use crate::interp::{self, Cursor, Interpreted};
use crate::thread::Words;
use crate::{Outcome, Thread};
use iwvm_bytecode::{Fault, FuncId, ImportId, TypeId};
use iwvm_jit::abi::{Context, Registers, Request, Runtime};
use iwvm_jit::{Anchor, Cause, Check, Event, Place, SiteKind, Snapshot};
use std::mem::{ManuallyDrop, MaybeUninit};
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::time::Instant;

/// An exit takes about as long as this many interpreted executions of an anchor.
const EXIT_COST: u32 = 4;

pub(crate) const RUNTIME: Runtime = Runtime { service, request };

/// Does what an anchor calls for when it is hot, or when the thread is recording, and returns
/// where the interpreter goes on.
///
/// # Safety
/// The activation's top frame stands at the anchor.
#[inline(never)]
pub(crate) unsafe fn at_anchor(
    thread: &Thread,
    activation: &Interpreted,
    state: &AnchorState,
) -> Outcome<Cursor> {
    let (tiering, anchor, fp) = (thread.tiering(), state.anchor, activation.top.get().fp);
    if state.code.load(Relaxed) == 0 && !thread.recorder.is_on() {
        state.countdown.store(PATIENCE.min(tiering.options.threshold - 1), Relaxed);
        match state.claim() {
            true if tiering.needs_trace(anchor) => thread.recorder.start(anchor),
            true => thread.timed(false, || tiering.submit(anchor)),
            false => tiering.press(thread, state, PATIENCE),
        }
    }
    let code = state.code.load(Acquire);
    // A trace of only what the old code leaves to the interpreter would get the odds wrong.
    if code == 0 || thread.recorder.is_for(anchor) {
        thread.record(Event::Anchor(anchor.start()));
        return Ok(Cursor { fp, ip: thread.code(anchor.start().func).after_anchor(anchor) });
    }
    activation.hand_over();
    // SAFETY: the caller's promise.
    unsafe {
        match anchor {
            Anchor::Function(func) => {
                let mut result = Words::default();
                call(thread, func, code, fp, fp, &mut result)?;
                Ok(interp::return_from(thread, fp, result.get()))
            }
            Anchor::Loop(_) => {
                let mut registers = MaybeUninit::uninit();
                let first = Place::Int(tiering.compiler.convention().int_args[0]);
                register(thread, registers.as_mut_ptr(), first).write(fp as u64);
                enter(thread, code, fp, registers.as_mut_ptr())
                    .expect("a loop's region ends by an exit")
            }
        }
    }
}

/// Calls `func` from outside: its compiled code directly, if it has any.
///
/// # Safety
/// The thread is running on its stacks, and `args` fit the function's parameters.
#[inline]
pub(crate) unsafe fn call_best(
    thread: &Thread,
    func: FuncId,
    args: &[u64],
    result: &mut Words,
) -> Outcome<()> {
    let frame = thread.register_top.get();
    let code = thread.program().tiering.as_ref().and_then(|tiering| {
        Some(tiering.entries[func].load(Acquire)).filter(|&it| it != tiering.compiler.stubs.service)
    });
    // SAFETY: the caller's promise.
    unsafe {
        match code.filter(|_| frame < thread.register_limit.get()) {
            Some(code) => call(thread, func, code, args.as_ptr(), frame, result),
            None => interp::call(thread, func, args).map(|bits| result.set(bits)),
        }
    }
}

/// Calls the compiled `code` of `func`. The register stack is free from `frame` up.
///
/// # Safety
/// The thread is running on its stacks, and `args` fit the function's parameters.
#[inline(always)]
unsafe fn call(
    thread: &Thread,
    func: FuncId,
    code: usize,
    args: *const u64,
    frame: *mut u64,
    result: &mut Words,
) -> Outcome<()> {
    let places = thread.tiering().places(func);
    let mut registers = MaybeUninit::uninit();
    let registers = registers.as_mut_ptr();
    // SAFETY: the caller's promise. Only the registers that are written are given a meaning.
    unsafe {
        for (word, spot) in places.args.iter().enumerate() {
            spot.address(thread, registers).write(args.add(word).read());
        }
        if let Some(Err(stop)) = enter(thread, code, frame, registers) {
            return Err(stop);
        }
        for (word, (spot, bits)) in result.0.iter_mut().zip(&places.result) {
            *word = spot.address(thread, registers).read() & bits;
        }
    }
    Ok(())
}

/// Runs compiled code, and returns why it was unwound, if it was.
#[inline(always)]
unsafe fn enter(
    thread: &Thread,
    code: usize,
    frame: *mut u64,
    registers: *mut Registers,
) -> Option<Outcome<Cursor>> {
    let native = Native::new(frame);
    let outer = (thread.native.replace(&raw const native), thread.register_top.replace(frame));
    let context = std::ptr::from_ref(thread).cast();
    // SAFETY: the caller has set the arguments. Each call back to the runtime notes its `sp`.
    let returned = thread.timed(false, || unsafe {
        thread.with_frames(&native, || {
            let returned = (thread.tiering().compiler.enter)(context, code, registers);
            native.vacate();
            thread.complete_samples();
            returned
        })
    });
    thread.native.set(outer.0);
    thread.register_top.set(outer.1);
    let unwound = ManuallyDrop::new(native.unwound);
    if returned { None } else { unwound.take() }
}

/// Notes where compiled code waits, runs `work`, and returns whether the code may go on.
#[inline(always)]
unsafe fn called_back(
    context: *const Context,
    sp: usize,
    saved: *mut Registers,
    work: impl FnOnce(&Thread, &Native) -> Outcome<Option<Cursor>>,
) -> bool {
    // SAFETY: a thread starts with its context, and compiled code runs only inside `enter`.
    let (thread, native) = unsafe {
        let thread = &*context.cast::<Thread>();
        (thread, &*thread.native.get())
    };
    native.sp.set(sp);
    native.saved.set(saved);
    thread.complete_samples();
    let outcome = work(thread, native);
    thread.complete_samples();
    outcome.transpose().map(|unwound| native.unwound.set(Some(unwound))).is_none()
}

unsafe extern "C" fn request(
    context: *const Context,
    sp: usize,
    request: Request,
    index: u32,
) -> bool {
    // SAFETY: compiled code has put the operands of a verified instruction in the transfer area.
    unsafe {
        called_back(context, sp, std::ptr::null_mut(), |thread, native| {
            thread.complete_samples();
            native.in_request.set(true);
            // Volatile accesses stay single words, which is how compiled code stores and loads them.
            let transfer = thread.context.transfer();
            let (count, word) =
                (transfer.read() as usize, |index| transfer.add(1).add(index).read_volatile());
            let result = match request {
                Request::NewArray => {
                    let fill = u128::from(if count == 3 { word(2) } else { 0 }) << 64
                        | u128::from(word(1));
                    thread.new_array(TypeId(index), word(0) as i32, fill)?.into()
                }
                Request::CloneArray => thread.clone_array(word(0))?.into(),
                Request::Host => {
                    // A host function may call back in, which would overwrite the transfer area.
                    let args = thread.register_top.get();
                    (0..count).for_each(|index| args.add(index).write(word(index)));
                    thread.register_top.set(args.add(count));
                    let result =
                        thread.call_host(ImportId(index), std::slice::from_raw_parts(args, count));
                    thread.register_top.set(args);
                    result?
                }
            };
            // Time spent here belongs to this line, not to that of the next poll.
            thread.complete_samples();
            native.in_request.set(false);
            transfer.write_volatile(result as u64);
            transfer.add(1).write_volatile((result >> 64) as u64);
            Ok(None)
        })
    }
}

unsafe extern "C" fn service(context: *const Context, sp: usize, saved: *mut Registers) -> bool {
    // SAFETY: the innermost frame waits at its site, with its registers in `saved`.
    unsafe {
        called_back(context, sp, saved, |thread, native| {
            let frame = native.frames(thread).next().expect("only a region calls the service stub");
            let operand =
                |index: usize| frame.operands(thread).nth(index).expect("the site has it");
            let set_first = |value: u64| frame.address(thread, frame.site.operands[0]).write(value);
            match frame.site.kind {
                SiteKind::Call => interpret_callee(thread, saved)?,
                SiteKind::Poll if sp < thread.mutator().stack_limit() => {
                    return Err(thread.stack_overflow());
                }
                SiteKind::Poll => thread.poll()?,
                SiteKind::Allocate(bytes) => {
                    set_first(
                        thread
                            .mutator()
                            .allocate_slow(bytes as usize)
                            .map_err(|it| thread.out_of_memory(it))?,
                    );
                }
                SiteKind::Compute(operation) => {
                    let argument = u128::from(operand(1)) & operation.types().0.mask();
                    set_first(operation.apply(argument, 0).expect("only a division fails") as u64);
                }
                SiteKind::OutOfBounds => {
                    return Err(thread.fault(Fault::Bounds {
                        index: operand(0) as i32,
                        length: operand(1) as i32,
                    }));
                }
                SiteKind::Failed(check) => return Err(thread.fault(fault(check))),
                SiteKind::Trap(kind) => return Err(thread.fault(Fault::Raised(kind))),
                SiteKind::Exit(snapshot) => {
                    return exit(
                        thread,
                        native,
                        &frame,
                        &frame.region.provenance.snapshots[snapshot],
                    );
                }
            }
            Ok(None)
        })
    }
}

fn fault(check: Check) -> Fault {
    match check {
        Check::Divisor => Fault::DivisionByZero,
        Check::Writable => Fault::ReadOnlyString,
        Check::FieldSet => Fault::UnsetField,
        Check::Member => Fault::WrongMember,
        Check::LiveView => Fault::EndedView,
        Check::Element => Fault::WrongElement,
        Check::WritableView => Fault::ReadOnlyView,
    }
}

/// Stands in for a function that compiled code has called before it has code of its own.
unsafe fn interpret_callee(thread: &Thread, saved: *mut Registers) -> Outcome<()> {
    let convention = thread.tiering().compiler.convention();
    // SAFETY: the registers hold a call of that function by the convention.
    unsafe {
        let func = FuncId(register(thread, saved, Place::Int(convention.callee)).read() as u32);
        let start = interp::start_call(thread, func)?;
        for (word, (place, bits)) in
            convention.argument_places(thread.image().functions[func].param_types()).enumerate()
        {
            start.fp.add(word).write(register(thread, saved, place).read() & bits);
        }
        finish_call(thread, func, start, saved)
    }
}

/// Interprets the call of `func` from `start` on, and returns its result to compiled code.
unsafe fn finish_call(
    thread: &Thread,
    func: FuncId,
    start: Cursor,
    saved: *mut Registers,
) -> Outcome<()> {
    thread.check_stack()?;
    // SAFETY: the caller has built the frames; `saved` is restored when the stub returns.
    unsafe {
        let result = interp::run(thread, start)?;
        let places = thread
            .tiering()
            .compiler
            .convention()
            .result_places(thread.image().functions[func].result);
        places.enumerate().for_each(|(word, (place, _))| {
            register(thread, saved, place).write((result >> (64 * word)) as u64)
        });
    }
    Ok(())
}

/// Rebuilds the interpreter's frames. Those of a loop go on in the interpreter that entered it;
/// those of a function run here, to the function's end.
unsafe fn exit(
    thread: &Thread,
    native: &Native,
    frame: &NativeFrame<'_>,
    snapshot: &Snapshot,
) -> Outcome<Option<Cursor>> {
    let (tiering, anchor) = (thread.tiering(), frame.region.anchor);
    let resumed = snapshot.frames[snapshot.frames.len() - 1].at;
    tiering.exits.fetch_add(1, Relaxed);
    match snapshot.cause {
        Cause::Branch { at, taken } => tiering.profile.lock().allow(at, taken),
        Cause::Speculation | Cause::WideDivision => {
            tiering.profile.lock().stop_speculating(resumed)
        }
        Cause::Target | Cause::LoopEnd => {}
    }
    if snapshot.cause != Cause::LoopEnd && tiering.miss(frame.region) && !thread.recorder.is_on() {
        match tiering.state(anchor) {
            state if state.claim() => thread.recorder.start(anchor),
            state => tiering.press(thread, state, EXIT_COST),
        }
    }
    // SAFETY: the site's operands are the live words of the snapshot's frames, and nothing
    // collects before the interpreter has those frames.
    unsafe {
        let fp = match anchor {
            Anchor::Loop(_) => native.frame,
            Anchor::Function(func) => interp::start_call(thread, func)?.fp,
        };
        let cursor = interp::rebuild(thread, fp, snapshot, frame.operands(thread));
        match anchor {
            Anchor::Loop(_) => Ok(Some(cursor)),
            Anchor::Function(func) => {
                finish_call(thread, func, cursor, native.saved.get()).map(|()| None)
            }
        }
    }
}

impl Thread {
    /// Runs `work`, charging its time to the interpreter or not, if times are being kept.
    #[inline]
    pub(crate) fn timed<R>(&self, interpreting: bool, work: impl FnOnce() -> R) -> R {
        let tiering = self.program().tiering.as_ref().filter(|it| it.options.timed);
        let switch = |interpreting: bool| {
            let (tiering, now) = (tiering?, Instant::now());
            let since = self.interpreting_since.replace(interpreting.then_some(now))?;
            tiering.interpreter_nanos.fetch_add((now - since).as_nanos() as u64, Relaxed);
            Some(())
        };
        let was_interpreting = switch(interpreting).is_some();
        let result = work();
        switch(was_interpreting);
        result
    }
}
