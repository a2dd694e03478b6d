//! Runs the strategies in turn, each only while some check is still open.

use std::time::Instant;

use certanalyze_checker::Proof;
use certanalyze_frontend::ir::{Program, Warning};

use crate::candidates;
use crate::engine::{self, Subject};
use crate::hints::Hints;
use crate::plan::Plan;
use crate::refute::Refuter;
use crate::stats::{Attempt, Stats};
use crate::strategy::{CONVEX, FIRST, LADDER, Method, PREDICATES, Precision};
use crate::transition::Semantics;
use crate::{Analysis, Effort, Settings};

/// The work that the first walk may do before it hurries: this much, and this much again for each edge.
const CONVEX_WORK: (u64, u64) = (2_000_000, 2_000);
/// Many run-time alarms are true, so they get this fraction of what an assertion gets.
const RUN_TIME_DIVISOR: u64 = 200;
/// A later walk is expected to take up to this many times the work of the first.
const FINER_WALK_FACTOR: u64 = 5;

struct Climb<'p> {
    subject: Subject<'p>,
    refuter: Option<Refuter<'p>>,
    /// For each check, whether it is neither proved nor refuted.
    open: Vec<bool>,
    proof: Proof,
    warnings: Vec<Warning>,
    stats: Stats,
    /// Whether the deadline has cut some strategy short.
    was_cut: bool,
}

pub fn climb(program: &Program, settings: &Settings) -> Analysis {
    let plan = Plan::new(program);
    let mut semantics = Semantics::new(program);
    let mut hints = Hints::new(program, &mut semantics);
    hints.suggest(candidates::suggestions(program, &settings.candidates));
    let subject = Subject {
        program,
        plan: &plan,
        semantics,
        hints,
        trace: settings.trace.clone(),
        watch: settings.watch.clone(),
    };
    let open = vec![true; program.checks.len()];
    let mut climb = Climb {
        subject,
        refuter: None,
        open,
        proof: Proof::default(),
        stats: Stats::default(),
        warnings: Vec::new(),
        was_cut: false,
    };

    let allowance = CONVEX_WORK.0 + CONVEX_WORK.1 * plan.size as u64;
    let is_wanted = |name: &str| settings.without.iter().all(|skipped| skipped != name);
    if is_wanted(FIRST) && !climb.attempt(FIRST, &Method::Walk(CONVEX), allowance) {
        let trivial = Method::Walk(Precision { trivial_contracts: true, ..CONVEX });
        climb.attempt("convex, with trivial contracts", &trivial, allowance);
    }
    let finer_work = FINER_WALK_FACTOR * climb.stats.meter.work;
    let separators = climb.subject.hints.suggested.values().map(|it| it.separators.len()).max();
    if let Some(predicates) = separators.filter(|_| !settings.candidates.is_empty() && climb.open_count() > 0)
    {
        climb.attempt("stored-invariants", &Method::Walk(Precision { predicates, ..PREDICATES }), allowance);
    }
    for (least, factor) in [(Effort::Normal, 1), (Effort::High, 20)] {
        for strategy in LADDER.iter().filter(|strategy| settings.effort >= least && is_wanted(strategy.name))
        {
            let mut open = program.checks.iter().zip(&climb.open).filter(|(_, open)| **open).peekable();
            if open.peek().is_none() {
                break;
            }
            let follows_stated = matches!(&strategy.method, Method::Walk(walk) if walk.follows_stated);
            if follows_stated && climb.subject.hints.stated.is_empty() {
                continue;
            }
            let for_assertion = open.any(|(check, _)| check.kind.is_stated());
            let allowance = if for_assertion {
                strategy.work
            } else {
                let floor = match strategy.method {
                    Method::Walk(_) => finer_work.min(strategy.least_work),
                    Method::Run(_) => strategy.least_work,
                };
                floor.max(strategy.work / RUN_TIME_DIVISOR)
            };
            climb.attempt(strategy.name, &strategy.method, factor * allowance);
        }
    }
    let timed_out = climb.was_cut && (climb.open_count() > 0 || climb.proof.walks.is_empty());
    let Climb { subject, mut proof, mut stats, refuter, warnings, .. } = climb;
    proof.atoms = subject.semantics.atoms;
    proof.trackers = subject.semantics.trackers.all;
    proof.only_run = refuter.as_ref().and_then(|refuter| refuter.only_run);
    proof.counterexamples = refuter.map(|refuter| refuter.found).unwrap_or_default();
    stats.steps = proof.walks.iter().map(Vec::len).sum();
    Analysis { proof, warnings, stats, timed_out }
}

impl Climb<'_> {
    fn open_count(&self) -> usize {
        self.open.iter().filter(|open| **open).count()
    }

    /// Returns whether the strategy ran to its end.
    fn attempt(&mut self, strategy: &'static str, method: &Method, allowance: u64) -> bool {
        let (started, before) = (Instant::now(), self.open_count());
        let watch = self.subject.watch.clone();
        watch.announce(strategy, before);
        let (outcome, work) = match method {
            _ if watch.is_late() => (Err("the time is up"), 0),
            Method::Walk(precision) => self.walk(precision, allowance),
            Method::Run(search) => {
                let refuter = self.refuter.get_or_insert_with(|| Refuter::new(self.subject.program));
                let work = refuter.work;
                let affordable = allowance.min(watch.steps_left());
                refuter.watch = watch.clone();
                search(refuter, &mut self.open, affordable);
                self.was_cut |= affordable < allowance && refuter.work - work >= affordable;
                (Ok(()), refuter.work - work)
            }
        };
        self.was_cut |= watch.is_late();
        let settled = outcome.map(|()| before - self.open_count());
        self.stats.attempts.push(Attempt { strategy, time: started.elapsed(), work, settled });
        outcome.is_ok()
    }

    /// Makes one walk, and keeps it if it is the first or proves something new.
    fn walk(&mut self, precision: &Precision, allowance: u64) -> (Result<(), &'static str>, u64) {
        let (walk, meter) = engine::walk(&mut self.subject, precision, &self.open, allowance);
        self.stats.meter.add(&meter);
        let walk = match walk {
            Ok(walk) => walk,
            Err(why) => return (Err(why), meter.work),
        };
        let program = self.subject.program;
        for function in walk.hurried_in.iter().map(|id| &program[*id]) {
            let has_alarm = walk.alarms.iter().any(|check| program[*check].function == function.name);
            let message =
                format!("the work budget ran out, so the results in `{}` are coarser", function.name);
            self.warnings.extend(has_alarm.then_some(Warning { message, place: Some(function.place) }));
        }
        let before = self.open_count();
        self.open.fill(false);
        walk.alarms.iter().for_each(|check| self.open[check.index()] = true);
        if self.open_count() < before || self.proof.walks.is_empty() {
            self.proof.walks.push(walk.steps);
        }
        (Ok(()), meter.work)
    }
}
