//! Times the frontend, from text to bytecode, on programs of one size and of ten times that.

mod shapes;

use std::path::Path;
use std::time::Duration;

use iwvm_frontend::{Input, Options, compile};

/// The process's CPU time, in the kernel too. Unlike wall time, it leaves other programs out.
fn cpu_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live `timespec`.
    assert_eq!(unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) }, 0);
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// The best of several runs, which is the one least disturbed by other work.
fn time(input: Input, runs: usize) -> Duration {
    let options = Options { inputs: vec![input], std: iwvm_std::SOURCES, ..Options::default() };
    let run = |_| {
        let start = cpu_time();
        let compiled = compile(&options);
        let elapsed = cpu_time() - start;
        compiled.map(|_| elapsed).unwrap_or_else(|errors| panic!("{errors}"))
    };
    (0..runs).map(run).min().expect("there is a run")
}

fn table(shapes: &[(&str, shapes::Shape)], size: usize, unit: &str) {
    println!("\n| Program | {size} {unit} | {} {unit} | Ratio | {unit} a second |", size * 10);
    println!("|---|--:|--:|--:|--:|");
    for (name, shape) in shapes {
        let source = |size| Input::Source { name: "app@main.iw".to_owned(), text: shape(size) };
        let [small, large] = [size, size * 10].map(|size| time(source(size), 9).as_secs_f64());
        let (ratio, speed) = (large / small, (size * 10) as f64 / large);
        println!(
            "| {name} | {:.2} ms | {:.2} ms | {ratio:.1} | {speed:.0} |",
            small * 1e3,
            large * 1e3
        );
    }
}

fn main() {
    for example in ["hello", "anagrams"] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples").join(example);
        println!("examples/{example}: {:.2?}", time(Input::Path(path), 200));
    }
    table(shapes::LONG, 10_000, "lines");
    table(shapes::DEEP, 100, "levels");
}
