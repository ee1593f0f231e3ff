//! Small programs for tests, in a shorthand that spares the boilerplate.
//!
//! `#7` is an `i5` and `#-2.5` an `f6`; `"text"` is an `s3` in JSON's notation, and `"text"^s4` a
//! literal of another type. `(put x)` prints an `i5`, `bool` or `s3` and a space. Whatever comes
//! before `---` is at the top level, and the rest is the body of `main`. `@iw_name` is the tagged
//! symbol of that name.

use std::fs;
use std::process::Command;

use iwvm_frontend::{ForeignName, Language};
use tempfile::TempDir;

use crate::support::{Finished, finish, iwvm};

const PRELUDE: &str = r#"
  (function put ([text s3]) to unit in {(print text) (print " ")})
  (function put ([value i5]) to unit in (print_i5_with_sep value " "^c3))
  (function put ([value bool]) to unit in (put (if value then "yes" else "no")))
"#;

pub struct Program(pub TempDir);

impl Program {
    /// `imports` names packages without their `std~`; `io` is always imported.
    pub fn new(imports: &str, source: &str) -> Program {
        let (definitions, body) = source.split_once("---").unwrap_or(("", source));
        let imports: String =
            imports.split_whitespace().map(|it| format!("(import std~{it}) ")).collect();
        let unit = format!(
            "{{program app@main (import std~io) {imports}{PRELUDE}{definitions}
  (function main ([args <array s3>]) to i5 in {{{body}\n#0}})}}"
        );
        let mut db = String::from(r#"{"bundle": "app$text""#);
        let unit = expand(&unit, &mut db);
        let directory = tempfile::tempdir().unwrap();
        fs::write(directory.path().join("app@main.iw"), unit).unwrap();
        fs::write(directory.path().join("app$text.json"), db + "}").unwrap();
        Program(directory)
    }

    /// `iwvm SUBCOMMAND .`, in the program's directory.
    pub fn command(&self, subcommand: &str) -> Command {
        let mut command = iwvm();
        command.args([subcommand, "."]).current_dir(self.0.path());
        command
    }

    /// `options` are split at spaces.
    pub fn run(&self, options: &str, stdin: impl AsRef<[u8]>) -> Finished {
        finish(self.command("run").args(options.split_whitespace()), stdin)
    }
}

/// The files of a unit that has only these definitions.
pub fn library(definitions: &str) -> [(&'static str, String); 2] {
    let mut db = String::from(r#"{"bundle": "app$text""#);
    let unit = expand(&format!("{{program app@main {definitions}}}"), &mut db);
    [("app@main.iw", unit), ("app$text.json", db + "}")]
}

fn expand(mut rest: &str, db: &mut String) -> String {
    let mut unit = String::new();
    while let Some(at) = rest.find(['#', '"']).into_iter().chain(rest.find("@iw_")).min() {
        unit += &rest[..at];
        let (sigil, after) = rest[at..].split_at(1);
        let (quoted, after) =
            if sigil == "\"" { after.split_once('"').unwrap() } else { ("", after) };
        let end = after.find(|c: char| c.is_whitespace() || ")}".contains(c)).unwrap();
        let word = &after[..end];
        rest = &after[end..];
        unit += &match sigil {
            "#" => {
                let ty = if word.contains('.') { "f6" } else { "i5" };
                format!("${}^{ty}", word.replace('-', "0neg").replace('.', "p"))
            }
            "\"" => {
                let key = format!("text{}{}", db.len(), if word.is_empty() { "^s3" } else { word });
                *db += &format!(r#", "{key}": "{quoted}""#);
                format!("${key}")
            }
            _ => ForeignName { uuid: "test", language: Language::C, name: word }.to_string(),
        };
    }
    unit + rest
}

impl Finished {
    #[track_caller]
    pub fn printed(&self, stdout: &str) {
        assert_eq!((self.status, self.stdout.trim_end()), (0, stdout), "{}", self.stderr);
    }

    /// `report` is what must follow `trap[`.
    #[track_caller]
    pub fn trapped(&self, report: &str) {
        assert!(self.status == 134 && self.stderr.contains(&format!("trap[{report}")), "{self:?}");
    }

    #[track_caller]
    pub fn refused(&self, code: &str, cause: &str) {
        let explains =
            self.stderr.contains(&format!("error[IW-{code}]")) && self.stderr.contains(cause);
        assert!(self.status == 1 && self.stdout.is_empty() && explains, "{self:?}");
    }
}

/// Runs the program under GC stress, and compares what it prints.
#[track_caller]
pub fn prints(imports: &str, source: &str, stdout: &str) {
    Program::new(imports, source).run("--gc-stress 1", "").printed(stdout);
}

/// Checks that each expression, evaluated after `setup`, ends in its trap.
#[track_caller]
pub fn each_traps(imports: &str, setup: &str, cases: &[(&str, &str)]) {
    let arm = |(index, (expression, _)): (usize, &(&str, &str))| {
        format!("(if (eq (array_length args) #{index}) then {{{expression} unit}} else unit)\n")
    };
    let arms: String = cases.iter().enumerate().map(arm).collect();
    let program = Program::new(imports, &format!("{setup}\n{arms}"));
    for (index, (expression, report)) in cases.iter().enumerate() {
        println!("{expression}");
        program.run(&"x ".repeat(index), "").trapped(report);
    }
}
