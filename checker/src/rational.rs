//! Checking certificates about rational polyhedra, for users of a polyhedra library.
//!
//! Everything rests on the easy half of Farkas's lemma: a point that satisfies some constraints satisfies
//! every combination of them whose multipliers of inequalities are not negative. An accepted certificate
//! shows that a result *contains* the exact one. It does not show that the result is the least such.
//!
//! Inputs are plain tuples, so that no type of the library needs to be trusted.
//!
//! ```
//! use certanalyze_checker::rational::{Polyhedron, inclusion_checker};
//!
//! let at_most = |a: i32, b: i32| Polyhedron::new([((vec![(0, a.into())], (-b).into()), "<=")]);
//! let twice_the_first = vec![vec![(0, 2.into())]];
//! assert!(inclusion_checker(&at_most(1, 3)?, &at_most(2, 7)?, &twice_the_first).is_ok());
//! assert!(inclusion_checker(&at_most(1, 3)?, &at_most(2, 5)?, &twice_the_first).is_err());
//! # Ok::<(), certanalyze_checker::rational::Rejection>(())
//! ```

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use num_bigint::{BigInt, Sign};

/// The terms `(variable, coefficient)` and the constant of a linear form.
pub type PlainForm = (Vec<(u32, BigInt)>, BigInt);

/// `(x, e, d)` is the assignment `x := e / d`, where `d` is positive.
pub type Assignment = (u32, PlainForm, BigInt);

/// Multipliers of some premises, by index.
pub type FarkasVector = Vec<(usize, BigInt)>;

/// One vector for each inequality of a result, in order. An equality `f == 0` counts as `f <= 0`
/// followed by `-f <= 0`.
pub type FarkasMatrix = Vec<FarkasVector>;

/// Why an input or a certificate is refused. Vectors are numbered from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rejection {
    /// A relation is none of `<=`, `<` and `==`.
    UnknownRelation(String),
    /// The matrix does not have one vector for each inequality.
    WrongSize {
        /// The number of inequalities.
        expected: usize,
        /// The number of vectors.
        found: usize,
    },
    /// This vector cites a premise that does not exist.
    NoSuchPremise(usize),
    /// This vector multiplies an inequality by a negative number.
    NegativeMultiplier(usize),
    /// This vector's combination does not imply its goal.
    NotImplied(usize),
    /// The result of a projection mentions this variable.
    NotEliminated(u32),
    /// This variable is assigned twice.
    AssignedTwice(u32),
    /// A divisor or a denominator is not positive.
    BadDivisor,
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownRelation(symbol) => write!(f, "the relation {symbol:?} is none of <=, < and =="),
            Self::WrongSize { expected, found } => write!(f, "{found} vectors for {expected} inequalities"),
            Self::NoSuchPremise(at) => write!(f, "vector {at} cites a premise that does not exist"),
            Self::NegativeMultiplier(at) => {
                write!(f, "vector {at} multiplies an inequality by a negative number")
            }
            Self::NotImplied(at) => write!(f, "the combination of vector {at} does not imply its goal"),
            Self::NotEliminated(var) => write!(f, "the result mentions x{var}, which was to be eliminated"),
            Self::AssignedTwice(var) => write!(f, "x{var} is assigned twice"),
            Self::BadDivisor => write!(f, "a divisor is not positive"),
        }
    }
}

impl std::error::Error for Rejection {}

/// No coefficient is zero.
#[derive(Clone, Debug, Default)]
struct Form {
    terms: BTreeMap<u32, BigInt>,
    constant: BigInt,
}

impl Form {
    fn new((terms, constant): &PlainForm) -> Form {
        let mut form = Form { terms: BTreeMap::new(), constant: constant.clone() };
        terms.iter().for_each(|(var, a)| form.add_term(*var, a.clone()));
        form
    }

    fn add_term(&mut self, var: u32, a: BigInt) {
        let sum = self.terms.remove(&var).unwrap_or_default() + a;
        if sum.sign() != Sign::NoSign {
            self.terms.insert(var, sum);
        }
    }

    /// `self + factor*other`.
    fn plus(mut self, factor: &BigInt, other: &Form) -> Form {
        other.terms.iter().for_each(|(var, a)| self.add_term(*var, factor * a));
        self.constant += factor * &other.constant;
        self
    }

    fn times(&self, factor: &BigInt) -> Form {
        Form::default().plus(factor, self)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Relation {
    Le,
    Lt,
    Eq,
}

/// `form relation 0`.
#[derive(Clone, Debug)]
struct Constraint {
    form: Form,
    relation: Relation,
}

impl Constraint {
    /// For an inequality without variables: whether it is true.
    fn truth(&self) -> Option<bool> {
        let sign = self.form.constant.sign();
        let holds = sign == Sign::Minus || (sign == Sign::NoSign && self.relation != Relation::Lt);
        self.form.terms.is_empty().then_some(holds)
    }

    /// Whether this inequality is false, or is a positive multiple of `goal` with a bound as strong.
    fn implies(&self, goal: &Constraint) -> bool {
        if self.truth() == Some(false) || goal.truth() == Some(true) {
            return true;
        }
        let (Some(a), Some(b)) = (self.form.terms.values().next(), goal.form.terms.values().next()) else {
            return false;
        };
        // |a|*goal = |b|*self + gap, so a gap that is a negative number carries the inequality over.
        let (a, b) = (BigInt::from(a.magnitude().clone()), BigInt::from(b.magnitude().clone()));
        let gap = goal.form.times(&a).plus(&-b, &self.form);
        let relation = if self.relation == Relation::Lt { Relation::Le } else { goal.relation };
        Constraint { form: gap, relation }.truth() == Some(true)
    }

    /// What an inequality says of integer points, once divided by the gcd of its coefficients.
    fn rounded(mut self) -> Constraint {
        let mut gcd = BigInt::ZERO;
        for a in self.form.terms.values() {
            let mut other = BigInt::from(a.magnitude().clone());
            while other.sign() != Sign::NoSign {
                (gcd, other) = (other.clone(), gcd % other);
            }
        }
        let gcd = gcd.max(BigInt::from(1));
        self.form.terms.values_mut().for_each(|a| *a /= &gcd);
        let constant = self.form.constant + u8::from(self.relation == Relation::Lt);
        // `/` truncates, which is already the ceiling below zero.
        self.form.constant = &constant / &gcd + u8::from((&constant % &gcd).sign() == Sign::Plus);
        Constraint { form: self.form, relation: Relation::Le }
    }
}

/// A conjunction of linear constraints over the rationals.
#[derive(Clone, Debug)]
pub struct Polyhedron(Vec<Constraint>);

impl Polyhedron {
    /// Reads rows `(form, relation)`, which mean `form relation 0`.
    ///
    /// # Errors
    /// If a relation is none of `"<="`, `"<"` and `"=="`.
    pub fn new<'a>(rows: impl IntoIterator<Item = (PlainForm, &'a str)>) -> Result<Polyhedron, Rejection> {
        let read = |(form, symbol): (PlainForm, &str)| {
            let relation = match symbol {
                "<=" => Relation::Le,
                "<" => Relation::Lt,
                "==" => Relation::Eq,
                _ => return Err(Rejection::UnknownRelation(symbol.to_owned())),
            };
            Ok(Constraint { form: Form::new(&form), relation })
        };
        rows.into_iter().map(read).collect::<Result<_, _>>().map(Polyhedron)
    }

    /// The inequality that vector number `at` derives.
    fn combine(&self, at: usize, vector: &FarkasVector) -> Result<Constraint, Rejection> {
        let mut sum = Constraint { form: Form::default(), relation: Relation::Le };
        for (index, multiplier) in vector {
            let premise = self.0.get(*index).ok_or(Rejection::NoSuchPremise(at))?;
            match (premise.relation, multiplier.sign()) {
                (Relation::Le | Relation::Lt, Sign::Minus) => return Err(Rejection::NegativeMultiplier(at)),
                (Relation::Lt, Sign::Plus) => sum.relation = Relation::Lt,
                _ => {}
            }
            sum.form = sum.form.plus(multiplier, &premise.form);
        }
        Ok(sum)
    }

    fn inequalities(&self) -> Vec<Constraint> {
        let halves = |Constraint { form, relation }: &Constraint| match relation {
            Relation::Eq => [1, -1].map(|sign| (form.times(&sign.into()), Relation::Le)).to_vec(),
            _ => vec![(form.clone(), *relation)],
        };
        self.0.iter().flat_map(halves).map(|(form, relation)| Constraint { form, relation }).collect()
    }

    /// The points that `assignments` send into this polyhedron. Rows are scaled by all the divisors.
    fn preimage(&self, assignments: &[Assignment]) -> Result<Polyhedron, Rejection> {
        let (mut seen, mut scale) = (BTreeSet::new(), BigInt::from(1));
        for (var, _, divisor) in assignments {
            if divisor.sign() != Sign::Plus {
                return Err(Rejection::BadDivisor);
            }
            if !seen.insert(var) {
                return Err(Rejection::AssignedTwice(*var));
            }
            scale *= divisor;
        }
        let substitute = |row: &Constraint| {
            let mut form = row.form.times(&scale);
            form.terms.retain(|var, _| !seen.contains(var));
            for (var, value, divisor) in assignments {
                if let Some(a) = row.form.terms.get(var) {
                    form = form.plus(&(a * &scale / divisor), &Form::new(value));
                }
            }
            Constraint { form, relation: row.relation }
        };
        Ok(Polyhedron(self.0.iter().map(substitute).collect()))
    }
}

/// Accepts only if every point of `inner` is in `outer`.
///
/// # Errors
/// Like every checker here, the first fault found.
pub fn inclusion_checker(
    inner: &Polyhedron,
    outer: &Polyhedron,
    matrix: &[FarkasVector],
) -> Result<(), Rejection> {
    let goals = outer.inequalities();
    if goals.len() != matrix.len() {
        return Err(Rejection::WrongSize { expected: goals.len(), found: matrix.len() });
    }
    for (at, (goal, vector)) in goals.iter().zip(matrix).enumerate() {
        if !inner.combine(at, vector)?.implies(goal) {
            return Err(Rejection::NotImplied(at));
        }
    }
    Ok(())
}

/// Accepts only if `polyhedron` has no point.
pub fn emptiness_checker(polyhedron: &Polyhedron, vector: &FarkasVector) -> Result<(), Rejection> {
    bound_checker(polyhedron, &(Vec::new(), 1.into()), (&0.into(), &1.into()), vector)
}

/// Accepts only if `form` is at most `numerator / denominator` on `polyhedron`.
pub fn bound_checker(
    polyhedron: &Polyhedron,
    form: &PlainForm,
    (numerator, denominator): (&BigInt, &BigInt),
    vector: &FarkasVector,
) -> Result<(), Rejection> {
    if denominator.sign() != Sign::Plus {
        return Err(Rejection::BadDivisor);
    }
    let mut form = Form::new(form).times(denominator);
    form.constant -= numerator;
    let goal = Polyhedron(vec![Constraint { form, relation: Relation::Le }]);
    inclusion_checker(polyhedron, &goal, std::slice::from_ref(vector))
}

/// Accepts only if `result` contains the intersection. The premises of `right` follow those of `left`.
pub fn meet_checker(
    left: &Polyhedron,
    right: &Polyhedron,
    result: &Polyhedron,
    matrix: &[FarkasVector],
) -> Result<(), Rejection> {
    inclusion_checker(&Polyhedron([&left.0[..], &right.0].concat()), result, matrix)
}

/// Accepts only if `result` contains both operands.
pub fn hull_checker(
    left: &Polyhedron,
    right: &Polyhedron,
    result: &Polyhedron,
    matrices: &[FarkasMatrix; 2],
) -> Result<(), Rejection> {
    inclusion_checker(left, result, &matrices[0])?;
    inclusion_checker(right, result, &matrices[1])
}

/// Accepts only if `result` contains `source` with `vars` set to any values.
pub fn projection_checker(
    source: &Polyhedron,
    vars: &[u32],
    result: &Polyhedron,
    matrix: &[FarkasVector],
) -> Result<(), Rejection> {
    match vars.iter().find(|var| result.0.iter().any(|row| row.form.terms.contains_key(var))) {
        Some(var) => Err(Rejection::NotEliminated(*var)),
        None => inclusion_checker(source, result, matrix),
    }
}

/// Accepts only if `result` contains the image of `source` under simultaneous `assignments`.
pub fn assignment_checker(
    source: &Polyhedron,
    assignments: &[Assignment],
    result: &Polyhedron,
    matrix: &[FarkasVector],
) -> Result<(), Rejection> {
    inclusion_checker(source, &result.preimage(assignments)?, matrix)
}

/// Accepts only if `result` contains every point that simultaneous `assignments` send into `target`.
pub fn preimage_checker(
    target: &Polyhedron,
    assignments: &[Assignment],
    result: &Polyhedron,
    matrix: &[FarkasVector],
) -> Result<(), Rejection> {
    inclusion_checker(&target.preimage(assignments)?, result, matrix)
}

/// Accepts only if `result` contains `source` with the two variables exchanged.
pub fn renaming_checker(
    source: &Polyhedron,
    (from, to): (u32, u32),
    result: &Polyhedron,
    matrix: &[FarkasVector],
) -> Result<(), Rejection> {
    let copy = |target, var| (target, (vec![(var, 1.into())], 0.into()), 1.into());
    let exchange = [copy(to, from), copy(from, to)];
    assignment_checker(source, &exchange[..if from == to { 0 } else { 2 }], result, matrix)
}

/// Accepts only if `result` contains the integer points of `source`. The combination of each of `cuts`
/// is rounded, and becomes the next premise.
pub fn tightening_checker(
    source: &Polyhedron,
    cuts: &[FarkasVector],
    result: &Polyhedron,
    matrix: &[FarkasVector],
) -> Result<(), Rejection> {
    let mut premises = source.clone();
    for (at, cut) in cuts.iter().enumerate() {
        let rounded = premises.combine(at, cut)?.rounded();
        premises.0.push(rounded);
    }
    inclusion_checker(&premises, result, matrix)
}
