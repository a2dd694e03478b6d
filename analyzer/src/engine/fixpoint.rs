//! Searches for a loop invariant: upward with delayed widening, then downward. The log is off throughout.

use super::loops::Site;
use super::partition::Key;
use super::rates::Growth;
use super::{Case, Engine, Pending};
use crate::forms::set;
use crate::shape::Shape;

/// Loops nested deeper than this start from their last invariant, or the work would be exponential.
/// A thrifty walk begins to do so one level sooner.
const MAX_FRESH_DEPTH: usize = 2;
/// The most cases that an invariant may have.
const MAX_CELLS: usize = 64;

/// One case of a candidate invariant.
pub struct Cell {
    pub key: Key,
    pub case: Case,
    /// How often it has grown.
    growths: usize,
    /// What one round from it brings back to the head; `None` until that has been run.
    back: Option<Vec<(Key, Case)>>,
    /// What leaves the loop in that round.
    pub exits: Pending,
}

pub struct Candidate {
    pub cells: Vec<Cell>,
    /// What holds on entry of the variables that the loop does not write, and so holds throughout.
    frame: Shape,
    entry: Shape,
}

impl Engine<'_, '_> {
    pub(super) fn search(&mut self, site: Site<'_>, entries: &[(Key, Case)]) -> Candidate {
        let base = self.cells(entries.to_vec());
        let frame = self.merge(base.iter().map(|cell| cell.case.clone()).collect(), 1).remove(0).shape;
        let entries: Vec<(Key, Case)> = base.iter().map(|cell| (cell.key, cell.case.clone())).collect();
        let mut candidate = Candidate { cells: base, entry: frame.clone(), frame };

        let deep = (self.depth > MAX_FRESH_DEPTH - usize::from(self.precision.is_thrifty())
            || self.hurried())
            && self.precision.predicates == 0;
        let warm = deep && self.recall(site, &mut candidate);
        let widened = self.ascend(site, &mut candidate);
        if (widened || !warm) && !self.hurried() {
            self.descend(site, &entries, &mut candidate);
        }
        if deep {
            let memory = (candidate.cells[0].case.shape.clone(), self.touched[site.touched..].to_vec());
            self.remembered.insert((self.context, site.component.head), memory);
        }
        candidate
    }

    /// Goes on from a candidate that `escaped` cases turned out not to lie within.
    pub(super) fn resume(&mut self, site: Site<'_>, candidate: &mut Candidate, escaped: Vec<(Key, Case)>) {
        candidate.frame = Shape::top();
        self.grow(site, candidate, escaped);
        self.ascend(site, candidate);
    }

    fn narrow_frame(&mut self, site: Site<'_>, candidate: &mut Candidate) {
        let written = self.written(site);
        candidate.frame.project(&written, &self.budget, &mut self.log);
    }

    /// The hull of the cases with each key.
    fn cells(&mut self, mut cases: Vec<(Key, Case)>) -> Vec<Cell> {
        let keys = set(cases.iter().map(|case| case.0));
        let cell = |key| {
            let alike = cases.extract_if(.., |case| case.0 == key).map(|case| case.1).collect();
            let case = self.merge(alike, 1).remove(0);
            Cell { key, case, growths: 0, back: None, exits: Pending::new() }
        };
        keys.into_iter().map(cell).collect()
    }

    /// Starts from what the loop's own variables satisfied at the last visit.
    fn recall(&mut self, site: Site<'_>, candidate: &mut Candidate) -> bool {
        let Some((last, touched)) = self.remembered.get(&(self.context, site.component.head)).cloned() else {
            return false;
        };
        self.touch(touched);
        self.narrow_frame(site, candidate);
        let mut before = Case { shape: candidate.frame.clone(), ..candidate.cells[0].case.clone() };
        let written = self.written(site);
        let own = last.facts_of(written.iter().copied()).map(|fact| fact.constraint.clone());
        if !before.shape.suppose(own, &mut self.log) {
            return false;
        }
        let cell = &mut candidate.cells[0];
        if self.is_within(&cell.case, &before) {
            cell.case = before;
        } else {
            // The values that the entry is related to stay as they were then, so that the hull finds the
            // relation again: `p == 4*i + j` from `i == 0 && p == j` and `p == 4*i && j == 0`.
            let linked = cell.case.shape.related(&written);
            let mut earlier = before.clone();
            let facts = last.facts_of(linked).map(|fact| fact.constraint.clone());
            if !earlier.shape.suppose(facts, &mut self.log) {
                earlier = before;
            }
            cell.case = self.join(cell.case.clone(), earlier);
        }
        cell.growths = self.precision.delay;
        true
    }

    fn run_cell(&mut self, site: Site<'_>, cell: &mut Cell) -> Vec<(Key, Case)> {
        cell.exits.clear();
        let back = self.round(site, vec![cell.case.clone()], &mut cell.exits);
        cell.back.insert(self.classify(site, back)).clone()
    }

    fn covers(&mut self, cells: &[Cell], (key, case): &(Key, Case)) -> bool {
        cells.iter().any(|cell| cell.key == *key && self.is_within(case, &cell.case))
    }

    /// Grows the candidate until it is inductive. Returns whether it had to grow.
    fn ascend(&mut self, site: Site<'_>, candidate: &mut Candidate) -> bool {
        let mut grew = false;
        while let Some(cell) = candidate.cells.iter_mut().find(|cell| cell.back.is_none()) {
            let mut back = self.run_cell(site, cell);
            self.give_up_if(candidate.cells.len() > MAX_CELLS, "too many cases");
            if self.stopped() {
                break;
            }
            back.retain(|case| !self.covers(&candidate.cells, case));
            grew |= !back.is_empty();
            self.grow(site, candidate, back);
        }
        grew
    }

    fn grow(&mut self, site: Site<'_>, candidate: &mut Candidate, cases: Vec<(Key, Case)>) {
        if !cases.is_empty() {
            self.narrow_frame(site, candidate);
        }
        // A round may lose a relation that it does not disturb, and then it is no use restoring that.
        for (_, case) in &cases {
            self.keep_entailed(&mut candidate.frame, &case.shape);
        }
        for new in self.cells(cases) {
            let Some(cell) = candidate.cells.iter_mut().find(|cell| cell.key == new.key) else {
                candidate.cells.push(new);
                continue;
            };
            let back = new.case.shape.clone();
            let mut larger = self.join(cell.case.clone(), new.case);
            let delay = if self.hurried() { 0 } else { self.precision.delay };
            if let Some(widenings) = cell.growths.checked_sub(delay) {
                let may_restore = self.widen(Some(site), &cell.case, &mut larger, widenings);
                if may_restore {
                    self.restore(&mut larger.shape, &candidate.frame);
                }
                if widenings == 0 && delay > 0 && self.precision.predicates == 0 {
                    let (entry, old) = (&candidate.entry, &cell.case.shape);
                    let guesses =
                        self.guess_rates(&Growth { entry, old, back: &back, widened: &larger.shape });
                    let mut guessed = larger.shape.clone();
                    if guessed.suppose(guesses, &mut self.log) {
                        larger.shape = guessed;
                    }
                }
            }
            (cell.case, cell.back) = (larger, None);
            cell.growths += 1;
        }
    }

    /// Drops the constraints of `shape` that `other` does not satisfy.
    fn keep_entailed(&mut self, shape: &mut Shape, other: &Shape) {
        for block in shape.blocks(shape.differing(other)).into_iter().cloned().collect::<Vec<_>>() {
            let constraints = block.facts().iter().map(|fact| fact.constraint.clone());
            let kept: Vec<_> =
                constraints.filter(|goal| other.entails(goal, &mut self.log).is_some()).collect();
            if kept.len() < block.facts().len() {
                shape.remove_block(block.vars()[0]);
                shape.suppose(kept, &mut self.log);
            }
        }
    }

    /// Adds to `shape` what it has lost of `frame`.
    fn restore(&mut self, shape: &mut Shape, frame: &Shape) {
        let mut restored = shape.clone();
        let lost = frame.facts_of(frame.differing(shape)).map(|fact| fact.constraint.clone());
        if restored.suppose(lost, &mut self.log) {
            *shape = restored;
        }
    }

    /// Replaces the invariant by the hull of the entries and one round from it, while that stays inductive.
    fn descend(&mut self, site: Site<'_>, entries: &[(Key, Case)], candidate: &mut Candidate) {
        for _ in 0..self.precision.narrowings {
            if self.stopped() || candidate.cells.iter().all(|cell| cell.growths <= self.precision.delay) {
                return;
            }
            let back = candidate.cells.iter().flat_map(|cell| cell.back.iter().flatten());
            let mut cells = self.cells(entries.iter().chain(back).cloned().collect());
            let mut smaller = cells.len() < candidate.cells.len();
            for cell in &mut cells {
                let Some(old) = candidate.cells.iter().find(|old| old.key == cell.key) else { return };
                // A budgeted hull may lose what the invariant had.
                self.restore(&mut cell.case.shape, &old.case.shape);
                cell.growths = old.growths;
                smaller |= !self.is_within(&old.case, &cell.case);
            }
            if !smaller {
                return;
            }
            let back: Vec<_> = cells.iter_mut().flat_map(|cell| self.run_cell(site, cell)).collect();
            if !back.iter().all(|case| self.covers(&cells, case)) {
                return;
            }
            candidate.cells = cells;
        }
    }
}
