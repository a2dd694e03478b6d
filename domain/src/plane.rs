//! Closed inequalities over two variables, which need no simplex: most blocks of a program are such, once
//! their equalities are substituted. The others cut each line down to a segment, and a bound of a form
//! comes from two rows at most.

use crate::int::gcd_u64;
use crate::simplex::{Maximum, Weights};
use crate::{Constraint, Int, Relation, Var};

/// The work is quadratic in the rows.
const MAX_ROWS: usize = 16;
/// With coefficients and constants below these, all sums of products of three fit in a word.
const MAX_COEFFICIENT: u64 = 1 << 12;
const MAX_CONSTANT: u64 = 1 << 36;

/// `normal.x + constant <= 0`.
#[derive(Clone, Copy, Default)]
struct Row {
    normal: [i64; 2],
    constant: i64,
}

fn cross(a: [i64; 2], b: [i64; 2]) -> i64 {
    a[0] * b[1] - a[1] * b[0]
}

fn dot(a: [i64; 2], b: [i64; 2]) -> i64 {
    a[0] * b[0] + a[1] * b[1]
}

/// A numerator over a positive denominator; over 0, an infinity.
type Fraction = (i64, i64);

fn is_below(a: Fraction, b: Fraction) -> bool {
    i128::from(a.0) * i128::from(b.1) < i128::from(b.0) * i128::from(a.1)
}

/// What the other rows leave of the line that bounds one.
#[derive(PartialEq)]
enum Edge {
    Nothing,
    Point,
    /// More than a point, where a parallel row is tight as well.
    Shared,
    Facet,
}

#[derive(Default)]
pub(crate) struct Plane {
    vars: [Option<Var>; 2],
    rows: [Row; MAX_ROWS],
    count: usize,
}

impl Plane {
    /// Reads the inequalities, unless they are not of this kind.
    #[inline]
    pub fn read<'a>(&mut self, mut rows: impl Iterator<Item = &'a Constraint>) -> Option<&mut Plane> {
        rows.try_for_each(|Constraint { form, relation }| {
            let normal = self.normal(form.terms()).filter(|normal| *normal != [0; 2])?;
            let constant = form.constant_term().to_i64().filter(|it| it.unsigned_abs() < MAX_CONSTANT)?;
            *self.rows.get_mut(self.count)? = Row { normal, constant };
            self.count += 1;
            (*relation == Relation::Le).then_some(())
        })?;
        Some(self)
    }

    #[inline(always)]
    fn normal(&mut self, terms: &[(Var, Int)]) -> Option<[i64; 2]> {
        let mut normal = [0; 2];
        for (var, a) in terms {
            let at = self.vars.iter_mut().position(|own| *own.get_or_insert(*var) == *var)?;
            normal[at] = a.to_i64().filter(|a| a.unsigned_abs() < MAX_COEFFICIENT)?;
        }
        Some(normal)
    }

    fn edge(&self, index: usize) -> Edge {
        let (own, mut edge) = (self.rows[index], Edge::Facet);
        let (mut low, mut high) = ((-1, 0), (1, 0));
        let length = dot(own.normal, own.normal);
        for (at, other) in self.rows[..self.count].iter().enumerate() {
            // Along the line, the other row says `slope*t <= room`.
            let slope = cross(own.normal, other.normal);
            let room = own.constant * dot(own.normal, other.normal) - other.constant * length;
            match (slope, room) {
                (1.., _) if is_below((room, slope), high) => high = (room, slope),
                (..0, _) if is_below(low, (-room, -slope)) => low = (-room, -slope),
                (0, ..0) => return Edge::Nothing,
                (0, 0) if at != index => edge = Edge::Shared,
                _ => {}
            }
        }
        if low.1 == 0 || is_below(low, high) {
            edge
        } else if is_below(high, low) {
            Edge::Nothing
        } else {
            Edge::Point
        }
    }

    pub fn has_point(&self) -> bool {
        self.count == 0 || (0..self.count).any(|index| self.edge(index) != Edge::Nothing)
    }

    /// A bit for each row that is needed, if no two have one direction. It is 0 if there is no interior.
    pub fn facets(&self) -> u32 {
        (0..self.count).fold(0, |facets, index| facets | u32::from(self.edge(index) == Edge::Facet) << index)
    }

    /// The maximum of the sum of `terms`, which is `None` if it is unbounded, given that there is a point.
    /// Fails if the terms do not lie in this plane.
    pub fn maximize(&mut self, terms: &[(Var, Int)], with_weights: bool) -> Option<Option<Maximum>> {
        let goal = self.normal(terms).filter(|goal| *goal != [0; 2])?;
        let rows = || self.rows[..self.count].iter().enumerate();
        let (mut least, mut weights) = ((1, 0), [(0, 0); 2]);
        let mut offer = |scale: i64, both: [(i64, usize); 2]| {
            let value = -both.iter().map(|(weight, at)| weight * self.rows[*at].constant).sum::<i64>();
            if is_below((value, scale), least) {
                (least, weights) = ((value, scale), both);
            }
        };
        for (i, first) in rows() {
            let turn = cross(first.normal, goal);
            if turn == 0 && dot(first.normal, goal) > 0 {
                let size = |vector: [i64; 2]| vector[0].abs() + vector[1].abs();
                offer(size(first.normal), [(size(goal), i), (0, i)]);
            } else if turn > 0 {
                for (j, second) in rows() {
                    let (rest, scale) = (cross(goal, second.normal), cross(first.normal, second.normal));
                    if rest > 0 && scale > 0 {
                        offer(scale, [(rest, i), (turn, j)]);
                    }
                }
            }
        }
        let (value, scale @ 1..) = least else { return Some(None) };
        let common =
            weights.iter().fold(scale as u64, |common, weight| gcd_u64(common, weight.0 as u64)) as i64;
        let mut maximum = Maximum {
            scale: (scale / common).into(),
            value: (value / common).into(),
            strict: false,
            weights: Weights::new(),
        };
        for (weight, at) in weights.into_iter().filter(|weight| with_weights && weight.0 != 0) {
            maximum.weights.push(((weight / common).into(), at));
        }
        Some(Some(maximum))
    }
}
