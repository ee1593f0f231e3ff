//! The sizes past which input is refused. `docs/limits.md` lists them for users.

/// Bytes in one source, literal db or project file.
pub const FILE_BYTES: usize = 16 << 20;
/// Atoms and bracketed lists in one source file, which is what its compilation needs memory for.
pub const FILE_ITEMS: usize = 3_000_000;
/// Bytes in a precompiled library, packed or unpacked.
pub const ARCHIVE_BYTES: usize = 128 << 20;
/// Open brackets at any point, with each step of a dot chain counting as one.
pub const NESTING: usize = 4096;
/// How much deeper than any written type an instance's type arguments may grow.
pub const TYPE_GROWTH: u32 = 64;
/// Depth of a type in a library's manifest, which must stay within what JSON readers accept.
pub const MANIFEST_TYPE_DEPTH: u32 = 50;
/// Instances of generic functions, classes and their members.
pub const INSTANCES: usize = 200_000;
/// Code units in the strings that global initialisers make, in all.
pub const INITIALISER_TEXT: usize = 1 << 24;
/// Diagnostics shown for one run.
pub const DIAGNOSTICS: usize = 1000;

/// The compiler's own stack: the passes recurse on nesting and on nothing else.
pub(crate) const STACK_BYTES: usize = NESTING * (16 << 10);
