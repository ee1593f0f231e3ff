//! What the JIT has done for each anchor, for the profiler.

use crate::Program;
use hashbrown::HashMap;
use iwvm_jit::Anchor;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

#[derive(Clone, Copy, Default, Debug)]
pub struct Tally {
    pub traces: u64,
    /// Those that were not just the end of the region's loop.
    pub exits: u64,
    pub compilations: u32,
    /// CPU time.
    pub compile_time: Duration,
}

#[derive(Default)]
pub(super) struct Counters {
    pub traces: AtomicU64,
    pub exits: AtomicU64,
    compile_nanos: AtomicU64,
}

impl Counters {
    /// Runs `compile`, whose time is counted here and so must not be sampled as well.
    pub fn compiling<R>(&self, compile: impl FnOnce() -> R) -> R {
        let start = crate::sampler::thread_time();
        let result = crate::sampler::unsampled(compile);
        let spent = crate::sampler::thread_time().saturating_sub(start);
        self.compile_nanos.fetch_add(spent.as_nanos() as u64, Relaxed);
        result
    }
}

impl Program {
    pub(crate) fn tallies(&self) -> HashMap<Anchor, Tally> {
        let functions = self.tiering.iter().flat_map(|tiering| tiering.anchors.iter());
        let tally = |state: &super::AnchorState| {
            let tally = Tally {
                traces: state.counters.traces.load(Relaxed),
                exits: state.counters.exits.load(Relaxed),
                compilations: state.versions.load(Relaxed),
                compile_time: Duration::from_nanos(state.counters.compile_nanos.load(Relaxed)),
            };
            (state.anchor, tally)
        };
        functions.filter_map(|states| states.get()).flatten().map(tally).collect()
    }
}
