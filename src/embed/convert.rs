//! Conversions between Rust's types and Ironwall's.

use iwvm_bytecode::prim::Scalar;
use iwvm_bytecode::{Module, TypeId};
use iwvm_vm::{Outcome, objects};

use super::error::mismatch;
use super::session::Session;

/// A Rust type that can be given to a script.
///
/// | Rust | Ironwall |
/// |---|---|
/// | `()`, `bool` | `unit`, `bool` |
/// | `i32`, `i64`, `i128`; `u32`, `u64`, `u128` | `i5`, `i6`, `i7`; `u5`, `u6`, `u7` |
/// | `f32`, `f64` | `f5`, `f6` |
/// | `u8`, `u16`, `char` | `c3`, `c4`, `c5` |
/// | `&str`, `String` | `s3`, copied as UTF-8 |
/// | `&[T]`, `Vec<T>` | `<array T>`, or the string whose characters are `T`; copied |
/// | `Option<T>` | `<union unit T>` |
/// | [`Object`](crate::Object), [`Array`](crate::Array), [`Closure`](crate::Closure), or a reference to one | Any class, array or function type; shared |
/// | [`View`](crate::View), [`Buffer`](crate::Buffer) | `std~buffer@View`; lent or given |
/// | [`Value`](crate::Value) | Any type |
pub trait IntoScript: Write {
    /// The same type, borrowing for `'a`. It lets one `TypedFunc<&str, _>` take strings of any lifetime.
    type Borrowing<'a>: IntoScript;
}

/// A Rust type that a script's value can be read as: the owned types of [`IntoScript`].
///
/// Reading an `s3` that is not UTF-8 as a `String` is an error; `Vec<u8>` takes any.
pub trait FromScript: Read {}

pub trait Typed: Sized {
    /// The value has the very bits of this scalar.
    const PLAIN: bool = false;
    /// The one type that it fits, if that is a scalar. Knowing it early folds a call's work away.
    const SCALAR: Option<Scalar> = None;

    fn fits(module: &Module, ty: TypeId) -> bool;

    /// For messages.
    fn describe() -> String;
}

pub trait Write: Typed {
    /// A safepoint.
    ///
    /// # Safety
    /// The type fits `ty`.
    unsafe fn write(self, session: &Session, ty: TypeId) -> Outcome;
}

pub trait Read: Typed {
    /// Not a safepoint.
    ///
    /// # Safety
    /// The type fits `ty`, and `bits` are a valid value of that.
    unsafe fn read(session: &Session, ty: TypeId, bits: u128) -> Outcome<Self>;
}

fn require<T: Typed>(session: &Session, ty: TypeId) -> Outcome<()> {
    let wrong =
        || mismatch(format_args!("the type is `{}`, not `{}`", session.name(ty), T::describe()));
    T::fits(session.image(), ty).then_some(()).ok_or_else(wrong)
}

impl Session<'_> {
    /// A safepoint.
    pub(crate) fn write<T: Write>(&self, ty: TypeId, value: T) -> Outcome {
        require::<T>(self, ty)?;
        // SAFETY: that was the check.
        unsafe { value.write(self, ty) }
    }

    /// # Safety
    /// `bits` are a valid value of type `ty`.
    pub(crate) unsafe fn read<T: Read>(&self, ty: TypeId, bits: u128) -> Outcome<T> {
        require::<T>(self, ty)?;
        // SAFETY: that was the check, and the caller's promise.
        unsafe { T::read(self, ty, bits) }
    }

    /// Writes a field or an element at `at`, with the barrier.
    ///
    /// # Safety
    /// `object` has a `ty` there, and `bits` are a valid one.
    pub(crate) unsafe fn store(&self, object: u64, at: usize, ty: TypeId, bits: u128) {
        // SAFETY: the caller's promise.
        unsafe {
            let address = objects::data(object).add(at);
            match ty.is_reference() {
                true => self.thread.mutator().write_reference(object, address.cast(), bits as u64),
                false => objects::write(address, ty.bytes(), bits),
            }
        }
    }
}

/// Makes owned types that have the sealed traits convertible.
macro_rules! both_ways {
    ($($rust:ty),*) => {$(
        impl $crate::IntoScript for $rust {
            type Borrowing<'a> = $rust;
        }
        impl $crate::FromScript for $rust {}
    )*};
}
pub(crate) use both_ways;

macro_rules! scalars {
    ($($rust:ty = $scalar:ident, $to_bits:expr, $from_bits:expr;)*) => {$(
        impl Typed for $rust {
            const PLAIN: bool = matches!(Scalar::$scalar, Scalar::C3 | Scalar::C4) || Scalar::$scalar.is_number() && size_of::<$rust>() <= 8;
            const SCALAR: Option<Scalar> = Some(Scalar::$scalar);

            fn fits(_: &Module, ty: TypeId) -> bool {
                ty == TypeId::scalar(Scalar::$scalar)
            }

            fn describe() -> String {
                Scalar::$scalar.name().to_owned()
            }
        }

        impl Write for $rust {
            #[inline]
            unsafe fn write(self, _: &Session, _: TypeId) -> Outcome {
                Ok($to_bits(self) as u128 & Scalar::$scalar.mask())
            }
        }

        impl Read for $rust {
            #[inline]
            unsafe fn read(_: &Session, _: TypeId, bits: u128) -> Outcome<Self> {
                $from_bits(bits)
            }
        }

        both_ways!($rust);
    )*};
}

macro_rules! integers {
    ($($rust:ty = $scalar:ident),*) => {
        scalars! { $($rust = $scalar, std::convert::identity, |bits| Ok(bits as $rust);)* }
    };
}

integers!(i32 = I5, i64 = I6, i128 = I7, u32 = U5, u64 = U6, u128 = U7, u8 = C3, u16 = C4);

scalars! {
    () = Unit, |()| 0, |_| Ok(());
    bool = Bool, u8::from, |bits| Ok(bits as u8 != 0);
    f32 = F5, f32::to_bits, |bits| Ok(f32::from_bits(bits as u32));
    f64 = F6, f64::to_bits, |bits| Ok(f64::from_bits(bits as u64));
    char = C5, u32::from, |bits| char::try_from(bits as u32).map_err(|_| mismatch(format_args!("{bits:#x} is not a Unicode character")));
}

macro_rules! strings {
    ($($rust:ty),*) => {$(
        impl Typed for $rust {
            fn fits(_: &Module, ty: TypeId) -> bool {
                ty == TypeId::S3
            }

            fn describe() -> String {
                "s3".to_owned()
            }
        }

        impl Write for $rust {
            #[inline]
            unsafe fn write(self, session: &Session, ty: TypeId) -> Outcome {
                // SAFETY: an `s3` has bytes.
                unsafe { self.as_bytes().write(session, ty) }
            }
        }
    )*};
}

strings!(&str, String);
both_ways!(String);

impl IntoScript for &str {
    type Borrowing<'a> = &'a str;
}

impl Read for String {
    unsafe fn read(session: &Session, ty: TypeId, bits: u128) -> Outcome<Self> {
        // SAFETY: an `s3` has bytes.
        let bytes = unsafe { Vec::read(session, ty, bits) }?;
        String::from_utf8(bytes)
            .map_err(|error| mismatch(format_args!("the string is not UTF-8: {error}")))
    }
}

impl<T: Typed> Typed for Vec<T> {
    fn fits(module: &Module, ty: TypeId) -> bool {
        module.types.element(ty).is_some_and(|element| T::fits(module, element))
    }

    fn describe() -> String {
        format!("<array {}>", T::describe())
    }
}

impl<T: Typed> Typed for &[T] {
    fn fits(module: &Module, ty: TypeId) -> bool {
        Vec::<T>::fits(module, ty)
    }

    fn describe() -> String {
        Vec::<T>::describe()
    }
}

/// `plain` is where the items lie, and counts only if their type is.
///
/// # Safety
/// `Vec<T>` fits `ty`.
unsafe fn write_all<T: Write>(
    session: &Session,
    ty: TypeId,
    plain: *const T,
    items: impl ExactSizeIterator<Item = T>,
) -> Outcome {
    let (thread, element) = (session.thread, session.image().types.element(ty).expect("it fits"));
    // SAFETY: the array is rooted, and no script sees it before every element is set.
    unsafe {
        let array = thread.new_array(ty, thread.array_length(items.len())?, 0)?;
        if T::PLAIN {
            objects::data(array).cast::<T>().copy_from_nonoverlapping(plain, items.len());
            return Ok(objects::publish(array).into());
        }
        let array = thread.root(array);
        for (index, item) in items.enumerate() {
            let bits = item.write(session, element)?;
            session.store(array.get(), index * element.bytes() as usize, element, bits);
        }
        Ok(objects::publish(array.get()).into())
    }
}

impl<T: Write> Write for Vec<T> {
    unsafe fn write(self, session: &Session, ty: TypeId) -> Outcome {
        let items = self.into_iter();
        // SAFETY: the caller's promise.
        unsafe { write_all(session, ty, items.as_slice().as_ptr(), items) }
    }
}

impl<T: Write + Clone> Write for &[T] {
    unsafe fn write(self, session: &Session, ty: TypeId) -> Outcome {
        // SAFETY: the caller's promise.
        unsafe { write_all(session, ty, self.as_ptr(), self.iter().cloned()) }
    }
}

impl<T: Read> Read for Vec<T> {
    unsafe fn read(session: &Session, ty: TypeId, bits: u128) -> Outcome<Self> {
        let element = session.image().types.element(ty).expect("it fits");
        // SAFETY: the array has that many elements, and does not move while they are read.
        unsafe {
            let (data, length) =
                (objects::data(bits as u64), objects::length(bits as u64) as usize);
            session.charge(length * size_of::<T>())?;
            let mut items = Vec::<T>::with_capacity(length);
            if T::PLAIN {
                items.as_mut_ptr().copy_from_nonoverlapping(data.cast(), length);
                items.set_len(length);
            }
            for index in items.len()..length {
                let bits =
                    objects::read(data.add(index * element.bytes() as usize), element.bytes());
                items.push(T::read(session, element, bits)?);
            }
            Ok(items)
        }
    }
}

impl<T: IntoScript> IntoScript for Vec<T> {
    type Borrowing<'a> = Vec<T::Borrowing<'a>>;
}

impl<T: IntoScript + Clone + 'static> IntoScript for &[T] {
    type Borrowing<'a> = &'a [T];
}

impl<T: FromScript> FromScript for Vec<T> {}

/// The `T` of `<union unit T>`.
fn optional(module: &Module, ty: TypeId) -> Option<TypeId> {
    if let &[TypeId::UNIT, member] = module.types.members(ty) { Some(member) } else { None }
}

impl<T: Typed> Typed for Option<T> {
    fn fits(module: &Module, ty: TypeId) -> bool {
        optional(module, ty).is_some_and(|member| T::fits(module, member))
    }

    fn describe() -> String {
        format!("<union unit {}>", T::describe())
    }
}

impl<T: Write> Write for Option<T> {
    unsafe fn write(self, session: &Session, ty: TypeId) -> Outcome {
        let Some((value, member)) = self.zip(optional(session.image(), ty)) else { return Ok(0) };
        // SAFETY: `T` fits the member.
        unsafe { session.thread.wrap(member, value.write(session, member)?).map(Into::into) }
    }
}

impl<T: Read> Read for Option<T> {
    unsafe fn read(session: &Session, ty: TypeId, bits: u128) -> Outcome<Self> {
        let member = optional(session.image(), ty).filter(|_| bits != 0);
        // SAFETY: `T` fits the member, which the union holds.
        member
            .map(|it| unsafe {
                T::read(session, it, objects::payload(session.image(), bits as u64, it))
            })
            .transpose()
    }
}

impl<T: IntoScript> IntoScript for Option<T> {
    type Borrowing<'a> = Option<T::Borrowing<'a>>;
}

impl<T: FromScript> FromScript for Option<T> {}
