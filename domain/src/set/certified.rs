//! The operations of a [`ConvexSet`] with their certificates, in the shape that
//! `certanalyze_checker::rational` checks. A certificate shows that no point was lost.

use num_bigint::BigInt;
use num_rational::BigRational;

use super::operation::{Outcome, Run, check_distinct};
use super::{Assignment, ConvexSet, FarkasMatrix, FarkasVector};
use crate::query::Prover;
use crate::{Budget, Constraint, Error, LinearForm, Relation, Var};

/// A set whose operations return certificates. Premises are numbered as in [`ConvexSet::constraints`].
#[derive(Clone, Copy, Debug)]
pub struct Certified<'a>(pub(super) &'a ConvexSet);

fn certify(operation: impl Fn(&mut Run) -> Outcome) -> (ConvexSet, FarkasMatrix) {
    let (set, matrix, _) = Run::certified(operation);
    (set, matrix)
}

/// The only premise of an empty set implies everything.
fn from_false(goals: &[Constraint]) -> FarkasMatrix {
    vec![vec![(0, BigInt::from(1))]; goals.len() + goals.iter().filter(|goal| goal.is_equality()).count()]
}

impl Certified<'_> {
    /// The certificate for `inclusion_checker`, if every point is in `other`.
    pub fn inclusion_in(self, other: &ConvexSet) -> Option<FarkasMatrix> {
        self.entailment_of(&other.constraints())
    }

    /// The certificate for `inclusion_checker`, if every point satisfies `goals`.
    pub fn entailment_of(self, goals: &[Constraint]) -> Option<FarkasMatrix> {
        let mut run = Run::new(true);
        let Ok(polyhedron) = run.operand(self.0) else { return Some(from_false(goals)) };
        let mut prover = Prover::new(&polyhedron);
        let ids: Vec<_> = goals.iter().map(|goal| prover.entails(goal, &mut run)).collect::<Option<_>>()?;
        let flat = run.flatten();
        Some(ids.into_iter().zip(goals).flat_map(|(id, goal)| flat.vectors(id, goal)).collect())
    }

    /// The least upper bound of `form` and the certificate for `bound_checker`, if there is one.
    pub fn maximum(self, form: impl Into<LinearForm>) -> Option<(BigRational, FarkasVector)> {
        let (mut run, form) = (Run::new(true), form.into());
        let (value, id) = run.operand(self.0).ok()?.maximize(&form, &mut run)?;
        let vector = run.flatten().vectors(id, &Constraint::new(form, Relation::Le)).next()?;
        Some((value.into(), vector))
    }

    /// [`ConvexSet::constrain`], for `meet_checker`. The premises of `constraints` follow this set's.
    pub fn constrain(self, constraints: &[Constraint]) -> (ConvexSet, FarkasMatrix) {
        certify(|run| run.constrain(self.0, constraints))
    }

    /// [`ConvexSet::meet`], for `meet_checker`. The premises of `other` follow this set's.
    pub fn meet(self, other: &ConvexSet) -> (ConvexSet, FarkasMatrix) {
        self.constrain(&other.constraints())
    }

    /// [`ConvexSet::hull`], with a matrix over each operand, for `hull_checker`.
    pub fn hull(self, other: &ConvexSet) -> (ConvexSet, [FarkasMatrix; 2]) {
        self.hull_within(other, &Budget::UNLIMITED)
    }

    /// [`ConvexSet::hull_within`], with a matrix over each operand, for `hull_checker`.
    pub fn hull_within(self, other: &ConvexSet, budget: &Budget) -> (ConvexSet, [FarkasMatrix; 2]) {
        let mut run = Run::new(true);
        let (Ok(left), Ok(right)) = (run.operand(self.0), run.operand(other)) else {
            let hull = if self.0.is_empty() { other } else { self.0 };
            let matrices =
                [self.0, other].map(|side| side.certified().inclusion_in(hull).unwrap_or_default());
            return (hull.clone(), matrices);
        };
        let hull = left.hull_within(&right, budget, &mut run);
        let flat = run.flatten();
        let matrices = [(0, 0), (1, left.facts().count())].map(|(side, offset)| {
            let vectors =
                hull.facts().flat_map(|fact| flat.vectors(flat.joined(fact.id, side), &fact.constraint));
            vectors.map(|vector| vector.into_iter().map(|(index, m)| (index - offset, m)).collect()).collect()
        });
        (hull.into(), matrices)
    }

    /// [`ConvexSet::project`], for `projection_checker`.
    pub fn project(self, vars: &[Var]) -> (ConvexSet, FarkasMatrix) {
        certify(|run| run.project(self.0, vars))
    }

    /// [`ConvexSet::assign_all`], for `assignment_checker`: the matrix derives the result's constraints,
    /// with each assigned variable replaced by its value.
    ///
    /// # Errors
    /// [`Error::AssignedTwice`].
    pub fn assign_all(self, assignments: &[Assignment]) -> Result<(ConvexSet, FarkasMatrix), Error> {
        check_distinct(assignments)?;
        let (set, mut matrix) = certify(|run| run.assign(self.0, assignments));
        // That replacement turns the definitions into 0 = 0.
        let premises = self.0.constraints().len();
        matrix.iter_mut().for_each(|vector| vector.retain(|(index, _)| *index < premises));
        Ok((set, matrix))
    }

    /// [`ConvexSet::preimage`], for `preimage_checker`: the premises are this set's constraints, with each
    /// assigned variable replaced by its value.
    ///
    /// # Errors
    /// [`Error::AssignedTwice`].
    pub fn preimage(self, assignments: &[Assignment]) -> Result<(ConvexSet, FarkasMatrix), Error> {
        Ok(ConvexSet::top().certified().constrain(&self.0.substituted(assignments)?))
    }

    /// [`ConvexSet::rename`], for `renaming_checker`.
    ///
    /// # Errors
    /// [`Error::AlreadyConstrained`], if a constraint mentions `to`.
    pub fn rename(self, from: Var, to: Var) -> Result<(ConvexSet, FarkasMatrix), Error> {
        self.0.rename(from, to)?;
        Ok(certify(|run| {
            let mut polyhedron = run.operand(self.0)?;
            run.rename(from, to);
            polyhedron.rename(from, to);
            Ok(polyhedron)
        }))
    }

    /// [`ConvexSet::tighten`], with the cuts and the matrix for `tightening_checker`. Each cut is a
    /// combination that, once rounded, becomes the next premise.
    pub fn tighten(self) -> (ConvexSet, FarkasMatrix, FarkasMatrix) {
        let (set, matrix, cuts) = Run::certified(|run| run.tighten(self.0));
        (set, cuts, matrix)
    }
}
