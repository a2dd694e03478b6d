//! What can be wrong with a caller's input.

use std::fmt;

use crate::Var;

/// An input that the library refuses.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A text is not what was expected.
    Syntax {
        /// From 1.
        line: usize,
        /// In characters, from 1.
        column: usize,
        /// What is wrong there.
        message: String,
    },
    /// A parallel assignment names this variable twice.
    AssignedTwice(Var),
    /// The target of a renaming is already constrained.
    AlreadyConstrained(Var),
    /// An assignment divides by zero.
    DivisionByZero,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Syntax { line, column, message } => write!(f, "line {line}, column {column}: {message}"),
            Error::AssignedTwice(var) => write!(f, "{var} is assigned twice"),
            Error::AlreadyConstrained(var) => {
                write!(f, "cannot rename to {var}, which is already constrained")
            }
            Error::DivisionByZero => write!(f, "division by zero"),
        }
    }
}

impl std::error::Error for Error {}
