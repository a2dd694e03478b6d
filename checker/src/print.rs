//! Prints constraints as C expressions, to be read over mathematical integers.
//!
//! A wrong text would be a false claim, so this is trusted code. C's `/` and `%` truncate, as
//! [`Operator::Div`] does; a floor is written out with them.

use crate::{Atom, Atoms, Constraint, Int, Linear, Operator, Relation, Term};

struct Printer<'a> {
    atoms: &'a Atoms,
    name: &'a dyn Fn(u32) -> Option<String>,
}

/// A coefficient, and the text of what it multiplies, which binds at least as tightly as `*`.
type Summand = (Int, String);

/// `None` if a leaf has no name.
pub fn conjunction(
    atoms: &Atoms,
    facts: &[Constraint],
    name: &dyn Fn(u32) -> Option<String>,
) -> Option<String> {
    let printer = Printer { atoms, name };
    let parts: Vec<String> = facts.iter().map(|fact| printer.constraint(fact)).collect::<Option<_>>()?;
    Some(if parts.is_empty() { "1".to_owned() } else { parts.join(" && ") })
}

impl Printer<'_> {
    fn constraint(&self, constraint: &Constraint) -> Option<String> {
        if let Some(text) = self.congruence(constraint) {
            return text;
        }
        let (mut left, mut right) = (Vec::new(), Vec::new());
        for (coefficient, text) in self.summands(&constraint.form)? {
            if coefficient.sign().is_gt() {
                left.push((coefficient, text))
            } else {
                right.push((-&coefficient, text))
            }
        }
        let constant = constraint.form.constant();
        let (on_left, operator, on_right) = match constraint.relation {
            Relation::Eq if left.is_empty() => {
                return Some(format!("{} == {constant}", sum(&right, &Int::ZERO)));
            }
            Relation::Eq => (Int::ZERO, "==", -constant),
            Relation::Le if left.is_empty() => (constant.clone(), "<=", Int::ZERO),
            Relation::Le if *constant == Int::ONE && !right.is_empty() => (Int::ZERO, "<", Int::ZERO),
            Relation::Le => (Int::ZERO, "<=", -constant),
        };
        Some(format!("{} {operator} {}", sum(&left, &on_left), sum(&right, &on_right)))
    }

    /// Prints `a - m * (a / m) = 0` as `a % m == 0`, if the constraint has that shape.
    fn congruence(&self, constraint: &Constraint) -> Option<Option<String>> {
        let (dividend, divisor) = constraint.form.terms().iter().find_map(|(atom, _)| {
            let Some(Term::Apply(Operator::Div, a, m)) = self.atoms.term(*atom) else { return None };
            let remainder = a - &Linear::from(*atom).scaled(m.as_number()?);
            (constraint.relation == Relation::Eq && constraint.form == remainder)
                .then_some((a, m.as_number()?))
        })?;
        let odd = *divisor == Int::from(2) && dividend.constant().abs() == Int::ONE;
        Some(if odd {
            self.operand(&dividend.plus(-dividend.constant())).map(|a| format!("{a} % 2 != 0"))
        } else {
            self.operand(dividend).map(|a| format!("{a} % {divisor} == 0"))
        })
    }

    fn summands(&self, form: &Linear) -> Option<Vec<Summand>> {
        form.terms()
            .iter()
            .map(|(atom, coefficient)| Some((coefficient.clone(), self.atom(*atom)?)))
            .collect()
    }

    /// `form`, in parentheses unless it is a variable or a natural number.
    fn operand(&self, form: &Linear) -> Option<String> {
        let text = sum(&self.summands(form)?, form.constant());
        let plain = match form.terms() {
            [] => form.constant().sign().is_ge(),
            [(atom, Int::ONE)] => form.constant().is_zero() && atom.as_leaf().is_some(),
            _ => false,
        };
        Some(if plain { text } else { format!("({text})") })
    }

    fn atom(&self, atom: Atom) -> Option<String> {
        if let Some(leaf) = atom.as_leaf() {
            return (self.name)(leaf);
        }
        match self.atoms.term(atom)? {
            Term::Product(factors) => {
                Some(factors.iter().map(|factor| self.atom(*factor)).collect::<Option<Vec<_>>>()?.join("*"))
            }
            // C gives no meaning to a division by zero or to some shifts, so those have no text.
            Term::Apply(operator, a, b) => {
                let divides = b.as_number().is_some_and(|divisor| !divisor.is_zero());
                let (a, b) = (self.operand(a)?, self.operand(b)?);
                match operator {
                    Operator::Floor => Some(format!("(({a} - ({a} % {b} + {b}) % {b}) / {b})")),
                    Operator::Div if divides => Some(format!("({a} / {b})")),
                    _ => None,
                }
            }
        }
    }
}

fn sum(summands: &[Summand], constant: &Int) -> String {
    let mut text = String::new();
    let mut push = |value: &Int, magnitude: String| {
        text += match (text.is_empty(), value.sign().is_lt()) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        text += &magnitude;
    };
    for (coefficient, factor) in summands {
        let size = coefficient.abs();
        push(coefficient, if size == Int::ONE { factor.clone() } else { format!("{size}*{factor}") });
    }
    if summands.is_empty() || !constant.is_zero() {
        push(constant, constant.abs().to_string());
    }
    text
}
