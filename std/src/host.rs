//! The state behind the host functions of one instance, and the end of a run.

use std::io::{Read, Write};
use std::sync::Arc;

use iwvm_bytecode::prim::TrapKind;
use iwvm_bytecode::{Capability, Import, Module};
use iwvm_vm::{HostFunction, Outcome, Stop, Thread};
use parking_lot::Mutex;

use crate::binding::{Binding, Call, Failure, SignatureMismatch, direct};
use crate::threads::{ThreadExit, Threads};
use crate::{io, linux, threads, views};

/// The exit status of a process whose program trapped: that of `abort` in a shell.
pub const TRAP_STATUS: i32 = 134;

/// Runs just before the process exits, and turns the program's status into the final one.
pub type ExitHook = Box<dyn Fn(&Thread, i32) -> i32 + Send + Sync>;

/// The default is an embedded instance that may do nothing.
#[derive(Default)]
pub struct Config {
    /// What descriptors are checked against. Imports are checked by whoever links.
    pub granted: Vec<Capability>,
    /// The program's name, then its arguments.
    pub argv: Vec<Vec<u8>>,
    /// Replacements for the process's own streams.
    pub stdin: Option<Box<dyn Read + Send>>,
    pub stdout: Option<Box<dyn Write + Send>>,
    pub stderr: Option<Box<dyn Write + Send>>,
    /// Present if the program has the process to itself. It may then change the environment and
    /// the standard descriptors, and a trap on any of its threads ends the process.
    pub owns_process: Option<ExitHook>,
    /// Nobody will interrupt the instance, so a wait need not wake up to check.
    pub never_interrupted: bool,
}

pub struct Host {
    pub(crate) granted: Vec<Capability>,
    pub(crate) argv: Vec<Vec<u8>>,
    pub(crate) never_interrupted: bool,
    pub(crate) streams: io::Streams,
    pub(crate) system: linux::System,
    pub(crate) threads: Threads,
    pub(crate) views: views::Views,
    /// Locked for good by the first thread that ends the process.
    exit_hook: Option<Mutex<ExitHook>>,
    spawned_stop: Mutex<Option<Box<Stop>>>,
}

impl Host {
    /// Makes no system call, and allocates buffers only when they are first used.
    pub fn new(config: Config) -> Arc<Host> {
        Arc::new(Host {
            granted: config.granted,
            argv: config.argv,
            never_interrupted: config.never_interrupted,
            streams: io::Streams::new(config.stdin, config.stdout, config.stderr),
            system: linux::System::default(),
            threads: Threads::default(),
            views: views::Views::default(),
            exit_hook: config.owns_process.map(Mutex::new),
            spawned_stop: Mutex::new(None),
        })
    }

    /// Whether the runtime has a function with this middle name.
    pub fn provides(name: &str) -> bool {
        find(name).is_some()
    }

    /// The function for `import`, or `None` if its name is not one of the runtime's. It fulfils
    /// the contract of [`iwvm_vm::Instance::start`] for that import of `module`.
    pub fn bind(
        self: &Arc<Self>,
        module: &Module,
        import: &Import,
    ) -> Option<Result<HostFunction, SignatureMismatch>> {
        find(&import.name).map(|binding| binding.attach(self, module, import))
    }

    /// Writes out what `std~io` has buffered. The calling thread must not be running.
    pub fn flush(&self) -> std::io::Result<()> {
        self.streams.stdout.flush()
    }

    /// Completes an outermost call that ended with `outcome`: flushes the output, and lets a trap
    /// or exit on a spawned thread stand in for the interruption that it caused. The instance is
    /// then still interrupted. After `exit_thread` this waits for the other threads.
    #[inline]
    pub fn finish<T>(self: &Arc<Self>, thread: &Thread, outcome: Outcome<T>) -> Outcome<T> {
        let call = Call { host: self, thread };
        let outcome = outcome.map_err(|stop| {
            let stop = match ThreadExit::value_of(&stop) {
                None => stop,
                Some(_) => match thread.blocking(|| threads::await_all(call)) {
                    Ok(()) => Box::new(Stop::Exit(0)),
                    Err(failure) => failure.into_stop(thread, "exit_thread"),
                },
            };
            self.spawned_stop.lock().take().unwrap_or(stop)
        });
        let trapped = outcome.as_ref().is_err_and(|stop| !matches!(**stop, Stop::Exit(_)));
        match io::flush_stdout(call) {
            Err(failure) if !trapped => Err(failure.into_stop(thread, "stdout_flush")),
            _ => outcome,
        }
    }

    pub fn has_spawned_threads(&self) -> bool {
        self.threads.any_live().is_some()
    }

    /// Ends every spawned thread, and returns why one of them had stopped by itself, if one had. It
    /// may leave the instance interrupted.
    pub fn stop_spawned_threads(&self, thread: &Thread) -> Option<Box<Stop>> {
        while let Some(spawned) = self.threads.any_live() {
            thread.instance().interrupt();
            thread.blocking(|| spawned.await_end());
        }
        self.spawned_stop.lock().take()
    }

    /// [Finishes](Self::finish) the program, reports a trap on stderr, and ends the process.
    pub fn exit(self: &Arc<Self>, thread: &Thread, outcome: Outcome<i32>) -> ! {
        let outcome = self.finish(thread, outcome);
        let hook = self.exit_hook.as_ref().map(|hook| thread.blocking(|| hook.lock()));
        let status = outcome.unwrap_or_else(|stop| {
            let report = match *stop {
                Stop::Exit(status) => return status,
                Stop::Trap(trap) => format!("{trap}\n"),
                Stop::Host(_) | Stop::Panic(_) => "trap[abort]: a host function failed\n".into(),
            };
            // There is nowhere left to report a failure of stderr.
            _ = self.streams.stderr.write(report.as_bytes(), false);
            TRAP_STATUS
        });
        std::process::exit(hook.as_ref().map_or(status, |hook| hook(thread, status)) & 255)
    }

    /// Ends the whole program because one of the threads that it spawned has stopped.
    pub(crate) fn stop_from_spawned(self: &Arc<Self>, thread: &Thread, stop: Box<Stop>) {
        if self.owns_process() {
            // The main thread's report of a timeout says more than a worker's.
            if !stop.is_trap(TrapKind::Interrupted) {
                self.exit(thread, Err(stop));
            }
        } else if !stop.is_trap(TrapKind::Interrupted) {
            self.spawned_stop.lock().get_or_insert(stop);
            thread.instance().interrupt();
        }
    }

    pub(crate) fn owns_process(&self) -> bool {
        self.exit_hook.is_some()
    }
}

fn find(symbol: &str) -> Option<Binding> {
    let refuse =
        |why: &'static str| direct(move |_: Call| Err::<(), _>(Failure::precondition(why)));
    if let Some(name) = symbol.strip_prefix(iwvm_bytecode::view::PREFIX) {
        return views::find(name);
    }
    match symbol.strip_prefix("iw_")? {
        "gc_collect" => Some(direct(collect)),
        "trap_negative_sqrt" => Some(refuse("square root of a negative number")),
        "trap_log_of_zero" => Some(refuse("logarithm of zero")),
        name => io::find(name).or_else(|| threads::find(name)).or_else(|| linux::find(name)),
    }
}

/// Returns 0: a count of what was freed would differ from one engine to the next.
fn collect(call: Call) -> Result<i32, Failure> {
    // SAFETY: a direct host function is running, at a safepoint.
    let collected = unsafe { call.thread.mutator().collect_full() };
    collected.map_err(|error| call.thread.out_of_memory(error))?;
    Ok(0)
}
