//! Records the steps of a walk, and drops those that nothing cites.
//!
//! Facts get provisional ids here. Most facts derived along the way, in a projection for one, end up
//! unused; [`Log::finish`] removes them and renumbers the rest as the checker will.

use certanalyze_checker::FactId;
use certanalyze_checker::proof::{CaseId, Contract, Inference, InvariantId, Step};
use certanalyze_domain::trace::Sink;
use certanalyze_domain::{Constraint, Id, Int, Recorder};
use smallvec::SmallVec;

use crate::forms::{checker_constraint, checker_int};
use crate::stats::Meter;

/// The facts that a step makes.
pub type Made = SmallVec<[Id; 4]>;

/// A constraint of a hull, with its proof on each side.
pub struct Joined {
    pub constraint: certanalyze_checker::Constraint,
    pub id: Id,
    pub proofs: [Id; 2],
}

#[derive(Default)]
pub struct Log {
    /// Off while searching: then nothing is recorded, and ids mean nothing.
    pub on: bool,
    pub meter: Meter,
    pub trace: Option<Sink>,
    steps: Vec<(Step, Made)>,
    counts: Mark,
    joined: Vec<Joined>,
}

/// A point that the log can go back to.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    steps: usize,
    facts: u32,
    cases: u32,
    invariants: u32,
}

pub fn cite(id: Id) -> FactId {
    FactId(id.0)
}

impl Log {
    /// An id for a fact that a later step will make.
    pub fn reserve(&mut self) -> Id {
        self.counts.facts += u32::from(self.on);
        Id(self.counts.facts)
    }

    /// The id of the next case that the checker will open.
    pub fn open(&mut self) -> CaseId {
        self.counts.cases += u32::from(self.on);
        CaseId(self.counts.cases)
    }

    pub fn next_invariant(&mut self) -> InvariantId {
        self.counts.invariants += 1;
        InvariantId(self.counts.invariants - 1)
    }

    /// Records a step that makes the reserved facts `made`, in that order.
    pub fn record(&mut self, made: impl IntoIterator<Item = Id>, step: impl FnOnce() -> Step) {
        if self.on {
            self.steps.push((step(), made.into_iter().collect()));
        }
    }

    pub fn infer(&mut self, inference: impl FnOnce() -> Inference) -> Id {
        let id = self.reserve();
        self.record([id], || Step::Infer(inference()));
        id
    }

    /// `0 = 0`
    pub fn trivial(&mut self) -> Id {
        self.combine(&[], &Int::ONE)
    }

    /// Closes `case`, in which the fact is false.
    pub fn refute(&mut self, case: CaseId, fact: Id) {
        self.record([], || Step::Refute { case, fact: cite(fact) });
    }

    pub fn push_joined(&mut self, constraint: certanalyze_checker::Constraint, proofs: [Id; 2]) -> Id {
        let id = self.reserve();
        self.joined.push(Joined { constraint, id, proofs });
        id
    }

    /// Replaces two cases by the hull whose constraints have been joined since the last call.
    pub fn finish_join(&mut self, cases: [CaseId; 2]) -> CaseId {
        let joined = std::mem::take(&mut self.joined);
        let operand =
            |side: usize| (cases[side], joined.iter().map(|fact| cite(fact.proofs[side])).collect());
        self.record(joined.iter().map(|fact| fact.id), || Step::Join {
            operands: vec![operand(0), operand(1)],
            facts: joined.iter().map(|fact| fact.constraint.clone()).collect(),
        });
        self.open()
    }

    /// The position of the next step.
    pub fn position(&self) -> usize {
        self.steps.len()
    }

    /// The contract that was recorded at `position`, to be completed.
    pub fn contract_at(&mut self, position: usize) -> &mut Contract {
        let Step::Contract(contract) = &mut self.steps[position].0 else {
            unreachable!("it was recorded there")
        };
        contract
    }

    pub fn mark(&self) -> Mark {
        Mark { steps: self.steps.len(), ..self.counts }
    }

    pub fn rewind(&mut self, mark: Mark) {
        self.steps.truncate(mark.steps);
        self.counts = mark;
    }

    /// The steps that matter, with the checker's ids.
    pub fn finish(&mut self) -> Vec<Step> {
        let mut used = vec![false; self.counts.facts as usize + 1];
        let mut kept = Vec::new();
        while let Some((mut step, mut made)) = self.steps.pop() {
            match &mut step {
                Step::Infer(_) if !used[made[0].0 as usize] => continue,
                Step::Join { operands, facts } => {
                    let keep: Vec<bool> = made.iter().map(|id| used[id.0 as usize]).collect();
                    made.retain(|id| used[id.0 as usize]);
                    retain(facts, &keep);
                    operands.iter_mut().for_each(|(_, proofs)| retain(proofs, &keep));
                }
                _ => {}
            }
            each_citation(&mut step, |id| used[id.0 as usize] = true);
            kept.push((step, made));
        }
        let (mut numbers, mut next) = (vec![FactId(u32::MAX); used.len()], 0..);
        let renumber = |(mut step, made): (Step, Made)| {
            each_citation(&mut step, |id| *id = numbers[id.0 as usize]);
            for (id, number) in made.iter().zip(&mut next) {
                numbers[id.0 as usize] = FactId(number);
            }
            step
        };
        kept.into_iter().rev().map(renumber).collect()
    }
}

fn retain<T>(items: &mut Vec<T>, keep: &[bool]) {
    let mut keep = keep.iter();
    items.retain(|_| keep.next() == Some(&true));
}

fn each_citation(step: &mut Step, mut visit: impl FnMut(&mut FactId)) {
    match step {
        Step::Infer(Inference::Combine { terms, .. }) => terms.iter_mut().for_each(|term| visit(&mut term.1)),
        Step::Infer(Inference::Equate { le: a, ge: b } | Inference::Multiply { left: a, right: b }) => {
            [a, b].into_iter().for_each(visit);
        }
        Step::Infer(Inference::Substitute { proofs, .. }) => proofs.iter_mut().for_each(visit),
        Step::Infer(
            Inference::Round { fact, .. } | Inference::Scale { fact, .. } | Inference::Weaken { fact, .. },
        )
        | Step::Refute { fact, .. }
        | Step::Distinct { fact, .. } => visit(fact),
        Step::Memory(step) => {
            step.proofs.iter_mut().chain(step.rules.iter_mut().flat_map(|rule| &mut rule.1)).for_each(visit)
        }
        Step::Join { operands, .. } => operands.iter_mut().flat_map(|operand| &mut operand.1).for_each(visit),
        Step::Infer(Inference::Bound { premises: proofs, .. })
        | Step::Include { proofs, .. }
        | Step::Apply { proofs, .. }
        | Step::Scatter { proofs, .. }
        | Step::Fulfil { proofs, .. }
        | Step::Show { proofs, .. }
        | Step::Alarm { bounds: proofs, .. } => proofs.iter_mut().for_each(visit),
        Step::Infer(Inference::Range { .. })
        | Step::Fork { .. }
        | Step::Execute { .. }
        | Step::Return { .. }
        | Step::Split { .. }
        | Step::Initial { .. }
        | Step::Invariant { .. }
        | Step::Contract(_) => {}
    }
}

impl Recorder for Log {
    fn is_on(&self) -> bool {
        self.on
    }

    fn combine(&mut self, terms: &[(Int, Id)], divisor: &Int) -> Id {
        if let [(multiplier, id)] = terms
            && multiplier == divisor
        {
            return *id;
        }
        self.infer(|| Inference::Combine {
            terms: terms.iter().map(|(multiplier, id)| (checker_int(multiplier), cite(*id))).collect(),
            divisor: checker_int(divisor),
        })
    }

    fn equate(&mut self, le: Id, ge: Id) -> Id {
        self.infer(|| Inference::Equate { le: cite(le), ge: cite(ge) })
    }

    fn round(&mut self, fact: Id, divisor: &Int) -> Id {
        self.infer(|| Inference::Round { fact: cite(fact), divisor: checker_int(divisor) })
    }

    fn join(&mut self, constraint: &Constraint, left: Id, right: Id) -> Id {
        self.push_joined(checker_constraint(constraint), [left, right])
    }
}
