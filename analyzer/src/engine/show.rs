//! Chooses the invariant to report for each source loop, and proves it at every arrival there.

use certanalyze_checker::proof::Step;
use certanalyze_domain::{Fact, Var};
use certanalyze_frontend::ir::LoopId;

use super::distances::{Measure, in_offsets};
use super::{Case, Engine};
use crate::forms::{at_most_zero, checker_constraint, complement, dim, is_equality, set, variable};
use crate::readable;

/// An invariant is shown with at most this many cases.
const MAX_SHOWN: usize = 6;
/// More arrivals than this are not compared in pairs.
const MAX_COMPARED: usize = 24;

/// A case to show, and the arrivals that lie in it.
type Group = (Case, Vec<Case>);

impl Engine<'_, '_> {
    pub(super) fn show_invariants(&mut self) {
        let mut arrivals = std::mem::take(&mut self.arrivals);
        if self.failure.is_some() {
            return;
        }
        arrivals.sort_by_key(|arrival| arrival.0);
        for at_one_loop in arrivals.chunk_by(|a, b| a.0 == b.0) {
            let cases: Vec<Case> = at_one_loop.iter().map(|arrival| arrival.1.clone()).collect();
            let at = at_one_loop[0].0;
            let measures = self.quietly(|engine| engine.measures(at, &cases));
            for (shown, members) in self.quietly(|engine| engine.groups(at, cases, &measures)) {
                self.show(&shown, &members, &measures);
            }
        }
    }

    fn show(&mut self, shown: &Case, members: &[Case], measures: &[Measure]) {
        let mut linear = in_offsets(readable::constraints(self.program, shown.shape.constraints()), measures);
        let mut congruences = readable::congruences(&shown.grid.0);
        congruences.retain(|row| row.form.vars().all(|var| variable(self.program, var).is_some()));
        let mut proofs = Vec::new();
        while let Some(member) = members.get(proofs.len()) {
            if let Some(found) = self.prove_each(member, &linear, &congruences) {
                proofs.push(found);
                continue;
            }
            // What rounding to integers added cannot be shown by inclusion alone.
            linear.retain(|goal| member.shape.entails(goal, &mut self.log).is_some());
            congruences.retain(|goal| self.prove_congruence(member, goal).is_some());
            proofs.clear();
        }
        let measures: Vec<&Measure> =
            measures.iter().filter(|measure| linear.iter().any(|goal| measure.is_used_by(goal))).collect();
        let mut facts: Vec<_> = measures.iter().flat_map(|measure| self.declaration(measure)).collect();
        facts.extend(linear.iter().map(checker_constraint));
        facts.extend(congruences.iter().map(|row| self.congruence_constraint(row)));
        for (member, own) in members.iter().zip(proofs) {
            let declared: Option<Vec<_>> = measures
                .iter()
                .map(|measure| {
                    self.prove_each(
                        member,
                        std::slice::from_ref(&measure.same_object),
                        measure.whole.as_slice(),
                    )
                })
                .collect();
            self.give_up_if(declared.is_none(), "a shown invariant does not hold");
            let proofs = declared.into_iter().flatten().flatten().chain(own).collect();
            self.log.record([], || Step::Show { case: member.id, facts: facts.clone(), proofs });
        }
    }

    fn groups(&mut self, at: LoopId, arrivals: Vec<Case>, measures: &[Measure]) -> Vec<Group> {
        // The variables that the loop mentions, and those related to them.
        let mentioned: Vec<Var> = self.plan.loop_mentions[at.index()].iter().copied().map(dim).collect();
        let visible = |var: &Var| {
            variable(self.program, *var)
                .is_some_and(|var| self.program[at].visible.binary_search(&var).is_ok())
        };
        let keep = set(arrivals
            .iter()
            .flat_map(|case| case.shape.related(&mentioned))
            .filter(visible)
            .chain(measures.iter().map(|measure| measure.dim)));
        let visible_part = |case: Case| {
            let mut measured = case.clone();
            measured.shape.suppose(measures.iter().map(Measure::definition), &mut self.log);
            (self.restricted(&measured, &keep), vec![case])
        };
        let mut groups: Vec<Group> = arrivals.into_iter().map(visible_part).collect();

        let limit = if self.precision.cases > 1 { MAX_SHOWN } else { 1 };
        if limit > 1 && groups.len() <= MAX_COMPARED {
            groups = self.stitch(groups);
        }
        if groups.len() > limit {
            groups = groups.into_iter().reduce(|a, b| self.unite(a, b)).into_iter().collect();
        }
        // A case that says nothing makes the others pointless.
        let is_vacuous = |case: &Case| {
            case.grid.0.is_empty() && readable::constraints(self.program, case.shape.constraints()).is_empty()
        };
        match groups.iter().find(|group| is_vacuous(&group.0)).map(|group| group.0.clone()) {
            Some(vacuous) => vec![(vacuous, groups.into_iter().flat_map(|group| group.1).collect())],
            None => groups,
        }
    }

    fn unite(&mut self, (a, mut members): Group, (b, more): Group) -> Group {
        members.extend(more);
        (self.join(a, b), members)
    }

    /// Unites groups wherever that loses nothing.
    fn stitch(&mut self, groups: Vec<Group>) -> Vec<Group> {
        let mut kept: Vec<Group> = Vec::new();
        for mut group in groups {
            while let Some(index) = kept.iter().rposition(|other| self.is_seamless(&other.0, &group.0)) {
                group = self.unite(kept.remove(index), group);
            }
            kept.push(group);
        }
        kept
    }

    /// Whether the hull has no integer point that neither case has.
    fn is_seamless(&mut self, a: &Case, b: &Case) -> bool {
        let hull = self.join(a.clone(), b.clone());
        let keeps_grids = [a, b]
            .iter()
            .all(|side| self.is_within(&Case { shape: side.shape.clone(), ..hull.clone() }, side));
        keeps_grids
            && a.shape.constraints().iter().all(|constraint| {
                let opposite = is_equality(constraint).then(|| complement(&-&constraint.form));
                [complement(&constraint.form)].into_iter().chain(opposite).all(|outside| {
                    let (mut rest, fact) = (hull.clone(), Fact::unnamed(at_most_zero(outside)));
                    self.try_constrain(&mut rest, vec![fact]).is_err()
                        || rest.shape.is_included_in(&b.shape, &mut self.log)
                })
            })
    }
}
