//! Ironwall bytecode: types, instructions, file format and verifier.

pub mod prim;
