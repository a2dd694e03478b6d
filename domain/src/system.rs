//! The constraints that one operation works on, taken out of their blocks.
//!
//! Equalities are kept in reduced echelon form: each defines a pivot variable that occurs nowhere else.
//! No row has a common factor. Every rewriting of a row is reported to the recorder.

use std::cmp::Reverse;
use std::ops::Deref;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::block::Facts;
use crate::dense::{self, Cone};
use crate::linear::{Vars, compare_directions, position, vars_of};
use crate::recorder::{Multipliers, derive};
use crate::{Block, Constraint, Empty, Fact, Int, LinearForm, Recorder, Var};

/// A fact that stays in its block until it is rewritten, so that moving it costs two words.
#[derive(Clone, Debug)]
pub(crate) enum Row<'a> {
    Shared(&'a Fact),
    Own(Box<Fact>),
}

impl Deref for Row<'_> {
    type Target = Fact;
    #[inline]
    fn deref(&self) -> &Fact {
        match self {
            Row::Shared(fact) => fact,
            Row::Own(fact) => fact,
        }
    }
}

impl Row<'_> {
    #[inline]
    pub fn into_owned(self) -> Fact {
        match self {
            Row::Shared(fact) => fact.clone(),
            Row::Own(fact) => *fact,
        }
    }

    #[inline(always)]
    fn move_to(self, facts: &mut Facts) {
        match self {
            Row::Shared(fact) => facts.push(fact.clone()),
            Row::Own(fact) => facts.push(*fact),
        }
    }

    #[inline]
    pub fn set(&mut self, fact: Fact) {
        match self {
            Row::Shared(_) => *self = Row::Own(Box::new(fact)),
            Row::Own(own) => **own = fact,
        }
    }

    fn rename(&mut self, from: Var, to: Var) {
        if self.form().get(from).is_some() {
            let mut fact = Fact::clone(self);
            fact.constraint.form.rename(from, to);
            self.set(fact);
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Equality<'a> {
    pub pivot: Var,
    pub fact: Row<'a>,
}

#[derive(Clone, Debug)]
pub(crate) struct Inequality<'a> {
    pub fact: Row<'a>,
    /// Whether it is new or rewritten. The others are a minimal system among themselves.
    pub suspect: bool,
    /// For a resolvent that has no id yet, one more than the number of its pair; otherwise 0.
    pub pair: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct System<'a> {
    /// Sorted by pivot.
    pub equalities: Vec<Equality<'a>>,
    pub inequalities: Vec<Inequality<'a>>,
    /// A dense block that contains the system, for as long as that is only strengthened.
    pub seed: Option<&'a Block>,
    /// The minimal generators of the minimized system over these variables, if they are known.
    pub generators: Option<(Vars, Arc<Cone>)>,
}

/// `form = scale*original + Σ multipliers`, with `scale > 0`, and `form` mentions no pivot.
pub(crate) struct Reduced {
    pub form: LinearForm,
    pub scale: Int,
    pub multipliers: Multipliers,
}

/// Substitutes the equalities that `definition` finds; `None` if none applies.
#[inline]
pub(crate) fn reduce<'a>(
    original: &LinearForm,
    definition: impl Fn(Var) -> Option<&'a Fact>,
    recording: bool,
) -> Option<Reduced> {
    let mut reduced: Option<Reduced> = None;
    for (var, a) in original.terms() {
        let Some(equality) = definition(*var) else { continue };
        let pivot = equality.form().get(*var)?;
        let (form, scale) =
            reduced.as_ref().map_or((original, &Int::ONE), |so_far| (&so_far.form, &so_far.scale));
        let (m, n) = Int::cancelling(&(a * scale), pivot);
        let (form, scale) = (LinearForm::combination(&m, form, &n, equality.form()), scale * &m);
        let mut multipliers = reduced.map(|so_far| so_far.multipliers).unwrap_or_default();
        if recording {
            multipliers.iter_mut().for_each(|term| term.0 *= &m);
            multipliers.push((n, equality.id));
        }
        reduced = Some(Reduced { form, scale, multipliers });
    }
    reduced
}

/// Substitutes the equalities that `definition` finds, and removes the common factor. `None` if nothing
/// is left but a true statement.
#[inline]
pub(crate) fn normalize<'a, R: Recorder>(
    mut fact: Fact,
    definition: impl Fn(Var) -> Option<&'a Fact>,
    rec: &mut R,
) -> Result<Option<Fact>, Empty> {
    let (mut multipliers, mut scale) = (Multipliers::new(), Int::ONE);
    if let Some(reduced) = reduce(fact.form(), definition, rec.is_on()) {
        (fact.constraint.form, multipliers, scale) = (reduced.form, reduced.multipliers, reduced.scale);
    }
    let Constraint { form, relation } = &mut fact.constraint;
    if form.is_constant() && relation.admits(form.constant_term().signum()) {
        return Ok(None);
    }
    let divisor = form.make_primitive();
    if rec.is_on() && !(multipliers.is_empty() && divisor.is_one()) {
        multipliers.push((scale, fact.id));
        fact.id = rec.combine(&multipliers, &divisor);
    }
    if form.is_constant() { Err(Empty(fact.id)) } else { Ok(Some(fact)) }
}

/// Removes `var` from `fact` with an equality that has it. Says whether anything changed.
#[inline]
fn substitute<R: Recorder>(fact: &mut Row, var: Var, equality: &Fact, rec: &mut R) -> bool {
    let Some((a, b)) = fact.form().get(var).and_then(|a| Some((a, equality.form().get(var)?))) else {
        return false;
    };
    let (m, n) = Int::cancelling(a, b);
    let mut form = LinearForm::combination(&m, fact.form(), &n, equality.form());
    let divisor = form.make_primitive();
    let id = derive(&[(m, fact.id), (n, equality.id)], &divisor, rec);
    fact.set(Fact { constraint: Constraint::new(form, fact.constraint.relation), id });
    true
}

impl<'a> System<'a> {
    #[inline]
    pub fn of(blocks: impl IntoIterator<Item = &'a Block>) -> System<'a> {
        let mut system = System { inequalities: Vec::with_capacity(16), ..System::default() };
        for block in blocks {
            let equalities = block.pivots().iter().zip(block.equalities());
            system
                .equalities
                .extend(equalities.map(|(pivot, fact)| Equality { pivot: *pivot, fact: Row::Shared(fact) }));
            let inequalities = block.inequalities().iter().map(Row::Shared);
            system.inequalities.extend(inequalities.map(|fact| Inequality { fact, suspect: false, pair: 0 }));
            if block.is_dense() {
                system.seed = Some(block);
            }
        }
        system.equalities.sort_unstable_by_key(|equality| equality.pivot);
        system
    }

    /// Whether no fact was added or rewritten, so that a meet changed nothing.
    pub fn is_unchanged(&self, size: usize) -> bool {
        let rows =
            self.equalities.iter().map(|row| &row.fact).chain(self.inequalities.iter().map(|row| &row.fact));
        self.size() == size && { rows }.all(|row| matches!(row, Row::Shared(_)))
    }

    pub fn size(&self) -> usize {
        self.equalities.len() + self.inequalities.len()
    }

    #[inline]
    pub fn push_inequality(&mut self, fact: Fact, suspect: bool) {
        self.inequalities.push(Inequality { fact: Row::Own(Box::new(fact)), suspect, pair: 0 });
    }

    /// A constraint that some point satisfies, with the equalities substituted; `None` if all points do.
    pub fn reduced(&self, constraint: Constraint) -> Option<Fact> {
        normalize(Fact::unnamed(constraint), |var| self.definition(var), &mut crate::Unrecorded)
            .ok()
            .flatten()
    }

    /// The generators of a dense closed system, with its variables and its constraints over them.
    pub fn describe(&self) -> Option<(Vars, Cone, Cone)> {
        let rows = self.inequalities.len();
        let constraints = self.facts().map(|fact| &fact.constraint);
        if !dense::is_dense(rows, 0) || constraints.clone().any(Constraint::is_strict) {
            return None;
        }
        if self.seed.is_some_and(|seed| seed.generators().is_none()) {
            return None;
        }
        let vars = vars_of(self.facts().map(Fact::form));
        if !dense::is_dense(rows, vars.len() - self.equalities.len()) {
            return None;
        }
        let cone = Cone::of(&vars, constraints);
        let generators = cone.generators(&vars, self.seed.as_slice(), &mut dense::allowance(rows))?;
        Some((vars, cone, generators))
    }

    pub fn facts(&self) -> impl Iterator<Item = &Fact> + Clone {
        self.equalities.iter().map(|row| &*row.fact).chain(self.inequalities.iter().map(|row| &*row.fact))
    }

    pub fn definition(&self, var: Var) -> Option<&Fact> {
        self.equalities.binary_search_by_key(&var, |row| row.pivot).ok().map(|at| &*self.equalities[at].fact)
    }

    /// Adds a fact, and leaves the inequalities to [`System::minimize`].
    pub fn push<R: Recorder>(&mut self, fact: Fact, rec: &mut R) -> Result<(), Empty> {
        if let Some(fact) = normalize(fact, |var| self.definition(var), rec)? {
            self.push_normalized(fact, rec);
        }
        Ok(())
    }

    /// Adds a fact that has variables, no pivot and no common factor.
    pub fn push_normalized<R: Recorder>(&mut self, fact: Fact, rec: &mut R) {
        if fact.constraint.is_equality() {
            self.define(self.choose_pivot(fact.form()), Row::Own(Box::new(fact)), true, rec);
        } else {
            self.push_inequality(fact, true);
        }
    }

    /// Prefers a unit coefficient, which integer tightening needs, then the variable that rewrites least.
    fn choose_pivot(&self, form: &LinearForm) -> Var {
        let has_unit = form.terms().iter().any(|term| term.1.is_unit());
        let mut best = (usize::MAX, Reverse(Var(0)));
        for (var, _) in form.terms().iter().rev().filter(|term| term.1.is_unit() || !has_unit) {
            let uses = self.facts().filter(|fact| fact.form().get(*var).is_some()).take(best.0).count();
            best = best.min((uses, Reverse(*var)));
            if uses == 0 {
                break;
            }
        }
        best.1.0
    }

    /// Makes `fact` the definition of `pivot`. Unless it `is_new`, this is a mere change of coordinates.
    fn define<R: Recorder>(&mut self, pivot: Var, fact: Row<'a>, is_new: bool, rec: &mut R) {
        self.substitute_everywhere(pivot, &fact, is_new, rec);
        let at = self.equalities.partition_point(|row| row.pivot < pivot);
        self.equalities.insert(at, Equality { pivot, fact });
    }

    pub fn substitute_everywhere<R: Recorder>(
        &mut self,
        var: Var,
        equality: &Fact,
        is_new: bool,
        rec: &mut R,
    ) {
        for row in &mut self.equalities {
            substitute(&mut row.fact, var, equality, rec);
        }
        for row in &mut self.inequalities {
            row.suspect |= substitute(&mut row.fact, var, equality, rec) && is_new;
        }
    }

    /// Moves pivots to unit coefficients. Each move keeps the other unit pivots, so this ends.
    fn prefer_unit_pivots<R: Recorder>(&mut self, rec: &mut R) {
        let is_misplaced = |row: &Equality| {
            let form = row.fact.form();
            !form.get(row.pivot).is_some_and(Int::is_unit) && form.terms().iter().any(|term| term.1.is_unit())
        };
        while let Some(at) = self.equalities.iter().position(is_misplaced) {
            let fact = self.equalities.remove(at).fact;
            self.define(self.choose_pivot(fact.form()), fact, false, rec);
        }
    }

    /// Renames `from` to `to`, which must not occur.
    pub fn rename(&mut self, from: Var, to: Var) {
        for row in &mut self.equalities {
            row.fact.rename(from, to);
            row.pivot = if row.pivot == from { to } else { row.pivot };
        }
        (self.seed, self.generators) = (None, None);
        self.equalities.sort_unstable_by_key(|row| row.pivot);
        self.inequalities.iter_mut().for_each(|row| row.fact.rename(from, to));
    }

    pub fn sort(&mut self) {
        self.inequalities.sort_by(|a, b| compare_directions(a.fact.form().terms(), b.fact.form().terms()));
    }

    /// Splits a minimal system into its connected parts.
    pub fn into_blocks<R: Recorder>(mut self, rec: &mut R) -> SmallVec<[Block; 4]> {
        let Some((vars, generators)) = self.generators.take() else { return self.split(rec) };
        let blocks = self.split(rec);
        // If all other blocks are points, the generators are those of this one.
        let mut others = blocks.iter().filter(|block| block.vars().len() > block.pivots().len());
        if let (Some(block), None) = (others.next(), others.next())
            && block.is_dense()
            && blocks.iter().map(|block| block.vars().len()).sum::<usize>() == vars.len()
        {
            block.remember(if blocks.len() == 1 {
                generators
            } else {
                Arc::new(generators.restricted(&vars, block.vars()))
            });
        }
        blocks
    }

    fn split<R: Recorder>(mut self, rec: &mut R) -> SmallVec<[Block; 4]> {
        self.prefer_unit_pivots(rec);
        self.sort();
        let vars = vars_of(self.facts().map(Fact::form));
        let index = |var: Var| position(&vars, var);
        let mut partition = Partition::new(0);
        if !self.facts().any(|fact| fact.form().terms().len() == vars.len()) {
            partition = Partition::new(vars.len());
            for fact in self.facts() {
                let terms = fact.form().terms();
                terms[1..].iter().for_each(|term| partition.unite(index(terms[0].0), index(term.0)));
            }
        }
        let (count, part_of) = partition.into_classes();
        let mut blocks = SmallVec::new();
        if count <= 1 && !vars.is_empty() {
            let (mut pivots, mut facts) = (SmallVec::new(), Facts::with_capacity(self.size()));
            for Equality { pivot, fact } in self.equalities {
                pivots.push(pivot);
                fact.move_to(&mut facts);
            }
            for row in self.inequalities {
                row.fact.move_to(&mut facts);
            }
            blocks.push(Block::new(vars, pivots, facts));
            return blocks;
        }
        let mut parts: Vec<(Vars, SmallVec<_>, Facts)> = (0..count).map(|_| Default::default()).collect();
        vars.iter().zip(&part_of).for_each(|(var, part)| parts[*part].0.push(*var));
        for Equality { pivot, fact } in self.equalities {
            let part = &mut parts[part_of[index(pivot)]];
            part.1.push(pivot);
            fact.move_to(&mut part.2);
        }
        for Inequality { fact, .. } in self.inequalities {
            let part = part_of[index(fact.form().terms()[0].0)];
            fact.move_to(&mut parts[part].2);
        }
        parts.into_iter().for_each(|(vars, pivots, facts)| blocks.push(Block::new(vars, pivots, facts)));
        blocks
    }
}

/// Union-find on `0..n`. An element's parent is never above it.
pub(crate) struct Partition(SmallVec<[usize; 16]>);

impl Partition {
    pub fn new(size: usize) -> Partition {
        if size <= 16 {
            return Partition(SmallVec::from_buf_and_len(std::array::from_fn(|at| at), size));
        }
        Partition((0..size).collect())
    }

    fn root(&mut self, mut element: usize) -> usize {
        let parents = &mut self.0[..];
        while parents[element] != element {
            parents[element] = parents[parents[element]];
            element = parents[element];
        }
        element
    }

    pub fn unite(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b);
    }

    /// The number of classes, and each element's class, numbered in order of appearance.
    pub fn into_classes(mut self) -> (usize, SmallVec<[usize; 16]>) {
        let mut count = 0;
        for element in 0..self.0.len() {
            let parent = self.0[element];
            self.0[element] = if parent == element { count } else { self.0[parent] };
            count += usize::from(parent == element);
        }
        (count, self.0)
    }
}
