//! Compiling and loading.

use std::collections::HashMap;
use std::fmt;
use std::num::NonZeroU32;
use std::path::Path;
use std::sync::Arc;

use iwvm_bytecode::{Item, VerifiedModule};
use iwvm_frontend::{Input, Options, Project};
use iwvm_vm::{JitOptions, Program};

use crate::watchdog::Watchdog;
use crate::{Capability, Diagnostic, Error, Result, link, load};

/// How modules are compiled and run. Its modules share one timer thread, while any needs it.
#[derive(Clone)]
pub struct Engine {
    jit: bool,
    jit_options: JitOptions,
    compat_0_4: bool,
    pub(crate) gc_stress: Option<NonZeroU32>,
    pub(crate) watchdog: Arc<Watchdog>,
}

impl Default for Engine {
    fn default() -> Engine {
        let jit_options = JitOptions { prompt_interrupts: true, ..JitOptions::default() };
        let watchdog = Arc::default();
        Engine { jit: true, jit_options, compat_0_4: false, gc_stress: None, watchdog }
    }
}

impl Engine {
    /// An engine that interprets at first, and compiles what turns hot on a background thread.
    pub fn new() -> Engine {
        Engine::default()
    }

    /// Without the JIT, no machine code is made. Results are the same.
    #[must_use]
    pub fn jit(self, jit: bool) -> Engine {
        Engine { jit, ..self }
    }

    /// How often a loop or function runs before it is compiled. 1 compiles everything.
    #[must_use]
    pub fn jit_threshold(mut self, executions: u32) -> Engine {
        self.jit_options.threshold = executions;
        self
    }

    /// Compiles on the running thread, which makes runs repeatable.
    #[must_use]
    pub fn jit_sync(mut self, sync: bool) -> Engine {
        self.jit_options.sync = sync;
        self
    }

    /// For tests: collects after this many allocations, and verifies the heap. 0 turns that off.
    #[must_use]
    pub fn gc_stress(self, allocations: u32) -> Engine {
        Engine { gc_stress: NonZeroU32::new(allocations), ..self }
    }

    /// Compiles by the rules of the command's `--compat 0.4`.
    #[must_use]
    pub fn compat_0_4(self, compat_0_4: bool) -> Engine {
        Engine { compat_0_4, ..self }
    }

    fn options(&self) -> Options<'static> {
        Options { library: true, compat_0_4: self.compat_0_4, ..load::options() }
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Engine").field("jit", &self.jit).finish_non_exhaustive()
    }
}

/// A verified program. Clones are cheap, and its instances share its machine code.
///
/// It exports the functions, constructors and globals that its packages show to an importer, apart
/// from generic ones, by names such as `app@score`. It needs no `main`.
#[derive(Clone)]
pub struct Module(pub(crate) Arc<Loaded>);

pub(crate) struct Loaded {
    pub engine: Engine,
    pub program: Arc<Program>,
    pub exports: HashMap<String, Vec<Item>>,
    warnings: Vec<Diagnostic>,
}

impl Module {
    /// Compiles one unit. Strings need a literal db, and so [`from_sources`](Self::from_sources).
    pub fn new(engine: &Engine, source: &str) -> Result<Module> {
        let mut words = source
            .split(|it: char| it.is_whitespace() || "{}()\u{feff}".contains(it))
            .filter(|it| !it.is_empty());
        let unit = words.nth(1).filter(|word| word.contains('@')).unwrap_or("app@main");
        Module::from_sources(engine, [(format!("{unit}.iw"), source)])
    }

    /// Compiles units and literal dbs, each given as a file name and its text. The names are like
    /// `app@main.iw` and `app$text.json`.
    pub fn from_sources(
        engine: &Engine,
        sources: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>,
    ) -> Result<Module> {
        let inputs = sources
            .into_iter()
            .map(|(name, text)| Input::Source { name: name.into(), text: text.into() });
        Module::compile(engine, &Options { inputs: inputs.collect(), ..engine.options() })
    }

    /// Compiles directories of sources, `.iw` files, a `build-iw.json` and precompiled `.tgz`
    /// libraries together. One `.iwbc` file on its own is loaded.
    pub fn from_paths(
        engine: &Engine,
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<Module> {
        let (paths, mut options) = (Vec::from_iter(paths), engine.options());
        for path in paths.iter().map(AsRef::as_ref) {
            match path.extension().and_then(|it| it.to_str()).filter(|_| !path.is_dir()) {
                Some("iwbc") if paths.len() == 1 => {
                    return Ok(Module::load(
                        engine,
                        load::read(path).map_err(Error::rejected)?,
                        Vec::new(),
                    ));
                }
                Some("json") => Project::read(path).map_err(Error::rejected)?.add_to(&mut options),
                Some("tgz") => options.precompiled.push(path.into()),
                _ => options.inputs.push(Input::Path(path.into())),
            }
        }
        Module::compile(engine, &options)
    }

    /// Loads bytecode from [`to_bytes`](Self::to_bytes) or `iwvm build --library`. It is verified,
    /// so it need not be trusted.
    pub fn from_bytes(engine: &Engine, bytes: &[u8]) -> Result<Module> {
        let module = load::decode(bytes, "the bytecode").map_err(Error::rejected)?;
        Ok(Module::load(engine, module, Vec::new()))
    }

    fn compile(engine: &Engine, options: &Options) -> Result<Module> {
        let (module, warnings) = load::compile(options).map_err(Error::rejected)?;
        Ok(Module::load(engine, module, Diagnostic::all(&warnings)))
    }

    fn load(engine: &Engine, module: VerifiedModule, warnings: Vec<Diagnostic>) -> Module {
        let mut exports = HashMap::<_, Vec<_>>::new();
        for export in &module.exports {
            exports.entry(export.name.clone()).or_default().push(export.item);
        }
        let program = Program::new(module, engine.jit.then(|| engine.jit_options.clone()));
        Module(Arc::new(Loaded { engine: engine.clone(), program, exports, warnings }))
    }

    /// The contents of a `.iwbc` file.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.0.program.image.to_bytes()
    }

    /// What the compiler had to say.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// The names of the exports. That of an overloaded function comes once for each overload.
    pub fn exports(&self) -> impl Iterator<Item = &str> {
        self.0.program.image.exports.iter().map(|export| &*export.name)
    }

    /// The middle names of the declared functions that a [`Linker`](crate::Linker) must define.
    pub fn imports(&self) -> impl Iterator<Item = &str> {
        let names = self.0.program.image.imports.iter().map(|import| &*import.name);
        names.filter(|name| !iwvm_std::Host::provides(name))
    }

    /// What the module needs, in a fixed order. [`Capability::Ffi`] stands for its
    /// [`imports`](Self::imports), and is met by defining them.
    pub fn required_capabilities(&self) -> Vec<Capability> {
        let needed = self.0.program.image.imports.iter().filter_map(link::needed_by);
        Vec::from_iter(std::collections::BTreeSet::from_iter(needed.map(Capability::of)))
    }
}

impl fmt::Debug for Module {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Module")
            .field("exports", &Vec::from_iter(self.exports()))
            .finish_non_exhaustive()
    }
}
