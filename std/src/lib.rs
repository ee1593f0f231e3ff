//! The Ironwall standard library and its host functions.

/// The file name and text of every unit and literal db of the `std~...` packages.
pub const SOURCES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/sources.rs"));
