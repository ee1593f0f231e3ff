//! `iwvm ffi`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Arg, Args, Subcommand, ValueEnum};
use iwvm_ffi::{HEADERS, Interface};
use iwvm_frontend::{Code, ForeignName, Language};

use super::sources::Sources;
use super::{Reporter, Status, foreign, output};
use crate::load::error;

const EXAMPLES: &str = "\
Examples:
  iwvm ffi name clang 7f3a open_database
  iwvm ffi header include src";

/// Help with the C side of a program
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Ffi {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Print the tagged symbol of a function
    Name {
        /// The side that defines the function
        #[arg(value_enum)]
        language: Side,
        /// The namespace: any letters and digits
        uuid: String,
        /// A C identifier
        name: String,
    },
    /// Write the C headers, and with INPUT that of its exports too
    #[command(mut_arg("input", |input: Arg| input.required(false).index(2)))]
    Header {
        /// Where to write them; it is made if need be
        #[arg(value_name = "DIR", index = 1)]
        directory: PathBuf,
        #[command(flatten)]
        sources: Option<Sources>,
    },
}

#[derive(Clone, Copy, ValueEnum)]
enum Side {
    /// C, for a `declare`
    Clang,
    /// Ironwall, for an export
    Iwlang,
}

impl Ffi {
    pub fn execute(self, reporter: Reporter) -> Status {
        match self.action {
            Action::Name { language, uuid, name } => {
                let language = match language {
                    Side::Clang => Language::C,
                    Side::Iwlang => Language::Ironwall,
                };
                let symbol = ForeignName::new(&uuid, language, &name).ok_or_else(|| {
                    let rule = "the uuid must be letters and digits, and the name a C identifier";
                    error(
                        Code::ForeignName,
                        format_args!("`{uuid}` and `{name}` make no symbol: {rule}"),
                    )
                })?;
                output::print(format!("{symbol}\n").as_bytes())?;
            }
            Action::Header { directory, sources } => {
                let module = sources.map(|it| it.load_as(true, reporter)).transpose()?;
                let generated =
                    module.map(|it| foreign::interface(&it)).transpose()?.map(|it| it.header());
                std::fs::create_dir_all(&directory).map_err(output::unwritable(&directory))?;
                let generated = generated.as_deref().map(|text| (Interface::HEADER, text));
                for (name, text) in HEADERS.into_iter().chain(generated) {
                    output::write_file(&directory.join(name), text.as_bytes())?;
                }
            }
        }
        Ok(ExitCode::SUCCESS)
    }
}
