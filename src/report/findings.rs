//! Merges what was certified for each entry function into one result for each check and each loop.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use certanalyze_checker::{Bounds, CheckVerdict, Status};
use certanalyze_frontend::Target;
use certanalyze_frontend::ir::{Check, CheckKind, Cursor, LoopId, Program, Warning};
use certanalyze_frontend::source::{FileId, Place, Sources};
use serde::Serialize;

use super::{Certified, certificate_counts};
use crate::certify::Outcome;
use crate::project::Loaded;

/// All that a report may read.
pub struct Report<'a> {
    pub runs: Vec<Certified<'a>>,
    pub sources: &'a Sources,
    /// The files that were named, with their bytes.
    pub files: &'a [(FileId, Vec<u8>)],
    pub target: Target,
    /// The kinds of check that are reported.
    pub kinds: Vec<CheckKind>,
    /// Those of the selected kinds, in source order.
    pub checks: Vec<Finding<'a>>,
    /// How many checks of the other kinds do not hold.
    pub unselected_alarms: usize,
    pub loops: Vec<LoopFinding<'a>>,
    pub assumptions: Vec<String>,
    pub warnings: Vec<Warning>,
    pub unreached: &'a [String],
    pub timed_out: bool,
}

/// A check, with its worst verdict over all entry functions.
pub struct Finding<'a> {
    /// The first run that gives this verdict.
    pub run: Certified<'a>,
    pub verdict: &'a CheckVerdict,
    pub check: &'a Check,
    /// Where the operands lie when it fails, in any run.
    pub bounds: Vec<Bounds>,
    pub accepted: Option<Acceptance>,
}

/// Why an alarm does not count in the exit status.
#[derive(Clone, Serialize)]
#[serde(tag = "by", rename_all = "lowercase")]
pub enum Acceptance {
    Comment { reason: String },
    Baseline,
}

impl std::fmt::Display for Acceptance {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Comment { reason } if reason.is_empty() => f.write_str("allowed by a comment"),
            Self::Comment { reason } => write!(f, "allowed: {reason}"),
            Self::Baseline => f.write_str("in the baseline"),
        }
    }
}

/// A loop, and the cases of which one holds there whichever the entry function.
#[derive(Clone)]
pub struct LoopFinding<'a> {
    pub place: Place,
    pub function: &'a str,
    pub cases: Vec<String>,
    /// A weaker invariant, which names no pointer.
    pub integer_cases: Vec<String>,
    /// The loop in each program that has it.
    pub instances: Vec<(&'a Program, LoopId)>,
}

impl LoopFinding<'_> {
    /// As one C expression over mathematical integers.
    pub fn invariant(&self) -> String {
        disjunction(&self.cases)
    }

    /// The pointers and arrays that the invariant may name.
    pub(super) fn cursors(&self) -> impl Iterator<Item = &Cursor> {
        self.instances.iter().flat_map(|(program, at)| &program[*at].cursors)
    }

    /// Adds the cases that it does not have yet.
    pub(super) fn admit(&mut self, cases: &[String], integer_cases: &[String]) {
        for (own, other) in [(&mut self.cases, cases), (&mut self.integer_cases, integer_cases)] {
            let new: Vec<String> = other.iter().filter(|case| !own.contains(case)).cloned().collect();
            own.extend(new);
            if own.iter().any(|case| case == "1") {
                *own = vec!["1".to_owned()];
            }
        }
    }
}

pub(super) fn disjunction(cases: &[String]) -> String {
    match cases {
        [] => "0".to_owned(),
        [only] => only.clone(),
        cases => cases.iter().map(|case| format!("({case})")).collect::<Vec<_>>().join(" || "),
    }
}

/// Higher is worse.
pub(super) fn rank(status: Status) -> u8 {
    match status {
        Status::Unreachable => 0,
        Status::Proved => 1,
        Status::Unknown => 2,
        Status::Violated => 3,
    }
}

impl Finding<'_> {
    pub fn is_alarm(&self) -> bool {
        !self.verdict.status.holds()
    }

    /// Whether it makes the exit status 1.
    pub fn counts_against(&self) -> bool {
        self.is_alarm() && self.accepted.is_none()
    }

    pub fn file(&self) -> &str {
        self.run.file_name(self.check.place)
    }

    fn absorb(&mut self, mut other: Self) {
        if rank(other.verdict.status) > rank(self.verdict.status) {
            std::mem::swap(self, &mut other);
        }
        if !other.is_alarm() {
            return;
        }
        self.bounds.retain_mut(|own| {
            let name = &self.run.program[own.variable].name;
            let theirs = other.bounds.iter().find(|theirs| other.run.program[theirs.variable].name == *name);
            theirs
                .map(|theirs| (own.low, own.high) = (own.low.min(theirs.low), own.high.max(theirs.high)))
                .is_some()
        });
    }
}

impl<'a> Report<'a> {
    pub fn new(
        loaded: &'a Loaded,
        outcomes: &'a [Outcome],
        sources: &'a Sources,
        kinds: Vec<CheckKind>,
    ) -> Self {
        let certified = |((entry, program), outcome): (&'a (String, Program), &'a Outcome)| Certified {
            entry,
            program,
            verdicts: &outcome.verdicts,
            sources,
        };
        let runs: Vec<Certified> = loaded.project.programs.iter().zip(outcomes).map(certified).collect();
        let (checks, unselected): (Vec<_>, Vec<_>) =
            checks(&runs).into_iter().partition(|finding| kinds.contains(&finding.check.kind));
        let mut stated = HashSet::new();
        let assumptions =
            runs.iter().flat_map(|run| &run.program.assumptions).filter(|it| stated.insert(*it));
        let mut warned = BTreeSet::new();
        let warnings = loaded.warnings.iter().chain(runs.iter().flat_map(|run| &run.program.warnings));
        let warnings = warnings.chain(outcomes.iter().flat_map(|outcome| &outcome.warnings));
        let mut warnings: Vec<Warning> =
            warnings.filter(|it| warned.insert((it.place, &it.message))).cloned().collect();
        let timed_out = outcomes.iter().any(|outcome| outcome.timed_out);
        let message = "the time ran out, so a longer search may settle more of the unknown checks";
        warnings.extend(timed_out.then(|| Warning { message: message.to_owned(), place: None }));
        Self {
            sources,
            files: &loaded.project.files,
            target: loaded.target,
            kinds,
            checks,
            unselected_alarms: unselected.iter().filter(|finding| finding.is_alarm()).count(),
            loops: loops(&runs),
            assumptions: assumptions.cloned().collect(),
            warnings,
            unreached: &loaded.project.unreached,
            timed_out,
            runs,
        }
    }

    /// How many checks have each status.
    pub(super) fn counts(&self) -> [(&'static str, usize); 4] {
        [Status::Proved, Status::Unreachable, Status::Unknown, Status::Violated].map(|status| {
            (status.name(), self.checks.iter().filter(|it| it.verdict.status == status).count())
        })
    }

    pub(super) fn accepted(&self) -> usize {
        self.checks.iter().filter(|finding| finding.accepted.is_some()).count()
    }

    /// How many certificates of each kind were validated in all.
    pub fn certificates(&self) -> [(&'static str, u64); 6] {
        let mut sums = certificate_counts(&Default::default());
        for run in &self.runs {
            sums.iter_mut()
                .zip(certificate_counts(run.verdicts.certificates()))
                .for_each(|(sum, own)| sum.1 += own.1);
        }
        sums
    }
}

/// A macro can put like checks at one place. The first of one run is taken for the first of another, and so on.
fn checks<'a>(runs: &[Certified<'a>]) -> Vec<Finding<'a>> {
    let (mut findings, mut positions) = (Vec::<Finding>::new(), HashMap::new());
    for &run in runs {
        let mut repeats = HashMap::new();
        for verdict in run.verdicts.checks() {
            let check = &run.program[verdict.check];
            let finding = Finding { run, verdict, check, bounds: verdict.bounds.clone(), accepted: None };
            if runs.len() == 1 {
                findings.push(finding);
                continue;
            }
            let key = (check.place, check.kind, &check.function, &check.failure);
            let repeat = *repeats.entry(key).and_modify(|count| *count += 1).or_insert(0_usize);
            let position = *positions.entry((key, repeat)).or_insert(findings.len());
            match findings.get_mut(position) {
                Some(known) => known.absorb(finding),
                None => findings.push(finding),
            }
        }
    }
    findings.sort_by_key(|finding| (finding.check.place, finding.check.kind));
    findings
}

/// Each file that includes a static function has a copy of it, so with several runs the loops that
/// share a place cannot be told apart, and are united.
fn loops<'a>(runs: &[Certified<'a>]) -> Vec<LoopFinding<'a>> {
    let mut findings = BTreeMap::new();
    for run in runs {
        for (index, verdict) in run.verdicts.loops().iter().enumerate() {
            let source_loop = &run.program[verdict.at];
            let (place, function) = (source_loop.place, run.program[source_loop.function].name.as_str());
            let finding = findings
                .entry((place, (runs.len() == 1).then_some(index), function))
                .or_insert_with(|| LoopFinding {
                    place,
                    function,
                    cases: Vec::new(),
                    integer_cases: Vec::new(),
                    instances: Vec::new(),
                });
            finding.admit(&verdict.cases, &verdict.integer_cases);
            finding.instances.push((run.program, verdict.at));
        }
    }
    findings.into_values().collect()
}
