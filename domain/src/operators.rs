//! Writing forms and constraints as in mathematics: `(2 * x + y - 1).at_most(z)`.

use std::ops::{Add, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;

use crate::{Constraint, Int, LinearForm, Relation, Var};

impl From<Var> for LinearForm {
    fn from(var: Var) -> LinearForm {
        LinearForm::var(var)
    }
}

impl From<&LinearForm> for LinearForm {
    fn from(form: &LinearForm) -> LinearForm {
        form.clone()
    }
}

impl From<i64> for LinearForm {
    fn from(constant: i64) -> LinearForm {
        LinearForm::constant(constant.into())
    }
}

impl From<Int> for LinearForm {
    fn from(constant: Int) -> LinearForm {
        LinearForm::constant(constant)
    }
}

impl Neg for Var {
    type Output = LinearForm;
    fn neg(self) -> LinearForm {
        -LinearForm::var(self)
    }
}

macro_rules! sums {
    ($($left:ty, $right:ty;)*) => {$(
        impl Add<$right> for $left {
            type Output = LinearForm;
            fn add(self, other: $right) -> LinearForm {
                LinearForm::from(self) + LinearForm::from(other)
            }
        }
        impl Sub<$right> for $left {
            type Output = LinearForm;
            fn sub(self, other: $right) -> LinearForm {
                LinearForm::from(self) - LinearForm::from(other)
            }
        }
    )*};
}
sums! { Var, Var; Var, LinearForm; LinearForm, Var; Var, i64; i64, Var; LinearForm, i64; i64, LinearForm; }

macro_rules! products {
    ($($type:ty),*) => {$(
        impl Mul<i64> for $type {
            type Output = LinearForm;
            fn mul(self, factor: i64) -> LinearForm {
                LinearForm::from(self).scaled(&factor.into())
            }
        }
        impl Mul<$type> for i64 {
            type Output = LinearForm;
            fn mul(self, form: $type) -> LinearForm {
                form.mul(self)
            }
        }
    )*};
}
products!(Var, LinearForm);

macro_rules! comparisons {
    ($($type:ty),*) => {$(
        impl $type {
            /// `self <= other`.
            pub fn at_most(self, other: impl Into<LinearForm>) -> Constraint {
                Constraint::new(LinearForm::from(self) - other.into(), Relation::Le)
            }

            /// `self < other`.
            pub fn less_than(self, other: impl Into<LinearForm>) -> Constraint {
                Constraint::new(LinearForm::from(self) - other.into(), Relation::Lt)
            }

            /// `self == other`.
            pub fn equals(self, other: impl Into<LinearForm>) -> Constraint {
                Constraint::new(LinearForm::from(self) - other.into(), Relation::Eq)
            }

            /// `self >= other`.
            pub fn at_least(self, other: impl Into<LinearForm>) -> Constraint {
                other.into().at_most(self)
            }

            /// `self > other`.
            pub fn greater_than(self, other: impl Into<LinearForm>) -> Constraint {
                other.into().less_than(self)
            }
        }
    )*};
}
comparisons!(Var, LinearForm);

impl Constraint {
    /// `Σ terms + constant relation 0`, multiplied by the denominators.
    pub fn from_rationals(
        terms: &[(Var, BigRational)],
        constant: &BigRational,
        relation: Relation,
    ) -> Constraint {
        let scale =
            terms.iter().fold(BigInt::from(1).lcm(constant.denom()), |scale, term| scale.lcm(term.1.denom()));
        let scaled = |number: &BigRational| Int::from(number.numer() * &scale / number.denom());
        Constraint::new(
            LinearForm::new(terms.iter().map(|(var, a)| (*var, scaled(a))), scaled(constant)),
            relation,
        )
    }
}
