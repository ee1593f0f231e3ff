//! Parses expressions. One that is malformed becomes `Invalid`, and the rest is still checked.

use super::ast::*;
use super::atom::Atom;
use super::definitions::Parser;
use super::tree::{Bracket, Node, NodeKind};
use crate::diagnostic::Code;
use crate::symbol::{Sym, word};

impl<'a> Parser<'_, 'a> {
    fn expr(&mut self, node: &'a Node<'a>) -> Expr<'a> {
        Expr { kind: self.expr_kind(node).unwrap_or(ExprKind::Invalid), span: node.span }
    }

    pub fn boxed(&mut self, node: &'a Node<'a>) -> &'a Expr<'a> {
        let expr = self.expr(node);
        self.alloc(expr)
    }

    fn exprs(&mut self, nodes: &'a [Node<'a>]) -> &'a [Expr<'a>] {
        let arena = self.session.arena;
        arena.alloc_slice_fill_iter(nodes.iter().map(|node| self.expr(node)))
    }

    fn pair(&mut self, first: &'a Node<'a>, second: &'a Node<'a>) -> &'a [Expr<'a>; 2] {
        let pair = [self.expr(first), self.expr(second)];
        self.alloc(pair)
    }

    /// The one expression after `in`.
    pub fn body(&mut self, body: &'a Node<'a>, extra: &'a [Node<'a>]) -> &'a Expr<'a> {
        let Some(second) = extra.first() else { return self.boxed(body) };
        if !extra.iter().any(Node::is_invalid) {
            let report =
                self.session.report(Code::MalformedForm, second.span, "a body is one expression");
            report.hint("put several in a block: `{first second}`");
        }
        self.alloc(Expr { kind: ExprKind::Invalid, span: body.span })
    }

    fn expr_kind(&mut self, node: &'a Node<'a>) -> Option<ExprKind<'a>> {
        match node.kind {
            NodeKind::Atom(Atom::Number(number)) => Some(ExprKind::Number(number)),
            NodeKind::Atom(Atom::Literal(literal)) => Some(ExprKind::Literal(literal)),
            NodeKind::Atom(Atom::Chain(names)) => self.chain(names),
            NodeKind::List(Bracket::Curly, []) => {
                let report =
                    self.session.report(Code::MalformedForm, node.span, "a block cannot be empty");
                report.hint("write `unit` to do nothing");
                None
            }
            NodeKind::List(Bracket::Curly, items) => Some(ExprKind::Block(self.exprs(items))),
            NodeKind::List(Bracket::Angle, [head, rest @ ..]) => self.instance(node, head, rest),
            NodeKind::List(Bracket::Round, [head, rest @ ..]) => match head.word() {
                Some(word) => self.form(node, word, head, rest),
                None => Some(ExprKind::Call(self.boxed(head), self.exprs(rest))),
            },
            _ => self.name(node, "an expression").map(ExprKind::Name),
        }
    }

    fn chain(&mut self, names: &'a [Name]) -> Option<ExprKind<'a>> {
        let mut object = Expr { kind: ExprKind::Name(names[0]), span: names[0].span };
        for member in &names[1..] {
            if member.package.is_some() {
                return self.misplaced(member.span, "a member name has no package prefix");
            }
            let kind =
                ExprKind::Get(self.alloc(object), Ident { sym: member.id, span: member.span });
            object = Expr { kind, span: object.span.to(member.span) };
        }
        Some(object.kind)
    }

    fn instance(
        &mut self,
        node: &Node<'a>,
        head: &Node<'a>,
        rest: &'a [Node<'a>],
    ) -> Option<ExprKind<'a>> {
        match (head.word(), rest) {
            (Some(word::BIND), _) => self.obsolete(head, "`[name type]`"),
            (Some(word::CLASS_NEW), [class, arguments @ ..]) => {
                let kind =
                    TypeKind::Instance(self.name(class, "a generic class")?, self.types(arguments));
                Some(ExprKind::New(
                    self.alloc(Type { kind: self.alloc(kind), span: node.span }),
                    &[],
                ))
            }
            _ => {
                let name = self.name(head, "a generic function")?;
                Some(ExprKind::Instance(self.alloc(name), self.types(rest)))
            }
        }
    }

    fn form(
        &mut self,
        node: &Node<'a>,
        word: Sym,
        head: &'a Node<'a>,
        rest: &'a [Node<'a>],
    ) -> Option<ExprKind<'a>> {
        Some(match (word, rest) {
            (word::VAR, _) => {
                let bound = self.var(node, rest)?;
                ExprKind::Var(self.alloc(bound))
            }
            (word::VAR_SET, [Node { kind: NodeKind::Atom(Atom::Chain(_)), span }, _]) => {
                let report = self.session.report(
                    Code::MalformedForm,
                    *span,
                    "`var_set` cannot assign a property",
                );
                report.hint("write `(cm_set object property value)`");
                return None;
            }
            (word::VAR_SET, [name, value]) => {
                let (name, value) = (self.name(name, "a variable"), self.boxed(value));
                ExprKind::VarSet(self.alloc(name?), value)
            }
            (word::LET, [bindings, keyword, body, extra @ ..]) if keyword.is(word::IN) => {
                let bindings = match bindings.list(Bracket::Round) {
                    Some(list) => self.each(list, |p, node| p.bound(node, "`([name type] value)`")),
                    None => self.expected(bindings, "bindings, `(([name type] value) ...)`"),
                };
                let body = self.body(body, extra);
                ExprKind::Let(bindings?, body)
            }
            (word::FN, _) => {
                let function =
                    self.function(node, rest, "`fn`", "(fn ([param type] ...) to type in body)")?;
                ExprKind::Fn(self.alloc(function))
            }
            (word::IF, [test, then, yes, otherwise, no])
                if then.is(word::THEN) && otherwise.is(word::ELSE) =>
            {
                ExprKind::Cond(std::slice::from_ref(self.pair(test, yes)), self.boxed(no))
            }
            (word::COND, [clauses @ .., last]) => self.cond(node, clauses, last)?,
            (word::WHILE, [test, keyword, body, extra @ ..]) if keyword.is(word::IN) => {
                ExprKind::While(self.boxed(test), self.body(body, extra))
            }
            (word::MATCH, [subject, arms @ ..]) if !arms.is_empty() => {
                let subject = self.boxed(subject);
                ExprKind::Match(
                    subject,
                    self.each(arms, |p, arm| p.bound(arm, "an arm, `([name type] body)`"))?,
                )
            }
            (word::CLASS_NEW, [class, arguments @ ..]) => {
                let class = self.ty(class);
                ExprKind::New(self.alloc(class), self.exprs(arguments))
            }
            (word::CM_GET, [object, member]) => {
                ExprKind::Get(self.boxed(object), self.ident(member)?)
            }
            (word::CM_SET, [object, member, value]) => {
                ExprKind::Set(self.pair(object, value), self.ident(member)?)
            }
            (word::ARRAY_NEW, [ty] | [ty, _, _]) => {
                let ty = self.ty(ty);
                ExprKind::ArrayNew(
                    self.alloc(ty),
                    rest.get(2).map(|fill| self.pair(&rest[1], fill)),
                )
            }
            (word::FUNCTION | word::DECLARE | word::CLASS | word::IMPORT | word::EXPORT, _) => {
                self.incomplete = true;
                let word = self.session.text(word);
                return self
                    .misplaced(head.span, format!("`{word}` is allowed only at the top level"));
            }
            (word::PUBLIC, _) => {
                return self.misplaced(head.span, "`public` is allowed only in a class body");
            }
            (word::SEQ, _) => return self.obsolete(head, "a block, `{first second}`"),
            (word::SET | word::ASSIGN, _) => return self.obsolete(head, "`var_set` or `cm_set`"),
            (word::DVAR, _) => return self.obsolete(head, "`var`"),
            (word::DFUN, _) => return self.obsolete(head, "`function`"),
            _ => match shape_of(word) {
                Some(shape) => {
                    return self.malformed(node, &format!("`{}`", self.session.text(word)), shape);
                }
                None => ExprKind::Call(self.boxed(head), self.exprs(rest)),
            },
        })
    }

    pub fn var(&mut self, node: &Node<'a>, rest: &'a [Node<'a>]) -> Option<Bound<'a>> {
        let [binding, value] = rest else {
            return self.malformed(node, "`var`", "(var [name type] value)");
        };
        Some(Bound { expr: self.expr(value), binding: self.binding(binding)? })
    }

    fn bound(&mut self, node: &'a Node<'a>, wanted: &str) -> Option<Bound<'a>> {
        match node.list(Bracket::Round) {
            Some([binding, expr]) => {
                Some(Bound { expr: self.expr(expr), binding: self.binding(binding)? })
            }
            _ => self.expected(node, wanted),
        }
    }

    fn cond(
        &mut self,
        node: &Node<'a>,
        clauses: &'a [Node<'a>],
        last: &'a Node<'a>,
    ) -> Option<ExprKind<'a>> {
        let clauses = self.each(clauses, |parser, clause| match clause.list(Bracket::Round) {
            Some([test, _]) if test.is(word::ELSE) => {
                parser.misplaced(clause.span, "the `else` clause must come last")
            }
            Some([test, body]) => Some([parser.expr(test), parser.expr(body)]),
            _ => parser.expected(clause, "a clause, `(condition value)`"),
        })?;
        match last.form() {
            Some((word::ELSE, [body, extra @ ..])) => {
                Some(ExprKind::Cond(clauses, self.body(body, extra)))
            }
            _ => {
                self.session.report(
                    Code::MalformedForm,
                    node.span,
                    "`cond` must end with `(else value)`",
                );
                None
            }
        }
    }
}

/// How a special form is written, if `head` starts one.
fn shape_of(head: Sym) -> Option<&'static str> {
    Some(match head {
        word::VAR_SET => "(var_set name value)",
        word::LET => "(let (([name type] value) ...) in body)",
        word::IF => "(if condition then value else value)",
        word::COND => "(cond (condition value) ... (else value))",
        word::WHILE => "(while condition in body)",
        word::MATCH => "(match value ([name type] body) ...)",
        word::CLASS_NEW => "(class_new Class argument ...)",
        word::CM_GET => "(cm_get object member)",
        word::CM_SET => "(cm_set object property value)",
        word::ARRAY_NEW => "(array_new <array type> length value)",
        _ => return None,
    })
}
