//! Compares the runs of one program, and says how they differ.

use crate::Engine;
use crate::process::{Ending, Run};
use std::fmt::{self, Write};

/// How much of a long line is shown on each side of the first byte that differs.
const CONTEXT: usize = 60;
/// How many lines of a failed run's stderr are shown.
const STDERR_LINES: usize = 12;

/// What must be equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strictness {
    /// Stdout, the exit status and the kind of trap.
    Outcome,
    /// Stderr too, and so a trap's message and backtrace.
    Everything,
}

/// The runs of one program. It prints as a table with a row for each engine.
#[derive(Debug)]
pub struct Report {
    runs: Vec<(Engine, Run)>,
    strictness: Strictness,
}

impl Report {
    pub(crate) fn new(runs: Vec<(Engine, Run)>, strictness: Strictness) -> Report {
        Report { runs, strictness }
    }

    pub(crate) fn reference(&self) -> &Run {
        &self.runs[0].1
    }

    fn same_ending(&self, engine: &Engine, run: &Run) -> bool {
        let expected = &self.reference().ending;
        match engine {
            // Another compiler has its own way of reporting a trap.
            Engine::Foreign(_) => {
                run.ending.status().is_some_and(|it| Some(it) == expected.status())
            }
            _ => run.ending.is_orderly() && run.ending == *expected,
        }
    }

    fn agrees(&self, engine: &Engine, run: &Run) -> bool {
        let reference = self.reference();
        self.same_ending(engine, run)
            && run.stdout == reference.stdout
            && (self.strictness == Strictness::Outcome || run.stderr == reference.stderr)
    }

    /// The runs that differ from the first. One that crashed or was cut short agrees with nothing.
    pub(crate) fn dissenters(&self) -> impl Iterator<Item = &(Engine, Run)> {
        self.runs.iter().filter(|(engine, run)| !self.agrees(engine, run))
    }

    /// Which engines differ, and where the first of them does; `None` if all agree.
    pub fn difference(&self) -> Option<String> {
        let (engine, run) = self.dissenters().next()?;
        let (first, reference) = &self.runs[0];
        let mut text = String::new();
        if reference.ending.is_orderly() {
            let names = Vec::from_iter(self.dissenters().map(|(engine, _)| engine.to_string()));
            let verb = if names.len() == 1 { "differs" } else { "differ" };
            _ = writeln!(text, "{} {verb} from {first}", names.join(", "));
        } else {
            _ = writeln!(text, "nothing to compare with: {first}: {}", reference.ending);
        }
        let mut show = |place: &str, [expected, found]: [String; 2]| {
            _ = writeln!(text, "{place}:\n  {first:<13}  {expected}\n  {engine:<13}  {found}");
        };
        let stderr = [reference, run].map(|run| run.stderr.as_bytes());
        if run.ending != Ending::NotBuilt
            && let Some((line, lines)) = first_difference([&reference.stdout, &run.stdout])
        {
            show(&format!("stdout, line {line}"), lines);
        } else if self.same_ending(engine, run)
            && let Some((line, lines)) = first_difference(stderr)
        {
            show(&format!("stderr, line {line}"), lines);
        }
        if !self.same_ending(engine, run) {
            if reference.ending.is_orderly() {
                show("outcome", [reference, run].map(|run| run.ending.to_string()));
            }
            if !run.stderr.is_empty() {
                _ = writeln!(text, "stderr of {engine}:");
                run.stderr
                    .lines()
                    .take(STDERR_LINES)
                    .for_each(|line| _ = writeln!(text, "  {line}"));
            }
        }
        Some(text)
    }
}

/// The number of the first line that differs, and that line of each text.
fn first_difference(texts: [&[u8]; 2]) -> Option<(usize, [String; 2])> {
    if texts[0] == texts[1] {
        return None;
    }
    let same = texts[0].iter().zip(texts[1]).take_while(|(a, b)| a == b).count();
    let before = texts[0][..same].split(|&byte| byte == b'\n');
    let column = before.clone().next_back().map_or(0, <[u8]>::len);
    let excerpt = |text: &[u8]| {
        let rest = text[same..].split(|&byte| byte == b'\n').next().unwrap_or_default();
        let shown = &text[same - column.min(CONTEXT)..same + rest.len().min(CONTEXT)];
        let shown = String::from_utf8_lossy(shown).escape_debug().to_string();
        let start = if column > CONTEXT { "..." } else { "" };
        let end = match rest.len() {
            length if length > CONTEXT => "...",
            length if same + length == text.len() => "<end of output>",
            _ => "",
        };
        format!("{start}{shown}{end}")
    };
    Some((before.count(), texts.map(excerpt)))
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            f,
            "{:<13}  {:<20}  {:>12}  {:>9}  verdict",
            "engine", "outcome", "stdout", "time"
        )?;
        for (index, (engine, run)) in self.runs.iter().enumerate() {
            let verdict = match index {
                0 => "reference",
                _ if self.agrees(engine, run) => "same",
                _ => "DIFFERS",
            };
            let (ending, bytes, seconds) = (&run.ending, run.stdout.len(), run.time.as_secs_f64());
            writeln!(f, "{engine:<13}  {ending:<20}  {bytes:>10} B  {seconds:>7.3} s  {verdict}")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn difference(engine: Engine, runs: [(Ending, &str); 2]) -> Option<String> {
        let runs = runs.map(|(ending, stdout)| Run {
            ending,
            stdout: stdout.into(),
            stderr: String::new(),
            time: Default::default(),
        });
        let runs = [Engine::Interpreter, engine].into_iter().zip(runs).collect();
        Report::new(runs, Strictness::Outcome).difference()
    }

    fn trap(kind: &str) -> Ending {
        Ending::Trap(kind.into())
    }

    #[test]
    fn the_first_differing_line_is_shown() {
        let found =
            difference(Engine::Jit, [(Ending::Exit(0), "1\n22\n3\n"), (Ending::Exit(0), "1\n2")]);
        let expected = "jit differs from interp\nstdout, line 2:\n  interp         22\n  \
                        jit            2<end of output>\n";
        assert_eq!(found.as_deref(), Some(expected));
    }

    #[test]
    fn trap_kinds_count_except_for_another_compiler() {
        assert_eq!(difference(Engine::Jit, [(trap("bounds"), "a"), (trap("bounds"), "a")]), None);
        assert!(difference(Engine::Jit, [(trap("bounds"), "a"), (trap("abort"), "a")]).is_some());
        let foreign = || Engine::Foreign("other".into());
        assert_eq!(difference(foreign(), [(trap("bounds"), ""), (Ending::Exit(134), "")]), None);
        assert!(difference(foreign(), [(trap("bounds"), ""), (Ending::Exit(0), "")]).is_some());
    }

    #[test]
    fn two_time_outs_are_no_agreement() {
        let found = difference(Engine::Jit, [(Ending::TimedOut, ""), (Ending::TimedOut, "")]);
        assert_eq!(found.as_deref(), Some("nothing to compare with: interp: timed out\n"));
    }
}
