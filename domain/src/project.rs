//! Eliminating variables from a minimal system: by substitution where an equality has the variable,
//! and by Fourier-Motzkin otherwise. Either way the result is minimal.

use crate::linear::{Vars, vars_of};
use crate::recorder::{Multipliers, derive};
use crate::simplex::{Purpose, Tableau};
use crate::system::{Inequality, System};
use crate::{Budget, Constraint, Fact, Id, Int, LinearForm, Recorder, Relation, Var};

/// The inequalities that bound a variable from above and from below.
pub(crate) struct Sides {
    pub upper: Vec<Fact>,
    pub lower: Vec<Fact>,
}

/// The multipliers, divisor and result of cancelling `var` between an upper and a lower bound.
pub(crate) fn resolvent(var: Var, upper: &Fact, lower: &Fact) -> (Int, Int, Int, Constraint) {
    let (m, n) = Int::cancelling(&upper.form().coefficient(var), &lower.form().coefficient(var));
    let mut form = LinearForm::combination(&m, upper.form(), &n, lower.form());
    let divisor = form.make_primitive();
    let strict = upper.constraint.is_strict() || lower.constraint.is_strict();
    (m, n, divisor, Constraint::new(form, if strict { Relation::Lt } else { Relation::Le }))
}

impl System {
    pub fn project<R: Recorder>(&mut self, vars: &[Var], budget: &Budget, rec: &mut R) {
        let mut left: Vars =
            vars.iter().copied().filter(|var| !self.eliminate_by_equality(*var, rec)).collect();
        while !left.is_empty() {
            let growth = |at: &usize| {
                let (upper, lower) = self.count_bounds(left[*at]);
                (upper * lower) as isize - (upper + lower) as isize
            };
            let at = if left.len() == 1 { 0 } else { (0..left.len()).min_by_key(growth).unwrap_or(0) };
            self.fourier_motzkin(left.remove(at), budget, rec);
        }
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

    /// Takes out the inequalities that have `var`.
    pub fn take_sides(&mut self, var: Var) -> Sides {
        let mut sides = Sides { upper: Vec::new(), lower: Vec::new() };
        for row in self.inequalities.extract_if(.., |row| row.fact.form().get(var).is_some()) {
            let is_upper = row.fact.form().get(var).is_some_and(Int::is_positive);
            if is_upper { &mut sides.upper } else { &mut sides.lower }.push(row.fact);
        }
        sides
    }

    fn fourier_motzkin<R: Recorder>(&mut self, var: Var, budget: &Budget, rec: &mut R) {
        let (upper, lower) = self.count_bounds(var);
        if upper == 0 || lower == 0 {
            return self.inequalities.retain(|row| row.fact.form().get(var).is_none());
        }
        let Sides { upper, lower } = self.take_sides(var);
        let kept = self.inequalities.len();
        let mut pairs: Vec<_> = upper.iter().flat_map(|a| lower.iter().map(move |b| (a, b))).collect();
        // Most resolvents are redundant, so more of them are tried than may stay.
        let most = budget.max_constraints.saturating_mul(4);
        let mut is_exact = pairs.len() <= most;
        if !is_exact {
            pairs.sort_by_key(|(a, b)| a.form().terms().len() + b.form().terms().len());
            pairs.truncate(most);
        }
        // Until it is known to stay, a resolvent carries the index of its pair in place of an id.
        let mut ids: Vec<Id> = Vec::with_capacity(if rec.is_on() { kept } else { 0 });
        if rec.is_on() {
            for row in &mut self.inequalities {
                ids.push(std::mem::replace(&mut row.fact.id, Id(ids.len() as u32)));
            }
        }
        for (index, (a, b)) in pairs.iter().enumerate() {
            let constraint = resolvent(var, a, b).3;
            if budget.admits(&constraint.form) {
                let fact = Fact { constraint, id: Id((kept + index) as u32) };
                self.inequalities.push(Inequality { fact, suspect: true });
            } else {
                is_exact = false;
            }
        }
        self.prune();
        let most = budget.max_constraints.max(kept + upper.len() + lower.len());
        if self.inequalities.len() > most {
            is_exact = false;
            self.inequalities.sort_by_key(|row| row.fact.form().terms().len());
            self.inequalities.truncate(most);
        }
        if rec.is_on() {
            for row in &mut self.inequalities {
                let index = row.fact.id.0 as usize;
                row.fact.id = ids.get(index).copied().unwrap_or_else(|| {
                    let (a, b) = pairs[index - kept];
                    let (m, n, divisor, _) = resolvent(var, a, b);
                    rec.combine(&[(m, a.id), (n, b.id)], &divisor)
                });
            }
        }
        if !is_exact {
            self.keep_intervals(var, &[upper, lower].concat(), rec);
        }
    }

    /// Adds the bounds on single variables that held before the inequalities `removed` went with `gone`.
    fn keep_intervals<R: Recorder>(&mut self, gone: Var, removed: &[Fact], rec: &mut R) {
        let facts: Vec<&Fact> = self.inequalities.iter().map(|row| &row.fact).chain(removed).collect();
        let Ok(mut tableau) = Tableau::solve(facts.iter().map(|fact| &fact.constraint), Purpose::Queries)
        else {
            return;
        };
        let mut bounds = Vec::new();
        for var in vars_of(removed.iter().map(Fact::form)).into_iter().filter(|var| *var != gone) {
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
        self.inequalities.extend(bounds.into_iter().map(|fact| Inequality { fact, suspect: true }));
        self.inequalities.iter_mut().for_each(|row| row.suspect = true);
        self.prune();
    }
}
