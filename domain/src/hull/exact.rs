//! The exact closed hull of two products.
//!
//! Lift each group of variables on its own: put the left operand at `λ = 0`, the right one at `λ = 1`,
//! and take their hull. The hull of the products is what remains of all these constraints once `λ` is
//! eliminated. So the cost is that of the largest group, not exponential in the number of groups.

use super::generators::{self, Cone};
use super::{Group, Operands};
use crate::budget::Meter;
use crate::linear::{Vars, spare_var};
use crate::project::resolvent;
use crate::system::{Inequality, System};
use crate::{Constraint, Fact, Int, LinearForm, Ratio, Relation, Unrecorded, Var};

impl Operands<'_> {
    /// The minimal system of the hull of `groups`; `None` if it exceeds the budget.
    pub(super) fn exact(&self, groups: &[Group]) -> Option<System> {
        let mut meter = Meter(self.budget.max_work);
        let system = match groups {
            [group] => {
                let mut system = System::default();
                self.group_hull(group, None, &mut meter)?.into_iter().for_each(|row| push(&mut system, row));
                system.inequalities.iter_mut().for_each(|row| row.suspect = false);
                system
            }
            _ => self.fuse(groups, &mut meter)?,
        };
        (system.inequalities.len() <= self.budget.max_constraints).then_some(system)
    }

    fn fuse(&self, groups: &[Group], meter: &mut Meter) -> Option<System> {
        let lambda = spare_var(|var| groups.iter().any(|group| group.vars.contains(&var)));
        let mut system = System::default();
        let mut inequalities = Vec::new();
        for (index, group) in groups.iter().enumerate() {
            for row in self.group_hull(group, Some(lambda), meter)? {
                if row.is_equality() { push(&mut system, row) } else { inequalities.push((index, row)) }
            }
        }
        let ends = [
            LinearForm::term(lambda, Int::MINUS_ONE, Int::ZERO),
            LinearForm::term(lambda, Int::ONE, Int::MINUS_ONE),
        ];
        let ends = ends.map(|form| Constraint::new(form, Relation::Le));
        if system.equalities.iter().any(|row| row.fact.form().get(lambda).is_some()) {
            inequalities.into_iter().map(|row| row.1).chain(ends).for_each(|row| push(&mut system, row));
            system.eliminate_by_equality(lambda, &mut Unrecorded);
            system.prune();
            return Some(system);
        }
        let (mut upper, mut lower) = (Vec::new(), Vec::new());
        for (index, row) in inequalities.into_iter().chain(ends.map(|row| (0, row))) {
            push(&mut system, row);
            let Some(Inequality { fact, .. }) = system.inequalities.pop_if(|row| row.suspect) else {
                continue;
            };
            let owner = (fact.form().vars().any(|var| var != lambda)).then_some(index);
            match fact.form().get(lambda).map(Int::is_positive) {
                Some(true) => upper.push((owner, fact)),
                Some(false) => lower.push((owner, fact)),
                None => system.inequalities.push(Inequality { fact, suspect: false }),
            }
        }
        let rows = upper.len() * lower.len() + system.inequalities.len();
        meter.spend(rows.saturating_mul(rows))?;
        for (a, b) in upper.iter().flat_map(|a| lower.iter().map(move |b| (a, b))) {
            // Facets of two groups meet for every λ, so they always give a facet.
            let suspect = a.0 == b.0 || a.0.is_none() || b.0.is_none();
            system
                .inequalities
                .push(Inequality { fact: Fact::unnamed(resolvent(lambda, &a.1, &b.1).3), suspect });
        }
        system.prune();
        Some(system)
    }

    /// The facets of a group's hull, equalities first; lifted, if there is a `lambda`.
    fn group_hull(&self, group: &Group, lambda: Option<Var>, meter: &mut Meter) -> Option<Vec<Constraint>> {
        if let [var] = group.vars[..] {
            return Some(self.interval_hull(var, lambda));
        }
        let mut generators = |side: usize| {
            let facts = group.blocks[side].iter().flat_map(|block| block.facts());
            Cone::of(&group.vars, facts.map(|fact| &fact.constraint)).convert(meter)
        };
        let (left, right) = (generators(0)?, generators(1)?);
        let vars: Vars = group.vars.iter().copied().chain(lambda).collect();
        Some(generators::hull([&left, &right], lambda.is_some(), meter)?.constraints(&vars).collect())
    }

    fn interval_hull(&self, var: Var, lambda: Option<Var>) -> Vec<Constraint> {
        let [left, right] = self.sides.map(|side| side.interval(var));
        // `var - (a + λ*(b - a))`, scaled to integers.
        let line = |a: &Ratio, b: &Ratio| {
            let scale = a.denom() * b.denom();
            let (start, end) = (a.numer() * b.denom(), b.numer() * a.denom());
            LinearForm::new(
                [(var, scale)].into_iter().chain(lambda.map(|lambda| (lambda, &start - end))),
                -start,
            )
        };
        let mut rows = Vec::with_capacity(2);
        if let (Some(a), Some(b)) = (&left.0, &right.0) {
            if (lambda.is_some() || a == b) && left.0 == left.1 && right.0 == right.1 {
                return vec![Constraint::new(line(a, b), Relation::Eq)];
            }
            let form = if lambda.is_some() { line(a, b) } else { line(a.min(b), &Ratio::ZERO) };
            rows.push(Constraint::new(-form, Relation::Le));
        }
        if let (Some(a), Some(b)) = (&left.1, &right.1) {
            let form = if lambda.is_some() { line(a, b) } else { line(a.max(b), &Ratio::ZERO) };
            rows.push(Constraint::new(form, Relation::Le));
        }
        rows
    }
}

/// Adds a constraint that holds of a hull.
pub(super) fn push(system: &mut System, constraint: Constraint) {
    let outcome = system.push(Fact::unnamed(constraint), &mut Unrecorded);
    debug_assert!(outcome.is_ok(), "a hull is not empty");
}
