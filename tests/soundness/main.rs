//! Generates integer programs, certifies them, and holds every claim against runs in the interpreter.
//!
//! `CERTANALYZE_SEEDS=1000` or `CERTANALYZE_SEEDS=1000..2000` chooses other seeds than the first few.
//! A failure prints the program, reduced.

mod calibrate;
mod csmith;
mod generate;
mod invariant;
mod observe;
mod random;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use certanalyze_analyzer::{Effort, Settings, analyze};
use certanalyze_frontend::ir::Program;
use certanalyze_frontend::source::Sources;
use certanalyze_frontend::syntax::with_deep_stack;
use certanalyze_frontend::{Options, load};

use observe::Coverage;

const SEEDS: u64 = 24;
const RUNS: u64 = 120;

/// A false claim, or a failure of the pipeline.
#[derive(Debug)]
struct Finding {
    /// What a reduced program must still show.
    kind: &'static str,
    detail: String,
}

impl Finding {
    fn new(kind: &'static str, detail: impl ToString) -> Self {
        Self { kind, detail: detail.to_string() }
    }
}

fn seeds(by_default: u64) -> Range<u64> {
    let Ok(setting) = std::env::var("CERTANALYZE_SEEDS") else { return 0..by_default };
    let (first, end) = setting.split_once("..").unwrap_or(("0", &setting));
    let number = |text: &str| text.parse().expect("CERTANALYZE_SEEDS is N or FIRST..END");
    number(first)..number(end)
}

fn configuration(seed: u64) -> (Options, Settings) {
    let (mut options, mut settings) = (Options::default(), Settings::default());
    options.target.wrapv = seed % 5 == 4;
    options.target.unsigned_char = seed % 7 == 6;
    settings.effort = match seed % 8 {
        3 => Effort::Low,
        7 => Effort::High,
        _ => Effort::Normal,
    };
    (options, settings)
}

fn compile(lines: &[String], seed: u64) -> Result<Program, Finding> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("generated.i");
    std::fs::write(&path, lines.join("\n")).unwrap();
    load(&[path], &configuration(seed).0, &mut Sources::default()).map_err(|why| Finding::new("refused", why))
}

fn examine(lines: &[String], seed: u64, coverage: &mut Coverage) -> Result<(), Finding> {
    let pipeline = AssertUnwindSafe(|| {
        let program = compile(lines, seed)?;
        let proof = analyze(&program, &configuration(seed).1).proof;
        let verdicts =
            certanalyze_checker::check(&program, &proof).map_err(|why| Finding::new("rejected", why))?;
        let fuels = (0..RUNS).map(|run| if run % 15 == 0 { 20_000 } else { 1_500 });
        observe::runs(&program, &verdicts, seed, fuels, coverage)
    });
    catch_unwind(pipeline).unwrap_or_else(|_| Err(Finding::new("panic", "see above")))
}

/// Removes lines, with the blocks that they open, for as long as the finding keeps its kind.
fn reduce(mut lines: Vec<String>, mut finding: Finding, seed: u64) -> (Vec<String>, Finding) {
    // Any broken program is refused, so that finding would reduce to nothing.
    let mut shrank = finding.kind != "refused";
    while std::mem::take(&mut shrank) {
        for start in (0..lines.len()).rev() {
            let mut open = 0;
            let length = lines[start..].iter().position(|line| {
                open += line.matches('{').count() as i32 - line.matches('}').count() as i32;
                open == 0
            });
            let Some(end) = length.map(|length| start + length) else { continue };
            let removed = [&lines[..start], &lines[end + 1..]].concat();
            let unwrapped =
                (start < end).then(|| [&lines[..start], &lines[start + 1..end], &lines[end + 1..]].concat());
            for smaller in [removed].into_iter().chain(unwrapped) {
                if let Err(again) = examine(&smaller, seed, &mut Coverage::default())
                    && again.kind == finding.kind
                {
                    (lines, finding, shrank) = (smaller, again, true);
                    break;
                }
            }
        }
    }
    (lines, finding)
}

#[test]
fn no_run_contradicts_what_was_certified() {
    let mut coverage = Coverage::default();
    let mut failed = Vec::new();
    for seed in seeds(SEEDS) {
        with_deep_stack(|| {
            let lines = calibrate::assertions(generate::program(seed), seed);
            if let Err(finding) = examine(&lines, seed, &mut coverage) {
                let (lines, Finding { kind, detail }) = reduce(lines, finding, seed);
                let (options, settings) = configuration(seed);
                let (target, effort) = (options.target, settings.effort);
                println!(
                    "seed {seed}, {target:?}, effort {effort:?}\n{kind}: {detail}\n{}\n",
                    lines.join("\n")
                );
                failed.push(seed);
            }
        });
    }
    println!("{coverage:?}");
    assert_eq!(failed, [0; 0], "these seeds failed");
    let Coverage { arrivals_in_invariants, passes_of_proved_checks, failures } = coverage;
    let counts = [arrivals_in_invariants, passes_of_proved_checks, failures];
    assert!(seeds(SEEDS).count() < 20 || !counts.contains(&0), "the programs tested nothing");
}
