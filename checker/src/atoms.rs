//! The non-linear parts of expressions, each named by an atom so that facts about it are linear.
//!
//! Equal terms get one atom. Every constructor returns a form whose value is exactly that of the
//! operation it names, and treats all leaves alike, so it commutes with a renaming of the leaves.

use std::collections::HashMap;

use crate::{Atom, Int, Linear};

/// An operation on two integers that is not linear.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    /// `floor(a / b)` for a positive number `b`, and 0 for any other `b`.
    Floor,
    /// `a / b` rounded toward zero; `a / 0` is 0.
    Div,
    /// `a * 2^b`, with `b` clamped to `0..=127`.
    Shl,
    /// `floor(a / 2^b)`, with `b` clamped to `0..=127`.
    Shr,
    /// Bitwise and, on infinite two's-complement strings.
    And,
    /// Bitwise or.
    Or,
    /// Bitwise exclusive or.
    Xor,
}

/// What a compound atom stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// Two or more factors, in order, none of them a product.
    Product(Vec<Atom>),
    /// The operator is `Floor` only with a positive number, and `Shl` only as `1 << b`.
    Apply(Operator, Linear, Linear),
}

/// A table of compound atoms. A term mentions only leaves and earlier atoms.
#[derive(Clone, Debug, Default)]
pub struct Atoms {
    terms: Vec<Term>,
    known: HashMap<Term, Atom>,
}

/// A product of sums is multiplied out while it has at most this many terms.
const MAX_EXPANSION: usize = 16;
/// A mask is written with quotients while its bits change at most this often.
const MAX_MASK_EDGES: u32 = 4;

impl Atoms {
    /// What `atom` stands for, unless it is a leaf or unknown to this table.
    pub fn term(&self, atom: Atom) -> Option<&Term> {
        if atom.as_leaf().is_some() { None } else { self.terms.get(atom.0 as usize / 2) }
    }

    /// Adds the next term of a table that was saved. `None` if it is there already, or is not as
    /// [`Term`] and this table promise.
    pub fn define(&mut self, term: Term) -> Option<Atom> {
        let is_known = |atom: &Atom| atom.as_leaf().is_some() || self.term(*atom).is_some();
        let is_valid = match &term {
            Term::Product(factors) => {
                let is_factor = |atom| is_known(atom) && !matches!(self.term(*atom), Some(Term::Product(_)));
                factors.len() > 1 && factors.is_sorted() && factors.iter().all(is_factor)
            }
            Term::Apply(operator, a, b) => {
                a.terms().iter().chain(b.terms()).all(|term| is_known(&term.0))
                    && (*operator != Operator::Floor || b.as_number().is_some_and(|b| b.sign().is_gt()))
                    && (*operator != Operator::Shl || a.as_number() == Some(&Int::ONE))
            }
        };
        (is_valid && !self.known.contains_key(&term)).then(|| self.intern(term))
    }

    fn intern(&mut self, term: Term) -> Atom {
        *self.known.entry(term).or_insert_with_key(|term| {
            self.terms.push(term.clone());
            Atom(u32::try_from(2 * self.terms.len() - 1).expect("too many atoms"))
        })
    }

    /// The atoms whose product `atom` is.
    pub fn factors(&self, atom: Atom) -> Vec<Atom> {
        if let Some(Term::Product(factors)) = self.term(atom) { factors.clone() } else { vec![atom] }
    }

    /// `a * b`, multiplied out.
    pub fn expand(&mut self, a: &Linear, b: &Linear) -> Linear {
        let mut terms = Vec::new();
        for (x, c) in a.terms() {
            terms.push((*x, c * b.constant()));
            for (y, d) in b.terms() {
                let mut factors = [self.factors(*x), self.factors(*y)].concat();
                factors.sort();
                terms.push((self.intern(Term::Product(factors)), c * d));
            }
        }
        terms.extend(b.terms().iter().map(|(y, d)| (*y, d * a.constant())));
        Linear::new(terms, a.constant() * b.constant())
    }

    /// `a * b`. Long sums are first named, as `floor(sum / 1)`, or nested products would explode.
    pub fn product(&mut self, a: &Linear, b: &Linear) -> Linear {
        if a.terms().len() * b.terms().len() <= MAX_EXPANSION {
            return self.expand(a, b);
        }
        let [a, b] = [a, b].map(|sum| self.opaque(Operator::Floor, sum.clone(), Linear::number(1)));
        self.expand(&a, &b)
    }

    /// `floor(a / divisor)` for a positive `divisor`. Multiples of the divisor move out of the quotient,
    /// which makes nested wrap-arounds collapse into one.
    pub fn floor(&mut self, a: &Linear, divisor: &Int) -> Linear {
        if divisor.sign().is_le() {
            return Linear::number(0);
        }
        let (mut whole, mut rest) = (Vec::new(), Vec::new());
        for (atom, coefficient) in a.terms() {
            match coefficient.div_exact(divisor) {
                Some(quotient) => whole.push((*atom, quotient)),
                None => rest.push((*atom, coefficient.clone())),
            }
        }
        if rest.is_empty() {
            return Linear::new(whole, a.constant().div_floor(divisor));
        }
        let rest = Linear::new(rest, a.constant().clone());
        &Linear::new(whole, Int::ZERO) + &self.opaque(Operator::Floor, rest, Linear::number(divisor.clone()))
    }

    /// `a operator b`
    pub fn apply(&mut self, operator: Operator, a: &Linear, b: &Linear) -> Linear {
        let power = |exponent: &Int| {
            let clamped = exponent.clamp(&Int::ZERO, &Int::from(127)).to_i128();
            Int::power_of_two(clamped.map_or(0, |exponent| exponent as u8))
        };
        match (operator, b.as_number()) {
            (Operator::Floor, Some(&Int::ONE)) => self.opaque(operator, a.clone(), b.clone()),
            (Operator::Floor, Some(divisor)) => self.floor(a, divisor),
            (Operator::Floor, None) => Linear::number(0),
            (Operator::Div, Some(divisor)) => match a.as_number() {
                Some(dividend) => Linear::number(dividend.div_trunc(divisor)),
                None if divisor.abs() <= Int::ONE => a.scaled(divisor),
                None => self.opaque(operator, a.clone(), b.clone()),
            },
            (Operator::Shl, Some(exponent)) => a.scaled(&power(exponent)),
            (Operator::Shl, None) => {
                let power = self.opaque(operator, Linear::number(1), b.clone());
                self.product(a, &power)
            }
            (Operator::Shr, Some(exponent)) => self.floor(a, &power(exponent)),
            (Operator::Div | Operator::Shr, None) => self.opaque(operator, a.clone(), b.clone()),
            (Operator::And | Operator::Or | Operator::Xor, _) => self.bitwise(operator, a, b),
        }
    }

    fn opaque(&mut self, operator: Operator, a: Linear, b: Linear) -> Linear {
        self.intern(Term::Apply(operator, a, b)).into()
    }

    fn bitwise(&mut self, operator: Operator, a: &Linear, b: &Linear) -> Linear {
        let both = match (a.as_number(), b.as_number()) {
            (Some(a), Some(b)) => Some(Linear::number(a.to_big() & b.to_big())),
            (_, Some(mask)) => self.mask(a, mask),
            (Some(mask), _) => self.mask(b, mask),
            (None, None) => None,
        };
        match (both, operator) {
            (None, _) => self.opaque(operator, a.clone(), b.clone()),
            (Some(both), Operator::Or) => &(a + b) - &both,
            (Some(both), Operator::Xor) => &(a + b) - &both.scaled(&Int::from(2)),
            (Some(both), _) => both,
        }
    }

    /// `a & mask`. The bits of `a` from `i` up are `2^i * floor(a / 2^i)`; they are added where a run
    /// of ones starts and taken away where it ends.
    fn mask(&mut self, a: &Linear, mask: &Int) -> Option<Linear> {
        let mask = mask.to_i128()?;
        let edges = mask ^ (mask << 1);
        (edges.count_ones() <= MAX_MASK_EDGES).then(|| {
            (0..128).filter(|bit| edges >> bit & 1 == 1).fold(Linear::number(0), |sum, bit| {
                let weight = Int::power_of_two(bit);
                let upper = self.floor(a, &weight).scaled(&weight);
                if mask >> bit & 1 == 1 { &sum + &upper } else { &sum - &upper }
            })
        })
    }

    /// `form`, whose atoms belong to `source`, with each leaf replaced by its `value`. `None` if a
    /// leaf has no value or an atom is not in `source`.
    pub fn import(
        &mut self,
        source: &Self,
        form: &Linear,
        value: &impl Fn(u32) -> Option<Linear>,
    ) -> Option<Linear> {
        Import { target: self, source, value, done: HashMap::new() }.form(form)
    }
}

struct Import<'a, F> {
    target: &'a mut Atoms,
    source: &'a Atoms,
    value: &'a F,
    /// Terms share their parts, so each is translated once.
    done: HashMap<Atom, Linear>,
}

impl<F: Fn(u32) -> Option<Linear>> Import<'_, F> {
    fn form(&mut self, form: &Linear) -> Option<Linear> {
        let values: Vec<Linear> = form.terms().iter().map(|term| self.atom(term.0)).collect::<Option<_>>()?;
        let sum = Linear::sum(form.terms().iter().map(|term| &term.1).zip(&values));
        Some(sum.plus(form.constant().clone()))
    }

    fn atom(&mut self, atom: Atom) -> Option<Linear> {
        if let Some(leaf) = atom.as_leaf() {
            return (self.value)(leaf);
        }
        if let Some(done) = self.done.get(&atom) {
            return Some(done.clone());
        }
        let result = match self.source.term(atom)? {
            Term::Product(factors) => factors.iter().try_fold(Linear::number(1), |product, factor| {
                let factor = self.atom(*factor)?;
                Some(self.target.product(&product, &factor))
            })?,
            Term::Apply(operator, a, b) => {
                let (a, b) = (self.form(a)?, self.form(b)?);
                self.target.apply(*operator, &a, &b)
            }
        };
        self.done.insert(atom, result.clone());
        Some(result)
    }
}
