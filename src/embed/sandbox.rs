//! What an instance may do.

use std::fmt;
use std::io::{Read, Write};
use std::sync::Arc;
use std::time::Duration;

use iwvm_std::Config;
use iwvm_vm::Limits;

use crate::watchdog::{Interrupter, Reason};

mirror! {
    /// Something outside its heap that a script may be allowed to use.
    Capability of iwvm_bytecode::Capability {
        /// The three standard streams, redirected or not.
        Stdio,
        /// Every file that the process can reach.
        Fs,
        /// Sockets.
        Net,
        /// Other processes and signals. A child process is bound by no other capability.
        Process,
        /// Environment variables.
        Env,
        /// Clocks, timers and sleeping.
        Time,
        /// Threads.
        Thread,
        /// Functions that the runtime does not have. An embedded script gets only those that its
        /// [`Linker`](crate::Linker) defines, whether or not this is allowed.
        Ffi,
    }
}

/// The capabilities, limits and streams of one instance.
pub struct Sandbox {
    pub(crate) config: Config,
    pub(crate) limits: Limits,
    pub(crate) timeout: Option<Duration>,
}

impl Default for Sandbox {
    fn default() -> Sandbox {
        let limits = Limits { max_heap: Some(1 << 30), max_stack: 64 << 20, ..Limits::default() };
        Sandbox { config: Config::default(), limits, timeout: None }
    }
}

impl Sandbox {
    /// No capability, a heap of 1 GiB, a stack of 64 MiB, and no timeout.
    pub fn new() -> Sandbox {
        Sandbox::default()
    }

    /// Grants a capability.
    #[must_use]
    pub fn allow(mut self, capability: Capability) -> Sandbox {
        self.config.granted.push(capability.inner());
        self
    }

    /// The most bytes that the script's objects may occupy.
    #[must_use]
    pub fn max_heap(mut self, bytes: usize) -> Sandbox {
        self.limits.max_heap = Some(bytes);
        self
    }

    /// The most bytes of stack for each of its threads. The caller's own stack is not used.
    #[must_use]
    pub fn max_stack(mut self, bytes: usize) -> Sandbox {
        self.limits.max_stack = bytes;
        self
    }

    /// The wall time that each call from the host may take, with the host functions that it calls.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Sandbox {
        Sandbox { timeout: Some(timeout), ..self }
    }

    /// Replaces the process's stdin. Reading it still needs [`Capability::Stdio`].
    #[must_use]
    pub fn stdin(mut self, source: impl Read + Send + 'static) -> Sandbox {
        self.config.stdin = Some(Box::new(source));
        self
    }

    /// Replaces the process's stdout, which is flushed when each call from the host ends. Writing
    /// it still needs [`Capability::Stdio`].
    #[must_use]
    pub fn stdout(mut self, sink: impl Write + Send + 'static) -> Sandbox {
        self.config.stdout = Some(Box::new(sink));
        self
    }

    /// Replaces the process's stderr. Writing it still needs [`Capability::Stdio`].
    #[must_use]
    pub fn stderr(mut self, sink: impl Write + Send + 'static) -> Sandbox {
        self.config.stderr = Some(Box::new(sink));
        self
    }

    /// What `sys_process_argv_s3` gives: the program's name, then its arguments.
    #[must_use]
    pub fn argv(mut self, words: impl IntoIterator<Item = impl Into<Vec<u8>>>) -> Sandbox {
        self.config.argv = words.into_iter().map(Into::into).collect();
        self
    }
}

impl fmt::Debug for Sandbox {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = f.debug_struct("Sandbox");
        fields.field("allowed", &self.config.granted).field("limits", &self.limits);
        fields.field("timeout", &self.timeout).finish_non_exhaustive()
    }
}

/// Stops an instance from any thread. It does not keep the instance alive.
#[derive(Clone, Debug)]
pub struct InterruptHandle(pub(crate) Arc<Interrupter>);

impl InterruptHandle {
    /// Makes the call that is under way trap with [`Interrupted`](crate::TrapKind::Interrupted).
    /// If there is none, the next call does.
    pub fn interrupt(&self) {
        self.0.interrupt(Reason::Asked);
    }
}
