//! `iwvm difftest`.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};
use std::{env, fs};

use clap::{Arg, Args};
use iwvm_difftest::{Campaign, Engine, OtherBuild, Strictness, Tester};
use iwvm_frontend::{Code, Diagnostics};

use super::launch::Bounds;
use super::sources::Sources;
use super::{Reporter, Status, output};
use crate::load::error;

const EXAMPLES: &str = "\
Examples:
  iwvm difftest src 100 --stdin input.txt
  iwvm difftest src --against ./built-by-another-compiler
  iwvm difftest --generate 1000 --seed 1

--timeout limits each run [default: 120 s, and 20 s for a generated program].
Exit status: 0 if the engines agree, 1 if they do not.";

/// Check that the interpreter, the JIT and ahead-of-time code agree on a program
#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_args = input_is_optional)]
pub(super) struct Difftest {
    #[command(flatten)]
    sources: Option<Sources>,

    /// The program's arguments. Put `--` before any that start with a dash
    #[arg(allow_negative_numbers = true)]
    args: Vec<OsString>,

    /// What every engine reads as its input; `-` is this command's own [default: nothing]
    #[arg(long, value_name = "FILE")]
    stdin: Option<PathBuf>,

    /// Also run this executable, built from the same program by another compiler
    #[arg(long, value_name = "EXE")]
    against: Option<PathBuf>,

    /// Test another build of iwvm: it runs every engine but the interpreter, which is the reference
    #[arg(long, value_name = "IWVM")]
    other: Option<PathBuf>,

    /// The command that runs that build and its executables, such as `qemu-aarch64 -L DIR`
    #[arg(long, value_name = "COMMAND", requires = "other")]
    emulator: Option<String>,

    /// Leave ahead-of-time compilation out, and so need no C compiler
    #[arg(long)]
    no_aot: bool,

    #[command(flatten, next_help_heading = "Generated programs")]
    generated: Generated,

    #[command(flatten)]
    bounds: Bounds,
}

#[derive(Args)]
#[group(conflicts_with_all = ["Sources", "stdin", "against", "gc_stress"])]
struct Generated {
    /// Test this many random programs, in place of INPUT
    #[arg(long, value_name = "N")]
    generate: Option<u64>,

    /// The first program's seed; the others count up from it
    #[arg(long, value_name = "S", default_value = "0")]
    seed: u64,

    /// Compile ahead of time the programs whose seed this divides
    #[arg(long, value_name = "K", default_value = "20")]
    aot_every: u64,

    /// Give every program a very long function, not just one in a hundred
    #[arg(long)]
    large: bool,

    /// Go on after a failure
    #[arg(long)]
    keep_going: bool,

    /// Where failing programs are saved, once shrunk
    #[arg(long, value_name = "DIR", default_value = "difftest-failures")]
    save: PathBuf,

    /// Save the programs that pass too
    #[arg(long)]
    save_all: bool,

    /// How many programs to test at once [default: one for each processor]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

fn input_is_optional(arg: Arg) -> Arg {
    if arg.get_id() == "input" {
        arg.required(false).required_unless_present("generate")
    } else {
        arg
    }
}

fn cannot_test(cause: io::Error) -> Diagnostics {
    error(Code::TesterFailed, cause)
}

/// Copies the input, since each engine must read it from the start and it may be a pipe.
fn keep_input(source: &Path, copy: &Path) -> io::Result<u64> {
    let mut copy = fs::File::create(copy)?;
    let copied = match source == Path::new("-") {
        true => io::copy(&mut io::stdin(), &mut copy),
        false => fs::File::open(source).and_then(|mut file| io::copy(&mut file, &mut copy)),
    };
    copied.map_err(|cause| io::Error::other(format!("cannot read `{}`: {cause}", source.display())))
}

impl Difftest {
    pub fn execute(mut self, reporter: Reporter) -> Status {
        let default_limit = Duration::from_secs(if self.sources.is_some() { 120 } else { 20 });
        let time_limit = self.bounds.timeout.take().unwrap_or(default_limit);
        let interval = self.bounds.gc_stress.take();
        let emulator =
            self.emulator.iter().flat_map(|it| it.split_whitespace()).map(Into::into).collect();
        let other = self.other.map(std::path::absolute).transpose().map_err(cannot_test)?;
        let mut tester = Tester {
            other: other.map(|iwvm| OtherBuild { iwvm, emulator }),
            iwvm: env::current_exe().map_err(cannot_test)?,
            options: self.bounds.to_words(),
            arguments: self.args,
            stdin: None,
            time_limit,
        };
        let Some(sources) = self.sources else {
            return self.generated.run(tester, self.no_aot).map_err(cannot_test);
        };

        let module = sources.load(reporter)?;
        super::launch::require_main(&module, &sources.input)?;
        self.bounds.link(&module, Default::default())?;
        tester.options.extend(super::foreign::to_words(&module, &sources)?);
        let scratch = tempfile::tempdir().map_err(cannot_test)?;
        let bytecode = scratch.path().join("program.iwbc");
        output::write_file(&bytecode, &module.to_bytes())?;
        if let Some(source) = &self.stdin {
            let copy = tester.stdin.insert(scratch.path().join("stdin"));
            keep_input(source, copy).map_err(cannot_test)?;
        }
        let mut engines = Engine::standard(interval.map_or(100, Into::into));
        engines.retain(|engine| !(self.no_aot && matches!(engine, Engine::Aot { .. })));
        engines.extend(self.against.map(Engine::Foreign));

        let report =
            tester.compare(&bytecode, &engines, Strictness::Outcome).map_err(cannot_test)?;
        output::print(report.to_string().as_bytes())?;
        let Some(difference) = report.difference() else { return Ok(ExitCode::SUCCESS) };
        _ = write!(io::stderr(), "\n{difference}");
        Ok(ExitCode::FAILURE)
    }
}

impl Generated {
    fn run(self, tester: Tester, no_aot: bool) -> io::Result<ExitCode> {
        let campaign = Campaign {
            tester,
            first_seed: self.seed,
            count: self.generate.unwrap_or(0),
            large: self.large,
            aot_period: if no_aot { 0 } else { self.aot_every },
            jobs: self.jobs.or(std::thread::available_parallelism().ok()).map_or(1, Into::into),
            directory: self.save,
            save_all: self.save_all,
        };
        let mut progress = Progress::new(campaign.count);
        campaign.run(|failure| {
            progress.advance(failure.is_some());
            let Some(failure) = failure else { return Ok(ControlFlow::Continue(())) };
            progress.say(&format!("seed {} fails; shrinking it\n", failure.seed));
            progress.say(&campaign.shrink_and_save(failure)?);
            Ok(if self.keep_going { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        })?;
        progress.say("");
        let Progress { done, failed, started, .. } = progress;
        let verdict =
            if failed == 0 { "all engines agree".into() } else { format!("{failed} failed") };
        let (seed, seconds) = (self.seed, started.elapsed().as_secs_f64());
        writeln!(io::stdout(), "{done} programs from seed {seed} in {seconds:.1} s: {verdict}")?;
        Ok(if failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }
}

/// A bar on stderr: redrawn on a terminal, and otherwise a line for each tenth of the way.
struct Progress {
    total: u64,
    done: u64,
    failed: u64,
    started: Instant,
    terminal: bool,
}

impl Progress {
    const WIDTH: usize = 30;
    const CLEAR_LINE: &str = "\r\x1b[K";

    fn new(total: u64) -> Progress {
        let terminal = io::stderr().is_terminal();
        Progress { total, done: 0, failed: 0, started: Instant::now(), terminal }
    }

    fn advance(&mut self, failed: bool) {
        self.done += 1;
        self.failed += u64::from(failed);
        let Progress { total, done, failed, .. } = *self;
        if self.terminal || done.is_multiple_of(total.div_ceil(10)) {
            let share = done as f64 / total as f64;
            let bar = "#".repeat((share * Self::WIDTH as f64) as usize);
            let left = self.started.elapsed().as_secs_f64() * (1.0 / share - 1.0);
            let (width, end) = (Self::WIDTH, if self.terminal { "" } else { "\n" });
            self.say(&format!(
                "[{bar:-<width$}] {done}/{total}, {failed} failed, {left:.0} s left{end}"
            ));
        }
    }

    /// Writes over the bar.
    fn say(&self, text: &str) {
        _ = write!(io::stderr(), "{}{text}", if self.terminal { Self::CLEAR_LINE } else { "" });
    }
}
