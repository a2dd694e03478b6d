//! Linear forms with integer coefficients, and the constraints `form <= 0` and `form = 0`.

use std::ops::{Add, Neg, Sub};

use crate::Int;

/// An integer unknown: a leaf, or a compound term of an [`Atoms`](crate::Atoms) table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Atom(pub u32);

impl Atom {
    /// The leaf with this number, which is below `2^31`.
    pub fn leaf(number: u32) -> Self {
        assert!(number < 1 << 31, "too many leaves");
        Self(2 * number)
    }

    /// The number of a leaf.
    pub fn as_leaf(self) -> Option<u32> {
        self.0.is_multiple_of(2).then_some(self.0 / 2)
    }
}

/// `c1*a1 + ... + cn*an + constant`, with the atoms in order and no coefficient zero.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Linear {
    terms: Vec<(Atom, Int)>,
    constant: Int,
}

impl Linear {
    /// The sum of `terms`, in any order, and `constant`.
    pub fn new(mut terms: Vec<(Atom, Int)>, constant: Int) -> Self {
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            if same {
                kept.1 = &kept.1 + &next.1;
            }
            same
        });
        terms.retain(|term| !term.1.is_zero());
        Self { terms, constant }
    }

    /// A form without atoms.
    pub fn number(value: impl Into<Int>) -> Self {
        Self { terms: Vec::new(), constant: value.into() }
    }

    /// The sum of `factor * form` over `parts`.
    pub fn sum<'a>(parts: impl IntoIterator<Item = (&'a Int, &'a Self)>) -> Self {
        let (mut terms, mut constant) = (Vec::new(), Int::ZERO);
        for (factor, form) in parts {
            terms.extend(form.terms.iter().map(|(atom, coefficient)| (*atom, factor * coefficient)));
            constant = &constant + &(factor * &form.constant);
        }
        Self::new(terms, constant)
    }

    /// The atoms and their coefficients.
    pub fn terms(&self) -> &[(Atom, Int)] {
        &self.terms
    }

    /// The constant term.
    pub fn constant(&self) -> &Int {
        &self.constant
    }

    /// The value of a form without atoms.
    pub fn as_number(&self) -> Option<&Int> {
        self.terms.is_empty().then_some(&self.constant)
    }

    /// `factor * self`
    #[must_use]
    pub fn scaled(&self, factor: &Int) -> Self {
        Self::sum([(factor, self)])
    }

    /// `self + amount`
    #[must_use]
    pub fn plus(&self, amount: impl Into<Int>) -> Self {
        Self { terms: self.terms.clone(), constant: &self.constant + &amount.into() }
    }

    /// `ceil(self / divisor)`, if `divisor` is positive and divides every coefficient.
    pub fn div_ceil(mut self, divisor: &Int) -> Option<Self> {
        if divisor.sign().is_le() {
            return None;
        }
        for (_, coefficient) in &mut self.terms {
            *coefficient = coefficient.div_exact(divisor)?;
        }
        self.constant = -&(-&self.constant).div_floor(divisor);
        Some(self)
    }
}

impl From<Atom> for Linear {
    fn from(atom: Atom) -> Self {
        Self { terms: vec![(atom, Int::ONE)], constant: Int::ZERO }
    }
}

impl Add for &Linear {
    type Output = Linear;

    fn add(self, other: Self) -> Linear {
        Linear::sum([(&Int::ONE, self), (&Int::ONE, other)])
    }
}

impl Sub for &Linear {
    type Output = Linear;

    fn sub(self, other: Self) -> Linear {
        Linear::sum([(&Int::ONE, self), (&Int::from(-1), other)])
    }
}

impl Neg for &Linear {
    type Output = Linear;

    fn neg(self) -> Linear {
        self.scaled(&Int::from(-1))
    }
}

/// How a form compares with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relation {
    /// `form <= 0`
    Le,
    /// `form = 0`
    Eq,
}

/// `form <= 0` or `form = 0`
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Constraint {
    /// The left-hand side.
    pub form: Linear,
    /// How it compares with zero.
    pub relation: Relation,
}

impl Constraint {
    /// `left <= right`
    pub fn le(left: &Linear, right: &Linear) -> Self {
        Self { form: left - right, relation: Relation::Le }
    }

    /// `left = right`
    pub fn eq(left: &Linear, right: &Linear) -> Self {
        Self { form: left - right, relation: Relation::Eq }
    }

    /// Whether a constraint without atoms holds.
    pub fn truth(&self) -> Option<bool> {
        self.form.as_number().map(|value| match self.relation {
            Relation::Le => value.sign().is_le(),
            Relation::Eq => value.is_zero(),
        })
    }

    /// Whether `goal` is a multiple of this constraint with a constant that is no stronger, or one of
    /// the two settles the matter alone.
    pub fn implies(&self, goal: &Self) -> bool {
        if goal.truth() == Some(true) || self.truth() == Some(false) {
            return true;
        }
        let (have, want) = (self.form.terms(), goal.form.terms());
        let (Some((_, a)), Some((_, b))) = (have.first(), want.first()) else { return false };
        let parallel = have.len() == want.len()
            && have.iter().zip(want).all(|(h, w)| h.0 == w.0 && &h.1 * b == &w.1 * a);
        // goal.form = (b / a) * self.form + excess, and this has the sign of the excess.
        let excess = (a * &(&(a * goal.form.constant()) - &(b * self.form.constant()))).sign();
        parallel
            && match (self.relation, goal.relation) {
                (Relation::Le, Relation::Le) => a.sign() == b.sign() && excess.is_le(),
                (Relation::Eq, Relation::Le) => excess.is_le(),
                (Relation::Eq, Relation::Eq) => excess.is_eq(),
                (Relation::Le, Relation::Eq) => false,
            }
    }
}
