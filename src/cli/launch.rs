//! Runs a program as this whole process: the options, and the path from module to exit status.

use std::ffi::OsString;
use std::io::Write;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::{Args, ValueEnum};
use iwvm_bytecode::prim::TrapKind;
use iwvm_bytecode::{Capability, Import, Module};
use iwvm_ffi::Symbols;
use iwvm_frontend::{Code, Diagnostics};
use iwvm_std::{Config, ExitHook, Host, TRAP_STATUS};
use iwvm_vm::{HostFunction, Instance, JitOptions, Limits, Program, Stop, Thread};

use super::sources::Sources;
use super::{Reporter, foreign, output, stats, values};
use crate::watchdog::{self, Interrupter, Watchdog, out_of_time};
use crate::{link, load};

/// How long a program that is out of time may take to stop, before it is stopped from outside.
const GRACE: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Engine {
    /// Interpret, and compile what is hot to machine code
    Jit,
    /// Only interpret
    Interp,
}

#[derive(Args)]
pub(super) struct Launch {
    /// The program's arguments. Put `--` before any that start with a dash
    #[arg(allow_negative_numbers = true)]
    pub args: Vec<OsString>,

    /// What runs the bytecode
    #[arg(long, value_enum, default_value = "jit", help_heading = "Engine")]
    pub engine: Engine,

    /// Executions before a loop, function or exit is hot; 1 compiles everything
    #[arg(long, value_name = "N", help_heading = "Engine")]
    pub jit_threshold: Option<NonZeroU32>,

    /// Compile on the running thread, which makes runs repeatable
    #[arg(long, help_heading = "Engine")]
    pub jit_sync: bool,

    /// Write figures on the JIT and the collector as JSON, at exit
    #[arg(long, value_name = "FILE", help_heading = "Engine")]
    pub stats: Option<PathBuf>,

    #[command(flatten)]
    pub bounds: Bounds,
}

/// The options that hold in every engine, ahead-of-time code included.
#[derive(Args)]
#[command(about = None, long_about = None)]
pub(super) struct Bounds {
    /// Collect after every N allocations, and verify the heap
    #[arg(long, value_name = "N", help_heading = "Engine")]
    pub gc_stress: Option<NonZeroU32>,

    /// Trap when objects need more than this, such as 64M [default: 3/4 of the machine's memory]
    #[arg(long, value_name = "SIZE", value_parser = values::size, help_heading = "Limits")]
    pub max_heap: Option<usize>,

    /// Trap when a thread's stack needs more than this [default: 512M]
    #[arg(long, value_name = "SIZE", value_parser = values::size, help_heading = "Limits")]
    pub max_stack: Option<usize>,

    /// Trap when the program has run for this long
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, help_heading = "Limits")]
    pub timeout: Option<Duration>,

    /// Take a capability away; all are granted by default
    #[arg(long, value_name = "CAP", value_parser = values::capability(), value_delimiter = ',')]
    #[arg(help_heading = "Limits")]
    pub deny: Vec<String>,

    /// Grant a capability in spite of `--deny all`
    #[arg(long, value_name = "CAP", value_parser = values::capability(), value_delimiter = ',')]
    #[arg(help_heading = "Limits")]
    pub allow: Vec<String>,
}

impl Bounds {
    pub fn limits(&self) -> Limits {
        let max_stack = self.max_stack.unwrap_or(Limits::default().max_stack);
        Limits { max_heap: self.max_heap, max_stack, gc_stress: self.gc_stress }
    }

    /// `--deny NAME` always holds; `--deny all` spares whatever `--allow` covers.
    pub fn granted(&self) -> Vec<Capability> {
        let has = |list: &[String], name| list.iter().any(|it| it == name);
        let is_granted = |capability: &Capability| {
            let allowed = has(&self.allow, capability.name()) || has(&self.allow, "all");
            !has(&self.deny, capability.name()) && (allowed || !has(&self.deny, "all"))
        };
        Capability::ALL.iter().copied().filter(is_granted).collect()
    }

    /// These options as words of a command line.
    pub fn to_words(&self) -> Vec<OsString> {
        let numbers = [
            ("gc-stress", self.gc_stress.map(|it| it.to_string())),
            ("max-heap", self.max_heap.map(|it| it.to_string())),
            ("max-stack", self.max_stack.map(|it| it.to_string())),
            ("timeout", self.timeout.map(|it| it.as_secs_f64().to_string())),
        ];
        let numbers = numbers.into_iter().filter_map(|(name, value)| Some((name, value?)));
        let denied = self.deny.iter().map(|it| ("deny", it.clone()));
        let allowed = self.allow.iter().map(|it| ("allow", it.clone()));
        let options = numbers.chain(denied).chain(allowed);
        options.map(|(name, value)| format!("--{name}={value}").into()).collect()
    }

    /// Binds the imports of `module` to a new host, leaving gaps for those that C must provide.
    pub fn link(
        &self,
        module: &Module,
        config: Config,
    ) -> Result<(Arc<Host>, Vec<Option<HostFunction>>), Diagnostics> {
        let granted = self.granted();
        let never_interrupted = self.timeout.is_none();
        let host = Host::new(Config { granted: granted.clone(), never_interrupted, ..config });
        let bind = |import: &Import| match link::bind_runtime(module, import, &host, &granted) {
            Some(bound) => bound.map(Some),
            None => link::require(Capability::Ffi, import, &granted).map(|()| None),
        };
        let functions = module.imports.iter().map(bind).collect::<Result<_, _>>()?;
        Ok((host, functions))
    }
}

/// `input` is the module's name.
pub(super) fn require_main(module: &Module, input: &Path) -> Result<(), Diagnostics> {
    let message = || format!("`{}` is a library: it has no `main`", input.display());
    module.entry.map(drop).ok_or_else(|| load::error(Code::NoEntry, message()))
}

impl Launch {
    pub fn jit_options(&self) -> Option<JitOptions> {
        let mut options = JitOptions {
            sync: self.jit_sync,
            timed: self.stats.is_some(),
            prompt_interrupts: self.bounds.timeout.is_some(),
            ..JitOptions::default()
        };
        options.threshold = self.jit_threshold.map_or(options.threshold, NonZeroU32::get);
        (self.engine == Engine::Jit).then_some(options)
    }

    /// Takes the arguments that a project file gives, unless the command line has some.
    pub fn default_to_arguments_of(&mut self, sources: &Sources) -> Result<(), Diagnostics> {
        if let Some(project) = sources.project()?.filter(|_| self.args.is_empty()) {
            self.args = project.program_args.into_iter().map(Into::into).collect();
        }
        Ok(())
    }

    /// Loads and starts the program of `sources`, ready for [`run_main`](Self::run_main).
    pub fn prepare(
        &self,
        sources: &Sources,
        jit: Option<JitOptions>,
        at_exit: ExitHook,
        reporter: Reporter,
        runtime: &[u8],
    ) -> Result<(Arc<Host>, Box<Thread>), Diagnostics> {
        let module = sources.load(reporter)?;
        require_main(&module, &sources.input)?;
        let program = Program::new(module, jit);
        if let Some(error) = &program.jit_refusal {
            _ = writeln!(
                std::io::stderr(),
                "warning: the system refuses executable memory ({error}), so the program is interpreted"
            );
        }
        let open_c = |module: &Module| foreign::open(module, sources, runtime);
        let stats = self.stats_hook(reporter)?;
        let hooks = move |thread: &Thread, status| at_exit(thread, stats(thread, status));
        self.start(program, &sources.input, Box::new(hooks), open_c)
    }

    /// Links and instantiates `program`. `at_exit` runs on whichever thread ends the process.
    /// `open_c` brings in the C libraries, once the capabilities are known to allow that.
    pub fn start(
        &self,
        program: Arc<Program>,
        input: &Path,
        at_exit: ExitHook,
        open_c: impl FnOnce(&Module) -> Result<Symbols, Diagnostics>,
    ) -> Result<(Arc<Host>, Box<Thread>), Diagnostics> {
        let argv = [input.as_os_str()].into_iter().chain(self.args.iter().map(|it| &**it));
        let argv = argv.map(|it| it.as_encoded_bytes().to_vec()).collect();
        let config = Config { argv, owns_process: Some(at_exit), ..Config::default() };
        let (host, functions) = self.bounds.link(&program.image, config)?;
        let (c, symbols) = (iwvm_ffi::Runtime::new(host.clone()), open_c(&program.image)?);
        let complete = |(bound, import): (Option<_>, &Import)| {
            bound.or_else(|| c.bind(import, &symbols)).ok_or_else(|| foreign::missing(import))
        };
        let functions = functions.into_iter().zip(program.image.imports.iter()).map(complete);
        let functions = functions.collect::<Result<_, _>>()?;
        // SAFETY: each function has been checked against the signature of its import.
        let thread = unsafe { Instance::start(program, functions, self.bounds.limits()) };
        let thread = thread.unwrap_or_else(|stop| match *stop {
            Stop::Trap(trap) => die(trap),
            other => unreachable!("setting the globals calls nothing, yet ended in {other:?}"),
        });
        // SAFETY: `open_c` was given this module, and no C has been called yet.
        unsafe { c.connect(thread.instance(), &symbols) }.map_err(foreign::link_failure)?;
        Ok((host, thread))
    }

    /// Calls `main` under the time limit, and ends the process.
    pub fn run_main(&self, host: &Arc<Host>, thread: &Thread) -> ! {
        let args: Vec<_> = self.args.iter().map(|it| it.as_encoded_bytes()).collect();
        let Some(limit) = self.bounds.timeout else { host.exit(thread, thread.run_main(&args)) };
        let (watchdog, interrupter) =
            (Arc::<Watchdog>::default(), Interrupter::new(thread.instance()));
        let alarm = enforce(limit, host, thread).and_then(|()| watchdog.arm(&interrupter, limit));
        let outcome = match &alarm {
            Ok(_) => thread.run_main(&args).map_err(|stop| interrupter.explain(stop)),
            Err(error) => Err(watchdog::failure(thread, error)),
        };
        host.exit(thread, outcome)
    }

    /// Writes `--stats`.
    pub fn stats_hook(&self, reporter: Reporter) -> Result<ExitHook, Diagnostics> {
        // The program may change the working directory.
        let absolute = |path| std::path::absolute(path).map_err(output::unwritable(path));
        let path = self.stats.as_deref().map(absolute).transpose()?;
        let started = Instant::now();
        Ok(Box::new(move |thread, status| {
            let Some(path) = &path else { return status };
            let json = stats::to_json(thread.instance(), started.elapsed());
            reporter.status_after(output::write_file(path, json.as_bytes()), status)
        }))
    }
}

/// Ends a program that is still stuck, in C or in the kernel, well after `limit` has interrupted it.
fn enforce(limit: Duration, host: &Arc<Host>, thread: &Thread) -> std::io::Result<()> {
    let (host, instance) = (host.clone(), thread.instance().clone());
    let last_resort = move || {
        iwvm_std::ignore_signals_on_this_thread();
        std::thread::sleep(limit.saturating_add(GRACE));
        // An orderly exit flushes stdout, which may be just what the program is stuck on.
        _ = std::thread::Builder::new().spawn(move || {
            let thread = Thread::new(instance);
            host.exit(&thread, Err(thread.trap(TrapKind::Interrupted, out_of_time(limit))))
        });
        std::thread::sleep(GRACE);
        die(format_args!("trap[{}]: {}", TrapKind::Interrupted, out_of_time(limit)));
    };
    std::thread::Builder::new().spawn(last_resort).map(drop)
}

fn die(trap: impl std::fmt::Display) -> ! {
    use std::io::Write;
    _ = writeln!(std::io::stderr(), "{trap}");
    std::process::exit(TRAP_STATUS)
}
