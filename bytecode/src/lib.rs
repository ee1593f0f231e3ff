//! Ironwall bytecode: types, instructions, file format and verifier.
