//! `iwvm profile`.

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use iwvm_frontend::{Code, Diagnostics};
use iwvm_std::{ExitHook, Host};
use iwvm_vm::{Stop, Thread};

use super::launch::Launch;
use super::sources::Sources;
use super::{Reporter, Status, output};
use crate::load::error;

const EXAMPLES: &str = "\
Examples:
  iwvm profile examples/raytracer 640 > /dev/null
  iwvm profile app.iwbc --flamegraph app.svg --json app.speedscope.json

The report goes to stderr, also after a trap or Ctrl-C. The exit status is the program's.";

/// What a shell reports for a process that SIGINT has ended.
const CTRL_C_STATUS: i32 = 130;

/// Run a program, and report where its time went
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Profile {
    #[command(flatten)]
    sources: Sources,

    /// Write an interactive flame graph
    #[arg(long, value_name = "F.svg")]
    flamegraph: Option<PathBuf>,

    /// Write the samples for the speedscope viewer
    #[arg(long, value_name = "F")]
    json: Option<PathBuf>,

    #[command(flatten)]
    launch: Launch,
}

impl Profile {
    pub fn execute(mut self, reporter: Reporter, runtime: &[u8]) -> Status {
        self.launch.default_to_arguments_of(&self.sources)?;
        let (launch, report) = (&self.launch, self.report_hook(reporter)?);
        let (host, mut thread) =
            launch.prepare(&self.sources, launch.jit_options(), report, reporter, runtime)?;
        let started = thread.start_sampling().and_then(|()| exit_on_ctrl_c(&host, &thread));
        started.map_err(|cause| {
            error(Code::NoResources, format_args!("cannot start the profiler: {cause}"))
        })?;
        launch.run_main(&host, &thread)
    }

    fn report_hook(&self, reporter: Reporter) -> Result<ExitHook, Diagnostics> {
        type Format = fn(&crate::Profile) -> String;
        let formats: [(_, Format); 2] = [
            (&self.flamegraph, crate::Profile::to_flamegraph),
            (&self.json, crate::Profile::to_speedscope),
        ];
        let mut files = Vec::new();
        for (path, format) in
            formats.into_iter().filter_map(|(path, it)| Some((path.as_ref()?, it)))
        {
            files.push((output::check_destination(path)?, format));
        }
        // Read now, since they may be edited during a long run.
        let texts = self.sources.texts();
        Ok(Box::new(move |thread, status| {
            let profile = thread.blocking(|| crate::Profile::finish(thread.instance()));
            let Some(mut profile) = profile else { return status };
            texts.iter().for_each(|(name, text)| profile.add_source(name, text));
            _ = std::io::stderr().write_all(format!("\n{profile}").as_bytes());
            let write = |status, (path, format): &(PathBuf, Format)| {
                reporter.status_after(output::write_file(path, format(&profile).as_bytes()), status)
            };
            files.iter().fold(status, write)
        }))
    }
}

/// Ends the program in good order, from another thread, whatever it is busy with or waiting for.
fn exit_on_ctrl_c(host: &Arc<Host>, thread: &Thread) -> std::io::Result<()> {
    let (host, instance) = (host.clone(), thread.instance().clone());
    iwvm_std::on_ctrl_c(move || {
        host.exit(&Thread::new(instance), Err(Box::new(Stop::Exit(CTRL_C_STATUS))))
    })
}
