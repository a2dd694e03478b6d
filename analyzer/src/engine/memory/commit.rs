//! Applies the chosen rules to a case.

use super::Choice;
use certanalyze_checker::memory::{ALIVE, OBJECT, Region, TrackerId};
use certanalyze_checker::proof::{MemoryStep, Step};
use certanalyze_domain::{Empty, Fact, Id, Int, LinearForm, Recorder, Var};
use certanalyze_frontend::ir::MemoryOp;

use crate::engine::{Case, Engine};
use crate::forms::{self, at_most_zero, plus};
use crate::log::cite;

impl Engine<'_, '_> {
    /// Records the step, and brings `case` to the state after it.
    pub(super) fn commit(
        &mut self,
        case: &mut Case,
        choice: Choice<'_>,
        (span, proofs): (Option<(i128, i128)>, Vec<Id>),
        broken: Vec<TrackerId>,
    ) -> Result<(), Empty> {
        let Choice { access, region, rules, .. } = choice;
        let name = if let Region::Allocated(name) = region { Some(name) } else { None };
        let allocated = name.filter(|_| matches!(access.op, MemoryOp::Allocate { .. }));
        let count = rules.iter().map(|rule| rule.2.learned.len() + rule.2.assigned.len()).sum::<usize>()
            + if allocated.is_some() { 3 } else { 0 };
        let made: Vec<Id> = (0..count).map(|_| self.log.reserve()).collect();
        let cited = |ids: &[Id]| ids.iter().copied().map(cite).collect();
        self.log.record(made.iter().copied(), || {
            let rules = rules.iter().map(|rule| (rule.0.clone(), cited(&rule.1))).collect();
            Step::Memory(Box::new(MemoryStep { case: case.id, region, span, proofs: cited(&proofs), rules }))
        });
        case.id = self.log.open();

        let (mut made, mut learned) = (made.into_iter(), Vec::new());
        let mut next = || made.next().expect("an id was reserved for each fact");
        if let Some(name) = allocated {
            self.drop_region(case, name);
            let object = forms::form(&access.results[0]);
            let constraint = at_most_zero(plus(&-&object, self.program.objects.len() as i64 + 1));
            learned.push(Fact { constraint, id: next() });
            self.assign_ghost(case, name, OBJECT, &object, next());
            self.assign_ghost(case, name, ALIVE, &LinearForm::constant(Int::ONE), next());
        }
        for (_, _, effect) in &rules {
            for constraint in effect.learned.iter().map(forms::constraint) {
                learned.extend(self.without_lane_bound(case, Fact { constraint, id: next() }));
            }
            for (id, (index, value)) in
                effect.kept.iter().flat_map(|id| effect.assigned.iter().map(move |entry| (*id, entry)))
            {
                self.assign_ghost(case, id, *index, &forms::form(value), next());
            }
        }
        match name.filter(|_| matches!(access.op, MemoryOp::Free { .. })) {
            Some(name) => self.drop_region(case, name),
            None if allocated.is_none() => self.drop_trackers(case, broken),
            None => {}
        }
        case.shape.add(learned, &mut self.log)?;
        if let [_, offset, _, _] = &access.results[..] {
            self.note_alignment(case, Var(offset.terms()[0].0.0));
        }
        Ok(())
    }

    /// Puts a number in place of a lane's bound in `fact`, or gives nothing if that says no more than a type.
    fn without_lane_bound(&mut self, case: &Case, fact: Fact) -> Option<Fact> {
        let form = &fact.constraint.form;
        let Some((bound, k)) = form.terms().iter().find(|term| self.semantics.trackers.is_lane_bound(term.0))
        else {
            return Some(fact);
        };
        let term = LinearForm::var(*bound).scaled(k);
        let [_, limit] = self.limits_under(case, &[], &-&term).ok()?;
        let limit = limit?;
        let constraint = at_most_zero(plus(&(form - &term), -&limit.value));
        let id = self.log.combine(&[(Int::ONE, fact.id), (Int::ONE, limit.id)], &Int::ONE);
        (!crate::readable::follows_from_types(self.program, &constraint.form))
            .then_some(Fact { constraint, id })
    }
}
