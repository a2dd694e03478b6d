//! Hulls of cases, and the choice of which cases to merge.

use certanalyze_checker::memory::Tracker;
use certanalyze_checker::proof::Inference;
use certanalyze_checker::{Linear, Operator, laws};
use certanalyze_domain::{Empty, Fact, Id, Int, LinearForm, Recorder};

use super::{Case, Engine};
use crate::forms::{at_most_zero, checker_constraint, checker_form, checker_int, plus, set};
use crate::grid::{Congruence, Grid};
use crate::log::cite;
use crate::shape::Shape;

/// A hull of this few variables hardly ever meets its budget.
const ALWAYS_EXACT: usize = 3;
/// The most cases that are kept apart only because of memory.
pub const MAX_POINTER_CASES: usize = 4;

impl Engine<'_, '_> {
    pub(super) fn join(&mut self, mut a: Case, mut b: Case) -> Case {
        let differing = a.shape.differing(&b.shape);
        // The hull would relate the bounds of lanes to everything else, to no purpose.
        let mut kept = Vec::new();
        for &var in &differing {
            if let Some((_, Tracker::Lane(..), index @ 1..)) = self.semantics.trackers.ghost(var) {
                let form = LinearForm::var(var).scaled(&Int::from(if index % 2 == 1 { -1 } else { 1 }));
                kept.extend(self.common_bound([&a, &b], &form, None));
                [&mut a, &mut b].into_iter().for_each(|case| case.shape.remove_block(var));
            }
        }
        let shape = a.shape.hull(&b.shape, &self.budget, &mut self.log);
        if differing.len() > ALWAYS_EXACT {
            // A hull that its budget cuts short may lose the very relation that is asserted.
            for form in set(differing.iter().filter_map(|var| self.hints.asserted.get(var)).flatten()) {
                kept.extend(self.common_bound([&a, &b], form, Some(&shape)));
            }
        }
        let grid = self.join_grids(&a, &b, &shape);
        let mut joined = Case { id: self.log.finish_join([a.id, b.id]), shape, grid };
        for fact in kept {
            let wrong = joined.shape.add(vec![fact], &mut self.log).is_err();
            self.give_up_if(wrong, "a hull is empty");
        }
        self.economize(&mut joined, differing);
        joined
    }

    /// The upper bound of `form` on both `sides`, as a fact of their hull, unless `known` has it.
    fn common_bound(&mut self, sides: [&Case; 2], form: &LinearForm, known: Option<&Shape>) -> Option<Fact> {
        let (left, first) = sides[0].shape.maximize(&[], form, &mut self.log).ok()??;
        let (right, second) = sides[1].shape.maximize(&[], form, &mut self.log).ok()??;
        let constraint = at_most_zero(plus(form, -&left.max(right).ceil()));
        if known
            .is_some_and(|known| self.quietly(|engine| known.entails(&constraint, &mut engine.log)).is_some())
        {
            return None;
        }
        let id = self.log.push_joined(checker_constraint(&constraint), [first, second]);
        Some(Fact { constraint, id })
    }

    fn join_grids(&mut self, a: &Case, b: &Case, hull: &Shape) -> Grid {
        let (mut grid, mut fresh) = if self.precision.congruences {
            let sides = [(&a.grid, &a.shape), (&b.grid, &b.shape)];
            (Grid::default(), self.quietly(|engine| Grid::join(sides, hull, &mut engine.log)))
        } else {
            self.join_alignments(a, b)
        };
        if self.log.on {
            fresh.0.retain_mut(|row| {
                let [Some(left), Some(right)] = [a, b].map(|side| self.prove_congruence(side, row)) else {
                    return false;
                };
                let constraint = self.congruence_constraint(row);
                row.id = self.log.push_joined(constraint, [left, right]);
                true
            });
        }
        grid.0.extend(fresh.0);
        grid
    }

    /// Merges the cases that meet at a node. A few that differ in what they know of memory stay apart.
    pub(super) fn merge_paths(&mut self, cases: Vec<Case>) -> Vec<Case> {
        if self.precision.cases > 1 || !self.hints.has_pointers || self.hurried() {
            return self.merge(cases, self.precision.cases);
        }
        let mut groups: Vec<Vec<Case>> = Vec::new();
        for case in cases {
            let alike = (0..groups.len()).find(|index| !self.differ_in_memory(&groups[*index][0], &case));
            match alike.or((groups.len() >= MAX_POINTER_CASES).then(|| groups.len() - 1)) {
                Some(index) => groups[index].push(case),
                None => groups.push(vec![case]),
            }
        }
        groups.into_iter().flat_map(|group| self.merge(group, 1)).collect()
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
                && outer.grid.0.iter().all(|row| inner.grid.implies(&inner.shape, row, &mut engine.log))
        })
    }

    /// `form / modulus`, as C divides.
    pub(super) fn congruence_quotient(&mut self, row: &Congruence) -> Linear {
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
        let known = match case.grid.entails(&case.shape, goal, &mut self.log) {
            Ok(known) => known?,
            Err(Empty(falsehood)) => return Some(falsehood),
        };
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
