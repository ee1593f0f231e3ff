//! The control flow of a function: basic blocks, loops, and which registers are live where.
//!
//! The verifier, the collector's frame maps and the compilers all ask this one analysis.

use crate::{Function, Id, IndexVec, Pc, Reg, TypeId, ids};
use std::ops::Range;

ids! {
    /// A basic block. Blocks are numbered in code order.
    BlockId(u32) = "b";
}

/// The basic blocks of a function whose branch targets are in range.
pub struct Blocks {
    /// The first instruction of each block, then the end of the code.
    starts: Vec<Pc>,
}

impl Blocks {
    pub fn new(function: &Function) -> Blocks {
        let mut starts = vec![Pc(0), function.code.next_id()];
        for (pc, inst) in function.code.entries().filter(|(_, inst)| inst.ends_block()) {
            starts.push(pc.next());
            starts.extend(inst.target());
        }
        starts.sort_unstable();
        starts.dedup();
        Blocks { starts }
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        (0..self.count()).map(BlockId::new)
    }

    pub fn containing(&self, pc: Pc) -> BlockId {
        BlockId::new(self.starts.partition_point(|&start| start <= pc) - 1)
    }

    pub fn range(&self, block: BlockId) -> Range<Pc> {
        self.starts[block.index()]..self.starts[block.index() + 1]
    }

    pub fn pcs(&self, block: BlockId) -> impl DoubleEndedIterator<Item = Pc> + use<> {
        let range = self.range(block);
        (range.start.0..range.end.0).map(Pc)
    }

    pub fn successors(
        &self,
        function: &Function,
        block: BlockId,
    ) -> impl Iterator<Item = BlockId> + use<> {
        let last = &function.code[Pc(self.range(block).end.0 - 1)];
        let next = last.falls_through().then_some(BlockId(block.0 + 1));
        next.into_iter().chain(last.target().map(|target| self.containing(target)))
    }
}

/// The instructions from a target of backward jumps to the last of those jumps, or to the end of
/// a loop inside. The verifier lets control enter only at the header.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Loop {
    pub header: Pc,
    pub last: Pc,
}

impl Loop {
    /// The loops of `function`, by ascending header. They nest properly.
    pub fn all(function: &Function) -> Vec<Loop> {
        let back_edge = |(last, inst): (Pc, &crate::Inst)| {
            inst.target().filter(|&header| header <= last).map(|header| Loop { header, last })
        };
        let mut loops: Vec<Loop> = function.code.entries().filter_map(back_edge).collect();
        loops.sort_unstable_by_key(|it| (it.header, std::cmp::Reverse(it.last)));
        loops.dedup_by_key(|it| it.header);
        let mut outermost: Vec<Loop> = Vec::new();
        for outer in loops.iter_mut().rev() {
            while let Some(inner) = outermost.pop_if(|inner| inner.header <= outer.last) {
                outer.last = outer.last.max(inner.last);
            }
            outermost.push(*outer);
        }
        loops
    }

    pub fn contains(self, pc: Pc) -> bool {
        (self.header..=self.last).contains(&pc)
    }
}

/// A set of the registers of one function.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct RegSet(Vec<u64>);

impl RegSet {
    fn empty(function: &Function) -> RegSet {
        RegSet(vec![0; function.registers.len().div_ceil(64)])
    }

    pub fn contains(&self, reg: Reg) -> bool {
        self.0[reg.index() / 64] >> (reg.0 % 64) & 1 == 1
    }

    pub fn insert(&mut self, reg: Reg) {
        self.0[reg.index() / 64] |= 1 << (reg.0 % 64);
    }

    pub fn remove(&mut self, reg: Reg) {
        self.0[reg.index() / 64] &= !(1 << (reg.0 % 64));
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = Reg> {
        self.0.iter().enumerate().flat_map(|(word, &bits)| {
            let rest = |&bits: &u64| Some(bits & bits.wrapping_sub(1));
            let remaining = std::iter::successors(Some(bits), rest).take_while(|&bits| bits != 0);
            remaining.map(move |bits| Reg::new(word * 64 + bits.trailing_zeros() as usize))
        })
    }

    /// Turns what is live after the instruction at `pc` into what is live before it.
    pub fn step_back(&mut self, function: &Function, pc: Pc) {
        let inst = &function.code[pc];
        if let Some(def) = inst.def() {
            self.remove(def);
        }
        inst.for_each_use(|reg| {
            if function.registers[reg] != TypeId::UNIT {
                self.insert(reg);
            }
        });
    }
}

/// Which registers hold a value that may still be read. A `unit` register never does.
pub struct Liveness {
    pub blocks: Blocks,
    live_in: IndexVec<BlockId, RegSet>,
}

impl Liveness {
    /// The most that blocks times registers may come to: the analysis takes a bit for each pair.
    pub const MAX_BITS: usize = 1 << 31;

    pub fn new(function: &Function, blocks: Blocks) -> Liveness {
        let mut predecessors =
            IndexVec::<BlockId, Vec<BlockId>>::filled(Vec::new(), blocks.count());
        for block in blocks.ids() {
            blocks.successors(function, block).for_each(|next| predecessors[next].push(block));
        }
        let live_in = IndexVec::filled(RegSet::empty(function), blocks.count());
        let mut liveness = Liveness { blocks, live_in };
        // Backward sweeps over the stale blocks: each carries facts around one more back edge.
        let mut stale = IndexVec::<BlockId, bool>::filled(true, liveness.blocks.count());
        while stale.contains(&true) {
            for block in liveness.blocks.ids().rev() {
                if !std::mem::take(&mut stale[block]) {
                    continue;
                }
                let mut live = liveness.after_block(function, block);
                liveness.blocks.pcs(block).rev().for_each(|pc| live.step_back(function, pc));
                if live != liveness.live_in[block] {
                    liveness.live_in[block] = live;
                    predecessors[block].iter().for_each(|&earlier| stale[earlier] = true);
                }
            }
        }
        liveness
    }

    pub fn before_block(&self, block: BlockId) -> &RegSet {
        &self.live_in[block]
    }

    pub fn after_block(&self, function: &Function, block: BlockId) -> RegSet {
        let mut live = RegSet::empty(function);
        for next in self.blocks.successors(function, block) {
            live.0.iter_mut().zip(&self.live_in[next].0).for_each(|(word, more)| *word |= more);
        }
        live
    }

    /// What the instruction at `pc`, or anything after it, may read.
    pub fn before(&self, function: &Function, pc: Pc) -> RegSet {
        let block = self.blocks.containing(pc);
        if self.blocks.range(block).start == pc {
            return self.live_in[block].clone();
        }
        let mut live = self.after_block(function, block);
        let later = self.blocks.pcs(block).rev().take_while(|&later| later >= pc);
        later.for_each(|later| live.step_back(function, later));
        live
    }

    /// What must outlast the call at `pc`: all that is live after it, but for its result.
    pub fn across(&self, function: &Function, pc: Pc) -> RegSet {
        let mut live = self.before(function, pc.next());
        function.code[pc].def().into_iter().for_each(|def| live.remove(def));
        live
    }
}
