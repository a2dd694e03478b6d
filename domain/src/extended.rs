//! Questions about the points of a polyhedron that satisfy extra facts, asked without minimizing their meet.

use smallvec::SmallVec;

use crate::dense::{Cone, allowance};
use crate::linear::{Vars, insert_sorted, vars_of};
use crate::plane::Plane;
use crate::query::Bound;
use crate::recorder::{Multipliers, cite, derive};
use crate::simplex::{Maximum, Purpose, Tableau, Weights};
use crate::system::{Reduced, reduce};
use crate::{Constraint, Empty, Fact, Id, Int, LinearForm, Polyhedron, Ratio, Recorder, Relation, Var};

/// The inequalities of some blocks together with extra facts, solved but not minimized.
struct Extended<'a> {
    blocks: crate::polyhedron::Blocks<'a>,
    /// The inequalities that need no rewriting, which come first in the tableau.
    own: SmallVec<[&'a Fact; 16]>,
    /// The other extra facts, reduced, each with the combination that gives it.
    extra: Vec<(Constraint, Multipliers)>,
}

impl<'a> Extended<'a> {
    fn new(
        polyhedron: &'a Polyhedron,
        extra: &'a [Fact],
        vars: impl Iterator<Item = Var>,
        recording: bool,
    ) -> Self {
        let mut mentioned = vars_of(extra.iter().map(Fact::form));
        vars.for_each(|var| insert_sorted(&mut mentioned, var));
        let blocks = polyhedron.blocks_of(mentioned.iter().copied());
        let mut own = SmallVec::new();
        blocks.iter().flat_map(|block| block.inequalities()).for_each(|fact| own.push(fact));
        let mut pivots = Vars::new();
        blocks.iter().flat_map(|block| block.pivots()).for_each(|pivot| pivots.push(*pivot));
        let mut rows = Vec::new();
        for fact in extra {
            let is_reduced = !fact.form().vars().any(|var| pivots.contains(&var));
            if is_reduced && !fact.constraint.is_equality() {
                own.push(fact);
                continue;
            }
            let Reduced { form, scale, mut multipliers } =
                reduce(fact.form(), |var| polyhedron.definition(var), recording).unwrap_or_else(|| Reduced {
                    form: fact.form().clone(),
                    scale: Int::ONE,
                    multipliers: SmallVec::new(),
                });
            if recording {
                multipliers.push((scale, fact.id));
            }
            let mut relation = fact.constraint.relation;
            if form.is_constant() && relation.admits(form.constant_term().signum()) {
                continue;
            }
            if relation == Relation::Eq {
                relation = Relation::Le;
                let negated = multipliers.iter().map(|(m, id)| (-m, *id)).collect();
                rows.push((Constraint::new(-&form, relation), negated));
            }
            rows.push((Constraint::new(form, relation), multipliers));
        }
        Extended { blocks, own, extra: rows }
    }

    fn rows(&self) -> impl Iterator<Item = &Constraint> + Clone {
        self.own.iter().map(|fact| &fact.constraint).chain(self.extra.iter().map(|row| &row.0))
    }

    /// The variables and generators of the closure, if a block is dense and a point is left.
    fn generators(&self) -> Option<(Vars, Cone)> {
        if !self.blocks.iter().any(|block| block.generators().is_some())
            || self.rows().any(Constraint::is_strict)
        {
            return None;
        }
        let equalities = self.blocks.iter().flat_map(|block| block.equalities()).map(|fact| &fact.constraint);
        let all = equalities.chain(self.rows());
        let vars = vars_of(all.clone().map(|row| &row.form));
        let generators =
            Cone::of(&vars, all).generators(&vars, &self.blocks, &mut allowance(self.own.len()))?;
        generators.one_sided().any(|row| generators.rows.sign(row, 0) > 0).then_some((vars, generators))
    }

    /// Where generators are known, keeps only the rows that are tight where `form` is greatest. `None` if
    /// they show it to be unbounded.
    fn focus(&mut self, form: &LinearForm) -> Option<()> {
        let Some((vars, generators)) = self.generators() else { return Some(()) };
        let is_constrained = form.vars().all(|var| vars.binary_search(&var).is_ok());
        let summit = is_constrained.then(|| generators.summit(&vars, form.terms()))??;
        let cone = Cone::of(&vars, self.rows());
        let mut tight = (0..).map(|at| cone.is_tight(at, &generators, &summit.face));
        self.own.retain(|_| tight.next() == Some(true));
        self.extra.retain(|_| tight.next() == Some(true));
        Some(())
    }

    fn solve<R: Recorder>(&self, rec: &mut R) -> Result<Tableau, Empty> {
        Tableau::solve(self.rows(), Purpose::Queries).map_err(|conflict| {
            Empty(if rec.is_on() {
                derive(&self.expand(conflict.weights), &Int::ONE, rec)
            } else {
                Id::default()
            })
        })
    }

    fn maximize<R: Recorder>(&self, terms: &[(Var, Int)], rec: &mut R) -> Result<Option<Maximum>, Empty> {
        let mut plane = Plane::default();
        let plane = plane.read(self.rows()).filter(|plane| plane.has_point());
        match plane.and_then(|plane| plane.maximize(terms, rec.is_on())) {
            Some(maximum) => Ok(maximum),
            None => Ok(self.solve(rec)?.maximize(terms, rec.is_on())),
        }
    }

    fn expand(&self, weights: Weights) -> Multipliers {
        let mut multipliers = Multipliers::new();
        for (weight, at) in weights {
            match self.own.get(at) {
                Some(fact) => multipliers.push((weight, fact.id)),
                None => multipliers
                    .extend(self.extra[at - self.own.len()].1.iter().map(|(m, id)| (m * &weight, *id))),
            }
        }
        multipliers
    }
}

impl Polyhedron {
    /// [`Polyhedron::maximize`] over the points that also satisfy `extra`.
    ///
    /// # Errors
    /// If there is no such point.
    pub fn maximize_with<R: Recorder>(
        &self,
        extra: &[Fact],
        form: &LinearForm,
        rec: &mut R,
    ) -> Result<Option<(Ratio, Id)>, Empty> {
        if extra.is_empty() {
            return Ok(self.maximize(form, rec));
        }
        let mut extended = Extended::new(self, extra, form.vars(), rec.is_on());
        let reduced = reduce(form, |var| self.definition(var), rec.is_on());
        let form = reduced.as_ref().map_or(form, |reduced| &reduced.form);
        let Some(()) = extended.focus(form) else { return Ok(None) };
        let Some(maximum) = extended.maximize(form.terms(), rec)? else { return Ok(None) };
        let mut bound = Bound::constant(form.constant_term().clone());
        bound.add(
            &maximum.scale,
            &maximum.value,
            maximum.strict,
            extended.expand(maximum.weights).into_iter(),
        );
        if let Some(reduced) = reduced {
            bound.undo(reduced);
        }
        Ok(Some((bound.ratio(), cite(&bound.multipliers, rec))))
    }

    /// The contradiction, if no point satisfies `extra`.
    pub fn refute_with<R: Recorder>(&self, extra: &[Fact], rec: &mut R) -> Option<Empty> {
        if let [fact] = extra
            && !fact.constraint.is_equality()
        {
            return self.refute_one(fact, rec);
        }
        let extended = Extended::new(self, extra, std::iter::empty(), rec.is_on());
        if extended.blocks.iter().any(|block| block.is_dense()) {
            let alone = extra.iter().find_map(|fact| self.refute_one(fact, rec));
            if alone.is_some() || extended.generators().is_some() {
                return alone;
            }
        }
        if Plane::default().read(extended.rows()).is_some_and(|plane| plane.has_point()) {
            return None;
        }
        extended.solve(rec).err()
    }

    /// A point that satisfies `extra`, if there is one: values for `vars`, for the variables of `extra`
    /// and for the rest of their blocks, sorted by variable.
    pub fn sample_with(&self, extra: &[Fact], vars: &[Var]) -> Option<Vec<(Var, Ratio)>> {
        let extended = Extended::new(self, extra, vars.iter().copied(), false);
        let solved = extended.solve(&mut crate::Unrecorded).ok()?.point();
        let value = |var: Var| {
            solved.binary_search_by_key(&var, |entry| entry.0).map_or(Ratio::ZERO, |at| solved[at].1.clone())
        };
        let mut all = vars_of(extra.iter().map(Fact::form)).into_vec();
        all.extend(vars.iter().chain(extended.blocks.iter().flat_map(|block| block.vars())));
        all.sort_unstable();
        all.dedup();
        let coordinate = |var: Var| match self.definition(var).map(Fact::form) {
            Some(form) => -form.evaluate(value) / Ratio::from(form.coefficient(var)),
            None => value(var),
        };
        Some(all.into_iter().map(|var| (var, coordinate(var))).collect())
    }
}
