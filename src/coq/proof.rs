//! A proof as a term of checker/proof/Steps.v.

use std::collections::HashSet;

use certanalyze_checker::memory::Rule;
use certanalyze_checker::proof::{Contract, Inference, Step};
use certanalyze_checker::{Atom, Atoms, Constraint, FactId, Linear, Operator, Proof, Relation, Term};
use certanalyze_frontend::ir::Program;

use super::gallina::{Document, list, number, option};
use super::program::variables;
use super::trackers;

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

    /// Defines `the_problem`, and `the_proof` as the list of `walk0`, `walk1` and so on.
    pub fn define_proof(&mut self, program: &Program, proof: &Proof) {
        trackers::define_problem(self.document, program, &proof.trackers);
        let mut walks = Vec::new();
        for (index, steps) in proof.walks.iter().enumerate() {
            let steps = steps.iter().map(|step| self.step(step)).collect();
            walks.push(format!("walk{index}"));
            self.document.define_list(&walks[index], "proof_step", steps);
        }
        self.document.define_list("the_proof", "list proof_step", walks);
    }

    pub fn step(&mut self, step: &Step) -> String {
        match step {
            Step::Infer(inference) => format!("Infer ({})", self.inference(inference)),
            Step::Fork { case } => format!("Fork {}", case.0),
            Step::Execute { case, learn } => format!("Execute {} {learn}", case.0),
            Step::Memory(step) => {
                let span = option(step.span.map(|(low, high)| format!("({low}, {high})")));
                let rules =
                    list(&step.rules, |(rule, proofs)| format!("({}, {})", self.rule(rule), cited(proofs)));
                format!(
                    "OnObject {} {} {span} {} {rules}",
                    step.case.0,
                    trackers::region(step.region),
                    cited(&step.proofs)
                )
            }
            Step::Scatter { case, low, high, proofs } => {
                format!("Scatter {} {low} {} {}", case.0, option(*high), cited(proofs))
            }
            Step::Initial { case, tracker } => format!("Initial {} {}", case.0, tracker.0),
            Step::Distinct { case, regions: [a, b], fact } => {
                format!("Distinct {} {} {} {}", case.0, a.0, b.0, fact.0)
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
        }
    }

    fn rule(&mut self, rule: &Rule) -> String {
        match rule {
            Rule::Read { tracker, index } => format!("Read {} {}", tracker.0, self.form(index)),
            Rule::Constant { slots, index } => {
                format!("Constant {} {}", trackers::slots(*slots), self.form(index))
            }
            Rule::Write { tracker, index, bounds, grow } => {
                format!("Write {} {} {} {grow}", tracker.0, self.form(index), list(bounds, number))
            }
            Rule::Miss { tracker, index, beyond } => {
                format!("Miss {} {} {beyond}", tracker.0, self.form(index))
            }
            Rule::Carry { tracker, source, grow } => {
                format!("Carry {} {} {grow}", tracker.0, option(source.map(|id| id.0)))
            }
            Rule::Empty { tracker, bounds } => format!("Empty {} {}", tracker.0, list(bounds, number)),
        }
    }

    fn contract(&mut self, contract: &Contract) -> String {
        format!(
            "Contract {} {} {} {} {} {}",
            contract.function.0,
            self.conjunction(&contract.precondition),
            variables(&contract.remembered),
            variables(&contract.writes),
            list(&contract.trackers, |(id, fate)| format!("({}, {fate:?})", id.0)),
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
