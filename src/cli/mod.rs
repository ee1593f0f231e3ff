//! The `iwvm` command. Each subcommand has a file, with its arguments and an `execute` method.

mod aot;
mod build;
mod check;
mod completions;
mod difftest;
mod disassemble;
mod dump;
mod ffi;
mod fmt;
mod foreign;
mod inspect;
mod launch;
mod output;
mod pack_lib;
mod packaged;
mod perf_map;
mod profile;
mod project;
mod run;
mod sources;
mod stats;
mod values;

use std::io::{IsTerminal, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use iwvm_frontend::{Diagnostics, MessageFormat, Renderer};

const EXAMPLES: &str = "\
Examples:
  iwvm run examples/hello             Compile and run a directory of sources
  iwvm build src -o app.iwbc          Compile once ...
  iwvm run app.iwbc -- --verbose 3    ... and run with arguments

Exit status: that of the program; 1 for an error before it starts, 2 for wrong usage, 134 for a trap.";

/// A fast, safe runtime for the Ironwall language
#[derive(Parser)]
#[command(name = "iwvm", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// How to print errors and warnings
    #[arg(long, global = true, value_name = "FORMAT", default_value = "human", display_order = 50)]
    #[arg(value_parser = values::message_format())]
    message_format: MessageFormat,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Run),
    Check(check::Check),
    Build(build::Build),
    Aot(aot::Aot),
    Difftest(difftest::Difftest),
    Profile(profile::Profile),
    Dump(dump::Dump),
    PackLib(pack_lib::PackLib),
    Project(project::Project),
    Fmt(fmt::Fmt),
    Ffi(ffi::Ffi),
    Completions(completions::Completions),
}

/// The exit status, or the errors that make it 1.
type Status = Result<ExitCode, Diagnostics>;

/// Prints diagnostics on stderr, in the format that the user chose.
#[derive(Clone, Copy)]
struct Reporter(MessageFormat);

impl Reporter {
    /// The exit status of a program, once a file has been written for it or has failed to be.
    fn status_after(self, written: Result<(), Diagnostics>, status: i32) -> i32 {
        let Err(error) = written else { return status };
        self.report(&error);
        if status == 0 { 1 } else { status }
    }

    fn report(self, diagnostics: &Diagnostics) {
        if diagnostics.is_empty() {
            return;
        }
        let mut stderr = std::io::stderr();
        let colour =
            stderr.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|it| it.is_empty());
        // There is nowhere left to report a failure of stderr.
        _ = stderr.write_all(Renderer::new(self.0).colour(colour).render(diagnostics).as_bytes());
    }
}

/// Carries out the process's command line. `runtime` is this crate as a shared library, which
/// `iwvm aot` puts into its products.
pub fn main(runtime: &'static [u8]) -> ExitCode {
    execute(std::env::args_os().collect(), runtime)
}

fn execute(arguments: Vec<std::ffi::OsString>, runtime: &'static [u8]) -> ExitCode {
    iwvm_std::end_on_closed_pipe();
    Cli::parse_from(project::arguments(arguments)).execute(runtime)
}

impl Cli {
    fn execute(self, runtime: &'static [u8]) -> ExitCode {
        let reporter = Reporter(self.message_format);
        let status = match self.command {
            Command::Run(command) => command.execute(reporter, runtime),
            Command::Check(command) => command.execute(reporter),
            Command::Build(command) => command.execute(reporter),
            Command::Aot(command) => command.execute(reporter, runtime),
            Command::Difftest(command) => command.execute(reporter),
            Command::Profile(command) => command.execute(reporter, runtime),
            Command::Dump(command) => command.execute(reporter, runtime),
            Command::PackLib(command) => command.execute(reporter),
            Command::Project(command) => command.execute(reporter, runtime),
            Command::Fmt(command) => command.execute(reporter),
            Command::Ffi(command) => command.execute(reporter),
            Command::Completions(command) => command.execute(),
        };
        status.unwrap_or_else(|errors| {
            reporter.report(&errors);
            ExitCode::FAILURE
        })
    }
}

#[test]
fn the_definition_of_the_arguments_is_consistent() {
    <Cli as clap::CommandFactory>::command().debug_assert();
}
