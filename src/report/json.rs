//! The report for programs. Integers of the analyzed program are strings, since they may need 128 bits.

use std::collections::BTreeMap;

use certanalyze_checker::{Bounds, CheckVerdict, LoopVerdict, Status};
use certanalyze_frontend::ir::{InputId, InputKind};
use certanalyze_frontend::source::Place;
use serde::Serialize;

use super::{Certified, certificate_counts, input_value, is_control};

#[derive(Serialize)]
struct Report<'a> {
    schema: u32,
    certified: bool,
    loops: Vec<Loop<'a>>,
    checks: Vec<Check<'a>>,
    assumptions: &'a [String],
    warnings: Vec<Warning<'a>>,
    unreached: &'a [String],
    summary: BTreeMap<&'static str, usize>,
    certificates: BTreeMap<&'static str, u64>,
}

#[derive(Serialize)]
struct Location<'a> {
    file: &'a str,
    line: u32,
    column: u32,
}

#[derive(Serialize)]
struct Loop<'a> {
    #[serde(flatten)]
    location: Location<'a>,
    function: &'a str,
    invariant: String,
}

#[derive(Serialize)]
struct Check<'a> {
    #[serde(flatten)]
    location: Location<'a>,
    function: &'a str,
    kind: &'static str,
    status: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    bounds: Vec<Range<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    inputs: Option<Vec<Input<'a>>>,
}

#[derive(Serialize)]
struct Range<'a> {
    variable: &'a str,
    low: String,
    high: String,
}

#[derive(Serialize)]
struct Input<'a> {
    #[serde(flatten)]
    location: Location<'a>,
    source: &'a str,
    kind: &'static str,
    value: String,
}

#[derive(Serialize)]
struct Warning<'a> {
    #[serde(flatten)]
    location: Option<Location<'a>>,
    message: &'a str,
}

pub fn json(report: &Certified) -> Vec<u8> {
    let Certified { program, verdicts, .. } = *report;
    let warnings = program.warnings.iter().map(|warning| Warning {
        location: warning.place.map(|place| location(report, place)),
        message: &warning.message,
    });
    let whole = Report {
        schema: 1,
        certified: true,
        loops: verdicts.loops().iter().map(|verdict| source_loop(report, verdict)).collect(),
        checks: verdicts.checks().iter().map(|verdict| check(report, verdict)).collect(),
        assumptions: &program.assumptions,
        warnings: warnings.collect(),
        unreached: &program.unreached,
        summary: report.counts().into(),
        certificates: certificate_counts(verdicts.certificates()).into(),
    };
    let text = serde_json::to_string_pretty(&whole).expect("every key is a string");
    // JSON itself escapes only the controls of ASCII.
    let mut escaped = String::with_capacity(text.len() + 1);
    for character in text.chars().chain(['\n']) {
        match character != '\n' && is_control(character) {
            true => escaped += &format!("\\u{:04x}", u32::from(character)),
            false => escaped.push(character),
        }
    }
    escaped.into_bytes()
}

fn location<'a>(report: &'a Certified, place: Place) -> Location<'a> {
    Location { file: report.file_name(place), line: place.line, column: place.column }
}

fn source_loop<'a>(report: &'a Certified, verdict: &LoopVerdict) -> Loop<'a> {
    let source_loop = &report.program[verdict.at];
    Loop {
        location: location(report, source_loop.place),
        function: &report.program[source_loop.function].name,
        invariant: verdict.invariant(),
    }
}

fn check<'a>(report: &'a Certified, verdict: &CheckVerdict) -> Check<'a> {
    let check = &report.program[verdict.check];
    let range = |bounds: &Bounds| Range {
        variable: &report.program[bounds.variable].name,
        low: bounds.low.to_string(),
        high: bounds.high.to_string(),
    };
    let inputs = || verdict.inputs.iter().map(|&(id, value)| input(report, id, value)).collect();
    Check {
        location: location(report, check.place),
        function: &check.function,
        kind: check.kind.name(),
        status: verdict.status.name(),
        message: (!verdict.status.holds()).then_some(&check.failure),
        bounds: verdict.bounds.iter().map(range).collect(),
        inputs: (verdict.status == Status::Violated).then(inputs),
    }
}

fn input<'a>(report: &'a Certified, id: InputId, value: i128) -> Input<'a> {
    let input = &report.program[id];
    let kind = match input.kind {
        InputKind::Result => "result",
        InputKind::Parameter => "parameter",
        InputKind::Volatile => "volatile",
        InputKind::Uninitialized => "uninitialized",
        InputKind::Library => "library",
        _ => "external",
    };
    Input {
        location: location(report, input.place),
        source: &input.source,
        kind,
        value: input_value(input, value),
    }
}
