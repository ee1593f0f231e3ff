//! Keeps in registers, through a loop, the operands that a processor with no memory operands would
//! otherwise build on every pass: constants, and the address of an array's first element.
//!
//! Selection runs backward, so a loop has asked for all that it wants by its preheader's turn.

use super::lir::{Lir, Rhs};
use super::select::Selector;
use crate::ssa::{Block, Cfg, Graph, LoopId, Op, Type, Value};
use iwvm_bytecode::IndexVec;
use iwvm_bytecode::prim::{BinaryOp, Scalar};
use regalloc2::VReg;

/// A block that runs on fewer passes than this is not worth registers throughout the loop.
const MIN_SHARE: f32 = 0.15;
/// Leaves registers for what the loop computes, and bounds the search.
const MAX_PER_LOOP: usize = 12;

#[derive(Clone, Copy, PartialEq)]
pub enum Invariant {
    Constant(Type, u64),
    Globals,
    /// This many bytes into an object. The collector knows nothing of it, so it serves only a
    /// loop with no safepoint.
    Interior(Value, i32),
}

#[derive(Default)]
pub struct Invariants {
    /// The loop, if any, that each block may keep things through.
    keepers: IndexVec<Block, Option<LoopId>>,
    loops: IndexVec<LoopId, Kept>,
    homes: IndexVec<Value, Option<Block>>,
    current: Option<LoopId>,
}

struct Kept {
    /// In ascending order; empty if the loop has a safepoint.
    undisturbed_blocks: Vec<Block>,
    registers: Vec<(Invariant, VReg)>,
}

impl Invariants {
    pub fn new(graph: &Graph, cfg: &Cfg, frequency: &IndexVec<Block, f32>) -> Invariants {
        let has = |block: Block, kind: fn(Op) -> bool| {
            graph[block].insts.iter().any(|&inst| kind(graph[inst].op))
        };
        let mut keepers = IndexVec::filled(None, graph.blocks.len());
        let survey = |id: LoopId| {
            let (body, often) = (cfg.body(id), frequency[cfg.loops[id].header] * MIN_SHARE);
            let hot = || body.iter().copied().filter(|&block| frequency[block] >= often);
            // No register survives a call.
            if !hot().any(|block| has(block, Op::is_call)) {
                let own = hot().filter(|&block| cfg.innermost[block] == Some(id));
                own.for_each(|block| keepers[block] = Some(id));
            }
            let collects = body.iter().any(|&block| has(block, Op::is_safepoint));
            let mut undisturbed_blocks = if collects { Vec::new() } else { body.to_vec() };
            undisturbed_blocks.sort_unstable();
            Kept { undisturbed_blocks, registers: Vec::new() }
        };
        let loops = cfg.loops.ids().map(survey).collect();
        Invariants { keepers, loops, homes: cfg.homes(graph), current: None }
    }

    pub fn enter(&mut self, block: Block) {
        self.current = self.keepers.get(block).copied().flatten();
    }
}

impl Selector<'_> {
    /// The register that holds `invariant` throughout the current loop, if it is worth one.
    pub fn kept(&mut self, invariant: Invariant) -> Option<VReg> {
        let id = self.invariants.current?;
        let Kept { undisturbed_blocks: blocks, registers } = &self.invariants.loops[id];
        if let Some(&(_, register)) = registers.iter().find(|&&(it, _)| it == invariant) {
            return Some(register);
        }
        let ty = match invariant {
            _ if registers.len() == MAX_PER_LOOP => return None,
            Invariant::Constant(ty, _) => ty,
            Invariant::Globals => Type::I64,
            Invariant::Interior(object, _) => {
                let home = self.invariants.homes[object];
                let varies = home.is_some_and(|home| blocks.binary_search(&home).is_ok());
                (!blocks.is_empty() && !varies).then_some(Type::I64)?
            }
        };
        let register = self.temporary(ty);
        self.invariants.loops[id].registers.push((invariant, register));
        Some(register)
    }

    /// Emits what the loop has asked for. This goes last in its preheader.
    pub fn define_kept(&mut self, id: LoopId) {
        let Some(kept) = self.invariants.loops.get(id).map(|it| it.registers.clone()) else {
            return;
        };
        for (invariant, register) in kept {
            let dst = self.write_register(register);
            let lir = match invariant {
                Invariant::Constant(ty, bits) => Lir::Const { dst, ty, bits },
                Invariant::Globals => Lir::load_globals(dst),
                Invariant::Interior(object, offset) => {
                    let (a, b) = (self.read(object), Rhs::Imm(offset.into()));
                    Lir::Binary { op: BinaryOp::Add, ty: Scalar::I6, dst, a, b }
                }
            };
            self.push(lir);
        }
    }
}
