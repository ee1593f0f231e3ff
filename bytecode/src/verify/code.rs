//! Checks the code of one function: operand types, control flow and definite assignment.

use super::tables::{check_bits, plain_function};
use super::{Checked, Rule, broken, look_up, require};
use crate::flow::{BlockId, Blocks, Liveness, Loop};
use crate::prim::{self, Scalar};
use crate::{Function, Inst, Module, Operand, Pc, Reg, Type, TypeId};

pub fn check(module: &Module, function: &Function) -> Checked {
    let ends = function.code.last().is_some_and(|last| !last.falls_through());
    require(ends, Rule::ControlFlow, "control runs off the end")?;
    let checker = Checker { module, function };
    for (pc, inst) in function.code.entries() {
        let checked = checker.operands(inst).and_then(|()| checker.types(inst));
        checked.map_err(|error| error.within(format_args!("{pc} `{inst}`")))?;
    }
    check_loops(function)?;
    check_assignment(function)
}

/// Loops are entered only at their headers, so every compiler may take the graph as reducible.
fn check_loops(function: &Function) -> Checked {
    let mut loops = Loop::all(function).into_iter().peekable();
    let mut open: Vec<Loop> = Vec::new();
    let mut around = Vec::with_capacity(function.code.len());
    for pc in function.code.ids() {
        while open.pop_if(|it| it.last < pc).is_some() {}
        // A header counts as outside its own loop.
        around.push(open.last().copied());
        open.extend(loops.next_if(|it| it.header == pc));
    }
    for (pc, inst) in function.code.entries() {
        let entered = inst.target().and_then(|target| around[target.0 as usize]);
        let problem = format_args!("{pc} jumps into the middle of a loop");
        require(entered.is_none_or(|it| it.contains(pc)), Rule::ControlFlow, problem)?;
    }
    Ok(())
}

/// A register that may be read unassigned is one that is live at the entry.
fn check_assignment(function: &Function) -> Checked {
    let blocks = Blocks::new(function);
    let affordable = blocks.count() * function.registers.len() <= Liveness::MAX_BITS;
    require(affordable, Rule::Limit, "it has too many branches for its number of registers")?;
    let liveness = Liveness::new(function, blocks);
    match liveness.before_block(BlockId(0)).iter().find(|reg| reg.0 >= function.params) {
        Some(reg) => Err(broken(Rule::Assignment, format_args!("{reg} may be read unassigned"))),
        None => Ok(()),
    }
}

struct Checker<'a> {
    module: &'a Module,
    function: &'a Function,
}

impl Checker<'_> {
    fn operands(&self, inst: &Inst) -> Checked {
        let register = |reg: Reg| look_up(&self.function.registers, reg).map(drop);
        let mut result = Ok(());
        inst.for_each_operand(|operand| {
            let checked = match operand {
                Operand::Def(Reg(0)) if self.function.captures.is_some() => {
                    Err(broken(Rule::Assignment, "it assigns the running closure"))
                }
                Operand::Def(reg) | Operand::Use(reg) => register(reg),
                Operand::Uses(regs) => regs.iter().copied().try_for_each(register),
                Operand::Target(pc) => look_up::<Pc, _>(&self.function.code, pc).map(drop),
            };
            if checked.is_err() {
                result = checked;
            }
        });
        result
    }

    fn ty(&self, reg: Reg) -> TypeId {
        self.function.registers[reg]
    }

    fn mismatch<T>(&self, reg: Reg, expected: &str) -> Checked<T> {
        let found = self.module.type_name(self.ty(reg));
        Err(broken(Rule::Type, format_args!("{reg} has type {found}; expected {expected}")))
    }

    fn is(&self, reg: Reg, expected: TypeId) -> Checked {
        if self.ty(reg) == expected {
            return Ok(());
        }
        self.mismatch(reg, &self.module.type_name(expected))
    }

    fn are(&self, regs: &[Reg], types: impl ExactSizeIterator<Item = TypeId>) -> Checked {
        let (found, expected) = (regs.len(), types.len());
        let problem = format_args!("{found} operands; expected {expected}");
        require(found == expected, Rule::Type, problem)?;
        regs.iter().zip(types).try_for_each(|(&reg, ty)| self.is(reg, ty))
    }

    /// Something that the type of `reg` must have, such as an element type.
    fn part<T>(&self, reg: Reg, expected: &str, part: Option<T>) -> Checked<T> {
        part.map_or_else(|| self.mismatch(reg, expected), Ok)
    }

    fn scalar(&self, reg: Reg, accepts: impl Fn(Scalar) -> bool) -> Checked<Scalar> {
        let scalar = self.ty(reg).as_scalar().filter(|&scalar| accepts(scalar));
        self.part(reg, "a scalar that the operation accepts", scalar)
    }

    fn element(&self, array: Reg) -> Checked<TypeId> {
        self.part(array, "an array or string", self.module.types.element(self.ty(array)))
    }

    fn field(&self, object: Reg, field: u16) -> Checked<TypeId> {
        self.part(
            object,
            "a record with that field",
            self.module.field_type(self.ty(object), field),
        )
    }

    fn member(&self, union: Reg, member: TypeId) -> Checked {
        let listed = self.module.types.has_member(self.ty(union), member);
        self.part(union, "a union with that member", listed.then_some(()))
    }

    fn call(&self, dst: Reg, args: &[Reg], params: &[TypeId], result: TypeId) -> Checked {
        self.are(args, params.iter().copied()).and(self.is(dst, result))
    }

    fn types(&self, inst: &Inst) -> Checked {
        let module = self.module;
        match *inst {
            Inst::Move { dst, src } => self.is(dst, self.ty(src)),
            Inst::Const { dst, bits } => check_bits(self.scalar(dst, |_| true)?, bits),
            Inst::Text { dst, text } => {
                self.is(dst, TypeId::string(look_up(&module.texts, text)?.character))
            }
            Inst::Binary { op, dst, lhs, rhs } => {
                self.scalar(lhs, |ty| op.accepts(ty))?;
                self.is(rhs, self.ty(lhs)).and(self.is(dst, self.ty(lhs)))
            }
            Inst::Compare { op, dst, lhs, rhs } => {
                self.scalar(lhs, |ty| op.accepts(ty))?;
                self.is(rhs, self.ty(lhs)).and(self.is(dst, TypeId::BOOL))
            }
            Inst::Not { dst, src } => self.is(src, TypeId::BOOL).and(self.is(dst, TypeId::BOOL)),
            Inst::Convert { dst, src } | Inst::Reinterpret { dst, src } => {
                let from = self.scalar(src, |_| true)?;
                self.scalar(dst, |to| prim::can_convert(from, to)).map(drop)
            }
            Inst::Intrinsic { intrinsic, dst, ref args } => {
                self.scalar(dst, Scalar::is_float)?;
                self.are(args, std::iter::repeat_n(self.ty(dst), intrinsic.arity()))
            }
            Inst::GetGlobal { dst: reg, global } | Inst::SetGlobal { global, src: reg } => {
                self.is(reg, look_up(&module.globals, global)?.ty)
            }
            Inst::New { dst, ref fields } => {
                self.are(fields, self.part(dst, "a record", module.field_types(self.ty(dst)))?)
            }
            Inst::NewBlank { dst } => match module.types[self.ty(dst)] {
                Type::Class(class) if module.classes[class].late => Ok(()),
                _ => self.mismatch(dst, "a late class"),
            },
            Inst::GetField { dst: reg, object, field }
            | Inst::SetField { object, field, src: reg } => {
                self.is(reg, self.field(object, field)?)
            }
            Inst::ArrayNew { dst: array, length: number, fill: element }
            | Inst::ArrayGet { dst: element, array, index: number }
            | Inst::ArraySet { array, index: number, src: element } => {
                self.is(element, self.element(array)?).and(self.is(number, TypeId::I5))
            }
            Inst::ArrayClone { dst, array } => {
                self.element(array).and(self.is(dst, self.ty(array)))
            }
            Inst::ArrayLength { dst, array } => self.element(array).and(self.is(dst, TypeId::I5)),
            Inst::Wrap { dst, src } => self.member(dst, self.ty(src)),
            Inst::Unwrap { dst, src } => self.member(src, self.ty(dst)),
            Inst::Closure { dst, func, ref captures } => {
                let body = look_up(&module.functions, func)?;
                let Some(types) = &body.captures else {
                    return Err(broken(Rule::Type, format_args!("{func} is no closure")));
                };
                self.call(dst, captures, types, body.registers[Reg(0)])
            }
            Inst::GetCapture { dst, closure, capture } => {
                let captures = self.function.captures.as_deref().filter(|_| closure == Reg(0));
                let ty = captures.and_then(|types| types.get(usize::from(capture)));
                self.is(dst, *self.part(closure, "the running closure, with that capture", ty)?)
            }
            Inst::Call { dst, func, ref args } => {
                let callee = plain_function(module, func)?;
                self.call(dst, args, callee.param_types(), callee.result)
            }
            Inst::CallClosure { dst, closure, ref args } => {
                let callee =
                    self.part(closure, "a function", module.types.signature(self.ty(closure)))?;
                self.call(dst, args, &callee.params, callee.result)
            }
            Inst::CallHost { dst, import, ref args } => {
                let callee = &look_up(&module.imports, import)?.signature;
                self.call(dst, args, &callee.params, callee.result)
            }
            Inst::JumpIf { condition, .. } | Inst::JumpUnless { condition, .. } => {
                self.is(condition, TypeId::BOOL)
            }
            Inst::JumpUnlessMember { src, member, .. } => self.member(src, member),
            Inst::Return { src } => self.is(src, self.function.result),
            Inst::Jump { .. } | Inst::Trap { .. } => Ok(()),
        }
    }
}
