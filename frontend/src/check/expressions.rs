//! Types bodies: variables, blocks, control flow and closures.

use hashbrown::HashSet;
use iwvm_bytecode::prim::Scalar;

use super::coerce::join;
use super::resolve::Space;
use super::scope::Access;
use super::{Checker, Item};
use crate::diagnostic::{Code, quoted_list};
use crate::load::Origin;
use crate::primitive::Literal;
use crate::sir::{Body, Expr, FnId, Function, Kind, Lambda, LocalId, Role};
use crate::source::Span;
use crate::symbol::word;
use crate::syntax::ast::{self, Bound, ExprKind, Ident, Name};
use crate::types::{Ty, TyList};

impl<'a> Expr<'a> {
    pub(super) fn invalid(span: Span) -> Self {
        Expr { kind: Kind::Invalid, ty: Ty::INVALID, span }
    }

    pub(super) fn literal(literal: &'a Literal<'a>, span: Span) -> Self {
        Expr { kind: Kind::Literal(literal), ty: Ty::prim(literal.prim()), span }
    }

    fn joined(kind: Kind<'a>, span: Span) -> Self {
        let mut expr = Expr { kind, ty: Ty::OPEN, span };
        join(&mut expr);
        expr
    }
}

/// `true`, `false` and `unit`, which no binding can hide.
pub(super) fn named_constant(name: Name) -> Option<&'static Literal<'static>> {
    match (name.package, name.id) {
        (None, word::TRUE) => Some(&Literal::Scalar(Scalar::Bool, 1)),
        (None, word::FALSE) => Some(&Literal::Scalar(Scalar::Bool, 0)),
        (None, word::UNIT) => Some(&Literal::Scalar(Scalar::Unit, 0)),
        _ => None,
    }
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn alloc<T>(&self, value: T) -> &'a mut T {
        self.session.arena.alloc(value)
    }

    /// Checks a function in full, if that has not been done.
    pub(super) fn check_function(&mut self, id: FnId) -> Option<&'a Body<'a>> {
        let body = self.body_of(id)?;
        if let Function { role: Role::Constructor(class), construction: None, .. } =
            self.program.functions[id]
        {
            self.program.functions[id].construction =
                Some(self.check_construction(id, class, body));
        }
        Some(body)
    }

    pub(super) fn body_of(&mut self, id: FnId) -> Option<&'a Body<'a>> {
        let Function { header, role, params, result, syntax, body, .. } =
            self.program.functions[id];
        let is_signature = self.program.origin(header) == Origin::Precompiled;
        if body.is_some() || is_signature || self.imports[header.unit].skipped {
            return body;
        }
        let class = match role {
            Role::Method(class) | Role::Constructor(class) => Some(class),
            _ => None,
        };
        self.scope.begin(header, class);
        if let Some(class) = class {
            let name = Ident { sym: word::SELF, ..header.name };
            self.scope.bind(name, self.program.classes[class].ty, Access::ReadOnly);
        }
        for (param, &ty) in syntax.params.iter().zip(params) {
            self.scope.bind(param.name, ty, Access::ReadOnly);
        }
        let expr = match role {
            Role::Constructor(_) => self.closed(syntax.body?),
            _ => self.expect(syntax.body?, result),
        };
        let arena = self.session.arena;
        self.scope.assignments.sort_unstable();
        let body = &*arena.alloc(Body {
            locals: arena.alloc_slice_copy(&self.scope.locals),
            assignments: arena.alloc_slice_copy(&self.scope.assignments),
            needs: arena.alloc_slice_copy(&self.scope.needs),
            expr,
        });
        self.program.functions[id].body = Some(body);
        Some(body)
    }

    pub(super) fn expect(&mut self, syntax: &ast::Expr<'a>, expected: Ty) -> Expr<'a> {
        let mut expr = self.infer(syntax);
        self.coerce(&mut expr, expected);
        expr
    }

    /// Types an expression of which no type is expected.
    pub(super) fn closed(&mut self, syntax: &ast::Expr<'a>) -> Expr<'a> {
        let mut expr = self.infer(syntax);
        self.close(&mut expr);
        expr
    }

    /// Types an expression as far as it can be without its context.
    pub(super) fn infer(&mut self, syntax: &ast::Expr<'a>) -> Expr<'a> {
        let span = syntax.span;
        let expr = match syntax.kind {
            ExprKind::Name(name) => self.name(name),
            ExprKind::Number(number) => Some(Expr::literal(self.alloc(number.value()), span)),
            ExprKind::Literal(reference) => self.db_literal(reference, span),
            ExprKind::Block(items) => Some(self.block(items, span)),
            ExprKind::Instance(name, arguments) => self
                .generic_function(*name, arguments)
                .map(|it| self.function_value(it, None, span)),
            // Outside a block a `var` binds nothing.
            ExprKind::Var(bound) => {
                let ty = self.resolve_type(bound.binding.ty);
                Some(Expr { span, ..self.expect(&bound.expr, ty) })
            }
            ExprKind::VarSet(name, value) => Some(self.assignment(*name, value, span)),
            ExprKind::Let(bindings, body) => Some(self.let_(bindings, body, span)),
            ExprKind::Fn(function) => Some(self.lambda(function, None, span)),
            ExprKind::Cond(clauses, otherwise) => Some(self.cond(clauses, otherwise, span)),
            ExprKind::While(condition, body) => Some(self.while_(condition, body, span)),
            ExprKind::Match(subject, arms) => Some(self.match_(subject, arms, span)),
            ExprKind::New(class, arguments) => self.class_new(*class, arguments, span),
            ExprKind::Get(object, member) => self.get_member(object, member, span),
            ExprKind::Set(operands, member) => Some(self.set_member(operands, member, span)),
            ExprKind::ArrayNew(ty, operands) => self.array_new(*ty, operands, span),
            ExprKind::Call(callee, arguments) => self.call(callee, arguments, span),
            ExprKind::Invalid => {
                self.imports[self.scope.unit].uncertain = true;
                None
            }
        };
        expr.unwrap_or(Expr::invalid(span))
    }

    pub(super) fn local_named(&self, name: Name) -> Option<LocalId> {
        self.scope.find(name.id).filter(|_| name.package.is_none())
    }

    /// The unit's own `main`, if that is what `name` means.
    pub(super) fn own_main(&self, name: Name) -> Option<FnId> {
        self.program.units[self.scope.unit]
            .main
            .filter(|_| (name.package, name.id) == (None, word::MAIN))
    }

    fn name(&mut self, name: Name) -> Option<Expr<'a>> {
        let span = name.span;
        if let Some(constant) = named_constant(name) {
            return Some(Expr::literal(constant, span));
        }
        if let Some(local) = self.local_named(name) {
            self.scope.mention(local, span);
            return Some(Expr { kind: Kind::Local(local), ty: self.scope.locals[local].ty, span });
        }
        if let Some(main) = self.own_main(name) {
            let is_plain = self.program.functions[main].header.type_params.is_none();
            return is_plain.then(|| self.function_value(main.into(), None, span));
        }
        let items = self.resolve_name(name, Space::VALUE)?;
        Some(self.item_value(&items, span))
    }

    pub(super) fn item_value(&mut self, items: &[Item], span: Span) -> Expr<'a> {
        match *items {
            [Item::Global(id)] => {
                Expr { kind: Kind::Global(id), ty: self.program.globals[id].ty, span }
            }
            [Item::Function(id)] => self.function_value(id.into(), None, span),
            _ => {
                let overloads =
                    self.session.arena.alloc_slice_fill_iter(items.iter().map(|item| match item {
                        Item::Function(id) => *id,
                        _ => unreachable!("only functions share a name"),
                    }));
                Expr { kind: Kind::Overloaded(overloads), ty: Ty::OPEN, span }
            }
        }
    }

    fn assignment(&mut self, name: Name, value: &ast::Expr<'a>, span: Span) -> Expr<'a> {
        let target = self.name(name).unwrap_or(Expr::invalid(span));
        let what = match target.kind {
            Kind::Local(local) if self.scope.access(local) == Access::Assignable => {
                self.scope.locals[local].assigned = true;
                self.scope.assignments.push((local, span.start));
                let value = self.expect(value, target.ty);
                return Expr { kind: Kind::SetLocal(local, self.alloc(value)), ty: Ty::UNIT, span };
            }
            Kind::Global(global) => {
                let value = self.expect(value, target.ty);
                return Expr {
                    kind: Kind::SetGlobal(global, self.alloc(value)),
                    ty: Ty::UNIT,
                    span,
                };
            }
            Kind::Local(_) if name.id == word::SELF => Some(""),
            Kind::Local(_) => Some("the parameter "),
            Kind::Literal(_) => Some("the constant "),
            Kind::Invalid => None,
            _ => Some("the function "),
        };
        if let Some(what) = what {
            let text = self.session.sources.text(name.span);
            let report = self.session.report(
                Code::Immutable,
                name.span,
                format!("{what}`{text}` cannot be assigned"),
            );
            if what == "the parameter " {
                report.hint(format!(
                    "copy it first: `(var [{text} {}] {text})`",
                    self.program.types.show(target.ty)
                ));
            }
        }
        self.infer(value);
        Expr { ty: Ty::UNIT, ..Expr::invalid(span) }
    }

    fn block(&mut self, items: &[ast::Expr<'a>], span: Span) -> Expr<'a> {
        let (arena, mark) = (self.session.arena, self.scope.enter());
        let checked = arena.alloc_slice_fill_with(items.len(), |index| match &items[index] {
            ast::Expr { kind: ExprKind::Var(Bound { binding, expr }), span } => {
                let ty = self.resolve_type(binding.ty);
                let value = self.expect(expr, ty);
                let local = self.scope.bind(binding.name, ty, Access::Assignable);
                Expr { kind: Kind::Bind(local, arena.alloc(value)), ty, span: *span }
            }
            last if index + 1 == items.len() => self.infer(last),
            statement => self.closed(statement),
        });
        self.scope.leave(mark);
        Expr::joined(Kind::Block(checked), span)
    }

    /// A `let` becomes a block: the reservations for its `fn`s, the bindings, then the body.
    fn let_(&mut self, bindings: &[Bound<'a>], body: &ast::Expr<'a>, span: Span) -> Expr<'a> {
        let mark = self.scope.enter();
        let create = |Bound { binding, expr }: &Bound<'a>| {
            let ty = self.resolve_type(binding.ty);
            let is_fn = matches!(expr.kind, ExprKind::Fn(_))
                && (self.program.types.is_function(ty) || ty == Ty::INVALID);
            (self.scope.create(binding.name, ty, Access::Assignable), is_fn)
        };
        let locals: Vec<(LocalId, bool)> = bindings.iter().map(create).collect();
        let start = Span { end: span.start, ..span };
        let reserve =
            |&(local, _): &_| Expr { kind: Kind::Reserve(local), ty: Ty::UNIT, span: start };
        let mut items: Vec<Expr<'a>> = locals.iter().filter(|it| it.1).map(reserve).collect();

        self.scope.enter_let(&locals);
        for (index, (bound, &(local, is_fn))) in bindings.iter().zip(&locals).enumerate() {
            self.scope.enter_binding(index, is_fn);
            let mut value = match bound.expr.kind {
                ExprKind::Fn(function) if is_fn => {
                    self.scope.reveal(local);
                    self.lambda(function, Some(local), bound.expr.span)
                }
                _ => {
                    let value = self.infer(&bound.expr);
                    self.scope.reveal(local);
                    value
                }
            };
            let ty = self.scope.locals[local].ty;
            self.coerce(&mut value, ty);
            items.push(Expr {
                kind: Kind::Bind(local, self.alloc(value)),
                ty,
                span: bound.expr.span,
            });
        }
        for (mention, later) in self.scope.leave_let(&locals) {
            let later = bindings[later].binding.name;
            let [used, needed] = [mention, later.span].map(|span| self.session.sources.text(span));
            let message =
                format!("`{used}` cannot be used yet: it needs `{needed}`, which is bound later");
            self.session.report(Code::EarlyLetUse, mention, message).also(later.span, "bound here");
        }
        items.push(self.infer(body));
        self.scope.leave(mark);
        Expr::joined(Kind::Block(self.session.arena.alloc_slice_fill_iter(items)), span)
    }

    fn lambda(
        &mut self,
        function: &ast::Function<'a>,
        own_name: Option<LocalId>,
        span: Span,
    ) -> Expr<'a> {
        let arena = self.session.arena;
        self.check_parameter_count(function.params.len(), span);
        let types: TyList =
            function.params.iter().map(|param| self.resolve_type(param.ty)).collect();
        let result = self.resolve_type(function.result.expect("a `fn` has a result type"));
        let mark = self.scope.enter();
        self.scope.enter_fn();
        let params = function.params.iter().zip(&types);
        let params = arena.alloc_slice_fill_iter(
            params.map(|(it, &ty)| self.scope.bind(it.name, ty, Access::ReadOnly)),
        );
        let body = self.expect(function.body.expect("a `fn` has a body"), result);
        let captures = arena.alloc_slice_copy(&self.scope.leave_fn());
        self.scope.leave(mark);
        let lambda = arena.alloc(Lambda { params, captures, own_name, body });
        Expr { kind: Kind::Lambda(lambda), ty: self.program.types.function(&types, result), span }
    }

    fn cond(
        &mut self,
        clauses: &[[ast::Expr<'a>; 2]],
        otherwise: &ast::Expr<'a>,
        span: Span,
    ) -> Expr<'a> {
        let arena = self.session.arena;
        let clauses =
            clauses.iter().map(|[test, branch]| [self.expect(test, Ty::BOOL), self.infer(branch)]);
        let clauses = arena.alloc_slice_fill_iter(clauses);
        Expr::joined(Kind::Cond(clauses, arena.alloc(self.infer(otherwise))), span)
    }

    fn while_(&mut self, condition: &ast::Expr<'a>, body: &ast::Expr<'a>, span: Span) -> Expr<'a> {
        let parts = [self.expect(condition, Ty::BOOL), self.closed(body)];
        Expr { kind: Kind::While(self.alloc(parts)), ty: Ty::UNIT, span }
    }

    fn match_(&mut self, subject: &ast::Expr<'a>, arms: &[Bound<'a>], span: Span) -> Expr<'a> {
        let arena = self.session.arena;
        let subject = &*arena.alloc(self.closed(subject));
        let checked = arena.alloc_slice_fill_iter(arms.iter().map(|Bound { binding, expr }| {
            let (ty, mark) = (self.resolve_type(binding.ty), self.scope.enter());
            let arm = (self.scope.bind(binding.name, ty, Access::Assignable), self.infer(expr));
            self.scope.leave(mark);
            arm
        }));
        let covered = checked
            .iter()
            .zip(arms)
            .map(|((local, _), arm)| (self.scope.locals[*local].ty, arm.binding.ty.span));
        self.check_coverage(subject, &covered.collect::<Vec<_>>());
        Expr::joined(Kind::Match(subject, checked), span)
    }

    fn check_coverage(&mut self, subject: &Expr<'a>, arms: &[(Ty, Span)]) {
        let types = &self.program.types;
        let errors = self.session.error_count();
        if subject.ty == Ty::INVALID || arms.iter().any(|&(ty, _)| ty == Ty::INVALID) {
            return;
        }
        if types.members(subject.ty).is_empty() {
            let message = format!("`match` needs a union, found `{}`", types.show(subject.ty));
            self.session.report(Code::BadMatch, subject.span, message);
            return;
        }
        let mut covered = HashSet::new();
        for &(ty, span) in arms {
            if !types.has_member(subject.ty, ty) {
                let message =
                    format!("`{}` is not a member of `{}`", types.show(ty), types.show(subject.ty));
                self.session.report(Code::BadMatch, span, message);
            } else if !covered.insert(ty) {
                self.session.report(
                    Code::BadMatch,
                    span,
                    format!("`{}` already has an arm", types.show(ty)),
                );
            }
        }
        let missing = types.members(subject.ty).iter().filter(|member| !covered.contains(*member));
        let missing = quoted_list(missing.map(|&member| types.show(member)));
        if !missing.is_empty() && self.session.error_count() == errors {
            self.session.report(
                Code::BadMatch,
                subject.span,
                format!("this `match` has no arm for {missing}"),
            );
        }
    }
}
