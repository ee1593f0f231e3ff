//! An instance, from outside and from inside a host function.

use std::cell::UnsafeCell;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use iwvm_bytecode::{GlobalId, Item};
use iwvm_vm::{Outcome, Thread};
use smallvec::SmallVec;

use super::error::mismatch;
use super::func::{Callee, call_with_values};
use super::session::{Core, Session};
use crate::{
    Error, FromScript, InterruptHandle, IntoScript, Linker, Module, Params, Profile, Result,
    Sandbox, TypedFunc, Value,
};

/// A way into an instance: the [`Instance`] itself, or in a host function its [`Caller`].
pub trait Context: HasCore {}

pub trait HasCore {
    fn core(&self) -> &Core;
}

/// A running copy of a module, with its own heap and globals, and the host's state `T`.
///
/// It can move between threads. Between calls it is at rest: threads that the script has spawned
/// are ended when the host's call returns.
pub struct Instance<T = ()> {
    /// Not a `Box`, as host functions reach it too.
    store: *mut Store<T>,
    home: Arc<Home<T>>,
    owns: PhantomData<T>,
}

// SAFETY: the store is owned, and nothing else uses it except during a call, which borrows it.
unsafe impl<T: Send> Send for Instance<T> {}

pub(crate) struct Store<T> {
    core: Core,
    state: UnsafeCell<T>,
}

/// How the host functions of an instance find it.
pub struct Home<T> {
    /// The one thread that may use `store`.
    thread: AtomicPtr<Thread>,
    store: AtomicPtr<Store<T>>,
}

impl<T> Home<T> {
    pub(crate) fn new() -> Arc<Home<T>> {
        Arc::new(Home { thread: AtomicPtr::default(), store: AtomicPtr::default() })
    }

    /// `None` on a thread that the script has spawned.
    #[inline]
    pub(crate) fn caller<'a>(&self, thread: &'a Thread) -> Option<Caller<'a, T>> {
        let is_own = std::ptr::eq(self.thread.load(Relaxed), thread);
        // SAFETY: that thread runs only in a call, which keeps the instance alive.
        is_own.then(|| Caller { store: unsafe { &*self.store.load(Relaxed) } })
    }
}

/// The instance that has called a host function.
pub struct Caller<'a, T = ()> {
    store: &'a Store<T>,
}

impl<'a, T> Caller<'a, T> {
    #[inline]
    fn store(&self) -> &'a Store<T> {
        self.store
    }

    #[inline]
    pub(crate) fn session(&self) -> Session<'a> {
        Session::new(&self.store.core)
    }
}

impl Instance {
    /// An instance of a module that needs no host function. [`Linker::instantiate`] is for others.
    pub fn new(module: &Module, sandbox: Sandbox) -> Result<Instance> {
        Linker::new().instantiate(module, (), sandbox)
    }
}

impl<T> Instance<T> {
    pub(crate) fn assemble(core: Core, state: T, home: Arc<Home<T>>) -> Instance<T> {
        home.thread.store(std::ptr::from_ref(&*core.thread).cast_mut(), Relaxed);
        let store = Box::into_raw(Box::new(Store { core, state: UnsafeCell::new(state) }));
        home.store.store(store, Relaxed);
        Instance { store, home, owns: PhantomData }
    }

    #[inline]
    fn store(&self) -> &Store<T> {
        // SAFETY: it lives until the instance is dropped.
        unsafe { &*self.store }
    }

    /// Starts to sample this instance's calls, and the threads that they spawn, in place of any
    /// profile under way.
    ///
    /// The first profile installs a handler for `SIGPROF`, for good. The signal is never sent
    /// during a host function or between calls.
    ///
    /// ```
    /// # use iwvm::{Engine, Instance, Module, Sandbox};
    /// let source = "{program app@main (function fib ([n i5]) to i5 in
    ///   (if (lt n $2^i5) then n else (add (fib (sub n $1^i5)) (fib (sub n $2^i5)))))}";
    /// let mut instance = Instance::new(&Module::new(&Engine::new(), source)?, Sandbox::new())?;
    /// instance.start_profile()?;
    /// instance.call("app@fib", &[30.into()])?;
    /// println!("{}", instance.finish_profile().unwrap());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn start_profile(&mut self) -> std::io::Result<()> {
        self.thread_mut().start_sampling()
    }

    /// Ends the profile that is under way, if there is one.
    pub fn finish_profile(&mut self) -> Option<Profile> {
        let profile = Profile::finish(self.core().thread.instance());
        self.thread_mut().follow_sampling();
        profile
    }

    fn thread_mut(&mut self) -> &mut Thread {
        // SAFETY: the instance is borrowed, so no call is under way.
        unsafe { &mut (*self.store).core.thread }
    }

    /// Calls the module's `main`, and returns its result or the status that it exits with.
    pub fn run_main(&mut self, args: &[&str]) -> Result<i32> {
        if self.core().image().entry.is_none() {
            return Err(Error::Mismatch("the module has no `main`, or several".to_owned()));
        }
        match self.core().execute(|session| session.thread.run_main(args)) {
            Err(Error::Exit(status)) => Ok(status),
            other => other,
        }
    }
}

impl<T> Drop for Instance<T> {
    fn drop(&mut self) {
        self.home.thread.store(std::ptr::null_mut(), Relaxed);
        // SAFETY: `assemble` made the box, and no call is under way.
        drop(unsafe { Box::from_raw(self.store) });
    }
}

fn exports<'a>(session: &Session<'a>, name: &str) -> impl Iterator<Item = Item> + use<'a> {
    session.core.module.0.exports.get(name).into_iter().flatten().copied()
}

fn overloads(session: &Session, name: &str) -> Outcome<SmallVec<[Callee; 2]>> {
    let function = |item| {
        if let Item::Function(func) = item { Some(Callee { func, receiver: None }) } else { None }
    };
    let found = SmallVec::from_iter(exports(session, name).filter_map(function));
    if found.is_empty() {
        Err(mismatch(format_args!("the module exports no function `{name}`")))
    } else {
        Ok(found)
    }
}

fn global(session: &Session, name: &str) -> Outcome<GlobalId> {
    let found = exports(session, name)
        .find_map(|item| if let Item::Global(id) = item { Some(id) } else { None });
    found.ok_or_else(|| mismatch(format_args!("the module exports no global `{name}`")))
}

/// What can be done from outside and from inside alike.
macro_rules! context {
    ($($context:ty = $name:literal),*) => {$(
        impl<T> Context for $context {}

        impl<T> HasCore for $context {
            #[inline]
            fn core(&self) -> &Core {
                &self.store().core
            }
        }

        impl<T> fmt::Debug for $context {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.debug_struct($name).finish_non_exhaustive()
            }
        }

        impl<T> $context {
            /// The host's state.
            #[inline]
            pub fn state(&self) -> &T {
                // SAFETY: every outer context is borrowed by its call, and a call needs this one mutably.
                unsafe { &*self.store().state.get() }
            }

            /// The host's state, to change.
            #[inline]
            pub fn state_mut(&mut self) -> &mut T {
                // SAFETY: as in `state`.
                unsafe { &mut *self.store().state.get() }
            }

            /// The exported function or constructor `name`, or that overload of it which has these types.
            pub fn typed_func<P: Params, R: FromScript>(&self, name: &str) -> Result<TypedFunc<P, R>> {
                self.core().access(|session| TypedFunc::choose(session, name, overloads(session, name)?))
            }

            /// Calls the exported function or constructor `name`. The arguments choose among overloads.
            ///
            /// # Panics
            /// If a host function does.
            pub fn call(&mut self, name: &str, args: &[Value]) -> Result<Value> {
                self.core().execute(|session| call_with_values(session, name, overloads(session, name)?, args))
            }

            /// Reads an exported global.
            pub fn global<V: FromScript>(&self, name: &str) -> Result<V> {
                // SAFETY: a global always holds a valid value of its type.
                self.core().access(|session| unsafe {
                    let id = global(session, name)?;
                    let (ty, words) = (session.image().globals[id].ty, session.thread.instance().global(id));
                    session.read(ty, iwvm_vm::objects::read(words.cast(), ty.bytes()))
                })
            }

            /// Assigns an exported global.
            pub fn set_global(&mut self, name: &str, value: impl IntoScript) -> Result<()> {
                self.core().access(|session| {
                    let id = global(session, name)?;
                    let ty = session.image().globals[id].ty;
                    let bits = session.write(ty, value)?;
                    // SAFETY: the value has the global's type, and a global is a root of whole words.
                    unsafe { iwvm_vm::objects::write(session.thread.instance().global(id).cast(), ty.bytes().max(8), bits) };
                    Ok(())
                })
            }

            /// A handle by which another thread can stop the script.
            pub fn interrupt_handle(&self) -> InterruptHandle {
                InterruptHandle(self.core().interrupter.clone())
            }
        }
    )*};
}

context!(Instance<T> = "Instance", Caller<'_, T> = "Caller");
