//! Bounds of linear forms, with the variables' type ranges cited on demand.
//!
//! Large type bounds stay out of the polyhedra: in a hull they breed facets with huge coefficients,
//! and make every variable look constrained. Small ones, such as 0 for an unsigned, go in.

use certanalyze_checker::proof::Inference;
use certanalyze_checker::{Atom, Side};
use certanalyze_domain::{Constraint, Empty, Fact, Id, Int, LinearForm, Recorder, Var};
use certanalyze_frontend::ir::IntType;

use super::{Case, Engine};
use crate::forms::{at_most_zero, checker_constraint, dims, is_equality, plus, type_of};
use crate::log::cite;

/// A type bound of at most this many bits is small.
const SMALL_BITS: u64 = 16;
/// The ranges of a whole block are cited if it has at most this many variables.
const MAX_RANGED: usize = 24;

/// `form <= value`, or `value <= form`. The fact is exactly their difference.
#[derive(Clone)]
pub struct Limit {
    pub value: Int,
    pub id: Id,
}

/// The lower and the upper limit of a form.
pub type Limits = [Option<Limit>; 2];

/// The facts that `limits` stand for.
pub fn interval_facts(form: &LinearForm, [low, high]: &Limits) -> Vec<Fact> {
    let low =
        low.iter().map(|low| Fact { constraint: at_most_zero(plus(&-form, low.value.clone())), id: low.id });
    let high =
        high.iter().map(|high| Fact { constraint: at_most_zero(plus(form, -&high.value)), id: high.id });
    low.chain(high).collect()
}

impl Engine<'_, '_> {
    /// The type bounds of `vars` that are `wanted` and that the polyhedron does not plainly imply.
    fn ranges(
        &mut self,
        case: &Case,
        vars: &[Var],
        wanted: impl Fn(IntType, &Int) -> bool,
        facts: &mut Vec<Fact>,
    ) {
        for &var in vars {
            let Some(ty) = type_of(self.program, var) else { continue };
            for (side, value) in [(Side::Low, ty.min()), (Side::High, ty.max())] {
                let value = Int::from(value);
                if !wanted(ty, &value) {
                    continue;
                }
                let excess = plus(&LinearForm::var(var), -&value);
                let (form, implied) = match (side, case.shape.plain_interval(var)) {
                    (Side::Low, (low, _)) => (-&excess, low.is_some_and(|low| low >= value)),
                    (Side::High, (_, high)) => (excess, high.is_some_and(|high| high <= value)),
                };
                if !implied {
                    let id = self.log.infer(|| Inference::Range { case: case.id, atom: Atom(var.0), side });
                    facts.push(Fact { constraint: at_most_zero(form), id });
                }
            }
        }
    }

    pub(super) fn small_ranges(&mut self, case: &Case, vars: &[Var], facts: &mut Vec<Fact>) {
        self.ranges(case, vars, |_, value| value.bits() <= SMALL_BITS, facts);
    }

    /// The type bounds that bear on `vars`.
    pub(super) fn ranges_around(&mut self, case: &Case, vars: &[Var], facts: &mut Vec<Fact>) {
        let related = case.shape.related(vars);
        self.ranges(case, if related.len() <= MAX_RANGED { &related } else { vars }, |_, _| true, facts);
    }

    /// Before `value` goes into a variable of `bits` bits, adds the ranges that would otherwise be
    /// lost when its operands die.
    pub(super) fn recall_ranges(
        &mut self,
        case: &mut Case,
        value: &LinearForm,
        bits: u8,
    ) -> Result<(), Empty> {
        let mut facts = Vec::new();
        let vars: Vec<Var> = dims(value).collect();
        self.ranges(case, &vars, |ty, value| ty.bits < bits || (!ty.signed && value.is_zero()), &mut facts);
        case.shape.add(facts, &mut self.log)
    }

    /// Fails if `vars` cannot lie in their types, which takes a large constant.
    pub(super) fn within_types(&mut self, case: &Case, vars: &[Var]) -> Result<(), Empty> {
        let large = |fact: &Fact| fact.constraint.form.constant_term().bits() > 30;
        if !case.shape.facts_of(vars.iter().copied()).any(large) {
            return Ok(());
        }
        let mut ranges = Vec::new();
        self.ranges_around(case, vars, &mut ranges);
        case.shape.refute(&ranges, &mut self.log).map_or(Ok(()), Err)
    }

    /// The least integer that `form` is shown not to exceed, under the further facts `extra`.
    fn upper_under(
        &mut self,
        case: &Case,
        extra: &[Fact],
        form: &LinearForm,
    ) -> Result<Option<Limit>, Empty> {
        let Some((most, id)) = case.shape.maximize(extra, form, &mut self.log)? else { return Ok(None) };
        let exact = || at_most_zero(plus(&form.scaled(most.denom()), -most.numer()));
        let id = self.log.infer(|| Inference::Weaken {
            case: case.id,
            fact: cite(id),
            goal: checker_constraint(&exact()),
        });
        let id = if most.is_integer() { id } else { self.log.round(id, most.denom()) };
        Ok(Some(Limit { value: most.floor(), id }))
    }

    /// An integer bound on `form` that cuts off no point of the polyhedron, not even one between integers.
    pub(super) fn outer_bound(&mut self, case: &Case, form: &LinearForm) -> Option<Fact> {
        let (most, id) = case.shape.maximize(&[], form, &mut self.log).ok()??;
        let constraint = at_most_zero(plus(form, -&most.ceil()));
        let id = self.log.infer(|| Inference::Weaken {
            case: case.id,
            fact: cite(id),
            goal: checker_constraint(&constraint),
        });
        Some(Fact { constraint, id })
    }

    /// The limits of `form`, with type ranges.
    pub(super) fn limits(&mut self, case: &Case, form: &LinearForm) -> Result<Limits, Empty> {
        let mut ranges = Vec::new();
        self.ranges_around(case, &dims(form).collect::<Vec<_>>(), &mut ranges);
        self.limits_under(case, &ranges, form)
    }

    pub(super) fn limits_under(
        &mut self,
        case: &Case,
        extra: &[Fact],
        form: &LinearForm,
    ) -> Result<Limits, Empty> {
        let low = self.upper_under(case, extra, &-form)?.map(|limit| Limit { value: -&limit.value, ..limit });
        Ok([low, self.upper_under(case, extra, form)?])
    }

    /// A fact that implies `goal`, with the help of type ranges.
    pub(super) fn prove(&mut self, case: &Case, goal: &Constraint) -> Result<Option<Id>, Empty> {
        if let Some(id) = case.shape.entails(goal, &mut self.log) {
            return Ok(Some(id));
        }
        if is_equality(goal) || goal.form.is_constant() {
            return Ok(None);
        }
        let mut ranges = Vec::new();
        self.ranges_around(case, &dims(&goal.form).collect::<Vec<_>>(), &mut ranges);
        let limit = self.upper_under(case, &ranges, &goal.form)?;
        Ok(limit.filter(|limit| !limit.value.is_positive()).map(|limit| limit.id))
    }
}
