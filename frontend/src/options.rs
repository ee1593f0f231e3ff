//! What to compile, and how.

use std::path::PathBuf;

/// Where sources come from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// A directory, searched at any depth; or one `.iw` file, which brings along the files beside
    /// it that belong to its package or to one that is imported.
    Path(PathBuf),
    /// One unit or literal db, and nothing beside it.
    File(PathBuf),
    /// A unit or literal db in memory.
    Source {
        /// Its file name, such as `app@main.iw` or `app$text.json`.
        name: String,
        /// Its contents.
        text: String,
    },
}

/// The settings of one compilation. Fill in what you need and take the rest from `Default`.
#[derive(Clone, Debug, Default)]
pub struct Options<'a> {
    /// The program. A `main` in here is preferred to one found any other way.
    pub inputs: Vec<Input>,
    /// More sources (`-I`), each read like an [`Input::Path`].
    pub include: Vec<PathBuf>,
    /// Precompiled libraries (`--lib`).
    pub precompiled: Vec<PathBuf>,
    /// The standard library, as file names and texts. A package is parsed only if it is imported.
    pub std: &'a [(&'a str, &'a str)],
    /// The unit whose `main` starts the program (`--entry`).
    pub entry: Option<String>,
    /// `--compat 0.4`: `export` and `public` are always required, and `sub` groups to the left.
    pub compat_0_4: bool,
    /// Compile for a host: no `main` is needed, and the module exports every visible non-generic
    /// function, global and constructor of the user's packages, and lists their public methods.
    pub library: bool,
}
