//! Building and running `driver.cpp`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use certanalyze_domain::trace::Trace;

use crate::Failure;

/// The compiled driver.
pub struct Driver(PathBuf);

/// What PPL did for one operation.
pub struct Reply {
    pub nanos: u64,
    /// The time spent before, on copies and dimensions.
    pub upkeep: u64,
    pub result: String,
}

impl Driver {
    /// Compiles the driver into `directory`, unless it is up to date there.
    pub fn build(directory: &Path) -> Result<Driver, Failure> {
        let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("driver.cpp");
        let program = directory.join("ppl-driver");
        let modified = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
        if modified(&program) <= modified(&source) {
            let partial = program.with_extension(std::process::id().to_string());
            let mut compiler = Command::new("c++");
            compiler
                .args(["-std=c++17", "-O2", "-o"])
                .args([&partial, &source])
                .args(["-lppl", "-lgmpxx", "-lgmp"]);
            if !compiler.status().map_err(|error| format!("cannot run c++: {error}"))?.success() {
                return Err(format!("cannot compile {}; is libppl-dev installed?", source.display()).into());
            }
            std::fs::rename(partial, &program)?;
        }
        Ok(Driver(program))
    }

    /// Replays `trace` `runs` times, and keeps each operation's least time.
    pub fn replay(&self, trace: &Trace, runs: usize) -> Result<Vec<Reply>, Failure> {
        let mut child = Command::new(&self.0)
            .arg(runs.to_string())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        // The driver reads all of its input before it writes.
        child.stdin.take().ok_or("no pipe to the driver")?.write_all(trace.to_string().as_bytes())?;
        let output = child.wait_with_output()?;
        let read = |line: &str| {
            let mut fields = line.split('\t');
            let (nanos, upkeep) = (fields.next()?.parse().ok()?, fields.next()?.parse().ok()?);
            Some(Reply { nanos, upkeep, result: fields.next()?.to_owned() })
        };
        let replies: Option<Vec<Reply>> = String::from_utf8(output.stdout)?.lines().map(read).collect();
        let complete =
            replies.filter(|replies| output.status.success() && replies.len() == trace.operations().len());
        complete.ok_or_else(|| format!("the PPL driver failed ({})", output.status).into())
    }
}
