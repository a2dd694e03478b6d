//! Times traces in both libraries, and prints two tables; or prints the trace of one analysis.

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use certanalyze_ppl::Failure;
use certanalyze_ppl::driver::Driver;
use certanalyze_ppl::record::trace_of;
use certanalyze_ppl::tables::Tables;

const RUNS: usize = 5;
const USAGE: &str = "usage: cargo bench -p certanalyze-ppl -- (FILE... | --print FILE)
Each FILE is a C program or a trace, with an absolute path.";

fn run(arguments: &[String]) -> Result<String, Failure> {
    match arguments {
        [flag, file] if flag == "--print" => {
            Ok(trace_of(Path::new(file)).map_err(|error| format!("{file}: {error}"))?.to_string())
        }
        files if files.is_empty() || files.iter().any(|file| file.starts_with('-')) => Err(USAGE.into()),
        files => {
            let driver = Driver::build(Path::new(env!("CARGO_TARGET_TMPDIR")))?;
            let mut tables = Tables::default();
            for file in files {
                let outcome =
                    trace_of(Path::new(file)).and_then(|trace| tables.measure(&driver, &trace, RUNS));
                outcome.map_err(|error| format!("{file}: {error}"))?;
            }
            Ok(tables.to_string())
        }
    }
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let outcome = run(&arguments).and_then(|text| Ok(std::io::stdout().write_all(text.as_bytes())?));
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
