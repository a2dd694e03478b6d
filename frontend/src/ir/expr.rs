//! Pure, total expressions and conditions over mathematical integers.

use super::VarId;

/// The integers of a two's-complement or unsigned type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct IntType {
    /// From 1 to 128 if signed, or to 127 if not.
    pub bits: u8,
    pub signed: bool,
}

impl IntType {
    /// 0 or 1.
    pub const BOOL: Self = Self { bits: 1, signed: false };

    /// The least value.
    pub fn min(self) -> i128 {
        if self.signed { -self.max() - 1 } else { 0 }
    }

    /// The greatest value.
    pub fn max(self) -> i128 {
        i128::MAX >> (127 + u32::from(self.signed) - u32::from(self.bits))
    }

    /// Whether `value` belongs to the type.
    pub fn contains(self, value: i128) -> bool {
        (self.min()..=self.max()).contains(&value)
    }

    /// The value of the type that is congruent to `value` modulo `2^bits`.
    pub fn wrap(self, value: i128) -> i128 {
        let unused = 128 - u32::from(self.bits);
        if self.signed { (value << unused) >> unused } else { value & self.max() }
    }
}

/// An integer expression. It has no side effect, never overflows and never fails.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Const(i128),
    Var(VarId),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// The value of the type that is congruent to the operand.
    Wrap(IntType, Box<Expr>),
}

/// An operation on two integers. Bit operations read them as infinite two's-complement strings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    /// Rounds toward zero; `a / 0` is 0.
    Div,
    /// `a - b * (a / b)`
    Rem,
    /// `a * 2^b`, with `b` clamped to `0..=127`.
    Shl,
    /// `floor(a / 2^b)`, with `b` clamped to `0..=127`.
    Shr,
    And,
    Or,
    Xor,
}

impl BinaryOp {
    /// The result, if it fits in 128 bits.
    pub fn apply(self, left: i128, right: i128) -> Option<i128> {
        let amount = right.clamp(0, 127) as u32;
        match self {
            Self::Add => left.checked_add(right),
            Self::Sub => left.checked_sub(right),
            Self::Mul => left.checked_mul(right),
            Self::Div if right == 0 => Some(0),
            Self::Div => left.checked_div(right),
            Self::Rem if right == 0 => Some(left),
            Self::Rem => Some(left.wrapping_rem(right)),
            Self::Shl => Some(left << amount).filter(|shifted| shifted >> amount == left),
            Self::Shr => Some(left >> amount),
            Self::And => Some(left & right),
            Self::Or => Some(left | right),
            Self::Xor => Some(left ^ right),
        }
    }
}

impl Expr {
    /// `left op right`
    pub fn binary(op: BinaryOp, left: Self, right: Self) -> Self {
        Self::Binary(op, Box::new(left), Box::new(right))
    }

    /// Calls `visit` on each variable read.
    pub fn each_read(&self, visit: &mut impl FnMut(VarId)) {
        match self {
            Self::Const(_) => {}
            Self::Var(var) => visit(*var),
            Self::Binary(_, left, right) => {
                left.each_read(visit);
                right.each_read(visit);
            }
            Self::Wrap(_, operand) => operand.each_read(visit),
        }
    }
}

/// A condition. `And` and `Or` are for the few fixed shapes of run-time checks, whose normal forms
/// are small; C's `&&` and `||` become branches.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Cond {
    Const(bool),
    Compare(Comparison, Expr, Expr),
    And(Box<Cond>, Box<Cond>),
    Or(Box<Cond>, Box<Cond>),
}

/// A relation between two integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Comparison {
    /// The relation that holds exactly where this one does not.
    #[must_use]
    pub fn negated(self) -> Self {
        match self {
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Gt => Self::Le,
            Self::Ge => Self::Lt,
        }
    }

    /// Whether `left` and `right` are so related.
    pub fn holds<T: Ord>(self, left: &T, right: &T) -> bool {
        match self {
            Self::Eq => left == right,
            Self::Ne => left != right,
            Self::Lt => left < right,
            Self::Le => left <= right,
            Self::Gt => left > right,
            Self::Ge => left >= right,
        }
    }
}

impl Cond {
    /// Calls `visit` on each variable read.
    pub fn each_read(&self, visit: &mut impl FnMut(VarId)) {
        match self {
            Self::Const(_) => {}
            Self::Compare(_, left, right) => {
                left.each_read(visit);
                right.each_read(visit);
            }
            Self::And(left, right) | Self::Or(left, right) => {
                left.each_read(visit);
                right.each_read(visit);
            }
        }
    }
}
