//! Limits under which an operation gives a coarser result rather than blow up. They count work, never
//! time, so results repeat.

use crate::LinearForm;

/// How much an operation may spend. Whatever the limits, its result contains the exact one, and the
/// work beyond them is that of a few linear programs for each constraint and variable of the operands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Budget {
    /// The most variables whose exact hull is taken together.
    pub max_variables: usize,
    /// The most inequalities that a hull or a projection may produce at once.
    pub max_constraints: usize,
    /// New inequalities with a wider coefficient on a variable are dropped.
    pub max_coefficient_bits: u64,
    /// The most elementary steps, of a few machine operations each, for one attempt at an exact hull.
    pub max_work: u64,
}

impl Budget {
    /// No limit: operations are exact.
    pub const UNLIMITED: Budget = Budget {
        max_variables: usize::MAX,
        max_constraints: usize::MAX,
        max_coefficient_bits: u64::MAX,
        max_work: u64::MAX,
    };

    pub(crate) fn admits(&self, form: &LinearForm) -> bool {
        form.terms().iter().all(|(_, a)| a.bits() <= self.max_coefficient_bits)
    }
}

impl Default for Budget {
    fn default() -> Budget {
        Budget { max_variables: 10, max_constraints: 200, max_coefficient_bits: 40, max_work: 2_000_000 }
    }
}

/// What an attempt may still use.
pub(crate) struct Meter {
    pub work: u64,
    /// The most rows that a conversion may hold at once.
    pub most_rows: usize,
}

impl Meter {
    pub fn new(work: u64) -> Meter {
        Meter { work, most_rows: usize::MAX }
    }

    /// `None` once the work has run out.
    #[inline]
    pub fn spend(&mut self, work: usize) -> Option<()> {
        self.work = self.work.checked_sub(work as u64)?;
        Some(())
    }
}
