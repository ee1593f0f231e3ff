//! Runs the `iwvm` command, and the executables that it makes, as a user would.
//!
//! To test a build for another processor, set `IWVM_TEST_BINARY` to that `iwvm`, and
//! `IWVM_TEST_RUNNER` to the words that go before it, such as `qemu-aarch64 -L /usr/aarch64-linux-gnu`.

use std::ffi::OsStr;
use std::io::{Read, Seek, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, fs};

/// Only a hang takes this long, even under emulation on a busy machine.
const PATIENCE: Duration = Duration::from_secs(180);

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The directories in `parent`, in name order.
pub fn folders(parent: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(parent).unwrap().map(|entry| entry.unwrap().path());
    let mut folders: Vec<_> = entries.filter(|path| path.is_dir()).collect();
    folders.sort();
    folders
}

/// A command for an executable of the architecture under test.
pub fn executable(path: impl AsRef<OsStr>) -> Command {
    let runner = env::var("IWVM_TEST_RUNNER").unwrap_or_default();
    let mut words = runner.split_whitespace().map(OsStr::new).chain([path.as_ref()]);
    let mut command = Command::new(words.next().unwrap());
    command.args(words);
    command
}

pub fn iwvm() -> Command {
    executable(env::var_os("IWVM_TEST_BINARY").unwrap_or(env!("CARGO_BIN_EXE_iwvm").into()))
}

#[derive(Debug, PartialEq)]
pub struct Finished {
    /// The exit code, or minus the signal that killed the process.
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// Runs `command` to its end. The streams are files, so no size of output can block it.
pub fn finish(command: &mut Command, stdin: impl AsRef<[u8]>) -> Finished {
    let [mut input, stdout, stderr] = [(); 3].map(|()| tempfile::tempfile().unwrap());
    input.write_all(stdin.as_ref()).and_then(|()| input.rewind()).unwrap();
    command.stdin(input).stdout(stdout.try_clone().unwrap()).stderr(stderr.try_clone().unwrap());
    let (mut child, started) = (command.spawn().unwrap(), Instant::now());
    let status = loop {
        match child.try_wait().unwrap() {
            Some(status) => break status,
            None if started.elapsed() > PATIENCE => child.kill().unwrap(),
            None => std::thread::sleep(Duration::from_millis(1)),
        }
    };
    let [stdout, stderr] = [stdout, stderr].map(|mut file| {
        let mut bytes = Vec::new();
        file.rewind().and_then(|()| file.read_to_end(&mut bytes)).unwrap();
        String::from_utf8(bytes).unwrap_or_else(|it| it.as_bytes().escape_ascii().to_string())
    });
    Finished { status: status.code().unwrap_or_else(|| -status.signal().unwrap()), stdout, stderr }
}

pub fn read_json(path: &Path) -> serde_json::Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}
