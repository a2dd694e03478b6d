//! Floating constants. They are folded with the interpreter's own arithmetic.

use rustc_apfloat::ieee::{Double, Single, X87DoubleExtended};
use rustc_apfloat::{Float, Round};

use crate::interpreter::float::apply;
use crate::ir::{FloatFormat, FloatOp};

/// Reads the text of a literal with no suffix, or `inf` or `nan`.
pub fn parse(text: &str, format: FloatFormat) -> Option<i128> {
    fn parse_in<F: Float>(text: &str) -> Option<i128> {
        F::from_str_r(text, Round::NearestTiesToEven).ok().map(|number| number.value.to_bits() as i128)
    }
    match format {
        FloatFormat::Single => parse_in::<Single>(text),
        FloatFormat::Double => parse_in::<Double>(text),
        FloatFormat::Extended => parse_in::<X87DoubleExtended>(text),
    }
}

/// All the bits but the sign.
pub fn magnitude_mask(format: FloatFormat) -> i128 {
    (1 << (format.bits() - 1)) - 1
}

/// `None` if the value does not fit.
pub fn to_int(bits: i128, format: FloatFormat, range: crate::ir::IntType) -> Option<i128> {
    apply(format, FloatOp::ToInt, &[bits]).filter(|_| apply(format, FloatOp::Fits(range), &[bits]) == Some(1))
}
