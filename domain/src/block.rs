//! One independent factor of a polyhedron: constraints that share variables, directly or not.

use std::fmt;
use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use crate::dense::{self, Cone};
use crate::linear::{Vars, compare_directions};
use crate::simplex::{Purpose, Tableau};
use crate::{Fact, Int, Ratio, Var};

/// The least and the greatest value of a variable over the closure; `None` where it is unbounded.
pub type Interval = (Option<Ratio>, Option<Ratio>);

pub(crate) type Facts = SmallVec<[Fact; 2]>;

/// A shared, immutable and minimized set of connected constraints. Cloning copies a pointer.
#[derive(Clone)]
pub struct Block(Arc<Contents>);

struct Contents {
    vars: Vars,
    /// The variable that each equality defines, in increasing order. It occurs in no other fact.
    pivots: SmallVec<[Var; 4]>,
    /// The equalities, then the inequalities in the order of their directions.
    facts: Facts,
    intervals: OnceLock<Box<[Interval]>>,
    tableau: OnceLock<Option<Box<Tableau>>>,
    /// For a dense block. `None` once they have turned out to be too many.
    generators: OnceLock<Option<Arc<Cone>>>,
}

impl Block {
    #[inline]
    pub(crate) fn new(vars: Vars, pivots: SmallVec<[Var; 4]>, facts: Facts) -> Block {
        Block(Arc::new(Contents {
            vars,
            pivots,
            facts,
            intervals: OnceLock::new(),
            tableau: OnceLock::new(),
            generators: OnceLock::new(),
        }))
    }

    /// The block of one variable, from its equality or from its lower and upper bounds, in that order.
    #[inline]
    pub(crate) fn lone(var: Var, facts: Facts) -> Block {
        let pivots = SmallVec::from_buf_and_len([var; 4], usize::from(facts[0].constraint.is_equality()));
        Block::new(Vars::from_buf_and_len([var; 8], 1), pivots, facts)
    }

    /// A new block whose facts are `change`d copies, with the same linear parts.
    pub(crate) fn map(&self, mut change: impl FnMut(&mut Fact)) -> Block {
        let mut facts = Facts::with_capacity(self.facts().len());
        self.facts().iter().for_each(|fact| facts.push(fact.clone()));
        facts.iter_mut().for_each(&mut change);
        Block::new(Vars::from_slice(self.vars()), SmallVec::from_slice(self.pivots()), facts)
    }

    /// The same points under new ids.
    pub(crate) fn relabelled(&self, change: impl FnMut(&mut Fact)) -> Block {
        let block = self.map(change);
        if let Some(known) = self.0.generators.get() {
            block.0.generators.get_or_init(|| known.clone());
        }
        block
    }

    /// [`Block::relabelled`], in place if no one else holds the block.
    pub(crate) fn relabel(&mut self, change: impl FnMut(&mut Fact)) {
        match Arc::get_mut(&mut self.0) {
            Some(contents) => contents.facts.iter_mut().for_each(change),
            None => *self = self.relabelled(change),
        }
    }

    /// Whether the block is closed, and has many inequalities for its dimension.
    #[inline]
    pub(crate) fn is_dense(&self) -> bool {
        dense::is_dense(self.inequalities().len(), self.vars().len() - self.pivots().len())
            && !self.inequalities().iter().any(|fact| fact.constraint.is_strict())
    }

    /// The minimal generators of a dense block, unless they are too many.
    #[inline]
    pub(crate) fn generators(&self) -> Option<&Cone> {
        if let Some(known) = self.0.generators.get() {
            return known.as_deref();
        }
        let convert = || {
            let mut meter = dense::allowance(self.inequalities().len());
            Cone::of_block(self).generators(self.vars(), &[], &mut meter).map(Arc::new)
        };
        self.is_dense().then(|| self.0.generators.get_or_init(convert).as_deref()).flatten()
    }

    /// Gives a new dense block the generators that it would otherwise compute.
    pub(crate) fn remember(&self, generators: Arc<Cone>) {
        self.0.generators.get_or_init(|| Some(generators));
    }

    /// The inequalities, solved. A block with many keeps that work for the next question.
    pub(crate) fn tableau(&self) -> Option<Tableau> {
        let rows = self.inequalities().iter().map(|fact| &fact.constraint);
        let solve = || Tableau::solve(rows, Purpose::Queries).ok();
        if self.inequalities().len() < 8 {
            return solve();
        }
        self.0.tableau.get_or_init(|| solve().map(Box::new)).as_deref().cloned()
    }

    /// The fact that bounds a lone variable in the direction `sign`.
    #[inline]
    pub(crate) fn lone_bound(&self, sign: i64) -> Option<&Fact> {
        let fact = if sign < 0 { self.facts().first() } else { self.facts().last() }?;
        (fact.constraint.is_equality() || fact.form().terms()[0].1.signum() == sign).then_some(fact)
    }

    /// The variables, sorted.
    #[inline]
    pub fn vars(&self) -> &[Var] {
        &self.0.vars
    }

    /// The equalities, then the inequalities.
    #[inline]
    pub fn facts(&self) -> &[Fact] {
        &self.0.facts
    }

    /// The variable that each equality defines, and that occurs in no other fact.
    #[inline]
    pub fn pivots(&self) -> &[Var] {
        &self.0.pivots
    }

    /// The equalities.
    #[inline]
    pub fn equalities(&self) -> &[Fact] {
        &self.facts()[..self.pivots().len()]
    }

    /// The inequalities.
    #[inline]
    pub fn inequalities(&self) -> &[Fact] {
        &self.facts()[self.pivots().len()..]
    }

    /// Whether `a` and `b` are one object, and so have the same facts under the same ids.
    #[inline]
    pub fn same(a: &Block, b: &Block) -> bool {
        Arc::ptr_eq(&a.0, &b.0)
    }

    /// Whether `facts` are this block's constraints, written the same way.
    pub(crate) fn reads(&self, facts: &[Fact]) -> bool {
        self.facts().len() == facts.len()
            && self.facts().iter().zip(facts).all(|(a, b)| a.constraint == b.constraint)
    }

    /// The equality that defines `var`.
    #[inline]
    pub(crate) fn definition(&self, var: Var) -> Option<&Fact> {
        self.pivots().binary_search(&var).ok().map(|at| &self.facts()[at])
    }

    /// The inequality whose linear part is a positive multiple of `terms`.
    #[inline]
    pub(crate) fn facing(&self, terms: &[(Var, Int)]) -> Option<&Fact> {
        let facts = self.inequalities();
        if facts.len() <= 8 {
            return facts.iter().find(|fact| compare_directions(fact.form().terms(), terms).is_eq());
        }
        facts
            .binary_search_by(|fact| compare_directions(fact.form().terms(), terms))
            .ok()
            .map(|at| &facts[at])
    }

    pub(crate) fn intervals(&self, compute: impl FnOnce() -> Box<[Interval]>) -> &[Interval] {
        self.0.intervals.get_or_init(compute)
    }
}

impl fmt::Debug for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.facts()).finish()
    }
}
