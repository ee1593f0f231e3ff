//! The Ironwall compiler, from source to bytecode.
