//! The exact closed hull of two products.
//!
//! Lift each group of variables on its own: put the left operand at `λ = 0`, the right one at `λ = 1`,
//! and take their hull. The hull of the products is what remains of all these constraints once `λ` is
//! eliminated. So the cost is that of the largest group, not exponential in the number of groups.

use std::sync::Arc;

use super::{Group, Operands, barycentric, boxes};
use crate::budget::Meter;
use crate::dense::{self, Cone, Operand};
use crate::linear::{Vars, spare_var};
use crate::polyhedron::Blocks;
use crate::project::resolvent;
use crate::system::System;
use crate::{Constraint, Fact, Int, LinearForm, Relation, Unrecorded, Var};

/// Up to this many variables, groups are not worth lifting one by one.
const SMALL: usize = 5;

/// What generators may cost on a group with more variables than a dense block has, before the
/// barycentric hull takes over: a sparse system can have exponentially many.
const GENERATOR_WORK: u64 = 20_000_000;

impl Operands<'_> {
    /// The minimal system of the hull of `groups`; `None` if it exceeds the budget.
    pub(super) fn exact(&self, groups: &[Group]) -> Option<System<'static>> {
        let mut meter = Meter::new(self.budget.max_work);
        let system = if groups.iter().all(|group| group.vars.len() == 1) {
            let pairs = groups.iter().map(|group| [group.blocks[0][0], group.blocks[1][0]]);
            boxes::hull(pairs, self.budget.max_constraints)?
        } else if let [group] = groups {
            group_hull(group, None, &mut meter)?
        } else if groups.iter().map(|group| group.vars.len()).sum::<usize>() <= SMALL {
            let mut vars: Vars = groups.iter().flat_map(|group| group.vars.iter().copied()).collect();
            vars.sort_unstable();
            let blocks = [0, 1]
                .map(|side| groups.iter().flat_map(|group| group.blocks[side].iter().copied()).collect());
            group_hull(&Group { vars, blocks }, None, &mut meter)?
        } else {
            fuse(groups, &mut meter)?
        };
        let generators = system.generators.as_ref().map_or(usize::MAX, |(_, cone)| cone.rows.height());
        (system.inequalities.len().min(generators) <= self.budget.max_constraints).then_some(system)
    }
}

fn fuse(groups: &[Group], meter: &mut Meter) -> Option<System<'static>> {
    let lambda = spare_var(|var| groups.iter().any(|group| group.vars.contains(&var)));
    let mut system = System::default();
    let mut inequalities = Vec::new();
    for (index, group) in groups.iter().enumerate() {
        let mut lifted = group_hull(group, Some(lambda), meter)?;
        let ends = [lambda.at_least(0), lambda.at_most(1)].map(|end| lifted.reduced(end));
        lifted
            .inequalities
            .retain(|row| !ends.iter().flatten().any(|end| end.constraint == row.fact.constraint));
        lifted.equalities.into_iter().for_each(|row| push(&mut system, row.fact.into_owned().constraint));
        inequalities.extend(
            lifted.inequalities.into_iter().map(|row| (Some(index), row.fact.into_owned().constraint)),
        );
    }
    // Each group's other facets span all values of λ, so they stay facets. These two may not.
    let ends = [lambda.at_least(0), lambda.at_most(1)].map(|end| (None, end));
    let is_determined = system.equalities.iter().any(|row| row.fact.form().get(lambda).is_some());
    let (mut upper, mut lower) = (Vec::new(), Vec::new());
    for (owner, row) in inequalities.into_iter().chain(ends) {
        let Some(fact) = system.reduced(row) else { continue };
        match fact.form().get(lambda).filter(|_| !is_determined).map(Int::is_positive) {
            Some(true) => upper.push((owner, fact)),
            Some(false) => lower.push((owner, fact)),
            None => system.push_inequality(fact, owner.is_none()),
        }
    }
    system.eliminate_by_equality(lambda, &mut Unrecorded);
    let rows = upper.len() * lower.len() + system.inequalities.len();
    meter.spend(rows.saturating_mul(rows))?;
    for (a, b) in upper.iter().flat_map(|a| lower.iter().map(move |b| (a, b))) {
        // Facets of two groups meet for every λ, so they always give a facet.
        let suspect = a.0 == b.0 || a.0.is_none() || b.0.is_none();
        system.push_inequality(Fact::unnamed(resolvent(lambda, &a.1, &b.1).3), suspect);
    }
    system.prune();
    Some(system)
}

/// The minimal system of a group's hull; lifted, if there is a `lambda`.
fn group_hull(group: &Group, lambda: Option<Var>, meter: &mut Meter) -> Option<System<'static>> {
    let cap = if dense::is_dense(usize::MAX, group.vars.len()) { u64::MAX } else { GENERATOR_WORK };
    let mut share = Meter::new(meter.work.min(cap));
    let granted = share.work;
    let system = by_generators(group, lambda, &mut share);
    meter.work -= if system.is_some() { granted - share.work } else { granted };
    system.or_else(|| barycentric::hull(group, lambda, meter))
}

fn by_generators(group: &Group, lambda: Option<Var>, meter: &mut Meter) -> Option<System<'static>> {
    let mut vars = Vars::from_slice(&group.vars);
    if let Some(lambda) = lambda {
        vars.insert(vars.partition_point(|var| *var < lambda), lambda);
    }
    let mut operand = |blocks: &Blocks, level: i32| {
        let level = lambda
            .map(|lambda| Constraint::new(LinearForm::term(lambda, Int::ONE, (-level).into()), Relation::Eq));
        let rows = blocks.iter().flat_map(|block| block.facts()).map(|fact| &fact.constraint);
        let constraints = Cone::of(&vars, rows.clone().chain(&level));
        let known =
            blocks.iter().find(|block| block.vars().len() == vars.len()).and_then(|block| block.generators());
        let generators = known.cloned().or_else(|| constraints.generators(&vars, blocks, meter))?;
        Some(Operand { constraints, generators, is_minimal: !{ rows }.any(Constraint::is_strict) })
    };
    let operands = [operand(&group.blocks[0], 0)?, operand(&group.blocks[1], 1)?];
    let (facets, generators) = dense::hull(operands, meter)?;
    let mut system = System::default();
    facets.constraints(&vars).for_each(|row| push(&mut system, row));
    system.inequalities.iter_mut().for_each(|row| row.suspect = false);
    system.generators = generators.map(|cone| (vars, Arc::new(cone)));
    Some(system)
}

/// Adds a constraint that holds of a hull.
pub(super) fn push(system: &mut System, constraint: Constraint) {
    let outcome = system.push(Fact::unnamed(constraint), &mut Unrecorded);
    debug_assert!(outcome.is_ok(), "a hull is not empty");
}
