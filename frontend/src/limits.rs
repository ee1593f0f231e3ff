//! The sizes past which input is refused. `docs/limits.md` lists them for users.

/// Bytes in one source, literal db or project file.
pub const FILE_BYTES: usize = 16 << 20;
/// Bytes in a precompiled library, packed or unpacked.
pub const ARCHIVE_BYTES: usize = 128 << 20;
/// Open brackets at any point, with each step of a dot chain counting as one.
pub const NESTING: usize = 4096;
/// How much deeper than any written type an instance's type arguments may grow.
pub const TYPE_GROWTH: u32 = 64;
/// Instances of generic functions, classes and their members.
pub const INSTANCES: usize = 200_000;
/// Code units in the strings that global initialisers make, in all.
pub const INITIALISER_TEXT: usize = 1 << 24;
/// Diagnostics shown for one run.
pub const DIAGNOSTICS: usize = 1000;

/// The compiler's own stack: the passes recurse on nesting and on nothing else.
pub(crate) const STACK_BYTES: usize = NESTING * (16 << 10);
