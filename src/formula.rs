//! Reads the invariants that the checker prints, for the outputs that need more than their text.

use std::collections::BTreeMap;

use num_bigint::BigInt;

/// The most tokens in one conjunct, which bounds the depth of its tree.
const MAX_TOKENS: usize = 4000;
/// The most digits in a number.
const MAX_DIGITS: usize = 200;

/// From the loosest to the tightest.
const LEVELS: [&[&str]; 3] = [&["==", "!=", "<=", ">=", "<", ">"], &["+", "-"], &["*", "/", "%"]];

/// An expression over mathematical integers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula {
    Number(BigInt),
    /// A variable, with any members and constant subscripts, or the distance between two pointers.
    Name(String),
    Negate(Box<Self>),
    Binary(&'static str, Box<Self>, Box<Self>),
}

/// `terms + constant`
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sum {
    pub terms: BTreeMap<String, BigInt>,
    pub constant: BigInt,
}

/// The comparisons whose conjunction a case of an invariant is. Any that cannot be read is left out,
/// which only weakens it. The difference of two of the `pointers` is read as one name.
pub fn conjuncts(case: &str, pointers: &[&str]) -> Vec<Formula> {
    let parse = |text: &str| {
        let tokens = tokens(text, pointers)?;
        let mut rest = &tokens[..];
        operators(&mut rest, 0).filter(|formula| rest.is_empty() && formula.is_comparison())
    };
    // An operator of lower precedence would make the parts mean something else.
    if case.contains(['|', '?']) { Vec::new() } else { case.split("&&").filter_map(parse).collect() }
}

pub fn is_word(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$' | '.' | '[' | ']') || !character.is_ascii()
}

/// What follows the pointer that `text` starts with.
fn after_pointer<'a>(text: &'a str, pointers: &[&str]) -> Option<&'a str> {
    let text = text.strip_prefix("(char *)").unwrap_or(text);
    let rest = text.trim_start_matches(is_word);
    pointers.contains(&&text[..text.len() - rest.len()]).then_some(rest)
}

fn tokens<'a>(mut text: &'a str, pointers: &[&str]) -> Option<Vec<&'a str>> {
    let mut tokens = Vec::new();
    while let Some(first) = {
        text = text.trim_start();
        text.chars().next()
    } {
        let after_distance =
            after_pointer(text, pointers).and_then(|rest| after_pointer(rest.strip_prefix(" - ")?, pointers));
        let length = match first {
            _ if let Some(rest) = after_distance => text.len() - rest.len(),
            _ if is_word(first) => text.find(|c| !is_word(c)).unwrap_or(text.len()),
            _ if text[1..].starts_with('=') => 2,
            _ => 1,
        };
        tokens.push(&text[..length]);
        text = &text[length..];
    }
    (tokens.len() <= MAX_TOKENS).then_some(tokens)
}

fn operators(rest: &mut &[&str], level: usize) -> Option<Formula> {
    let Some(symbols) = LEVELS.get(level) else { return operand(rest) };
    let mut left = operators(rest, level + 1)?;
    while let Some(symbol) = symbols.iter().find(|symbol| rest.first() == Some(symbol)) {
        rest.split_off_first();
        left = Formula::Binary(symbol, left.into(), operators(rest, level + 1)?.into());
    }
    Some(left)
}

fn operand(rest: &mut &[&str]) -> Option<Formula> {
    match *rest.split_off_first()? {
        "-" => Some(Formula::Negate(operand(rest)?.into())),
        "(" => operators(rest, 1).filter(|_| rest.split_off_first() == Some(&")")),
        word if word.starts_with(|c: char| c.is_ascii_digit()) => {
            word.parse().ok().filter(|_| word.len() <= MAX_DIGITS).map(Formula::Number)
        }
        word if !word.ends_with(is_word) => None,
        word => Some(Formula::Name(word.to_owned())),
    }
}

impl Sum {
    fn plus(mut self, factor: &BigInt, other: Self) -> Self {
        for (name, coefficient) in other.terms {
            *self.terms.entry(name).or_default() += factor * coefficient;
        }
        self.terms.retain(|_, coefficient| *coefficient != BigInt::ZERO);
        self.constant += factor * other.constant;
        self
    }
}

impl Formula {
    fn is_comparison(&self) -> bool {
        matches!(self, Self::Binary(symbol, ..) if LEVELS[0].contains(symbol))
    }

    /// Calls `visit` on each name.
    pub fn each_name<'a>(&'a self, visit: &mut impl FnMut(&'a str)) {
        match self {
            Self::Number(_) => {}
            Self::Name(name) => visit(name),
            Self::Negate(operand) => operand.each_name(visit),
            Self::Binary(_, left, right) => [left, right].into_iter().for_each(|side| side.each_name(visit)),
        }
    }

    fn sum(&self) -> Option<Sum> {
        let (zero, minus_one) = (Sum::default(), BigInt::from(-1));
        match self {
            Self::Number(value) => Some(Sum { constant: value.clone(), ..zero }),
            Self::Name(name) => Some(Sum { terms: [(name.clone(), 1.into())].into(), ..zero }),
            Self::Negate(operand) => Some(zero.plus(&minus_one, operand.sum()?)),
            Self::Binary(symbol, left, right) => match (*symbol, left.sum()?, right.sum()?) {
                ("+", left, right) => Some(left.plus(&1.into(), right)),
                ("-", left, right) => Some(left.plus(&minus_one, right)),
                ("*", factor, other) | ("*", other, factor) if factor.terms.is_empty() => {
                    Some(zero.plus(&factor.constant, other))
                }
                _ => None,
            },
        }
    }

    /// For a linear comparison, the sums that are all at most zero exactly where it holds.
    pub fn half_spaces(&self) -> Option<Vec<Sum>> {
        let Self::Binary(symbol, left, right) = self else { return None };
        let below = |low: &Self, high: &Self, gap: i32| {
            Some(
                Sum { constant: gap.into(), ..Sum::default() }
                    .plus(&1.into(), low.sum()?)
                    .plus(&(-1).into(), high.sum()?),
            )
        };
        Some(match *symbol {
            "<=" | "<" => vec![below(left, right, i32::from(*symbol == "<"))?],
            ">=" | ">" => vec![below(right, left, i32::from(*symbol == ">"))?],
            "==" => vec![below(left, right, 0)?, below(right, left, 0)?],
            _ => return None,
        })
    }

    /// As C, with `leaf` spelling each number and name. Parentheses stand where an operator binds less
    /// tightly than `level`.
    pub fn print(&self, level: usize, leaf: &impl Fn(&Self) -> String) -> String {
        match self {
            Self::Number(_) | Self::Name(_) => leaf(self),
            Self::Negate(operand) if matches!(**operand, Self::Negate(_)) => {
                format!("-({})", operand.print(0, leaf))
            }
            Self::Negate(operand) => format!("-{}", operand.print(LEVELS.len(), leaf)),
            Self::Binary(symbol, left, right) => {
                let own = LEVELS.iter().position(|symbols| symbols.contains(symbol)).unwrap_or(0);
                let text = format!("{} {symbol} {}", left.print(own, leaf), right.print(own + 1, leaf));
                if own < level { format!("({text})") } else { text }
            }
        }
    }
}

#[test]
fn comparisons_become_half_spaces() {
    let read = conjuncts("s.x < 2*(y - 3) && x % 2 == 0 && ) && 1", &[]);
    let terms = [("s.x".to_owned(), 1.into()), ("y".to_owned(), (-2).into())].into();
    let spaces: Vec<_> = read.iter().map(Formula::half_spaces).collect();
    assert_eq!(spaces, [Some(vec![Sum { terms, constant: 7.into() }]), None]);
}
