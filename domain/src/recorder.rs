//! How operations report their reasoning. Each new constraint is announced as a step from earlier
//! ones, so certificates are a by-product of the computation, and cost nothing when nobody listens.

use smallvec::SmallVec;

use crate::{Constraint, Int, LinearForm};

/// The name that a [`Recorder`] gave to a constraint. The library never looks inside.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub u32);

/// A constraint and its name. The name denotes exactly this row: same scale, same sign.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fact {
    /// What is known.
    pub constraint: Constraint,
    /// Its name; meaningless when nothing is recorded.
    pub id: Id,
}

impl Fact {
    /// A fact for use with [`Unrecorded`].
    pub fn unnamed(constraint: Constraint) -> Fact {
        Fact { constraint, id: Id::default() }
    }

    #[inline]
    pub(crate) fn form(&self) -> &LinearForm {
        &self.constraint.form
    }
}

/// There is no solution: this derived fact has no variable and is false.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Empty(pub Id);

/// Listens to the steps of an operation, and names their results.
///
/// A fact *implies a constraint syntactically* if both have the same linear part up to a positive
/// factor (any factor but 0 if the fact is an equality) and the fact's bound is at least as strong.
/// Only an equality implies an equality. Anything implies a true constraint without variables.
pub trait Recorder {
    /// When false, no other method is called.
    fn is_on(&self) -> bool;

    /// The fact `(m1*f1 + ... + mn*fn) / divisor`, where `divisor > 0` divides exactly. Multipliers of
    /// inequalities are not negative. It is an equality if all the cited facts are, and strict if one is.
    fn combine(&mut self, terms: &[(Int, Id)], divisor: &Int) -> Id;

    /// The equality `f = 0`, from `le`, which is `f <= 0`, and `ge`, which implies `-f <= 0` syntactically.
    fn equate(&mut self, le: Id, ge: Id) -> Id;

    /// Over integers, where `divisor > 0` divides `a`: from `a.x + c <= 0` (or `= 0`), the fact
    /// `(a/divisor).x + ceil(c/divisor) <= 0`. A strict `a.x + c < 0` is first read as `a.x + c + 1 <= 0`.
    fn round(&mut self, fact: Id, divisor: &Int) -> Id;

    /// A constraint of a hull, with a fact of each operand that implies it syntactically.
    fn join(&mut self, constraint: &Constraint, left: Id, right: Id) -> Id;
}

/// The recorder that is always off.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unrecorded;

impl Recorder for Unrecorded {
    #[inline]
    fn is_on(&self) -> bool {
        false
    }
    fn combine(&mut self, _: &[(Int, Id)], _: &Int) -> Id {
        Id::default()
    }
    fn equate(&mut self, _: Id, _: Id) -> Id {
        Id::default()
    }
    fn round(&mut self, _: Id, _: &Int) -> Id {
        Id::default()
    }
    fn join(&mut self, _: &Constraint, _: Id, _: Id) -> Id {
        Id::default()
    }
}

pub(crate) type Multipliers = SmallVec<[(Int, Id); 4]>;

/// Names exactly the combination of `terms` over `divisor`.
#[inline]
pub(crate) fn derive<R: Recorder>(terms: &[(Int, Id)], divisor: &Int, rec: &mut R) -> Id {
    match terms {
        _ if !rec.is_on() => Id::default(),
        [(multiplier, id)] if multiplier == divisor => *id,
        _ => rec.combine(terms, divisor),
    }
}

/// Names a fact that syntactically implies the combination of `terms`.
#[inline]
pub(crate) fn cite<R: Recorder>(terms: &[(Int, Id)], rec: &mut R) -> Id {
    match terms {
        _ if !rec.is_on() => Id::default(),
        [(_, id)] => *id,
        _ => rec.combine(terms, &Int::ONE),
    }
}
