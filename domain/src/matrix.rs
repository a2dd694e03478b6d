//! Dense integer rows for the inner loops of the simplex and of the double description.
//!
//! Cells are plain `i64`s. A row that outgrows them moves to a side table of [`Int`]s and leaves its
//! signs behind, so that a sign test never asks which kind of row it reads.

use std::cmp::Ordering;

use smallvec::SmallVec;

use crate::divisor::divide_by_gcd;
use crate::int::gcd_u128;
use crate::linear::position;
use crate::{Int, Var};

#[derive(Clone, Debug)]
pub(crate) struct Matrix {
    width: usize,
    height: usize,
    /// Never `i64::MIN`, so that negation and sums of two products cannot overflow.
    cells: Vec<i64>,
    /// The true values of the rows that do not fit; empty, or missing at the end, for the others.
    wide: Vec<Vec<Int>>,
}

pub(crate) type Products = SmallVec<[i128; 32]>;

/// The value as a cell, if it fits.
#[inline]
pub(crate) fn narrow(value: &Int) -> Option<i64> {
    value.to_i64().filter(|n| *n != i64::MIN)
}

/// A pivot leaves the common factor in a row whose denominator is at most this: finding it costs more
/// than the pivot itself.
const LAZY_DENOMINATOR: i64 = 1 << 12;
/// The same holds of a row whose cells are all at most this, so that the next pivot is unlikely to overflow.
const LAZY_CELL: u64 = 1 << 40;

/// Replaces `cell` by `m*cell + n*other`, if that fits.
#[inline(always)]
fn combine_cell(m: i64, cell: &mut i64, n: i64, other: i64) -> Option<()> {
    *cell = m.checked_mul(*cell)?.checked_add(n.checked_mul(other)?).filter(|sum| *sum != i64::MIN)?;
    Some(())
}

/// The same for a row, up to the first column where it does not fit.
#[inline(always)]
fn combine_cells(m: i64, row: &mut [i64], n: i64, other: &[i64]) -> Result<(), usize> {
    let other = &other[..row.len()];
    (0..row.len()).try_for_each(|at| combine_cell(m, &mut row[at], n, other[at]).ok_or(at))
}

/// At least the greatest absolute value, and less than twice that.
#[inline(always)]
fn magnitude(row: &[i64]) -> u64 {
    row.iter().fold(0, |all, cell| all | cell.unsigned_abs())
}

impl Matrix {
    /// A matrix without rows, that has room for `capacity` of them.
    pub fn new(width: usize, capacity: usize) -> Matrix {
        Matrix { width, height: 0, cells: Vec::with_capacity(width * capacity), wide: Vec::new() }
    }

    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub fn height(&self) -> usize {
        self.height
    }

    /// Appends a row of zeros.
    #[inline]
    pub fn push(&mut self) -> usize {
        self.grow(1);
        self.height - 1
    }

    /// Appends `count` rows of zeros.
    #[inline]
    pub fn grow(&mut self, count: usize) {
        self.height += count;
        self.cells.resize(self.height * self.width, 0);
    }

    /// Lets `fill` write a row of zeros, which stays one if that fails. It must not write `i64::MIN`.
    #[inline(always)]
    pub fn try_fill(&mut self, row: usize, fill: impl FnOnce(&mut [i64]) -> Option<()>) -> bool {
        let cells = &mut self.cells[row * self.width..][..self.width];
        let is_filled = fill(cells).is_some();
        if !is_filled {
            cells.fill(0);
        }
        is_filled
    }

    /// Appends a row of `other`.
    pub fn push_from(&mut self, other: &Matrix, row: usize) {
        self.cells.extend_from_slice(other.signs(row));
        self.height += 1;
        if other.is_wide(row) {
            self.store(self.height - 1, other.wide[row].clone());
        }
    }

    /// Removes a row, and puts the last one in its place.
    pub fn swap_remove(&mut self, row: usize) {
        self.height -= 1;
        let last = self.height * self.width;
        self.cells.copy_within(last.., row * self.width);
        self.cells.truncate(last);
        if !self.wide.is_empty() {
            self.wide.resize(self.height + 1, Vec::new());
            self.wide.swap_remove(row);
        }
    }

    pub fn swap(&mut self, a: usize, b: usize) {
        if a != b {
            (0..self.width)
                .for_each(|column| self.cells.swap(a * self.width + column, b * self.width + column));
            if !self.wide.is_empty() {
                self.wide.resize(self.height, Vec::new());
                self.wide.swap(a, b);
            }
        }
    }

    /// Whether some row has outgrown machine words, now or before.
    #[inline]
    pub fn has_wide_rows(&self) -> bool {
        !self.wide.is_empty()
    }

    #[inline]
    fn is_wide(&self, row: usize) -> bool {
        self.wide.get(row).is_some_and(|values| !values.is_empty())
    }

    /// Numbers with the signs of a row's cells.
    #[inline]
    pub fn signs(&self, row: usize) -> &[i64] {
        &self.cells[row * self.width..][..self.width]
    }

    /// Numbers with the signs of a column's cells.
    #[inline]
    pub fn column(&self, column: usize) -> impl Iterator<Item = i64> {
        self.cells.chunks_exact(self.width).map(move |row| row[column])
    }

    /// A number with the sign of the cell.
    #[inline]
    pub fn sign(&self, row: usize, column: usize) -> i64 {
        self.cells[row * self.width + column]
    }

    #[inline(always)]
    pub fn get(&self, row: usize, column: usize) -> Int {
        if self.is_wide(row) { self.wide[row][column].clone() } else { Int::from(self.sign(row, column)) }
    }

    #[inline(always)]
    pub fn set(&mut self, row: usize, column: usize, value: &Int) {
        match narrow(value) {
            Some(n) if !self.is_wide(row) => self.cells[row * self.width + column] = n,
            _ => self.set_wide(row, column, value),
        }
    }

    /// Adds `value*factor` to a cell.
    #[inline]
    pub fn add(&mut self, row: usize, column: usize, value: &Int, factor: i64) {
        if factor != 0 {
            let sum = Int::sum_of_products(&self.get(row, column), &Int::ONE, value, &factor.into());
            self.set(row, column, &sum);
        }
    }

    #[cold]
    fn set_wide(&mut self, row: usize, column: usize, value: &Int) {
        let mut values = self.take(row);
        values[column] = value.clone();
        self.store(row, values);
    }

    fn take(&mut self, row: usize) -> Vec<Int> {
        if self.is_wide(row) {
            return std::mem::take(&mut self.wide[row]);
        }
        self.signs(row).iter().map(|n| Int::from(*n)).collect()
    }

    fn store(&mut self, row: usize, values: Vec<Int>) {
        let fits = values.iter().all(|value| narrow(value).is_some());
        for (cell, value) in self.cells[row * self.width..].iter_mut().zip(&values) {
            *cell = value.to_i64().filter(|_| fits).unwrap_or(value.signum());
        }
        if !fits {
            self.wide.resize(self.wide.len().max(row + 1), Vec::new());
            self.wide[row] = values;
        }
    }

    #[inline]
    pub fn negate(&mut self, row: usize) {
        self.cells[row * self.width..][..self.width].iter_mut().for_each(|cell| *cell = -*cell);
        if let Some(values) = self.wide.get_mut(row) {
            values.iter_mut().for_each(|value| *value = -&*value);
        }
    }

    /// Appends a copy of a row.
    #[inline]
    pub fn duplicate(&mut self, row: usize) -> usize {
        self.cells.extend_from_within(row * self.width..(row + 1) * self.width);
        self.height += 1;
        if self.is_wide(row) {
            self.store(self.height - 1, self.wide[row].clone());
        }
        self.height - 1
    }

    /// Appends the row `(constant, terms)`, where each term has the place of its variable in `vars`.
    #[inline]
    pub fn push_form(&mut self, vars: &[Var], terms: &[(Var, Int)], constant: &Int) {
        let fill = |cells: &mut [i64]| {
            cells[0] = narrow(constant)?;
            terms.iter().try_for_each(|(var, a)| narrow(a).map(|a| cells[1 + position(vars, *var)] = a))
        };
        let row = self.push();
        if self.try_fill(row, fill) {
            return;
        }
        self.set(row, 0, constant);
        terms.iter().for_each(|(var, a)| self.set(row, 1 + position(vars, *var), a));
    }

    /// Replaces `target` by `m*target + n*source`, divided by the gcd of its cells.
    #[inline]
    pub fn combine(&mut self, target: usize, m: &Int, source: usize, n: &Int) {
        match (narrow(m), narrow(n), self.is_wide(target) || self.is_wide(source)) {
            (Some(m), Some(n), false) => self.combine_narrow(target, m, source, n),
            _ => self.combine_wide(target, m, source, n),
        }
    }

    /// The heart of a pivot. Each row but `source`, once its cell `n` in `column` is cleared, is replaced
    /// by a positive multiple of `m*row + n*source`. Column 0 holds denominators, and is 0 in `source`.
    pub fn substitute(&mut self, source: usize, column: usize, m: &Int) {
        let mut row = 0;
        while row < self.height {
            if let (Some(m), true) = (narrow(m), self.wide.is_empty()) {
                row = self.substitute_narrow(row, source, column, m);
                continue;
            }
            if row != source && self.sign(row, column) != 0 {
                let n = self.get(row, column);
                self.set(row, column, &Int::ZERO);
                self.combine(row, m, source, &n);
            }
            row += 1;
        }
    }

    /// Substitutes in the rows from `first` on, and stops after one that overflows. Returns the next.
    fn substitute_narrow(&mut self, first: usize, source: usize, column: usize, m: i64) -> usize {
        let width = self.width;
        let other = SmallVec::<[i64; 32]>::from_slice(self.signs(source));
        let other = &other[..];
        // No cell of a row this small overflows.
        let safe = (1 << 61) >> (64 - (magnitude(other) | m as u64).leading_zeros());
        let is_sparse = width > 12 && m == 1;
        let mut support = SmallVec::<[usize; 16]>::new();
        if is_sparse {
            support.extend((0..width).filter(|at| other[*at] != 0));
        }
        let mut rest = &mut self.cells[first * width..];
        for row in first..self.height {
            let cells;
            (cells, rest) = rest.split_at_mut(width);
            if cells[column] == 0 || row == source {
                continue;
            }
            if is_sparse {
                let n = std::mem::take(&mut cells[column]);
                let combine = |&at: &usize| combine_cell(1, &mut cells[at], n, other[at]).ok_or(at);
                let Err(done) = support.iter().try_for_each(combine) else { continue };
                self.finish_combining(row, m, source, n, done);
                return row + 1;
            }
            let mut size = magnitude(cells);
            if size > LAZY_CELL && cells[0] > LAZY_DENOMINATOR {
                divide_by_gcd(cells);
                size = magnitude(cells);
            }
            let n = std::mem::take(&mut cells[column]);
            if size <= safe {
                cells.iter_mut().zip(other).for_each(|(cell, other)| *cell = m * *cell + n * other);
            } else if let Err(done) = combine_cells(m, cells, n, other) {
                self.finish_combining(row, m, source, n, done);
                return row + 1;
            }
        }
        self.height
    }

    /// Divides a row by the gcd of its cells, which a substitution may have put off.
    #[inline]
    pub fn normalize(&mut self, row: usize) {
        if !self.is_wide(row) && self.sign(row, 0) != 1 {
            divide_by_gcd(&mut self.cells[row * self.width..][..self.width]);
        }
    }

    #[inline(always)]
    fn combine_narrow(&mut self, target: usize, m: i64, source: usize, n: i64) {
        let width = self.width;
        let (low, high) = self.cells.split_at_mut(target.max(source) * width);
        let (low, high) = (&mut low[target.min(source) * width..][..width], &mut high[..width]);
        let (row, other) = if target < source { (low, &*high) } else { (high, &*low) };
        match combine_cells(m, row, n, other) {
            Err(done) => self.finish_combining(target, m, source, n, done),
            Ok(()) if row[0] != 1 => divide_by_gcd(row),
            Ok(()) => {}
        }
    }

    /// Goes on with a combination that overflowed at column `done`.
    #[inline(never)]
    fn finish_combining(&mut self, target: usize, m: i64, source: usize, n: i64, done: usize) {
        let exact = |(column, (x, y)): (usize, (&i64, &i64))| match (i128::from(*x), i128::from(*y)) {
            (x, _) if column < done => x,
            (x, y) => i128::from(m) * x + i128::from(n) * y,
        };
        let values: SmallVec<[i128; 16]> =
            self.signs(target).iter().zip(self.signs(source)).enumerate().map(exact).collect();
        let magnitudes = values.iter().map(|value| value.unsigned_abs());
        let least = magnitudes.clone().filter(|value| *value != 0).min().unwrap_or(1);
        let common =
            magnitudes.fold(least, |common, value| if common == 1 { 1 } else { gcd_u128(value, common) });
        for (column, value) in values.iter().enumerate() {
            self.set(target, column, &Int::from(if common == 1 { *value } else { value / common as i128 }));
        }
    }

    #[cold]
    fn combine_wide(&mut self, target: usize, m: &Int, source: usize, n: &Int) {
        let mut values = self.take(target);
        for (column, value) in values.iter_mut().enumerate() {
            *value = Int::sum_of_products(m, value, n, &self.get(source, column));
        }
        // Starting from the narrowest cell makes the first remainder do most of the work.
        let least = values
            .iter()
            .filter(|value| !value.is_zero())
            .min_by_key(|value| value.bits())
            .map_or(Int::ONE, Int::abs);
        let common = values
            .iter()
            .fold(least, |common, value| if common.is_one() { common } else { value.gcd(&common) });
        if !common.is_one() {
            values.iter_mut().for_each(|value| *value = value.div_floor(&common));
        }
        self.store(target, values);
    }

    /// The scalar product of `row` and a row of `other`.
    #[inline(always)]
    pub fn dot(&self, row: usize, other: &Matrix, other_row: usize) -> Int {
        if !self.is_wide(row) && !other.is_wide(other_row) {
            let mut cells = self.signs(row).iter().zip(other.signs(other_row));
            if let Some(sum) = cells.try_fold(0i64, |sum, (x, y)| sum.checked_add(x.checked_mul(*y)?)) {
                return Int::from(sum);
            }
        }
        self.wide_dot(row, other, other_row)
    }

    /// The scalar products of all rows with a row of `other`. One that does not fit is `±i128::MAX`.
    #[inline]
    pub fn products(&self, other: &Matrix, other_row: usize, products: &mut Products) {
        let (probe, width) = (other.signs(other_row), self.width);
        products.resize(self.height, 0);
        let products = &mut products[..];
        products.fill(0);
        // Then no sum of products of words overflows 128 bits.
        let mut is_safe = width <= 256 && !other.is_wide(other_row);
        // Column by column, since constraints and generators are mostly sparse.
        for (column, factor) in probe.iter().enumerate().filter(|(_, factor)| **factor != 0) {
            is_safe &= factor.unsigned_abs() < 1 << 55;
            for (row, sum) in products.iter_mut().enumerate() {
                *sum = sum.wrapping_add(i128::from(self.cells[row * width + column]) * i128::from(*factor));
            }
        }
        if !is_safe || self.has_wide_rows() {
            for row in (0..self.height).filter(|row| !is_safe || self.is_wide(*row)) {
                let product = self.wide_dot(row, other, other_row);
                products[row] =
                    product.to_i128().map_or(i128::MAX * i128::from(product.signum()), |n| n.max(-i128::MAX));
            }
        }
    }

    #[inline(never)]
    fn wide_dot(&self, row: usize, other: &Matrix, other_row: usize) -> Int {
        let cell = |matrix: &Matrix, row: usize, column: usize| match matrix
            .wide
            .get(row)
            .and_then(|values| values.get(column))
        {
            Some(value) => value.to_i128(),
            None => Some(matrix.sign(row, column).into()),
        };
        let add = |sum: i128, column| {
            sum.checked_add(cell(self, row, column)?.checked_mul(cell(other, other_row, column)?)?)
        };
        (0..self.width).try_fold(0, add).map(Int::from).unwrap_or_else(|| {
            (0..self.width)
                .fold(Int::ZERO, |sum, column| sum + self.get(row, column) * other.get(other_row, column))
        })
    }

    /// Compares `a[top] / |a[bottom]|` with `b[top] / |b[bottom]|`, for the rows `a` and `b`.
    #[inline(always)]
    pub fn compare_ratios(&self, a: usize, b: usize, top: usize, bottom: usize) -> Ordering {
        if self.is_wide(a) || self.is_wide(b) {
            return self.compare_wide_ratios(a, b, top, bottom);
        }
        let product = |x, y| i128::from(self.sign(x, top)) * i128::from(self.sign(y, bottom).abs());
        product(a, b).cmp(&product(b, a))
    }

    #[cold]
    fn compare_wide_ratios(&self, a: usize, b: usize, top: usize, bottom: usize) -> Ordering {
        let (p, q) = (self.get(a, bottom).abs(), self.get(b, bottom).abs());
        Int::compare_products(&self.get(a, top), &q, &self.get(b, top), &p)
    }
}
