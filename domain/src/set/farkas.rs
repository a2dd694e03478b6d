//! Flattening recorded steps into the paper's certificates: one Farkas vector for each inequality of a
//! result, over the constraints of the operands.

use std::collections::BTreeMap;

use num_bigint::BigInt;

use crate::{Constraint, Id, Int, LinearForm, Ratio, Relation, Step, Steps};

/// Multipliers of some premises, by index. Those of inequalities are positive. Only the direction of the
/// combination matters, so they are integers.
pub type FarkasVector = Vec<(usize, BigInt)>;

/// For each constraint `f <= 0` or `f < 0` of a result, in order, a vector whose combination implies it;
/// for each `f == 0`, one for `f <= 0` and then one for `-f <= 0`.
pub type FarkasMatrix = Vec<FarkasVector>;

type Weights = BTreeMap<usize, Ratio>;

/// The premises' weights that give a fact's form and, if it is an equality, the opposite form.
#[derive(Default)]
struct Flat {
    sides: [Weights; 2],
    joined: Option<[Id; 2]>,
}

pub(super) struct Flattening {
    /// What was assumed, then what was rounded.
    pub premises: Vec<Constraint>,
    /// The combinations that were rounded.
    pub cuts: FarkasMatrix,
    facts: Vec<Flat>,
}

fn scaled<'a>(weights: &'a Weights, factor: &'a Ratio) -> impl Iterator<Item = (usize, Ratio)> + 'a {
    weights.iter().map(move |(index, weight)| (*index, weight * factor))
}

fn to_vector(weights: &Weights) -> FarkasVector {
    let scale =
        weights.values().fold(Int::ONE, |scale, w| (&scale * w.denom()).div_floor(&scale.gcd(w.denom())));
    let used = weights.iter().filter(|(_, weight)| !weight.numer().is_zero());
    used.map(|(index, weight)| (*index, (weight.numer() * scale.div_floor(weight.denom())).to_big()))
        .collect()
}

impl Flattening {
    /// `premises` are what `steps` assumed, in order, and before any rounding.
    pub fn new(steps: &Steps, premises: Vec<Constraint>) -> Flattening {
        let mut all = Flattening { premises, cuts: Vec::new(), facts: Vec::new() };
        let mut assumed = 0..;
        let unit =
            |index: usize| Flat { sides: [1, -1].map(|sign| [(index, sign.into())].into()), joined: None };
        for step in steps.iter() {
            let flat = match step {
                Step::Assume => unit(assumed.next().unwrap_or_default()),
                Step::Combine(terms, divisor) => all.combine(terms, divisor),
                Step::Equate(le, ge) => all.equate(le, ge),
                Step::Round(fact, _) => unit(all.round(fact)),
                Step::Join(left, right) => Flat { joined: Some([left, right]), ..Flat::default() },
            };
            all.facts.push(flat);
        }
        all
    }

    fn sides(&self, id: Id) -> &[Weights; 2] {
        &self.facts[id.0 as usize].sides
    }

    fn combine(&self, terms: &[(Int, Id)], divisor: &Int) -> Flat {
        let sides = [false, true].map(|opposite| {
            let mut sum = Weights::new();
            for (multiplier, id) in terms {
                let side = &self.sides(*id)[usize::from(opposite != multiplier.is_negative())];
                for (index, weight) in scaled(side, &Ratio::new(multiplier.abs(), divisor.clone())) {
                    let total = sum.entry(index).or_insert(Ratio::ZERO);
                    *total = &*total + weight;
                }
            }
            sum
        });
        Flat { sides, joined: None }
    }

    fn equate(&self, le: Id, ge: Id) -> Flat {
        let upper = &self.sides(le)[0];
        let opposite = -self.constraint(upper).form;
        let lower = self.facing(ge, &opposite);
        let factor = opposite.vars().next().map(|var| -self.slope(upper, var) / self.slope(lower, var));
        Flat { sides: [upper.clone(), scaled(lower, &factor.unwrap_or(Ratio::ONE)).collect()], joined: None }
    }

    fn round(&mut self, fact: Id) -> usize {
        let weights = &self.sides(fact)[0];
        let Constraint { mut form, relation } = self.constraint(weights);
        self.cuts.push(to_vector(weights));
        *form.constant_mut() += Int::from(i32::from(relation == Relation::Lt));
        form.divide(&form.content().max(Int::ONE));
        self.premises.push(Constraint::new(form, Relation::Le));
        self.premises.len() - 1
    }

    /// A positive multiple of the combination, read as an inequality.
    fn constraint(&self, weights: &Weights) -> Constraint {
        let mut sum = Constraint::new(LinearForm::default(), Relation::Le);
        for (index, multiplier) in to_vector(weights) {
            sum.form = sum.form + self.premises[index].form.scaled(&multiplier.into());
            sum.relation = if self.premises[index].is_strict() { Relation::Lt } else { sum.relation };
        }
        sum
    }

    fn slope(&self, weights: &Weights, var: crate::Var) -> Ratio {
        let term = |(index, weight): (&usize, &Ratio)| {
            weight * Ratio::from(self.premises[*index].form.coefficient(var))
        };
        weights.iter().map(term).fold(Ratio::ZERO, |sum, term| sum + term)
    }

    /// The side of a fact that points the way `goal` does.
    fn facing(&self, id: Id, goal: &LinearForm) -> &Weights {
        let [upper, lower] = self.sides(id);
        let agrees = match goal.terms().first() {
            Some((var, a)) => self.slope(upper, *var).numer().signum() == a.signum(),
            None => !self.constraint(upper).form.constant_term().is_negative(),
        };
        if agrees { upper } else { lower }
    }

    /// The vectors for `goal`, which the fact `id` implies syntactically.
    pub fn vectors(&self, id: Id, goal: &Constraint) -> impl Iterator<Item = FarkasVector> {
        let opposite = goal.is_equality().then(|| to_vector(self.facing(id, &-&goal.form)));
        [to_vector(self.facing(id, &goal.form))].into_iter().chain(opposite)
    }

    /// The fact of one operand behind a fact of a hull.
    pub fn joined(&self, id: Id, side: usize) -> Id {
        self.facts[id.0 as usize].joined.map_or(id, |operands| operands[side])
    }
}
