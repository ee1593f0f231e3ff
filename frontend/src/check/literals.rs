//! Resolves references to the literal db. A value is decoded only when something refers to it.

use super::Checker;
use super::hints::suggestion;
use super::resolve::Lookup;
use crate::diagnostic::Code;
use crate::primitive::{Literal, Prim, encode};
use crate::sir::Expr;
use crate::source::Span;
use crate::syntax::ast::LiteralRef;
use crate::syntax::number::{self, LeadingZeros, Number};
use crate::types::Ty;

fn decode<'a>(value: &'a str, ty: &str) -> Result<Literal<'a>, &'static str> {
    match Prim::named(ty) {
        Some(Prim::String(character)) => Ok(Literal::Text(character, value)),
        Some(Prim::Scalar(character)) if character.is_char() => {
            match encode(value, character)[..] {
                [unit] => Ok(Literal::Scalar(character, unit.into())),
                _ => Err("a character must be exactly one code unit of its type"),
            }
        }
        Some(Prim::Scalar(ty)) if !ty.is_number() => {
            Err("a literal db holds only text, characters and numbers")
        }
        _ => Number::parse(value.trim(), ty, LeadingZeros::Allowed).map(Number::value),
    }
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn db_literal(&mut self, reference: LiteralRef, span: Span) -> Option<Expr<'a>> {
        let key = self.session.text(reference.key);
        let (_, ty) = key.split_once('^').expect("a key has a type");
        let offer =
            |checker: &Self, package| checker.literals.get(&(package, reference.key)).copied();
        match self.search(reference.package, span, offer) {
            Lookup::Found(entry) => match decode(entry.value, ty) {
                Ok(literal) => return Some(Expr::literal(self.alloc(literal), span)),
                Err(problem) => {
                    let report = self.session.report(
                        Code::BadLiteral,
                        span,
                        format!("the value of `{key}` is invalid: {problem}"),
                    );
                    report.also(entry.value_span, "the value");
                    let payload =
                        number::from_conventional(entry.value.trim()).map(|(payload, _)| payload);
                    let payload = payload.filter(|payload| decode(payload, ty).is_ok());
                    report
                        .hints
                        .extend(payload.map(|payload| format!("write it as \"{payload}\"")));
                }
            },
            Lookup::Missing => self.report_unknown_literal(reference, span),
            Lookup::Reported => {}
        }
        Some(Expr { ty: Ty::prim(Prim::named(ty)?), ..Expr::invalid(span) })
    }

    fn report_unknown_literal(&mut self, reference: LiteralRef, span: Span) {
        let imports = &mut self.imports[self.scope.unit];
        imports.uncertain = true;
        if imports.incomplete {
            return;
        }
        let key = self.session.text(reference.key);
        let known = || {
            self.literals
                .keys()
                .map(|&(package, key)| (self.session.text(package), self.session.text(key)))
        };
        let guess = || match known().filter(|it| it.1 == key).min() {
            Some((package, _)) => {
                Some(format!("it is in the package `{package}`, which must be imported"))
            }
            None => suggestion(key, known().map(|it| it.1)),
        };
        let hint = self.wants_hints().then(guess).flatten().unwrap_or_else(|| {
            let package = self.session.text(reference.package.unwrap_or(self.package()));
            format!("add it to a file such as `{package}$text.json`:\n{{\"bundle\": \"{package}$text\", \"{key}\": \"...\"}}")
        });
        self.session
            .report(
                Code::UnknownLiteral,
                span,
                format!("no literal db in reach has the entry `{key}`"),
            )
            .hint(hint);
    }
}
