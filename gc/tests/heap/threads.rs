//! Several threads on one heap.

use crate::thread::*;
use iwvm_gc::{Config, Heap, Visitor};
use std::num::NonZeroU32;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Barrier};

const INTERRUPT: u32 = 4;

#[test]
fn threads_exchange_lists_through_a_shared_array() {
    const THREADS: usize = 4;
    for (stress, rounds) in [(0, 40_000), (50, 500)] {
        let global = Arc::new(AtomicU64::new(0));
        let root = Arc::clone(&global);
        let config = Config { max_heap: None, stress: NonZeroU32::new(stress) };
        let heap = Heap::new(layouts(), config, Box::new(move |v: &mut Visitor| v(root.as_ptr())));
        let table = Thread::start(&heap, 0).array(REFERENCES, 64, 0).unwrap();
        global.store(table, Relaxed);

        let work = |id: usize| {
            let mut thread = Thread::start(&heap, 2);
            for round in 0..rounds {
                let first = (round * THREADS + id) as u64;
                thread.set(0, 0);
                (first..first + 20).for_each(|number| thread.push(0, number).unwrap());
                thread.store(global.load(Relaxed), round % 64, thread.get(0));
                thread.set(1, field(global.load(Relaxed), (round * 7 + id) % 64));
                match round % 100 {
                    0 if id == 0 && round % 1000 == 0 => _ = thread.collect(),
                    1 => {
                        thread.mutator.detach();
                        thread = Thread::start(&heap, 2);
                    }
                    2 => unsafe {
                        thread.mutator.enter_blocking();
                        std::thread::yield_now();
                        thread.mutator.leave_blocking();
                    },
                    _ => assert_eq!(unsafe { thread.mutator.poll() }, 0),
                }
                if let Some(last) = thread.list(1).next() {
                    assert!(thread.list(1).eq((last - 19..=last).rev()));
                }
            }
        };
        std::thread::scope(|scope| (0..THREADS).for_each(|id| drop(scope.spawn(move || work(id)))));
        assert!(heap.stats().minor_collections > 0);
    }
}

#[test]
fn a_blocked_thread_holds_no_collection_up_and_has_its_roots_updated() {
    let heap = heap(None, 0);
    let blocked = Thread::start(&heap, 1);
    blocked.push(0, 42).unwrap();
    let before = blocked.get(0);
    unsafe { blocked.mutator.enter_blocking() };
    Thread::start(&heap, 0).collect();
    unsafe { blocked.mutator.leave_blocking() };
    assert_ne!(blocked.get(0), before);
    assert!(blocked.list(0).eq([42]));
}

#[test]
fn a_polling_loop_parks_for_collections_and_sees_requests() {
    let heap = heap(None, 0);
    let started = Barrier::new(2);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let thread = Thread::start(&heap, 0);
            thread.mutator.set_stack_limit(1000);
            started.wait();
            while thread.mutator.poll_word() == 1000
                || unsafe { thread.mutator.poll() } != INTERRUPT
            {}
        });
        started.wait();
        let thread = Thread::start(&heap, 0);
        (0..20).for_each(|_| assert_eq!(thread.collect(), 0));
        heap.raise_all(INTERRUPT);
    });
}

#[test]
fn a_new_stack_limit_does_not_hide_a_request() {
    let thread = Thread::start(&heap(None, 0), 0);
    thread.mutator.raise(INTERRUPT);
    thread.mutator.set_stack_limit(64);
    assert_eq!(thread.mutator.poll_word(), usize::MAX);
    assert_eq!(unsafe { thread.mutator.poll() }, INTERRUPT);
    assert_eq!(thread.mutator.poll_word(), 64);
}
