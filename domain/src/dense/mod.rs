//! The dense route: generators, for small operands and for blocks with many facets in few dimensions.
//!
//! On such a block the simplex handles hundreds of rows whose numbers soon outgrow a word, while the
//! vertices are few and small. So the block keeps its generators as a cache, which translations and meets
//! update. Generators give no certificates: they only say which constraints to keep or to combine.
//!
//! Polyhedra are homogenized into cones, with the constant in column 0.

mod conversion;
mod incidence;

use std::ops::Range;

use conversion::Conversion;
pub(crate) use incidence::Incidence;

use smallvec::SmallVec;

use crate::budget::Meter;
use crate::linear::Terms;
use crate::matrix::Matrix;
use crate::{Block, Constraint, Int, LinearForm, Ratio, Relation, Var};

/// Whether generators are the better description of this many inequalities over this many variables.
#[inline]
pub(crate) fn is_dense(inequalities: usize, dimension: usize) -> bool {
    inequalities >= 24 && dimension <= 8
}

/// What finding the generators of a dense system may cost, before the simplex is used after all: about
/// one minimization. Generators that far outnumber the inequalities would not pay even once found.
pub(crate) fn allowance(inequalities: usize) -> Meter {
    Meter { work: 40 * (inequalities as u64).pow(2), most_rows: 2 * inequalities }
}

/// Equalities followed by inequalities `row.x <= 0`, or lines followed by rays. A vertex is a ray that is
/// positive in column 0.
#[derive(Clone, Debug)]
pub(crate) struct Cone {
    pub rows: Matrix,
    pub two_sided: usize,
}

/// Where a form is greatest.
pub(crate) struct Summit {
    pub value: Ratio,
    /// The generators of the face on which it has that value.
    pub face: Vec<usize>,
}

impl Cone {
    fn new(width: usize, capacity: usize) -> Cone {
        Cone { rows: Matrix::new(width, capacity), two_sided: 0 }
    }

    #[inline]
    pub fn one_sided(&self) -> Range<usize> {
        self.two_sided..self.rows.height()
    }

    /// The closure of `constraints` over the sorted `vars`: the equalities, then `1 >= 0`, then the
    /// inequalities in their order.
    pub fn of<'a>(vars: &[Var], constraints: impl Iterator<Item = &'a Constraint> + Clone) -> Cone {
        let mut cone = Cone::new(1 + vars.len(), 4 * vars.len() + 4);
        let push =
            |rows: &mut Matrix, form: &LinearForm| rows.push_form(vars, form.terms(), form.constant_term());
        constraints.clone().filter(|row| row.is_equality()).for_each(|row| push(&mut cone.rows, &row.form));
        cone.two_sided = cone.rows.height();
        cone.rows.push_form(vars, &[], &Int::MINUS_ONE);
        constraints.filter(|row| !row.is_equality()).for_each(|row| push(&mut cone.rows, &row.form));
        cone
    }

    /// The constraints of `block`.
    pub fn of_block(block: &Block) -> Cone {
        Cone::of(block.vars(), block.facts().iter().map(|fact| &fact.constraint))
    }

    /// The row that [`Cone::of`] gave to inequality number `index`.
    #[inline]
    pub fn row_of(&self, index: usize) -> usize {
        self.two_sided + 1 + index
    }

    /// Whether inequality number `index` is tight on all the `generators` of `face`.
    pub fn is_tight(&self, index: usize, generators: &Cone, face: &[usize]) -> bool {
        face.iter().all(|row| self.rows.dot(self.row_of(index), &generators.rows, *row).is_zero())
    }

    /// The rows as constraints over `vars`, equalities first.
    pub fn constraints<'a>(&'a self, vars: &'a [Var]) -> impl Iterator<Item = Constraint> + 'a {
        (0..self.rows.height()).map(move |row| {
            let mut terms = Terms::new();
            for (at, var) in vars.iter().enumerate().filter(|(at, _)| self.rows.sign(row, 1 + at) != 0) {
                terms.push((*var, self.rows.get(row, 1 + at)));
            }
            let form = LinearForm::from_sorted(terms, self.rows.get(row, 0));
            Constraint::new(form, if row < self.two_sided { Relation::Eq } else { Relation::Le })
        })
    }

    /// The generators of these constraints over `vars`. If they imply those of a dense one of `blocks`,
    /// the conversion starts from its generators.
    pub fn generators(&self, vars: &[Var], blocks: &[&Block], meter: &mut Meter) -> Option<Cone> {
        let seed = blocks.iter().max_by_key(|block| block.inequalities().len());
        let Some((block, known)) = seed.and_then(|block| Some((block, block.generators()?))) else {
            return Conversion::run(self, meter);
        };
        let mut start = Cone::new(self.rows.width(), known.rows.height() + vars.len());
        for var in vars.iter().filter(|var| block.vars().binary_search(var).is_err()) {
            start.rows.push_form(vars, &[(*var, Int::ONE)], &Int::ZERO);
        }
        start.two_sided = start.rows.height() + known.two_sided;
        known.copy_into(&mut start.rows, block.vars(), vars);
        let seen = Cone::of(vars, block.facts().iter().map(|fact| &fact.constraint));
        Conversion::resume(&seen, start, self, meter)?.cut(self, meter)
    }

    /// Appends these rows over `vars` to rows over `others`, which are 0 where they have no value.
    fn copy_into(&self, rows: &mut Matrix, vars: &[Var], others: &[Var]) {
        let shared =
            vars.iter().zip(1..).filter_map(|(var, from)| Some((from, 1 + others.binary_search(var).ok()?)));
        let columns: Vec<_> = shared.chain([(0, 0)]).collect();
        for source in 0..self.rows.height() {
            let row = rows.push();
            columns.iter().for_each(|(from, to)| rows.set(row, *to, &self.rows.get(source, *from)));
        }
    }

    /// These generators over `vars`, seen on the variables `kept`.
    pub fn restricted(&self, vars: &[Var], kept: &[Var]) -> Cone {
        let mut rows = Matrix::new(1 + kept.len(), self.rows.height());
        self.copy_into(&mut rows, vars, kept);
        Cone { rows, two_sided: self.two_sided }
    }

    /// These generators, moved by `offset` along the variable at `index`.
    pub fn translated(&self, index: usize, offset: &Int) -> Cone {
        let mut moved = self.clone();
        for row in self.one_sided() {
            let value = self.rows.get(row, 1 + index) + offset * self.rows.get(row, 0);
            moved.rows.set(row, 1 + index, &value);
        }
        moved
    }

    /// The maximum of the sum of `terms` over these generators; `None` if it is unbounded.
    pub fn summit(&self, vars: &[Var], terms: &[(Var, Int)]) -> Option<Summit> {
        let mut objective = Matrix::new(self.rows.width(), 1);
        objective.push_form(vars, terms, &Int::ZERO);
        let mut best: Option<(Int, Int)> = None;
        let (mut vertices, mut rays) = (Vec::new(), Vec::new());
        for row in 0..self.rows.height() {
            let (value, weight) = (self.rows.dot(row, &objective, 0), self.rows.get(row, 0));
            if weight.is_zero() {
                if value.is_positive() || (value.is_negative() && row < self.two_sided) {
                    return None;
                }
                rays.extend(value.is_zero().then_some(row));
                continue;
            }
            let order =
                best.as_ref().map(|(top, bottom)| Int::compare_products(&value, bottom, top, &weight));
            if order.is_none_or(|order| order.is_gt()) {
                best = Some((value, weight));
                vertices.clear();
            }
            vertices.extend(order.is_none_or(|order| order.is_ge()).then_some(row));
        }
        vertices.append(&mut rays);
        best.map(|(value, weight)| Summit { value: Ratio::new(value, weight), face: vertices })
    }

    /// The number of bits of the widest cell.
    pub fn bits(&self) -> u64 {
        let cells =
            (0..self.rows.height()).flat_map(|row| (0..self.rows.width()).map(move |column| (row, column)));
        cells.map(|(row, column)| self.rows.get(row, column).bits()).max().unwrap_or(0)
    }
}

/// One operand of a hull, in both descriptions.
pub(crate) struct Operand {
    pub constraints: Cone,
    pub generators: Cone,
    /// Whether each inequality is a facet of the closure.
    pub is_minimal: bool,
}

/// The facets of the closed hull and, if it is dense and has no line, its generators.
pub(crate) fn hull(mut operands: [Operand; 2], meter: &mut Meter) -> Option<(Cone, Option<Cone>)> {
    // Start from the operand that has more to keep.
    operands.sort_by_key(|operand| operand.generators.rows.height() + operand.generators.two_sided);
    let [small, large] = operands;
    let positivity = large.constraints.two_sided;
    let mut conversion = Conversion::resume(&large.generators, large.constraints, &small.generators, meter)?;
    for row in conversion.cone.one_sided().rev().filter(|row| !large.is_minimal || *row == positivity) {
        if !conversion.incidence.is_extreme(row, conversion.cone.one_sided()) {
            conversion.remove(row);
        }
    }
    let mut added = SmallVec::<[usize; 16]>::new();
    conversion.cut_all(&small.generators, meter, |row| added.push(row))?;
    let Conversion { cone: facets, incidence, .. } = conversion;
    let is_dense = is_dense(facets.one_sided().len(), facets.rows.width() - 1 - facets.two_sided);
    if !is_dense || large.generators.two_sided + small.generators.two_sided > 0 {
        return Some((facets, None));
    }
    let old = large.generators.one_sided().map(|row| (&large.generators.rows, row));
    let candidates = old.chain(added.iter().map(|row| (&small.generators.rows, *row)));
    let generators = extreme_rays(
        candidates,
        &incidence.transposed(facets.one_sided()),
        incidence.columns,
        facets.rows.width(),
    );
    Some((facets, generators))
}

/// Those of `count` candidates that their cone needs, given the facets that each touches; `None` if the
/// cone has a line.
fn extreme_rays<'a>(
    candidates: impl Iterator<Item = (&'a Matrix, usize)>,
    incidence: &Incidence,
    count: usize,
    width: usize,
) -> Option<Cone> {
    let mut extreme = Cone::new(width, count);
    for (at, (rows, row)) in candidates.enumerate() {
        if incidence.touches_all(at) {
            return None;
        }
        if incidence.is_extreme(at, 0..count) {
            extreme.rows.push_from(rows, row);
        }
    }
    Some(extreme)
}
