//! Helpers shared by the tests.

use std::path::{Path, PathBuf};

use iwvm_frontend::{Input, Options};
use quickcheck::{Gen, QuickCheck, Testable};

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().join(path)
}

/// The entries of a directory, in name order.
pub fn children(directory: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = directory.read_dir().unwrap().map(|it| it.unwrap().path()).collect();
    paths.sort();
    paths
}

/// The directory of every conformance case.
pub fn cases() -> Vec<PathBuf> {
    let groups = children(&repository("tests/conformance"));
    groups.iter().filter(|group| group.is_dir()).flat_map(|group| children(group)).collect()
}

/// The name and text of each unit and literal db in `directory`.
pub fn files_of(directory: &Path) -> Vec<(String, String)> {
    let read = |path: &PathBuf| {
        let name =
            path.file_name()?.to_str().filter(|it| it.ends_with(".iw") || it.contains('$'))?;
        Some((name.to_owned(), iwvm_frontend::read_source(path).unwrap()))
    };
    children(directory).iter().filter_map(read).collect()
}

pub fn in_memory(
    files: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>,
) -> Options<'static> {
    options(
        files
            .into_iter()
            .map(|(name, text)| Input::Source { name: name.into(), text: text.into() })
            .collect(),
    )
}

/// The one unit `app@main`, with these definitions.
pub fn unit(definitions: &str) -> Options<'static> {
    in_memory([("app@main.iw", format!("{{program app@main\n{definitions}}}"))])
}

/// Runs a property on seeded input. `IWVM_PROPERTY_RUNS` replaces `runs`, for a longer search.
pub fn holds(runs: u64, property: impl Testable) {
    let runs = std::env::var("IWVM_PROPERTY_RUNS").map_or(runs, |it| it.parse().unwrap());
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(40, 0x1207))
        .tests(runs)
        .max_tests(runs)
        .quickcheck(property);
}

pub fn options(inputs: Vec<Input>) -> Options<'static> {
    Options { inputs, std: iwvm_std::SOURCES, ..Options::default() }
}
