//! Linear congruences, `form ≡ 0 (mod m)`, kept beside a polyhedron.
//!
//! The fact behind a congruence is an equality `form - m*k = 0`, where `k` is some integer form that
//! the engine never needs to know: sums of such facts have the same shape, and rounding by `m` works
//! whatever `k` is. Everything here is one operation, eliminating a dimension from a system in which
//! an equality has modulus 0 and each dimension is `≡ 0 (mod 1)`.

use certanalyze_domain::{Empty, Fact, Id, Int, LinearForm, Recorder, Var};

use crate::forms::{at_most_zero, coefficient, dims, is_equality, plus, set, substitute};
use crate::log::Log;
use crate::shape::Shape;

/// Stands for a variable after an assignment, until its old value has been eliminated.
pub const NEW_VALUE: Var = Var(u32::MAX - 64);
/// Stands for a form whose residue is wanted.
const PROBE: Var = Var(u32::MAX);
/// The weight of one operand in a join.
const WEIGHT: Var = Var(u32::MAX - 1);
/// A join of more dimensions than this keeps only what one operand already states.
const MAX_JOIN_DIMS: usize = 20;

#[derive(Clone, Debug)]
pub struct Congruence {
    pub form: LinearForm,
    /// 0 for an equality.
    pub modulus: Int,
    pub id: Id,
}

/// A conjunction of congruences. The equalities are in the polyhedron.
#[derive(Clone, Default)]
pub struct Grid(pub Vec<Congruence>);

impl Congruence {
    /// `p*a + q*b`, with coefficients of least size and no factor in common with the modulus.
    fn sum((p, a): (&Int, &Self), (q, b): (&Int, &Self), log: &mut Log) -> Self {
        let modulus = (p * &a.modulus).gcd(&(q * &b.modulus));
        let form = &a.form.scaled(p) + &b.form.scaled(q);
        let content =
            form.terms().iter().fold(modulus.gcd(form.constant_term()), |gcd, term| gcd.gcd(&term.1));
        let content = if content.is_zero() { Int::ONE } else { content };
        log.meter.work += 1;
        let id = if log.on { log.combine(&[(p.clone(), a.id), (q.clone(), b.id)], &content) } else { a.id };
        let modulus = modulus.div_floor(&content);
        let reduce = |value: &Int| {
            let value = value.div_floor(&content);
            if modulus.is_zero() {
                return value;
            }
            let rest = value.mod_floor(&modulus);
            if &rest + &rest > modulus { &rest - &modulus } else { rest }
        };
        let form = LinearForm::new(
            form.terms().iter().map(|(dim, k)| (*dim, reduce(k))),
            reduce(form.constant_term()),
        );
        Self { form, modulus, id }
    }

    fn is_trivial(&self) -> bool {
        self.modulus == Int::ONE || (self.form.terms().is_empty() && self.form.constant_term().is_zero())
    }

    /// For `self` about `form - c`: the fact `form - c + m*ceil(c/m) <= 0`, from `bound`, which is `form <= 0`.
    /// `sign` is -1 to read the congruence negated.
    pub fn round(&self, bound: Id, sign: i32, log: &mut Log) -> Id {
        let multiple = log.combine(&[(Int::ONE, bound), (Int::from(-sign), self.id)], &Int::ONE);
        let rounded = log.round(multiple, &self.modulus);
        log.combine(&[(self.modulus.clone(), rounded), (Int::from(sign), self.id)], &Int::ONE)
    }

    /// The contradiction in a false congruence between numbers.
    fn absurdity(&self, log: &mut Log) -> Empty {
        if self.modulus.is_zero() {
            return Empty(self.id);
        }
        let negated = log.combine(&[(Int::from(-1), self.id)], &Int::ONE);
        let halves = [self.id, negated].map(|id| (Int::ONE, log.round(id, &self.modulus)));
        Empty(log.combine(&halves, &Int::ONE))
    }
}

/// Removes `dim` from `rows`, and returns the one row that then says all there is to say about it.
fn eliminate(rows: &mut Vec<Congruence>, dim: Var, log: &mut Log) -> Congruence {
    let lead = |row: &Congruence| coefficient(&row.form, dim).cloned();
    let mut with: Vec<Congruence> = rows.extract_if(.., |row| lead(row).is_some()).collect();
    with.push(Congruence { form: LinearForm::var(dim), modulus: Int::ONE, id: log.trivial() });
    with.sort_by_key(|row| (!row.modulus.is_zero(), lead(row).map(|k| k.abs())));
    let mut with = with.into_iter();
    let mut pivot = with.next().expect("the list has the row that says `dim` is an integer");
    for mut row in with {
        while let (Some(a), Some(b)) = (lead(&pivot), lead(&row)) {
            if pivot.modulus.is_zero() {
                let gcd = a.gcd(&b);
                row = Congruence::sum((&a.div_floor(&gcd), &row), (&-&b.div_floor(&gcd), &pivot), log);
                break;
            }
            // Euclid's algorithm on the fractions coefficient / modulus.
            let gcd = pivot.modulus.gcd(&row.modulus);
            let (for_pivot, for_row) = (row.modulus.div_floor(&gcd), pivot.modulus.div_floor(&gcd));
            let (a, b) = (&a * &for_pivot, &b * &for_row);
            if a.abs() > b.abs() {
                std::mem::swap(&mut pivot, &mut row);
                continue;
            }
            let times = if a.is_negative() { -&b.div_floor(&a.abs()) } else { b.div_floor(&a) };
            row = Congruence::sum((&for_row, &row), (&-&(&times * &for_pivot), &pivot), log);
        }
        if !row.is_trivial() {
            rows.push(row);
        }
    }
    pivot
}

fn dims_of(rows: &[Congruence]) -> Vec<Var> {
    set(rows.iter().flat_map(|row| dims(&row.form)))
}

fn equality(fact: &Fact) -> Option<Congruence> {
    let row = || Congruence { form: fact.constraint.form.clone(), modulus: Int::ZERO, id: fact.id };
    is_equality(&fact.constraint).then(row)
}

impl Grid {
    pub fn mentions(&self, dim: Var) -> bool {
        self.0.iter().any(|row| coefficient(&row.form, dim).is_some())
    }

    /// Drops the congruences that mention `vars`.
    pub fn remove(&mut self, vars: &[Var]) {
        self.0.retain(|row| !dims(&row.form).any(|dim| vars.contains(&dim)));
    }

    /// The congruences, and the equalities of `shape`, that are linked to `seeds`.
    fn system(&self, shape: &Shape, seeds: &[Var]) -> Vec<Congruence> {
        let mut reach = shape.related(seeds);
        loop {
            let linked = |row: &&Congruence| dims(&row.form).any(|dim| reach.binary_search(&dim).is_ok());
            let rows: Vec<&Congruence> = self.0.iter().filter(linked).collect();
            let wider: Vec<Var> = rows.iter().flat_map(|row| dims(&row.form)).chain(reach.clone()).collect();
            let wider = shape.related(&wider);
            if wider.len() == reach.len() {
                return shape.facts_of(wider).filter_map(equality).chain(rows.into_iter().cloned()).collect();
            }
            reach = wider;
        }
    }

    /// The strongest `form - c ≡ 0 (mod m)` that holds; `m` is 0 if `form` is constant.
    pub fn residue(&self, shape: &Shape, form: &LinearForm, log: &mut Log) -> Result<Congruence, Empty> {
        let mut rows = self.system(shape, &dims(form).collect::<Vec<_>>());
        let others = set(dims_of(&rows).into_iter().chain(dims(form)));
        rows.push(Congruence { form: &LinearForm::var(PROBE) - form, modulus: Int::ZERO, id: log.trivial() });
        for dim in others {
            eliminate(&mut rows, dim, log);
        }
        let pivot = eliminate(&mut rows, PROBE, log);
        if let Some(row) = rows.first() {
            return Err(row.absurdity(log));
        }
        let sign = pivot.form.coefficient(PROBE);
        if !sign.is_unit() {
            return Ok(Congruence { form: form.clone(), modulus: Int::ONE, id: log.trivial() });
        }
        let id = log.combine(&[(sign.clone(), pivot.id)], &Int::ONE);
        Ok(Congruence { form: plus(form, pivot.form.constant_term() * &sign), modulus: pivot.modulus, id })
    }

    /// Whether `goal` follows, if only because there is no integer point.
    pub fn implies(&self, shape: &Shape, goal: &Congruence, log: &mut Log) -> bool {
        !matches!(self.entails(shape, goal, log), Ok(None))
    }

    /// `goal` with the id of a fact that proves it.
    pub fn entails(
        &self,
        shape: &Shape,
        goal: &Congruence,
        log: &mut Log,
    ) -> Result<Option<Congruence>, Empty> {
        if let Some(same) = self.0.iter().find(|row| (&row.form, &row.modulus) == (&goal.form, &goal.modulus))
        {
            return Ok(Some(same.clone()));
        }
        let known = self.residue(shape, &goal.form, log)?;
        let offset = known.form.constant_term() - goal.form.constant_term();
        let follows = known.modulus.gcd(&offset).mod_floor(&goal.modulus).is_zero();
        Ok(follows.then(|| Congruence { id: known.id, ..goal.clone() }))
    }

    /// Eliminates `vars`, before they are projected out of `shape`. `definition` is a further equality.
    pub fn forget(&mut self, shape: &Shape, vars: &[Var], definition: Option<&Fact>, log: &mut Log) {
        let touched = |row: &Congruence| dims(&row.form).any(|dim| vars.contains(&dim));
        let mut rows: Vec<Congruence> = shape
            .facts_of(vars.iter().copied())
            .chain(definition)
            .filter_map(equality)
            .filter(touched)
            .collect();
        rows.extend(self.0.extract_if(.., |row| touched(row)));
        if rows.is_empty() {
            return;
        }
        for dim in vars {
            eliminate(&mut rows, *dim, log);
        }
        self.0.extend(rows.into_iter().filter(|row| !row.modulus.is_zero()));
    }

    pub fn rename(&mut self, from: Var, to: Var) {
        for row in self.0.iter_mut().filter(|row| coefficient(&row.form, from).is_some()) {
            row.form = substitute(&row.form, |dim| (dim == from).then(|| LinearForm::var(to)));
        }
    }

    /// The inequalities around `vars` that the congruences make tighter, in their tighter form.
    pub fn tighten(&self, shape: &Shape, vars: &[Var], log: &mut Log) -> Result<Vec<Fact>, Empty> {
        let system = self.system(shape, vars);
        let unit = |row: &Congruence| row.form.terms().iter().all(|term| term.1.abs() == Int::ONE);
        let mut tighter = Vec::new();
        if system.iter().all(|row| row.modulus.is_zero() && unit(row)) {
            return Ok(tighter);
        }
        // Looks for a contradiction even if there is no inequality.
        self.residue(shape, &LinearForm::var(vars[0]), log)?;
        for fact in shape.facts_of(vars.iter().copied()).filter(|fact| !is_equality(&fact.constraint)) {
            let form = &fact.constraint.form;
            let known = self.residue(shape, form, log)?;
            if known.modulus.is_zero() {
                continue;
            }
            let slack = (known.form.constant_term() - form.constant_term()).mod_floor(&known.modulus);
            if !slack.is_zero() {
                tighter.push(Fact {
                    constraint: at_most_zero(plus(form, slack)),
                    id: known.round(fact.id, 1, log),
                });
            }
        }
        Ok(tighter)
    }

    /// The congruences that hold on both sides and do not follow from the equalities of `hull`, unproved.
    /// They describe the points `y + z` with `y` in `w` times one side and `z` in `1 - w` times the other.
    pub fn join(sides: [(&Self, &Shape); 2], hull: &Shape, log: &mut Log) -> Self {
        let [(left, left_shape), (right, right_shape)] = sides;
        let stated = dims_of(&left.0).into_iter().chain(dims_of(&right.0));
        let seeds = set(stated.chain(left_shape.differing(right_shape)));
        let systems = sides.map(|(grid, shape)| grid.system(shape, &seeds));
        let all = set(dims_of(&systems[0]).into_iter().chain(dims_of(&systems[1])));
        if all.len() > MAX_JOIN_DIMS {
            let shared = |row: &&Congruence| right.implies(right_shape, row, log);
            return Self(left.0.iter().filter(shared).cloned().collect());
        }
        let part = |dim: Var| Var(WEIGHT.0 - 1 - all.binary_search(&dim).unwrap_or(0) as u32);
        let weighted = |row: &Congruence| {
            let terms = row.form.terms().iter().map(|(dim, k)| (part(*dim), k.clone()));
            LinearForm::new(terms.chain([(WEIGHT, row.form.constant_term().clone())]), Int::ZERO)
        };
        let first = systems[0].iter().map(|row| Congruence { form: weighted(row), ..row.clone() });
        let second =
            systems[1].iter().map(|row| Congruence { form: &row.form - &weighted(row), ..row.clone() });
        let mut rows: Vec<Congruence> = first.chain(second).collect();
        for dim in all.iter().map(|dim| part(*dim)).chain([WEIGHT]) {
            eliminate(&mut rows, dim, log);
        }
        // Echelon form, so that a congruence about one variable is stated as such.
        let pivots: Vec<Congruence> = all.iter().rev().map(|dim| eliminate(&mut rows, *dim, log)).collect();
        let mut joined = Self::default();
        for row in pivots.into_iter().rev().filter(|row| row.modulus > Int::ONE) {
            if !joined.implies(hull, &row, log) {
                joined.0.push(row);
            }
        }
        joined
    }
}
