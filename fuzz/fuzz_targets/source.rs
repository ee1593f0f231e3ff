//! Any text is refused, or compiles to a module that verifies, and formats stably.
#![no_main]

use iwvm_frontend::{Input, Options, compile, format_source};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let inputs = vec![Input::Source { name: "app@main.iw".into(), text: text.into() }];
    if let Ok(compiled) = compile(&Options { inputs, std: iwvm_std::SOURCES, ..Options::default() })
    {
        compiled.module.verify().unwrap();
    }
    if let Ok(formatted) = format_source("app@main.iw", text) {
        assert_eq!(format_source("app@main.iw", &formatted).unwrap(), formatted);
    }
});
