//! Translates between the checker's forms and the polyhedra's. A dimension is the atom with the same number.

use certanalyze_checker as checker;
use certanalyze_checker::Atom;
use certanalyze_checker::memory::{GHOSTS, TrackerId, ghost};
use certanalyze_domain::{Constraint, Int, LinearForm, Relation, Var};
use certanalyze_frontend::ir::{IntType, Program, VarId};

/// The dimension of a variable.
pub fn dim(var: VarId) -> Var {
    leaf(var.0)
}

pub fn leaf(number: u32) -> Var {
    Var(Atom::leaf(number).0)
}

/// The dimension of a variable's value at the entry of a contract's function.
pub fn old(program: &Program, var: VarId) -> Var {
    leaf(checker::proof::old(program, var))
}

/// A dimension that no step may mention: it holds a new value until the old one is projected out.
pub fn scratch(program: &Program, index: usize) -> Var {
    // No tracker uses its last ghost.
    leaf(ghost(program, TrackerId(index as u32), GHOSTS - 1))
}

/// The variable that `dim` is.
pub fn variable(program: &Program, dim: Var) -> Option<VarId> {
    Atom(dim.0).as_leaf().filter(|leaf| (*leaf as usize) < program.variables.len()).map(VarId)
}

/// The type of the variable that `dim` is, or is the old value of.
pub fn type_of(program: &Program, dim: Var) -> Option<IntType> {
    let (leaf, count) = (Atom(dim.0).as_leaf()? as usize, program.variables.len());
    (leaf < 2 * count).then(|| program.variables[leaf % count].ty)
}

pub fn int(value: &checker::Int) -> Int {
    value.to_i128().map_or_else(|| value.to_big().into(), Int::from)
}

pub fn checker_int(value: &Int) -> checker::Int {
    value.to_i64().map_or_else(|| value.to_big().into(), checker::Int::from)
}

pub fn form(linear: &checker::Linear) -> LinearForm {
    LinearForm::new(linear.terms().iter().map(|(atom, k)| (Var(atom.0), int(k))), int(linear.constant()))
}

pub fn checker_form(form: &LinearForm) -> checker::Linear {
    let terms = form.terms().iter().map(|(dim, k)| (Atom(dim.0), checker_int(k)));
    checker::Linear::new(terms.collect(), checker_int(form.constant_term()))
}

pub fn constraint(source: &checker::Constraint) -> Constraint {
    match source.relation {
        checker::Relation::Le => at_most_zero(form(&source.form)),
        checker::Relation::Eq => zero(form(&source.form)),
    }
}

/// The analyzer makes no strict constraint.
pub fn checker_constraint(source: &Constraint) -> checker::Constraint {
    let relation = if is_equality(source) { checker::Relation::Eq } else { checker::Relation::Le };
    checker::Constraint { form: checker_form(&source.form), relation }
}

pub fn at_most_zero(form: LinearForm) -> Constraint {
    Constraint { form, relation: Relation::Le }
}

pub fn zero(form: LinearForm) -> Constraint {
    Constraint { form, relation: Relation::Eq }
}

pub fn is_equality(constraint: &Constraint) -> bool {
    constraint.relation == Relation::Eq
}

pub fn plus(form: &LinearForm, amount: impl Into<Int>) -> LinearForm {
    LinearForm::new(form.terms().iter().cloned(), form.constant_term() + &amount.into())
}

/// `1 - form`, which is at most zero exactly where `form` is not.
pub fn complement(form: &LinearForm) -> LinearForm {
    plus(&-form, 1)
}

pub fn coefficient(form: &LinearForm, dim: Var) -> Option<&Int> {
    form.terms().iter().find(|term| term.0 == dim).map(|term| &term.1)
}

pub fn dims(form: &LinearForm) -> impl Iterator<Item = Var> + '_ {
    form.terms().iter().map(|term| term.0)
}

/// `form` with each dimension that has a `value` replaced by it.
pub fn substitute(form: &LinearForm, value: impl Fn(Var) -> Option<LinearForm>) -> LinearForm {
    form.terms().iter().fold(LinearForm::constant(form.constant_term().clone()), |sum, (dim, k)| {
        &sum + &value(*dim).unwrap_or_else(|| LinearForm::var(*dim)).scaled(k)
    })
}

/// Sorts a list and drops its repeats.
pub fn set<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable();
    items.dedup();
    items
}
