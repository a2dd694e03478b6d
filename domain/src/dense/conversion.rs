//! Chernikova's algorithm: from one description of a cone to the minimal one of the other kind.
//!
//! It is written as cutting generators by constraints. Since a row `r` cuts by `r.x <= 0` and polarity is
//! symmetric, the same steps add generators to a list of facets.

use smallvec::SmallVec;

use super::incidence::Index;
use super::{Cone, Incidence};
use crate::Int;
use crate::budget::Meter;
use crate::matrix::{Matrix, Products};

type Rows = SmallVec<[usize; 32]>;

/// What a row beyond machine words costs, in rows within them.
const WIDE_COST: usize = 64;

/// Up to this many rows, their order does not matter.
const UNSORTED: usize = 12;

/// The constraint that is being taken in, and its scalar product with each generator.
struct Cut<'a> {
    input: &'a Matrix,
    row: usize,
    products: Products,
}

impl Cut<'_> {
    fn measure(&mut self, cone: &Cone) {
        cone.rows.products(self.input, self.row, &mut self.products);
    }

    #[inline]
    fn product(&self, generators: &Matrix, row: usize) -> Int {
        match self.products[row] {
            product if product.unsigned_abs() < i128::MAX as u128 => product.into(),
            product => generators.dot(row, self.input, self.row).abs() * Int::from(product.signum()),
        }
    }
}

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
        let mut order: Rows = (0..input.rows.height()).collect();
        // In this order neighbours follow each other, which keeps the cones on the way small.
        if order.len() > UNSORTED {
            order[input.two_sided..].sort_by_key(|row| input.rows.signs(*row));
        }
        let mut cut = Cut { input: &input.rows, row: 0, products: Products::new() };
        for row in order {
            let cost =
                if self.cone.rows.has_wide_rows() || input.rows.has_wide_rows() { WIDE_COST / 8 } else { 1 };
            meter.spend(self.cone.rows.height() * cost)?;
            let columns = self.incidence.columns;
            cut.row = row;
            cut.measure(&self.cone);
            if !self.cut_lines(&cut, row < input.two_sided) {
                self.cut_rays(&cut, meter)?;
                if row < input.two_sided {
                    cut.measure(&self.cone);
                    cut.products.iter_mut().for_each(|product| *product = -*product);
                    self.cut_rays(&cut, meter)?;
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
    fn cut_lines(&mut self, cut: &Cut, is_equality: bool) -> bool {
        let (rows, products) = (&mut self.cone.rows, &cut.products[..]);
        let Some(found) = products[..self.cone.two_sided].iter().rposition(|product| *product != 0) else {
            return false;
        };
        let pivot = cut.product(rows, found);
        for row in (0..products.len()).filter(|row| products[*row] != 0 && *row != found) {
            let (m, n) = Int::cancelling(&cut.product(rows, row), &pivot);
            rows.combine(row, &m, found, &n);
        }
        self.cone.two_sided -= 1;
        let line = self.cone.two_sided;
        rows.swap(found, line);
        if is_equality {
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

    /// Replaces the rays whose product is positive by the crossings of their edges.
    fn cut_rays(&mut self, cut: &Cut, meter: &mut Meter) -> Option<()> {
        let products = &cut.products[..];
        let outside = self.cone.one_sided().filter(|row| products[*row] > 0);
        let count = outside.clone().count();
        if count == 0 {
            return Some(());
        }
        // An edge lies on at least this many constraints.
        let least = self.dimension.saturating_sub(self.cone.two_sided + 2);
        let (rays, mut near, mut inside) = (self.cone.one_sided(), Rows::new(), Rows::new());
        let pays = count >= 4 && rays.len() >= 24 && (1..=Index::MOST_SHARED).contains(&least);
        let index = pays.then(|| Index::new(&self.incidence, rays.clone(), outside.clone()));
        for a in outside.clone() {
            near.clear();
            match &index {
                Some(index) => index.sharing(&self.incidence, a, least, |row| near.push(row)),
                None => self.incidence.sharing(a, least, rays.clone(), |row| near.push(row)),
            }
            // A ray on independent constraints has an edge for each that is left out.
            let is_simple = self.incidence.count_common(a, self.incidence.row(a)) == least + 1;
            meter.spend((self.cone.rows.height() + near.len() * near.len() / 4) * self.incidence.words())?;
            let product = cut.product(&self.cone.rows, a);
            inside.clear();
            near.iter().filter(|b| products[**b] < 0).for_each(|b| inside.push(*b));
            for &b in &inside {
                if is_simple || self.incidence.are_adjacent(a, b, &mut near) {
                    let rows = &mut self.cone.rows;
                    let (m, n) = Int::cancelling(&product, &cut.product(rows, b));
                    let crossing = rows.duplicate(a);
                    rows.combine(crossing, &m, b, &n);
                    self.incidence.push_common(a, b);
                    meter.spend(if rows.has_wide_rows() { WIDE_COST } else { 1 } * rows.width())?;
                }
            }
        }
        rays.filter(|row| products[*row] < 0).for_each(|row| self.incidence.mark(row));
        outside.rev().for_each(|row| self.remove(row));
        self.incidence.columns += 1;
        (self.cone.rows.height() <= meter.most_rows).then_some(())
    }
}
