//! Global initialisers: what they may contain, and their values.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use hashbrown::HashMap;
use iwvm_bytecode::prim::{self, BinaryOp, Scalar, TrapKind};

use super::Checker;
use crate::diagnostic::Code;
use crate::limits;
use crate::primitive::{DEFAULT_TEXT, Literal, Prim, default_complex, encode};
use crate::sir::{Expr, Initial, Kind, LocalId, Op};
use crate::source::Span;
use crate::types::{Ty, TyKind, Types};

impl Checker<'_, '_> {
    pub(super) fn check_initialisers(&mut self) {
        let mut budget = limits::INITIALISER_TEXT;
        for (id, syntax) in std::mem::take(&mut self.initialisers) {
            let (header, ty) = (self.program.globals[id].header, self.program.globals[id].ty);
            if self.imports[header.unit].skipped {
                continue;
            }
            self.scope.begin(header, None);
            let errors = self.session.error_count();
            let expr = self.expect(syntax, ty);
            if self.session.error_count() > errors {
                continue;
            }
            if let Err(offence) = check_subset(&expr, true) {
                if let Some((span, action)) = offence {
                    let report = self.session.report(
                        Code::NotConstant,
                        span,
                        format!("a global's initialiser cannot {action}"),
                    );
                    report.hint("start the global with a constant, and assign it in `main`");
                }
            } else {
                let mut evaluator = Evaluator {
                    types: &self.program.types,
                    locals: HashMap::new(),
                    budget: &mut budget,
                };
                match evaluator.value(&expr) {
                    Ok(value) => self.program.globals[id].initial = Some(value.into_initial()),
                    Err((span, trap)) => {
                        self.session.report(
                            Code::InitialiserTraps,
                            span,
                            format!("this initialiser would trap: {trap}"),
                        );
                    }
                }
            }
        }
    }
}

/// Finds the first thing outside the constant subset; `Err(None)` if it has been reported.
/// Only the final value may be lifted into the global's union.
fn check_subset(expr: &Expr<'_>, is_result: bool) -> Result<(), Option<(Span, &'static str)>> {
    let action = match &expr.kind {
        Kind::Block([statements @ .., last]) => {
            statements.iter().try_for_each(|it| check_subset(it, false))?;
            return check_subset(last, is_result);
        }
        Kind::Cond(clauses, otherwise) => {
            for [condition, branch] in clauses.iter() {
                check_subset(condition, false).and(check_subset(branch, is_result))?;
            }
            return check_subset(otherwise, is_result);
        }
        Kind::Lift(member) if is_result => return check_subset(member, false),
        Kind::Global(_) | Kind::SetGlobal(..) => "use a global",
        Kind::Call(..) | Kind::CallValue(_) | Kind::Unreachable => {
            "call a function or make an object"
        }
        Kind::While(_) => "contain `while`",
        Kind::Match(..) => "contain `match`",
        Kind::GetField(..) | Kind::SetField(..) => "use an object",
        Kind::Invalid => return Err(None),
        _ if expr.ty == Ty::INVALID => return Err(None),
        _ if !expr.ty.is_primitive() => "hold a value that is not primitive",
        _ => {
            let mut checked = Ok(());
            expr.for_each_child(|child| {
                checked = checked.and_then(|()| check_subset(child, false))
            });
            return checked;
        }
    };
    Err(Some((expr.span, action)))
}

/// Strings and complex numbers are shared, as they are at run time.
#[derive(Clone)]
enum Value {
    Scalar(Scalar, u128),
    Text { character: Scalar, units: Rc<RefCell<Vec<u32>>>, writable: bool },
    Complex(Scalar, Rc<Cell<[u128; 2]>>),
}

const UNIT: Value = Value::Scalar(Scalar::Unit, 0);

impl Value {
    fn bits(&self) -> u128 {
        match self {
            Value::Scalar(_, bits) => *bits,
            _ => unreachable!("the operand has been typed as a scalar"),
        }
    }

    fn complex(part: Scalar, parts: [u128; 2]) -> Value {
        Value::Complex(part, Rc::new(Cell::new(parts)))
    }

    fn into_initial(self) -> Initial {
        match self {
            Value::Scalar(ty, bits) => Initial::Scalar(ty, bits),
            Value::Text { character, units, writable } => {
                Initial::Text { character, units: units.take(), writable }
            }
            Value::Complex(part, parts) => Initial::Complex(part, parts.get()),
        }
    }
}

struct Evaluator<'e, 'a> {
    types: &'e Types<'a>,
    locals: HashMap<LocalId, Value>,
    /// The code units that may still be allocated.
    budget: &'e mut usize,
}

impl Evaluator<'_, '_> {
    fn value(&mut self, expr: &Expr<'_>) -> Result<Value, (Span, TrapKind)> {
        let here = |trap| (expr.span, trap);
        Ok(match &expr.kind {
            Kind::Literal(Literal::Scalar(ty, bits)) => Value::Scalar(*ty, *bits),
            Kind::Literal(Literal::Complex(part, parts)) => Value::complex(*part, *parts),
            Kind::Literal(Literal::Text(character, text)) => {
                self.text(*character, encode(text, *character).into_iter(), false).map_err(here)?
            }
            Kind::Local(local) => self.locals[local].clone(),
            Kind::Bind(local, value) | Kind::SetLocal(local, value) => {
                let value = self.value(value)?;
                self.locals.insert(*local, value.clone());
                if matches!(expr.kind, Kind::Bind(..)) { value } else { UNIT }
            }
            Kind::Lift(member) => self.value(member)?,
            Kind::Block(items) => items.iter().try_fold(UNIT, |_, item| self.value(item))?,
            Kind::Cond(clauses, otherwise) => {
                for [condition, branch] in clauses.iter() {
                    if self.value(condition)?.bits() != 0 {
                        return self.value(branch);
                    }
                }
                self.value(otherwise)?
            }
            Kind::Builtin(op, operands) => {
                let operands: Vec<Value> =
                    operands.iter().map(|it| self.value(it)).collect::<Result<_, _>>()?;
                let TyKind::Prim(result) = self.types.kind(expr.ty) else {
                    unreachable!("the subset is primitive")
                };
                self.apply(*op, &operands, result).map_err(here)?
            }
            _ => unreachable!("the subset has been checked"),
        })
    }

    fn text(
        &mut self,
        character: Scalar,
        units: impl ExactSizeIterator<Item = u32>,
        writable: bool,
    ) -> Result<Value, TrapKind> {
        *self.budget = self.budget.checked_sub(units.len()).ok_or(TrapKind::OutOfMemory)?;
        Ok(Value::Text { character, units: Rc::new(RefCell::new(units.collect())), writable })
    }

    fn apply(&mut self, op: Op, operands: &[Value], result: Prim) -> Result<Value, TrapKind> {
        let (Prim::Scalar(inner) | Prim::String(inner) | Prim::Complex(inner)) = result;
        let index = |value: &Value| usize::try_from(value.bits() as i32).ok();
        let bits = match (op, operands) {
            (Op::Binary(op), [rest @ .., last]) => {
                rest.iter().try_rfold(last.bits(), |right, left| {
                    prim::binary(op, inner, left.bits(), right)
                })?
            }
            (Op::SubFromLeft, [first, rest @ ..]) => {
                rest.iter().try_fold(first.bits(), |left, right| {
                    prim::binary(BinaryOp::Sub, inner, left, right.bits())
                })?
            }
            (Op::Compare(op), [Value::Scalar(ty, _), ..]) => operands
                .windows(2)
                .all(|pair| prim::compare(op, *ty, pair[0].bits(), pair[1].bits()))
                .into(),
            (Op::Not, [operand]) => operand.bits() ^ 1,
            (Op::Convert, [Value::Scalar(from, bits)]) => prim::convert(*from, inner, *bits),
            (Op::Reinterpret, [Value::Scalar(from, bits)]) => {
                prim::reinterpret(*from, inner, *bits)
            }
            (Op::Default, _) if inner.is_float() => {
                return Ok(Value::complex(inner, default_complex(inner)));
            }
            (Op::Default, _) => {
                return self.text(inner, encode(DEFAULT_TEXT, inner).into_iter(), true);
            }
            (Op::Filled, [length, unit]) => {
                let length = index(length).ok_or(TrapKind::Precondition)?;
                return self.text(inner, std::iter::repeat_n(unit.bits() as u32, length), true);
            }
            (Op::Copy, [Value::Text { units, .. }]) => {
                return self.text(inner, units.borrow().iter().copied(), true);
            }
            (Op::Copy, [Value::Complex(_, parts)]) => {
                return Ok(Value::complex(inner, parts.get()));
            }
            (Op::Length, [Value::Text { units, .. }]) => units.borrow().len() as u128,
            (Op::Get, [Value::Text { units, .. }, at]) => index(at)
                .and_then(|at| units.borrow().get(at).copied())
                .ok_or(TrapKind::Bounds)?
                .into(),
            (Op::Set, [Value::Text { units, writable, .. }, at, unit]) => {
                let at =
                    index(at).filter(|&at| at < units.borrow().len()).ok_or(TrapKind::Bounds)?;
                if !writable {
                    return Err(TrapKind::Precondition);
                }
                units.borrow_mut()[at] = unit.bits() as u32;
                0
            }
            (Op::SetComplex, [Value::Complex(_, target), source @ ..]) => {
                target.set(match source {
                    [Value::Complex(_, parts)] => parts.get(),
                    _ => [source[0].bits(), source[1].bits()],
                });
                0
            }
            (Op::Part(part), [Value::Complex(_, parts)]) => parts.get()[usize::from(part)],
            _ => unreachable!("the operands have been typed"),
        };
        Ok(Value::Scalar(inner, bits))
    }
}
