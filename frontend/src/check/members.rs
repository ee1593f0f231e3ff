//! Types the making of objects and the use of their members.

use super::hints::suggestion;
use super::{Checker, Member};
use crate::diagnostic::Code;
use crate::sir::{ClassId, Expr, Instance, Kind};
use crate::source::Span;
use crate::syntax::ast::{self, Ident};
use crate::types::{Ty, TyKind};

impl<'a> Checker<'_, 'a> {
    pub(super) fn class_new(
        &mut self,
        written: ast::Type<'a>,
        arguments: &[ast::Expr<'a>],
        span: Span,
    ) -> Option<Expr<'a>> {
        let ty = self.resolve_type(written);
        let arguments = self.infer_all(arguments);
        let (class, type_arguments) =
            self.as_class(ty, written.span, "`class_new` needs a class")?;
        let constructors = self.program.classes[class].constructors.clone();
        let name = self.program.types.show(ty);
        let label = || format!("the constructor of `{name}`");
        let call = (!constructors.is_empty())
            .then(|| self.call_overloaded(&constructors, type_arguments, arguments, span, &label));
        Some(call.flatten().unwrap_or(Expr { ty, ..Expr::invalid(span) }))
    }

    fn as_class(&mut self, ty: Ty, span: Span, problem: &str) -> Option<(ClassId, &'a [Ty])> {
        let advice = match self.program.types.kind(ty) {
            TyKind::Class(class, arguments) => return Some((class, arguments)),
            TyKind::Invalid => return None,
            TyKind::Union(_) => Some("take the union apart with `match`"),
            TyKind::Param(..) => {
                Some("nothing is known about a type parameter: pass in a function that does this")
            }
            TyKind::Array(_) => {
                Some("arrays have `array_new`, `array_length`, `array_get` and `array_set`")
            }
            _ => None,
        };
        let message = format!("{problem}, found `{}`", self.program.types.show(ty));
        self.session.report(Code::NotAClass, span, message).hints.extend(advice.map(str::to_owned));
        None
    }

    /// A member of `object` that the current code may use, with the class and its arguments.
    fn member(&mut self, object: &Expr<'a>, name: Ident) -> Option<(Member, ClassId, &'a [Ty])> {
        let (id, arguments) =
            self.as_class(object.ty, object.span, "only an object has members")?;
        let (class, text) = (&self.program.classes[id], self.session.text(name.sym));
        let Some(&member) = self.members.get(&(id, name.sym)) else {
            if !self.rejected.contains(&self.program.units[class.header.unit].package) {
                let methods =
                    class.methods.iter().map(|&it| self.program.functions[it].header.name);
                let names = class.properties.iter().map(|it| it.name).chain(methods);
                let hint = self
                    .wants_hints()
                    .then(|| suggestion(text, names.map(|it| self.session.text(it.sym))));
                let message =
                    format!("`{}` has no member `{text}`", self.program.types.show(object.ty));
                self.session
                    .report(Code::UnknownMember, name.span, message)
                    .hints
                    .extend(hint.flatten());
            }
            return None;
        };
        let public = match member {
            Member::Property(index) => class.properties[usize::from(index)].public,
            Member::Method(method) => self.program.functions[method].header.visible,
        };
        let is_own = self.scope.class == Some(id) && object.ty == class.ty;
        if !public && !is_own {
            let message = format!(
                "the member `{text}` of `{}` is private",
                self.program.types.show(object.ty)
            );
            let definition = self.member_name(id, member).span;
            self.session
                .report(Code::PrivateMember, name.span, message)
                .also(definition, "wrap this member in `(public ...)`");
        }
        Some((member, id, arguments))
    }

    fn property_type(&mut self, class: ClassId, index: u16, arguments: &[Ty], span: Span) -> Ty {
        self.applied(self.program.classes[class].properties[usize::from(index)].ty, arguments, span)
    }

    pub(super) fn get_member(
        &mut self,
        object: &ast::Expr<'a>,
        name: Ident,
        span: Span,
    ) -> Option<Expr<'a>> {
        let object = self.closed(object);
        Some(match self.member(&object, name)? {
            (Member::Property(index), class, arguments) => {
                let ty = self.property_type(class, index, arguments, span);
                Expr { kind: Kind::GetField(self.alloc(object), index), ty, span }
            }
            (Member::Method(function), _, arguments) => {
                self.function_value(Instance { function, arguments }, Some(object), span)
            }
        })
    }

    pub(super) fn set_member(
        &mut self,
        [object, value]: &[ast::Expr<'a>; 2],
        name: Ident,
        span: Span,
    ) -> Expr<'a> {
        let object = self.closed(object);
        match self.member(&object, name) {
            Some((Member::Property(index), class, arguments)) => {
                let ty = self.property_type(class, index, arguments, span);
                let operands = [object, self.expect(value, ty)];
                return Expr {
                    kind: Kind::SetField(self.alloc(operands), index),
                    ty: Ty::UNIT,
                    span,
                };
            }
            Some((Member::Method(_), ..)) => {
                let message =
                    format!("the method `{}` cannot be assigned", self.session.text(name.sym));
                self.session.report(Code::Immutable, name.span, message);
            }
            None => {}
        }
        self.infer(value);
        Expr { ty: Ty::UNIT, ..Expr::invalid(span) }
    }
}
