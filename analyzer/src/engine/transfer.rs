//! The effect of one statement on a list of cases.

use certanalyze_checker::meaning::Destination;
use certanalyze_checker::proof::Step;
use certanalyze_domain::{Empty, Fact, Id, LinearForm, Var};
use certanalyze_frontend::ir::{Comparison, Cond, EdgeIndex, Expr, FunctionId, Stmt, VarId};

use super::{Case, Engine};
use crate::forms::{at_most_zero, checker_form, complement, dim, dims, set, zero};
use crate::grid::{Grid, NEW_VALUE};
use crate::log::Made;
use crate::stats::Operation;
use crate::transition::Transition;

impl Engine<'_, '_> {
    pub(super) fn transfer(&mut self, function: FunctionId, edge: EdgeIndex, cases: Vec<Case>) -> Vec<Case> {
        self.log.meter.count(Operation::Statement, cases.len().saturating_sub(1));
        let stmt = &self.program[function].cfg[edge];
        let dying = &self.plan[function].liveness.dying[edge.index()];
        let transition = self.semantics.transition(function, edge);
        let mut after = Vec::new();
        match stmt {
            Stmt::Call { .. } => after = self.call(function, edge, cases),
            Stmt::Memory(op) => {
                cases.into_iter().for_each(|case| self.run_memory(function, stmt, op, case, &mut after))
            }
            Stmt::Assign(var, _) if !dying.contains(var) => {
                cases
                    .into_iter()
                    .for_each(|case| self.run_assignment(case, *var, &transition.values[0], &mut after));
            }
            _ => {
                for mut case in cases {
                    if is_free_choice(&case, stmt, dying) {
                        self.execute(&case, false, 0);
                        after.push(Case { id: self.log.open(), ..case });
                        continue;
                    }
                    let mut written = Vec::new();
                    stmt.each_write(&mut |var| written.push(dim(var)));
                    self.forget(&mut case, &written);
                    self.run_outcomes(case, &transition, written.is_empty(), &mut after);
                }
            }
        }
        let dying: Vec<Var> = dying.iter().copied().map(dim).collect();
        let mut mentioned = smallvec::SmallVec::<[Var; 8]>::new();
        stmt.each_read(&mut |var| mentioned.push(dim(var)));
        stmt.each_write(&mut |var| mentioned.push(dim(var)));
        for case in &mut after {
            self.retire(case, &dying);
            self.economize(case, mentioned.iter().copied());
        }
        after
    }

    /// Executes the statement that `case` stands at, and gives the ids of the `count` facts that it makes.
    pub(super) fn execute(&mut self, case: &Case, learn: bool, count: usize) -> Made {
        let made: Made = (0..count).map(|_| self.log.reserve()).collect();
        self.log.record(made.iter().copied(), || Step::Execute { case: case.id, learn });
        made
    }

    fn run_outcomes(
        &mut self,
        case: Case,
        transition: &Transition,
        informative: bool,
        after: &mut Vec<Case>,
    ) {
        let count = transition.outcomes.iter().map(|way| way.1.len()).sum();
        let mut ids = self.execute(&case, transition.learn, count).into_iter();
        let opened: smallvec::SmallVec<[_; 4]> =
            transition.outcomes.iter().map(|_| self.log.open()).collect();
        for ((destination, hypotheses), id) in transition.outcomes.iter().zip(opened) {
            if *destination != Destination::Next && !self.log.on {
                continue;
            }
            let facts = hypotheses
                .iter()
                .zip(&mut ids)
                .map(|(constraint, id)| Fact { constraint: constraint.clone(), id });
            let (case, facts): (_, Vec<Fact>) = (Case { id, ..case.clone() }, facts.collect());
            match *destination {
                Destination::Next if informative => after.extend(self.assume(case, facts)),
                Destination::Next => after.push(case),
                Destination::Failure(check) => self.refute_failure(check, case, facts),
                Destination::Arrival(at) => self.arrivals.push((at, case)),
            }
        }
    }

    fn run_assignment(&mut self, mut case: Case, var: VarId, value: &LinearForm, after: &mut Vec<Case>) {
        let atoms = self.semantics.compounds([value]);
        if let Err(empty) = self.recall_ranges(&mut case, value, self.program[var].ty.bits) {
            return self.close(&case, empty);
        }
        for mut case in self.define(case, &atoms) {
            let definition = self.execute(&case, true, 1)[0];
            case.id = self.log.open();
            self.assign(&mut case, dim(var), value, definition);
            self.release(&mut case, &atoms);
            after.push(case);
        }
    }

    /// `definition` is the fact that the new value of `var`, less `value`, is zero.
    pub(super) fn assign(&mut self, case: &mut Case, var: Var, value: &LinearForm, definition: Id) {
        self.assign_as(case, (var, self.semantics.trackers.is_pointer_offset(var)), value, definition);
    }

    /// The same for a dimension that does not itself show whether it is a pointer's offset.
    pub(super) fn assign_as(
        &mut self,
        case: &mut Case,
        (var, is_offset): (Var, bool),
        value: &LinearForm,
        definition: Id,
    ) {
        if self.precision.congruences {
            let new = NEW_VALUE;
            let definition = Fact { constraint: zero(&LinearForm::var(new) - value), id: definition };
            case.grid.forget(&case.shape, &[var], Some(&definition), &mut self.log);
            case.grid.rename(new, var);
        } else if is_offset {
            self.assign_alignment(case, var, value, definition);
        } else {
            case.grid.remove(&[var]);
        }
        case.shape.assign(var, value, definition, &self.budget, &mut self.log);
        self.forget(case, &self.products_in(case, var));
    }

    /// Forgets `vars` and their products.
    pub(super) fn forget(&mut self, case: &mut Case, vars: &[Var]) {
        if vars.is_empty() {
            return;
        }
        let products = set(vars.iter().flat_map(|var| self.products_in(case, *var)));
        let all = (!products.is_empty()).then(|| set(products.into_iter().chain(vars.iter().copied())));
        let vars = all.as_deref().unwrap_or(vars);
        if self.precision.congruences {
            case.grid.forget(&case.shape, vars, None, &mut self.log);
        } else {
            case.grid.remove(vars);
        }
        case.shape.project(vars, &self.budget, &mut self.log);
    }

    /// What `case` says of the sorted dimensions `keep` alone, while the log is off.
    pub(super) fn restricted(&mut self, case: &Case, keep: &[Var]) -> Case {
        let shape = case.shape.restricted(keep, &self.budget, &mut self.log);
        let (mut grid, mut part) = (case.grid.clone(), Grid::default());
        let hidden =
            set(grid.0.iter().flat_map(|row| row.form.vars()).filter(|var| keep.binary_search(var).is_err()));
        grid.forget(&case.shape, &hidden, None, &mut self.log);
        for row in
            grid.0.into_iter().filter(|row| row.form.vars().all(|var| keep.binary_search(&var).is_ok()))
        {
            if !row.form.is_constant() && !part.implies(&shape, &row, &mut self.log) {
                part.0.push(row);
            }
        }
        Case { id: case.id, shape, grid: part }
    }

    /// The parts of `case` where `facts` hold, which may mention compound atoms.
    pub(super) fn assume(&mut self, case: Case, facts: Vec<Fact>) -> Vec<Case> {
        if facts.is_empty() {
            return vec![case];
        }
        let atoms = self.semantics.compounds(facts.iter().map(|fact| &fact.constraint.form));
        let mut cases = self.define(case, &atoms);
        cases.retain_mut(|case| {
            let may_alias = self.compares_objects(case, &facts);
            let feasible =
                self.constrain(case, facts.clone()) && !(may_alias && self.close_if_aliased(case, &facts));
            if feasible {
                self.release(case, &atoms);
            }
            feasible
        });
        cases
    }

    /// Adds `facts` to `case`, rounded to integers. Closes the case and returns `false` if it is empty.
    pub(super) fn constrain(&mut self, case: &mut Case, facts: Vec<Fact>) -> bool {
        self.try_constrain(case, facts).map_err(|empty| self.close(case, empty)).is_ok()
    }

    pub(super) fn try_constrain(&mut self, case: &mut Case, mut facts: Vec<Fact>) -> Result<(), Empty> {
        let vars = set(facts.iter().flat_map(|fact| dims(&fact.constraint.form)));
        self.small_ranges(case, &vars, &mut facts);
        let related = case.shape.related(&vars);
        case.shape.add(facts, &mut self.log)?;
        case.shape.tighten(&related, &mut self.log)?;
        if !vars.is_empty() && (self.precision.congruences || vars.iter().any(|var| case.grid.mentions(*var)))
        {
            let tighter = case.grid.tighten(&case.shape, &related, &mut self.log)?;
            case.shape.add(tighter, &mut self.log)?;
        }
        self.within_types(case, &related)
    }

    pub(super) fn close(&mut self, case: &Case, Empty(fact): Empty) {
        self.log.refute(case.id, fact);
    }

    /// The cases `form <= 0` and `form >= 1`, with the hypothesis of each still to be added.
    pub(super) fn split(&mut self, case: Case, form: &LinearForm) -> [(Case, Fact); 2] {
        let ids = [self.log.reserve(), self.log.reserve()];
        self.log.record(ids, || Step::Split { case: case.id, form: checker_form(form) });
        let [low, high] = [self.log.open(), self.log.open()];
        [
            (Case { id: low, ..case.clone() }, Fact { constraint: at_most_zero(form.clone()), id: ids[0] }),
            (Case { id: high, ..case }, Fact { constraint: at_most_zero(complement(form)), id: ids[1] }),
        ]
    }
}

/// Whether `stmt` tests against zero a value that nothing is known of and nothing reads later.
fn is_free_choice(case: &Case, stmt: &Stmt, dying: &[VarId]) -> bool {
    matches!(stmt, Stmt::Assume(Cond::Compare(Comparison::Eq | Comparison::Ne, Expr::Var(var), Expr::Const(0)))
        if dying.contains(var) && !case.shape.constrains(dim(*var)) && !case.grid.mentions(dim(*var)))
}
