//! The project's goals for speed and memory, each beside what was measured.

use std::fmt::Write;
use std::fs;
use std::process::Command;

use crate::measure::{self, geometric_mean};
use crate::programs::{Column, Program, Table};
use crate::{Result, Session, repository};

/// Runs of a few milliseconds need more tries to find the machine quiet.
const SHORT_RUN_FACTOR: u32 = 10;

pub struct Row {
    measure: &'static str,
    value: f64,
    at_most: f64,
    detail: String,
}

fn row(measure: &'static str, value: f64, at_most: f64, detail: impl Into<String>) -> Row {
    Row { measure, value, at_most, detail: detail.into() }
}

fn ratio(measure: &'static str, seconds: f64, base: f64, at_most: f64) -> Row {
    row(
        measure,
        seconds / base,
        at_most,
        format!("{:.2} ms against {:.2} ms", seconds * 1e3, base * 1e3),
    )
}

/// The largest of `values`, with the name that goes with it.
fn worst<'a>(
    measure: &'static str,
    values: impl IntoIterator<Item = f64>,
    names: impl Iterator<Item = &'a String>,
    at_most: f64,
) -> Option<Row> {
    let (value, name) = values.into_iter().zip(names).max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(row(measure, value, at_most, name))
}

pub fn print(rows: &[Row]) {
    if rows.is_empty() {
        return;
    }
    println!("\n| {:<52} | Measured | At most | Met | Detail |", "Measure");
    println!("| {:<52} | {:>8} | {:>7} | --- | --- |", "---", "---:", "---:");
    for Row { measure, value, at_most, detail } in rows {
        let met = if value <= at_most { "yes" } else { "NO" };
        println!("| {measure:<52} | {value:>8.2} | {at_most:>7} | {met:<3} | {detail} |");
    }
}

pub fn speed(table: &Table) -> Vec<Row> {
    let names = || table.rows.iter().map(|row| &row.name);
    let mean = |measure, column, base, at_most| {
        Some(row(measure, geometric_mean(&table.ratios(column, base)?), at_most, ""))
    };
    let each =
        |measure, base, at_most| worst(measure, table.ratios(Column::Jit, base)?, names(), at_most);
    let interpreted =
        table.rows.iter().map_while(|row| Some(100.0 - row.outside_interpreter? * 100.0));
    let rows = [
        mean("Geometric mean against gcc -O2", Column::Jit, Column::C, 1.25),
        mean("Geometric mean against LuaJIT", Column::Jit, Column::Luajit, 1.0),
        each("Worst program against gcc -O2", Column::C, 2.5),
        each("Worst program against LuaJIT", Column::Luajit, 1.0),
        each("Worst program against node", Column::Node, 1.0),
        mean("Interpreter against luajit -joff, geometric mean", Column::Interp, Column::Joff, 1.0),
        worst("Largest share of a run in the interpreter, %", interpreted, names(), 5.0),
    ];
    rows.into_iter().flatten().collect()
}

pub fn startup(session: &Session, programs: &[Program]) -> Result<Vec<Row>> {
    let runs = session.options.runs * SHORT_RUN_FACTOR;
    let mut rows = Vec::new();
    if Column::Luajit.is_installed(session) {
        let (source, bytecode) = (repository("examples/hello"), session.file("hello.iwbc"));
        measure::run(session.iwvm("build", &source).arg("-o").arg(&bytecode))?;
        let script = session.file("hello.lua");
        fs::write(&script, "print('Hello, world!')")?;
        let mut luajit = Command::new("luajit");
        luajit.arg(script);
        let mut commands = [luajit, session.iwvm("run", &source), session.iwvm("run", &bytecode)];
        let times = measure::best_times(&mut commands, runs * 4, "Hello, world!\n")?;
        rows.push(ratio("Start-up from source against luajit", times[1], times[0], 5.0));
        rows.push(ratio("Start-up from .iwbc against luajit", times[2], times[0], 2.0));
    }
    let short_run = |program: &Program| {
        let command = |column| program.command(session, column, &program.facts["small_size"]);
        let mut commands = [command(Column::Jit)?, command(Column::Interp)?];
        let times = measure::best_times(&mut commands, runs, program.expected("small_stdout")?)?;
        Ok(times[0] / times[1])
    };
    let ratios = programs.iter().map(short_run).collect::<Result<Vec<f64>>>()?;
    let names = programs.iter().map(|program| &program.name);
    rows.extend(worst("Worst short run, JIT against interpreter", ratios, names, 1.1));
    Ok(rows)
}

pub fn scale(session: &Session) -> Result<Vec<Row>> {
    let heap = |live_mb: u32, garbage_mb: u32| -> Result<(f64, f64)> {
        let mut command = session.iwvm("run", &repository("benches/workloads/heap"));
        let (run, stats) =
            session.stats(command.args([live_mb, garbage_mb].map(|it| it.to_string())))?;
        let allocated_mb = stats["allocated_bytes"].as_u64().unwrap_or(0) >> 20;
        if run.stdout != live_mb.to_string() || allocated_mb < (live_mb + garbage_mb).into() {
            return Err(format!("{command:?} did not do its work").into());
        }
        let pause_ms = stats["median_pause_ms"].as_f64().ok_or("no median pause in --stats")?;
        Ok((run.resident_bytes / f64::from(1 << 20), pause_ms / 1e3))
    };
    // With ten times more garbage than live data, the median pause is a minor one of that phase.
    let (small_resident, small_pause) = heap(10, 10 << 10)?;
    let (large_resident, large_pause) = heap(1 << 10, 10 << 10)?;

    let trees = 300_000;
    let mut commands = ["1", "2"].map(|threads| {
        let mut command = session.iwvm("run", &repository("benches/workloads/threads"));
        command.arg(trees.to_string()).arg(threads);
        command
    });
    let threads =
        measure::best_times(&mut commands, session.options.runs, &(trees * 1023).to_string())?;

    Ok(vec![
        compile_scaling(session)?,
        growth(session, "A live stack 1,000,000 calls deep, against 100,000", "stack", 100_000)?,
        growth(session, "A list of 10,000,000 cells, against 1,000,000", "list", 1_000_000)?,
        row("Resident MB after allocating 10 GB, 10 MB live", small_resident, 100.0, ""),
        row("Resident GB with 1 GB live", large_resident / 1024.0, 2.5, ""),
        ratio("Median minor pause, 1 GB of old data against 10 MB", large_pause, small_pause, 2.0),
        ratio("Two allocating threads against one, same total work", threads[1], threads[0], 0.65),
    ])
}

/// The time of a workload at ten times `size`, against that at `size`.
fn growth(session: &Session, measure: &'static str, workload: &str, size: u32) -> Result<Row> {
    let time = |size: u32| -> Result<f64> {
        let mut command = session.iwvm("run", &repository("benches/workloads/chains"));
        command.arg(size.to_string()).arg("--entry").arg(format!("chains@{workload}"));
        Ok(measure::best_times(&mut [command], session.options.runs, &size.to_string())?[0])
    };
    Ok(ratio(measure, time(10 * size)?, time(size)?, 15.0))
}

fn compile_scaling(session: &Session) -> Result<Row> {
    let build = |lines: usize| -> Result<Command> {
        let directory = session.file(&format!("lines{lines}"));
        fs::create_dir(&directory)?;
        fs::write(directory.join("big@main.iw"), large_program(lines)?)?;
        let mut command = session.iwvm("build", &directory);
        command.arg("-o").arg(session.file("big.iwbc"));
        Ok(command)
    };
    let times =
        measure::best_times(&mut [build(10_000)?, build(100_000)?], session.options.runs, "")?;
    let mut row = ratio("Building 100,000 lines against 10,000", times[1], times[0], 12.0);
    write!(row.detail, "; {:.0} lines a second", 100_000.0 / times[1])?;
    Ok(row)
}

/// Classes and functions of 20 lines a pair, each function calling the one before it.
fn large_program(lines: usize) -> Result<String> {
    let mut text = "{program big@main\n  (function step0 ([n i5]) to i5 in n)\n".to_owned();
    let count = lines / 20;
    for (before, n) in (0..count).zip(1..) {
        write!(
            text,
            "  (class Tally{n}
    (property [total i5])
    (constructor ([start i5]) in (cm_set self total start))
    (method take ([item <union unit i5>]) to unit in
      (match item
        ([none unit] unit)
        ([value i5] (cm_set self total (add self.total value))))))
  (function step{n} ([limit i5]) to i5 in
    {{
      (var [tally Tally{n}] (class_new Tally{n} ${n}^i5))
      (var [scale <to i5 from i5>] (fn ([x i5]) to i5 in (mul x limit)))
      (var [i i5] $0^i5)
      (while (lt i limit) in
        {{
          (if (eq (mod i $3^i5) $0^i5)
            then (tally.take (scale i))
            else (tally.take unit))
          (var_set i (add i $1^i5))
        }})
      (step{before} (bwand tally.total $15^i5))}})
"
        )?;
    }
    writeln!(text, "  (function main ([args <array s3>]) to i5 in (step{count} $9^i5))}}")?;
    Ok(text)
}
