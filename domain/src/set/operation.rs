//! The operations of a [`ConvexSet`], each written once, for a run that records or does not.

use std::sync::Arc;

use super::farkas::{FarkasMatrix, Flattening};
use super::{Assignment, Contradiction, ConvexSet, State};
use crate::linear::vars_of;
use crate::{
    Constraint, Empty, Error, Fact, Id, Int, LinearForm, Polyhedron, Recorder, Relation, Steps, Var,
};

/// The premises and steps of one operation; nothing is kept unless it is `on`.
pub(super) struct Run {
    on: bool,
    steps: Steps,
    premises: Vec<Constraint>,
}

pub(super) type Outcome = Result<Polyhedron, Empty>;

impl Recorder for Run {
    fn is_on(&self) -> bool {
        self.on
    }
    fn combine(&mut self, terms: &[(Int, Id)], divisor: &Int) -> Id {
        self.steps.combine(terms, divisor)
    }
    fn equate(&mut self, le: Id, ge: Id) -> Id {
        self.steps.equate(le, ge)
    }
    fn round(&mut self, fact: Id, divisor: &Int) -> Id {
        self.steps.round(fact, divisor)
    }
    fn join(&mut self, constraint: &Constraint, left: Id, right: Id) -> Id {
        self.steps.join(constraint, left, right)
    }
}

impl Run {
    pub fn new(on: bool) -> Run {
        Run { on, steps: Steps::default(), premises: Vec::new() }
    }

    /// The result alone. An empty one is computed again, to learn why it is empty.
    pub fn plain(operation: impl Fn(&mut Run) -> Outcome) -> ConvexSet {
        operation(&mut Run::new(false)).map_or_else(|_| Run::certified(operation).0, ConvexSet::from)
    }

    /// The result, the matrix that derives it from the premises, and the cuts among those.
    pub fn certified(operation: impl Fn(&mut Run) -> Outcome) -> (ConvexSet, FarkasMatrix, FarkasMatrix) {
        let mut run = Run::new(true);
        let outcome = operation(&mut run);
        let flat = run.flatten();
        let (set, matrix) = match outcome {
            Ok(polyhedron) => {
                let matrix =
                    polyhedron.facts().flat_map(|fact| flat.vectors(fact.id, &fact.constraint)).collect();
                (ConvexSet::from(polyhedron), matrix)
            }
            Err(Empty(id)) => {
                let matrix: FarkasMatrix = flat.vectors(id, &Constraint::contradiction()).collect();
                let used = matrix[0].iter().map(|(index, m)| (flat.premises[*index].clone(), m.clone()));
                let (constraints, multipliers): (_, Vec<_>) = used.unzip();
                let vector = multipliers.into_iter().enumerate().collect();
                (ConvexSet(State::Bottom(Arc::new(Contradiction { constraints, vector }))), matrix)
            }
        };
        (set, matrix, flat.cuts)
    }

    pub fn flatten(self) -> Flattening {
        Flattening::new(&self.steps, self.premises)
    }

    /// Makes `constraint` the next premise.
    pub fn assume(&mut self, constraint: Constraint) -> Fact {
        Fact { id: self.name(&constraint), constraint }
    }

    fn name(&mut self, constraint: &Constraint) -> Id {
        if !self.on {
            return Id::default();
        }
        self.premises.push(constraint.clone());
        self.steps.assume()
    }

    /// Makes the constraints of `set` the next premises.
    pub fn operand(&mut self, set: &ConvexSet) -> Outcome {
        let Some(polyhedron) = set.polyhedron() else {
            return Err(Empty(self.name(&Constraint::contradiction())));
        };
        let mut polyhedron = polyhedron.clone();
        if self.on {
            let leaders: Vec<Var> = polyhedron.blocks().map(|block| block.vars()[0]).collect();
            polyhedron.relabel(&leaders, |constraint| self.name(constraint));
        }
        Ok(polyhedron)
    }

    /// Renames `from` to `to` in the premises, which do not mention `to`.
    pub fn rename(&mut self, from: Var, to: Var) {
        self.premises.iter_mut().for_each(|premise| premise.form.rename(from, to));
    }

    pub fn constrain(&mut self, set: &ConvexSet, constraints: &[Constraint]) -> Outcome {
        let mut polyhedron = self.operand(set)?;
        let facts = constraints.iter().map(|constraint| self.assume(constraint.clone())).collect();
        polyhedron.add_all(facts, self).map(|()| polyhedron)
    }

    pub fn project(&mut self, set: &ConvexSet, vars: &[Var]) -> Outcome {
        let mut polyhedron = self.operand(set)?;
        polyhedron.project(vars, self);
        Ok(polyhedron)
    }

    pub fn tighten(&mut self, set: &ConvexSet) -> Outcome {
        let mut polyhedron = self.operand(set)?;
        let leaders: Vec<Var> = polyhedron.blocks().map(|block| block.vars()[0]).collect();
        polyhedron.tighten(&leaders, self).map(|()| polyhedron)
    }

    /// Old values move to spare variables, the definitions are added, and the spare variables go.
    pub fn assign(&mut self, set: &ConvexSet, assignments: &[Assignment]) -> Outcome {
        let mut polyhedron = self.operand(set)?;
        let mut used = vars_of(assignments.iter().map(|assignment| &assignment.value));
        used.extend(assignments.iter().map(|assignment| assignment.var));
        used.sort_unstable();
        let is_spare = |var: &Var| used.binary_search(var).is_err() && !polyhedron.constrains(*var);
        let spares: Vec<Var> =
            (0..=u32::MAX).rev().map(Var).filter(is_spare).take(assignments.len()).collect();
        let age = |form: &mut LinearForm| {
            assignments
                .iter()
                .zip(&spares)
                .for_each(|(assignment, spare)| form.rename(assignment.var, *spare));
        };
        for (assignment, spare) in assignments.iter().zip(&spares) {
            polyhedron.rename(assignment.var, *spare);
            self.rename(assignment.var, *spare);
        }
        let mut definitions = Vec::new();
        for Assignment { var, value, divisor } in assignments {
            let mut value = value.clone();
            age(&mut value);
            definitions.push(
                self.assume(Constraint::new(LinearForm::var(*var).scaled(divisor) - value, Relation::Eq)),
            );
        }
        polyhedron.add_all(definitions, self)?;
        polyhedron.project(&spares, self);
        Ok(polyhedron)
    }
}

/// `constraint` with each assigned variable replaced by its value, times the product of all divisors.
pub(super) fn substitute(constraint: &Constraint, assignments: &[Assignment]) -> Constraint {
    let scale = assignments.iter().fold(Int::ONE, |scale, assignment| scale * &assignment.divisor);
    let mut form = constraint.form.scaled(&scale);
    for Assignment { var, value, divisor } in assignments {
        let weight = constraint.form.coefficient(*var) * scale.div_floor(divisor);
        form = form + (value - LinearForm::var(*var).scaled(divisor)).scaled(&weight);
    }
    Constraint::new(form, constraint.relation)
}

pub(super) fn check_distinct(assignments: &[Assignment]) -> Result<(), Error> {
    let mut vars: Vec<Var> = assignments.iter().map(|assignment| assignment.var).collect();
    vars.sort_unstable();
    vars.windows(2).find(|pair| pair[0] == pair[1]).map_or(Ok(()), |pair| Err(Error::AssignedTwice(pair[0])))
}
