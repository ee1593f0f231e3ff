//! `iwvm completions`.

use std::process::ExitCode;

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::{Cli, Status, output};

const EXAMPLES: &str = "\
Examples:
  source <(iwvm completions bash)
  iwvm completions fish > ~/.config/fish/completions/iwvm.fish";

/// Print a completion script for a shell
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Completions {
    shell: Shell,
}

impl Completions {
    pub fn execute(self) -> Status {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "iwvm", &mut script);
        output::print(&script)?;
        Ok(ExitCode::SUCCESS)
    }
}
