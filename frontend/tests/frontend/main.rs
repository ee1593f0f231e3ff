//! Tests of the frontend through its public interface.

mod conformance;
mod support;
