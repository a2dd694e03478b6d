//! `cargo bench -p certanalyze-ppl -- FILE...` times traces in both libraries, and prints two tables.

use std::path::Path;
use std::process::ExitCode;

use certanalyze_domain::trace::Trace;
use certanalyze_ppl::Failure;
use certanalyze_ppl::driver::Driver;
use certanalyze_ppl::tables::Tables;

const RUNS: usize = 5;

fn compare(files: &[String]) -> Result<Tables, Failure> {
    if files.is_empty() {
        return Err("usage: cargo bench -p certanalyze-ppl -- FILE...".into());
    }
    let driver = Driver::build(Path::new(env!("CARGO_TARGET_TMPDIR")))?;
    let mut tables = Tables::default();
    for file in files {
        let mut measure = || tables.measure(&driver, &std::fs::read_to_string(file)?.parse::<Trace>()?, RUNS);
        measure().map_err(|error| format!("{file}: {error}"))?;
    }
    Ok(tables)
}

fn main() -> ExitCode {
    let files: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    match compare(&files) {
        Ok(tables) => print!("{tables}"),
        Err(error) => {
            eprintln!("error: {error}");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}
