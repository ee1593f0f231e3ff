//! Where the command's results go.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use iwvm_frontend::{Code, Diagnostics};

use crate::load::error;

const SOURCE_NAME: &str = "that is the name of a source file";

pub(super) fn unwritable(path: &Path) -> impl Fn(io::Error) -> Diagnostics {
    move |cause| error(Code::Unwritable, format_args!("cannot write `{}`: {cause}", path.display()))
}

pub(super) fn print(bytes: &[u8]) -> Result<(), Diagnostics> {
    let mut stdout = io::stdout();
    stdout.write_all(bytes).and_then(|()| stdout.flush()).map_err(unwritable(Path::new("stdout")))
}

/// Guards against a slip that would replace a source with a product.
pub(super) fn refuse_source_name(path: &Path) -> Result<(), Diagnostics> {
    match path.extension() {
        Some(extension) if extension == "iw" || extension == "json" => {
            Err(unwritable(path)(io::Error::other(SOURCE_NAME)))
        }
        _ => Ok(()),
    }
}

/// Where a file is to go once the program has run, which may change the working directory. What
/// is plainly wrong with the place is better said before a long run.
pub(super) fn check_destination(path: &Path) -> Result<PathBuf, Diagnostics> {
    let check = |absolute: PathBuf| {
        absolute.parent().map(fs::metadata).transpose()?;
        match absolute.extension() {
            _ if absolute.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
            Some(extension) if extension == "iw" => Err(io::Error::other(SOURCE_NAME)),
            _ => Ok(absolute),
        }
    };
    std::path::absolute(path).and_then(check).map_err(unwritable(path))
}

/// Replaces the file in one step, so that a failure leaves the old one whole.
pub(super) fn write_file(path: &Path, bytes: &[u8]) -> Result<(), Diagnostics> {
    replace(path, bytes, false).map_err(unwritable(path))
}

/// Like [`write_file`], for a file that is to be run.
pub(super) fn write_executable(path: &Path, bytes: &[u8]) -> Result<(), Diagnostics> {
    replace(path, bytes, true).map_err(unwritable(path))
}

fn replace(path: &Path, bytes: &[u8], executable: bool) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    // A pipe or a device is written to, not replaced. `/dev/stdout` may lead to a plain file.
    let is_stream = ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|it| path.starts_with(it));
    if is_stream || old.as_ref().is_some_and(|old| !old.is_file()) {
        return OpenOptions::new().append(true).open(path)?.write_all(bytes);
    }
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let directory = target.parent().unwrap_or(&target);
    let mode = if executable { 0o777 } else { 0o666 };
    let create =
        |path: &Path| OpenOptions::new().write(true).create_new(true).mode(mode).open(path);
    let mut draft = tempfile::Builder::new().prefix(".iwvm").make_in(directory, create)?;
    draft.as_file_mut().write_all(bytes)?;
    if let Some(old) = old.filter(|_| !executable) {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.persist(&target).map(drop).map_err(|failure| failure.error)
}
