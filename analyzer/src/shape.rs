//! The engine's one door to the polyhedra library. It meters each operation.

use certanalyze_domain::trace::Traced;
use certanalyze_domain::{Block, Budget, Constraint, Empty, Fact, Id, Int, LinearForm, Ratio, Var};

use crate::forms::{dims, is_equality, set};
use crate::log::Log;
use crate::stats::Operation;

/// A polyhedron that is not empty.
#[derive(Clone)]
pub struct Shape(Traced);

impl Shape {
    pub fn top() -> Self {
        Self(Traced::top(None))
    }

    /// About what one simplex on the blocks of `vars` costs, where a bound on a lone variable costs 1.
    fn size(&self, vars: impl IntoIterator<Item = Var>) -> usize {
        let cost = |block: &&Block| {
            let terms: usize = block.facts().iter().map(|fact| fact.constraint.form.terms().len()).sum();
            block.facts().len() + terms * block.inequalities().len().min(64) / 16
        };
        self.blocks(vars).iter().map(cost).sum()
    }

    /// The blocks of `vars`, each once.
    pub fn blocks(&self, vars: impl IntoIterator<Item = Var>) -> Vec<&Block> {
        let mut blocks: Vec<&Block> = vars.into_iter().filter_map(|var| self.0.block(var)).collect();
        blocks.sort_by_key(|block| block.vars()[0]);
        blocks.dedup_by_key(|block| block.vars()[0]);
        blocks
    }

    /// The facts in the blocks of `vars`.
    pub fn facts_of(&self, vars: impl IntoIterator<Item = Var>) -> impl Iterator<Item = &Fact> {
        self.blocks(vars).into_iter().flat_map(Block::facts)
    }

    /// `vars`, and the dimensions that share a block with one of them, in order.
    pub fn related(&self, vars: &[Var]) -> Vec<Var> {
        set(self.blocks(vars.iter().copied()).into_iter().flat_map(Block::vars).chain(vars).copied())
    }

    /// Adds constraints while the log is off. `false` if nothing is left.
    pub fn suppose(&mut self, constraints: impl IntoIterator<Item = Constraint>, log: &mut Log) -> bool {
        self.add(constraints.into_iter().map(Fact::unnamed).collect(), log).is_ok()
    }

    /// What is known of the sorted dimensions `keep` alone, while the log is off.
    pub fn restricted(&self, keep: &[Var], budget: &Budget, log: &mut Log) -> Self {
        let mut part = Self::top();
        part.suppose(self.facts_of(keep.iter().copied()).map(|fact| fact.constraint.clone()), log);
        let mut others = self.related(keep);
        others.retain(|var| keep.binary_search(var).is_err());
        part.project(&others, budget, log);
        part
    }

    pub fn constraints(&self) -> Vec<Constraint> {
        self.0.facts().map(|fact| fact.constraint.clone()).collect()
    }

    pub fn constrains(&self, var: Var) -> bool {
        self.0.constrains(var)
    }

    pub fn interval(&self, var: Var) -> (Option<Ratio>, Option<Ratio>) {
        self.0.interval(var)
    }

    /// The integer bounds of `var` that can be read off one constraint, with no simplex.
    pub fn plain_interval(&self, var: Var) -> (Option<Int>, Option<Int>) {
        let (mut low, mut high) = (None, None);
        for fact in self.0.block(var).into_iter().flat_map(Block::facts) {
            let form = &fact.constraint.form;
            if let [(only, k)] = form.terms()
                && *only == var
                && k.is_unit()
            {
                let value = -&(form.constant_term() * k);
                if k.is_negative() || is_equality(&fact.constraint) {
                    low = Some(value.clone());
                }
                if k.is_positive() || is_equality(&fact.constraint) {
                    high = Some(value);
                }
            }
        }
        (low, high)
    }

    pub fn differing(&self, other: &Self) -> Vec<Var> {
        self.0.differing(&other.0)
    }

    pub fn add(&mut self, facts: Vec<Fact>, log: &mut Log) -> Result<(), Empty> {
        if facts.is_empty() {
            return Ok(());
        }
        let size = self.size(facts.iter().flat_map(|fact| dims(&fact.constraint.form)));
        log.meter.count(Operation::Meet, 2 * (size + facts.len()));
        self.0.attach(log.trace.as_ref());
        self.0.add_all(facts, log)
    }

    pub fn tighten(&mut self, vars: &[Var], log: &mut Log) -> Result<(), Empty> {
        self.0.tighten(vars, log)
    }

    pub fn assign(&mut self, var: Var, value: &LinearForm, definition: Id, budget: &Budget, log: &mut Log) {
        log.meter.count(Operation::Assignment, self.size(dims(value).chain([var])));
        self.0.attach(log.trace.as_ref());
        self.0.assign_within(var, value, definition, budget, log);
    }

    pub fn project(&mut self, vars: &[Var], budget: &Budget, log: &mut Log) {
        let size = self.size(vars.iter().copied());
        if size > 0 {
            log.meter.count(Operation::Projection, 2 * size);
            self.0.project_within(vars, budget, log);
        }
    }

    pub fn rename(&mut self, from: Var, to: Var) {
        self.0.rename(from, to);
    }

    pub fn remove_block(&mut self, var: Var) {
        self.0.remove_block(var);
    }

    pub fn relabel(&mut self, vars: &[Var], label: impl FnMut(&Constraint) -> Id) {
        self.0.relabel(vars, label);
    }

    pub fn entails(&self, goal: &Constraint, log: &mut Log) -> Option<Id> {
        log.meter.count(Operation::Query, self.size(dims(&goal.form)) / 2);
        self.0.entails(goal, log)
    }

    pub fn maximize(
        &self,
        extra: &[Fact],
        form: &LinearForm,
        log: &mut Log,
    ) -> Result<Option<(Ratio, Id)>, Empty> {
        log.meter.count(Operation::Query, self.size(dims(form)) + extra.len());
        if extra.is_empty() { Ok(self.0.maximize(form, log)) } else { self.0.maximize_with(extra, form, log) }
    }

    pub fn refute(&self, extra: &[Fact], log: &mut Log) -> Option<Empty> {
        let size = self.size(extra.iter().flat_map(|fact| dims(&fact.constraint.form)));
        log.meter.count(Operation::Query, size + extra.len());
        self.0.refute_with(extra, log)
    }

    pub fn is_included_in(&self, other: &Self, log: &mut Log) -> bool {
        log.meter.count(Operation::Inclusion, other.size(self.differing(other)));
        self.0.is_included_in(&other.0)
    }

    pub fn hull(&self, other: &Self, budget: &Budget, log: &mut Log) -> Self {
        let differing = self.differing(other);
        let size = self.size(differing.iter().copied()) + other.size(differing.iter().copied());
        log.meter.count(Operation::Hull, size * (2 + size.min(64) / 4));
        Self(self.0.hull_within(&other.0, budget, log))
    }

    pub fn widen(&self, larger: &Self, thresholds: &[Constraint], log: &mut Log) -> Self {
        log.meter.count(Operation::Widening, 4 * (larger.size(self.differing(larger)) + thresholds.len()));
        Self(self.0.widen_up_to(&larger.0, thresholds))
    }
}
