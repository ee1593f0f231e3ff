//! `--perf-map`: the file in which Linux `perf` looks up the names of generated code.

use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;

use iwvm_bytecode::Image;
use iwvm_frontend::Diagnostics;
use iwvm_jit::Region;
use iwvm_vm::Observer;

use super::{inspect, output};

pub(super) struct PerfMap(File);

impl PerfMap {
    pub fn create() -> Result<PerfMap, Diagnostics> {
        // `perf` knows no other place. Anyone can write there, so no existing name is followed.
        let path = PathBuf::from(format!("/tmp/perf-{}.map", std::process::id()));
        _ = fs::remove_file(&path);
        let file = File::options().append(true).create_new(true).open(&path);
        file.map(PerfMap).map_err(output::unwritable(&path))
    }
}

impl Observer for PerfMap {
    fn region(&self, image: &Image, region: &Region) {
        let (start, name) = (region.entry(), inspect::describe(image, region.anchor));
        // A lost line costs only a name.
        _ = (&self.0)
            .write_all(format!("{start:x} {:x} {name}\n", region.instruction_bytes).as_bytes());
    }
}
