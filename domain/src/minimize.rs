//! Minimization: deciding emptiness, turning implicit equalities into equalities, and removing
//! redundant inequalities. Syntactic tests come first, and one tableau serves all that is left.
//! Removing a constraint needs no certificate.

use std::cmp::Ordering;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::dense::Incidence;
use crate::linear::{compare_directions, vars_of};
use crate::plane::Plane;
use crate::recorder::{Multipliers, cite, derive};
use crate::signs::Signs;
use crate::simplex::{Conflict, Purpose, Tableau};
use crate::system::System;
use crate::{Constraint, Empty, Fact, Id, Int, Recorder, Relation};

pub(crate) type Flags = SmallVec<[bool; 32]>;

/// From this many suspects on, they are sifted. It exceeds the rows that [`Signs`] numbers.
const SIFTED: usize = 64;

impl System<'_> {
    /// Restores minimality after facts were pushed.
    pub fn minimize<R: Recorder>(&mut self, rec: &mut R) -> Result<(), Empty> {
        while self.inequalities.iter().any(|row| row.suspect) {
            self.remove_constants()?;
            self.remove_parallels();
            if !self.inequalities.iter().any(|row| row.suspect) || self.keep_edges() {
                break;
            }
            let signs = self.signs();
            if self.is_plainly_minimal(signs.as_ref()) || self.seed.is_some() && self.keep_facets() {
                self.inequalities.iter_mut().for_each(|row| row.suspect = false);
                break;
            }
            match Tableau::solve(self.constraints(), Purpose::Interior) {
                Ok(_) if self.keep_facets() => {}
                Ok(tableau) => self.remove_redundant(tableau, signs.as_ref(), true),
                Err(conflict) => self.resolve(&conflict, rec)?,
            }
        }
        Ok(())
    }

    /// Removes the redundant suspects of a system known to have an interior point, in which the other
    /// inequalities are known to be needed.
    pub fn prune(&mut self) {
        self.inequalities.retain(|row| !row.fact.form().is_constant());
        self.remove_parallels();
        if self.inequalities.len() > 2
            && self.inequalities.iter().any(|row| row.suspect)
            && !self.keep_edges()
            && let signs = self.signs()
            && !signs.as_ref().is_some_and(|signs| self.suspects().all(|at| signs.is_needed(at)))
            && !self.keep_facets()
        {
            self.sift();
            if let Ok(tableau) = Tableau::solve(self.constraints(), Purpose::Interior) {
                self.remove_redundant(tableau, signs.as_ref(), false);
            }
        }
        self.inequalities.iter_mut().for_each(|row| row.suspect = false);
    }

    /// Of many suspects, drops those that smaller ones imply. Most resolvents go that way, and the tableau
    /// holds only the rows that stay.
    fn sift(&mut self) {
        if self.suspects().count() < SIFTED || self.constraints().any(Constraint::is_strict) {
            return;
        }
        let mut order: Vec<_> = self.inequalities.iter().enumerate().collect();
        order.sort_by_cached_key(|(_, row)| (row.suspect, row.fact.form().size()));
        let vars = vars_of(self.constraints().map(|row| &row.form));
        let mut tableau = Tableau::over(vars, SIFTED, Purpose::Queries);
        let mut keep = Flags::from_elem(true, order.len());
        for (index, row) in order {
            keep[index] = tableau.add_unless_implied(index, &row.fact.constraint);
        }
        self.retain(&keep);
    }

    fn signs(&self) -> Option<Signs> {
        Signs::of(self.inequalities.iter().map(|row| row.fact.form().terms()))
    }

    fn suspects(&self) -> impl Iterator<Item = usize> {
        self.inequalities.iter().enumerate().filter_map(|(at, row)| row.suspect.then_some(at))
    }

    /// Whether there is an interior point and no redundancy, as far as signs, or two rows, can tell.
    fn is_plainly_minimal(&self, signs: Option<&Signs>) -> bool {
        let [a, b] = &self.inequalities[..] else {
            return signs.is_some_and(|signs| {
                let core = signs.core();
                self.suspects().all(|at| core >> at & 1 == 0)
                    && (0..self.inequalities.len()).all(|at| signs.is_needed(at))
            });
        };
        let (f, g) = (a.fact.form(), b.fact.form());
        let ((x, p), (y, q)) = (&f.terms()[0], &g.terms()[0]);
        if x != y || f.terms().len() != g.terms().len() || p.signum() == q.signum() {
            return true;
        }
        // If they are opposite they leave room, and if not they cross.
        Int::sum_of_products(&q.abs(), f.constant_term(), &p.abs(), g.constant_term()).is_negative()
    }

    /// Minimizes a system in a plane. Fails, changing nothing, if it is not one or has no interior point.
    fn keep_edges(&mut self) -> bool {
        let Some(mut facets @ 1..) = Plane::default().read(self.constraints()).map(|plane| plane.facets())
        else {
            return false;
        };
        self.inequalities.retain_mut(|row| {
            let is_facet = facets & 1 == 1;
            (row.suspect, facets) = (false, facets >> 1);
            is_facet
        });
        true
    }

    /// Minimizes a dense system by its generators. Fails, changing nothing, if it has no interior point.
    fn keep_facets(&mut self) -> bool {
        let Some((vars, constraints, generators)) = self.describe() else { return false };
        let incidence = Incidence::of(&constraints, &generators, 0);
        if constraints.one_sided().any(|row| incidence.touches_all(row)) {
            return false;
        }
        let is_facet = |index| incidence.is_extreme(constraints.row_of(index), constraints.one_sided());
        self.retain(&(0..self.inequalities.len()).map(is_facet).collect::<Flags>());
        self.inequalities.iter_mut().for_each(|row| row.suspect = false);
        self.generators = Some((vars, Arc::new(generators)));
        true
    }

    fn constraints(&self) -> impl Iterator<Item = &Constraint> + Clone {
        self.inequalities.iter().map(|row| &row.fact.constraint)
    }

    fn remove_constants(&mut self) -> Result<(), Empty> {
        let mut outcome = Ok(());
        self.inequalities.retain(|row| {
            let Constraint { form, relation } = &row.fact.constraint;
            if form.is_constant() && !relation.admits(form.constant_term().signum()) {
                outcome = Err(Empty(row.fact.id));
            }
            !form.is_constant()
        });
        outcome
    }

    /// Keeps the strongest inequality of each direction, and of equals the one that is not suspect.
    pub fn remove_parallels(&mut self) {
        self.sort();
        self.inequalities.dedup_by(|later, kept| {
            let parallel = compare_directions(later.fact.form().terms(), kept.fact.form().terms()).is_eq();
            if parallel {
                let strength = later.fact.constraint.compare_strength(&kept.fact.constraint);
                if strength.then(kept.suspect.cmp(&later.suspect)).is_gt() {
                    std::mem::swap(later, kept);
                }
            }
            parallel
        });
    }

    /// With all inequalities made strict there is a conflict: either there is no point at all, or every
    /// inequality in the conflict is tight everywhere.
    fn resolve<R: Recorder>(&mut self, conflict: &Conflict, rec: &mut R) -> Result<(), Empty> {
        let fact = |index: usize| &self.inequalities[index].fact;
        let terms: Multipliers =
            conflict.weights.iter().map(|(m, index)| (m.clone(), fact(*index).id)).collect();
        if !conflict.is_zero || conflict.weights.iter().any(|(_, index)| fact(*index).constraint.is_strict())
        {
            return Err(Empty(derive(&terms, &Int::ONE, rec)));
        }
        // The last one follows from the others.
        let mut equalities = SmallVec::<[Fact; 2]>::new();
        for (at, (_, index)) in conflict.weights[..terms.len() - 1].iter().enumerate() {
            let mut id = Id::default();
            if rec.is_on() {
                let mut others = terms.clone();
                others.remove(at);
                let opposite = cite(&others, rec);
                id = rec.equate(fact(*index).id, opposite);
            }
            equalities
                .push(Fact { constraint: Constraint::new(fact(*index).form().clone(), Relation::Eq), id });
        }
        let mut keep = Flags::from_elem(true, self.inequalities.len());
        conflict.weights.iter().for_each(|(_, index)| keep[*index] = false);
        self.retain(&keep);
        equalities.into_iter().try_for_each(|equality| self.push(equality, rec))
    }

    /// Tests the suspects; if one stays and `others_too`, it may have made the others redundant.
    fn remove_redundant(&mut self, mut tableau: Tableau, signs: Option<&Signs>, others_too: bool) {
        tableau.close();
        let mut keep = Flags::from_elem(true, self.inequalities.len());
        let mut known = SmallVec::<[Option<Ordering>; 32]>::from_elem(None, keep.len());
        let mut swept_at = None;
        for suspects in [true, false] {
            let mut one_stays = false;
            for (index, row) in
                self.inequalities.iter().enumerate().filter(|(_, row)| row.suspect == suspects)
            {
                if known[index].is_none() && swept_at.replace(tableau.pivots) != Some(tableau.pivots) {
                    tableau.sweep(|at, least| (known[at], keep[at]) = (Some(least), least.is_lt()));
                }
                let is_needed = || signs.is_some_and(|signs| signs.is_needed(index));
                let least = known[index].or_else(|| is_needed().then_some(Ordering::Less));
                keep[index] = match least.unwrap_or_else(|| tableau.remove_if_redundant(index)) {
                    Ordering::Less => true,
                    Ordering::Equal => row.fact.constraint.is_strict() && self.cuts_a_face(index, &keep),
                    Ordering::Greater => false,
                };
                one_stays |= keep[index];
            }
            if !(one_stays && others_too) {
                break;
            }
        }
        self.retain(&keep);
        self.inequalities.iter_mut().for_each(|row| row.suspect = false);
    }

    /// Whether a strict inequality that only touches the others' closure excludes one of their points.
    fn cuts_a_face(&self, index: usize, keep: &[bool]) -> bool {
        let others = self.constraints().enumerate().filter(|(at, _)| *at != index && keep[*at]);
        let negation = Constraint::new(-self.inequalities[index].fact.form(), Relation::Le);
        Tableau::solve(others.map(|(_, other)| other).chain([&negation]), Purpose::Queries).is_ok()
    }

    fn retain(&mut self, keep: &[bool]) {
        let mut keep = keep.iter();
        self.inequalities.retain(|_| keep.next() == Some(&true));
    }
}
