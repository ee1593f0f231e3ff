//! Roots for the references that Rust code holds.

use crate::Thread;
use crate::instance::SharedRoots;
use iwvm_gc::Visitor;
use parking_lot::Mutex;
use std::sync::Arc;

/// A reference that one thread keeps valid for a while. Roots are cheap, and are meant to be
/// dropped in the reverse order of their making.
pub struct Root<'a> {
    thread: &'a Thread,
    index: usize,
}

impl Root<'_> {
    /// The reference, valid until the thread's next safepoint. The thread must be running.
    pub fn get(&self) -> u64 {
        self.thread.roots.borrow()[self.index].expect("a root outlives its slot")
    }
}

impl Drop for Root<'_> {
    fn drop(&mut self) {
        self.thread.running(|| {
            let mut roots = self.thread.roots.borrow_mut();
            roots[self.index] = None;
            while roots.pop_if(|root| root.is_none()).is_some() {}
        });
    }
}

/// A reference that stays valid until it is dropped, and that any thread of its instance may use.
pub struct Handle {
    roots: Arc<SharedRoots>,
    index: usize,
}

impl Handle {
    /// The reference, valid until the next safepoint of `thread`, which must be running.
    /// `None` if the handle belongs to another instance.
    pub fn get(&self, thread: &Thread) -> Option<u64> {
        let own = Arc::ptr_eq(&self.roots, &thread.instance().roots);
        own.then(|| self.roots.handles.0.lock().words[self.index])
    }
}

/// Whether both lead to one object. A collection moves all handles under one lock.
impl PartialEq for Handle {
    fn eq(&self, other: &Handle) -> bool {
        let table = self.roots.handles.0.lock();
        Arc::ptr_eq(&self.roots, &other.roots)
            && table.words[self.index] == table.words[other.index]
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        let mut table = self.roots.handles.0.lock();
        table.words[self.index] = 0;
        table.free.push(self.index);
    }
}

#[derive(Default)]
pub(crate) struct Handles(Mutex<Table>);

#[derive(Default)]
struct Table {
    words: Vec<u64>,
    free: Vec<usize>,
}

impl Handles {
    pub fn visit(&self, visit: &mut Visitor) {
        self.0.lock().words.iter_mut().for_each(|word| visit(word));
    }
}

impl Thread {
    /// # Safety
    /// The thread is running, and `reference` is valid.
    pub unsafe fn root(&self, reference: u64) -> Root<'_> {
        let mut roots = self.roots.borrow_mut();
        roots.push(Some(reference));
        Root { thread: self, index: roots.len() - 1 }
    }

    /// # Safety
    /// The thread is running, and `reference` is valid.
    pub unsafe fn handle(&self, reference: u64) -> Handle {
        let roots = self.instance().roots.clone();
        let mut table = roots.handles.0.lock();
        let index = table.free.pop().unwrap_or_else(|| {
            table.words.push(0);
            table.words.len() - 1
        });
        table.words[index] = reference;
        drop(table);
        Handle { roots, index }
    }
}
