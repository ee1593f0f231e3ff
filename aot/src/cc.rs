//! Runs the system's C compiler.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fmt, fs, io};

use tempfile::TempDir;

/// Floating-point results must not change, and `errno` is never read.
const FLAGS: &[&str] = &["-std=c11", "-O2", "-ffp-contract=off", "-fno-math-errno", "-pipe"];

#[derive(Debug)]
pub enum BuildError {
    /// The temporary directory could not be used.
    Scratch(io::Error),
    /// A C library is missing, or is not one.
    BadLibrary {
        path: PathBuf,
        cause: io::Error,
    },
    NoCompiler {
        command: String,
        cause: io::Error,
    },
    CompilerFailed {
        command: String,
        outcome: String,
        stderr: String,
    },
}

impl fmt::Display for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            BuildError::Scratch(cause) => {
                write!(f, "cannot build in `{}`: {cause}", env::temp_dir().display())
            }
            BuildError::BadLibrary { path, cause } => {
                write!(f, "cannot use the C library `{}`: {cause}", path.display())
            }
            BuildError::NoCompiler { command, cause } => write!(
                f,
                "cannot run the C compiler: {cause}; install one, or name it in CC\ncommand: {command}"
            ),
            BuildError::CompilerFailed { command, outcome, stderr } => {
                let text =
                    format!("the C compiler failed: {outcome}\ncommand: {command}\n{stderr}");
                f.write_str(text.trim_end())
            }
        }
    }
}

impl std::error::Error for BuildError {}

impl From<io::Error> for BuildError {
    fn from(cause: io::Error) -> BuildError {
        BuildError::Scratch(cause)
    }
}

pub(crate) fn words_of(variable: &str) -> Vec<String> {
    env::var(variable).unwrap_or_default().split_whitespace().map(String::from).collect()
}

/// `$CC` may be a path with spaces in it, or a command with arguments, as in `ccache gcc`.
fn compiler() -> io::Result<Command> {
    let whole = env::var_os("CC").filter(|it| Path::new(it).is_file() && has_directory(it));
    let words =
        whole.map_or_else(|| words_of("CC").into_iter().map(Into::into).collect(), |it| vec![it]);
    let program = words.first().map_or(OsStr::new("cc"), |it| it);
    // The compiler runs in another directory.
    let mut command = match has_directory(program) {
        true => Command::new(std::path::absolute(program)?),
        false => Command::new(program),
    };
    command.args(words.iter().skip(1));
    Ok(command)
}

fn has_directory(program: &OsStr) -> bool {
    Path::new(program).components().nth(1).is_some()
}

pub(crate) fn words(words: &[&str]) -> Vec<OsString> {
    words.iter().map(Into::into).collect()
}

/// A temporary directory in which things are built.
pub(crate) struct Workshop(TempDir);

impl Workshop {
    pub fn new(files: &[(&str, &[u8])]) -> Result<Workshop, BuildError> {
        let workshop = Workshop(tempfile::Builder::new().prefix("iwvm-cc").tempdir()?);
        files.iter().try_for_each(|(name, contents)| fs::write(workshop.path(name), contents))?;
        Ok(workshop)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Makes the file `product` from files of the workshop, and returns its bytes.
    pub fn make(&self, product: &str, arguments: &[OsString]) -> Result<Vec<u8>, BuildError> {
        let mut cc = compiler()?;
        cc.args(FLAGS).args(words_of("CFLAGS")).args(["-o", product]).args(arguments);
        run(cc.current_dir(&self.0), &self.path(product))
    }

    /// Compiles a user's `source` to `object`, in the compiler's own dialect and in the user's
    /// directory. Returns the files that it read, apart from the system's and the workshop's.
    pub fn compile(&self, source: &Path, object: &str) -> Result<Vec<PathBuf>, BuildError> {
        let (object, rule) = (self.path(object), self.path("rule"));
        let mut cc = compiler()?;
        cc.args(["-O2", "-fPIC", "-I"]).arg(self.0.path()).args(words_of("CFLAGS"));
        cc.args(["-MMD", "-MT", "", "-MF"]).arg(&rule).arg("-o").arg(&object).arg("-c").arg(source);
        run(&mut cc, &object)?;
        let mut read = prerequisites(&String::from_utf8_lossy(&fs::read(rule)?));
        read.retain(|path| !path.starts_with(&self.0));
        Ok(read)
    }
}

fn run(cc: &mut Command, product: &Path) -> Result<Vec<u8>, BuildError> {
    let words = std::iter::once(cc.get_program()).chain(cc.get_args());
    let command = Vec::from_iter(words.map(OsStr::to_string_lossy)).join(" ");
    let output = match cc.stdin(Stdio::null()).output() {
        Ok(output) => output,
        Err(cause) => return Err(BuildError::NoCompiler { command, cause }),
    };
    let outcome = match fs::read(product) {
        _ if !output.status.success() => output.status.to_string(),
        Ok(product) => return Ok(product),
        Err(cause) => format!("it left no output: {cause}"),
    };
    let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
    Err(BuildError::CompilerFailed { command, outcome, stderr })
}

/// The files of a `make` rule whose target is empty.
fn prerequisites(rule: &str) -> Vec<PathBuf> {
    let rule = rule.trim_start_matches(':').replace("\\\n", " ").replace("\\ ", "\0");
    let unescape = |word: &str| word.replace('\0', " ").replace("\\#", "#").replace("$$", "$");
    rule.split_ascii_whitespace().map(|word| unescape(word).into()).collect()
}

#[test]
fn a_rule_is_unescaped() {
    let expected = ["/my c/a.c", "a$#.h"].map(PathBuf::from);
    assert_eq!(prerequisites(": /my\\ c/a.c \\\n a$$\\#.h\n"), expected);
}
