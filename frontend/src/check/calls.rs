//! Types calls, and chooses among overloads.

use super::builtins::Builtin;
use super::coerce::Fit;
use super::resolve::{Lookup, Space};
use super::{Checker, Item};
use crate::diagnostic::{Code, count, quoted_list};
use crate::sir::{Expr, FnId, Instance, Kind, Need};
use crate::source::Span;
use crate::symbol::word;
use crate::syntax::ast::{self, ExprKind, Name};
use crate::types::{Ty, TyKind, TyList};

/// What the head of a call turned out to be.
enum Head<'a> {
    Builtin(Builtin),
    Value(Expr<'a>),
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn generic_function(
        &mut self,
        name: Name,
        written: &[ast::Type<'a>],
    ) -> Option<Instance<'a>> {
        let arguments: TyList = written.iter().map(|&ty| self.resolve_type(ty)).collect();
        let items =
            self.resolve_name(name, Space { is_type: false, arity: Some(written.len()) })?;
        let Item::Function(function) = items[0] else {
            unreachable!("only functions are generic values")
        };
        Some(Instance { function, arguments: self.program.types.list(&arguments) })
    }

    /// Notes that this body needs `instance`, and gives its parameter and result types.
    fn use_function(&mut self, instance: Instance<'a>, span: Span) -> (TyList, Ty) {
        self.scope.needs.push((Need::Function(instance), span));
        let result = self.program.functions[instance.function].result;
        (self.params_of(instance, span), self.applied(result, instance.arguments, span))
    }

    fn params_of(&mut self, instance: Instance<'a>, span: Span) -> TyList {
        let params = self.program.functions[instance.function].params;
        params.iter().map(|&ty| self.applied(ty, instance.arguments, span)).collect()
    }

    pub(super) fn function_value(
        &mut self,
        instance: Instance<'a>,
        object: Option<Expr<'a>>,
        span: Span,
    ) -> Expr<'a> {
        let (params, result) = self.use_function(instance, span);
        let kind = Kind::Function(self.alloc(instance), object.map(|object| self.alloc(object)));
        Expr { kind, ty: self.program.types.function(&params, result), span }
    }

    fn head(&mut self, callee: &ast::Expr<'a>) -> Head<'a> {
        let ExprKind::Name(name) = callee.kind else { return Head::Value(self.closed(callee)) };
        let local = self.local_named(name).map(|local| self.scope.locals[local].ty);
        let builtin =
            Builtin::named(self.session.text(name.id)).filter(|builtin| match name.package {
                Some(package) => package == word::STD_MATH && builtin.is_conversion(),
                None => !local.is_some_and(|ty| self.program.types.is_function(ty)),
            });
        let Some(builtin) = builtin else { return Head::Value(self.infer(callee)) };
        if !builtin.is_reserved() {
            match self.look_up(name, Space::VALUE) {
                Lookup::Found(_) => return Head::Value(self.infer(callee)),
                Lookup::Reported => return Head::Value(Expr::invalid(name.span)),
                Lookup::Missing if builtin.is_conversion() => _ = self.use_import(word::STD_MATH),
                Lookup::Missing => {}
            }
        }
        Head::Builtin(builtin)
    }

    pub(super) fn infer_all(&mut self, syntax: &[ast::Expr<'a>]) -> &'a mut [Expr<'a>] {
        let arena = self.session.arena;
        arena.alloc_slice_fill_iter(syntax.iter().map(|it| self.infer(it)))
    }

    pub(super) fn call(
        &mut self,
        callee: &ast::Expr<'a>,
        arguments: &[ast::Expr<'a>],
        span: Span,
    ) -> Option<Expr<'a>> {
        let head = self.head(callee);
        let arguments = self.infer_all(arguments);
        match head {
            Head::Builtin(builtin) => self.call_builtin(builtin, callee.span, arguments, span),
            Head::Value(callee) => self.call_value(callee, arguments, span),
        }
    }

    fn call_value(
        &mut self,
        callee: Expr<'a>,
        arguments: &'a mut [Expr<'a>],
        span: Span,
    ) -> Option<Expr<'a>> {
        let text = self.session.sources.text(callee.span);
        let label = || {
            if text.contains(char::is_whitespace) {
                "this function".to_owned()
            } else {
                format!("`{text}`")
            }
        };
        if let Kind::Overloaded(overloads) = callee.kind {
            return self.call_overloaded(overloads, &[], arguments, span, &label);
        }
        let TyKind::Function { params, result } = self.program.types.kind(callee.ty) else {
            if callee.ty != Ty::INVALID {
                let message = format!(
                    "a value of type `{}` cannot be called",
                    self.program.types.show(callee.ty)
                );
                let report = self.session.report(Code::NotCallable, callee.span, message);
                if arguments.is_empty() {
                    report.hint("round brackets always call; remove them");
                }
            }
            return None;
        };
        self.pass(arguments, params, span, &label);
        let kind = match callee.kind {
            Kind::Function(instance, None) => Kind::Call(instance, arguments),
            Kind::Function(instance, Some(object)) => {
                Kind::Call(instance, self.prepend(object.take(), arguments))
            }
            _ => Kind::CallValue(self.prepend(callee, arguments)),
        };
        Some(Expr { kind, ty: result, span })
    }

    fn prepend(&self, first: Expr<'a>, rest: &mut [Expr<'a>]) -> &'a [Expr<'a>] {
        let mut first = Some(first);
        self.session.arena.alloc_slice_fill_with(rest.len() + 1, |index| {
            first.take().unwrap_or_else(|| rest[index - 1].take())
        })
    }

    /// Coerces each argument to its parameter.
    pub(super) fn pass(
        &mut self,
        arguments: &mut [Expr<'a>],
        params: &[Ty],
        span: Span,
        label: &dyn Fn() -> String,
    ) {
        if arguments.len() != params.len() {
            let message = format!(
                "{} takes {}, not {}",
                label(),
                count(params.len(), "argument"),
                arguments.len()
            );
            let params = self.program.types.show_list(params.iter().copied());
            self.session
                .report(Code::ArgumentCount, span, message)
                .note(format!("its parameters are `{params}`"));
            return;
        }
        arguments.iter_mut().zip(params).for_each(|(argument, &ty)| self.coerce(argument, ty));
    }

    /// Calls the one of `overloads` that the arguments fit, or among several the exact one.
    pub(super) fn call_overloaded(
        &mut self,
        overloads: &[FnId],
        type_arguments: &'a [Ty],
        arguments: &'a mut [Expr<'a>],
        span: Span,
        label: &dyn Fn() -> String,
    ) -> Option<Expr<'a>> {
        let instance = |function| Instance { function, arguments: type_arguments };
        let same_count = |id: &FnId| self.program.functions[*id].params.len() == arguments.len();
        let candidates: Vec<FnId> = overloads.iter().copied().filter(same_count).collect();
        let chosen = match (overloads, &candidates[..]) {
            // With only one choice, a mismatch is best reported at the argument.
            ([only], _) | (_, [only]) => *only,
            _ => {
                let mut fitting = Vec::new();
                for &id in &candidates {
                    let params = self.params_of(instance(id), span);
                    let fits = arguments
                        .iter_mut()
                        .zip(params)
                        .map(|(argument, ty)| self.fit(argument, ty));
                    fitting.push((id, fits.min().unwrap_or(Fit::Exact)));
                }
                let best = fitting.iter().map(|it| it.1).max().filter(|&fit| fit != Fit::No);
                let best: Vec<FnId> =
                    fitting.iter().filter(|it| Some(it.1) == best).map(|it| it.0).collect();
                match best[..] {
                    [only] => only,
                    [] => {
                        return self.report_overloads(
                            Code::NoOverload,
                            overloads,
                            arguments,
                            span,
                            &label(),
                        );
                    }
                    _ => {
                        return self.report_overloads(
                            Code::AmbiguousOverload,
                            &best,
                            arguments,
                            span,
                            &label(),
                        );
                    }
                }
            }
        };
        let (params, ty) = self.use_function(instance(chosen), span);
        self.pass(arguments, &params, span, label);
        Some(Expr { kind: Kind::Call(self.alloc(instance(chosen)), arguments), ty, span })
    }

    fn report_overloads(
        &mut self,
        code: Code,
        overloads: &[FnId],
        arguments: &[Expr<'a>],
        span: Span,
        label: &str,
    ) -> Option<Expr<'a>> {
        let (types, functions) = (&self.program.types, &self.program.functions);
        let signatures = || overloads.iter().map(|&id| functions[id].params);
        let repeats = |(at, params)| signatures().take(at).any(|earlier| earlier == params);
        let follows_an_error = arguments.iter().any(|it| it.ty == Ty::INVALID)
            || signatures().any(|params| params.contains(&Ty::INVALID))
            || code == Code::AmbiguousOverload && signatures().enumerate().any(repeats);
        if !follows_an_error {
            let given = types.show_list(arguments.iter().map(|it| it.ty));
            let message = match code {
                Code::NoOverload => format!("no overload of {label} takes `{given}`"),
                _ => format!(
                    "several overloads of {label} take `{given}`, and none is the one exact match"
                ),
            };
            let offered =
                quoted_list(signatures().map(|params| types.show_list(params.iter().copied())));
            self.session.report(code, span, message).note(format!("the overloads take {offered}"));
        }
        None
    }
}
