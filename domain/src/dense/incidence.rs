//! Which generators lie on which constraints. Faces, adjacency and redundancy are all read from that
//! table, with no arithmetic.

use std::ops::Range;

use smallvec::SmallVec;

use super::Cone;
use crate::matrix::Products;

/// For each row of one description, a bit for each one-sided row of the other that it does *not* touch.
pub(crate) struct Incidence {
    bits: SmallVec<[u64; 24]>,
    words: usize,
    /// The number of bits in use.
    pub columns: usize,
}

/// The places of the bits of `word`, counted from `first`.
#[inline]
fn ones(mut word: u64, first: usize) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let at = (word != 0).then(|| first + word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(at)
    })
}

/// The same table by columns, which compares one row with 64 others at once.
pub(crate) struct Index {
    /// For each 64 rows and each column, a bit for each row that *does* touch it.
    bits: Vec<u64>,
    columns: usize,
    first: usize,
}

impl Index {
    /// [`Index::sharing`] counts up to this.
    pub const MOST_SHARED: usize = 16;

    /// The index of `rows`, for questions about the rows `asked`.
    pub fn new(incidence: &Incidence, rows: Range<usize>, asked: impl Iterator<Item = usize>) -> Index {
        let columns = incidence.columns;
        let mut unused = vec![u64::MAX; incidence.words];
        asked.for_each(|row| unused.iter_mut().zip(incidence.row(row)).for_each(|(all, own)| *all &= own));
        let mut bits = vec![0; rows.len().div_ceil(64) * columns];
        for (at, row) in rows.clone().enumerate() {
            let bits = &mut bits[at / 64 * columns..][..columns];
            for (word, (own, unused)) in incidence.row(row).iter().zip(&unused).enumerate() {
                let used = ones(!(own | unused), 64 * word).take_while(|column| *column < columns);
                used.for_each(|column| bits[column] |= 1 << (at % 64));
            }
        }
        Index { bits, columns, first: rows.start }
    }

    /// [`Incidence::sharing`], for a `least` from 1 to [`Index::MOST_SHARED`].
    pub fn sharing(&self, incidence: &Incidence, own: usize, least: usize, mut visit: impl FnMut(usize)) {
        let mut touched = SmallVec::<[usize; 32]>::new();
        incidence.touched(own).for_each(|column| touched.push(column));
        // 64 binary counters, one digit to a word, that overflow at `least`.
        let start: [u64; 4] =
            std::array::from_fn(|at| (((Self::MOST_SHARED - least) >> at & 1) as u64).wrapping_neg());
        for (at, words) in self.bits.chunks_exact(self.columns).enumerate() {
            let (mut digits, mut enough) = (start, 0);
            for column in &touched {
                enough |= digits.iter_mut().fold(words[*column], |carry, digit| {
                    *digit ^= carry;
                    carry & !*digit
                });
            }
            ones(enough, self.first + 64 * at).for_each(&mut visit);
        }
    }
}

impl Incidence {
    /// `rows` rows that touch everything, with room for `capacity` columns.
    pub fn new(rows: usize, capacity: usize) -> Incidence {
        let words = capacity.div_ceil(64).max(1);
        Incidence { bits: SmallVec::from_elem(0, rows * words), words, columns: 0 }
    }

    /// The rows of `cone` against those of `dual`, with room for `spare` more columns.
    pub fn of(cone: &Cone, dual: &Cone, spare: usize) -> Incidence {
        let mut incidence = Incidence::new(cone.rows.height(), dual.one_sided().len() + spare);
        let mut products = Products::new();
        for column in dual.one_sided() {
            let (word, shift) = (incidence.columns / 64, incidence.columns % 64);
            let (bits, words) = (&mut incidence.bits[..], incidence.words);
            cone.rows.products(&dual.rows, column, &mut products);
            for (row, product) in products.iter().enumerate() {
                bits[row * words + word] |= u64::from(*product != 0) << shift;
            }
            incidence.columns += 1;
        }
        incidence
    }

    /// The same table, with a row for each column and a column for each of `rows`.
    pub fn transposed(&self, rows: Range<usize>) -> Incidence {
        let mut transposed = Incidence::new(self.columns, rows.len());
        for row in rows {
            let own = self.row(row);
            (0..self.columns)
                .filter(|at| own[at / 64] >> (at % 64) & 1 == 1)
                .for_each(|at| transposed.mark(at));
            transposed.columns += 1;
        }
        transposed
    }

    #[inline]
    pub fn words(&self) -> usize {
        self.words
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[u64] {
        &self.bits[row * self.words..][..self.words]
    }

    /// Notes that `row` does not touch the column that is being added.
    #[inline]
    pub fn mark(&mut self, row: usize) {
        self.bits[row * self.words + self.columns / 64] |= 1 << (self.columns % 64);
    }

    /// Appends a row that touches what both `a` and `b` do.
    #[inline]
    pub fn push_common(&mut self, a: usize, b: usize) {
        for word in 0..self.words {
            self.bits.push(self.bits[a * self.words + word] | self.bits[b * self.words + word]);
        }
    }

    #[inline]
    pub fn swap_remove(&mut self, row: usize) {
        (0..self.words).rev().for_each(|word| _ = self.bits.swap_remove(row * self.words + word));
    }

    /// The number of columns that both `row` and `other` touch.
    #[inline]
    pub fn count_common(&self, row: usize, other: &[u64]) -> usize {
        self.columns
            - self.row(row).iter().zip(other).map(|(a, b)| (a | b).count_ones() as usize).sum::<usize>()
    }

    /// The columns that `row` touches.
    #[inline]
    fn touched(&self, row: usize) -> impl Iterator<Item = usize> {
        let words = self.row(row).iter().enumerate();
        words.flat_map(|(at, word)| ones(!word, 64 * at)).take_while(|column| *column < self.columns)
    }

    /// Calls `visit` with those of `rows` that touch at least `least` of the columns that `own` does.
    #[inline]
    pub fn sharing(&self, own: usize, least: usize, rows: Range<usize>, visit: impl FnMut(usize)) {
        let own = self.row(own);
        if let [own] = own {
            let most = self.columns.saturating_sub(least) as u32;
            let table = rows.clone().zip(&self.bits[rows]);
            return table
                .filter(|(_, word)| (*word | own).count_ones() <= most)
                .map(|row| row.0)
                .for_each(visit);
        }
        rows.filter(|row| self.count_common(*row, own) >= least).for_each(visit);
    }

    /// Whether `row` touches every column.
    pub fn touches_all(&self, row: usize) -> bool {
        self.row(row).iter().all(|word| *word == 0)
    }

    /// Whether `row` touches all that both `a` and `b` do.
    #[inline]
    fn covers(&self, row: usize, a: &[u64], b: &[u64]) -> bool {
        self.row(row).iter().zip(a).zip(b).all(|((own, a), b)| own & !(a | b) == 0)
    }

    /// Two extreme rows span a face iff no third one touches all that both do. One that does moves towards
    /// the front of `others`, since it is likely to do so for the next pair too.
    #[inline]
    pub fn are_adjacent(&self, a: usize, b: usize, others: &mut [usize]) -> bool {
        let (bits, is_third) = (&self.bits[..], |other: usize| other != a && other != b);
        let third = match (self.row(a), self.row(b)) {
            ([left], [right]) => {
                others.iter().position(|at| bits[*at] & !(left | right) == 0 && is_third(*at))
            }
            (left, right) => others.iter().position(|at| self.covers(*at, left, right) && is_third(*at)),
        };
        third.inspect(|at| others.swap(at / 4, *at)).is_none()
    }

    /// A row is needed iff no other touches more, and no earlier one touches the same.
    pub fn is_extreme(&self, row: usize, mut others: impl Iterator<Item = usize>) -> bool {
        let own = self.row(row);
        !others.any(|other| self.covers(other, own, own) && (other < row || self.row(other) != own))
    }
}
