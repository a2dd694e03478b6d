//! What `--stats` prints.

use std::time::{Duration, Instant};

use crate::output;
use crate::report::harmless;

/// The time of each phase, summed over the entry functions, and counts as names and values.
#[derive(Default)]
pub struct Stats {
    times: Vec<(&'static str, Duration)>,
    counts: Vec<(String, String)>,
}

impl Stats {
    pub fn time<T>(&mut self, phase: &'static str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.spend(phase, start.elapsed());
        result
    }

    fn spend(&mut self, phase: &'static str, time: Duration) {
        match self.times.iter_mut().find(|(name, _)| *name == phase) {
            Some((_, sum)) => *sum += time,
            None => self.times.push((phase, time)),
        }
    }

    pub fn count(&mut self, counts: impl IntoIterator<Item = (String, String)>) {
        self.counts.extend(counts);
    }

    /// Adds what was spent on one entry function, under its name if it is one of several.
    pub fn add(&mut self, other: &Self, entry: Option<&String>) {
        other.times.iter().for_each(|&(phase, time)| self.spend(phase, time));
        let prefix = entry.map_or_else(String::new, |entry| format!("{}: ", harmless(entry)));
        self.count(other.counts.iter().map(|(name, value)| (format!("{prefix}{name}"), value.clone())));
    }

    pub fn print(&self) {
        let times = self
            .times
            .iter()
            .map(|(phase, time)| ((*phase).to_owned(), format!("{:.2} ms", time.as_secs_f64() * 1e3)));
        let lines: Vec<(String, String)> = times.chain(self.counts.iter().cloned()).collect();
        let width = lines.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
        let text: String = lines.iter().map(|(name, value)| format!("{name:width$}  {value}\n")).collect();
        output::to_stderr(text.as_bytes());
    }
}
