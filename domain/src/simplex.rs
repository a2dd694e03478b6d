//! An exact, incremental simplex over inequalities.
//!
//! Each inequality `f <= 0` has a slack `s = -f >= 0`; a strict one has `s = -f - δ` for an infinitesimal
//! δ, as in Dutertre and de Moura's solver. A row states `d*basic = c + e*δ + Σ a_j*nonbasic_j` in
//! integers, and nonbasic unknowns sit at 0. A row that cannot be improved is therefore a Farkas
//! combination, ready to be read off. Bland's rule guarantees termination.

use std::cmp::Ordering;

use smallvec::SmallVec;

use crate::linear::{Vars, position, vars_of};
use crate::matrix::Matrix;
use crate::{Constraint, Int, Ratio, Var};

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

/// A bound `sign*x + constant + delta*δ <= 0`, whose slack stands for `x` from the start.
#[derive(Clone, Copy)]
struct Origin {
    sign: i64,
    constant: i64,
    delta: i64,
}

type Origins = SmallVec<[Option<Origin>; 8]>;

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
    matrix: Matrix,
    rows: SmallVec<[Unknown; 16]>,
    columns: SmallVec<[Unknown; 8]>,
    purpose: Purpose,
}

impl Tableau {
    /// Finds a point of `inequalities`, or shows that there is none.
    pub fn solve<'a>(
        inequalities: impl Iterator<Item = &'a Constraint> + Clone,
        purpose: Purpose,
    ) -> Result<Tableau, Conflict> {
        let vars = vars_of(inequalities.clone().map(|inequality| &inequality.form));
        let mut tableau = Tableau {
            matrix: Matrix::new(FIRST + vars.len(), inequalities.size_hint().0 + 2),
            rows: SmallVec::new(),
            columns: SmallVec::new(),
            vars,
            purpose,
        };
        (0..tableau.vars.len() as u32).for_each(|index| tableau.columns.push(Unknown::Free(index)));
        let mut origins = Origins::from_elem(None, tableau.vars.len());
        for (index, inequality) in inequalities.clone().enumerate() {
            tableau.try_origin(index, inequality, &mut origins);
        }
        for (index, inequality) in inequalities.enumerate() {
            tableau.load(index, inequality, &origins);
        }
        while let Some(row) = tableau.rows.iter().position(|row| matches!(row, Unknown::Waiting(_))) {
            tableau.enforce(row)?;
        }
        Ok(tableau)
    }

    #[inline]
    fn delta(&self, inequality: &Constraint) -> i64 {
        i64::from(inequality.is_strict() || self.purpose == Purpose::Interior)
    }

    /// Measures a variable from its first plain bound, which saves the pivot that would bring it there.
    #[inline]
    fn try_origin(&mut self, index: usize, inequality: &Constraint, origins: &mut Origins) {
        let [(var, a)] = inequality.form.terms() else { return };
        let at = position(&self.vars, *var);
        let constant = inequality.form.constant_term().to_i64();
        if let (Some(sign @ (1 | -1)), Some(constant), None) = (a.to_i64(), constant, origins[at]) {
            origins[at] = Some(Origin { sign, constant, delta: self.delta(inequality) });
            self.columns[at] = Unknown::Slack(index as u32);
        }
    }

    #[inline]
    fn load(&mut self, index: usize, inequality: &Constraint, origins: &Origins) {
        let (mut unknown, form) = (Unknown::Slack(index as u32), &inequality.form);
        let (mut terms, mut constant, mut delta) =
            (form.terms(), -form.constant_term(), Int::from(-self.delta(inequality)));
        let unit;
        if let [(var, _)] = terms
            && let at = position(&self.vars, *var)
            && self.columns[at] == unknown
        {
            if self.purpose == Purpose::Interior {
                return;
            }
            // The slack has the variable's column, so the variable has the slack's row.
            unit = [(*var, Int::MINUS_ONE)];
            (unknown, terms, constant, delta) = (Unknown::Free(at as u32), &unit, Int::ZERO, Int::ZERO);
        }
        let row = self.matrix.push();
        for (var, a) in terms {
            let at = position(&self.vars, *var);
            let Some(origin) = origins[at] else {
                self.matrix.set(row, FIRST + at, &-a);
                continue;
            };
            let cell = a * Int::from(origin.sign);
            constant += &cell * Int::from(origin.constant);
            delta += &cell * Int::from(origin.delta);
            self.matrix.set(row, FIRST + at, &cell);
        }
        self.matrix.set(row, DENOMINATOR, &Int::ONE);
        self.matrix.set(row, CONSTANT, &constant);
        self.matrix.set(row, DELTA, &delta);
        if matches!(unknown, Unknown::Slack(_)) && self.is_negative(row) {
            unknown = Unknown::Waiting(index as u32);
        }
        self.rows.push(unknown);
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

    /// A column, and the direction to move it in, that moves `row` towards the sign of `goal`.
    #[inline]
    fn entering(&self, row: usize, goal: i64) -> Option<(usize, i64)> {
        let mut best: Option<(Unknown, usize, i64)> = None;
        for (index, (cell, unknown)) in self.matrix.signs(row)[FIRST..].iter().zip(&self.columns).enumerate()
        {
            let direction = cell.signum() * goal;
            let can_move = direction > 0 || (direction < 0 && matches!(unknown, Unknown::Free(_)));
            if can_move && best.is_none_or(|best| *unknown < best.0) {
                best = Some((*unknown, FIRST + index, direction));
            }
        }
        best.map(|(_, column, direction)| (column, direction))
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

    /// Writes the sum of `terms` in a row of zeros. Fails if one of its variables is unconstrained.
    fn express(&mut self, row: usize, terms: &[(Var, Int)]) -> Option<()> {
        self.matrix.set(row, DENOMINATOR, &Int::ONE);
        for (var, a) in terms {
            let unknown = Unknown::Free(self.vars.binary_search(var).ok()? as u32);
            let weight = a * self.matrix.get(row, DENOMINATOR);
            if let Some(source) = self.rows.iter().position(|other| *other == unknown) {
                let denominator = self.matrix.get(source, DENOMINATOR);
                self.matrix.set(source, DENOMINATOR, &Int::ZERO);
                self.matrix.combine(row, &denominator, source, &weight);
                self.matrix.set(source, DENOMINATOR, &denominator);
            } else {
                let column = FIRST + self.columns.iter().position(|other| *other == unknown)?;
                self.matrix.set(row, column, &(self.matrix.get(row, column) + weight));
            }
        }
        Some(())
    }

    fn climb(&mut self, row: usize) -> Option<()> {
        while let Some((column, direction)) = self.entering(row, 1) {
            let blocking = self.leaving(column, direction)?;
            self.pivot(blocking, column);
        }
        Some(())
    }

    /// The current point, with a δ small enough for every strict inequality.
    pub fn point(&self) -> Vec<(Var, Ratio)> {
        let cell = |row, column| self.matrix.get(row, column);
        let delta = (0..self.rows.len())
            .filter(|row| matches!(self.rows[*row], Unknown::Slack(_)) && self.matrix.sign(*row, DELTA) < 0)
            .map(|row| Ratio::new(cell(row, CONSTANT), -cell(row, DELTA)))
            .fold(Ratio::ONE, Ratio::min);
        let mut point: Vec<_> = self.vars.iter().map(|var| (*var, Ratio::ZERO)).collect();
        for (row, unknown) in self.rows.iter().enumerate() {
            if let Unknown::Free(index) = unknown {
                let value = Ratio::from(cell(row, CONSTANT)) + Ratio::from(cell(row, DELTA)) * &delta;
                point[*index as usize].1 = value / Ratio::from(cell(row, DENOMINATOR));
            }
        }
        point
    }

    /// Reads every inequality as `<=` from now on.
    pub fn close(&mut self) {
        (0..self.rows.len()).for_each(|row| self.matrix.set(row, DELTA, &Int::ZERO));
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
        let Some(mut row) = self.rows.iter().position(|other| *other == slack) else { return Ordering::Less };
        self.rows[row] = Unknown::Waiting(index as u32);
        while let Some((column, direction)) = self.entering(row, -1) {
            match self.leaving(column, direction) {
                Some(other) if self.matrix.compare_ratios(other, row, CONSTANT, column).is_le() => {
                    row = self.pivot_following(other, column, row);
                }
                _ => {
                    self.rows[row] = slack;
                    return Ordering::Less;
                }
            }
        }
        let least = self.matrix.sign(row, CONSTANT).cmp(&0);
        self.remove(row);
        least
    }
}
