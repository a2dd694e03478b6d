//! Keeps a product of two variables as a dimension for as long as they keep their values.
//!
//! That is what ties `a[i*w + j]` to a block of `h*w` elements: the two products share a factor, so
//! the bounds of `h - i` and of `w` multiply to a linear fact about them.

use certanalyze_checker::proof::Inference;
use certanalyze_checker::{Atom, Term};
use certanalyze_domain::{Empty, Fact, LinearForm, Var};

use super::{Case, Engine};
use crate::forms::{checker_constraint, set, zero};
use crate::log::cite;

/// A new product is compared with at most this many others on each factor.
const MAX_COMPARED: usize = 2;

fn is_leaf(dim: Var) -> bool {
    Atom(dim.0).as_leaf().is_some()
}

impl Engine<'_, '_> {
    /// The factors of `atom`, if it is a product that may outlast its statement.
    fn lasting(&self, atom: Var) -> Option<[Var; 2]> {
        let Some(Term::Product(factors)) = self.semantics.atoms.term(Atom(atom.0)) else { return None };
        let [a, b] = <[Atom; 2]>::try_from(&factors[..]).ok()?.map(|factor| Var(factor.0));
        (a != b && is_leaf(a) && is_leaf(b)).then_some([a, b])
    }

    pub(super) fn has_lasted(&self, case: &Case, atom: Var) -> bool {
        self.lasting(atom).is_some() && case.shape.constrains(atom)
    }

    /// Notes that `atom` has to go when one of its factors changes.
    pub(super) fn register(&mut self, atom: Var) {
        for factor in self.lasting(atom).into_iter().flatten() {
            let known = self.products.entry(factor).or_default();
            if !known.contains(&atom) {
                known.push(atom);
            }
        }
    }

    /// The lasting products that any case may have of `factor`.
    pub(super) fn products_of(&self, factor: Var) -> impl Iterator<Item = Var> + '_ {
        self.products.get(&factor).into_iter().flatten().copied()
    }

    /// Those that `case` has.
    pub(super) fn products_in(&self, case: &Case, factor: Var) -> Vec<Var> {
        self.products_of(factor).filter(|atom| case.shape.constrains(*atom)).collect()
    }

    /// Forgets the atoms of a statement, but for the products that are worth keeping.
    pub(super) fn release(&mut self, case: &mut Case, atoms: &[Var]) {
        let varies = |factor: &Var| self.constant(case, &LinearForm::var(*factor)).is_none();
        let is_kept = |atom: Var| self.lasting(atom).is_some_and(|it| it.iter().all(varies));
        let spent: Vec<Var> = atoms.iter().copied().filter(|atom| !is_kept(*atom)).collect();
        self.forget(case, &spent);
    }

    /// Forgets variables that are not read again. Their products pass to others that have the same values.
    pub(super) fn retire(&mut self, case: &mut Case, dying: &[Var]) {
        for &var in dying {
            let products = self.products_in(case, var);
            if products.is_empty() {
                continue;
            }
            let Some(heir) = self.twins(case, var).into_iter().find(|twin| !dying.contains(twin)) else {
                continue;
            };
            // The case may turn out to be empty. Its owner still needs it, so it goes on without the new facts.
            let before = case.shape.clone();
            if products.into_iter().any(|product| self.exchange(case, product, var, heir).is_err()) {
                case.shape = before;
            }
        }
        self.forget(case, dying);
    }

    /// The other leaves that are equal to `var`.
    fn twins(&mut self, case: &Case, var: Var) -> Vec<Var> {
        let mut twins = case.shape.related(&[var]);
        twins.retain(|&other| {
            let same = || zero(&LinearForm::var(var) - &LinearForm::var(other));
            other != var
                && is_leaf(other)
                && self.quietly(|engine| case.shape.entails(&same(), &mut engine.log)).is_some()
        });
        twins
    }

    fn cofactor(&self, product: Var, factor: Var) -> Option<Var> {
        self.lasting(product)?.into_iter().find(|other| *other != factor)
    }

    /// Adds that `product` is equal to the one that has the twin `to` in the place of `from`.
    fn exchange(&mut self, case: &mut Case, product: Var, from: Var, to: Var) -> Result<(), Empty> {
        let Some(other) = self.cofactor(product, from).filter(|other| *other != to) else { return Ok(()) };
        let same = zero(&LinearForm::var(from) - &LinearForm::var(to));
        let Some(proof) = case.shape.entails(&same, &mut self.log) else { return Ok(()) };
        let goal = || checker_constraint(&same);
        let exact = self.log.infer(|| Inference::Weaken { case: case.id, fact: cite(proof), goal: goal() });
        let id =
            self.log.infer(|| Inference::Scale { case: case.id, fact: cite(exact), factor: Atom(other.0) });
        let copy = self.monomial(&[Atom(to.0), Atom(other.0)]);
        self.register(copy);
        let constraint = zero(&LinearForm::var(product) - &LinearForm::var(copy));
        case.shape.add(vec![Fact { constraint, id }], &mut self.log)
    }

    /// Relates a product that has just been defined to those that share a factor with it.
    pub(super) fn compare_products(&mut self, case: &mut Case, atom: Var) -> Result<(), Empty> {
        let Some([a, b]) = self.lasting(atom) else { return Ok(()) };
        for (own, shared) in [(a, b), (b, a)] {
            for twin in self.twins(case, shared) {
                for product in self.products_in(case, twin).into_iter().take(MAX_COMPARED) {
                    self.exchange(case, product, twin, shared)?;
                }
            }
            let others = self.products_in(case, shared).into_iter().filter(|other| *other != atom);
            let cofactors = set(others.filter_map(|other| self.cofactor(other, shared)));
            for cofactor in cofactors.into_iter().take(MAX_COMPARED) {
                let parts = [&LinearForm::var(own) - &LinearForm::var(cofactor), LinearForm::var(shared)];
                let limits = [self.limits(case, &parts[0])?, self.limits(case, &parts[1])?];
                let mut facts = self.multiply_limits(&parts, &limits);
                facts.retain(|fact| self.is_narrow(fact));
                case.shape.add(facts, &mut self.log)?;
            }
        }
        Ok(())
    }
}
