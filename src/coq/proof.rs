//! A proof as a term of checker/proof/Steps.v.

use std::collections::HashSet;

use certanalyze_checker::proof::{Contract, Inference, Step};
use certanalyze_checker::{Atom, Atoms, Constraint, FactId, Linear, Operator, Proof, Relation, Term};

use super::gallina::{Document, list, number};
use super::program::variables;

/// Writes terms, and defines each compound atom before the first that mentions it.
pub struct Terms<'a> {
    atoms: &'a Atoms,
    defined: HashSet<Atom>,
    pub document: &'a mut Document,
}

fn cited(ids: &[FactId]) -> String {
    list(ids, |id| id.0.to_string())
}

impl<'a> Terms<'a> {
    pub fn new(atoms: &'a Atoms, document: &'a mut Document) -> Self {
        Self { atoms, defined: HashSet::new(), document }
    }

    /// Defines `name` as the list of the walks. The error is a rule that Coq does not have.
    pub fn define_proof(&mut self, name: &str, proof: &Proof) -> Result<(), &'static str> {
        if !proof.trackers.is_empty() {
            return Err("memory");
        }
        if proof.only_run.is_some() {
            return Err("only run");
        }
        let mut walks = Vec::new();
        for (index, steps) in proof.walks.iter().enumerate() {
            let steps =
                steps.iter().map(|step| self.step(step).ok_or(step.rule())).collect::<Result<_, _>>()?;
            walks.push(format!("{name}_walk{index}"));
            self.document.define_list(&walks[index], "proof_step", steps);
        }
        self.document.define_list(name, "list proof_step", walks);
        Ok(())
    }

    pub fn step(&mut self, step: &Step) -> Option<String> {
        Some(match step {
            Step::Infer(inference) => format!("Infer ({})", self.inference(inference)),
            Step::Fork { case } => format!("Fork {}", case.0),
            Step::Execute { case, learn } => format!("Execute {} {learn}", case.0),
            Step::Memory(_) | Step::Scatter { .. } | Step::Initial { .. } | Step::Distinct { .. } => {
                return None;
            }
            Step::Return { case } => format!("Return {}", case.0),
            Step::Split { case, form } => format!("Split {} {}", case.0, self.form(form)),
            Step::Refute { case, fact } => format!("Refute {} {}", case.0, fact.0),
            Step::Join { operands, facts } => {
                let operands = list(operands, |(case, proofs)| format!("({}, {})", case.0, cited(proofs)));
                format!("Join {operands} {}", self.conjunction(facts))
            }
            Step::Invariant { from, node, writes, cases } => {
                let (from, writes) = (list(from, |case| case.0.to_string()), list(writes, u32::to_string));
                format!(
                    "Invariant {from} {} {writes} {}",
                    node.index(),
                    list(cases, |facts| self.conjunction(facts))
                )
            }
            Step::Include { case, invariant, within, proofs } => {
                format!("Inclusion {} {} {within} {}", case.0, invariant.0, cited(proofs))
            }
            Step::Contract(contract) => format!("Promise ({})", self.contract(contract)),
            Step::Apply { case, contract, proofs } => {
                format!("Use {} {} {}", case.0, contract.0, cited(proofs))
            }
            Step::Fulfil { case, within, proofs } => format!("Fulfil {} {within} {}", case.0, cited(proofs)),
            Step::Show { case, facts, proofs } => {
                format!("Show {} {} {}", case.0, self.conjunction(facts), cited(proofs))
            }
            Step::Alarm { case, bounds } => format!("Alarm {} {}", case.0, cited(bounds)),
        })
    }

    fn contract(&mut self, contract: &Contract) -> String {
        format!(
            "Contract {} {} {} {} {}",
            contract.function.0,
            self.conjunction(&contract.precondition),
            variables(&contract.remembered),
            variables(&contract.writes),
            list(&contract.postcondition, |facts| self.conjunction(facts))
        )
    }

    fn inference(&mut self, inference: &Inference) -> String {
        match inference {
            Inference::Combine { terms, divisor } => {
                let terms = list(terms, |(multiplier, id)| format!("({multiplier}, {})", id.0));
                format!("Combine {terms} {}", number(divisor))
            }
            Inference::Weaken { case, fact, goal } => {
                format!("Weaken {} {} ({})", case.0, fact.0, self.constraint(goal))
            }
            Inference::Equate { le, ge } => format!("Equate {} {}", le.0, ge.0),
            Inference::Round { fact, divisor } => format!("Round {} {}", fact.0, number(divisor)),
            Inference::Multiply { left, right } => format!("Multiply {} {}", left.0, right.0),
            Inference::Scale { case, fact, factor } => {
                format!("Scale {} {} {}", case.0, fact.0, self.atom(*factor))
            }
            Inference::Range { case, atom, side } => {
                format!("Range {} {} {side:?}", case.0, self.atom(*atom))
            }
            Inference::Bound { case, atom, bits, law, premises } => {
                format!("Bound {} {} {bits} {law} {}", case.0, self.atom(*atom), cited(premises))
            }
            Inference::Substitute { case, atom, arguments, proofs } => {
                let (atom, a, b) = (self.atom(*atom), self.form(&arguments[0]), self.form(&arguments[1]));
                format!("Substitute {} {atom} {a} {b} {}", case.0, cited(proofs))
            }
        }
    }

    pub fn conjunction(&mut self, facts: &[Constraint]) -> String {
        list(facts, |fact| self.constraint(fact))
    }

    fn constraint(&mut self, constraint: &Constraint) -> String {
        let relation = if constraint.relation == Relation::Eq { "Eq0" } else { "Le0" };
        format!("{relation} {}", self.form(&constraint.form))
    }

    pub fn form(&mut self, form: &Linear) -> String {
        let terms = form.terms().iter();
        let terms: String =
            terms.map(|(atom, factor)| format!("(Term {} {} ", number(factor), self.atom(*atom))).collect();
        format!("{terms}(Number {}){}", number(form.constant()), ")".repeat(form.terms().len()))
    }

    pub fn atom(&mut self, atom: Atom) -> String {
        // An atom that is in no table reads as a leaf that is never in scope.
        let Some(term) = self.atoms.term(atom) else {
            return format!("(V {})", number(atom.as_leaf().map_or(-1, i64::from)));
        };
        let name = format!("atom{}", atom.0 / 2);
        if self.defined.insert(atom) {
            let definition = self.term(term);
            self.document.line(format!("Definition {name} : atom := {definition}.\n"));
        }
        name
    }

    fn term(&mut self, term: &Term) -> String {
        match term {
            Term::Product(factors) => {
                let factors = factors.iter().map(|factor| self.atom(*factor));
                factors.reduce(|product, factor| format!("(Product {product} {factor})")).unwrap_or_default()
            }
            Term::Apply(Operator::Floor, a, divisor) => {
                format!("Floor {} {}", self.form(a), divisor.constant())
            }
            Term::Apply(operator, a, b) => format!("Apply {operator:?} {} {}", self.form(a), self.form(b)),
        }
    }
}
