//! The JSON of `--stats`.

use std::time::Duration;

use iwvm_vm::Instance;

pub(super) fn to_json(instance: &Instance, run_time: Duration) -> String {
    let (jit, gc) = (instance.program.jit_stats(), instance.heap.stats());
    let ms = |time: Duration| time.as_nanos() as f64 / 1e6;
    let stats = serde_json::json!({
        "run_ms": ms(run_time),
        "interpreter_ms": ms(jit.interpreter_time.unwrap_or(run_time)),
        "regions": jit.regions,
        "traces": jit.traces,
        "exits": jit.exits,
        "compile_ms": ms(jit.compile_time),
        "code_bytes": jit.code_bytes,
        "minor_collections": gc.minor_collections,
        "major_collections": gc.major_collections,
        "total_pause_ms": ms(gc.total_pause),
        "median_pause_ms": ms(gc.median_pause),
        "max_pause_ms": ms(gc.max_pause),
        "allocated_bytes": gc.allocated_bytes,
        "peak_heap_bytes": gc.peak_heap_bytes,
    });
    format!("{stats:#}\n")
}
