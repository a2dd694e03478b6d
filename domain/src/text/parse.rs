//! A recursive-descent reader of linear expressions with rational coefficients, and of comparisons.

use std::str::FromStr;

use num_bigint::BigInt;

use crate::{Constraint, ConvexSet, Error, Int, LinearForm, Relation, Var};

/// Keeps the stack small on any input.
const MAX_NESTING: usize = 64;

/// A form over a positive denominator.
#[derive(Clone)]
struct Fraction(LinearForm, Int);

impl Fraction {
    fn plus(&self, sign: Int, other: &Fraction) -> Fraction {
        let (m, n) = Int::cancelling(&-&self.1, &other.1);
        Fraction(LinearForm::combination(&m, &self.0, &(n * sign), &other.0), &self.1 * m)
    }
}

pub(crate) struct Parser<'a> {
    text: &'a str,
    at: usize,
    nesting: usize,
    lookup: Option<&'a mut dyn FnMut(&str) -> Var>,
}

impl<'a> Parser<'a> {
    /// Without a `lookup`, variables are `x0`, `x1`, ...
    pub fn new(text: &'a str, lookup: Option<&'a mut dyn FnMut(&str) -> Var>) -> Parser<'a> {
        Parser { text: text.trim_start_matches('\u{feff}'), at: 0, nesting: 0, lookup }
    }

    /// Reads the whole text as one `item`.
    pub fn all<T>(mut self, item: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        let parsed = item(&mut self)?;
        if self.rest().is_empty() { Ok(parsed) } else { Err(self.expected("the end of the text")) }
    }

    /// What is left, from the next token on.
    pub fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        self.at += if found { token.len() } else { 0 };
        found
    }

    pub fn expect(&mut self, token: &str) -> Result<(), Error> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    /// The name or number that comes next, which may be empty.
    pub fn peek_word(&mut self) -> &'a str {
        let rest = self.rest();
        &rest[..rest.find(|c: char| !c.is_alphanumeric() && c != '_' && c != '\'').unwrap_or(rest.len())]
    }

    pub fn error(&self, message: String) -> Error {
        let before = &self.text[..self.at];
        let column = 1 + before.chars().rev().take_while(|c| *c != '\n').count();
        Error::Syntax { line: 1 + before.matches('\n').count(), column, message }
    }

    pub fn expected(&mut self, what: &str) -> Error {
        let found = match (self.peek_word(), self.rest().chars().next()) {
            (_, None) => "the end of the text".to_owned(),
            ("", Some(other)) => format!("`{}`", other.escape_debug()),
            (word, _) => format!("`{word}`"),
        };
        self.error(format!("expected {what}, found {found}"))
    }

    /// A word made of `prefix` and a number.
    pub fn numbered(&mut self, prefix: char) -> Result<u32, Error> {
        let word = self.peek_word();
        let number = word.strip_prefix(prefix).and_then(|digits| digits.parse().ok());
        let number = number.ok_or_else(|| self.expected(&format!("a name such as `{prefix}0`")))?;
        self.at += word.len();
        Ok(number)
    }

    pub fn constraints(&mut self) -> Result<Vec<Constraint>, Error> {
        let mut constraints = Vec::new();
        loop {
            match self.peek_word() {
                "true" => self.expect("true")?,
                "false" => constraints.push(self.expect("false").map(|()| Constraint::contradiction())?),
                _ => self.chain(&mut constraints)?,
            }
            if !self.eat("&&") && !self.eat(",") {
                return Ok(constraints);
            }
        }
    }

    fn chain(&mut self, constraints: &mut Vec<Constraint>) -> Result<(), Error> {
        use Relation::{Eq, Le, Lt};
        let comparisons = [("<=", Le), ("<", Lt), (">=", Le), (">", Lt), ("==", Eq), ("=", Eq)];
        let (mut left, before) = (self.sum()?, constraints.len());
        while let Some((symbol, relation)) = comparisons.into_iter().find(|(symbol, _)| self.eat(symbol)) {
            let right = self.sum()?;
            let (low, high) = if symbol.starts_with('>') { (&right, &left) } else { (&left, &right) };
            constraints.push(Constraint::new(low.plus(Int::MINUS_ONE, high).0, relation));
            left = right;
        }
        if constraints.len() == before { Err(self.expected("`<=`, `<`, `==`, `>=` or `>`")) } else { Ok(()) }
    }

    pub fn constraint(&mut self) -> Result<Constraint, Error> {
        let start = self.at;
        <[Constraint; 1]>::try_from(self.constraints()?).map(|[only]| only).map_err(|all| {
            self.at = start;
            self.error(format!("expected one comparison, found {}", all.len()))
        })
    }

    pub fn form(&mut self) -> Result<LinearForm, Error> {
        let start = self.at;
        let Fraction(mut form, denominator) = self.sum()?;
        if !form.content().gcd(form.constant_term()).mod_floor(&denominator).is_zero() {
            self.at = start;
            return Err(self.error("a linear form needs integer coefficients".to_owned()));
        }
        form.divide(&denominator);
        Ok(form)
    }

    fn sum(&mut self) -> Result<Fraction, Error> {
        let mut sum = self.product()?;
        while let Some((_, sign)) = [("+", 1), ("-", -1)].into_iter().find(|(symbol, _)| self.eat(symbol)) {
            sum = sum.plus(sign.into(), &self.product()?);
        }
        Ok(sum)
    }

    fn product(&mut self) -> Result<Fraction, Error> {
        let mut left = self.factor()?;
        while let Some(symbol) = ["*", "/"].into_iter().find(|symbol| self.eat(symbol)) {
            let operator = self.at - 1;
            let right = self.factor()?;
            let (k, j) = (right.0.constant_term(), left.0.constant_term());
            left = match (symbol, right.0.is_constant()) {
                ("*", true) => Fraction(left.0.scaled(k), left.1 * right.1),
                ("*", false) if left.0.is_constant() => Fraction(right.0.scaled(j), left.1 * right.1),
                ("/", true) if !k.is_zero() => {
                    Fraction(left.0.scaled(&(right.1 * Int::from(k.signum()))), left.1 * k.abs())
                }
                (_, is_constant) => {
                    self.at = operator;
                    return Err(self.error(
                        if is_constant { "division by zero" } else { "this is not linear" }.to_owned(),
                    ));
                }
            };
        }
        Ok(left)
    }

    fn factor(&mut self) -> Result<Fraction, Error> {
        let mut sign = 1;
        while let Some(symbol) = ["+", "-"].into_iter().find(|symbol| self.eat(symbol)) {
            sign = if symbol == "-" { -sign } else { sign };
        }
        let Fraction(form, denominator) = self.atom()?;
        Ok(Fraction(form.scaled(&sign.into()), denominator))
    }

    fn atom(&mut self) -> Result<Fraction, Error> {
        if self.eat("(") {
            if self.nesting == MAX_NESTING {
                return Err(self.error(format!("more than {MAX_NESTING} nested parentheses")));
            }
            self.nesting += 1;
            let inner = self.sum()?;
            self.nesting -= 1;
            return self.expect(")").map(|()| inner);
        }
        let word = self.peek_word();
        let is_name = word.starts_with(|c: char| c.is_alphabetic() || c == '_');
        let form = match (&mut self.lookup, word.parse::<BigInt>()) {
            (None, _) if is_name => return Ok(Fraction(LinearForm::var(Var(self.numbered('x')?)), Int::ONE)),
            (Some(lookup), _) if is_name => LinearForm::var(lookup(word)),
            (_, Ok(number)) => LinearForm::constant(number.into()),
            _ => return Err(self.expected("a number, a variable or `(`")),
        };
        self.at += word.len();
        Ok(Fraction(form, Int::ONE))
    }
}

impl FromStr for LinearForm {
    type Err = Error;
    fn from_str(text: &str) -> Result<LinearForm, Error> {
        Parser::new(text, None).all(Parser::form)
    }
}

impl FromStr for Constraint {
    type Err = Error;
    fn from_str(text: &str) -> Result<Constraint, Error> {
        Parser::new(text, None).all(Parser::constraint)
    }
}

impl FromStr for ConvexSet {
    type Err = Error;
    fn from_str(text: &str) -> Result<ConvexSet, Error> {
        Parser::new(text, None).all(Parser::constraints).map(ConvexSet::new)
    }
}
