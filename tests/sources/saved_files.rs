//! Files as people save and arrange them.

use std::os::unix::fs::symlink;

use crate::folder::{Folder, program};

fn greeter() -> [(&'static str, String); 3] {
    [
        ("app@main.iw", program("(import std~io)", "{(println $hi^s3) $0^i5}")),
        (
            "app$text.json",
            "{\n \"bundle\": \"app$text\",\n \"hi^s3\": \"ol\u{e1}\u{a0}!\"\n}\n".to_owned(),
        ),
        (
            "build-iw.json",
            "{\n \"directories\": [{\"path\": \".\"}],\n \"main\": \"app@main\"\n}\n".to_owned(),
        ),
    ]
}

#[test]
fn encodings_line_endings_and_spaces_make_no_difference() {
    let savers: [fn(&str) -> Vec<u8>; 8] = [
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| text.replace(' ', "\t").into(),
        |text| text.replace(' ', "\u{a0}").into(),
        |text| text.trim_end().into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for save in savers {
        let folder = Folder::with(&[]);
        greeter()
            .iter()
            .for_each(|(name, text)| folder.write(&format!("my caf\u{e9}/{name}"), save(text)));
        let finished = folder.run(&["my caf\u{e9}/build-iw.json"]);
        assert_eq!((&*finished.stdout, &*finished.stderr), ("ol\u{e1}\u{a0}!\n", ""));
    }
}

#[test]
fn a_legacy_code_page_is_named() {
    let folder = Folder::with(&[]);
    for (name, text) in greeter() {
        folder.write(name, text.chars().map(|c| c as u8).collect::<Vec<_>>());
    }
    folder.fails("run .", &["IW-P010", "app$text.json", "line 3", "code page"]);
}

#[test]
fn backups_and_link_loops_do_no_harm() {
    let folder = Folder::with(&[("app@main.iw", &program("", "$7^i5"))]);
    for stray in ["app@main.iw~", "app@main.iw.bak", "#app@main.iw#", "._app@main.iw", "sub/x.json"]
    {
        folder.write(stray, "\0rubbish");
    }
    let links = [
        ("nobody@host.1", ".#app@main.iw"),
        ("..", "sub/up"),
        ("knot", "knot"),
        ("../app@main.iw", "sub/app@main.iw"),
    ];
    links.iter().for_each(|(target, link)| symlink(target, folder.path(link)).unwrap());
    assert_eq!(folder.iwvm("run .").status, 7);
}

#[test]
fn a_misnamed_file_is_told_its_name() {
    Folder::with(&[("hello.iw", &program("", "$0^i5"))])
        .fails("run hello.iw", &["must be named `app@main.iw`"]);
}

#[test]
fn one_file_brings_only_what_it_needs_from_beside_it() {
    let folder = Folder::with(&[
        ("app@main.iw", &program("(import lib)", "(add (one) (two) $four^i5)")),
        (
            "app@other.iw",
            "{program app@other (function one () to i5 in $1^i5) (function main ([args <array s3>]) to i5 in $0^i5)}",
        ),
        ("app$d.json", r#"{"b": "app$d", "four^i5": "4"}"#),
        ("lib@a.iw", "{program lib@a (import far) (function two () to i5 in (far@two))}"),
        ("vendor/far@a.iw", "{program far@a (function two () to i5 in $2^i5)}"),
        ("unrelated@a.iw", "(((("),
    ]);
    folder.fails("run app@main.iw", &["no package `far`"]);
    assert_eq!(folder.iwvm("run app@main.iw -I vendor").status, 7);
}

#[test]
fn two_files_may_not_hold_one_unit() {
    let unit = program("", "$0^i5");
    Folder::with(&[("a/app@main.iw", &unit), ("b/app@main.iw", &unit)])
        .fails("check .", &["IW-S001", "a/app@main.iw", "b/app@main.iw"]);
}
