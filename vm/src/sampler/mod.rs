//! A sampling profiler for all the threads of an instance.
//!
//! Once a millisecond, a thread of the sampler's own reads the CPU clock of each running thread,
//! and has what that has used charged to whatever it is doing:
//!
//! - In Ironwall code, a [signal](signal) takes the exact instruction and the top of the stack. The
//!   thread [completes](stacks) the sample when it next reaches the runtime. A poll alone would not
//!   do, since leaf functions and array loops have none.
//! - A host function gets no signal, so none of its system calls is cut short. It is charged as it
//!   returns. [`probe`] has the handshake.
//!
//! Allocation is sampled whenever a thread takes a new buffer.

mod probe;
mod signal;
mod stacks;

pub(crate) use probe::{Activity, Probe};
pub(crate) use signal::{thread_time, unsampled};

use crate::{Instance, Tally, Thread};
use hashbrown::HashMap;
use iwvm_bytecode::{ImportId, Location};
use iwvm_jit::Anchor;
use parking_lot::{Condvar, Mutex};
use std::io;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

const INTERVAL: Duration = Duration::from_millis(1);

/// What a thread's time went to.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Work {
    /// The code of this anchor's region, or a routine that it called.
    Compiled(Anchor),
    Interpreter,
    Collector,
    /// Compiling this anchor's region.
    Compiler(Anchor),
    Host(ImportId),
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Stack {
    /// Innermost first. A function that calls itself stands once, where it is innermost.
    pub calls: Box<[Location]>,
    /// Whether there were more calls than these.
    pub truncated: bool,
}

/// What a sampler has found.
#[derive(Default)]
pub struct Samples {
    pub elapsed: Duration,
    /// CPU time, by the number of the thread, its work and its stack. Threads count from 0 in the
    /// order in which they began; compiling has none.
    pub time: HashMap<(Option<u32>, Work, Stack), Duration>,
    /// In proportion to the bytes allocated, by the innermost call that is in neither the standard
    /// library nor a constructor.
    pub allocations: HashMap<Location, u64>,
    /// What the JIT has done since the program was loaded.
    pub tallies: HashMap<Anchor, Tally>,
    pub heap_before: iwvm_gc::Stats,
    pub heap_after: iwvm_gc::Stats,
}

/// What the sampler's thread and the sampled ones share.
#[derive(Default)]
pub(crate) struct Sampler {
    process: u32,
    probes: Mutex<Probes>,
    stop: Condvar,
    samples: Mutex<Samples>,
}

#[derive(Default)]
struct Probes {
    attached: Vec<Arc<Probe>>,
    ever_attached: u32,
    stopped: bool,
}

/// A sampler at work.
pub(crate) struct Sampling {
    sampler: Arc<Sampler>,
    ticker: Option<JoinHandle<()>>,
    started: Instant,
    tallies_before: HashMap<Anchor, Tally>,
}

impl Sampler {
    /// Whether this is the copy in a forked child, which has no ticking thread, but may have
    /// locks that the parent's was holding.
    fn is_inherited(&self) -> bool {
        self.process != std::process::id()
    }

    fn tick_until_stopped(&self) {
        let mut probes = self.probes.lock();
        while !probes.stopped {
            // SAFETY: a thread takes its probe off the list before it ends.
            probes.attached.iter().for_each(|probe| unsafe { probe.tick() });
            self.stop.wait_for(&mut probes, INTERVAL);
        }
    }

    fn charge(&self, thread: Option<u32>, work: Work, stack: Stack, time: Duration) {
        *self.samples.lock().time.entry((thread, work, stack)).or_default() += time;
    }
}

impl Drop for Sampling {
    fn drop(&mut self) {
        self.sampler.probes.lock().stopped = true;
        self.sampler.stop.notify_one();
        _ = self.ticker.take().map(JoinHandle::join);
    }
}

impl Thread {
    /// Samples this thread, and those that its instance starts from now on, in place of any
    /// earlier sampling.
    pub fn start_sampling(&mut self) -> io::Result<()> {
        signal::install_handler()?;
        let (instance, sampler) = (
            self.instance(),
            Arc::new(Sampler { process: std::process::id(), ..Sampler::default() }),
        );
        sampler.samples.lock().heap_before = instance.heap.stats();
        let (shared, builder) =
            (sampler.clone(), std::thread::Builder::new().name("iwvm-sampler".into()));
        let ticker =
            crate::os::with_signals_blocked(|| builder.spawn(move || shared.tick_until_stopped()))?;
        let tallies_before = instance.program.tallies();
        let sampling =
            Sampling { sampler, ticker: Some(ticker), started: Instant::now(), tallies_before };
        *instance.sampling.lock() = Some(sampling);
        self.follow_sampling();
        Ok(())
    }

    /// Has this thread sampled if its instance is, and no longer if that has ended.
    pub fn follow_sampling(&mut self) {
        self.detach_probe();
        let Some(sampler) = self
            .instance()
            .sampling
            .lock()
            .as_ref()
            .map(|it| it.sampler.clone())
            .filter(|it| !it.is_inherited())
        else {
            return;
        };
        let mut probes = sampler.probes.lock();
        let probe = Arc::new(Probe::new(sampler.clone(), probes.ever_attached, self.mutator()));
        probes.ever_attached += 1;
        probes.attached.push(probe.clone());
        self.probe = Some(probe);
        self.mutator().watch_allocation(Some(stacks::allocated));
    }

    pub(crate) fn detach_probe(&mut self) {
        let Some(probe) = self.probe.take().filter(|it| !it.sampler.is_inherited()) else { return };
        probe.sampler.probes.lock().attached.retain(|other| !Arc::ptr_eq(other, &probe));
        self.mutator().watch_allocation(None);
    }
}

impl Instance {
    /// Ends the sampling, if there is any. Threads may still be running.
    pub fn finish_sampling(&self) -> Option<Samples> {
        let mut sampling = self.sampling.lock().take_if(|it| !it.sampler.is_inherited())?;
        let (sampler, elapsed) = (sampling.sampler.clone(), sampling.started.elapsed());
        let before = std::mem::take(&mut sampling.tallies_before);
        drop(sampling);
        sampler.probes.lock().attached.iter().for_each(|probe| probe.charge_unfinished_call());
        let tallies = self.program.tallies();
        for (&anchor, tally) in &tallies {
            let earlier = before.get(&anchor).map_or(Duration::ZERO, |it| it.compile_time);
            if tally.compile_time > earlier {
                let stack = Stack { calls: [anchor.start()].into(), truncated: false };
                sampler.charge(None, Work::Compiler(anchor), stack, tally.compile_time - earlier);
            }
        }
        let samples = std::mem::take(&mut *sampler.samples.lock());
        Some(Samples { elapsed, tallies, heap_after: self.heap.stats(), ..samples })
    }
}
