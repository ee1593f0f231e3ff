//! The interpreter.
//!
//! A function is translated, when it is first called, into fixed-size [ops](op::Op) that are
//! specialised by type, take immediates, and fuse comparisons with branches.

mod frames;
mod op;
mod run;
mod translate;

pub(crate) use frames::{Cursor, Interpreted, rebuild, return_from};
pub(crate) use run::run;

use crate::{Outcome, Program, Thread};
use frames::RootMaps;
use iwvm_bytecode::{FuncId, Image, IndexVec, Pc};
use iwvm_jit::Anchor;
use op::{Op, Opcode};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicPtr, Ordering};

/// The translations of a program's functions.
pub(crate) struct Functions {
    /// The first op of each function, or until it has one, [`UNTRANSLATED`].
    entries: IndexVec<FuncId, AtomicPtr<Op>>,
    /// Each function's plain ops, and those that report to the recorder. A frame suits both.
    code: IndexVec<FuncId, [OnceLock<Code>; 2]>,
    root_maps: RootMaps,
}

static UNTRANSLATED: Op = Op::new(Opcode::Translate);

impl Functions {
    pub fn new(image: &Image) -> Functions {
        let untranslated = |_| AtomicPtr::new((&raw const UNTRANSLATED).cast_mut());
        Functions {
            entries: image.functions.ids().map(untranslated).collect(),
            code: image.functions.ids().map(|_| Default::default()).collect(),
            root_maps: RootMaps::default(),
        }
    }
}

/// One function's ops.
pub(crate) struct Code {
    ops: Box<[Op]>,
    /// The instruction that each op belongs to.
    pcs: Box<[Pc]>,
    /// The first op of each instruction that control may resume at.
    starts: IndexVec<Pc, u32>,
}

impl Code {
    fn at(&self, pc: Pc) -> *const Op {
        self.ops.as_ptr().wrapping_add(self.starts[pc] as usize)
    }

    pub fn after_anchor(&self, anchor: Anchor) -> *const Op {
        self.at(anchor.start().pc).wrapping_add(matches!(anchor, Anchor::Loop(_)).into())
    }

    /// The op that makes the call at `pc`.
    fn call_at(&self, pc: Pc) -> *const Op {
        let mut ops = self.ops[self.starts[pc] as usize..].iter();
        let call = ops.position(|op| matches!(op.code, Opcode::Call | Opcode::CallClosure));
        self.at(pc).wrapping_add(call.expect("a frame waits at a call"))
    }

    fn pc_of(&self, ip: *const Op) -> Option<Pc> {
        self.pcs.get(ip.addr().wrapping_sub(self.ops.as_ptr().addr()) / size_of::<Op>()).copied()
    }
}

impl Thread {
    /// The ops of `func` that this thread is to run at present.
    pub(crate) fn code(&self, func: FuncId) -> &Code {
        self.program().code(func, self.recorder.is_on())
    }
}

impl Program {
    fn code(&self, func: FuncId, traced: bool) -> &Code {
        self.functions.code[func][usize::from(traced)]
            .get_or_init(|| translate::translate(self, func, traced))
    }

    /// Translates `func`, and sends later calls straight to its ops.
    #[cold]
    fn translate(&self, func: FuncId) -> *const Op {
        let entry = self.code(func, false).ops.as_ptr();
        self.functions.entries[func].store(entry.cast_mut(), Ordering::Release);
        entry
    }
}

/// Interprets a call of `func`.
///
/// # Safety
/// The thread is running on its stacks, and `args` fit the function's parameters.
pub(crate) unsafe fn call(thread: &Thread, func: FuncId, args: &[u64]) -> Outcome {
    // SAFETY: the caller's promise; `start_call` has checked that the frame fits.
    unsafe {
        let start = start_call(thread, func)?;
        start.fp.copy_from(args.as_ptr(), args.len());
        run(thread, start)
    }
}

/// Starts an activation with a frame for `func`, whose registers the caller fills.
///
/// # Safety
/// The thread is on its stacks.
#[inline]
pub(crate) unsafe fn start_call(thread: &Thread, func: FuncId) -> Outcome<Cursor> {
    // SAFETY: the caller's promise.
    let fp = unsafe { frames::push_base(thread, func) }?;
    Ok(Cursor { fp, ip: thread.program().functions.entries[func].load(Ordering::Acquire) })
}
