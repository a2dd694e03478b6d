//! The paper's hull, on constraints alone: the general route, for groups with too many generators.
//!
//! A point `x` of the hull is `(x - y) + y`, where `x - y` is in `1 - λ` times the left operand and `y` is
//! in `λ` times the right one. These conditions are linear, and the hull is their projection on `x`.

use super::Group;
use super::exact::push;
use crate::budget::Meter;
use crate::system::System;
use crate::{Budget, Constraint, Int, LinearForm, Relation, Unrecorded, Var};

/// The minimal system of a group's closed hull, with `λ` left in if it is named. `None` if the work runs out.
pub(super) fn hull(group: &Group, lambda: Option<Var>, meter: &mut Meter) -> Option<System<'static>> {
    meter.spend(1)?;
    let is_spare = |var: &Var| Some(*var) != lambda && group.vars.binary_search(var).is_err();
    let mut spares: Vec<Var> =
        (0..=u32::MAX).rev().map(Var).filter(is_spare).take(group.vars.len() + 1).collect();
    let weight = lambda.or(spares.last().copied())?;
    let mut system = System::default();
    for (side, blocks) in group.blocks.iter().enumerate() {
        for Constraint { form, relation } in
            blocks.iter().flat_map(|block| block.facts()).map(|fact| &fact.constraint)
        {
            let copies = form
                .terms()
                .iter()
                .map(|(var, a)| (spares[group.vars.partition_point(|other| other < var)], a.clone()));
            let share = LinearForm::new(copies.chain([(weight, form.constant_term().clone())]), Int::ZERO);
            let relation = if *relation == Relation::Eq { Relation::Eq } else { Relation::Le };
            push(&mut system, Constraint::new(if side == 0 { form - share } else { share }, relation));
        }
    }
    [weight.at_least(0), weight.at_most(1)].into_iter().for_each(|end| push(&mut system, end));
    system.minimize(&mut Unrecorded).ok()?;
    spares.truncate(group.vars.len() + usize::from(lambda.is_none()));
    let mut left = system.eliminate_by_equalities(&spares, &mut Unrecorded);
    while let Some((var, pairs)) = system.take_cheapest(&mut left) {
        let rows = pairs + system.inequalities.len();
        meter.spend(rows.saturating_mul(rows).saturating_mul(group.vars.len()))?;
        system.fourier_motzkin(var, &Budget::UNLIMITED, &mut Unrecorded);
    }
    Some(system)
}
