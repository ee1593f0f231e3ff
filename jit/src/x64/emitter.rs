//! Assembles a region: its steps, then the paths that are rarely taken, then its data.

use super::syntax::{Assembler, Mem, Src};
use super::{CONTEXT, RSP, SCRATCH, X64};
use crate::abi::Context;
use crate::lower::lir::{Address, Assembly, Label, Lir, R, Rhs, SiteCall, Step};
use crate::region::Place;
use crate::ssa::Type;
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};
use hashbrown::HashMap;
use iwvm_gc::offsets;

const LOOP_ALIGNMENT: usize = 32;

/// Code that goes after the hot path.
type OutOfLine<'a> = Box<dyn FnOnce(&mut Emitter<'a>) + 'a>;

pub struct Emitter<'a> {
    pub ops: Assembler,
    pub cpu: &'a X64,
    /// The operands of the current step.
    places: &'a [Place],
    step: usize,
    frame_bytes: i32,
    labels: Vec<DynamicLabel>,
    out_of_line: Vec<(usize, DynamicLabel, OutOfLine<'a>)>,
    pool: HashMap<u64, DynamicLabel>,
    /// Each jump table's start, and its targets.
    tables: Vec<(DynamicLabel, &'a [Label])>,
    sites: Vec<SiteCall>,
}

pub fn assemble<'a>(
    cpu: &'a X64,
    steps: &'a [Step<'a>],
    labels: usize,
    frame_bytes: usize,
) -> Assembly {
    let mut ops = Assembler::new(0);
    let mut emitter = Emitter {
        labels: (0..labels).map(|_| ops.new_dynamic_label()).collect(),
        ops,
        cpu,
        places: &[],
        step: 0,
        frame_bytes: frame_bytes as i32,
        out_of_line: Vec::new(),
        pool: HashMap::new(),
        tables: Vec::new(),
        sites: Vec::new(),
    };
    let mut offsets = Vec::with_capacity(steps.len());
    let mut label_offsets = vec![0; labels];
    for (index, step) in steps.iter().enumerate() {
        offsets.push(emitter.offset());
        emitter.step = index;
        emitter.emit(step);
        if let Step::Label { label, .. } = *step {
            label_offsets[label as usize] = emitter.offset();
        }
    }
    let mut detours = Vec::with_capacity(emitter.out_of_line.len());
    for (step, label, code) in std::mem::take(&mut emitter.out_of_line) {
        detours.push((emitter.offset(), step));
        emitter.step = step;
        asm!(emitter.ops; =>label);
        code(&mut emitter);
    }
    let Emitter { mut ops, pool, tables, sites, .. } = emitter;
    let instruction_bytes = ops.offset().0;
    // Data in a cache line that is also fetched as code is slow to read.
    if !(pool.is_empty() && tables.is_empty()) {
        ops.align(64, 0xcc);
    }
    for (bits, label) in pool {
        asm!(ops; =>label);
        ops.push_u64(bits);
    }
    for (label, targets) in tables {
        let start = ops.offset().0 as u32;
        asm!(ops; =>label);
        targets
            .iter()
            .for_each(|&target| ops.push_u32(label_offsets[target as usize].wrapping_sub(start)));
    }
    Assembly {
        code: ops.finalize().expect("every label is defined"),
        instruction_bytes,
        offsets,
        detours,
        sites,
    }
}

impl<'a> Emitter<'a> {
    fn offset(&self) -> u32 {
        self.ops.offset().0 as u32
    }

    pub fn reg(&self, operand: R) -> u8 {
        match self.places[usize::from(operand.0)] {
            Place::Int(number) | Place::Float(number) => number,
            other => unreachable!("an operand is in {other:?}"),
        }
    }

    pub fn mem(&self, address: Address) -> Mem {
        let (base, offset) = (address.base.map_or(CONTEXT, |base| self.reg(base)), address.offset);
        match address.index {
            Some((index, stride)) => {
                let offset = offset.try_into().expect("elements start near their header");
                Mem::Indexed { base, index: self.reg(index), stride, offset }
            }
            None => Mem::Offset { base, offset },
        }
    }

    pub fn src(&mut self, rhs: Rhs, ty: Type) -> Src {
        match rhs {
            Rhs::Reg(operand) => Src::Reg(self.reg(operand)),
            Rhs::Imm(bits) if ty.is_float() => Src::Mem(self.pooled(bits as u64)),
            Rhs::Imm(value) => Src::Imm(value as i32),
            Rhs::Mem(address) => Src::Mem(self.mem(address)),
        }
    }

    pub fn pooled(&mut self, bits: u64) -> Mem {
        Mem::Pool(*self.pool.entry(bits).or_insert_with(|| self.ops.new_dynamic_label()))
    }

    /// Defers `code` to the end of the region, and returns its label.
    pub fn later(&mut self, code: impl FnOnce(&mut Self) + 'a) -> DynamicLabel {
        let label = self.ops.new_dynamic_label();
        self.out_of_line.push((self.step, label, Box::new(code)));
        label
    }

    /// Like [`later`](Self::later), with a jump back to the second label, for the caller to place.
    pub fn detour(&mut self, code: impl FnOnce(&mut Self) + 'a) -> (DynamicLabel, DynamicLabel) {
        let back = self.ops.new_dynamic_label();
        let away = self.later(move |this| {
            code(this);
            asm!(this.ops; jmp =>back);
        });
        (away, back)
    }

    /// Notes that the call just emitted is the site of the current step.
    fn mark_site(&mut self, operands: Option<[Place; 2]>) {
        self.sites.push(SiteCall { step: self.step, return_offset: self.offset(), operands });
    }

    pub fn call_site(&mut self) {
        self.call_site_with(None);
    }

    pub fn call_site_with(&mut self, operands: Option<[Place; 2]>) {
        asm!(self.ops; call QWORD [r15 + Context::SERVICE_STUB]);
        self.mark_site(operands);
    }

    fn emit(&mut self, step: &'a Step<'a>) {
        match *step {
            Step::Label { label, starts_loop } => {
                if starts_loop {
                    self.align();
                }
                asm!(self.ops; =>self.labels[label as usize]);
            }
            Step::Move { from, to } => self.copy(from, to),
            Step::Inst { lir, places } => {
                self.places = places;
                self.instruction(lir);
            }
            Step::Jump(target) => asm!(self.ops; jmp =>self.labels[target as usize]),
            Step::Branch { condition, expected, target, places } => {
                self.places = places;
                let flags = self.test(condition);
                self.jump_if(flags.when(expected), self.labels[target as usize]);
            }
            Step::Switch { value, spare, low, ref table, otherwise } => {
                self.switch(value, spare, low, table, otherwise);
            }
        }
    }

    /// Pads with the longest no-ops that every processor decodes quickly.
    fn align(&mut self) {
        const NOPS: [&[u8]; 8] = [
            b"\x90",
            b"\x66\x90",
            b"\x0f\x1f\x00",
            b"\x0f\x1f\x40\x00",
            b"\x0f\x1f\x44\x00\x00",
            b"\x66\x0f\x1f\x44\x00\x00",
            b"\x0f\x1f\x80\x00\x00\x00\x00",
            b"\x0f\x1f\x84\x00\x00\x00\x00\x00",
        ];
        while let missing @ 1.. = self.ops.offset().0.wrapping_neg() % LOOP_ALIGNMENT {
            self.ops.extend(NOPS[missing.min(NOPS.len()) - 1]);
        }
    }

    fn copy(&mut self, from: Place, to: Place) {
        let slot = |offset: u32| Mem::Offset { base: RSP, offset: offset as i32 };
        match (from, to) {
            (Place::Int(from), Place::Int(to)) => asm!(self.ops; mov Rq(to), Rq(from)),
            (Place::Float(from), Place::Float(to)) => asm!(self.ops; movaps Rx(to), Rx(from)),
            (Place::Stack(from), Place::Int(to)) => self.load(Type::I64, 8, to, slot(from)),
            (Place::Stack(from), Place::Float(to)) => self.load(Type::F64, 8, to, slot(from)),
            (Place::Int(from), Place::Stack(to)) => {
                self.store(Type::I64, 8, slot(to), Src::Reg(from))
            }
            (Place::Float(from), Place::Stack(to)) => {
                self.store(Type::F64, 8, slot(to), Src::Reg(from))
            }
            _ => unreachable!("a move from {from:?} to {to:?}"),
        }
    }

    fn switch(&mut self, value: u8, spare: u8, low: i32, table: &'a [Label], otherwise: Label) {
        let start = self.ops.new_dynamic_label();
        self.tables.push((start, table));
        asm!(self.ops
            ; lea r11d, [Rq(value) + low.wrapping_neg()]
            ; cmp r11d, table.len() as i32
            ; jae =>self.labels[otherwise as usize]
            ; lea Rq(spare), [=>start]
            ; movsxd r11, DWORD [Rq(spare) + r11 * 4]
            ; add r11, Rq(spare)
            ; jmp r11
        );
    }

    fn leave(&mut self) {
        asm!(self.ops; add rsp, self.frame_bytes; ret);
    }

    fn instruction(&mut self, lir: &Lir) {
        match *lir {
            Lir::Entry => asm!(self.ops; sub rsp, self.frame_bytes),
            Lir::Const { dst, ty, bits } => self.constant(ty, self.reg(dst), bits),
            Lir::Set { dst, condition } => self.set(self.reg(dst), condition),
            Lir::Select { ty, dst, condition, yes, .. } => {
                self.select(ty, self.reg(dst), condition, self.reg(yes))
            }
            Lir::LayoutOf { dst, a } => self.layout_of(self.reg(dst), self.reg(a)),
            Lir::Load { ty, bytes, dst, address } => {
                self.load(ty, bytes, self.reg(dst), self.mem(address))
            }
            Lir::Store { ty, bytes, address, src, barrier } => {
                let (mem, src) = (self.mem(address), self.src(src, Type::I64));
                if barrier {
                    self.barrier(mem, src);
                }
                self.store(ty, bytes, mem, src);
            }
            Lir::Allocate { dst, bytes } => self.allocate(self.reg(dst), bytes as i32),
            // Stores become visible in order.
            Lir::Publish => {}
            Lir::CheckIndex { index, length } => self.check_index(index, length),
            Lir::Check { condition, expected } => {
                let (flags, fail) = (self.test(condition), self.later(Self::call_site));
                self.jump_if(flags.when(!expected), fail);
            }
            Lir::Poll => {
                let (away, back) = self.detour(Self::call_site);
                asm!(self.ops; cmp rsp, [BYTE r15 + offsets::POLL as i8]; jb =>away; =>back);
            }
            Lir::Call { recursive } => {
                match recursive {
                    true => asm!(self.ops; call =>self.labels[0]),
                    false => {
                        asm!(self.ops; mov r11, [r15 + Context::ENTRIES]; call QWORD [r11 + rax * 8])
                    }
                }
                self.mark_site(None);
            }
            Lir::Request { request, index } => {
                asm!(self.ops; mov edx, request as i32; mov ecx, index as i32; call QWORD [r15 + Context::REQUEST_STUB]);
                self.mark_site(None);
            }
            Lir::Helper(helper) => {
                self.constant(Type::I64, SCRATCH, helper.address);
                asm!(self.ops; mov r8d, helper.immediate as i32; call r11);
            }
            Lir::Trap => self.call_site(),
            Lir::Exit => {
                self.call_site();
                self.leave();
            }
            Lir::Return => self.leave(),
            _ => self.arithmetic(lir),
        }
    }
}
