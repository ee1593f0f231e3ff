//! What joins an instance to its C libraries, and the threads on which C calls in.

use std::cell::Cell;
use std::sync::{Arc, OnceLock};

use iwvm_std::Host;
use iwvm_vm::{Instance, Outcome, Thread};
use parking_lot::Mutex;

use crate::values::{Scope, Values};
use crate::{Interface, Symbols, exports, helpers, os};

/// It is never freed, since C may call in until the process ends.
pub struct Runtime {
    host: Arc<Host>,
    instance: OnceLock<Arc<Instance>>,
    pub(crate) values: Values,
    pub(crate) closures: Mutex<Vec<exports::Kept>>,
}

thread_local! {
    /// The innermost call of a declared function on this OS thread.
    static CALL: Cell<*const Scope<'static>> = const { Cell::new(std::ptr::null()) };
    /// What an OS thread of C's own runs Ironwall code as, from its first call until it ends.
    static ATTACHED: Cell<Option<Box<Thread>>> = const { Cell::new(None) };
}

impl Runtime {
    /// `host` must own the process.
    pub fn new(host: Arc<Host>) -> &'static Runtime {
        let (instance, values, closures) = Default::default();
        Box::leak(Box::new(Runtime { host, instance, values, closures }))
    }

    /// Lets C call the helpers and the exports of `instance`. The error says why it cannot.
    ///
    /// # Safety
    /// Any bridge in `symbols` was made from the instance's module, and C is not yet using it.
    pub unsafe fn connect(
        &'static self,
        instance: &Arc<Instance>,
        symbols: &Symbols,
    ) -> Result<(), String> {
        self.instance.get_or_init(|| instance.clone());
        let Some(bridge) = symbols.bridge else { return Ok(()) };
        let mut interface = Interface::new(&instance.program.image)?;
        for (symbol, address) in bridge.exports() {
            let symbol = symbol.to_string_lossy();
            let export = interface.exports.remove(&*symbol);
            let closure = export.and_then(|export| exports::closure(self, export));
            address.set(closure.ok_or_else(|| format!("cannot make a C function for `{symbol}`"))?);
        }
        bridge.runtime.set(Some(self));
        bridge.services.set(Some(&helpers::SERVICES));
        Ok(())
    }

    /// Runs C, as the call that `scope` stands for.
    pub(crate) fn leave<R>(&self, scope: &Scope, c: impl FnOnce() -> R) -> R {
        scope.thread.blocking(|| {
            self.flush_stdout();
            let outer = CALL.replace(std::ptr::from_ref(scope).cast());
            let result = c();
            CALL.set(outer);
            os::flush_c_stdout();
            result
        })
    }

    /// Does `work` for C on a running thread, with the call of a declared function that C is in, if
    /// any. A stop ends the process, because it cannot travel back through C's frames.
    pub(crate) fn enter<R>(&self, work: impl FnOnce(&Thread, Option<&Scope>) -> Outcome<R>) -> R {
        let run = |thread: &Thread, scope| {
            thread.running(|| work(thread, scope)).unwrap_or_else(|stop| {
                os::flush_c_stdout();
                self.host.exit(thread, Err(stop))
            })
        };
        // SAFETY: `leave` keeps the scope alive for as long as it is set.
        if let Some(scope) = unsafe { CALL.get().as_ref() } {
            return run(scope.thread, Some(scope));
        }
        let thread = ATTACHED.try_with(Cell::take).ok().flatten().unwrap_or_else(|| {
            Thread::new(self.instance.get().expect("`connect` comes before any call").clone())
        });
        let result = run(&thread, None);
        _ = ATTACHED.try_with(|attached| attached.set(Some(thread)));
        result
    }

    /// The two languages buffer `stdout` apart. Each flushes before the other runs, to keep order.
    pub(crate) fn flush_stdout(&self) {
        // The program learns of a broken stream from its own next flush.
        _ = self.host.flush();
    }
}
