//! The report for a terminal: the top of each table, on one screen.

use std::collections::{HashMap, HashSet};
use std::fmt::{self, Formatter};
use std::time::Duration;

use iwvm_bytecode::Location;
use iwvm_vm::{Anchor, Stack, Work};

use super::quotes::printable;
use super::{Node, Profile, Tier, ranked};

const COLUMNS: usize = 100;
const FUNCTIONS: usize = 8;
const LINES: usize = 8;
const LOOPS: usize = 4;
const SITES: usize = 4;
/// A smaller share is noise.
const MIN_PERCENT: f64 = 0.5;

fn percent(part: Duration, whole: Duration) -> f64 {
    if whole.is_zero() { 0.0 } else { 100.0 * part.div_duration_f64(whole) }
}

fn duration(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ 1.0.. => format!("{seconds:.2} s"),
        seconds => format!("{:.1} ms", seconds * 1e3),
    }
}

fn bytes(count: f64) -> String {
    let units = ["B", "KiB", "MiB", "GiB", "TiB"];
    let power = ((count.max(1.0).log2() / 10.0) as usize).min(units.len() - 1);
    format!("{:.*} {}", power.min(1), count / 1024f64.powi(power as i32), units[power])
}

/// Prints a heading and its rows, if there are any, each cut to the width of the screen.
fn table(f: &mut Formatter, heading: &str, rows: impl Iterator<Item = String>) -> fmt::Result {
    for (index, row) in rows.enumerate() {
        if index == 0 {
            writeln!(f, "\n{heading}")?;
        }
        match row.trim_end().char_indices().nth(COLUMNS - 1) {
            Some((end, _)) => writeln!(f, "{}…", &row[..end])?,
            None => writeln!(f, "{}", row.trim_end())?,
        }
    }
    Ok(())
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.overview(f)?;
        let whole = self.cpu_time();
        let functions =
            self.functions().into_iter().filter(|it| percent(it.total_time, whole) >= MIN_PERCENT);
        let row = |it: super::FunctionTime| {
            let [own, total] = [it.self_time, it.total_time].map(|time| percent(time, whole));
            format!("{own:6.1}% {total:6.1}%  {}", it.name)
        };
        table(f, "   self   total  function", functions.take(FUNCTIONS).map(row))?;
        self.hot_lines(f)?;
        self.hot_loops(f)?;
        self.allocation_sites(f)?;
        self.collections(f)
    }
}

impl Profile {
    fn place(&self, (file, line): (&str, u32)) -> String {
        format!("{}:{line}", printable(file))
    }

    fn overview(&self, f: &mut Formatter) -> fmt::Result {
        let threads =
            HashSet::<u32>::from_iter(self.samples.time.keys().filter_map(|key| key.0)).len();
        let (elapsed, whole) = (duration(self.elapsed()), self.cpu_time());
        if threads == 0 {
            return writeln!(
                f,
                "Profile of {elapsed}: the program used too little CPU time to be sampled"
            );
        }
        let plural = if threads == 1 { "" } else { "s" };
        writeln!(
            f,
            "Profile of {elapsed}: {} of CPU time on {threads} thread{plural}",
            duration(whole)
        )?;
        let parts = [
            (Tier::Compiled, "compiled code"),
            (Tier::Interpreter, "interpreter"),
            (Tier::Collector, "collector"),
            (Tier::Compiler, "compiler"),
            (Tier::Host, "host calls"),
        ];
        let part = |(tier, name)| format!("{name} {:.1}%", percent(self.time_in(tier), whole));
        writeln!(f, "{}", parts.map(part).join(", "))
    }

    fn hot_lines(&self, f: &mut Formatter) -> fmt::Result {
        let (mut lines, whole) = (self.lines(), self.cpu_time());
        lines.truncate(LINES);
        lines.retain(|it| percent(it.time, whole) >= MIN_PERCENT);
        let width = lines.iter().map(|it| self.place((&it.file, it.line)).len()).max().unwrap_or(0);
        let row = |it: &super::LineTime| {
            let (share, line) = (percent(it.time, whole), (&*it.file, it.line));
            format!("{share:6.1}%  {:width$}  {}", self.place(line), self.quotes.get(line))
        };
        table(f, "   time  line", lines.iter().map(row))
    }

    /// The innermost loop that a sample is in, or else the function whose compiled code it is in.
    fn hot_spot(&self, work: Work, stack: &Stack) -> Option<Anchor> {
        let region = match work {
            Work::Compiled(anchor) => Some(anchor),
            Work::Interpreter => None,
            _ => return None,
        };
        for &Location { func, pc } in &stack.calls {
            let loops = &self.image.facts(func).loops;
            if let Some(around) = loops.iter().rfind(|it| (it.header..=it.last).contains(&pc)) {
                return Some(Anchor::Loop(Location { func, pc: around.header }));
            }
            if region.is_some_and(|anchor| anchor.start().func == func) {
                break;
            }
        }
        region
    }

    /// A loop's figures are those of every region that ran it: its own, and those around it.
    fn hot_loops(&self, f: &mut Formatter) -> fmt::Result {
        let mut spots = HashMap::<Anchor, (Duration, HashSet<Anchor>)>::new();
        for (work, stack, time) in self.stacks() {
            let Some(spot) = self.hot_spot(work, stack) else { continue };
            let (sum, regions) =
                spots.entry(spot).or_insert_with(|| (Duration::ZERO, [spot].into()));
            *sum += time;
            if let Work::Compiled(region) = work {
                regions.insert(region);
            }
        }
        let (mut spots, whole) = (Vec::from_iter(spots), self.cpu_time());
        spots.retain(|(_, (time, _))| percent(*time, whole) >= MIN_PERCENT);
        spots.sort_unstable_by_key(|(_, (time, _))| std::cmp::Reverse(*time));
        let row = |(spot, (time, regions)): (Anchor, (Duration, HashSet<Anchor>))| {
            let tallies = || regions.iter().filter_map(|region| self.samples.tallies.get(region));
            let (at, kind) =
                (spot.start(), if let Anchor::Loop(_) = spot { "loop in" } else { "calls of" });
            format!(
                "{:6.1}% {:7} {:8} {:11}  {}  {kind} {}",
                percent(time, whole),
                tallies().map(|it| it.traces).sum::<u64>(),
                tallies().map(|it| it.exits).sum::<u64>(),
                tallies().map(|it| it.compilations.saturating_sub(1)).sum::<u32>(),
                self.place(self.line(at)),
                self.name(Node::Function(at.func)),
            )
        };
        table(
            f,
            "   time  traces    exits  recompiles  hot loop",
            spots.into_iter().take(LOOPS).map(row),
        )
    }

    fn allocated_bytes(&self) -> f64 {
        self.samples
            .heap_after
            .allocated_bytes
            .saturating_sub(self.samples.heap_before.allocated_bytes) as f64
    }

    fn allocation_sites(&self, f: &mut Formatter) -> fmt::Result {
        let site = |(&at, &weight): (&Location, &u64)| (self.line(at), weight);
        let sites = ranked(self.samples.allocations.iter().map(site));
        let whole = sites.iter().map(|(_, weight)| weight).sum::<u64>() as f64;
        let shares = sites.into_iter().map(|(line, weight)| (line, weight as f64 / whole));
        let shown =
            Vec::from_iter(shares.take(SITES).filter(|(_, share)| 100.0 * share >= MIN_PERCENT));
        let width = shown.iter().map(|&(line, _)| self.place(line).len()).max().unwrap_or(0);
        let row = |(line, share): ((&str, u32), f64)| {
            let (size, place) = (bytes(share * self.allocated_bytes()), self.place(line));
            format!("{:6.1}% {size:>10}  {place:width$}  {}", 100.0 * share, self.quotes.get(line))
        };
        table(f, "  share      bytes  allocation site", shown.into_iter().map(row))
    }

    fn collections(&self, f: &mut Formatter) -> fmt::Result {
        let (before, after) = (&self.samples.heap_before, &self.samples.heap_after);
        let minor = after.minor_collections - before.minor_collections;
        let major = after.major_collections - before.major_collections;
        let [allocated, peak] = [self.allocated_bytes(), after.peak_heap_bytes as f64].map(bytes);
        writeln!(f, "\nHeap: {allocated} allocated, at most {peak} in use")?;
        if minor + major == 0 {
            return writeln!(f, "Collections: none");
        }
        let [total, median, longest] =
            [after.total_pause - before.total_pause, after.median_pause, after.max_pause]
                .map(duration);
        writeln!(
            f,
            "Collections: {minor} minor, {major} major; pauses {total} in all, median {median}, longest {longest}"
        )
    }
}
