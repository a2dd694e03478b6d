//! Why a program could not be read.

use crate::source::Place;

/// Bad input, or C that cannot be modelled soundly.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// The cause, in one line.
    pub message: String,
    /// Where it is, in the [`Sources`](crate::source::Sources) that the reader was given.
    pub place: Option<Place>,
    /// The remedy, or the preprocessor's own words.
    pub notes: Vec<String>,
}

impl Error {
    /// An error that belongs to no line.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), place: None, notes: Vec::new() }
    }

    /// An error at a place in the source.
    pub fn at(place: Place, message: impl Into<String>) -> Self {
        Self { place: Some(place), ..Self::new(message) }
    }

    /// Adds a note.
    #[must_use]
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
