//! Takes cases through a loop: peels its first rounds, finds an invariant, and has it checked.

use certanalyze_checker::proof::{InvariantId, Step};
use certanalyze_checker::{Atom, FactId};
use certanalyze_domain::{Constraint, Var};
use certanalyze_frontend::ir::FunctionId;

use super::fixpoint::Candidate;
use super::partition::Key;
use super::{Case, Engine, Pending};
use crate::forms::{checker_constraint, dim, set};
use crate::grid::Congruence;
use crate::log::cite;
use crate::plan::Component;

/// Peeling multiplies the work at each level, so it stops at this depth.
const MAX_PEELED_DEPTH: usize = 2;
/// How often a recorded round may disagree with the search before the walk gives up.
const MAX_RETRIES: usize = 40;

/// The work that a nest of loops may take before it hurries: this much, and this much again for each edge.
const LOOP_WORK: (u64, u64) = (300_000, 500);

/// A loop in a function.
#[derive(Clone, Copy)]
pub struct Site<'c> {
    pub function: FunctionId,
    pub component: &'c Component,
    /// Where the trackers that it changes begin in the engine's list.
    pub touched: usize,
}

/// One case of an invariant, as the checker knows it.
struct Stated {
    key: Key,
    linear: Vec<Constraint>,
    congruences: Vec<Congruence>,
}

impl Engine<'_, '_> {
    pub(super) fn run_loop(&mut self, function: FunctionId, component: &Component, pending: &mut Pending) {
        let site = Site { function, component, touched: self.touched.len() };
        let (first, last) = (component.nodes[0], component.nodes[component.nodes.len() - 1]);
        let inside: Vec<_> = pending
            .range(first..=last)
            .map(|entry| *entry.0)
            .filter(|node| component.contains(*node))
            .collect();
        let mut inside: Pending = inside.iter().filter_map(|node| pending.remove_entry(node)).collect();
        let mut entries = inside.remove(&component.head).unwrap_or_default();
        let outer_pace = self.pace;
        if self.precision.must_finish {
            self.pace.get_or_insert((self.log.meter.work, LOOP_WORK.0 + LOOP_WORK.1 * component.size as u64));
        }
        self.depth += 1;
        if !inside.is_empty() {
            // Jumps into the body run as far as the head.
            entries.extend(self.finish_round(site, inside, pending));
        }
        let entries = self.peel(site, entries, pending);
        if !entries.is_empty() && !self.stopped() {
            self.iterate(site, entries, pending);
        }
        self.note_hurry(function);
        (self.depth, self.pace) = (self.depth - 1, outer_pace);
        if self.depth == 0 {
            self.touched.truncate(site.touched);
            self.scanned.clear();
        }
    }

    /// The dimensions that the loop is known to write so far.
    pub(super) fn written(&mut self, site: Site<'_>) -> Vec<Var> {
        let touched = set(self.touched.drain(site.touched..));
        self.touched.extend(&touched);
        let ghosts = touched.iter().flat_map(|id| self.semantics.trackers.dims(*id));
        let mut written: Vec<Var> = site.component.writes.iter().copied().map(dim).chain(ghosts).collect();
        written.extend(set(written.iter().flat_map(|var| self.products_of(*var))));
        written
    }

    /// Runs the body. Returns the cases that come back to the head, and adds the others to `exits`.
    fn finish_round(&mut self, site: Site<'_>, mut inside: Pending, exits: &mut Pending) -> Vec<Case> {
        self.run_elements(site.function, &site.component.body, &mut inside);
        let back = inside.remove(&site.component.head).unwrap_or_default();
        pour(inside, exits);
        back
    }

    pub(super) fn round(&mut self, site: Site<'_>, cases: Vec<Case>, exits: &mut Pending) -> Vec<Case> {
        let mut inside = Pending::new();
        self.run_node(site.function, site.component.head, cases, &mut inside);
        self.finish_round(site, inside, exits)
    }

    /// Runs the first rounds on their own, and returns the cases that are left at the head.
    fn peel(&mut self, site: Site<'_>, mut cases: Vec<Case>, exits: &mut Pending) -> Vec<Case> {
        let (peeled, unrolled) = (self.precision.peeled, self.precision.unrolled);
        let mut exited = false;
        for round in 0..peeled.max(unrolled) {
            // Past the peeled rounds, only a loop that runs a fixed number of times is followed.
            if cases.is_empty()
                || self.depth > MAX_PEELED_DEPTH
                || (round >= peeled && exited)
                || self.stopped()
            {
                break;
            }
            let mut left = Pending::new();
            cases = self.merge(cases, self.precision.cases);
            cases = self.round(site, cases, &mut left);
            exited |= !left.is_empty();
            pour(left, exits);
        }
        cases
    }

    fn iterate(&mut self, site: Site<'_>, entries: Vec<Case>, exits: &mut Pending) {
        let entries = self.classify(site, entries);
        if entries.is_empty() {
            return;
        }
        let mut candidate = self.quietly(|engine| engine.search(site, &entries));
        if !self.log.on {
            return candidate.cells.into_iter().for_each(|cell| pour(cell.exits, exits));
        }
        // The recorded round should be no more hurried than the last one of the search.
        if let Some((start, allowance)) = self.pace.as_mut().filter(|_| self.depth == 1) {
            *start += (self.log.meter.work - *start) % *allowance;
        }
        // Budgets make the transfer depend on more than its input, so the recorded round may differ.
        for _ in 0..MAX_RETRIES {
            if self.stopped() {
                return;
            }
            let mark = (self.log.mark(), self.alarms.len(), self.arrivals.len(), self.stated.len());
            let mut left = Pending::new();
            let written = self.written(site);
            let escaped = self.certify(site, &entries, (&candidate, &written), &mut left);
            if escaped.is_empty() && self.written(site).len() == written.len() {
                return pour(left, exits);
            }
            self.log.rewind(mark.0);
            self.alarms.truncate(mark.1);
            self.arrivals.truncate(mark.2);
            self.stated.truncate(mark.3);
            self.quietly(|engine| engine.resume(site, &mut candidate, escaped));
        }
        self.give_up_if(true, "an invariant cannot be confirmed");
    }

    /// States the invariant and records one round from it. Returns the cases that do not lie within it.
    fn certify(
        &mut self,
        site: Site<'_>,
        entries: &[(Key, Case)],
        (candidate, written): (&Candidate, &[Var]),
        exits: &mut Pending,
    ) -> Vec<(Key, Case)> {
        let head = site.component.head;
        let (mut made, mut cases, mut stated, mut starts) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut writes = written.to_vec();
        for cell in &candidate.cells {
            // A block that every entry has, and that the loop does not write, passes around the loop.
            let differing = entries.iter().flat_map(|entry| cell.case.shape.differing(&entry.1.shape));
            let changing: Vec<Var> = set(differing.chain(written.iter().copied()));
            // A load binds a ghost that it reads, so a later round may know of one that no entry has.
            let is_new = |var: &Var| {
                self.semantics.trackers.ghost(*var).is_some()
                    && entries.iter().all(|entry| !entry.1.shape.constrains(*var))
            };
            writes.extend(changing.iter().copied().filter(is_new));
            let (mut case, mut linear) = (cell.case.clone(), Vec::new());
            case.shape.relabel(&changing, |constraint| {
                linear.push(constraint.clone());
                made.push(self.log.reserve());
                made[made.len() - 1]
            });
            let mut facts: Vec<_> = linear.iter().map(checker_constraint).collect();
            for row in &mut case.grid.0 {
                row.id = self.log.reserve();
                made.push(row.id);
                facts.push(self.congruence_constraint(row));
            }
            cases.push(facts);
            stated.push(Stated { key: cell.key, linear, congruences: case.grid.0.clone() });
            let mut forks = vec![Vec::new(); self.plan[site.function].edges[head.index()].len()];
            self.open_forks(&case, &mut forks);
            starts.push(forks);
        }
        let from = entries.iter().map(|entry| entry.1.id).collect();
        self.log.record(made, || Step::Invariant {
            from,
            node: head,
            writes: set(writes).iter().filter_map(|var| Atom(var.0).as_leaf()).collect(),
            cases,
        });
        let invariant = self.log.next_invariant();

        let mut arriving = entries.to_vec();
        for forks in starts {
            let mut inside = Pending::new();
            self.run_forks(site.function, head, forks, &mut inside);
            let back = self.finish_round(site, inside, exits);
            arriving.extend(self.classify(site, back));
        }
        arriving.retain(|(key, case)| self.include(case, *key, invariant, &stated).is_none());
        arriving
    }

    fn include(&mut self, case: &Case, key: Key, invariant: InvariantId, stated: &[Stated]) -> Option<()> {
        let within = stated.iter().position(|stated| stated.key == key)?;
        let proofs = self.prove_each(case, &stated[within].linear, &stated[within].congruences)?;
        self.log.record([], || Step::Include { case: case.id, invariant, within: within as u32, proofs });
        Some(())
    }

    pub(super) fn prove_each(
        &mut self,
        case: &Case,
        linear: &[Constraint],
        congruences: &[Congruence],
    ) -> Option<Vec<FactId>> {
        let mut proofs = Vec::new();
        for goal in linear {
            proofs.push(cite(case.shape.entails(goal, &mut self.log)?));
        }
        for goal in congruences {
            let holds =
                goal.form.is_constant() && goal.form.constant_term().mod_floor(&goal.modulus).is_zero();
            proofs.push(cite(if holds { self.log.trivial() } else { self.prove_congruence(case, goal)? }));
        }
        Some(proofs)
    }
}

fn pour(from: Pending, into: &mut Pending) {
    for (node, cases) in from {
        into.entry(node).or_default().extend(cases);
    }
}
