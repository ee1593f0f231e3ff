//! The C libraries of a program, once they are in the process. `bridge.c` is the other side.

use std::cell::Cell;
use std::ffi::{CStr, CString, c_char, c_void};
use std::path::Path;

use crate::Runtime;
use crate::helpers::Services;
use crate::os::Library;

/// `struct iw_bridge`.
#[repr(C)]
pub struct Bridge {
    pub(crate) services: Cell<Option<&'static Services>>,
    pub(crate) runtime: Cell<Option<&'static Runtime>>,
    imports: *const Symbol,
    exports: *const Symbol,
}

#[repr(C)]
struct Symbol {
    name: *const c_char,
    address: Cell<*mut c_void>,
}

impl Bridge {
    /// The bridge that was linked into this process's executable, if there is one.
    pub fn of_executable() -> Option<&'static Bridge> {
        Self::of(&Library::executable())
    }

    fn of(library: &Library) -> Option<&'static Bridge> {
        // SAFETY: only `bridge.c` defines that symbol, and a library is never unloaded.
        library.find(c"iw_bridge").map(|address| unsafe { &*address.cast() })
    }

    fn entries(&self, list: *const Symbol) -> impl Iterator<Item = (&CStr, &Cell<*mut c_void>)> {
        // SAFETY: both lists of a bridge are static, and end with a null name.
        (0..).map_while(move |index| unsafe {
            let Symbol { name, address } = &*list.add(index);
            (!name.is_null()).then(|| (CStr::from_ptr(*name), address))
        })
    }

    /// Each export's name, and where its closure goes.
    pub(crate) fn exports(&self) -> impl Iterator<Item = (&CStr, &Cell<*mut c_void>)> {
        self.entries(self.exports)
    }
}

/// Where the declared functions are found. The default has none.
#[derive(Default)]
pub struct Symbols {
    pub(crate) bridge: Option<&'static Bridge>,
    libraries: Vec<Library>,
}

impl Symbols {
    pub fn from_bridge(bridge: &'static Bridge) -> Symbols {
        Symbols { bridge: Some(bridge), libraries: Vec::new() }
    }

    /// Loads shared libraries for good: one that has a bridge, or several that need none. The
    /// error is the loader's.
    ///
    /// # Safety
    /// This runs the libraries' initialisers, which must be sound.
    pub unsafe fn load(paths: &[impl AsRef<Path>]) -> Result<Symbols, String> {
        // SAFETY: the caller's promise.
        let libraries = paths.iter().map(|path| unsafe { Library::open(path.as_ref()) });
        let libraries: Vec<_> = libraries.collect::<Result<_, _>>()?;
        let bridge = match &libraries[..] {
            [only] => Bridge::of(only),
            _ => None,
        };
        Ok(Symbols { bridge, libraries })
    }

    pub(crate) fn find(&self, symbol: &str) -> Option<*mut c_void> {
        let symbol = CString::new(symbol).ok()?;
        match self.bridge {
            Some(bridge) => {
                let found = bridge.entries(bridge.imports).find(|(name, _)| **name == *symbol);
                found.map(|(_, address)| address.get())
            }
            None => self.libraries.iter().find_map(|library| library.find(&symbol)),
        }
    }
}
