//! The compiler from traced bytecode to machine code.
//!
//! ```text
//! bytecode + traces ─► build ─► SSA ─► opt ─► lower ─► back end ─► Region
//! ```
//!
//! This crate makes code and the tables that describe it. When to compile, and what to do when
//! compiled code calls back, is the VM's business. `docs/jit.md` explains the design.

mod aarch64;
pub mod abi;
mod backend;
mod build;
mod helpers;
mod lower;
mod memory;
mod opt;
mod profile;
mod region;
mod ssa;
mod statics;
mod x64;

pub use backend::Target;
pub use build::TINY;
pub use profile::{Event, Profile};
pub use region::{Anchor, Cause, Place, Region, Site, SiteKind, Snapshot, SnapshotFrame};
pub use ssa::{Check, Graph, Origin};
pub use statics::{Statics, closure_header, header};

use abi::{Convention, Enter, Stubs};
use backend::Backend;
use iwvm_bytecode::Image;
use memory::CodeMemory;
use parking_lot::Mutex;
use std::io;

/// A region to compile.
pub struct Job<'a> {
    pub image: &'a Image,
    pub statics: &'a Statics,
    pub anchor: Anchor,
    /// How often the traces must have passed a branch for a side that none took to be left out.
    pub evidence: u32,
    /// Leave nothing out, so that the region need never be compiled again.
    pub all_paths: bool,
    /// Poll even in a loop that an array bounds, which can take seconds if both are long.
    pub polls_every_loop: bool,
}

impl Job<'_> {
    /// Time and memory grow with the number of blocks times the number of live variables.
    fn is_too_large(&self) -> bool {
        const LIMIT: usize = 10_000_000;
        let start = self.anchor.start();
        let facts = self.image.facts(start.func);
        let extent = facts
            .loop_at(start.pc)
            .filter(|_| matches!(self.anchor, Anchor::Loop(_)))
            .map(|it| facts.loops[it]);
        let (liveness, blocks) = (&facts.liveness, &facts.liveness.blocks);
        let inside = blocks
            .ids()
            .filter(|&block| extent.is_none_or(|it| it.contains(blocks.range(block).start)));
        inside.map(|block| liveness.before_block(block).count()).sum::<usize>() > LIMIT
    }
}

/// The back end for this processor, with the routines that its code shares.
pub struct Compiler {
    backend: Box<dyn Backend>,
    pub stubs: Stubs,
    pub enter: Enter,
    _code: CodeMemory,
}

impl Compiler {
    /// `None` if this processor has no back end; an error if the system refuses executable memory.
    pub fn new() -> io::Result<Option<Compiler>> {
        let Some(backend) = Target::HOST.map(Target::backend) else { return Ok(None) };
        let routines = backend.stubs();
        let code = CodeMemory::new(&routines.code)?;
        let at = |offset: usize| code.range().start + offset;
        let stubs = Stubs {
            service: at(routines.service),
            request: at(routines.request),
            barrier: at(routines.barrier),
        };
        // SAFETY: the back end's entry routine has this signature, and lives as long as `_code`.
        let enter = unsafe { std::mem::transmute::<usize, Enter>(at(routines.enter)) };
        Ok(Some(Compiler { backend, stubs, enter, _code: code }))
    }

    pub fn convention(&self) -> &'static Convention {
        self.backend.convention()
    }

    /// `observe` sees the graph as built, and after each pass that changes it.
    pub fn compile(
        &self,
        job: &Job<'_>,
        profile: &Mutex<Profile>,
        observe: &mut dyn FnMut(&str, &Graph),
    ) -> io::Result<Region> {
        compile(&*self.backend, job, profile, observe)
    }
}

impl Target {
    /// The region that this processor would get, to be looked at and never run.
    pub fn compile(self, job: &Job<'_>, profile: &Mutex<Profile>) -> io::Result<Region> {
        compile(&*self.backend(), job, profile, &mut |_, _| {})
    }
}

fn compile(
    backend: &dyn Backend,
    job: &Job<'_>,
    profile: &Mutex<Profile>,
    observe: &mut dyn FnMut(&str, &Graph),
) -> io::Result<Region> {
    if job.is_too_large() {
        return Err(io::ErrorKind::OutOfMemory.into());
    }
    let (mut graph, provenance) = build::build(job, &profile.lock(), backend.rounds());
    opt::optimise(&mut graph, observe);
    let own = match job.anchor {
        Anchor::Function(func) => Some(func),
        Anchor::Loop(_) => None,
    };
    let lower::Lowered { code, instruction_bytes, frame_bytes, sites, lines } =
        lower::lower(&graph, own, backend).ok_or(io::ErrorKind::OutOfMemory)?;
    Ok(Region {
        anchor: job.anchor,
        code: CodeMemory::new(&code)?,
        instruction_bytes,
        frame_bytes,
        provenance,
        sites,
        lines,
    })
}
