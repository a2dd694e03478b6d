//! Explores paths: takes a run, keeps its decisions up to some point, and solves for inputs that
//! decide otherwise there. Failures come first, then the edges taken least.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use certanalyze_domain::{Constraint, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Refuter;
use super::shadow::{Goal, Path, Shadow};
use super::solve::solve;
use crate::forms::{dims, set};

/// A decision of an earlier run to make otherwise. The least comes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    /// How often its goal had been reached or tried when it was queued.
    staleness: u32,
    decision: usize,
    path: usize,
    way: usize,
}

#[derive(Default)]
struct Exploration {
    paths: Vec<Path>,
    queue: BinaryHeap<Reverse<Turn>>,
    visits: FxHashMap<Goal, u32>,
}

impl Exploration {
    fn staleness(&self, goal: Goal) -> u32 {
        let handicap = match goal {
            Goal::Failure(_) => 0,
            Goal::Edge(..) => 1,
            Goal::Turn(..) => 3,
        };
        handicap + self.visits.get(&goal).copied().unwrap_or(0)
    }
}

impl Refuter<'_> {
    pub fn explore(&mut self, open: &mut [bool], allowance: u64) {
        let limit = self.work + allowance;
        let mut exploration = Exploration::default();
        let mut next = Some((Vec::new(), 0));
        while let Some((inputs, settled)) = next.filter(|_| !self.is_done(open, limit)) {
            let mut shadow = Shadow::new(self.program, open, &inputs);
            let run = self.interpreter.run(&mut shadow, (allowance / 64).max(500));
            let Shadow { path, taken, work, .. } = shadow;
            self.work += run.steps + 4 * work;
            self.harvest(&run, &path.inputs, open);
            set(taken).into_iter().for_each(|goal| *exploration.visits.entry(goal).or_default() += 1);
            for (index, decision) in path.decisions.iter().enumerate().skip(settled) {
                for (way, (goal, _)) in decision.others.iter().enumerate() {
                    let turn = Turn {
                        staleness: exploration.staleness(*goal),
                        decision: index,
                        path: exploration.paths.len(),
                        way,
                    };
                    exploration.queue.push(Reverse(turn));
                }
            }
            exploration.paths.push(path);
            next = self.next_inputs(&mut exploration, open, limit);
        }
    }

    /// Inputs for a new path, and the number of its decisions that have been explored already.
    fn next_inputs(
        &mut self,
        exploration: &mut Exploration,
        open: &[bool],
        limit: u64,
    ) -> Option<(Vec<i128>, usize)> {
        while self.work < limit {
            let Reverse(turn) = exploration.queue.pop()?;
            self.work += 2;
            let path = &exploration.paths[turn.path];
            let (goal, wanted) = &path.decisions[turn.decision].others[turn.way];
            let staleness = exploration.staleness(*goal);
            if matches!(goal, Goal::Failure(check) if !open[check.index()]) {
                continue;
            }
            if staleness > 2 * turn.staleness {
                exploration.queue.push(Reverse(Turn { staleness, ..turn }));
                continue;
            }
            *exploration.visits.entry(*goal).or_default() += 1;
            let earlier = path.decisions[..turn.decision]
                .iter()
                .filter(|decision| !decision.is_check || matches!(goal, Goal::Failure(_)));
            if let Some(inputs) =
                self.steer(path, earlier.flat_map(|decision| &decision.held).collect(), wanted)
            {
                return Some((inputs, turn.decision + 1));
            }
        }
        None
    }

    /// The inputs of `path`, changed so that `wanted` holds and `held` still does.
    fn steer(&mut self, path: &Path, mut held: Vec<&Constraint>, wanted: &[Constraint]) -> Option<Vec<i128>> {
        let mut linked: FxHashSet<Var> =
            wanted.iter().flat_map(|constraint| dims(&constraint.form)).collect();
        let mut constraints = wanted.to_vec();
        loop {
            self.work += held.len() as u64;
            let touching: Vec<_> = held
                .extract_if(.., |constraint| dims(&constraint.form).any(|var| linked.contains(&var)))
                .collect();
            if touching.is_empty() {
                break;
            }
            linked.extend(touching.iter().flat_map(|constraint| dims(&constraint.form)));
            constraints.extend(touching.into_iter().cloned());
        }
        // A loop bounds the same form again and again, and only the last bound matters.
        constraints.sort_by(|a, b| {
            (a.relation, a.form.terms(), b.form.constant_term()).cmp(&(
                b.relation,
                b.form.terms(),
                a.form.constant_term(),
            ))
        });
        constraints.dedup_by(|next, kept| {
            next == kept
                || !crate::forms::is_equality(next)
                    && next.relation == kept.relation
                    && next.form.terms() == kept.form.terms()
        });

        let vars = set(linked);
        let unknown = |var: &Var| path.unknowns[var.0 as usize];
        let ranges: Vec<_> =
            vars.iter().map(|var| unknown(var).map(|(_, ty)| (ty.min(), ty.max()))).collect();
        let values = solve(constraints, &vars, &ranges, &mut self.work)?;
        let mut inputs = path.inputs.clone();
        for (var, value) in vars.iter().zip(values) {
            if let Some((position, _)) = unknown(var) {
                inputs[position] = value;
            }
        }
        Some(inputs)
    }
}
