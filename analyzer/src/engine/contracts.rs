//! Contracts, for recursive functions and for those too large to descend into at each call.
//!
//! A contract is found when a call first needs it, by running the callee from what the caller knows of
//! its parameters and globals. A recursive call meanwhile uses the postcondition so far, and widens the
//! precondition. Each contract that a recorded call applies is proved after the main walk.

use certanalyze_checker::proof::{CaseId, Contract, ContractId, Step};
use certanalyze_domain::{Constraint, Fact, LinearForm, Var};
use certanalyze_frontend::ir::{FunctionId, VarId};

use super::calls::Call;
use super::{Case, Engine};
use crate::forms::{checker_constraint, dim, old, scratch, set, substitute, variable, zero};
use crate::grid::Grid;
use crate::log::Made;
use crate::shape::Shape;

/// A function gets this many contracts for particular calls, and then one for all calls.
const MAX_PARTICULAR: usize = 4;
/// A postcondition relates new values to old ones for at most this many variables.
const MAX_REMEMBERED: usize = 6;
/// The search nests one iteration for each function of a cycle, so longer cycles get trivial contracts.
const MAX_CYCLE: usize = 3;

struct Summary {
    function: FunctionId,
    precondition: Shape,
    /// `None` if the function does not return.
    postcondition: Option<Shape>,
    /// Whether it is still being searched for.
    open: bool,
    /// Whether a call has relied on it in the current round of that search.
    used: bool,
    /// How often a call has enlarged its precondition.
    growths: usize,
}

#[derive(Default)]
pub struct Contracts {
    summaries: Vec<Summary>,
    /// For each contract that the checker knows: its summary, and the case at its function's entry.
    stated: Vec<(usize, Case)>,
}

impl Contracts {
    pub fn mark(&self) -> usize {
        self.stated.len()
    }

    pub fn rewind(&mut self, mark: usize) {
        self.stated.truncate(mark);
    }
}

fn bare(shape: Shape) -> Case {
    Case { id: CaseId(0), shape, grid: Grid::default() }
}

fn instances(shape: &Shape, value: impl Fn(Var) -> Option<LinearForm>) -> Vec<Constraint> {
    let instance =
        |constraint: &Constraint| Constraint::new(substitute(&constraint.form, &value), constraint.relation);
    shape.constraints().iter().map(instance).collect()
}

impl Engine<'_, '_> {
    pub(super) fn apply_contract(&mut self, mut case: Case, call: &Call<'_>) -> Option<Case> {
        let index = self.quietly(|engine| {
            let known = engine.entry_state(&case, call);
            engine.summary_for(call.callee, known)
        });
        let (program, function) = (self.program, &self.program[call.callee]);
        let argument =
            |var: Var| Some(call.arguments[function.parameters.iter().position(|p| dim(*p) == var)?].clone());
        // New values go to scratch dimensions, and take the variables' places once the old ones are gone.
        let writes = &self.plan[call.callee].effects.writes;
        let remembered = self.remembered_by(call.callee);
        let after = |var: Var| {
            if let Some(before) = remembered.iter().find(|before| old(program, **before) == var) {
                return argument(dim(*before)).or_else(|| Some(LinearForm::var(dim(*before))));
            }
            let written = variable(program, var).and_then(|var| writes.binary_search(&var).ok());
            let position = written
                .or_else(|| Some(writes.len() + function.results.iter().position(|r| dim(*r) == var)?));
            position.map(|position| LinearForm::var(scratch(program, position)))
        };
        let postcondition =
            self.contracts.summaries[index].postcondition.as_ref().map(|shape| instances(shape, after));
        let made: Made = postcondition.iter().flatten().map(|_| self.log.reserve()).collect();
        if self.log.on {
            let goals = instances(&self.contracts.summaries[index].precondition, argument);
            let contract = self.state_contract(index);
            let proofs = self.prove_each(&case, &goals, &[]);
            self.failed |= proofs.is_none();
            self.log.record(made.iter().copied(), || Step::Apply {
                case: case.id,
                contract,
                proofs: proofs.unwrap_or_default(),
            });
        }
        let facts = postcondition?.into_iter().zip(made).map(|(constraint, id)| Fact { constraint, id });
        case.id = self.log.open();
        if let Err(empty) = case.shape.add(facts.collect(), &mut self.log) {
            self.close(&case, empty);
            return None;
        }
        self.suffer(&mut case, self.semantics.trackers.harms[call.callee.index()]);
        let changed: Vec<Var> = writes.iter().chain(call.receivers).copied().map(dim).collect();
        self.forget(&mut case, &[&changed, call.atoms].concat());
        for (position, var) in changed.iter().enumerate() {
            let new = scratch(program, position);
            if position < writes.len() && changed[writes.len()..].contains(var) {
                self.forget(&mut case, &[new]);
            } else {
                case.shape.rename(new, *var);
                case.grid.rename(new, *var);
            }
        }
        Some(case)
    }

    /// The variables whose values at the entry the postcondition may mention.
    fn remembered_by(&self, function: FunctionId) -> Vec<VarId> {
        let plan = &self.plan[function];
        let parameters =
            self.program[function].parameters.iter().filter(|var| !plan.liveness.unused.contains(var));
        parameters.chain(&plan.effects.writes).take(MAX_REMEMBERED).copied().collect()
    }

    /// What `case` knows of the callee's parameters and globals.
    fn entry_state(&mut self, case: &Case, call: &Call<'_>) -> Shape {
        let (program, parameters) = (self.program, &self.program[call.callee].parameters);
        let held: Vec<Var> = (0..parameters.len()).map(|position| scratch(program, position)).collect();
        let mut shape = case.shape.clone();
        shape.suppose(
            held.iter().zip(call.arguments).map(|(to, value)| zero(&LinearForm::var(*to) - value)),
            &mut self.log,
        );
        let globals = self.plan[call.callee].effects.mentions.iter().copied().map(dim);
        let mut known =
            shape.restricted(&set(globals.chain(held.iter().copied())), &self.budget, &mut self.log);
        held.iter().zip(parameters).for_each(|(from, to)| known.rename(*from, dim(*to)));
        known
    }

    /// A summary whose precondition covers `known`.
    fn summary_for(&mut self, function: FunctionId, known: Shape) -> usize {
        let mut own: Vec<usize> = (0..self.contracts.summaries.len()).collect();
        own.retain(|index| self.contracts.summaries[*index].function == function);
        for &index in &own {
            let summary = &mut self.contracts.summaries[index];
            let covers = known.is_included_in(&summary.precondition, &mut self.log);
            if covers || summary.open {
                summary.used = true;
                if !covers {
                    let (before, growths) = (summary.precondition.clone(), summary.growths);
                    summary.growths += 1;
                    self.contracts.summaries[index].precondition = self.extrapolate(before, known, growths);
                }
                return index;
            }
        }
        let trivial = self.precision.trivial_contracts
            || self.plan[function].effects.cycle > MAX_CYCLE
            || self.hurried();
        let precondition = if trivial || own.len() >= MAX_PARTICULAR { Shape::top() } else { known };
        let postcondition = trivial.then(Shape::top);
        let index = self.contracts.summaries.len();
        self.contracts.summaries.push(Summary {
            function,
            precondition,
            postcondition,
            open: !trivial,
            used: false,
            growths: 0,
        });
        if !trivial {
            self.solve(index);
        }
        index
    }

    /// A shape that contains `before` and `more`, such that a chain of them ends.
    fn extrapolate(&mut self, before: Shape, more: Shape, growths: usize) -> Shape {
        let before = bare(before);
        let mut larger = bare(self.join(before.clone(), bare(more)).shape);
        if let Some(widenings) = growths.checked_sub(self.precision.delay + 1) {
            self.widen(None, &before, &mut larger, widenings);
        }
        larger.shape
    }

    fn solve(&mut self, index: usize) {
        let function = self.contracts.summaries[index].function;
        let mut growths = 0;
        loop {
            let summary = &mut self.contracts.summaries[index];
            summary.used = false;
            let (mut start, entry_growths) = (bare(summary.precondition.clone()), summary.growths);
            start.shape.suppose(self.memories(function), &mut self.log);
            let exits = self.run_contract(function, start);
            let found = self.merge(exits, 1).pop().map(|case| case.shape);
            let summary = &self.contracts.summaries[index];
            let (mut stable, used) = (summary.growths == entry_growths, summary.used);
            let postcondition = match (summary.postcondition.clone(), found) {
                (before, None) => before,
                (Some(before), Some(found)) if found.is_included_in(&before, &mut self.log) => Some(before),
                (before, Some(found)) => {
                    stable &= !used;
                    growths += 1;
                    Some(match before {
                        Some(before) => self.extrapolate(before, found, growths - 2),
                        None => found,
                    })
                }
            };
            self.contracts.summaries[index].postcondition = postcondition;
            if stable || self.stopped() {
                break;
            }
            // Those found meanwhile may rest on the postcondition as it was.
            self.contracts.summaries.truncate(index + 1);
        }
        self.contracts.summaries[index].open = false;
    }

    /// `old(v) - v = 0` for each remembered variable.
    fn memories(&self, function: FunctionId) -> Vec<Constraint> {
        let unchanged = |var| zero(&LinearForm::var(old(self.program, var)) - &LinearForm::var(dim(var)));
        self.remembered_by(function).into_iter().map(unchanged).collect()
    }

    fn run_contract(&mut self, function: FunctionId, mut start: Case) -> Vec<Case> {
        let unused: Vec<Var> = self.plan[function].liveness.unused.iter().copied().map(dim).collect();
        self.forget(&mut start, &unused);
        let outside =
            (std::mem::take(&mut self.depth), std::mem::replace(&mut self.context, function.0.into()));
        let touched = self.touched.len();
        let mut exits = self.run_function(function, vec![start]);
        // A contract says nothing of memory.
        for case in &mut exits {
            let ghosts: Vec<Var> =
                case.shape.vars().filter(|var| self.semantics.trackers.ghost(*var).is_some()).collect();
            self.forget(case, &ghosts);
        }
        self.touched.truncate(touched);
        (self.depth, self.context) = outside;
        exits
    }

    fn state_contract(&mut self, index: usize) -> ContractId {
        if let Some(known) = self.contracts.stated.iter().position(|stated| stated.0 == index) {
            return ContractId(known as u32);
        }
        let summary = &self.contracts.summaries[index];
        let (function, precondition) = (summary.function, summary.precondition.constraints());
        let translate = |constraints: &[Constraint]| constraints.iter().map(checker_constraint).collect();
        let contract = Contract {
            function,
            precondition: translate(&precondition),
            remembered: self.remembered_by(function),
            writes: self.plan[function].effects.writes.clone(),
            postcondition: summary
                .postcondition
                .iter()
                .map(|shape| translate(&shape.constraints()))
                .collect(),
        };
        let hypotheses = precondition.into_iter().chain(self.memories(function));
        let facts: Vec<Fact> =
            hypotheses.map(|constraint| Fact { constraint, id: self.log.reserve() }).collect();
        self.log.record(facts.iter().map(|fact| fact.id), || Step::Contract(Box::new(contract)));
        let mut start = Case { id: self.log.open(), ..bare(Shape::top()) };
        self.failed |= start.shape.add(facts, &mut self.log).is_err();
        self.contracts.stated.push((index, start));
        ContractId(self.contracts.stated.len() as u32 - 1)
    }

    pub(super) fn prove_contracts(&mut self) {
        let mut next = 0;
        while let Some((index, start)) = self.contracts.stated.get(next).cloned().filter(|_| !self.failed) {
            next += 1;
            let summary = &self.contracts.summaries[index];
            let postcondition = summary.postcondition.as_ref().map(Shape::constraints);
            for case in self.run_contract(summary.function, start) {
                match postcondition.as_ref().and_then(|goals| self.prove_each(&case, goals, &[])) {
                    Some(proofs) => self.log.record([], || Step::Fulfil { case: case.id, within: 0, proofs }),
                    None => self.failed = true,
                }
            }
        }
    }
}
