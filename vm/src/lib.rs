//! The Ironwall interpreter, trace recorder and tiering.
