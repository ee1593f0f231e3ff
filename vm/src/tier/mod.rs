//! Tiering: when to record, when to compile, and where compiled code is.
//!
//! Each function and each loop is an *anchor* with a countdown. When that runs out, the thread
//! records a trace and the anchor's region is compiled. When a region's exits turn hot, a further
//! trace is recorded from one of them and the region is compiled again, each time after twice as
//! many exits, and the last time with every path.

mod frames;
mod queue;
mod recorder;
mod runtime;
mod tally;

pub(crate) use frames::Native;
pub(crate) use recorder::Recorder;
pub(crate) use runtime::{RUNTIME, at_anchor, call_best};
pub use tally::Tally;

use frames::Spot;
use iwvm_bytecode::{Effect, FuncId, Image, IndexVec, Inst, Location};
use iwvm_jit::{Anchor, Compiler, Event, Graph, Job, Profile, Region, Statics};
use parking_lot::{Mutex, RwLock};
use queue::Queue;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// How often a region is compiled from traces before it takes in all paths.
const TRACED_VERSIONS: u32 = 4;
/// An anchor that waits for its code looks for it once in this many executions.
const PATIENCE: u32 = 16;

#[derive(Clone)]
pub struct JitOptions {
    /// Executions before a loop or function is hot. An exit needs an eighth as many.
    pub threshold: u32,
    /// Compile on the running thread, which makes runs repeatable.
    pub sync: bool,
    /// Measure [`JitStats::interpreter_time`], at the cost of reading the clock between tiers.
    pub timed: bool,
    /// Give up a little speed so that no loop, however it is bounded, puts an interrupt off.
    pub prompt_interrupts: bool,
    pub observer: Option<Arc<dyn Observer>>,
}

impl Default for JitOptions {
    fn default() -> Self {
        JitOptions {
            threshold: 400,
            sync: false,
            timed: false,
            prompt_interrupts: false,
            observer: None,
        }
    }
}

/// Sees the JIT's work as it is done, on whichever thread does it.
pub trait Observer: Send + Sync {
    fn trace(&self, _image: &Image, _anchor: Anchor, _events: &[Event]) {}
    /// The graph as built, and after each pass that changed it.
    fn graph(&self, _image: &Image, _anchor: Anchor, _pass: &str, _graph: &Graph) {}
    fn region(&self, _image: &Image, _region: &Region) {}
    /// The processor whose code it is to see, in place of the code that runs.
    fn target(&self) -> Option<iwvm_jit::Target> {
        None
    }
}

/// What the JIT has done for a program.
#[derive(Clone, Default, Debug)]
pub struct JitStats {
    pub regions: u64,
    pub traces: u64,
    pub exits: u64,
    pub compile_time: Duration,
    pub code_bytes: u64,
    /// Summed over threads, with the allocations and collections that it called for.
    pub interpreter_time: Option<Duration>,
}

/// Threads update the counters without locking, since a lost count does no harm.
pub(crate) struct AnchorState {
    anchor: Anchor,
    /// Stays at zero once there is code.
    countdown: AtomicU32,
    /// The address of the latest region's code, or zero.
    code: AtomicUsize,
    /// A trace or a compilation for it is under way.
    claimed: AtomicBool,
    versions: AtomicU32,
    /// The unexpected exits from the latest region.
    misses: AtomicU32,
    /// The executions that have been interpreted while it was claimed.
    waited: AtomicU32,
    counters: tally::Counters,
}

impl AnchorState {
    /// Counts an execution, and returns whether the interpreter may simply go on.
    #[inline(always)]
    pub fn tick(&self) -> bool {
        let remaining = self.countdown.load(Relaxed).checked_sub(1);
        remaining.inspect(|&remaining| self.countdown.store(remaining, Relaxed)).is_some()
    }

    fn claim(&self) -> bool {
        !self.claimed.load(Relaxed) && !self.claimed.swap(true, Acquire)
    }

    fn release(&self) {
        self.claimed.store(false, Release);
    }
}

/// Where a function's compiled code takes the words of its arguments, and leaves those of its result.
struct Places {
    args: Box<[Spot]>,
    /// With the bits that count.
    result: Box<[(Spot, u64)]>,
}

/// The JIT's state for one program, shared with its compiler thread.
pub(crate) struct Tiering {
    pub compiler: Compiler,
    /// The native entry of each function.
    pub entries: IndexVec<FuncId, AtomicUsize>,
    options: JitOptions,
    image: Arc<Image>,
    statics: Arc<Statics>,
    /// For each function, its own anchor and then those of its loops.
    anchors: IndexVec<FuncId, OnceLock<Box<[AnchorState]>>>,
    places: IndexVec<FuncId, OnceLock<Box<Places>>>,
    profile: Mutex<Profile>,
    /// By ascending address. A replaced region stays, since frames of it may be on a stack.
    regions: RwLock<Vec<Arc<Region>>>,
    queue: Queue,
    stats: Mutex<JitStats>,
    exits: AtomicU64,
    interpreter_nanos: AtomicU64,
}

impl Tiering {
    pub fn new(
        compiler: Compiler,
        options: JitOptions,
        image: Arc<Image>,
        statics: Arc<Statics>,
    ) -> Tiering {
        Tiering {
            entries: image
                .functions
                .ids()
                .map(|_| AtomicUsize::new(compiler.stubs.service))
                .collect(),
            anchors: image.functions.ids().map(|_| OnceLock::new()).collect(),
            places: image.functions.ids().map(|_| OnceLock::new()).collect(),
            compiler,
            options,
            image,
            statics,
            profile: Mutex::default(),
            regions: RwLock::default(),
            queue: Queue::default(),
            stats: Mutex::default(),
            exits: AtomicU64::new(0),
            interpreter_nanos: AtomicU64::new(0),
        }
    }

    pub fn stats(&self) -> JitStats {
        let interpreter_time =
            self.options.timed.then(|| Duration::from_nanos(self.interpreter_nanos.load(Relaxed)));
        JitStats { exits: self.exits.load(Relaxed), interpreter_time, ..self.stats.lock().clone() }
    }

    /// The state stays at its address for as long as the program lives.
    pub fn state(&self, anchor: Anchor) -> &AnchorState {
        let (Location { func, pc }, new) = (anchor.start(), |anchor| AnchorState {
            anchor,
            countdown: AtomicU32::new(
                (self.options.threshold - 1).saturating_mul(self.reluctance(anchor)),
            ),
            code: AtomicUsize::new(0),
            claimed: AtomicBool::new(false),
            versions: AtomicU32::new(0),
            misses: AtomicU32::new(0),
            waited: AtomicU32::new(0),
            counters: Default::default(),
        });
        let facts = self.image.facts(func);
        let states = self.anchors[func].get_or_init(|| {
            let loops = facts.loops.iter().map(|it| Anchor::Loop(Location { func, pc: it.header }));
            [Anchor::Function(func)].into_iter().chain(loops).map(new).collect()
        });
        match anchor {
            Anchor::Function(_) => &states[0],
            Anchor::Loop(_) => {
                &states[1 + facts.loop_at(pc).expect("a loop's anchor is its header")]
            }
        }
    }

    /// Entering compiled code costs more than interpreting a tiny function, and a compiled caller
    /// will inline it. It needs code of its own only if that has not happened for a while.
    fn reluctance(&self, anchor: Anchor) -> u32 {
        match anchor {
            Anchor::Function(func) if self.image.functions[func].code.len() <= iwvm_jit::TINY => 8,
            _ => 1,
        }
    }

    #[inline]
    fn places(&self, func: FuncId) -> &Places {
        self.places[func].get_or_init(|| {
            let (function, convention) = (&self.image.functions[func], self.compiler.convention());
            let args = convention
                .argument_places(function.param_types())
                .map(|(place, _)| Spot::of(place));
            let result = convention
                .result_places(function.result)
                .map(|(place, bits)| (Spot::of(place), bits));
            Box::new(Places { args: args.collect(), result: result.collect() })
        })
    }

    /// The region that holds the code at `address`.
    pub fn region_at(&self, address: usize) -> Option<&Region> {
        let regions = self.regions.read();
        let region = regions[..regions.partition_point(|it| it.entry() <= address)].last()?;
        // SAFETY: a region is never removed, so it lives as long as `self`.
        region.code.range().contains(&address).then(|| unsafe { &*Arc::as_ptr(region) })
    }

    /// Counts an unexpected exit, and returns whether its region is now to be compiled again.
    fn miss(&self, region: &Region) -> bool {
        let state = self.state(region.anchor);
        state.counters.exits.fetch_add(1, Relaxed);
        if state.code.load(Relaxed) != region.entry() {
            return false;
        }
        let misses = state.misses.load(Relaxed).saturating_add(1);
        state.misses.store(misses, Relaxed);
        let versions = state.versions.load(Relaxed).clamp(1, 16);
        u64::from(misses) >= u64::from(self.options.threshold.div_ceil(8)) << (versions - 1)
    }

    fn evidence(&self) -> u32 {
        self.options.threshold.min(12)
    }

    /// Whether a trace might tell more than those recorded for other anchors already have.
    fn needs_trace(&self, anchor: Anchor) -> bool {
        let Anchor::Function(func) = anchor else { return true };
        let decides = |inst: &Inst| {
            inst.effect() == Effect::Branch || matches!(inst, Inst::CallClosure { .. })
        };
        let (mut code, profile) = (self.image.functions[func].code.entries(), self.profile.lock());
        code.any(|(pc, inst)| {
            decides(inst) && profile.visits(Location { func, pc }) < self.evidence().into()
        })
    }

    /// Compiles the region of a claimed anchor, now or soon.
    fn submit(self: &Arc<Self>, anchor: Anchor) {
        if self.options.sync || !self.enqueue(anchor) {
            self.compile(anchor);
        }
    }

    fn compile(&self, anchor: Anchor) {
        let (start, state, image) = (Instant::now(), self.state(anchor), &*self.image);
        let job = Job {
            image,
            statics: &self.statics,
            anchor,
            evidence: self.evidence(),
            polls_every_loop: self.options.prompt_interrupts,
            all_paths: state.versions.fetch_add(1, Relaxed) >= TRACED_VERSIONS,
        };
        let observer = self.options.observer.as_deref();
        let mut observe = |pass: &str, graph: &Graph| {
            observer.into_iter().for_each(|it| it.graph(image, anchor, pass, graph))
        };
        // With no memory for code, the anchor stays claimed and keeps the tier that it has.
        let compile = || self.compiler.compile(&job, &self.profile, &mut observe);
        let Ok(region) = state.counters.compiling(compile) else { return };
        if let Some(observer) = observer {
            let other = observer.target().map(|target| target.compile(&job, &self.profile));
            other
                .as_ref()
                .map_or(Ok(&region), Result::as_ref)
                .into_iter()
                .for_each(|it| observer.region(image, it));
        }
        let (entry, bytes) = (region.entry(), region.code.bytes().len());
        {
            let mut regions = self.regions.write();
            let index = regions.partition_point(|it| it.entry() < entry);
            regions.insert(index, Arc::new(region));
        }
        state.misses.store(0, Relaxed);
        state.code.store(entry, Release);
        state.countdown.store(0, Relaxed);
        if let Anchor::Function(func) = anchor {
            self.entries[func].store(entry, Release);
        }
        state.release();
        let mut stats = self.stats.lock();
        stats.regions += 1;
        stats.code_bytes += bytes as u64;
        stats.compile_time += start.elapsed();
    }
}
