//! Hulls of cases, and the choice of which cases to merge.

use certanalyze_checker::proof::Inference;
use certanalyze_checker::{Linear, Operator, laws};
use certanalyze_domain::{Id, Recorder};

use super::{Case, Engine};
use crate::forms::{checker_form, checker_int};
use crate::grid::{Congruence, Grid};
use crate::log::cite;

impl Engine<'_, '_> {
    pub(super) fn join(&mut self, a: Case, b: Case) -> Case {
        let shape = a.shape.hull(&b.shape, &self.budget, &mut self.log);
        let mut grid = Grid::default();
        if self.precision.congruences {
            grid = self.quietly(|engine| {
                Grid::join([(&a.grid, &a.shape), (&b.grid, &b.shape)], &shape, &mut engine.log)
            });
        }
        if self.log.on {
            grid.0.retain_mut(|row| {
                let proofs = [&a, &b].map(|side| self.prove_congruence(side, row));
                let [Some(left), Some(right)] = proofs else { return false };
                let constraint = self.congruence_constraint(row);
                row.id = self.log.push_joined(constraint, [left, right]);
                true
            });
        }
        Case { id: self.log.finish_join([a.id, b.id]), shape, grid }
    }

    /// Joins cases until at most `limit` are left. Neighbours go first, since they parted last.
    pub(super) fn merge(&mut self, mut cases: Vec<Case>, limit: usize) -> Vec<Case> {
        if limit > 1 {
            cases = self.absorb(cases);
        }
        while cases.len() > limit {
            let mut excess = cases.len() - limit;
            let mut waiting = std::mem::take(&mut cases).into_iter();
            while let Some(case) = waiting.next() {
                let partner = if excess > 0 { waiting.next() } else { None };
                excess -= usize::from(partner.is_some());
                cases.push(match partner {
                    Some(partner) => self.join(case, partner),
                    None => case,
                });
            }
        }
        cases
    }

    /// Joins each case with an earlier one if either contains the other.
    fn absorb(&mut self, cases: Vec<Case>) -> Vec<Case> {
        let mut kept: Vec<Case> = Vec::new();
        for case in cases {
            let twin = kept.iter().rposition(|other| {
                !self.stopped() && (self.is_within(&case, other) || self.is_within(other, &case))
            });
            match twin {
                Some(index) => kept[index] = self.join(kept[index].clone(), case),
                None => kept.push(case),
            }
        }
        kept
    }

    pub(super) fn is_within(&mut self, inner: &Case, outer: &Case) -> bool {
        self.quietly(|engine| {
            inner.shape.is_included_in(&outer.shape, &mut engine.log)
                && outer
                    .grid
                    .0
                    .iter()
                    .all(|row| inner.grid.entails(&inner.shape, row, &mut engine.log).is_some())
        })
    }

    /// `form / modulus`, as C divides.
    fn congruence_quotient(&mut self, row: &Congruence) -> Linear {
        self.semantics.atoms.apply(
            Operator::Div,
            &checker_form(&row.form),
            &Linear::number(checker_int(&row.modulus)),
        )
    }

    /// How a congruence is stated to the checker: `form % modulus = 0`.
    pub(super) fn congruence_constraint(&mut self, row: &Congruence) -> certanalyze_checker::Constraint {
        let multiple = self.congruence_quotient(row).scaled(&checker_int(&row.modulus));
        certanalyze_checker::Constraint::eq(&checker_form(&row.form), &multiple)
    }

    /// Proves [`Self::congruence_constraint`]: the remainder is a multiple of the modulus, and smaller than it.
    pub(super) fn prove_congruence(&mut self, case: &Case, goal: &Congruence) -> Option<Id> {
        let known = case.grid.entails(&case.shape, goal, &mut self.log)?;
        let atom = self.congruence_quotient(goal).terms().first()?.0;
        let (remainder, all) =
            (self.congruence_constraint(goal).form, laws(&mut self.semantics.atoms, atom, 0));
        let mut halves = Vec::new();
        for (sign, form) in [(1, remainder.clone()), (-1, -&remainder)] {
            let law = all.iter().position(|law| {
                law.conclusion.form.terms() == form.terms()
                    && law.premises.iter().all(|premise| premise.truth() == Some(true))
            })?;
            let premises = vec![cite(known.id)];
            let bound = self.log.infer(|| Inference::Bound {
                case: case.id,
                atom,
                bits: 0,
                law: law as u8,
                premises,
            });
            halves.push(known.round(bound, sign, &mut self.log));
        }
        Some(self.log.equate(halves[0], halves[1]))
    }
}
