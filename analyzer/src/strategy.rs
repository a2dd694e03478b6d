//! The ladder: ever dearer ways to walk through the program.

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
    pub congruences: bool,
    /// The most predicates by which an invariant is split.
    pub predicates: usize,
    /// Whether every contract claims nothing.
    pub trivial_contracts: bool,
    /// Whether to hurry on, rather than give up, once the allowance is spent.
    pub must_finish: bool,
}

/// The first rung, which always runs.
pub const CONVEX: Precision = Precision {
    cases: 1,
    peeled: 0,
    unrolled: 0,
    delay: 1,
    narrowings: 1,
    congruences: false,
    predicates: 0,
    trivial_contracts: false,
    must_finish: true,
};

const PATHS: Precision =
    Precision { cases: 16, peeled: 1, delay: 2, narrowings: 2, must_finish: false, ..CONVEX };

/// The further rungs, in the order in which they are tried.
pub const LADDER: &[(&str, Precision)] = &[
    ("paths", PATHS),
    ("congruences", Precision { congruences: true, ..PATHS }),
    ("predicates", Precision { predicates: 4, cases: 64, congruences: true, delay: 1, ..PATHS }),
    ("unrolling", Precision { peeled: 12, unrolled: 256, ..PATHS }),
    ("more predicates", Precision { predicates: 12, cases: 64, congruences: true, delay: 1, ..PATHS }),
];
