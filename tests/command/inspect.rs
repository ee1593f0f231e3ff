//! The stages of `iwvm dump` that show the JIT at work, and `--perf-map`.

use std::fs;
use std::process::Stdio;

use crate::program::Program;
use crate::support::{Finished, finish};

const SOURCE: &str = "
  (function fib ([n i5]) to i5 in
    (if (lt n #2) then n else (add (fib (sub n #1)) (fib (sub n #2)))))
  (function sum ([n i5]) to i5 in {(var [i i5] #0) (var [s i5] #0)
    (while (lt i n) in {(var_set s (add s (mul i i))) (var_set i (add i #1))}) s})
  --- (fib #20) (sum #5000)";

fn dump(options: &str) -> Finished {
    finish(Program::new("", SOURCE).command("dump").args(options.split(' ')), "")
}

#[test]
fn each_stage_can_be_limited_to_one_function() {
    for (stage, title) in [("trace", "trace"), ("ssa", "after build"), ("asm", "code")] {
        let headings =
            [": function app@fib (", ": loop in app@sum ("].map(|it| format!("---- {title}{it}"));
        let shown = |options| {
            let found = dump(&format!("--stage {stage}{options}"));
            headings.each_ref().map(|it| found.stdout.contains(it))
        };
        assert_eq!(
            ["", " --function fib", " --function app@sum"].map(shown),
            [[true, true], [true, false], [false, true]]
        );
    }
    dump("--stage asm --function ib").refused("S009", "no function `ib`");
    assert!(dump("--stage asm --function main").stderr.contains("nothing to show"));
    assert_eq!(dump("--stage ssa --target aarch64").status, 2);
}

#[test]
fn code_for_either_processor_stands_between_its_source_lines() {
    for (target, multiplication) in [("x86-64", "  imul "), ("aarch64", "  madd ")] {
        let found = dump(&format!("--stage asm --function sum --target {target}"));
        let quote = "; app@sum (app@main.iw:9)  (while (lt i n) in";
        assert!(
            found.stdout.split_once(quote).is_some_and(|it| it.1.contains(multiplication)),
            "{found:?}"
        );
    }
}

#[test]
fn a_perf_map_names_each_region() {
    let program = Program::new("", SOURCE);
    let mut child = program
        .command("run")
        .args(["--perf-map", "--jit-sync"])
        .stdin(Stdio::null())
        .spawn()
        .unwrap();
    assert!(child.wait().unwrap().success());
    let path = format!("/tmp/perf-{}.map", child.id());
    let map = fs::read_to_string(&path).unwrap();
    fs::remove_file(path).unwrap();
    let fields = Vec::from_iter(map.lines().next().unwrap().splitn(3, ' '));
    assert!(fields[..2].iter().all(|it| u64::from_str_radix(it, 16).unwrap() > 0), "{map}");
    assert!(fields[2].starts_with("function app@fib (app@main.iw:"), "{map}");
}
