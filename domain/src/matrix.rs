//! Dense integer rows for the inner loops of the simplex and of the double description.
//!
//! Cells are plain `i64`s. A row that outgrows them moves to a side table of [`Int`]s and leaves its
//! signs behind, so that a sign test never asks which kind of row it reads.

use std::cmp::Ordering;

use crate::Int;
use crate::int::{gcd_u64, gcd_u128};

#[derive(Clone, Debug)]
pub(crate) struct Matrix {
    width: usize,
    height: usize,
    /// Never `i64::MIN`, so that negation and sums of two products cannot overflow.
    cells: Vec<i64>,
    /// The true values of the rows that do not fit; empty, or missing at the end, for the others.
    wide: Vec<Vec<Int>>,
}

#[inline]
fn narrow(value: &Int) -> Option<i64> {
    value.to_i64().filter(|n| *n != i64::MIN)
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
        self.cells.resize(self.cells.len() + self.width, 0);
        self.height += 1;
        self.height - 1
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

    /// A number with the sign of the cell.
    #[inline]
    pub fn sign(&self, row: usize, column: usize) -> i64 {
        self.cells[row * self.width + column]
    }

    #[inline]
    pub fn get(&self, row: usize, column: usize) -> Int {
        if self.is_wide(row) { self.wide[row][column].clone() } else { Int::from(self.sign(row, column)) }
    }

    #[inline]
    pub fn set(&mut self, row: usize, column: usize, value: &Int) {
        match narrow(value) {
            Some(n) if !self.is_wide(row) => self.cells[row * self.width + column] = n,
            _ => self.set_wide(row, column, value),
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

    /// Replaces `target` by `m*target + n*source`, divided by the gcd of its cells.
    #[inline]
    pub fn combine(&mut self, target: usize, m: &Int, source: usize, n: &Int) {
        if let (Some(m), Some(n), false) =
            (narrow(m), narrow(n), self.is_wide(target) || self.is_wide(source))
        {
            self.combine_narrow(target, m, source, n);
        } else {
            self.combine_wide(target, m, source, n);
        }
    }

    fn combine_narrow(&mut self, target: usize, m: i64, source: usize, n: i64) {
        let width = self.width;
        let (low, high) = self.cells.split_at_mut(target.max(source) * width);
        let (low, high) = (&mut low[target.min(source) * width..][..width], &mut high[..width]);
        let (row, other) = if target < source { (low, &*high) } else { (high, &*low) };
        let exact = |x: i64, y: i64| i128::from(m) * i128::from(x) + i128::from(n) * i128::from(y);
        for column in 0..width {
            let value = exact(row[column], other[column]);
            if let Ok(value @ -0x7fff_ffff_ffff_ffff..) = i64::try_from(value) {
                row[column] = value;
                continue;
            }
            let done = row[..column].iter().map(|x| i128::from(*x));
            let rest = row.iter().zip(other).skip(column).map(|(x, y)| exact(*x, *y));
            let values = done.chain(rest).collect();
            return self.store_reduced(target, values);
        }
        let mut common = 0;
        for cell in row.iter() {
            common = gcd_u64(common, cell.unsigned_abs());
            if common == 1 {
                return;
            }
        }
        if common > 1 {
            row.iter_mut().for_each(|cell| *cell /= common as i64);
        }
    }

    #[cold]
    fn store_reduced(&mut self, row: usize, values: Vec<i128>) {
        let common = values.iter().fold(0, |common, value| gcd_u128(value.unsigned_abs(), common));
        self.store(row, values.iter().map(|value| Int::from(value / common as i128)).collect());
    }

    #[cold]
    fn combine_wide(&mut self, target: usize, m: &Int, source: usize, n: &Int) {
        let mut values = self.take(target);
        let mut common = Int::ZERO;
        for (column, value) in values.iter_mut().enumerate() {
            *value = Int::sum_of_products(m, value, n, &self.get(source, column));
            if !common.is_one() {
                common = value.gcd(&common);
            }
        }
        if common > Int::ONE {
            values.iter_mut().for_each(|value| *value = value.div_floor(&common));
        }
        self.store(target, values);
    }

    /// The scalar product of `row` and a row of `other`.
    #[inline]
    pub fn dot(&self, row: usize, other: &Matrix, other_row: usize) -> Int {
        if !self.is_wide(row) && !other.is_wide(other_row) {
            let mut cells = self.signs(row).iter().zip(other.signs(other_row));
            let sum = cells.try_fold(0i128, |sum, (x, y)| sum.checked_add(i128::from(*x) * i128::from(*y)));
            if let Some(sum) = sum {
                return Int::from(sum);
            }
        }
        (0..self.width)
            .fold(Int::ZERO, |sum, column| sum + self.get(row, column) * other.get(other_row, column))
    }

    /// Compares `a[top] / |a[bottom]|` with `b[top] / |b[bottom]|`, for the rows `a` and `b`.
    #[inline]
    pub fn compare_ratios(&self, a: usize, b: usize, top: usize, bottom: usize) -> Ordering {
        if self.is_wide(a) || self.is_wide(b) {
            let (p, q) = (self.get(a, bottom).abs(), self.get(b, bottom).abs());
            return Int::compare_products(&self.get(a, top), &q, &self.get(b, top), &p);
        }
        let product = |x, y| i128::from(self.sign(x, top)) * i128::from(self.sign(y, bottom).abs());
        product(a, b).cmp(&product(b, a))
    }
}
