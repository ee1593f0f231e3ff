//! Any contents of a library archive are refused, or link into a module.
#![no_main]

use iwvm_frontend::{Input, Options, compile};
use std::io::Write;

libfuzzer_sys::fuzz_target!(|tar: &[u8]| {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut gzip = flate2::write::GzEncoder::new(&file, flate2::Compression::none());
    gzip.write_all(tar).and_then(|()| gzip.try_finish()).unwrap();
    let inputs = vec![Input::Path(
        concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/library/report").into(),
    )];
    let options = Options {
        inputs,
        precompiled: vec![file.path().into()],
        std: iwvm_std::SOURCES,
        ..Options::default()
    };
    _ = compile(&options).map(|compiled| compiled.module.verify());
});
