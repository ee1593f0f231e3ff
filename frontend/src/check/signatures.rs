//! Resolves the types of functions, members and globals, and checks the rules on their shapes.

use hashbrown::{HashMap, HashSet};
use iwvm_bytecode::prim::Intrinsic;
use iwvm_bytecode::{MAX_FIELDS, MAX_PARAMETERS};

use super::{Checker, Item, Member};
use crate::diagnostic::Code;
use crate::foreign::{ForeignName, Language};
use crate::sir::{ClassId, FnId, Function, Header, Property, Role};
use crate::source::Span;
use crate::symbol::word;
use crate::syntax::ast::{self, Definition, DefinitionKind, Ident, MemberKind};
use crate::types::{Ty, TyKind, TyList};

impl<'a> Checker<'_, 'a> {
    pub(super) fn resolve_signature(
        &mut self,
        item: Item,
        definition: &Definition<'a>,
        hides_members: bool,
    ) {
        let header = self.header(item);
        self.scope.begin(header, None);
        self.check_distinct(
            header.type_params.unwrap_or_default().iter().copied(),
            "type parameter",
        );
        match (item, definition.kind) {
            (Item::Class(id), DefinitionKind::Class(members)) => {
                self.resolve_class(id, members, hides_members)
            }
            (Item::Global(id), DefinitionKind::Global(written, initialiser)) => {
                let ty = self.resolve_type(written);
                self.program.globals[id].ty = ty;
                let types = &self.program.types;
                if ty.is_primitive()
                    || ty == Ty::INVALID
                    || types.members(ty).iter().any(|it| it.is_primitive())
                {
                    let has_value = !self.program.origin(header).is_from_manifest();
                    self.initialisers.extend(has_value.then_some((id, initialiser)));
                } else {
                    let message = format!("a global cannot have the type `{}`", types.show(ty));
                    let hint = format!(
                        "use `<union unit {}>`, start it as `unit`, and assign it later",
                        types.show(ty)
                    );
                    let report = self.session.report(Code::GlobalType, written.span, message);
                    report
                        .note("it must be a primitive type, or a union with a primitive member")
                        .hint(hint);
                    self.imports[header.unit].uncertain = true;
                }
            }
            (Item::Function(id), _) => {
                self.resolve_function(id);
                let function = self.program.functions[id];
                self.check_distinct(function.syntax.params.iter().map(|it| it.name), "parameter");
                if header.name.sym == word::MAIN {
                    self.check_main(function);
                } else {
                    self.program.functions[id].role =
                        self.foreign_role(function).unwrap_or(function.role);
                }
            }
            _ => unreachable!("an item has the kind of its definition"),
        }
    }

    fn check_distinct(&mut self, names: impl Iterator<Item = Ident>, what: &str) {
        let mut seen = HashSet::new();
        for name in names.filter(|name| !seen.insert(name.sym)) {
            let message = format!("the {what} `{}` is repeated", self.session.text(name.sym));
            self.session.report(Code::DuplicateDefinition, name.span, message);
        }
    }

    pub(super) fn check_parameter_count(&mut self, count: usize, span: Span) {
        // One more is taken by the object or the closure.
        let limit = MAX_PARAMETERS - 1;
        if count > limit {
            self.session.report(
                Code::FunctionTooLarge,
                span,
                format!("{count} parameters; the limit is {limit}"),
            );
        }
    }

    fn resolve_function(&mut self, id: FnId) {
        let Function { syntax, role, header, .. } = self.program.functions[id];
        self.check_parameter_count(syntax.params.len(), header.name.span);
        let params: TyList =
            syntax.params.iter().map(|param| self.resolve_type(param.ty)).collect();
        self.program.functions[id].params = self.program.types.list(&params);
        self.program.functions[id].result = match (syntax.result, role) {
            (Some(result), _) => self.resolve_type(result),
            (None, Role::Constructor(class)) => self.program.classes[class].ty,
            (None, _) => unreachable!("only a constructor has no written result"),
        };
    }

    fn resolve_class(&mut self, id: ClassId, members: &[ast::Member<'a>], hides_members: bool) {
        let class = self.program.classes[id].header;
        for &ast::Member { name, public, kind } in members {
            let public = public || !hides_members;
            let header = Header { name, visible: public, ..class };
            let member = match kind {
                MemberKind::Constructor(syntax) => {
                    let constructor = self.add_function(
                        Header { visible: true, ..header },
                        Role::Constructor(id),
                        syntax,
                    );
                    self.resolve_function(constructor);
                    self.program.classes[id].constructors.push(constructor);
                    continue;
                }
                MemberKind::Method(syntax) => {
                    let method = self.add_function(header, Role::Method(id), syntax);
                    self.resolve_function(method);
                    Member::Method(method)
                }
                MemberKind::Property(_)
                    if self.program.classes[id].properties.len() == MAX_FIELDS =>
                {
                    let message = format!("a class may have at most {MAX_FIELDS} properties");
                    self.session.report(Code::FunctionTooLarge, class.name.span, message);
                    self.imports[class.unit].skipped = true;
                    return;
                }
                MemberKind::Property(_) => {
                    Member::Property(self.program.classes[id].properties.len() as u16)
                }
            };
            if let Some(&first) = self.members.get(&(id, name.sym)) {
                let [class_name, text] = [class.name, name].map(|it| self.session.text(it.sym));
                let message = format!("`{class_name}` has two members named `{text}`");
                let first = self.member_name(id, first).span;
                self.session
                    .report(Code::DuplicateDefinition, name.span, message)
                    .also(first, "the first one");
                continue;
            }
            self.members.insert((id, name.sym), member);
            if let Member::Method(method) = member {
                self.program.classes[id].methods.push(method);
            } else if let MemberKind::Property(ty) = kind {
                let ty = self.resolve_type(ty);
                self.program.classes[id].properties.push(Property { name, ty, public });
            }
        }
        if self.program.classes[id].constructors.is_empty() && !self.imports[class.unit].skipped {
            let message =
                format!("the class `{}` has no constructor", self.session.text(class.name.sym));
            let report = self.session.report(Code::NoConstructor, class.name.span, message);
            report.hint("add `(constructor (...) in ...)`, and set every property in it");
        }
    }

    pub(super) fn member_name(&self, class: ClassId, member: Member) -> Ident {
        match member {
            Member::Property(index) => {
                self.program.classes[class].properties[usize::from(index)].name
            }
            Member::Method(id) => self.program.functions[id].header.name,
        }
    }

    fn check_main(&mut self, main: Function<'a>) {
        let args = self.program.types.array(Ty::S3);
        let is = |ty: Ty, wanted: Ty| ty == wanted || ty == Ty::INVALID;
        let package = self.program.units[main.header.unit].package;
        let problem = match main.syntax.params {
            _ if main.role != Role::Plain => "cannot be a `declare`",
            _ if main.header.type_params.is_some() => "cannot be generic",
            _ if self.items.contains_key(&(package, word::MAIN)) => {
                "also names a class or global of this package"
            }
            [] | [_, _, ..] => "must have exactly one parameter",
            [param] if param.name.sym != word::ARGS => "must name its parameter `args`",
            _ if !is(main.params[0], args) => "must take an `<array s3>`",
            _ if !is(main.result, Ty::I5) => "must return `i5`",
            _ => return,
        };
        let report =
            self.session.report(Code::BadMain, main.header.name.span, format!("`main` {problem}"));
        report.hint("write `(function main ([args <array s3>]) to i5 in ...)`");
    }

    /// The role that a tagged name gives a function, if the name and the signature are right.
    fn foreign_role(&mut self, function: Function<'a>) -> Option<Role<'a>> {
        let Ident { sym, span } = function.header.name;
        let symbol = self.session.text(sym);
        let language = if function.role == Role::Plain { Language::Ironwall } else { Language::C };
        let Some((name, tag)) =
            ForeignName::parse(symbol).filter(|(name, _)| name.language == language)
        else {
            if language == Language::C {
                let message = format!(
                    "a declared name has the form `_<uuid>_clang_<name>_<tag>`, unlike `{symbol}`"
                );
                let report = self.session.report(Code::ForeignName, span, message);
                report.hint(format!("`iwvm ffi name clang UUID {symbol}` prints such a name"));
            }
            return None;
        };
        if tag != name.tag() {
            self.session.report(
                Code::ForeignTag,
                span,
                format!("wrong confirmation tag: the name must be `{name}`"),
            );
        }
        if language == Language::Ironwall {
            self.check_c_export(function);
            return Some(Role::CalledFromC);
        }
        let Some((intrinsic, scalar)) = Intrinsic::from_symbol(name.name) else {
            return Some(Role::Host(name.name));
        };
        let params = vec![Ty::scalar(scalar); intrinsic.arity()];
        if function.params != params || function.result != params[0] {
            let params = self.program.types.show_list(params);
            let message =
                format!("the runtime's `{}` takes `{params}` and returns `{scalar}`", name.name);
            self.session.report(Code::RuntimeSignature, span, message);
        }
        Some(Role::Intrinsic(intrinsic))
    }

    fn check_c_export(&mut self, function: Function<'a>) {
        if function.header.type_params.is_some() {
            let message = "a function that C calls cannot be generic";
            self.session.report(Code::ExportSignature, function.header.name.span, message);
            return;
        }
        for (ty, span) in function.signature() {
            let inner = match self.program.types.kind(ty) {
                TyKind::Array(element) => element,
                _ => ty,
            };
            if ![Ty::I5, Ty::S3, Ty::INVALID].contains(&inner) {
                let message =
                    format!("a function that C calls cannot use `{}`", self.program.types.show(ty));
                let report = self.session.report(Code::ExportSignature, span, message);
                report
                    .note("only `i5`, `s3`, `<array i5>` and `<array s3>` cross in that direction");
            }
        }
    }

    /// Overloads and constructors must differ in their parameters, and C symbols in their names.
    pub(super) fn check_overloads(&mut self) {
        let (mut signatures, mut symbols) = (HashMap::new(), HashMap::new());
        for function in self.program.functions.iter() {
            let Header { name, qualified, type_params, .. } = function.header;
            let owner = match function.role {
                Role::CalledFromC => {
                    let first = *symbols.entry(name.sym).or_insert(name.span);
                    if first != name.span {
                        let message = "a function that C calls must be the only one of its name";
                        self.session
                            .report(Code::ExportSignature, name.span, message)
                            .also(first, "the first one");
                    }
                    continue;
                }
                Role::Constructor(class) => Some(class),
                Role::Plain if type_params.is_none() && name.sym != word::MAIN => None,
                _ => continue,
            };
            let first = *signatures.entry((qualified, owner, function.params)).or_insert(name.span);
            if first != name.span && !function.params.contains(&Ty::INVALID) {
                let params = self.program.types.show_list(function.params.iter().copied());
                let what = match owner {
                    Some(class) => format!(
                        "constructors of `{}`",
                        self.program.types.show(self.program.classes[class].ty)
                    ),
                    None => format!("overloads of `{}`", self.session.text(name.sym)),
                };
                let message = format!("two {what} take `{params}`");
                self.session
                    .report(Code::DuplicateDefinition, name.span, message)
                    .also(first, "the first one");
            }
        }
    }
}
