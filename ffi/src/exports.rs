//! C calls Ironwall. Every argument and result is copied.

use std::ffi::{CStr, c_char, c_void};

use iwvm_bytecode::TypeId;
use iwvm_bytecode::prim::TrapKind;
use iwvm_vm::{Outcome, Thread, objects};
use libffi::low::ffi_cif;
use libffi::middle::{Cif, Closure, Type};
use smallvec::SmallVec;

use crate::helpers::checked_length;
use crate::interface::{Export, HostType};
use crate::values::misuse;
use crate::{Runtime, os};

/// `iw_host_array_i5_t` and `iw_host_array_s3_t`.
#[repr(C)]
struct HostArray<T> {
    length: i64,
    items: *mut T,
}

struct Target {
    runtime: &'static Runtime,
    export: Export,
}

/// A C function that calls `export`. It lasts as long as the process.
pub(crate) fn closure(runtime: &'static Runtime, export: Export) -> Option<*mut c_void> {
    let in_c = |ty: &HostType| match ty {
        HostType::Integer => Type::i32(),
        HostType::String => Type::pointer(),
        HostType::Integers(_) | HostType::Strings(_) => {
            Type::structure([Type::i64(), Type::pointer()])
        }
    };
    let cif = Cif::new(export.params.iter().map(in_c), in_c(&export.result));
    let closure =
        Closure::try_new(cif, called, Box::leak(Box::new(Target { runtime, export }))).ok()?;
    let code = *closure.code_ptr() as *mut c_void;
    runtime.closures.lock().push(Kept(closure));
    Some(code)
}

/// A closure that C may call.
pub(crate) struct Kept(#[expect(dead_code, reason = "only C uses it")] Closure<'static>);

// SAFETY: a closure belongs to no thread.
unsafe impl Send for Kept {}

unsafe extern "C" fn called(
    _: &ffi_cif,
    result: &mut c_void,
    args: *const *const c_void,
    target: &Target,
) {
    let Target { runtime, export } = target;
    os::flush_c_stdout();
    // SAFETY: the thread is running, and libffi passes what `closure` described. An argument is
    // rooted while the next one is made.
    runtime.enter(|thread, _| unsafe {
        let mut roots = SmallVec::<[_; 4]>::new();
        let mut words = SmallVec::<[u64; 8]>::new();
        for (index, &ty) in export.params.iter().enumerate() {
            words.push(copy_in(thread, ty, args.add(index).read())?);
            roots.extend((ty != HostType::Integer).then(|| (index, thread.root(words[index]))));
        }
        roots.into_iter().rev().for_each(|(index, root)| words[index] = root.get());
        copy_out(thread, export.result, thread.call(export.func, &words)? as u64, result)
    });
    runtime.flush_stdout();
}

/// # Safety
/// The thread is running, and `arg` points to a valid C value for `ty`.
unsafe fn copy_in(thread: &Thread, ty: HostType, arg: *const c_void) -> Outcome<u64> {
    // SAFETY: the caller's promise.
    unsafe {
        let text = |&text: &*const c_char| {
            if text.is_null() { &[] } else { CStr::from_ptr(text).to_bytes() }
        };
        match ty {
            HostType::Integer => Ok(arg.cast::<u32>().read().into()),
            HostType::String => thread.array_from(TypeId::S3, text(&*arg.cast())),
            HostType::Integers(ty) => thread.array_from(ty, items::<i32>(thread, &*arg.cast())?),
            HostType::Strings(ty) => thread
                .new_strings(ty, &Vec::from_iter(items(thread, &*arg.cast())?.iter().map(text))),
        }
    }
}

/// # Safety
/// The array has as many items as it says, or none.
unsafe fn items<'a, T>(thread: &Thread, array: &'a HostArray<T>) -> Outcome<&'a [T]> {
    match checked_length(thread, array.length)? {
        0 => Ok(&[]),
        length if array.items.is_null() => {
            Err(misuse(thread, format!("C passed an array of length {length} with no items")))
        }
        // SAFETY: the caller's promise.
        length => Ok(unsafe { std::slice::from_raw_parts(array.items, length as usize) }),
    }
}

/// # Safety
/// The thread is running, `value` is a valid `ty`, and `result` has room for it in C's form.
unsafe fn copy_out(thread: &Thread, ty: HostType, value: u64, result: *mut c_void) -> Outcome<()> {
    // SAFETY: the caller's promise. Nothing here is a safepoint.
    unsafe {
        let string = |string| duplicate::<u8>(thread, objects::elements(string), 1);
        match ty {
            // libffi wants a whole word.
            HostType::Integer => result.cast::<i64>().write((value as i32).into()),
            HostType::String => result.cast::<*mut u8>().write(string(value)?),
            HostType::Integers(_) => return_array::<i32>(thread, objects::elements(value), result)?,
            HostType::Strings(_) => {
                let strings = objects::elements(value).iter().map(|&it| string(it));
                return_array(thread, &strings.collect::<Outcome<Vec<_>>>()?, result)?;
            }
        }
    }
    Ok(())
}

/// # Safety
/// `result` has room for a [`HostArray`].
unsafe fn return_array<T: Copy>(thread: &Thread, items: &[T], result: *mut c_void) -> Outcome<()> {
    let array = HostArray { length: items.len() as i64, items: duplicate(thread, items, 0)? };
    // SAFETY: the caller's promise.
    unsafe { result.cast::<HostArray<T>>().write(array) };
    Ok(())
}

/// `items` and then `zeros` more, for C to free. Null if that makes none.
fn duplicate<T: Copy>(thread: &Thread, items: &[T], zeros: usize) -> Outcome<*mut T> {
    if items.len() + zeros == 0 {
        return Ok(std::ptr::null_mut());
    }
    let copy = os::allocate::<T>(items.len() + zeros).ok_or_else(|| {
        thread.trap(TrapKind::OutOfMemory, "there is no memory for an export's result")
    })?;
    // SAFETY: the memory is new, and large enough.
    unsafe { copy.copy_from_nonoverlapping(items.as_ptr(), items.len()) };
    Ok(copy)
}
