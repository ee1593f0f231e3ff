//! `iwvm aot`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, ValueEnum};
use iwvm_aot::{Concurrency, Package};
use iwvm_bytecode::{Capability, Image};
use iwvm_ffi::Interface;
use iwvm_frontend::{Code, Diagnostics};

use super::foreign::{self, not_built};
use super::launch::{Bounds, require_main};
use super::sources::Sources;
use super::{Reporter, Status, output};
use crate::load::error;

const EXAMPLES: &str = "\
Examples:
  iwvm aot examples/raytracer -o raytracer
  CC=clang CFLAGS=-march=native iwvm aot app.iwbc -o app
  iwvm aot src --emit c -o app.c
  iwvm aot src --emit shared -o libapp.so

The C compiler is $CC, or `cc`; $CFLAGS is added to its options. Limits are built into the product.";

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Product {
    /// An executable that needs no iwvm
    Exe,
    /// A shared library with the C exports, and ironwall-generated-ffi.h beside it
    Shared,
    /// The program's functions as C
    C,
    /// What the C compiler makes of that
    Asm,
}

/// Compile a program ahead of time, through C
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Aot {
    #[command(flatten)]
    sources: Sources,

    /// The file to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,

    /// What to write
    #[arg(long, value_enum, default_value = "exe")]
    emit: Product,

    #[command(flatten)]
    bounds: Bounds,
}

impl Aot {
    pub fn execute(self, reporter: Reporter, runtime: &[u8]) -> Status {
        output::refuse_source_name(&self.output)?;
        let image = Image::new(self.sources.load_as(self.emit == Product::Shared, reporter)?);
        let c = iwvm_aot::to_c(&image, self.concurrency(&image));
        match self.emit {
            Product::C => output::write_file(&self.output, c.as_bytes())?,
            Product::Asm => {
                output::write_file(&self.output, &iwvm_aot::to_assembly(&c).map_err(not_built)?)?
            }
            Product::Shared => {
                let header = foreign::interface(&image)?.header();
                output::write_executable(&self.output, &self.package(&image, &c, runtime)?)?;
                output::write_file(
                    &self.output.with_file_name(Interface::HEADER),
                    header.as_bytes(),
                )?
            }
            Product::Exe => {
                require_main(&image, &self.sources.input)?;
                output::write_executable(&self.output, &self.package(&image, &c, runtime)?)?
            }
        }
        Ok(ExitCode::SUCCESS)
    }

    fn package(&self, image: &Image, c: &str, runtime: &[u8]) -> Result<Vec<u8>, Diagnostics> {
        // What would stop the executable from starting is better said now.
        self.bounds.link(image, Default::default())?;
        let shared = self.emit == Product::Shared;
        if shared && !foreign::interface(image)?.has_exports() {
            let input = self.sources.input.display();
            return Err(foreign::link_failure(format!(
                "`{input}` exports no `iwlang` function to C"
            )));
        }
        if shared && self.bounds.timeout.is_some() {
            return Err(foreign::link_failure(
                "a shared library has no `main` for `--timeout` to limit",
            ));
        }
        if runtime.is_empty() {
            let message = "this iwvm was built for a target without shared libraries, \
                           so it has no runtime to put into an executable";
            return Err(error(Code::NoRuntime, message));
        }
        let (bytecode, options) = (image.to_bytes(), self.bounds.to_words());
        let has_c = shared || Interface::imports_of(image).next().is_some();
        let foreign = has_c.then(|| foreign::describe(image, &self.sources)).transpose()?;
        let foreign = foreign.as_ref();
        let package =
            Package { c, bytecode: &bytecode, runtime, options: &options, foreign, shared };
        package.build().map_err(|problem| foreign::not_linked(image, problem))
    }

    fn concurrency(&self, image: &Image) -> Concurrency {
        // C may call an export from any thread.
        if image.capabilities().contains(&Capability::Thread) || !image.exports.is_empty() {
            Concurrency::Threads
        } else if self.bounds.timeout.is_some() {
            Concurrency::Interrupts
        } else {
            Concurrency::None
        }
    }
}
