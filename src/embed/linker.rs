//! Host functions, and instantiation.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use iwvm_bytecode::prim::TrapKind;
use iwvm_bytecode::{Capability, Import, Signature, TypeId};
use iwvm_frontend::{Code, Diagnostics};
use iwvm_std::Host;
use iwvm_vm::{HostFunction, Limits, Outcome, Thread};

use super::convert::{Read, Typed, Write};
use super::func::spell;
use super::instance::Home;
use super::session::Core;
use crate::watchdog::Interrupter;
use crate::{Caller, Error, FromScript, Instance, IntoScript, Module, Result, Sandbox, link, load};

/// The functions that a host gives to scripts. `T` is the state that each instance keeps for them.
pub struct Linker<T = ()> {
    functions: BTreeMap<String, Arc<Binder<T>>>,
}

/// Makes a function for one instance. The error spells the type that the import must have.
type Binder<T> = dyn Fn(&iwvm_bytecode::Module, &Signature, &Arc<Home<T>>) -> Result<HostFunction, String>
    + Send
    + Sync;

impl<T: 'static> Linker<T> {
    /// A linker with no functions.
    pub fn new() -> Linker<T> {
        Linker { functions: BTreeMap::new() }
    }

    /// Defines, or replaces, the function for each `declare` whose middle name is `name`: `log` for
    /// `_<uuid>_clang_log_<tag>`. The types are compared when a module is instantiated. The
    /// runtime's own names, which start with `iw_`, cannot be replaced.
    ///
    /// The function runs on the thread that called the instance, with 8 MiB of stack. Calling it
    /// from a thread that the script has spawned is a trap.
    pub fn func<Args>(&mut self, name: &str, function: impl HostFunc<T, Args>) -> &mut Linker<T> {
        let function = Arc::new(function);
        let binder =
            move |module: &_, signature: &_, home: &_| bind(&function, module, signature, home);
        self.functions.insert(name.to_owned(), Arc::new(binder));
        self
    }

    /// Makes an instance. No script runs yet. It is refused if the module needs a capability that
    /// `sandbox` lacks, or a function that is not defined here with the right type.
    pub fn instantiate(&self, module: &Module, state: T, sandbox: Sandbox) -> Result<Instance<T>> {
        let (program, granted) = (&module.0.program, sandbox.config.granted.clone());
        let (image, host, home) = (&program.image, Host::new(sandbox.config), Home::new());
        let bind = |import: &Import| match self.functions.get(&import.name) {
            Some(_) if Host::provides(&import.name) => {
                Err(refusal(import, "the runtime's own cannot be replaced"))
            }
            Some(binder) => binder(image, &import.signature, &home).map_err(|defined| {
                let Signature { params, result } = &import.signature;
                let declared =
                    spell(params.iter().map(|&ty| image.type_name(ty)), image.type_name(*result));
                refusal(import, &format!("its type is `{defined}`, not `{declared}`"))
            }),
            None => link::bind_runtime(image, import, &host, &granted).unwrap_or_else(|| {
                Err(link::unbound(import, &format!("define `{}` in the linker", import.name)))
            }),
        };
        let functions =
            image.imports.iter().map(bind).collect::<Result<_, _>>().map_err(Error::rejected)?;
        let limits = Limits { gc_stress: module.0.engine.gc_stress, ..sandbox.limits };
        // SAFETY: each function has been checked against the signature of its import.
        let thread = unsafe { iwvm_vm::Instance::start(program.clone(), functions, limits) }
            .map_err(Error::of)?;
        let may_spawn = granted.contains(&Capability::Thread);
        if !may_spawn {
            thread.keep_running();
        }
        let core = Core {
            interrupter: Interrupter::new(thread.instance()),
            thread,
            host,
            module: module.clone(),
            timeout: sandbox.timeout,
            may_spawn,
            leases: Default::default(),
            is_calling: false.into(),
        };
        Ok(Instance::assemble(core, state, home))
    }
}

fn refusal(Import { name, module, .. }: &Import, problem: &str) -> Diagnostics {
    load::error(
        Code::RuntimeSignature,
        format_args!("the host defines `{name}`, which `{module}` declares, but {problem}"),
    )
}

impl<T: 'static> Default for Linker<T> {
    fn default() -> Self {
        Linker::new()
    }
}

impl<T> Clone for Linker<T> {
    fn clone(&self) -> Self {
        Linker { functions: self.functions.clone() }
    }
}

impl<T> fmt::Debug for Linker<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Linker").field(&self.functions.keys()).finish()
    }
}

/// What a host function returns: an [`IntoScript`] type, or a `Result` of one.
///
/// An error ends the script's call, and reaches whoever made that as [`Error::Host`]. An [`Error`]
/// of this crate, such as the trap of a call back into the script, arrives unchanged.
pub trait HostResult: Returned {}

pub trait Returned: 'static {
    type Value: Write;

    fn into_outcome(self) -> Outcome<Self::Value>;
}

impl<V: IntoScript + 'static> HostResult for V {}

impl<V: Write + 'static> Returned for V {
    type Value = V;

    #[inline]
    fn into_outcome(self) -> Outcome<V> {
        Ok(self)
    }
}

type AnyError = Box<dyn std::error::Error + Send + Sync>;

impl<V: IntoScript + 'static, E: Into<AnyError> + 'static> HostResult for Result<V, E> {}

impl<V: Write + 'static, E: Into<AnyError> + 'static> Returned for Result<V, E> {
    type Value = V;

    #[inline]
    fn into_outcome(self) -> Outcome<V> {
        self.map_err(|error| {
            error.into().downcast().map_or_else(Error::Host, |own| *own).into_stop()
        })
    }
}

/// A closure that can be a host function. It takes up to ten [`FromScript`] values, after a
/// `&mut Caller<T>` if it needs one, and returns a [`HostResult`].
///
/// A panic in it skips the script's frames, and goes on from the host's call.
pub trait HostFunc<T, Args>: Callable<T, Args> {}

pub trait Callable<T, Args>: Send + Sync + 'static {
    type Result: Write;

    fn fits(module: &iwvm_bytecode::Module, params: &[TypeId]) -> bool;

    fn describe() -> Vec<String>;

    /// # Safety
    /// The thread is running, the function fits `params`, and `words` are valid values of those.
    unsafe fn call(
        &self,
        caller: Caller<T>,
        params: &[TypeId],
        words: &[u64],
    ) -> Outcome<Self::Result>;
}

fn bind<T: 'static, Args, F: Callable<T, Args>>(
    function: &Arc<F>,
    module: &iwvm_bytecode::Module,
    signature: &Signature,
    home: &Arc<Home<T>>,
) -> Result<HostFunction, String> {
    if !F::fits(module, &signature.params) || !F::Result::fits(module, signature.result) {
        return Err(spell(F::describe(), F::Result::describe()));
    }
    let (function, Signature { params, result }, home) =
        (function.clone(), signature.clone(), home.clone());
    Ok(Arc::new(move |thread: &Thread, words: &[u64]| {
        let spawned =
            || thread.trap(TrapKind::Precondition, "a spawned thread cannot call a host function");
        let caller = home.caller(thread).ok_or_else(spawned)?;
        let session = caller.session();
        // SAFETY: a host function is running, and the types have been checked above.
        unsafe {
            let value = function.call(caller, &params, words)?;
            // The function may have called back in, and ignored the trap.
            if thread.instance().is_interrupted() {
                return Err(thread.interrupted());
            }
            value.write(&session, result)
        }
    }))
}

/// Marks the parameters of a closure that takes a [`Caller`].
pub struct WithCaller;

macro_rules! host_func {
    ($($ty:ident $value:ident),*) => {
        host_func!(@one (), (), [$($ty $value),*], |function: &Function, _: &mut Caller<T>| function($($value),*));
        host_func!(@one WithCaller, (&mut Caller<T>,), [$($ty $value),*], |function: &Function, caller: &mut Caller<T>| function(caller, $($value),*));
    };
    (@one $marker:ty, ($($first:ty,)?), [$($ty:ident $value:ident),*], $invoke:expr) => {
        impl<T, Function, R: HostResult, $($ty: FromScript),*> HostFunc<T, ($marker, $($ty,)*)> for Function
        where
            Function: Fn($($first,)? $($ty),*) -> R + Send + Sync + 'static,
        {
        }

        impl<T, Function, R: Returned, $($ty: Read),*> Callable<T, ($marker, $($ty,)*)> for Function
        where
            Function: Fn($($first,)? $($ty),*) -> R + Send + Sync + 'static,
        {
            type Result = R::Value;

            fn fits(_module: &iwvm_bytecode::Module, params: &[TypeId]) -> bool {
                matches!(*params, [$($value),*] if true $(&& $ty::fits(_module, $value))*)
            }

            fn describe() -> Vec<String> {
                vec![$($ty::describe()),*]
            }

            #[inline]
            unsafe fn call(&self, mut caller: Caller<T>, params: &[TypeId], words: &[u64]) -> Outcome<R::Value> {
                let (session, mut _rest) = (caller.session(), (params, words));
                $(
                    let (ty, bits) = next_argument::<$ty>(&mut _rest);
                    // SAFETY: the caller's promise.
                    let $value = unsafe { $ty::read(&session, ty, bits) }?;
                )*
                outside(session.core, || $invoke(self, &mut caller)).into_outcome()
            }
        }
    };
}

host_func!();
host_func!(A a);
for_each_tuple!(host_func);

/// Runs the host's own code. Only spawned threads could be kept waiting for a collection meanwhile.
#[inline(always)]
fn outside<R>(core: &Core, work: impl FnOnce() -> R) -> R {
    if core.may_spawn { core.thread.blocking(work) } else { work() }
}

#[inline(always)]
fn next_argument<A: Typed>((types, words): &mut (&[TypeId], &[u64])) -> (TypeId, u128) {
    let ty = A::SCALAR.map_or(types[0], TypeId::scalar);
    let high = if ty.words() == 2 { u128::from(words[1]) << 64 } else { 0 };
    let bits = high | u128::from(words[0]);
    (*types, *words) = (&types[1..], &words[ty.words()..]);
    (ty, bits)
}
