//! Differential testing: runs one program in every engine, each in a process of its own, and
//! compares what they do. Programs come from the user, or from a generator with a shrinker.

#![forbid(unsafe_code)]

mod campaign;
mod engine;
mod generate;
mod process;
mod program;
mod random;
mod report;
mod shrink;

pub use campaign::{Campaign, Failure};
pub use engine::{Engine, OtherBuild, Tester};
pub use generate::{Size, generate};
pub use program::Program;
pub use report::{Report, Strictness};
