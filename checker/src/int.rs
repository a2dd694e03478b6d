//! Exact integers: a machine word where the value fits, a `BigInt` where it does not.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

use num_bigint::{BigInt, Sign};

/// An integer of any size.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Int(Repr);

/// `Big` never holds a value that fits in `Small`, so the derived equality is right.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Big(Box<BigInt>),
}

impl Int {
    /// 0
    pub const ZERO: Self = Self(Repr::Small(0));
    /// 1
    pub const ONE: Self = Self(Repr::Small(1));

    /// `2^exponent`
    pub fn power_of_two(exponent: u8) -> Self {
        if exponent < 63 { Self::from(1_i64 << exponent) } else { Self::from(BigInt::from(1) << exponent) }
    }

    /// The value as a `BigInt`.
    pub fn to_big(&self) -> BigInt {
        match &self.0 {
            Repr::Small(value) => BigInt::from(*value),
            Repr::Big(value) => (**value).clone(),
        }
    }

    /// The value, if it fits.
    pub fn to_i128(&self) -> Option<i128> {
        match &self.0 {
            Repr::Small(value) => Some(i128::from(*value)),
            Repr::Big(value) => i128::try_from(&**value).ok(),
        }
    }

    /// Whether the magnitude has more than `bits` bits, where `bits` is at least 64.
    pub(crate) fn is_wider_than(&self, bits: u64) -> bool {
        matches!(&self.0, Repr::Big(value) if value.bits() > bits)
    }

    /// How the value compares with zero.
    pub fn sign(&self) -> Ordering {
        match &self.0 {
            Repr::Small(value) => value.cmp(&0),
            Repr::Big(value) => value.sign().cmp(&Sign::NoSign),
        }
    }

    /// Whether the value is 0.
    pub fn is_zero(&self) -> bool {
        self.sign().is_eq()
    }

    /// The absolute value.
    #[must_use]
    pub fn abs(&self) -> Self {
        if self.sign().is_lt() { -self } else { self.clone() }
    }

    /// The quotient rounded toward zero, or 0 if `divisor` is 0.
    #[must_use]
    pub fn div_trunc(&self, divisor: &Self) -> Self {
        if divisor.is_zero() {
            return Self::ZERO;
        }
        self.apply(divisor, i64::checked_div, |a, b| a / b)
    }

    /// The quotient rounded down, for a positive `divisor`.
    #[must_use]
    pub fn div_floor(&self, divisor: &Self) -> Self {
        let quotient = self.div_trunc(divisor);
        if &quotient * divisor > *self { &quotient - &Self::ONE } else { quotient }
    }

    /// The `q` with `q * divisor == self`, if there is one.
    pub fn div_exact(&self, divisor: &Self) -> Option<Self> {
        let quotient = self.div_trunc(divisor);
        (&quotient * divisor == *self).then_some(quotient)
    }

    #[inline]
    fn apply(
        &self,
        other: &Self,
        small: impl Fn(i64, i64) -> Option<i64>,
        big: impl Fn(BigInt, BigInt) -> BigInt,
    ) -> Self {
        if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0)
            && let Some(result) = small(*a, *b)
        {
            return Self(Repr::Small(result));
        }
        Self::from(big(self.to_big(), other.to_big()))
    }
}

impl From<i64> for Int {
    fn from(value: i64) -> Self {
        Self(Repr::Small(value))
    }
}

impl From<i32> for Int {
    fn from(value: i32) -> Self {
        Self(Repr::Small(value.into()))
    }
}

impl From<i128> for Int {
    fn from(value: i128) -> Self {
        Self(i64::try_from(value).map_or_else(|_| Repr::Big(Box::new(value.into())), Repr::Small))
    }
}

impl From<BigInt> for Int {
    fn from(value: BigInt) -> Self {
        Self(i64::try_from(&value).map_or_else(|_| Repr::Big(Box::new(value)), Repr::Small))
    }
}

impl Add for &Int {
    type Output = Int;

    fn add(self, other: Self) -> Int {
        self.apply(other, i64::checked_add, |a, b| a + b)
    }
}

impl Sub for &Int {
    type Output = Int;

    fn sub(self, other: Self) -> Int {
        self.apply(other, i64::checked_sub, |a, b| a - b)
    }
}

impl Mul for &Int {
    type Output = Int;

    fn mul(self, other: Self) -> Int {
        self.apply(other, i64::checked_mul, |a, b| a * b)
    }
}

impl Neg for &Int {
    type Output = Int;

    fn neg(self) -> Int {
        &Int::ZERO - self
    }
}

impl Ord for Int {
    fn cmp(&self, other: &Self) -> Ordering {
        (self - other).sign()
    }
}

impl PartialOrd for Int {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl std::fmt::Display for Int {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.0 {
            Repr::Small(value) => value.fmt(f),
            Repr::Big(value) => value.fmt(f),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_i128_across_the_word_boundary() {
        let edge = i128::from(i64::MAX);
        let values = [0, 1, -1, 2, -3, 7, edge, edge + 1, -edge, -edge - 1, -edge - 2];
        for a in values {
            for b in values {
                let (x, y) = (Int::from(a), Int::from(b));
                assert_eq!(&x + &y, Int::from(a + b));
                assert_eq!(&x - &y, Int::from(a - b));
                assert_eq!(&x * &y, Int::from(a * b));
                assert_eq!(x.cmp(&y), a.cmp(&b));
                assert_eq!(x.div_trunc(&y), Int::from(a.checked_div(b).unwrap_or(0)));
                if b > 0 {
                    assert_eq!(x.div_floor(&y), Int::from(a.div_euclid(b)));
                    assert_eq!(x.div_exact(&y).is_some(), a % b == 0);
                }
            }
        }
    }
}
