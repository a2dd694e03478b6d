//! The convex hull, exact or within a budget.
//!
//! Shared blocks pass through. The others form *groups*: the finest sets of variables that are
//! independent in both operands. Groups that are equal on both sides factor out, and if one operand
//! contains the other on the rest, it is the hull. Only what is left costs a real computation.

mod barycentric;
mod boxes;
mod exact;
mod weak;

use std::sync::Arc;

use smallvec::SmallVec;

use crate::dense::Cone;
use crate::linear::{Vars, vars_of};
use crate::polyhedron::Blocks;
use crate::query::Prover;
use crate::system::{Partition, System};
use crate::{Block, Budget, Constraint, Fact, Polyhedron, Recorder, Relation, Unrecorded};

/// Variables that the blocks of one operand or the other connect, and those blocks.
#[derive(Default)]
struct Group<'a> {
    vars: Vars,
    blocks: [Blocks<'a>; 2],
}

struct Operands<'a> {
    provers: [Prover<'a>; 2],
    budget: &'a Budget,
}

/// A block of the hull, and the operand that it is taken from, if any.
type Part = (Block, Option<usize>);

impl Polyhedron {
    /// The least closed polyhedron that contains both, with those facets made strict that are strict on
    /// both. Shared blocks pass through; every other fact gets its id from [`Recorder::join`].
    pub fn hull<R: Recorder>(&self, other: &Polyhedron, rec: &mut R) -> Polyhedron {
        self.hull_within(other, &Budget::UNLIMITED, rec)
    }

    /// [`Polyhedron::hull`] while that fits in `budget`. Beyond it, the result keeps every equality of
    /// the hull, the exact hull of each group of related variables that fits, and for the other groups
    /// the operands' smallest constraints, relaxed to hold of both. It always keeps each variable's bounds.
    pub fn hull_within<R: Recorder>(&self, other: &Polyhedron, budget: &Budget, rec: &mut R) -> Polyhedron {
        let mut operands = Operands { provers: [self, other].map(Prover::new), budget };
        let (vars, groups) = groups(self, other);
        let mut parts = SmallVec::<[Part; 8]>::new();
        operands.join(groups, &mut parts);

        let mut result = self.clone();
        let mut covered = Vars::new();
        for (mut block, source) in parts {
            covered.extend_from_slice(block.vars());
            if rec.is_on() {
                block.relabel(|fact| operands.certify(fact, source, rec));
            } else if source == Some(0) {
                continue;
            }
            result.insert(block);
        }
        if covered.len() < vars.len() {
            covered.sort_unstable();
            for var in vars.iter().filter(|var| covered.binary_search(var).is_err() && self.constrains(**var))
            {
                result.map.remove(*var);
            }
        }
        result
    }
}

/// The variables whose blocks differ, and their groups.
fn groups<'a>(left: &'a Polyhedron, right: &'a Polyhedron) -> (Vars, Vec<Group<'a>>) {
    let mut vars = Vars::new();
    let mut owners = SmallVec::<[[Option<&Block>; 2]; 8]>::new();
    left.map.diff(&right.map, &mut |var, a, b| {
        vars.push(var);
        owners.push([a, b]);
    });
    let mut partition = Partition::new(vars.len());
    for (at, pair) in owners.iter().enumerate() {
        for first in pair.iter().flatten().map(|block| block.vars()[0]).filter(|first| *first != vars[at]) {
            partition.unite(at, vars.partition_point(|var| *var < first));
        }
    }
    let (count, class_of) = partition.into_classes();
    let mut groups: Vec<Group> = (0..count).map(|_| Group::default()).collect();
    for ((var, pair), class) in vars.iter().zip(owners).zip(class_of) {
        groups[class].vars.push(*var);
        for (blocks, block) in groups[class].blocks.iter_mut().zip(pair) {
            blocks.extend(block.filter(|block| block.vars()[0] == *var));
        }
    }
    (vars, groups)
}

impl<'a> Operands<'a> {
    fn join(&mut self, mut groups: Vec<Group<'a>>, parts: &mut SmallVec<[Part; 8]>) {
        let mut take = |group: &Group, side: usize| {
            parts.extend(group.blocks[side].iter().map(|block| ((*block).clone(), Some(side))));
        };
        // Whether each side contains the other, on the groups that stay.
        let mut contains = [true; 2];
        groups.retain(|group| {
            if group.blocks.iter().any(|blocks| blocks.is_empty()) {
                return false;
            }
            let left = self.contains(group, 0);
            let right = (left || contains[1]) && self.contains(group, 1);
            if left && right {
                take(group, 0);
                return false;
            }
            contains = [contains[0] && left, contains[1] && right];
            true
        });
        if let Some(side) = contains.iter().position(|contains| *contains) {
            return groups.iter().for_each(|group| take(group, side));
        }
        let size: usize = groups.iter().map(|group| group.vars.len()).sum();
        let exact = if size <= self.budget.max_variables { self.exact(&groups) } else { None };
        let mut blocks = match exact {
            Some(system) => self.limit_coefficients(system).into_blocks(&mut Unrecorded),
            None => self.approximate(&groups),
        };
        let facts =
            groups.iter().flat_map(|group| group.blocks[0].iter()).flat_map(|block| block.inequalities());
        let others =
            groups.iter().flat_map(|group| group.blocks[1].iter()).flat_map(|block| block.inequalities());
        if facts.chain(others).any(|fact| fact.constraint.is_strict()) {
            blocks.iter_mut().for_each(|block| *block = block.map(|fact| self.open(&mut fact.constraint)));
        }
        parts.extend(blocks.into_iter().map(|block| (block, None)));
    }

    /// Whether operand `side` contains the other one, on `group`.
    fn contains(&mut self, group: &Group, side: usize) -> bool {
        group.blocks[side].iter().all(|block| self.provers[1 - side].holds_block(block))
    }

    fn approximate(&mut self, groups: &[Group]) -> SmallVec<[Block; 4]> {
        let mut facts: Vec<Fact> =
            self.affine_hull(groups).equalities.into_iter().map(|row| row.fact.into_owned()).collect();
        for group in groups {
            if let Some(side) = (0..2).find(|side| groups.len() > 1 && self.contains(group, *side)) {
                let own = group.blocks[side].iter().flat_map(|block| block.facts());
                facts.extend(own.cloned().map(|mut fact| {
                    // Strict facets are found again at the end.
                    if fact.constraint.is_strict() {
                        fact.constraint.relation = Relation::Le;
                    }
                    fact
                }));
                continue;
            }
            let fits =
                group.vars.len() == 1 || (groups.len() > 1 && group.vars.len() <= self.budget.max_variables);
            match fits.then(|| self.exact(std::slice::from_ref(group))).flatten() {
                Some(system) => facts.extend(self.limit_coefficients(system).facts().cloned()),
                None => facts.extend(self.weak_join(group).into_iter().map(Fact::unnamed)),
            }
        }
        let mut result = Polyhedron::top();
        let outcome = result.add_all(facts, &mut Unrecorded);
        debug_assert!(outcome.is_ok(), "a hull is not empty");
        result.blocks().cloned().collect()
    }

    /// Replaces the facets with too wide a coefficient by nearby ones, and by the bounds of the variables.
    fn limit_coefficients(&mut self, mut system: System<'static>) -> System<'static> {
        // Dropping a facet between small vertices would make vertices far wider than it is.
        let is_small = |(_, cone): &(_, Arc<Cone>)| cone.bits() <= self.budget.max_coefficient_bits;
        if system.generators.as_ref().is_some_and(is_small)
            || system.inequalities.iter().all(|row| self.budget.admits(row.fact.form()))
        {
            return system;
        }
        system.generators = None;
        let vars = vars_of(system.facts().map(Fact::form));
        let wide = system.inequalities.iter().filter(|row| !self.budget.admits(row.fact.form()));
        let nearby: Vec<Constraint> = wide.filter_map(|row| self.nearby(row.fact.form())).collect();
        system.inequalities.retain(|row| self.budget.admits(row.fact.form()));
        self.intervals(&vars).into_iter().chain(nearby).for_each(|bound| exact::push(&mut system, bound));
        system.inequalities.iter_mut().for_each(|row| row.suspect = true);
        system.prune();
        system
    }

    /// Makes a facet strict if neither operand touches it.
    fn open(&mut self, facet: &mut Constraint) {
        if !facet.is_equality() {
            facet.relation = Relation::Lt;
            if !self.provers.iter_mut().all(|prover| prover.holds(facet)) {
                facet.relation = Relation::Le;
            }
        }
    }

    /// Names a fact of the hull, which has its old id if it is taken from the operand `source`.
    fn certify<R: Recorder>(&mut self, fact: &mut Fact, source: Option<usize>, rec: &mut R) {
        let [left, right] = [0, 1].map(|side| match source {
            Some(source) if source == side => fact.id,
            _ => self.provers[side].entails(&fact.constraint, rec).expect("a hull contains its operands"),
        });
        fact.id = rec.join(&fact.constraint, left, right);
    }
}
