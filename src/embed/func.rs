//! Calls from the host to a script.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use iwvm_bytecode::prim::Scalar;
use iwvm_bytecode::{FuncId, Module, TypeId};
use iwvm_vm::{Outcome, Program, Root, Stop};
use smallvec::SmallVec;

use super::MAX_TUPLE;
use super::convert::{Read, Typed, Write};
use super::error::mismatch;
use super::handles::Rooted;
use super::session::Session;
use super::value::lifts;
use crate::{Context, FromScript, IntoScript, Result, Value};

/// The parameters of a function: `()` for none, one [`IntoScript`] type, or a tuple of up to ten.
pub trait Params: WriteAll {
    /// The same types, borrowing for `'a`.
    type Borrowing<'a>: Params;
}

pub trait WriteAll {
    fn fits(module: &Module, types: &[TypeId]) -> bool;

    fn describe() -> Vec<String>;

    /// # Safety
    /// The parameters fit `types`.
    unsafe fn write_all(self, arguments: &mut Arguments, types: &[TypeId]) -> Outcome<()>;
}

impl<T: IntoScript> Params for T {
    type Borrowing<'a> = T::Borrowing<'a>;
}

fn is_unit<T: Typed>() -> bool {
    T::SCALAR == Some(Scalar::Unit)
}

impl<T: Write> WriteAll for T {
    fn fits(module: &Module, types: &[TypeId]) -> bool {
        is_unit::<T>() && types.is_empty() || <(T,)>::fits(module, types)
    }

    fn describe() -> Vec<String> {
        Vec::from_iter((!is_unit::<T>()).then(<T as Typed>::describe))
    }

    #[inline]
    unsafe fn write_all(self, arguments: &mut Arguments, types: &[TypeId]) -> Outcome<()> {
        if is_unit::<T>() && types.is_empty() {
            Ok(())
        } else {
            // SAFETY: the caller's promise.
            unsafe { (self,).write_all(arguments, types) }
        }
    }
}

macro_rules! tuple {
    ($($ty:ident $value:ident),*) => {
        impl<$($ty: IntoScript),*> Params for ($($ty,)*) {
            type Borrowing<'a> = ($($ty::Borrowing<'a>,)*);
        }

        impl<$($ty: Write),*> WriteAll for ($($ty,)*) {
            fn fits(module: &Module, types: &[TypeId]) -> bool {
                matches!(*types, [$($value),*] if $(<$ty as Typed>::fits(module, $value))&&*)
            }

            fn describe() -> Vec<String> {
                vec![$(<$ty as Typed>::describe()),*]
            }

            #[inline(always)]
            unsafe fn write_all(self, arguments: &mut Arguments, types: &[TypeId]) -> Outcome<()> {
                let (($($value,)*), mut types) = (self, types.iter());
                $(
                    let ty = $ty::SCALAR.map_or(*types.next().expect("they fit"), TypeId::scalar);
                    // SAFETY: the caller's promise.
                    unsafe { arguments.push(ty, $value.write(arguments.session, ty)?) };
                )*
                Ok(())
            }
        }
    };
}

tuple!(A a);
for_each_tuple!(tuple);

/// The words of a call. Each reference is rooted while the later ones are made.
pub struct Arguments<'a> {
    session: &'a Session<'a>,
    /// How many values are still to come.
    missing: usize,
    words: &'a mut [u64],
    count: usize,
    roots: SmallVec<[(usize, Root<'a>); 4]>,
}

impl Arguments<'_> {
    /// # Safety
    /// `bits` are a valid `ty`.
    #[inline(always)]
    unsafe fn push(&mut self, ty: TypeId, bits: u128) {
        self.missing -= 1;
        if ty.is_reference() && self.missing > 0 {
            // SAFETY: the caller's promise.
            self.roots.push((self.count, unsafe { self.session.thread.root(bits as u64) }));
        }
        self.words[self.count..][..2].copy_from_slice(&[bits as u64, (bits >> 64) as u64]);
        self.count += ty.words();
    }
}

/// A function, and the object or closure that it takes first.
#[derive(Clone)]
pub(crate) struct Callee {
    pub func: FuncId,
    pub receiver: Option<Rooted>,
}

impl Callee {
    #[inline]
    fn signature<'a>(&self, module: &'a Module) -> (&'a [TypeId], TypeId) {
        let function = &module.functions[self.func];
        (&function.param_types()[self.receiver.is_some().into()..], function.result)
    }

    /// # Safety
    /// The callee is of the session's module and has this signature, `write` pushes a value for each type that it is
    /// given, and `R` fits the result. `words` has two for each value.
    #[inline(always)]
    unsafe fn call<R: Read>(
        &self,
        session: &Session,
        (params, result): (&[TypeId], TypeId),
        words: &mut [u64],
        write: impl FnOnce(&mut Arguments, &[TypeId]) -> Outcome<()>,
    ) -> Outcome<R> {
        let missing = params.len() + usize::from(self.receiver.is_some());
        let mut arguments = Arguments { session, missing, words, count: 0, roots: SmallVec::new() };
        // SAFETY: the caller's promise. Nothing collects between the roots' end and the call.
        unsafe {
            if let Some(receiver) = &self.receiver {
                let (reference, ty) = receiver.get(session)?;
                arguments.push(ty, reference.into());
            }
            write(&mut arguments, params)?;
            while let Some((word, root)) = arguments.roots.pop() {
                arguments.words[word] = root.get();
            }
            let bits = session.thread.call(self.func, &arguments.words[..arguments.count])?;
            session.takes_views.set(true);
            R::read(session, result, bits)
        }
    }
}

/// A function's type as Ironwall spells it.
pub(crate) fn spell(params: impl IntoIterator<Item = String>, result: String) -> String {
    format!(
        "<to {result} from{}>",
        String::from_iter(params.into_iter().map(|it| format!(" {it}")))
    )
}

#[cold]
fn none_fits(session: &Session, name: &str, callees: &[Callee], wanted: &str) -> Box<Stop> {
    let spelled = callees.iter().map(|callee| {
        let (params, result) = callee.signature(session.image());
        spell(params.iter().map(|&ty| session.name(ty)), session.name(result))
    });
    mismatch(format_args!(
        "`{name}` is `{}`, not `{wanted}`",
        Vec::from_iter(spelled).join("` or `")
    ))
}

/// Calls the overload that takes `args` as they are, or else the first that takes them in unions.
pub(crate) fn call_with_values(
    session: &Session,
    name: &str,
    overloads: impl AsRef<[Callee]>,
    args: &[Value],
) -> Outcome<Value> {
    let (image, overloads) = (session.image(), overloads.as_ref());
    let types = args.iter().map(|arg| arg.ty(session)).collect::<Outcome<SmallVec<[_; 8]>>>()?;
    let takes_lifted = |params: &[TypeId]| {
        params.len() == types.len()
            && types.iter().zip(params).all(|(&from, &to)| lifts(image, from, to).is_some())
    };
    let exact = overloads.iter().find(|it| *it.signature(image).0 == *types);
    let callee = exact
        .or_else(|| overloads.iter().find(|it| takes_lifted(it.signature(image).0)))
        .ok_or_else(|| {
            let wanted =
                spell(types.iter().map(|&ty| session.name(ty)), <Value as Typed>::describe());
            none_fits(session, name, overloads, &wanted)
        })?;
    // SAFETY: there is one argument for each parameter, and `lower` gives it that type.
    unsafe {
        callee.call(
            session,
            callee.signature(image),
            &mut SmallVec::<[_; 16]>::from_elem(0, 2 * (args.len() + 1)),
            |arguments, params| {
                args.iter().zip(params).try_for_each(|(arg, &ty)| {
                    arg.lower(session, ty).map(|bits| arguments.push(ty, bits))
                })
            },
        )
    }
}

/// A function whose type has been checked, which makes calls cheap. An exported function can be
/// called in any instance of its module; a method or a closure, only in its own.
pub struct TypedFunc<P, R> {
    program: Arc<Program>,
    callee: Callee,
    params: Arc<[TypeId]>,
    result: TypeId,
    types: PhantomData<fn(P) -> R>,
}

impl<P: Params, R: FromScript> TypedFunc<P, R> {
    pub(crate) fn choose(
        session: &Session,
        name: &str,
        overloads: impl AsRef<[Callee]>,
    ) -> Outcome<Self> {
        let (image, overloads) = (session.image(), overloads.as_ref());
        let fits = |callee: &&Callee| {
            let (params, result) = callee.signature(image);
            P::fits(image, params) && <R as Typed>::fits(image, result)
        };
        let wrong =
            || none_fits(session, name, overloads, &spell(P::describe(), <R as Typed>::describe()));
        let callee = overloads.iter().find(fits).ok_or_else(wrong)?.clone();
        let (program, (params, result)) =
            (session.thread.instance().program.clone(), callee.signature(image));
        Ok(TypedFunc { program, callee, params: params.into(), result, types: PhantomData })
    }

    /// Calls it, from outside the instance or from one of its host functions.
    ///
    /// # Panics
    /// If a host function does.
    #[inline]
    pub fn call(&self, context: &mut impl Context, args: P::Borrowing<'_>) -> Result<R> {
        context.core().execute(|session| {
            if !std::ptr::eq(&*self.program, session.thread.program()) {
                return Err(mismatch("the function belongs to another module"));
            }
            // SAFETY: `choose` has checked the types against this module.
            unsafe {
                self.callee.call(
                    session,
                    (&self.params, self.result),
                    &mut [0; 2 * (MAX_TUPLE + 1)],
                    |arguments, types| args.write_all(arguments, types),
                )
            }
        })
    }
}

impl<P, R> Clone for TypedFunc<P, R> {
    fn clone(&self) -> Self {
        TypedFunc {
            program: self.program.clone(),
            callee: self.callee.clone(),
            params: self.params.clone(),
            ..*self
        }
    }
}

impl<P, R> fmt::Debug for TypedFunc<P, R> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("TypedFunc")
            .field(&self.program.image.functions[self.callee.func].name)
            .finish()
    }
}
