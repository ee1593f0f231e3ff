//! Checks a loaded program and produces its SIR.
//!
//! The steps, in order: `declare` enters every name and resolves every signature; the user's
//! bodies and initialisers are checked; `instances` closes the program over its generics, and
//! checks a body of the standard library only when it reaches it.

mod builtins;
mod calls;
mod coerce;
mod constant;
mod construction;
mod declare;
mod expressions;
mod finiteness;
mod hints;
mod instances;
mod literals;
mod members;
mod resolve;
mod scope;
mod signatures;

use hashbrown::{HashMap, HashSet};
use iwvm_bytecode::IndexVec;
use smallvec::SmallVec;

use self::hints::Hints;
use self::scope::Scope;
use crate::diagnostic::Code;
use crate::load::literal_db::DbEntry;
use crate::load::{Origin, Sources};
use crate::options::Options;
use crate::session::Session;
use crate::sir::{ClassId, FnId, GlobalId, Program, UnitId};
use crate::symbol::Sym;
use crate::syntax::ast::{self, Ident};
use crate::types::Types;

/// A top-level definition.
#[derive(Clone, Copy, PartialEq)]
enum Item {
    Class(ClassId),
    Function(FnId),
    Global(GlobalId),
}

type Items = SmallVec<[Item; 2]>;

#[derive(Clone, Copy)]
enum Member {
    Property(u16),
    Method(FnId),
}

/// What a unit can see of other packages.
#[derive(Default)]
struct Imports {
    /// Each with whether a name has been found through it.
    packages: Vec<(Ident, bool)>,
    /// An import is missing, so a name that cannot be found is no news.
    incomplete: bool,
    /// The unit depends on a rejected package, so its code is left out.
    skipped: bool,
    /// Some name in the unit was lost to an error, so an import may only seem unused.
    uncertain: bool,
}

struct Checker<'s, 'a> {
    session: &'s mut Session<'a>,
    options: &'a Options<'a>,
    program: Program<'a>,
    imports: IndexVec<UnitId, Imports>,
    rejected: HashSet<Sym>,
    /// By package and name.
    items: HashMap<(Sym, Sym), Items>,
    /// By package and key.
    literals: HashMap<(Sym, Sym), DbEntry<'a>>,
    members: HashMap<(ClassId, Sym), Member>,
    initialisers: Vec<(GlobalId, &'a ast::Expr<'a>)>,
    /// The definition being checked.
    scope: Scope<'a>,
    deepest_written_type: u32,
    hints: Hints<'a>,
}

/// `packaged` names the generic instances that precompiled libraries provide.
pub(crate) fn check<'a>(
    session: &mut Session<'a>,
    options: &'a Options<'a>,
    mut sources: Sources<'a>,
    packaged: &HashSet<String>,
) -> Program<'a> {
    let program = Program {
        types: Types::new(session.arena),
        units: IndexVec::new(),
        classes: IndexVec::new(),
        functions: IndexVec::new(),
        globals: IndexVec::new(),
        instances: Vec::new(),
        class_instances: Vec::new(),
    };
    let mut checker = Checker {
        session,
        options,
        program,
        imports: IndexVec::new(),
        rejected: std::mem::take(&mut sources.rejected),
        items: HashMap::new(),
        literals: HashMap::new(),
        members: HashMap::new(),
        initialisers: Vec::new(),
        scope: Scope::default(),
        deepest_written_type: 0,
        hints: Hints::default(),
    };
    checker.declare(&sources);
    checker.check_initialisers();
    for id in checker.program.functions.ids() {
        if checker.program.origin(checker.program.functions[id].header).is_user() {
            checker.check_function(id);
        }
    }
    checker.report_unused_imports();
    checker.instantiate(packaged);
    checker.check_finiteness();
    checker.program
}

impl Checker<'_, '_> {
    fn report_unused_imports(&mut self) {
        for (unit, imports) in self.imports.entries() {
            if !self.program.units[unit].origin.is_user() || imports.skipped || imports.uncertain {
                continue;
            }
            for (import, _) in imports.packages.iter().filter(|(_, used)| !used) {
                let message =
                    format!("the import of `{}` is unused", self.session.text(import.sym));
                let report = self.session.report(Code::UnusedImport, import.span, message);
                if import.sym == self.program.units[unit].package {
                    report.note("a unit sees its own package without an import");
                }
                report.hint("remove it");
            }
        }
    }
}

/// The `main` that starts the program. A library needs none, unless one is asked for.
pub(crate) fn entry(
    session: &mut Session<'_>,
    options: &Options<'_>,
    program: &Program<'_>,
) -> Option<FnId> {
    let mut units: Vec<_> = program.units.iter().filter(|unit| unit.main.is_some()).collect();
    let all = crate::diagnostic::quoted_list(units.iter().map(|unit| unit.id));
    match &options.entry {
        Some(wanted) => units.retain(|unit| unit.id == wanted),
        None if units.iter().any(|unit| unit.origin == Origin::Input) => {
            units.retain(|unit| unit.origin == Origin::Input);
        }
        None => {}
    }
    let message = match (&units[..], &options.entry) {
        ([unit], _) => return unit.main,
        (_, None) if options.library => return None,
        (_, Some(wanted)) if program.units.iter().any(|unit| unit.id == wanted) => {
            format!("the entry unit `{wanted}` has no `main`")
        }
        (_, Some(wanted)) => format!("the entry unit `{wanted}` does not exist"),
        ([], None) => "no unit defines `main`".to_owned(),
        (_, None) => "several units define `main`".to_owned(),
    };
    session.report(Code::NoEntry, None, message).hint(match all.is_empty() {
        true => "add `(function main ([args <array s3>]) to i5 in $0^i5)`".to_owned(),
        false => format!("choose with `--entry` among {all}"),
    });
    None
}
