//! Sparse linear forms with integer coefficients, and the constraints made of them.

use std::cmp::Ordering;
use std::ops::{Add, Neg, Sub};

use smallvec::SmallVec;

use crate::int::by_value;
use crate::{Int, Ratio};

/// A variable. Numbers may be sparse: an unused one costs nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

pub(crate) type Terms = SmallVec<[(Var, Int); 3]>;
pub(crate) type Vars = SmallVec<[Var; 8]>;

/// `a1*x1 + ... + an*xn + c`.
#[derive(Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LinearForm {
    terms: Terms,
    constant: Int,
}

impl Clone for LinearForm {
    /// Faster than the derived one, which goes through `SmallVec::extend`.
    #[inline]
    fn clone(&self) -> LinearForm {
        let none = || (Var(0), Int::ZERO);
        let terms = match &self.terms[..] {
            [a] => Terms::from_buf_and_len([a.clone(), none(), none()], 1),
            [a, b] => Terms::from_buf_and_len([a.clone(), b.clone(), none()], 2),
            [a, b, c] => Terms::from_buf([a.clone(), b.clone(), c.clone()]),
            terms => Terms::from_vec(terms.to_vec()),
        };
        LinearForm { terms, constant: self.constant.clone() }
    }
}

impl LinearForm {
    /// The sum of `terms` and `constant`. Terms may come in any order, repeat a variable or be zero.
    pub fn new(terms: impl IntoIterator<Item = (Var, Int)>, constant: Int) -> LinearForm {
        let mut terms: Terms = terms.into_iter().collect();
        if !terms.is_sorted_by(|a, b| a.0 < b.0) {
            terms.sort_unstable_by_key(|term| term.0);
            terms.dedup_by(|later, first| {
                if later.0 == first.0 {
                    first.1 += &later.1;
                }
                later.0 == first.0
            });
        }
        terms.retain(|term| !term.1.is_zero());
        LinearForm { terms, constant }
    }

    /// `terms` must be sorted, distinct and not zero.
    #[inline]
    pub(crate) fn from_sorted(terms: Terms, constant: Int) -> LinearForm {
        LinearForm { terms, constant }
    }

    /// The form `1*var`.
    pub fn var(var: Var) -> LinearForm {
        LinearForm::term(var, Int::ONE, Int::ZERO)
    }

    /// `coefficient*var + constant`, for a coefficient other than 0.
    #[inline]
    pub(crate) fn term(var: Var, coefficient: Int, constant: Int) -> LinearForm {
        let terms = Terms::from_buf_and_len([(var, coefficient), (var, Int::ZERO), (var, Int::ZERO)], 1);
        LinearForm { terms, constant }
    }

    /// The form with no variable.
    pub fn constant(constant: Int) -> LinearForm {
        LinearForm { terms: Terms::new(), constant }
    }

    /// The terms, sorted by variable. No coefficient is 0.
    #[inline]
    pub fn terms(&self) -> &[(Var, Int)] {
        &self.terms
    }

    /// The constant.
    #[inline]
    pub fn constant_term(&self) -> &Int {
        &self.constant
    }

    /// The variables, in order.
    #[inline]
    pub fn vars(&self) -> impl Iterator<Item = Var> + Clone + '_ {
        self.terms.iter().map(|term| term.0)
    }

    /// Whether there is no variable.
    #[inline]
    pub fn is_constant(&self) -> bool {
        self.terms.is_empty()
    }

    /// The coefficient of `var`, which is 0 if it does not occur.
    pub fn coefficient(&self, var: Var) -> Int {
        self.get(var).cloned().unwrap_or_default()
    }

    #[inline]
    pub(crate) fn get(&self, var: Var) -> Option<&Int> {
        let terms = self.terms();
        if terms.len() <= 8 {
            return terms.iter().find(|term| term.0 == var).map(|term| &term.1);
        }
        terms.binary_search_by_key(&var, |term| term.0).ok().map(|at| &terms[at].1)
    }

    /// This form times `factor`.
    pub fn scaled(&self, factor: &Int) -> LinearForm {
        if factor.is_zero() {
            return LinearForm::default();
        }
        let mut scaled = self.clone();
        scaled.terms.iter_mut().for_each(|term| term.1 *= factor);
        scaled.constant *= factor;
        scaled
    }

    /// The value at the point that gives `value(x)` to each variable `x`.
    pub fn evaluate(&self, mut value: impl FnMut(Var) -> Ratio) -> Ratio {
        let start = Ratio::from(self.constant.clone());
        self.terms.iter().fold(start, |sum, (var, a)| sum + value(*var) * Ratio::from(a.clone()))
    }

    /// The bits of all coefficients together. Under a budget the smallest forms are kept: they are the
    /// cheapest, and the likeliest to be what a program means.
    pub(crate) fn size(&self) -> u64 {
        self.terms.iter().map(|term| term.1.bits()).sum()
    }

    /// `m*f + n*g`, for `m` and `n` other than 0.
    pub(crate) fn combination(m: &Int, f: &LinearForm, n: &Int, g: &LinearForm) -> LinearForm {
        let mut terms = Terms::new();
        let (left, right) = (f.terms(), g.terms());
        if left.len().max(right.len()) > 4 {
            terms.reserve_exact(left.len() + right.len());
        }
        let (mut i, mut j) = (0, 0);
        while let (Some((x, a)), Some((y, b))) = (left.get(i), right.get(j)) {
            match x.cmp(y) {
                Ordering::Less => terms.push((*x, m * a)),
                Ordering::Greater => terms.push((*y, n * b)),
                Ordering::Equal => {
                    let sum = Int::sum_of_products(m, a, n, b);
                    if !sum.is_zero() {
                        terms.push((*x, sum));
                    }
                }
            }
            i += usize::from(x <= y);
            j += usize::from(y <= x);
        }
        left[i..].iter().for_each(|(x, a)| terms.push((*x, m * a)));
        right[j..].iter().for_each(|(y, b)| terms.push((*y, n * b)));
        LinearForm { terms, constant: Int::sum_of_products(m, &f.constant, n, &g.constant) }
    }

    /// The gcd of the variables' coefficients, or 0 if there is none.
    #[inline]
    pub(crate) fn content(&self) -> Int {
        let mut common = Int::ZERO;
        for (_, a) in self.terms() {
            if a.is_unit() {
                return Int::ONE;
            }
            common = common.gcd(a);
            if common.is_one() {
                break;
            }
        }
        common
    }

    /// Divides by the positive factor common to the coefficients and the constant, and returns it.
    #[inline]
    pub(crate) fn make_primitive(&mut self) -> Int {
        let content = self.content();
        if content.is_one() || content.is_zero() {
            return Int::ONE;
        }
        let common = content.gcd(&self.constant);
        if !common.is_one() {
            self.divide(&common);
        }
        common
    }

    /// Divides by a divisor of every coefficient, and rounds the constant up.
    pub(crate) fn divide(&mut self, divisor: &Int) {
        self.terms.iter_mut().for_each(|term| term.1 = term.1.div_floor(divisor));
        self.constant = self.constant.div_ceil(divisor);
    }

    #[inline]
    pub(crate) fn constant_mut(&mut self) -> &mut Int {
        &mut self.constant
    }

    /// Renames `from` to `to`, which must not occur.
    pub(crate) fn rename(&mut self, from: Var, to: Var) {
        if let Some(term) = self.terms.iter_mut().find(|term| term.0 == from) {
            term.0 = to;
            self.terms.sort_unstable_by_key(|term| term.0);
        }
    }
}

/// A total order in which two lists of terms are equal iff one is a positive multiple of the other.
#[inline(always)]
pub(crate) fn compare_directions(f: &[(Var, Int)], g: &[(Var, Int)]) -> Ordering {
    let (Some((x, a)), Some((y, b))) = (f.first(), g.first()) else { return f.len().cmp(&g.len()) };
    if x != y || f.len() != g.len() {
        return (x, f.len()).cmp(&(y, g.len()));
    }
    let signs = b.is_negative().cmp(&a.is_negative());
    if signs.is_ne() || f.len() == 1 { signs } else { compare_tails(f, g) }
}

fn compare_tails(f: &[(Var, Int)], g: &[(Var, Int)]) -> Ordering {
    for ((x, p), (y, q)) in f[1..].iter().zip(&g[1..]) {
        let order = x.cmp(y).then_with(|| Int::compare_products(p, &g[0].1, q, &f[0].1));
        if order.is_ne() {
            return order;
        }
    }
    Ordering::Equal
}

/// The number of the sorted `vars` that are below `var`.
#[inline]
pub(crate) fn position(vars: &[Var], var: Var) -> usize {
    if vars.len() <= 8 {
        vars.iter().position(|other| *other >= var).unwrap_or(vars.len())
    } else {
        vars.partition_point(|other| *other < var)
    }
}

/// The variables of `forms`, sorted.
pub(crate) fn vars_of<'a>(forms: impl IntoIterator<Item = &'a LinearForm>) -> Vars {
    // A bit for each small number, which sorts them for nothing.
    let (mut small, mut vars) = (0u64, Vars::new());
    forms.into_iter().for_each(|form| {
        for var in form.vars() {
            if var.0 < 64 {
                small |= 1 << var.0;
            } else {
                insert_sorted(&mut vars, var);
            }
        }
    });
    let mut all = Vars::new();
    while small != 0 {
        all.push(Var(small.trailing_zeros()));
        small &= small - 1;
    }
    if !vars.is_empty() {
        all.extend_from_slice(&vars);
    }
    all
}

/// Adds `var` to the sorted `vars`, unless it is there.
#[inline]
pub(crate) fn insert_sorted(vars: &mut Vars, var: Var) {
    let at = position(vars, var);
    match vars.get(at) {
        None => vars.push(var),
        Some(other) if *other != var => vars.insert(at, var),
        Some(_) => {}
    }
}

/// The greatest variable that `is_used` does not hold of, to serve inside one operation.
pub(crate) fn spare_var(is_used: impl Fn(Var) -> bool) -> Var {
    (0..=u32::MAX).rev().map(Var).find(|var| !is_used(*var)).expect("2^32 variables do not fit in memory")
}

impl Add for &LinearForm {
    type Output = LinearForm;
    fn add(self, other: &LinearForm) -> LinearForm {
        LinearForm::combination(&Int::ONE, self, &Int::ONE, other)
    }
}

impl Sub for &LinearForm {
    type Output = LinearForm;
    fn sub(self, other: &LinearForm) -> LinearForm {
        LinearForm::combination(&Int::ONE, self, &Int::MINUS_ONE, other)
    }
}

by_value!(LinearForm, Add, add);
by_value!(LinearForm, Sub, sub);

impl Neg for &LinearForm {
    type Output = LinearForm;
    fn neg(self) -> LinearForm {
        self.scaled(&Int::MINUS_ONE)
    }
}

impl Neg for LinearForm {
    type Output = LinearForm;
    fn neg(self) -> LinearForm {
        -&self
    }
}

/// How a form compares with 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Relation {
    /// `<=`
    Le,
    /// `<`
    Lt,
    /// `=`
    Eq,
}

impl Relation {
    /// Whether a value with this sign is in this relation to 0.
    #[inline]
    pub(crate) fn admits(self, sign: i64) -> bool {
        match self {
            Relation::Le => sign <= 0,
            Relation::Lt => sign < 0,
            Relation::Eq => sign == 0,
        }
    }
}

/// `form <= 0`, `form < 0` or `form = 0`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Constraint {
    /// The left side.
    pub form: LinearForm,
    /// How it compares with 0.
    pub relation: Relation,
}

impl Constraint {
    /// `form relation 0`.
    pub fn new(form: LinearForm, relation: Relation) -> Constraint {
        Constraint { form, relation }
    }

    /// Whether it holds at the point that gives `value(x)` to each variable `x`.
    pub fn holds_at(&self, value: impl FnMut(Var) -> Ratio) -> bool {
        self.relation.admits(self.form.evaluate(value).numer().signum())
    }

    #[inline]
    pub(crate) fn is_strict(&self) -> bool {
        self.relation == Relation::Lt
    }

    #[inline]
    pub(crate) fn is_equality(&self) -> bool {
        self.relation == Relation::Eq
    }

    /// `Greater` if this one excludes more than the inequality `other`. It has the direction of `other`, or
    /// is a parallel equality.
    #[inline]
    pub(crate) fn compare_strength(&self, other: &Constraint) -> Ordering {
        let (a, b) = (&self.form.terms[0].1, &other.form.terms[0].1);
        let order = Int::compare_products(&self.form.constant, b, &other.form.constant, a);
        (if a.is_negative() { order.reverse() } else { order }).then(self.is_strict().cmp(&other.is_strict()))
    }
}
