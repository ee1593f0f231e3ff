//! What single objects go through.

use crate::thread::*;
use iwvm_gc::{OLD, READ_ONLY, StaticSpace, header, header_of};

fn is_old(object: u64) -> bool {
    unsafe { header_of(object) & OLD != 0 }
}

fn run_minor_collection(thread: &Thread) {
    let count = || thread.mutator.heap().stats().minor_collections;
    let before = count();
    while count() == before {
        thread.churn(1024);
    }
}

#[test]
fn arrays_of_every_width_are_filled_and_cloned() {
    let thread = Thread::start(&heap(None, 2), 1);
    let pattern = u128::from_le_bytes(std::array::from_fn(|i| i as u8 + 1));
    for (layout, size) in (BYTES..).zip([1, 2, 4, 8, 16]) {
        for (length, fill) in [(0, pattern), (5, pattern), (5, 0), (70_001, pattern), (70_001, 0)] {
            let original = thread.array(layout, length, fill).unwrap();
            let copy = unsafe { thread.mutator.clone_array(original) }.unwrap();
            let data = slot(copy, 0).cast::<u8>();
            let bytes = unsafe { std::slice::from_raw_parts(data, length as usize * size) };
            assert_eq!(bytes, fill.to_le_bytes()[..size].repeat(length as usize));
        }
    }
}

#[test]
fn an_object_is_promoted_by_its_second_collection() {
    let thread = Thread::start(&heap(None, 0), 1);
    run_minor_collection(&thread);
    thread.push(0, 7).unwrap();
    run_minor_collection(&thread);
    assert!(!is_old(thread.get(0)));
    run_minor_collection(&thread);
    assert!(is_old(thread.get(0)));
    assert!(thread.list(0).eq([7]));
}

#[test]
fn read_only_survives_moves_but_not_cloning() {
    let thread = Thread::start(&heap(None, 0), 1);
    let read_only = header(BYTES, 3) | READ_ONLY;
    thread.set(0, unsafe { thread.mutator.allocate_array(read_only, 1) }.unwrap());
    run_minor_collection(&thread);
    thread.collect();
    assert_eq!(unsafe { header_of(thread.get(0)) }, read_only | OLD);
    let copy = unsafe { thread.mutator.clone_array(thread.get(0)) }.unwrap();
    assert_eq!(unsafe { header_of(copy) }, header(BYTES, 3));
}

#[test]
fn static_objects_are_left_alone() {
    let mut statics = StaticSpace::new();
    let literal = statics.allocate(header(BYTES, 9), b"123456789");
    let before = unsafe { *(literal as *const [u64; 3]) };
    let thread = Thread::start(&heap(None, 1), 1);
    thread.set(0, literal);
    thread.churn(20 << 10);
    assert_eq!(thread.get(0), literal);
    assert_eq!(unsafe { *(literal as *const [u64; 3]) }, before);
    assert_eq!(before[2], u64::from(b'9'));
}

#[test]
fn a_full_collection_counts_the_bytes_freed() {
    let thread = Thread::start(&heap(None, 0), 1);
    (0..10).for_each(|number| thread.push(0, number).unwrap());
    thread.node(0).unwrap();
    assert_eq!(thread.collect(), NODE_SIZE);
    thread.set(0, 0);
    thread.array(WORDS, 99_999, 0).unwrap();
    assert_eq!(thread.collect(), 10 * NODE_SIZE + 800_000);
    let stats = thread.mutator.heap().stats();
    assert_eq!((stats.heap_bytes, stats.major_collections), (0, 2));
    assert_eq!(stats.allocated_bytes as usize, 11 * NODE_SIZE + 800_000);
    assert_eq!(stats.peak_heap_bytes, 10 * NODE_SIZE + 800_000);
}

#[test]
fn repeated_stores_end_in_a_collection_at_the_next_poll() {
    let thread = Thread::start(&heap(None, 0), 2);
    thread.push(0, 1).unwrap();
    thread.collect();
    thread.push(1, 2).unwrap();
    let stores = (0..1_000_000).take_while(|_| {
        thread.store(thread.get(0), 0, 0);
        thread.store(thread.get(0), 0, thread.get(1));
        thread.mutator.poll_word() != usize::MAX
    });
    assert!(stores.count() < 100_000);
    assert_eq!(unsafe { thread.mutator.poll() }, 0);
    assert_eq!(thread.mutator.heap().stats().minor_collections, 1);
    assert!(thread.list(0).eq([1, 2]));
}

#[test]
fn stress_collects_at_every_interval() {
    let thread = Thread::start(&heap(None, 10), 1);
    (0..1001).for_each(|number| thread.push(0, number).unwrap());
    let stats = thread.mutator.heap().stats();
    assert_eq!(stats.minor_collections + stats.major_collections, 100);
    assert!(stats.minor_collections > stats.major_collections && stats.major_collections > 0);
}

#[test]
#[should_panic(expected = "missed the write barrier")]
fn stress_finds_a_missing_barrier() {
    let thread = Thread::start(&heap(None, 1), 1);
    thread.push(0, 1).unwrap();
    thread.collect();
    let young = thread.node(2).unwrap();
    unsafe { *slot(thread.get(0), 0) = young };
    thread.churn(2048);
}

#[test]
#[should_panic(expected = "was evacuated")]
fn stress_finds_a_reference_kept_outside_the_roots() {
    let thread = Thread::start(&heap(None, 1), 1);
    thread.churn(4096);
    let unrooted = thread.node(1).unwrap();
    thread.node(2).unwrap();
    thread.set(0, unrooted);
    thread.churn(2048);
}
