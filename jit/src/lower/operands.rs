//! Turns SSA values into operands: registers, immediates, addresses and conditions.
//!
//! Whatever is absorbed into an operand is not asked for as a register, and so is never emitted
//! unless something else asks for it.

use super::invariants::Invariant;
use super::lir::{Address, Condition, Immediate, Inst, Lir, PendingSite, R, Rhs};
use super::select::Selector;
use crate::region::{Place, SiteKind};
use crate::ssa::{Access, Op, Type, Value};
use iwvm_bytecode::Id;
use iwvm_bytecode::prim::{BinaryOp, CompareOp, Scalar};
use iwvm_gc::AUX_OFFSET;
use regalloc2::{Operand, PReg, PRegSet, RegClass, VReg};

fn class(ty: Type) -> RegClass {
    if ty.is_float() { RegClass::Float } else { RegClass::Int }
}

pub fn physical(place: Place) -> Option<PReg> {
    match place {
        Place::Int(number) => Some(PReg::new(number.into(), RegClass::Int)),
        Place::Float(number) => Some(PReg::new(number.into(), RegClass::Float)),
        _ => None,
    }
}

impl Selector<'_> {
    /// The value whose register holds `value`. A narrow integer is already zero-extended there.
    pub fn holder(&self, value: Value) -> Value {
        match self.graph.shape(value) {
            (Op::Convert(Scalar::U5, Scalar::I6), &[narrow]) => self.holder(narrow),
            _ => self.graph.peel(value),
        }
    }

    pub fn temporary(&mut self, ty: Type) -> VReg {
        self.function.references.push(ty == Type::Ref);
        VReg::new(self.function.references.len() - 1, class(ty))
    }

    /// The register that the definition of `value` writes.
    pub fn defined(&mut self, value: Value) -> VReg {
        self.registers[value].unwrap_or_else(|| {
            let register = self.temporary(self.graph[value].ty);
            *self.registers[value].insert(register)
        })
    }

    /// A register that holds `value`. A constant gets a new one for each use, unless a loop keeps it.
    pub fn register(&mut self, value: Value) -> VReg {
        let value = self.holder(value);
        match (self.graph[value].op, self.graph[value].ty) {
            (Op::Const(bits) | Op::Object(bits, _), ty) => self.constant(ty, bits),
            (Op::Globals, ty) => self
                .kept(Invariant::Globals)
                .unwrap_or_else(|| self.aside(ty, |_, dst| Lir::load_globals(dst))),
            _ => self.defined(value),
        }
    }

    pub fn constant(&mut self, ty: Type, bits: u64) -> VReg {
        self.kept(Invariant::Constant(ty, bits))
            .unwrap_or_else(|| self.aside(ty, |_, dst| Lir::Const { dst, ty, bits }))
    }

    /// Emits an instruction that computes a temporary, before the one being put together.
    pub fn aside(&mut self, ty: Type, make: impl FnOnce(&mut Self, R) -> Lir) -> VReg {
        let (outer, result) = (std::mem::take(&mut self.operands), self.temporary(ty));
        let dst = self.operand(Operand::reg_def(result));
        let lir = make(self, dst);
        self.push(lir);
        self.operands = outer;
        result
    }

    /// Ends the instruction whose operands have been gathered.
    pub fn push(&mut self, lir: Lir) -> &mut Inst {
        let operands = std::mem::take(&mut self.operands);
        self.pending.push(Inst {
            lir,
            operands,
            clobbers: PRegSet::empty(),
            origin: self.origin,
            site: None,
        });
        self.pending.last_mut().expect("just pushed")
    }

    /// Likewise, with a site that takes the instruction's first `operands`.
    pub fn push_site(&mut self, lir: Lir, kind: SiteKind, operands: usize) -> &mut Inst {
        let inst = self.push(lir);
        inst.site = Some(PendingSite { kind, operands: vec![None; operands] });
        inst
    }

    pub fn operand(&mut self, operand: Operand) -> R {
        self.operands.push(operand);
        R((self.operands.len() - 1) as u8)
    }

    pub fn read_register(&mut self, register: VReg) -> R {
        self.operand(Operand::reg_use(register))
    }

    pub fn read(&mut self, value: Value) -> R {
        let register = self.register(value);
        self.read_register(register)
    }

    pub fn write(&mut self, value: Value) -> R {
        let register = self.defined(value);
        self.write_register(register)
    }

    pub fn write_register(&mut self, register: VReg) -> R {
        self.operand(Operand::reg_def(register))
    }

    pub fn immediate(&self, value: Value, position: Immediate) -> Option<Rhs> {
        let constant = self.graph.signed(value)?;
        self.backend.accepts(position, self.graph[value].ty, constant).then_some(Rhs::Imm(constant))
    }

    pub fn register_or_immediate(&mut self, value: Value, position: Immediate) -> Rhs {
        self.immediate(value, position).unwrap_or_else(|| Rhs::Reg(self.read(value)))
    }

    /// A constant word to store.
    pub fn word(&mut self, bits: u64) -> Rhs {
        if self.backend.accepts(Immediate::Store, Type::I64, bits as i64) {
            return Rhs::Imm(bits as i64);
        }
        let register = self.constant(Type::I64, bits);
        Rhs::Reg(self.read_register(register))
    }

    /// Whether `value` is a load that may just as well happen here, as a part of its one user.
    pub fn is_absorbable(&self, value: Value) -> bool {
        let node = &self.graph[value];
        self.backend.has_memory_operands()
            && matches!(node.op, Op::Load(access) if access.bytes >= 4)
            && self.uses[value] == 1
            && self.epochs[value.index()] == self.epoch
    }

    pub fn rhs(&mut self, value: Value, position: Immediate) -> Rhs {
        match self.graph[value].op {
            Op::Load(access) if self.is_absorbable(value) => {
                Rhs::Mem(self.address(access, &self.graph[value].args))
            }
            _ => self.register_or_immediate(value, position),
        }
    }

    /// An array's length is better read again than kept in a register.
    pub fn length(&mut self, length: Value) -> Rhs {
        match self.graph.shape(length) {
            (Op::Aux, &[array]) if self.backend.has_memory_operands() => {
                Rhs::Mem(Address::field(self.read(array), AUX_OFFSET))
            }
            _ => self.register_or_immediate(length, Immediate::Compare),
        }
    }

    /// `args` starts with the base and any index.
    pub fn address(&mut self, access: Access, args: &[Value]) -> Address {
        let interior = Invariant::Interior(self.holder(args[0]), access.offset as i32);
        if access.stride == access.bytes
            && self.graph.bits(args[1]).is_none()
            && let Some(elements) = self.kept(interior)
        {
            let base = Some(self.read_register(elements));
            return Address { base, index: Some((self.read(args[1]), access.stride)), offset: 0 };
        }
        self.address_in_object(access, args)
    }

    /// An address whose base is the object itself.
    pub fn address_in_object(&mut self, access: Access, args: &[Value]) -> Address {
        let (base, offset) = (Some(self.read(args[0])), access.offset as i32);
        if access.stride == 0 {
            return Address { base, index: None, offset };
        }
        match self.graph.bits(args[1]).and_then(|index| u16::try_from(index).ok()) {
            Some(index) => Address {
                base,
                index: None,
                offset: offset + i32::from(index) * i32::from(access.stride),
            },
            None if access.stride <= 8 => {
                Address { base, index: Some((self.read(args[1]), access.stride)), offset }
            }
            None => {
                let doubled = self.aside(Type::I64, |this, dst| {
                    let (a, b) = (this.read(args[1]), Rhs::Reg(this.read(args[1])));
                    Lir::Binary { op: BinaryOp::Add, ty: Scalar::I6, dst, a, b }
                });
                Address { base, index: Some((self.read_register(doubled), 8)), offset }
            }
        }
    }

    /// A test, and the outcome of it that means that `value` is true. A comparison is made again
    /// wherever it is tested, since that is cheaper than keeping its result.
    pub fn condition(&mut self, value: Value) -> (Condition, bool) {
        let graph = self.graph;
        let condition = match graph.shape(value) {
            (Op::Binary(BinaryOp::Xor, Scalar::Bool), &[inner, one])
                if graph.bits(one) == Some(1) =>
            {
                let (condition, expected) = self.condition(inner);
                return (condition, !expected);
            }
            (Op::Compare(op, ty), &[a, b]) => self.comparison(op, ty, a, b),
            (Op::LessWide(ty), &[a_low, a_high, b_low, b_high]) => {
                let (a, b) =
                    ([self.read(a_low), self.read(a_high)], [self.read(b_low), self.read(b_high)]);
                Condition::LessWide { signed: ty.is_signed(), a, b }
            }
            (Op::IsWritable, &[string]) => {
                let flags = self.aside(Type::I32, |this, dst| Lir::Load {
                    ty: Type::I32,
                    bytes: 1,
                    dst,
                    address: Address::field(this.read(string), 0),
                });
                let mask = Rhs::Imm(iwvm_gc::READ_ONLY as i64);
                Condition::Test { zero: true, ty: Type::I32, a: self.read_register(flags), mask }
            }
            _ => Condition::Compare {
                op: CompareOp::Ne,
                ty: Scalar::I5,
                a: self.read(value),
                b: Rhs::Imm(0),
            },
        };
        (condition, true)
    }

    fn comparison(&mut self, op: CompareOp, ty: Scalar, a: Value, b: Value) -> Condition {
        let graph = self.graph;
        if let (CompareOp::Eq | CompareOp::Ne, Some(0)) = (op, graph.bits(b))
            && let (Op::Binary(BinaryOp::And, _), &[bits, mask]) = (graph[a].op, &graph[a].args[..])
            && self.uses[a] == 1
        {
            let (a, mask) = (
                self.read(bits),
                self.register_or_immediate(mask, Immediate::Binary(BinaryOp::And)),
            );
            return Condition::Test { zero: op == CompareOp::Eq, ty: Type::of(ty), a, mask };
        }
        let swap = self.is_absorbable(a) && graph.bits(b).is_none();
        let (op, a, b) = if swap { (op.swapped(), b, a) } else { (op, a, b) };
        Condition::Compare { op, ty, a: self.read(a), b: self.rhs(b, Immediate::Compare) }
    }
}
