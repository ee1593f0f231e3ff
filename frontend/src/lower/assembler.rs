//! Collects the registers and instructions of one function. Unreachable code is dropped.

use hashbrown::HashMap;
use iwvm_bytecode::{Id, IndexVec, Inst, MAX_REGISTERS, Pc, Position, Reg, TypeId};
use smallvec::SmallVec;

/// A place further on, known by the jumps that wait for it.
#[derive(Default)]
pub(super) struct Label(SmallVec<[Pc; 2]>);

#[derive(Default)]
pub(super) struct Assembler {
    pub registers: IndexVec<Reg, TypeId>,
    pub code: IndexVec<Pc, Inst>,
    pub positions: IndexVec<Pc, Position>,
    /// The function has asked for too many registers, so its code is of no use.
    pub overflowed: bool,
    free: HashMap<TypeId, Vec<Reg>>,
    temporaries: Vec<Reg>,
    /// Stands for every `unit` value; it is never assigned or freed.
    unit: Option<Reg>,
    unreachable: bool,
}

impl Assembler {
    /// A register that has had no other use.
    pub fn fresh(&mut self, ty: TypeId) -> Reg {
        if self.registers.len() == MAX_REGISTERS {
            self.overflowed = true;
            return Reg(0);
        }
        self.registers.push(ty)
    }

    pub fn unit(&mut self) -> Reg {
        let unit = self.unit.unwrap_or_else(|| self.fresh(TypeId::UNIT));
        *self.unit.insert(unit)
    }

    /// A register that is the caller's until it frees it.
    pub fn allocate(&mut self, ty: TypeId) -> Reg {
        match ty {
            TypeId::UNIT => self.unit(),
            _ => self.free.get_mut(&ty).and_then(Vec::pop).unwrap_or_else(|| self.fresh(ty)),
        }
    }

    pub fn free(&mut self, reg: Reg) {
        if Some(reg) != self.unit {
            self.free.entry(self.registers[reg]).or_default().push(reg);
        }
    }

    /// A register that lasts until the next `release` to an earlier mark.
    pub fn temporary(&mut self, ty: TypeId) -> Reg {
        let reg = self.allocate(ty);
        self.temporaries.push(reg);
        reg
    }

    pub fn mark(&self) -> usize {
        self.temporaries.len()
    }

    pub fn release(&mut self, mark: usize) {
        while self.temporaries.len() > mark {
            let reg = self.temporaries.pop().expect("above the mark");
            self.free(reg);
        }
    }

    pub fn emit(&mut self, inst: Inst, position: Position) {
        if !self.unreachable {
            self.unreachable = !inst.falls_through();
            self.code.push(inst);
            self.positions.push(position);
        }
    }

    /// Emits a jump, whose target `bind` fills in.
    pub fn jump(&mut self, label: &mut Label, jump: impl FnOnce(Pc) -> Inst, position: Position) {
        if !self.unreachable {
            label.0.push(self.here());
            self.emit(jump(Pc(0)), position);
        }
    }

    pub fn here(&self) -> Pc {
        Pc::new(self.code.len())
    }

    pub fn bind(&mut self, label: Label) {
        let here = self.here();
        for pc in label.0 {
            self.unreachable = false;
            match &mut self.code[pc] {
                Inst::Jump { target }
                | Inst::JumpIf { target, .. }
                | Inst::JumpUnless { target, .. }
                | Inst::JumpUnlessMember { target, .. } => *target = here,
                other => unreachable!("`{other}` is no jump"),
            }
        }
    }
}
