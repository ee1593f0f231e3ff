//! Turns typed Rust functions into host functions, and checks their signatures when linking.

use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{fmt, io};

use iwvm_bytecode::prim::TrapKind;
use iwvm_bytecode::{Import, Module, TypeId};
use iwvm_vm::{HostFunction, Stop, Thread};

use crate::Host;
use crate::marshal::{Param, Return, Ty};

/// How long a waiting thread may take to notice that its instance was interrupted.
const INTERRUPT_LATENCY: Duration = Duration::from_millis(20);

/// What every host function receives first.
#[derive(Clone, Copy)]
pub(crate) struct Call<'a> {
    pub host: &'a Arc<Host>,
    pub thread: &'a Thread,
}

impl Call<'_> {
    /// Repeats `attempt`, which may wait for as long as it is told, until it gives a value. Gives
    /// `None` after `timeout`, and fails if the instance is interrupted.
    pub fn wait<T>(
        self,
        timeout: Option<Duration>,
        mut attempt: impl FnMut(Duration) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let slice = match self.host.never_interrupted {
            true => Duration::from_secs(3600),
            false => INTERRUPT_LATENCY,
        };
        let start = Instant::now();
        let left = || timeout.map_or(slice, |timeout| timeout.saturating_sub(start.elapsed()));
        loop {
            let value = attempt(left().min(slice))?;
            if value.is_some() || left().is_zero() {
                return Ok(value);
            }
            self.check_interrupt()?;
        }
    }

    pub fn check_interrupt(self) -> Result {
        match self.thread.instance().is_interrupted() {
            true => Err(Failure::Trap(TrapKind::Interrupted, "interrupted while waiting".into())),
            false => Ok(()),
        }
    }

    /// [`Self::wait`] with no timeout.
    pub fn wait_for<T>(self, attempt: impl FnMut(Duration) -> Result<Option<T>>) -> Result<T> {
        Ok(self.wait(None, attempt)?.expect("only a timeout ends a wait without a value"))
    }

    /// The most bytes that a program can make the host hold for it in one buffer.
    pub fn buffer_limit(self) -> usize {
        self.thread.instance().limits.max_heap.unwrap_or(usize::MAX).min(i32::MAX as usize)
    }
}

/// Why a host function gave no result. Unlike a [`Stop`], a blocked thread can make one.
pub(crate) enum Failure {
    /// Becomes the trap `abort`, with the function's name before this text.
    Failed(String),
    Trap(TrapKind, String),
    Stop(Box<Stop>),
}

pub(crate) type Result<T = ()> = std::result::Result<T, Failure>;

impl Failure {
    pub fn new(cause: impl fmt::Display) -> Self {
        Failure::Failed(cause.to_string())
    }

    pub fn precondition(message: &str) -> Self {
        Failure::Trap(TrapKind::Precondition, message.to_owned())
    }

    #[cold]
    pub fn into_stop(self, thread: &Thread, function: &str) -> Box<Stop> {
        thread.running(|| match self {
            Failure::Failed(cause) => thread.trap(TrapKind::Abort, format!("{function}: {cause}")),
            Failure::Trap(kind, message) => thread.trap(kind, message),
            Failure::Stop(stop) => stop,
        })
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Failure::new(error)
    }
}

impl From<Box<Stop>> for Failure {
    fn from(stop: Box<Stop>) -> Self {
        Failure::Stop(stop)
    }
}

/// A size, count or time, which must not be negative.
pub(crate) fn natural(value: i32) -> Result<u32> {
    u32::try_from(value).map_err(|_| Failure::new(format_args!("{value} is negative")))
}

pub(crate) fn milliseconds(value: i32) -> Result<Duration> {
    Ok(Duration::from_millis(natural(value)?.into()))
}

/// A `declare` names a function of the runtime, but not with that function's types.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SignatureMismatch {
    /// The right type, as Ironwall spells it.
    pub expected: String,
}

/// A host function that is not yet tied to an instance.
pub(crate) struct Binding {
    params: &'static [Ty],
    result: Ty,
    make: Box<dyn FnOnce(Site) -> HostFunction>,
}

/// What a bound function remembers of its import.
pub(crate) struct Site {
    host: Arc<Host>,
    name: Box<str>,
    result: TypeId,
}

impl Binding {
    pub fn attach(
        self,
        host: &Arc<Host>,
        module: &Module,
        import: &Import,
    ) -> std::result::Result<HostFunction, SignatureMismatch> {
        let declared = &import.signature;
        let fits = self.result.is(module, declared.result)
            && self.params.len() == declared.params.len()
            && self.params.iter().zip(&declared.params).all(|(ty, &id)| ty.is(module, id));
        if !fits {
            let params: String =
                self.params.iter().map(|ty| format!(" {}", ty.name(module))).collect();
            let expected = format!("<to {} from{params}>", self.result.name(module));
            return Err(SignatureMismatch { expected });
        }
        let name = import.name.trim_start_matches("iw_").into();
        Ok((self.make)(Site { host: host.clone(), name, result: declared.result }))
    }
}

/// A function that keeps the thread running: it is quick, or blocks explicitly.
pub(crate) fn direct<Args>(function: impl Typed<Args>) -> Binding {
    function.binding::<false>()
}

/// A function that runs while collections go ahead. Its arguments are copied out of the heap first.
pub(crate) fn blocking<Args>(function: impl Typed<Args>) -> Binding {
    function.binding::<true>()
}

pub(crate) trait Typed<Args> {
    fn binding<const BLOCKS: bool>(self) -> Binding;
}

macro_rules! typed {
    ($($arg:ident $ty:ident $index:literal),*) => {
        impl<Function, R: Return, $($ty: Param),*> Typed<($($ty,)*)> for Function
        where
            Function: Fn(Call, $($ty),*) -> Result<R> + Send + Sync + 'static,
        {
            fn binding<const BLOCKS: bool>(self) -> Binding {
                $(const { assert!($ty::IS_COPY || !BLOCKS, "the heap moves while a function blocks") };)*
                let make = |site: Site| -> HostFunction {
                    Arc::new(move |thread, _words| {
                        let call = Call { host: &site.host, thread };
                        let run = || {
                            // SAFETY: the thread is running, and `attach` has checked the types.
                            $(let $arg = unsafe { $ty::read(call, _words[$index]) }?;)*
                            let body = || self(call, $($arg),*);
                            let result = if BLOCKS { thread.blocking(body) } else { body() }?;
                            // SAFETY: as above, and a host call is a safepoint.
                            unsafe { result.write(call, site.result) }
                        };
                        run().map(u128::from).map_err(|failure| failure.into_stop(thread, &site.name))
                    })
                };
                Binding { params: const { &[$($ty::TYPE),*] }, result: R::TYPE, make: Box::new(make) }
            }
        }
    };
}

typed!();
typed!(a A 0);
typed!(a A 0, b B 1);
typed!(a A 0, b B 1, c C 2);
typed!(a A 0, b B 1, c C 2, d D 3, e E 4);
typed!(a A 0, b B 1, c C 2, d D 3, e E 4, f F 5);
