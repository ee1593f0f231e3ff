//! The ways to run a program, as `iwvm` command lines.

use crate::process::{self, Ending, Run};
use crate::{Report, Strictness};
use std::ffi::OsString;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{fmt, io};

/// The C compiler is not under test, so it gets longer than the program.
const BUILD_LIMIT: Duration = Duration::from_secs(3600);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Engine {
    Interpreter,
    /// With its defaults.
    Jit,
    /// Compiling on the running thread, after this many executions.
    SyncJit {
        threshold: u32,
    },
    /// The same, collecting after every `interval` allocations.
    StressedJit {
        threshold: u32,
        interval: u32,
    },
    /// An executable from `iwvm aot`, perhaps under GC stress.
    Aot {
        interval: Option<u32>,
    },
    /// An executable from another compiler.
    Foreign(PathBuf),
}

impl Engine {
    /// The engines that a user's program is run in; the first is the reference.
    pub fn standard(stress_interval: u32) -> Vec<Engine> {
        vec![
            Engine::Interpreter,
            Engine::Jit,
            Engine::SyncJit { threshold: 1 },
            Engine::StressedJit { threshold: 10, interval: stress_interval },
            Engine::Aot { interval: None },
        ]
    }

    /// The subcommand and options that select this engine.
    pub fn command(&self) -> String {
        match self {
            Engine::Interpreter => "run --engine interp".into(),
            Engine::Jit => "run".into(),
            Engine::SyncJit { threshold } => format!("run --jit-sync --jit-threshold {threshold}"),
            &Engine::StressedJit { threshold, interval } => {
                format!("{} --gc-stress {interval}", Engine::SyncJit { threshold }.command())
            }
            Engine::Aot { interval: None } => "aot".into(),
            Engine::Aot { interval: Some(interval) } => format!("aot --gc-stress {interval}"),
            Engine::Foreign(_) => String::new(),
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Engine::Interpreter => "interp",
            Engine::Jit => "jit",
            Engine::SyncJit { threshold: 1 } => "jit-eager",
            Engine::SyncJit { .. } => "jit-warm",
            Engine::StressedJit { .. } => "jit-gc-stress",
            Engine::Aot { .. } => "aot",
            Engine::Foreign(_) => "against",
        })
    }
}

/// What all the runs of one comparison have in common.
#[derive(Clone, Debug)]
pub struct Tester {
    /// The `iwvm` command.
    pub iwvm: PathBuf,
    /// Runs every engine but the interpreter in its place.
    pub other: Option<OtherBuild>,
    /// Options for both `run` and `aot`.
    pub options: Vec<OsString>,
    /// The program's arguments.
    pub arguments: Vec<OsString>,
    /// A regular file. Without it the input is empty.
    pub stdin: Option<PathBuf>,
    /// For each run.
    pub time_limit: Duration,
}

/// Another `iwvm`, perhaps for another processor.
#[derive(Clone, Debug)]
pub struct OtherBuild {
    pub iwvm: PathBuf,
    /// The words that go before it, and before the executables that it makes.
    pub emulator: Vec<String>,
}

impl Tester {
    /// Runs the `.iwbc` file in each engine, and compares the others with the first.
    pub fn compare(
        &self,
        bytecode: &Path,
        engines: &[Engine],
        strictness: Strictness,
    ) -> io::Result<Report> {
        let runs = engines.iter().map(|engine| Ok((engine.clone(), self.run(bytecode, engine)?)));
        Ok(Report::new(runs.collect::<io::Result<_>>()?, strictness))
    }

    /// The other build, if it is that which runs `engine`.
    fn other_for(&self, engine: &Engine) -> Option<&OtherBuild> {
        self.other.as_ref().filter(|_| *engine != Engine::Interpreter)
    }

    fn start(&self, engine: &Engine, executable: &Path) -> Command {
        let emulator = self.other_for(engine).and_then(|it| it.emulator.split_first());
        let Some((emulator, options)) = emulator else { return Command::new(executable) };
        let mut command = Command::new(emulator);
        command.args(options).arg(executable);
        command
    }

    fn iwvm(&self, engine: &Engine, subcommand: &str, input: &Path) -> Command {
        let mut command =
            self.start(engine, self.other_for(engine).map_or(&self.iwvm, |it| &it.iwvm));
        command.args(subcommand.split(' ')).args(&self.options).arg(input).stdin(Stdio::null());
        command
    }

    /// Runs a subcommand that writes `output`, and returns the run if it fails.
    pub(crate) fn build(
        &self,
        engine: &Engine,
        subcommand: &str,
        input: &Path,
        output: &Path,
    ) -> io::Result<Option<Run>> {
        let run =
            process::run(self.iwvm(engine, subcommand, input).arg("-o").arg(output), BUILD_LIMIT)?;
        Ok((run.ending != Ending::Exit(0)).then_some(Run { ending: Ending::NotBuilt, ..run }))
    }

    fn run(&self, bytecode: &Path, engine: &Engine) -> io::Result<Run> {
        let mut command = match engine {
            Engine::Foreign(executable) => Command::new(std::path::absolute(executable)?),
            Engine::Aot { .. } => {
                let executable = bytecode.with_extension("aot");
                if let Some(failed) =
                    self.build(engine, &engine.command(), bytecode, &executable)?
                {
                    return Ok(failed);
                }
                self.start(engine, &executable)
            }
            _ => {
                let mut command = self.iwvm(engine, &engine.command(), bytecode);
                command.arg("--");
                command
            }
        };
        let stdin = self.stdin.as_ref().map(File::open).transpose()?;
        command.args(&self.arguments).stdin(stdin.map_or(Stdio::null(), Stdio::from));
        process::run(&mut command, self.time_limit)
    }
}
