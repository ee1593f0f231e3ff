//! Links a program's C libraries with its bridge.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::cc::{BuildError, Workshop, words};

/// The C side of a program.
pub struct Foreign {
    /// The C that defines the helpers and the exports, and refers to every declared function.
    pub(crate) bridge: String,
    /// The names and texts of what the bridge and the user's sources may include.
    pub(crate) headers: Vec<(&'static str, String)>,
    pub(crate) libraries: Vec<Library>,
}

#[derive(Hash)]
pub(crate) enum Library {
    Source(PathBuf),
    /// An object file or an archive.
    Static(PathBuf),
    Shared(PathBuf),
    /// A file name that the linker and the loader look for in the system's directories.
    System(PathBuf),
}

impl Library {
    fn new(path: &Path) -> io::Result<Library> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let kind = match name.rsplit_once('.').unwrap_or_default().1 {
            "c" => Library::Source,
            "a" | "o" => Library::Static,
            extension if extension == "so" || name.contains(".so.") => {
                if path.as_os_str() == &*name && !path.exists() {
                    return Ok(Library::System(path.into()));
                }
                Library::Shared
            }
            _ => return Err(io::Error::other("its name must end in .so, .a, .o or .c")),
        };
        match fs::File::open(path)?.metadata()?.is_file() {
            true => Ok(kind(std::path::absolute(path)?)),
            false => Err(io::Error::other("it is not a file")),
        }
    }
}

/// The libraries as arguments of the linker.
pub(crate) struct Prepared {
    arguments: Vec<OsString>,
    /// The files that went into the objects.
    pub read: Vec<PathBuf>,
}

impl Foreign {
    /// Fails if one of `libraries` is not there.
    pub fn new(
        bridge: String,
        headers: Vec<(&'static str, String)>,
        libraries: &[PathBuf],
    ) -> Result<Foreign, BuildError> {
        let library = |path: &PathBuf| {
            Library::new(path).map_err(|cause| BuildError::BadLibrary { path: path.clone(), cause })
        };
        Ok(Foreign {
            bridge,
            headers,
            libraries: libraries.iter().map(library).collect::<Result<_, _>>()?,
        })
    }

    /// The libraries' names for the loader, if all are shared.
    pub fn loadable(&self) -> Option<Vec<&Path>> {
        let names = self.libraries.iter().map(|library| match library {
            Library::Shared(path) | Library::System(path) => Some(path.as_path()),
            Library::Source(_) | Library::Static(_) => None,
        });
        names.collect()
    }

    /// Compiles the sources.
    pub(crate) fn prepare(&self, workshop: &Workshop) -> Result<Prepared, BuildError> {
        fs::write(workshop.path("bridge.c"), &self.bridge)?;
        self.headers.iter().try_for_each(|(name, text)| fs::write(workshop.path(name), text))?;
        let mut arguments = words(&["bridge.c", "-Wl,--no-as-needed,--start-group"]);
        let mut read = Vec::new();
        for (index, library) in self.libraries.iter().enumerate() {
            match library {
                Library::Source(path) => {
                    let object = format!("library{index}.o");
                    read.extend(workshop.compile(path, &object)?);
                    arguments.push(object.into());
                }
                Library::Static(path) => {
                    read.push(path.clone());
                    arguments.push(path.into());
                }
                Library::Shared(path) => {
                    read.push(path.clone());
                    arguments.extend(words(&["-Xlinker", "-rpath", "-Xlinker"]));
                    arguments.extend([path.parent().unwrap_or(path).into(), path.into()]);
                }
                Library::System(name) => arguments.push(format!("-l:{}", name.display()).into()),
            }
        }
        arguments.extend(words(&["-Wl,--end-group", "-lm", "-ldl", "-pthread"]));
        Ok(Prepared { arguments, read })
    }
}

impl Prepared {
    fn link(
        &self,
        workshop: &Workshop,
        options: &[&str],
        inputs: &[OsString],
    ) -> Result<Vec<u8>, BuildError> {
        workshop.make("product", &[&words(options), inputs, &self.arguments].concat())
    }

    /// `-Bsymbolic` admits most code that was compiled for an executable, and keeps the helpers of
    /// two programs in one process apart.
    pub fn link_shared(
        &self,
        workshop: &Workshop,
        inputs: &[OsString],
    ) -> Result<Vec<u8>, BuildError> {
        self.link(workshop, &["-shared", "-fPIC", "-Wl,-Bsymbolic,-z,defs,-z,text"], inputs)
    }

    /// The executable is at a fixed address only if the libraries need that.
    pub fn link_executable(
        &self,
        workshop: &Workshop,
        inputs: &[OsString],
    ) -> Result<Vec<u8>, BuildError> {
        self.link(workshop, &["-rdynamic", "-pie", "-fPIE", "-Wl,-z,text"], inputs)
            .or_else(|_| self.link(workshop, &["-rdynamic", "-no-pie"], inputs))
    }
}
