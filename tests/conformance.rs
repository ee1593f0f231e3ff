//! Every case in `tests/conformance/`, through the command, in every way that iwvm can run it.
//!
//! `IWVM_CASES=text` keeps the cases whose `group/name` contains `text`, and `IWVM_REPEAT=n` runs
//! each of them `n` times.

mod support;

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::{env, fs, thread};

use serde_json::Value;
use support::{Finished, executable, finish, folders, iwvm, read_json, repository};

/// How a case gets from its sources to a result.
#[derive(Clone, Copy)]
enum Mode {
    /// `iwvm run` with these options.
    Run(&'static [&'static str]),
    /// `iwvm build`, then `iwvm run` of the file.
    Bytecode,
    /// `iwvm aot` with these options, then the executable.
    Aot(&'static [&'static str]),
}

#[test]
fn interpreter() {
    check_all(Mode::Run(&["--engine", "interp"]));
}

#[test]
fn default_engine() {
    check_all(Mode::Run(&[]));
}

#[test]
fn eager_jit() {
    check_all(Mode::Run(&["--jit-threshold", "1", "--jit-sync"]));
}

#[test]
fn interpreter_under_gc_stress() {
    check_all(Mode::Run(&["--engine", "interp", "--gc-stress", "1"]));
}

#[test]
fn eager_jit_under_gc_stress() {
    check_all(Mode::Run(&["--jit-threshold", "1", "--jit-sync", "--gc-stress", "1"]));
}

#[test]
fn bytecode_file() {
    check_all(Mode::Bytecode);
}

#[test]
fn ahead_of_time() {
    check_all(Mode::Aot(&[]));
}

struct Case {
    directory: PathBuf,
    expect: Value,
}

impl Case {
    fn text(&self, key: &str) -> Option<&str> {
        self.expect[key].as_str()
    }

    /// `iwvm SUBCOMMAND` on the case's sources.
    fn command(&self, subcommand: &str) -> std::process::Command {
        let mut command = iwvm();
        command.arg(subcommand).arg(&self.directory).args(["--message-format", "short"]);
        command.args(self.text("entry").iter().flat_map(|entry| ["--entry", entry]));
        command
    }

    /// Runs in an empty directory. `scratch` is for whatever the mode builds first.
    fn run(&self, mode: Mode, scratch: &Path) -> Finished {
        let product = scratch.join("program.iwbc");
        let build = |subcommand| finish(self.command(subcommand).arg("-o").arg(&product), "");
        let mut command = match mode {
            Mode::Run(options) => {
                let mut command = self.command("run");
                command.args(options).arg("--");
                command
            }
            Mode::Bytecode => match build("build") {
                Finished { status: 0, .. } => {
                    let mut command = iwvm();
                    command.arg("run").arg(&product).arg("--");
                    command
                }
                refusal => return refusal,
            },
            Mode::Aot(options) => {
                let mut aot = self.command("aot");
                // The optimiser would take most of this test's time. Generated programs go through it.
                aot.env("CFLAGS", env::var_os("CFLAGS").unwrap_or("-O0".into()));
                match finish(aot.args(options).arg("-o").arg(&product), "") {
                    Finished { status: 0, .. } => executable(&product),
                    refusal => return refusal,
                }
            }
        };
        let args = self.expect["args"].as_array().into_iter().flatten();
        let directory = scratch.join("work");
        fs::create_dir(&directory).unwrap();
        command.args(args.map(|arg| arg.as_str().unwrap())).current_dir(directory);
        finish(&mut command, self.text("stdin").unwrap_or_default())
    }

    fn check(&self, mode: Mode) -> Result<(), String> {
        let found = self.run(mode, tempfile::tempdir().unwrap().path());
        let (status, stderr_is_right) = match self.text("outcome").unwrap() {
            "run" => (self.expect["exit"].as_i64().unwrap(), !found.stderr.contains("trap[")),
            "trap" => {
                (134, found.stderr.contains(&format!("trap[{}]: ", self.text("trap").unwrap())))
            }
            "reject" => {
                let pinned = fs::read_to_string(self.directory.join("diagnostic.txt")).unwrap();
                (1, found.stderr.replace(&format!("{}/", self.directory.display()), "") == pinned)
            }
            other => panic!("unknown outcome `{other}`"),
        };
        let stdout = self.text("stdout").unwrap_or_default();
        let problem = if i64::from(found.status) != status {
            format!("status {}, expected {status}", found.status)
        } else if found.stdout != stdout {
            first_difference(&found.stdout, stdout)
        } else if !stderr_is_right {
            "the wrong report".to_owned()
        } else {
            return Ok(());
        };
        let stderr: String = found.stderr.split_inclusive('\n').take(8).collect();
        Err(format!("{}: {problem}\n{stderr}", self.directory.display()))
    }
}

fn first_difference(found: &str, expected: &str) -> String {
    let lines = |text| str::split_inclusive(text, '\n');
    let index = lines(found).zip(lines(expected)).take_while(|(a, b)| a == b).count();
    let (found, expected) = (lines(found).nth(index), lines(expected).nth(index));
    format!("line {} of stdout is {found:?}, expected {expected:?}", index + 1)
}

fn check_all(mode: Mode) {
    let filter = env::var("IWVM_CASES").unwrap_or_default();
    let repeat = env::var("IWVM_REPEAT").map_or(1, |count| count.parse().unwrap());
    let root = repository("tests/conformance");
    let cases: Vec<Case> = (folders(&root).iter().flat_map(|group| folders(group)))
        .filter(|case| case.strip_prefix(&root).unwrap().to_string_lossy().contains(&filter))
        .map(|directory| Case { expect: read_json(&directory.join("expect.json")), directory })
        .collect();
    assert!(!cases.is_empty(), "no case matches `{filter}`");

    let (queue, failures) = (Mutex::new(cases.iter()), Mutex::new(Vec::new()));
    let next = || queue.lock().unwrap().next();
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some(case) = next() {
                    let failure = (0..repeat).try_for_each(|_| case.check(mode)).err();
                    failures.lock().unwrap().extend(failure);
                }
            });
        }
    });
    let failures = failures.into_inner().unwrap();
    assert!(
        failures.is_empty(),
        "{} of {} cases failed:\n{}",
        failures.len(),
        cases.len(),
        failures.join("\n")
    );
}
