//! Reports names that cannot be found, and works out what their author meant.

use hashbrown::HashSet;

use super::builtins::{self, Builtin};
use super::resolve::Space;
use super::{Checker, Item};
use crate::diagnostic::{Code, count};
use crate::load::discover::FileKind;
use crate::primitive::Prim;
use crate::source::file_name;
use crate::symbol::{Sym, word};
use crate::syntax::ast::{Ident, Name};
use crate::syntax::parse_unit;

/// A hint may scan every name in the program, so only the first errors of a run get one.
const HINTED_ERRORS: usize = 100;

#[derive(Default)]
pub(super) struct Hints<'a> {
    /// Each name that the standard library exports, with its package; read on the first need.
    std_names: Option<Vec<(&'a str, &'a str)>>,
}

/// "did you mean ...?", if a candidate is close to `written`.
pub(super) fn suggestion<'c>(
    written: &str,
    candidates: impl IntoIterator<Item = &'c str>,
) -> Option<String> {
    const LONGEST: usize = 100;
    let (allowed, lower) = (written.len().div_ceil(4), written.to_ascii_lowercase());
    let near = candidates.into_iter().filter(|it| {
        *it != written && it.len() <= LONGEST && it.len().abs_diff(written.len()) <= allowed
    });
    let (distance, best) =
        near.map(|it| (strsim::osa_distance(&lower, &it.to_ascii_lowercase()), it)).min()?;
    (distance <= allowed && distance < written.len()).then(|| format!("did you mean `{best}`?"))
}

/// Advice for a word from another language.
fn foreign_word(text: &str, is_type: bool) -> Option<&'static str> {
    Some(match (text, is_type) {
        ("int" | "i32", true) => {
            "the 32-bit integer is `i5`: the digit is the width's power of two"
        }
        ("long" | "i64", true) => {
            "the 64-bit integer is `i6`: the digit is the width's power of two"
        }
        ("u32" | "u64" | "usize", true) => {
            "the unsigned integers are `u5`, `u6` and `u7` (32, 64 and 128 bits)"
        }
        ("float" | "double" | "f32" | "f64", true) => {
            "the floats are `f5`, `f6` and `f7` (32, 64 and 128 bits)"
        }
        ("string" | "String" | "str", true) => "a string of bytes is `s3`",
        ("char" | "byte" | "u8", true) => "a byte is `c3`",
        ("void", true) => "the type with no information is `unit`",
        ("_", true) => "types are never inferred: write this one out",
        ("return" | "break" | "continue", false) => {
            "there are no jumps: a block's value is that of its last expression"
        }
        ("null" | "nil" | "None", false) => "nothing is null: use `unit` in a `<union unit T>`",
        ("self", false) => "`self` exists only in methods and constructors",
        ("this", false) => "the current object is `self`",
        ("for", false) => "the only loop is `(while condition in body)`",
        ("main", false) => "only its own unit can name a `main`, and only by its short name",
        _ => return None,
    })
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn wants_hints(&self) -> bool {
        self.session.error_count() < HINTED_ERRORS
    }

    fn std_packages(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.options.std.iter().filter_map(|(name, _)| FileKind::of(file_name(name))?.package())
    }

    pub(super) fn report_missing_package(&mut self, import: Ident, packages: &HashSet<Sym>) {
        let name = self.session.text(import.sym);
        if name == "std~windows~sys" {
            let message = "`std~windows~sys` exists only on Windows, and iwvm runs on Linux";
            let report = self.session.report(Code::WrongPlatform, import.span, message);
            report.hint("import `std~linux~sys`, whose process, file, environment and time functions have the same names");
            return;
        }
        let known = packages.iter().map(|&it| self.session.text(it)).chain(self.std_packages());
        let similar = self.wants_hints().then(|| suggestion(name, known)).flatten();
        let report = self.session.report(
            Code::UnknownPackage,
            import.span,
            format!("there is no package `{name}`"),
        );
        report.hint(similar.unwrap_or_else(|| {
            format!("its files are named `{name}@<unit>.iw`; add their directory with `-I`")
        }));
    }

    pub(super) fn report_unknown(&mut self, name: Name, space: Space) {
        let imports = &mut self.imports[self.scope.unit];
        imports.uncertain = true;
        if imports.incomplete {
            return;
        }
        let (written, text) = (self.session.sources.text(name.span), self.session.text(name.id));
        let code = if space.is_type { Code::UnknownType } else { Code::UnknownName };
        let mut packages: Vec<Sym> =
            self.imports[self.scope.unit].packages.iter().map(|it| it.0.sym).collect();
        packages.insert(0, self.package());
        packages.retain(|&package| name.package.is_none_or(|wanted| wanted == package));
        let namesakes = packages.iter().filter_map(|&package| self.items.get(&(package, name.id)));
        let namesakes: Vec<Item> = namesakes.flatten().copied().collect();

        if let Some(&hidden) = namesakes.iter().find(|&&item| self.space_of(item) == space) {
            let header = self.header(hidden);
            let report = self.session.report(
                Code::NotExported,
                name.span,
                format!("`{}` is not exported", header.qualified),
            );
            report.also(header.name.span, "wrap this definition in `(export ...)`");
        } else if let Some(&other) = namesakes.first() {
            let message = self.misuse(other, written, space);
            let definition = self.header(other).name.span;
            self.session.report(code, name.span, message).also(definition, "it is defined here");
        } else if space == Space::VALUE && name.package.is_none() && Builtin::named(text).is_some()
        {
            let message = format!("the builtin `{text}` can only be called");
            self.session.report(code, name.span, message).hint("wrap it in a `fn` to pass it on");
        } else {
            let hint = self.wants_hints().then(|| self.guess(name, space, &packages)).flatten();
            let what = if space.is_type { "type" } else { "name" };
            self.session
                .report(code, name.span, format!("unknown {what} `{written}`"))
                .hints
                .extend(hint);
        }
    }

    /// Says why `item`, which has the right name, is not what is wanted.
    fn misuse(&self, item: Item, written: &str, wanted: Space) -> String {
        let (actual, kind) = (self.space_of(item), self.describe(item));
        match (actual.arity, wanted.arity) {
            _ if actual.is_type != wanted.is_type => {
                format!(
                    "`{written}` is a {kind}, not a {}",
                    if wanted.is_type { "type" } else { "value" }
                )
            }
            (Some(needed), given) => {
                format!(
                    "the {kind} `{written}` takes {}, not {}",
                    count(needed, "type argument"),
                    given.unwrap_or(0)
                )
            }
            (None, _) => format!("the {kind} `{written}` is not generic"),
        }
    }

    fn guess(&mut self, name: Name, space: Space, packages: &[Sym]) -> Option<String> {
        let text = self.session.text(name.id);
        if let Some(advice) = foreign_word(text, space.is_type) {
            return Some(advice.to_owned());
        }
        if name.package.is_none() {
            if !space.is_type
                && self
                    .scope
                    .class
                    .is_some_and(|class| self.members.contains_key(&(class, name.id)))
            {
                return Some(format!(
                    "a member is reached through its object: write `self.{text}`"
                ));
            }
            if let Some(package) = self.package_offering(name.id) {
                return Some(format!("it is in the package `{package}`: add `(import {package})`"));
            }
        }
        let in_reach = self.items.iter().filter(|((package, _), items)| {
            packages.contains(package) && self.space_of(items[0]).is_type == space.is_type
        });
        let mut known: Vec<Sym> = in_reach.map(|((_, id), _)| *id).collect();
        let mut builtin: Vec<&str> = Vec::new();
        if space.is_type {
            known.extend(self.scope.type_params.iter().map(|param| param.sym));
            builtin.extend(Prim::all().map(|(_, name)| name).chain(["array", "union"]));
        } else {
            known.extend(self.scope.visible_names().chain([word::TRUE, word::FALSE, word::UNIT]));
            builtin.extend(builtins::common_names());
        }
        suggestion(text, known.iter().map(|&it| self.session.text(it)).chain(builtin))
    }

    /// A package, loaded or standard, that exports `id`.
    fn package_offering(&mut self, id: Sym) -> Option<&'a str> {
        let loaded = self.items.iter().filter(|((_, name), items)| {
            *name == id && items.iter().any(|&item| self.header(item).visible)
        });
        let loaded = loaded.map(|((package, _), _)| self.session.text(*package)).min();
        let (session, std) = (&*self.session, self.options.std);
        loaded.or_else(|| {
            let names = self.hints.std_names.get_or_insert_with(|| {
                let (mut scratch, mut names) = (session.scratch(), Vec::new());
                for (path, text) in std.iter().filter(|(path, _)| path.ends_with(".iw")) {
                    let file = scratch.sources.add(path, text);
                    let Some(unit) = parse_unit(&mut scratch, file) else { continue };
                    let exported = unit.definitions.iter().filter(|it| it.exported);
                    names.extend(
                        exported.map(|it| (scratch.text(it.name.sym), scratch.text(unit.package))),
                    );
                }
                names
            });
            names.iter().find(|(name, _)| *name == session.text(id)).map(|&(_, package)| package)
        })
    }
}
