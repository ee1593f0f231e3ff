//! Runs a command under a time limit, and keeps what it did.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};
use std::{fmt, thread};

/// A process that has written this much is taken to be in an endless loop.
const MAX_OUTPUT: u64 = 1 << 30;
const TRAP_STATUS: i32 = 134;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Exit(i32),
    /// With its kind.
    Trap(String),
    /// By a signal, as the system describes it.
    Killed(String),
    TimedOut,
    TooMuchOutput,
    /// There was nothing to run.
    NotBuilt,
}

impl Ending {
    /// Whether the program came to an end of its own.
    pub fn is_orderly(&self) -> bool {
        matches!(self, Ending::Exit(_) | Ending::Trap(_))
    }

    /// What the parent process sees.
    pub fn status(&self) -> Option<i32> {
        match self {
            Ending::Exit(status) => Some(*status),
            Ending::Trap(_) => Some(TRAP_STATUS),
            Ending::Killed(how) if how.contains("SIGABRT") => Some(TRAP_STATUS),
            _ => None,
        }
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&match self {
            Ending::Exit(status) => format!("exit {status}"),
            Ending::Trap(kind) => format!("trap[{kind}]"),
            Ending::Killed(how) => how.clone(),
            Ending::TimedOut => "timed out".into(),
            Ending::TooMuchOutput => "too much output".into(),
            Ending::NotBuilt => "not built".into(),
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub ending: Ending,
    pub stdout: Vec<u8>,
    pub stderr: String,
    pub time: Duration,
}

fn contents(mut file: File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn ending(status: ExitStatus, stderr: &str) -> Ending {
    // The program's own text may come first, and need not end its last line.
    let kind = stderr.rsplit_once("trap[").and_then(|(_, rest)| rest.split_once("]:"));
    match (status.code(), kind) {
        (Some(TRAP_STATUS), Some((kind, _))) => Ending::Trap(kind.into()),
        (Some(status), _) => Ending::Exit(status),
        (None, _) => Ending::Killed(status.to_string()),
    }
}

/// Output goes to files, so that neither a full pipe nor a surviving grandchild can block this.
pub(crate) fn run(command: &mut Command, limit: Duration) -> io::Result<Run> {
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let started = Instant::now();
    let spawned = command.stdout(stdout.try_clone()?).stderr(stderr.try_clone()?).spawn();
    let mut child = spawned.map_err(|error| {
        let program = command.get_program().display();
        io::Error::new(error.kind(), format!("cannot run {program}: {error}"))
    })?;
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break Ok(status);
        }
        let flooded = stdout.metadata()?.len().max(stderr.metadata()?.len()) > MAX_OUTPUT;
        if flooded || started.elapsed() > limit {
            child.kill()?;
            child.wait()?;
            break Err(if flooded { Ending::TooMuchOutput } else { Ending::TimedOut });
        }
        let pause = started.elapsed() / 16;
        thread::sleep(pause.clamp(Duration::from_micros(300), Duration::from_millis(20)));
    };
    let time = started.elapsed();
    if status == Err(Ending::TooMuchOutput) {
        stdout.set_len(0)?;
        stderr.set_len(0)?;
    }
    let stderr = String::from_utf8_lossy(&contents(stderr)?).into_owned();
    let ending = status.map_or_else(|cut_short| cut_short, |status| ending(status, &stderr));
    Ok(Run { ending, stdout: contents(stdout)?, stderr, time })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shell(script: &str) -> Run {
        run(Command::new("sh").args(["-c", script]), Duration::from_millis(500)).unwrap()
    }

    #[test]
    fn each_ending_is_recognised() {
        let trap = "printf 'oops' >&2; echo 'trap[bounds]: index 1' >&2";
        assert_eq!(shell(&format!("{trap}; exit 134")).ending, Ending::Trap("bounds".into()));
        assert_eq!(shell(&format!("{trap}; exit 3")).ending, Ending::Exit(3));
        assert_eq!(shell("exit 134").ending, Ending::Exit(134));
        assert!(matches!(shell("kill -TERM $$").ending, Ending::Killed(_)));
        let endless = shell("echo begun; exec sleep 60");
        assert_eq!((endless.ending, endless.stdout), (Ending::TimedOut, b"begun\n".to_vec()));
    }
}
