//! `iwvm run`.

use std::sync::Arc;

use clap::Args;
use iwvm_vm::JitOptions;

use super::launch::Launch;
use super::perf_map::PerfMap;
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

    /// Name compiled code for Linux `perf`, in /tmp/perf-PID.map
    #[arg(long, help_heading = "Engine")]
    perf_map: bool,
}

impl Run {
    pub fn execute(mut self, reporter: Reporter, runtime: &[u8]) -> Status {
        self.launch.default_to_arguments_of(&self.sources)?;
        let observer = self.perf_map.then(PerfMap::create).transpose()?.map(|it| Arc::new(it) as _);
        let jit = self.launch.jit_options().map(|options| JitOptions { observer, ..options });
        let at_exit = Box::new(|_: &_, status| status);
        let (host, thread) = self.launch.prepare(&self.sources, jit, at_exit, reporter, runtime)?;
        self.launch.run_main(&host, &thread)
    }
}
