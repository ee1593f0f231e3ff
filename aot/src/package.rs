//! Builds the C, with all that it needs at run time, into one file.

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fmt, fs, io};

/// Floating-point results must not change, and `errno` is never read.
const FLAGS: &[&str] = &["-std=c11", "-O2", "-ffp-contract=off", "-fno-math-errno", "-pipe"];

/// What goes into an executable.
pub struct Package<'a> {
    /// From [`to_c`](crate::to_c).
    pub c: &'a str,
    /// The same module, for its layouts, imports and source positions.
    pub bytecode: &'a [u8],
    /// The shared library that exports `iwvm_run_package`.
    pub runtime: &'a [u8],
    /// Words for the runtime, which gets each followed by a zero byte.
    pub options: &'a [OsString],
}

#[derive(Debug)]
pub enum BuildError {
    /// The temporary directory could not be used.
    Scratch(io::Error),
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

fn words_of(variable: &str) -> Vec<String> {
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

/// Runs the compiler among `files` with `arguments`, and returns what it makes.
fn compile(files: &[(&str, &[u8])], arguments: &[&OsStr]) -> Result<Vec<u8>, BuildError> {
    const PRODUCT: &str = "product";
    let directory = tempfile::Builder::new().prefix("iwvm-aot").tempdir()?;
    for (name, contents) in files {
        fs::write(directory.path().join(name), contents)?;
    }
    let mut cc = compiler()?;
    cc.args(FLAGS).args(words_of("CFLAGS")).args(["-o", PRODUCT]).args(arguments);
    cc.current_dir(&directory).stdin(Stdio::null());

    let words = std::iter::once(cc.get_program()).chain(cc.get_args());
    let command = Vec::from_iter(words.map(OsStr::to_string_lossy)).join(" ");
    let output = match cc.output() {
        Ok(output) => output,
        Err(cause) => return Err(BuildError::NoCompiler { command, cause }),
    };
    let outcome = match fs::read(directory.path().join(PRODUCT)) {
        _ if !output.status.success() => output.status.to_string(),
        Ok(product) => return Ok(product),
        Err(cause) => format!("it left no output: {cause}"),
    };
    let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
    Err(BuildError::CompilerFailed { command, outcome, stderr })
}

/// The assembly that `$CC` makes of the C from [`to_c`](crate::to_c).
pub fn to_assembly(c: &str) -> Result<Vec<u8>, BuildError> {
    compile(&[("program.c", c.as_bytes())], &["-S", "program.c"].map(OsStr::new))
}

impl Package<'_> {
    /// Builds an executable with `$CC` and `$CFLAGS`, and returns its bytes.
    pub fn build(&self) -> Result<Vec<u8>, BuildError> {
        let options = self.options.iter().flat_map(|word| [word.as_encoded_bytes(), b"\0"]);
        let files = [
            ("program.c", self.c.as_bytes()),
            ("launcher.c", include_bytes!("launcher.c")),
            ("runtime.bin", self.runtime),
            ("bytecode.bin", self.bytecode),
            ("options.bin", &Vec::from_iter(options).concat()),
        ];
        compile(&files, &["program.c", "launcher.c", "-lm", "-ldl"].map(OsStr::new))
    }
}
