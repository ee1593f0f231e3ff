//! Calls between Ironwall and C, through libffi.
//!
//! [`Interface`] is what a module imports from C and exports to it, and gives the C text for both.
//! [`Symbols`] are the C libraries once they are in the process. A [`Runtime`] joins them to an
//! instance.
//!
//! C runs with its thread blocked, so it holds no collection up, and it never sees a heap address.
//! Nothing unwinds through its frames: a trap in a helper or an export ends the process on the
//! spot. The program must therefore own the process.

mod bridge;
mod calls;
mod exports;
mod helpers;
mod interface;
mod os;
mod runtime;
mod values;

pub use bridge::{Bridge, Symbols};
pub use interface::{HEADERS, Interface};
pub use os::replace_process;
pub use runtime::Runtime;
