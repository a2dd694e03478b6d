//! Counts the work done. Budgets are in these units, never in seconds, so that results repeat.

use std::time::Duration;

/// A kind of operation on polyhedra.
#[derive(Clone, Copy)]
pub enum Operation {
    Meet,
    Assignment,
    Projection,
    Hull,
    Inclusion,
    Widening,
    Query,
    Statement,
}

const NAMES: [&str; 8] = [
    "meets",
    "assignments",
    "projections",
    "hulls",
    "inclusions",
    "widenings",
    "bound queries",
    "statements",
];

#[derive(Clone, Debug, Default)]
pub struct Meter {
    counts: [u64; NAMES.len()],
    /// Roughly, the number of constraints handled.
    pub work: u64,
}

impl Meter {
    pub fn count(&mut self, operation: Operation, size: usize) {
        self.counts[operation as usize] += 1;
        self.work += 1 + size as u64;
    }

    pub fn add(&mut self, other: &Self) {
        self.counts.iter_mut().zip(other.counts).for_each(|(sum, count)| *sum += count);
        self.work += other.work;
    }
}

/// What one strategy cost and gained.
#[derive(Clone, Debug)]
pub struct Attempt {
    pub strategy: &'static str,
    pub time: Duration,
    pub work: u64,
    /// The checks that it proved or refuted, or why it gave up.
    pub settled: Result<usize, &'static str>,
}

/// What an analysis cost.
#[derive(Clone, Debug, Default)]
pub struct Stats {
    pub(crate) meter: Meter,
    pub(crate) attempts: Vec<Attempt>,
    pub(crate) steps: usize,
}

impl Stats {
    /// The strategies that proved or refuted some check.
    pub fn successes(&self) -> impl Iterator<Item = &'static str> {
        self.attempts
            .iter()
            .filter(|attempt| attempt.settled.is_ok_and(|count| count > 0))
            .map(|attempt| attempt.strategy)
    }

    /// Labels and values, for `--stats`.
    pub fn lines(&self) -> Vec<(String, String)> {
        let attempts = self.attempts.iter().map(|attempt| {
            let outcome = attempt
                .settled
                .map_or_else(|why| format!("gave up ({why})"), |count| format!("settled {count}"));
            let cost = format!("{:.2} ms, work {}", attempt.time.as_secs_f64() * 1e3, attempt.work);
            (format!("strategy {}", attempt.strategy), format!("{outcome}, {cost}"))
        });
        let counts =
            NAMES.iter().zip(self.meter.counts).map(|(name, count)| ((*name).to_owned(), count.to_string()));
        attempts.chain(counts).chain([("proof steps".to_owned(), self.steps.to_string())]).collect()
    }
}
