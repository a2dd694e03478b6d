//! Lets a caller follow a search, and end it. Without a deadline no result depends on the clock.

use std::sync::mpsc::Sender;
use std::time::Instant;

/// The interpreter cannot be interrupted, so a run is cut to what it would do in the time left at this rate.
const STEPS_PER_SECOND: f64 = 20e6;

/// The caller's side of a search.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Watch {
    /// When to stop, with the complete walks and the counterexamples found by then.
    pub deadline: Option<Instant>,
    /// Gets the name of each strategy as it starts, and the number of checks that are open.
    pub progress: Option<Sender<(&'static str, usize)>>,
}

impl Watch {
    pub(crate) fn announce(&self, strategy: &'static str, open: usize) {
        // Nobody need be listening.
        let _ = self.progress.as_ref().map(|sender| sender.send((strategy, open)));
    }

    pub(crate) fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// How many steps of the interpreter there is time for.
    pub(crate) fn steps_left(&self) -> u64 {
        let seconds = |deadline: Instant| deadline.saturating_duration_since(Instant::now()).as_secs_f64();
        self.deadline.map_or(u64::MAX, |deadline| (seconds(deadline) * STEPS_PER_SECOND) as u64)
    }
}
