//! `iwvm fmt`.

use crate::folder::Folder;
use crate::support::{finish, iwvm};

const UNTIDY: &str = "{program   app@main (var[a i5]$0x01^i5)\n\n\n(var [b i5]\n\n $2^i5)}";
const TIDY: &str = "{program app@main\n  (var [a i5] $0x01^i5)\n\n  (var [b i5] $2^i5)\n}\n";

#[test]
fn check_shows_a_diff_and_changes_nothing() {
    let folder = Folder::with(&[("src/app@main.iw", UNTIDY)]);
    let finished = folder.iwvm("fmt --check src");
    assert_eq!(finished.status, 1);
    assert!(finished.stdout.contains("\n+  (var [a i5] $0x01^i5)\n"), "{}", finished.stdout);
    assert_eq!(folder.read("src/app@main.iw"), UNTIDY.as_bytes());

    folder.succeeds("fmt src");
    assert_eq!(folder.read("src/app@main.iw"), TIDY.as_bytes());
    assert_eq!(folder.succeeds("fmt --check src"), "");
}

#[test]
fn a_file_with_an_error_is_left_alone_and_the_others_are_formatted() {
    let commented = "{program app@a // keep me\n}";
    let folder = Folder::with(&[("app@a.iw", commented), ("app@main.iw", UNTIDY)]);
    folder.fails("fmt .", &["app@a.iw:1:16", "no comments"]);
    assert_eq!(folder.read("app@a.iw"), commented.as_bytes());
    assert_eq!(folder.read("app@main.iw"), TIDY.as_bytes());
}

#[test]
fn stdin_goes_to_stdout_and_keeps_its_line_endings() {
    let finished = finish(iwvm().args(["fmt", "-"]), UNTIDY.replace('\n', "\r\n"));
    assert_eq!(finished.stdout, TIDY.replace('\n', "\r\n"));
}
