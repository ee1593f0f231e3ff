//! `iwvm build`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::sources::Sources;
use super::{Reporter, Status, output};

const EXAMPLES: &str = "\
Examples:
  iwvm build src -o app.iwbc
  iwvm build src -I vendor --entry app@cli -o cli.iwbc";

/// Compile a program to one self-contained bytecode file
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Build {
    #[command(flatten)]
    sources: Sources,

    /// The file to write
    #[arg(short, long, value_name = "FILE.iwbc")]
    output: PathBuf,

    /// Build for a Rust host: export what the packages show, and need no `main`
    #[arg(long)]
    library: bool,
}

impl Build {
    pub fn execute(self, reporter: Reporter) -> Status {
        output::refuse_source_name(&self.output)?;
        output::write_file(
            &self.output,
            &self.sources.load_as(self.library, reporter)?.to_bytes(),
        )?;
        Ok(ExitCode::SUCCESS)
    }
}
