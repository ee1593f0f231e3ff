//! A runtime for the Ironwall language.
