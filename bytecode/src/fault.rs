//! Why an instruction traps, in the words that every engine uses.

use crate::prim::TrapKind;
use std::fmt;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Fault {
    Bounds {
        index: i32,
        length: i32,
    },
    NegativeLength(i32),
    DivisionByZero,
    ReadOnlyString,
    UnsetField,
    WrongMember,
    EndedView,
    WrongElement,
    ReadOnlyView,
    /// The `trap` instruction.
    Raised(TrapKind),
}

impl Fault {
    pub fn kind(self) -> TrapKind {
        match self {
            Fault::Bounds { .. } => TrapKind::Bounds,
            Fault::DivisionByZero => TrapKind::DivZero,
            Fault::Raised(kind) => kind,
            Fault::NegativeLength(_)
            | Fault::ReadOnlyString
            | Fault::UnsetField
            | Fault::WrongMember
            | Fault::EndedView
            | Fault::WrongElement
            | Fault::ReadOnlyView => TrapKind::Precondition,
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Fault::Bounds { index, length } => write!(f, "index {index}, length {length}"),
            Fault::NegativeLength(length) => write!(f, "negative length {length}"),
            Fault::DivisionByZero => f.write_str("division by zero"),
            Fault::ReadOnlyString => f.write_str("a string literal is read-only"),
            Fault::UnsetField => f.write_str("the property has not been set yet"),
            Fault::WrongMember => f.write_str("the union holds another member"),
            Fault::EndedView => f.write_str("the view has ended"),
            Fault::WrongElement => f.write_str("the view has another element type"),
            Fault::ReadOnlyView => f.write_str("the view does not allow this write"),
            Fault::Raised(TrapKind::Abort) => f.write_str("the program aborted"),
            Fault::Raised(_) => f.write_str("a check failed"),
        }
    }
}
