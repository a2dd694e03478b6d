//! Measuring traces side by side, and the paper's two tables of the times.

use std::collections::BTreeMap;
use std::fmt;

use certanalyze_domain::trace::{Operation, Trace};
use certanalyze_domain::{Steps, Unrecorded};

use crate::driver::Driver;
use crate::{Failure, agreement, timing};

/// The least problem size of each column.
const SIZES: [usize; 6] = [0, 2, 6, 11, 21, 41];

/// A number of operations, and their nanoseconds.
#[derive(Clone, Copy, Default)]
struct Cell {
    count: u64,
    ppl: u64,
    upkeep: u64,
    plain: u64,
    certified: u64,
}

impl Cell {
    fn plus(self, other: &Cell) -> Cell {
        let Cell { count, ppl, upkeep, plain, certified } = *other;
        Cell {
            count: self.count + count,
            ppl: self.ppl + ppl,
            upkeep: self.upkeep + upkeep,
            plain: self.plain + plain,
            certified: self.certified + certified,
        }
    }

    fn speedup(&self) -> f64 {
        self.ppl as f64 / self.plain.max(1) as f64
    }

    /// What certificates add, in percent.
    fn overhead(&self) -> f64 {
        100.0 * (self.certified as f64 / self.plain.max(1) as f64 - 1.0)
    }
}

/// Times by operation and by problem size. `Display` writes them as Markdown.
#[derive(Default)]
pub struct Tables {
    rows: BTreeMap<&'static str, [Cell; SIZES.len()]>,
    simple_hulls: Cell,
}

impl Tables {
    /// Replays `trace` `runs` times in each library, checks that they agree, and adds each operation's
    /// least time.
    pub fn measure(&mut self, driver: &Driver, trace: &Trace, runs: usize) -> Result<(), Failure> {
        let replies = driver.replay(trace, runs)?;
        let problems = agreement::check(trace, &replies)?;
        let mut cells: Vec<_> = replies
            .iter()
            .map(|reply| Cell {
                count: 1,
                ppl: reply.nanos,
                upkeep: reply.upkeep,
                plain: u64::MAX,
                certified: u64::MAX,
            })
            .collect();
        let mut steps = Steps::default();
        for _ in 0..runs {
            steps.clear();
            let results =
                timing::replay(trace, &mut Unrecorded).into_iter().zip(timing::replay(trace, &mut steps));
            for (at, (plain, certified)) in results.enumerate() {
                if let Some(answer) =
                    [plain.1, certified.1].iter().flatten().find(|answer| **answer != replies[at].result)
                {
                    return Err(format!(
                        "{}: {answer}, but PPL says {}",
                        trace.operations()[at],
                        replies[at].result
                    )
                    .into());
                }
                cells[at].plain = cells[at].plain.min(plain.0);
                cells[at].certified = cells[at].certified.min(certified.0);
            }
        }
        for ((operation, problem), cell) in trace.operations().iter().zip(problems).zip(cells) {
            if problem.is_simple_hull {
                self.simple_hulls = self.simple_hulls.plus(&cell);
            }
            if !matches!(operation, Operation::Load(_)) {
                let column = SIZES.partition_point(|least| *least <= problem.size) - 1;
                let total = &mut self.rows.entry(operation.name()).or_default()[column];
                *total = total.plus(&cell);
            }
        }
        Ok(())
    }

    /// The number of operations measured.
    pub fn count(&self) -> u64 {
        self.rows.values().flatten().map(|cell| cell.count).sum()
    }
}

impl fmt::Display for Tables {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all = std::array::from_fn(|column| {
            self.rows.values().fold(Cell::default(), |sum, row| sum.plus(&row[column]))
        });
        let rows = || self.rows.iter().chain([(&"all", &all)]);
        writeln!(
            f,
            "| Operation | Count | PPL, ms | Library, ms | PPL / library | With upkeep | Certificates |"
        )?;
        writeln!(f, "|---|{}", "--:|".repeat(6))?;
        let sums = rows().map(|(name, row)| (*name, row.iter().fold(Cell::default(), Cell::plus)));
        for (name, sum) in sums.chain([("simple hulls alone", self.simple_hulls)]) {
            let [ppl, plain] = [sum.ppl, sum.plain].map(|nanos| nanos as f64 / 1e6);
            let (count, speedup, overhead) = (sum.count, sum.speedup(), sum.overhead());
            let with_upkeep = Cell { ppl: sum.ppl + sum.upkeep, ..sum }.speedup();
            writeln!(
                f,
                "| {name} | {count} | {ppl:.1} | {plain:.1} | {speedup:.1} | {with_upkeep:.1} | {overhead:+.0}% |"
            )?;
        }
        write!(f, "\n| PPL / library (count), by size |")?;
        SIZES.windows(2).try_for_each(|pair| write!(f, " {}-{} |", pair[0], pair[1] - 1))?;
        writeln!(f, " {}+ |\n|---|{}", SIZES[SIZES.len() - 1], "--:|".repeat(SIZES.len()))?;
        for (name, row) in rows() {
            write!(f, "| {name} |")?;
            for cell in row {
                if cell.count > 0 {
                    write!(f, " {:.1} ({}) |", cell.speedup(), cell.count)?
                } else {
                    write!(f, " |")?
                }
            }
            writeln!(f)?;
        }
        Ok(())
    }
}
