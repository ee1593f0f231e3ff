//! The abstract syntax of a unit. Dot chains are expanded; no name is resolved yet.

pub(crate) use super::atom::{LiteralRef, Name};
use super::number::Number;
use crate::source::Span;
use crate::symbol::Sym;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Ident {
    pub sym: Sym,
    pub span: Span,
}

pub(crate) struct Unit<'a> {
    pub package: Sym,
    pub name: Sym,
    /// Where the header gives the unit id.
    pub span: Span,
    pub imports: Vec<Ident>,
    pub definitions: Vec<Definition<'a>>,
    /// A syntax error cost the unit an import, a definition or a member.
    pub incomplete: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Definition<'a> {
    pub name: Ident,
    /// Present for a generic, even one with no parameters.
    pub type_params: Option<&'a [Ident]>,
    pub exported: bool,
    pub kind: DefinitionKind<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum DefinitionKind<'a> {
    Function(Function<'a>),
    Declare(Function<'a>),
    Class(&'a [Member<'a>]),
    Global(Type<'a>, &'a Expr<'a>),
}

#[derive(Clone, Copy)]
pub(crate) struct Function<'a> {
    pub params: &'a [Binding<'a>],
    /// Absent for a constructor.
    pub result: Option<Type<'a>>,
    /// Absent for a `declare` .
    pub body: Option<&'a Expr<'a>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Member<'a> {
    /// For a constructor, the word `constructor`.
    pub name: Ident,
    pub public: bool,
    pub kind: MemberKind<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum MemberKind<'a> {
    Property(Type<'a>),
    Method(Function<'a>),
    Constructor(Function<'a>),
}

#[derive(Clone, Copy)]
pub(crate) struct Binding<'a> {
    pub name: Ident,
    pub ty: Type<'a>,
}

#[derive(Clone, Copy)]
pub(crate) struct Type<'a> {
    pub kind: &'a TypeKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(crate) enum TypeKind<'a> {
    Named(Name),
    Instance(Name, &'a [Type<'a>]),
    Array(Type<'a>),
    Union(&'a [Type<'a>]),
    Function {
        params: &'a [Type<'a>],
        result: Type<'a>,
    },
    /// Already reported.
    Invalid,
}

#[derive(Clone, Copy)]
pub(crate) struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
}

/// A binding with an expression: a `var`, one binding of a `let`, or an arm of a `match`.
#[derive(Clone, Copy)]
pub(crate) struct Bound<'a> {
    pub binding: Binding<'a>,
    pub expr: Expr<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum ExprKind<'a> {
    Name(Name),
    Number(&'a Number<'a>),
    Literal(LiteralRef),
    Block(&'a [Expr<'a>]),
    /// `<f T>`
    Instance(&'a Name, &'a [Type<'a>]),
    Var(&'a Bound<'a>),
    VarSet(&'a Name, &'a Expr<'a>),
    Let(&'a [Bound<'a>], &'a Expr<'a>),
    Fn(&'a Function<'a>),
    /// `if` and `cond`: the conditions with their branches, then the `else` branch.
    Cond(&'a [[Expr<'a>; 2]], &'a Expr<'a>),
    While(&'a Expr<'a>, &'a Expr<'a>),
    Match(&'a Expr<'a>, &'a [Bound<'a>]),
    New(&'a Type<'a>, &'a [Expr<'a>]),
    Get(&'a Expr<'a>, Ident),
    Set(&'a [Expr<'a>; 2], Ident),
    /// The array type, then the length and the initial value if they are given.
    ArrayNew(&'a Type<'a>, Option<&'a [Expr<'a>; 2]>),
    Call(&'a Expr<'a>, &'a [Expr<'a>]),
    /// Already reported.
    Invalid,
}
