//! The table of programs against implementations.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::ValueEnum;
use serde_json::Value;

use crate::measure::{self, geometric_mean};
use crate::{Result, Session, repository};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Column {
    C,
    Jit,
    Aot,
    Luajit,
    Node,
    Interp,
    Joff,
}

impl Column {
    pub fn title(self) -> &'static str {
        match self {
            Column::C => "gcc -O2",
            Column::Jit => "iwvm",
            Column::Aot => "iwvm aot",
            Column::Luajit => "luajit",
            Column::Node => "node",
            Column::Interp => "iwvm interp",
            Column::Joff => "luajit -joff",
        }
    }

    pub fn is_installed(self, session: &Session) -> bool {
        let works = match self {
            Column::C => measure::works(Command::new("gcc").arg("--version")),
            Column::Aot => measure::works(&mut session.iwvm("aot", Path::new("--help"))),
            Column::Luajit | Column::Joff => measure::works(Command::new("luajit").arg("-v")),
            Column::Node => measure::works(Command::new("node").arg("--version")),
            Column::Jit | Column::Interp => true,
        };
        if !works {
            println!("Skipping `{}`: it is not installed.", self.title());
        }
        works
    }
}

pub struct Program {
    pub name: String,
    directory: PathBuf,
    pub facts: Value,
}

impl Program {
    /// Builds what `column` needs, and returns the command that runs it at `size`.
    pub fn command(&self, session: &Session, column: Column, size: &Value) -> Result<Command> {
        let source = |extension| self.directory.join(format!("{}.{extension}", self.name));
        let native = |build: &mut Command| -> Result<Command> {
            let executable = session.file(&column.title().replace(' ', "_"));
            measure::run(build.arg("-o").arg(&executable))?;
            Ok(Command::new(executable))
        };
        let script = |words: &[&str], extension| {
            let mut command = Command::new(words[0]);
            command.args(&words[1..]).arg(source(extension));
            command
        };
        let mut command = match column {
            // Fused multiply-adds would change the output on the processors that have them.
            Column::C => native(script(&["gcc", "-O2", "-ffp-contract=off"], "c").arg("-lm"))?,
            Column::Aot => native(&mut session.iwvm("aot", &self.directory))?,
            Column::Jit | Column::Interp => session.iwvm("run", &self.directory),
            Column::Luajit => script(&["luajit"], "lua"),
            Column::Joff => script(&["luajit", "-joff"], "lua"),
            Column::Node => script(&["node"], "js"),
        };
        if column == Column::Interp {
            command.args(["--engine", "interp"]);
        }
        command.arg(size.to_string());
        Ok(command)
    }

    pub fn expected(&self, key: &str) -> Result<&str> {
        Ok(self.facts[key].as_str().ok_or_else(|| format!("{} has no `{key}`", self.name))?)
    }
}

pub fn select(names: &[String]) -> Result<Vec<Program>> {
    let mut programs = Vec::new();
    for entry in fs::read_dir(repository("benches/programs"))? {
        let entry = entry?;
        let (name, directory) = (entry.file_name().to_string_lossy().into_owned(), entry.path());
        if directory.is_dir() && (names.is_empty() || names.iter().any(|it| name.contains(it))) {
            let facts = serde_json::from_slice(&fs::read(directory.join("bench.json"))?)?;
            programs.push(Program { name, directory, facts });
        }
    }
    if programs.is_empty() {
        println!("No program matches {names:?}.");
    }
    programs.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(programs)
}

pub struct Table {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
}

pub struct Row {
    pub name: String,
    seconds: Vec<f64>,
    /// The share of iwvm's run that was not spent interpreting.
    pub outside_interpreter: Option<f64>,
}

impl Table {
    /// For each row, the time of `column` over that of `base`, if both were measured.
    pub fn ratios(&self, column: Column, base: Column) -> Option<Vec<f64>> {
        let index = |column| self.columns.iter().position(|&it| it == column);
        let (column, base) = (index(column)?, index(base)?);
        Some(self.rows.iter().map(|row| row.seconds[column] / row.seconds[base]).collect())
    }
}

/// Prints each row as soon as it is measured, in Markdown.
pub fn compare(session: &Session, programs: &[Program]) -> Result<Table> {
    let chosen = &session.options.columns;
    let mut columns = Column::value_variants().to_vec();
    columns.retain(|it| (chosen.is_empty() || chosen.contains(it)) && it.is_installed(session));
    let &base = columns.first().ok_or("nothing is left to measure")?;

    println!("\nBest wall time in ms, and the ratio to `{}`.\n", base.title());
    print_line("Program", columns.iter().map(|it| it.title().to_owned()), "Not interpreted");
    print_line("---", columns.iter().map(|_| "---:".to_owned()), "---:");
    let mut table = Table { columns, rows: Vec::new() };
    for program in programs {
        let command = |&column: &Column| program.command(session, column, &program.facts["size"]);
        let mut commands = table.columns.iter().map(command).collect::<Result<Vec<_>>>()?;
        let seconds =
            measure::best_times(&mut commands, session.options.runs, program.expected("stdout")?)?;
        let mut outside_interpreter = None;
        if let Some(jit) = table.columns.iter().position(|&it| it == Column::Jit) {
            let (_, stats) = session.stats(&mut commands[jit])?;
            let times = stats["interpreter_ms"].as_f64().zip(stats["run_ms"].as_f64());
            outside_interpreter = times.map(|(interpreting, all)| 1.0 - interpreting / all);
        }
        let cells = seconds.iter().map(|it| format!("{:.0} ({:.2})", it * 1e3, it / seconds[0]));
        let share = outside_interpreter.map_or("-".to_owned(), |it| format!("{:.1}%", it * 100.0));
        print_line(&program.name, cells, &share);
        table.rows.push(Row { name: program.name.clone(), seconds, outside_interpreter });
    }
    let ratios = table.columns.iter().filter_map(|&column| table.ratios(column, base));
    print_line("Geometric mean", ratios.map(|it| format!("({:.2})", geometric_mean(&it))), "");
    println!();
    Ok(table)
}

fn print_line(first: &str, cells: impl Iterator<Item = String>, last: &str) {
    let cells: String = cells.map(|cell| format!(" {cell:>13} |")).collect();
    println!("| {first:<14} |{cells} {last:>15} |");
}
