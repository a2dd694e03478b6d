//! Exact rationals, for the bounds and points that queries return.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_rational::BigRational;

use crate::Int;
use crate::int::by_value;

/// A fraction in lowest terms, with a positive denominator.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Ratio {
    numer: Int,
    denom: Int,
}

impl Ratio {
    /// 0.
    pub const ZERO: Ratio = Ratio { numer: Int::ZERO, denom: Int::ONE };
    /// 1.
    pub const ONE: Ratio = Ratio { numer: Int::ONE, denom: Int::ONE };

    /// `numer / denom`.
    ///
    /// # Panics
    /// If `denom` is 0.
    #[inline]
    pub fn new(numer: Int, denom: Int) -> Ratio {
        if denom.is_one() {
            return Ratio { numer, denom };
        }
        assert!(!denom.is_zero(), "division by zero");
        let (denom, negated) = Int::cancelling(&numer, &denom);
        Ratio { numer: -negated, denom }
    }

    /// The numerator.
    pub fn numer(&self) -> &Int {
        &self.numer
    }

    /// The denominator, which is positive.
    pub fn denom(&self) -> &Int {
        &self.denom
    }

    /// The greatest integer that is not above.
    pub fn floor(&self) -> Int {
        self.numer.div_floor(&self.denom)
    }

    /// The least integer that is not below.
    pub fn ceil(&self) -> Int {
        self.numer.div_ceil(&self.denom)
    }

    /// Whether the denominator is 1.
    pub fn is_integer(&self) -> bool {
        self.denom.is_one()
    }
}

impl Add for &Ratio {
    type Output = Ratio;
    fn add(self, other: &Ratio) -> Ratio {
        let numer = Int::sum_of_products(&self.numer, &other.denom, &other.numer, &self.denom);
        Ratio::new(numer, (&self.denom).mul(&other.denom))
    }
}

impl Sub for &Ratio {
    type Output = Ratio;
    fn sub(self, other: &Ratio) -> Ratio {
        self.add(&other.neg())
    }
}

impl Mul for &Ratio {
    type Output = Ratio;
    fn mul(self, other: &Ratio) -> Ratio {
        Ratio::new(&self.numer * &other.numer, &self.denom * &other.denom)
    }
}

impl Div for &Ratio {
    type Output = Ratio;
    fn div(self, other: &Ratio) -> Ratio {
        Ratio::new(&self.numer * &other.denom, &self.denom * &other.numer)
    }
}

by_value!(Ratio, Add, add);
by_value!(Ratio, Sub, sub);
by_value!(Ratio, Mul, mul);
by_value!(Ratio, Div, div);

impl Neg for &Ratio {
    type Output = Ratio;
    fn neg(self) -> Ratio {
        Ratio { numer: -&self.numer, denom: self.denom.clone() }
    }
}

impl Neg for Ratio {
    type Output = Ratio;
    fn neg(self) -> Ratio {
        -&self
    }
}

impl Ord for Ratio {
    fn cmp(&self, other: &Ratio) -> Ordering {
        Int::compare_products(&self.numer, &other.denom, &other.numer, &self.denom)
    }
}

impl PartialOrd for Ratio {
    fn partial_cmp(&self, other: &Ratio) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Into<Int>> From<T> for Ratio {
    fn from(n: T) -> Ratio {
        Ratio { numer: n.into(), denom: Int::ONE }
    }
}

impl From<Ratio> for BigRational {
    fn from(ratio: Ratio) -> BigRational {
        BigRational::new_raw(ratio.numer.to_big(), ratio.denom.to_big())
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_integer() {
            write!(f, "{}", self.numer)
        } else {
            write!(f, "{}/{}", self.numer, self.denom)
        }
    }
}

impl fmt::Debug for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
