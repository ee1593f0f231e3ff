//! Prints the abstract syntax as an indented tree.

use super::ast::*;
use crate::outline::Outline;
use crate::session::Session;
use crate::source::Span;

pub(crate) fn unit(session: &Session<'_>, unit: &Unit<'_>, out: &mut Outline) {
    let mut printer = Printer { session, out };
    printer.node(format!("unit {}", printer.text(unit.span)), unit.span, |printer| {
        for import in &unit.imports {
            printer.node(format!("import {}", printer.text(import.span)), import.span, |_| {});
        }
        unit.definitions.iter().for_each(|definition| printer.definition(definition));
    });
}

struct Printer<'p, 'a> {
    session: &'p Session<'a>,
    out: &'p mut Outline,
}

impl<'a> Printer<'_, 'a> {
    /// The source of `span` on one line.
    fn text(&self, span: Span) -> String {
        self.session.sources.text(span).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    fn node(&mut self, label: String, span: Span, children: impl FnOnce(&mut Self)) {
        let (line, column) = self.session.sources.file(span.file).position(span.start);
        self.out.open(format_args!("{label} @{line}:{column}"));
        children(self);
        self.out.close();
    }

    fn binding(&self, Binding { name, ty }: &Binding<'_>) -> String {
        format!("[{} {}]", self.text(name.span), self.text(ty.span))
    }

    fn function(&mut self, head: String, span: Span, function: &Function<'_>) {
        let params: Vec<String> = function.params.iter().map(|it| self.binding(it)).collect();
        let result =
            function.result.map_or(String::new(), |ty| format!(" to {}", self.text(ty.span)));
        self.node(format!("{head} ({}){result}", params.join(" ")), span, |it| {
            it.all(function.body)
        });
    }

    fn definition(&mut self, definition: &Definition<'_>) {
        let (span, mut name) = (definition.name.span, self.text(definition.name.span));
        if let Some(params) = definition.type_params {
            name =
                params.iter().fold(format!("<{name}"), |head, it| head + " " + &self.text(it.span))
                    + ">";
        }
        let mark = if definition.exported { "export " } else { "" };
        match &definition.kind {
            DefinitionKind::Function(function) => {
                self.function(format!("{mark}function {name}"), span, function)
            }
            DefinitionKind::Declare(function) => {
                self.function(format!("{mark}declare {name}"), span, function)
            }
            DefinitionKind::Global(ty, value) => {
                self.node(format!("{mark}global [{name} {}]", self.text(ty.span)), span, |it| {
                    it.expr(value)
                });
            }
            DefinitionKind::Class(members) => {
                self.node(format!("{mark}class {name}"), span, |printer| {
                    members.iter().for_each(|member| printer.member(member));
                })
            }
        }
    }

    fn member(&mut self, &Member { name, public, kind }: &Member<'_>) {
        let mark = if public { "public " } else { "" };
        match kind {
            MemberKind::Property(ty) => {
                self.node(
                    format!("{mark}property {}", self.binding(&Binding { name, ty })),
                    name.span,
                    |_| {},
                );
            }
            MemberKind::Method(it) => {
                self.function(format!("{mark}method {}", self.text(name.span)), name.span, &it)
            }
            MemberKind::Constructor(it) => self.function("constructor".to_owned(), name.span, &it),
        }
    }

    fn all<'e, 'x: 'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr<'x>>) {
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    fn bounds(&mut self, word: &str, bounds: &[Bound<'_>]) {
        for Bound { binding, expr } in bounds {
            self.node(format!("{word} {}", self.binding(binding)), binding.name.span, |it| {
                it.expr(expr)
            });
        }
    }

    fn expr(&mut self, expr: &Expr<'_>) {
        let with = |word: &str, span| format!("{word} {}", self.text(span));
        let label = match expr.kind {
            ExprKind::Fn(function) => return self.function("fn".to_owned(), expr.span, function),
            ExprKind::Var(bound) => return self.bounds("var", std::slice::from_ref(bound)),
            ExprKind::Name(_) => with("name", expr.span),
            ExprKind::Number(_) => with("number", expr.span),
            ExprKind::Literal(_) => with("literal", expr.span),
            ExprKind::Instance(..) => with("instance", expr.span),
            ExprKind::VarSet(name, _) => with("var_set", name.span),
            ExprKind::New(ty, _) => with("class_new", ty.span),
            ExprKind::ArrayNew(ty, _) => with("array_new", ty.span),
            ExprKind::Get(_, member) => with("cm_get", member.span),
            ExprKind::Set(_, member) => with("cm_set", member.span),
            ExprKind::Block(_) => "block".to_owned(),
            ExprKind::Let(..) => "let".to_owned(),
            ExprKind::Cond(..) => "cond".to_owned(),
            ExprKind::While(..) => "while".to_owned(),
            ExprKind::Match(..) => "match".to_owned(),
            ExprKind::Call(..) => "call".to_owned(),
            ExprKind::Invalid => "invalid".to_owned(),
        };
        self.node(label, expr.span, |printer| match expr.kind {
            ExprKind::Block(items) | ExprKind::New(_, items) => printer.all(items),
            ExprKind::VarSet(_, inner) | ExprKind::Get(inner, _) => printer.expr(inner),
            ExprKind::Set(pair, _) | ExprKind::ArrayNew(_, Some(pair)) => printer.all(pair),
            ExprKind::Cond(clauses, otherwise) => {
                printer.all(clauses.iter().flatten().chain([otherwise]))
            }
            ExprKind::While(condition, body) => printer.all([condition, body]),
            ExprKind::Call(callee, arguments) => printer.all([callee].into_iter().chain(arguments)),
            ExprKind::Let(bindings, body) => {
                printer.bounds("bind", bindings);
                printer.expr(body);
            }
            ExprKind::Match(subject, arms) => {
                printer.expr(subject);
                printer.bounds("arm", arms);
            }
            _ => {}
        });
    }
}
