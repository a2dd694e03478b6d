//! The two checkers reject a corrupted proof at the same step, or accept it with the same verdicts.

use std::collections::BTreeSet;

use certanalyze_checker::memory::{Region, Rule, Slots, Tracker, TrackerId, View};
use certanalyze_checker::proof::{Fate, Inference, Step};
use certanalyze_checker::{Atom, Constraint, FactId, Int, Linear, Proof, Relation, Side, Status, check};
use certanalyze_frontend::ir::{Program, VarId};

use super::gallina::{Document, list};
use super::proof::Terms;
use super::random::Random;
use super::{compute, load, program, programs, trackers};

/// For each program: how many proofs have a step changed, and how many a tracker.
const MUTANTS: [usize; 2] = [100, 20];

/// What `outcome` is in Coq.
const OUTCOME: &str = "Definition outcome checks trackers steps :=
  let p := Problem the_program (table_of trackers) (harms the_problem) in
  match (if trackers_well_formed p then run p steps else RejectedAt 0) with
  | RejectedAt index => [index]
  | Accepted last => -1 :: map (fun n => let has c := forallb (allows (c (Z.of_nat n))) (findings last) in
      if has Unreachable then 0 else if has Proved then 1 else 2) (seq 0 checks) end.";

/// The rules that a step uses, with those about memory told apart.
fn rules_of(step: &Step) -> Vec<&'static str> {
    let name = |(rule, _): &(Rule, _)| match rule {
        Rule::Read { .. } => "read",
        Rule::Constant { .. } => "constant",
        Rule::Write { .. } => "write",
        Rule::Miss { .. } => "miss",
        Rule::Carry { .. } => "carry",
        Rule::Empty { .. } => "empty",
    };
    match step {
        Step::Memory(step) if !step.rules.is_empty() => step.rules.iter().map(name).collect(),
        Step::Scatter { .. } => vec!["scatter"],
        Step::Initial { .. } => vec!["initial"],
        Step::Distinct { .. } => vec!["distinct"],
        _ => vec![step.rule()],
    }
}

/// The step at which the proof is rejected, or else -1 and a number for the status of each check.
/// Adds the rules of a rejected step to `rules`.
fn outcome(program: &Program, proof: &Proof, rules: &mut BTreeSet<&'static str>) -> Vec<i128> {
    match check(program, proof) {
        Err(rejection) => {
            rules.extend(proof.walks[0].get(rejection.step).into_iter().flat_map(rules_of));
            vec![rejection.step as i128]
        }
        Ok(verdicts) => {
            let mut checks = verdicts.checks().to_vec();
            checks.sort_by_key(|verdict| verdict.check);
            let code = |status| {
                [Status::Unreachable, Status::Proved].iter().position(|known| *known == status).unwrap_or(2)
            };
            [-1].into_iter().chain(checks.iter().map(|verdict| code(verdict.status) as i128)).collect()
        }
    }
}

/// Changes one of the fields that it is shown: the one at which `skip` has run down.
struct Corrupter<'a> {
    random: &'a mut Random,
    skip: usize,
    seen: usize,
}

impl Corrupter<'_> {
    /// Changes one of the fields that `show` shows, after a pass that counts them.
    fn once(random: &mut Random, mut show: impl FnMut(&mut Corrupter<'_>)) {
        let mut corrupter = Corrupter { random, skip: usize::MAX, seen: 0 };
        show(&mut corrupter);
        (corrupter.skip, corrupter.seen) = (corrupter.random.below(corrupter.seen), 0);
        show(&mut corrupter);
    }

    fn hits(&mut self) -> bool {
        self.seen += 1;
        self.seen - 1 == self.skip
    }

    fn id(&mut self, id: &mut u32) {
        if self.hits() {
            *id = id.saturating_add_signed(self.random.pick(&[-9, -3, -2, -1, -1, 1, 1, 2]));
        }
    }

    fn small(&mut self, number: &mut u8) {
        let mut wide = u32::from(*number);
        self.id(&mut wide);
        *number = wide as u8;
    }

    fn offset(&mut self, offset: &mut u64) {
        if self.hits() {
            *offset = offset.saturating_add_signed(self.random.pick(&[-8, -4, -1, 1, 4, 8]));
        }
    }

    fn flag(&mut self, flag: &mut bool) {
        *flag ^= self.hits();
    }

    fn int(&mut self, int: &mut Int) {
        if self.hits() {
            *int =
                self.random.pick(&[&*int + &Int::ONE, &*int - &Int::ONE, -&*int, &*int + &*int, Int::ZERO]);
        }
    }

    fn atom(&mut self, atom: &mut Atom) {
        if self.hits() {
            atom.0 = atom.0.saturating_add_signed(self.random.pick(&[-2, 2]));
        }
    }

    fn each<T: Clone>(&mut self, items: &mut Vec<T>, mut visit: impl FnMut(&mut Self, &mut T)) {
        items.iter_mut().for_each(|item| visit(self, item));
        if !items.is_empty() && self.hits() {
            let at = self.random.below(items.len());
            if self.random.percent(70) { drop(items.remove(at)) } else { items.push(items[at].clone()) }
        }
    }

    fn facts(&mut self, ids: &mut Vec<FactId>) {
        self.each(ids, |this, id| this.id(&mut id.0));
    }

    fn form(&mut self, form: &mut Linear) {
        let (mut terms, mut constant) = (form.terms().to_vec(), form.constant().clone());
        self.each(&mut terms, |this, (atom, coefficient)| {
            this.atom(atom);
            this.int(coefficient);
        });
        self.int(&mut constant);
        *form = Linear::new(terms, constant);
    }

    fn constraint(&mut self, constraint: &mut Constraint) {
        self.form(&mut constraint.form);
        if self.hits() {
            constraint.relation =
                if constraint.relation == Relation::Eq { Relation::Le } else { Relation::Eq };
        }
    }

    fn conjunction(&mut self, facts: &mut Vec<Constraint>) {
        self.each(facts, Self::constraint);
    }

    fn ids<const N: usize>(&mut self, ids: [&mut u32; N]) {
        ids.into_iter().for_each(|id| self.id(id));
    }

    fn inference(&mut self, inference: &mut Inference) {
        match inference {
            Inference::Combine { terms, divisor } => {
                self.each(terms, |this, (multiplier, id)| {
                    this.int(multiplier);
                    this.id(&mut id.0);
                });
                self.int(divisor);
            }
            Inference::Weaken { case, fact, goal } => {
                self.ids([&mut case.0, &mut fact.0]);
                self.constraint(goal);
            }
            Inference::Equate { le: a, ge: b } | Inference::Multiply { left: a, right: b } => {
                self.ids([&mut a.0, &mut b.0])
            }
            Inference::Round { fact, divisor } => {
                self.id(&mut fact.0);
                self.int(divisor);
            }
            Inference::Scale { case, fact, factor } => {
                self.ids([&mut case.0, &mut fact.0]);
                self.atom(factor);
            }
            Inference::Range { case, atom, side } => {
                self.id(&mut case.0);
                self.atom(atom);
                if self.hits() {
                    *side = if *side == Side::Low { Side::High } else { Side::Low };
                }
            }
            Inference::Bound { case, atom, bits, law, premises } => {
                self.id(&mut case.0);
                self.atom(atom);
                self.small(bits);
                self.small(law);
                self.facts(premises);
            }
            Inference::Substitute { case, atom, arguments, proofs: [a, b] } => {
                self.ids([&mut case.0, &mut a.0, &mut b.0]);
                self.atom(atom);
                arguments.iter_mut().for_each(|form| self.form(form));
            }
        }
    }

    fn region(&mut self, (Region::Static(number) | Region::Allocated(TrackerId(number))): &mut Region) {
        self.id(number);
    }

    fn slots(&mut self, Slots { first, stride, limit }: &mut Slots) {
        [first, stride, limit].into_iter().for_each(|field| self.offset(field));
    }

    fn view(&mut self, view: &mut View) {
        if let View::Number(ty, _) = view {
            self.flag(&mut ty.signed);
        }
        let (View::Number(_, size) | View::Pointer(size)) = view;
        self.small(size);
    }

    fn tracker(&mut self, tracker: &mut Tracker) {
        match tracker {
            // Rust refuses a site past the last one at once. Coq has no list of sites.
            Tracker::Object(site) => site.0 = site.0.saturating_sub(self.hits().into()),
            Tracker::Cell(region, offset, view) => {
                self.region(region);
                self.offset(offset);
                self.view(view);
            }
            Tracker::Lane(region, slots, view) => {
                self.region(region);
                self.slots(slots);
                self.view(view);
            }
            Tracker::Written(region, slots, size) => {
                self.region(region);
                self.slots(slots);
                self.offset(size);
            }
            Tracker::Terminator(region) => self.region(region),
        }
    }

    fn rule(&mut self, rule: &mut Rule) {
        match rule {
            Rule::Read { tracker, index } => {
                self.id(&mut tracker.0);
                self.form(index);
            }
            Rule::Constant { slots, index } => {
                self.slots(slots);
                self.form(index);
            }
            Rule::Write { tracker, index, bounds, grow } => {
                self.id(&mut tracker.0);
                self.form(index);
                self.each(bounds, Self::int);
                self.flag(grow);
            }
            Rule::Miss { tracker, index, beyond } => {
                self.id(&mut tracker.0);
                self.form(index);
                self.flag(beyond);
            }
            Rule::Carry { tracker, source, grow } => {
                self.id(&mut tracker.0);
                source.iter_mut().for_each(|source| self.id(&mut source.0));
                self.flag(grow);
            }
            Rule::Empty { tracker, bounds } => {
                self.id(&mut tracker.0);
                self.each(bounds, Self::int);
            }
        }
    }

    fn step(&mut self, step: &mut Step) {
        match step {
            Step::Infer(inference) => self.inference(inference),
            Step::Fork { case } | Step::Return { case } => self.id(&mut case.0),
            Step::Execute { case, learn } => {
                self.id(&mut case.0);
                self.flag(learn);
            }
            Step::Memory(step) => {
                self.id(&mut step.case.0);
                self.region(&mut step.region);
                if self.hits() {
                    let [less, more] = [(); 2].map(|()| self.random.pick(&[-8, -1, 0, 1, 8]));
                    step.span = step
                        .span
                        .map(|(low, high)| (low + less, high + more))
                        .filter(|_| less != 0 || more != 0);
                }
                self.facts(&mut step.proofs);
                self.each(&mut step.rules, |this, (rule, proofs)| {
                    this.rule(rule);
                    this.facts(proofs);
                });
            }
            Step::Scatter { case, low, high, proofs } => {
                self.ids([&mut case.0, low]);
                high.iter_mut().for_each(|high| self.id(high));
                self.facts(proofs);
            }
            Step::Initial { case, tracker } => self.ids([&mut case.0, &mut tracker.0]),
            Step::Distinct { case, regions: [a, b], fact } => {
                self.ids([&mut case.0, &mut a.0, &mut b.0, &mut fact.0])
            }
            Step::Split { case, form } => {
                self.id(&mut case.0);
                self.form(form);
            }
            Step::Refute { case, fact } => self.ids([&mut case.0, &mut fact.0]),
            Step::Join { operands, facts } => {
                self.each(operands, |this, (case, proofs)| {
                    this.id(&mut case.0);
                    this.facts(proofs);
                });
                self.conjunction(facts);
            }
            Step::Invariant { from, node, writes, cases } => {
                let mut index = node.index() as u32;
                self.id(&mut index);
                *node = index.into();
                self.each(from, |this, case| this.id(&mut case.0));
                self.each(writes, Self::id);
                self.each(cases, Self::conjunction);
            }
            Step::Include { case, invariant, within, proofs } => {
                self.ids([&mut case.0, &mut invariant.0, within]);
                self.facts(proofs);
            }
            Step::Contract(contract) => {
                self.id(&mut contract.function.0);
                self.conjunction(&mut contract.precondition);
                self.each(&mut contract.remembered, |this, var| this.id(&mut var.0));
                self.each(&mut contract.writes, |this, var| this.id(&mut var.0));
                self.each(&mut contract.trackers, |this, (id, fate)| {
                    this.id(&mut id.0);
                    if this.hits() {
                        *fate = this.random.pick(&[Fate::Kept, Fate::Changed, Fate::Lost]);
                    }
                });
                self.each(&mut contract.postcondition, Self::conjunction);
            }
            Step::Apply { case, contract, proofs } => {
                self.ids([&mut case.0, &mut contract.0]);
                self.facts(proofs);
            }
            Step::Fulfil { case, within, proofs } => {
                self.ids([&mut case.0, within]);
                self.facts(proofs);
            }
            Step::Show { case, facts, proofs } => {
                self.id(&mut case.0);
                self.conjunction(facts);
                self.facts(proofs);
            }
            Step::Alarm { case, bounds } => {
                self.id(&mut case.0);
                self.facts(bounds);
            }
        }
    }
}

/// The steps in the range, and what takes their place. Each rule is as likely to be hit as any other.
fn corrupt(steps: &[Step], random: &mut Random) -> (std::ops::Range<usize>, Vec<Step>) {
    let rule = random.pick(&Vec::from_iter(BTreeSet::from_iter(steps.iter().flat_map(rules_of))));
    let at =
        random.pick(&Vec::from_iter((0..steps.len()).filter(|at| rules_of(&steps[*at]).contains(&rule))));
    let mut step = steps[at].clone();
    match random.below(12) {
        0 => (at..at + 1, Vec::new()),
        1 => (at..at, vec![step]),
        2 if at > 0 => (at - 1..at + 1, vec![step, steps[at - 1].clone()]),
        _ => {
            Corrupter::once(random, |corrupter| corrupter.step(&mut step));
            (at..at + 1, vec![step])
        }
    }
}

#[test]
#[ignore = "needs coqc"]
fn the_checkers_agree_on_corrupted_proofs() {
    let (mut random, mut rules, mut accepted, mut total) = (Random(7), BTreeSet::new(), 0, 0);
    let mut disputes = Vec::new();
    let examples =
        programs("examples_c").into_iter().filter(|path| !path.to_string_lossy().ends_with("_bug.c"));
    for path in examples.chain(programs("tests/coq/programs")) {
        let mut program = load(&path);
        let mut proof = certanalyze_analyzer::analyze(&program, &Default::default()).proof;
        let honest = proof.walks.pop().unwrap();
        (proof.walks, proof.counterexamples, proof.only_run) = (vec![honest.clone()], Vec::new(), None);
        // Rust alone refuses a true invariant that it cannot print, for a variable that is not visible.
        let all: Vec<VarId> = (0..).map(VarId).take(program.variables.len()).collect();
        program.loops.iter_mut().for_each(|at| at.visible.clone_from(&all));

        let mut document = Document::default();
        program::define(&mut document, &program);
        let atoms = proof.atoms.clone();
        let mut terms = Terms::new(&atoms, &mut document);
        terms.define_proof(&program, &proof);
        let (mut questions, mut expected) = (Vec::new(), Vec::new());
        let checks = program.checks.len();
        for _ in 0..MUTANTS[0] {
            let (range, steps) = corrupt(&honest, &mut random);
            let new = list(&steps, |step| terms.step(step));
            let (before, after) = (range.start, range.end);
            questions.push(format!(
                "outcome {checks} the_trackers (firstn (Z.to_nat {before}) walk0 ++ {new} ++ skipn (Z.to_nat {after}) walk0)"
            ));
            proof.walks[0].clone_from(&honest);
            proof.walks[0].splice(range, steps);
            expected.push(outcome(&program, &proof, &mut rules));
        }
        proof.walks[0] = honest;
        for _ in (0..MUTANTS[1]).filter(|_| !proof.trackers.is_empty()) {
            let (mut proof, at) = (proof.clone(), random.below(proof.trackers.len()));
            Corrupter::once(&mut random, |corrupter| corrupter.tracker(&mut proof.trackers[at]));
            let changed = list(proof.trackers.iter().copied(), trackers::tracker);
            questions.push(format!("outcome {checks} {changed} walk0"));
            expected.push(outcome(&program, &proof, &mut BTreeSet::new()));
        }
        document.line(OUTCOME);
        for ((question, in_coq), in_rust) in
            questions.iter().zip(compute(document, questions.clone())).zip(expected)
        {
            if in_coq != in_rust {
                disputes.push(format!("{}: {question}: Coq {in_coq:?}, Rust {in_rust:?}", path.display()));
            }
            accepted += usize::from(in_coq[0] == -1);
            total += 1;
        }
    }
    assert!(disputes.is_empty(), "{}", disputes.join("\n"));
    println!("{total} corrupted proofs, of which {accepted} are still valid");
    assert!(accepted > 0 && accepted < total / 2, "{accepted} of {total}");
    let all = "alarm bound combine contract emptiness equate execute fork hull inclusion invariant multiply return round show split \
        read constant write miss carry empty scatter initial distinct";
    assert!(all.split(' ').all(|rule| rules.contains(rule)), "{rules:?}");
}
