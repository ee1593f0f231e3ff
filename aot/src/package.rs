//! Builds the C, with all that it needs at run time, into one file.

use std::ffi::OsString;

use crate::Foreign;
use crate::cc::{BuildError, Workshop, words};

/// What goes into an executable or a shared library.
pub struct Package<'a> {
    /// From [`to_c`](crate::to_c).
    pub c: &'a str,
    /// The same module, for its layouts, imports and source positions.
    pub bytecode: &'a [u8],
    /// The shared library that exports `iwvm_run_package` and `iwvm_start_package`.
    pub runtime: &'a [u8],
    /// Words for the runtime, which gets each followed by a zero byte.
    pub options: &'a [OsString],
    /// Present if the program calls C or is called by it.
    pub foreign: Option<&'a Foreign>,
    /// Whether to build a shared library, which needs `foreign`.
    pub shared: bool,
}

/// The assembly that `$CC` makes of the C from [`to_c`](crate::to_c).
pub fn to_assembly(c: &str) -> Result<Vec<u8>, BuildError> {
    Workshop::new(&[("program.c", c.as_bytes())])?.make("product", &words(&["-S", "program.c"]))
}

impl Package<'_> {
    /// Builds the product with `$CC` and `$CFLAGS`, and returns its bytes.
    pub fn build(&self) -> Result<Vec<u8>, BuildError> {
        let options = self.options.iter().flat_map(|word| [word.as_encoded_bytes(), b"\0"]);
        let workshop = Workshop::new(&[
            ("program.c", self.c.as_bytes()),
            ("launcher.c", include_bytes!("launcher.c")),
            ("runtime.bin", self.runtime),
            ("bytecode.bin", self.bytecode),
            ("options.bin", &Vec::from_iter(options).concat()),
        ])?;
        let Some(foreign) = self.foreign else {
            return workshop.make("product", &words(&["program.c", "launcher.c", "-lm", "-ldl"]));
        };
        let libraries = foreign.prepare(&workshop)?;
        let inputs = words(&["-DIW_BRIDGE", "program.o", "launcher.c"]);
        let code = if self.shared { "-fPIC" } else { "-fPIE" };
        workshop.make("program.o", &words(&[code, "-c", "program.c"]))?;
        if self.shared {
            // The runtime keeps pointers into the library, so it must never be unloaded.
            let options = words(&["-DIW_SHARED", "-Wl,-z,nodelete"]);
            return libraries.link_shared(&workshop, &[options, inputs].concat());
        }
        libraries.link_executable(&workshop, &inputs)
    }
}
