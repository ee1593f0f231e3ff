//! Lowers blocks, variables, branches and loops.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use iwvm_bytecode::prim::BinaryOp;
use iwvm_bytecode::{Inst, Reg};

use super::assembler::Label;
use super::expressions::Dest;
use super::function::{Place, Writer};
use crate::primitive::Literal;
use crate::sir::{Expr, Kind, LocalId, Op};

/// The variables of a block that hold a register, the one with the earliest last use first.
pub(super) type Variables = BinaryHeap<Reverse<(Option<u32>, LocalId)>>;

/// Whether leaving `expr` out can be noticed only in its value. It looks `depth` levels down.
fn is_inert(expr: &Expr<'_>, depth: u32) -> bool {
    let all_inert =
        |operands: &[Expr<'_>]| depth > 0 && operands.iter().all(|it| is_inert(it, depth - 1));
    match &expr.kind {
        Kind::Literal(_) | Kind::Local(_) | Kind::Global(_) => true,
        Kind::GetField(object, _) => all_inert(std::slice::from_ref(object)),
        Kind::Builtin(Op::Binary(BinaryOp::Div | BinaryOp::Mod), _) => false,
        Kind::Builtin(
            Op::Binary(_) | Op::Compare(_) | Op::Not | Op::Convert | Op::Length,
            operands,
        ) => all_inert(operands),
        _ => false,
    }
}

impl<'a> Writer<'_, '_, 'a> {
    pub fn block(&mut self, items: &[Expr<'a>], dest: Dest) {
        let (last, statements) = items.split_last().expect("a block is never empty");
        let mut variables = Variables::new();
        self.statements(statements, &mut variables);
        self.lower(last, dest);
        self.retire(&mut variables, u32::MAX);
    }

    pub fn statements(&mut self, statements: &[Expr<'a>], variables: &mut Variables) {
        let outer = self.span;
        for statement in statements {
            self.span = statement.span;
            match statement.kind {
                Kind::Reserve(local) => self.reserve(local),
                Kind::Bind(local, value) if self.local(local).last_use.is_some() => {
                    self.bind(local, |writer, reg| writer.lower(value, Dest::Register(reg)));
                    variables.push(Reverse((self.local(local).last_use, local)));
                }
                _ => self.lower(statement, Dest::Discard),
            }
            self.retire(variables, statement.span.end);
        }
        self.span = outer;
    }

    /// Frees the registers of the variables that nothing after `offset` mentions.
    fn retire(&mut self, variables: &mut Variables, offset: u32) {
        while let Some(&Reverse((last_use, local))) = variables.peek() {
            if last_use >= Some(offset) {
                break;
            }
            variables.pop();
            self.unbind(local);
        }
    }

    fn unbind(&mut self, local: LocalId) {
        if let Some(Place::Register(reg)) = self.places.remove(&local) {
            self.asm.free(reg);
        }
    }

    fn allocate(&mut self, local: LocalId) -> Reg {
        let ty = self.slot_type(local);
        let reg = self.asm.allocate(ty);
        self.places.insert(local, Place::Register(reg));
        reg
    }

    /// Makes the empty cell of a shared `fn`, which closures may capture before it is filled.
    fn reserve(&mut self, local: LocalId) {
        if self.local(local).is_shared() {
            let dst = self.allocate(local);
            self.cx.class_mut(self.asm.registers[dst]).late = true;
            self.emit(Inst::NewBlank { dst });
        }
    }

    /// Makes a variable, whose first value `initialise` puts in the register that it is given.
    fn bind(&mut self, local: LocalId, initialise: impl FnOnce(&mut Self, Reg)) {
        if !self.local(local).is_shared() {
            let reg = self.allocate(local);
            return initialise(self, reg);
        }
        let mark = self.asm.mark();
        let value = self.temporary(self.local(local).ty);
        initialise(self, value);
        let inst = match self.places.get(&local) {
            Some(&Place::Register(object)) => Inst::SetField { object, field: 0, src: value },
            _ => Inst::New { dst: self.allocate(local), fields: [value].into() },
        };
        self.emit(inst);
        self.asm.release(mark);
    }

    fn jump(&mut self, label: &mut Label) {
        self.asm.jump(label, |target| Inst::Jump { target }, self.position());
    }

    /// Jumps to `label` if `condition` has the value `when`.
    fn branch(&mut self, condition: &Expr<'a>, when: bool, label: &mut Label) {
        const INERT_DEPTH: u32 = 4;
        match &condition.kind {
            Kind::Literal(Literal::Scalar(_, bits)) if (*bits != 0) == when => self.jump(label),
            Kind::Literal(_) => {}
            Kind::Builtin(Op::Not, [inner]) => self.branch(inner, !when, label),
            // `and` and `or` evaluate every operand, but nobody can tell if an inert one is skipped.
            Kind::Builtin(
                Op::Binary(op @ (BinaryOp::And | BinaryOp::Or)),
                operands @ [leading @ .., last],
            ) if operands[1..].iter().all(|it| is_inert(it, INERT_DEPTH)) => {
                let (decisive, mut decided) = (*op == BinaryOp::Or, Label::default());
                for operand in leading.iter() {
                    self.branch(
                        operand,
                        decisive,
                        if decisive == when { label } else { &mut decided },
                    );
                }
                self.branch(last, when, label);
                self.asm.bind(decided);
            }
            _ => {
                let (mark, outer) =
                    (self.asm.mark(), std::mem::replace(&mut self.span, condition.span));
                let condition = self.operand(condition);
                let jump = |target| match when {
                    true => Inst::JumpIf { condition, target },
                    false => Inst::JumpUnless { condition, target },
                };
                self.asm.jump(label, jump, self.position());
                self.span = outer;
                self.asm.release(mark);
            }
        }
    }

    /// Whether lowering `expr` gives no code.
    fn is_nothing(expr: &Expr<'a>, dest: Dest) -> bool {
        matches!(expr.kind, Kind::Literal(_))
            && (dest == Dest::Discard || dest != Dest::Return && expr.ty == crate::types::Ty::UNIT)
    }

    pub fn cond(&mut self, clauses: &[[Expr<'a>; 2]], otherwise: &Expr<'a>, dest: Dest) {
        let mut end = Label::default();
        for (index, [condition, branch]) in clauses.iter().enumerate() {
            if Self::is_nothing(branch, dest) {
                self.branch(condition, true, &mut end);
                continue;
            }
            let mut next = Label::default();
            self.branch(condition, false, &mut next);
            self.lower(branch, dest);
            if index + 1 < clauses.len() || !Self::is_nothing(otherwise, dest) {
                self.jump(&mut end);
            }
            self.asm.bind(next);
        }
        self.lower(otherwise, dest);
        self.asm.bind(end);
    }

    pub fn match_(&mut self, subject: &Expr<'a>, arms: &[(LocalId, Expr<'a>)], dest: Dest) {
        let (src, mut end) = (self.operand(subject), Label::default());
        for (index, (local, body)) in arms.iter().enumerate() {
            let (mut next, rest) = (Label::default(), &arms[index + 1..]);
            let member = self.ty(self.local(*local).ty);
            if !rest.is_empty() {
                self.asm.jump(
                    &mut next,
                    |target| Inst::JumpUnlessMember { src, member, target },
                    self.position(),
                );
            }
            if self.local(*local).last_use.is_some() {
                self.bind(*local, |writer, dst| writer.emit(Inst::Unwrap { dst, src }));
            }
            self.lower(body, dest);
            self.unbind(*local);
            if rest.len() > 1 || rest.iter().any(|(_, body)| !Self::is_nothing(body, dest)) {
                self.jump(&mut end);
            }
            self.asm.bind(next);
        }
        self.asm.bind(end);
    }

    pub fn while_(&mut self, condition: &Expr<'a>, body: &Expr<'a>) {
        let (header, mut exit) = (self.asm.here(), Label::default());
        self.branch(condition, false, &mut exit);
        self.lower(body, Dest::Discard);
        self.emit(Inst::Jump { target: header });
        self.asm.bind(exit);
    }
}
