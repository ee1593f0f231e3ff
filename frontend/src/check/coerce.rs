//! Brings expressions to the types that their contexts expect.
//!
//! Every expression is typed once, bottom up. Three kinds cannot know their type that way: an
//! overloaded name, `(iw_match_unreachable)`, and branches that differ. They are left
//! [open](Ty::OPEN), as is a form that ends in one, until the context settles them.

use super::Checker;
use crate::diagnostic::{Code, quoted_list};
use crate::sir::{Expr, FnId, Kind};
use crate::types::{Spelling, Ty, TyKind};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    No,
    ByLifting,
    Exact,
}

/// The subexpressions from which a block, `cond` or `match` takes its value.
fn for_each_result<'a>(expr: &mut Expr<'a>, mut visit: impl FnMut(&mut Expr<'a>)) {
    match &mut expr.kind {
        Kind::Block(items) => items.last_mut().into_iter().for_each(visit),
        Kind::Cond(clauses, otherwise) => {
            clauses.iter_mut().for_each(|[_, branch]| visit(branch));
            visit(otherwise);
        }
        Kind::Match(_, arms) => arms.iter_mut().for_each(|(_, body)| visit(body)),
        _ => {}
    }
}

/// Gives a block, `cond` or `match` the type that its results share, or leaves it open.
pub(super) fn join(expr: &mut Expr<'_>) {
    let mut shared = None;
    for_each_result(expr, |result| {
        shared = Some(if shared.is_none_or(|ty| ty == result.ty) { result.ty } else { Ty::OPEN });
    });
    expr.ty = shared.unwrap_or(Ty::INVALID);
}

/// The type of the first result that knows its own.
pub(super) fn first_known_type(expr: &mut Expr<'_>) -> Option<Ty> {
    let mut found = Some(expr.ty).filter(|&ty| ty != Ty::OPEN);
    for_each_result(expr, |result| found = found.or_else(|| first_known_type(result)));
    found
}

impl<'a> Checker<'_, 'a> {
    fn fit_of_type(&self, actual: Ty, expected: Ty) -> Fit {
        if actual == expected || actual == Ty::INVALID || expected == Ty::INVALID {
            Fit::Exact
        } else if self.program.types.has_member(expected, actual) {
            Fit::ByLifting
        } else {
            Fit::No
        }
    }

    pub(super) fn fit(&mut self, expr: &mut Expr<'a>, expected: Ty) -> Fit {
        match expr.kind {
            _ if expr.ty != Ty::OPEN => self.fit_of_type(expr.ty, expected),
            Kind::Overloaded(overloads) => {
                self.pick_overload(overloads, expected).map_or(Fit::No, |it| it.1)
            }
            _ => {
                let mut worst = Fit::Exact;
                for_each_result(expr, |result| worst = worst.min(self.fit(result, expected)));
                worst
            }
        }
    }

    fn overload_type(&mut self, id: FnId) -> Ty {
        let function = &self.program.functions[id];
        self.program.types.function(function.params, function.result)
    }

    /// The one overload whose type is assignable to `expected`.
    fn pick_overload(&mut self, overloads: &[FnId], expected: Ty) -> Option<(FnId, Fit)> {
        let mut fitting = overloads.iter().filter_map(|&id| {
            let ty = self.overload_type(id);
            Some((id, self.fit_of_type(ty, expected))).filter(|&(_, fit)| fit != Fit::No)
        });
        fitting.next().filter(|&(_, fit)| fit == Fit::Exact || fitting.next().is_none())
    }

    /// Makes `expr` an expression of type `expected`, or reports why it is none.
    pub(super) fn coerce(&mut self, expr: &mut Expr<'a>, expected: Ty) {
        if let Kind::Overloaded(overloads) = expr.kind {
            *expr = match self.pick_overload(overloads, expected) {
                Some((id, _)) => self.function_value(id.into(), None, expr.span),
                None => self.report_overloaded(overloads, Some(expected), expr),
            };
        }
        if expr.ty == Ty::OPEN {
            for_each_result(expr, |result| self.coerce(result, expected));
        } else {
            match self.fit_of_type(expr.ty, expected) {
                Fit::Exact => {}
                Fit::ByLifting => expr.kind = Kind::Lift(self.alloc(expr.take())),
                Fit::No => self.report_mismatch(expr, expected),
            }
        }
        expr.ty = expected;
    }

    /// Settles an expression of which no type is expected.
    pub(super) fn close(&mut self, expr: &mut Expr<'a>) {
        match expr.kind {
            _ if expr.ty != Ty::OPEN => {}
            Kind::Unreachable => expr.ty = Ty::UNIT,
            Kind::Overloaded(overloads) => *expr = self.report_overloaded(overloads, None, expr),
            _ => {
                let (mut first, mut agreed) = (None, true);
                for_each_result(expr, |result| {
                    self.close(result);
                    let (ty, span) = *first.get_or_insert((result.ty, result.span));
                    if agreed && ty != result.ty && ty != Ty::INVALID && result.ty != Ty::INVALID {
                        let [this, that] = self.contrast(result.ty, ty);
                        let message =
                            format!("this branch has type `{this}`, but the first has `{that}`");
                        let report =
                            self.session.report(Code::BranchMismatch, result.span, message);
                        report
                            .note("branches must agree even when their value is not used")
                            .also(span, "the first branch");
                    }
                    agreed &= ty == result.ty;
                });
                expr.ty = first.filter(|_| agreed).map_or(Ty::INVALID, |(ty, _)| ty);
            }
        }
    }

    /// The names of two different types, with their packages if they would otherwise look alike.
    fn contrast(&self, a: Ty, b: Ty) -> [&'a str; 2] {
        let types = &self.program.types;
        let spelling =
            if types.show(a) == types.show(b) { Spelling::Qualified } else { Spelling::Short };
        [a, b].map(|ty| types.name(ty, spelling))
    }

    fn report_mismatch(&mut self, mut expr: &Expr<'a>, expected: Ty) {
        while let Kind::Block([.., last]) = &expr.kind {
            expr = last;
        }
        let ([found, wanted], types) = (self.contrast(expr.ty, expected), &self.program.types);
        let hint = if expected == Ty::UNIT {
            Some("no value is dropped implicitly: end the block with `unit`".to_owned())
        } else if let TyKind::Union(_) = types.kind(expr.ty) {
            Some("take the union apart with `match`".to_owned())
        } else {
            let scalars = expr.ty.as_scalar().zip(expected.as_scalar());
            let convertible =
                scalars.is_some_and(|(from, to)| iwvm_bytecode::prim::can_convert(from, to));
            convertible
                .then(|| format!("numbers are never converted implicitly: use `val_to_{wanted}`"))
        };
        let message = format!("expected `{wanted}`, found `{found}`");
        self.session.report(Code::TypeMismatch, expr.span, message).hints.extend(hint);
    }

    fn report_overloaded(
        &mut self,
        overloads: &[FnId],
        expected: Option<Ty>,
        expr: &Expr<'a>,
    ) -> Expr<'a> {
        let name = self.session.sources.text(expr.span);
        let types: Vec<Ty> = overloads.iter().map(|&id| self.overload_type(id)).collect();
        let message = match expected {
            Some(ty) => format!(
                "the type `{}` does not pick one overload of `{name}`",
                self.program.types.show(ty)
            ),
            None => format!("`{name}` is overloaded, and no type is expected here to pick one"),
        };
        let types = quoted_list(types.iter().map(|&ty| self.program.types.show(ty)));
        self.session
            .report(Code::AmbiguousOverload, expr.span, message)
            .note(format!("it has the types {types}"));
        Expr::invalid(expr.span)
    }
}
