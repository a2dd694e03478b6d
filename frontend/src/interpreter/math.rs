//! The functions of `<math.h>`. Those that C does not specify exactly are the host's.

use crate::ir::FloatFormat;

/// `None` for a function or a format that is not known here.
pub fn apply(format: FloatFormat, name: &str, arguments: &[i128]) -> Option<i128> {
    macro_rules! apply_in {
        ($float:ty) => {{
            let number = |index: usize| arguments.get(index).map(|&bits| <$float>::from_bits(bits as _));
            let x = number(0)?;
            let result = match name {
                "fabs" => x.abs(),
                "floor" => x.floor(),
                "ceil" => x.ceil(),
                "trunc" => x.trunc(),
                "round" => x.round(),
                "rint" | "nearbyint" => x.round_ties_even(),
                "sqrt" => x.sqrt(),
                "cbrt" => x.cbrt(),
                "exp" => x.exp(),
                "exp2" => x.exp2(),
                "expm1" => x.exp_m1(),
                "log" => x.ln(),
                "log2" => x.log2(),
                "log10" => x.log10(),
                "log1p" => x.ln_1p(),
                "sin" => x.sin(),
                "cos" => x.cos(),
                "tan" => x.tan(),
                "asin" => x.asin(),
                "acos" => x.acos(),
                "atan" => x.atan(),
                "sinh" => x.sinh(),
                "cosh" => x.cosh(),
                "tanh" => x.tanh(),
                "atan2" => x.atan2(number(1)?),
                "pow" => x.powf(number(1)?),
                "hypot" => x.hypot(number(1)?),
                "fmod" => x % number(1)?,
                "fmin" => x.min(number(1)?),
                "fmax" => x.max(number(1)?),
                "copysign" => x.copysign(number(1)?),
                "ldexp" => {
                    x * <$float>::powi(2.0, *arguments.get(1).filter(|exponent| exponent.abs() < 127)? as i32)
                }
                _ => return None,
            };
            Some(result.to_bits().into())
        }};
    }
    match format {
        FloatFormat::Single => apply_in!(f32),
        FloatFormat::Double => apply_in!(f64),
        FloatFormat::Extended => None,
    }
}
