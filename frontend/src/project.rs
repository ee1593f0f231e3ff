//! Reads `build-iw.json`, the project file of the reference compiler's two commands.

use std::path::{Component, Path, PathBuf};

use serde_json::{Map, Value};

use crate::diagnostic::{Code, Diagnostic, Diagnostics, quoted_list};
use crate::load::literal_db::{json_error, with_plain_spaces};
use crate::load::text::read_text;
use crate::options::{Input, Options};
use crate::source::{SourceMap, Span};

/// What a project file asks to be done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Write an executable.
    Build,
    /// Write a precompiled library.
    PackLib,
    /// Run the program.
    Run,
    /// Check every unit.
    Check,
    /// Print the program as C.
    EmitC,
    /// Print the program as assembly.
    EmitX64,
    /// Print the program as bytecode.
    EmitBackendIr,
}

const MODES: [(&str, Mode); 7] = [
    ("build", Mode::Build),
    ("pack-lib", Mode::PackLib),
    ("run", Mode::Run),
    ("check", Mode::Check),
    ("emit-c", Mode::EmitC),
    ("emit-x64", Mode::EmitX64),
    ("emit-backend-ir", Mode::EmitBackendIr),
];

/// The fields that only the development command reads. Its default mode is `run`, not `build`.
const DEVELOPMENT_FIELDS: [&str; 5] = [
    "programArgs",
    "noBaseLib",
    "frontendPipeline",
    "backendPipeline",
    "monomorphizationMaxRounds",
];

/// A valid project file, with every path resolved against its directory.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Project {
    /// `output`.
    pub output: Option<PathBuf>,
    /// `ffiLibs`.
    pub ffi_libs: Vec<PathBuf>,
    /// `programArgs`.
    pub program_args: Vec<String>,
    path: PathBuf,
    mode: Mode,
    inputs: Vec<Input>,
    main: Option<String>,
    precompiled: Vec<PathBuf>,
    without_std: bool,
}

fn invalid(path: &Path, field: &str, problem: &str) -> Diagnostic {
    Diagnostic::new(Code::BadProject, format!("in `{}`, `{field}` {problem}", path.display()))
}

impl Project {
    /// Reads a project file, and reports every field that is wrong.
    pub fn read(path: &Path) -> Result<Project, Diagnostics> {
        if path.file_name().is_none_or(|name| name != "build-iw.json") {
            let message = format!(
                "`{}` is no project file: its name would be `build-iw.json`",
                path.display()
            );
            return Err(Diagnostic::new(Code::FileName, message).into());
        }
        let text = read_text(path).map_err(|diagnostic| *diagnostic)?;
        let root: Map<String, Value> =
            serde_json::from_str(&with_plain_spaces(&text)).map_err(|error| {
                let (mut sources, name) = (SourceMap::default(), path.to_string_lossy());
                let (file, (offset, problem)) =
                    (sources.add(&name, &text), json_error(&text, &error));
                let mut diagnostic =
                    Diagnostic::new(Code::BadProject, format!("invalid project file: {problem}"));
                diagnostic.place = Some(sources.locate(Span::new(file, offset, offset)));
                diagnostic
            })?;
        let mut reader = Reader { path, errors: Vec::new() };
        let project = reader.project(&root);
        if reader.errors.is_empty() { Ok(project) } else { Err(Diagnostics(reader.errors)) }
    }

    /// The `mode`, if the file has the fields that this mode needs.
    pub fn mode(&self) -> Result<Mode, Diagnostics> {
        let name = MODES.iter().find(|it| it.1 == self.mode).map_or("", |it| it.0);
        let missing = [
            ("main", self.main.is_none() && !matches!(self.mode, Mode::Check | Mode::PackLib)),
            ("output", self.output.is_none() && matches!(self.mode, Mode::Build | Mode::PackLib)),
        ];
        let problem = format!("is required in the mode `{name}`");
        let errors: Vec<_> = missing
            .iter()
            .filter(|it| it.1)
            .map(|it| invalid(&self.path, it.0, &problem))
            .collect();
        if errors.is_empty() { Ok(self.mode) } else { Err(Diagnostics(errors)) }
    }

    /// Adds the project's sources and libraries to `options`. An entry already chosen stays.
    pub fn add_to(&self, options: &mut Options<'_>) {
        options.inputs.extend(self.inputs.iter().cloned());
        options.precompiled.extend(self.precompiled.iter().cloned());
        options.entry = options.entry.take().or_else(|| self.main.clone());
        if self.without_std {
            options.std = &[];
        }
    }
}

struct Reader<'p> {
    path: &'p Path,
    errors: Vec<Diagnostic>,
}

impl Reader<'_> {
    fn fail<T>(&mut self, field: &str, problem: &str) -> Option<T> {
        self.errors.push(invalid(self.path, field, problem));
        None
    }

    fn string<'v>(&mut self, field: &str, value: &'v Value) -> Option<&'v str> {
        value
            .as_str()
            .filter(|it| !it.is_empty())
            .or_else(|| self.fail(field, "must be a non-empty string"))
    }

    fn strings<'v>(&mut self, field: &str, value: Option<&'v Value>) -> Vec<&'v str> {
        let items = value.and_then(|it| {
            it.as_array().or_else(|| self.fail(field, "must be an array of strings"))
        });
        let items = items.into_iter().flatten().enumerate();
        items.filter_map(|(index, item)| self.string(&format!("{field}.{index}"), item)).collect()
    }

    /// The position of the field's value among `choices`.
    fn choice(
        &mut self,
        root: &Map<String, Value>,
        field: &str,
        choices: &[&str],
    ) -> Option<usize> {
        let value = root.get(field)?;
        let position = choices.iter().position(|choice| value == choice);
        position.or_else(|| self.fail(field, &format!("must be one of {}", quoted_list(choices))))
    }

    /// A project saved on Windows may separate its paths with backslashes.
    fn resolve(base: &Path, written: &str) -> PathBuf {
        let (exact, portable) = (base.join(written), base.join(written.replace('\\', "/")));
        let path = if exact.exists() { exact } else { portable };
        path.components().collect()
    }

    fn project(&mut self, root: &Map<String, Value>) -> Project {
        let base =
            self.path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let is_release = root.contains_key("output")
            && !DEVELOPMENT_FIELDS.iter().any(|&it| root.contains_key(it));
        let mode = self.choice(root, "mode", &MODES.map(|it| it.0)).map(|at| MODES[at].1);
        if self.choice(root, "target", &["linux-x64", "windows-x64"]) == Some(1) {
            self.fail::<()>("target", "is `windows-x64`, but iwvm runs and builds only on Linux");
        }
        // These three change how the reference compiles, and never what a program means.
        self.choice(root, "frontendPipeline", &["optimize", "nooptimize"]);
        self.choice(root, "backendPipeline", &["c", "x64native", "x64native-nooptimize"]);
        if root
            .get("monomorphizationMaxRounds")
            .is_some_and(|it| it.as_u64().is_none_or(|n| n == 0))
        {
            self.fail::<()>("monomorphizationMaxRounds", "must be a positive integer");
        }
        let without_std = root.get("noBaseLib").and_then(|it| {
            it.as_bool().or_else(|| self.fail("noBaseLib", "must be `true` or `false`"))
        });
        let [main, output] = ["main", "output"].map(|field| self.string(field, root.get(field)?));
        let [precompiled, ffi_libs, program_args] = ["precompiledLibs", "ffiLibs", "programArgs"]
            .map(|field| self.strings(field, root.get(field)));
        let paths = |written: Vec<&str>| written.iter().map(|it| Self::resolve(base, it)).collect();

        let directories =
            root.get("directories").and_then(Value::as_array).filter(|it| !it.is_empty());
        let directories =
            directories.or_else(|| self.fail("directories", "must be a non-empty array"));
        let directories = directories.into_iter().flatten().enumerate();
        let inputs = directories
            .filter_map(|(index, it)| self.directory(base, &format!("directories.{index}"), it));
        Project {
            inputs: inputs.flatten().collect(),
            path: self.path.to_owned(),
            mode: mode.unwrap_or(if is_release { Mode::Build } else { Mode::Run }),
            main: main.map(str::to_owned),
            output: output.map(|it| Self::resolve(base, it)),
            precompiled: paths(precompiled),
            ffi_libs: paths(ffi_libs),
            program_args: program_args.into_iter().map(str::to_owned).collect(),
            without_std: without_std.unwrap_or(false),
        }
    }

    fn directory(&mut self, base: &Path, field: &str, entry: &Value) -> Option<Vec<Input>> {
        let entry =
            entry.as_object().or_else(|| self.fail(field, "must be an object with a `path`"))?;
        let (path_field, files_field) = (format!("{field}.path"), format!("{field}.files"));
        let files = self.strings(&files_field, entry.get("files"));
        let directory = Self::resolve(
            base,
            self.string(&path_field, entry.get("path").unwrap_or(&Value::Null))?,
        );
        if !directory.is_dir() {
            return self.fail(
                &path_field,
                &format!("leads to `{}`, which is not a directory", directory.display()),
            );
        }
        match entry.get("files") {
            None => return Some(vec![Input::Path(directory)]),
            Some(Value::Array(files)) if files.is_empty() => {
                return self.fail(&files_field, "must not be empty");
            }
            Some(_) => {}
        }
        let input = |(index, file): (usize, &str)| {
            let path = Self::resolve(&directory, file);
            if !path.strip_prefix(&directory).is_ok_and(stays_inside) {
                return self
                    .fail(&format!("{files_field}.{index}"), "must stay inside its directory");
            }
            Some(if path.is_dir() { Input::Path(path) } else { Input::File(path) })
        };
        Some(files.into_iter().enumerate().filter_map(input).collect())
    }
}

fn stays_inside(relative: &Path) -> bool {
    let step = |depth: usize, component| match component {
        Component::ParentDir => depth.checked_sub(1),
        Component::CurDir => Some(depth),
        _ => Some(depth + 1),
    };
    relative.components().try_fold(0, step).is_some()
}
