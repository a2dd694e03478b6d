//! Reads the files that go with a program, however they were saved.

use std::io::{ErrorKind, Read};
use std::path::Path;

use certanalyze_frontend::Error;
use certanalyze_frontend::syntax::decode;
use serde::de::DeserializeOwned;

const MAX_BYTES: u64 = 256 << 20;

pub fn cannot_read(path: &Path, error: &std::io::Error) -> Error {
    let why = match error.kind() {
        ErrorKind::NotFound => "no such file".to_owned(),
        ErrorKind::IsADirectory => "it is a folder".to_owned(),
        _ => error.to_string(),
    };
    Error::new(format!("cannot read {}: {why}", path.display()))
}

pub fn text(path: &Path) -> Result<String, Error> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|error| cannot_read(path, &error))? as u64 > MAX_BYTES {
        return Err(Error::new(format!(
            "{} is larger than the limit of {} MiB",
            path.display(),
            MAX_BYTES >> 20
        )));
    }
    Ok(decode(&bytes))
}

/// `what` is the kind of file, with its article.
pub fn json<T: DeserializeOwned>(path: &Path, what: &str) -> Result<T, Error> {
    let text = text(path)?;
    serde_json::from_str(&text).map_err(|error| {
        let why = if text.trim().is_empty() { "it is empty".to_owned() } else { error.to_string() };
        Error::new(format!("{} is not {what}: {why}", path.display()))
    })
}
