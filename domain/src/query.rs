//! Questions about a polyhedron: bounds, entailment and inclusion.
//!
//! A form is first reduced by the equalities. What is left is maximized block by block: by a look-up if
//! an inequality has its direction, and by the simplex if no shortcut applies.

use smallvec::SmallVec;

use crate::block::Interval;
use crate::corner;
use crate::dense::Cone;
use crate::plane::Plane;
use crate::recorder::{Multipliers, cite, derive};
use crate::signs::Signs;
use crate::simplex::{Purpose, Tableau};
use crate::system::{Reduced, reduce};
use crate::{
    Block, Constraint, Empty, Fact, Id, Int, LinearForm, Polyhedron, Ratio, Recorder, Relation, Var,
};

/// The least upper bound `value/scale` of a form, with `Σ multipliers = scale*form - value`.
pub(crate) struct Bound {
    pub scale: Int,
    pub value: Int,
    /// Whether no point reaches it.
    pub strict: bool,
    /// Empty unless recording.
    pub multipliers: Multipliers,
}

impl Bound {
    pub fn constant(value: Int) -> Bound {
        Bound { scale: Int::ONE, value, strict: false, multipliers: Multipliers::new() }
    }

    pub fn ratio(&self) -> Ratio {
        Ratio::new(self.value.clone(), self.scale.clone())
    }

    /// Whether it shows `form <= 0`, or `form < 0`.
    fn proves(&self, relation: Relation) -> bool {
        relation.admits(self.value.signum()) || (self.strict && self.value.is_zero())
    }

    /// Becomes the bound of the sum of the two forms.
    #[inline]
    pub fn add(
        &mut self,
        scale: &Int,
        value: &Int,
        strict: bool,
        multipliers: impl Iterator<Item = (Int, Id)>,
    ) {
        self.strict |= strict;
        if self.scale == *scale {
            self.value += value;
            return multipliers.for_each(|term| self.multipliers.push(term));
        }
        let (m, n) = Int::cancelling(&-&self.scale, scale);
        if !m.is_one() {
            self.scale *= &m;
            self.multipliers.iter_mut().for_each(|term| term.0 *= &m);
        }
        self.value = Int::sum_of_products(&m, &self.value, &n, value);
        multipliers.for_each(|(k, id)| self.multipliers.push((k * &n, id)));
    }

    /// Adds the bound that `fact` gives to the multiple of its linear part whose first coefficient is `a`.
    #[inline]
    fn add_multiple(&mut self, a: &Int, fact: &Fact, recording: bool) {
        let (scale, weight) = Int::cancelling(&-a, &fact.form().terms()[0].1);
        let value = -(&weight * fact.form().constant_term());
        self.add(
            &scale,
            &value,
            fact.constraint.is_strict(),
            recording.then_some((weight, fact.id)).into_iter(),
        );
    }

    /// From the bound of a reduced form to that of the original.
    pub fn undo(&mut self, reduced: Reduced) {
        self.multipliers.extend(reduced.multipliers.into_iter().map(|(m, id)| (-m * &self.scale, id)));
        self.scale *= reduced.scale;
    }
}

/// Answers several questions about one polyhedron, with one warm tableau for each block that needs it.
pub(crate) struct Prover<'a> {
    polyhedron: &'a Polyhedron,
    /// Sorted by the first variable of the block.
    tableaux: Vec<(Var, Tableau)>,
    /// The constraints of the dense block that was last asked for a certificate, and its first variable.
    cone: Option<Box<(Var, Cone)>>,
}

impl<'a> Prover<'a> {
    pub fn new(polyhedron: &'a Polyhedron) -> Prover<'a> {
        Prover { polyhedron, tableaux: Vec::new(), cone: None }
    }

    pub fn reduce(&self, form: &LinearForm, recording: bool) -> Option<Reduced> {
        reduce(form, |var| self.polyhedron.definition(var), recording)
    }

    /// `None` if `form` is unbounded.
    pub fn bound(&mut self, form: &LinearForm, recording: bool) -> Option<Bound> {
        let mut bound = Bound::constant(form.constant_term().clone());
        let mut related = SmallVec::<[(&Block, &(Var, Int)); 8]>::new();
        for term in form.terms() {
            let block = self.polyhedron.block(term.0)?;
            match block.vars() {
                [_] => bound.add_multiple(&term.1, block.lone_bound(term.1.signum())?, recording),
                _ => related.push((block, term)),
            }
        }
        if !related.iter().all(|(block, _)| Block::same(block, related[0].0)) {
            related.sort_by_key(|(block, _)| block.vars()[0]);
        }
        for part in related.chunk_by(|a, b| Block::same(a.0, b.0)) {
            let block = part[0].0;
            if part.len() == form.terms().len() && !form.vars().any(|var| block.definition(var).is_some()) {
                self.add_block(&mut bound, block, form.terms(), recording)?;
                continue;
            }
            let form =
                LinearForm::from_sorted(part.iter().map(|(_, term)| (*term).clone()).collect(), Int::ZERO);
            let Some(reduced) = reduce(&form, |var| block.definition(var), recording) else {
                self.add_block(&mut bound, block, form.terms(), recording)?;
                continue;
            };
            let mut own = Bound::constant(reduced.form.constant_term().clone());
            if !reduced.form.is_constant() {
                self.add_block(&mut own, block, reduced.form.terms(), recording)?;
            }
            own.undo(reduced);
            bound.add(&own.scale, &own.value, own.strict, own.multipliers.into_iter());
        }
        Some(bound)
    }

    fn add_block(
        &mut self,
        bound: &mut Bound,
        block: &Block,
        terms: &[(Var, Int)],
        recording: bool,
    ) -> Option<()> {
        if let Some(fact) = block.facing(terms) {
            bound.add_multiple(&terms[0].1, fact, recording);
            return Some(());
        }
        if let Some(generators) = block.generators() {
            let summit = generators.summit(block.vars(), terms)?;
            if recording {
                return self.add_face(bound, block, generators, &summit.face, terms);
            }
            bound.add(summit.value.denom(), summit.value.numer(), false, std::iter::empty());
            return Some(());
        }
        if let Some(facts) = corner::summit(block, terms) {
            terms.iter().zip(facts).for_each(|(term, fact)| bound.add_multiple(&term.1, fact, recording));
            return Some(());
        }
        let facts = block.inequalities();
        if facts.len() < 2 {
            return None;
        }
        let mut plane = Plane::default();
        let plane = plane.read(facts.iter().map(|fact| &fact.constraint));
        let maximum = plane.and_then(|plane| plane.maximize(terms, recording)).unwrap_or_else(|| {
            let signs = Signs::of(facts.iter().map(|fact| fact.form().terms()));
            if signs.is_some_and(|signs| signs.is_unbounded(terms)) {
                return None;
            }
            self.tableau(block)?.maximize(terms, recording)
        })?;
        let multipliers = maximum.weights.into_iter().map(|(m, at)| (m, facts[at].id));
        bound.add(&maximum.scale, &maximum.value, maximum.strict, multipliers);
        Some(())
    }

    /// The certificate of a maximum, from the few inequalities that are tight on all of its `face`.
    fn add_face(
        &mut self,
        bound: &mut Bound,
        block: &Block,
        generators: &Cone,
        face: &[usize],
        terms: &[(Var, Int)],
    ) -> Option<()> {
        self.cone.take_if(|known| known.0 != block.vars()[0]);
        let cone = &self.cone.get_or_insert_with(|| Box::new((block.vars()[0], Cone::of_block(block)))).1;
        let is_tight = |at: usize| cone.is_tight(at, generators, face);
        let facts: Vec<&Fact> = block
            .inequalities()
            .iter()
            .enumerate()
            .filter_map(|(at, fact)| is_tight(at).then_some(fact))
            .collect();
        let maximum = Tableau::solve(facts.iter().map(|fact| &fact.constraint), Purpose::Queries)
            .ok()?
            .maximize(terms, true)?;
        bound.add(
            &maximum.scale,
            &maximum.value,
            false,
            maximum.weights.into_iter().map(|(m, at)| (m, facts[at].id)),
        );
        Some(())
    }

    fn tableau(&mut self, block: &Block) -> Option<&mut Tableau> {
        let key = block.vars()[0];
        let at = self.tableaux.partition_point(|entry| entry.0 < key);
        if self.tableaux.get(at).is_none_or(|entry| entry.0 != key) {
            self.tableaux.reserve_exact(1);
            self.tableaux.insert(at, (key, block.tableau()?));
        }
        Some(&mut self.tableaux[at].1)
    }

    /// Multipliers whose combination implies `constraint` syntactically.
    pub fn justify(&mut self, constraint: &Constraint, recording: bool) -> Option<Multipliers> {
        if !constraint.is_equality() {
            let bound = self.bound(&constraint.form, recording)?;
            return bound.proves(constraint.relation).then_some(bound.multipliers);
        }
        // There is no implicit equality, so the explicit ones decide.
        let is_zero = |form: &LinearForm| form.is_constant() && form.constant_term().is_zero();
        match self.reduce(&constraint.form, recording) {
            None => is_zero(&constraint.form).then(Multipliers::new),
            Some(reduced) => is_zero(&reduced.form).then_some(reduced.multipliers),
        }
    }

    /// Whether `constraint` holds, and the fact that implies it, if it bounds a lone variable.
    #[inline]
    fn look_up(&self, constraint: &Constraint) -> Option<Option<Id>> {
        let ([(var, a)], false) = (constraint.form.terms(), constraint.is_equality()) else { return None };
        let Some(block) = self.polyhedron.block(*var) else { return Some(None) };
        let [_] = block.vars() else { return None };
        let bound = block.lone_bound(a.signum());
        Some(bound.filter(|fact| fact.constraint.compare_strength(constraint).is_ge()).map(|fact| fact.id))
    }

    #[inline]
    pub fn holds(&mut self, constraint: &Constraint) -> bool {
        self.look_up(constraint).map_or_else(|| self.justify(constraint, false).is_some(), |id| id.is_some())
    }

    pub fn holds_block(&mut self, block: &Block) -> bool {
        self.polyhedron.block(block.vars()[0]).is_some_and(|own| own.reads(block.facts()))
            || block.facts().iter().all(|fact| self.holds(&fact.constraint))
    }

    pub fn entails<R: Recorder>(&mut self, constraint: &Constraint, rec: &mut R) -> Option<Id> {
        self.look_up(constraint).unwrap_or_else(|| Some(cite(&self.justify(constraint, rec.is_on())?, rec)))
    }

    fn interval(&mut self, var: Var) -> Interval {
        let mut bound =
            |sign| self.bound(&LinearForm::term(var, sign, Int::ZERO), false).map(|bound| bound.ratio());
        (bound(Int::MINUS_ONE).map(|bound| -bound), bound(Int::ONE))
    }
}

impl Polyhedron {
    /// If every point satisfies `constraint`: a fact that implies it syntactically.
    pub fn entails<R: Recorder>(&self, constraint: &Constraint, rec: &mut R) -> Option<Id> {
        Prover::new(self).entails(constraint, rec)
    }

    /// The least upper bound of `form`, and a fact that implies `form <= bound` syntactically. `None` if
    /// there is no bound.
    pub fn maximize<R: Recorder>(&self, form: &LinearForm, rec: &mut R) -> Option<(Ratio, Id)> {
        let bound = Prover::new(self).bound(form, rec.is_on())?;
        Some((bound.ratio(), cite(&bound.multipliers, rec)))
    }

    /// Refutes `fact`, read as an inequality, by the least value of its form.
    pub(crate) fn refute_one<R: Recorder>(&self, fact: &Fact, rec: &mut R) -> Option<Empty> {
        let mut bound = Prover::new(self).bound(&-fact.form(), rec.is_on())?;
        let opposite = if fact.constraint.is_strict() { Relation::Le } else { Relation::Lt };
        bound.proves(opposite).then(|| {
            bound.multipliers.push((bound.scale, fact.id));
            Empty(derive(&bound.multipliers, &Int::ONE, rec))
        })
    }

    /// The greatest lower and least upper bound of `var`, where they exist.
    pub fn interval(&self, var: Var) -> Interval {
        let Some(block) = self.block(var) else { return (None, None) };
        if block.vars().len() == 1 {
            let mut interval = (None, None);
            for fact in block.facts() {
                let slope = &fact.form().terms()[0].1;
                let root = Some(Ratio::new(-fact.form().constant_term(), slope.clone()));
                match fact.constraint.relation {
                    Relation::Eq => interval = (root.clone(), root),
                    _ if slope.is_negative() => interval.0 = root,
                    _ => interval.1 = root,
                }
            }
            return interval;
        }
        let intervals = block.intervals(|| {
            let mut prover = Prover::new(self);
            block.vars().iter().map(|var| prover.interval(*var)).collect()
        });
        intervals[block.vars().partition_point(|other| *other < var)].clone()
    }

    /// Whether every point is in `other`. Shared blocks cost nothing.
    pub fn is_included_in(&self, other: &Polyhedron) -> bool {
        let mut prover = Prover::new(self);
        let mut included = true;
        self.map.diff(&other.map, &mut |var, own, theirs| {
            if let (true, Some(block)) = (included, theirs) {
                included = own.is_some() && (block.vars()[0] != var || prover.holds_block(block));
            }
        });
        included
    }
}
