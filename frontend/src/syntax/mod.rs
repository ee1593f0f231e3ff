//! From text to a lossless bracket tree, and from that to the abstract syntax.

pub(crate) mod ast;
pub(crate) mod atom;
mod definitions;
pub(crate) mod dump;
mod expressions;
pub(crate) mod number;
pub(crate) mod tree;

pub(crate) use definitions::parse_unit;
