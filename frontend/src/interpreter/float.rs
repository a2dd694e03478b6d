//! IEEE 754 arithmetic on bit patterns, in software so that it is the same on every host.

use std::cmp::Ordering;

use rustc_apfloat::ieee::{Double, Single, X87DoubleExtended};
use rustc_apfloat::{Float, FloatConvert, Status};

use crate::ir::{Comparison, FloatFormat, FloatOp};

/// The result, before it is wrapped to its variable's type. `None` if the number of arguments is wrong.
pub fn apply(format: FloatFormat, op: FloatOp, arguments: &[i128]) -> Option<i128> {
    match format {
        FloatFormat::Single => apply_in::<Single>(op, arguments),
        FloatFormat::Double => apply_in::<Double>(op, arguments),
        FloatFormat::Extended => apply_in::<X87DoubleExtended>(op, arguments),
    }
}

/// Whether `result` of `op` is a NaN, whose sign and payload differ between compiling and running.
pub fn gives_nan(format: FloatFormat, op: FloatOp, result: i128) -> bool {
    !matches!(op, FloatOp::Compare(_) | FloatOp::Fits(_) | FloatOp::ToInt)
        && match format {
            FloatFormat::Single => decode::<Single>(result).is_nan(),
            FloatFormat::Double => decode::<Double>(result).is_nan(),
            FloatFormat::Extended => decode::<X87DoubleExtended>(result).is_nan(),
        }
}

fn decode<F: Float>(bits: i128) -> F {
    F::from_bits(bits as u128 & ((1 << F::BITS) - 1))
}

fn apply_in<F: Float>(op: FloatOp, arguments: &[i128]) -> Option<i128>
where
    Single: FloatConvert<F>,
    Double: FloatConvert<F>,
    X87DoubleExtended: FloatConvert<F>,
{
    let result: F = match (op, arguments) {
        (FloatOp::Compare(comparison), &[a, b]) => {
            let order = decode::<F>(a).partial_cmp(&decode(b));
            let holds = order
                .map_or(comparison == Comparison::Ne, |order| comparison.holds(&order, &Ordering::Equal));
            return Some(holds.into());
        }
        (FloatOp::Fits(ty), &[a]) => {
            let integer = decode::<F>(a).to_i128(128);
            return Some((!integer.status.contains(Status::INVALID_OP) && ty.contains(integer.value)).into());
        }
        (FloatOp::ToInt, &[a]) => return Some(decode::<F>(a).to_i128(128).value),
        (FloatOp::Neg, &[a]) => -decode::<F>(a),
        (FloatOp::FromInt, &[a]) => F::from_i128(a).value,
        (FloatOp::FromFloat(FloatFormat::Single), &[a]) => decode::<Single>(a).convert(&mut false).value,
        (FloatOp::FromFloat(FloatFormat::Double), &[a]) => decode::<Double>(a).convert(&mut false).value,
        (FloatOp::FromFloat(FloatFormat::Extended), &[a]) => {
            decode::<X87DoubleExtended>(a).convert(&mut false).value
        }
        (_, &[a, b]) => arithmetic(op, decode(a), decode(b))?,
        _ => return None,
    };
    Some(result.to_bits() as i128)
}

fn arithmetic<F: Float>(op: FloatOp, a: F, b: F) -> Option<F> {
    let result = match op {
        FloatOp::Add => a + b,
        FloatOp::Sub => a - b,
        FloatOp::Mul => a * b,
        FloatOp::Div => a / b,
        _ => return None,
    };
    // The NaN that x86 makes up has its sign bit set.
    let is_new_nan = result.value.is_nan() && !a.is_nan() && !b.is_nan();
    Some(if is_new_nan { -F::NAN } else { result.value })
}
