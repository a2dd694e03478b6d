//! Chernikova's algorithm: from one description of a cone to the minimal one of the other kind.
//!
//! It is written as cutting generators by constraints. Since a row `r` cuts by `r.x <= 0` and polarity is
//! symmetric, the same steps add generators to a list of facets.

use smallvec::SmallVec;

use super::incidence::Index;
use super::{Cone, Incidence};
use crate::Int;
use crate::budget::Meter;

type Rows = SmallVec<[usize; 32]>;

/// What a row beyond machine words costs, in rows within them.
const WIDE_COST: usize = 64;

/// The generators of the constraints seen so far.
pub(crate) struct Conversion {
    pub cone: Cone,
    pub incidence: Incidence,
    /// The dimension of the space that the equalities without a column leave.
    dimension: usize,
}

impl Conversion {
    /// Converts `input`; `None` if the work runs out.
    pub fn run(input: &Cone, meter: &mut Meter) -> Option<Cone> {
        let width = input.rows.width();
        let mut cone = Cone::new(width, 2 * width + 4);
        for column in 0..width {
            let row = cone.rows.push();
            cone.rows.set(row, column, &Int::ONE);
        }
        cone.two_sided = width;
        let incidence = Incidence::new(width, input.rows.height() + input.two_sided);
        Conversion { cone, incidence, dimension: width }.cut(input, meter)
    }

    /// Prepares to go on from the minimal `output` of `input`, whose two-sided rows are independent, with
    /// the rows of `more`.
    pub fn resume(input: &Cone, output: Cone, more: &Cone, meter: &mut Meter) -> Option<Conversion> {
        meter.spend(input.rows.height() * output.rows.height())?;
        let incidence = Incidence::of(&output, input, more.rows.height() + more.two_sided);
        Some(Conversion { cone: output, incidence, dimension: input.rows.width() - input.two_sided })
    }

    /// Takes in all the rows of `input`.
    pub fn cut(mut self, input: &Cone, meter: &mut Meter) -> Option<Cone> {
        self.cut_all(input, meter, |_| ())?;
        Some(self.cone)
    }

    /// The same, calling `noted` with each row that gets a column in the incidence table.
    pub fn cut_all(&mut self, input: &Cone, meter: &mut Meter, mut noted: impl FnMut(usize)) -> Option<()> {
        for row in 0..input.rows.height() {
            let cost =
                if self.cone.rows.has_wide_rows() || input.rows.has_wide_rows() { WIDE_COST / 8 } else { 1 };
            meter.spend(self.cone.rows.height() * cost)?;
            let columns = self.incidence.columns;
            if !self.cut_lines(input, row) {
                self.cut_rays(input, row, 1, meter)?;
                if row < input.two_sided {
                    self.cut_rays(input, row, -1, meter)?;
                }
            }
            (columns..self.incidence.columns).for_each(|_| noted(row));
        }
        Some(())
    }

    pub fn remove(&mut self, row: usize) {
        self.cone.rows.swap_remove(row);
        self.incidence.swap_remove(row);
    }

    /// If a line crosses the constraint, uses it to make every other generator touch the constraint.
    /// Half of that line stays, as a ray, if the constraint is an inequality.
    fn cut_lines(&mut self, input: &Cone, constraint: usize) -> bool {
        let rows = &mut self.cone.rows;
        let crossing =
            (0..self.cone.two_sided).rev().map(|line| (line, rows.dot(line, &input.rows, constraint)));
        let Some((found, pivot)) = { crossing }.find(|(_, product)| !product.is_zero()) else { return false };
        self.cone.two_sided -= 1;
        let line = self.cone.two_sided;
        rows.swap(found, line);
        for row in (0..found).chain(line + 1..rows.height()) {
            let own = rows.dot(row, &input.rows, constraint);
            if !own.is_zero() {
                let (m, n) = Int::cancelling(&own, &pivot);
                rows.combine(row, &m, line, &n);
            }
        }
        if constraint < input.two_sided {
            self.dimension -= 1;
            self.remove(line);
        } else {
            if pivot.is_positive() {
                rows.negate(line);
            }
            self.incidence.mark(line);
            self.incidence.columns += 1;
        }
        true
    }

    /// Replaces the rays whose product with the constraint has the sign `bad` by the crossings of their
    /// edges.
    fn cut_rays(&mut self, input: &Cone, constraint: usize, bad: i64, meter: &mut Meter) -> Option<()> {
        let (mut outside, mut sides) = (Rows::new(), SmallVec::<[i8; 64]>::new());
        self.cone.rows.classify(self.cone.one_sided(), &input.rows, constraint, |row, sign| {
            sides.push((sign * bad) as i8);
            if sign == bad {
                outside.push(row);
            }
        });
        if outside.is_empty() {
            return Some(());
        }
        // An edge lies on at least this many constraints.
        let least = self.dimension.saturating_sub(self.cone.two_sided + 2);
        let (rays, mut near) = (self.cone.one_sided(), Rows::new());
        let pays = outside.len() >= 4 && rays.len() >= 24 && (1..=Index::MOST_SHARED).contains(&least);
        let index = pays.then(|| Index::new(&self.incidence, rays.clone()));
        for &a in &outside {
            near.clear();
            match &index {
                Some(index) => index.sharing(&self.incidence, a, least, |row| near.push(row)),
                None => self.incidence.sharing(a, least, rays.clone(), |row| near.push(row)),
            }
            // A ray on independent constraints has an edge for each that is left out.
            let is_simple = self.incidence.count_common(a, self.incidence.row(a)) == least + 1;
            meter.spend((self.cone.rows.height() + near.len() * near.len() / 4) * self.incidence.words())?;
            let product = self.cone.rows.dot(a, &input.rows, constraint);
            for &b in near.iter().filter(|b| sides[**b - rays.start] < 0) {
                if is_simple || self.incidence.are_adjacent(a, b, near.iter().copied()) {
                    let rows = &mut self.cone.rows;
                    let (m, n) = Int::cancelling(&product, &rows.dot(b, &input.rows, constraint));
                    let crossing = rows.duplicate(a);
                    rows.combine(crossing, &m, b, &n);
                    self.incidence.push_common(a, b);
                    meter.spend(if rows.has_wide_rows() { WIDE_COST } else { 1 } * rows.width())?;
                }
            }
        }
        rays.zip(&sides).filter(|(_, side)| **side < 0).for_each(|(row, _)| self.incidence.mark(row));
        outside.iter().rev().for_each(|row| self.remove(*row));
        self.incidence.columns += 1;
        (self.cone.rows.height() <= meter.most_rows).then_some(())
    }
}
