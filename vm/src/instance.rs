//! One running copy of a program: a heap, globals and host functions.

use crate::handles::Handles;
use crate::thread::INTERRUPT;
use crate::{Outcome, Program, Thread};
use iwvm_bytecode::repr::GLOBAL_WORDS;
use iwvm_bytecode::{Constant, GlobalId, Id, ImportId, IndexVec, TypeId, view};
use iwvm_gc::{Heap, Visitor};
use std::num::NonZeroU32;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

/// What a host import is bound to. It receives the words of its arguments.
///
/// The thread is running, so the references among them are valid until the function allocates,
/// blocks or calls back in; [`Thread::root`] keeps one for longer.
pub type HostFunction = Arc<dyn Fn(&Thread, &[u64]) -> Outcome + Send + Sync>;

#[derive(Clone, Debug)]
pub struct Limits {
    pub max_heap: Option<usize>,
    /// The bytes of stack for each thread.
    pub max_stack: usize,
    /// Collect after this many allocations, and verify the heap.
    pub gc_stress: Option<NonZeroU32>,
}

impl Default for Limits {
    fn default() -> Self {
        Limits { max_heap: None, max_stack: 512 << 20, gc_stress: None }
    }
}

pub struct Instance {
    pub heap: Arc<Heap>,
    pub limits: Limits,
    pub(crate) hosts: IndexVec<ImportId, HostFunction>,
    pub(crate) roots: Arc<SharedRoots>,
    /// The word of the globals at which the table of views starts.
    views: Option<usize>,
    interrupted: AtomicBool,
    pub(crate) sampling: parking_lot::Mutex<Option<crate::sampler::Sampling>>,
    pub program: Arc<Program>,
}

/// The references that belong to no thread.
pub(crate) struct SharedRoots {
    globals: Box<[AtomicU64]>,
    reference_globals: Box<[GlobalId]>,
    pub handles: Handles,
}

impl SharedRoots {
    fn global(&self, id: GlobalId) -> *mut u64 {
        self.globals().wrapping_add(id.index() * GLOBAL_WORDS)
    }

    pub fn globals(&self) -> *mut u64 {
        self.globals.as_ptr().cast_mut().cast()
    }

    fn visit(&self, visit: &mut Visitor) {
        self.reference_globals.iter().for_each(|&id| visit(self.global(id)));
        self.handles.visit(visit);
    }
}

impl Instance {
    /// Makes an instance, and returns its first thread, which has set the globals.
    ///
    /// # Safety
    /// `hosts` has a function for each import, in order, which reads its arguments and returns
    /// a valid value as that import's signature says.
    pub unsafe fn start(
        program: Arc<Program>,
        hosts: Vec<HostFunction>,
        limits: Limits,
    ) -> Outcome<Box<Thread>> {
        let globals = &program.image.globals;
        assert_eq!(hosts.len(), program.image.imports.len());
        let views = view::table_start(&program.image);
        let words = globals.len() * GLOBAL_WORDS + views.map_or(0, |_| view::TABLE_WORDS);
        let roots = Arc::new(SharedRoots {
            globals: (0..words).map(|_| AtomicU64::new(0)).collect(),
            reference_globals: globals.ids().filter(|&id| globals[id].ty.is_reference()).collect(),
            handles: Handles::default(),
        });
        let config = iwvm_gc::Config { max_heap: limits.max_heap, stress: limits.gc_stress };
        let scanned = roots.clone();
        let heap =
            Heap::new(program.layouts.clone(), config, Box::new(move |visit| scanned.visit(visit)));
        let interrupted = AtomicBool::new(false);
        let instance = Instance {
            heap,
            limits,
            hosts: hosts.into(),
            roots,
            views,
            sampling: Default::default(),
            interrupted,
            program,
        };
        let thread = Thread::new(Arc::new(instance));
        thread.running(|| thread.initialise_globals())?;
        Ok(thread)
    }

    /// Makes every thread trap at its next poll, until [`resume`](Self::resume).
    pub fn interrupt(&self) {
        self.interrupted.store(true, Ordering::SeqCst);
        self.heap.raise_all(INTERRUPT);
    }

    pub fn resume(&self) {
        self.interrupted.store(false, Ordering::SeqCst);
    }

    #[inline]
    pub fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::SeqCst)
    }

    /// The table of views, if the module uses any.
    #[inline]
    pub fn views(&self) -> Option<*mut view::Descriptor> {
        self.views.map(|start| self.roots.globals().wrapping_add(start).cast())
    }

    /// The address of a global's words, which only a running thread may use.
    pub fn global(&self, id: GlobalId) -> *mut u64 {
        self.roots.global(id)
    }
}

impl Thread {
    fn initialise_globals(&self) -> Outcome<()> {
        let image = self.image();
        for (id, global) in image.globals.entries() {
            let ty = image.constant_type(global.initial);
            // SAFETY: the thread is running, the verifier has checked the constant against the
            // global's type, and the global is a root from the moment that it is written.
            unsafe {
                let mut value = match global.initial {
                    Constant::Scalar { bits, .. } => bits,
                    Constant::Text { text, writable: false } => {
                        self.program().statics.texts[text].into()
                    }
                    Constant::Text { text, .. } => {
                        self.clone_array(self.program().statics.texts[text])?.into()
                    }
                    Constant::Complex { part, real, imaginary } => {
                        self.new_record(TypeId::complex(part), &[real, imaginary])?.into()
                    }
                };
                if ty != global.ty {
                    value = self.wrap(ty, value)?.into();
                }
                self.instance().global(id).cast::<u128>().write_unaligned(value);
            }
        }
        Ok(())
    }
}
