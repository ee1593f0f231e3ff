//! Helpers shared by the tests.

use std::path::{Path, PathBuf};

use iwvm_frontend::{Input, Options};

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

pub fn options(inputs: Vec<Input>) -> Options<'static> {
    Options { inputs, std: iwvm_std::SOURCES, ..Options::default() }
}
