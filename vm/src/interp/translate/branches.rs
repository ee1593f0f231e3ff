//! The ends of blocks.

use super::Translator;
use crate::interp::op::{Op, Opcode};
use iwvm_bytecode::flow::RegSet;
use iwvm_bytecode::prim::{BinaryOp, CompareOp};
use iwvm_bytecode::repr::MemberTest;
use iwvm_bytecode::{Inst, Pc, Reg, TypeId};
use std::ops::Range;

/// The longest loop header that is repeated at the end of its loop.
const MAX_REPEATED: u32 = 12;

impl Translator<'_> {
    /// Where the instructions that become the block's last op begin; its end if there are none.
    pub(super) fn ending(&self, block: Range<Pc>, live_out: &RegSet) -> Pc {
        let last = Pc(block.end.0 - 1);
        match self.function.code[last] {
            Inst::JumpIf { condition, .. } | Inst::JumpUnless { condition, .. }
                if last > block.start && !live_out.contains(condition) =>
            {
                let test = &self.function.code[Pc(last.0 - 1)];
                let fuses = match *test {
                    Inst::Compare { op, lhs, .. } => {
                        Opcode::compare(op, self.scalar(lhs)).is_some()
                    }
                    Inst::Binary { op: BinaryOp::And, .. } | Inst::Not { .. } => true,
                    _ => false,
                };
                if fuses && test.def() == Some(condition) { Pc(last.0 - 1) } else { last }
            }
            ref inst if inst.ends_block() => last,
            _ => block.end,
        }
    }

    /// Translates the instructions from the current one to `last`.
    pub(super) fn terminator(&mut self, last: Pc, live_out: &RegSet, repeated: bool) {
        let inst = &self.function.code[last];
        let Some(target) = inst.target() else {
            self.instruction(inst);
            return self.pending.clear();
        };
        if let Inst::Jump { .. } = inst {
            self.flush(live_out);
            return self.jump(last, target);
        }
        // A repeated header branches back into its loop, and falls out of it.
        let op = self.test(last, matches!(inst, Inst::JumpIf { .. }) != repeated);
        self.flush(live_out);
        if self.traced {
            self.emit(Op { y: 2 * size_of::<Op>() as u32, ..op });
            for (taken, destination) in [(0, last.next()), (1, target)] {
                self.pc = destination;
                self.emit(Op {
                    c: taken,
                    x: last.0,
                    y: destination.0,
                    ..Op::new(Opcode::RecordBranch)
                });
            }
        } else if repeated {
            self.branch(op, last.next());
            self.pc = target;
            self.branch(Op::new(Opcode::Jump), target);
        } else {
            self.branch(op, target);
        }
    }

    fn branch(&mut self, op: Op, target: Pc) {
        self.branches.push((self.ops.len(), target));
        self.emit(op);
    }

    fn jump(&mut self, from: Pc, target: Pc) {
        let blocks = &self.facts.liveness.blocks;
        let block = blocks.containing(target);
        let end = blocks.range(block).end;
        match self.function.code[Pc(end.0 - 1)] {
            _ if target == from.next() => {}
            Inst::Return { .. } if end == target.next() => {
                self.instruction(&self.function.code[target])
            }
            Inst::JumpIf { .. } | Inst::JumpUnless { .. } | Inst::JumpUnlessMember { .. }
                if target < from && !self.traced && end.0 - target.0 <= MAX_REPEATED =>
            {
                self.block(block, true);
            }
            _ => self.branch(Op::new(Opcode::Jump), target),
        }
    }

    /// The op that branches if the condition tested at `last` is `wanted`.
    fn test(&mut self, last: Pc, wanted: bool) -> Op {
        let flag = u16::from(wanted);
        match self.function.code[self.pc] {
            Inst::Compare { op, lhs, rhs, .. } => self.comparison(op, lhs, rhs, wanted),
            Inst::Binary { lhs, rhs, .. } => {
                Op { a: self.read(lhs), b: self.read(rhs), c: flag, ..Op::new(Opcode::IfBoth) }
            }
            Inst::Not { src, .. } => self.nonzero(src, !wanted),
            Inst::JumpIf { condition, .. } | Inst::JumpUnless { condition, .. } => {
                self.nonzero(condition, wanted)
            }
            Inst::JumpUnlessMember { src, member, .. } => self.membership(src, member, wanted),
            ref other => unreachable!("`{other}` is no test for the branch at {last}"),
        }
    }

    fn nonzero(&mut self, reg: Reg, wanted: bool) -> Op {
        Op { a: self.read(reg), ..Op::new(if wanted { Opcode::IfNonZero } else { Opcode::IfZero }) }
    }

    fn membership(&mut self, union: Reg, member: TypeId, wanted: bool) -> Op {
        match MemberTest::new(&self.program.image, self.ty(union), member) {
            MemberTest::IsZero => self.nonzero(union, !wanted),
            MemberTest::IsNonZero => self.nonzero(union, wanted),
            _ => Op {
                a: self.read(union),
                c: wanted.into(),
                x: member.0,
                ..Op::new(Opcode::IfMember)
            },
        }
    }

    fn comparison(&mut self, op: CompareOp, lhs: Reg, rhs: Reg, wanted: bool) -> Op {
        let ty = self.scalar(lhs);
        let (op, lhs, rhs) = self.constant_last(op, lhs, rhs);
        let op = if wanted || ty.is_float() { op } else { op.negated() };
        let [_, [registers, immediate]] = Opcode::compare(op, ty).expect("only these fuse");
        let (a, c) = (self.read(lhs), wanted.into());
        match self.constant(rhs).and_then(|bits| u32::try_from(bits).ok()) {
            Some(x) => Op { a, c, x, ..Op::new(immediate) },
            None => Op { a, b: self.read(rhs), c, ..Op::new(registers) },
        }
    }
}
