//! The library's front door: immutable convex sets that may be empty, with no ids or recorders in sight.

mod certified;
mod farkas;
mod operation;

use std::sync::Arc;

pub use certified::Certified;
pub use farkas::{FarkasMatrix, FarkasVector};
use num_bigint::BigInt;
use num_rational::BigRational;
use operation::{Run, check_distinct, substitute};

use crate::query::Prover;
use crate::{Budget, Constraint, Error, Int, LinearForm, Polyhedron, Relation, Unrecorded, Var};

/// A convex rational polyhedron, perhaps empty. Cloning takes constant time, and `==` compares sets.
///
/// Operations are exact unless they say otherwise. [`ConvexSet::certified`] offers them with certificates.
#[derive(Clone, Debug)]
pub struct ConvexSet(State);

#[derive(Clone, Debug)]
enum State {
    Bottom(Arc<Contradiction>),
    Polyhedron(Polyhedron),
}

/// Why a set is empty.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contradiction {
    /// The constraints that clashed, in the operation that first found no point.
    pub constraints: Vec<Constraint>,
    /// Their combination that is a false statement about numbers.
    pub vector: FarkasVector,
}

/// The least upper or greatest lower bound of a form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Extremum {
    /// The set is empty.
    Empty,
    /// There is no bound.
    Unbounded,
    /// Some point has this value.
    Attained(BigRational),
    /// Points come arbitrarily close to this value, but none has it.
    Approached(BigRational),
}

/// `var := value / divisor`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Assignment {
    var: Var,
    value: LinearForm,
    /// Positive.
    divisor: Int,
}

/// The terms and the constant of a form, in types that the checker crate shares.
pub type PlainForm = (Vec<(u32, BigInt)>, BigInt);

impl Assignment {
    /// `var := value`.
    pub fn new(var: Var, value: impl Into<LinearForm>) -> Assignment {
        Assignment { var, value: value.into(), divisor: Int::ONE }
    }

    /// The same, with the value divided by `divisor`.
    ///
    /// # Errors
    /// [`Error::DivisionByZero`].
    pub fn divided_by(self, divisor: impl Into<Int>) -> Result<Assignment, Error> {
        let divisor = divisor.into();
        if divisor.is_zero() {
            return Err(Error::DivisionByZero);
        }
        let value = self.value.scaled(&divisor.signum().into());
        Ok(Assignment { var: self.var, value, divisor: self.divisor * divisor.abs() })
    }

    /// The variable, the value and the divisor, as the checker crate reads them.
    pub fn to_plain(&self) -> (u32, PlainForm, BigInt) {
        (self.var.0, self.value.to_plain(), self.divisor.to_big())
    }
}

impl LinearForm {
    /// This form, as the checker crate reads it.
    pub fn to_plain(&self) -> PlainForm {
        (self.terms().iter().map(|(var, a)| (var.0, a.to_big())).collect(), self.constant_term().to_big())
    }
}

impl Constraint {
    /// `1 <= 0`.
    pub fn contradiction() -> Constraint {
        Constraint::new(LinearForm::constant(Int::ONE), Relation::Le)
    }

    /// The form and the relation's symbol, as the checker crate reads them.
    pub fn to_plain(&self) -> (PlainForm, &'static str) {
        (self.form.to_plain(), self.relation.symbol())
    }
}

impl From<Polyhedron> for ConvexSet {
    fn from(polyhedron: Polyhedron) -> ConvexSet {
        ConvexSet(State::Polyhedron(polyhedron))
    }
}

impl PartialEq for ConvexSet {
    fn eq(&self, other: &ConvexSet) -> bool {
        self.is_included_in(other) && other.is_included_in(self)
    }
}

impl Eq for ConvexSet {}

impl ConvexSet {
    /// The whole space.
    pub fn top() -> ConvexSet {
        Polyhedron::top().into()
    }

    /// The empty set.
    pub fn bottom() -> ConvexSet {
        ConvexSet::new([Constraint::contradiction()])
    }

    /// The points that satisfy all of `constraints`.
    pub fn new(constraints: impl IntoIterator<Item = Constraint>) -> ConvexSet {
        ConvexSet::top().constrain(&Vec::from_iter(constraints))
    }

    /// The same operations, each with its certificate.
    pub fn certified(&self) -> Certified<'_> {
        Certified(self)
    }

    /// The underlying polyhedron, unless the set is empty. Its ids are meaningless.
    pub fn polyhedron(&self) -> Option<&Polyhedron> {
        match &self.0 {
            State::Bottom(_) => None,
            State::Polyhedron(polyhedron) => Some(polyhedron),
        }
    }

    /// The certificate of emptiness, if the set is empty.
    pub fn contradiction(&self) -> Option<&Contradiction> {
        match &self.0 {
            State::Bottom(contradiction) => Some(contradiction),
            State::Polyhedron(_) => None,
        }
    }

    /// Whether there is no point.
    pub fn is_empty(&self) -> bool {
        self.polyhedron().is_none()
    }

    /// A minimal description, in the order that certificates refer to; `1 <= 0` for the empty set.
    pub fn constraints(&self) -> Vec<Constraint> {
        match self.polyhedron() {
            Some(polyhedron) => polyhedron.facts().map(|fact| fact.constraint.clone()).collect(),
            None => vec![Constraint::contradiction()],
        }
    }

    /// [`ConvexSet::constraints`], as the checker crate reads them.
    pub fn to_plain(&self) -> Vec<(PlainForm, &'static str)> {
        self.constraints().iter().map(Constraint::to_plain).collect()
    }

    /// Whether every point is in `other`.
    pub fn is_included_in(&self, other: &ConvexSet) -> bool {
        self.polyhedron().is_none_or(|own| other.polyhedron().is_some_and(|other| own.is_included_in(other)))
    }

    /// Whether every point satisfies `constraint`.
    pub fn entails(&self, constraint: &Constraint) -> bool {
        self.polyhedron().is_none_or(|own| own.entails(constraint, &mut Unrecorded).is_some())
    }

    /// The least upper bound of `form`.
    pub fn maximum(&self, form: impl Into<LinearForm>) -> Extremum {
        self.extremum(form.into(), 1)
    }

    /// The greatest lower bound of `form`.
    pub fn minimum(&self, form: impl Into<LinearForm>) -> Extremum {
        self.extremum(-form.into(), -1)
    }

    fn extremum(&self, form: LinearForm, sign: i32) -> Extremum {
        let Some(polyhedron) = self.polyhedron() else { return Extremum::Empty };
        let Some(bound) = Prover::new(polyhedron).bound(&form, false) else { return Extremum::Unbounded };
        let value = (bound.ratio() * crate::Ratio::from(sign)).into();
        if bound.strict { Extremum::Approached(value) } else { Extremum::Attained(value) }
    }

    /// One point, unless the set is empty: a value for each constrained variable, sorted.
    pub fn sample(&self) -> Option<Vec<(Var, BigRational)>> {
        let polyhedron = self.polyhedron()?;
        let mut point = Vec::new();
        for block in polyhedron.blocks() {
            point.extend(
                polyhedron.sample_with(&[], block.vars())?.into_iter().map(|(var, x)| (var, x.into())),
            );
        }
        point.sort_unstable_by_key(|entry| entry.0);
        Some(point)
    }

    /// An empty set stays as it is, and keeps its reason.
    fn apply(&self, operation: impl Fn(&mut Run) -> operation::Outcome) -> ConvexSet {
        if self.is_empty() { self.clone() } else { Run::plain(operation) }
    }

    /// The points that also satisfy `constraints`.
    pub fn constrain(&self, constraints: &[Constraint]) -> ConvexSet {
        self.apply(|run| run.constrain(self, constraints))
    }

    /// The intersection.
    pub fn meet(&self, other: &ConvexSet) -> ConvexSet {
        if other.is_empty() { other.clone() } else { self.constrain(&other.constraints()) }
    }

    /// The convex hull; see [`Polyhedron::hull`] for strict constraints.
    pub fn hull(&self, other: &ConvexSet) -> ConvexSet {
        self.hull_within(other, &Budget::UNLIMITED)
    }

    /// A set that contains the hull, and is the hull if that fits in `budget`.
    pub fn hull_within(&self, other: &ConvexSet, budget: &Budget) -> ConvexSet {
        self.combine(other, |left, right| left.hull_within(right, budget, &mut Unrecorded))
    }

    fn combine(
        &self,
        other: &ConvexSet,
        both: impl FnOnce(&Polyhedron, &Polyhedron) -> Polyhedron,
    ) -> ConvexSet {
        match (self.polyhedron(), other.polyhedron()) {
            (Some(left), Some(right)) => both(left, right).into(),
            (Some(_), None) => self.clone(),
            (None, _) => other.clone(),
        }
    }

    /// The set with `vars` eliminated, so that they are unconstrained.
    pub fn project(&self, vars: &[Var]) -> ConvexSet {
        self.apply(|run| run.project(self, vars))
    }

    /// The image under `var := value`.
    pub fn assign(&self, var: Var, value: impl Into<LinearForm>) -> ConvexSet {
        let Some(mut polyhedron) = self.polyhedron().cloned() else { return self.clone() };
        polyhedron.assign(var, &value.into(), crate::Id::default(), &mut Unrecorded);
        polyhedron.into()
    }

    /// The image under simultaneous assignments, whose values all read the old variables.
    ///
    /// # Errors
    /// [`Error::AssignedTwice`].
    pub fn assign_all(&self, assignments: &[Assignment]) -> Result<ConvexSet, Error> {
        check_distinct(assignments)?;
        Ok(self.apply(|run| run.assign(self, assignments)))
    }

    /// Backward assignment: the points that simultaneous `assignments` send into this set.
    ///
    /// # Errors
    /// [`Error::AssignedTwice`].
    pub fn preimage(&self, assignments: &[Assignment]) -> Result<ConvexSet, Error> {
        let premises = self.substituted(assignments)?;
        Ok(self.apply(|run| run.constrain(&ConvexSet::top(), &premises)))
    }

    fn substituted(&self, assignments: &[Assignment]) -> Result<Vec<Constraint>, Error> {
        check_distinct(assignments)?;
        Ok(self.constraints().iter().map(|constraint| substitute(constraint, assignments)).collect())
    }

    /// The set with `from` called `to`.
    ///
    /// # Errors
    /// [`Error::AlreadyConstrained`], if a constraint mentions `to`.
    pub fn rename(&self, from: Var, to: Var) -> Result<ConvexSet, Error> {
        let Some(mut polyhedron) = self.polyhedron().cloned() else { return Ok(self.clone()) };
        if from != to && polyhedron.constrains(to) {
            return Err(Error::AlreadyConstrained(to));
        }
        polyhedron.rename(from, to);
        Ok(polyhedron.into())
    }

    /// A subset with the same integer points, found by rounding. It need not be the integer hull.
    pub fn tighten(&self) -> ConvexSet {
        self.apply(|run| run.tighten(self))
    }

    /// The standard widening of this set by its hull with `next`. A chain of widenings is finite.
    pub fn widen(&self, next: &ConvexSet) -> ConvexSet {
        self.widen_up_to(next, &[])
    }

    /// [`ConvexSet::widen`], keeping also those `thresholds` that both sets satisfy.
    pub fn widen_up_to(&self, next: &ConvexSet, thresholds: &[Constraint]) -> ConvexSet {
        self.combine(next, |old, next| old.widen_up_to(&old.hull(next, &mut Unrecorded), thresholds))
    }
}
