//! Brings compound atoms into a case, with the linear facts that the checker's laws give about them.
//!
//! An atom is a dimension for the length of one statement, unless it is a product that lasts. Quotients
//! are exact. Products get their McCormick bounds, and bit operations the bounds of their operands.

use certanalyze_checker::proof::Inference;
use certanalyze_checker::{Atom, Law, Linear, Operator, Term, laws};
use certanalyze_domain::{Empty, Fact, Id, Int, LinearForm, Recorder, Var};

use super::bounds::{Limit, Limits, interval_facts};
use super::{Case, Engine};
use crate::forms::{self, at_most_zero, checker_form, checker_int, dims, plus, zero};
use crate::log::cite;

/// A value that may wrap around is split into at most this many cases.
const MAX_TURNS: i32 = 3;
/// One statement splits a case into at most about this many.
const MAX_PARTS: usize = 8;

/// What became of an attempt to define an atom.
enum Defined {
    Done,
    /// It will be more exact on each side of `form <= 0`.
    After(LinearForm),
}

type Attempt = Result<Defined, Empty>;

fn is_compound(dim: Var) -> bool {
    Atom(dim.0).as_leaf().is_none()
}

impl Engine<'_, '_> {
    /// The parts of `case`, with what is known of `atoms`, which come after their own parts.
    pub(super) fn define(&mut self, case: Case, atoms: &[Var]) -> Vec<Case> {
        let mut cases = vec![case];
        for &atom in atoms {
            let mut waiting = std::mem::take(&mut cases);
            waiting.reverse();
            let mut splits = MAX_PARTS.saturating_sub(waiting.len());
            while let Some(mut case) = waiting.pop() {
                match self.define_one(&mut case, atom, splits > 0) {
                    Ok(Defined::Done) => cases.push(case),
                    Ok(Defined::After(form)) => {
                        splits -= 1;
                        for (mut part, fact) in self.split(case, &form).into_iter().rev() {
                            if self.constrain(&mut part, vec![fact]) {
                                waiting.push(part);
                            }
                        }
                    }
                    Err(empty) => self.close(&case, empty),
                }
            }
        }
        cases
    }

    fn define_one(&mut self, case: &mut Case, atom: Var, may_split: bool) -> Attempt {
        match self.semantics.atoms.term(Atom(atom.0)).cloned() {
            None => Ok(Defined::Done),
            Some(_) if self.has_lasted(case, atom) => Ok(Defined::Done),
            Some(Term::Product(factors)) => self.define_product(case, atom, &factors, may_split),
            Some(Term::Apply(Operator::Floor, a, m)) => {
                self.define_floor(case, atom, &forms::form(&a), &forms::int(m.constant()), may_split)
            }
            Some(Term::Apply(operator, a, b)) => {
                self.define_operation(case, atom, operator, [forms::form(&a), forms::form(&b)], may_split)
            }
        }
    }

    /// Bounds anew the products among `atoms` that have lasted, since more may be known of their factors by now.
    /// Returns whether there is one.
    pub(super) fn renew(&mut self, case: &mut Case, atoms: &[Var]) -> Result<bool, Empty> {
        let lasted: Vec<Var> = atoms.iter().copied().filter(|atom| self.has_lasted(case, *atom)).collect();
        for &atom in &lasted {
            self.define_product(case, atom, &self.semantics.atoms.factors(Atom(atom.0)), false)?;
        }
        Ok(!lasted.is_empty())
    }

    fn finish(&mut self, case: &mut Case, facts: Vec<Fact>) -> Attempt {
        case.shape.add(facts, &mut self.log).map(|()| Defined::Done)
    }

    fn cite_law(&mut self, case: &Case, atom: Var, bits: u8, law: usize, premises: &[Id]) -> Id {
        let premises = || premises.iter().copied().map(cite).collect();
        self.log.infer(|| Inference::Bound {
            case: case.id,
            atom: Atom(atom.0),
            bits,
            law: law as u8,
            premises: premises(),
        })
    }

    /// The conclusions of the `wanted` laws of `atom` whose premises hold. Most premises are among the `known` bounds.
    fn apply_laws(
        &mut self,
        case: &Case,
        (atom, bits): (Var, u8),
        known: &[Fact],
        wanted: impl Fn(&LinearForm) -> bool,
    ) -> Result<Vec<Fact>, Empty> {
        let mut facts = Vec::new();
        'laws: for (index, Law { premises, conclusion }) in
            laws(&mut self.semantics.atoms, Atom(atom.0), bits).iter().enumerate()
        {
            let (constraint, mut proofs) = (forms::constraint(conclusion), Vec::new());
            if !wanted(&constraint.form) {
                continue;
            }
            for goal in premises.iter().map(forms::constraint) {
                let proof =
                    match known.iter().find(|fact| fact.constraint.form.terms() == goal.form.terms()) {
                        Some(fact) => (fact.constraint.form.constant_term() >= goal.form.constant_term())
                            .then_some(fact.id),
                        None => self.prove(case, &goal)?,
                    };
                let Some(proof) = proof else { continue 'laws };
                proofs.push(proof);
            }
            facts.push(Fact { constraint, id: self.cite_law(case, atom, bits, index, &proofs) });
        }
        Ok(facts)
    }

    fn define_floor(
        &mut self,
        case: &mut Case,
        atom: Var,
        a: &LinearForm,
        m: &Int,
        may_split: bool,
    ) -> Attempt {
        let [low, high] = self.limits(case, a)?;
        let q = LinearForm::var(atom);
        // The laws are `m*q - a <= 0` and `a - m*q - (m - 1) <= 0`.
        let [below, above] = [0, 1].map(|law| self.cite_law(case, atom, 0, law, &[]));
        let mut round = |limit: Limit, law: Id| {
            let sum = self.log.combine(&[(Int::ONE, limit.id), (Int::ONE, law)], &Int::ONE);
            Limit { value: limit.value.div_floor(m), id: self.log.round(sum, m) }
        };
        let limits = [low.map(|low| round(low, above)), high.map(|high| round(high, below))];
        if let Some((value, id)) = self.fixed(&q, &limits) {
            return self.finish(case, vec![Fact { constraint: zero(plus(&q, -&value)), id }]);
        }
        if let [Some(low), Some(high)] = &limits
            && may_split
            && m.bits() > 8
            && (Int::ONE..Int::from(MAX_TURNS)).contains(&(&high.value - &low.value))
        {
            return Ok(Defined::After(plus(a, &Int::ONE - &(m * &(&low.value + &Int::ONE)))));
        }
        let remainder = a - &q.scaled(m);
        let mut facts = interval_facts(&q, &limits);
        facts.push(Fact { constraint: at_most_zero(-&remainder), id: below });
        facts.push(Fact { constraint: at_most_zero(plus(&remainder, &Int::ONE - m)), id: above });
        self.finish(case, facts)
    }

    fn define_operation(
        &mut self,
        case: &mut Case,
        atom: Var,
        operator: Operator,
        arguments: [LinearForm; 2],
        may_split: bool,
    ) -> Attempt {
        let limits = [self.limits(case, &arguments[0])?, self.limits(case, &arguments[1])?];
        if self.fold(case, atom, operator, &arguments, &limits)? {
            return Ok(Defined::Done);
        }
        if operator == Operator::Div && may_split && self.precision.cases > 1 && straddles_zero(&limits[0]) {
            return Ok(Defined::After(plus(&arguments[0], 1)));
        }
        let values = |limits: &Limits| -> Vec<Int> {
            limits.iter().flatten().map(|limit| limit.value.clone()).collect()
        };
        let widths: Vec<u8> = match operator {
            Operator::Div | Operator::Floor => vec![0],
            Operator::Shl | Operator::Shr => values(&limits[1])
                .iter()
                .map(|amount| amount.to_i64().map_or(0, |k| k.clamp(0, 127) as u8))
                .chain([0])
                .collect(),
            Operator::And | Operator::Or | Operator::Xor => {
                let width =
                    |value: Int| if value.is_negative() { (&value + &Int::ONE).bits() } else { value.bits() };
                vec![limits.iter().flat_map(values).map(width).max().map_or(0, |bits| bits.min(127) as u8)]
            }
        };
        let bounded = arguments.iter().zip(&limits).filter(|(argument, _)| !argument.is_constant());
        let mut known: Vec<Fact> =
            bounded.flat_map(|(argument, limits)| interval_facts(argument, limits)).collect();
        // The product in a remainder is a dimension only where the statement has it too.
        let is_present = |dim: Var| {
            dim == atom || !is_compound(dim) || arguments.iter().flat_map(dims).any(|other| other == dim)
        };
        let mut facts = Vec::new();
        for bits in forms::set(widths) {
            facts.extend(self.apply_laws(case, (atom, bits), &known, |form| dims(form).all(is_present))?);
        }
        // Type ranges bound the result only while the operands live, so its interval is added too.
        known.extend(facts.iter().cloned());
        let x = LinearForm::var(atom);
        facts.extend(interval_facts(&x, &self.limits_under(case, &known, &x)?));
        self.finish(case, facts)
    }

    /// If arguments that are not numbers have just one value, equates `atom` with the simpler term.
    fn fold(
        &mut self,
        case: &mut Case,
        atom: Var,
        operator: Operator,
        arguments: &[LinearForm; 2],
        limits: &[Limits; 2],
    ) -> Result<bool, Empty> {
        let [(a, first), (b, second)] =
            [0, 1].map(|side| match self.fixed(&arguments[side], &limits[side]) {
                Some((value, id)) => (Linear::number(checker_int(&value)), id),
                None => (checker_form(&arguments[side]), self.log.trivial()),
            });
        let value = forms::form(&self.semantics.atoms.apply(operator, &a, &b));
        if value == LinearForm::var(atom) {
            return Ok(false);
        }
        let outer = self.semantics.compounds(arguments);
        let mut inner = self.semantics.compounds([&value]);
        inner.retain(|atom| !outer.contains(atom) && !case.shape.constrains(*atom));
        for &inner in &inner {
            self.define_one(case, inner, false)?;
        }
        let (arguments, proofs) = (Box::new([a, b]), [cite(first), cite(second)]);
        let id =
            self.log.infer(|| Inference::Substitute { case: case.id, atom: Atom(atom.0), arguments, proofs });
        self.finish(case, vec![Fact { constraint: zero(&LinearForm::var(atom) - &value), id }])?;
        self.forget(case, &inner);
        Ok(true)
    }

    /// The one value of `form`, with the fact `form - value = 0`.
    fn fixed(&mut self, form: &LinearForm, limits: &Limits) -> Option<(Int, Id)> {
        match limits {
            _ if form.is_constant() => Some((form.constant_term().clone(), self.log.trivial())),
            [Some(low), Some(high)] if low.value == high.value => {
                Some((high.value.clone(), self.log.equate(high.id, low.id)))
            }
            _ => None,
        }
    }

    fn define_product(&mut self, case: &mut Case, atom: Var, factors: &[Atom], may_split: bool) -> Attempt {
        self.register(atom);
        let (first, rest) = (Var(factors[0].0), self.monomial(&factors[1..]));
        let is_temporary = factors.len() > 2 && !case.shape.constrains(rest);
        if is_temporary {
            self.define_one(case, rest, false)?;
        }
        let parts = [first, rest].map(LinearForm::var);
        let limits = [self.limits(case, &parts[0])?, self.limits(case, &parts[1])?];
        let x = LinearForm::var(atom);
        let mut facts = Vec::new();
        for (side, other) in [(0, rest), (1, first)] {
            if let Some((value, id)) = self.fixed(&parts[side], &limits[side]) {
                let id = self.log.infer(|| Inference::Scale {
                    case: case.id,
                    fact: cite(id),
                    factor: Atom(other.0),
                });
                facts.push(Fact { constraint: zero(&x - &LinearForm::var(other).scaled(&value)), id });
            }
        }
        let varies = facts.is_empty();
        if varies {
            if may_split
                && self.precision.cases > 1
                && factors.len() == 2
                && let Some(side) = limits.iter().position(straddles_zero)
            {
                return Ok(Defined::After(plus(&parts[side], 1)));
            }
            facts = self.mccormick(case, atom, &parts, &limits)?;
        }
        // The laws of the remainder `a - b * (a / b)` wait for the last of its products.
        for factor in factors {
            if let Some(Term::Apply(Operator::Div, ..)) = self.semantics.atoms.term(*factor) {
                let is_due =
                    |form: &LinearForm| dims(form).filter(|dim| is_compound(*dim)).last() == Some(atom);
                facts.extend(self.apply_laws(case, (Var(factor.0), 0), &[], is_due)?);
            }
        }
        self.finish(case, facts)?;
        if is_temporary {
            self.forget(case, &[rest]);
        }
        if varies {
            self.compare_products(case, atom)?;
        }
        Ok(Defined::Done)
    }

    pub(super) fn monomial(&mut self, factors: &[Atom]) -> Var {
        let atoms = &mut self.semantics.atoms;
        let product = factors
            .iter()
            .fold(Linear::number(1), |product, factor| atoms.expand(&product, &(*factor).into()));
        Var(product.terms()[0].0.0)
    }

    /// The products of the bounds of the two `parts` of `atom`, and the interval that they give it.
    fn mccormick(
        &mut self,
        case: &Case,
        atom: Var,
        parts: &[LinearForm; 2],
        limits: &[Limits; 2],
    ) -> Result<Vec<Fact>, Empty> {
        let mut facts = self.apply_laws(case, (atom, 0), &[], |_| true)?;
        facts.extend(self.multiply_limits(parts, limits));
        let bounds = [0, 1].map(|side| interval_facts(&parts[side], &limits[side]));
        let x = LinearForm::var(atom);
        let interval = self.limits_under(case, &[&facts[..], &bounds[0], &bounds[1]].concat(), &x)?;
        facts.retain(|fact| self.is_narrow(fact));
        facts.extend(interval_facts(&x, &interval));
        Ok(facts)
    }

    /// That each limit of one part times each of the other is not negative.
    pub(super) fn multiply_limits(&mut self, parts: &[LinearForm; 2], limits: &[Limits; 2]) -> Vec<Fact> {
        let bounds = [0, 1].map(|side| interval_facts(&parts[side], &limits[side]));
        let mut facts = Vec::new();
        for f in &bounds[0] {
            for g in &bounds[1] {
                let product = self
                    .semantics
                    .atoms
                    .expand(&checker_form(&f.constraint.form), &checker_form(&g.constraint.form));
                let id = self.log.infer(|| Inference::Multiply { left: cite(f.id), right: cite(g.id) });
                facts.push(Fact { constraint: at_most_zero(-&forms::form(&product)), id });
            }
        }
        facts
    }

    pub(super) fn is_narrow(&self, fact: &Fact) -> bool {
        fact.constraint.form.terms().iter().all(|term| term.1.bits() <= self.budget.max_coefficient_bits)
    }
}

fn straddles_zero([low, high]: &Limits) -> bool {
    low.as_ref().is_none_or(|low| low.value.is_negative())
        && high.as_ref().is_none_or(|high| high.value.is_positive())
}
