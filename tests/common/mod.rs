//! Runs the binary.

use std::path::Path;
use std::process::Command;

#[derive(Debug)]
pub struct Run {
    /// -1 if a signal ended it.
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn certanalyze(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_certanalyze"));
    command.current_dir(folder);
    command
}

pub fn run(command: &mut Command) -> Run {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run {
        status: output.status.code().unwrap_or(-1),
        stdout: text(output.stdout),
        stderr: text(output.stderr),
    }
}
