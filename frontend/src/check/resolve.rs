//! Finds what a name or a written type means in the current unit.

use super::{Checker, Item, Items};
use crate::diagnostic::{Code, quoted_list};
use crate::primitive::Prim;
use crate::sir::Need;
use crate::source::Span;
use crate::symbol::Sym;
use crate::syntax::ast::{self, Name, TypeKind};
use crate::types::{DuplicateMember, Ty, TyList};

/// What a name is looked up as. A generic is known by its name and its number of parameters.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Space {
    pub is_type: bool,
    pub arity: Option<usize>,
}

impl Space {
    pub const VALUE: Space = Space { is_type: false, arity: None };
}

pub(super) enum Lookup<T> {
    Found(T),
    Missing,
    /// The search itself went wrong, and has said so.
    Reported,
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn package(&self) -> Sym {
        self.program.units[self.scope.unit].package
    }

    /// Asks `offer` about the current package and then the imports, or about `qualifier` alone.
    pub(super) fn search<T>(
        &mut self,
        qualifier: Option<Sym>,
        span: Span,
        offer: impl Fn(&Self, Sym) -> Option<T>,
    ) -> Lookup<T> {
        let (unit, own) = (self.scope.unit, self.package());
        if qualifier.is_none_or(|package| package == own) {
            match offer(self, own) {
                Some(found) => return Lookup::Found(found),
                None if qualifier.is_some() => return Lookup::Missing,
                None => {}
            }
        }
        if let Some(package) = qualifier {
            if self.use_import(package) {
                return offer(self, package).map_or(Lookup::Missing, Lookup::Found);
            }
            if !self.imports[unit].incomplete {
                let package = self.session.text(package);
                let message = format!("this unit does not import `{package}`");
                self.session
                    .report(Code::NotImported, span, message)
                    .hint(format!("add `(import {package})`"));
            }
            return Lookup::Reported;
        }
        let imports = self.imports[unit].packages.iter().map(|(import, _)| import.sym);
        let mut offers: Vec<_> =
            imports.filter_map(|package| Some((package, offer(self, package)?))).collect();
        for &(package, _) in &offers {
            self.use_import(package);
        }
        if offers.len() < 2 {
            return offers.pop().map_or(Lookup::Missing, |(_, found)| Lookup::Found(found));
        }
        let (text, first) = (self.session.sources.text(span), self.session.text(offers[0].0));
        let packages = quoted_list(offers.iter().map(|&(package, _)| self.session.text(package)));
        let separator = if text.starts_with('$') { "" } else { "@" };
        let report = self.session.report(
            Code::AmbiguousName,
            span,
            format!("`{text}` is ambiguous among {packages}"),
        );
        report.hint(format!("name the package, as in `{first}{separator}{text}`"));
        Lookup::Reported
    }

    /// Counts the import of `package` as used; false if the unit has none.
    pub(super) fn use_import(&mut self, package: Sym) -> bool {
        let mut imports = self.imports[self.scope.unit].packages.iter_mut();
        imports.find(|(import, _)| import.sym == package).map(|(_, used)| *used = true).is_some()
    }

    pub(super) fn space_of(&self, item: Item) -> Space {
        Space {
            is_type: matches!(item, Item::Class(_)),
            arity: self.header(item).type_params.map(<[_]>::len),
        }
    }

    /// The definition that `name` means, or the visible overloads of one package.
    pub(super) fn look_up(&mut self, name: Name, space: Space) -> Lookup<Items> {
        let own = self.package();
        // A library's signatures may mention classes that its sources could not have named.
        let sees_all = self.program.units[self.scope.unit].origin.is_from_manifest();
        self.search(name.package, name.span, |checker, package| {
            let named = checker.items.get(&(package, name.id))?.iter().copied();
            let fits = |&item: &Item| {
                checker.space_of(item) == space
                    && (package == own || sees_all || checker.header(item).visible)
            };
            Some(named.filter(fits).collect::<Items>()).filter(|items| !items.is_empty())
        })
    }

    /// As `look_up`, but a missing name is an error.
    pub(super) fn resolve_name(&mut self, name: Name, space: Space) -> Option<Items> {
        match self.look_up(name, space) {
            Lookup::Found(items) => return Some(items),
            Lookup::Missing => self.report_unknown(name, space),
            Lookup::Reported => {}
        }
        None
    }

    pub(super) fn resolve_type(&mut self, written: ast::Type<'a>) -> Ty {
        let ty = self.build_type(written);
        if !ty.is_primitive() {
            self.deepest_written_type = self.deepest_written_type.max(self.program.types.depth(ty));
            self.scope.needs.push((Need::Type(ty), written.span));
        }
        ty
    }

    fn build_types(&mut self, written: &[ast::Type<'a>]) -> TyList {
        written.iter().map(|&ty| self.build_type(ty)).collect()
    }

    fn build_type(&mut self, written: ast::Type<'a>) -> Ty {
        match *written.kind {
            TypeKind::Named(name) => {
                self.simple_type(name).unwrap_or_else(|| self.class_type(name, None))
            }
            TypeKind::Instance(name, arguments) => {
                let arguments = self.build_types(arguments);
                self.class_type(name, Some(&arguments))
            }
            TypeKind::Array(element) => {
                let element = self.build_type(element);
                self.program.types.array(element)
            }
            TypeKind::Union(members) => {
                let members = self.build_types(members);
                self.program.types.union(members).unwrap_or_else(|DuplicateMember(member)| {
                    let message =
                        format!("this union lists `{}` twice", self.program.types.show(member));
                    self.session.report(Code::DuplicateUnionMember, written.span, message);
                    Ty::INVALID
                })
            }
            TypeKind::Function { params, result } => {
                self.check_parameter_count(params.len(), written.span);
                let (result, params) = (self.build_type(result), self.build_types(params));
                self.program.types.function(&params, result)
            }
            TypeKind::Invalid => {
                self.imports[self.scope.unit].uncertain = true;
                Ty::INVALID
            }
        }
    }

    /// A primitive type or a type parameter.
    fn simple_type(&mut self, name: Name) -> Option<Ty> {
        let text = name.package.is_none().then(|| self.session.text(name.id))?;
        Prim::named(text).map(Ty::prim).or_else(|| {
            let position = self.scope.type_params.iter().position(|param| param.sym == name.id)?;
            Some(self.program.types.param(position, text))
        })
    }

    fn class_type(&mut self, name: Name, arguments: Option<&[Ty]>) -> Ty {
        let space = Space { is_type: true, arity: arguments.map(<[_]>::len) };
        match self.resolve_name(name, space).as_deref() {
            Some(&[Item::Class(class)]) => {
                self.program.types.class(class, arguments.unwrap_or_default())
            }
            _ => Ty::INVALID,
        }
    }

    /// The type that a generic's `ty` has in a use at `span`.
    pub(super) fn applied(&mut self, ty: Ty, arguments: &[Ty], span: Span) -> Ty {
        // Where the arguments are concrete, the check of that instance reports a failure.
        self.program.types.substitute(ty, arguments).unwrap_or_else(|DuplicateMember(member)| {
            if !self.scope.type_params.is_empty() {
                let message = format!(
                    "these type arguments make a union list `{}` twice",
                    self.program.types.show(member)
                );
                self.session.report(Code::DuplicateUnionMember, span, message);
            }
            Ty::INVALID
        })
    }
}
