//! The language's rules, one small program each, from the files in `rules/`.
//!
//! A rule starts with `## what it shows => outcome`. The outcome is an exit status, `trap[kind]`,
//! or the codes of all its errors. Lines that start with `|` are the body of `main`, and the others
//! are definitions beside it. `--- name` starts another file, and `--- iwvm OPTIONS` gives options.
//! A bare integer stands for an `i5`.

use std::fs;

use crate::folder::{Folder, program};
use crate::support::repository;

fn with_literals(text: &str) -> String {
    let word = |piece: &str| {
        let digits = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
        match digits.parse::<i32>() {
            Ok(_) => format!("${}^i5{}", digits.replace('-', "0neg"), &piece[digits.len()..]),
            Err(_) => piece.to_owned(),
        }
    };
    text.split_inclusive(|c: char| c.is_whitespace() || "(){}".contains(c)).map(word).collect()
}

fn outcome(rule: &str) -> String {
    let mut parts = rule.split("\n--- ");
    let (body, definitions): (Vec<&str>, Vec<&str>) =
        parts.next().unwrap().lines().skip(1).partition(|line| line.starts_with('|'));
    let body = if body.is_empty() {
        "0".to_owned()
    } else {
        format!("{{{}}}", body.join("\n").replace('|', ""))
    };
    let folder =
        Folder::with(&[("app@main.iw", &with_literals(&program(&definitions.join("\n"), &body)))]);
    let mut command = "run . --message-format short".to_owned();
    for part in parts {
        let (name, text) = part.split_once('\n').unwrap_or((part, ""));
        match (name.strip_prefix("iwvm"), name.strip_suffix(".iw")) {
            (Some(options), _) => command += options,
            (_, Some(id)) => folder.write(name, with_literals(&format!("{{program {id} {text}}}"))),
            _ => folder.write(name, text),
        }
    }
    let finished = folder.iwvm(&command);
    let codes: Vec<&str> =
        finished.stderr.split("error[IW-").skip(1).map(|rest| &rest[..4]).collect();
    match finished.stderr.split_once(':') {
        _ if !codes.is_empty() => codes.join(" "),
        Some((trap, _)) if trap.starts_with("trap[") => trap.to_owned(),
        _ => finished.status.to_string(),
    }
}

#[test]
fn every_rule_holds() {
    let mut failures = Vec::new();
    for file in fs::read_dir(repository("tests/sources/rules")).unwrap() {
        for rule in fs::read_to_string(file.unwrap().path()).unwrap().split("## ").skip(1) {
            let (about, expected) = rule.lines().next().unwrap().split_once(" => ").unwrap();
            let found = outcome(rule);
            if found != expected {
                failures.push(format!("{about}: expected {expected}, found {found}"));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
