//! `iwvm check`.

use std::process::ExitCode;

use clap::Args;

use super::sources::Sources;
use super::{Reporter, Status};

const EXAMPLES: &str = "\
Examples:
  iwvm check src
  iwvm check src --message-format short    One line for each error, for editors";

/// Check every unit, or verify a .iwbc file, without running anything
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Check {
    #[command(flatten)]
    sources: Sources,
}

impl Check {
    pub fn execute(self, reporter: Reporter) -> Status {
        if self.sources.is_bytecode() {
            self.sources.load(reporter)?;
        } else {
            reporter.report(&iwvm_frontend::check(&self.sources.options()?)?);
        }
        Ok(ExitCode::SUCCESS)
    }
}
