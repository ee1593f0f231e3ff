//! The code of a function.

use iwvm_bytecode::prim::{BinaryOp, CompareOp};

use super::{FnId, GlobalId, Instance, LocalId};
use crate::primitive::Literal;
use crate::source::Span;
use crate::symbol::Sym;
use crate::types::Ty;

pub(crate) struct Body<'a> {
    /// Those of nested `fn`s too. `self` comes first, if there is one, and then the parameters.
    pub locals: &'a [Local],
    /// Every `var_set` on a local, with its offset in the file, in ascending order.
    pub assignments: &'a [(LocalId, u32)],
    pub expr: Expr<'a>,
    pub needs: &'a [(Need<'a>, Span)],
}

/// Something that each instance of a body brings into the program.
#[derive(Clone, Copy)]
pub(crate) enum Need<'a> {
    Type(Ty),
    Function(Instance<'a>),
    /// `array_new` makes elements of this type, from an initial value or from nothing.
    Elements {
        ty: Ty,
        by_default: bool,
    },
}

/// `self`, in a method or constructor.
pub(crate) const SELF: LocalId = LocalId(0);

#[derive(Clone, Copy)]
pub(crate) struct Local {
    pub name: Sym,
    pub ty: Ty,
    pub assigned: bool,
    pub captured: bool,
    /// A `fn` of a `let` that an earlier `fn` captures, before it has a value.
    pub captured_early: bool,
    /// The offset in the file of the last mention.
    pub last_use: Option<u32>,
}

impl Local {
    /// Whether closures must share the variable itself and not a copy of its value.
    pub fn is_shared(&self) -> bool {
        self.captured && self.assigned || self.captured_early
    }
}

impl Body<'_> {
    /// Whether the text between two offsets assigns `local`.
    pub fn assigns_between(&self, local: LocalId, from: u32, to: u32) -> bool {
        let first = self.assignments.partition_point(|&it| it < (local, from));
        self.assignments.get(first).is_some_and(|&it| it < (local, to))
    }
}

pub(crate) struct Expr<'a> {
    pub kind: Kind<'a>,
    pub ty: Ty,
    pub span: Span,
}

pub(crate) enum Kind<'a> {
    Literal(&'a Literal<'a>),
    Local(LocalId),
    /// Makes a variable that lasts to the end of the block in which this stands.
    Bind(LocalId, &'a Expr<'a>),
    /// Announces a `fn` of a `let`, which may be captured before its `Bind`.
    Reserve(LocalId),
    SetLocal(LocalId, &'a Expr<'a>),
    Global(GlobalId),
    SetGlobal(GlobalId, &'a Expr<'a>),
    Block(&'a mut [Expr<'a>]),
    /// Conditions with their branches, then the `else` branch.
    Cond(&'a mut [[Expr<'a>; 2]], &'a mut Expr<'a>),
    While(&'a [Expr<'a>; 2]),
    Match(&'a Expr<'a>, &'a mut [(LocalId, Expr<'a>)]),
    /// Puts a member into the union that is this expression's type.
    Lift(&'a Expr<'a>),
    /// A method's first operand is its object; a constructor gives its object.
    Call(&'a Instance<'a>, &'a [Expr<'a>]),
    /// The first operand is the function.
    CallValue(&'a [Expr<'a>]),
    /// A function as a value; a method comes with its object.
    Function(&'a Instance<'a>, Option<&'a mut Expr<'a>>),
    Lambda(&'a Lambda<'a>),
    GetField(&'a Expr<'a>, u16),
    /// The object and the value.
    SetField(&'a [Expr<'a>; 2], u16),
    Builtin(Op, &'a [Expr<'a>]),
    Unreachable,
    /// An overloaded name that waits for a type to pick one. No accepted program has it.
    Overloaded(&'a [FnId]),
    /// Already reported. No accepted program has it.
    Invalid,
}

pub(crate) struct Lambda<'a> {
    pub params: &'a [LocalId],
    pub captures: &'a [LocalId],
    /// The `let` binding by which it may call itself.
    pub own_name: Option<LocalId>,
    pub body: Expr<'a>,
}

/// A builtin. Strings and arrays share theirs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Op {
    /// Two operands or more, grouped to the right.
    Binary(BinaryOp),
    /// `sub`, grouped to the left.
    SubFromLeft,
    /// Holds between all neighbours.
    Compare(CompareOp),
    Not,
    Convert,
    Reinterpret,
    /// A length, and the one value of every element.
    Filled,
    /// As `Filled`, but each element of a class type is a new object.
    ArrayNew,
    /// The default string, complex number or array of the expression's type.
    Default,
    /// Of a string or complex number.
    Copy,
    Length,
    Get,
    Set,
    /// A complex number, then another or two parts.
    SetComplex,
    /// The real part is 0.
    Part(u16),
}

impl<'a> Expr<'a> {
    /// Visits the direct subexpressions in the order in which they are written.
    pub fn for_each_child<'e>(&'e self, mut visit: impl FnMut(&'e Expr<'a>)) {
        match &self.kind {
            Kind::Bind(_, inner)
            | Kind::SetLocal(_, inner)
            | Kind::SetGlobal(_, inner)
            | Kind::Lift(inner)
            | Kind::GetField(inner, _) => visit(inner),
            Kind::Function(_, Some(object)) => visit(object),
            Kind::Block(items) => items.iter().for_each(visit),
            Kind::Call(_, items) | Kind::CallValue(items) | Kind::Builtin(_, items) => {
                items.iter().for_each(visit);
            }
            Kind::While(pair) | Kind::SetField(pair, _) => pair.iter().for_each(visit),
            Kind::Cond(clauses, otherwise) => {
                clauses.iter().flatten().chain([&**otherwise]).for_each(visit);
            }
            Kind::Match(subject, arms) => {
                visit(subject);
                arms.iter().for_each(|(_, body)| visit(body));
            }
            Kind::Lambda(lambda) => visit(&lambda.body),
            Kind::Literal(_)
            | Kind::Local(_)
            | Kind::Reserve(_)
            | Kind::Global(_)
            | Kind::Function(_, None)
            | Kind::Unreachable
            | Kind::Overloaded(_)
            | Kind::Invalid => {}
        }
    }

    /// Moves the expression out, to be put under a new parent.
    pub fn take(&mut self) -> Expr<'a> {
        std::mem::replace(self, Expr { kind: Kind::Invalid, ..*self })
    }

    pub fn is_self(&self) -> bool {
        matches!(self.kind, Kind::Local(SELF))
    }

    /// The expressions of a block, or this one alone.
    pub fn statements(&self) -> &[Expr<'a>] {
        match &self.kind {
            Kind::Block(items) => items,
            _ => std::slice::from_ref(self),
        }
    }
}
