//! The command, the standard library and the examples, as a user meets them.

mod aot;
mod c_interface;
mod cli;
mod containers;
mod difftest;
mod embedded_host;
mod embedding;
mod examples;
mod hostile_system;
mod inspect;
mod jit;
mod limits;
mod numbers_and_text;
mod profile;
mod program;
#[path = "../support/mod.rs"]
mod support;
mod system;
mod threads;
