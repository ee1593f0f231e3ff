//! The collector alone: `cargo bench -p iwvm-gc`.
#![allow(clippy::undocumented_unsafe_blocks, reason = "`Thread` upholds the API's contracts")]

#[path = "../tests/heap/thread.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod thread;

use std::cell::Cell;
use std::hint::black_box;
use std::time::{Duration, Instant};
use thread::*;

const MB: usize = 1 << 20;

fn timed<R>(work: impl FnOnce() -> R) -> Duration {
    let start = Instant::now();
    black_box(work());
    start.elapsed()
}

/// A line of /proc/self/status, in megabytes.
fn memory(key: &str) -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find(|line| line.starts_with(key));
    line.and_then(|line| line.split_whitespace().nth(1)?.parse::<usize>().ok()).unwrap_or(0) / 1024
}

/// Builds a tree, keeping unfinished branches in the roots from `frame` up.
fn tree(thread: &Thread, frame: &[Cell<u64>], depth: u32) -> u64 {
    if depth == 0 {
        return thread.node(0).unwrap();
    }
    frame[0].set(tree(thread, &frame[2..], depth - 1));
    frame[1].set(tree(thread, &frame[2..], depth - 1));
    let node = thread.node(0).unwrap();
    unsafe { slot(node, 0).cast::<[u64; 2]>().write([frame[0].take(), frame[1].take()]) };
    node
}

fn count(node: u64) -> usize {
    if field(node, 0) == 0 { 1 } else { 1 + count(field(node, 0)) + count(field(node, 1)) }
}

struct Boxed(Option<(Box<Boxed>, Box<Boxed>)>, u64);

impl Boxed {
    fn tree(depth: u32) -> Box<Boxed> {
        Box::new(Boxed((depth > 0).then(|| (Boxed::tree(depth - 1), Boxed::tree(depth - 1))), 1))
    }

    fn count(&self) -> u64 {
        self.1 + self.0.as_ref().map_or(0, |(left, right)| left.count() + right.count())
    }
}

fn binary_trees() {
    const DEPTH: u32 = 18;
    let depths = || (4..=DEPTH).step_by(4).flat_map(|d| std::iter::repeat_n(d, 16 << (DEPTH - d)));
    let thread = Thread::start(&heap(None, 0), 64);
    let collected = timed(|| {
        let roots = thread.roots.borrow();
        roots[0].set(tree(&thread, &roots[1..], DEPTH));
        depths().map(|depth| count(tree(&thread, &roots[1..], depth))).sum::<usize>()
    });
    let boxed = timed(|| {
        let _kept = black_box(Boxed::tree(DEPTH));
        depths().map(|depth| black_box(Boxed::tree(depth)).count()).sum::<u64>()
    });
    let paused = thread.mutator.heap().stats().total_pause;
    println!("binary trees: {collected:.0?} ({paused:.0?} paused); malloc and free: {boxed:.0?}");
}

/// The median minor pause while 1,000 young cells are live, above `old` bytes.
fn minor_pause(old: usize) -> Duration {
    let thread = Thread::start(&heap(None, 0), 2);
    (0..old / NODE_SIZE).for_each(|number| thread.push(0, number as u64).unwrap());
    thread.collect();
    for _ in 0..100_000 {
        thread.set(1, 0);
        (0..1000).for_each(|number| thread.push(1, number).unwrap());
    }
    thread.mutator.heap().stats().median_pause
}

/// Keeps 1 GB live in 1,024 lists, and replaces each of them four times.
fn turnover() {
    let thread = Thread::start(&heap(None, 0), 1024);
    let time = timed(|| {
        for root in (0..5 * 1024).map(|round| round % 1024) {
            thread.set(root, 0);
            (0..MB / NODE_SIZE).for_each(|number| thread.push(root, number as u64).unwrap());
        }
    });
    let longest = thread.mutator.heap().stats().max_pause;
    print!("1 GB live, 5 GB promoted: {time:.1?}, longest pause {longest:.0?}, ");
    (0..1024).for_each(|root| thread.set(root, 0));
    thread.collect();
    println!("{} MB resident at most, {} MB once dropped", memory("VmHWM"), memory("VmRSS"));
}

fn main() {
    let layouts = layouts();
    let time = timed(|| {
        for _ in 0..100_000 {
            let heap = iwvm_gc::Heap::new(layouts.clone(), Default::default(), Box::new(|_| {}));
            Thread::start(&heap, 1).push(0, 1).unwrap();
        }
    });
    println!("create, use and drop a heap: {:.1?}", time / 100_000);

    let thread = Thread::start(&heap(None, 0), 0);
    let time = timed(|| (0..10_000 * MB / NODE_SIZE).for_each(|_| _ = black_box(thread.node(0))));
    println!("10 GB of short-lived cells: {time:.1?}, {} MB resident at most", memory("VmHWM"));

    binary_trees();
    turnover();
    let [small, large] = [10 * MB, 1024 * MB].map(minor_pause);
    println!("median minor pause: {small:.1?} above 10 MB, {large:.1?} above 1 GB");
}
