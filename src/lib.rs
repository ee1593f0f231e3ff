//! A runtime for the Ironwall language, to embed in Rust programs. It compiles hot code to machine
//! code, and can run scripts that you do not trust.
//!
//! ```
//! use std::time::Duration;
//! use iwvm::{Caller, Engine, Error, Linker, Module, Sandbox, TrapKind};
//!
//! let source = "{program app@main
//!   (declare (function _app_clang_record_9f666584 ([points i5]) to unit))
//!
//!   (function score ([level i5] [name s3]) to i5 in {
//!     (_app_clang_record_9f666584 level)
//!     (mul level (s3_length name))
//!   })
//!
//!   (function spin () to unit in (while true in unit))
//! }";
//! let module = Module::new(&Engine::new(), source)?;
//!
//! // A host function binds a `declare` by its middle name. The state here is a list.
//! let mut linker = Linker::<Vec<i32>>::new();
//! linker.func("record", |caller: &mut Caller<Vec<i32>>, points: i32| caller.state_mut().push(points));
//!
//! let sandbox = Sandbox::new().max_heap(16 << 20).timeout(Duration::from_millis(500));
//! let mut instance = linker.instantiate(&module, Vec::new(), sandbox)?;
//!
//! let score = instance.typed_func::<(i32, &str), i32>("app@score")?;
//! assert_eq!(score.call(&mut instance, (7, "Turing"))?, 42);
//! assert_eq!(instance.state(), &[7]);
//!
//! // A trap is a value, and leaves the instance usable.
//! let Err(Error::Trap(trap)) = instance.call("app@spin", &[]) else { panic!() };
//! assert_eq!(trap.kind(), TrapKind::Interrupted);
//! assert_eq!(score.call(&mut instance, (1, "Ada"))?, 3);
//! # Ok::<(), Error>(())
//! ```
//!
//! | Type | Is |
//! |---|---|
//! | [`Engine`] | How modules are compiled and run |
//! | [`Module`] | A program: loaded once, shared by threads, instantiated often |
//! | [`Linker`] | The functions that the host provides |
//! | [`Sandbox`] | What one instance may do |
//! | [`Instance`] | A heap and globals, with the host's state |
//! | [`TypedFunc`], [`Value`] | Calls that are checked once, or each time |
//! | [`Object`], [`Array`], [`Closure`] | Handles that survive collections |
//! | [`View`], [`Buffer`] | The host's numbers, lent or given without copying |
//! | [`Profile`] | Where an instance's time went |
//!
//! # Features
//! - `cli`, on by default, is the `iwvm` command. A host turns it off with `default-features = false`.
//! - `arrow` adds the module `arrow`, for the Arrow C Data Interface.
//! - `profile-export`, which `cli` includes, lets a [`Profile`] be written as a flame graph or as JSON.

#![warn(missing_docs)]

#[cfg(feature = "arrow")]
pub mod arrow;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod embed;
mod link;
mod load;
mod profile;
mod watchdog;

pub use embed::buffer::{Buffer, Element, View};
pub use embed::convert::{FromScript, IntoScript};
pub use embed::error::{Diagnostic, Error, Frame, Location, Result, Trap, TrapKind};
pub use embed::func::{Params, TypedFunc};
pub use embed::handles::{Array, Closure, Object};
pub use embed::instance::{Caller, Context, Instance};
pub use embed::linker::{HostFunc, HostResult, Linker};
pub use embed::module::{Engine, Module};
pub use embed::sandbox::{Capability, InterruptHandle, Sandbox};
pub use embed::value::Value;
pub use profile::{FunctionTime, LineTime, Profile, Tier};

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
#[doc = include_str!("../docs/profiling.md")]
mod manual {}
