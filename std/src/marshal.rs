//! Conversions between Ironwall values and the Rust types that host functions use.

use std::ffi::CString;
use std::marker::PhantomData;

use iwvm_bytecode::prim::{Scalar, TrapKind};
use iwvm_bytecode::repr::Slot;
use iwvm_bytecode::{Module, Type, TypeId};
use iwvm_vm::{Handle, objects};
use smallvec::SmallVec;

use crate::binding::{Call, Failure, Result};

/// A type, independently of any module's numbering.
#[derive(Clone, Copy)]
pub(crate) enum Ty {
    Primitive(TypeId),
    Array(&'static Ty),
    /// `<to i5 from unit>`.
    ThreadBody,
}

impl Ty {
    pub const I5: Ty = Ty::Primitive(TypeId::I5);
    const S3: Ty = Ty::Primitive(TypeId::S3);

    pub fn is(self, module: &Module, id: TypeId) -> bool {
        match (self, &module.types[id]) {
            (Ty::Primitive(primitive), _) => primitive == id,
            (Ty::Array(element), Type::Array(id)) => element.is(module, *id),
            (Ty::ThreadBody, Type::Function(it)) => {
                it.result == TypeId::I5 && *it.params == [TypeId::UNIT]
            }
            _ => false,
        }
    }

    pub fn name(self, module: &Module) -> String {
        match self {
            Ty::Primitive(id) => module.type_name(id),
            Ty::Array(element) => format!("<array {}>", element.name(module)),
            Ty::ThreadBody => "<to i5 from unit>".to_owned(),
        }
    }
}

pub(crate) trait Param: Sized {
    const TYPE: Ty;
    /// Whether the value outlasts a collection.
    const IS_COPY: bool = true;

    /// # Safety
    /// The thread is running, and `word` is a value of `TYPE`.
    unsafe fn read(call: Call, word: u64) -> Result<Self>;
}

pub(crate) trait Return {
    const TYPE: Ty;

    /// # Safety
    /// The thread is running, at a safepoint, and `ty` is the module's id for `TYPE`.
    unsafe fn write(self, call: Call, ty: TypeId) -> Result<u64>;
}

macro_rules! scalars {
    ($trait:ident: $($rust:ty = $scalar:ident, $convert:expr;)*) => {$(
        impl $trait for $rust {
            const TYPE: Ty = Ty::Primitive(TypeId::scalar(Scalar::$scalar));
            scalars!(@$trait $convert);
        }
    )*};
    (@Param $convert:expr) => {
        unsafe fn read(_: Call, word: u64) -> Result<Self> {
            Ok($convert(word))
        }
    };
    (@Return $convert:expr) => {
        unsafe fn write(self, _: Call, _: TypeId) -> Result<u64> {
            Ok($convert(self))
        }
    };
}

scalars! { Param:
    i32 = I5, |word| word as i32;
    bool = Bool, |word| word != 0;
    u8 = C3, |word| word as u8;
    u64 = U6, |word| word;
    f32 = F5, |word| f32::from_bits(word as u32);
}

scalars! { Return:
    () = Unit, |()| 0;
    bool = Bool, u64::from;
    u64 = U6, |word| word;
    i32 = I5, |value| u64::from(value as u32);
    f32 = F5, |value: f32| u64::from(value.to_bits());
}

/// A value of the one-word [`Scalar`] that has this number.
pub(crate) struct Bits<const SCALAR: u8>(pub u64);

impl<const SCALAR: u8> Param for Bits<SCALAR> {
    const TYPE: Ty = Ty::Primitive(TypeId::scalar(Scalar::ALL[SCALAR as usize]));

    unsafe fn read(_: Call, word: u64) -> Result<Self> {
        Ok(Bits(word & Scalar::ALL[SCALAR as usize].mask() as u64))
    }
}

impl<const SCALAR: u8> Return for Bits<SCALAR> {
    const TYPE: Ty = <Self as Param>::TYPE;

    unsafe fn write(self, _: Call, _: TypeId) -> Result<u64> {
        Ok(self.0)
    }
}

/// A string that is still in the heap. Its holder must not allocate, or use it after blocking.
pub(crate) struct Text<Unit>(u64, PhantomData<Unit>);

impl<Unit> Text<Unit> {
    /// # Safety
    /// The thread has passed no safepoint since the call began, and passes none during the borrow.
    pub unsafe fn units(&self) -> &[Unit] {
        // SAFETY: the string has not moved.
        unsafe { objects::elements(self.0) }
    }
}

impl<Unit> Param for Text<Unit> {
    const TYPE: Ty = Ty::Primitive(TypeId::string(match size_of::<Unit>() {
        1 => Scalar::C3,
        2 => Scalar::C4,
        _ => Scalar::C5,
    }));
    const IS_COPY: bool = false;

    unsafe fn read(_: Call, word: u64) -> Result<Self> {
        Ok(Text(word, PhantomData))
    }
}

impl Param for Vec<u8> {
    const TYPE: Ty = Ty::S3;

    unsafe fn read(_: Call, word: u64) -> Result<Self> {
        // SAFETY: the word is an `s3`.
        Ok(unsafe { objects::elements(word) }.to_vec())
    }
}

/// A path, name or argument ends at its first NUL.
pub(crate) fn c_string(mut bytes: Vec<u8>) -> CString {
    bytes.truncate(bytes.iter().position(|&byte| byte == 0).unwrap_or(bytes.len()));
    CString::new(bytes).expect("cut before any NUL")
}

impl Param for CString {
    const TYPE: Ty = Ty::S3;

    unsafe fn read(call: Call, word: u64) -> Result<Self> {
        // SAFETY: the caller's promise.
        unsafe { Vec::read(call, word) }.map(c_string)
    }
}

impl Param for Vec<i32> {
    const TYPE: Ty = Ty::Array(&Ty::I5);

    unsafe fn read(_: Call, word: u64) -> Result<Self> {
        // SAFETY: the word is an `<array i5>`.
        Ok(unsafe { objects::elements(word) }.to_vec())
    }
}

impl Param for Vec<Vec<u8>> {
    const TYPE: Ty = Ty::Array(&Ty::S3);

    unsafe fn read(call: Call, word: u64) -> Result<Self> {
        // The slots may all share one string, so the copy can be far larger than the heap.
        let mut room = call.buffer_limit();
        let copy = |&string: &u64| {
            // SAFETY: an element of an `<array s3>`.
            let bytes: &[u8] = unsafe { objects::elements(string) };
            let too_large =
                || Failure::Trap(TrapKind::OutOfMemory, "the strings are too long".into());
            room = room.checked_sub(bytes.len()).ok_or_else(too_large)?;
            Ok(bytes.to_vec())
        };
        // SAFETY: the word is an `<array s3>`.
        unsafe { objects::elements(word) }.iter().map(copy).collect()
    }
}

/// The closure that a new thread runs.
pub(crate) struct ThreadBody(pub Handle);

impl Param for ThreadBody {
    const TYPE: Ty = Ty::ThreadBody;

    unsafe fn read(call: Call, word: u64) -> Result<Self> {
        // SAFETY: the caller's promise.
        Ok(ThreadBody(unsafe { call.thread.handle(word) }))
    }
}

/// Bytes that need no allocation when they are as short as a typical line.
pub(crate) type Line = SmallVec<[u8; 256]>;

macro_rules! flat_arrays {
    ($($rust:ty = $ty:expr;)*) => {$(
        impl Return for $rust {
            const TYPE: Ty = $ty;

            unsafe fn write(self, call: Call, ty: TypeId) -> Result<u64> {
                // SAFETY: the caller's promise, and the elements have the size of `ty`'s.
                Ok(unsafe { call.thread.array_from(ty, &self) }?)
            }
        }
    )*};
}

flat_arrays! {
    Line = Ty::S3;
    Vec<u8> = Ty::S3;
    Vec<i32> = Ty::Array(&Ty::I5);
}

impl<T> Return for Vec<Vec<T>>
where
    Vec<T>: Return,
{
    const TYPE: Ty = Ty::Array(&<Vec<T> as Return>::TYPE);

    unsafe fn write(self, call: Call, ty: TypeId) -> Result<u64> {
        let thread = call.thread;
        let element = thread.image().types.element(ty).expect("checked to be an array");
        let length = i32::try_from(self.len()).map_err(Failure::new)?;
        // SAFETY: the array is rooted, and no program sees it before every element is set.
        unsafe {
            let array = thread.root(thread.new_array(ty, length, 0)?);
            for (index, row) in self.into_iter().enumerate() {
                let row = row.write(call, element)?;
                let offset = u32::try_from(index * 8).map_err(Failure::new)?;
                thread.store(array.get(), Slot { ty: element, offset }, row.into());
            }
            Ok(objects::publish(array.get()))
        }
    }
}
