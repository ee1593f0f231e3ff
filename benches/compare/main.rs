//! `cargo bench`: iwvm beside C, LuaJIT and V8, as whole processes, with every output checked.
//!
//! `cargo bench --bench compare -- --help` lists the options.

mod chart;
mod measure;
mod programs;
mod targets;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::{Parser, ValueEnum};

use programs::Column;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Group {
    /// The programs in `benches/programs`, in each language
    Programs,
    /// A program that prints one line, and short runs with and without the JIT
    Startup,
    /// Large sources, large heaps and two threads; needs 3 GB of memory
    Scale,
}

#[derive(Parser)]
struct Options {
    /// Keep the programs whose name contains one of these
    names: Vec<String>,

    /// What to measure [default: everything, or with NAMES only the programs]
    #[arg(long, value_delimiter = ',')]
    group: Vec<Group>,

    /// The implementations to run [default: all]
    #[arg(long, value_delimiter = ',')]
    columns: Vec<Column>,

    /// Take the best of this many runs; fewer for what is slow
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,

    /// Where to draw the chart [default: target/tmp/bench.svg]
    #[arg(long, value_name = "FILE.svg")]
    chart: Option<PathBuf>,

    /// The command to measure [default: the one built with this benchmark]
    #[arg(long, value_name = "PATH")]
    iwvm: Option<PathBuf>,

    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

struct Session {
    options: Options,
    scratch: tempfile::TempDir,
}

impl Session {
    fn iwvm(&self, subcommand: &str, input: &Path) -> Command {
        let built = Path::new(env!("CARGO_BIN_EXE_iwvm"));
        let mut command = Command::new(self.options.iwvm.as_deref().unwrap_or(built));
        command.arg(subcommand).arg(input);
        command
    }

    fn file(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// Runs `command` once more, and returns its `--stats`.
    fn stats(&self, command: &mut Command) -> Result<(measure::Run, serde_json::Value)> {
        let file = self.file("stats.json");
        let run = measure::run(command.arg("--stats").arg(&file))?;
        Ok((run, serde_json::from_slice(&std::fs::read(file)?)?))
    }

    fn wants(&self, group: Group) -> bool {
        match &self.options.group[..] {
            [] => group == Group::Programs || self.options.names.is_empty(),
            groups => groups.contains(&group),
        }
    }
}

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn run(options: Options) -> Result {
    let session = Session { options, scratch: tempfile::tempdir()? };
    let programs = programs::select(&session.options.names)?;
    let mut rows = Vec::new();
    if session.wants(Group::Programs) && !programs.is_empty() {
        let table = programs::compare(&session, &programs)?;
        rows.extend(targets::speed(&table));
        let default = Path::new(env!("CARGO_TARGET_TMPDIR")).join("bench.svg");
        let path = session.options.chart.clone().unwrap_or(default);
        if let Some(svg) = chart::draw(&table) {
            std::fs::write(&path, svg)?;
            println!("Chart: {}", path.display());
        }
    }
    if session.wants(Group::Startup) {
        rows.extend(targets::startup(&session, &programs)?);
    }
    if session.wants(Group::Scale) {
        rows.extend(targets::scale(&session)?);
    }
    targets::print(&rows);
    Ok(())
}

fn main() -> ExitCode {
    let options = Options::parse();
    // `cargo test --all-targets` also starts benchmarks, without this flag.
    if !options.bench {
        return ExitCode::SUCCESS;
    }
    run(options).map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
