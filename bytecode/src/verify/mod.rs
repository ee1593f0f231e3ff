//! The verifier. A module that passes cannot break memory safety in any engine.

mod code;
mod tables;
#[cfg(test)]
mod tests;

use crate::Module;
use std::fmt;

/// A module that has passed the verifier, and can no longer change.
#[derive(Clone, Debug)]
pub struct VerifiedModule(Module);

impl std::ops::Deref for VerifiedModule {
    type Target = Module;
    fn deref(&self) -> &Module {
        &self.0
    }
}

/// The rule that a module breaks.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Rule {
    /// An index names nothing.
    Index,
    Type,
    /// A register may be read before it is assigned.
    Assignment,
    /// Control may run off the code, or into the middle of a loop.
    ControlFlow,
    Limit,
}

#[derive(Clone, PartialEq, Eq, Debug)]
pub struct VerifyError {
    pub rule: Rule,
    /// The definition at fault, and the instruction in it.
    pub place: String,
    pub problem: String,
}

impl VerifyError {
    /// The stable diagnostic code.
    pub fn code(&self) -> &'static str {
        match self.rule {
            Rule::Index => "B010",
            Rule::Type => "B011",
            Rule::Assignment => "B012",
            Rule::ControlFlow => "B013",
            Rule::Limit => "B014",
        }
    }

    /// Puts the place inside `outer`.
    fn within(mut self, outer: impl fmt::Display) -> VerifyError {
        self.place = match self.place.is_empty() {
            true => outer.to_string(),
            false => format!("{outer}, {}", self.place),
        };
        self
    }
}

impl fmt::Display for VerifyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "invalid bytecode in {}: {}", self.place, self.problem)
    }
}

impl std::error::Error for VerifyError {}

type Checked<T = ()> = Result<T, VerifyError>;

fn broken(rule: Rule, problem: impl fmt::Display) -> VerifyError {
    VerifyError { rule, place: String::new(), problem: problem.to_string() }
}

fn require(holds: bool, rule: Rule, problem: impl fmt::Display) -> Checked {
    if holds { Ok(()) } else { Err(broken(rule, problem)) }
}

fn look_up<I: crate::Id + fmt::Display, T>(table: &crate::IndexVec<I, T>, id: I) -> Checked<&T> {
    table.get(id).ok_or_else(|| broken(Rule::Index, format_args!("there is no {id}")))
}

impl Module {
    pub fn verify(self) -> Result<VerifiedModule, VerifyError> {
        tables::check(&self)?;
        for function in self.functions.iter() {
            code::check(&self, function)
                .map_err(|error| error.within(format_args!("function {}", function.name)))?;
        }
        Ok(VerifiedModule(self))
    }
}
