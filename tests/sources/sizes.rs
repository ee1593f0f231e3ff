//! Programs that are very long or very deep.

use crate::folder::Folder;
use crate::shapes::{DEEP, LONG};

#[test]
fn long_and_deep_programs_run() {
    for (shapes, size) in [(LONG, 40_000), (DEEP, 1000)] {
        for (name, shape) in shapes {
            let finished =
                Folder::with(&[("app@main.iw", &shape(size))]).iwvm("run . --engine interp");
            assert_eq!((finished.status, &*finished.stderr), (42, ""), "{name}");
        }
    }
}

#[test]
fn nesting_past_the_limit_is_refused() {
    for (_, shape) in DEEP {
        let folder = Folder::with(&[("app@main.iw", &shape(100_000))]);
        folder.fails("run .", &["IW-P004"]);
        folder.fails("fmt .", &["IW-P004"]);
    }
}
