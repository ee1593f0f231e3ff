//! Tiering, and what compiled code must do just as the interpreter does.

use crate::program::Program;

/// Runs with the JIT in its repeatable mode, and returns the output and the statistics.
fn compiled(source: &str) -> (String, impl Fn(&str) -> u64 + use<>) {
    let program = Program::new("", source);
    let found = program.run("--jit-sync --stats stats.json", "");
    assert_eq!(found, program.run("--engine interp", ""));
    let stats = std::fs::read(program.0.path().join("stats.json")).unwrap();
    let stats: serde_json::Value = serde_json::from_slice(&stats).unwrap();
    (found.stdout + &found.stderr, move |name: &str| stats[name].as_u64().unwrap())
}

fn counting(limit: u32, body: &str) -> String {
    format!("(var [i i5] #0) (while (lt i #{limit}) in {{ {body} (var_set i (add i #1)) }})")
}

#[test]
fn a_branch_that_goes_both_ways_is_one_region() {
    let body = "(if (eq (mod i #3) #0) then (put (gt i #99990)) else unit)";
    let (_, stat) = compiled(&counting(100_000, body));
    assert_eq!(stat("exits"), 1, "the loop's end is the only exit");
}

#[test]
fn a_region_stops_growing_however_many_paths_turn_up() {
    let arm = |phase| format!("((eq (div i #20000) #{phase}) (var_set x (step x #{phase})))");
    let arms: String = (0..30).map(arm).collect();
    let source = format!(
        "(function step ([x i5] [k i5]) to i5 in (add (mul x #31) k)) --- (var [x i5] #1) {} (put x)",
        counting(600_000, &format!("(cond {arms} (else unit))"))
    );
    let (_, stat) = compiled(&source);
    assert!((2..=6).contains(&stat("regions")), "{} regions", stat("regions"));
    assert!(stat("exits") < 1000, "{} exits", stat("exits"));
}

#[test]
fn a_failed_guard_is_not_tried_for_ever() {
    let inner = "(var [j i5] #0) (while (and (lt j #100) (neq (array_get a j) #1)) in (var_set j (add j #1)))";
    let source = format!(
        "(var [a <array i5>] (array_new <array i5> #50 #0)) (array_set a #49 #1) {}",
        counting(20_000, inner)
    );
    let (_, stat) = compiled(&source);
    // The inner loop also exits at its end, until the outer one has been traced and compiled.
    assert!(stat("exits") < 2000, "{} exits", stat("exits"));
}

#[test]
fn a_backtrace_sees_through_inlined_calls() {
    let source = format!(
        "(function inner ([a <array i5>] [i i5]) to i5 in (array_get a (div i #5000)))
         (function outer ([a <array i5>] [i i5]) to i5 in (add #1 (inner a i)))
         --- (var [a <array i5>] (array_new <array i5> #20 #0)) {}",
        counting(200_000, "(outer a i)")
    );
    let (report, stat) = compiled(&source);
    let functions: Vec<_> =
        report.lines().skip(1).filter_map(|line| line.split([' ', '@']).nth(4)).collect();
    assert!(report.starts_with("trap[bounds]: index 20, length 20"), "{report}");
    assert_eq!((functions, stat("exits")), (vec!["inner", "outer", "main"], 0));
}

#[test]
fn a_trap_may_be_the_last_instruction_of_a_region() {
    let source = "(function first ([a <array i5>]) to i5 in (array_get a #0)) --- (first (array_new <array i5> #0 #0))";
    Program::new("", source).run("--jit-threshold 1 --jit-sync", "").trapped("bounds");
}

#[test]
fn a_value_may_be_added_to_itself_in_place() {
    let (output, _) = compiled(&format!(
        "(var [x i5] #1) {} (put x)",
        counting(5000, "(var_set x (add #1 (add x x)))")
    ));
    assert_eq!(output, "-1 ");
}

#[test]
fn wide_division_outgrows_its_fast_path() {
    let body =
        "(var_set sum (add sum (div (mul (val_to_i7 (sub #30000 i)) $1000000000000000^i7) $7^i7)))";
    let source = format!("(var [sum i7] $0^i7) {} (put (val_to_i5 sum))", counting(50_000, body));
    let expected: i128 = (0..50_000).map(|i| (30_000 - i) * 10i128.pow(15) / 7).sum();
    assert_eq!(compiled(&source).0, format!("{} ", expected as i32));
}

#[test]
fn deep_and_endless_recursion_hold_in_compiled_code() {
    let dive = "(function dive ([n i5] [s s3]) to i5 in
                  (if (eq n #0) then n else (add (dive (sub n #1) (s3_new s)) (s3_length s))))";
    assert_eq!(compiled(&format!(r#"{dive} --- (put (dive #1000000 "ab"))"#)).0, "2000000 ");
    let endless = Program::new("", "(function f ([n i5]) to i5 in (add #1 (f n))) --- (f #0)");
    endless.run("--max-stack 16M --jit-sync", "").trapped("stack-overflow");
}
