//! Enters every top-level name and literal, and resolves each unit's imports.

use hashbrown::HashSet;
use iwvm_bytecode::Id;

use super::builtins::is_reserved;
use super::{Checker, Imports, Item};
use crate::diagnostic::Code;
use crate::load::Sources;
use crate::sir::{self, Class, FnId, Function, Global, Header, Role, UnitId};
use crate::symbol::{Sym, word};
use crate::syntax::ast::{self, Definition, DefinitionKind};
use crate::types::{ClassName, Ty, TyList};

/// The packages that hide whatever they do not mark.
#[derive(Default)]
struct Marks {
    export: HashSet<Sym>,
    public: HashSet<Sym>,
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn declare(&mut self, sources: &Sources<'a>) {
        let mut packages: HashSet<Sym> = sources.literals.iter().map(|it| it.package).collect();
        let mut marks = Marks::default();
        for (unit, origin) in &sources.units {
            // A manifest marks everything that is visible, whatever its sources did.
            let always = self.options.compat_0_4 && origin.is_user() || origin.is_from_manifest();
            for definition in &unit.definitions {
                packages.insert(unit.package);
                if always || definition.exported {
                    marks.export.insert(unit.package);
                }
                if always
                    || matches!(definition.kind, DefinitionKind::Class(members) if members.iter().any(|it| it.public))
                {
                    marks.public.insert(unit.package);
                }
            }
        }
        self.declare_literals(sources);

        let mut declared = Vec::new();
        for (unit, origin) in &sources.units {
            let id =
                format!("{}@{}", self.session.text(unit.package), self.session.text(unit.name));
            let (id, package) = (self.session.arena.alloc_str(&id), unit.package);
            let id =
                self.program.units.push(sir::Unit { id, package, origin: *origin, main: None });
            let imports = self.resolve_imports(unit, &packages);
            self.imports.push(imports);
            for definition in &unit.definitions {
                let visible = definition.exported || !marks.export.contains(&package);
                declared.push((self.define(id, definition, visible), definition));
            }
        }
        for (item, definition) in declared {
            let package = self.program.units[self.header(item).unit].package;
            self.resolve_signature(item, definition, marks.public.contains(&package));
        }
        self.check_overloads();
    }

    fn declare_literals(&mut self, sources: &Sources<'a>) {
        for entry in &sources.literals {
            let first = *self.literals.entry((entry.package, entry.key)).or_insert(*entry);
            if first.key_span != entry.key_span {
                let [key, package] = [entry.key, entry.package].map(|it| self.session.text(it));
                let message = format!("the package `{package}` has two literals `{key}`");
                let report =
                    self.session.report(Code::DuplicateDefinition, entry.key_span, message);
                report.also(first.key_span, "the first one");
            }
        }
    }

    fn resolve_imports(&mut self, unit: &ast::Unit<'a>, packages: &HashSet<Sym>) -> Imports {
        let mut imports =
            Imports { skipped: self.rejected.contains(&unit.package), ..Imports::default() };
        let mut seen = HashSet::new();
        for &import in &unit.imports {
            let name = self.session.text(import.sym);
            if !seen.insert(import.sym) {
                self.session.report(
                    Code::DuplicateImport,
                    import.span,
                    format!("`{name}` is imported twice"),
                );
            } else if self.rejected.contains(&import.sym) {
                imports.skipped = true;
            } else if packages.contains(&import.sym) {
                imports.packages.push((import, false));
            } else {
                imports.incomplete = true;
                self.report_missing_package(import, packages);
            }
        }
        imports.incomplete |= imports.skipped;
        imports
    }

    pub(super) fn header(&self, item: Item) -> Header<'a> {
        match item {
            Item::Class(id) => self.program.classes[id].header,
            Item::Function(id) => self.program.functions[id].header,
            Item::Global(id) => self.program.globals[id].header,
        }
    }

    /// Adds a function whose signature is still to be resolved.
    pub(super) fn add_function(
        &mut self,
        header: Header<'a>,
        role: Role<'a>,
        syntax: ast::Function<'a>,
    ) -> FnId {
        let (params, result) = (&[][..], Ty::INVALID);
        self.program.functions.push(Function {
            header,
            role,
            params,
            result,
            syntax,
            body: None,
            construction: None,
        })
    }

    fn define(&mut self, unit: UnitId, definition: &Definition<'a>, visible: bool) -> Item {
        let &Definition { name, type_params, kind, .. } = definition;
        let (package, text) = (self.program.units[unit].package, self.session.text(name.sym));
        let qualified =
            &*self.session.arena.alloc_str(&[self.session.text(package), text].join("@"));
        let is_main = name.sym == word::MAIN
            && matches!(kind, DefinitionKind::Function(_) | DefinitionKind::Declare(_));
        let header = Header { name, qualified, unit, type_params, visible: visible && !is_main };
        let item = match kind {
            DefinitionKind::Function(syntax) => {
                Item::Function(self.add_function(header, Role::Plain, syntax))
            }
            DefinitionKind::Declare(syntax) => {
                Item::Function(self.add_function(header, Role::Host(text), syntax))
            }
            DefinitionKind::Global(..) => Item::Global(self.program.globals.push(Global {
                header,
                ty: Ty::INVALID,
                initial: None,
            })),
            DefinitionKind::Class(_) => Item::Class(self.add_class(header)),
        };
        if is_reserved(text) {
            let message = format!("`{text}` is reserved and cannot name a top-level definition");
            self.session.report(Code::ReservedName, name.span, message);
            return item;
        }
        let rival = match (is_main, item) {
            (true, Item::Function(id)) => {
                let main = *self.program.units[unit].main.get_or_insert(id);
                (main != id).then_some(Item::Function(main))
            }
            _ => self.enter(package, item),
        };
        if let Some(rival) = rival {
            let message = match (self.describe(rival), self.describe(item)) {
                (first, second) if first == second => {
                    format!("the {first} `{text}` is defined twice")
                }
                (first, second) => {
                    format!("`{text}` is defined both as a {first} and as a {second}")
                }
            };
            let first = self.header(rival).name.span;
            self.session
                .report(Code::DuplicateDefinition, name.span, message)
                .also(first, "the first definition");
            // Uses of the name would now fail for a reason that has been given.
            self.imports[unit].incomplete = true;
        }
        item
    }

    fn add_class(&mut self, header: Header<'a>) -> sir::ClassId {
        let id = self.program.classes.next_id();
        let types = &mut self.program.types;
        debug_assert_eq!(types.class_names.len(), id.index());
        types
            .class_names
            .push(ClassName { qualified: header.qualified, generic: header.type_params.is_some() });
        let params = header.type_params.unwrap_or_default().iter().enumerate();
        let params: TyList =
            params.map(|(at, param)| types.param(at, self.session.text(param.sym))).collect();
        let ty = types.class(id, &params);
        let (properties, methods, constructors) = Default::default();
        self.program.classes.push(Class { header, ty, properties, methods, constructors })
    }

    /// Gives `item` its name in the package, or finds the definition that is in the way.
    fn enter(&mut self, package: Sym, item: Item) -> Option<Item> {
        let header = self.header(item);
        let (key, arity) = ((package, header.name.sym), header.type_params.map(<[_]>::len));
        let is_overload = self.describe(item) == "function";
        let mut earlier = self.items.get(&key).into_iter().flatten().copied();
        let rival = match earlier.clone().next() {
            Some(first) if self.describe(first) != self.describe(item) => Some(first),
            _ if is_overload => None,
            _ => earlier.find(|&it| self.header(it).type_params.map(<[_]>::len) == arity),
        };
        if rival.is_none() {
            self.items.entry(key).or_default().push(item);
        }
        rival
    }

    pub(super) fn describe(&self, item: Item) -> &'static str {
        match (item, self.header(item).type_params.is_some()) {
            (Item::Class(_), false) => "class",
            (Item::Class(_), true) => "generic class",
            (Item::Global(_), _) => "global",
            (Item::Function(_), true) => "generic function",
            (Item::Function(id), false) => match self.program.functions[id].role {
                Role::Host(_) | Role::Intrinsic(_) => "declared function",
                _ => "function",
            },
        }
    }
}
