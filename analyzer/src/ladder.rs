//! Runs the strategies in turn, each only while some check is still open.

use std::time::Instant;

use certanalyze_checker::Proof;
use certanalyze_frontend::ir::{CheckKind, Program};

use crate::engine::{self, Subject, Thresholds};
use crate::plan::Plan;
use crate::stats::{Attempt, Stats};
use crate::strategy::{CONVEX, LADDER, Precision};
use crate::transition::Semantics;
use crate::{Analysis, Effort, Settings};

/// The work that the first walk may do before it hurries: this much, and this much again for each edge.
const CONVEX_WORK: (u64, u64) = (2_000_000, 2_000);
/// The work that a further walk may do while an assertion is open.
const ASSERTION_WORK: u64 = 1_000_000;
/// The same while only run-time checks are open. Many of those alarms are true.
const RUN_TIME_WORK: u64 = 5_000;

struct Climb<'p> {
    subject: Subject<'p>,
    /// For each check, whether it is neither proved nor refuted.
    open: Vec<bool>,
    proof: Proof,
    stats: Stats,
}

pub fn climb(program: &Program, settings: &Settings) -> Analysis {
    let plan = Plan::new(program);
    let mut semantics = Semantics::new(program);
    let thresholds = Thresholds::new(program, &mut semantics);
    let subject = Subject { program, plan: &plan, semantics, thresholds, trace: settings.trace.clone() };
    let mut climb = Climb {
        subject,
        open: vec![true; program.checks.len()],
        proof: Proof::default(),
        stats: Stats::default(),
    };

    let allowance = CONVEX_WORK.0 + CONVEX_WORK.1 * plan.size as u64;
    if !climb.walk("convex", &CONVEX, allowance) {
        climb.walk(
            "convex, with trivial contracts",
            &Precision { trivial_contracts: true, ..CONVEX },
            allowance,
        );
    }
    for (least, factor) in [(Effort::Normal, 1), (Effort::High, 20)] {
        for (name, precision) in LADDER.iter().filter(|_| settings.effort >= least) {
            if let Some(work) = climb.worth() {
                climb.walk(name, precision, factor * work);
            }
        }
    }
    let Climb { subject, mut proof, mut stats, .. } = climb;
    proof.atoms = subject.semantics.atoms;
    stats.steps = proof.walks.iter().map(Vec::len).sum();
    Analysis { proof, stats }
}

impl Climb<'_> {
    /// The work that the open checks are worth, or `None` if there is none.
    fn worth(&self) -> Option<u64> {
        let open = self.subject.program.checks.iter().zip(&self.open).filter(|(_, open)| **open);
        open.map(|(check, _)| if check.kind == CheckKind::Assertion { ASSERTION_WORK } else { RUN_TIME_WORK })
            .max()
    }

    /// Makes one walk, and keeps it if it is the first or proves something new. Returns whether it was completed.
    fn walk(&mut self, strategy: &'static str, precision: &Precision, allowance: u64) -> bool {
        let started = Instant::now();
        let (walk, meter) = engine::walk(&mut self.subject, precision, &self.open, allowance);
        let settled = walk.map(|walk| {
            let count = |open: &[bool]| open.iter().filter(|open| **open).count();
            let before = count(&self.open);
            self.open.fill(false);
            walk.alarms.iter().for_each(|check| self.open[check.index()] = true);
            let settled = before - count(&self.open);
            if settled > 0 || self.proof.walks.is_empty() {
                self.proof.walks.push(walk.steps);
            }
            settled
        });
        self.stats.meter.add(&meter);
        self.stats.attempts.push(Attempt { strategy, time: started.elapsed(), work: meter.work, settled });
        settled.is_some()
    }
}
