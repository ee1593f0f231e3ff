//! `iwvm pack-lib`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::sources::Sources;
use super::{Reporter, Status, output};

const EXAMPLES: &str = "\
Examples:
  iwvm pack-lib examples/library/stats -o stats.tgz
  iwvm run examples/library/report --lib stats.tgz";

/// Compile a library to an archive that holds no source
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct PackLib {
    #[command(flatten)]
    sources: Sources,

    /// The archive to write
    #[arg(short, long, value_name = "FILE.tgz")]
    output: PathBuf,
}

impl PackLib {
    pub fn execute(self, reporter: Reporter) -> Status {
        output::refuse_source_name(&self.output)?;
        let (archive, warnings) = iwvm_frontend::pack_library(&self.sources.options()?)?;
        reporter.report(&warnings);
        output::write_file(&self.output, &archive)?;
        Ok(ExitCode::SUCCESS)
    }
}
