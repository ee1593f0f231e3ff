//! The collector through its public API.
#![allow(clippy::undocumented_unsafe_blocks, reason = "`Thread` upholds the API's contracts")]

mod limits;
mod model;
mod objects;
mod thread;
mod threads;
