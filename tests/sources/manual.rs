//! The examples in the manual's pages on sources.

use std::fs;

use crate::folder::Folder;
use crate::support::repository;

/// Writes each fenced block whose info string has a file name, and runs each `console` block: its
/// lines are `$ iwvm ...` commands, each followed by all that it prints.
fn run_examples(page: &str) {
    let (text, folder, mut commands) =
        (fs::read_to_string(repository(page)).unwrap(), Folder::with(&[]), 0);
    for block in text.split("```").skip(1).step_by(2) {
        let (info, contents) = block.split_once('\n').unwrap();
        if let Some((_, name)) = info.split_once(' ') {
            folder.write(name, contents);
        }
        for session in contents.split("$ iwvm ").skip(1).filter(|_| info == "console") {
            let (command, expected) = session.split_once('\n').unwrap();
            let finished = folder.iwvm(command);
            assert_eq!(
                (finished.stdout + &finished.stderr).trim_end(),
                expected.trim_end(),
                "iwvm {command}"
            );
            commands += 1;
        }
    }
    assert!(commands > 0);
}

#[test]
fn the_readme() {
    run_examples("README.md");
}

#[test]
fn the_tour_of_the_language() {
    run_examples("docs/language.md");
}

#[test]
fn the_page_on_projects() {
    run_examples("docs/projects.md");
}

#[test]
fn the_page_on_diagnostics() {
    run_examples("docs/diagnostics.md");
    let page = fs::read_to_string(repository("docs/diagnostics.md")).unwrap();
    for code in iwvm_frontend::Code::ALL {
        let row = format!("| {} | `{}` |", code.number(), code.template());
        assert!(page.contains(&row), "the table lacks {row}");
    }
}
