//! `iwvm profile`, and the same profile through the embedding API.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::time::Duration;

use iwvm::{Engine, Linker, Module, Sandbox, Tier};

use crate::program::Program;
use crate::support::{Finished, finish, iwvm, read_json};

/// A chain of steps that no optimiser shortens.
fn steps(count: usize) -> String {
    "(var_set x (mul (bwxor x (rs x #7)) #1103515245))".repeat(count)
}

/// Defines `spin`, a loop of that many million steps.
fn spin(millions: u32) -> String {
    format!(
        "(function spin () to i5 in {{(var [x i5] #1) (var [i i5] #0)
           (while (lt i #{millions}000000) in {{{} (var_set i (add i #1))}}) x}})",
        steps(1)
    )
}

fn profile(program: &Program, options: &str) -> Finished {
    finish(program.command("profile").args(options.split_whitespace()), "")
}

/// The self and the total share of a function, from its row of the report.
#[track_caller]
fn shares(found: &Finished, name: &str) -> [f64; 2] {
    let row = found.stderr.lines().find(|it| it.ends_with(&format!("%  {name}")));
    let mut cells = row.unwrap_or_else(|| panic!("no `{name}` in {}", found.stderr)).split('%');
    [(); 2].map(|()| cells.next().unwrap().trim().parse().unwrap())
}

#[track_caller]
fn assert_split(found: &Finished) {
    for (name, expected) in [("app@six", 60.0), ("app@three", 30.0), ("app@one", 10.0)] {
        assert!((shares(found, name)[0] - expected).abs() <= 5.0, "{}", found.stderr);
    }
    assert!(shares(found, "app@main")[1] > 95.0, "{}", found.stderr);
}

/// Calls three functions in turn, whose `body` is given six, three and one parts of the work.
fn split(body: impl Fn(usize) -> String, rounds: &str) -> Program {
    let define = |(name, parts)| {
        format!("(function {name} ([seed i5]) to i5 in {{(var [x i5] seed) {} x}})\n", body(parts))
    };
    let functions = [("six", 6), ("three", 3), ("one", 1)].map(define).concat();
    let main = format!(
        "(var [x i5] #1) (var [i i5] #0)
         (while (lt i #{rounds}) in {{(var_set x (one (three (six x)))) (var_set i (add i #1))}}) (put x)"
    );
    Program::new("", &format!("{functions} --- {main}"))
}

#[test]
fn loops_get_their_shares_in_both_engines() {
    let body = |parts| {
        format!(
            "(var [i i5] #0) (while (lt i #{parts}000000) in {{{} (var_set i (add i #1))}})",
            steps(1)
        )
    };
    assert_split(&profile(&split(body, "120"), ""));
    assert_split(&profile(&split(body, "16"), "--engine interp"));
}

#[test]
fn functions_with_no_poll_get_their_shares_even_when_inlined() {
    let body = |parts| steps(4 * parts);
    let program = split(body, "45000000");
    assert_split(&profile(&program, ""));
    assert_split(&profile(&split(|parts| steps(40 * parts), "1200000"), "--engine interp"));

    let code =
        finish(split(body, "10000").command("dump").args(["--stage=asm", "--function=main"]), "");
    assert!(
        ["six", "three", "one"].iter().all(|it| code.stdout.contains(&format!("; app@{it} ("))),
        "{code:?}"
    );
}

#[test]
fn a_report_has_lines_loops_allocations_and_collections() {
    let source = "(function churn () to i5 in {(var [i i5] #0) (var [kept <array i5>] (array_new <array i5> #0 #0))
        (while (lt i #10000000) in {
          (var_set kept (array_new <array i5> (add #20 (bwand i #1)) i))
          (var_set i (add i #1))})
        (array_length kept)}) --- (put (churn))";
    let program = Program::new("", source);
    let found = profile(&program, "");
    found.printed("21");
    let row_after = |heading| found.stderr.split(heading).nth(1).unwrap().lines().nth(1).unwrap();
    assert!(
        row_after("allocation site").contains("MiB  app@main.iw:7  (var_set kept (array_new"),
        "{found:?}"
    );
    assert!(row_after("time  line").contains("app@main.iw:7  (var_set kept"), "{found:?}");
    assert!(row_after("hot loop").ends_with("app@main.iw:6  loop in app@churn"), "{found:?}");
    assert!(found.stderr.contains(" minor, ") && found.stderr.lines().count() < 45, "{found:?}");

    let elsewhere = tempfile::tempdir().unwrap();
    let bytecode = elsewhere.path().join("app.iwbc");
    finish(program.command("build").arg("-o").arg(&bytecode), "").printed("");
    let found = finish(iwvm().arg("profile").arg(bytecode).current_dir(&elsewhere), "");
    assert!(found.stderr.contains("%  app@main.iw:7\n"), "{found:?}");
}

#[test]
fn every_thread_is_sampled_and_a_trap_loses_nothing() {
    let body = "(var [t Thread] (spawn (fn ([u unit]) to i5 in (spin)))) (spin) (join t) (div #1 (array_length args))";
    let program = Program::new("thread", &format!("{} --- {body}", spin(50)));
    let found = profile(&program, "--json p.json");
    found.trapped("div-zero");
    assert!(
        shares(&found, "app@spin")[0] > 90.0 && found.stderr.contains(" on 2 threads"),
        "{found:?}"
    );
    assert!((shares(&found, "app@main")[1] - 50.0).abs() < 25.0, "{found:?}");

    let json = read_json(&program.0.path().join("p.json"));
    for thread in [0, 1].map(|index| &json["profiles"][index]) {
        let innermost = thread["samples"][0].as_array().unwrap().last().unwrap().as_u64().unwrap();
        assert_eq!(json["shared"]["frames"][innermost as usize]["name"], "app@spin");
        assert!(thread["weights"][0].as_f64().unwrap() > 1.0);
    }
}

#[test]
fn ctrl_c_ends_the_program_with_a_report() {
    for afterwards in ["(while true in {(spin) unit})", "(sleep #100000)"] {
        let body = format!(r#"(spin) (sleep #1) (println "ready") (flush) {afterwards}"#);
        let program = Program::new("thread", &format!("{} --- {body}", spin(50)));
        let mut child = program
            .command("profile")
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
        // SAFETY: the child has not been waited for, so the id is still its own.
        unsafe { libc::kill(child.id() as i32, libc::SIGINT) };
        let ended = child.wait_with_output().unwrap();
        assert_eq!(ended.status.code(), Some(130), "{ended:?}");
        assert!(String::from_utf8(ended.stderr).unwrap().contains("%  app@spin\n"));
    }
}

#[test]
fn a_program_that_reads_its_signals_sees_none_of_the_profilers() {
    // SIGPROF is 27, and would be read before signal 40.
    let body =
        "(declare (function @iw_sys_thread_tgkill ([pid i5] [tid i5] [signal i5]) to unit)) ---
        (var [signals <array i5>] (array_new <array i5> #2 #27)) (array_set signals #1 #40)
        (var [fd i5] (sys_signalfd_create_block signals #0)) (spin)
        (@iw_sys_thread_tgkill (sys_process_getpid) (sys_thread_gettid) #40)
        (put (sys_signalfd_info_signo (sys_signalfd_read_info fd)))";
    let found = profile(&Program::new("linux~sys", &format!("{} {body}", spin(100))), "");
    found.printed("40");
    assert!(shares(&found, "app@spin")[0] > 80.0, "{found:?}");
}

#[test]
fn a_flame_graph_shows_generic_names_as_text() {
    let source = format!(
        "(function <generic churn T> ([seed i5] [kept T]) to i5 in {{(var [x i5] seed) (var [i i5] #0)
           (while (lt i #50000000) in {{{} (var_set i (add i #1))}}) x}}) --- (put (<churn i5> #1 #2))",
        steps(1)
    );
    let program = Program::new("", &source);
    assert_eq!(profile(&program, "--flamegraph f.svg").status, 0);
    let svg = fs::read_to_string(program.0.path().join("f.svg")).unwrap();
    assert!(svg.contains("churn i5&gt; (") && !svg.contains("churn i5>"), "{svg}");
    profile(&program, "--flamegraph missing/f.svg").refused("R003", "missing/f.svg");
}

#[test]
fn a_program_too_short_to_sample_still_gets_its_files() {
    let program = Program::new("", "(put #1)");
    profile(&program, "--flamegraph f.svg --json f.json").printed("1");
    assert!(fs::read_to_string(program.0.path().join("f.svg")).unwrap().ends_with("</svg>"));
    assert_eq!(read_json(&program.0.path().join("f.json"))["profiles"][0]["name"], "main");
}

#[test]
fn a_host_gets_a_profile_and_its_system_calls_are_never_cut_short() {
    let source = "{program app@main (declare (function _app_clang_nap_HASH () to unit))
      (function fib ([n i5]) to i5 in (if (lt n $2^i5) then n else (add (fib (sub n $1^i5)) (fib (sub n $2^i5)))))
      (function work () to unit in {(fib $24^i5) (_app_clang_nap_HASH)})}";
    let symbol = iwvm_frontend::ForeignName {
        uuid: "app",
        language: iwvm_frontend::Language::C,
        name: "nap",
    };
    let module =
        Module::new(&Engine::new(), &source.replace("_app_clang_nap_HASH", &symbol.to_string()))
            .unwrap();
    let mut linker = Linker::<()>::new();
    // SAFETY: a sleep touches no memory.
    linker.func("nap", |_: &mut iwvm::Caller<()>| assert_eq!(unsafe { libc::usleep(200) }, 0));
    let mut instance = linker.instantiate(&module, (), Sandbox::new()).unwrap();
    assert!(instance.finish_profile().is_none());

    instance.start_profile().unwrap();
    (0..1000).for_each(|_| _ = instance.call("app@work", &[]).unwrap());
    let profile = instance.finish_profile().unwrap();
    assert_eq!(
        (&*profile.functions()[0].name, profile.lines()[0].line),
        ("app@fib", 2),
        "{profile}"
    );
    assert!(profile.time_in(Tier::Host) < profile.cpu_time() / 2, "{profile}");
    assert!(profile.elapsed() > Duration::from_millis(200) && instance.finish_profile().is_none());
    instance.call("app@work", &[]).unwrap();
}
