//! The effect of a memory statement: finds its object, has the checker's rules chosen, and applies them.

mod choose;
mod commit;
mod reads;
mod writes;

use certanalyze_checker::Atom;
use certanalyze_checker::memory::{Access, END, Effect, Harm, Region, Rule, Slots, Tracker};
use certanalyze_checker::proof::Step;
use certanalyze_domain::{Empty, Fact, Id, Int, LinearForm};
use certanalyze_frontend::ir::{FunctionId, MemoryOp, Stmt, VarId};

use crate::engine::bounds::{Limit, interval_facts};
use crate::engine::{Case, Engine};
use crate::forms::{self, at_most_zero, checker_constraint, dim, plus, zero};
use crate::log::cite;

/// A pointer that may lead to at most this many static objects is followed to each.
const MAX_TARGETS: i64 = 4;

/// The rules chosen so far for one statement in one case.
pub(super) struct Choice<'a> {
    access: &'a Access<'a>,
    region: Region,
    offset: LinearForm,
    /// The least and the greatest offset.
    range: (Option<Int>, Option<Int>),
    /// Facts at hand, tried on each goal before any simplex.
    known: Vec<(certanalyze_checker::Constraint, Id)>,
    rules: Vec<(Rule, Vec<Id>, Effect)>,
}

impl Choice<'_> {
    fn fixed_offset(&self) -> Option<u64> {
        match &self.range {
            (Some(low), Some(high)) if low == high => u64::try_from(low.to_i64()?).ok(),
            _ => None,
        }
    }

    fn may_start_in(&self, slots: Slots) -> bool {
        self.range.0.as_ref().is_none_or(|low| *low < i128::from(slots.limit).into())
            && self.range.1.as_ref().is_none_or(|high| *high >= i128::from(slots.first).into())
    }

    fn remember(&mut self, facts: Vec<Fact>) {
        self.known.extend(facts.iter().map(|fact| (checker_constraint(&fact.constraint), fact.id)));
    }
}

impl<'p> Engine<'_, 'p> {
    pub(super) fn run_memory(
        &mut self,
        function: FunctionId,
        stmt: &'p Stmt,
        op: &'p MemoryOp,
        mut case: Case,
        after: &mut Vec<Case>,
    ) {
        let (mut targets, mut reads_target) = (Vec::new(), false);
        op.each_write(&mut |var| targets.push(dim(var)));
        op.each_read(&mut |var| reads_target |= targets.contains(&dim(var)));
        self.forget(&mut case, &targets);
        let read = |var: VarId| Some(Atom::leaf(var.0));
        let Some(access) =
            Access::new(&mut self.semantics.atoms, (&read, &read), op).filter(|_| !reads_target)
        else {
            return after.push(self.run_blindly(case, Harm::of(stmt)));
        };
        let operands: Vec<LinearForm> = [&access.object, &access.offset, &access.length]
            .into_iter()
            .chain(&access.values)
            .map(forms::form)
            .collect();
        if let MemoryOp::Store { size, .. } = op
            && let Err(empty) = self.recall_ranges(&mut case, &operands[3], size.saturating_mul(8))
        {
            return self.close(&case, empty);
        }
        let atoms = self.semantics.compounds(&operands);
        let mut waiting = self.define(case, &atoms);
        while let Some(mut case) = waiting.pop() {
            let region = match *op {
                MemoryOp::Allocate { site, .. } => {
                    Some(Region::Allocated(self.semantics.trackers.name(site, self.context)))
                }
                _ => self.region(&case, &operands[0]),
            };
            if let Some(form) = self.worth_splitting(function, &case, &access, region) {
                for (mut part, fact) in self.split(case, &form) {
                    if self.constrain(&mut part, vec![fact]) {
                        waiting.push(part);
                    }
                }
                continue;
            }
            let outcome = match region {
                Some(region) => self.run_access(&mut case, &access, region, Harm::of(stmt)),
                None => self.scatter(&mut case, &operands[0], Harm::of(stmt)),
            };
            match outcome {
                Ok(()) => {
                    self.release(&mut case, &atoms);
                    after.push(case);
                }
                Err(empty) => self.close(&case, empty),
            }
        }
    }

    fn run_blindly(&mut self, mut case: Case, harm: Harm) -> Case {
        self.execute(&case, true, 0);
        case.id = self.log.open();
        self.suffer(&mut case, harm);
        case
    }

    /// A form whose sign tells a pointer's few targets apart, or a scan's last byte from those before it.
    fn worth_splitting(
        &mut self,
        function: FunctionId,
        case: &Case,
        access: &Access<'_>,
        region: Option<Region>,
    ) -> Option<LinearForm> {
        let form = match region {
            None => {
                let object = forms::form(&access.object);
                let [(var, _)] = object.terms() else { return None };
                let (low, high) = case.shape.interval(*var);
                let (low, high) = (low?.ceil().to_i64()?, high?.floor().to_i64()?);
                let is_few =
                    low < high && high - low < MAX_TARGETS && high <= self.program.objects.len() as i64;
                return (is_few && !matches!(access.op, MemoryOp::Ask { .. })).then(|| plus(&object, -low));
            }
            Some(region)
                if self.semantics.trackers.scans[function.index()]
                    && matches!(access.op, MemoryOp::Load { size: 1, .. }) =>
            {
                let scan = [forms::form(&access.offset), self.terminator(case, region)?];
                if self.depth > 0 && !self.scanned.contains(&scan) {
                    self.scanned.push(scan.clone());
                }
                plus(&(&scan[0] - &scan[1]), 1)
            }
            Some(_) => return None,
        };
        let sides = [form.clone(), forms::complement(&form)].map(at_most_zero);
        self.quietly(|engine| sides.iter().all(|side| case.shape.entails(side, &mut engine.log).is_none()))
            .then_some(form)
    }

    /// The offset of a byte that is known to be zero.
    fn terminator(&mut self, case: &Case, region: Region) -> Option<LinearForm> {
        if let Region::Static(number) = region
            && let object = &self.program.objects[number as usize - 1]
            && object.read_only
        {
            let first_zero = object.bytes.iter().position(|byte| *byte == 0).unwrap_or(object.bytes.len());
            return Some(LinearForm::constant((first_zero as i64).into()));
        }
        let trackers = &self.semantics.trackers;
        let id =
            trackers.of(region).into_iter().find(|id| matches!(trackers.get(*id), Tracker::Terminator(_)))?;
        Some(trackers.dim(id, END)).filter(|end| case.shape.constrains(*end)).map(LinearForm::var)
    }

    /// A statement on an object that is not known, but may be known not to be some.
    fn scatter(&mut self, case: &mut Case, object: &LinearForm, harm: Harm) -> Result<(), Empty> {
        let [low, high] =
            if harm == Harm::default() { [None, None] } else { self.limits_under(case, &[], object)? };
        let number = |limit: Limit| Some((u32::try_from(limit.value.to_i64()?).ok()?, cite(limit.id)));
        let Some((low, proof)) = low.and_then(number) else {
            *case = self.run_blindly(case.clone(), harm);
            return Ok(());
        };
        let high = high
            .and_then(number)
            .filter(|high| low <= high.0 && high.0 as usize <= self.program.objects.len());
        let proofs = [proof].into_iter().chain(high.map(|high| high.1)).collect();
        self.log.record([], || Step::Scatter { case: case.id, low, high: high.map(|high| high.0), proofs });
        case.id = self.log.open();
        let broken = match high {
            Some((high, _)) => {
                self.semantics.trackers.exposed(harm, Region::Static(low)..=Region::Static(high))
            }
            None => self.semantics.trackers.exposed(harm, Region::Static(low)..),
        };
        self.damage.is_wild = true;
        self.drop_trackers(case, broken);
        Ok(())
    }

    fn run_access(
        &mut self,
        case: &mut Case,
        access: &Access<'_>,
        region: Region,
        harm: Harm,
    ) -> Result<(), Empty> {
        let offset = forms::form(&access.offset);
        let limits = self.limits_under(case, &[], &offset)?;
        let [low, high] = limits.clone().map(|limit| limit.map(|limit| limit.value));
        let mut choice =
            Choice { access, region, offset, range: (low, high), known: Vec::new(), rules: Vec::new() };
        choice.remember(interval_facts(&choice.offset, &limits));

        if harm != Harm::default() || matches!(access.op, MemoryOp::Allocate { .. }) {
            self.damage.regions.insert(region);
        }
        let (mut span, mut proofs) = (None, Vec::new());
        if !matches!(access.op, MemoryOp::Allocate { .. }) {
            let is_there = zero(&forms::form(&access.object) - &self.number_of(region));
            proofs.extend(if self.log.on { case.shape.entails(&is_there, &mut self.log) } else { None });
        }
        if harm.writes {
            let end = &choice.offset + &forms::form(&access.length);
            let [_, high] = match access.length.as_number() {
                Some(length) => limits.clone().map(|limit| {
                    limit.map(|limit| Limit { value: &limit.value + &forms::int(length), ..limit })
                }),
                None => self.limits_under(case, &[], &end)?,
            };
            if let (Some(low), Some(high)) = (&limits[0], high)
                && let Some(bytes) = low.value.to_i128().zip(high.value.to_i128())
            {
                span = Some(bytes);
                proofs.extend([low.id, high.id]);
            }
        }
        let mut broken = self.choose(case, &mut choice, harm, span)?;
        broken.retain(|id| choice.rules.iter().all(|rule| rule.2.kept != Some(*id)));
        self.commit(case, choice, (span, proofs), broken)
    }
}
