//! The virtual machine: loading, interpreting, recording traces and moving between tiers.
//!
//! A [`Program`] is a loaded module with its compiled code, and is shared. An [`Instance`] gives
//! it a heap, globals and host functions. A [`Thread`] runs an instance's functions.
//!
//! Values cross this interface as bits: a scalar is zero-extended, and a reference is one word. A
//! list of arguments has two words, low first, for a 128-bit value and one for any other.

mod activation;
mod handles;
mod instance;
mod interp;
pub mod native;
pub mod objects;
mod os;
mod program;
mod sampler;
mod stop;
mod thread;
mod tier;

pub use activation::Frames;
pub use handles::{Handle, Root};
pub use instance::{HostFunction, Instance, Limits};
pub use iwvm_jit::Anchor;
pub use program::Program;
pub use sampler::{Samples, Stack, Work};
pub use stop::{Frame, Outcome, Stop, Trap};
pub use thread::Thread;
pub use tier::{JitOptions, JitStats, Observer, Tally};
