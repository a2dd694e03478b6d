//! Reads C into a small intermediate representation, and interprets it.

pub mod interpreter;
pub mod ir;
pub mod source;
pub mod syntax;

mod error;
mod options;

pub use error::Error;
pub use options::{DataModel, Options, PreprocessorFlag, Target};
