//! Loads the module graph: every input, and from elsewhere only the packages that are imported.

pub(crate) mod discover;
pub(crate) mod literal_db;
pub(crate) mod text;

use std::path::{Path, PathBuf};

use hashbrown::{HashMap, HashSet};

use self::discover::FileKind;
use self::literal_db::DbEntry;
use crate::diagnostic::Code;
use crate::limits;
use crate::options::{Input, Options};
use crate::session::Session;
use crate::source::file_name;
use crate::symbol::Sym;
use crate::syntax::{self, ast};

/// Why a unit is part of the program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Input,
    /// On an include path, or beside an input file.
    Support,
    Std,
    /// The signatures of a precompiled library.
    Precompiled,
    /// Calls to the functions that a precompiled library needs from elsewhere.
    Requirements,
}

impl Origin {
    /// Whether all of the unit is checked, and not only what something needs.
    pub fn is_user(self) -> bool {
        matches!(self, Origin::Input | Origin::Support)
    }

    pub fn is_from_manifest(self) -> bool {
        matches!(self, Origin::Precompiled | Origin::Requirements)
    }
}

#[derive(Default)]
pub(crate) struct Sources<'a> {
    /// Ordered by id, so that nothing depends on where the files were found.
    pub units: Vec<(ast::Unit<'a>, Origin)>,
    pub literals: Vec<DbEntry<'a>>,
    /// The packages of which an error has lost some part.
    pub rejected: HashSet<Sym>,
}

/// A file that is read only if its package is wanted.
enum Spare<'a> {
    Sibling(PathBuf),
    Std(&'a str, &'a str),
}

struct Loader<'s, 'a> {
    session: &'s mut Session<'a>,
    sources: Sources<'a>,
    spare: HashMap<&'a str, Vec<Spare<'a>>>,
    wanted: Vec<Sym>,
    seen: HashSet<PathBuf>,
    /// An input could not be found, so nothing can be said about the program.
    failed: bool,
}

/// `precompiled` are the units of the libraries, which the caller has already read.
pub(crate) fn load<'a>(
    session: &mut Session<'a>,
    options: &'a Options<'_>,
    precompiled: Vec<(ast::Unit<'a>, Origin)>,
) -> Option<Sources<'a>> {
    let (sources, spare, wanted, seen) = Default::default();
    let mut loader = Loader { session, sources, spare, wanted, seen, failed: false };
    for &(name, text) in options.std {
        loader.keep_spare(name, Spare::Std(name, text));
    }
    for input in &options.inputs {
        match input {
            Input::Path(path) => loader.path(path, Origin::Input, true),
            Input::File(path) => loader.path(path, Origin::Input, false),
            Input::Source { name, text } => loader.text(name, text, Origin::Input),
        }
    }
    for path in &options.include {
        loader.path(path, Origin::Support, true);
    }
    for (unit, origin) in precompiled {
        loader.add_unit(unit, origin);
    }
    while let Some(package) = loader.wanted.pop() {
        for file in loader.spare.remove(loader.session.text(package)).unwrap_or_default() {
            match file {
                Spare::Sibling(path) => loader.file(&path, Origin::Support),
                Spare::Std(name, text) => loader.text(name, text, Origin::Std),
            }
        }
    }
    (!loader.failed).then(|| loader.finish())
}

impl<'a> Loader<'_, 'a> {
    fn keep_spare(&mut self, name: &'a str, file: Spare<'a>) {
        if let Some(package) = FileKind::of(file_name(name)).and_then(FileKind::package) {
            self.spare.entry(package).or_default().push(file);
        }
    }

    fn path(&mut self, path: &Path, origin: Origin, with_siblings: bool) {
        if let Err(diagnostic) = self.try_path(path, origin, with_siblings) {
            self.session.adopt(*diagnostic);
            self.failed = true;
        }
    }

    fn try_path(&mut self, path: &Path, origin: Origin, with_siblings: bool) -> text::Loaded<()> {
        if path.metadata().map_err(|error| text::unreadable(path, error))?.is_dir() {
            let files = discover::walk(path)?;
            if files.is_empty() && origin == Origin::Input {
                return Err(text::unreadable(path, "there is no `.iw` file in it"));
            }
            files.iter().for_each(|file| self.file(file, origin));
            return Ok(());
        }
        self.file(path, origin);
        if with_siblings {
            for sibling in discover::siblings(path)? {
                let name = self.session.arena.alloc_str(&sibling.to_string_lossy());
                self.keep_spare(name, Spare::Sibling(sibling));
            }
        }
        Ok(())
    }

    fn file(&mut self, path: &Path, origin: Origin) {
        if !self.seen.insert(path.canonicalize().unwrap_or_else(|_| path.to_owned())) {
            return;
        }
        let arena = self.session.arena;
        let name = &*arena.alloc_str(&path.to_string_lossy());
        if self.kind(name).is_some() {
            match text::read_text(path) {
                Ok(text) => self.text(name, arena.alloc_str(&text), origin),
                Err(diagnostic) => {
                    self.session.adopt(*diagnostic);
                    self.reject(name);
                }
            }
        }
    }

    fn kind(&mut self, path: &'a str) -> Option<FileKind<'a>> {
        let kind = FileKind::of(file_name(path));
        if kind.is_none() {
            let message = format!("`{path}` is neither a source unit nor a literal db");
            let report = self.session.report(Code::FileName, None, message);
            report.note("their names are `package@unit.iw` and `package$bundle.json`");
            self.failed = true;
        }
        kind
    }

    /// Marks the package that the file's name points to.
    fn reject(&mut self, path: &'a str) {
        if let Some(package) = FileKind::of(file_name(path)).and_then(FileKind::package) {
            self.sources.rejected.insert(self.session.names.intern(package));
        }
    }

    fn text(&mut self, path: &'a str, text: &'a str, origin: Origin) {
        let Some(kind) = self.kind(path) else { return };
        if let Err(diagnostic) = text::check_size(path, text.len(), limits::FILE_BYTES) {
            self.session.adopt(*diagnostic);
            return self.reject(path);
        }
        let file = self.session.sources.add(path, text::without_mark(text));
        if let FileKind::Db { package, stem } = kind {
            let (package, errors) =
                (self.session.names.intern(package), self.session.error_count());
            self.sources.literals.extend(literal_db::parse(self.session, file, package, stem));
            if self.session.error_count() > errors {
                self.reject(path);
            }
            return;
        }
        let Some(unit) = syntax::parse_unit(self.session, file) else { return self.reject(path) };
        let id = self.session.sources.text(unit.span);
        let right_name = format!("{id}.iw");
        if FileKind::of(&right_name) == Some(FileKind::MisnamedUnit) {
            let message = format!("each part of the unit id `{id}` must start with a letter");
            self.session.report(Code::FileName, unit.span, message);
        } else if file_name(path) != right_name {
            let message = format!("the file of the unit `{id}` must be named `{right_name}`");
            let report = self.session.report(Code::FileName, unit.span, message);
            if let FileKind::Unit { stem, .. } = kind {
                report.hint(format!("rename the file, or change the header to `{stem}`"));
            }
            self.reject(path);
        }
        self.add_unit(unit, origin);
    }

    fn add_unit(&mut self, unit: ast::Unit<'a>, origin: Origin) {
        if unit.incomplete {
            self.sources.rejected.insert(unit.package);
        }
        self.wanted.push(unit.package);
        self.wanted.extend(unit.imports.iter().map(|import| import.sym));
        self.sources.units.push((unit, origin));
    }

    fn finish(self) -> Sources<'a> {
        let Loader { session, mut sources, .. } = self;
        let path = |span: crate::source::Span| session.sources.file(span.file).path;
        sources.literals.sort_by_key(|entry| (path(entry.key_span), entry.key_span.start));
        sources.units.sort_by_key(|(unit, origin)| {
            (session.text(unit.package), session.text(unit.name), origin.is_user(), path(unit.span))
        });
        sources.units.dedup_by(|(unit, _), (first, _)| {
            let repeated = (unit.package, unit.name) == (first.package, first.name);
            if repeated {
                let id = session.sources.text(unit.span);
                let message = format!("two files define the unit `{id}`");
                session
                    .report(Code::DuplicateUnit, unit.span, message)
                    .also(first.span, "the other one");
                sources.rejected.insert(unit.package);
            }
            repeated
        });
        sources
    }
}
