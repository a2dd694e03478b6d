//! Halbwachs's standard widening.
//!
//! For `P ⊆ Q` it keeps the constraints of `Q` that could replace one of `P` without changing `P`. Those
//! are the ones that `P`'s equalities reduce to 0 or to one of `P`'s inequalities, and they imply every
//! constraint of `P` that `Q` satisfies. So no linear program is solved, and pivots do not matter.

use crate::query::Prover;
use crate::system::{System, reduce};
use crate::{Constraint, Fact, Polyhedron, Unrecorded};

impl Polyhedron {
    /// The widening of `self` by `larger`, which should contain it. The result contains `larger`, and a
    /// chain of widenings is finite. Ids in the result are meaningless.
    pub fn widen(&self, larger: &Polyhedron) -> Polyhedron {
        let mut result = larger.clone();
        self.map.diff(&larger.map, &mut |var, _, block| {
            let Some(block) = block.filter(|block| block.vars()[0] == var) else { return };
            if block.inequalities().iter().all(|fact| self.is_bounded_by(&fact.constraint)) {
                return;
            }
            let mut system = System::of([block]);
            system.inequalities.retain(|row| self.is_bounded_by(&row.fact.constraint));
            result.remove_block(var);
            system.into_blocks(&mut Unrecorded).into_iter().for_each(|part| result.insert(part));
        });
        result
    }

    /// [`Polyhedron::widen`], keeping also those `thresholds` that `larger` satisfies.
    pub fn widen_up_to(&self, larger: &Polyhedron, thresholds: &[Constraint]) -> Polyhedron {
        let mut result = self.widen(larger);
        let changed = result.differing(larger);
        let mut prover = Prover::new(larger);
        let kept = thresholds.iter().filter(|threshold| {
            threshold.form.vars().any(|var| changed.binary_search(&var).is_ok()) && prover.holds(threshold)
        });
        let outcome = result.add_all(kept.cloned().map(Fact::unnamed).collect(), &mut Unrecorded);
        debug_assert!(outcome.is_ok(), "the result contains `larger`");
        result
    }

    /// Whether an inequality that holds here is tight everywhere, or is one of the inequalities.
    fn is_bounded_by(&self, inequality: &Constraint) -> bool {
        let reduced = reduce(&inequality.form, |var| self.definition(var), false);
        let form = reduced.map_or_else(|| inequality.form.clone(), |reduced| reduced.form);
        let Some((var, _)) = form.terms().first() else { return form.constant_term().is_zero() };
        let own = self.block(*var).and_then(|block| block.facing(form.terms()));
        own.is_some_and(|own| {
            own.constraint.compare_strength(&Constraint::new(form, own.constraint.relation)).is_eq()
        })
    }
}
