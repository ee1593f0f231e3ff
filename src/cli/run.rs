//! `iwvm run`.

use clap::Args;

use super::launch::Launch;
use super::sources::Sources;
use super::{Reporter, Status};

const EXAMPLES: &str = "\
Examples:
  iwvm run examples/raytracer 1280 > image.ppm
  iwvm run app.iwbc -- --an-option-of-the-program
  iwvm run --deny all --allow stdio --max-heap 64M --timeout 5 untrusted/";

/// Run a program
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Run {
    #[command(flatten)]
    sources: Sources,

    #[command(flatten)]
    launch: Launch,
}

impl Run {
    pub fn execute(mut self, reporter: Reporter, runtime: &[u8]) -> Status {
        if let Some(project) = self.sources.project()?.filter(|_| self.launch.args.is_empty()) {
            self.launch.args = project.program_args.into_iter().map(Into::into).collect();
        }
        self.launch.run(&self.sources, self.launch.jit_options(), reporter, runtime)
    }
}
