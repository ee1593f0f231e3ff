//! Finds the files of a program, and tells from a name what a file is.

use std::path::{Path, PathBuf};

use hashbrown::HashSet;

use super::text::{Loaded, unreadable};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FileKind<'a> {
    /// `package@unit.iw`
    Unit { package: &'a str, stem: &'a str },
    /// Any other `.iw` file.
    MisnamedUnit,
    /// `package$bundle.json`
    Db { package: &'a str, stem: &'a str },
}

impl<'a> FileKind<'a> {
    pub fn of(file_name: &'a str) -> Option<Self> {
        let package_of = |stem: &'a str, separator: char| {
            let (package, last) = stem.split_once(separator)?;
            package.split('~').chain([last]).all(is_segment).then_some(package)
        };
        if let Some(stem) = file_name.strip_suffix(".iw") {
            let unit = package_of(stem, '@').map(|package| FileKind::Unit { package, stem });
            return Some(unit.unwrap_or(FileKind::MisnamedUnit));
        }
        let stem = file_name.strip_suffix(".json")?;
        Some(FileKind::Db { package: package_of(stem, '$')?, stem })
    }

    pub fn package(self) -> Option<&'a str> {
        match self {
            FileKind::Unit { package, .. } | FileKind::Db { package, .. } => Some(package),
            FileKind::MisnamedUnit => None,
        }
    }
}

fn is_segment(text: &str) -> bool {
    crate::syntax::atom::is_identifier(text) && !text.starts_with('_')
}

/// Whether a search should take this file. Editors and archivers leave ones that start with a dot.
fn is_source(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    !name.starts_with('.') && FileKind::of(&name).is_some()
}

/// The entries of a directory in name order, each with whether it leads to a directory.
fn entries(directory: &Path) -> Loaded<Vec<(PathBuf, bool)>> {
    let here = directory.as_os_str().is_empty();
    let describe = |entry: std::io::Result<std::fs::DirEntry>| {
        let entry = entry?;
        let (kind, path) = (entry.file_type()?, directory.join(entry.file_name()));
        let is_directory = kind.is_dir() || kind.is_symlink() && path.is_dir();
        Ok((path, is_directory))
    };
    let listing = std::fs::read_dir(if here { Path::new(".") } else { directory });
    let mut entries: Vec<_> = listing
        .and_then(|listing| listing.map(describe).collect::<std::io::Result<_>>())
        .map_err(|error| unreadable(directory, error))?;
    entries.sort();
    Ok(entries)
}

/// The units and literal dbs in the same directory as `file`.
pub(crate) fn siblings(file: &Path) -> Loaded<Vec<PathBuf>> {
    let entries = entries(file.parent().unwrap_or(Path::new("")))?.into_iter();
    Ok(entries
        .filter(|(path, is_directory)| !is_directory && is_source(path))
        .map(|e| e.0)
        .collect())
}

/// The units and literal dbs under `root`, at any depth. A loop of links is entered once.
pub(crate) fn walk(root: &Path) -> Loaded<Vec<PathBuf>> {
    let (mut files, mut pending, mut seen) = (Vec::new(), vec![root.to_owned()], HashSet::new());
    while let Some(directory) = pending.pop() {
        if !seen.insert(directory.canonicalize().map_err(|error| unreadable(&directory, error))?) {
            continue;
        }
        for (path, is_directory) in entries(&directory)? {
            if is_directory {
                pending.push(path);
            } else if is_source(&path) {
                files.push(path);
            }
        }
    }
    files.sort();
    Ok(files)
}
