//! From SSA to machine code, for any processor: instruction selection, register allocation,
//! stack maps and layout.

mod allocate;
mod calls;
mod computations;
mod invariants;
mod layout;
pub mod lir;
mod operands;
mod roots;
mod select;

use crate::backend::Backend;
use crate::region::{Place, Site};
use crate::ssa::{Cfg, Graph, Origin};
use iwvm_bytecode::FuncId;
use lir::Inst;
use regalloc2::VReg;
use std::ops::Range;

/// A region in low-level instructions. Its blocks keep the order of [`Cfg::order`].
#[derive(Default)]
struct Function {
    blocks: Vec<BlockData>,
    insts: Vec<Inst>,
    /// For each virtual register, whether it holds a reference.
    references: Vec<bool>,
}

#[derive(Default)]
struct BlockData {
    insts: Range<usize>,
    params: Vec<VReg>,
    /// What the block's jump passes.
    args: Vec<VReg>,
    succs: Vec<regalloc2::Block>,
    preds: Vec<regalloc2::Block>,
    frequency: f32,
    /// How many loops it is in.
    depth: usize,
    /// How many unlikely turns lead to it.
    remoteness: u32,
    /// If it heads a loop, the end of that loop's blocks.
    loop_end: Option<usize>,
}

/// The machine code of a region, with its tables.
pub struct Lowered {
    pub code: Vec<u8>,
    pub instruction_bytes: usize,
    pub frame_bytes: usize,
    pub sites: Vec<(u32, Site)>,
    pub lines: Vec<(u32, Origin)>,
}

/// `own` is the function that the region may call by jumping to its own start. `None` if the code
/// is too long for the processor's jumps.
pub fn lower(graph: &Graph, own: Option<FuncId>, backend: &dyn Backend) -> Option<Lowered> {
    let mut function = select::select(graph, &Cfg::new(graph), own, backend);
    let allocation = allocate::allocate(&mut function, backend.registers());
    let roots = roots::find(&function, &allocation);
    let (steps, sources) = layout::lay_out(&function, &allocation);
    let frame_bytes = backend.frame_bytes(allocation.spill_bytes);
    let assembly = backend.assemble(&steps, function.blocks.len(), frame_bytes)?;

    let site = |call: &lir::SiteCall| {
        let index = sources[call.step].expect("only an instruction calls");
        let (inst, mut places) = (&function.insts[index], allocation.places(index).iter().copied());
        let pending = inst.site.as_ref().expect("only an instruction with a site calls");
        let place = |constant: &Option<u64>| {
            constant.map_or_else(|| places.next().expect("an operand"), Place::Constant)
        };
        let operands =
            call.operands.map_or_else(|| pending.operands.iter().map(place).collect(), Box::from);
        let roots = roots.get(&index).cloned().unwrap_or_default();
        (call.return_offset, Site { kind: pending.kind, origin: inst.origin, operands, roots })
    };
    let mut sites: Vec<_> = assembly.sites.iter().map(site).collect();
    sites.sort_unstable_by_key(|&(offset, _)| offset);
    let line = |(offset, step): (u32, usize)| Some((offset, function.insts[sources[step]?].origin));
    let starts = assembly.offsets.into_iter().zip(0..).chain(assembly.detours);
    let mut lines: Vec<_> = starts.filter_map(line).collect();
    lines.dedup_by_key(|&mut (_, origin)| origin);
    Some(Lowered {
        code: assembly.code,
        instruction_bytes: assembly.instruction_bytes,
        frame_bytes,
        sites,
        lines,
    })
}
