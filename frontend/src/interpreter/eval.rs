//! Expressions over the mathematical integers: in `i128` where that is enough, else in `BigInt`.

use num_bigint::{BigInt, Sign};

use super::{Step, stuck};
use crate::ir::{BinaryOp, Cond, Expr};

/// The value of an expression, which must fit in 128 bits although its parts need not.
#[inline]
pub fn value(expr: &Expr, values: &[i128]) -> Step<i128> {
    match small(expr, values) {
        Some(value) => Ok(value),
        None => i128::try_from(big(expr, values)).or_else(|_| stuck("a value does not fit in any type")),
    }
}

pub fn holds(cond: &Cond, values: &[i128]) -> bool {
    match cond {
        Cond::Const(truth) => *truth,
        Cond::Compare(comparison, left, right) => match (small(left, values), small(right, values)) {
            (Some(left), Some(right)) => comparison.holds(&left, &right),
            _ => comparison.holds(&big(left, values), &big(right, values)),
        },
        Cond::And(left, right) => holds(left, values) && holds(right, values),
        Cond::Or(left, right) => holds(left, values) || holds(right, values),
    }
}

/// `None` if some part overflows. Leaves are read without a call.
#[inline(always)]
pub fn small(expr: &Expr, values: &[i128]) -> Option<i128> {
    match expr {
        Expr::Const(value) => Some(*value),
        Expr::Var(var) => Some(values[var.index()]),
        Expr::Binary(op, left, right) => small_binary(*op, left, right, values),
        Expr::Wrap(ty, operand) => Some(ty.wrap(small_operand(operand, values)?)),
    }
}

fn small_operand(expr: &Expr, values: &[i128]) -> Option<i128> {
    small(expr, values)
}

fn small_binary(op: BinaryOp, left: &Expr, right: &Expr, values: &[i128]) -> Option<i128> {
    let (a, b) = (small(left, values)?, small(right, values)?);
    match op {
        BinaryOp::Add => a.checked_add(b),
        BinaryOp::Sub => a.checked_sub(b),
        BinaryOp::Mul => a.checked_mul(b),
        BinaryOp::Div if b == 0 => Some(0),
        BinaryOp::Rem if b == 0 => Some(a),
        BinaryOp::Div => a.checked_div(b),
        BinaryOp::Rem => a.checked_rem(b),
        BinaryOp::Shl => Some(a << b.clamp(0, 127)).filter(|shifted| shifted >> b.clamp(0, 127) == a),
        BinaryOp::Shr => Some(a >> b.clamp(0, 127)),
        BinaryOp::And => Some(a & b),
        BinaryOp::Or => Some(a | b),
        BinaryOp::Xor => Some(a ^ b),
    }
}

#[cold]
pub fn big(expr: &Expr, values: &[i128]) -> BigInt {
    match expr {
        Expr::Const(value) => BigInt::from(*value),
        Expr::Var(var) => BigInt::from(values[var.index()]),
        Expr::Binary(op, left, right) => big_binary(*op, big(left, values), big(right, values)),
        Expr::Wrap(ty, operand) => {
            let low_bits = u128::try_from(big(operand, values) & BigInt::from(u128::MAX));
            BigInt::from(ty.wrap(low_bits.expect("it was masked") as i128))
        }
    }
}

fn big_binary(op: BinaryOp, a: BigInt, b: BigInt) -> BigInt {
    let amount = |b: BigInt| u8::try_from(b.clamp(BigInt::ZERO, BigInt::from(127))).expect("it was clamped");
    match op {
        BinaryOp::Add => a + b,
        BinaryOp::Sub => a - b,
        BinaryOp::Mul => a * b,
        BinaryOp::Div if b.sign() == Sign::NoSign => b,
        BinaryOp::Rem if b.sign() == Sign::NoSign => a,
        BinaryOp::Div => a / b,
        BinaryOp::Rem => a % b,
        BinaryOp::Shl => a << amount(b),
        BinaryOp::Shr => a >> amount(b),
        BinaryOp::And => a & b,
        BinaryOp::Or => a | b,
        BinaryOp::Xor => a ^ b,
    }
}
