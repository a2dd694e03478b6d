//! What the signs of the coefficients alone say about some inequalities, which spares many a simplex.
//!
//! If a variable has one sign in every row, moving it far enough satisfies all the rows that mention it,
//! strictly and whatever their constants. Those rows are *loose*. Without them, more rows may be.

use crate::{Int, Var};

/// More rows than this are seldom all loose, and cost more to try.
const MAX_ROWS: usize = 15;

/// The variables with a positive and with a negative coefficient, by their numbers modulo 64. Confusing
/// two variables only hides that a row is loose.
#[derive(Clone, Copy, Default)]
struct Row(u64, u64);

impl Row {
    #[inline]
    fn new(terms: &[(Var, Int)]) -> Row {
        terms.iter().fold(Row(0, 0), |Row(positive, negative), (var, a)| {
            let bit = 1 << (var.0 % 64);
            if a.is_negative() { Row(positive, negative | bit) } else { Row(positive | bit, negative) }
        })
    }

    #[inline]
    fn or(self, other: Row) -> Row {
        Row(self.0 | other.0, self.1 | other.1)
    }
}

/// The signs of inequalities `terms + constant <= 0`.
#[derive(Default)]
pub(crate) struct Signs {
    rows: [Row; MAX_ROWS],
    count: usize,
    /// The signs that some row has, and those that several have.
    once: Row,
    twice: Row,
}

impl Signs {
    /// `None` if there are too many rows.
    #[inline]
    pub fn of<'a>(rows: impl ExactSizeIterator<Item = &'a [(Var, Int)]>) -> Option<Signs> {
        let count = Some(rows.len()).filter(|count| *count <= MAX_ROWS)?;
        let mut signs = Signs { count, ..Signs::default() };
        for (row, terms) in signs.rows.iter_mut().zip(rows) {
            *row = Row::new(terms);
            signs.twice = signs.twice.or(Row(signs.once.0 & row.0, signs.once.1 & row.1));
            signs.once = signs.once.or(*row);
        }
        Some(signs)
    }

    /// Whether the sum of `terms` has no upper bound, given that the rows have a point.
    pub fn is_unbounded(&self, terms: &[(Var, Int)]) -> bool {
        let Row(positive, negative) = Row::new(terms);
        self.is_loose(Row(negative, positive), self.all())
    }

    /// Whether the other rows, which have a point, leave row `index` unbounded.
    #[inline]
    pub fn is_needed(&self, index: usize) -> bool {
        let Row(positive, negative) = self.rows[index];
        let has_own_sign = (positive & !self.twice.0 | negative & !self.twice.1) & (positive ^ negative) != 0;
        has_own_sign
            || self.once.0 != self.once.1
                && self.is_loose(Row(negative, positive), self.all() & !(1 << index))
    }

    /// A bit for each row that is not loose.
    pub fn core(&self) -> u32 {
        self.peel(Row(0, 0), self.all()).unwrap_or(0)
    }

    fn all(&self) -> u32 {
        (1 << self.count) - 1
    }

    fn is_loose(&self, row: Row, among: u32) -> bool {
        self.peel(row, among).is_none()
    }

    /// What is `left` once loose rows are taken away, or `None` as soon as the `extra` row is loose.
    #[inline]
    fn peel(&self, extra: Row, mut left: u32) -> Option<u32> {
        let rows = |mut set: u32| {
            std::iter::from_fn(move || {
                let at = set.trailing_zeros() as usize;
                set &= set.wrapping_sub(1);
                Some((at, *self.rows.get(at)?))
            })
        };
        loop {
            let all = rows(left).fold(extra, |all, (_, row)| all.or(row));
            let one_signed = all.0 ^ all.1;
            if (extra.0 | extra.1) & one_signed != 0 {
                return None;
            }
            if one_signed == 0 {
                return Some(left);
            }
            rows(left).for_each(|(at, row)| left &= !(u32::from((row.0 | row.1) & one_signed != 0) << at));
        }
    }
}
