//! Which writes can reach a read.
//!
//! Each resource has a *version* at each point: two reads of one place under one version give the
//! same value. A write starts a version, and so does a merge of different ones.

use crate::ssa::{Block, Cfg, Effect, Graph, LoopId, Resource, Value};
use iwvm_bytecode::{Id, IndexVec};
use std::rc::Rc;

/// The resources that some code may write.
#[derive(Clone, Default)]
pub struct Writes {
    unknown: bool,
    resources: hashbrown::HashSet<Resource>,
}

impl Writes {
    pub fn of_loops(graph: &Graph, cfg: &Cfg) -> IndexVec<LoopId, Writes> {
        let mut writes = IndexVec::<LoopId, Writes>::filled(Writes::default(), cfg.loops.len());
        for &block in &cfg.order {
            let Some(id) = cfg.innermost[block] else { continue };
            for &inst in &graph[block].insts {
                match graph[inst].op.effect() {
                    Effect::Write(resource) => _ = writes[id].resources.insert(resource),
                    Effect::Unknown => writes[id].unknown = true,
                    _ => {}
                }
            }
        }
        for id in cfg.loops.ids() {
            if let Some(parent) = cfg.loops[id].parent {
                let inner = writes[id].clone();
                writes[parent].unknown |= inner.unknown;
                writes[parent].resources.extend(inner.resources);
            }
        }
        writes
    }

    pub fn include(&self, resource: Resource) -> bool {
        self.unknown || self.resources.contains(&resource)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Version {
    Start(Block),
    After(Value),
}

/// The version of every resource at one point.
#[derive(Clone, PartialEq)]
pub struct Versions {
    /// The version of all that has none of its own.
    common: Version,
    own: Rc<Vec<Option<Version>>>,
}

impl Versions {
    pub fn all(common: Version) -> Versions {
        Versions { common, own: Rc::default() }
    }

    pub fn of(&self, resource: Resource) -> Version {
        self.own.get(resource.index()).copied().flatten().unwrap_or(self.common)
    }

    fn set(&mut self, resource: Resource, version: Version) {
        let own = Rc::make_mut(&mut self.own);
        own.resize(own.len().max(resource.index() + 1), None);
        own[resource.index()] = Some(version);
    }

    pub fn step(&mut self, inst: Value, effect: Effect) {
        match effect {
            Effect::Write(resource) => self.set(resource, Version::After(inst)),
            Effect::Unknown => *self = Versions::all(Version::After(inst)),
            _ => {}
        }
    }

    /// Takes in the versions that reach `block` by another edge.
    pub fn merge(&mut self, other: &Versions, block: Block) {
        if self.common != other.common {
            *self = Versions::all(Version::Start(block));
        } else if !Rc::ptr_eq(&self.own, &other.own) {
            for resource in (0..self.own.len().max(other.own.len())).map(Resource::new) {
                if self.of(resource) != other.of(resource) {
                    self.set(resource, Version::Start(block));
                }
            }
        }
    }

    /// Takes in whatever comes round the loop at `header`.
    pub fn enter_loop(&mut self, writes: &Writes, header: Block) {
        match writes.unknown {
            true => *self = Versions::all(Version::Start(header)),
            false => writes.resources.iter().for_each(|&it| self.set(it, Version::Start(header))),
        }
    }
}
