//! Polynomial approximations of the hull, for when the exact one is too dear: the affine hull, and the
//! weak join, which invents no direction but moves the operands' own constraints outwards.

use super::exact::push;
use super::{Group, Operands};
use crate::linear::compare_directions;
use crate::system::System;
use crate::{Constraint, Int, LinearForm, Ratio, Relation, Var};

/// The width of the coefficients of a direction that stands in for a wider one.
const NEARBY_BITS: u64 = 4;

impl Operands<'_> {
    /// Every equality that holds of both operands over `groups`.
    pub(super) fn affine_hull(&self, groups: &[Group]) -> System<'static> {
        let mut system = System::default();
        // The first form seen that is 0 on the left and another constant on the right.
        let mut moving: Option<(LinearForm, Int)> = None;
        for (form, right) in groups.iter().flat_map(|group| self.constant_forms(group)) {
            let form = match &moving {
                _ if right.is_zero() => form,
                Some((first, step)) => {
                    let (m, n) = Int::cancelling(&right, step);
                    LinearForm::combination(&m, &form, &n, first)
                }
                None => {
                    moving = Some((form, right));
                    continue;
                }
            };
            push(&mut system, Constraint::new(form, Relation::Eq));
        }
        system
    }

    /// A basis of the forms that are 0 on the left operand and constant on the right, with that constant.
    fn constant_forms(&self, group: &Group) -> Vec<(LinearForm, Int)> {
        let mut constant = Vec::new();
        // Forms that are 0 on the left, each with its value on the right, in echelon form on those values.
        let mut varying: Vec<(LinearForm, LinearForm)> = Vec::new();
        for fact in group.blocks[0].iter().flat_map(|block| block.equalities()) {
            let (mut form, mut value) = match self.provers[1].reduce(fact.form(), false) {
                Some(reduced) => (fact.form().scaled(&reduced.scale), reduced.form),
                None => (fact.form().clone(), fact.form().clone()),
            };
            for (other, other_value) in &varying {
                let (pivot, b) = &other_value.terms()[0];
                let Some(a) = value.get(*pivot) else { continue };
                let (m, n) = Int::cancelling(a, b);
                form = LinearForm::combination(&m, &form, &n, other);
                value = LinearForm::combination(&m, &value, &n, other_value);
                let common =
                    [&form, &value].iter().fold(Int::ZERO, |g, f| g.gcd(&f.content()).gcd(f.constant_term()));
                form.divide(&common);
                value.divide(&common);
            }
            if value.is_constant() {
                constant.push((form, value.constant_term().clone()));
            } else {
                varying.push((form, value));
            }
        }
        constant
    }

    /// The variables' bounds, and as many of the operands' constraints as the budget allows, each relaxed
    /// until it holds of both.
    pub(super) fn weak_join(&mut self, group: &Group) -> Vec<Constraint> {
        let mut directions = Vec::new();
        for fact in group.blocks.iter().flatten().flat_map(|block| block.facts()) {
            let is_kept = fact.constraint.is_equality() || self.budget.admits(fact.form());
            if fact.form().terms().len() > 1 && is_kept {
                directions.push(fact.form().clone());
                directions.extend(fact.constraint.is_equality().then(|| -fact.form()));
            }
        }
        directions.sort_by(|a, b| compare_directions(a.terms(), b.terms()));
        directions.dedup_by(|a, b| compare_directions(a.terms(), b.terms()).is_eq());
        // Or each join in a row could double the constraints.
        let most = self.budget.max_constraints;
        if directions.len() > most {
            directions.sort_by_cached_key(LinearForm::size);
            directions.truncate(most);
        }
        let mut rows = self.intervals(&group.vars);
        rows.extend(directions.iter().filter_map(|form| Some(at_most(form, &self.supremum(form)?))));
        rows
    }

    /// The bounds of `vars` over both operands, moved out to integers where they are too fine.
    pub(super) fn intervals(&mut self, vars: &[Var]) -> Vec<Constraint> {
        let mut rows = Vec::new();
        for form in
            vars.iter().flat_map(|var| [-1, 1].map(|sign| LinearForm::term(*var, sign.into(), Int::ZERO)))
        {
            let Some(bound) = self.supremum(&form) else { continue };
            let is_fine = bound.denom().bits() > self.budget.max_coefficient_bits;
            rows.push(at_most(&form, &if is_fine { Ratio::from(bound.ceil()) } else { bound }));
        }
        rows
    }

    /// A constraint of both operands whose small coefficients are nearly in the ratios of those of `form`.
    pub(super) fn nearby(&mut self, form: &LinearForm) -> Option<Constraint> {
        let sizes = || form.terms().iter().map(|term| term.1.abs());
        let widest = sizes().max()?.bits();
        let unit = sizes().filter(|size| size.bits() + NEARBY_BITS > widest).min()?;
        let round = |a: &Int| (&(a + a) + &unit).div_floor(&(&unit + &unit));
        let is_near = |a: &Int| (a - &(&round(a) * &unit)).bits() + 2 * NEARBY_BITS <= unit.bits();
        if !form.terms().iter().all(|term| is_near(&term.1)) {
            return None;
        }
        let direction = LinearForm::new(form.terms().iter().map(|(var, a)| (*var, round(a))), Int::ZERO);
        let bound = self
            .supremum(&direction)
            .filter(|_| direction.terms().len() > 1 && self.budget.admits(&direction))?;
        Some(at_most(&direction, &Ratio::from(bound.ceil())))
    }

    fn supremum(&mut self, form: &LinearForm) -> Option<Ratio> {
        let left = self.provers[0].bound(form, false)?.ratio();
        Some(left.max(self.provers[1].bound(form, false)?.ratio()))
    }
}

fn at_most(form: &LinearForm, bound: &Ratio) -> Constraint {
    let mut form = form.scaled(bound.denom());
    *form.constant_mut() -= bound.numer();
    Constraint::new(form, Relation::Le)
}
