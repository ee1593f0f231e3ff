//! Small integer handles for host objects.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use parking_lot::RwLock;

use crate::binding::{Failure, Result};

/// Handles count from 1, and the lowest free one is reused.
pub(crate) struct Table<T>(RwLock<Slots<T>>);

struct Slots<T> {
    items: Vec<Option<Arc<T>>>,
    free: BinaryHeap<Reverse<usize>>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Table(RwLock::new(Slots { items: Vec::new(), free: BinaryHeap::new() }))
    }
}

impl<T> Table<T> {
    /// The objects lie outside the heap, so its limit does not bound them.
    const MAX_HANDLES: usize = 1 << 22;

    pub fn insert(&self, item: impl Into<Arc<T>>) -> Result<i32> {
        let mut slots = self.0.write();
        let index = match slots.free.pop() {
            Some(Reverse(index)) => index,
            None if slots.items.len() == Self::MAX_HANDLES => {
                return Err(Failure::new("too many handles are in use"));
            }
            None => {
                slots.items.push(None);
                slots.items.len() - 1
            }
        };
        slots.items[index] = Some(item.into());
        Ok(index as i32 + 1)
    }

    pub fn get(&self, handle: i32) -> Result<Arc<T>> {
        let item = self.0.read().items.get(index_of(handle)).cloned();
        item.flatten().ok_or_else(|| unknown(handle))
    }

    pub fn remove(&self, handle: i32) -> Result {
        let mut slots = self.0.write();
        let slot = slots.items.get_mut(index_of(handle));
        slot.and_then(Option::take).ok_or_else(|| unknown(handle))?;
        slots.free.push(Reverse(index_of(handle)));
        Ok(())
    }

    pub fn for_each(&self, visit: impl Fn(&T)) {
        self.0.read().items.iter().flatten().for_each(|item| visit(item));
    }
}

/// Out of range for any handle below 1.
fn index_of(handle: i32) -> usize {
    (handle as usize).wrapping_sub(1)
}

fn unknown(handle: i32) -> Failure {
    Failure::new(format_args!("handle {handle} is unknown or has been freed"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_free_handle_is_reused() {
        let table = Table::<char>::default();
        assert_eq!(['a', 'b', 'c'].map(|item| table.insert(item).ok()), [1, 2, 3].map(Some));
        assert!(table.remove(3).is_ok() && table.remove(1).is_ok());
        assert!([i32::MIN, 0, 1, 4].iter().all(|&it| table.get(it).is_err()));
        assert!(table.remove(1).is_err());
        assert_eq!(['d', 'e', 'f'].map(|item| table.insert(item).ok()), [1, 3, 4].map(Some));
    }
}
