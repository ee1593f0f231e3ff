//! Selection for calls and for the region's own parameters, by the back end's convention.

use super::lir::{Address, Lir, Rhs};
use super::operands::physical;
use super::select::Selector;
use crate::abi::{Context, Request};
use crate::helpers::Helper;
use crate::region::{Place, SiteKind};
use crate::ssa::{Op, Type, Value};
use regalloc2::{Operand, OperandKind, PRegSet, VReg};

impl Selector<'_> {
    fn argument_places(&self, values: &[Value]) -> Vec<(Value, Place)> {
        let places =
            self.backend.convention().arguments(values.iter().map(|&value| self.graph[value].ty));
        values.iter().copied().zip(places).collect()
    }

    pub fn entry(&mut self, params: &[Value]) {
        let places = self.argument_places(params);
        for &(param, place) in &places {
            let register = self.defined(param);
            self.operands.extend(physical(place).map(|it| Operand::reg_fixed_def(register, it)));
        }
        self.push(Lir::Entry);
        for (param, place) in places {
            if let Place::Transfer(word) = place {
                let (ty, dst) = (self.graph[param].ty, self.write(param));
                self.push(Lir::Load {
                    ty,
                    bytes: if ty.is_64_bit() { 8 } else { 4 },
                    dst,
                    address: transfer(word),
                });
            }
        }
    }

    pub fn pass_in(&mut self, register: VReg, place: Place) {
        self.operands.extend(physical(place).map(|it| Operand::reg_fixed_use(register, it)));
    }

    /// Stores the arguments that go to the transfer area, and makes the others operands.
    fn pass(&mut self, places: Vec<(Value, Place)>) {
        for &(value, place) in &places {
            let Place::Transfer(word) = place else { continue };
            let ty = self.graph[value].ty;
            // The runtime reads whole words, so a narrow value is stored with its upper half.
            let src = match self.graph.bits(value) {
                Some(bits) => self.word(bits),
                _ if ty == Type::F32 => {
                    let bits = self.aside(Type::I32, |this, dst| Lir::Reinterpret {
                        to: Type::I32,
                        dst,
                        a: this.read(value),
                    });
                    Rhs::Reg(self.read_register(bits))
                }
                _ => Rhs::Reg(self.read(value)),
            };
            let ty =
                if ty == Type::F64 && self.graph.bits(value).is_none() { ty } else { Type::I64 };
            self.push(Lir::Store { ty, bytes: 8, address: transfer(word), src, barrier: false });
        }
        for (value, place) in places.into_iter().filter(|&(_, place)| physical(place).is_some()) {
            let register = self.register(value);
            self.pass_in(register, place);
        }
    }

    pub fn call(&mut self, inst: Value, op: Op, args: &[Value]) {
        let convention = self.backend.convention();
        let request = |request, index| Lir::Request { request, index };
        let lir = match op {
            Op::NewArray(ty) => request(Request::NewArray, ty.0),
            Op::CloneArray => request(Request::CloneArray, 0),
            Op::CallHost(import) => request(Request::Host, import.0),
            Op::Primitive(operation) => Lir::Helper(Helper::primitive(operation)),
            Op::Fill(access) => Lir::Helper(Helper::fill(access)),
            _ => Lir::Call { recursive: self.own.is_some_and(|own| op == Op::Call(own)) },
        };
        if let Lir::Request { .. } = lir {
            let src = self.word(args.len() as u64);
            self.push(Lir::Store {
                ty: Type::I64,
                bytes: 8,
                address: transfer(0),
                src,
                barrier: false,
            });
        }
        self.pass(match lir {
            Lir::Request { .. } => args.iter().copied().zip((1..).map(Place::Transfer)).collect(),
            _ => self.argument_places(args),
        });
        if lir == (Lir::Call { recursive: false }) {
            let callee = match op {
                Op::Call(func) => self.constant(Type::I32, func.0.into()),
                _ => self.aside(Type::I32, |this, dst| this.load_aux(dst, args[0])),
            };
            self.pass_in(callee, Place::Int(convention.callee));
        }
        let results = [
            Some(inst).filter(|&it| self.graph[it].ty != Type::Void),
            self.highs.get(&inst).copied(),
        ];
        for (word, value) in results.into_iter().flatten().enumerate() {
            let (register, place) =
                (self.defined(value), convention.result(word, self.graph[value].ty));
            self.operands.extend(physical(place).map(|it| Operand::reg_fixed_def(register, it)));
        }
        let mut clobbers = match lir {
            Lir::Helper(_) => self.backend.c_clobbers(),
            _ => PRegSet::from(self.backend.registers()),
        };
        for operand in self.operands.iter().filter(|operand| operand.kind() == OperandKind::Def) {
            if let regalloc2::OperandConstraint::FixedReg(register) = operand.constraint() {
                clobbers.remove(register);
            }
        }
        let inst =
            if op.is_safepoint() { self.push_site(lir, SiteKind::Call, 0) } else { self.push(lir) };
        inst.clobbers = clobbers;
    }
}

fn transfer(word: u32) -> Address {
    Address::context(Context::TRANSFER + 8 * word as i32)
}
