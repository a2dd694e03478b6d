//! Widening, up to the program's own conditions and each variable's stable bounds.

use certanalyze_domain::{Constraint, Int, LinearForm, Var};
use certanalyze_frontend::ir::{FunctionId, Program, Stmt};
use rustc_hash::FxHashMap;

use super::loops::Site;
use super::{Case, Engine};
use crate::forms::{at_most_zero, complement, dims, is_equality, plus, set, variable};
use crate::shape::Shape;
use crate::transition::Semantics;

/// After this many widenings only the thresholds that were tight are tried, since each new one costs a round.
const CLIMBING_WIDENINGS: usize = 6;
/// After this many, whatever is still unstable is dropped, which ends the iteration whatever the budgets do.
const MAX_WIDENINGS: usize = 24;
const MAX_THRESHOLDS_PER_VARIABLE: usize = 48;

/// For each variable, the forms `f` for which the program compares with `f <= 0`.
#[derive(Default)]
pub struct Thresholds(FxHashMap<Var, Vec<LinearForm>>);

impl Thresholds {
    pub fn new(program: &Program, semantics: &mut Semantics<'_>) -> Self {
        let mut thresholds = Self::default();
        for (id, function) in (0..).map(FunctionId).zip(&program.functions) {
            for edge in function.cfg.edge_indices() {
                if !matches!(function.cfg[edge], Stmt::Assume(_) | Stmt::Check(..)) {
                    continue;
                }
                let transition = semantics.transition(id, edge);
                for constraint in
                    transition.outcomes.iter().filter(|_| transition.learn).flat_map(|way| &way.1)
                {
                    let form = semantics.unwrapped(&constraint.form);
                    if is_equality(constraint) {
                        thresholds.add(program, &-&form);
                    }
                    thresholds.add(program, &form);
                }
            }
        }
        thresholds
    }

    fn add(&mut self, program: &Program, form: &LinearForm) {
        if !dims(form).all(|dim| variable(program, dim).is_some()) {
            return;
        }
        // A counter ends one step past its guard.
        for form in [form.clone(), plus(form, -1)] {
            for dim in dims(&form) {
                let known = self.0.entry(dim).or_default();
                if known.len() < MAX_THRESHOLDS_PER_VARIABLE && !known.contains(&form) {
                    known.push(form.clone());
                }
            }
        }
    }
}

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
            larger.grid.0.clear();
            return false;
        }
        let mut forms: Vec<LinearForm> =
            changed.iter().filter_map(|var| self.thresholds.0.get(var)).flatten().cloned().collect();
        if let Some(site) = site {
            forms.extend(self.predicates(site).iter().flat_map(|form| [form.clone(), complement(form)]));
        }
        forms.retain(|form| dims(form).all(|dim| larger.shape.constrains(dim)));
        let mut thresholds: Vec<Constraint> = set(forms).into_iter().map(at_most_zero).collect();
        if widenings >= CLIMBING_WIDENINGS || self.hurried() {
            thresholds.retain(|threshold| {
                old.shape.entails(&at_most_zero(plus(&threshold.form, 1)), &mut self.log).is_none()
            });
        }
        for &var in &changed {
            thresholds.extend(stable_bounds(&old.shape, &larger.shape, var));
        }
        larger.shape = old.shape.widen(&larger.shape, &thresholds, &mut self.log);
        true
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
