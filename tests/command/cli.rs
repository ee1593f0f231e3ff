//! Subcommands, options, exit statuses and output files.

use std::fs;
use std::io::Read;
use std::os::unix::fs::symlink;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use crate::program::Program;
use crate::support::{finish, iwvm, read_json};

fn echo() -> Program {
    Program::new(
        "",
        "(var [i i5] #0)
         (while (lt i (array_length args)) in {(put (array_get args i)) (var_set i (add i #1))})",
    )
}

#[test]
fn options_go_anywhere_until_a_double_dash() {
    echo().run("a --engine interp -5 -- --engine -x", "").printed("a -5 --engine -x");
}

#[test]
fn wrong_usage_is_status_2() {
    for options in ["--engine fast", "--max-heap lots", "--deny mars", "--gc-stress 0", "--what"] {
        let found = echo().run(options, "");
        assert!(found.status == 2 && found.stderr.contains("--help"), "{found:?}");
    }
    assert_eq!(finish(&mut iwvm(), "").status, 2);
}

#[test]
fn a_trap_follows_the_output_and_shows_where() {
    let found = Program::new("", r#"(put "before") (array_get args #7)"#).run("a b c", "");
    found.trapped("bounds]: index 7, length 3\n  at app@main");
    assert!(found.stdout == "before " && found.stderr.contains("app@main.iw:6:"), "{found:?}");
}

#[test]
fn errors_come_in_three_formats() {
    let program = Program::new("", "nowhere");
    let check = |format| finish(program.command("check").args(["--message-format", format]), "");
    check("human").refused("S010", "{nowhere");
    assert_eq!(check("short").stderr.lines().count(), 1);
    assert!(serde_json::from_str::<serde_json::Value>(&check("json").stderr).unwrap().is_object());
}

#[test]
fn bytecode_is_repeatable_and_self_contained() {
    let elsewhere = tempfile::tempdir().unwrap();
    let [first, second] = ["first.iwbc", "second"].map(|name| {
        let file = elsewhere.path().join(name);
        finish(echo().command("build").arg("-o").arg(&file), "").printed("");
        finish(iwvm().arg("run").arg(&file).arg("hi"), "").printed("hi");
        fs::read(file).unwrap()
    });
    assert_eq!(first, second);

    let file = elsewhere.path().join("first.iwbc");
    let run = || finish(iwvm().arg("run").arg(&file), "");
    finish(iwvm().arg("run").arg(&file).args(["--entry", "app@other"]), "")
        .refused("S009", "app@other");
    fs::write(&file, &first[..first.len() - 1]).unwrap();
    run().refused("B003", "first.iwbc");
    fs::write(&file, "some other kind of file").unwrap();
    run().refused("B001", "first.iwbc");
    fs::remove_file(&file).unwrap();
    run().refused("P009", "first.iwbc");
}

#[test]
fn a_build_loses_nothing() {
    let build =
        |program: &Program, output| finish(program.command("build").args(["-o", output]), "");
    let broken = Program::new("", "nowhere");
    fs::write(broken.0.path().join("old.iwbc"), "old").unwrap();
    build(&broken, "old.iwbc").refused("S010", "nowhere");
    assert_eq!(fs::read(broken.0.path().join("old.iwbc")).unwrap(), b"old");

    let program = echo();
    let path = |name| program.0.path().join(name);
    build(&program, "app@main.iw").refused("R003", "source file");
    build(&program, "missing/out.iwbc").refused("R003", "missing/out.iwbc");
    build(&program, "/dev/full").refused("R003", "No space left");
    fs::write(path("real"), "old").unwrap();
    symlink("real", path("link")).unwrap();
    build(&program, "link").printed("");
    assert!(path("link").is_symlink() && fs::read(path("real")).unwrap().starts_with(b"IWBC"));
    assert_eq!(fs::read_dir(program.0.path()).unwrap().count(), 4);
}

#[test]
fn every_static_stage_dumps() {
    for stage in ["ast", "sir", "bytecode"] {
        let found = finish(echo().command("dump").args(["--stage", stage]), "");
        assert!(found.status == 0 && found.stdout.contains("main"), "{found:?}");
    }
}

#[test]
fn stats_are_written_after_a_trap_and_a_change_of_directory() {
    let program =
        Program::new("gc linux~sys", r#"(gc_collect) (sys_path_chdir_s3 "/") (div #1 #0)"#);
    program.run("--stats stats.json", "").trapped("div-zero");
    let stats = read_json(&program.0.path().join("stats.json"));
    assert_eq!(stats["major_collections"], 1);
    let keys =
        "regions traces exits compile_ms code_bytes minor_collections max_pause_ms peak_heap_bytes";
    assert!(keys.split(' ').all(|key| stats[key].is_number()), "{stats}");
    echo().run("--stats missing/stats.json", "").refused("R003", "stats.json");
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let program = Program::new("", "(while true in (put #1))");
    let mut command = program.command("run");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.signal(), &output.stderr[..]), (Some(libc::SIGPIPE), &b""[..]));
}

#[test]
fn output_that_cannot_be_written_is_a_trap() {
    let full = fs::OpenOptions::new().write(true).open("/dev/full").unwrap();
    let output = echo().command("run").arg("lost").stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(134));
    assert!(String::from_utf8_lossy(&output.stderr).contains("No space left"));
}

#[test]
fn completions_know_the_options() {
    assert!(finish(iwvm().args(["completions", "bash"]), "").stdout.contains("--jit-threshold"));
}

#[test]
fn a_runtime_symbol_must_have_its_own_type() {
    let source =
        "(declare (function @iw_stdout_write_s3 ([text i5]) to unit)) --- (@iw_stdout_write_s3 #1)";
    Program::new("", source).run("", "").refused("F004", "<to unit from s3>");
}
