//! Lowers expressions into registers.
//!
//! An expression writes its destination only with its last instruction on each path. So the
//! destination may be a variable that the expression itself reads.

use iwvm_bytecode::{Inst, Reg, TypeId};

use super::Job;
use super::function::{Place, Writer};
use crate::primitive::{Literal, encode};
use crate::sir::{Expr, Instance, Kind, Local, LocalId, Role};
use crate::types::{Spelling, Ty};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dest {
    Discard,
    Register(Reg),
    Return,
}

impl<'a> Writer<'_, '_, 'a> {
    pub fn local(&self, local: LocalId) -> Local {
        self.body().locals[local.0 as usize]
    }

    pub fn lower(&mut self, expr: &Expr<'a>, dest: Dest) {
        let (mark, outer) = (self.asm.mark(), std::mem::replace(&mut self.span, expr.span));
        match (&expr.kind, dest) {
            (Kind::Block(items), _) => self.block(items, dest),
            (Kind::Cond(clauses, otherwise), _) => self.cond(clauses, otherwise, dest),
            (Kind::Match(subject, arms), _) => self.match_(subject, arms, dest),
            (Kind::Unreachable, _) => {
                self.emit(Inst::Trap { kind: iwvm_bytecode::prim::TrapKind::Abort })
            }
            // Only a block's last expression gets here, and nothing can see that variable.
            (Kind::Bind(_, value), _) => self.lower(value, dest),
            (Kind::Literal(_) | Kind::Local(_) | Kind::Global(_), Dest::Discard) => {}
            (_, Dest::Register(dst)) => self.compute(expr, dst),
            (_, Dest::Discard) if is_statement(expr) => self.execute(expr),
            (_, Dest::Discard) => {
                let dst = self.temporary(expr.ty);
                self.compute(expr, dst);
            }
            (_, Dest::Return) => {
                let src = self.operand(expr);
                self.emit(Inst::Return { src });
            }
        }
        self.span = outer;
        self.asm.release(mark);
    }

    /// A register that holds the value of `expr` until the source text up to `until` has run.
    pub fn operand_until(&mut self, expr: &Expr<'a>, until: u32) -> Reg {
        self.register_of(expr, until).unwrap_or_else(|| {
            let reg = self.temporary(expr.ty);
            self.lower(expr, Dest::Register(reg));
            reg
        })
    }

    pub fn operand(&mut self, expr: &Expr<'a>) -> Reg {
        self.operand_until(expr, expr.span.end)
    }

    /// The variable's own register, if `expr` is one that nothing assigns before `until`.
    pub fn register_of(&self, expr: &Expr<'a>, until: u32) -> Option<Reg> {
        let Kind::Local(local) = expr.kind else { return None };
        let is_stable = !self.local(local).is_shared()
            && !self.body().assigns_between(local, expr.span.end, until);
        match self.places[&local] {
            Place::Register(reg) if is_stable => Some(reg),
            _ => None,
        }
    }

    /// Evaluates from left to right, but loads constants last, where engines can fuse them.
    pub fn operands(&mut self, exprs: &[Expr<'a>]) -> Box<[Reg]> {
        let until = exprs.last().map_or(0, |last| last.span.end);
        let mut regs: Box<[Reg]> = vec![Reg(0); exprs.len()].into();
        for constants in [false, true] {
            for (reg, expr) in regs.iter_mut().zip(exprs) {
                if matches!(expr.kind, Kind::Literal(Literal::Scalar(..))) == constants {
                    *reg = self.operand_until(expr, until);
                }
            }
        }
        regs
    }

    pub fn copy(&mut self, dst: Reg, src: Reg) {
        if dst != src && self.asm.registers[dst] != TypeId::UNIT {
            self.emit(Inst::Move { dst, src });
        }
    }

    pub fn constant(&mut self, ty: Ty, bits: u128) -> Reg {
        let dst = self.temporary(ty);
        self.emit(Inst::Const { dst, bits });
        dst
    }

    pub fn literal(&mut self, literal: Literal<'_>, dst: Reg) {
        let inst = match literal {
            Literal::Scalar(..) if self.asm.registers[dst] == TypeId::UNIT => return,
            Literal::Scalar(_, bits) => Inst::Const { dst, bits },
            Literal::Text(character, text) => {
                Inst::Text { dst, text: self.cx.text(character, &encode(text, character)) }
            }
            Literal::Complex(part, parts) => Inst::New {
                dst,
                fields: parts.map(|bits| self.constant(Ty::scalar(part), bits)).into(),
            },
        };
        self.emit(inst);
    }

    /// The type of what stands for `local`: its cell if it is shared, else its value.
    pub fn slot_type(&mut self, local: LocalId) -> TypeId {
        let local = self.local(local);
        let concrete = self.concrete(local.ty);
        let ty = self.cx.ty(concrete);
        if local.is_shared() {
            self.cx.cell(ty, self.cx.program.types.name(concrete, Spelling::Qualified))
        } else {
            ty
        }
    }

    /// A register with what stands for `local`.
    pub fn slot(&mut self, local: LocalId) -> Reg {
        match self.places[&local] {
            Place::Register(reg) => reg,
            Place::Capture(capture) => {
                let ty = self.slot_type(local);
                let dst = self.asm.temporary(ty);
                self.emit(Inst::GetCapture { dst, closure: Reg(0), capture });
                dst
            }
        }
    }

    fn read_local(&mut self, local: LocalId, dst: Reg) {
        match self.places[&local] {
            _ if self.local(local).is_shared() => {
                let object = self.slot(local);
                self.emit(Inst::GetField { dst, object, field: 0 });
            }
            Place::Register(src) => self.copy(dst, src),
            Place::Capture(capture) => {
                self.emit(Inst::GetCapture { dst, closure: Reg(0), capture })
            }
        }
    }

    /// Calls a function whose type arguments are concrete.
    pub fn call(&mut self, callee: Instance<'a>, args: Box<[Reg]>, dst: Reg) {
        let inst = match self.cx.program.functions[callee.function].role {
            Role::Host(name) => {
                Inst::CallHost { dst, import: self.cx.import(callee.function, name), args }
            }
            Role::Intrinsic(intrinsic) => Inst::Intrinsic { intrinsic, dst, args },
            _ => Inst::Call { dst, func: self.cx.function(callee), args },
        };
        self.emit(inst);
    }

    fn instance(&mut self, written: &Instance<'a>) -> Instance<'a> {
        let arguments: crate::types::TyList =
            written.arguments.iter().map(|&ty| self.concrete(ty)).collect();
        Instance { arguments: self.cx.program.types.list(&arguments), ..*written }
    }

    /// The register of a property, if `object` is one that its constructor has not made yet.
    fn pending_field(
        &self,
        object: &Expr<'a>,
        field: u16,
    ) -> Option<super::function::PendingField> {
        self.pending_fields
            .as_ref()
            .filter(|_| object.is_self())
            .map(|fields| fields[usize::from(field)])
    }

    fn compute(&mut self, expr: &Expr<'a>, dst: Reg) {
        let inst = match &expr.kind {
            Kind::Literal(literal) => return self.literal(**literal, dst),
            Kind::Local(local) => return self.read_local(*local, dst),
            Kind::Builtin(op, operands) => return self.builtin(*op, operands, expr.ty, dst),
            Kind::Global(global) => Inst::GetGlobal { dst, global: self.cx.global(*global) },
            Kind::Lift(member) => Inst::Wrap { dst, src: self.operand(member) },
            Kind::Call(callee, arguments) => {
                let (args, callee) = (self.operands(arguments), self.instance(callee));
                return self.call(callee, args, dst);
            }
            Kind::CallValue(operands) => {
                let regs = self.operands(operands);
                Inst::CallClosure { dst, closure: regs[0], args: regs[1..].into() }
            }
            Kind::Function(function, object) => {
                let captures = object.iter().map(|object| self.operand(object)).collect();
                let job = Job::Value(self.instance(function));
                Inst::Closure { dst, func: self.cx.schedule(job), captures }
            }
            Kind::Lambda(lambda) => {
                let (func, captured) = self.lambda(lambda, expr.ty);
                Inst::Closure {
                    dst,
                    func,
                    captures: captured.into_iter().map(|it| self.slot(it)).collect(),
                }
            }
            Kind::GetField(object, field) => match self.pending_field(object, *field) {
                Some(pending) => return self.copy(dst, pending.reg),
                None => Inst::GetField { dst, object: self.operand(object), field: *field },
            },
            _ => return self.execute(expr),
        };
        self.emit(inst);
    }

    /// Runs an expression that has only an effect.
    fn execute(&mut self, expr: &Expr<'a>) {
        let inst = match &expr.kind {
            Kind::While([condition, body]) => return self.while_(condition, body),
            Kind::SetLocal(local, value) if self.local(*local).is_shared() => {
                Inst::SetField { src: self.operand(value), object: self.slot(*local), field: 0 }
            }
            Kind::SetLocal(local, value) => {
                let reg = self.slot(*local);
                return self.lower(value, Dest::Register(reg));
            }
            Kind::SetGlobal(global, value) => {
                Inst::SetGlobal { src: self.operand(value), global: self.cx.global(*global) }
            }
            Kind::SetField(operands @ [object, value], field) => {
                match self.pending_field(object, *field) {
                    Some(pending) if pending.is_parameter => return,
                    Some(pending) => return self.lower(value, Dest::Register(pending.reg)),
                    None => {
                        let regs = self.operands(&operands[..]);
                        Inst::SetField { object: regs[0], field: *field, src: regs[1] }
                    }
                }
            }
            _ => unreachable!("every other kind has a value or is a part of a block"),
        };
        self.emit(inst);
    }
}

fn is_statement(expr: &Expr<'_>) -> bool {
    matches!(
        expr.kind,
        Kind::While(_) | Kind::SetLocal(..) | Kind::SetGlobal(..) | Kind::SetField(..)
    )
}
