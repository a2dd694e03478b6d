//! Certificate files: proofs that are saved, to be checked again without a search.
//!
//! ```text
//! magic, version, index, seal, then for each entry its remarks and its proof, seal
//! ```
//!
//! All up to the first seal is the same in every version, so any release can reuse any file's invariants.

mod fingerprint;
mod invariants;
mod layout;
#[cfg(test)]
mod tests;
mod wire;

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use certanalyze_analyzer::Candidate;
use certanalyze_checker::Proof;
use certanalyze_frontend::Error;
use certanalyze_frontend::ir::{Program, Warning};

use crate::certify::Outcome;
use crate::input::cannot_read;
use fingerprint::fingerprint;
use invariants::Stored;
use wire::{Reader, Wire, Writer, invalid, wire};

/// The line end and the high bit show a file that was passed along as text.
const MAGIC: &[u8] = b"\x89certanalyze\r\n";
const VERSION: u32 = 1;
const RELEASE: &str = env!("CARGO_PKG_VERSION");

/// What a file is about.
pub struct Index {
    version: u32,
    release: String,
    entries: Vec<Entry>,
}

struct Entry {
    name: String,
    fingerprint: Vec<u8>,
    invariants: Vec<Stored>,
}

/// What the search said of itself. It is repeated in the report, and claims nothing.
struct Remarks {
    timed_out: bool,
    /// Each with the position of the function that it is about.
    warnings: Vec<(Option<u32>, String)>,
}

wire! {
    struct Index { version, release, entries }
    struct Entry { name, fingerprint, invariants }
    struct Remarks { timed_out, warnings }
}

/// A proof from a file, which the checker has yet to see.
pub struct Saved {
    pub proof: Proof,
    pub warnings: Vec<Warning>,
    pub timed_out: bool,
}

pub fn write(out: &mut dyn Write, programs: &[(String, Program)], outcomes: &[Outcome]) -> io::Result<()> {
    let out = &mut Writer::new(out);
    let entry = |((name, program), outcome): (&(String, Program), &Outcome)| Entry {
        name: name.clone(),
        fingerprint: fingerprint(program),
        invariants: invariants::stored(program, &outcome.verdicts),
    };
    MAGIC.iter().try_for_each(|&byte| out.byte(byte))?;
    Index {
        version: VERSION,
        release: RELEASE.to_owned(),
        entries: programs.iter().zip(outcomes).map(entry).collect(),
    }
    .put(out)?;
    out.seal()?;
    for ((_, program), outcome) in programs.iter().zip(outcomes) {
        let warning = |warning: &Warning| {
            let function =
                program.functions.iter().position(|function| Some(function.place) == warning.place);
            (function.map(|position| position as u32), warning.message.clone())
        };
        Remarks { timed_out: outcome.timed_out, warnings: outcome.warnings.iter().map(warning).collect() }
            .put(out)?;
        outcome.proof.put(out)?;
    }
    out.seal()
}

/// One proof for each of the programs, which must be those that the file was made for.
pub fn read(path: &Path, programs: &[(String, Program)]) -> Result<Vec<Saved>, Error> {
    let mut file = open(path)?;
    let input = &mut Reader::new(&mut file);
    let index = get_index(input).map_err(|error| unreadable(path, &error))?;
    if let Some(difference) = index.difference(programs) {
        return Err(Error::new(format!("{} {difference}", path.display()))
            .note("--reuse in place of --check proves this program again, from the file's invariants"));
    }
    get_proofs(input, programs).map_err(|error| unreadable(path, &error))
}

impl Index {
    pub fn read(path: &Path) -> Result<Self, Error> {
        get_index(&mut Reader::new(&mut open(path)?)).map_err(|error| unreadable(path, &error))
    }

    /// From the entry of that name, or else from the first.
    pub fn candidates(&self, entry: &str, program: &Program) -> Vec<Candidate> {
        let stored = self.entries.iter().find(|stored| stored.name == entry).or(self.entries.first());
        stored.map(|stored| invariants::candidates(program, &stored.invariants)).unwrap_or_default()
    }

    fn difference(&self, programs: &[(String, Program)]) -> Option<String> {
        let Self { version, release, entries } = self;
        if (*version, release.as_str()) != (VERSION, RELEASE) {
            return Some(format!(
                "is from release {release:.40} (format {version}), and this is {RELEASE} (format {VERSION})"
            ));
        }
        if !entries.iter().map(|entry| &entry.name).eq(programs.iter().map(|(name, _)| name)) {
            let names: Vec<&str> = entries.iter().map(|entry| entry.name.as_str()).collect();
            return Some(format!("is for other entry functions: {:.200}", names.join(", ")));
        }
        let (entry, _) = entries
            .iter()
            .zip(programs)
            .find(|(entry, (_, program))| entry.fingerprint != fingerprint(program))?;
        Some(format!(
            "has another fingerprint for `{}`: the code, its headers or the options have changed",
            entry.name
        ))
    }
}

fn open(path: &Path) -> Result<File, Error> {
    let opened = File::open(path)
        .and_then(|file| if file.metadata()?.len() > wire::MAX_BYTES { wire::too_large() } else { Ok(file) });
    opened.map_err(|error| unreadable(path, &error))
}

fn unreadable(path: &Path, error: &io::Error) -> Error {
    match error.kind() {
        ErrorKind::InvalidData => {
            Error::new(format!("{} is not a usable certificate: {error}", path.display()))
                .note("--certificate writes a new one")
        }
        _ => cannot_read(path, error),
    }
}

fn get_index(input: &mut Reader) -> io::Result<Index> {
    for &wanted in MAGIC {
        if input.byte()? != wanted {
            return invalid("it does not start like one");
        }
    }
    let index = Index::get(input)?;
    input.seal().map(|()| index)
}

fn get_proofs(input: &mut Reader, programs: &[(String, Program)]) -> io::Result<Vec<Saved>> {
    let mut saved = Vec::new();
    for (_, program) in programs {
        let Remarks { timed_out, warnings } = Remarks::get(input)?;
        let warning = |(function, message): (Option<u32>, String)| Warning {
            message,
            place: function.and_then(|position| Some(program.functions.get(position as usize)?.place)),
        };
        saved.push(Saved {
            proof: layout::get_proof(input)?,
            warnings: warnings.into_iter().map(warning).collect(),
            timed_out,
        });
    }
    input.seal()?;
    if input.is_at_end()? { Ok(saved) } else { invalid("it goes on past its end") }
}
