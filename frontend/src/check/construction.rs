//! Definite initialisation: a constructor sets every property before anything reads it.

use hashbrown::HashSet;

use super::Checker;
use crate::diagnostic::{Code, quoted_list};
use crate::sir::{Body, ClassId, Construction, Expr, FnId, Kind, LocalId, Role, SELF};
use crate::source::Span;

/// What an expression, at its top, does with `self`.
enum SelfUse<'e, 'a> {
    Read(u16),
    Write(u16, &'e Expr<'a>),
    Call(FnId, &'e [Expr<'a>]),
    /// Hands the object to code that may do anything with it.
    Escape,
    None,
}

/// How a property is set before the object is first needed whole.
#[derive(Clone, Copy)]
enum Writes {
    Never,
    OnlyParameter(LocalId),
    Otherwise,
}

struct Flow<'c, 's, 'a> {
    checker: &'c mut Checker<'s, 'a>,
    class: ClassId,
    /// The locals from 1 up to this are the constructor's parameters.
    params: u32,
    initialised: Vec<bool>,
    writes: Vec<Writes>,
    needs_object: bool,
    /// An error has been reported, here or in the body, so further ones would be guesses.
    failed: bool,
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn check_construction(
        &mut self,
        id: FnId,
        class: ClassId,
        body: &Body<'a>,
    ) -> Construction<'a> {
        let count = self.program.classes[class].properties.len();
        let (function, arena) = (self.program.functions[id], self.session.arena);
        let mut flow = Flow {
            checker: self,
            class,
            params: function.params.len() as u32,
            initialised: vec![false; count],
            writes: vec![Writes::Never; count],
            needs_object: false,
            failed: false,
        };
        let statements = body.expr.statements();
        let (mut before_object, mut complete) = (0, count == 0);
        for statement in statements {
            flow.walk(statement);
            if !flow.needs_object {
                before_object += 1;
                complete = complete || !flow.initialised.contains(&false);
            }
        }
        flow.require(
            0..count,
            function.header.name.span,
            "this constructor may end without setting",
        );
        let copies = arena.alloc_slice_fill_iter(flow.writes.iter().map(|writes| match *writes {
            Writes::OnlyParameter(param) => Some(param),
            _ => None,
        }));
        if complete {
            Construction::Whole { statements: before_object, copies }
        } else {
            Construction::Blank
        }
    }

    fn self_use<'e>(&self, expr: &'e Expr<'a>) -> SelfUse<'e, 'a> {
        match &expr.kind {
            Kind::GetField(object, field) if object.is_self() => SelfUse::Read(*field),
            Kind::SetField([object, value], field) if object.is_self() => {
                SelfUse::Write(*field, value)
            }
            Kind::Call(callee, [object, arguments @ ..])
                if object.is_self()
                    && matches!(self.program.functions[callee.function].role, Role::Method(_)) =>
            {
                SelfUse::Call(callee.function, arguments)
            }
            Kind::Local(SELF) => SelfUse::Escape,
            Kind::Lambda(lambda) if lambda.captures.contains(&SELF) => SelfUse::Escape,
            _ => SelfUse::None,
        }
    }

    /// Marks the properties that `method` may read, itself or through calls on `self`.
    fn mark_reads(&mut self, method: FnId, reads: &mut [bool]) {
        let (mut seen, mut pending) = (HashSet::new(), Vec::new());
        let mut called = Some(method);
        loop {
            if let Some(method) = called.take().filter(|&method| seen.insert(method)) {
                match self.body_of(method) {
                    Some(body) => pending.push(&body.expr),
                    None => reads.fill(true),
                }
            }
            let Some(expr) = pending.pop() else { return };
            match self.self_use(expr) {
                SelfUse::Read(field) => reads[usize::from(field)] = true,
                SelfUse::Write(_, value) => pending.push(value),
                SelfUse::Call(method, arguments) => {
                    called = Some(method);
                    pending.extend(arguments);
                }
                SelfUse::Escape => return reads.fill(true),
                SelfUse::None => expr.for_each_child(|child| pending.push(child)),
            }
        }
    }
}

impl<'a> Flow<'_, '_, 'a> {
    fn require(&mut self, fields: impl Iterator<Item = usize>, span: Span, problem: &str) {
        let Checker { program, session, .. } = &mut *self.checker;
        let properties = &program.classes[self.class].properties;
        let missing = fields.filter(|&field| !self.initialised[field]);
        let missing = quoted_list(missing.map(|field| session.text(properties[field].name.sym)));
        if !missing.is_empty() && !std::mem::replace(&mut self.failed, true) {
            let report = session.report(Code::Uninitialised, span, format!("{problem} {missing}"));
            report.note("only a `(cm_set self ...)` in the constructor itself counts, and it must be on every path");
        }
    }

    fn walk(&mut self, expr: &Expr<'a>) {
        let count = self.initialised.len();
        match self.checker.self_use(expr) {
            SelfUse::Read(field) => {
                self.require(
                    [field.into()].into_iter(),
                    expr.span,
                    "this read comes before the constructor sets",
                );
            }
            SelfUse::Write(field, value) => {
                self.walk(value);
                let field = usize::from(field);
                self.initialised[field] = true;
                self.writes[field] = match (self.writes[field], &value.kind) {
                    (Writes::Never, &Kind::Local(local)) if local.0 <= self.params => {
                        Writes::OnlyParameter(local)
                    }
                    _ => Writes::Otherwise,
                };
            }
            SelfUse::Call(method, arguments) => {
                arguments.iter().for_each(|argument| self.walk(argument));
                self.needs_object = true;
                if self.initialised.contains(&false) {
                    let mut reads = vec![false; count];
                    self.checker.mark_reads(method, &mut reads);
                    let problem = "this call may read a property before the constructor sets it:";
                    self.require((0..count).filter(|&field| reads[field]), expr.span, problem);
                }
            }
            SelfUse::Escape => {
                self.needs_object = true;
                self.require(
                    0..count,
                    expr.span,
                    "`self` is used here before the constructor sets",
                );
            }
            SelfUse::None => self.walk_control(expr),
        }
    }

    fn walk_control(&mut self, expr: &Expr<'a>) {
        let mut common: Option<Vec<bool>> = None;
        match &expr.kind {
            Kind::Cond(clauses, otherwise) => {
                for [condition, branch] in clauses.iter() {
                    self.walk(condition);
                    self.branch(branch, &mut common);
                }
                self.branch(otherwise, &mut common);
            }
            Kind::Match(subject, arms) => {
                self.walk(subject);
                arms.iter().for_each(|(_, body)| self.branch(body, &mut common));
            }
            Kind::While([condition, body]) => {
                self.walk(condition);
                self.branch(body, &mut None);
            }
            Kind::Invalid => self.failed = true,
            _ => expr.for_each_child(|child| self.walk(child)),
        }
        if let Some(common) = common {
            self.initialised = common;
        }
    }

    /// Walks code that may not run, and keeps in `common` what all such branches set.
    fn branch(&mut self, expr: &Expr<'a>, common: &mut Option<Vec<bool>>) {
        let before = self.initialised.clone();
        self.walk(expr);
        let after = std::mem::replace(&mut self.initialised, before);
        match common {
            Some(common) => common.iter_mut().zip(after).for_each(|(all, this)| *all &= this),
            None => *common = Some(after),
        }
    }
}
