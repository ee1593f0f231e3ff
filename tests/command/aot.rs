//! `iwvm aot`, beyond the conformance cases.

use std::fs;
use std::path::PathBuf;

use crate::program::Program;
use crate::support::{Finished, executable, finish};

impl Program {
    /// `iwvm aot` with `options` and one environment variable, writing [`product`](Self::product).
    fn aot(&self, options: &str, (variable, value): (&str, &str)) -> Finished {
        let mut command = self.command("aot");
        command.args(["-o", "product"]).args(options.split_whitespace()).env(variable, value);
        finish(&mut command, "")
    }

    fn product(&self) -> PathBuf {
        self.0.path().join("product")
    }

    /// Builds an executable, and runs it with nothing in its environment.
    fn run_compiled(&self, options: &str, args: &[&str]) -> Finished {
        self.aot(options, ("CFLAGS", "-Wall -Wextra -Werror")).printed("");
        finish(executable(self.product()).args(args).env_clear().current_dir("/"), "")
    }
}

#[test]
fn every_argument_belongs_to_the_program() {
    let program = Program::new("", "(put (array_length args)) (put (array_get args #0))");
    program.run_compiled("", &["--help", "", "--"]).printed("3 --help");
}

#[test]
fn a_trap_has_the_backtrace_of_the_interpreter() {
    let program = Program::new(
        "list",
        "(function dive ([n i5] [f <to i5 from i5>]) to i5 in
           (if (eq n #0) then (f n) else (add #1 (dive (sub n #1) f))))
         --- (put #1) (var [numbers <List i5>] (<list_new i5> #0))
         (dive (mul #50 (array_length args)) numbers.get)",
    );
    for args in [&[][..], &["deep"]] {
        let compiled = program.run_compiled("", args);
        compiled.trapped("");
        assert_eq!(compiled, program.run(&format!("--engine interp {}", args.join(" ")), ""));
    }
}

#[test]
fn limits_are_built_in() {
    let hoard =
        "(var [all <List s3>] (<list_new s3> (s3_new))) (while true in (all.append (s3_new)))";
    Program::new("list", hoard).run_compiled("--max-heap 8M", &[]).trapped("out-of-memory");
    Program::new("", "(while true in unit)")
        .run_compiled("--timeout 0.1", &[])
        .trapped("interrupted");
    Program::new("", "(flush)").aot("--deny stdio", ("CFLAGS", "")).refused("R001", "`stdio`");
}

#[test]
fn recursion_is_deep_but_not_endless() {
    let program = Program::new(
        "",
        "(function dive ([n i5] [text s3]) to i5 in
           (if (eq n #0) then n else (add (dive (sub n #1) (s3_new text)) (s3_length text))))
         --- (put (dive #1000000 (s3_new))) (dive #-1 (s3_new))",
    );
    let found = program.run_compiled("--max-stack 128M", &[]);
    found.trapped("stack-overflow");
    assert_eq!(found.stdout, "14000000 ");
}

#[test]
fn a_function_with_many_live_references_keeps_them_all() {
    let texts = || 0..120;
    let made: String =
        texts().map(|n| format!("(var [t{n} s3] (s3_new #{n} \"x\"^c3))\n")).collect();
    let lengths: String = texts().map(|n| format!("(s3_length t{n})")).collect();
    let program = Program::new("", &format!("{made} (put (add {lengths}))"));
    program.run_compiled("--gc-stress 1", &[]).printed("7140");
}

#[test]
fn a_thread_that_only_computes_lets_others_collect() {
    let program = Program::new(
        "thread gc",
        "(var [done bool] false)
         --- (var [text s3] (s3_new))
         (var [worker Thread] (spawn (fn ([u unit]) to i5 in {(while (not done) in unit) (s3_length text)})))
         (sleep #20) (gc_collect) (var_set done true) (put (join worker))",
    );
    program.run_compiled("", &[]).printed("14");
}

#[test]
fn c_and_assembly_can_be_written() {
    let program = Program::new("", "(put #7)");
    program.aot("--emit c", ("CC", "no-such-compiler")).printed("");
    assert!(fs::read_to_string(program.product()).unwrap().contains("/* app@main"));
    program.aot("--emit asm", ("CFLAGS", "")).printed("");
    assert!(fs::read_to_string(program.product()).unwrap().contains("iw_compiled:"));
}

#[test]
fn a_missing_or_failing_compiler_is_named_and_the_old_product_kept() {
    let program = Program::new("", "unit");
    fs::write(program.product(), "old").unwrap();
    program.aot("", ("CC", "no-such-compiler -g")).refused("C001", "no-such-compiler -g -std=c11");
    let failed = program.aot("", ("CFLAGS", "-include no-such-header.h"));
    failed.refused("C002", "program.c launcher.c");
    failed.refused("C002", "fatal error");
    assert_eq!(fs::read_to_string(program.product()).unwrap(), "old");
}
