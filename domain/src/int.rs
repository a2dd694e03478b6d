//! Integers of any size that cost a machine word while they fit in one.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};

/// An exact integer: an `i64`, or a `BigInt` when it does not fit.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Int(Repr);

/// `Big` never holds a value that fits in `Small`, so the derived equality is right.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Big(Box<BigInt>),
}
use Repr::{Big, Small};

impl Int {
    /// 0.
    pub const ZERO: Int = Int(Small(0));
    /// 1.
    pub const ONE: Int = Int(Small(1));
    /// -1.
    pub const MINUS_ONE: Int = Int(Small(-1));

    /// The value, if it fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Small(n) => Some(n),
            Big(_) => None,
        }
    }

    /// The value, if it fits.
    #[inline]
    pub fn to_i128(&self) -> Option<i128> {
        match &self.0 {
            Small(n) => Some(i128::from(*n)),
            Big(n) => n.to_i128(),
        }
    }

    /// The value as a `BigInt`.
    pub fn to_big(&self) -> BigInt {
        match &self.0 {
            Small(n) => BigInt::from(*n),
            Big(n) => (**n).clone(),
        }
    }

    /// -1, 0 or 1.
    #[inline]
    pub fn signum(&self) -> i64 {
        match &self.0 {
            Small(n) => n.signum(),
            Big(n) if n.is_negative() => -1,
            Big(_) => 1,
        }
    }

    /// Whether this is 0.
    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Small(0))
    }

    /// Whether this is 1.
    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self.0, Small(1))
    }

    /// Whether this is 1 or -1.
    #[inline]
    pub fn is_unit(&self) -> bool {
        matches!(self.0, Small(1 | -1))
    }

    /// Whether this is below 0.
    #[inline]
    pub fn is_negative(&self) -> bool {
        self.signum() < 0
    }

    /// Whether this is above 0.
    #[inline]
    pub fn is_positive(&self) -> bool {
        self.signum() > 0
    }

    /// The absolute value.
    #[inline]
    pub fn abs(&self) -> Int {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The number of bits of the absolute value.
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Small(n) => u64::from(64 - n.unsigned_abs().leading_zeros()),
            Big(n) => n.bits(),
        }
    }

    /// The greatest common divisor, which is never negative.
    #[inline]
    pub fn gcd(&self, other: &Int) -> Int {
        match (&self.0, &other.0) {
            (Small(a), Small(b)) => Int::from(gcd_u64(a.unsigned_abs(), b.unsigned_abs())),
            _ => self.big_gcd(other),
        }
    }

    /// Euclid's steps until words suffice: `BigInt::gcd` goes bit by bit, and is far slower.
    #[cold]
    fn big_gcd(&self, other: &Int) -> Int {
        let (mut a, mut b) = (self.to_big().into_parts().1, other.to_big().into_parts().1);
        loop {
            match (a.to_u128(), b.to_u128()) {
                (Some(a), Some(b)) => return Int::from(gcd_u128(a, b)),
                (_, Some(0)) => return Int::from(BigInt::from(a)),
                _ => {
                    a %= &b;
                    std::mem::swap(&mut a, &mut b);
                }
            }
        }
    }

    /// The quotient, rounded down.
    ///
    /// # Panics
    /// If `divisor` is 0.
    #[inline]
    pub fn div_floor(&self, divisor: &Int) -> Int {
        match (&self.0, &divisor.0) {
            (Small(a), Small(1)) => Int(Small(*a)),
            (Small(a), Small(b)) if *b != -1 => Int(Small(Integer::div_floor(a, b))),
            _ => slow(self, divisor, Integer::div_floor),
        }
    }

    /// The quotient, rounded up.
    ///
    /// # Panics
    /// If `divisor` is 0.
    pub fn div_ceil(&self, divisor: &Int) -> Int {
        -(-self).div_floor(divisor)
    }

    /// The remainder of [`Int::div_floor`], which has the sign of `divisor`.
    ///
    /// # Panics
    /// If `divisor` is 0.
    #[inline]
    pub fn mod_floor(&self, divisor: &Int) -> Int {
        match (&self.0, &divisor.0) {
            (Small(a), Small(b)) if *b != -1 => Int(Small(Integer::mod_floor(a, b))),
            _ => slow(self, divisor, Integer::mod_floor),
        }
    }

    /// `a*x + b*y`.
    #[inline]
    pub(crate) fn sum_of_products(a: &Int, x: &Int, b: &Int, y: &Int) -> Int {
        if let (Small(a), Small(x), Small(b), Small(y)) = (&a.0, &x.0, &b.0, &y.0)
            && let Some(sum) = (i128::from(*a) * i128::from(*x)).checked_add(i128::from(*b) * i128::from(*y))
        {
            return Int::from(sum);
        }
        a * x + b * y
    }

    /// Compares `a*x` with `b*y`.
    #[inline]
    pub(crate) fn compare_products(a: &Int, x: &Int, b: &Int, y: &Int) -> Ordering {
        if let (Small(a), Small(x), Small(b), Small(y)) = (&a.0, &x.0, &b.0, &y.0) {
            return (i128::from(*a) * i128::from(*x)).cmp(&(i128::from(*b) * i128::from(*y)));
        }
        (a * x).cmp(&(b * y))
    }

    /// The least `(m, n)` with `m > 0` and `m*a + n*b = 0`, for `b != 0`.
    #[inline]
    pub(crate) fn cancelling(a: &Int, b: &Int) -> (Int, Int) {
        let common = if b.is_unit() { Int::ONE } else { a.gcd(b) };
        let (a, b) = (a.div_floor(&common), b.div_floor(&common));
        if b.is_negative() { (-b, a) } else { (b, -a) }
    }
}

#[inline]
pub(crate) fn gcd_u64(a: u64, b: u64) -> u64 {
    let (mut a, mut b) = (a.min(b), a.max(b));
    if a <= 1 {
        return if a == 0 { b } else { 1 };
    }
    b %= a;
    if b == 0 {
        return a;
    }
    let shift = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << shift
}

pub(crate) fn gcd_u128(mut a: u128, mut b: u128) -> u128 {
    loop {
        match (u64::try_from(a), u64::try_from(b)) {
            (Ok(a), Ok(b)) => return u128::from(gcd_u64(a, b)),
            (_, Ok(0)) => return a,
            _ => (a, b) = (b, a % b),
        }
    }
}

#[cold]
#[inline(never)]
fn slow(a: &Int, b: &Int, operation: fn(&BigInt, &BigInt) -> BigInt) -> Int {
    Int::from(match (&a.0, &b.0) {
        (Big(a), Big(b)) => operation(a, b),
        (Big(a), Small(b)) => operation(a, &BigInt::from(*b)),
        (Small(a), Big(b)) => operation(&BigInt::from(*a), b),
        (Small(a), Small(b)) => operation(&BigInt::from(*a), &BigInt::from(*b)),
    })
}

/// Derives the operator on values from the operator on two references.
macro_rules! by_value {
    ($type:ty, $trait:ident, $method:ident) => {
        impl $trait for $type {
            type Output = $type;
            #[inline]
            fn $method(self, other: $type) -> $type {
                (&self).$method(&other)
            }
        }
        impl $trait<&$type> for $type {
            type Output = $type;
            #[inline]
            fn $method(self, other: &$type) -> $type {
                (&self).$method(other)
            }
        }
        impl $trait<$type> for &$type {
            type Output = $type;
            #[inline]
            fn $method(self, other: $type) -> $type {
                self.$method(&other)
            }
        }
    };
}
pub(crate) use by_value;

macro_rules! operator {
    ($trait:ident, $method:ident, $checked:ident, $assign_trait:ident, $assign:ident) => {
        impl $trait for &Int {
            type Output = Int;
            #[inline]
            fn $method(self, other: &Int) -> Int {
                if let (Small(a), Small(b)) = (&self.0, &other.0)
                    && let Some(result) = i64::$checked(*a, *b)
                {
                    return Int(Small(result));
                }
                slow(self, other, |a, b| a.$method(b))
            }
        }
        by_value!(Int, $trait, $method);
        impl $assign_trait<&Int> for Int {
            #[inline]
            fn $assign(&mut self, other: &Int) {
                *self = (&*self).$method(other);
            }
        }
        impl $assign_trait for Int {
            #[inline]
            fn $assign(&mut self, other: Int) {
                *self = (&*self).$method(&other);
            }
        }
    };
}
operator!(Add, add, checked_add, AddAssign, add_assign);
operator!(Sub, sub, checked_sub, SubAssign, sub_assign);
operator!(Mul, mul, checked_mul, MulAssign, mul_assign);

impl Neg for &Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        &Int::ZERO - self
    }
}

impl Neg for Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        -&self
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        match (&self.0, &other.0) {
            (Small(a), Small(b)) => a.cmp(b),
            (Big(a), Big(b)) => a.cmp(b),
            (Big(_), Small(_)) => self.signum().cmp(&0),
            (Small(_), Big(_)) => 0.cmp(&other.signum()),
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

macro_rules! from_primitive {
    ($($type:ty),*) => {$(
        impl From<$type> for Int {
            #[inline]
            fn from(n: $type) -> Int {
                i64::try_from(n).map_or_else(|_| Int(Big(Box::new(n.into()))), |n| Int(Small(n)))
            }
        }
    )*};
}
from_primitive!(i32, i64, i128, u32, u64, u128);

impl From<BigInt> for Int {
    fn from(n: BigInt) -> Int {
        n.to_i64().map_or_else(|| Int(Big(Box::new(n))), |n| Int(Small(n)))
    }
}

impl From<Int> for BigInt {
    fn from(n: Int) -> BigInt {
        n.to_big()
    }
}

impl Default for Int {
    fn default() -> Int {
        Int::ZERO
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Small(n) => fmt::Display::fmt(n, f),
            Big(n) => fmt::Display::fmt(n, f),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
