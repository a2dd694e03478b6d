//! Widening, up to the program's own conditions and each variable's stable bounds.

use certanalyze_domain::{Constraint, Int, LinearForm, Var};

use super::loops::Site;
use super::{Case, Engine};
use crate::forms::{at_most_zero, complement, dims, plus, set, variable};
use crate::grid::Congruence;
use crate::shape::Shape;

/// After this many widenings only the thresholds that were tight are tried, since each new one costs a round.
/// The second figure is for the bounds of one variable in a thrifty walk.
const CLIMBING_WIDENINGS: [usize; 2] = [6, 2];
/// After this many, whatever is still unstable is dropped, which ends the iteration whatever the budgets do.
pub const MAX_WIDENINGS: usize = 24;
/// The bounds of an array's values are widened only after this many.
const PATIENT_WIDENINGS: usize = 2;

impl Engine<'_, '_> {
    /// Extrapolates `larger` from `old`, which has been widened `widenings` times before. Returns
    /// `false` once it has taken to dropping whole blocks, after which nothing may be added back.
    pub(super) fn widen(
        &mut self,
        site: Option<Site<'_>>,
        old: &Case,
        larger: &mut Case,
        widenings: usize,
    ) -> bool {
        let changed = old.shape.differing(&larger.shape);
        if widenings >= MAX_WIDENINGS {
            let mut kept = old.shape.clone();
            for block in old.shape.blocks(changed) {
                if !block
                    .facts()
                    .iter()
                    .all(|fact| larger.shape.entails(&fact.constraint, &mut self.log).is_some())
                {
                    kept.remove_block(block.vars()[0]);
                }
            }
            larger.shape = kept;
            let is_stable = |row: &Congruence| {
                old.grid.0.iter().any(|same| (&same.form, &same.modulus) == (&row.form, &row.modulus))
            };
            larger.grid.0.retain(|row| widenings < 2 * MAX_WIDENINGS && is_stable(row));
            return false;
        }
        // Each threshold that is too low costs a round, and the conditions of other loops are seldom right.
        let thresholds =
            if self.precision.is_thrifty() { &self.hints.inner_thresholds } else { &self.hints.thresholds };
        let mut forms: Vec<LinearForm> =
            changed.iter().filter_map(|var| thresholds.get(var)).flatten().cloned().collect();
        if let Some(site) = site {
            forms.extend(self.predicates(site).iter().flat_map(|form| [form.clone(), complement(form)]));
        }
        forms.retain(|form| dims(form).all(|dim| larger.shape.constrains(dim)));
        let mut thresholds: Vec<Constraint> = set(forms).into_iter().map(at_most_zero).collect();
        let (is_thrifty, is_hurried) = (self.precision.is_thrifty(), self.hurried());
        thresholds.retain(|threshold| {
            let climbs = CLIMBING_WIDENINGS[usize::from(is_thrifty && threshold.form.terms().len() == 1)];
            // A counter that has reached its guard ends one step further.
            let slack = if widenings < CLIMBING_WIDENINGS[0] && !is_hurried { 2 } else { 1 };
            (widenings < climbs && !is_hurried)
                || old.shape.entails(&at_most_zero(plus(&threshold.form, slack)), &mut self.log).is_none()
        });
        if let Some(site) = site {
            let ends =
                site.component.nodes.iter().filter_map(|node| self.hints.ends.get(&(site.function, *node)));
            let suggested = self.hints.suggested.get(&(site.function, site.component.head));
            let ends = ends
                .chain(suggested.map(|it| &it.thresholds))
                .flatten()
                .filter(|form| dims(form).all(|dim| larger.shape.constrains(dim)));
            thresholds.extend(ends.cloned().map(at_most_zero));
        }
        thresholds.extend(self.scan_limits(&larger.shape, &changed).into_iter().map(at_most_zero));
        for &var in &changed {
            // What is stored often settles only after the counters have been widened.
            if widenings < PATIENT_WIDENINGS && self.semantics.trackers.is_lane_bound(var) {
                thresholds.extend(larger.shape.facts_of([var]).map(|fact| fact.constraint.clone()));
            }
            thresholds.extend(stable_bounds(&old.shape, &larger.shape, var));
        }
        larger.shape = old.shape.widen(&larger.shape, &thresholds, &mut self.log);
        true
    }

    /// That a scan has not passed its terminator, which the first rounds do not show if the string is long.
    fn scan_limits(&self, shape: &Shape, changed: &[Var]) -> Vec<LinearForm> {
        let mut limits = Vec::new();
        for [offset, end] in
            self.scanned.iter().filter(|scan| dims(&scan[1]).all(|dim| shape.constrains(dim)))
        {
            if dims(offset).all(|dim| shape.constrains(dim)) {
                limits.push(offset - end);
            } else {
                // The offset is a copy, as in `*p++`.
                let counters = changed.iter().filter(|var| variable(self.program, **var).is_some());
                limits.extend(counters.map(|var| &LinearForm::var(*var) - end));
            }
        }
        set(limits)
    }
}

/// A bound that is redundant in the polyhedron may be the only one that is inductive. A lower bound
/// that has moved falls back on zero.
fn stable_bounds(old: &Shape, larger: &Shape, var: Var) -> impl Iterator<Item = Constraint> + use<> {
    let ((old_low, old_high), (low, high)) = (old.interval(var), larger.interval(var));
    let x = LinearForm::var(var);
    let low = low.map(|low| plus(&-&x, if old_low.as_ref() == Some(&low) { low.floor() } else { Int::ZERO }));
    let high = high.filter(|high| old_high.as_ref() == Some(high)).map(|high| plus(&x, -&high.ceil()));
    low.into_iter().chain(high).map(at_most_zero)
}
