//! What compiled code and the runtime agree on, whatever the processor.
//!
//! One register always points at the thread's [`Context`]. No other survives a call, so a frame
//! is only spill slots, its size is fixed, and its return address says all that there is to know
//! about it. Code reaches the runtime through three shared [`Stubs`].

use crate::region::Place;
use crate::ssa::Type;
use iwvm_bytecode::{MAX_PARAMETERS, TypeId};
use iwvm_gc::Mutator;
use std::cell::{Cell, UnsafeCell};
use std::mem::{MaybeUninit, offset_of};
use std::sync::atomic::AtomicUsize;

/// The start of a VM thread.
#[repr(C)]
pub struct Context {
    pub mutator: Mutator,
    globals: *mut u64,
    /// The native entry of each function, which is [`Stubs::service`] until it has one.
    entries: *const AtomicUsize,
    /// Stands in for the header of what is no object.
    zero: u64,
    stubs: Stubs,
    runtime: Runtime,
    /// The stack pointer that a trap or an exit unwinds to: that of the innermost [`Enter`].
    unwind_sp: Cell<usize>,
    /// The arguments that find no register, and the operands and result of a [`Request`].
    transfer: UnsafeCell<MaybeUninit<[u64; 1 + 2 * MAX_PARAMETERS]>>,
}

impl Context {
    pub(crate) const GLOBALS: i32 = offset_of!(Context, globals) as i32;
    pub(crate) const ENTRIES: i32 = offset_of!(Context, entries) as i32;
    pub(crate) const ZERO: i32 = offset_of!(Context, zero) as i32;
    pub(crate) const SERVICE_STUB: i32 = offset_of!(Context, stubs.service) as i32;
    pub(crate) const REQUEST_STUB: i32 = offset_of!(Context, stubs.request) as i32;
    pub(crate) const BARRIER_STUB: i32 = offset_of!(Context, stubs.barrier) as i32;
    pub(crate) const SERVICE: i32 = offset_of!(Context, runtime.service) as i32;
    pub(crate) const REQUEST: i32 = offset_of!(Context, runtime.request) as i32;
    pub(crate) const UNWIND_SP: i32 = offset_of!(Context, unwind_sp) as i32;
    pub(crate) const TRANSFER: i32 = offset_of!(Context, transfer) as i32;

    pub fn new(
        globals: *mut u64,
        entries: *const AtomicUsize,
        stubs: Stubs,
        runtime: Runtime,
    ) -> Context {
        let transfer = UnsafeCell::new(MaybeUninit::uninit());
        Context {
            mutator: Mutator::new(),
            globals,
            entries,
            zero: 0,
            stubs,
            runtime,
            unwind_sp: Cell::new(0),
            transfer,
        }
    }

    #[inline]
    pub fn transfer(&self) -> *mut u64 {
        self.transfer.get().cast()
    }
}

/// The addresses of the routines that all regions share.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Stubs {
    /// Saves every register, and calls [`Runtime::service`]. The site says what is wanted.
    pub service: usize,
    /// Calls [`Runtime::request`], and returns the first two words of the transfer area.
    pub request: usize,
    /// The slow half of the write barrier.
    pub barrier: usize,
}

/// The runtime's side of the stubs. `sp` is the address of the stub's return address. Each
/// returns false to have the stub unwind to the innermost [`Enter`] in place of returning.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Runtime {
    pub service:
        unsafe extern "C" fn(context: *const Context, sp: usize, saved: *mut Registers) -> bool,
    pub request: unsafe extern "C" fn(
        context: *const Context,
        sp: usize,
        request: Request,
        index: u32,
    ) -> bool,
}

/// Calls `code` with the argument registers in `registers`, and leaves the result registers
/// there. Returns false if the code was unwound.
pub type Enter =
    unsafe extern "C" fn(context: *const Context, code: usize, registers: *mut Registers) -> bool;

/// A frequent call into the runtime, whose operands are in the transfer area, after their count.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(u32)]
pub enum Request {
    /// Of the type `index`, from a length and a fill value.
    NewArray,
    CloneArray,
    /// A call of the import `index`.
    Host,
}

/// Machine registers, by their hardware numbers.
#[repr(C)]
pub struct Registers {
    pub ints: [u64; 32],
    pub floats: [u64; 32],
}

/// The offset of an integer register in [`Registers`].
pub(crate) fn int_slot(number: u8) -> i32 {
    offset_of!(Registers, ints) as i32 + 8 * i32::from(number)
}

pub(crate) fn float_slot(number: u8) -> i32 {
    offset_of!(Registers, floats) as i32 + 8 * i32::from(number)
}

/// How regions call each other.
pub struct Convention {
    pub int_args: &'static [u8],
    pub float_args: &'static [u8],
    pub int_results: [u8; 2],
    pub float_result: u8,
    /// Holds the callee's id, for the stub that stands in for code not yet compiled.
    pub callee: u8,
    /// The stack that a return address takes.
    pub link_bytes: usize,
}

impl Convention {
    pub(crate) fn arguments(
        &self,
        types: impl Iterator<Item = Type>,
    ) -> impl Iterator<Item = Place> {
        let (mut ints, mut floats, mut spilled) =
            (self.int_args.iter(), self.float_args.iter(), 0..);
        types.map(move |ty| {
            let register = match ty.is_float() {
                true => floats.next().copied().map(Place::Float),
                false => ints.next().copied().map(Place::Int),
            };
            register.unwrap_or_else(|| Place::Transfer(spilled.next().expect("endless")))
        })
    }

    #[inline]
    pub(crate) fn result(&self, word: usize, ty: Type) -> Place {
        if ty.is_float() {
            Place::Float(self.float_result)
        } else {
            Place::Int(self.int_results[word])
        }
    }

    /// Where each word of the arguments goes, with the bits of it that count.
    #[inline]
    pub fn argument_places(&self, params: &[TypeId]) -> impl Iterator<Item = (Place, u64)> {
        let words = || params.iter().flat_map(|&ty| word_types(ty));
        self.arguments(words()).zip(words().map(significant_bits))
    }

    /// Likewise for a result.
    #[inline]
    pub fn result_places(&self, ty: TypeId) -> impl Iterator<Item = (Place, u64)> {
        word_types(ty).enumerate().map(|(word, ty)| (self.result(word, ty), significant_bits(ty)))
    }
}

#[inline]
fn significant_bits(ty: Type) -> u64 {
    if ty.is_64_bit() { u64::MAX } else { u32::MAX.into() }
}

/// The type of each word of a value.
#[inline]
pub(crate) fn word_types(ty: TypeId) -> std::iter::RepeatN<Type> {
    std::iter::repeat_n(ty.as_scalar().map_or(Type::Ref, Type::of), ty.words())
}
