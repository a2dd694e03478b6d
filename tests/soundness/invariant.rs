//! Reads a printed invariant as its user would: a C expression over mathematical integers.
//! It shares no code with the printer.

use certanalyze_frontend::ir::{Cursor, Expr};
use num_bigint::BigInt;

/// From the loosest to the tightest.
const LEVELS: [&[&str]; 6] =
    [&["||"], &["&&"], &["==", "!="], &["<=", ">=", "<", ">"], &["+", "-"], &["*", "/", "%"]];

pub enum Formula {
    Number(BigInt),
    /// An index into the values.
    Variable(usize),
    Binary(&'static str, Box<Formula>, Box<Formula>),
}

/// Gives the value of a name, and is told whether it stands after a cast to `char *`.
type Lookup<'a> = dyn Fn(&str, bool) -> Option<Formula> + 'a;

struct Parser<'a> {
    rest: &'a str,
    lookup: &'a Lookup<'a>,
}

impl Parser<'_> {
    fn accept(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn level(&mut self, level: usize) -> Option<Formula> {
        let Some(operators) = LEVELS.get(level) else { return self.operand() };
        let mut left = self.level(level + 1)?;
        while let Some(operator) = operators.iter().find(|operator| self.accept(operator)) {
            left = Formula::Binary(operator, Box::new(left), Box::new(self.level(level + 1)?));
        }
        Some(left)
    }

    fn operand(&mut self) -> Option<Formula> {
        for (prefix, operator) in [("-", "-"), ("!", "==")] {
            if self.accept(prefix) {
                let zero = Box::new(Formula::Number(BigInt::ZERO));
                return Some(Formula::Binary(operator, zero, Box::new(self.operand()?)));
            }
        }
        let in_bytes = self.accept("(char *)");
        if self.accept("(") {
            return self.level(0).filter(|_| self.accept(")"));
        }
        let text = self.rest.trim_start();
        let end = text.find(|c: char| !c.is_alphanumeric() && c != '_' && c != '.').unwrap_or(text.len());
        self.rest = &text[end..];
        text[..end].parse().ok().map(Formula::Number).or_else(|| (self.lookup)(&text[..end], in_bytes))
    }
}

impl Formula {
    /// A pointer as a number of units, with the objects so far apart that no difference across two looks right.
    pub fn pointer(cursor: &Cursor, in_bytes: bool) -> Option<Self> {
        let binary = |operator, a, b| Self::Binary(operator, Box::new(a), Box::new(b));
        let unit = BigInt::from(if in_bytes { 1 } else { cursor.element.as_ref()?.1 });
        let object = match cursor.object {
            Expr::Var(var) => Self::Variable(var.index()),
            Expr::Const(number) => Self::Number(number.into()),
            _ => return None,
        };
        let start = binary("*", binary("+", object, Self::Number(2.into())), Self::Number(&unit << 80));
        let offset = cursor.offset.map_or(Self::Number(BigInt::ZERO), |var| Self::Variable(var.index()));
        Some(binary("/", binary("+", start, offset), Self::Number(unit)))
    }

    /// `None` unless it is a whole expression whose names `lookup` knows.
    pub fn parse(text: &str, lookup: &Lookup<'_>) -> Option<Self> {
        let mut parser = Parser { rest: text, lookup };
        parser.level(0).filter(|_| parser.rest.trim().is_empty())
    }

    /// A division by zero makes it false.
    pub fn holds(&self, values: &[i128]) -> bool {
        self.value(values).is_some_and(|value| value != BigInt::ZERO)
    }

    fn value(&self, values: &[i128]) -> Option<BigInt> {
        let (operator, left, right) = match self {
            Self::Number(number) => return Some(number.clone()),
            Self::Variable(index) => return Some(values[*index].into()),
            Self::Binary(operator, left, right) => (*operator, left.value(values)?, right),
        };
        if matches!((operator, left != BigInt::ZERO), ("&&", false) | ("||", true)) {
            return Some((operator == "||").into());
        }
        let right = right.value(values)?;
        Some(match operator {
            "&&" | "||" => (right != BigInt::ZERO).into(),
            "==" => (left == right).into(),
            "!=" => (left != right).into(),
            "<=" => (left <= right).into(),
            ">=" => (left >= right).into(),
            "<" => (left < right).into(),
            ">" => (left > right).into(),
            "+" => left + right,
            "-" => left - right,
            "*" => left * right,
            _ if right == BigInt::ZERO => return None,
            "/" => left / right,
            _ => left % right,
        })
    }
}

#[test]
fn formulas_are_read_as_c() {
    let holds = |text| {
        Formula::parse(text, &|name, _| (name == "x").then_some(Formula::Variable(0)))
            .map(|formula| formula.holds(&[-7]))
    };
    assert_eq!(holds("x / 2 == -3 && x % 2 == -1 && 1 - 2*x - 3 == 12"), Some(true));
    assert_eq!(holds("(0 <= x) || (x < -7 && 1)"), Some(false));
    assert_eq!(holds("1 || 0 && 0"), Some(true));
    assert_eq!(holds("y == 0"), None);
    assert_eq!(holds("x == 0)"), None);
}
