//! Traces, and what the compiler learns from them.
//!
//! A trace is the path that the interpreter really took for a while. Traces are merged wherever
//! they reach the same instruction, whichever loop or function they were recorded for, so that
//! each region starts with all that the others have learnt.

use hashbrown::{HashMap, HashSet};
use iwvm_bytecode::{FuncId, Location, Module};
use smallvec::SmallVec;

/// A call site with more targets than this is not worth telling them apart.
pub(crate) const MAX_TARGETS: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Event {
    /// A function was entered, or a loop went round.
    Anchor(Location),
    Branch {
        at: Location,
        taken: bool,
    },
    ClosureCall {
        at: Location,
        target: FuncId,
    },
}

impl Event {
    pub fn location(self) -> Location {
        let (Event::Anchor(at) | Event::Branch { at, .. } | Event::ClosureCall { at, .. }) = self;
        at
    }

    /// One line of a trace's listing.
    pub fn describe(self, module: &Module) -> String {
        let what = match self {
            Event::Anchor(_) => "anchor".to_owned(),
            Event::Branch { taken, .. } => if taken { "jump" } else { "fall through" }.to_owned(),
            Event::ClosureCall { target, .. } => format!("call {}", module.functions[target].name),
        };
        format!("{}: {what}", self.location().pc)
    }
}

#[derive(Default)]
pub struct Profile {
    /// How often each branch fell through, and how often it jumped.
    branches: HashMap<Location, [u32; 2]>,
    targets: HashMap<Location, SmallVec<[(FuncId, u32); MAX_TARGETS + 1]>>,
    /// The loops and divisions whose guards have failed.
    unspeculated: HashSet<Location>,
}

impl Profile {
    pub fn merge(&mut self, trace: &[Event]) {
        for &event in trace {
            let count = match event {
                Event::Anchor(_) => continue,
                Event::Branch { at, taken } => {
                    &mut self.branches.entry(at).or_default()[usize::from(taken)]
                }
                Event::ClosureCall { at, target } => {
                    let targets = self.targets.entry(at).or_default();
                    let known = targets.iter().position(|&(func, _)| func == target);
                    if known.is_none() && targets.len() <= MAX_TARGETS {
                        targets.push((target, 0));
                    }
                    let index = known.unwrap_or(targets.len() - 1);
                    &mut targets[index].1
                }
            };
            *count = count.saturating_add(1);
        }
    }

    /// Notes that a branch can go this way. An exit says nothing about how often it does.
    pub fn allow(&mut self, at: Location, taken: bool) {
        let count = &mut self.branches.entry(at).or_default()[usize::from(taken)];
        *count = (*count).max(1);
    }

    pub fn stop_speculating(&mut self, at: Location) {
        self.unspeculated.insert(at);
    }

    /// How often the traces have passed a branch or a closure call.
    pub fn visits(&self, at: Location) -> u64 {
        let calls = self.targets.get(&at).into_iter().flatten().map(|&(_, count)| count);
        self.branch(at).into_iter().chain(calls).map(u64::from).sum()
    }

    pub(crate) fn may_speculate(&self, at: Location) -> bool {
        !self.unspeculated.contains(&at)
    }

    pub(crate) fn branch(&self, at: Location) -> [u32; 2] {
        self.branches.get(&at).copied().unwrap_or_default()
    }

    /// The functions that a closure call has reached, the commonest first.
    pub(crate) fn targets(&self, at: Location) -> Vec<(FuncId, u32)> {
        let mut targets = self.targets.get(&at).map_or(Vec::new(), |targets| targets.to_vec());
        targets.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        targets
    }
}
