//! The dense route: Chernikova's conversion between the constraints and the generators of a cone.
//!
//! Column 0 is the homogenizing coordinate. A constraint row `r` means `r.x <= 0`, so the conversion is
//! its own inverse: applied to generators, it yields the facets of their hull.

use crate::budget::Meter;
use crate::linear::Terms;
use crate::matrix::Matrix;
use crate::{Constraint, Int, LinearForm, Relation, Var};

/// Equalities and inequalities, or lines and rays.
#[derive(Clone)]
pub(crate) struct Cone {
    pub two_sided: Matrix,
    pub one_sided: Matrix,
}

impl Cone {
    pub fn new(width: usize, rows: usize) -> Cone {
        Cone { two_sided: Matrix::new(width, 0), one_sided: Matrix::new(width, rows) }
    }

    /// The homogenized closure of `constraints`, over the sorted `vars`.
    pub fn of<'a>(vars: &[Var], constraints: impl Iterator<Item = &'a Constraint>) -> Cone {
        let mut cone = Cone::new(1 + vars.len(), 8);
        let positivity = cone.one_sided.push();
        cone.one_sided.set(positivity, 0, &Int::MINUS_ONE);
        for constraint in constraints {
            let rows = if constraint.is_equality() { &mut cone.two_sided } else { &mut cone.one_sided };
            let row = rows.push();
            rows.set(row, 0, constraint.form.constant_term());
            for (var, a) in constraint.form.terms() {
                rows.set(row, 1 + vars.partition_point(|other| other < var), a);
            }
        }
        cone
    }

    /// The rows as constraints over `vars`, equalities first.
    pub fn constraints<'a>(&'a self, vars: &'a [Var]) -> impl Iterator<Item = Constraint> + 'a {
        let read = move |rows: &'a Matrix, relation| {
            (0..rows.height()).map(move |row| {
                let terms = vars.iter().enumerate().map(|(at, var)| (*var, rows.get(row, 1 + at)));
                let terms: Terms = terms.collect();
                Constraint::new(LinearForm::new(terms, rows.get(row, 0)), relation)
            })
        };
        read(&self.two_sided, Relation::Eq).chain(read(&self.one_sided, Relation::Le))
    }

    /// The minimal description of the other kind; `None` if the work runs out.
    pub fn convert(&self, meter: &mut Meter) -> Option<Cone> {
        let mut conversion = Conversion::new(self.one_sided.width(), self.one_sided.height());
        for row in 0..self.two_sided.height() {
            conversion.cut_lines(&self.two_sided, row, false);
        }
        conversion.dimension = conversion.lines;
        for row in 0..self.one_sided.height() {
            meter.spend(conversion.rows.height() * conversion.rows.width())?;
            if !conversion.cut_lines(&self.one_sided, row, true) {
                conversion.cut_rays(&self.one_sided, row, meter)?;
            }
        }
        Some(conversion.finish())
    }
}

/// The generators of the constraints seen so far.
struct Conversion {
    /// The lines, then the rays.
    rows: Matrix,
    lines: usize,
    /// The dimension of the space that the equalities leave.
    dimension: usize,
    /// For each row, `words` words with a bit for each inequality that it does not saturate.
    slack: Vec<u64>,
    words: usize,
    /// The number of inequalities that have a bit.
    seen: usize,
    products: Vec<Int>,
}

impl Conversion {
    fn new(width: usize, inequalities: usize) -> Conversion {
        let mut rows = Matrix::new(width, 2 * width + 4);
        for column in 0..width {
            let row = rows.push();
            rows.set(row, column, &Int::ONE);
        }
        let words = inequalities.div_ceil(64).max(1);
        let mut slack = Vec::with_capacity((2 * width + 4) * words);
        slack.resize(width * words, 0);
        Conversion { rows, lines: width, dimension: width, slack, words, seen: 0, products: Vec::new() }
    }

    fn slack(&self, row: usize) -> &[u64] {
        &self.slack[row * self.words..][..self.words]
    }

    fn mark(&mut self, row: usize) {
        self.slack[row * self.words + self.seen / 64] |= 1 << (self.seen % 64);
    }

    fn remove(&mut self, row: usize) {
        self.rows.swap_remove(row);
        let last = self.rows.height() * self.words;
        self.slack.copy_within(last.., row * self.words);
        self.slack.truncate(last);
    }

    /// If a line crosses the constraint, uses it to make every other generator saturate the constraint.
    /// Half of that line stays, as a ray, if `keep_half`. Equalities must come before any inequality.
    fn cut_lines(&mut self, constraints: &Matrix, constraint: usize, keep_half: bool) -> bool {
        let product = |rows: &Matrix, row| rows.dot(row, constraints, constraint);
        let Some(line) = (0..self.lines).rev().find(|line| !product(&self.rows, *line).is_zero()) else {
            return false;
        };
        self.lines -= 1;
        self.rows.swap(line, self.lines);
        let line = self.lines;
        let pivot = product(&self.rows, line);
        for row in (0..self.rows.height()).filter(|row| *row != line) {
            let own = product(&self.rows, row);
            if !own.is_zero() {
                let (m, n) = Int::cancelling(&own, &pivot);
                self.rows.combine(row, &m, line, &n);
            }
        }
        if keep_half {
            if pivot.is_positive() {
                self.rows.negate(line);
            }
            self.mark(line);
            self.seen += 1;
        } else {
            self.remove(line);
        }
        true
    }

    /// Replaces the rays that violate an inequality by the crossings of their edges.
    fn cut_rays(&mut self, constraints: &Matrix, constraint: usize, meter: &mut Meter) -> Option<()> {
        let (first, end) = (self.lines, self.rows.height());
        let mut products = std::mem::take(&mut self.products);
        products.clear();
        products.extend((first..end).map(|row| self.rows.dot(row, constraints, constraint)));
        let with_sign = |sign: i64| {
            let products = &products;
            (first..end).filter(move |row| products[row - first].signum() == sign)
        };
        if with_sign(1).next().is_some() {
            for outside in with_sign(1) {
                meter.spend(end - first)?;
                for inside in with_sign(-1) {
                    if self.are_adjacent(outside, inside, end, meter)? {
                        let (m, n) = Int::cancelling(&products[outside - first], &products[inside - first]);
                        self.push_crossing(outside, &m, inside, &n);
                    }
                }
            }
            with_sign(-1).for_each(|row| self.mark(row));
            with_sign(1).rev().for_each(|row| self.remove(row));
            self.seen += 1;
        }
        self.products = products;
        Some(())
    }

    /// Two rays span a face iff no third one saturates all that both do.
    #[inline]
    fn are_adjacent(&self, a: usize, b: usize, end: usize, meter: &mut Meter) -> Option<bool> {
        let either = self.slack(a).iter().zip(self.slack(b)).map(|(a, b)| a | b);
        let saturated = self.seen - either.clone().map(|word| word.count_ones() as usize).sum::<usize>();
        if saturated + self.lines + 2 < self.dimension {
            return Some(false);
        }
        meter.spend(end)?;
        let is_within =
            |row: usize| self.slack(row).iter().zip(either.clone()).all(|(own, both)| own & !both == 0);
        Some(!(self.lines..end).any(|row| is_within(row) && row != a && row != b))
    }

    fn push_crossing(&mut self, a: usize, m: &Int, b: usize, n: &Int) {
        let row = self.rows.duplicate(a);
        self.rows.combine(row, m, b, n);
        for word in 0..self.words {
            self.slack.push(self.slack[a * self.words + word] | self.slack[b * self.words + word]);
        }
    }

    fn finish(self) -> Cone {
        let mut cone = Cone::new(self.rows.width(), self.rows.height() - self.lines);
        for row in 0..self.rows.height() {
            if row < self.lines { &mut cone.two_sided } else { &mut cone.one_sided }
                .push_from(&self.rows, row);
        }
        cone
    }
}

/// The closed hull of two cones of generators, as constraints. With `lifted`, one more coordinate is 0
/// on the left operand and 1 on the right.
pub(crate) fn hull(operands: [&Cone; 2], lifted: bool, meter: &mut Meter) -> Option<Cone> {
    let width = operands[0].one_sided.width();
    let mut all =
        Cone::new(width + usize::from(lifted), operands.iter().map(|cone| cone.one_sided.height()).sum());
    for (side, cone) in operands.iter().enumerate() {
        for (from, to) in [(&cone.two_sided, &mut all.two_sided), (&cone.one_sided, &mut all.one_sided)] {
            for source in 0..from.height() {
                let row = to.push();
                (0..width).for_each(|column| to.set(row, column, &from.get(source, column)));
                if lifted && side == 1 {
                    to.set(row, width, &from.get(source, 0));
                }
            }
        }
    }
    all.convert(meter)
}
