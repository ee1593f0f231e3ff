//! `iwvm fmt`.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::Args;
use iwvm_frontend::{Code, Diagnostics, format_source, limits, read_source, source_files};
use similar::TextDiff;

use super::{Reporter, Status, output};
use crate::load::error;

const EXAMPLES: &str = "\
Examples:
  iwvm fmt src
  iwvm fmt --check src tests    Change nothing; show a diff and fail if a file would change
  iwvm fmt - < app@main.iw      From stdin to stdout, for editors";

/// After this long, a diff settles for being correct without being the shortest.
const DIFF_PATIENCE: Duration = Duration::from_secs(1);

/// Lay out sources in the standard way, changing only white space
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Fmt {
    /// .iw files, directories to search for them, or - for stdin
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// Write nothing, but print a diff and exit with 1 if a file is not formatted
    #[arg(long)]
    check: bool,
}

impl Fmt {
    pub fn execute(self, reporter: Reporter) -> Status {
        let files: Vec<_> =
            self.paths.iter().map(|path| source_files(path)).collect::<Result<_, _>>()?;
        let mut all_well = true;
        for file in files.iter().flatten() {
            all_well &= self.format(file).unwrap_or_else(|errors| {
                reporter.report(&errors);
                false
            });
        }
        Ok(if all_well { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }

    /// False if `--check` finds a difference.
    fn format(&self, path: &Path) -> Result<bool, Diagnostics> {
        let is_stdin = path == Path::new("-");
        let (name, old) = match is_stdin {
            true => ("<stdin>".into(), read_stdin()?),
            false => (path.to_string_lossy(), read_source(path)?),
        };
        let new = format_source(&name, &old)?;
        if self.check && new != old {
            let diff = TextDiff::configure().timeout(DIFF_PATIENCE).diff_lines(&old, &new);
            output::print(diff.unified_diff().header(&name, &name).to_string().as_bytes())?;
            return Ok(false);
        }
        if is_stdin && !self.check {
            output::print(new.as_bytes())?;
        } else if new != old {
            output::write_file(path, new.as_bytes())?;
        }
        Ok(true)
    }
}

fn read_stdin() -> Result<String, Diagnostics> {
    let mut text = String::new();
    // One byte past the limit lets the formatter refuse the text.
    let read = std::io::stdin().take(limits::FILE_BYTES as u64 + 1).read_to_string(&mut text);
    read.map_err(|cause| error(Code::Unreadable, format_args!("cannot read stdin: {cause}")))?;
    Ok(text)
}
