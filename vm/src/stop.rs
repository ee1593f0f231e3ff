//! The ways in which a call ends without a result.

use iwvm_bytecode::prim::TrapKind;
use iwvm_bytecode::{Location, Module, Position};
use std::any::Any;
use std::fmt;

/// The result of running Ironwall code, or a host function. The box keeps it in registers.
pub type Outcome<T = u128> = Result<T, Box<Stop>>;

#[derive(Debug)]
pub enum Stop {
    Trap(Trap),
    /// The program asked to end with this status.
    Exit(i32),
    /// A host function's own reason, carried unopened to whoever made the outermost call.
    Host(Box<dyn Any + Send>),
    /// A host function panicked with this payload.
    Panic(Box<dyn Any + Send>),
}

impl Stop {
    pub fn is_trap(&self, kind: TrapKind) -> bool {
        matches!(self, Stop::Trap(trap) if trap.kind == kind)
    }
}

#[derive(Clone, Debug)]
pub struct Trap {
    pub kind: TrapKind,
    pub message: String,
    /// The innermost calls, innermost first.
    pub backtrace: Vec<Frame>,
    /// Whether there were more calls than `backtrace` holds.
    pub truncated: bool,
}

impl Trap {
    pub(crate) const MAX_FRAMES: usize = 32;
}

#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Frame {
    pub function: String,
    pub file: String,
    pub position: Position,
}

impl Frame {
    pub fn at(module: &Module, location: Location) -> Frame {
        let function = &module.functions[location.func];
        Frame {
            function: function.name.clone(),
            file: module.files[function.file].clone(),
            position: function.positions[location.pc],
        }
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Position { line, column } = self.position;
        write!(f, "{} ({}:{line}:{column})", self.function, self.file)
    }
}

impl fmt::Display for Trap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "trap[{}]: {}", self.kind, self.message)?;
        for run in self.backtrace.chunk_by(|a, b| a == b) {
            write!(f, "\n  at {}", run[0])?;
            match run.len() {
                1 => {}
                2 => write!(f, "\n  at {}", run[0])?,
                count => write!(f, "\n  ... the same {} more times", count - 1)?,
            }
        }
        if self.truncated {
            write!(f, "\n  ... and further calls")?;
        }
        Ok(())
    }
}
