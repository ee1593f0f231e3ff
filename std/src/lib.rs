//! The Ironwall standard library: its sources, and the host functions behind them.
//!
//! A [`Host`] is the world as one instance sees it: its streams, arguments, descriptors and
//! threads. [`Host::bind`] gives the function for an import, and [`Host::finish`] ends a run.

mod binding;
mod host;
mod io;
mod linux;
mod marshal;
mod table;
mod threads;
mod views;

pub use binding::SignatureMismatch;
pub use host::{Config, ExitHook, Host, TRAP_STATUS};
pub use linux::{end_on_closed_pipe, ignore_signals_on_this_thread, on_ctrl_c};
pub use views::{Owner, Storage, Validity};

/// The file name and text of every unit and literal db of the `std~...` packages.
pub const SOURCES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/sources.rs"));
