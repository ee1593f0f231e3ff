//! Interpreter frames, and how the collector and backtraces read them.
//!
//! The register stack grows upward. Two words stand below each frame's registers:
//!
//! ```text
//! fp[-2]  the function    fp[-1]  the caller's call op    fp[0..]  the registers
//! ```
//!
//! The call op says where the caller's frame starts and which of its slots takes the result.

use super::op::{Op, Opcode};
use crate::{Frames, Outcome, Program, Thread};
use hashbrown::HashMap;
use iwvm_bytecode::{FuncId, Location};
use iwvm_gc::Visitor;
use iwvm_jit::{Anchor, Cause, Snapshot};
use parking_lot::Mutex;
use std::cell::Cell;
use std::ops::ControlFlow;

pub const LINK_WORDS: usize = 2;
/// The words below an activation's first frame: its result, then its link.
pub const BASE_WORDS: usize = 2 + LINK_WORDS;

/// The caller of an activation's first frame.
static BASE: [Op; 2] =
    [Op { b: BASE_WORDS as u16, ..Op::new(Opcode::Call) }, Op::new(Opcode::Leave)];

/// A frame, and the op that it stands at.
#[derive(Clone, Copy)]
pub struct Cursor {
    pub fp: *mut u64,
    pub ip: *const Op,
}

/// Fills in the link of the frame at `fp`.
///
/// # Safety
/// The two words below `fp` are free.
#[inline(always)]
pub unsafe fn link(fp: *mut u64, func: FuncId, call: *const Op) {
    // SAFETY: the caller's promise.
    unsafe {
        fp.sub(2).write(func.0.into());
        fp.sub(1).cast::<*const Op>().write(call);
    }
}

/// Links the first frame of an activation.
///
/// # Safety
/// The thread is on its stacks.
#[inline]
pub unsafe fn push_base(thread: &Thread, func: FuncId) -> Outcome<*mut u64> {
    let fp = thread.register_top.get().wrapping_add(BASE_WORDS);
    if fp >= thread.register_limit.get() {
        return Err(thread.stack_overflow());
    }
    // SAFETY: the words from `register_top` up are free.
    unsafe { link(fp, func, BASE.as_ptr()) };
    Ok(fp)
}

/// # Safety
/// `fp` is a linked frame.
#[inline(always)]
pub unsafe fn function(fp: *mut u64) -> FuncId {
    // SAFETY: the caller's promise.
    FuncId(unsafe { fp.sub(2).read() } as u32)
}

/// The frame that called the one at `fp`, standing at its call.
///
/// # Safety
/// `fp` is a linked frame.
#[inline(always)]
pub unsafe fn caller(fp: *mut u64) -> Cursor {
    // SAFETY: the link holds a call op, which says how far up it put this frame.
    unsafe {
        let ip = fp.sub(1).cast::<*const Op>().read();
        Cursor { fp: fp.sub((*ip).b.into()), ip }
    }
}

/// Hands the result of the frame at `fp` to its caller, and returns where that goes on.
///
/// # Safety
/// `fp` is a linked frame, and `result` has its function's result type.
#[inline]
pub unsafe fn return_from(thread: &Thread, fp: *mut u64, result: u128) -> Cursor {
    // SAFETY: the call op names a slot of that type.
    unsafe {
        let (call, words) = (caller(fp), thread.image().functions[function(fp)].result.words());
        crate::objects::write(call.fp.add((*call.ip).a.into()).cast(), 8 * words as u32, result);
        Cursor { ip: call.ip.add(1), ..call }
    }
}

/// Builds the frames of `snapshot` from their live `words`, and returns the innermost.
///
/// # Safety
/// `fp` is a linked frame of the outermost function, with nothing above it.
pub unsafe fn rebuild(
    thread: &Thread,
    mut fp: *mut u64,
    snapshot: &Snapshot,
    mut words: impl Iterator<Item = u64>,
) -> Cursor {
    let mut call: Option<*const Op> = None;
    for (depth, frame) in (1..).zip(&snapshot.frames) {
        let code = thread.code(frame.at.func);
        // SAFETY: the reserve above the register stack's limit holds as many frames as are inlined.
        unsafe {
            if let Some(call) = call {
                fp = fp.add((*call).b.into());
                link(fp, frame.at.func, call);
            }
            frame
                .slots
                .iter()
                .zip(&mut words)
                .for_each(|(&slot, word)| fp.add(slot.into()).write(word));
        }
        call = Some(match snapshot.cause {
            _ if depth < snapshot.frames.len() => code.call_at(frame.at.pc),
            // The loop's anchor would lead straight back to the guard that has just failed.
            Cause::Speculation => code.after_anchor(Anchor::Loop(frame.at)),
            _ => code.at(frame.at.pc),
        });
    }
    Cursor { fp, ip: call.expect("a snapshot has a frame") }
}

/// The frames of one run of the interpreter.
pub struct Interpreted {
    /// The innermost frame. The interpreter writes it before it calls the runtime.
    pub top: Cell<Cursor>,
}

impl Interpreted {
    /// Notes that compiled code has taken over the innermost frame, whose registers are now stale.
    pub fn hand_over(&self) {
        self.top.set(Cursor { ip: std::ptr::null(), ..self.top.get() });
    }

    /// Each frame, and whether it waits for an Ironwall callee.
    fn cursors(&self) -> impl Iterator<Item = (Cursor, bool)> {
        let mut next = (self.top.get(), false);
        std::iter::from_fn(move || {
            let current = Some(next).filter(|(cursor, _)| cursor.ip != BASE.as_ptr())?;
            // SAFETY: every frame above the base is linked.
            next = (unsafe { caller(current.0.fp) }, true);
            Some(current)
        })
        .filter(|(cursor, _)| !cursor.ip.is_null())
    }
}

impl Cursor {
    fn location(self, program: &Program) -> Location {
        // SAFETY: a cursor of a waiting activation is a linked frame.
        let func = unsafe { function(self.fp) };
        let pc = program.functions.code[func].iter().find_map(|code| code.get()?.pc_of(self.ip));
        // A frame that stands at `Translate` is at its start.
        Location { func, pc: pc.unwrap_or(iwvm_bytecode::Pc(0)) }
    }
}

/// The slots that hold live references, by op and by whether its call is under way.
#[derive(Default)]
pub struct RootMaps(Mutex<HashMap<RootKey, Box<[u16]>>>);

type RootKey = (FuncId, usize, bool);

fn reference_slots(
    program: &Program,
    Location { func, pc }: Location,
    calling: bool,
) -> Box<[u16]> {
    let (function, facts) = (&program.image.functions[func], program.image.facts(func));
    let live = match calling {
        true => facts.liveness.across(function, pc),
        false => facts.liveness.before(function, pc),
    };
    live.iter()
        .filter(|&reg| function.registers[reg].is_reference())
        .map(|reg| facts.slots[reg])
        .collect()
}

impl Frames for Interpreted {
    fn visit_roots(&self, thread: &Thread, visit: &mut Visitor) -> usize {
        let program = thread.program();
        let mut maps = program.functions.root_maps.0.lock();
        let mut lowest = self.top.get().fp;
        for (cursor, calling) in self.cursors() {
            // SAFETY: the frame is linked.
            let key = (unsafe { function(cursor.fp) }, cursor.ip.addr(), calling);
            let slots = maps.entry(key);
            let slots = slots
                .or_insert_with(|| reference_slots(program, cursor.location(program), calling));
            slots.iter().for_each(|&slot| visit(cursor.fp.wrapping_add(slot.into())));
            lowest = cursor.fp;
        }
        self.top.get().fp.addr() - lowest.addr()
    }

    fn walk(
        &self,
        thread: &Thread,
        visit: &mut dyn FnMut(Location) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.cursors().try_for_each(|(cursor, _)| visit(cursor.location(thread.program())))
    }
}
