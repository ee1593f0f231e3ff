//! Links C libraries for a program that runs in the VM, and keeps the result.
//!
//! An entry is found in two steps. The bridge, the libraries' names and the compiler's options name
//! a list of the files that went into the last build. Their contents then name the product.

use std::ffi::OsStr;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::Foreign;
use crate::cc::{BuildError, Workshop, words, words_of};

const RELAY: &[u8] = include_bytes!("relay.c");

/// The bridge and the libraries in one file.
pub struct Linked {
    pub path: PathBuf,
    /// Set if they do not fit a shared object. The file is then a program, made from `relay.c`.
    pub is_executable: bool,
    /// What `path` leads to, where there is no cache.
    _unnamed: Option<fs::File>,
}

impl Foreign {
    /// Links the libraries, unless the cache has that already.
    pub fn link(&self) -> Result<Linked, BuildError> {
        let entry = Entry::of(self);
        if let Some(linked) = entry.as_ref().and_then(Entry::find) {
            return Ok(linked);
        }
        let workshop = Workshop::new(&[("relay.c", RELAY)])?;
        let libraries = self.prepare(&workshop)?;
        let (product, is_executable) = match libraries.link_shared(&workshop, &[]) {
            Ok(product) => (product, false),
            Err(_) => (libraries.link_executable(&workshop, &words(&["relay.c"]))?, true),
        };
        if let Some(Ok(path)) = entry.map(|it| it.store(&libraries.read, &product, is_executable)) {
            return Ok(Linked { path, is_executable, _unnamed: None });
        }
        let file = fs::File::open(workshop.path("product"))?;
        let path = format!("/proc/self/fd/{}", file.as_raw_fd()).into();
        Ok(Linked { path, is_executable, _unnamed: Some(file) })
    }
}

struct Entry {
    directory: PathBuf,
    key: DefaultHasher,
}

impl Entry {
    fn of(foreign: &Foreign) -> Option<Entry> {
        let directory = |name| env::var_os(name).map(PathBuf::from).filter(|it| it.is_absolute());
        let cache =
            directory("XDG_CACHE_HOME").or_else(|| Some(directory("HOME")?.join(".cache")))?;
        let mut key = DefaultHasher::new();
        (env!("CARGO_PKG_VERSION"), env::consts::ARCH, RELAY).hash(&mut key);
        (&foreign.bridge, &foreign.headers, &foreign.libraries).hash(&mut key);
        ["CC", "CFLAGS", "CPATH", "C_INCLUDE_PATH", "LIBRARY_PATH"].map(words_of).hash(&mut key);
        Some(Entry { directory: cache.join("iwvm/ffi"), key })
    }

    fn list(&self) -> PathBuf {
        self.directory.join(format!("{:016x}.inputs", self.key.finish()))
    }

    /// `list` has paths, each followed by a zero byte.
    fn product(&self, list: &[u8]) -> io::Result<PathBuf> {
        let mut key = self.key.clone();
        for path in list.split(|&byte| byte == 0).filter(|path| !path.is_empty()) {
            fs::read(OsStr::from_bytes(path))?.hash(&mut key);
        }
        Ok(self.directory.join(format!("{:016x}", key.finish())))
    }

    fn find(&self) -> Option<Linked> {
        let stem = self.product(&fs::read(self.list()).ok()?).ok()?;
        [false, true].into_iter().find_map(|is_executable| {
            let path = stem.with_extension(extension(is_executable));
            path.is_file().then_some(Linked { path, is_executable, _unnamed: None })
        })
    }

    fn store(&self, read: &[PathBuf], product: &[u8], is_executable: bool) -> io::Result<PathBuf> {
        fs::DirBuilder::new().recursive(true).mode(0o700).create(&self.directory)?;
        let list = read.iter().flat_map(|path| [path.as_os_str().as_bytes(), b"\0"]);
        let list = Vec::from_iter(list).concat();
        let path = self.product(&list)?.with_extension(extension(is_executable));
        self.write(&path, product)?;
        self.write(&self.list(), &list)?;
        Ok(path)
    }

    /// Other runs see the whole file or none.
    fn write(&self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        let mut draft = tempfile::NamedTempFile::new_in(&self.directory)?;
        draft.write_all(bytes)?;
        draft.as_file().set_permissions(fs::Permissions::from_mode(0o700))?;
        Ok(draft.into_temp_path().persist(path)?)
    }
}

fn extension(is_executable: bool) -> &'static str {
    if is_executable { "run" } else { "so" }
}
