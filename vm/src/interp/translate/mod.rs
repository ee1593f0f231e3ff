//! Bytecode to ops, a block at a time.
//!
//! Constants are held back until an op needs them in a slot, so that most become immediates. A
//! comparison fuses with the branch that consumes it, and a loop's test is repeated at its end.
//! At the start of a block every live register is in its slot.

mod branches;
mod data;

use super::Code;
use super::op::{Op, Opcode};
use crate::Program;
use iwvm_bytecode::flow::BlockId;
use iwvm_bytecode::{Facts, FuncId, Function, IndexVec, Location, Pc, Reg, TypeId};
use iwvm_jit::Anchor;

/// More constants than this are not held back, which keeps the search for one short.
const MAX_PENDING: usize = 8;

struct Translator<'a> {
    program: &'a Program,
    func: FuncId,
    /// Whether the ops are to report to the trace recorder.
    traced: bool,
    function: &'a Function,
    facts: &'a Facts,
    ops: Vec<Op>,
    pcs: Vec<Pc>,
    /// The instruction being translated.
    pc: Pc,
    /// Registers whose constant value is not in their slot yet.
    pending: Vec<(Reg, u128)>,
    /// The branch ops, each with its destination.
    branches: Vec<(usize, Pc)>,
    /// The first op of each instruction.
    starts: IndexVec<Pc, u32>,
}

pub fn translate(program: &Program, func: FuncId, traced: bool) -> Code {
    let function = &program.image.functions[func];
    let facts = program.image.facts(func);
    let mut translator = Translator {
        program,
        func,
        traced,
        function,
        facts,
        ops: Vec::with_capacity(function.code.len()),
        pcs: Vec::with_capacity(function.code.len()),
        pc: Pc(0),
        pending: Vec::new(),
        branches: Vec::new(),
        starts: IndexVec::filled(u32::MAX, function.code.len()),
    };
    translator.anchor(Anchor::Function(func));
    for block in facts.liveness.blocks.ids() {
        translator.block(block, false);
    }
    let Translator { mut ops, pcs, branches, starts, .. } = translator;
    for (index, target) in branches {
        ops[index].y =
            starts[target].wrapping_sub(index as u32).wrapping_mul(size_of::<Op>() as u32);
    }
    Code { ops: ops.into(), pcs: pcs.into(), starts }
}

impl Translator<'_> {
    /// Translates `block`, in its own place or `repeated` at the end of the loop that it heads.
    fn block(&mut self, block: BlockId, repeated: bool) {
        let range = self.facts.liveness.blocks.range(block);
        let live_out = self.facts.liveness.after_block(self.function, block);
        let ending = self.ending(range.clone(), &live_out);
        if self.facts.loop_at(range.start).is_some() {
            self.begin(range.start);
            self.anchor(Anchor::Loop(Location { func: self.func, pc: range.start }));
        }
        for pc in (range.start.0..ending.0).map(Pc) {
            self.begin(pc);
            self.instruction(&self.function.code[pc]);
        }
        if ending == range.end {
            self.pc = range.end;
            return self.flush(&live_out);
        }
        self.begin(ending);
        self.terminator(Pc(range.end.0 - 1), &live_out, repeated);
    }

    fn anchor(&mut self, anchor: Anchor) {
        if let Some(tiering) = &self.program.tiering {
            self.emit(
                Op::new(Opcode::Anchor).with_word(std::ptr::from_ref(tiering.state(anchor)) as u64),
            );
        }
    }

    fn begin(&mut self, pc: Pc) {
        self.pc = pc;
        self.starts[pc] = self.starts[pc].min(self.ops.len() as u32);
    }

    fn emit(&mut self, op: Op) {
        self.ops.push(op);
        self.pcs.push(self.pc);
    }

    fn emit3(&mut self, code: Opcode, a: u16, b: u16, c: u16) {
        self.emit(Op { a, b, c, ..Op::new(code) });
    }

    fn ty(&self, reg: Reg) -> TypeId {
        self.function.registers[reg]
    }

    fn constant(&self, reg: Reg) -> Option<u128> {
        self.pending.iter().find(|&&(pending, _)| pending == reg).map(|&(_, bits)| bits)
    }

    fn hold(&mut self, dst: Reg, bits: u128) {
        self.write(dst);
        if self.pending.len() == MAX_PENDING {
            self.read(self.pending[0].0);
        }
        self.pending.push((dst, bits));
    }

    /// The slot of an operand. All are read before the result is written.
    fn read(&mut self, reg: Reg) -> u16 {
        if let Some(bits) = self.constant(reg) {
            let slot = self.write(reg);
            self.load_constant(slot, self.ty(reg), bits);
        }
        self.facts.slots[reg]
    }

    /// The slot of a result.
    fn write(&mut self, reg: Reg) -> u16 {
        self.pending.retain(|&(pending, _)| pending != reg);
        self.facts.slots[reg]
    }

    fn load_constant(&mut self, slot: u16, ty: TypeId, bits: u128) {
        for word in 0..ty.words() as u16 {
            let op = Op { a: slot + word, ..Op::new(Opcode::Const) };
            self.emit(op.with_word((bits >> (64 * word)) as u64));
        }
    }

    /// Ends a block: puts the held constants that are still live into their slots.
    fn flush(&mut self, live: &iwvm_bytecode::flow::RegSet) {
        for (reg, bits) in std::mem::take(&mut self.pending) {
            if live.contains(reg) {
                self.load_constant(self.facts.slots[reg], self.ty(reg), bits);
            }
        }
    }
}
