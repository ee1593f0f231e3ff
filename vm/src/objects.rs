//! Making and reading heap objects, for the interpreter and for host functions.
//!
//! # Safety
//! Every function here needs a running thread, and references that are valid and of the types
//! that it names. Those that allocate are safepoints, but take care of their own arguments.
#![allow(clippy::missing_safety_doc, reason = "one contract, stated above")]

use crate::{Outcome, Stop, Thread};
use iwvm_bytecode::prim::TrapKind;
use iwvm_bytecode::repr::{LayoutId, Membership, Slot};
use iwvm_bytecode::{Fault, FuncId, Module, TypeId};
use iwvm_gc::{DATA_OFFSET, OutOfMemory, READ_ONLY, aux, header_of, is_pointer, layout_id};
use iwvm_jit::header;
use std::sync::atomic::{Ordering, fence};

/// The address of an object's fields or elements.
#[inline(always)]
pub fn data(object: u64) -> *mut u8 {
    (object as usize + DATA_OFFSET) as *mut u8
}

/// The number of elements of an array or string.
#[inline(always)]
pub unsafe fn length(array: u64) -> u32 {
    // SAFETY: an array is an object.
    aux(unsafe { header_of(array) })
}

/// The elements of an array or string whose element type has the size of `T`. They stay in place
/// until the next safepoint.
#[inline(always)]
pub unsafe fn elements<'a, T>(array: u64) -> &'a [T] {
    const { assert!(align_of::<T>() <= DATA_OFFSET) };
    // SAFETY: that many elements follow the header.
    unsafe { std::slice::from_raw_parts(data(array).cast(), length(array) as usize) }
}

#[inline(always)]
pub unsafe fn is_read_only(string: u64) -> bool {
    // SAFETY: a string is an object.
    unsafe { header_of(string) & READ_ONLY != 0 }
}

#[inline(always)]
pub unsafe fn closure_function(closure: u64) -> FuncId {
    // SAFETY: a closure is an object.
    FuncId(aux(unsafe { header_of(closure) }))
}

/// Reads the field or element that starts `slot.offset` bytes into an object's data.
#[inline(always)]
pub unsafe fn load(object: u64, slot: Slot) -> u128 {
    // SAFETY: the object has such a field.
    unsafe { read(data(object).add(slot.offset as usize), slot.ty.bytes()) }
}

/// Reads a value of `bytes` bytes.
#[inline(always)]
pub unsafe fn read(at: *const u8, bytes: u32) -> u128 {
    // SAFETY: fields and elements are aligned to their size, or to a word.
    unsafe {
        match bytes {
            1 => at.read().into(),
            2 => at.cast::<u16>().read().into(),
            4 => at.cast::<u32>().read().into(),
            8 => at.cast::<u64>().read().into(),
            _ => at.cast::<u128>().read_unaligned(),
        }
    }
}

/// Writes a value of `bytes` bytes, with no barrier.
#[inline(always)]
pub unsafe fn write(at: *mut u8, bytes: u32, value: u128) {
    // SAFETY: as in `read`.
    unsafe {
        match bytes {
            1 => at.write(value as u8),
            2 => at.cast::<u16>().write(value as u16),
            4 => at.cast::<u32>().write(value as u32),
            8 => at.cast::<u64>().write(value as u64),
            _ => at.cast::<u128>().write_unaligned(value),
        }
    }
}

/// Ends the initialisation of an object: a thread that sees it, even by a race, sees it whole.
#[inline(always)]
pub fn publish(object: u64) -> u64 {
    fence(Ordering::Release);
    object
}

/// The type of the member that a union holds.
pub unsafe fn member(union: u64) -> TypeId {
    match union {
        0 => TypeId::UNIT,
        // SAFETY: a positive union word points to an object, whose layout is its member's.
        _ if is_pointer(union) => TypeId(layout_id(unsafe { header_of(union) })),
        _ => TypeId((union << 1 >> 33) as u32),
    }
}

/// The payload of a union that holds a `member`.
pub unsafe fn payload(module: &Module, union: u64, member: TypeId) -> u128 {
    match Membership::of(module, member) {
        Membership::Null | Membership::Object => union.into(),
        Membership::Immediate { .. } => (union as u32).into(),
        // SAFETY: a box has its member as its one field.
        Membership::Boxed => unsafe { load(union, Slot { ty: member, offset: 0 }) },
    }
}

impl Thread {
    #[cold]
    pub fn out_of_memory(&self, _: OutOfMemory) -> Box<Stop> {
        let message = match self.instance().limits.max_heap {
            Some(limit) => format!("the heap is limited to {} KiB", limit >> 10),
            None => "the system has no more memory for the heap".to_owned(),
        };
        self.trap(TrapKind::OutOfMemory, message)
    }

    /// Writes a field or element, with the barrier.
    #[inline]
    pub unsafe fn store(&self, object: u64, slot: Slot, value: u128) {
        // SAFETY: the object has such a field.
        unsafe {
            let at = data(object).add(slot.offset as usize);
            match slot.ty.is_reference() {
                true => self.mutator().write_reference(object, at.cast(), value as u64),
                false => write(at, slot.ty.bytes(), value),
            }
        }
    }

    /// An array or string of type `ty`. A negative length traps.
    #[inline]
    pub unsafe fn new_array(&self, ty: TypeId, length: i32, fill: u128) -> Outcome<u64> {
        let length =
            u32::try_from(length).map_err(|_| self.fault(Fault::NegativeLength(length)))?;
        // SAFETY: the layout of an array type is an array's.
        let array = unsafe { self.mutator().allocate_array(header(ty, length), fill) };
        array.map(publish).map_err(|error| self.out_of_memory(error))
    }

    pub unsafe fn clone_array(&self, array: u64) -> Outcome<u64> {
        // SAFETY: the module's contract.
        let copy = unsafe { self.mutator().clone_array(array) };
        copy.map(publish).map_err(|error| self.out_of_memory(error))
    }

    /// An array or string of type `ty`, whose scalar elements have the size of `T`. `items` must
    /// not lie in the heap.
    pub unsafe fn array_from<T: Copy>(&self, ty: TypeId, items: &[T]) -> Outcome<u64> {
        let length = self.array_length(items.len())?;
        // SAFETY: the new array has room for exactly these bytes.
        unsafe {
            let array = self.new_array(ty, length, 0)?;
            data(array).copy_from_nonoverlapping(items.as_ptr().cast(), size_of_val(items));
            Ok(publish(array))
        }
    }

    /// An `<array s3>`, which is `ty`.
    pub unsafe fn new_strings(&self, ty: TypeId, items: &[impl AsRef<[u8]>]) -> Outcome<u64> {
        // SAFETY: the array is rooted, and no program sees it until every element is a string.
        unsafe {
            let array = self.root(self.new_array(ty, self.array_length(items.len())?, 0)?);
            for (index, item) in items.iter().enumerate() {
                let string = self.array_from(TypeId::S3, item.as_ref())?;
                let slot = data(array.get()).cast::<u64>().add(index);
                self.mutator().write_reference(array.get(), slot, string);
            }
            Ok(publish(array.get()))
        }
    }

    pub fn array_length(&self, count: usize) -> Outcome<i32> {
        let too_long =
            |_| self.trap(TrapKind::OutOfMemory, format!("no array has {count} elements"));
        i32::try_from(count).map_err(too_long)
    }

    /// An object or complex number of type `ty`, or the box for a `ty`, with all its fields.
    pub unsafe fn new_record(&self, ty: TypeId, fields: &[u128]) -> Outcome<u64> {
        let record = self.image().shapes.record(LayoutId::of_type(ty));
        assert_eq!(fields.len(), record.slots.len());
        let fields = record.slots.iter().zip(fields);
        // SAFETY: the references are rooted over the allocation, and a record is born young.
        unsafe {
            let root = |(slot, &value): (&Slot, &u128)| {
                slot.ty.is_reference().then(|| self.root(value as u64))
            };
            let roots: Vec<_> = fields.clone().map(root).collect();
            let object = self.mutator().allocate_zeroed(header(ty, 0));
            let object = object.map_err(|error| self.out_of_memory(error))?;
            for ((&slot, &value), root) in fields.zip(&roots) {
                self.store(object, slot, root.as_ref().map_or(value, |root| root.get().into()));
            }
            Ok(publish(object))
        }
    }

    /// The union word that holds `value`, of type `member`.
    pub unsafe fn wrap(&self, member: TypeId, value: u128) -> Outcome<u64> {
        match Membership::of(self.image(), member) {
            Membership::Null => Ok(0),
            Membership::Immediate { tag } => Ok(u64::from(tag) << 32 | value as u64),
            Membership::Object => Ok(value as u64),
            // SAFETY: the layout of a boxed type is its box.
            Membership::Boxed => unsafe { self.new_record(member, &[value]) },
        }
    }
}
