//! The ladder: ever dearer ways to settle a check.

use crate::refute::Refuter;

/// How finely one walk looks at the program.
#[derive(Clone, Debug)]
pub struct Precision {
    /// The most cases that a state keeps apart where paths meet.
    pub cases: usize,
    /// The rounds of each loop that run before its invariant is sought.
    pub peeled: usize,
    /// The same, for as long as no case has left the loop.
    pub unrolled: usize,
    /// How often an invariant grows by a hull before it is widened.
    pub delay: usize,
    pub narrowings: usize,
    /// The most inequalities between variables that one block keeps.
    pub relations: usize,
    /// The most variables that a hull relates at once.
    pub fused: usize,
    pub congruences: bool,
    /// The most predicates by which an invariant is split.
    pub predicates: usize,
    /// Whether the conditions of stated invariants are the first of those predicates.
    pub follows_stated: bool,
    /// Whether a recursive function gets a contract for each list of constant arguments.
    pub tabulates: bool,
    /// Whether the contracts of recursive functions claim nothing.
    pub trivial_contracts: bool,
    /// Whether to hurry on, rather than give up, once the allowance is spent.
    pub must_finish: bool,
}

impl Precision {
    /// Whether it trades some precision for speed even within its allowance.
    pub fn is_thrifty(&self) -> bool {
        self.relations < usize::MAX
    }
}

/// The name of the first rung.
pub const FIRST: &str = "convex";

/// The first rung, which always runs.
pub const CONVEX: Precision = Precision {
    cases: 1,
    peeled: 0,
    unrolled: 0,
    delay: 1,
    narrowings: 1,
    relations: 10,
    fused: 4,
    congruences: false,
    predicates: 0,
    follows_stated: false,
    tabulates: false,
    trivial_contracts: false,
    must_finish: true,
};

const PATHS: Precision = Precision {
    cases: 16,
    peeled: 1,
    delay: 2,
    narrowings: 2,
    relations: usize::MAX,
    fused: 10,
    must_finish: false,
    ..CONVEX
};

pub const PREDICATES: Precision =
    Precision { predicates: 4, cases: 64, congruences: true, delay: 1, ..PATHS };

/// A search for inputs that fail the open checks, with an allowance in steps of the interpreter.
type Search = fn(&mut Refuter<'_>, &mut [bool], u64);

pub enum Method {
    Walk(Precision),
    Run(Search),
}

/// A rung of the ladder.
pub struct Strategy {
    pub name: &'static str,
    pub method: Method,
    /// Its allowance while an assertion is open.
    pub work: u64,
    /// What it gets even for run-time checks alone. A walk gets what it is expected to take, if that is less.
    pub least_work: u64,
}

const fn walk(name: &'static str, precision: Precision) -> Strategy {
    Strategy { name, method: Method::Walk(precision), work: 600_000, least_work: 0 }
}

const fn run(name: &'static str, search: Search, work: u64, least_work: u64) -> Strategy {
    Strategy { name, method: Method::Run(search), work, least_work }
}

/// The further rungs, in the order in which they are tried. Many alarms are true, so a cheap
/// refutation comes before any dearer proof.
pub const LADDER: &[Strategy] = &[
    run("random-runs", |refuter, open, work| refuter.guess(open, work), 16_000, 16_000),
    run("solved-paths", |refuter, open, work| refuter.explore(open, work), 40_000, 20_000),
    Strategy {
        work: 3_000_000,
        least_work: 250_000,
        ..walk("all-facets", Precision { relations: usize::MAX, fused: 10, must_finish: false, ..CONVEX })
    },
    walk("paths", PATHS),
    walk("congruences", Precision { congruences: true, ..PATHS }),
    walk("tabulation", Precision { tabulates: true, cases: 64, ..PATHS }),
    run("more-random-runs", |refuter, open, work| refuter.guess(open, work), 2_000_000, 0),
    walk("predicates", PREDICATES),
    walk("unrolling", Precision { peeled: 12, unrolled: 256, ..PATHS }),
    walk("stated-invariants", Precision { predicates: 12, follows_stated: true, ..PREDICATES }),
    run("more-solved-paths", |refuter, open, work| refuter.explore(open, work), 6_000_000, 0),
    run("long-runs", |refuter, open, work| refuter.persist(open, work), 30_000_000, 0),
    run(crate::ONLY_RUN, |refuter, open, work| refuter.finish(open, work), 30_000_000, 30_000_000),
];
