//! Precompiled libraries: a `.tgz` with a manifest of signatures and the bytecode of each unit.
//!
//! A consumer checks against the manifest alone, which `interface` turns into declarations.
//! Lowering then copies in the functions that the program reaches. An archive holds no code of
//! the standard library, so it keeps working when that code changes.

mod archive;
mod interface;
mod manifest;
pub(crate) mod names;

use std::path::Path;

use hashbrown::HashSet;
use iwvm_bytecode::{Module, Type, VerifiedModule};
use serde_json::Value;

use crate::diagnostic::Code;
use crate::limits;
use crate::load::Origin;
use crate::load::text::read_bytes;
use crate::lower::Lowering;
use crate::session::Session;
use crate::sir::Program;
use crate::syntax::{ast, parse_unit};

const MANIFEST: &str = "manifest.json";
const FORMAT: &str = "iwvm-precompiled-lib";
const VERSION: u64 = 1;
/// The `format` of the reference compiler's archives.
const REFERENCE_FORMAT: &str = "iw-precompiled-lib";

/// What the libraries of a compilation provide.
#[derive(Default)]
pub(crate) struct Libraries {
    pub artifacts: Vec<VerifiedModule>,
    /// The concrete names of the packaged generic instances.
    pub instances: HashSet<String>,
}

/// Writes the archive for the user's units.
pub(crate) fn pack<'a>(session: &mut Session<'a>, program: &mut Program<'a>) -> Option<Vec<u8>> {
    for main in program.units.iter().filter_map(|unit| unit.main) {
        let span = program.functions[main].header.name.span;
        let report = session.report(Code::NotALibrary, span, "a library cannot define `main`");
        report.hint("leave this unit out of the library's sources");
    }
    let (mut artifacts, mut required) = (Vec::new(), Vec::new());
    for (unit, instances) in program.instances_by_unit().entries() {
        if program.units[unit].origin.is_user() {
            let module = Lowering::new(session, program).unit(unit, instances, &mut required);
            artifacts.push((program.units[unit].id, module.to_bytes()));
        }
    }
    let Some(manifest) = manifest::write(session, program, &artifacts, &required) else {
        let depth = limits::MANIFEST_TYPE_DEPTH;
        let message =
            format!("the library's signatures are too large, or have a type deeper than {depth}");
        session.report(Code::NotALibrary, None, message);
        return None;
    };
    let mut files = vec![(MANIFEST.to_owned(), manifest.to_string().into_bytes())];
    files.extend(artifacts.into_iter().map(|(unit, bytes)| (manifest::artifact_path(unit), bytes)));
    let bytes = archive::write(&files).expect("writing to memory cannot fail");
    // A library past a limit is refused now, and not when someone comes to use it.
    if session.error_count() == 0
        && let Err(problem) = Libraries::default().add(&bytes)
    {
        session.report(
            Code::NotALibrary,
            None,
            format!("the archive could not be used: {problem}"),
        );
    }
    Some(bytes)
}

/// Reads the archives, and gives their declarations as units.
pub(crate) fn read<'a>(
    session: &mut Session<'a>,
    paths: &[std::path::PathBuf],
) -> Option<(Libraries, Vec<(ast::Unit<'a>, Origin)>)> {
    let (mut libraries, mut units, mut seen) = (Libraries::default(), Vec::new(), HashSet::new());
    for path in
        paths.iter().filter(|path| seen.insert(path.canonicalize().unwrap_or(path.to_path_buf())))
    {
        match read_bytes(path, limits::ARCHIVE_BYTES).map(|bytes| libraries.add(&bytes)) {
            Ok(Ok(interfaces)) => {
                units.extend(interfaces.into_iter().filter_map(|it| declare(session, path, it)))
            }
            Ok(Err(problem)) => {
                session.report(
                    Code::BadArchive,
                    None,
                    format!("cannot use the library `{}`: {problem}", path.display()),
                );
            }
            Err(diagnostic) => session.adopt(*diagnostic),
        }
    }
    (session.error_count() == 0).then_some((libraries, units))
}

fn declare<'a>(
    session: &mut Session<'a>,
    archive: &Path,
    unit: interface::Unit,
) -> Option<(ast::Unit<'a>, Origin)> {
    let path = session.arena.alloc_str(&format!("{}({})", archive.display(), unit.id));
    let file = session.sources.add(path, session.arena.alloc_str(&unit.text));
    Some((parse_unit(session, file)?, unit.origin))
}

impl Libraries {
    fn add(&mut self, bytes: &[u8]) -> Result<Vec<interface::Unit>, String> {
        let files = archive::read(bytes)?;
        let file = |name: &str| files.get(name).ok_or_else(|| format!("it has no `{name}`"));
        if file(MANIFEST)?.len() > limits::FILE_BYTES {
            return Err(format!("its manifest is larger than {} MiB", limits::FILE_BYTES >> 20));
        }
        let manifest: Value = serde_json::from_slice(file(MANIFEST)?)
            .map_err(|error| format!("its manifest is invalid: {error}"))?;
        match (manifest["format"].as_str(), manifest["version"].as_u64()) {
            (Some(FORMAT), Some(VERSION)) => {}
            (Some(FORMAT), Some(version)) if version > VERSION => {
                return Err(format!("its format version is {version}, which needs a newer iwvm"));
            }
            (Some(REFERENCE_FORMAT), _) => {
                return Err("it holds the reference compiler's machine code; repack it from its sources with `iwvm pack-lib`".to_owned());
            }
            _ => return Err("its manifest has an unknown `format` or `version`".to_owned()),
        }
        for unit in interface::list(&manifest, "compiledUnits")? {
            let (id, bytes) =
                (interface::text(unit, "unitId")?, file(interface::text(unit, "assemblyPath")?)?);
            if unit["metadataTableUuid"] != manifest::table_uuid(id, bytes) {
                return Err(format!(
                    "the bytecode of `{id}` is not the one that the manifest describes"
                ));
            }
            let module =
                Module::from_bytes(bytes).map_err(|error| format!("in `{id}`: {error}"))?;
            let module = module.verify().map_err(|error| format!("in `{id}`: {error}"))?;
            if deepest_type(&module) > 2 * limits::NESTING {
                return Err(format!("a type in `{id}` is nested too deeply"));
            }
            self.artifacts.push(module);
        }
        for table in ["monomorphizedClasses", "monomorphizedFunctions"] {
            for instance in interface::list(&manifest, table)? {
                self.instances.insert(interface::text(instance, "concreteName")?.to_owned());
            }
        }
        interface::units(&manifest)
    }
}

/// A verified module lists each type after its parts.
fn deepest_type(module: &VerifiedModule) -> usize {
    let mut depths: Vec<usize> = Vec::with_capacity(module.types.len());
    for ty in module.types.iter() {
        let (list, last) = match ty {
            Type::Array(element) => (&[][..], Some(element)),
            Type::Union(members) => (&members[..], None),
            Type::Function(signature) => (&signature.params[..], Some(&signature.result)),
            _ => (&[][..], None),
        };
        depths.push(
            list.iter().chain(last).map(|part| depths[part.0 as usize] + 1).max().unwrap_or(0),
        );
    }
    depths.into_iter().max().unwrap_or(0)
}
