//! The builtins: their names and their signatures.

use iwvm_bytecode::prim::{self, BinaryOp, CompareOp, Scalar};

use super::Checker;
use super::coerce::first_known_type;
use crate::diagnostic::{Code, count};
use crate::primitive::Prim;
use crate::sir::{Expr, Instance, Kind, Need, Op};
use crate::source::Span;
use crate::syntax::ast;
use crate::types::{Ty, TyKind};

#[derive(Clone, Copy)]
pub(super) enum Builtin {
    /// Operands of one type, which must be of the class given.
    Uniform(Op, Operands, Arity),
    /// Takes an array first.
    OnArray(Op),
    /// `sN_*` and `zN_*`.
    Family(Prim, Verb),
    Conversion(Op, Scalar),
    ArrayFilled,
    Unreachable,
}

#[derive(Clone, Copy)]
pub(super) enum Operands {
    Numbers,
    Integers,
    Ordered,
    Bools,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Arity {
    Exactly(usize),
    TwoOrMore,
}

#[derive(Clone, Copy)]
pub(super) enum Verb {
    New,
    Get,
    Set,
    Length,
    Part(u16),
}

const fn binary(op: BinaryOp, operands: Operands, arity: Arity) -> Builtin {
    Builtin::Uniform(Op::Binary(op), operands, arity)
}

const fn compare(op: CompareOp, arity: Arity) -> Builtin {
    Builtin::Uniform(Op::Compare(op), Operands::Ordered, arity)
}

const TWO: Arity = Arity::Exactly(2);

/// The builtins whose names do not contain a type.
const PLAIN: &[(&str, Builtin)] = &[
    ("add", binary(BinaryOp::Add, Operands::Numbers, Arity::TwoOrMore)),
    ("sub", binary(BinaryOp::Sub, Operands::Numbers, Arity::TwoOrMore)),
    ("mul", binary(BinaryOp::Mul, Operands::Numbers, Arity::TwoOrMore)),
    ("div", binary(BinaryOp::Div, Operands::Numbers, TWO)),
    ("mod", binary(BinaryOp::Mod, Operands::Numbers, TWO)),
    ("lt", compare(CompareOp::Lt, Arity::TwoOrMore)),
    ("le", compare(CompareOp::Le, Arity::TwoOrMore)),
    ("gt", compare(CompareOp::Gt, Arity::TwoOrMore)),
    ("ge", compare(CompareOp::Ge, Arity::TwoOrMore)),
    ("eq", compare(CompareOp::Eq, Arity::TwoOrMore)),
    ("neq", compare(CompareOp::Ne, TWO)),
    ("and", binary(BinaryOp::And, Operands::Bools, Arity::TwoOrMore)),
    ("or", binary(BinaryOp::Or, Operands::Bools, Arity::TwoOrMore)),
    ("xor", binary(BinaryOp::Xor, Operands::Bools, TWO)),
    ("not", Builtin::Uniform(Op::Not, Operands::Bools, Arity::Exactly(1))),
    ("bwand", binary(BinaryOp::And, Operands::Integers, TWO)),
    ("bwor", binary(BinaryOp::Or, Operands::Integers, TWO)),
    ("bwxor", binary(BinaryOp::Xor, Operands::Integers, TWO)),
    ("ls", binary(BinaryOp::Shl, Operands::Integers, TWO)),
    ("rs", binary(BinaryOp::Shr, Operands::Integers, TWO)),
    ("array_get", Builtin::OnArray(Op::Get)),
    ("array_set", Builtin::OnArray(Op::Set)),
    ("array_length", Builtin::OnArray(Op::Length)),
    ("array_filled", Builtin::ArrayFilled),
    ("iw_match_unreachable", Builtin::Unreachable),
];

/// The builtins that take a type or a member name, and so are syntax.
const FORMS: [&str; 4] = ["class_new", "cm_get", "cm_set", "array_new"];

/// Names to suggest for a misspelt one.
pub(super) fn common_names() -> impl Iterator<Item = &'static str> {
    PLAIN.iter().map(|&(name, _)| name).chain(FORMS).chain(["var_set", "while", "match", "cond"])
}

/// Whether no top-level definition may have this name.
pub(super) fn is_reserved(name: &str) -> bool {
    FORMS.contains(&name)
        || matches!(name, "array" | "self")
        || Builtin::named(name).is_some_and(Builtin::is_reserved)
}

impl Builtin {
    pub fn named(name: &str) -> Option<Builtin> {
        if let Some(&(_, builtin)) = PLAIN.iter().find(|(text, _)| *text == name) {
            return Some(builtin);
        }
        let (head, tail) = name.rsplit_once('_')?;
        if let "val_to" | "bin_to" = head {
            let op = if head == "val_to" { Op::Convert } else { Op::Reinterpret };
            let target = Scalar::ALL.iter().find(|it| it.is_number() && it.name() == tail)?;
            return Some(Builtin::Conversion(op, *target));
        }
        let ty = Prim::named(head)?;
        let verb = match (ty, tail) {
            (Prim::Scalar(_), _) => return None,
            (_, "new") => Verb::New,
            (_, "set") => Verb::Set,
            (Prim::String(_), "get") => Verb::Get,
            (Prim::String(_), "length") => Verb::Length,
            (Prim::Complex(_), "real") => Verb::Part(0),
            (Prim::Complex(_), "img") => Verb::Part(1),
            _ => return None,
        };
        Some(Builtin::Family(ty, verb))
    }

    pub fn is_conversion(self) -> bool {
        matches!(self, Builtin::Conversion(..))
    }

    /// The others are the last layer of lookup, and any definition hides them.
    pub fn is_reserved(self) -> bool {
        matches!(self, Builtin::Uniform(..) | Builtin::OnArray(_) | Builtin::Family(..))
    }
}

impl Operands {
    fn accept(self, ty: Scalar) -> bool {
        match self {
            Operands::Numbers => ty.is_number(),
            Operands::Integers => ty.is_integer(),
            Operands::Ordered => ty.is_number() || ty.is_char(),
            Operands::Bools => ty == Scalar::Bool,
        }
    }

    fn description(self) -> &'static str {
        match self {
            Operands::Numbers => "integers or floats",
            Operands::Integers => "integers",
            Operands::Ordered => "integers, floats or characters",
            Operands::Bools => "`bool`",
        }
    }
}

/// The operation, parameters and result of a string or complex builtin with `operands` operands.
fn family_signature(prim: Prim, verb: Verb, operands: usize) -> (Op, Vec<Ty>, Ty) {
    let (Prim::Scalar(inner) | Prim::String(inner) | Prim::Complex(inner)) = prim;
    let (own, inner, is_string) =
        (Ty::prim(prim), Ty::scalar(inner), matches!(prim, Prim::String(_)));
    match (verb, operands) {
        (Verb::New, 0) => (Op::Default, vec![], own),
        (Verb::New, 2..) if is_string => (Op::Filled, vec![Ty::I5, inner], own),
        (Verb::New, _) => (Op::Copy, vec![own], own),
        (Verb::Get, _) => (Op::Get, vec![own, Ty::I5], inner),
        (Verb::Set, _) if is_string => (Op::Set, vec![own, Ty::I5, inner], Ty::UNIT),
        (Verb::Set, ..=2) => (Op::SetComplex, vec![own, own], Ty::UNIT),
        (Verb::Set, _) => (Op::SetComplex, vec![own, inner, inner], Ty::UNIT),
        (Verb::Length, _) => (Op::Length, vec![own], Ty::I5),
        (Verb::Part(part), _) => (Op::Part(part), vec![own], inner),
    }
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn call_builtin(
        &mut self,
        builtin: Builtin,
        head: Span,
        operands: &'a mut [Expr<'a>],
        span: Span,
    ) -> Option<Expr<'a>> {
        let name = self.session.sources.text(head);
        let label = || format!("`{name}`");
        let (op, ty) = match builtin {
            Builtin::Uniform(op, class, arity) => {
                self.check_arity(name, arity, operands, span)?;
                let ty = match class {
                    Operands::Bools => Ty::BOOL,
                    _ => self
                        .operand_type(name, operands, class.description(), |ty| class.accept(ty))?,
                };
                operands.iter_mut().for_each(|operand| self.coerce(operand, ty));
                match op {
                    Op::Binary(BinaryOp::Sub) if operands.len() > 2 => {
                        (self.variadic_sub(operands, span), ty)
                    }
                    Op::Compare(_) => (op, Ty::BOOL),
                    _ => (op, ty),
                }
            }
            Builtin::Conversion(op, target) => {
                self.check_arity(name, Arity::Exactly(1), operands, span)?;
                let wanted = if prim::can_convert(Scalar::C3, target) {
                    Operands::Ordered
                } else {
                    Operands::Numbers
                };
                let ty = self.operand_type(name, operands, wanted.description(), |ty| {
                    prim::can_convert(ty, target)
                });
                self.coerce(&mut operands[0], ty.unwrap_or(Ty::INVALID));
                (op, Ty::scalar(target))
            }
            Builtin::Family(prim, verb) => {
                let (op, params, result) = family_signature(prim, verb, operands.len());
                self.pass(operands, &params, span, &label);
                (op, result)
            }
            Builtin::OnArray(op) => (op, self.array_operation(name, op, operands, span)?),
            Builtin::ArrayFilled => {
                self.check_arity(name, TWO, operands, span)?;
                self.coerce(&mut operands[0], Ty::I5);
                self.close(&mut operands[1]);
                (Op::Filled, self.program.types.array(operands[1].ty))
            }
            Builtin::Unreachable => {
                self.check_arity(name, Arity::Exactly(0), operands, span)?;
                return Some(Expr { kind: Kind::Unreachable, ty: Ty::OPEN, span });
            }
        };
        Some(Expr { kind: Kind::Builtin(op, operands), ty, span })
    }

    fn check_arity(
        &mut self,
        name: &str,
        arity: Arity,
        operands: &[Expr<'a>],
        span: Span,
    ) -> Option<()> {
        let wanted = match arity {
            Arity::Exactly(wanted) if operands.len() != wanted => count(wanted, "operand"),
            Arity::TwoOrMore if operands.len() < 2 => "at least 2 operands".to_owned(),
            _ => return Some(()),
        };
        self.session.report(
            Code::ArgumentCount,
            span,
            format!("`{name}` takes {wanted}, not {}", operands.len()),
        );
        None
    }

    /// The type on which a builtin works: that of the first operand that knows its own.
    fn operand_type(
        &mut self,
        name: &str,
        operands: &mut [Expr<'a>],
        wanted: &str,
        accept: impl Fn(Scalar) -> bool,
    ) -> Option<Ty> {
        let known = operands.iter_mut().find_map(|it| Some((first_known_type(it)?, it.span)));
        let (ty, span) = known.unwrap_or((Ty::UNIT, operands[0].span));
        if ty.as_scalar().is_some_and(accept) {
            return Some(ty);
        }
        self.report_operand(name, wanted, ty, span)
    }

    fn report_operand(&mut self, name: &str, wanted: &str, found: Ty, span: Span) -> Option<Ty> {
        if found != Ty::INVALID {
            let message =
                format!("`{name}` takes {wanted}, not `{}`", self.program.types.show(found));
            self.session.report(Code::BadOperand, span, message);
        }
        None
    }

    fn array_operation(
        &mut self,
        name: &str,
        op: Op,
        operands: &mut [Expr<'a>],
        span: Span,
    ) -> Option<Ty> {
        let arity = match op {
            Op::Length => 1,
            Op::Get => 2,
            _ => 3,
        };
        self.check_arity(name, Arity::Exactly(arity), operands, span)?;
        let array = first_known_type(&mut operands[0]).unwrap_or(Ty::UNIT);
        let TyKind::Array(element) = self.program.types.kind(array) else {
            return self.report_operand(name, "an array", array, operands[0].span);
        };
        operands.iter_mut().zip([array, Ty::I5, element]).for_each(|(it, ty)| self.coerce(it, ty));
        Some([Ty::I5, element, Ty::UNIT][arity - 1])
    }

    /// Editions of the language disagree on how `sub` groups, so the choice draws a warning.
    fn variadic_sub(&mut self, operands: &[Expr<'a>], span: Span) -> Op {
        if self.options.compat_0_4 {
            return Op::SubFromLeft;
        }
        let text = |(operand, stand_in): (&Expr<'a>, &'a str)| {
            Some(self.session.sources.text(operand.span))
                .filter(|it| it.len() <= 20 && !it.contains(['\n', '\r']))
                .unwrap_or(stand_in)
        };
        let [a, b, c] = [(&operands[0], "a"), (&operands[1], "b"), (&operands[2], "c")].map(text);
        let (right, left) = match operands.len() {
            3 => (format!("(sub {a} (sub {b} {c}))"), format!("(sub (sub {a} {b}) {c})")),
            _ => (
                format!("(sub {a} (sub {b} (sub {c} ...)))"),
                format!("(sub (sub (sub {a} {b}) {c}) ...)"),
            ),
        };
        let message = format!("this `sub` is read as `{right}`, but Ironwall 0.4 reads `{left}`");
        let report = self.session.report(Code::VariadicSub, span, message);
        report.hint("nest the calls to say which is meant, or pass `--compat 0.4`");
        Op::Binary(BinaryOp::Sub)
    }

    pub(super) fn array_new(
        &mut self,
        written: ast::Type<'a>,
        operands: Option<&[ast::Expr<'a>; 2]>,
        span: Span,
    ) -> Option<Expr<'a>> {
        let ty = self.resolve_type(written);
        let operands = self.infer_all(operands.map_or(&[], |pair| pair));
        let TyKind::Array(element) = self.program.types.kind(ty) else {
            self.report_operand("array_new", "an array type", ty, written.span);
            return None;
        };
        operands.iter_mut().zip([Ty::I5, element]).for_each(|(it, ty)| self.coerce(it, ty));
        let by_default = operands.is_empty();
        match self.element_constructor(element, by_default) {
            Ok(_) => self.scope.needs.push((Need::Elements { ty: element, by_default }, span)),
            Err(message) => _ = self.session.report(Code::NoDefault, span, message),
        }
        let op = if by_default { Op::Default } else { Op::ArrayNew };
        Some(Expr { kind: Kind::Builtin(op, operands), ty, span })
    }

    /// The constructor that `array_new` runs for each element, if any; or why it cannot make them.
    pub(super) fn element_constructor(
        &self,
        mut ty: Ty,
        by_default: bool,
    ) -> Result<Option<Instance<'a>>, String> {
        let types = &self.program.types;
        while let (TyKind::Array(element), true) = (types.kind(ty), by_default) {
            ty = element;
        }
        match types.kind(ty) {
            TyKind::Class(..) => self.program.default_constructor(ty).map(Some).ok_or_else(|| {
                format!("`array_new` constructs each element, but `{}` has no constructor without parameters", types.show(ty))
            }),
            TyKind::Prim(Prim::Scalar(_)) | TyKind::Union(_) | TyKind::Function { .. } if by_default => {
                Err(format!("`{}` has no default value, so `array_new` needs a length and a value", types.show(ty)))
            }
            _ => Ok(None),
        }
    }
}
