//! Searches for contracts. The log is off throughout.
//!
//! A summary is made when a call first needs it, from what the caller knows, and serves each later call
//! that its precondition covers. A recursive call uses the postcondition so far, and widens the precondition.

use std::hash::BuildHasher;

use certanalyze_checker::memory::Region;
use certanalyze_checker::proof::Fate;
use certanalyze_domain::{Constraint, Int, LinearForm, Var};
use certanalyze_frontend::ir::{FunctionId, VarId};

use super::calls::Call;
use super::damage::Damage;
use super::widening::MAX_WIDENINGS;
use super::{Case, Engine};
use crate::forms::{dim, old, set, substitute, zero};
use crate::readable;
use crate::shape::Shape;

/// A function gets summaries for this many kinds of call, and all further kinds share theirs.
const MAX_KINDS: usize = 24;
/// The same, where constant arguments tell kinds apart.
const MAX_TABULATED: usize = 400;
/// Of the summaries for one kind, the first take a caller's state as it is, the next ones extrapolate,
/// then they drop whatever moves, and the last one needs nothing.
const GENERATIONS: [usize; 3] = [2, 7, 12];
/// A postcondition relates new values to old ones for at most this many variables.
const MAX_REMEMBERED: usize = 6;
/// The search nests one iteration for each function of a cycle, so longer cycles get trivial contracts.
const MAX_CYCLE: usize = 3;

/// What calls must have in common to share a summary.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Kind {
    /// The regions that the precondition may describe, in order.
    pub given: Vec<Region>,
    /// The arguments that are constant and tell kinds apart.
    constants: Vec<Option<Int>>,
}

/// What a call does.
#[derive(Clone, Default)]
pub struct Outcome {
    /// `None` if it does not return.
    pub postcondition: Option<Case>,
    pub damage: Damage,
}

pub struct Summary {
    pub function: FunctionId,
    pub kind: Kind,
    pub precondition: Case,
    /// `None` until the function has been run. A recursive one always has an outcome.
    pub outcome: Option<Outcome>,
    /// Whether it is still being searched for.
    open: bool,
    /// Whether a call has relied on it in the current round of that search.
    used: bool,
    /// How often a call has enlarged its precondition.
    growths: usize,
}

impl Engine<'_, '_> {
    /// A summary whose precondition covers the call.
    pub(super) fn summary_for(&mut self, case: &Case, call: &Call<'_>) -> usize {
        let (function, cycle) = (call.callee, self.plan[call.callee].effects.cycle);
        let is_trivial =
            cycle > 0 && (self.precision.trivial_contracts || cycle > MAX_CYCLE || self.hurried());
        let kind = if is_trivial { Kind::default() } else { self.kind_of(case, call) };
        let known = self.entry_state(case, call, &kind.given);
        let mut family: Vec<usize> = (0..self.summaries.len()).collect();
        family.retain(|index| {
            (self.summaries[*index].function, &self.summaries[*index].kind) == (function, &kind)
        });
        for &index in &family {
            let before = self.summaries[index].precondition.clone();
            let covers = self.is_within(&known, &before);
            if !covers && self.summaries[index].open {
                let widenings = self.summaries[index].growths.checked_sub(self.precision.delay + 1);
                self.summaries[index].precondition = self.extrapolate(before, known.clone(), widenings);
                self.summaries[index].growths += 1;
            }
            if covers || self.summaries[index].open {
                self.summaries[index].used = true;
                return index;
            }
        }
        let latest = family.last().map(|index| self.summaries[*index].precondition.clone());
        let precondition = match (latest, family.len()) {
            (_, age) if is_trivial || age >= GENERATIONS[2] => Case::top(),
            (Some(latest), age) if age >= GENERATIONS[1] || self.hurried() => {
                self.extrapolate(latest, known, Some(MAX_WIDENINGS))
            }
            (Some(latest), age) if age >= GENERATIONS[0] => {
                self.extrapolate(latest, known, (age - GENERATIONS[0]).checked_sub(1))
            }
            _ => known,
        };
        let outcome = (cycle > 0).then(|| Outcome {
            postcondition: is_trivial.then(Case::top),
            damage: Damage { is_wild: is_trivial, ..Damage::default() },
        });
        let (index, open) = (self.summaries.len(), cycle > 0 && !is_trivial);
        self.summaries.push(Summary { function, kind, precondition, outcome, open, used: false, growths: 0 });
        if open {
            self.solve(index);
        }
        index
    }

    fn kind_of(&mut self, case: &Case, call: &Call<'_>) -> Kind {
        let tabulates = self.precision.tabulates && self.plan[call.callee].effects.cycle > 0;
        let passed = self.program[call.callee].parameters.iter().zip(call.arguments);
        let constant = |(to, value): (&VarId, _)| {
            self.constant(case, value).filter(|_| tabulates || self.plan.holds_object[to.index()])
        };
        let kind = Kind { constants: passed.map(constant).collect(), given: self.footprint(case, call) };
        let mut kinds: Vec<&Kind> = Vec::new();
        for summary in self.summaries.iter().filter(|summary| summary.function == call.callee) {
            if !kinds.contains(&&summary.kind) {
                kinds.push(&summary.kind);
            }
        }
        let most = if tabulates {
            MAX_TABULATED
        } else if self.hurried() {
            2
        } else {
            MAX_KINDS
        };
        if kinds.len() < most || kinds.contains(&&kind) { kind } else { Kind::default() }
    }

    /// A case that contains both. With `widenings`, a chain of them ends.
    fn extrapolate(&mut self, before: Case, more: Case, widenings: Option<usize>) -> Case {
        let mut larger = self.join(before.clone(), more);
        if let Some(widenings) = widenings {
            self.widen(None, &before, &mut larger, widenings);
        }
        larger
    }

    /// Finds the outcome of a recursive function, upward and then one step downward.
    fn solve(&mut self, index: usize) {
        let mut growths: usize = 0;
        let found = loop {
            // Those found in the last round may rest on the outcome as it was.
            self.summaries.truncate(index + 1);
            let (known, summary) = (self.semantics.trackers.all.len(), &mut self.summaries[index]);
            summary.used = false;
            summary.outcome.get_or_insert_default().damage.known = known;
            let entry_growths = summary.growths;
            let found = self.run_summary(index);
            let mut outcome = self.summaries[index].outcome.take().unwrap_or_default();
            let mut grew = outcome.damage.include(&found.damage) || self.semantics.trackers.all.len() > known;
            outcome.postcondition = match (outcome.postcondition, found.postcondition.clone()) {
                (before, None) => before,
                (Some(before), Some(found)) if self.is_within(&found, &before) => Some(before),
                (before, Some(found)) => {
                    (grew, growths) = (true, growths + 1);
                    let widenings = growths.checked_sub(self.precision.delay + 3);
                    Some(
                        before
                            .into_iter()
                            .fold(found, |found, before| self.extrapolate(before, found, widenings)),
                    )
                }
            };
            let summary = &mut self.summaries[index];
            summary.outcome = Some(outcome);
            if (summary.growths == entry_growths && !(grew && summary.used)) || self.stopped() {
                break found.postcondition;
            }
        };
        if let Some(narrower) = found.filter(|_| growths >= self.precision.delay + 3 && !self.stopped()) {
            self.narrow(index, narrower);
        }
        self.summaries[index].open = false;
        self.drop_repeats(index);
    }

    /// Drops from the postcondition what the precondition says of the old values.
    fn drop_repeats(&mut self, index: usize) {
        let remembered = self.remembered_by(self.summaries[index].function);
        let Summary { precondition, outcome: Some(Outcome { postcondition: Some(after), .. }), .. } =
            &mut self.summaries[index]
        else {
            return;
        };
        let on_entry = |var: Var| {
            remembered.iter().find(|it| old(self.program, **it) == var).map(|it| LinearForm::var(dim(*it)))
        };
        let mut news = readable::tidy(after.shape.constraints());
        news.retain(|row| {
            let before = Constraint::new(substitute(&row.form, on_entry), row.relation);
            !row.form.vars().all(|var| on_entry(var).is_some())
                || precondition.shape.entails(&before, &mut self.log).is_none()
        });
        after.shape = Shape::top();
        after.shape.suppose(news, &mut self.log);
    }

    fn narrow(&mut self, index: usize, narrower: Case) {
        self.summaries.truncate(index + 1);
        let summary = &mut self.summaries[index];
        let (precondition, growths, wide) =
            (summary.precondition.clone(), summary.growths, summary.outcome.clone());
        summary.outcome.get_or_insert_default().postcondition = Some(narrower.clone());
        let found = self.run_summary(index).postcondition;
        if self.summaries[index].growths != growths
            || found.is_some_and(|found| !self.is_within(&found, &narrower))
        {
            self.summaries.truncate(index + 1);
            (self.summaries[index].precondition, self.summaries[index].outcome) = (precondition, wide);
        }
    }

    /// Runs the function once from the summary's precondition.
    pub(super) fn run_summary(&mut self, index: usize) -> Outcome {
        let mut start = self.summaries[index].precondition.clone();
        start.shape.suppose(self.memories(self.summaries[index].function), &mut self.log);
        let (exit, damage) = self.run_contract(index, start);
        Outcome { postcondition: exit.map(|exit| self.postcondition(index, &exit, &damage)), damage }
    }

    /// The variables whose values at the entry the postcondition may mention.
    pub(super) fn remembered_by(&self, function: FunctionId) -> Vec<VarId> {
        let plan = &self.plan[function];
        let is_result_pointer =
            self.program[function].results.iter().any(|var| self.plan.holds_object[var.index()]);
        let is_useful = |var: &&VarId| {
            !plan.liveness.unused.contains(var)
                && (is_result_pointer || !self.plan.is_pointer_part(self.program, **var))
        };
        self.program[function]
            .parameters
            .iter()
            .chain(&plan.effects.writes)
            .filter(is_useful)
            .take(MAX_REMEMBERED)
            .copied()
            .collect()
    }

    /// `old(v) - v = 0` for each remembered variable.
    pub(super) fn memories(&self, function: FunctionId) -> Vec<Constraint> {
        let unchanged = |var| zero(&LinearForm::var(old(self.program, var)) - &LinearForm::var(dim(var)));
        self.remembered_by(function).into_iter().map(unchanged).collect()
    }

    /// The hull of the cases at the function's exit, and what it did to memory on the way.
    pub(super) fn run_contract(&mut self, index: usize, mut start: Case) -> (Option<Case>, Damage) {
        let function = self.summaries[index].function;
        let unused: Vec<Var> = self.plan[function].liveness.unused.iter().copied().map(dim).collect();
        self.forget(&mut start, &unused);
        let damage = Damage { known: self.semantics.trackers.all.len(), ..Damage::default() };
        let outside = (
            std::mem::take(&mut self.depth),
            std::mem::replace(&mut self.context, rustc_hash::FxBuildHasher.hash_one((function, index))),
            std::mem::take(&mut self.touched),
            std::mem::replace(&mut self.damage, damage),
        );
        let exits = self.run_function(function, vec![start]);
        let exit = self.merge(exits, 1).pop();
        (self.depth, self.context, self.touched) = (outside.0, outside.1, outside.2);
        (exit, std::mem::replace(&mut self.damage, outside.3))
    }

    /// What `exit` says of the results and of all that may have changed, in terms that a caller has too.
    pub(super) fn postcondition(&mut self, index: usize, exit: &Case, damage: &Damage) -> Case {
        let Summary { function, kind, precondition, outcome, .. } = &self.summaries[index];
        let (program, trackers) = (self.program, &self.semantics.trackers);
        let mut damage = damage.clone();
        if let Some(outcome) = outcome.as_ref().filter(|_| self.plan[*function].effects.cycle > 0) {
            damage.include(&outcome.damage);
        }
        let fate = |id| damage.fate(trackers, &kind.given, id);
        let changed =
            kind.given.iter().flat_map(|region| trackers.of(*region)).filter(|id| fate(*id) == Fate::Changed);
        let variables = program[*function].results.iter().chain(&self.plan[*function].effects.writes);
        let mut news: Vec<Var> =
            variables.copied().map(dim).chain(changed.flat_map(|id| trackers.dims(id))).collect();
        news.extend(self.remembered_by(*function).into_iter().map(|var| old(program, var)));
        let mut keep = exit.shape.related(&news);
        keep.retain(|var| match trackers.ghost(*var).map(|ghost| fate(ghost.0)) {
            None | Some(Fate::Changed) => true,
            Some(Fate::Kept) => precondition.shape.constrains(*var),
            Some(Fate::Lost) => false,
        });
        self.quietly(|engine| engine.restricted(exit, &set(keep)))
    }
}
