//! Prints messages with an excerpt of the source. No text of the user's reaches a terminal as an escape.

use std::collections::BTreeMap;
use std::io::Write;
use std::ops::Range;

use certanalyze_frontend::source::{FileId, Place, Sources};
pub use codespan_reporting::diagnostic::Severity;
use codespan_reporting::diagnostic::{Diagnostic, Label};
use codespan_reporting::files::{Files, SimpleFile};
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::term::{Config, emit_to_write_style};

use super::{harmless, harmless_lines};

/// A longer line, in bytes, is generated code. It is named, and not shown.
const LONGEST_LINE: usize = 1000;

type File = SimpleFile<String, String>;

pub struct Message {
    pub severity: Severity,
    /// Shown in brackets after the severity.
    pub code: Option<&'static str>,
    pub title: String,
    pub place: Option<Place>,
    /// Shown beside the underlined code.
    pub label: String,
    /// Lines that form one note, before the others.
    pub block: Vec<String>,
    pub notes: Vec<String>,
}

impl Message {
    pub fn new(severity: Severity, title: impl Into<String>) -> Self {
        let (title, label) = (title.into(), String::new());
        Self { severity, code: None, title, place: None, label, block: Vec::new(), notes: Vec::new() }
    }
}

pub struct Printer<'a> {
    sources: &'a Sources,
    /// The files that have been shown so far.
    files: BTreeMap<FileId, File>,
    buffer: Buffer,
}

impl<'a> Printer<'a> {
    pub fn new(sources: &'a Sources, colour: bool) -> Self {
        Self {
            sources,
            files: BTreeMap::new(),
            buffer: if colour { Buffer::ansi() } else { Buffer::no_color() },
        }
    }

    pub fn print(&mut self, message: Message) {
        let mut diagnostic = Diagnostic::new(message.severity).with_message(harmless(&message.title));
        diagnostic.code = message.code.map(str::to_owned);
        let nowhere = File::new(String::new(), String::new());
        let mut file = &nowhere;
        let label = harmless(&message.label);
        if let Some(place) = message.place {
            file = self.files.entry(place.file).or_insert_with(|| {
                let source = &self.sources[place.file];
                File::new(harmless(&source.name), harmless_lines(&source.text))
            });
            match byte_range(file, place) {
                Some(range) => diagnostic.labels.push(Label::primary((), range).with_message(label)),
                None => diagnostic
                    .notes
                    .extend([format!("at {}:{}:{}", file.name(), place.line, place.column), label]),
            }
        }
        diagnostic.notes.push(message.block.iter().map(|line| harmless(line)).collect::<Vec<_>>().join("\n"));
        diagnostic.notes.extend(message.notes.iter().map(|note| harmless(note)));
        diagnostic.notes.retain(|note| !note.is_empty());
        emit_to_write_style(&mut self.buffer, &Config::default(), file, &diagnostic)
            .expect("the range lies in the file, and the buffer is in memory");
    }

    pub fn line(&mut self, text: &str) {
        writeln!(self.buffer, "{}", harmless(text)).expect("the buffer is in memory");
    }

    pub fn finish(self) -> Vec<u8> {
        self.buffer.into_inner()
    }
}

/// `None` if the file does not have that text to show.
fn byte_range(file: &File, place: Place) -> Option<Range<usize>> {
    let offset = |line: u32, column: u32| {
        let range = file.line_range((), (line as usize).checked_sub(1)?).ok()?;
        let text = Some(file.source()[range.clone()].trim_end_matches('\n'))
            .filter(|text| text.len() <= LONGEST_LINE)?;
        let mut boundaries = text.char_indices().map(|(offset, _)| offset).chain([text.len()]);
        Some(range.start + boundaries.nth((column as usize).checked_sub(1)?)?)
    };
    let start = offset(place.line, place.column).filter(|_| !file.source().is_empty())?;
    Some(start..offset(place.end_line, place.end_column).unwrap_or(start).max(start))
}
