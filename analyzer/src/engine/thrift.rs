//! Keeps polyhedra small. Most facets of a hull are accidents of the variables' bounds, and each makes
//! all later work dearer. The variables keep their bounds, and the plainest relations stay.

use certanalyze_domain::{Fact, LinearForm, Var};

use super::{Case, Engine};
use crate::forms::{dims, is_equality, set};

/// A constant this wide comes from the range of a type.
const TYPE_BITS: u64 = 30;

/// The oddest inequality that a thrifty walk keeps.
const MAX_ODDNESS: u64 = 36;

/// How far an inequality is from what a person would write.
fn oddness(fact: &Fact) -> u64 {
    let form = &fact.constraint.form;
    let from_type = if form.constant_term().bits() > TYPE_BITS { 8 } else { 0 };
    form.terms().iter().map(|term| 2 + term.1.bits()).sum::<u64>() + from_type
}

fn is_relation(fact: &&Fact) -> bool {
    !is_equality(&fact.constraint) && fact.constraint.form.terms().len() > 1
}

impl Engine<'_, '_> {
    /// The most inequalities between variables that a block may have, and how odd they may be.
    fn relations_allowed(&self) -> (usize, u64) {
        match self.pressure() {
            0 => (self.precision.relations, if self.precision.is_thrifty() { MAX_ODDNESS } else { u64::MAX }),
            1 => (3, 16),
            _ => (0, 0),
        }
    }

    /// Thins out the blocks of `vars` that have too many inequalities, or too odd ones.
    pub(super) fn economize(&mut self, case: &mut Case, vars: impl IntoIterator<Item = Var>) {
        let (most, oddest) = self.relations_allowed();
        let is_lavish = |facts: &[Fact]| {
            facts
                .iter()
                .filter(is_relation)
                .enumerate()
                .any(|(count, fact)| count >= most || oddness(fact) > oddest)
        };
        let blocks = case.shape.blocks(vars).into_iter().filter(|block| is_lavish(block.facts()));
        for block in blocks.cloned().collect::<Vec<_>>() {
            let mut relations: Vec<&Fact> = block.facts().iter().filter(is_relation).collect();
            relations.sort_by_key(|fact| oddness(fact));
            // Room is left for the next few guards.
            let room = if relations.len() > most { most - most / 4 } else { most };
            let dropped =
                relations.split_off(relations.partition_point(|fact| oddness(fact) <= oddest).min(room));
            let mut kept: Vec<Fact> =
                block.facts().iter().filter(|fact| !is_relation(fact)).chain(relations).cloned().collect();
            for var in set(dropped.iter().flat_map(|fact| dims(&fact.constraint.form)))
                .into_iter()
                .map(LinearForm::var)
            {
                kept.extend([-&var, var].iter().filter_map(|form| self.outer_bound(case, form)));
            }
            let mut thinner = case.shape.clone();
            thinner.remove_block(block.vars()[0]);
            if thinner.add(kept, &mut self.log).is_ok() {
                case.shape = thinner;
            }
        }
    }
}
