//! Parses the root, the definitions and the types of a unit from its bracket tree.

use super::ast::*;
use super::atom::{Atom, abbreviated};
use super::tree::{self, Bracket, Node, NodeKind};
use crate::diagnostic::Code;
use crate::session::Session;
use crate::source::{FileId, Span};
use crate::symbol::{Sym, word};

/// Parses a file as far as its errors allow; `None` if it has no usable root.
pub(crate) fn parse_unit<'a>(session: &mut Session<'a>, file: FileId) -> Option<Unit<'a>> {
    let roots = tree::read(session, file)?;
    Parser { session, incomplete: false }.unit(file, roots)
}

pub(super) struct Parser<'s, 'a> {
    pub session: &'s mut Session<'a>,
    pub incomplete: bool,
}

impl<'a> Parser<'_, 'a> {
    pub fn alloc<T>(&self, value: T) -> &'a T {
        self.session.arena.alloc(value)
    }

    /// Parses every node, so that each reports its errors, and succeeds if all do.
    pub fn each<T: Copy>(
        &mut self,
        nodes: &'a [Node<'a>],
        mut parse: impl FnMut(&mut Self, &'a Node<'a>) -> Option<T>,
    ) -> Option<&'a [T]> {
        let parsed: Vec<T> = nodes.iter().filter_map(|node| parse(self, node)).collect();
        (parsed.len() == nodes.len()).then(|| &*self.session.arena.alloc_slice_copy(&parsed))
    }

    /// Reports that `node` does not have the shape of `what`, unless a bad atom explains that.
    pub fn malformed<T>(&mut self, node: &Node<'a>, what: &str, shape: &str) -> Option<T> {
        if !matches!(node.kind, NodeKind::List(_, items) if items.iter().any(Node::is_invalid)) {
            let message = format!("malformed {what}: expected `{shape}`");
            self.session.report(Code::MalformedForm, node.span, message);
        }
        None
    }

    /// Reports that `node` stands where `wanted` should.
    pub fn expected<T>(&mut self, node: &Node<'a>, wanted: &str) -> Option<T> {
        let text = self.session.sources.text(node.span);
        let found = match node.kind {
            NodeKind::Atom(Atom::Invalid) => return None,
            NodeKind::List(bracket, [head, _, ..]) if head.word().is_some() => {
                let (open, close) = bracket.pair();
                format!("{open}{} ...{close}", abbreviated(self.session.sources.text(head.span)))
            }
            NodeKind::List(bracket, [_, ..]) if text.contains(char::is_whitespace) => {
                format!("{}...{}", bracket.pair().0, bracket.pair().1)
            }
            _ => abbreviated(text).split_whitespace().collect(),
        };
        self.session.report(
            Code::MalformedForm,
            node.span,
            format!("expected {wanted}, found `{found}`"),
        );
        None
    }

    pub fn misplaced<T>(&mut self, span: Span, message: impl Into<String>) -> Option<T> {
        self.session.report(Code::MisplacedForm, span, message);
        None
    }

    fn unit(mut self, file: FileId, roots: &'a [Node<'a>]) -> Option<Unit<'a>> {
        let name = self.session.sources.file(file).name();
        let stem = name.strip_suffix(".iw").filter(|stem| stem.contains('@')).unwrap_or("app@main");
        let header = format!("write `{{program {stem} ...}}`");
        let Some((root, extra)) = roots.split_first() else {
            self.session
                .report(Code::BadRoot, Span::new(file, 0, 0), "the file is empty")
                .hint(header);
            return None;
        };
        let Some([_, rest @ ..]) = root
            .list(Bracket::Curly)
            .filter(|items| items.first().is_some_and(|head| head.is(word::PROGRAM)))
        else {
            let message = "a file must hold one `{program ...}` block";
            self.session.report(Code::BadRoot, root.span, message).hint(header);
            return None;
        };
        if let Some(extra) = extra.iter().find(|node| !node.is_invalid()) {
            let message = "nothing may follow the file's one `{program ...}` block";
            let end = Span { start: root.span.end - 1, ..root.span };
            self.session
                .report(Code::BadRoot, extra.span, message)
                .also(end, "the block ends here");
            self.incomplete = true;
        }
        let [Node { kind: NodeKind::Atom(Atom::Qualified { package, id }), span }, items @ ..] =
            rest
        else {
            let span = rest.first().map_or(root.span, |node| node.span);
            let message = "`program` must be followed by a unit id, `package@unit`";
            self.session.report(Code::BadRoot, span, message).hint(header);
            return None;
        };
        let (mut imports, mut definitions) = (Vec::new(), Vec::new());
        for item in items {
            let parsed = match item.form() {
                Some((word::IMPORT, rest)) => {
                    self.import(item, rest).map(|path| imports.push(path))
                }
                _ => self.top_level(item).map(|definition| definitions.push(definition)),
            };
            self.incomplete |= parsed.is_none();
        }
        let incomplete = self.incomplete;
        Some(Unit { package: *package, name: *id, span: *span, imports, definitions, incomplete })
    }

    fn import(&mut self, node: &Node<'a>, rest: &[Node<'a>]) -> Option<Ident> {
        match *rest {
            [Node { kind: NodeKind::Atom(Atom::Word(sym) | Atom::Path(sym)), span }] => {
                Some(Ident { sym, span })
            }
            _ => self.malformed(node, "`import`", "(import package~path)"),
        }
    }

    fn top_level(&mut self, node: &'a Node<'a>) -> Option<Definition<'a>> {
        const KINDS: &str = "`function`, `declare`, `class` or `var`";
        match node.form() {
            Some((word::EXPORT, [inner])) => {
                let definition = self.definition(inner, &format!("a {KINDS} to export"))?;
                Some(Definition { exported: true, ..definition })
            }
            Some((word::EXPORT, _)) => self.malformed(node, "`export`", "(export definition)"),
            _ => self.definition(node, &format!("an `import`, {KINDS} at the top level")),
        }
    }

    fn definition(&mut self, node: &'a Node<'a>, wanted: &str) -> Option<Definition<'a>> {
        let ((name, type_params), kind) = match node.form() {
            Some((word::FUNCTION, rest)) => {
                let shape = "(function name ([param type] ...) to type in body)";
                let Some((head, rest)) = rest.split_first() else {
                    return self.malformed(node, "`function`", shape);
                };
                let (head, function) =
                    (self.head(head), self.function(node, rest, "`function`", shape));
                (head?, DefinitionKind::Function(function?))
            }
            Some((word::DECLARE, rest)) => return self.declare(node, rest),
            Some((word::CLASS, [head, members @ ..])) => {
                let parsed: Vec<Member> = members.iter().filter_map(|m| self.member(m)).collect();
                self.incomplete |= parsed.len() < members.len();
                (
                    self.head(head)?,
                    DefinitionKind::Class(self.session.arena.alloc_slice_copy(&parsed)),
                )
            }
            Some((word::CLASS, _)) => {
                return self.malformed(node, "`class`", "(class Name member ...)");
            }
            Some((word::VAR, rest)) => {
                let Bound { binding, expr } = self.var(node, rest)?;
                ((binding.name, None), DefinitionKind::Global(binding.ty, self.alloc(expr)))
            }
            _ => return self.expected(node, wanted),
        };
        Some(Definition { name, type_params, exported: false, kind })
    }

    fn declare(&mut self, node: &Node<'a>, rest: &'a [Node<'a>]) -> Option<Definition<'a>> {
        let (head, params, result) = match (rest.len(), rest.first().and_then(Node::form)) {
            (1, Some((word::FUNCTION, [head, params, to, result]))) if to.is(word::TO) => {
                (head, params, result)
            }
            _ => {
                let shape = "(declare (function name ([param type] ...) to type))";
                return self.malformed(node, "`declare`", shape);
            }
        };
        let (name, None) = self.head(head)? else {
            return self.misplaced(head.span, "a `declare` cannot be generic");
        };
        let function =
            Function { params: self.params(params)?, result: Some(self.ty(result)), body: None };
        Some(Definition {
            name,
            type_params: None,
            exported: false,
            kind: DefinitionKind::Declare(function),
        })
    }

    fn head(&mut self, node: &'a Node<'a>) -> Option<(Ident, Option<&'a [Ident]>)> {
        match node.list(Bracket::Angle) {
            Some([generic, name, params @ ..]) if generic.is(word::GENERIC) => {
                Some((self.ident(name)?, Some(self.each(params, Self::ident)?)))
            }
            Some(_) => self.malformed(node, "generic head", "<generic Name T ...>"),
            None => Some((self.ident(node)?, None)),
        }
    }

    fn member(&mut self, node: &'a Node<'a>) -> Option<Member<'a>> {
        let (name, kind) = match node.form() {
            Some((word::PUBLIC, [inner])) => {
                return match inner.form() {
                    Some((word::PROPERTY | word::METHOD, _)) => {
                        Some(Member { public: true, ..self.member(inner)? })
                    }
                    Some((word::CONSTRUCTOR, _)) => self.misplaced(
                        node.span,
                        "a constructor is always public and cannot be marked",
                    ),
                    _ => self.expected(inner, "a `property` or `method` to make public"),
                };
            }
            Some((word::PUBLIC, _)) => return self.malformed(node, "`public`", "(public member)"),
            Some((word::PROPERTY, [binding])) => {
                let Binding { name, ty } = self.binding(binding)?;
                (name, MemberKind::Property(ty))
            }
            Some((word::PROPERTY, _)) => {
                return self.malformed(node, "`property`", "(property [name type])");
            }
            Some((word::METHOD, rest)) => {
                let shape = "(method name ([param type] ...) to type in body)";
                let function =
                    self.function(node, rest.get(1..).unwrap_or(&[]), "`method`", shape)?;
                (self.ident(&rest[0])?, MemberKind::Method(function))
            }
            Some((word::CONSTRUCTOR, [params, keyword, body])) if keyword.is(word::IN) => {
                let (params, body) = (self.params(params), self.boxed(body));
                let name =
                    Ident { sym: word::CONSTRUCTOR, span: node.list(Bracket::Round)?[0].span };
                (
                    name,
                    MemberKind::Constructor(Function {
                        params: params?,
                        result: None,
                        body: Some(body),
                    }),
                )
            }
            Some((word::CONSTRUCTOR, _)) => {
                return self.malformed(
                    node,
                    "`constructor`",
                    "(constructor ([param type] ...) in body)",
                );
            }
            _ => return self.expected(node, "a `property`, `method` or `constructor`"),
        };
        Some(Member { name, public: false, kind })
    }

    /// Parses `params to type in body`, the tail of `node`.
    pub fn function(
        &mut self,
        node: &Node<'a>,
        tail: &'a [Node<'a>],
        what: &str,
        shape: &str,
    ) -> Option<Function<'a>> {
        match tail {
            [params, to, result, keyword, body, extra @ ..]
                if to.is(word::TO) && keyword.is(word::IN) =>
            {
                let (params, result) = (self.params(params), self.ty(result));
                let body = self.body(body, extra);
                Some(Function { params: params?, result: Some(result), body: Some(body) })
            }
            _ => self.malformed(node, what, shape),
        }
    }

    fn params(&mut self, node: &'a Node<'a>) -> Option<&'a [Binding<'a>]> {
        match node.list(Bracket::Round) {
            Some(params) => self.each(params, Self::binding),
            None => self.expected(node, "a parameter list, `([name type] ...)`"),
        }
    }

    pub fn binding(&mut self, node: &'a Node<'a>) -> Option<Binding<'a>> {
        match node.list(Bracket::Square) {
            Some([name, ty]) => Some(Binding { ty: self.ty(ty), name: self.ident(name)? }),
            Some(_) => self.malformed(node, "binding", "[name type]"),
            None => self.expected(node, "a binding, `[name type]`"),
        }
    }

    pub fn ident(&mut self, node: &'a Node<'a>) -> Option<Ident> {
        let ident = |sym: Sym| Ident { sym, span: node.span };
        node.word().map(ident).or_else(|| self.expected(node, "a plain name"))
    }

    pub fn name(&mut self, node: &Node<'a>, wanted: &str) -> Option<Name> {
        let span = node.span;
        match node.kind {
            NodeKind::Atom(Atom::Word(id)) => Some(Name { package: None, id, span }),
            NodeKind::Atom(Atom::Qualified { package, id }) => {
                Some(Name { package: Some(package), id, span })
            }
            _ => self.expected(node, wanted),
        }
    }

    pub fn ty(&mut self, node: &'a Node<'a>) -> Type<'a> {
        let kind = self.type_kind(node).unwrap_or(TypeKind::Invalid);
        Type { kind: self.alloc(kind), span: node.span }
    }

    pub fn types(&mut self, nodes: &'a [Node<'a>]) -> &'a [Type<'a>] {
        let arena = self.session.arena;
        arena.alloc_slice_fill_iter(nodes.iter().map(|node| self.ty(node)))
    }

    fn type_kind(&mut self, node: &'a Node<'a>) -> Option<TypeKind<'a>> {
        let Some([head, rest @ ..]) = node.list(Bracket::Angle) else {
            return self.name(node, "a type").map(TypeKind::Named);
        };
        match (head.word(), rest) {
            (Some(word::ARRAY), [element]) => Some(TypeKind::Array(self.ty(element))),
            (Some(word::ARRAY), _) => self.malformed(node, "array type", "<array type>"),
            (Some(word::UNION), []) => self.malformed(node, "union type", "<union type ...>"),
            (Some(word::UNION), _) => Some(TypeKind::Union(self.types(rest))),
            (Some(word::TO), [result, from, params @ ..]) if from.is(word::FROM) => {
                Some(TypeKind::Function { result: self.ty(result), params: self.types(params) })
            }
            (Some(word::TO), _) => {
                self.malformed(node, "function type", "<to result from param ...>")
            }
            (Some(word::BIND), _) => self.obsolete(head, "`[name type]`"),
            _ => Some(TypeKind::Instance(self.name(head, "a generic class")?, self.types(rest))),
        }
    }

    pub fn obsolete<T>(&mut self, head: &Node<'a>, replacement: &str) -> Option<T> {
        let word = self.session.sources.text(head.span);
        let message = format!("`{word}` is no longer a form: write {replacement}");
        self.session.report(Code::MalformedForm, head.span, message);
        None
    }
}
