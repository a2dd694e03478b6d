//! Floating constants, rounded to nearest in exact arithmetic. What involves an infinity, a NaN or a
//! zero divisor is left to run time.

use num_bigint::{BigInt, BigUint, Sign};

use crate::ir::{BinaryOp, Comparison, FloatFormat};

/// No format tells a number with a larger exponent from infinity, or its inverse from zero.
const EXPONENT_LIMIT: i64 = 20_000;

/// The bits of precision, the bits that store them, and the bias of the exponent.
fn shape(format: FloatFormat) -> (i64, u32, i64) {
    match format {
        FloatFormat::Single => (24, 23, 127),
        FloatFormat::Double => (53, 52, 1023),
        FloatFormat::Extended => (64, 64, 16383),
    }
}

/// All the bits but the sign.
pub fn magnitude_mask(format: FloatFormat) -> i128 {
    (1 << (format.bits() - 1)) - 1
}

pub fn infinity(format: FloatFormat) -> i128 {
    let (precision, stored, bias) = shape(format);
    i128::from(2 * bias + 1) << stored | (1 << (precision - 1)) & ((1 << stored) - 1)
}

pub fn quiet_nan(format: FloatFormat) -> i128 {
    infinity(format) | 1 << (shape(format).0 - 2)
}

/// A finite value: `significand * 2^exponent`, with the sign kept apart for the sake of zeros.
struct Finite {
    negative: bool,
    significand: BigUint,
    exponent: i64,
}

impl Finite {
    fn decode(bits: i128, format: FloatFormat) -> Option<Self> {
        let (precision, stored, bias) = shape(format);
        let biased = ((bits & magnitude_mask(format)) >> stored) as i64;
        let significand = bits as u128 & ((1 << stored) - 1) | u128::from(biased > 0) << (precision - 1);
        let (negative, exponent) = (bits > magnitude_mask(format), biased.max(1) - bias - (precision - 1));
        (biased <= 2 * bias).then(|| Self { negative, significand: significand.into(), exponent })
    }

    /// The value in units of `2^exponent`, rounded toward zero.
    fn scaled(&self, exponent: i64) -> BigInt {
        let sign = if self.negative { Sign::Minus } else { Sign::Plus };
        BigInt::from_biguint(sign, shifted(&self.significand, self.exponent - exponent))
    }

    /// The nearest bit pattern to this value divided by `divisor`.
    fn encode(&self, divisor: &BigUint, format: FloatFormat) -> i128 {
        let (precision, stored, bias) = shape(format);
        let sign = i128::from(self.negative) << (format.bits() - 1);
        let ratio = |unit: i64| {
            let shift = self.exponent - unit;
            (shifted(&self.significand, shift.max(0)), shifted(divisor, (-shift).max(0)))
        };
        // The value lies in `2^top..2^(top + 1)`.
        let mut top = self.significand.bits() as i64 - divisor.bits() as i64 + self.exponent;
        let (numerator, denominator) = ratio(top);
        top = (top - i64::from(numerator < denominator)).max(1 - bias);
        let (numerator, denominator) = ratio(top - (precision - 1));
        let (quotient, twice_rest) = (&numerator / &denominator, (&numerator % &denominator) << 1u8);
        let up = twice_rest > denominator || (twice_rest == denominator && quotient.bit(0));
        let mut rounded = i128::try_from(quotient).unwrap_or(0) + i128::from(up);
        if rounded >> precision != 0 {
            (rounded, top) = (rounded >> 1, top + 1);
        }
        match rounded >> (precision - 1) {
            0 => sign | rounded,
            _ if top > bias => sign | infinity(format),
            _ => sign | i128::from(top + bias) << stored | rounded & ((1 << stored) - 1),
        }
    }

    fn rounded(&self, format: FloatFormat) -> i128 {
        self.encode(&1u8.into(), format)
    }
}

fn shifted(value: &BigUint, by: i64) -> BigUint {
    if by >= 0 { value << by } else { value >> -by }
}

/// Reads the digits, point and exponent of a literal.
pub fn parse(text: &str, hexadecimal: bool, format: FloatFormat) -> Option<i128> {
    let (digits, exponent) =
        text.split_once(if hexadecimal { ['p', 'P'] } else { ['e', 'E'] }).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let digits = format!("{whole}{fraction}");
    let significand = BigUint::parse_bytes(digits.as_bytes(), if hexadecimal { 16 } else { 10 })?;
    let limit = EXPONENT_LIMIT + 4 * digits.len() as i64;
    let exponent = exponent.parse::<i64>().ok()?.clamp(-limit, limit);
    if hexadecimal {
        let exponent = exponent - 4 * fraction.len() as i64;
        return Some(Finite { negative: false, significand, exponent }.rounded(format));
    }
    let exponent = exponent - fraction.len() as i64;
    let power = |exponent: i64| BigUint::from(5u8).pow(exponent.max(0) as u32);
    Some(
        Finite { negative: false, significand: significand * power(exponent), exponent }
            .encode(&power(-exponent), format),
    )
}

pub fn from_int(value: i128, format: FloatFormat) -> i128 {
    Finite { negative: value < 0, significand: value.unsigned_abs().into(), exponent: 0 }.rounded(format)
}

pub fn to_int(bits: i128, format: FloatFormat) -> Option<i128> {
    Finite::decode(bits, format)?.scaled(0).try_into().ok()
}

pub fn convert(bits: i128, from: FloatFormat, to: FloatFormat) -> Option<i128> {
    Some(Finite::decode(bits, from)?.rounded(to))
}

pub fn compare(comparison: Comparison, a: i128, b: i128, format: FloatFormat) -> Option<bool> {
    let (a, b) = (Finite::decode(a, format)?, Finite::decode(b, format)?);
    let exponent = a.exponent.min(b.exponent);
    Some(comparison.holds(&a.scaled(exponent), &b.scaled(exponent)))
}

pub fn arithmetic(op: BinaryOp, a: i128, b: i128, format: FloatFormat) -> Option<i128> {
    let (a, mut b) = (Finite::decode(a, format)?, Finite::decode(b, format)?);
    let negative = a.negative != b.negative;
    match op {
        BinaryOp::Mul => {
            let (significand, exponent) = (a.significand * b.significand, a.exponent + b.exponent);
            Some(Finite { negative, significand, exponent }.rounded(format))
        }
        BinaryOp::Div => (b.significand.bits() > 0).then(|| {
            Finite { negative, exponent: a.exponent - b.exponent, ..a }.encode(&b.significand, format)
        }),
        _ => {
            b.negative ^= op == BinaryOp::Sub;
            let exponent = a.exponent.min(b.exponent);
            let (sign, significand) = (a.scaled(exponent) + b.scaled(exponent)).into_parts();
            let negative = sign == Sign::Minus || (a.negative && b.negative);
            Some(Finite { negative, significand, exponent }.rounded(format))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXTS: [&str; 12] = [
        "0.0",
        "1.",
        ".1",
        "3.14159",
        "1e23",
        "16777217.0",
        "4.9e-324",
        "2.2250738585072011e-308",
        "1e-46",
        "1.7976931348623157e308",
        "3.4028236e38",
        "9007199254740993e0",
    ];

    #[test]
    fn literals_round_as_the_hardware_formats_do() {
        for text in TEXTS {
            assert_eq!(
                parse(text, false, FloatFormat::Double),
                Some(text.parse::<f64>().unwrap().to_bits().into())
            );
            assert_eq!(
                parse(text, false, FloatFormat::Single),
                Some(text.parse::<f32>().unwrap().to_bits().into())
            );
        }
        assert_eq!(parse("1.8p1", true, FloatFormat::Extended), Some(0x4000_c000_0000_0000_0000));
    }

    #[test]
    fn arithmetic_agrees_with_the_hardware() {
        let values: Vec<f64> =
            TEXTS.iter().map(|text| text.parse().unwrap()).flat_map(|x: f64| [x, -x]).collect();
        for (&a, &b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            let results = [
                (BinaryOp::Add, a + b),
                (BinaryOp::Sub, a - b),
                (BinaryOp::Mul, a * b),
                (BinaryOp::Div, a / b),
            ];
            for (op, result) in results {
                let expected = (op != BinaryOp::Div || b != 0.0).then(|| result.to_bits().into());
                assert_eq!(
                    arithmetic(op, a.to_bits().into(), b.to_bits().into(), FloatFormat::Double),
                    expected
                );
            }
        }
    }
}
