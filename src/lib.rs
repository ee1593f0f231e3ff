//! A runtime for the Ironwall language.

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod link;
mod load;
