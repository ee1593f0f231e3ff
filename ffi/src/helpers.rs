//! The services on which `bridge.c` builds the helpers of `iw_value_abi.h`.

use iwvm_bytecode::prim::{Scalar, TrapKind};
use iwvm_bytecode::repr::LayoutId;
use iwvm_bytecode::{Fault, Type, TypeId};
use iwvm_vm::{Outcome, Thread, objects};

use crate::Runtime;
use crate::values::{Scope, Word, misuse};

/// `struct iw_services`.
#[repr(C)]
pub(crate) struct Services {
    make: unsafe extern "C" fn(&Runtime, Kind, *const u8, i64) -> Word,
    read: unsafe extern "C" fn(&Runtime, Kind, Word, usize, *mut u8),
    copy: extern "C" fn(&Runtime, Kind, Word) -> *mut u64,
    length: extern "C" fn(&Runtime, Kind, Word) -> i64,
    get: extern "C" fn(&Runtime, Kind, Word, i64) -> Word,
    set: extern "C" fn(&Runtime, Kind, Word, i64, Word),
}

pub(crate) static SERVICES: Services = Services { make, read, copy, length, get, set };

/// `enum iw_kind`.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct Kind(u32);

impl Kind {
    fn ty(self, thread: &Thread) -> Outcome<TypeId> {
        let (group, member) = (self.0 / 3, self.0 as usize % 3);
        let float = [Scalar::F5, Scalar::F6, Scalar::F7][member];
        match group {
            0 => Ok(TypeId::scalar(float)),
            1 => Ok(TypeId::complex(float)),
            2 => Ok(TypeId::string([Scalar::C3, Scalar::C4, Scalar::C5][member])),
            _ => {
                let element = [TypeId::I5, TypeId::S3][member];
                thread.image().types.find(&Type::Array(element)).ok_or_else(|| {
                    let element = thread.image().type_name(element);
                    misuse(
                        thread,
                        format!("C asked for an <array {element}>, which the program never uses"),
                    )
                })
            }
        }
    }
}

/// A new reference needs a call whose end releases it.
fn in_call<'a>(thread: &Thread, scope: Option<&'a Scope<'a>>) -> Outcome<&'a Scope<'a>> {
    scope
        .ok_or_else(|| misuse(thread, "C made a value on a thread that is in no declared function"))
}

/// An array or string that C has named. It is valid until the next safepoint.
struct Sequence {
    object: u64,
    element: TypeId,
    length: u32,
}

impl Sequence {
    fn new(runtime: &Runtime, thread: &Thread, kind: Kind, word: Word) -> Outcome<Sequence> {
        let ty = kind.ty(thread)?;
        let element = thread.image().types.element(ty).expect("the helper is for a sequence");
        let object = runtime.values.decode(thread, ty, word)? as u64;
        // SAFETY: it has that type.
        Ok(Sequence { object, element, length: unsafe { objects::length(object) } })
    }

    fn address(&self, thread: &Thread, index: i64) -> Outcome<*mut u8> {
        if !(0..self.length.into()).contains(&index) {
            return Err(
                thread.trap(TrapKind::Bounds, format!("index {index}, length {}", self.length))
            );
        }
        Ok(objects::data(self.object).wrapping_add(index as usize * self.element.bytes() as usize))
    }
}

/// The length of an array that C asks for.
pub(crate) fn checked_length(thread: &Thread, length: i64) -> Outcome<i32> {
    match i32::try_from(length) {
        _ if length < 0 => Err(misuse(thread, format!("negative length {length}"))),
        Ok(length) => Ok(length),
        Err(_) => {
            Err(thread.trap(TrapKind::OutOfMemory, format!("no array has {length} elements")))
        }
    }
}

/// # Safety
/// `items` has `length` numbers or characters of the kind. It may be null for a sequence.
unsafe extern "C" fn make(runtime: &Runtime, kind: Kind, items: *const u8, length: i64) -> Word {
    // SAFETY: the thread is running, and the caller's promise.
    runtime.enter(|thread, scope| unsafe {
        let (scope, ty) = (in_call(thread, scope)?, kind.ty(thread)?);
        let number = |float: Scalar, index| {
            objects::read(items.add((index * float.bytes()) as usize), float.bytes())
        };
        let types = &thread.image().types;
        let value = match types[ty] {
            Type::Scalar(float) => number(float, 0),
            Type::Complex(part) => {
                thread.new_record(ty, &[number(part, 0), number(part, 1)])?.into()
            }
            Type::Array(TypeId::S3) => {
                let length = checked_length(thread, length)?;
                thread.new_array(ty, length, thread.new_array(TypeId::S3, 0, 0)?.into())?.into()
            }
            _ => {
                let array = thread.new_array(ty, checked_length(thread, length)?, 0)?;
                if let Some(element) = types.element(ty).filter(|_| !items.is_null()) {
                    objects::data(array)
                        .copy_from(items, length as usize * element.bytes() as usize);
                }
                objects::publish(array).into()
            }
        };
        scope.encode(ty, value)
    })
}

/// Reads a float, or one `part` of a complex value.
///
/// # Safety
/// `number` has room for it.
unsafe extern "C" fn read(runtime: &Runtime, kind: Kind, word: Word, part: usize, number: *mut u8) {
    // SAFETY: the value has the kind's type, and the caller's promise.
    runtime.enter(|thread, _| unsafe {
        let ty = kind.ty(thread)?;
        let value = runtime.values.decode(thread, ty, word)?;
        if ty.is_reference() {
            let slot = thread.image().shapes.record(LayoutId::of_type(ty)).slots[part];
            objects::write(number, slot.ty.bytes(), objects::load(value as u64, slot));
        } else {
            objects::write(number, ty.bytes(), value);
        }
        Ok(())
    })
}

/// An `iw_text_value_t`, followed by the characters that it points to and a zero.
extern "C" fn copy(runtime: &Runtime, kind: Kind, word: Word) -> *mut u64 {
    const HEAD_WORDS: usize = 2;
    runtime.enter(|thread, scope| {
        let (scope, string) =
            (in_call(thread, scope)?, Sequence::new(runtime, thread, kind, word)?);
        let bytes = string.length as usize * string.element.bytes() as usize;
        let mut memory = vec![0u64; HEAD_WORDS + bytes / size_of::<u64>() + 1];
        let head = memory.as_mut_ptr();
        // SAFETY: the memory has room for all this.
        unsafe {
            let characters = head.add(HEAD_WORDS).cast::<u8>();
            characters.copy_from(objects::data(string.object), bytes);
            head.cast::<u32>().write(string.length);
            head.add(1).cast::<*mut u8>().write(characters);
        }
        scope.lend(memory);
        Ok(head)
    })
}

extern "C" fn length(runtime: &Runtime, kind: Kind, word: Word) -> i64 {
    runtime.enter(|thread, _| Ok(Sequence::new(runtime, thread, kind, word)?.length.into()))
}

/// An `i5` comes as it is, and any other element as a value.
extern "C" fn get(runtime: &Runtime, kind: Kind, word: Word, index: i64) -> Word {
    // SAFETY: the thread is running, and the index has been checked.
    runtime.enter(|thread, scope| unsafe {
        let sequence = Sequence::new(runtime, thread, kind, word)?;
        let element = objects::read(sequence.address(thread, index)?, sequence.element.bytes());
        match sequence.element {
            TypeId::I5 => Ok((element as i32).into()),
            ty => in_call(thread, scope)?.encode(ty, element),
        }
    })
}

extern "C" fn set(runtime: &Runtime, kind: Kind, word: Word, index: i64, element: Word) {
    // SAFETY: the thread is running, and the index and the element's type have been checked.
    runtime.enter(|thread, _| unsafe {
        let sequence = Sequence::new(runtime, thread, kind, word)?;
        let (at, ty) = (sequence.address(thread, index)?, sequence.element);
        let element = match ty {
            TypeId::I5 => element as u128,
            _ => runtime.values.decode(thread, ty, element)?,
        };
        match ty {
            TypeId::S3 => {
                thread.mutator().write_reference(sequence.object, at.cast(), element as u64)
            }
            _ if objects::is_read_only(sequence.object) => {
                return Err(thread.fault(Fault::ReadOnlyString));
            }
            _ => objects::write(at, ty.bytes(), element),
        }
        Ok(())
    })
}
