//! Writes results, so that a file is replaced whole or not at all, and a closed pipe is no error.

use std::fs::{self, File};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};

use certanalyze_frontend::source::Sources;

use crate::failure::Failure;

#[derive(PartialEq, Eq)]
pub enum Destination {
    Stdout,
    /// A device or a pipe, which cannot be replaced.
    Stream(PathBuf),
    /// A regular file, which may not exist yet. Links are resolved.
    File(PathBuf),
}

impl Destination {
    /// Finds what can be known to fail before the analysis is spent on it.
    pub fn new(path: Option<&Path>, sources: &Sources) -> Result<Self, Failure> {
        let Some(path) = path.filter(|&path| path != Path::new("-") && path != Path::new("/dev/stdout"))
        else {
            return Ok(Self::Stdout);
        };
        match path.metadata() {
            Ok(found) if found.is_dir() => return Err(cannot_write(path, "it is a folder")),
            Ok(found) if !found.is_file() => return Ok(Self::Stream(path.to_owned())),
            Ok(found) if found.permissions().readonly() => return Err(cannot_write(path, "it is read-only")),
            _ => {}
        }
        let resolved = resolve(path).ok_or_else(|| cannot_write(path, "its folder does not exist"))?;
        if sources.iter().any(|(_, file)| fs::canonicalize(&file.name).is_ok_and(|file| file == resolved)) {
            return Err(cannot_write(path, "it is a source of the program"));
        }
        Ok(Self::File(resolved))
    }

    pub fn wants_colour(&self) -> bool {
        *self == Self::Stdout && wants_colour(&io::stdout())
    }

    pub fn write(&self, bytes: &[u8]) -> Result<(), Failure> {
        let (path, written) = match self {
            Self::Stdout => {
                let mut stdout = io::stdout().lock();
                (Path::new("standard output"), stdout.write_all(bytes).and_then(|()| stdout.flush()))
            }
            Self::Stream(path) => (path.as_path(), fs::write(path, bytes)),
            Self::File(path) => (path.as_path(), replace(path, bytes)),
        };
        match written {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(cannot_write(path, error)),
            _ => Ok(()),
        }
    }
}

fn cannot_write(path: &Path, why: impl std::fmt::Display) -> Failure {
    Failure::usage(format!("cannot write {}: {why}", path.display()))
}

fn resolve(path: &Path) -> Option<PathBuf> {
    fs::canonicalize(path).ok().or_else(|| {
        let folder = fs::canonicalize(Path::new(".").join(path.parent()?)).ok()?;
        Some(folder.join(path.file_name()?))
    })
}

/// Writes a neighbour of the file, and renames it into place.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let temporary = path.with_file_name(format!(".certanalyze-{}.tmp", std::process::id()));
    let mut file = File::create_new(&temporary)?;
    let mut finish = || {
        if let Ok(old) = path.metadata() {
            file.set_permissions(old.permissions())?;
        }
        file.write_all(bytes)?;
        file.sync_data()?;
        fs::rename(&temporary, path)
    };
    finish().inspect_err(|_| drop(fs::remove_file(&temporary)))
}

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    let setting = |name| std::env::var_os(name).unwrap_or_default();
    stream.is_terminal() && setting("NO_COLOR").is_empty() && setting("TERM") != "dumb"
}

/// If standard error is closed, there is nowhere left to complain.
pub fn to_stderr(bytes: &[u8]) {
    let _ = io::stderr().write_all(bytes);
}
