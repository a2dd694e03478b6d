//! Eliminating variables from a minimal system: by substitution where an equality has the variable,
//! and by Fourier-Motzkin otherwise. Either way the result is minimal.

use smallvec::SmallVec;

use crate::dense::Incidence;
use crate::linear::{Vars, vars_of};
use crate::recorder::{Multipliers, derive};
use crate::simplex::{Purpose, Tableau};
use crate::system::{Inequality, Row, System};
use crate::{Budget, Constraint, Fact, Int, LinearForm, Recorder, Relation, Var};

/// The multipliers, divisor and result of cancelling `var` between an upper and a lower bound.
pub(crate) fn resolvent(var: Var, upper: &Fact, lower: &Fact) -> (Int, Int, Int, Constraint) {
    let (m, n) = Int::cancelling(&upper.form().coefficient(var), &lower.form().coefficient(var));
    let mut form = LinearForm::combination(&m, upper.form(), &n, lower.form());
    let divisor = form.make_primitive();
    let strict = upper.constraint.is_strict() || lower.constraint.is_strict();
    (m, n, divisor, Constraint::new(form, if strict { Relation::Lt } else { Relation::Le }))
}

impl System<'_> {
    pub fn project<R: Recorder>(&mut self, vars: &[Var], budget: &Budget, rec: &mut R) {
        let mut left = self.eliminate_by_equalities(vars, rec);
        while let Some((var, _)) = self.take_cheapest(&mut left) {
            self.fourier_motzkin(var, budget, rec);
        }
    }

    /// Returns the variables that no equality has.
    pub fn eliminate_by_equalities<R: Recorder>(&mut self, vars: &[Var], rec: &mut R) -> Vars {
        vars.iter().copied().filter(|var| !self.eliminate_by_equality(*var, rec)).collect()
    }

    /// Takes the variable whose elimination adds the fewest rows, with its number of resolvents.
    pub fn take_cheapest(&self, vars: &mut Vars) -> Option<(Var, usize)> {
        let counts = vars.iter().map(|var| self.count_bounds(*var)).enumerate();
        let (at, (upper, lower)) =
            counts.min_by_key(|(_, (upper, lower))| (upper * lower) as isize - (upper + lower) as isize)?;
        Some((vars.remove(at), upper * lower))
    }

    /// Says whether an equality had the variable, which is then gone.
    pub fn eliminate_by_equality<R: Recorder>(&mut self, var: Var, rec: &mut R) -> bool {
        let cost = |(at, row): (usize, &crate::system::Equality)| {
            row.fact.form().get(var).map(|a| (!a.is_unit(), row.fact.form().terms().len(), at))
        };
        let Some((_, _, at)) = self.equalities.iter().enumerate().filter_map(cost).min() else {
            return false;
        };
        let equality = self.equalities.remove(at);
        (self.seed, self.generators) = (None, None);
        if equality.pivot != var {
            self.substitute_everywhere(var, &equality.fact, false, rec);
        }
        true
    }

    pub fn count_bounds(&self, var: Var) -> (usize, usize) {
        let signs = self.inequalities.iter().filter_map(|row| row.fact.form().get(var));
        signs.fold(
            (0, 0),
            |(upper, lower), a| if a.is_positive() { (upper + 1, lower) } else { (upper, lower + 1) },
        )
    }

    /// The pairs of an upper and a lower bound of `var`, by index, and whether all give facets. In a dense
    /// system the generators tell which ones do: those that meet in a ridge.
    fn pairs(&self, var: Var) -> (Vec<(usize, usize)>, bool) {
        let with_sign = |sign: i64| {
            let has_sign = move |at: &usize| {
                self.inequalities[*at].fact.form().get(var).is_some_and(|a| a.signum() == sign)
            };
            (0..self.inequalities.len()).filter(has_sign).collect::<SmallVec<[usize; 8]>>()
        };
        let (upper, lower) = (with_sign(1), with_sign(-1));
        let pairs = upper.iter().flat_map(|a| lower.iter().map(move |b| (*a, *b)));
        let Some((vars, cone, generators)) = self.describe() else { return (pairs.collect(), false) };
        let incidence = Incidence::of(&cone, &generators, 0);
        let least = (vars.len() - cone.two_sided - generators.two_sided).saturating_sub(1);
        let mut others: Vec<usize> = cone.one_sided().collect();
        let is_ridge = |(a, b): &(usize, usize)| {
            let (a, b) = (cone.row_of(*a), cone.row_of(*b));
            incidence.count_common(a, incidence.row(b)) >= least && incidence.are_adjacent(a, b, &mut others)
        };
        (pairs.filter(is_ridge).collect(), true)
    }

    pub fn fourier_motzkin<R: Recorder>(&mut self, var: Var, budget: &Budget, rec: &mut R) {
        let (upper, lower) = self.count_bounds(var);
        let (mut pairs, are_facets) =
            if upper == 0 || lower == 0 { (Vec::new(), true) } else { self.pairs(var) };
        (self.seed, self.generators) = (None, None);
        if pairs.is_empty() {
            return self.inequalities.retain(|row| row.fact.form().get(var).is_none());
        }
        let old = std::mem::take(&mut self.inequalities);
        self.inequalities.extend(old.iter().filter(|row| row.fact.form().get(var).is_none()).cloned());
        // Most resolvents are redundant, so more of them are tried than may stay.
        let mut is_exact = pairs.len() <= budget.max_constraints.saturating_mul(4);
        if !is_exact {
            pairs.sort_by_key(|(a, b)| old[*a].fact.form().terms().len() + old[*b].fact.form().terms().len());
            pairs.truncate(budget.max_constraints * 4);
        }
        for (pair, (a, b)) in (1..).zip(&pairs) {
            let constraint = resolvent(var, &old[*a].fact, &old[*b].fact).3;
            if !budget.admits(&constraint.form) {
                is_exact = false;
            } else if !constraint.form.is_constant() {
                let fact = Row::Own(Box::new(Fact::unnamed(constraint)));
                self.inequalities.push(Inequality { fact, suspect: !are_facets, pair });
            }
        }
        self.prune();
        let most = budget.max_constraints.max(old.len());
        if self.inequalities.len() > most {
            is_exact = false;
            self.inequalities.sort_by_key(|row| row.fact.form().terms().len());
            self.inequalities.truncate(most);
        }
        // Only the resolvents that stay are reported.
        for row in &mut self.inequalities {
            let pair = std::mem::take(&mut row.pair) as usize;
            if let (Row::Own(fact), 1.., true) = (&mut row.fact, pair, rec.is_on()) {
                let (a, b) = (&old[pairs[pair - 1].0].fact, &old[pairs[pair - 1].1].fact);
                let (m, n, divisor, _) = resolvent(var, a, b);
                fact.id = rec.combine(&[(m, a.id), (n, b.id)], &divisor);
            }
        }
        if !is_exact {
            self.generators = None;
            self.keep_intervals(var, &old, rec);
        }
    }

    /// Adds the bounds on single variables that the inequalities `old` implied, before `gone` went.
    fn keep_intervals<R: Recorder>(&mut self, gone: Var, old: &[Inequality], rec: &mut R) {
        let facts: Vec<&Fact> = old.iter().map(|row| &*row.fact).collect();
        let Ok(mut tableau) = Tableau::solve(facts.iter().map(|fact| &fact.constraint), Purpose::Queries)
        else {
            return;
        };
        let mut bounds = Vec::new();
        for var in vars_of(facts.iter().map(|fact| fact.form()).filter(|form| form.get(gone).is_some()))
            .into_iter()
            .filter(|var| *var != gone)
        {
            for sign in [Int::MINUS_ONE, Int::ONE] {
                let Some(maximum) = tableau.maximize(&[(var, sign.clone())], true) else { continue };
                let mut form = LinearForm::term(var, sign * maximum.scale, -maximum.value);
                let divisor = form.make_primitive();
                let strict = maximum.weights.iter().any(|(_, at)| facts[*at].constraint.is_strict());
                let terms: Multipliers =
                    maximum.weights.into_iter().map(|(m, at)| (m, facts[at].id)).collect();
                let constraint = Constraint::new(form, if strict { Relation::Lt } else { Relation::Le });
                bounds.push(Fact { constraint, id: derive(&terms, &divisor, rec) });
            }
        }
        bounds.into_iter().for_each(|fact| self.push_inequality(fact, true));
        self.inequalities.iter_mut().for_each(|row| row.suspect = true);
        self.prune();
    }
}
