//! Primitive Arrow arrays in and out, through the
//! [Arrow C Data Interface](https://arrow.apache.org/docs/format/CDataInterface.html).
//!
//! The two structs have that interface's layout, so they fit any Arrow library in any version. With
//! `arrow-array`, they are the same as `FFI_ArrowArray` and `FFI_ArrowSchema`.
//!
//! Numbers are never copied. Booleans are, because Arrow packs them into bits.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::{null, null_mut};

use iwvm_bytecode::view::Element;
use iwvm_std::{Storage, Validity};

use crate::{Buffer, Error, Result};

/// The format string of each element type, in the order of [`Element::ALL`].
const FORMATS: [&CStr; 11] = [c"b", c"c", c"s", c"i", c"l", c"C", c"S", c"I", c"L", c"f", c"g"];
const FLAG_NULLABLE: i64 = 2;

/// `struct ArrowSchema`. Dropping it releases it.
#[derive(Debug)]
#[repr(C)]
pub struct ArrowSchema {
    format: *const c_char,
    name: *const c_char,
    metadata: *const c_char,
    flags: i64,
    n_children: i64,
    children: *mut *mut ArrowSchema,
    dictionary: *mut ArrowSchema,
    release: Option<unsafe extern "C" fn(*mut ArrowSchema)>,
    private_data: *mut c_void,
}

/// `struct ArrowArray`. Dropping it releases it.
#[derive(Debug)]
#[repr(C)]
pub struct ArrowArray {
    length: i64,
    null_count: i64,
    offset: i64,
    n_buffers: i64,
    n_children: i64,
    buffers: *mut *const u8,
    children: *mut *mut ArrowArray,
    dictionary: *mut ArrowArray,
    release: Option<unsafe extern "C" fn(*mut ArrowArray)>,
    private_data: *mut c_void,
}

macro_rules! released_on_drop {
    ($($name:ident),*) => {$(
        // SAFETY: `export` makes one that may be sent, and `import` demands that.
        unsafe impl Send for $name {}

        impl Drop for $name {
            fn drop(&mut self) {
                if let Some(release) = self.release {
                    // SAFETY: it has not been released yet.
                    unsafe { release(self) }
                }
            }
        }
    )*};
}

released_on_drop!(ArrowSchema, ArrowArray);

/// Moves an array into a read-only buffer, and marks the original as released. After an error, the
/// original is as it was. The schema is only read.
///
/// # Safety
/// Both pointers are valid, and the structs follow the interface and describe one array. That may
/// be released on any thread.
pub unsafe fn import(array: *mut ArrowArray, schema: *const ArrowSchema) -> Result<Buffer> {
    let refuse = |problem: &str| Error::Mismatch(format!("the Arrow array {problem}"));
    // SAFETY: the caller's promise, and the checks of what the interface leaves open.
    unsafe {
        let (source, schema) = (&mut *array, &*schema);
        if source.release.is_none() || schema.release.is_none() {
            return Err(refuse("has been released"));
        }
        let format = CStr::from_ptr(schema.format);
        let element = FORMATS.iter().position(|&it| it == format).map(|index| Element::ALL[index]);
        let element = element.filter(|_| schema.dictionary.is_null() && source.n_buffers == 2);
        let element = element.ok_or_else(|| {
            refuse(&format!("of format {format:?} is not one of plain numbers or booleans"))
        })?;
        let (length, offset, [bits, data]) = (
            source.length as usize,
            source.offset as usize,
            *source.buffers.cast::<[*mut u8; 2]>(),
        );
        if length > 0 && !data.addr().is_multiple_of(element.bytes() as usize) {
            return Err(refuse("is not aligned"));
        }

        let bitmap =
            |bits| Validity { bits, offset: 0, is_writable: false, owner: None }.skip(offset);
        let validity = (!bits.is_null()).then(|| bitmap(bits));
        let mut unpacked = Vec::new();
        let data = match element {
            _ if length == 0 => std::ptr::dangling_mut::<u64>().cast(),
            Element::Bool => {
                let packed = bitmap(data);
                unpacked.extend((0..length).map(|index| packed.get(index)));
                unpacked.as_mut_ptr().cast()
            }
            _ => data.add(offset * element.bytes() as usize),
        };
        let owner = Box::new((std::ptr::read(source), unpacked));
        source.release = None;
        let storage =
            Storage { element, data, length, is_writable: false, validity, owner: Some(owner) };
        Ok(Buffer { storage, shape: vec![length] })
    }
}

/// What an exported array keeps alive.
struct Exported {
    buffers: [*const u8; 2],
    _owners: (Buffer, Vec<Validity>),
}

/// Moves the elements of a buffer, in order, into an array.
pub fn export(buffer: Buffer) -> (ArrowArray, ArrowSchema) {
    let (Storage { element, data, length, .. }, mut packed) = (&buffer.storage, Vec::new());
    let mut pack = |flags: &mut dyn Iterator<Item = bool>| {
        packed.push(Validity::from_flags(flags));
        packed[packed.len() - 1].bits
    };
    let bits = match &buffer.storage.validity {
        None => null_mut(),
        Some(Validity { bits, offset: 0, .. }) => *bits,
        // Arrow has one offset for both buffers.
        Some(_) => pack(&mut (0..*length).map(|index| buffer.is_valid(index))),
    };
    let data = buffer.as_slice::<bool>().map_or(*data, |flags| pack(&mut flags.iter().copied()));
    let (format, length) = (FORMATS[*element as usize].as_ptr(), *length as i64);
    let exported =
        Box::into_raw(Box::new(Exported { buffers: [bits, data], _owners: (buffer, packed) }));
    let array = ArrowArray {
        length,
        // The interface's -1 leaves the counting to whoever wants to know.
        null_count: if bits.is_null() { 0 } else { -1 },
        offset: 0,
        n_buffers: 2,
        n_children: 0,
        // SAFETY: the box lives until the array is released.
        buffers: unsafe { &raw mut (*exported).buffers }.cast(),
        children: null_mut(),
        dictionary: null_mut(),
        release: Some(release_array),
        private_data: exported.cast(),
    };
    let schema = ArrowSchema {
        format,
        name: c"".as_ptr(),
        metadata: null(),
        flags: FLAG_NULLABLE,
        n_children: 0,
        children: null_mut(),
        dictionary: null_mut(),
        release: Some(release_schema),
        private_data: null_mut(),
    };
    (array, schema)
}

unsafe extern "C" fn release_array(array: *mut ArrowArray) {
    // SAFETY: it is called once, on an array from `export`.
    unsafe {
        drop(Box::from_raw((*array).private_data.cast::<Exported>()));
        (*array).release = None;
    }
}

unsafe extern "C" fn release_schema(schema: *mut ArrowSchema) {
    // SAFETY: it is called on a schema from `export`.
    unsafe { (*schema).release = None };
}
