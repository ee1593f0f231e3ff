//! `iwvm difftest`, and a seeded slice of the generated programs.

use std::fs;
use std::ops::ControlFlow;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::time::Duration;

use iwvm_difftest::{Campaign, Tester};

use crate::program::Program;
use crate::support::{Finished, finish, iwvm};

fn write_script(path: &Path, body: &str) {
    fs::write(path, format!("#!/bin/sh\n{body}\n")).unwrap();
    fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
}

fn generated(options: &str, cflags: &str) -> Finished {
    let directory = tempfile::tempdir().unwrap();
    let mut command = iwvm();
    command.arg("difftest").args(options.split(' ')).env("CFLAGS", cflags).current_dir(&directory);
    finish(&mut command, "")
}

#[test]
fn generated_programs_agree_in_every_engine() {
    // The C must have no undefined behaviour either.
    let cflags = "-fsanitize=undefined -fsanitize-undefined-trap-on-error";
    let found = generated("--generate 90 --seed 1 --aot-every 30", cflags);
    assert!(found.status == 0 && found.stdout.starts_with("90 programs from seed 1 "), "{found:?}");
    assert!(found.stderr.contains("] 90/90, 0 failed"), "{found:?}");
}

#[test]
fn every_engine_gets_the_same_arguments_and_input() {
    let program = Program::new("", "(put (array_get args #0)) (put (div #6 (stdin_read_i5)))");
    let difftest = |input| finish(program.command("difftest").args(["--stdin", "-", "abc"]), input);
    for (input, row) in [("2", "exit 0 6 B"), ("0", "trap[div-zero] 4 B")] {
        let found = difftest(input);
        let table = found.stdout.split_whitespace().collect::<Vec<_>>().join(" ");
        assert_eq!((found.status, table.matches(row).count()), (0, 5), "{found:?}");
    }
}

#[test]
fn another_compilers_executable_is_compared() {
    let program = Program::new("", r#"(println "one") (println "two")"#);
    let against = |script| {
        write_script(&program.0.path().join("other"), script);
        finish(program.command("difftest").args(["--no-aot", "--against", "other"]), "")
    };
    assert_eq!(against("echo one; echo two").status, 0);
    for (script, difference) in [
        ("echo one; echo 2", "stdout, line 2:\n  interp         two\n  against        2\n"),
        (
            "echo one; echo two; exit 3",
            "outcome:\n  interp         exit 0\n  against        exit 3\n",
        ),
    ] {
        let found = against(script);
        assert_eq!(found.stderr, format!("\nagainst differs from interp\n{difference}"));
        assert!(found.status == 1 && found.stdout.trim_end().ends_with("DIFFERS"), "{found:?}");
    }
}

#[test]
fn a_program_that_does_not_end_is_no_success() {
    let program = Program::new("", "(while true in unit)");
    let found = finish(program.command("difftest").args(["--no-aot", "--timeout", "0.1"]), "");
    assert!(found.status == 1 && found.stderr.contains("interp: timed out"), "{found:?}");
}

#[test]
fn a_program_and_generation_exclude_each_other() {
    assert_eq!(generated("--no-aot", "").status, 2);
    assert_eq!(generated(". --generate 1", "").status, 2);
}

#[test]
fn a_wrong_engine_is_found_and_its_program_shrunk() {
    let directory = tempfile::tempdir().unwrap();
    // An iwvm that misprints under GC stress whenever the program observes an `i5`.
    let faulty = directory.path().join("iwvm");
    write_script(
        &faulty,
        &format!(
            "[ \"$5\" = --gc-stress ] && grep -q see_i5 \"$7\" && echo wrong\nexec '{}' \"$@\"",
            env!("CARGO_BIN_EXE_iwvm")
        ),
    );
    let time_limit = Duration::from_secs(60);
    let campaign = Campaign {
        tester: Tester {
            iwvm: faulty,
            options: vec![],
            arguments: vec![],
            stdin: None,
            other: None,
            time_limit,
        },
        first_seed: 1,
        count: 20,
        large: false,
        aot_period: 0,
        jobs: 1,
        directory: directory.path().into(),
        save_all: false,
    };
    let mut found = None;
    let stop_at_failure = |failure: Option<_>| {
        found = failure;
        Ok(if found.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    };
    campaign.run(stop_at_failure).unwrap();
    let failure = found.expect("some program observes an i5");
    let saved = directory.path().join(format!("seed-{}/generated@main.iw", failure.seed));
    let account = campaign.shrink_and_save(failure).unwrap();
    assert!(account.contains("jit-gc-stress differs from interp"), "{account}");
    let source = fs::read_to_string(saved).unwrap();
    assert!(source.contains("(see_i5") && source.lines().count() < 20, "{source}");
}

#[test]
fn another_build_runs_all_but_the_reference_under_its_emulator() {
    let program = Program::new("", r#"(println "one")"#);
    let path = |name| program.0.path().join(name);
    write_script(&path("other"), "echo $WORD");
    let compare = |emulator| {
        let options = ["--no-aot", "--other", "other", "--emulator", emulator];
        finish(program.command("difftest").args(options), "")
    };
    assert_eq!(compare("env WORD=one").status, 0);
    let found = compare("env WORD=two");
    assert!(found.status == 1 && found.stderr.contains("interp         one\n"), "{found:?}");
}
