//! The rules of inference. Nothing else makes a fact.
//!
//! A fact is true for all integer values of the symbols that lie in their ranges and satisfy the
//! hypotheses of its scope and of the scopes around it. A rule's conclusion belongs to the innermost
//! scope among its premises, and the rule fails unless that scope lies inside all the others.

use crate::scopes::{Scope, Scopes};
use crate::{Atom, Atoms, Constraint, Fault, Int, Linear, Relation, laws};

/// A fact, numbered from 0 in the order in which the checker made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FactId(pub u32);

/// One end of a range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// `low - x <= 0`
    Low,
    /// `x - high <= 0`
    High,
}

/// Every fact so far, and the symbols that they speak of.
#[derive(Debug, Default)]
pub struct Facts {
    /// The compound atoms over the symbols.
    pub(crate) atoms: Atoms,
    pub(crate) scopes: Scopes,
    ranges: Vec<Option<(i128, i128)>>,
    facts: Vec<(Scope, Constraint)>,
}

type Derived = Result<FactId, Fault>;

/// The most bits in a derived number, and the most factors in a product of facts. A few steps could
/// otherwise square them again and again.
const MAX_BITS: u64 = 1 << 14;
const MAX_FACTORS: usize = 1 << 14;

impl Facts {
    /// A symbol that no fact mentions yet, with values in `low..=high`.
    pub fn symbol(&mut self, low: i128, high: i128) -> Atom {
        self.symbol_within(Some((low, high)))
    }

    /// The same, where `None` leaves the symbol any integer.
    pub(crate) fn symbol_within(&mut self, range: Option<(i128, i128)>) -> Atom {
        self.ranges.push(range);
        Atom::leaf(u32::try_from(self.ranges.len() - 1).unwrap_or(u32::MAX))
    }

    /// Opens a scope inside `outer`, and makes a fact of each hypothesis there.
    pub fn suppose(&mut self, outer: Scope, hypotheses: impl IntoIterator<Item = Constraint>) -> Scope {
        let scope = self.scopes.open(outer);
        self.facts.extend(hypotheses.into_iter().map(|hypothesis| (scope, hypothesis)));
        scope
    }

    /// The fact `id`, if it may be used in `scope`.
    pub fn get(&self, scope: Scope, id: FactId) -> Result<&Constraint, Fault> {
        let (home, constraint) = self.fact(id)?;
        if self.scopes.contains(*home, scope) { Ok(constraint) } else { Err(Fault::OtherBranch(id)) }
    }

    /// Checks that in `scope` each goal follows from the fact at its position in `proofs`.
    pub fn entail(&self, scope: Scope, goals: &[Constraint], proofs: &[FactId]) -> Result<(), Fault> {
        if goals.len() != proofs.len() {
            return Err(Fault::WrongCount { goals: goals.len(), proofs: proofs.len() });
        }
        goals.iter().zip(proofs).try_for_each(|(goal, &id)| {
            if self.get(scope, id)?.implies(goal) { Ok(()) } else { Err(Fault::TooWeak(id)) }
        })
    }

    /// A Farkas combination, divided by a common factor of its coefficients and constant.
    pub fn combine(&mut self, terms: &[(Int, FactId)], divisor: &Int) -> Derived {
        let scope = self.innermost(terms.iter().map(|term| term.1))?;
        let mut relation = Relation::Eq;
        for (multiplier, id) in terms {
            if self.fact(*id)?.1.relation == Relation::Le {
                relation = Relation::Le;
                if multiplier.sign().is_lt() {
                    return Err(Fault::NegativeMultiplier(*id));
                }
            }
        }
        let sum =
            Linear::sum(terms.iter().map(|(multiplier, id)| (multiplier, &self.facts[id.0 as usize].1.form)));
        sum.constant().div_exact(divisor).ok_or(Fault::NotADivisor)?;
        let form = sum.div_ceil(divisor).ok_or(Fault::NotADivisor)?;
        self.conclude(scope, Constraint { form, relation })
    }

    /// `goal`, from a fact that implies it.
    pub fn weaken(&mut self, id: FactId, goal: Constraint) -> Derived {
        let (scope, fact) = self.fact(id)?;
        if fact.implies(&goal) { self.conclude(*scope, goal) } else { Err(Fault::TooWeak(id)) }
    }

    /// `f = 0` from `f <= 0` and `-f <= 0`.
    pub fn equate(&mut self, le: FactId, ge: FactId) -> Derived {
        let scope = self.innermost([le, ge])?;
        let form = self.fact(le)?.1.form.clone();
        self.entail(scope, &[Constraint { form: -&form, relation: Relation::Le }], &[ge])?;
        self.conclude(scope, Constraint { form, relation: Relation::Eq })
    }

    /// `f + ceil(c/d) <= 0` from `d*f + c <= 0`, since `f` is an integer.
    pub fn round(&mut self, id: FactId, divisor: &Int) -> Derived {
        let (scope, fact) = self.fact(id)?;
        let form = fact.form.clone().div_ceil(divisor).ok_or(Fault::NotADivisor)?;
        self.conclude(*scope, Constraint { form, relation: Relation::Le })
    }

    /// `-f*g <= 0` from `f <= 0` and `g <= 0`. It is an equality if either is.
    pub fn multiply(&mut self, left: FactId, right: FactId) -> Derived {
        let scope = self.innermost([left, right])?;
        let (f, g) = (self.fact(left)?.1.clone(), self.fact(right)?.1.clone());
        let relation = if f.relation == Relation::Eq { Relation::Eq } else { g.relation };
        let form = -&self.expand(&f.form, &g.form)?;
        self.conclude(scope, Constraint { form, relation })
    }

    /// `f*g = 0` from `f = 0`.
    pub fn scale(&mut self, id: FactId, factor: &Linear) -> Derived {
        let (scope, fact) = self.fact(id)?.clone();
        if fact.relation != Relation::Eq {
            return Err(Fault::NotAnEquality(id));
        }
        let form = self.expand(&fact.form, factor)?;
        self.conclude(scope, Constraint { form, relation: Relation::Eq })
    }

    /// One end of the range of a symbol. No other form has a range.
    pub fn range(&mut self, symbol: Atom, side: Side) -> Derived {
        let range = symbol.as_leaf().and_then(|leaf| *self.ranges.get(leaf as usize)?);
        let (low, high) = range.ok_or(Fault::NoSuchLaw)?;
        let bound = match side {
            Side::Low => Constraint::le(&Linear::number(low), &symbol.into()),
            Side::High => Constraint::le(&symbol.into(), &Linear::number(high)),
        };
        self.conclude(Scope::ROOT, bound)
    }

    /// The conclusion of the law at position `law` among the [`laws`] of `atom`.
    pub fn bound(&mut self, atom: Atom, bits: u8, law: u8, premises: &[FactId]) -> Derived {
        let law = laws(&mut self.atoms, atom, bits).into_iter().nth(law.into()).ok_or(Fault::NoSuchLaw)?;
        let scope = self.innermost(premises.iter().copied())?;
        self.entail(scope, &law.premises, premises)?;
        self.conclude(scope, law.conclusion)
    }

    /// `op(a, b) = op(c, d)` from `a = c` and `b = d`, where `atom` is `op(a, b)`.
    pub fn substitute(&mut self, atom: Atom, [c, d]: &[Linear; 2], proofs: &[FactId; 2]) -> Derived {
        let Some(crate::Term::Apply(operator, a, b)) = self.atoms.term(atom).cloned() else {
            return Err(Fault::NoSuchLaw);
        };
        // A quotient is defined only for a divisor that is a number as it stands.
        if operator == crate::Operator::Floor && b != *d {
            return Err(Fault::NoSuchLaw);
        }
        let scope = self.innermost(*proofs)?;
        self.entail(scope, &[Constraint::eq(&a, c), Constraint::eq(&b, d)], proofs)?;
        let value = self.atoms.apply(operator, c, d);
        self.conclude(scope, Constraint::eq(&atom.into(), &value))
    }

    fn expand(&mut self, a: &Linear, b: &Linear) -> Result<Linear, Fault> {
        let factors =
            |form: &Linear| form.terms().iter().map(|term| self.atoms.factors(term.0).len()).sum::<usize>();
        if factors(a).saturating_mul(factors(b)) > MAX_FACTORS {
            return Err(Fault::TooLarge);
        }
        Ok(self.atoms.expand(a, b))
    }

    fn fact(&self, id: FactId) -> Result<&(Scope, Constraint), Fault> {
        self.facts.get(id.0 as usize).ok_or(Fault::NoSuchFact(id))
    }

    fn innermost(&self, premises: impl IntoIterator<Item = FactId>) -> Result<Scope, Fault> {
        premises.into_iter().try_fold(Scope::ROOT, |inner, id| match self.fact(id)?.0 {
            scope if self.scopes.contains(inner, scope) => Ok(scope),
            scope if self.scopes.contains(scope, inner) => Ok(inner),
            _ => Err(Fault::OtherBranch(id)),
        })
    }

    fn conclude(&mut self, scope: Scope, constraint: Constraint) -> Derived {
        let (terms, constant) = (constraint.form.terms(), constraint.form.constant());
        if terms.iter().any(|term| term.1.is_wider_than(MAX_BITS)) || constant.is_wider_than(MAX_BITS) {
            return Err(Fault::TooLarge);
        }
        let id = FactId(u32::try_from(self.facts.len()).map_err(|_| Fault::TooLarge)?);
        self.facts.push((scope, constraint));
        Ok(id)
    }
}
