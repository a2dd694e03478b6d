//! An exact, incremental simplex over inequalities.
//!
//! Each inequality `f <= 0` has a slack `s = -f >= 0`; a strict one has `s = -f - δ` for an infinitesimal
//! δ, as in Dutertre and de Moura's solver. A row states `d*basic = c + e*δ + Σ a_j*nonbasic_j` in
//! integers, and nonbasic unknowns sit at 0. A row that cannot be improved is therefore a Farkas
//! combination, ready to be read off. Bland's rule takes over where pivots stall, and so guarantees
//! termination.

use std::cmp::Ordering;

use smallvec::SmallVec;

use crate::linear::{Vars, position, vars_of};
use crate::matrix::{Matrix, narrow};
use crate::{Constraint, Int, LinearForm, Ratio, Var};

const DENOMINATOR: usize = 0;
const CONSTANT: usize = 1;
const DELTA: usize = 2;
const FIRST: usize = 3;

/// What a row or a column stands for. The order is that of Bland's rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Unknown {
    /// The variable with this index, which has no bound.
    Free(u32),
    /// The slack of the inequality with this index, which the current point satisfies.
    Slack(u32),
    /// The same, for an inequality that is not enforced at the moment.
    Waiting(u32),
    Objective,
}

/// How a variable `x` is measured: `sign*x + constant + delta*δ + unknown = 0`. The unknown is the slack
/// of a plain bound if there is one, which saves a row and the pivot that would bring it there.
#[derive(Clone, Copy, Debug)]
struct Origin {
    unknown: Unknown,
    constant: i64,
    sign: i32,
    delta: i32,
}

/// What a tableau is built for.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Purpose {
    /// Maximizing and sampling.
    Queries,
    /// Minimization: every inequality is made strict, so that a conflict also reveals implicit
    /// equalities, and the values of the variables are not kept.
    Interior,
}

/// Multipliers of inequalities, by index.
pub(crate) type Weights = SmallVec<[(Int, usize); 4]>;

/// The weighted sum of some inequalities' forms is a constant that is not negative.
pub(crate) struct Conflict {
    pub weights: Weights,
    pub is_zero: bool,
}

/// `scale*objective <= value`, or `<` if `strict`, and no better bound holds.
pub(crate) struct Maximum {
    pub scale: Int,
    pub value: Int,
    pub strict: bool,
    /// The weighted sum of the forms is `scale*objective - value`.
    pub weights: Weights,
}

#[derive(Clone, Debug)]
pub(crate) struct Tableau {
    vars: Vars,
    /// One for each variable.
    origins: SmallVec<[Origin; 8]>,
    matrix: Matrix,
    rows: SmallVec<[Unknown; 16]>,
    columns: SmallVec<[Unknown; 8]>,
    purpose: Purpose,
    /// The number of pivots since the point last moved.
    stalls: usize,
    pub pivots: usize,
}

impl Tableau {
    /// Finds a point of `inequalities`, or shows that there is none.
    pub fn solve<'a>(
        inequalities: impl Iterator<Item = &'a Constraint> + Clone,
        purpose: Purpose,
    ) -> Result<Tableau, Conflict> {
        let vars = vars_of(inequalities.clone().map(|inequality| &inequality.form));
        let mut tableau = Tableau::over(vars, inequalities.size_hint().0 + 1, purpose);
        let mut others = SmallVec::<[_; 16]>::new();
        inequalities.enumerate().for_each(|(index, inequality)| {
            if !tableau.try_origin(index as u32, inequality) {
                others.push((index as u32, inequality));
            }
        });
        tableau.load(&others);
        while let Some(row) = tableau.rows.iter().position(|row| matches!(row, Unknown::Waiting(_))) {
            tableau.enforce(row)?;
        }
        Ok(tableau)
    }

    /// No inequality yet, and room for `capacity` rows.
    #[inline(always)]
    pub fn over(vars: Vars, capacity: usize, purpose: Purpose) -> Tableau {
        let mut tableau = Tableau {
            matrix: Matrix::new(FIRST + vars.len(), capacity),
            origins: SmallVec::new(),
            rows: SmallVec::new(),
            columns: SmallVec::new(),
            vars,
            purpose,
            stalls: 0,
            pivots: 0,
        };
        for unknown in (0..tableau.vars.len() as u32).map(Unknown::Free) {
            tableau.columns.push(unknown);
            tableau.origins.push(Origin { unknown, constant: 0, sign: -1, delta: 0 });
        }
        tableau
    }

    #[inline]
    fn delta(&self, inequality: &Constraint) -> i32 {
        i32::from(inequality.is_strict() || self.purpose == Purpose::Interior)
    }

    /// Says whether `inequality` is a plain bound that needs no row: the first of its variable, which
    /// becomes the origin, or for queries one in the same direction, of which the stronger stays.
    #[inline]
    fn try_origin(&mut self, index: u32, inequality: &Constraint) -> bool {
        let [(var, a)] = inequality.form.terms() else { return false };
        let (Some(sign @ (1 | -1)), Some(constant)) = (a.to_i64(), inequality.form.constant_term().to_i64())
        else {
            return false;
        };
        let new = Origin {
            unknown: Unknown::Slack(index),
            constant,
            sign: sign as i32,
            delta: self.delta(inequality),
        };
        let at = position(&self.vars, *var);
        let old = &mut self.origins[at];
        if let Unknown::Slack(_) = old.unknown {
            if old.sign != new.sign || self.purpose == Purpose::Interior {
                return false;
            }
            if (old.constant, old.delta) >= (new.constant, new.delta) {
                return true;
            }
        }
        (*old, self.columns[at]) = (new, new.unknown);
        true
    }

    /// Adds the rows of numbered inequalities, before any pivot.
    fn load(&mut self, inequalities: &[(u32, &Constraint)]) {
        self.matrix.grow(inequalities.len());
        for (row, (index, inequality)) in inequalities.iter().enumerate() {
            let (form, mut delta) = (&inequality.form, -i64::from(self.delta(inequality)));
            let (vars, origins) = (&self.vars[..], &self.origins[..]);
            let in_words = |cells: &mut [i64]| {
                let mut constant = -narrow(form.constant_term())?;
                for (var, a) in form.terms() {
                    let at = position(vars, *var);
                    let cell = narrow(a)? * i64::from(origins[at].sign);
                    constant = constant.checked_add(cell.checked_mul(origins[at].constant)?)?;
                    delta = delta.checked_add(cell * i64::from(origins[at].delta))?;
                    cells[FIRST + at] = cell;
                }
                cells[..FIRST].copy_from_slice(&[1, constant, delta]);
                (constant.min(delta) != i64::MIN).then_some(())
            };
            if !self.matrix.try_fill(row, in_words) {
                self.express_slack(row, inequality);
            }
            let is_violated = self.is_negative(row);
            self.rows.push(if is_violated { Unknown::Waiting(*index) } else { Unknown::Slack(*index) });
        }
    }

    /// Writes the slack of `inequality` in a row of zeros.
    fn express_slack(&mut self, row: usize, inequality: &Constraint) {
        let slack: LinearForm = -&inequality.form;
        self.matrix.set(row, CONSTANT, slack.constant_term());
        self.matrix.set(row, DELTA, &Int::from(-self.delta(inequality)));
        self.express(row, slack.terms());
    }

    /// Adds a closed inequality that leaves a point, unless the others imply it, and says whether it did.
    /// The tableau is closed, and built for queries over all the variables.
    pub fn add_unless_implied(&mut self, index: usize, inequality: &Constraint) -> bool {
        let row = self.matrix.push();
        self.rows.push(Unknown::Waiting(index as u32));
        self.express_slack(row, inequality);
        if self.is_negative(row) {
            return self.enforce(row).is_ok();
        }
        self.lower(row, index).is_lt()
    }

    #[inline]
    fn is_negative(&self, row: usize) -> bool {
        (self.matrix.sign(row, CONSTANT), self.matrix.sign(row, DELTA)) < (0, 0)
    }

    /// Raises a waiting row to 0, keeping the enforced ones satisfied.
    fn enforce(&mut self, row: usize) -> Result<(), Conflict> {
        let Unknown::Waiting(index) = self.rows[row] else { return Ok(()) };
        let mut row = row;
        while self.is_negative(row) {
            let Some((column, direction)) = self.entering(row, 1) else {
                self.matrix.normalize(row);
                let mut weights = self.weights(row);
                weights.push((self.matrix.get(row, DENOMINATOR), index as usize));
                return Err(Conflict { weights, is_zero: self.matrix.sign(row, CONSTANT) == 0 });
            };
            // With the row negated, its distance to 0 compares like that of a blocking row.
            self.matrix.negate(row);
            let blocking = self.leaving(column, direction);
            let blocking = blocking.filter(|other| self.compare_steps(*other, row, column).is_lt());
            self.matrix.negate(row);
            let Some(blocking) = blocking else {
                self.rows[row] = Unknown::Slack(index);
                self.pivot(row, column);
                return Ok(());
            };
            row = self.pivot_following(blocking, column, row);
        }
        self.rows[row] = Unknown::Slack(index);
        Ok(())
    }

    /// A column, and the direction to move it in, that moves `row` towards the sign of `goal`: a free
    /// one, or else the steepest, or Bland's once the point has stopped moving.
    #[inline]
    fn entering(&self, row: usize, goal: i64) -> Option<(usize, i64)> {
        let (cells, columns) = (&self.matrix.signs(row)[FIRST..], &self.columns[..]);
        let (mut best, mut merit) = (None, 0);
        for (index, (cell, unknown)) in cells.iter().zip(columns).enumerate() {
            let own = match *unknown {
                _ if *cell == 0 => continue,
                Unknown::Slack(_) if cell * goal < 0 => continue,
                Unknown::Slack(number) if self.stalls > columns.len() => i64::MAX - i64::from(number),
                Unknown::Slack(_) => cell * goal,
                _ => return Some((FIRST + index, cell.signum() * goal)),
            };
            if own > merit {
                (best, merit) = (Some((FIRST + index, 1)), own);
            }
        }
        best
    }

    /// The enforced row that first reaches 0 when `column` moves in `direction`.
    #[inline]
    fn leaving(&self, column: usize, direction: i64) -> Option<usize> {
        let mut best = None;
        for (row, (unknown, cell)) in self.rows.iter().zip(self.matrix.column(column)).enumerate() {
            if cell * direction < 0
                && matches!(unknown, Unknown::Slack(_))
                && best.is_none_or(|best| {
                    self.compare_steps(row, best, column).then_with(|| unknown.cmp(&self.rows[best])).is_lt()
                })
            {
                best = Some(row);
            }
        }
        best
    }

    #[inline(always)]
    fn compare_steps(&self, a: usize, b: usize, column: usize) -> Ordering {
        let part = |part| self.matrix.compare_ratios(a, b, part, column);
        part(CONSTANT).then_with(|| part(DELTA))
    }

    /// Pivots, and returns where the row `followed` is afterwards.
    fn pivot_following(&mut self, row: usize, column: usize, followed: usize) -> usize {
        self.pivot(row, column);
        if followed == self.rows.len() { row } else { followed }
    }

    /// Exchanges the unknowns of a row and a column.
    fn pivot(&mut self, row: usize, column: usize) {
        let matrix = &mut self.matrix;
        matrix.normalize(row);
        self.pivots += 1;
        let moves = matrix.sign(row, CONSTANT) != 0 || matrix.sign(row, DELTA) != 0;
        self.stalls = if moves { 0 } else { self.stalls + 1 };
        let (old, pivot) = (matrix.get(row, DENOMINATOR), matrix.get(row, column));
        matrix.set(row, column, &-old);
        matrix.set(row, DENOMINATOR, &Int::ZERO);
        if pivot.is_positive() {
            matrix.negate(row);
        }
        let denominator = pivot.abs();
        matrix.substitute(row, column, &denominator);
        matrix.set(row, DENOMINATOR, &denominator);
        std::mem::swap(&mut self.rows[row], &mut self.columns[column - FIRST]);
        if self.purpose == Purpose::Interior && matches!(self.rows[row], Unknown::Free(_)) {
            self.remove(row);
        }
    }

    fn remove(&mut self, row: usize) {
        self.matrix.swap_remove(row);
        self.rows.swap_remove(row);
    }

    /// The negated coefficients of the slacks in a row that cannot rise.
    fn weights(&self, row: usize) -> Weights {
        let mut weights = Weights::new();
        for (column, unknown) in self.columns.iter().enumerate() {
            if let (Unknown::Slack(index), ..0) = (unknown, self.matrix.sign(row, FIRST + column)) {
                weights.push((-self.matrix.get(row, FIRST + column), *index as usize));
            }
        }
        weights
    }

    /// The maximum of the sum of `terms`, or `None` if it is unbounded.
    pub fn maximize(&mut self, terms: &[(Var, Int)], with_weights: bool) -> Option<Maximum> {
        let row = self.matrix.push();
        self.rows.push(Unknown::Objective);
        let maximum = self.express(row, terms).and_then(|()| self.climb(row)).map(|()| Maximum {
            scale: self.matrix.get(row, DENOMINATOR),
            value: self.matrix.get(row, CONSTANT),
            strict: self.matrix.sign(row, DELTA) < 0,
            weights: if with_weights { self.weights(row) } else { Weights::new() },
        });
        self.remove(row);
        maximum
    }

    /// Adds the sum of `terms` to a row that has only constants. Fails if a variable is unconstrained.
    fn express(&mut self, row: usize, terms: &[(Var, Int)]) -> Option<()> {
        let matrix = &mut self.matrix;
        matrix.set(row, DENOMINATOR, &Int::ONE);
        for (var, a) in terms {
            let at = self.vars.binary_search(var).ok()?;
            let origin = self.origins[at];
            let weight = a * matrix.get(row, DENOMINATOR) * Int::from(-origin.sign);
            matrix.add(row, CONSTANT, &weight, origin.constant);
            matrix.add(row, DELTA, &weight, origin.delta.into());
            let is_home = |column: &usize| self.columns[*column] == origin.unknown;
            if let Some(column) = Some(at).filter(is_home).or_else(|| (0..self.columns.len()).find(is_home)) {
                matrix.add(row, FIRST + column, &weight, 1);
                continue;
            }
            let source = self.rows.iter().position(|other| *other == origin.unknown)?;
            let denominator = matrix.get(source, DENOMINATOR);
            matrix.set(source, DENOMINATOR, &Int::ZERO);
            matrix.combine(row, &denominator, source, &weight);
            matrix.set(source, DENOMINATOR, &denominator);
        }
        Some(())
    }

    fn climb(&mut self, row: usize) -> Option<()> {
        while let Some((column, direction)) = self.entering(row, 1) {
            let blocking = self.leaving(column, direction)?;
            self.pivot(blocking, column);
        }
        self.matrix.normalize(row);
        Some(())
    }

    /// The current point, with a δ small enough for every strict inequality.
    pub fn point(&self) -> Vec<(Var, Ratio)> {
        let cell = |row, column| self.matrix.get(row, column);
        let delta = (0..self.rows.len())
            .filter(|row| matches!(self.rows[*row], Unknown::Slack(_)) && self.matrix.sign(*row, DELTA) < 0)
            .map(|row| Ratio::new(cell(row, CONSTANT), -cell(row, DELTA)))
            .fold(Ratio::ONE, Ratio::min);
        let coordinate = |origin: &Origin| {
            let basic = self.rows.iter().position(|other| *other == origin.unknown).map(|row| {
                let value = Ratio::from(cell(row, CONSTANT)) + Ratio::from(cell(row, DELTA)) * &delta;
                value / Ratio::from(cell(row, DENOMINATOR))
            });
            let offset = Ratio::from(origin.constant) + Ratio::from(origin.delta) * &delta;
            (basic.unwrap_or(Ratio::ZERO) + offset) * Ratio::from(-origin.sign)
        };
        self.vars.iter().copied().zip(self.origins.iter().map(coordinate)).collect()
    }

    /// Reads every inequality as `<=` from now on.
    pub fn close(&mut self) {
        (0..self.rows.len()).for_each(|row| self.matrix.set(row, DELTA, &Int::ZERO));
    }

    /// Calls `settle` with the inequalities that this vertex of a closed tableau decides, and their
    /// [least slack](Tableau::remove_if_redundant). Those that are redundant are removed.
    pub fn sweep(&mut self, mut settle: impl FnMut(usize, Ordering)) {
        let mut is_degenerate = false;
        let has_free = self.columns.iter().any(|unknown| matches!(unknown, Unknown::Free(_)));
        for row in (0..self.rows.len()).rev() {
            let (Unknown::Slack(index), cells) = (self.rows[row], self.matrix.signs(row)) else { continue };
            if cells[CONSTANT] == 0 {
                is_degenerate = true;
            } else if cells[FIRST..].iter().all(|cell| *cell >= 0)
                && !(has_free && self.entering(row, -1).is_some())
            {
                settle(index as usize, Ordering::Greater);
                self.remove(row);
            }
        }
        for unknown in self.columns.iter().filter(|_| !is_degenerate) {
            if let Unknown::Slack(index) = unknown {
                settle(*index as usize, Ordering::Less);
            }
        }
    }

    /// The sign of the least slack of inequality `index` under the others, in a closed tableau. Unless
    /// that is `Less`, the closed inequality is redundant, and it is removed.
    pub fn remove_if_redundant(&mut self, index: usize) -> Ordering {
        let slack = Unknown::Slack(index as u32);
        if let Some(column) = self.columns.iter().position(|other| *other == slack) {
            match self.leaving(FIRST + column, -1) {
                Some(row) if self.matrix.sign(row, CONSTANT) == 0 => self.pivot(row, FIRST + column),
                _ => return Ordering::Less,
            }
        }
        let row = self.rows.iter().position(|other| *other == slack);
        row.map_or(Ordering::Less, |row| self.lower(row, index))
    }

    /// The same, for a slack that is in `row` and not negative.
    fn lower(&mut self, mut row: usize, index: usize) -> Ordering {
        self.rows[row] = Unknown::Waiting(index as u32);
        while let Some((column, direction)) = self.entering(row, -1) {
            match self.leaving(column, direction) {
                Some(other) if self.matrix.compare_ratios(other, row, CONSTANT, column).is_le() => {
                    row = self.pivot_following(other, column, row);
                }
                _ => {
                    self.rows[row] = Unknown::Slack(index as u32);
                    return Ordering::Less;
                }
            }
        }
        let least = self.matrix.sign(row, CONSTANT).cmp(&0);
        self.remove(row);
        least
    }
}
