//! Rewrites an invariant as a person would write it. The result is proved like any other constraint,
//! so nothing here is trusted.

use std::collections::BTreeSet;

use certanalyze_domain::{Constraint, Int, LinearForm, Var};
use certanalyze_frontend::ir::Program;
use rustc_hash::FxHashMap;

use crate::forms::{at_most_zero, is_equality, set, type_of, zero};
use crate::grid::Congruence;

/// The [`tidy`] constraints without the bounds that types give.
pub fn constraints(program: &Program, constraints: Vec<Constraint>) -> Vec<Constraint> {
    let mut constraints = tidy(constraints);
    constraints
        .retain(|constraint| is_equality(constraint) || !follows_from_types(program, &constraint.form));
    constraints
}

/// The same polyhedron in the fewest terms: each variable's bounds first, then the relations, then the equalities.
pub fn tidy(constraints: Vec<Constraint>) -> Vec<Constraint> {
    let (equalities, inequalities): (Vec<_>, Vec<_>) = constraints.into_iter().partition(is_equality);
    let mut equalities: Vec<LinearForm> = equalities.into_iter().map(|constraint| constraint.form).collect();
    let mut mentions = Mentions::default();
    equalities.iter().enumerate().for_each(|(index, form)| note(&mut mentions, form, index));
    for index in 0..equalities.len() {
        let form = std::mem::take(&mut equalities[index]);
        equalities[index] = simplest(form, &equalities, &mentions);
        note(&mut mentions, &equalities[index], index);
    }
    let mut inequalities: Vec<LinearForm> = inequalities
        .into_iter()
        .map(|constraint| simplest(constraint.form, &equalities, &mentions))
        .collect();
    // `0 <= i` comes before `i <= n`, and that before `n <= 100`.
    inequalities.sort_by_key(|form| {
        let is_upper = form.terms().iter().any(|term| term.1.is_positive());
        let subject =
            form.terms().iter().rev().find(|term| term.1.is_positive() == is_upper).map(|term| term.0);
        (form.terms().len() > 2, form.terms().len() > 1 || is_upper, subject, form.terms().len())
    });
    let mut equalities: Vec<LinearForm> = equalities.into_iter().map(oriented).collect();
    equalities.sort_by_key(|form| (form.terms().len() > 1, form.vars().last()));
    inequalities.into_iter().map(at_most_zero).chain(equalities.into_iter().map(zero)).collect()
}

/// The congruences, each with a positive first coefficient.
pub fn congruences(rows: &[Congruence]) -> Vec<Congruence> {
    let tidy = |row: &Congruence| {
        let negated = row.form.terms().first().is_some_and(|term| term.1.is_negative());
        Congruence { form: if negated { -&row.form } else { row.form.clone() }, ..row.clone() }
    };
    rows.iter().map(tidy).collect()
}

/// Fewer terms are better, then smaller coefficients, then variables declared earlier.
fn cost(form: &LinearForm) -> (usize, Int, Vec<Var>) {
    let size = form.terms().iter().fold(Int::ZERO, |sum, term| &sum + &term.1.abs());
    (form.terms().len(), size, form.terms().iter().rev().map(|term| term.0).collect())
}

/// For each variable, the indices of the equalities that have had it.
type Mentions = FxHashMap<Var, BTreeSet<usize>>;

fn note(mentions: &mut Mentions, equality: &LinearForm, index: usize) {
    for var in equality.vars() {
        mentions.entry(var).or_default().insert(index);
    }
}

/// `form` with multiples of `equalities` added while that makes it simpler.
fn simplest(mut form: LinearForm, equalities: &[LinearForm], mentions: &Mentions) -> LinearForm {
    loop {
        let mut variants = Vec::new();
        for index in set(form.vars().filter_map(|var| mentions.get(&var)).flatten()) {
            let equality = &equalities[*index];
            // Adding a long equality to a short form only lengthens it.
            if equality.terms().len() > 2 * form.terms().len() {
                continue;
            }
            for (var, k) in equality.terms() {
                let own = form.coefficient(*var);
                if !own.is_zero() {
                    let factor = if k.is_negative() { own } else { -&own };
                    variants.push(primitive(&(&form.scaled(&k.abs()) + &equality.scaled(&factor))));
                }
            }
        }
        match variants.into_iter().min_by_key(cost) {
            Some(variant) if cost(&variant) < cost(&form) => form = variant,
            _ => return form,
        }
    }
}

fn primitive(form: &LinearForm) -> LinearForm {
    let gcd =
        form.terms().iter().fold(form.constant_term().abs(), |gcd, term| gcd.gcd(&term.1)).max(Int::ONE);
    LinearForm::new(
        form.terms().iter().map(|(var, k)| (*var, k.div_floor(&gcd))),
        form.constant_term().div_floor(&gcd),
    )
}

/// Puts on the left the side with plain variables, as in `j == 2*i` and `i + j == n`.
fn oriented(form: LinearForm) -> LinearForm {
    let side = |positive: bool| {
        let terms = || form.terms().iter().filter(move |term| term.1.is_positive() == positive);
        (
            terms().next().is_some(),
            terms().all(|term| term.1.is_unit()),
            terms().count(),
            terms().next_back().map(|term| term.0),
        )
    };
    if side(true) >= side(false) { form } else { -&form }
}

pub fn follows_from_types(program: &Program, form: &LinearForm) -> bool {
    let most = form.terms().iter().try_fold(form.constant_term().clone(), |sum, (var, k)| {
        let ty = type_of(program, *var)?;
        Some(&sum + &(k * &Int::from(if k.is_positive() { ty.max() } else { ty.min() })))
    });
    most.is_some_and(|most| !most.is_positive())
}
