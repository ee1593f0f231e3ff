//! Tests many generated programs, and shrinks those that fail.

use crate::process::Ending;
use crate::random::Random;
use crate::shrink::shrink;
use crate::{Engine, Program, Report, Size, Strictness, Tester, generate};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{fs, io, thread};

/// One seed in this many is a large program.
const LARGE_PERIOD: u64 = 100;
/// How long one program is shrunk for at most.
const SHRINK_LIMIT: Duration = Duration::from_secs(120);

/// A run of seeds. Everything about a program, its engines' settings included, follows from its
/// own seed, so one can be repeated alone.
#[derive(Debug)]
pub struct Campaign {
    pub tester: Tester,
    pub first_seed: u64,
    pub count: u64,
    /// Make every program large.
    pub large: bool,
    /// Seeds that this divides go through AOT too. Zero for none.
    pub aot_period: u64,
    /// How many programs are tested at once.
    pub jobs: usize,
    /// Where failing programs are saved, each in a folder named for its seed.
    pub directory: PathBuf,
    /// Save those that pass too.
    pub save_all: bool,
}

/// A generated program on which the engines disagree.
#[derive(Debug)]
pub struct Failure {
    pub seed: u64,
    program: Program,
    report: Report,
}

impl Campaign {
    fn engines(&self, seed: u64) -> Vec<Engine> {
        let mut random = Random::new(!seed);
        let interval = random.pick(&[1, 2, 3, 7, 20, 50]);
        let mut engines = vec![
            Engine::Interpreter,
            Engine::Jit,
            Engine::SyncJit { threshold: 1 },
            // Late enough to have seen a loop's usual path, and early enough to miss the rest.
            Engine::SyncJit { threshold: random.between(3, 30) as u32 },
            Engine::StressedJit { threshold: random.between(1, 12) as u32, interval },
        ];
        if self.aot_period != 0 && seed.is_multiple_of(self.aot_period) {
            engines.push(Engine::Aot { interval: random.percent(50).then_some(interval) });
        }
        engines
    }

    fn examine(tester: &Tester, program: &Program, engines: &[Engine]) -> io::Result<Report> {
        let directory = tempfile::tempdir()?;
        let bytecode = directory.path().join("generated.iwbc");
        program.save(directory.path())?;
        match tester.build(&Engine::Interpreter, "build", directory.path(), &bytecode)? {
            Some(failed) => {
                Ok(Report::new(vec![(Engine::Interpreter, failed)], Strictness::Outcome))
            }
            None => tester.compare(&bytecode, engines, Strictness::Everything),
        }
    }

    fn directory_of(&self, seed: u64) -> PathBuf {
        self.directory.join(format!("seed-{seed}"))
    }

    fn test(&self, seed: u64) -> io::Result<Option<Failure>> {
        let large = self.large || seed % LARGE_PERIOD == LARGE_PERIOD - 1;
        let program = generate(seed, if large { Size::Large } else { Size::Small });
        if self.save_all {
            program.save(&self.directory_of(seed))?;
        }
        let report = Campaign::examine(&self.tester, &program, &self.engines(seed))?;
        let failed = report.dissenters().next().is_some();
        Ok(failed.then_some(Failure { seed, program, report }))
    }

    /// Tests the seeds, and tells `on_result` of each as it finishes, until that breaks or fails.
    pub fn run(
        &self,
        mut on_result: impl FnMut(Option<Failure>) -> io::Result<ControlFlow<()>>,
    ) -> io::Result<()> {
        let next = AtomicU64::new(0);
        thread::scope(|scope| {
            let (sender, results) = mpsc::sync_channel(0);
            for sender in std::iter::repeat_n(sender, self.jobs.max(1)) {
                let indices = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
                let mut indices = indices.take_while(|&index| index < self.count);
                let test = move |index| sender.send(self.test(self.first_seed.wrapping_add(index)));
                scope.spawn(move || _ = indices.try_for_each(|index| test(index).map_err(drop)));
            }
            for result in results {
                if on_result(result?)?.is_break() {
                    break;
                }
            }
            Ok(())
        })
    }

    /// Shrinks a failing program, saves it, and returns an account of it.
    pub fn shrink_and_save(&self, failure: Failure) -> io::Result<String> {
        let Failure { seed, program, mut report } = failure;
        let directory = self.directory_of(seed);
        // Shrinking takes a while, and may be interrupted.
        program.save(&directory)?;

        // The default JIT compiles in the background, so its failures may not repeat.
        let repeatable = report.dissenters().find(|(engine, _)| *engine != Engine::Jit);
        let (suspect, run) = repeatable.or(report.dissenters().next()).expect("it failed").clone();
        let engines = [Engine::Interpreter, suspect.clone()];
        let time_limit =
            self.tester.time_limit.min(report.reference().time * 20 + Duration::from_secs(1));
        let tester = Tester { time_limit, ..self.tester.clone() };
        let symptom = |report: &Report| {
            let (_, run) = report.dissenters().next()?;
            let complaint = (run.ending == Ending::NotBuilt).then(|| run.stderr.lines().next());
            let reference_ends = report.reference().ending.is_orderly();
            Some((
                reference_ends,
                run.ending == Ending::TimedOut,
                complaint.flatten().map(String::from),
            ))
        };
        let wanted = symptom(&Report::new(
            vec![(Engine::Interpreter, report.reference().clone()), (suspect.clone(), run)],
            Strictness::Everything,
        ));
        let started = Instant::now();
        let program = shrink(program, &mut |candidate| {
            if started.elapsed() > SHRINK_LIMIT {
                return None;
            }
            let found = Campaign::examine(&tester, candidate, &engines).ok()?;
            let still_fails = symptom(&found) == wanted;
            if still_fails {
                report = found;
            }
            Some(still_fails)
        });

        program.save(&directory)?;
        let account = format!(
            "seed {seed}: {}Saved as {} lines. Repeat with: iwvm {} {}\n",
            report.difference().unwrap_or_default(),
            program.source().lines().count(),
            suspect.command(),
            directory.display()
        );
        fs::write(directory.join("difference.txt"), &account)?;
        Ok(account)
    }
}
