//! The arguments that say which program is meant.

use std::path::PathBuf;

use clap::Args;
use iwvm_bytecode::VerifiedModule;
use iwvm_frontend::{Code, Diagnostics, Input, Options, Project};

use super::Reporter;
use crate::load;

#[derive(Args)]
pub(super) struct Sources {
    /// A directory of sources, one .iw file, a build-iw.json, or a .iwbc file
    pub input: PathBuf,

    /// The unit whose `main` starts the program, where several have one
    #[arg(long, value_name = "UNIT")]
    pub entry: Option<String>,

    /// More sources: a directory or a .iw file
    #[arg(short = 'I', value_name = "PATH")]
    pub include: Vec<PathBuf>,

    /// A precompiled library
    #[arg(long = "lib", value_name = "X.tgz")]
    pub libraries: Vec<PathBuf>,

    /// A C library for the declared functions: .so, .a, .o or .c
    #[arg(long = "ffi-lib", value_name = "X")]
    pub ffi_libraries: Vec<PathBuf>,

    /// Follow that edition of the reference compiler: `export` and `public` are always required,
    /// and `sub` groups to the left
    #[arg(long, value_name = "EDITION", value_parser = ["0.4"])]
    pub compat: Option<String>,
}

impl Sources {
    /// Whether the input is compiled already. Its name need not end in `.iwbc`.
    pub fn is_bytecode(&self) -> bool {
        let is_source = self.input.extension().is_some_and(|it| it == "iw" || it == "json");
        !is_source && !self.input.is_dir()
    }

    /// The project file, if that is what the input is.
    pub fn project(&self) -> Result<Option<Project>, Diagnostics> {
        let is_project =
            self.input.extension().is_some_and(|it| it == "json") && !self.input.is_dir();
        is_project.then(|| Project::read(&self.input)).transpose()
    }

    /// Those of the project file, then those of the command line.
    pub fn c_libraries(&self) -> Result<Vec<PathBuf>, Diagnostics> {
        let listed = self.project()?.map(|project| project.ffi_libs).unwrap_or_default();
        Ok([listed, self.ffi_libraries.clone()].concat())
    }

    pub fn options(&self) -> Result<Options<'static>, Diagnostics> {
        let mut options = Options {
            include: self.include.clone(),
            precompiled: self.libraries.clone(),
            entry: self.entry.clone(),
            compat_0_4: self.compat.is_some(),
            ..load::options()
        };
        match self.project()? {
            Some(project) => project.add_to(&mut options),
            None => options.inputs.push(Input::Path(self.input.clone())),
        }
        Ok(options)
    }

    /// The name and the text of each source, for quoting. Loading reports whatever is wrong.
    pub fn texts(&self) -> Vec<(String, String)> {
        let options = self.options().ok().filter(|_| !self.is_bytecode());
        options.and_then(|it| iwvm_frontend::source_texts(&it).ok()).unwrap_or_default()
    }

    /// Compiles or reads the program, and reports any warnings.
    pub fn load(&self, reporter: Reporter) -> Result<VerifiedModule, Diagnostics> {
        self.load_as(false, reporter)
    }

    /// Like [`load`](Self::load). A `library` needs no `main`.
    pub fn load_as(
        &self,
        library: bool,
        reporter: Reporter,
    ) -> Result<VerifiedModule, Diagnostics> {
        if !self.is_bytecode() {
            let (module, warnings) = load::compile(&Options { library, ..self.options()? })?;
            if !super::foreign::is_relaunched() {
                reporter.report(&warnings);
            }
            return Ok(module);
        }
        let module = load::read(&self.input)?;
        let entry_file = module.entry.map(|main| &module.files[module.functions[main].file]);
        match &self.entry {
            Some(unit) if entry_file != Some(&format!("{unit}.iw")) => {
                let input = self.input.display();
                let message = format!("`{input}` was not built with the entry unit `{unit}`");
                Err(load::error(Code::NoEntry, message))
            }
            _ => Ok(module),
        }
    }
}
