//! Ironwall bytecode: the one form of a program that the interpreter, the JIT and the
//! ahead-of-time compiler consume.
//!
//! A [`Module`] is built by the frontend or read from a `.iwbc` file, and [`Module::verify`] turns
//! it into the [`VerifiedModule`] that engines accept.

#![forbid(unsafe_code)]

mod capability;
mod disassemble;
mod fault;
pub mod flow;
pub mod format;
mod image;
mod index;
mod inst;
mod module;
mod operation;
pub mod prim;
pub mod repr;
mod types;
mod verify;
pub mod view;

pub use capability::Capability;
pub use fault::Fault;
pub use image::{Facts, Image, Location};
pub use index::*;
pub use inst::{Effect, Inst, Operand};
pub use module::*;
pub use operation::Operation;
pub use types::{Signature, Type, Types};
pub use verify::{Rule, VerifiedModule, VerifyError};
