//! `iwvm dump`.

use std::io::Write;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use clap::error::ErrorKind;
use clap::{Args, ValueEnum};
use iwvm_frontend::Code;
use iwvm_jit::Target;
use iwvm_vm::JitOptions;

use super::inspect::{Inspector, is_named};
use super::launch::{Engine, Launch};
use super::sources::Sources;
use super::{Reporter, Status, output};
use crate::load;
use crate::profile::quotes::Quotes;

const EXAMPLES: &str = "\
Examples:
  iwvm dump --stage sir examples/hello
  iwvm dump --stage bytecode app.iwbc | less
  iwvm dump --stage asm --function fib --target aarch64 benches/programs/fib 30";

const NOTHING_SHOWN: &str = "\
note: there was nothing to show: the code never turned hot, or only as a part of its callers. \
--jit-threshold 1 compiles everything";

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Processor {
    #[value(name = "x86-64", alias = "x86_64", alias = "x64")]
    X86_64,
    #[value(alias = "arm64")]
    Aarch64,
}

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

    /// Show only what starts in this function: `main` or `app@main`
    #[arg(long, value_name = "NAME")]
    function: Option<String>,

    /// Show the machine code for this processor [default: the one that runs]
    #[arg(long, value_enum)]
    target: Option<Processor>,

    #[command(flatten)]
    sources: Sources,

    #[command(flatten)]
    launch: Launch,
}

impl Dump {
    pub fn execute(self, reporter: Reporter, runtime: &[u8]) -> Status {
        self.check_usage();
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
            Stage::Trace | Stage::Ssa | Stage::Asm => return self.inspect(reporter, runtime),
            Stage::Bytecode => sources.load(reporter)?.to_string(),
        };
        output::print(text.as_bytes())?;
        Ok(ExitCode::SUCCESS)
    }

    /// Ends the process if an option means nothing at this stage.
    fn check_usage(&self) {
        let runs = matches!(self.stage, Stage::Trace | Stage::Ssa | Stage::Asm);
        let complaint = if self.function.is_some() && !runs {
            "--function needs --stage trace, ssa or asm"
        } else if self.target.is_some() && self.stage != Stage::Asm {
            "--target needs --stage asm"
        } else if self.launch.engine == Engine::Interp && runs {
            "this stage shows the work of the JIT, which --engine interp turns off"
        } else {
            return;
        };
        clap::Error::raw(ErrorKind::ArgumentConflict, format!("{complaint}\n")).exit()
    }

    /// Runs the program, and prints what the JIT makes of it.
    fn inspect(mut self, reporter: Reporter, runtime: &[u8]) -> Status {
        self.launch.default_to_arguments_of(&self.sources)?;
        let mut quotes = Quotes::default();
        self.sources.texts().iter().for_each(|(name, text)| quotes.add(name, text));
        let target = self
            .target
            .map(|it| if it == Processor::X86_64 { Target::X64 } else { Target::Aarch64 });
        let (stage, function) = (self.stage, self.function.clone());
        let inspector =
            Arc::new(Inspector { stage, function, target, quotes, has_printed: false.into() });
        let observer = Some(inspector.clone() as _);
        let jit =
            self.launch.jit_options().map(|options| JitOptions { sync: true, observer, ..options });
        let at_exit = Box::new(move |_: &_, status| {
            if !inspector.has_printed.load(Relaxed) {
                _ = writeln!(std::io::stderr(), "{NOTHING_SHOWN}");
            }
            status
        });
        let (host, thread) = self.launch.prepare(&self.sources, jit, at_exit, reporter, runtime)?;
        if let Some(name) = &self.function
            && !thread.image().functions.iter().any(|function| is_named(function, name))
        {
            return Err(load::error(
                Code::NoEntry,
                format!("the program uses no function `{name}`"),
            ));
        }
        self.launch.run_main(&host, &thread)
    }
}
