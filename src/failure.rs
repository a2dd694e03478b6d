//! The ways in which a run ends without a report.

use std::backtrace::{Backtrace, BacktraceStatus};
use std::panic::PanicHookInfo;
use std::path::{Path, PathBuf};

use certanalyze_checker::Rejection;
use certanalyze_frontend::Error;
use certanalyze_frontend::source::Sources;

use crate::report::{Message, Printer, Severity};
use crate::{Exit, output};

const NOTHING_CLAIMED: &str = "this is a bug in certanalyze; nothing is claimed about the program";

/// An error, and the exit status that it leads to.
#[derive(Debug)]
pub struct Failure {
    error: Error,
    exit: Exit,
}

impl Failure {
    pub fn usage(message: impl Into<String>) -> Self {
        Error::new(message).into()
    }

    pub fn of_saved_proof(rejection: Rejection, path: &Path) -> Self {
        let mut failure = Self::from(rejection);
        failure.error.notes = vec![format!(
            "{} does not hold a valid proof; nothing is claimed about the program",
            path.display()
        )];
        failure
    }

    /// Prints it on standard error.
    pub fn report(self, sources: &Sources) -> Exit {
        let Error { message, place, notes } = self.error;
        let mut printer = Printer::new(sources, output::wants_colour(&std::io::stderr()));
        printer.print(Message { place, notes, ..Message::new(Severity::Error, message) });
        output::to_stderr(&printer.finish());
        self.exit
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { error, exit: Exit::BadInput }
    }
}

impl From<Rejection> for Failure {
    fn from(rejection: Rejection) -> Self {
        let error = Error::new(format!("the checker rejected the proof: {rejection}")).note(NOTHING_CLAIMED);
        Self { error: Error { place: rejection.place, ..error }, exit: Exit::NothingClaimed }
    }
}

/// An empty file is valid C, but it is the likely cause of an error that has no place.
pub fn mention_empty_files(mut error: Error, files: &[PathBuf]) -> Error {
    let is_empty = |file: &&PathBuf| file.metadata().is_ok_and(|found| found.is_file() && found.len() == 0);
    if error.place.is_none() {
        error.notes.extend(files.iter().filter(is_empty).map(|file| format!("{} is empty", file.display())));
    }
    error
}

pub fn report_panic(panic: &PanicHookInfo) {
    let mut error = Error::new("internal error");
    error.notes.extend(panic.to_string().lines().map(str::to_owned));
    Failure { error: error.note(NOTHING_CLAIMED), exit: Exit::NothingClaimed }.report(&Sources::default());
    let backtrace = Backtrace::capture();
    if backtrace.status() == BacktraceStatus::Captured {
        output::to_stderr(backtrace.to_string().as_bytes());
    }
}
