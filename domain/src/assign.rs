//! Assignment: a translation where it can be, and otherwise a new variable that takes the old one's name.

use smallvec::SmallVec;

use crate::linear::spare_var;
use crate::recorder::{Multipliers, derive};
use crate::system::System;
use crate::{Block, Budget, Constraint, Fact, Id, Int, LinearForm, Polyhedron, Recorder, Relation, Var};

impl Polyhedron {
    /// `var := value`. The fact `definition` is exactly `var - value = 0`, where the first `var` is the
    /// new one, and `value` may mention the old one.
    pub fn assign<R: Recorder>(&mut self, var: Var, value: &LinearForm, definition: Id, rec: &mut R) {
        self.assign_within(var, value, definition, &Budget::UNLIMITED, rec);
    }

    /// [`Polyhedron::assign`], dropping constraints rather than exceed `budget`.
    pub fn assign_within<R: Recorder>(
        &mut self,
        var: Var,
        value: &LinearForm,
        definition: Id,
        budget: &Budget,
        rec: &mut R,
    ) {
        let defining = |new: Var| {
            let constraint = Constraint::new(LinearForm::var(new) - value, Relation::Eq);
            Fact { constraint, id: definition }
        };
        if value.get(var).is_none() {
            self.project_within(&[var], budget, rec);
            let outcome = self.add(defining(var), rec);
            return debug_assert!(outcome.is_ok(), "an unconstrained variable can take any value");
        }
        let Some(old) = self.block(var).cloned() else { return };
        if let Some((offset, definition)) = self.offset(var, value, definition, rec) {
            return self.insert(translate(&old, var, &offset, definition, rec));
        }
        let new = spare_var(|other| self.constrains(other) || value.get(other).is_some());
        let blocks: SmallVec<[Block; 4]> = self.blocks_of(value.vars()).into_iter().cloned().collect();
        let mut system = System::of(&blocks);
        let outcome = system.push(defining(new), rec);
        debug_assert!(outcome.is_ok(), "an unconstrained variable can take any value");
        system.inequalities.iter_mut().for_each(|row| row.suspect = false);
        system.project(&[var], budget, rec);
        system.rename(new, var);
        let mut parts = system.into_blocks(rec);
        let mut stale = blocks.clone();
        // A block that only lent a value comes back unchanged, and stays shared.
        parts.retain(|part| {
            let at = stale.iter().position(|block| !Block::same(block, &old) && block.reads(part.facts()));
            at.map(|at| stale.swap_remove(at)).is_none()
        });
        parts.into_iter().for_each(|part| self.insert(part));
        stale.iter().for_each(|block| self.replace(block, []));
    }

    /// If `value` is `var` plus an integer, because its other variables are fixed: that integer, and the
    /// `definition` of the assignment with them substituted.
    fn offset<R: Recorder>(
        &self,
        var: Var,
        value: &LinearForm,
        definition: Id,
        rec: &mut R,
    ) -> Option<(Int, Id)> {
        value.get(var).filter(|a| a.is_one())?;
        let (mut offset, mut terms) = (value.constant_term().clone(), Multipliers::new());
        for (other, a) in value.terms().iter().filter(|term| term.0 != var) {
            let point = self.definition(*other)?;
            let weight = match point.form().terms() {
                [(_, sign)] if sign.is_unit() => a * sign,
                _ => return None,
            };
            offset -= &weight * point.form().constant_term();
            terms.push((weight, point.id));
        }
        terms.push((Int::ONE, definition));
        Some((offset, derive(&terms, &Int::ONE, rec)))
    }
}

/// The block after `var := var + offset`: only constants change.
fn translate<R: Recorder>(block: &Block, var: Var, offset: &Int, definition: Id, rec: &mut R) -> Block {
    let moved = block.map(|fact| {
        if let Some(a) = fact.form().get(var).cloned() {
            *fact.constraint.form.constant_mut() -= &a * offset;
            fact.id = derive(&[(Int::ONE, fact.id), (a, definition)], &Int::ONE, rec);
        }
    });
    if let Some(generators) = block.generators() {
        moved.remember(
            generators.translated(block.vars().partition_point(|other| *other < var), offset).into(),
        );
    }
    moved
}
