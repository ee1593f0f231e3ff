//! Lowers the builtins. A variadic call of any width takes only a few registers.

use iwvm_bytecode::prim::{BinaryOp, CompareOp, Scalar};
use iwvm_bytecode::{Inst, Reg};

use super::Job;
use super::assembler::Label;
use super::expressions::Dest;
use super::function::Writer;
use crate::primitive::{DEFAULT_TEXT, Literal, Prim, default_complex};
use crate::sir::{Expr, Op};
use crate::types::{Ty, TyKind};

/// The most float operands that wait in registers; more wait in an array.
const WIDEST_IN_REGISTERS: usize = 256;
const DEFAULT_ARRAY_LENGTH: u128 = 5;

impl<'a> Writer<'_, '_, 'a> {
    pub fn builtin(&mut self, op: Op, operands: &[Expr<'a>], ty: Ty, dst: Reg) {
        let is_float = ty.as_scalar().is_some_and(Scalar::is_float);
        match op {
            Op::Binary(op) if operands.len() > 2 && is_float => {
                return self.fold_from_right(op, operands, dst);
            }
            // Wrapping arithmetic is associative, and a - (b - (c - d)) is a - b + c - d.
            Op::Binary(op) if operands.len() > 2 => {
                let other = if op == BinaryOp::Sub { BinaryOp::Add } else { op };
                return self.fold_from_left([op, other], operands, dst);
            }
            Op::SubFromLeft => return self.fold_from_left([BinaryOp::Sub; 2], operands, dst),
            Op::Compare(op) if operands.len() > 2 => return self.chain(op, operands, dst),
            _ => {}
        }
        let ty = self.concrete(ty);
        let inst = match (op, &*self.operands(operands)) {
            (Op::Binary(op), &[lhs, rhs]) => Inst::Binary { op, dst, lhs, rhs },
            (Op::Compare(op), &[lhs, rhs]) => Inst::Compare { op, dst, lhs, rhs },
            (Op::Not, &[src]) => Inst::Not { dst, src },
            (Op::Convert | Op::Reinterpret, &[src]) if operands[0].ty == ty && !is_float => {
                return self.copy(dst, src);
            }
            (Op::Convert, &[src]) => Inst::Convert { dst, src },
            (Op::Reinterpret, &[src]) => Inst::Reinterpret { dst, src },
            (Op::ArrayNew, &[length, fill]) if self.has_object_elements(ty) => {
                let array = self.populate(ty, length, fill);
                return self.copy(dst, array);
            }
            (Op::Filled | Op::ArrayNew, &[length, fill]) => Inst::ArrayNew { dst, length, fill },
            (Op::Default, []) => return self.default_value(ty, dst),
            (Op::Copy, &[array]) if self.cx.program.element(ty).is_some() => {
                Inst::ArrayClone { dst, array }
            }
            (Op::Copy, &[number]) => Inst::New { dst, fields: self.parts(number).into() },
            (Op::Length, &[array]) => Inst::ArrayLength { dst, array },
            (Op::Get, &[array, index]) => Inst::ArrayGet { dst, array, index },
            (Op::Set, &[array, index, src]) => Inst::ArraySet { array, index, src },
            (Op::SetComplex, &[object, source]) => {
                let parts = self.parts(source);
                return self.set_parts(object, parts);
            }
            (Op::SetComplex, &[object, real, imaginary]) => {
                return self.set_parts(object, [real, imaginary]);
            }
            (Op::Part(field), &[object]) => Inst::GetField { dst, object, field },
            _ => unreachable!("the operands have been counted"),
        };
        self.emit(inst);
    }

    fn parts(&mut self, object: Reg) -> [Reg; 2] {
        [0, 1].map(|field| {
            let ty = self.cx.module.field_type(self.asm.registers[object], field);
            // A function past the register limit has registers of the wrong types.
            let dst = ty.map_or(object, |ty| self.asm.temporary(ty));
            self.emit(Inst::GetField { dst, object, field });
            dst
        })
    }

    fn set_parts(&mut self, object: Reg, parts: [Reg; 2]) {
        for (field, src) in (0..).zip(parts) {
            self.emit(Inst::SetField { object, field, src });
        }
    }

    /// Applies the two operations in turn, as the operands arrive.
    fn fold_from_left(&mut self, ops: [BinaryOp; 2], operands: &[Expr<'a>], dst: Reg) {
        let total = self.temporary(operands[0].ty);
        let mut lhs = self.operand_until(&operands[0], operands[1].span.end);
        for (index, operand) in operands[1..].iter().enumerate() {
            let mark = self.asm.mark();
            let (rhs, dst) =
                (self.operand(operand), if index + 2 == operands.len() { dst } else { total });
            self.emit(Inst::Binary { op: ops[index % 2], dst, lhs, rhs });
            self.asm.release(mark);
            lhs = total;
        }
    }

    /// Floats round at each step, so all operands must wait for the last.
    fn fold_from_right(&mut self, op: BinaryOp, operands: &[Expr<'a>], dst: Reg) {
        let (ty, last) = (operands[0].ty, operands.len() - 1);
        let total = self.temporary(ty);
        let result = |index| if index == 0 { dst } else { total };
        if operands.len() <= WIDEST_IN_REGISTERS {
            let regs = self.operands(operands);
            for at in (0..last).rev() {
                let rhs = if at + 1 == last { regs[last] } else { total };
                self.emit(Inst::Binary { op, dst: result(at), lhs: regs[at], rhs });
            }
            return;
        }
        let array_type = self.cx.program.types.array(ty);
        let (array, value, index) =
            (self.temporary(array_type), self.constant(ty, 0), self.constant(Ty::I5, last as u128));
        self.emit(Inst::ArrayNew { dst: array, length: index, fill: value });
        for (at, operand) in operands[..last].iter().enumerate() {
            self.lower(operand, Dest::Register(value));
            self.emit(Inst::Const { dst: index, bits: at as u128 });
            self.emit(Inst::ArraySet { array, index, src: value });
        }
        self.lower(&operands[last], Dest::Register(total));
        for at in (0..last).rev() {
            self.emit(Inst::Const { dst: index, bits: at as u128 });
            self.emit(Inst::ArrayGet { dst: value, array, index });
            self.emit(Inst::Binary { op, dst: result(at), lhs: value, rhs: total });
        }
    }

    fn chain(&mut self, op: CompareOp, operands: &[Expr<'a>], dst: Reg) {
        let slots = [(); 2].map(|()| self.temporary(operands[0].ty));
        let [all, this] = [(); 2].map(|()| self.temporary(Ty::BOOL));
        let mut previous = None;
        for (index, operand) in operands.iter().enumerate() {
            let next = operands.get(index + 1);
            let rhs =
                self.register_of(operand, next.unwrap_or(operand).span.end).unwrap_or_else(|| {
                    self.lower(operand, Dest::Register(slots[index % 2]));
                    slots[index % 2]
                });
            let Some(lhs) = previous.replace(rhs) else { continue };
            self.emit(Inst::Compare { op, dst: if index == 1 { all } else { this }, lhs, rhs });
            if index > 1 {
                let dst = if next.is_none() { dst } else { all };
                self.emit(Inst::Binary { op: BinaryOp::And, dst, lhs: all, rhs: this });
            }
        }
    }

    fn element(&self, array: Ty) -> Ty {
        self.cx.program.element(array).expect("the type is an array's")
    }

    fn has_object_elements(&self, array: Ty) -> bool {
        matches!(self.cx.program.types.kind(self.element(array)), TyKind::Class(..))
    }

    fn default_value(&mut self, ty: Ty, dst: Reg) {
        match self.cx.program.types.kind(ty) {
            TyKind::Prim(Prim::Complex(part)) => {
                self.literal(Literal::Complex(part, default_complex(part)), dst)
            }
            TyKind::Prim(Prim::String(character)) => {
                let array = self.temporary(ty);
                self.literal(Literal::Text(character, DEFAULT_TEXT), array);
                self.emit(Inst::ArrayClone { dst, array });
            }
            TyKind::Array(_) => {
                let func = self.cx.schedule(Job::DefaultArray(ty, self.span));
                self.emit(Inst::Call { dst, func, args: [].into() });
            }
            _ => {
                let constructor =
                    self.cx.program.default_constructor(ty).expect("the instance has been checked");
                self.call(constructor, [].into(), dst);
            }
        }
    }

    /// An array in which each element, from the first, is a new default value in place of `fill`.
    fn populate(&mut self, ty: Ty, length: Reg, fill: Reg) -> Reg {
        let element_type = self.element(ty);
        let [array, element, condition] = [ty, element_type, Ty::BOOL].map(|ty| self.temporary(ty));
        self.emit(Inst::ArrayNew { dst: array, length, fill });
        let index = self.constant(Ty::I5, 0);
        let (header, mut exit) = (self.asm.here(), Label::default());
        self.emit(Inst::Compare { op: CompareOp::Lt, dst: condition, lhs: index, rhs: length });
        self.asm.jump(&mut exit, |target| Inst::JumpUnless { condition, target }, self.position());
        self.default_value(element_type, element);
        self.emit(Inst::ArraySet { array, index, src: element });
        let one = self.constant(Ty::I5, 1);
        self.emit(Inst::Binary { op: BinaryOp::Add, dst: index, lhs: index, rhs: one });
        self.emit(Inst::Jump { target: header });
        self.asm.bind(exit);
        array
    }

    /// The code of `(array_new <array T>)`, which makes one element more than it keeps.
    pub fn default_array(&mut self, ty: Ty) {
        let dropped = self.temporary(self.element(ty));
        self.default_value(self.element(ty), dropped);
        let length = self.constant(Ty::I5, DEFAULT_ARRAY_LENGTH);
        let src = self.populate(ty, length, dropped);
        self.emit(Inst::Return { src });
    }
}
