//! The Ironwall standard library and its host functions.
