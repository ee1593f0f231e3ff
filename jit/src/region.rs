//! A compiled region, and the tables that let the runtime read its frames.

use crate::memory::CodeMemory;
use crate::ssa::{Check, Origin, SnapshotId};
use iwvm_bytecode::prim::TrapKind;
use iwvm_bytecode::{FuncId, IndexVec, Location, Operation};

/// Where a region starts.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Anchor {
    /// The region is the whole function, and is called like one.
    Function(FuncId),
    /// The region is the loop with this header. It takes the address of the interpreter's frame,
    /// and ends only by an exit.
    Loop(Location),
}

impl Anchor {
    pub fn start(self) -> Location {
        match self {
            Anchor::Function(func) => Location { func, pc: iwvm_bytecode::Pc(0) },
            Anchor::Loop(header) => header,
        }
    }
}

/// Where a word is at a site.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Place {
    Int(u8),
    Float(u8),
    /// This many bytes into the frame.
    Stack(u32),
    /// This word of the context's transfer area.
    Transfer(u32),
    Constant(u64),
}

/// A call in compiled code, known by its return address.
#[derive(Clone, Debug)]
pub struct Site {
    pub kind: SiteKind,
    pub origin: Origin,
    pub operands: Box<[Place]>,
    /// The references that the code goes on to use.
    pub roots: Box<[Place]>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum SiteKind {
    /// A call of a function, or a request.
    Call,
    Poll,
    /// Wants this many bytes, in its operand.
    Allocate(u32),
    /// Wants this done to its second operand, with the result in its first.
    Compute(Operation),
    /// Its operands are an index and a length.
    OutOfBounds,
    Failed(Check),
    Trap(TrapKind),
    /// Its operands are the words of the snapshot's frames, in order.
    Exit(SnapshotId),
}

/// The interpreter frames that an exit rebuilds.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub cause: Cause,
    /// Outermost first. All but the last wait at a call.
    pub frames: Vec<SnapshotFrame>,
}

#[derive(Clone, Debug)]
pub struct SnapshotFrame {
    pub at: Location,
    /// The live words of the frame.
    pub slots: Box<[u16]>,
}

/// Why a region is left.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Cause {
    /// The region's loop has ended, as it should.
    LoopEnd,
    /// The branch went a way that no trace had.
    Branch { at: Location, taken: bool },
    /// A closure call found a function that no trace had.
    Target,
    /// A guard failed before the loop at which the interpreter resumes.
    Speculation,
    /// The 128-bit division at which the interpreter resumes needs more than 63 bits.
    WideDivision,
}

/// What the builder knows that the graph only refers to.
#[derive(Default)]
pub struct Provenance {
    /// Each instruction, and the call that it was inlined into.
    pub origins: IndexVec<Origin, (Location, Option<Origin>)>,
    pub snapshots: IndexVec<SnapshotId, Snapshot>,
}

pub struct Region {
    pub anchor: Anchor,
    pub code: CodeMemory,
    /// How much of the code is instructions. Constants and tables follow.
    pub instruction_bytes: usize,
    /// The bytes of stack between this frame's return address and that of its callee.
    pub frame_bytes: usize,
    pub provenance: Provenance,
    /// By ascending offset of the return address.
    pub(crate) sites: Vec<(u32, Site)>,
    /// The offset at which each run of code from one origin starts, ascending.
    pub lines: Vec<(u32, Origin)>,
}

impl Region {
    pub fn entry(&self) -> usize {
        self.code.range().start
    }

    /// # Panics
    /// Unless `return_address` follows a call in this region that may reach the runtime.
    pub fn site(&self, return_address: usize) -> &Site {
        self.find_site(return_address).expect("every call has a site")
    }

    pub fn find_site(&self, return_address: usize) -> Option<&Site> {
        let offset = (return_address - self.entry()) as u32;
        let index = self.sites.binary_search_by_key(&offset, |&(offset, _)| offset);
        Some(&self.sites[index.ok()?].1)
    }

    /// Where the code at `address`, which is in this region, comes from.
    pub fn origin_at(&self, address: usize) -> Origin {
        let later =
            self.lines.partition_point(|&(start, _)| self.entry() + start as usize <= address);
        self.lines[later.saturating_sub(1)].1
    }

    /// The instruction at `origin`, and then the calls that it was inlined through.
    pub fn locations(&self, origin: Origin) -> impl Iterator<Item = Location> {
        let origins = &self.provenance.origins;
        std::iter::successors(Some(origins[origin]), |&(_, caller)| Some(origins[caller?]))
            .map(|it| it.0)
    }
}
