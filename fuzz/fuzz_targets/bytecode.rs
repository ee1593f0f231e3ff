//! Any body of a `.iwbc` file is refused, or runs without harm in both engines. Their results are
//! not compared, since a program may look at the unspecified bits of a NaN.
#![no_main]

#[path = "../../vm/tests/mutation/engines.rs"]
mod engines;

use iwvm_bytecode::{Module, format};

libfuzzer_sys::fuzz_target!(|body: &[u8]| {
    _ = Module::from_bytes(body);
    if let Some(module) =
        Module::from_bytes(&format::seal(body)).ok().and_then(|it| it.verify().ok())
    {
        module.to_string();
        engines::run_in_both(&module, 1 + body.len() as u32 % 3);
    }
});
