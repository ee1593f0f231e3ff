//! Runs scripts that misbehave, and outlives them all: `cargo run --example sandbox`.

use std::time::Duration;

use iwvm::{Engine, Instance, Module, Sandbox};

/// The imports and the body of each script, and how it will end.
const SCRIPTS: [(&str, &str, &str); 6] = [
    ("", "$42^i5", "42"),
    ("", "{(while true in unit) $0^i5}", "trap[interrupted]"),
    ("", "(add $1^i5 (run))", "trap[stack-overflow]"),
    ("", "(array_length (array_new <array i6> $100000000^i5 $0^i6))", "trap[out-of-memory]"),
    ("(import std~linux~sys)", "(sys_time_unix_ms)", "error[IW-R001]"),
    ("", "true", "error[IW-S"),
];

fn run(engine: &Engine, source: &str) -> iwvm::Result<i32> {
    let module = Module::new(engine, source)?;
    let sandbox =
        Sandbox::new().max_heap(8 << 20).max_stack(256 << 10).timeout(Duration::from_millis(500));
    let mut instance = Instance::new(&module, sandbox)?;
    instance.typed_func::<(), i32>("guest@run")?.call(&mut instance, ())
}

pub fn main() {
    let engine = Engine::new();
    for (imports, body, expected) in SCRIPTS {
        let source = format!("{{program guest@main {imports} (function run () to i5 in {body})}}");
        let end = run(&engine, &source)
            .map_or_else(|error| error.to_string(), |result| result.to_string());
        println!("{body}\n    {}", end.lines().next().unwrap_or_default());
        assert!(end.starts_with(expected), "{end}");
    }
}
