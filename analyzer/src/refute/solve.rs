//! Finds small integers that satisfy linear constraints: the simplex, with branch and bound.

use certanalyze_domain::{Constraint, Fact, Int, LinearForm, Polyhedron, Unrecorded, Var};

use crate::forms::{at_most_zero, complement, plus};

const MAX_BRANCHES: u32 = 24;

/// Values for `vars` within their `ranges`, the nearer to zero the better. `work` grows by the cost.
pub fn solve(
    constraints: Vec<Constraint>,
    vars: &[Var],
    ranges: &[Option<(i128, i128)>],
    work: &mut u64,
) -> Option<Vec<i128>> {
    let mut polyhedron = Polyhedron::top();
    let cost = 20 * (constraints.len() * vars.len()) as u64 + 60;
    *work += cost;
    polyhedron.add_all(constraints.into_iter().map(Fact::unnamed).collect(), &mut Unrecorded).ok()?;
    polyhedron.tighten(vars, &mut Unrecorded).ok()?;
    for size in [16, 1 << 10, i128::MAX] {
        let mut bounds = Vec::new();
        for (var, (low, high)) in
            vars.iter().zip(ranges).filter_map(|(var, range)| Some((LinearForm::var(*var), (*range)?)))
        {
            bounds.push(Fact::unnamed(at_most_zero(plus(&-&var, low.max(-size)))));
            bounds.push(Fact::unnamed(at_most_zero(plus(&var, -high.min(size)))));
        }
        let mut branches = MAX_BRANCHES;
        let found = branch(&polyhedron, &mut bounds, vars, &mut branches);
        *work += cost * u64::from(MAX_BRANCHES - branches);
        if found.is_some() {
            return found;
        }
    }
    None
}

fn branch(
    polyhedron: &Polyhedron,
    bounds: &mut Vec<Fact>,
    vars: &[Var],
    branches: &mut u32,
) -> Option<Vec<i128>> {
    *branches = branches.checked_sub(1)?;
    let point = polyhedron.sample_with(bounds, vars)?;
    let Some((var, value)) = point.iter().find(|(_, value)| !value.is_integer()) else {
        let value =
            |var: &Var| point.iter().find(|entry| entry.0 == *var).map_or(Int::ZERO, |entry| entry.1.floor());
        return vars.iter().map(|var| value(var).to_i128()).collect();
    };
    let below = plus(&LinearForm::var(*var), -&value.floor());
    [complement(&below), below].into_iter().find_map(|side| {
        bounds.push(Fact::unnamed(at_most_zero(side)));
        let found = branch(polyhedron, bounds, vars, branches);
        bounds.pop();
        found
    })
}
