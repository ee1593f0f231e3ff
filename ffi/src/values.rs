//! `iw_value_t`. An immediate is `n << 1 | 1`. A reference names an entry in a table of roots, so
//! it survives collections, and one that is stale or made up is caught.

use std::cell::RefCell;

use iwvm_bytecode::TypeId;
use iwvm_bytecode::prim::{Scalar, TrapKind};
use iwvm_vm::{Handle, Outcome, Stop, Thread, objects};
use parking_lot::Mutex;
use smallvec::SmallVec;

pub(crate) type Word = i64;

const IMMEDIATES: std::ops::Range<i128> = -(1 << 62)..1 << 62;

/// The references that C holds. The lock is never held across a safepoint.
#[derive(Default)]
pub(crate) struct Values(Mutex<Table>);

#[derive(Default)]
struct Table {
    entries: Vec<Entry>,
    free: Vec<u32>,
}

#[derive(Default)]
struct Entry {
    /// How often the entry has been released.
    generation: u32,
    held: Option<(TypeId, Held)>,
}

enum Held {
    Float(u128),
    Object(Handle),
    /// Memory that a helper has pointed C to.
    Lent(#[expect(dead_code, reason = "only C reads it")] Vec<u64>),
}

/// One call of a declared function. What C gets during it is released when it is dropped.
pub(crate) struct Scope<'a> {
    pub thread: &'a Thread,
    values: &'a Values,
    entries: RefCell<SmallVec<[u32; 8]>>,
}

#[cold]
pub(crate) fn misuse(thread: &Thread, message: impl Into<String>) -> Box<Stop> {
    thread.trap(TrapKind::Precondition, message)
}

impl<'a> Scope<'a> {
    pub fn new(thread: &'a Thread, values: &'a Values) -> Self {
        Scope { thread, values, entries: RefCell::default() }
    }

    fn hold(&self, ty: TypeId, held: Held) -> Word {
        let table = &mut *self.values.0.lock();
        let index = table.free.pop().unwrap_or_else(|| {
            table.entries.push(Entry::default());
            table.entries.len() as u32 - 1
        });
        self.entries.borrow_mut().push(index);
        let entry = &mut table.entries[index as usize];
        entry.held = Some((ty, held));
        Word::from(entry.generation) << 32 | (Word::from(index) + 1) << 1
    }

    /// Keeps `memory` where it is until the call ends.
    pub fn lend(&self, memory: Vec<u64>) {
        self.hold(TypeId::UNIT, Held::Lent(memory));
    }

    /// The word for `bits`, a value of type `ty`. It is a safepoint only for a character.
    ///
    /// # Safety
    /// The thread is running, and the value is valid.
    #[inline]
    pub unsafe fn encode(&self, ty: TypeId, bits: u128) -> Outcome<Word> {
        // SAFETY: the caller's promise.
        let object =
            |ty, object| self.hold(ty, Held::Object(unsafe { self.thread.handle(object) }));
        match ty.as_scalar() {
            None => Ok(object(ty, bits as u64)),
            Some(float) if float.is_float() => Ok(self.hold(ty, Held::Float(bits))),
            Some(character) if character.is_char() => {
                let ty = TypeId::string(character);
                // SAFETY: the caller's promise.
                Ok(object(ty, unsafe { self.thread.new_array(ty, 1, bits) }?))
            }
            Some(scalar) => immediate(scalar, bits).map_err(|number| {
                let message =
                    format!("the {scalar} {number} does not fit the 63 bits that cross to C");
                misuse(self.thread, message)
            }),
        }
    }
}

impl Drop for Scope<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.entries.get_mut().is_empty() {
            return;
        }
        let table = &mut *self.values.0.lock();
        for &index in self.entries.get_mut().iter() {
            let entry = &mut table.entries[index as usize];
            *entry = Entry { generation: entry.generation.wrapping_add(1), held: None };
            table.free.push(index);
        }
    }
}

/// The error spells a number that is too wide.
#[inline]
fn immediate(scalar: Scalar, bits: u128) -> Result<Word, String> {
    let unused = 128 - scalar.bits();
    let number = match scalar.is_signed() {
        true => (bits << unused) as i128 >> unused,
        false => i128::try_from(bits & scalar.mask()).map_err(|_| bits.to_string())?,
    };
    if IMMEDIATES.contains(&number) {
        Ok((number as Word) << 1 | 1)
    } else {
        Err(number.to_string())
    }
}

impl Values {
    /// The value of type `ty` that C means by `word`. The thread must be running.
    #[inline]
    pub fn decode(&self, thread: &Thread, ty: TypeId, word: Word) -> Outcome {
        let wrong = |found: &str| {
            let expected = thread.image().type_name(ty);
            misuse(thread, format!("C gave {found} where the type is `{expected}`"))
        };
        let number = word >> 1;
        match ty.as_scalar() {
            Some(Scalar::Unit) => Ok(0),
            Some(character) if character.is_char() => {
                let string = self.decode(thread, TypeId::string(character), word)? as u64;
                // SAFETY: it is a string of such characters.
                match unsafe { objects::length(string) } {
                    // SAFETY: as above, and it has one.
                    1 => Ok(unsafe { objects::read(objects::data(string), character.bytes()) }),
                    length => Err(wrong(&format!("a string of length {length}"))),
                }
            }
            Some(scalar) if !scalar.is_float() => match scalar {
                _ if word & 1 == 0 => Err(wrong("a word that is not an immediate")),
                Scalar::Bool => Ok((number != 0).into()),
                Scalar::U6 | Scalar::U7 if number < 0 => Err(wrong(&number.to_string())),
                _ => Ok(number as u128 & scalar.mask()),
            },
            _ if word & 1 == 1 => Err(wrong("an immediate")),
            _ => match self.look_up(thread, word) {
                Some((found, bits)) if found == ty => Ok(bits),
                Some((found, _)) => Err(wrong(&format!("`{}`", thread.image().type_name(found)))),
                None => Err(wrong("a reference that is no longer valid, or never was,")),
            },
        }
    }

    fn look_up(&self, thread: &Thread, word: Word) -> Option<(TypeId, u128)> {
        let table = self.0.lock();
        let entry = table.entries.get((word as u32 >> 1).checked_sub(1)? as usize)?;
        match entry.held.as_ref().filter(|_| entry.generation == (word >> 32) as u32)? {
            (ty, Held::Float(bits)) => Some((*ty, *bits)),
            (ty, Held::Object(handle)) => Some((*ty, handle.get(thread)?.into())),
            (_, Held::Lent(_)) => None,
        }
    }
}

#[test]
fn an_immediate_holds_63_bits() {
    assert_eq!(immediate(Scalar::U5, u32::MAX.into()), Ok(0x1_ffff_ffff));
    assert_eq!(immediate(Scalar::I5, u32::MAX.into()), Ok(-1));
    assert_eq!(immediate(Scalar::I6, 0xc000 << 48), Ok(i64::MIN + 1));
    assert_eq!(immediate(Scalar::U6, (1 << 62) - 1), Ok(i64::MAX));
    assert_eq!(immediate(Scalar::I6, 1 << 62), Err("4611686018427387904".into()));
    assert_eq!(immediate(Scalar::U7, u128::MAX), Err(u128::MAX.to_string()));
}
