//! A generational, precise, moving garbage collector.
