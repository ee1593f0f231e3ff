//! Assembles a region: its steps, then the paths that are rarely taken, then its constants.
//!
//! A region is first assembled with the shortest branches. If it comes out too long for them, it
//! is assembled again, with each such branch inverted around an unconditional one.

use super::conditions::{Flags, Question};
use super::memory::Mem;
use super::syntax::{Assembler, Src};
use super::{CONTEXT, CONVENTION, LINK, SCRATCH, SP, ZERO};
use crate::abi::Context;
use crate::lower::lir::{Address, Assembly, Label, Lir, R, Rhs, SiteCall, Step};
use crate::region::Place;
use crate::ssa::Type;
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};
use iwvm_gc::offsets;
use std::collections::BTreeMap;

const LOOP_ALIGNMENT: usize = 16;

/// How many bytes a kind of branch spans, either way.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Reach {
    Bit = 32 << 10,
    /// Also that of a load from the constant pool.
    Condition = 1 << 20,
    Jump = 128 << 20,
}

/// Code that goes after the hot path.
type OutOfLine = Box<dyn FnOnce(&mut Emitter<'_>)>;

pub struct Emitter<'a> {
    pub ops: Assembler,
    /// What the whole region is taken to fit in.
    pub reach: Reach,
    /// The operands of the current step.
    places: &'a [Place],
    step: usize,
    frame_bytes: u32,
    labels: Vec<DynamicLabel>,
    out_of_line: Vec<(usize, DynamicLabel, OutOfLine)>,
    pool: BTreeMap<u64, DynamicLabel>,
    sites: Vec<SiteCall>,
}

pub fn assemble(steps: &[Step<'_>], labels: usize, frame_bytes: usize) -> Option<Assembly> {
    // Most steps take an instruction, so there is no use in trying a reach that is far too short.
    let reaches = [Reach::Bit, Reach::Condition, Reach::Jump].into_iter();
    reaches.filter(|&reach| 4 * steps.len() <= reach as usize).find_map(|reach| {
        let mut ops = Assembler::new(0);
        let emitter = Emitter {
            labels: (0..labels).map(|_| ops.new_dynamic_label()).collect(),
            ops,
            reach,
            places: &[],
            step: 0,
            frame_bytes: frame_bytes as u32,
            out_of_line: Vec::new(),
            pool: BTreeMap::new(),
            sites: Vec::new(),
        };
        emitter.region(steps)
    })
}

impl<'a> Emitter<'a> {
    /// `None` if the region is longer than the reach.
    fn region(mut self, steps: &'a [Step<'a>]) -> Option<Assembly> {
        let mut offsets = Vec::with_capacity(steps.len());
        for step in steps {
            offsets.push(self.offset());
            self.emit(step);
            self.step += 1;
        }
        let mut detours = Vec::with_capacity(self.out_of_line.len());
        for (step, label, code) in std::mem::take(&mut self.out_of_line) {
            self.step = step;
            detours.push((self.offset(), step));
            asm!(self.ops; =>label);
            code(&mut self);
        }
        let Emitter { mut ops, pool, sites, reach, .. } = self;
        let instruction_bytes = ops.offset().0;
        ops.align(8, 0);
        for (bits, label) in pool {
            asm!(ops; =>label);
            ops.push_u64(bits);
        }
        (ops.offset().0 < reach as usize).then(|| Assembly {
            code: ops.finalize().expect("every label is defined, and within reach"),
            instruction_bytes,
            offsets,
            detours,
            sites,
        })
    }

    fn offset(&self) -> u32 {
        self.ops.offset().0 as u32
    }

    pub fn reg(&self, operand: R) -> u8 {
        let place = self.places[usize::from(operand.0)];
        let (Place::Int(number) | Place::Float(number)) = place else {
            unreachable!("an operand is in {place:?}")
        };
        number
    }

    fn mem(&self, Address { base, index, offset }: Address) -> Mem {
        Mem {
            base: base.map_or(CONTEXT, |base| self.reg(base)),
            index: index.map(|(index, stride)| (self.reg(index), stride.ilog2())),
            offset: offset.try_into().expect("no offset is negative"),
        }
    }

    pub fn src(&self, rhs: Rhs) -> Src {
        match rhs {
            Rhs::Reg(operand) => Src::Reg(self.reg(operand)),
            Rhs::Imm(value) => Src::Imm(value),
            Rhs::Mem(_) => unreachable!("no operand is in memory"),
        }
    }

    /// For a position that accepts no constant but zero.
    pub fn register_or_zero(&self, rhs: Rhs) -> u8 {
        if let Src::Reg(number) = self.src(rhs) { number } else { ZERO }
    }

    pub fn pooled(&mut self, bits: u64) -> DynamicLabel {
        *self.pool.entry(bits).or_insert_with(|| self.ops.new_dynamic_label())
    }

    /// Defers `code` to the end of the region, and returns its label.
    pub fn later(&mut self, code: impl FnOnce(&mut Emitter<'_>) + 'static) -> DynamicLabel {
        let label = self.ops.new_dynamic_label();
        self.out_of_line.push((self.step, label, Box::new(code)));
        label
    }

    /// A call of the site out of line, which comes back to the second label.
    pub fn detour_to_site(&mut self) -> (DynamicLabel, DynamicLabel) {
        let back = self.ops.new_dynamic_label();
        let away = self.later(move |this| {
            this.call_site(None);
            asm!(this.ops; b =>back);
        });
        (away, back)
    }

    /// Notes that the call just emitted is the site of the current step.
    fn mark_site(&mut self, operands: Option<[Place; 2]>) {
        self.sites.push(SiteCall { step: self.step, return_offset: self.offset(), operands });
    }

    pub fn call_site(&mut self, operands: Option<[Place; 2]>) {
        self.call_stub(Context::SERVICE_STUB);
        self.mark_site(operands);
    }

    /// Calls the routine whose address is at this offset in the context.
    pub fn call_stub(&mut self, offset: i32) {
        asm!(self.ops; ldr x17, [x28, offset as u32]; blr x17);
    }

    fn label(&self, label: Label) -> DynamicLabel {
        self.labels[label as usize]
    }

    fn emit(&mut self, step: &'a Step<'a>) {
        match *step {
            Step::Label { label, starts_loop } => {
                while starts_loop && !self.ops.offset().0.is_multiple_of(LOOP_ALIGNMENT) {
                    asm!(self.ops; nop);
                }
                self.ops.dynamic_label(self.label(label));
            }
            Step::Move { from, to } => self.copy(from, to),
            Step::Inst { lir, places } => {
                self.places = places;
                self.instruction(lir);
            }
            Step::Jump(target) => self.jump(target),
            Step::Branch { condition, expected, target, places } => {
                self.places = places;
                self.jump_when(condition, expected, self.label(target));
            }
            Step::Switch { value, low, ref table, otherwise, .. } => {
                self.switch(value, low, table, otherwise)
            }
        }
    }

    fn jump(&mut self, target: Label) {
        let target = self.label(target);
        asm!(self.ops; b =>target);
    }

    fn copy(&mut self, from: Place, to: Place) {
        match (from, to) {
            (Place::Int(from), Place::Int(to)) => asm!(self.ops; mov X(to), X(from)),
            (Place::Float(from), Place::Float(to)) => asm!(self.ops; fmov D(to), D(from)),
            (Place::Stack(from), Place::Int(to)) => self.load(Type::I64, 8, to, slot(from)),
            (Place::Stack(from), Place::Float(to)) => self.load(Type::F64, 8, to, slot(from)),
            (Place::Int(from), Place::Stack(to)) => self.store(Type::I64, 8, from, slot(to)),
            (Place::Float(from), Place::Stack(to)) => self.store(Type::F64, 8, from, slot(to)),
            _ => unreachable!("a move from {from:?} to {to:?}"),
        }
    }

    /// The table is a row of jumps, so it is near and reaches far.
    fn switch(&mut self, value: u8, low: i32, table: &[Label], otherwise: Label) {
        let index = if low == 0 { value } else { SCRATCH };
        if low != 0 {
            self.add_constant(false, index, value, -i64::from(low));
        }
        self.compare_constant(false, index, table.len() as i64);
        self.jump_if(Question::Flags(Flags::AboveEqual), self.label(otherwise));
        asm!(self.ops; adr x17, >table; add x17, x17, X(index), LSL 2; br x17; table:);
        table.iter().for_each(|&target| self.jump(target));
    }

    /// The return address lies just above the frame.
    fn enter(&mut self) {
        match self.frame_bytes {
            0 => asm!(self.ops; str x30, [sp, -16]!),
            bytes => {
                self.add_constant(true, SP, SP, -i64::from(bytes) - CONVENTION.link_bytes as i64);
                self.store(Type::I64, 8, LINK, slot(bytes));
            }
        }
    }

    fn leave(&mut self) {
        match self.frame_bytes {
            0 => asm!(self.ops; ldr x30, [sp], 16),
            bytes => {
                self.load(Type::I64, 8, LINK, slot(bytes));
                self.add_constant(true, SP, SP, i64::from(bytes) + CONVENTION.link_bytes as i64);
            }
        }
        asm!(self.ops; ret);
    }

    fn instruction(&mut self, lir: &Lir) {
        match *lir {
            Lir::Entry => self.enter(),
            Lir::Const { dst, ty, bits } => self.constant(ty, self.reg(dst), bits),
            Lir::Set { dst, condition } => {
                let flags = self.test(condition);
                self.set_if(flags, self.reg(dst));
            }
            Lir::Select { ty, dst, condition, yes, no } => {
                debug_assert!(!ty.is_float());
                let flags = self.test(condition);
                self.select_if(flags, self.reg(dst), self.reg(yes), self.reg(no));
            }
            Lir::LayoutOf { dst, a } => self.layout_of(self.reg(dst), self.reg(a)),
            Lir::Load { ty, bytes, dst, address } => {
                self.load(ty, bytes, self.reg(dst), self.mem(address))
            }
            Lir::Store { ty, bytes, address, src, barrier } => {
                let (mem, reg) = (self.mem(address), self.register_or_zero(src));
                if barrier {
                    self.barrier(mem, reg);
                }
                self.store(if let Rhs::Imm(_) = src { Type::I64 } else { ty }, bytes, reg, mem);
            }
            Lir::Allocate { dst, bytes } => self.allocate(self.reg(dst), bytes),
            // A reader needs no barrier: its loads depend on the address that it has read.
            Lir::Publish => asm!(self.ops; dmb ishst),
            Lir::CheckIndex { index, length } => {
                self.check_index(self.src(index), self.src(length))
            }
            Lir::Check { condition, expected } => {
                let fail = self.later(|this| this.call_site(None));
                self.jump_when(condition, !expected, fail);
            }
            Lir::Poll => {
                let (away, back) = self.detour_to_site();
                asm!(self.ops; ldr x16, [x28, offsets::POLL as u32]; cmp sp, x16, UXTX);
                self.jump_if(Question::Flags(Flags::Below), away);
                asm!(self.ops; =>back);
            }
            Lir::Call { recursive } => {
                let start = self.label(0);
                match recursive {
                    true => asm!(self.ops; bl =>start),
                    false => asm!(self.ops
                        ; ldr x17, [x28, Context::ENTRIES as u32]
                        ; ldr x17, [x17, X(CONVENTION.callee), LSL 3]
                        ; blr x17
                    ),
                }
                self.mark_site(None);
            }
            Lir::Request { request, index } => {
                self.number(2, request as u64);
                self.number(3, index.into());
                self.call_stub(Context::REQUEST_STUB);
                self.mark_site(None);
            }
            Lir::Helper(helper) => {
                self.number(4, helper.immediate.into());
                self.number(SCRATCH, helper.address);
                asm!(self.ops; blr x16);
            }
            Lir::Trap => self.call_site(None),
            Lir::Exit => {
                self.call_site(None);
                self.leave();
            }
            Lir::Return => self.leave(),
            _ => self.arithmetic(lir),
        }
    }
}

fn slot(offset: u32) -> Mem {
    Mem { base: SP, index: None, offset }
}
