//! Parses the C-expression subset of ACSL. Its grammar is C's, except that comparisons chain, as in
//! `0 <= i < n`, and that it has `==>`, `<==>` and `^^`.

use crate::ir::{BinaryOp, Comparison};
use crate::syntax::lex::{Kind, Token};
use crate::syntax::render;

/// The depth of the tree, and the number of tokens with those that chains and equivalences repeat.
const MAX_DEPTH: usize = 10_000;
const MAX_SIZE: usize = 500_000;

/// A term or a predicate, in which `==>`, `<==>`, `^^` and chains are spelled out.
#[derive(Clone, Debug)]
pub enum Formula {
    Number(i128),
    /// A character constant, with its quotes.
    Character(String),
    Name(String),
    Member(Box<Self>, String),
    Deref(Box<Self>),
    Address(Box<Self>),
    Not(Box<Self>),
    Cast(TypeName, Box<Self>),
    SizeOfType(TypeName),
    SizeOf(Box<Self>),
    Binary(Operator, Box<Self>, Box<Self>),
    Conditional(Box<Self>, Box<Self>, Box<Self>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Arithmetic(BinaryOp),
    Compare(Comparison),
    Index,
    And,
    Or,
}

/// Type specifiers or a typedef name, and then any stars.
pub type TypeName = Vec<String>;

#[derive(Clone, Copy)]
enum Infix {
    Plain(Operator),
    Implies,
    Equivalent(bool),
}

type Step<T = Formula> = Result<T, String>;

struct Parser<'s, 'a> {
    tokens: &'s [Token<'a>],
    is_type: &'s dyn Fn(&str) -> bool,
    at: usize,
    depth: usize,
    repeated: usize,
}

pub fn parse(tokens: &[Token], is_type: &dyn Fn(&str) -> bool) -> Step {
    let mut parser = Parser { tokens, is_type, at: 0, depth: 0, repeated: 0 };
    let formula = parser.conditional()?;
    if parser.at < tokens.len() { parser.unexpected() } else { Ok(formula) }
}

fn binary(operator: Operator, left: Formula, right: Formula) -> Formula {
    Formula::Binary(operator, left.into(), right.into())
}

/// Decimal, octal, hexadecimal or binary. A suffix means nothing, since all are mathematical integers.
fn number(text: &str) -> Option<i128> {
    let digits = text.trim_end_matches(['u', 'U', 'l', 'L']).to_ascii_lowercase();
    let (digits, radix) = match digits.as_bytes() {
        [b'0', b'x', ..] => (&digits[2..], 16),
        [b'0', b'b', ..] => (&digits[2..], 2),
        [b'0', ..] => (&digits[..], 8),
        _ => (&digits[..], 10),
    };
    i128::from_str_radix(digits, radix).ok()
}

impl<'a> Parser<'_, 'a> {
    fn text(&self, offset: usize) -> &'a str {
        self.tokens.get(self.at + offset).map_or("", |token| token.text)
    }

    fn kind(&self, offset: usize) -> Kind {
        self.tokens.get(self.at + offset).map_or(Kind::End, |token| token.kind)
    }

    fn accept(&mut self, text: &str) -> bool {
        let found = self.text(0) == text;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Step<()> {
        if self.accept(text) { Ok(()) } else { self.unexpected() }
    }

    fn unexpected<T>(&self) -> Step<T> {
        Err(self.tokens.get(self.at).map_or("it ends too soon".to_owned(), |token| {
            format!("{} is not supported there", token.describe())
        }))
    }

    fn deepen(&mut self) -> Step<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH || self.size() > MAX_SIZE {
            Err("it is too large".to_owned())
        } else {
            Ok(())
        }
    }

    /// The size of all that has been built.
    fn size(&self) -> usize {
        self.at + self.repeated
    }

    fn conditional(&mut self) -> Step {
        let depth = self.depth;
        let mut formula = self.operators(0)?;
        if self.accept("?") {
            self.deepen()?;
            let yes = self.conditional()?;
            self.expect(":")?;
            formula = Formula::Conditional(formula.into(), yes.into(), self.conditional()?.into());
        }
        self.depth = depth;
        Ok(formula)
    }

    /// The next operator, how tightly it binds, and how many of C's tokens it is made of.
    fn infix(&self) -> Option<(Infix, u8, usize)> {
        let arithmetic = |op, level| (Infix::Plain(Operator::Arithmetic(op)), level, 1);
        let compare = |comparison| (Infix::Plain(Operator::Compare(comparison)), 9, 1);
        Some(match [0, 1, 2].map(|offset| self.text(offset)) {
            ["<=", "=", ">"] => (Infix::Equivalent(true), 1, 3),
            ["==", ">", _] => (Infix::Implies, 2, 2),
            ["||", ..] => (Infix::Plain(Operator::Or), 3, 1),
            ["^", "^", _] => (Infix::Equivalent(false), 4, 2),
            ["&&", ..] => (Infix::Plain(Operator::And), 5, 1),
            ["|", ..] => arithmetic(BinaryOp::Or, 6),
            ["^", ..] => arithmetic(BinaryOp::Xor, 7),
            ["&", ..] => arithmetic(BinaryOp::And, 8),
            ["==", ..] => compare(Comparison::Eq),
            ["!=", ..] => compare(Comparison::Ne),
            ["<", ..] => compare(Comparison::Lt),
            ["<=", ..] => compare(Comparison::Le),
            [">", ..] => compare(Comparison::Gt),
            [">=", ..] => compare(Comparison::Ge),
            ["<<", ..] => arithmetic(BinaryOp::Shl, 10),
            [">>", ..] => arithmetic(BinaryOp::Shr, 10),
            ["+", ..] => arithmetic(BinaryOp::Add, 11),
            ["-", ..] => arithmetic(BinaryOp::Sub, 11),
            ["*", ..] => arithmetic(BinaryOp::Mul, 12),
            ["/", ..] => arithmetic(BinaryOp::Div, 12),
            ["%", ..] => arithmetic(BinaryOp::Rem, 12),
            _ => return None,
        })
    }

    /// Operands joined by operators that bind more tightly than `above`.
    fn operators(&mut self, above: u8) -> Step {
        let (depth, mut left) = (self.depth, self.prefixed()?);
        let mut chained: Option<(Comparison, Formula)> = None;
        while let Some((infix, level, length)) = self.infix().filter(|(_, level, _)| *level > above) {
            self.at += length;
            self.deepen()?;
            let before = self.size();
            let right = self.operators(if let Infix::Implies = infix { level - 1 } else { level })?;
            let size = self.size() - before;
            left = match (infix, chained.take()) {
                (Infix::Plain(operator @ Operator::Compare(comparison)), earlier) => {
                    if matches!(self.infix(), Some((Infix::Plain(Operator::Compare(_)), ..))) {
                        self.repeated += size;
                        chained = Some((comparison, right.clone()));
                    }
                    match earlier {
                        None => binary(operator, left, right),
                        Some((first, _)) if [first, comparison].contains(&Comparison::Ne) => {
                            return Err("`!=` cannot be chained".to_owned());
                        }
                        Some((_, middle)) => binary(Operator::And, left, binary(operator, middle, right)),
                    }
                }
                (Infix::Plain(operator), _) => binary(operator, left, right),
                (Infix::Implies, _) => binary(Operator::Or, Formula::Not(left.into()), right),
                (Infix::Equivalent(same), _) => {
                    self.repeated += size;
                    let not = Formula::Not(right.clone().into());
                    let (is, not) = (Formula::Not(not.clone().into()), not);
                    let (yes, no) = if same { (is, not) } else { (not, is) };
                    Formula::Conditional(left.into(), yes.into(), no.into())
                }
            };
        }
        self.depth = depth;
        Ok(left)
    }

    /// `( type )`
    fn type_name(&mut self) -> Option<TypeName> {
        let is_word =
            |at| matches!(self.kind(at), Kind::Type | Kind::Qualifier) || (self.is_type)(self.text(at));
        let length = (1..).take_while(|&at| is_word(at) || (at > 1 && self.text(at) == "*")).count();
        (self.text(0) == "(" && length > 0 && self.text(length + 1) == ")").then(|| {
            let words = (1..=length)
                .filter(|&at| self.kind(at) != Kind::Qualifier)
                .map(|at| self.text(at).to_owned())
                .collect();
            self.at += length + 2;
            words
        })
    }

    fn prefixed(&mut self) -> Step {
        let depth = self.depth;
        self.deepen()?;
        let subtracted =
            |from, operand| binary(Operator::Arithmetic(BinaryOp::Sub), Formula::Number(from), operand);
        let formula = if let Some(ty) = self.type_name() {
            Formula::Cast(ty, self.prefixed()?.into())
        } else if self.accept("sizeof") {
            match self.type_name() {
                Some(ty) => Formula::SizeOfType(ty),
                None => Formula::SizeOf(self.prefixed()?.into()),
            }
        } else if let operator @ ("+" | "-" | "~" | "!" | "*" | "&") = self.text(0) {
            self.at += 1;
            match (operator, self.prefixed()?) {
                ("-", operand) => subtracted(0, operand),
                ("~", operand) => subtracted(-1, operand),
                ("!", operand) => Formula::Not(operand.into()),
                ("*", operand) => Formula::Deref(operand.into()),
                ("&", operand) => Formula::Address(operand.into()),
                (_, operand) => operand,
            }
        } else {
            self.suffixed()?
        };
        self.depth = depth;
        Ok(formula)
    }

    fn suffixed(&mut self) -> Step {
        let mut formula = self.primary()?;
        loop {
            self.deepen()?;
            formula = if self.accept("[") {
                let index = self.conditional()?;
                self.expect("]")?;
                binary(Operator::Index, formula, index)
            } else if self.accept(".") {
                Formula::Member(formula.into(), self.name()?)
            } else if self.accept("->") {
                Formula::Member(Formula::Deref(formula.into()).into(), self.name()?)
            } else if self.text(0) == "(" {
                return Err("calls and logic functions are not supported".to_owned());
            } else {
                return Ok(formula);
            };
        }
    }

    /// Spelled as in the C parser's tree.
    fn name(&mut self) -> Step<String> {
        if self.kind(0) != Kind::Name {
            return self.unexpected();
        }
        let mut name = String::new();
        render::name(self.text(0), &mut name);
        self.at += 1;
        Ok(name)
    }

    fn primary(&mut self) -> Step {
        let formula = match (self.kind(0), self.text(0)) {
            (Kind::Number, text) => number(text).map(Formula::Number),
            (Kind::Literal, text) if text.ends_with('\'') => Some(Formula::Character(text.to_owned())),
            (_, "(") => {
                self.at += 1;
                let inside = self.conditional()?;
                return self.expect(")").map(|()| inside);
            }
            _ => return self.name().map(Formula::Name),
        };
        let Some(formula) = formula else { return self.unexpected() };
        self.at += 1;
        Ok(formula)
    }
}
