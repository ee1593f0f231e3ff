//! Handles on what lives in an instance's heap.

use std::fmt;
use std::sync::Arc;

use iwvm_bytecode::repr::{LayoutId, Slot};
use iwvm_bytecode::{Class, Fault, Module, Type, TypeId};
use iwvm_vm::{Handle, Outcome, objects};

use super::convert::{Read, Typed, Write, both_ways};
use super::error::mismatch;
use super::func::{Callee, call_with_values};
use super::session::Session;
use crate::{Context, FromScript, IntoScript, Params, Result, TypedFunc, Value};

/// A root, and the type of what it holds.
#[derive(Clone)]
pub(crate) struct Rooted(Arc<(Handle, TypeId)>);

impl Rooted {
    /// The reference, which is valid until the next safepoint, and its type.
    #[inline]
    pub fn get(&self, session: &Session) -> Outcome<(u64, TypeId)> {
        let (handle, ty) = &*self.0;
        Ok((
            handle
                .get(session.thread)
                .ok_or_else(|| mismatch("the handle belongs to another instance"))?,
            *ty,
        ))
    }
}

impl PartialEq for Rooted {
    fn eq(&self, other: &Rooted) -> bool {
        self.0.0 == other.0.0
    }
}

impl fmt::Debug for Rooted {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("..")
    }
}

macro_rules! handles {
    ($($(#[$doc:meta])* $name:ident = $pattern:pat, $description:literal;)*) => {$(
        $(#[$doc])*
        ///
        /// It keeps its target alive through collections. Using it with another instance is an
        /// error. Two handles are equal if they have the same target.
        #[derive(Clone, Debug, PartialEq)]
        pub struct $name(pub(crate) Rooted);

        handles!(@write $name, $pattern, $description);
        handles!(@write &$name, $pattern, $description);
        both_ways!($name);

        impl IntoScript for &$name {
            type Borrowing<'a> = &'a $name;
        }

        impl Read for $name {
            unsafe fn read(session: &Session, ty: TypeId, bits: u128) -> Outcome<Self> {
                session.charge(size_of::<(Handle, TypeId)>())?;
                // SAFETY: the caller's promise.
                Ok($name(Rooted(Arc::new((unsafe { session.thread.handle(bits as u64) }, ty)))))
            }
        }
    )*};
    (@write $rust:ty, $pattern:pat, $description:literal) => {
        impl Typed for $rust {
            fn fits(module: &Module, ty: TypeId) -> bool {
                matches!(module.types[ty], $pattern)
            }

            fn describe() -> String {
                $description.to_owned()
            }
        }

        impl Write for $rust {
            unsafe fn write(self, session: &Session, ty: TypeId) -> Outcome {
                match self.0.get(session)? {
                    (reference, own) if own == ty => Ok(reference.into()),
                    (_, own) => Err(mismatch(format_args!("the type is `{}`, not `{}`", session.name(ty), session.name(own)))),
                }
            }
        }
    };
}

handles! {
    /// An instance of a class. Only its public members can be used.
    Object = Type::Class(_), "<class>";
    /// An array, shared with the script.
    Array = Type::Array(_), "<array>";
    /// A function value.
    Closure = Type::Function(_), "<function>";
}

impl Object {
    fn class<'a>(&self, session: &Session<'a>) -> Outcome<(&'a Class, TypeId)> {
        let (image, ty) = (session.image(), self.0.get(session)?.1);
        let Type::Class(class) = image.types[ty] else { unreachable!("an object has a class") };
        Ok((&image.classes[class], ty))
    }

    fn field(&self, session: &Session, name: &str) -> Outcome<(TypeId, u16, Slot)> {
        let (class, ty) = self.class(session)?;
        let index = class.fields.iter().position(|field| field.public && field.name == name);
        let index = index.ok_or_else(|| {
            mismatch(format_args!("`{}` has no public property `{name}`", class.name))
        })?;
        Ok((ty, index as u16, session.image().shapes.record(LayoutId::of_type(ty)).slots[index]))
    }

    fn callee(&self, session: &Session, name: &str) -> Outcome<Callee> {
        let (class, _) = self.class(session)?;
        let method = class.methods.iter().find(|method| method.name == name);
        let method = method.ok_or_else(|| {
            mismatch(format_args!("`{}` has no public method `{name}`", class.name))
        })?;
        Ok(Callee { func: method.func, receiver: Some(self.0.clone()) })
    }

    /// The qualified name of its class, such as `app@Point`.
    pub fn class_name(&self, context: &impl Context) -> Result<String> {
        context.core().access(|session| Ok(self.class(session)?.0.name.clone()))
    }

    /// Reads a property.
    pub fn get<T: FromScript>(&self, context: &impl Context, property: &str) -> Result<T> {
        // SAFETY: the object has that slot, and what it holds is valid once it has been set.
        context.core().access(|session| unsafe {
            let (ty, _, slot) = self.field(session, property)?;
            match objects::load(self.0.get(session)?.0, slot) {
                0 if session.image().may_be_unset(ty, slot.ty) => {
                    Err(session.thread.fault(Fault::UnsetField))
                }
                bits => session.read(slot.ty, bits),
            }
        })
    }

    /// Assigns a property.
    pub fn set(
        &self,
        context: &mut impl Context,
        property: &str,
        value: impl IntoScript,
    ) -> Result<()> {
        context.core().access(|session| {
            let (ty, index, slot) = self.field(session, property)?;
            if !session.image().is_assignable(ty, index) {
                return Err(mismatch(format_args!(
                    "`{property}` cannot be assigned, as the module was not built as a library"
                )));
            }
            let bits = session.write(slot.ty, value)?;
            // SAFETY: the object has that slot, and the value its type.
            unsafe { session.thread.store(self.0.get(session)?.0, slot, bits) };
            Ok(())
        })
    }

    /// Calls a method. Those of generic classes and of `std` are not exported.
    pub fn call(&self, context: &mut impl Context, method: &str, args: &[Value]) -> Result<Value> {
        context.core().execute(|session| {
            call_with_values(session, method, [self.callee(session, method)?], args)
        })
    }

    /// A method of this object, checked once.
    pub fn typed_method<P: Params, R: FromScript>(
        &self,
        context: &impl Context,
        method: &str,
    ) -> Result<TypedFunc<P, R>> {
        context
            .core()
            .access(|session| TypedFunc::choose(session, method, [self.callee(session, method)?]))
    }
}

impl Array {
    /// The array, and the offset and the type of an element.
    fn element(&self, session: &Session, index: usize) -> Outcome<(u64, usize, TypeId)> {
        let (array, ty) = self.0.get(session)?;
        let element = session.image().types.element(ty).expect("it is an array");
        // SAFETY: as that says.
        match unsafe { objects::length(array) } as usize {
            length if index < length => Ok((array, index * element.bytes() as usize, element)),
            length => Err(mismatch(format_args!("index {index}, length {length}"))),
        }
    }

    /// The number of elements.
    pub fn length(&self, context: &impl Context) -> Result<usize> {
        // SAFETY: it is an array.
        context
            .core()
            .access(|session| Ok(unsafe { objects::length(self.0.get(session)?.0) } as usize))
    }

    /// Reads an element.
    pub fn get<T: FromScript>(&self, context: &impl Context, index: usize) -> Result<T> {
        // SAFETY: the array has that element.
        context.core().access(|session| unsafe {
            let (array, at, ty) = self.element(session, index)?;
            session.read(ty, objects::read(objects::data(array).add(at), ty.bytes()))
        })
    }

    /// Assigns an element.
    pub fn set(
        &self,
        context: &mut impl Context,
        index: usize,
        value: impl IntoScript,
    ) -> Result<()> {
        context.core().access(|session| {
            let (_, at, ty) = self.element(session, index)?;
            let bits = session.write(ty, value)?;
            // SAFETY: the array has that element, and the value its type.
            unsafe { session.store(self.0.get(session)?.0, at, ty, bits) };
            Ok(())
        })
    }

    /// Reads every element.
    pub fn to_vec<T: FromScript>(&self, context: &impl Context) -> Result<Vec<T>> {
        context.core().access(|session| {
            let (array, ty) = self.0.get(session)?;
            // SAFETY: that is its type.
            unsafe { session.read(ty, array.into()) }
        })
    }
}

impl Closure {
    const NAME: &str = "the closure";

    fn callee(&self, session: &Session) -> Outcome<Callee> {
        // SAFETY: it is a closure, whose function takes it first.
        let func = unsafe { objects::closure_function(self.0.get(session)?.0) };
        Ok(Callee { func, receiver: Some(self.0.clone()) })
    }

    /// Calls it.
    pub fn call(&self, context: &mut impl Context, args: &[Value]) -> Result<Value> {
        context
            .core()
            .execute(|session| call_with_values(session, Self::NAME, [self.callee(session)?], args))
    }

    /// The same function, checked once.
    pub fn typed<P: Params, R: FromScript>(
        &self,
        context: &impl Context,
    ) -> Result<TypedFunc<P, R>> {
        context
            .core()
            .access(|session| TypedFunc::choose(session, Self::NAME, [self.callee(session)?]))
    }
}
