//! The ahead-of-time compiler: verified bytecode to C, and that to a standalone executable or
//! library. It shares the heap and the host functions with the VM, and nothing with the JIT.

#![forbid(unsafe_code)]

mod calls;
mod emit;
mod package;

pub use emit::{Concurrency, to_c};
pub use package::{BuildError, Package, to_assembly};
