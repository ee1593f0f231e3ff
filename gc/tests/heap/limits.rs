//! How memory use follows the program, and what happens when it runs out.

use crate::thread::*;
use iwvm_gc::OutOfMemory;
use std::cell::Cell;
use std::process::Command;

const MB: usize = 1 << 20;

/// Grows a list until memory runs out, checks it, drops it, and returns its size.
fn exhaust(thread: &Thread) -> usize {
    let count = (0..).take_while(|&number| thread.push(0, number).is_ok()).count();
    assert!(thread.list(0).eq((0..count as u64).rev()));
    thread.set(0, 0);
    count * NODE_SIZE
}

#[test]
fn max_heap_can_be_filled_and_is_never_passed() {
    for max in [4096, 100_000, 8 * MB] {
        let thread = Thread::start(&heap(Some(max), 0), 1);
        for _ in 0..2 {
            assert!((max / 100 * 95..=max).contains(&exhaust(&thread)));
            thread.churn(3 * max);
        }
        assert!(thread.mutator.heap().stats().peak_heap_bytes <= max);
    }
}

#[test]
fn large_objects_count_towards_max_heap() {
    let thread = Thread::start(&heap(Some(8 * MB), 0), 1);
    assert_eq!(thread.array(BYTES + 4, u32::MAX, 0), Err(OutOfMemory));
    for _ in 0..10 {
        thread.array(BYTES, 5 * MB as u32, 0).unwrap();
    }
    thread.set(0, thread.array(BYTES, 5 * MB as u32, 0).unwrap());
    assert_eq!(thread.array(BYTES, 5 * MB as u32, 0), Err(OutOfMemory));
}

#[test]
fn short_lived_objects_stay_in_a_small_nursery() {
    let thread = Thread::start(&heap(None, 0), 1);
    thread.churn(1000 * MB);
    let stats = thread.mutator.heap().stats();
    assert!(stats.peak_heap_bytes < MB && stats.major_collections == 0, "{stats:?}");
}

#[test]
fn a_list_of_ten_million_cells_is_collected_and_its_memory_recovered() {
    let thread = Thread::start(&heap(None, 0), 1);
    (0..10_000_000).for_each(|number| thread.push(0, number).unwrap());
    assert!(thread.list(0).eq((0..10_000_000).rev()));
    let stats = thread.mutator.heap().stats();
    assert!(stats.minor_collections < 30 && stats.major_collections < 6, "{stats:?}");
    thread.set(0, 0);
    assert_eq!(thread.collect(), 10_000_000 * NODE_SIZE);
}

#[test]
fn a_heap_that_died_is_collected_without_further_promotion() {
    let thread = Thread::start(&heap(None, 0), 1);
    thread.set(0, thread.array(BYTES, 20 * MB as u32, 0).unwrap());
    thread.set(0, 0);
    thread.churn(700 * MB);
    assert!(thread.mutator.heap().stats().heap_bytes < MB);
}

#[test]
fn a_deep_stack_is_walked_less_often() {
    let thread = Thread::start(&heap(None, 0), 1);
    thread.roots.borrow_mut().resize(3_000_000, Cell::new(0));
    thread.churn(400 * MB);
    assert!(thread.mutator.heap().stats().minor_collections < 15);
}

#[test]
fn an_address_space_limit_is_an_error_to_recover_from() {
    const IN_CHILD: &str = "IWVM_GC_TEST_LIMITED";
    if std::env::var_os(IN_CHILD).is_some() {
        let thread = Thread::start(&heap(None, 0), 1);
        for _ in 0..2 {
            assert!(exhaust(&thread) > 50 * MB);
            assert_eq!(thread.array(BYTES, 500 * MB as u32, 0), Err(OutOfMemory));
            thread.array(BYTES, 50 * MB as u32, 0).unwrap();
        }
        return;
    }
    let output = Command::new("sh")
        .args(["-c", r#"ulimit -v 200000 && exec "$0" an_address_space_limit"#])
        .arg(std::env::current_exe().unwrap())
        .envs([(IN_CHILD, "1"), ("MALLOC_ARENA_MAX", "1")])
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
}
