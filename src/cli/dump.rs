//! `iwvm dump`.

use std::process::ExitCode;
use std::sync::Arc;

use clap::{Args, ValueEnum};
use iwvm_frontend::Code;
use iwvm_vm::JitOptions;

use super::inspect::Inspector;
use super::launch::Launch;
use super::sources::Sources;
use super::{Reporter, Status, output};
use crate::load;

const EXAMPLES: &str = "\
Examples:
  iwvm dump --stage sir examples/hello
  iwvm dump --stage bytecode app.iwbc | less";

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Stage {
    /// The syntax tree
    Ast,
    /// The typed and resolved tree
    Sir,
    /// The register bytecode
    Bytecode,
    /// The traces that a run records
    Trace,
    /// The SSA of each region that a run compiles, as built and after each pass
    Ssa,
    /// The machine code of those regions
    Asm,
}

/// Print a program as one stage of the compiler sees it
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Dump {
    /// What to print
    #[arg(long, value_enum)]
    stage: Stage,

    #[command(flatten)]
    sources: Sources,

    #[command(flatten)]
    launch: Launch,
}

impl Dump {
    pub fn execute(self, reporter: Reporter, runtime: &[u8]) -> Status {
        let sources = &self.sources;
        let text = match self.stage {
            Stage::Ast | Stage::Sir if sources.is_bytecode() => {
                sources.load(reporter)?;
                let message = format!(
                    "`{}` is bytecode, and this stage needs sources",
                    sources.input.display()
                );
                return Err(load::error(Code::Unreadable, message));
            }
            Stage::Ast => iwvm_frontend::dump_ast(&sources.options()?)?,
            Stage::Sir => iwvm_frontend::dump_sir(&sources.options()?)?,
            stage @ (Stage::Trace | Stage::Ssa | Stage::Asm) => {
                let observer = Some(Arc::new(Inspector { stage }) as _);
                let jit = self.launch.jit_options().map(|options| JitOptions {
                    sync: true,
                    observer,
                    ..options
                });
                return self.launch.run(sources, jit, reporter, runtime);
            }
            Stage::Bytecode => sources.load(reporter)?.to_string(),
        };
        output::print(text.as_bytes())?;
        Ok(ExitCode::SUCCESS)
    }
}
