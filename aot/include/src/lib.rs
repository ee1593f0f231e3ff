//! Puts the runtime library into the `iwvm` command, which is all that `cargo install` keeps.
//!
//! Cargo links the `iwvm` crate as a shared library too, from the same compilation and before it
//! builds the command. It names that file only on the compiler's command line, as the sibling of
//! the crate's `rlib`, so it takes a procedural macro to find it.

use proc_macro::TokenStream;
use std::path::PathBuf;

/// The bytes of the shared library that is built from the `iwvm` crate. They are empty where there
/// is none: under `cargo check`, and on targets without dynamic linking.
#[proc_macro]
pub fn runtime_library(_: TokenStream) -> TokenStream {
    let arguments = std::env::args_os().filter_map(|argument| argument.into_string().ok());
    let library = arguments
        .filter_map(|argument| {
            let stem = argument.strip_prefix("iwvm=")?.strip_suffix(".rlib")?;
            Some(PathBuf::from(format!("{stem}.so")))
        })
        .find(|library| library.is_file());
    let expression = library.map_or("&[]".into(), |path| format!("include_bytes!({path:?})"));
    expression.parse().expect("both forms are expressions")
}
