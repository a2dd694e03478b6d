//! The hull of two boxes, in closed form.
//!
//! Between the left box, at `λ = 0`, and the right one, at `λ = 1`, each bound moves linearly. If some
//! variable is a point that moves, it determines `λ`. Otherwise each bound that limits `λ` from above
//! meets each bound of another variable that limits it from below in a facet. A side of the left or the
//! right box is a facet unless that box is flat along another variable.

use smallvec::SmallVec;

use crate::system::System;
use crate::{Block, Constraint, Fact, Int, LinearForm, Relation, Var};

/// `slope*var + ends[0]*(1 - λ) + ends[1]*λ`, which is 0 or at most 0.
struct Bound {
    var: Var,
    slope: Int,
    ends: [Int; 2],
}

impl Bound {
    /// The bound in the direction `sign` of the lone variable of both blocks, if both have it.
    fn new(blocks: [&Block; 2], sign: i64) -> Option<Bound> {
        let [left, right] = blocks.map(|block| block.lone_bound(sign).map(Fact::form));
        let (left, right) = (left?, right?);
        let (var, a, b) = (left.terms()[0].0, &left.terms()[0].1, &right.terms()[0].1);
        let (m, n) = Int::cancelling(a, b);
        let flip = Int::from(a.signum() * sign);
        let (m, n) = (m * &flip, -n * flip);
        Some(Bound { var, slope: a * &m, ends: [left.constant_term() * m, right.constant_term() * n] })
    }

    /// The coefficient of `λ`.
    fn drift(&self) -> Int {
        &self.ends[1] - &self.ends[0]
    }

    fn at(&self, end: usize) -> LinearForm {
        LinearForm::term(self.var, self.slope.clone(), self.ends[end].clone())
    }

    /// A positive multiple of this bound, plus the multiple of `other` that cancels `λ`.
    fn cancel(&self, other: &Bound) -> LinearForm {
        if self.ends[0] == self.ends[1] {
            return self.at(0);
        }
        let (m, n) = Int::cancelling(&self.drift(), &other.drift());
        LinearForm::combination(&m, &self.at(0), &n, &other.at(0))
    }
}

/// The minimal system of the closed hull, from the two blocks of each variable, which differ as sets.
/// `None` if it would have more than `most` inequalities.
pub(super) fn hull<'a>(pairs: impl Iterator<Item = [&'a Block; 2]>, most: usize) -> Option<System<'static>> {
    let (mut points, mut bounds) = (SmallVec::<[Bound; 4]>::new(), SmallVec::<[Bound; 8]>::new());
    // For each end, the variables that are a point there only.
    let mut flat = [SmallVec::<[Var; 4]>::new(), SmallVec::new()];
    for pair in pairs {
        let is_point = pair.map(|block| !block.pivots().is_empty());
        if is_point == [true; 2] {
            points.extend(Bound::new(pair, 1));
            continue;
        }
        let before = bounds.len();
        bounds.extend([-1, 1].into_iter().filter_map(|sign| Bound::new(pair, sign)));
        if let (Some(end), true) = (is_point.iter().position(|is| *is), bounds.len() == before + 2) {
            flat[end].push(pair[0].vars()[0]);
        }
    }
    let mut system = System::default();
    let mut add = |mut form: LinearForm| {
        form.make_primitive();
        system.push_inequality(Fact::unnamed(Constraint::new(form, Relation::Le)), false);
    };
    if let Some((clock, others)) = points.split_first() {
        bounds.iter().for_each(|bound| add(bound.cancel(clock)));
        for end in (0..2).filter(|end| flat[*end].is_empty()) {
            add(if clock.ends[end] < clock.ends[1 - end] { clock.at(end) } else { -clock.at(end) });
        }
        others.iter().for_each(|point| {
            super::exact::push(&mut system, Constraint::new(point.cancel(clock), Relation::Eq))
        });
        system.inequalities.iter_mut().for_each(|row| row.suspect = false);
        return Some(system);
    }
    let rising = bounds.iter().filter(|bound| bound.ends[0] < bound.ends[1]);
    let falling = bounds.iter().filter(|bound| bound.ends[0] > bound.ends[1]);
    if rising.clone().count().saturating_mul(falling.clone().count()) > most {
        return None;
    }
    for a in rising {
        falling.clone().filter(|b| b.var != a.var).for_each(|b| add(a.cancel(b)));
    }
    for bound in &bounds {
        let outer = usize::from(bound.ends[1] < bound.ends[0]);
        if bound.ends[0] == bound.ends[1] || flat[outer].iter().all(|var| *var == bound.var) {
            add(bound.at(outer));
        }
    }
    Some(system)
}
