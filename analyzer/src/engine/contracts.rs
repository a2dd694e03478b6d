//! Takes a case through a call under a contract, which is stated and proved when a recorded call first needs it.

use certanalyze_checker::memory::TrackerId;
use certanalyze_checker::proof::{Contract, ContractId, Fate, Step};
use certanalyze_domain::{Constraint, Fact, LinearForm, Var};

use super::calls::Call;
use super::summaries::Outcome;
use super::{Case, Engine};
use crate::forms::{checker_constraint, dim, old, plus, scratch, substitute};
use crate::grid::Congruence;
use crate::log::Made;
use crate::readable;

/// A call is split by the values of an argument if it has at most this many that are not negative.
const MAX_TABULATED_VALUES: i64 = 60;

/// A contract that the checker knows.
pub struct Stated {
    summary: usize,
    /// The position of its step in the log.
    step: usize,
}

/// A case of a contract, in the order in which the checker has its facts.
#[derive(Default)]
struct Clause {
    linear: Vec<Constraint>,
    congruences: Vec<Congruence>,
}

impl Clause {
    /// The same with each dimension that has a `value` replaced by it.
    fn instance(&self, value: impl Fn(Var) -> Option<LinearForm>) -> Self {
        let linear =
            self.linear.iter().map(|row| Constraint::new(substitute(&row.form, &value), row.relation));
        let congruences = self
            .congruences
            .iter()
            .map(|row| Congruence { form: substitute(&row.form, &value), ..row.clone() });
        Self { linear: linear.collect(), congruences: congruences.collect() }
    }

    /// Adds the facts with the ids `made` to `case`.
    fn assume(
        self,
        case: &mut Case,
        made: &[certanalyze_domain::Id],
        engine: &mut Engine<'_, '_>,
    ) -> Result<(), certanalyze_domain::Empty> {
        let rows = self.congruences.into_iter().zip(&made[self.linear.len()..]);
        case.grid.0.extend(
            rows.filter(|(row, _)| !row.form.is_constant()).map(|(row, id)| Congruence { id: *id, ..row }),
        );
        let facts = self.linear.into_iter().zip(made).map(|(constraint, id)| Fact { constraint, id: *id });
        case.shape.add(facts.collect(), &mut engine.log)
    }
}

impl Engine<'_, '_> {
    /// The contracts of recursive functions are reported, so they are put as a person would put them.
    fn clause(&self, index: usize, case: &Case) -> Clause {
        let linear = case.shape.constraints();
        let is_shown = self.plan[self.summaries[index].function].effects.cycle > 0 && linear.len() <= 16;
        Clause {
            linear: if is_shown { readable::tidy(linear) } else { linear },
            congruences: readable::congruences(&case.grid.0),
        }
    }

    fn translate(&mut self, clause: &Clause) -> Vec<certanalyze_checker::Constraint> {
        let congruences = clause.congruences.iter().map(|row| self.congruence_constraint(row));
        clause.linear.iter().map(checker_constraint).chain(congruences).collect()
    }

    fn reserve_for(&mut self, clause: &Clause) -> Made {
        (0..clause.linear.len() + clause.congruences.len()).map(|_| self.log.reserve()).collect()
    }

    /// Parts of `case` in which the argument with the fewest values is constant, so that each gets its own contract.
    pub(super) fn tabulate(&mut self, case: Case, call: &Call<'_>) -> Vec<Case> {
        let range = |value: &LinearForm| {
            let [low, high] =
                self.quietly(|engine| engine.limits(&case, value)).ok()?.map(|limit| limit?.value.to_i64());
            let (low, high) = (low?.max(0), high?);
            (1..MAX_TABULATED_VALUES).contains(&high.saturating_sub(low)).then(|| (low, high, value.clone()))
        };
        let Some((low, high, value)) =
            call.arguments.iter().filter_map(range).min_by_key(|range| range.1 - range.0)
        else {
            return vec![case];
        };
        let (mut parts, mut rest) = (Vec::new(), Some(case));
        for limit in low - 1..high {
            let Some(case) = rest.take() else { break };
            let [below, above] = self
                .split(case, &plus(&value, -limit))
                .map(|(mut part, fact)| self.constrain(&mut part, vec![fact]).then_some(part));
            parts.extend(below);
            rest = above;
        }
        parts.extend(rest);
        parts
    }

    pub(super) fn apply_contract(&mut self, mut case: Case, call: &Call<'_>) -> Option<Case> {
        let index = self.quietly(|engine| engine.summary_for(&case, call));
        let contract = if self.log.on { self.state_contract(index) } else { ContractId(0) };
        let outcome = match &self.summaries[index].outcome {
            Some(outcome) => outcome.clone(),
            None => {
                let outcome = self.run_summary(index);
                self.summaries[index].outcome.insert(outcome).clone()
            }
        };
        let (changed, lost) = self.fates(index, &outcome);
        // New values go to scratch dimensions, and take the variables' places once the old ones are gone.
        let (program, function) = (self.program, &self.program[call.callee]);
        let trackers = &self.semantics.trackers;
        let ghosts =
            changed.iter().flat_map(|id| trackers.get(*id).ghosts().map(|index| trackers.dim(*id, index)));
        let written: Vec<Var> =
            self.plan[call.callee].effects.writes.iter().copied().map(dim).chain(ghosts).collect();
        let argument =
            |var: Var| Some(call.arguments[function.parameters.iter().position(|p| dim(*p) == var)?].clone());
        let remembered = self.remembered_by(call.callee);
        let after = |var: Var| {
            if let Some(before) = remembered.iter().find(|before| old(program, **before) == var) {
                return argument(dim(*before)).or_else(|| Some(LinearForm::var(dim(*before))));
            }
            let result = || Some(written.len() + function.results.iter().position(|r| dim(*r) == var)?);
            written
                .binary_search(&var)
                .ok()
                .or_else(result)
                .map(|position| LinearForm::var(scratch(program, position)))
        };
        let postcondition = outcome.postcondition.map(|known| self.clause(index, &known).instance(after));
        let made = postcondition.as_ref().map(|clause| self.reserve_for(clause)).unwrap_or_default();
        if self.log.on {
            let goals = self.clause(index, &self.summaries[index].precondition).instance(argument);
            let proofs = self.prove_each(&case, &goals.linear, &goals.congruences);
            self.give_up_if(proofs.is_none(), "a precondition does not hold");
            self.log.record(made.iter().copied(), || Step::Apply {
                case: case.id,
                contract,
                proofs: proofs.unwrap_or_default(),
            });
        }
        let postcondition = postcondition?;
        case.id = self.log.open();
        if let Err(empty) = postcondition.assume(&mut case, &made, self) {
            self.close(&case, empty);
            return None;
        }
        self.damage.include_regions(&outcome.damage);
        self.drop_trackers(&mut case, lost);
        self.touch(changed);
        let receivers: Vec<Var> = call.receivers.iter().copied().map(dim).collect();
        self.forget(&mut case, &[&written, &receivers, call.atoms].concat());
        for (position, var) in written.iter().chain(&receivers).enumerate() {
            let new = scratch(program, position);
            if position < written.len() && receivers.contains(var) {
                self.forget(&mut case, &[new]);
            } else {
                case.shape.rename(new, *var);
                case.grid.rename(new, *var);
            }
        }
        Some(case)
    }

    /// The trackers that the call changes, and those that it drops.
    fn fates(&mut self, index: usize, outcome: &Outcome) -> (Vec<TrackerId>, Vec<TrackerId>) {
        let (summary, trackers) = (&self.summaries[index], &self.semantics.trackers);
        let has =
            |fate| move |id: &TrackerId| outcome.damage.fate(trackers, &summary.kind.given, *id) == fate;
        let changed = outcome.damage.touched.iter().copied().filter(has(Fate::Changed)).collect();
        let mut lost = trackers.exposed(trackers.harms[summary.function.index()], ..);
        self.log.meter.work += lost.len() as u64 / 8;
        lost.retain(has(Fate::Lost));
        (changed, lost)
    }

    /// Unless the function is recursive, the postcondition is whatever the recorded run gives.
    fn state_contract(&mut self, index: usize) -> ContractId {
        if let Some(known) = self.stated.iter().position(|stated| stated.summary == index) {
            return ContractId(known as u32);
        }
        let (id, function) = (ContractId(self.stated.len() as u32), self.summaries[index].function);
        let (precondition, memories) =
            (self.clause(index, &self.summaries[index].precondition), self.memories(function));
        let contract = Contract {
            function,
            precondition: self.translate(&precondition),
            remembered: self.remembered_by(function),
            writes: self.plan[function].effects.writes.clone(),
            trackers: Vec::new(),
            postcondition: Vec::new(),
        };
        let memories = Clause { linear: memories, ..Clause::default() };
        let made = [self.reserve_for(&precondition), self.reserve_for(&memories)];
        let step = self.log.position();
        self.stated.push(Stated { summary: index, step });
        self.log.record(made.iter().flatten().copied(), || Step::Contract(Box::new(contract)));
        let mut start = Case { id: self.log.open(), ..Case::top() };
        for (clause, made) in [precondition, memories].into_iter().zip(made) {
            let wrong = clause.assume(&mut start, &made, self).is_err();
            self.give_up_if(wrong, "a precondition is empty");
        }

        let (exit, damage) = self.run_contract(index, start);
        let outcome =
            match self.summaries[index].outcome.clone().filter(|_| self.plan[function].effects.cycle > 0) {
                Some(outcome) => {
                    self.give_up_if(
                        !outcome.damage.is_wild && outcome.damage.clone().include(&damage),
                        "a recursive function does more than was found",
                    );
                    self.give_up_if(
                        damage.touched.iter().any(|id| {
                            (id.0 as usize) < outcome.damage.known && !outcome.damage.touched.contains(id)
                        }),
                        "a recursive function does more than was found",
                    );
                    outcome
                }
                None => Outcome {
                    postcondition: exit.as_ref().map(|exit| self.postcondition(index, exit, &damage)),
                    damage,
                },
            };
        let postcondition = outcome.postcondition.as_ref().map(|known| self.clause(index, known));
        if let Some(exit) = exit {
            let proofs = postcondition
                .as_ref()
                .and_then(|goals| self.prove_each(&exit, &goals.linear, &goals.congruences));
            self.give_up_if(proofs.is_none(), "a postcondition does not hold");
            self.log.record([], || Step::Fulfil {
                case: exit.id,
                within: 0,
                proofs: proofs.unwrap_or_default(),
            });
        }
        self.log.contract_at(step).postcondition =
            postcondition.iter().map(|clause| self.translate(clause)).collect::<Vec<_>>();
        self.summaries[index].outcome = Some(outcome);
        id
    }

    /// Completes the contracts, now that all trackers have been declared.
    pub(super) fn list_fates(&mut self) {
        for stated in &self.stated {
            let (summary, trackers) = (&self.summaries[stated.summary], &self.semantics.trackers);
            if let Some(Outcome { damage, .. }) = &summary.outcome {
                self.log.contract_at(stated.step).trackers =
                    damage.fates(trackers, &summary.kind.given, trackers.harms[summary.function.index()]);
            }
        }
    }
}
