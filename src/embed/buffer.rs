//! The host's numbers in a script, without copying. `std~buffer` is the other side.

use std::fmt;
use std::marker::PhantomData;

use iwvm_bytecode::prim::{Scalar, TrapKind};
use iwvm_bytecode::repr::LayoutId;
use iwvm_bytecode::{Module, Type, TypeId, view};
use iwvm_std::{Storage, Validity};
use iwvm_vm::{Outcome, objects};

use super::convert::{Read, Typed, Write, both_ways};
use super::error::mismatch;
use super::session::Session;
use crate::{Error, IntoScript, Result};

/// A type that views can hold: `bool`, the integers of 8 to 64 bits, `f32` and `f64`.
pub trait Element: Tagged {}

pub trait Tagged: Copy + Send + Sync + 'static {
    const ELEMENT: view::Element;
}

macro_rules! elements {
    ($($rust:ty = $element:ident),*) => {$(
        impl Element for $rust {}
        impl Tagged for $rust {
            const ELEMENT: view::Element = view::Element::$element;
        }
    )*};
}

elements! {
    bool = Bool, i8 = I8, i16 = I16, i32 = I32, i64 = I64, u8 = U8, u16 = U16, u32 = U32, u64 = U64, f32 = F32, f64 = F64
}

const MAX_RANK: usize = 64;

/// Where the elements of a view are among those of its storage.
#[derive(Clone, Debug)]
struct Layout {
    offset: usize,
    /// The size and the stride of each axis.
    axes: Vec<(usize, isize)>,
}

impl Layout {
    fn dense(shape: &[usize]) -> Layout {
        let stride = |axis: usize| {
            shape[axis + 1..].iter().fold(1, |all: usize, &it| all.saturating_mul(it))
        };
        let axes = (0..shape.len())
            .map(|axis| (shape[axis], stride(axis).min(i32::MAX as usize) as isize));
        Layout { offset: 0, axes: axes.collect() }
    }

    fn shape(&self) -> Vec<usize> {
        self.axes.iter().map(|&(size, _)| size).collect()
    }

    fn is_dense(&self) -> bool {
        self.axes == Layout::dense(&self.shape()).axes
    }

    /// The number of elements, if they all lie among `length`, and all the numbers fit an `i5`.
    fn count_within(&self, length: usize) -> Option<usize> {
        let offset =
            i64::from(i32::try_from(self.offset).ok().filter(|_| self.axes.len() <= MAX_RANK)?);
        let (mut count, mut lowest, mut highest) = (1i32, offset, offset);
        for &(size, stride) in &self.axes {
            let (size, stride) = (i32::try_from(size).ok()?, i32::try_from(stride).ok()?);
            let reach = i64::from(size - 1) * i64::from(stride);
            count = count.checked_mul(size)?;
            (lowest, highest) =
                (lowest.saturating_add(reach.min(0)), highest.saturating_add(reach.max(0)));
        }
        (count == 0 || lowest >= 0 && highest < length as i64).then_some(count as usize)
    }

    /// The position of the element that is `index`th, with the last axis changing fastest.
    fn position(&self, mut index: usize) -> usize {
        self.axes.iter().rev().fold(self.offset, |at, &(size, stride)| {
            let along = index % size;
            index /= size;
            at.wrapping_add_signed(along as isize * stride)
        })
    }
}

/// A slice, lent to a script for one call. Using it later traps.
///
/// ```
/// use iwvm::{Engine, Instance, Module, Sandbox, View};
///
/// let source = "{program app@main (import std~buffer)
///   (function last ([numbers View]) to f6 in (numbers.get_f64 (sub (numbers.length) $1^i5)))}";
/// let mut instance = Instance::new(&Module::new(&Engine::new(), source)?, Sandbox::new())?;
/// let last = instance.typed_func::<View, f64>("app@last")?;
/// assert_eq!(last.call(&mut instance, View::new(&[1.0, 2.5]))?, 2.5);
/// # Ok::<(), iwvm::Error>(())
/// ```
pub struct View<'a> {
    storage: Storage,
    layout: Layout,
    borrow: PhantomData<&'a mut [u8]>,
}

fn borrowed<T: Element>(items: *mut [T], is_writable: bool) -> Storage {
    Storage {
        element: T::ELEMENT,
        data: items.cast(),
        length: items.len(),
        is_writable,
        validity: None,
        owner: None,
    }
}

fn require_bits(bitmap: &[u8], first: usize, length: usize) -> Result<()> {
    let is_enough = first.checked_add(length).is_some_and(|end| end.div_ceil(8) <= bitmap.len());
    let short = || {
        Error::Mismatch(format!(
            "a bitmap of {} bytes lacks {length} bits from bit {first}",
            bitmap.len()
        ))
    };
    is_enough.then_some(()).ok_or_else(short)
}

impl<'a> View<'a> {
    /// A read-only view with one axis.
    pub fn new<T: Element>(items: &'a [T]) -> View<'a> {
        View::of(borrowed(std::ptr::from_ref(items).cast_mut(), false), &[items.len()])
    }

    /// A view that the script may write.
    pub fn writable<T: Element>(items: &'a mut [T]) -> View<'a> {
        let shape = [items.len()];
        View::of(borrowed(items, true), &shape)
    }

    fn of(storage: Storage, shape: &[usize]) -> View<'a> {
        View { storage, layout: Layout::dense(shape), borrow: PhantomData }
    }

    /// Arranges the slice: the element at `[i, j]` is its item `offset + i * strides[0] + j *
    /// strides[1]`. Fails if an element would lie outside it, or there are more than 64 axes.
    pub fn with_layout(
        self,
        offset: usize,
        shape: &[usize],
        strides: &[isize],
    ) -> Result<View<'a>> {
        let layout =
            Layout { offset, axes: shape.iter().copied().zip(strides.iter().copied()).collect() };
        let length = self.storage.length;
        match layout.count_within(length).filter(|_| shape.len() == strides.len()) {
            Some(_) => Ok(View { layout, ..self }),
            None => Err(Error::Mismatch(format!(
                "offset {offset}, shape {shape:?} and strides {strides:?} do not fit {length} items"
            ))),
        }
    }

    /// Adds a read-only validity bitmap, as Arrow has them: the slice's item `i` is not null if bit
    /// `first_bit + i` is set, counting from the lowest. Fails if it is too short.
    pub fn with_validity(self, bitmap: &'a [u8], first_bit: usize) -> Result<View<'a>> {
        require_bits(bitmap, first_bit, self.storage.length)?;
        Ok(self.validated_by(bitmap.as_ptr().cast_mut(), first_bit, false))
    }

    /// Like [`with_validity`](Self::with_validity), but the script may write the bits.
    pub fn with_writable_validity(
        self,
        bitmap: &'a mut [u8],
        first_bit: usize,
    ) -> Result<View<'a>> {
        require_bits(bitmap, first_bit, self.storage.length)?;
        Ok(self.validated_by(bitmap.as_mut_ptr(), first_bit, true))
    }

    fn validated_by(mut self, bits: *mut u8, first_bit: usize, is_writable: bool) -> View<'a> {
        self.storage.validity =
            Some(Validity { bits, offset: 0, is_writable, owner: None }.skip(first_bit));
        self
    }
}

impl fmt::Debug for View<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("View")
            .field("element", &self.storage.element)
            .field("layout", &self.layout)
            .finish_non_exhaustive()
    }
}

/// Numbers that belong to one side, and move to the other without copying.
///
/// As an argument it becomes an owned view, which lasts until the script releases or returns it.
/// As the result of a call it ends an owned view, and takes its memory. A view that is borrowed or
/// strided, or that is read in any other way, is copied.
pub struct Buffer {
    pub(crate) storage: Storage,
    pub(crate) shape: Vec<usize>,
}

// SAFETY: a shared buffer only reads its numbers, and never touches their owner.
unsafe impl Sync for Buffer {}

impl<T: Element> From<Vec<T>> for Buffer {
    /// A writable buffer with one axis.
    fn from(mut items: Vec<T>) -> Buffer {
        let (storage, shape) = (
            borrowed(std::ptr::slice_from_raw_parts_mut(items.as_mut_ptr(), items.len()), true),
            vec![items.len()],
        );
        Buffer { storage: Storage { owner: Some(Box::new(items)), ..storage }, shape }
    }
}

impl Buffer {
    /// Gives it several axes, the last of which changes fastest. Fails unless the sizes multiply to
    /// the number of elements.
    pub fn with_shape(self, shape: &[usize]) -> Result<Buffer> {
        match self.storage.length {
            length if Layout::dense(shape).count_within(length) == Some(length) => {
                Ok(Buffer { shape: shape.into(), ..self })
            }
            length => Err(Error::Mismatch(format!("shape {shape:?} does not fit {length} items"))),
        }
    }

    /// Adds a validity bitmap: element `i` is not null if bit `i` is set, counting from the lowest.
    /// Fails if it is too short.
    pub fn with_validity(mut self, bitmap: Vec<u8>) -> Result<Buffer> {
        require_bits(&bitmap, 0, self.storage.length)?;
        self.storage.validity = Some(Validity::owning(bitmap));
        Ok(self)
    }

    /// The size of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// Whether there is such an element, and it is not null.
    pub fn is_valid(&self, index: usize) -> bool {
        // SAFETY: the bitmap covers every element.
        index < self.storage.length
            && self.storage.validity.as_ref().is_none_or(|bits| unsafe { bits.get(index) })
    }

    /// The elements, if they are of type `T`.
    pub fn as_slice<T: Element>(&self) -> Option<&[T]> {
        let Storage { element, data, length, .. } = self.storage;
        // SAFETY: the buffer owns that many, aligned.
        (element == T::ELEMENT).then(|| unsafe { std::slice::from_raw_parts(data.cast(), length) })
    }

    /// The elements, if they are of type `T`. A vector that the buffer was made from is not copied.
    pub fn into_vec<T: Element>(mut self) -> Option<Vec<T>> {
        let (start, length) = self.as_slice::<T>().map(|items| (items.as_ptr(), items.len()))?;
        match self.storage.owner.as_mut().and_then(|owner| owner.downcast_mut::<Vec<T>>()) {
            Some(items) if items.as_ptr() == start => {
                items.truncate(length);
                Some(std::mem::take(items))
            }
            _ => self.as_slice().map(<[T]>::to_vec),
        }
    }

    /// Lends it, read-only.
    pub fn view(&self) -> View<'_> {
        let validity = self.storage.validity.as_ref().map(|it| Validity {
            is_writable: false,
            owner: None,
            ..*it
        });
        View::of(Storage { is_writable: false, validity, owner: None, ..self.storage }, &self.shape)
    }
}

impl fmt::Debug for Buffer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Buffer")
            .field("element", &self.storage.element)
            .field("shape", &self.shape)
            .finish_non_exhaustive()
    }
}

/// The type of the last field, if `ty` is the class of views. Its fields are the handle, the
/// offset, the count, the step between all elements or else 0, and each axis's size and stride.
fn axes_type(module: &Module, ty: TypeId) -> Option<TypeId> {
    const HEAD: [TypeId; 4] = [TypeId::scalar(Scalar::U6), TypeId::I5, TypeId::I5, TypeId::I5];
    let Type::Class(class) = module.types[ty] else { return None };
    let (class, (axes, head)) =
        (&module.classes[class], module.classes[class].fields.split_last()?);
    let is_view = class.name == view::CLASS && head.iter().map(|field| field.ty).eq(HEAD);
    (is_view && module.types[axes.ty] == Type::Array(TypeId::I5)).then_some(axes.ty)
}

macro_rules! views {
    ($($rust:ty),*) => {$(
        impl Typed for $rust {
            fn fits(module: &Module, ty: TypeId) -> bool {
                axes_type(module, ty).is_some()
            }

            fn describe() -> String {
                view::CLASS.to_owned()
            }
        }
    )*};
}

views!(View<'_>, Buffer);
both_ways!(Buffer);

impl IntoScript for View<'_> {
    type Borrowing<'a> = View<'a>;
}

impl Write for View<'_> {
    unsafe fn write(self, session: &Session, ty: TypeId) -> Outcome {
        let (View { storage, layout, .. }, Session { core, thread, .. }) = (self, session);
        let count = layout
            .count_within(storage.length)
            .ok_or_else(|| mismatch(format_args!("a view has at most {} elements", i32::MAX)))?;
        let step = if let [(_, stride)] = layout.axes[..] {
            stride as u32
        } else {
            layout.is_dense().into()
        };
        let axes = Vec::from_iter(
            layout.axes.iter().flat_map(|&(size, stride)| [size as i32, stride as i32]),
        );
        // SAFETY: borrowed memory outlasts the session, which ends its leases. The class has these fields.
        unsafe {
            let is_lent = storage.owner.is_none();
            let axes =
                thread.array_from(axes_type(session.image(), ty).expect("it fits"), &axes)?;
            let handle = core.host.open_view(thread, storage)?;
            core.leases.borrow_mut().extend(is_lent.then_some(handle));
            let fields = [handle, layout.offset as u64, count as u64, step.into(), axes];
            thread.new_record(ty, &fields.map(Into::into)).map(Into::into)
        }
    }
}

impl Write for Buffer {
    unsafe fn write(self, session: &Session, ty: TypeId) -> Outcome {
        // SAFETY: the caller's promise.
        unsafe { View::of(self.storage, &self.shape).write(session, ty) }
    }
}

impl Read for Buffer {
    unsafe fn read(session: &Session, ty: TypeId, bits: u128) -> Outcome<Buffer> {
        let Session { core, thread, .. } = session;
        let slots = &session.image().shapes.record(LayoutId::of_type(ty)).slots;
        // SAFETY: the class has these fields.
        let [handle, offset, axes] =
            [0, 1, 4].map(|field| unsafe { objects::load(bits as u64, slots[field]) } as u64);
        // A script can put any numbers there, and bytecode can leave the array unset.
        let broken = || thread.trap(TrapKind::Precondition, "the view reaches outside its memory");
        // SAFETY: the field holds an `<array i5>`.
        let axes = (axes != 0)
            .then(|| unsafe { objects::elements::<i32>(axes) })
            .filter(|it| it.len() <= 2 * MAX_RANK)
            .ok_or_else(broken)?;
        let axes = axes.chunks_exact(2).map(|axis| (axis[0] as usize, axis[1] as isize));
        let layout = Layout { offset: offset as usize, axes: axes.collect() };
        let facts = |it: &Storage| (layout.count_within(it.length), it.element, it.owner.is_some());
        let (count, element, is_owned) = core.host.with_view(thread, handle, facts)?;
        let (count, takes) = (count.ok_or_else(broken)?, is_owned && session.takes_views.get());

        if takes && count > 0 && layout.is_dense() && !core.host.has_spawned_threads() {
            // SAFETY: that has just been checked.
            let whole = unsafe { core.host.close_view(thread, handle) }.expect("it is live");
            let data = whole.address(layout.offset);
            let validity = whole.validity.map(|bits| bits.skip(layout.offset));
            return Ok(Buffer {
                storage: Storage { data, length: count, validity, ..whole },
                shape: layout.shape(),
            });
        }
        core.leases.borrow_mut().extend(takes.then_some(handle));
        session.charge(count * element.bytes() as usize)?;
        // SAFETY: the view is live, and the layout lies within it.
        let copy =
            |it: &Storage| unsafe { it.gather((0..count).map(|index| layout.position(index))) };
        let storage = core.host.with_view(thread, handle, copy)?;
        let storage = storage.ok_or_else(|| {
            thread.trap(TrapKind::OutOfMemory, "there is no memory to copy the view")
        })?;
        Ok(Buffer { storage, shape: layout.shape() })
    }
}
