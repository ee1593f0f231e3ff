//! Any text is refused, or is a graph whose own text reads back the same.
#![no_main]

use iwvm_jit::Graph;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(graph) = text.parse::<Graph>() {
        let printed = graph.to_string();
        assert_eq!(printed.parse::<Graph>().unwrap().to_string(), printed);
    }
});
