//! What a sampler has found, summed up for people and for other tools.

#[cfg(feature = "profile-export")]
mod export;
pub(crate) mod quotes;
mod report;

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::hash::Hash;
use std::sync::Arc;
use std::time::Duration;

use iwvm_bytecode::{FuncId, Image, Location};
use iwvm_vm::{Samples, Stack, Work};

use quotes::Quotes;

/// Where an instance's time went, from [`Instance::finish_profile`](crate::Instance::finish_profile).
///
/// Times are CPU time, summed over threads, and are estimates from a sample in each millisecond.
/// `Display` gives the report that `iwvm profile` prints.
pub struct Profile {
    image: Arc<Image>,
    samples: Samples,
    quotes: Quotes,
}

/// A part of the runtime.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[non_exhaustive]
pub enum Tier {
    /// Machine code from the JIT, and the routines that it calls.
    Compiled,
    /// The interpreter.
    Interpreter,
    /// The garbage collector.
    Collector,
    /// The JIT's compiler.
    Compiler,
    /// Functions of the host, of the standard library and of C.
    Host,
}

/// The time of one function, whether or not it was inlined.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct FunctionTime {
    /// A qualified name, or for the runtime's work `[collector]`, `[compiler]` or `[host] NAME`.
    pub name: String,
    /// Spent in its own code.
    pub self_time: Duration,
    /// Spent while it was under way.
    pub total_time: Duration,
}

/// The time of one source line, with the collections and host calls that it caused.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct LineTime {
    /// Such as `app@main.iw`.
    pub file: String,
    /// Counted from 1.
    pub line: u32,
    /// Without the time of the Ironwall functions that it called.
    pub time: Duration,
}

/// What a table or a graph has a row or a box for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Node {
    Function(FuncId),
    Host(iwvm_bytecode::ImportId),
    Collector,
    Compiler,
    /// The calls beyond those that a sample keeps.
    Unknown,
}

fn tier(work: Work) -> Tier {
    match work {
        Work::Compiled(_) => Tier::Compiled,
        Work::Interpreter => Tier::Interpreter,
        Work::Collector => Tier::Collector,
        Work::Compiler(_) => Tier::Compiler,
        Work::Host(_) => Tier::Host,
    }
}

/// Innermost first, and never empty.
fn nodes(work: Work, stack: &Stack) -> Vec<Node> {
    let runtime = match work {
        Work::Compiler(_) => return vec![Node::Compiler],
        Work::Collector => Some(Node::Collector),
        Work::Host(import) => Some(Node::Host(import)),
        Work::Compiled(_) | Work::Interpreter => None,
    };
    let calls = stack.calls.iter().map(|call| Node::Function(call.func));
    let unknown = (stack.truncated || stack.calls.is_empty()).then_some(Node::Unknown);
    runtime.into_iter().chain(calls).chain(unknown).collect()
}

/// The sum for each key, the greatest first.
fn ranked<K: Hash + Ord, V: Default + Ord + std::ops::AddAssign>(
    items: impl IntoIterator<Item = (K, V)>,
) -> Vec<(K, V)> {
    let mut sums = HashMap::<K, V>::new();
    items.into_iter().for_each(|(key, value)| *sums.entry(key).or_default() += value);
    let mut sums = Vec::from_iter(sums);
    sums.sort_unstable_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
    sums
}

impl Profile {
    /// Ends the sampling of `instance`, if there is any.
    pub(crate) fn finish(instance: &iwvm_vm::Instance) -> Option<Profile> {
        let samples = instance.finish_sampling()?;
        Some(Profile { image: instance.program.image.clone(), samples, quotes: Quotes::default() })
    }

    /// Lets the report quote the lines of a source file, named like `app@main.iw`.
    pub fn add_source(&mut self, name: &str, text: &str) {
        self.quotes.add(name, text);
    }

    /// The wall time from the start of the profile to its end.
    pub fn elapsed(&self) -> Duration {
        self.samples.elapsed
    }

    /// All the time that was sampled.
    pub fn cpu_time(&self) -> Duration {
        self.samples.time.values().sum()
    }

    /// The part of that spent in `part`.
    pub fn time_in(&self, part: Tier) -> Duration {
        self.stacks().filter(|&(work, ..)| tier(work) == part).map(|(.., time)| time).sum()
    }

    /// By descending self time.
    pub fn functions(&self) -> Vec<FunctionTime> {
        let mut own = HashMap::<Node, Duration>::new();
        let totals = ranked(self.stacks().flat_map(|(work, stack, time)| {
            let nodes = nodes(work, stack);
            *own.entry(nodes[0]).or_default() += time;
            HashSet::<Node>::from_iter(nodes).into_iter().map(move |node| (node, time))
        }));
        let row = |(node, total_time)| FunctionTime {
            name: self.name(node),
            self_time: own.get(&node).copied().unwrap_or_default(),
            total_time,
        };
        let known =
            totals.into_iter().filter(|(node, _)| *node != Node::Unknown || own.contains_key(node));
        let mut functions = Vec::from_iter(known.map(row));
        functions.sort_by_key(|it| std::cmp::Reverse(it.self_time));
        functions
    }

    /// By descending time.
    pub fn lines(&self) -> Vec<LineTime> {
        let running = self.stacks().filter(|&(work, ..)| tier(work) != Tier::Compiler);
        let lines =
            running.filter_map(|(_, stack, time)| Some((self.line(*stack.calls.first()?), time)));
        let row = |((file, line), time): ((&str, _), _)| LineTime { file: file.into(), line, time };
        ranked(lines).into_iter().map(row).collect()
    }

    fn stacks(&self) -> impl Iterator<Item = (Work, &Stack, Duration)> {
        self.samples.time.iter().map(|((_, work, stack), &time)| (*work, stack, time))
    }

    fn line(&self, at: Location) -> (&str, u32) {
        quotes::line_of(&self.image, at)
    }

    fn name(&self, node: Node) -> String {
        match node {
            Node::Function(func) => quotes::printable(&self.image.functions[func].name),
            Node::Host(import) => {
                format!("[host] {}", quotes::printable(&self.image.imports[import].name))
            }
            Node::Collector => "[collector]".into(),
            Node::Compiler => "[compiler]".into(),
            Node::Unknown => "[other calls]".into(),
        }
    }
}

impl fmt::Debug for Profile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Profile").field("cpu_time", &self.cpu_time()).finish_non_exhaustive()
    }
}
