//! Guesses that an accumulator grows no faster than the loop's counter: `sum <= 255*i`.
//!
//! An exact hull finds this by itself, but not the budgeted hull of a loop that changes many variables.
//! A guess holds on entry. If it is not inductive, the next widening drops it.

use certanalyze_domain::{Constraint, Int, LinearForm, Var};

use super::Engine;
use crate::forms::{at_most_zero, plus};
use crate::shape::Shape;

/// The states of a loop's head at its first widening.
pub struct Growth<'a> {
    pub entry: &'a Shape,
    pub old: &'a Shape,
    /// What one round from `old` brings back.
    pub back: &'a Shape,
    pub widened: &'a Shape,
}

impl Engine<'_, '_> {
    pub(super) fn guess_rates(&mut self, growth: &Growth<'_>) -> Vec<Constraint> {
        let mut changed: Vec<Var> = growth.old.differing(growth.back);
        changed.retain(|var| growth.entry.constrains(*var) && !self.semantics.trackers.is_lane_bound(*var));
        // Each form whose upper bound has moved, and by how much.
        let mut moved = Vec::new();
        for form in changed.into_iter().map(LinearForm::var).flat_map(|x| [-&x, x]) {
            if let Some(old) = self.ceiling(growth.old, &form)
                && let Some(new) = self.ceiling(growth.back, &form).filter(|new| *new != old)
            {
                moved.push((form, &new - &old));
            }
        }
        // This one falls in each round. It is the more useful if it cannot fall forever.
        let falling: Vec<_> = moved.iter().filter(|(_, step)| step.is_negative()).collect();
        let bounded = falling.iter().find(|(form, _)| self.ceiling(growth.widened, &-form).is_some());
        let Some((counter, step)) = bounded.or(falling.first()) else { return Vec::new() };

        let mut guesses = Vec::new();
        for (form, gain) in moved.iter().filter(|(_, gain)| gain.is_positive()) {
            let lead = &form.scaled(&-step) + &counter.scaled(gain);
            if lead.terms().len() == 2
                && self.ceiling(growth.widened, form).is_none()
                && self.ceiling(growth.widened, &lead).is_none()
                && let Some(most) = self.ceiling(growth.entry, &lead)
            {
                guesses.push(at_most_zero(plus(&lead, -&most)));
            }
        }
        guesses
    }

    fn ceiling(&mut self, shape: &Shape, form: &LinearForm) -> Option<Int> {
        Some(shape.maximize(&[], form, &mut self.log).ok()??.0.ceil())
    }
}
