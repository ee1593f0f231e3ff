//! The interpreter.
//!
//! A function is translated, when it is first called, into fixed-size [ops](op::Op) that are
//! specialised by type, take immediates, and fuse comparisons with branches.

mod frames;
mod op;
mod run;
mod translate;

use crate::{Outcome, Program, Thread};
use frames::{Cursor, RootMaps};
use iwvm_bytecode::{FuncId, Image, IndexVec, Pc};
use op::{Op, Opcode};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicPtr, Ordering};

/// The translations of a program's functions.
pub(crate) struct Functions {
    /// The first op of each function, or until it has one, [`UNTRANSLATED`].
    entries: IndexVec<FuncId, AtomicPtr<Op>>,
    code: IndexVec<FuncId, OnceLock<Code>>,
    root_maps: RootMaps,
}

static UNTRANSLATED: Op = Op::new(Opcode::Translate);

impl Functions {
    pub fn new(image: &Image) -> Functions {
        let untranslated = |_| AtomicPtr::new((&raw const UNTRANSLATED).cast_mut());
        Functions {
            entries: image.functions.ids().map(untranslated).collect(),
            code: image.functions.ids().map(|_| OnceLock::new()).collect(),
            root_maps: RootMaps::default(),
        }
    }
}

/// One function's ops.
struct Code {
    ops: Box<[Op]>,
    /// The instruction that each op belongs to.
    pcs: Box<[Pc]>,
}

impl Program {
    fn code(&self, func: FuncId) -> &Code {
        self.functions.code[func].get_or_init(|| translate::translate(self, func))
    }

    /// Translates `func`, and sends later calls straight to its ops.
    #[cold]
    fn translate(&self, func: FuncId) -> *const Op {
        let entry = self.code(func).ops.as_ptr();
        self.functions.entries[func].store(entry.cast_mut(), Ordering::Release);
        entry
    }
}

/// Interprets a call of `func`.
///
/// # Safety
/// The thread is running on its stacks, and `args` fit the function's parameters.
pub(crate) unsafe fn call(thread: &Thread, func: FuncId, args: &[u64]) -> Outcome {
    // SAFETY: the caller's promise; `push_base` has checked that the frame fits.
    unsafe {
        let fp = frames::push_base(thread, func)?;
        fp.copy_from(args.as_ptr(), args.len());
        let ip = thread.program().functions.entries[func].load(Ordering::Acquire);
        run::run(thread, Cursor { fp, ip })
    }
}
