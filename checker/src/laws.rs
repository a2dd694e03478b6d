//! What is known of each compound atom: the whole table behind the `bound` rule.
//!
//! A law holds for all integer values of the leaves. The tests try each one on a grid of values.

use crate::{Atom, Atoms, Constraint, Int, Linear, Operator, Term};

/// If all the premises hold, so does the conclusion.
#[derive(Clone, Debug)]
pub struct Law {
    /// What a proof must show first.
    pub premises: Vec<Constraint>,
    /// What it then gets.
    pub conclusion: Constraint,
}

fn law<const N: usize>(premises: [Constraint; N], conclusion: Constraint) -> Law {
    Law { premises: premises.into(), conclusion }
}

fn le(left: &Linear, right: &Linear) -> Constraint {
    Constraint::le(left, right)
}

fn natural(form: &Linear) -> Constraint {
    le(&Linear::number(0), form)
}

fn negative(form: &Linear) -> Constraint {
    natural(&(-form).plus(-1))
}

/// The laws of `atom`. Those of shifts and bit operations speak of the power `2^bits`.
pub fn laws(atoms: &mut Atoms, atom: Atom, bits: u8) -> Vec<Law> {
    let x = &Linear::from(atom);
    let bits = bits.min(127);
    match atoms.term(atom).cloned() {
        None => Vec::new(),
        Some(Term::Product(factors)) => {
            let square = factors.chunks(2).all(|pair| matches!(pair, [a, b] if a == b));
            if square { vec![law([], natural(x))] } else { Vec::new() }
        }
        Some(Term::Apply(operator, a, b)) => match operator {
            Operator::Floor => {
                let remainder = &a - &atoms.expand(&b, x);
                vec![law([], natural(&remainder)), law([], le(&remainder, &b.plus(-1)))]
            }
            Operator::Div => division(&a, &b, x, &(&a - &atoms.product(&b, x))),
            Operator::Shl => power(&b, x, bits),
            Operator::Shr => right_shift(&a, &b, x, bits),
            Operator::And | Operator::Or | Operator::Xor => {
                let mut laws = bitwise(operator, &a, &b, x);
                laws.extend(same_width(&a, &b, x, bits));
                laws
            }
        },
    }
}

/// Truncation is symmetric, so each law comes once for each sign.
fn division(a: &Linear, b: &Linear, quotient: &Linear, remainder: &Linear) -> Vec<Law> {
    let mut laws = Vec::new();
    for sign in [Int::ONE, Int::from(-1)] {
        let [a, q, r] = [a, quotient, remainder].map(|form| form.scaled(&sign));
        laws.push(law([natural(&a)], natural(&r)));
        for (b, q) in [(b.clone(), q.clone()), (-b, -&q)] {
            laws.push(law([natural(&b.plus(-1))], le(&r, &b.plus(-1))));
            laws.push(law([natural(&a), natural(&b)], natural(&q)));
            laws.push(law([natural(&a), natural(&b)], le(&q, &a)));
        }
        laws.push(law([natural(&a)], le(&r, &a)));
    }
    laws
}

fn power(exponent: &Linear, x: &Linear, bits: u8) -> Vec<Law> {
    let (k, power) = (&Linear::number(i32::from(bits)), &Linear::number(Int::power_of_two(bits)));
    vec![
        law([], natural(&x.plus(-1))),
        law([le(k, exponent)], le(power, x)),
        law([le(exponent, k)], le(x, power)),
    ]
}

fn right_shift(a: &Linear, amount: &Linear, x: &Linear, bits: u8) -> Vec<Law> {
    let k = &Linear::number(i32::from(bits));
    vec![
        law([natural(a)], natural(x)),
        law([natural(a), le(k, amount)], le(&x.scaled(&Int::power_of_two(bits)), a)),
        law([negative(a)], negative(x)),
        law([negative(a)], le(a, x)),
    ]
}

fn bitwise(operator: Operator, a: &Linear, b: &Linear, x: &Linear) -> Vec<Law> {
    let mut laws = Vec::new();
    for (a, b) in [(a, b), (b, a)] {
        match operator {
            Operator::And => laws.extend([
                law([natural(a)], natural(x)),
                law([natural(a)], le(x, a)),
                law([negative(b)], le(x, a)),
            ]),
            Operator::Or => laws.extend([law([natural(b)], le(a, x)), law([negative(a)], negative(x))]),
            _ => laws.push(law([natural(a), natural(b)], le(&(a - b), x))),
        }
    }
    if operator != Operator::And {
        laws.push(law([natural(a), natural(b)], le(x, &(a + b))));
    }
    laws
}

/// A bit operation needs no more bits than its operands have.
fn same_width(a: &Linear, b: &Linear, x: &Linear, bits: u8) -> [Law; 4] {
    let power = Linear::number(Int::power_of_two(bits));
    let (low, high) = (&-&power, &power.plus(-1));
    let signed = [le(low, a), le(a, high), le(low, b), le(b, high)];
    [
        law([natural(a), natural(b)], natural(x)),
        law([natural(a), le(a, high), natural(b), le(b, high)], le(x, high)),
        law(signed.clone(), le(low, x)),
        law(signed, le(x, high)),
    ]
}
