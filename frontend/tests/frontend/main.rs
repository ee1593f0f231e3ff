//! Tests of the frontend through its public interface.

mod conformance;
mod damage;
mod diagnostics;
mod formatter;
mod limits;
mod lowering;
mod support;
