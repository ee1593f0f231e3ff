//! The host functions of `std~buffer`, and the table of views that they work on.

mod storage;

use iwvm_bytecode::Fault;
use iwvm_bytecode::prim::{Scalar, TrapKind};
use iwvm_bytecode::view::{Accessor, Descriptor, Element, SLOTS};
use iwvm_vm::{Outcome, Thread, objects};
use parking_lot::Mutex;

use crate::Host;
use crate::binding::{Binding, Call, Failure, Result, direct};
use crate::marshal::{Bits, Return};
pub use storage::{Owner, Storage, Validity};

/// What the descriptors of an instance describe.
#[derive(Default)]
pub(crate) struct Views(Mutex<Table>);

#[derive(Default)]
struct Table {
    slots: Vec<Option<Entry>>,
    /// How many views there have been. It makes each handle new.
    serial: u64,
    /// The bytes of the live views that the program has made for itself.
    charged: usize,
}

struct Entry {
    handle: u64,
    storage: Storage,
    charge: usize,
}

fn slot_of(handle: u64) -> usize {
    handle as usize % SLOTS
}

fn descriptor(thread: &Thread, handle: u64) -> *mut Descriptor {
    thread.instance().views().expect("the module uses views").wrapping_add(slot_of(handle))
}

impl Host {
    /// Compiled code on another thread may be relying on the descriptors.
    fn require_one_thread(&self, thread: &Thread) -> Outcome<()> {
        match self.has_spawned_threads() {
            true => Err(thread.trap(
                TrapKind::Precondition,
                "a view cannot begin or end while spawned threads run",
            )),
            false => Ok(()),
        }
    }

    /// Gives the program of the running `thread` a view of `storage`, and returns its handle.
    ///
    /// # Safety
    /// The storage is as its fields say, until it is closed or the host is dropped.
    pub unsafe fn open_view(&self, thread: &Thread, storage: Storage) -> Outcome<u64> {
        self.insert_view(thread, storage, 0)
    }

    fn insert_view(&self, thread: &Thread, storage: Storage, charge: usize) -> Outcome<u64> {
        self.require_one_thread(thread)?;
        let table = &mut *self.views.0.lock();
        let slot = table.slots.iter().position(Option::is_none).unwrap_or(table.slots.len());
        if slot == SLOTS || storage.length > i32::MAX as usize {
            let message = format!(
                "an instance has at most {SLOTS} views, of at most {} elements each",
                i32::MAX
            );
            return Err(thread.trap(TrapKind::OutOfMemory, message));
        }
        table.serial += 1;
        table.charged += charge;
        let handle = table.serial * SLOTS as u64 + slot as u64;
        // SAFETY: the slot is in the table, which no other thread is using.
        unsafe { descriptor(thread, handle).write(storage.describe(handle)) };
        table.slots.resize_with(table.slots.len().max(slot + 1), || None);
        table.slots[slot] = Some(Entry { handle, storage, charge });
        Ok(handle)
    }

    /// Ends a view, if it is live, and returns its storage.
    ///
    /// # Safety
    /// The instance has no spawned thread.
    pub unsafe fn close_view(&self, thread: &Thread, handle: u64) -> Option<Storage> {
        let table = &mut *self.views.0.lock();
        let entry = table.slots.get_mut(slot_of(handle))?.take_if(|it| it.handle == handle)?;
        table.charged -= entry.charge;
        // SAFETY: the caller's promise.
        unsafe { descriptor(thread, handle).write(Descriptor::default()) };
        Some(entry.storage)
    }

    /// Traps if the view has ended.
    pub fn with_view<R>(
        &self,
        thread: &Thread,
        handle: u64,
        work: impl FnOnce(&Storage) -> R,
    ) -> Outcome<R> {
        let table = self.views.0.lock();
        let entry = table
            .slots
            .get(slot_of(handle))
            .and_then(Option::as_ref)
            .filter(|it| it.handle == handle);
        entry.map(|it| work(&it.storage)).ok_or_else(|| thread.fault(Fault::EndedView))
    }
}

/// `name` is an import's, less [`iwvm_bytecode::view::PREFIX`].
pub(crate) fn find(name: &str) -> Option<Binding> {
    fn property<R: Return + 'static>(read: fn(&Storage) -> R) -> Binding {
        direct(move |call: Call, handle: u64| Ok(call.host.with_view(call.thread, handle, read)?))
    }
    Some(match name {
        "new" => direct(new),
        "release" => direct(release),
        "is_live" => direct(|call: Call, handle: u64| {
            Ok(call.host.with_view(call.thread, handle, |_| ()).is_ok())
        }),
        "element" => property(|it| it.element as i32),
        "is_owned" => property(|it| it.owner.is_some()),
        "is_writable" => property(|it| it.is_writable),
        "has_validity" => property(|it| it.validity.is_some()),
        "out_of_bounds" => direct(|call: Call, index: i32, length: i32| -> Result {
            Err(call.thread.fault(Fault::Bounds { index, length }).into())
        }),
        _ => {
            let accessor = Accessor::named(name)?;
            macro_rules! by_scalar {
                ($($scalar:ident),*) => {
                    match accessor.element.map_or(Scalar::Bool, Element::scalar) {
                        $(Scalar::$scalar => bind::<{ Scalar::$scalar as u8 }>(accessor),)*
                        other => unreachable!("no element is read as {other}"),
                    }
                };
            }
            by_scalar!(Bool, I5, I6, U5, U6, F5, F6)
        }
    })
}

fn new(call: Call, element: i32, length: i32, has_validity: bool) -> Result<u64> {
    let element = Element::ALL
        .get(element as usize)
        .ok_or_else(|| Failure::precondition("there is no such element type"))?;
    let length =
        usize::try_from(length).map_err(|_| call.thread.fault(Fault::NegativeLength(length)))?;
    let bitmap_bytes = if has_validity { length.div_ceil(8) } else { 0 };
    let charge = length * element.bytes() as usize + bitmap_bytes;
    let limit = call.thread.instance().limits.max_heap.unwrap_or(usize::MAX);
    let fits = call.host.views.0.lock().charged + charge <= limit;
    let mut storage =
        fits.then(|| Storage::zeroed(*element, length)).flatten().ok_or_else(|| {
            Failure::Trap(
                TrapKind::OutOfMemory,
                format!("there is no room for a view of {charge} bytes"),
            )
        })?;
    storage.validity = has_validity.then(|| Validity::owning(vec![u8::MAX; bitmap_bytes]));
    Ok(call.host.insert_view(call.thread, storage, charge)?)
}

fn release(call: Call, handle: u64) -> Result {
    call.host.require_one_thread(call.thread)?;
    // SAFETY: that has just been checked.
    drop(unsafe { call.host.close_view(call.thread, handle) });
    Ok(())
}

fn bind<const SCALAR: u8>(accessor: Accessor) -> Binding {
    match accessor.writes {
        true => direct(move |call: Call, handle: u64, position: i32, Bits(value): Bits<SCALAR>| {
            access(call.thread, accessor, handle, position, value).map(drop)
        }),
        false => direct(move |call: Call, handle: u64, position: i32| {
            access(call.thread, accessor, handle, position, 0).map(Bits::<SCALAR>)
        }),
    }
}

/// Writes `value` if the accessor does so, and returns what is then there.
#[inline]
fn access(
    thread: &Thread,
    accessor: Accessor,
    handle: u64,
    position: i32,
    value: u64,
) -> Result<u64> {
    // SAFETY: the slot is in the table, and the checks make the access one that it allows.
    unsafe {
        let view = &*descriptor(thread, handle);
        accessor.check(view, handle, position).map_err(|fault| thread.fault(fault))?;
        let Some(element) = accessor.element else {
            let bit = (position as u32 + view.validity_offset) & view.validity_mask;
            let (byte, shift) = ((view.validity + bit as usize / 8) as *mut u8, bit % 8);
            if accessor.writes {
                *byte = *byte & !(1 << shift) | (value as u8) << shift;
            }
            return Ok((*byte >> shift & 1).into());
        };
        let (bytes, scalar) = (element.bytes(), element.scalar());
        let at = (view.data + position as usize * bytes as usize) as *mut u8;
        if accessor.writes {
            objects::write(at, bytes, value.into());
        }
        let (bits, unused) = (objects::read(at, bytes) as u64, 64 - 8 * bytes);
        let extended =
            if scalar.is_signed() { ((bits << unused) as i64 >> unused) as u64 } else { bits };
        Ok(extended & scalar.mask() as u64)
    }
}
