//! Compiles traced regions of Ironwall bytecode to machine code.
