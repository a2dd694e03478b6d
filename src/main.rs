//! The command line: reads the program, has it analyzed and checked, and prints what was certified.

mod arguments;
mod failure;
mod output;
mod report;

use std::process::ExitCode;
use std::time::Instant;

use certanalyze_checker::Verdicts;
use certanalyze_frontend::ir::Program;
use certanalyze_frontend::source::Sources;
use certanalyze_frontend::syntax::with_deep_stack;

use arguments::{Arguments, Format};
use failure::Failure;
use output::Destination;
use report::Certified;

/// The exit statuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Success = 0,
    /// Certified, but some check is unknown or violated.
    Alarms = 1,
    BadInput = 2,
    /// The proof was rejected, or the program has a bug.
    NothingClaimed = 3,
}

fn main() -> ExitCode {
    std::panic::set_hook(Box::new(failure::report_panic));
    let exit = guarded(|| {
        let arguments = Arguments::from_command_line();
        let mut sources = Sources::default();
        with_deep_stack(|| run(&arguments, &mut sources)).unwrap_or_else(|failure| failure.report(&sources))
    });
    ExitCode::from(exit as u8)
}

fn guarded(work: impl FnOnce() -> Exit + std::panic::UnwindSafe) -> Exit {
    std::panic::catch_unwind(work).unwrap_or(Exit::NothingClaimed)
}

fn run(arguments: &Arguments, sources: &mut Sources) -> Result<Exit, Failure> {
    let mut stats = Stats::default();
    let options = arguments.options();
    let program = stats
        .time("frontend", || certanalyze_frontend::load(&arguments.files, &options, sources))
        .map_err(|error| failure::mention_empty_files(error, &arguments.files))?;
    let destination = Destination::new(arguments.output.as_deref(), sources)?;
    if arguments.dump_cfg {
        destination.write(report::graphviz(&program).as_bytes())?;
        return Ok(Exit::Success);
    }
    let harness =
        arguments.harness.as_deref().map(|path| Destination::new(Some(path), sources)).transpose()?;
    if harness.as_ref() == Some(&destination) {
        return Err(Failure::usage("--harness and -o name the same file"));
    }

    let verdicts = certify(&program, arguments, &mut stats)?;
    let certified = Certified { program: &program, verdicts: &verdicts, sources };
    let text = stats.time("report", || match arguments.format {
        Format::Text => report::text(&certified, destination.wants_colour()),
        Format::Json => report::json(&certified),
    });
    destination.write(&text)?;
    if let Some(destination) = harness {
        match report::harness(&certified, &options) {
            Some(harness) => destination.write(harness.as_bytes())?,
            None => output::to_stderr(b"note: no check is violated, so no harness was written\n"),
        }
    }
    if arguments.stats {
        stats.print();
    }
    Ok(if verdicts.checks().iter().all(|check| check.status.holds()) { Exit::Success } else { Exit::Alarms })
}

fn certify(program: &Program, arguments: &Arguments, stats: &mut Stats) -> Result<Verdicts, Failure> {
    let analysis = stats.time("analyzer", || certanalyze_analyzer::analyze(program, &arguments.settings()));
    let verdicts = stats.time("checker", || certanalyze_checker::check(program, &analysis.proof))?;
    stats.counts = analysis.stats.lines();
    let certificates = report::certificate_counts(verdicts.certificates());
    stats.counts.extend(certificates.map(|(name, count)| (format!("validated {name}"), count.to_string())));
    Ok(verdicts)
}

/// What `--stats` prints, as names and values.
#[derive(Default)]
struct Stats {
    times: Vec<(String, String)>,
    counts: Vec<(String, String)>,
}

impl Stats {
    fn time<T>(&mut self, phase: &str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.times.push((phase.to_owned(), format!("{:.2} ms", start.elapsed().as_secs_f64() * 1e3)));
        result
    }

    fn print(&self) {
        let lines = || self.times.iter().chain(&self.counts);
        let width = lines().map(|(name, _)| name.len()).max().unwrap_or(0);
        let text: String = lines().map(|(name, value)| format!("{name:width$}  {value}\n")).collect();
        output::to_stderr(text.as_bytes());
    }
}

#[test]
fn a_panic_on_the_deep_stack_claims_nothing() {
    assert_eq!(guarded(|| with_deep_stack(|| panic!("a bug"))), Exit::NothingClaimed);
}
