//! Times whole processes.

use std::io::{self, Read};
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::Result;

/// A command is not repeated once it has used this many seconds in all.
const BUDGET_SECONDS: f64 = 3.0;

pub struct Run {
    pub seconds: f64,
    pub resident_bytes: f64,
    pub stdout: String,
}

/// Runs `command`, which must succeed.
pub fn run(command: &mut Command) -> Result<Run> {
    let started = Instant::now();
    let spawned = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn();
    let mut child = spawned.map_err(|error| format!("{command:?}: {error}"))?;
    let mut stdout = String::new();
    child.stdout.take().expect("it is piped").read_to_string(&mut stdout)?;
    let mut status = 0;
    // SAFETY: `rusage` is all integers, and the call writes only to it and to `status`.
    let usage = unsafe {
        let mut usage = std::mem::zeroed::<libc::rusage>();
        if libc::wait4(child.id() as i32, &mut status, 0, &mut usage) == -1 {
            return Err(io::Error::last_os_error().into());
        }
        usage
    };
    let seconds = started.elapsed().as_secs_f64();
    if status != 0 {
        return Err(format!("{command:?} failed with wait status {status}").into());
    }
    Ok(Run { seconds, resident_bytes: usage.ru_maxrss as f64 * 1024.0, stdout })
}

/// The best time of each command, all of which must print `expected`. They take turns, so that a
/// slow spell of the machine does not fall on one of them alone.
pub fn best_times(commands: &mut [Command], runs: u32, expected: &str) -> Result<Vec<f64>> {
    let mut times = vec![Vec::new(); commands.len()];
    for _ in 0..runs {
        for (command, times) in commands.iter_mut().zip(&mut times) {
            if times.iter().sum::<f64>() < BUDGET_SECONDS {
                let Run { seconds, stdout, .. } = run(command)?;
                if stdout != expected {
                    return Err(format!("{command:?} printed {stdout:?}, not {expected:?}").into());
                }
                times.push(seconds);
            }
        }
    }
    Ok(times.into_iter().map(|times| times.into_iter().fold(f64::INFINITY, f64::min)).collect())
}

/// Whether `command` can be started, and succeeds.
pub fn works(command: &mut Command) -> bool {
    command.stdin(Stdio::null()).output().is_ok_and(|output| output.status.success())
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}
