//! `iwvm path/to/build-iw.json`: carries out the file's `mode` through the command that does it.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{self, ExitCode};
use std::{env, fs};

use clap::{Args, Parser};
use iwvm_frontend::{Diagnostics, Mode};

use super::{Cli, Reporter, Status, output};

const EXAMPLES: &str = "\
Examples:
  iwvm app/build-iw.json                 The word `project` may be left out
  iwvm app/build-iw.json --compat 0.4";

/// Do what the `mode` of a build-iw.json says, as the reference compiler does
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Project {
    /// The project file
    #[arg(value_name = "build-iw.json")]
    file: PathBuf,

    /// Options for the command behind the mode: run, check, aot, pack-lib or dump
    #[arg(trailing_var_arg = true, allow_hyphen_values = true, value_name = "OPTIONS")]
    options: Vec<OsString>,

    #[arg(skip)]
    runtime: &'static [u8],
}

/// The process's arguments, with `project` put before a leading project file.
pub(super) fn arguments(mut arguments: Vec<OsString>) -> Vec<OsString> {
    if arguments
        .get(1)
        .is_some_and(|first| Path::new(first).extension().is_some_and(|it| it == "json"))
    {
        arguments.insert(1, "project".into());
    }
    arguments
}

impl Project {
    pub fn execute(mut self, reporter: Reporter, runtime: &'static [u8]) -> Status {
        self.runtime = runtime;
        let project = iwvm_frontend::Project::read(&self.file)?;
        let output = project.output.as_deref();
        match project.mode()? {
            Mode::Build => self.produce("aot", output, "Built executable", reporter),
            Mode::PackLib => self.produce("pack-lib", output, "Packed lib", reporter),
            Mode::Run => self.print_to(output, &["run"], reporter),
            Mode::EmitC => {
                self.print_to(output, &["aot", "--emit", "c", "-o", "/dev/stdout"], reporter)
            }
            Mode::EmitX64 => {
                self.print_to(output, &["aot", "--emit", "asm", "-o", "/dev/stdout"], reporter)
            }
            Mode::EmitBackendIr => {
                self.print_to(output, &["dump", "--stage", "bytecode"], reporter)
            }
            Mode::Check => {
                const VERDICT: &[u8] = b"Typecheck OK: unit\n";
                let status = self.delegate(&["check"], reporter)?;
                output.map_or_else(
                    || output::print(VERDICT),
                    |path| output::write_file(path, VERDICT),
                )?;
                Ok(status)
            }
        }
    }

    fn command_line(&self, words: &[impl AsRef<OsStr>]) -> Vec<OsString> {
        // The leading `./` keeps a path that starts with a dash from being read as an option.
        let is_dashed = self.file.as_os_str().as_encoded_bytes().starts_with(b"-");
        let file = Path::new(if is_dashed { "." } else { "" }).join(&self.file);
        words
            .iter()
            .map(OsString::from)
            .chain([file.into()])
            .chain(self.options.iter().cloned())
            .collect()
    }

    fn delegate(&self, words: &[impl AsRef<OsStr>], reporter: Reporter) -> Status {
        let mut cli = Cli::parse_from(["iwvm".into()].into_iter().chain(self.command_line(words)));
        if cli.message_format == Default::default() {
            cli.message_format = reporter.0;
        }
        match cli.execute(self.runtime) {
            ExitCode::SUCCESS => Ok(ExitCode::SUCCESS),
            _ => Err(Diagnostics::default()),
        }
    }

    fn produce(
        &self,
        command: &str,
        output: Option<&Path>,
        done: &str,
        reporter: Reporter,
    ) -> Status {
        let output = output.expect("the mode requires an output");
        let path = std::path::absolute(output).map_err(output::unwritable(output))?;
        path.parent().map_or(Ok(()), fs::create_dir_all).map_err(output::unwritable(output))?;
        let status =
            self.delegate(&[command.as_ref(), "-o".as_ref(), path.as_os_str()], reporter)?;
        let path = path.canonicalize().unwrap_or(path);
        output::print(format!("{done}: {}\n", path.display()).as_bytes())?;
        Ok(status)
    }

    /// Runs a command whose stdout goes to `output`, if there is one.
    fn print_to(&self, output: Option<&Path>, words: &[&str], reporter: Reporter) -> Status {
        let Some(path) = output else { return self.delegate(words, reporter) };
        output::refuse_source_name(path)?;
        let mut child =
            process::Command::new(env::current_exe().map_err(output::unwritable(path))?);
        child
            .args(self.command_line(words))
            .stdin(process::Stdio::inherit())
            .stderr(process::Stdio::inherit());
        let finished = child.output().map_err(output::unwritable(path))?;
        // A command that failed before it printed anything leaves the old file alone.
        if finished.status.success() || !finished.stdout.is_empty() {
            output::write_file(path, &finished.stdout)?;
        }
        Ok(finished.status.code().map_or(ExitCode::FAILURE, |code| ExitCode::from(code as u8)))
    }
}
