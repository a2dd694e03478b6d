//! The maximum of a form at a corner of the variables' own bounds. Over many variables the simplex takes
//! one pivot for each to get there, while checking that the corner is in the block takes one pass.

use crate::linear::position;
use crate::{Block, Fact, Int, Relation, Var};

/// Over fewer variables than this, the simplex is as fast.
const LEAST_VARIABLES: usize = 12;

/// For each of `terms`, which have no pivot, the bound that it reaches where their sum is greatest. `None`
/// if that is not at a corner, or was not found to be.
pub(crate) fn summit<'a>(block: &'a Block, terms: &[(Var, Int)]) -> Option<Vec<&'a Fact>> {
    let vars = block.vars();
    if vars.len() < LEAST_VARIABLES {
        return None;
    }
    let bound = |(var, a): &(Var, Int)| {
        let fact = block.facing(&[(*var, a.clone())])?;
        (fact.form().terms()[0].1.is_unit() && fact.constraint.relation == Relation::Le).then_some(fact)
    };
    let bounds: Vec<&Fact> = terms.iter().map(bound).collect::<Option<_>>()?;
    // The other variables stand at any bound that they have.
    let mut corner = vec![Int::ZERO; vars.len()];
    for fact in block.inequalities().iter().chain(bounds.iter().copied()) {
        if let [(var, a)] = fact.form().terms() {
            corner[position(vars, *var)] =
                -(fact.form().constant_term().div_ceil(&a.abs()) * Int::from(a.signum()));
        }
    }
    let holds = |fact: &Fact| {
        let products = fact.form().terms().iter().map(|(var, a)| a * &corner[position(vars, *var)]);
        let value = products.fold(fact.form().constant_term().clone(), |sum, product| sum + product);
        fact.constraint.relation.admits(value.signum())
    };
    block.inequalities().iter().all(holds).then_some(bounds)
}
