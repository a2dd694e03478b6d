//! Integers of any size that cost a machine word while they fit in one.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};

/// An exact integer: an `i64` while it fits, and a `BigInt` only beyond 120 bits.
#[derive(PartialEq, Eq, Hash)]
pub struct Int(Repr);

/// A value has the first variant that it fits in, so the derived equality is right.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    /// The high and the low part. With the tag they fill two words.
    Medium([u8; 7], u64),
    Big(Box<BigInt>),
}
use Repr::{Big, Medium, Small};

impl Clone for Int {
    #[inline]
    fn clone(&self) -> Int {
        #[cold]
        fn copy(repr: &Repr) -> Repr {
            repr.clone()
        }
        Int(if let Small(n) = self.0 { Small(n) } else { copy(&self.0) })
    }
}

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
            _ => None,
        }
    }

    /// The value, if it fits.
    #[inline]
    pub fn to_i128(&self) -> Option<i128> {
        match &self.0 {
            Small(n) => Some(i128::from(*n)),
            Medium([a, b, c, d, e, f, g], low) => {
                let high = i64::from_le_bytes([0, *a, *b, *c, *d, *e, *f, *g]) >> 8;
                Some(i128::from(high) << 64 | i128::from(*low))
            }
            Big(n) => n.to_i128(),
        }
    }

    /// The value as a `BigInt`.
    pub fn to_big(&self) -> BigInt {
        self.as_big().into_owned()
    }

    fn as_big(&self) -> Cow<'_, BigInt> {
        match &self.0 {
            Big(n) => Cow::Borrowed(n),
            _ => Cow::Owned(self.to_i128().unwrap_or_default().into()),
        }
    }

    #[cold]
    fn from_wide(n: i128) -> Int {
        let [a, b, c, d, e, f, g, _] = ((n >> 64) as i64).to_le_bytes();
        Int(if n << 8 >> 8 == n { Medium([a, b, c, d, e, f, g], n as u64) } else { Big(Box::new(n.into())) })
    }

    /// -1, 0 or 1.
    #[inline]
    pub fn signum(&self) -> i64 {
        match &self.0 {
            Small(n) => n.signum(),
            Medium(high, _) => i64::from(high[6] as i8 >> 7 | 1),
            Big(n) => 1 - 2 * i64::from(n.is_negative()),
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
        if let Small(n) = self.0 { n < 0 } else { self.signum() < 0 }
    }

    /// Whether this is above 0.
    #[inline]
    pub fn is_positive(&self) -> bool {
        if let Small(n) = self.0 { n > 0 } else { self.signum() > 0 }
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
            Medium(..) => u64::from(128 - self.to_i128().unwrap_or_default().unsigned_abs().leading_zeros()),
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
        let (mut a, mut b) = (Cow::Borrowed(self), Cow::Borrowed(other));
        loop {
            match (a.to_i128(), b.to_i128()) {
                (Some(a), Some(b)) => return Int::from(gcd_u128(a.unsigned_abs(), b.unsigned_abs())),
                (_, Some(0)) => return a.abs(),
                (Some(_), None) => (a, b) = (b, a),
                _ => (a, b) = (b.clone(), Cow::Owned(slow(&a, &b, i128::checked_rem, |a, b| a % b))),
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
            _ => {
                slow(self, divisor, |a, b| (b != -1).then(|| Integer::div_floor(&a, &b)), Integer::div_floor)
            }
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
            _ => {
                slow(self, divisor, |a, b| (b != -1).then(|| Integer::mod_floor(&a, &b)), Integer::mod_floor)
            }
        }
    }

    /// `a*x + b*y`.
    #[inline(always)]
    pub(crate) fn sum_of_products(a: &Int, x: &Int, b: &Int, y: &Int) -> Int {
        if let (Small(a), Small(x), Small(b), Small(y)) = (&a.0, &x.0, &b.0, &y.0)
            && let (Some(left), Some(right)) = (a.checked_mul(*x), b.checked_mul(*y))
            && let Some(sum) = left.checked_add(right)
        {
            return Int(Small(sum));
        }
        #[cold]
        fn wide(a: &Int, x: &Int, b: &Int, y: &Int) -> Int {
            a * x + b * y
        }
        wide(a, x, b, y)
    }

    /// Compares `a*x` with `b*y`.
    #[inline]
    pub(crate) fn compare_products(a: &Int, x: &Int, b: &Int, y: &Int) -> Ordering {
        if let (Small(a), Small(x), Small(b), Small(y)) = (&a.0, &x.0, &b.0, &y.0) {
            return (i128::from(*a) * i128::from(*x)).cmp(&(i128::from(*b) * i128::from(*y)));
        }
        #[cold]
        fn wide(a: &Int, x: &Int, b: &Int, y: &Int) -> Ordering {
            (a * x).cmp(&(b * y))
        }
        wide(a, x, b, y)
    }

    /// The least `(m, n)` with `m > 0` and `m*a + n*b = 0`, for `b != 0`.
    #[inline]
    pub(crate) fn cancelling(a: &Int, b: &Int) -> (Int, Int) {
        if let (Small(a @ -0x7fff_ffff_ffff_ffff..), Small(b @ (1 | -1))) = (&a.0, &b.0) {
            return (Int::ONE, Int(Small(-a * b)));
        }
        Int::cancelling_by_gcd(a, b)
    }

    fn cancelling_by_gcd(a: &Int, b: &Int) -> (Int, Int) {
        if let (Small(a @ -0x7fff_ffff_ffff_ffff..), Small(b @ -0x7fff_ffff_ffff_ffff..)) = (&a.0, &b.0) {
            let (m, n) = cancelling_i64(*a, *b);
            return (Int(Small(m)), Int(Small(n)));
        }
        let common = a.gcd(b);
        let (a, b) = (a.div_floor(&common), b.div_floor(&common));
        if b.is_negative() { (-b, a) } else { (b, -a) }
    }
}

/// [`Int::cancelling`] for words other than `i64::MIN`.
#[inline]
pub(crate) fn cancelling_i64(a: i64, b: i64) -> (i64, i64) {
    let common = gcd_u64(a.unsigned_abs(), b.unsigned_abs()) as i64;
    let (a, b) = if common == 1 { (a, b) } else { (a / common, b / common) };
    (b.abs(), -a * b.signum())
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
fn slow(
    a: &Int,
    b: &Int,
    narrow: fn(i128, i128) -> Option<i128>,
    wide: fn(&BigInt, &BigInt) -> BigInt,
) -> Int {
    match a.to_i128().zip(b.to_i128()).and_then(|(a, b)| narrow(a, b)) {
        Some(result) => Int::from(result),
        None => Int::from(wide(&a.as_big(), &b.as_big())),
    }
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
                slow(self, other, i128::$checked, |a, b| a.$method(b))
            }
        }
        by_value!(Int, $trait, $method);
        impl $assign_trait<&Int> for Int {
            #[inline]
            fn $assign(&mut self, other: &Int) {
                if let (Small(a), Small(b)) = (&mut self.0, &other.0)
                    && let Some(result) = i64::$checked(*a, *b)
                {
                    return *a = result;
                }
                *self = (&*self).$method(other);
            }
        }
        impl $assign_trait for Int {
            #[inline]
            fn $assign(&mut self, other: Int) {
                self.$assign(&other);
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
            (Big(_), _) => self.signum().cmp(&0),
            (_, Big(_)) => 0.cmp(&other.signum()),
            _ => self.to_i128().cmp(&other.to_i128()),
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
                i64::try_from(n).map_or_else(|_| Int::from_wide(n.into()), |n| Int(Small(n)))
            }
        }
    )*};
}
from_primitive!(i32, i64, i128, u32, u64);

impl From<u128> for Int {
    fn from(n: u128) -> Int {
        i128::try_from(n).map_or_else(|_| BigInt::from(n).into(), Int::from)
    }
}

impl From<BigInt> for Int {
    fn from(n: BigInt) -> Int {
        n.to_i128().map_or_else(|| Int(Big(Box::new(n))), Int::from)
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
            _ => fmt::Display::fmt(&self.as_big(), f),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
