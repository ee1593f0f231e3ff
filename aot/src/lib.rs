//! The ahead-of-time compiler: verified bytecode to C, and that to a standalone executable or
//! library. It shares the heap and the host functions with the VM, and nothing with the JIT.
//!
//! It also links the C libraries of a program that is run in the VM, as that takes the same tools.

#![forbid(unsafe_code)]

mod cache;
mod calls;
mod cc;
mod emit;
mod foreign;
mod package;

pub use cache::Linked;
pub use cc::BuildError;
pub use emit::{Concurrency, to_c};
pub use foreign::Foreign;
pub use package::{Package, to_assembly};
