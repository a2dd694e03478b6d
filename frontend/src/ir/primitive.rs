//! Operations that only the interpreter understands.

/// An operation on integers whose results a proof knows nothing about.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Primitive {
    /// Floating-point arithmetic on bit patterns, rounded to nearest.
    Float(FloatFormat, FloatOp),
}

/// An IEEE 754 format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatFormat {
    Single,
    Double,
    /// The x87 format of 80 bits.
    Extended,
}

impl FloatFormat {
    /// The width of a bit pattern.
    pub fn bits(self) -> u8 {
        match self {
            Self::Single => 32,
            Self::Double => 64,
            Self::Extended => 80,
        }
    }
}

/// A floating-point operation. Each has one result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatOp {
    Add,
    Sub,
    Mul,
    Div,
    Neg,
    /// 1 if the relation holds, else 0. Only `Ne` holds of a NaN.
    Compare(super::Comparison),
    /// From an integer.
    FromInt,
    /// From another format.
    FromFloat(FloatFormat),
    /// 1 if the value, rounded toward zero, lies in the type, else 0.
    Fits(super::IntType),
    /// Rounds toward zero, and wraps to the type of the result.
    ToInt,
}
