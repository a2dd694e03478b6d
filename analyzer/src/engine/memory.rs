//! The effect of a memory statement: picks the checker's rules that apply, and proves their goals.

use certanalyze_checker::memory::{
    ALIVE, Access, END, Effect, Harm, OBJECT, Region, Rule, Slots, Tracker, TrackerId, View, least, most,
};
use certanalyze_checker::proof::{MemoryStep, Step};
use certanalyze_checker::{Atom, Linear};
use certanalyze_domain::{Empty, Fact, Id, Int, LinearForm, Recorder, Var};
use certanalyze_frontend::ir::{FunctionId, MemoryOp, Stmt, VarId};

use super::bounds::interval_facts;
use super::{Case, Engine};
use crate::forms::{self, at_most_zero, checker_constraint, checker_form, checker_int, dim, plus, zero};
use crate::grid::Congruence;
use crate::log::cite;
use crate::trackers::{UNLIMITED, written_bytes};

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
                    self.forget(&mut case, &atoms);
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
                plus(&(&forms::form(&access.offset) - &self.terminator(case, region)?), 1)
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
        let number =
            |limit: super::bounds::Limit| Some((u32::try_from(limit.value.to_i64()?).ok()?, cite(limit.id)));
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
                    limit.map(|limit| super::bounds::Limit {
                        value: &limit.value + &forms::int(length),
                        ..limit
                    })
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

    /// Picks rules, and returns the trackers that the statement breaks unless one of them keeps it.
    fn choose(
        &mut self,
        case: &Case,
        choice: &mut Choice<'_>,
        harm: Harm,
        span: Option<(i128, i128)>,
    ) -> Result<Vec<TrackerId>, Empty> {
        self.declare_for(case, choice)?;
        let mut ids = self.semantics.trackers.of(choice.region);
        self.log.meter.work += ids.len() as u64 / 4;
        match choice.access.op {
            MemoryOp::Allocate { .. } => {
                ids.iter().try_for_each(|id| self.choose_empty(case, choice, *id))?;
                return Ok(ids);
            }
            MemoryOp::Load { .. } | MemoryOp::LoadPointer { .. } | MemoryOp::Ask { .. } => {
                self.choose_constant(case, choice)?;
                ids.into_iter().try_for_each(|id| self.choose_read(case, choice, id))?;
                return Ok(Vec::new());
            }
            _ => {}
        }
        // A write never breaks what is known to be written, but may add to it.
        let reaching = Harm { unsets: harm.writes, ..harm };
        ids.retain(|id| self.semantics.trackers.get(*id).suffers(reaching, span));
        ids.iter().try_for_each(|id| self.choose_write(case, choice, *id))?;
        ids.retain(|id| self.semantics.trackers.get(*id).suffers(harm, span));
        Ok(ids)
    }

    /// Declares the trackers that this access would use, if its object's type did not.
    fn declare_for(&mut self, case: &Case, choice: &mut Choice<'_>) -> Result<(), Empty> {
        let (region, op) = (choice.region, choice.access.op);
        if matches!(region, Region::Static(number) if self.program.objects[number as usize - 1].read_only) {
            return Ok(());
        }
        let (loaded, is_untyped) =
            (choice.access.loaded(self.program), self.semantics.trackers.is_untyped(region));
        let view = loaded.or(if let MemoryOp::StorePointer { size, .. } = op {
            Some(View::Pointer(*size))
        } else {
            None
        });
        match (choice.fixed_offset(), view) {
            (Some(offset), Some(view)) if !self.semantics.trackers.is_in_long_array(region, offset) => {
                self.semantics.trackers.declare(Tracker::Cell(region, offset, view));
            }
            (None, Some(view)) if is_untyped => {
                let known =
                    self.quietly(|engine| case.grid.residue(&case.shape, &choice.offset, &mut engine.log));
                if let Ok(known) = known
                    && let Some(stride) =
                        known.modulus.to_i64().filter(|stride| (view.size() as i64..=4096).contains(stride))
                    && let Some(first) = (choice.offset.constant_term() - known.form.constant_term())
                        .mod_floor(&known.modulus)
                        .to_i64()
                {
                    let slots = Slots { first: first as u64, stride: stride as u64, limit: UNLIMITED };
                    self.semantics.trackers.declare(Tracker::Lane(region, slots, view));
                }
            }
            _ => {}
        }
        let trackers = &mut self.semantics.trackers;
        if let (Some(offset), MemoryOp::Store { size, .. } | MemoryOp::StorePointer { size, .. }) =
            (choice.fixed_offset(), op)
            && is_untyped
            && trackers.asks_written
            && offset < 256
        {
            trackers.declare(written_bytes(region, offset, offset + u64::from(*size)));
        }
        if is_untyped
            && trackers.scans.contains(&true)
            && matches!(op, MemoryOp::Store { size: 1, .. } | MemoryOp::Copy { .. })
        {
            trackers.declare(Tracker::Terminator(region));
        }
        Ok(())
    }

    /// Adds `rule` to the choice if it applies and its goals hold.
    fn attempt(&mut self, case: &Case, choice: &mut Choice<'_>, rule: Rule) -> Result<bool, Empty> {
        let none = Linear::number(0);
        let index = match &rule {
            Rule::Read { index, .. }
            | Rule::Constant { index, .. }
            | Rule::Write { index, .. }
            | Rule::Miss { index, .. } => index,
            Rule::Carry { .. } | Rule::Empty { .. } => &none,
        };
        let setting = (self.program, &self.semantics.trackers.all[..], choice.region);
        self.log.meter.work += 4;
        let Some(effect) = choice.access.effect(setting, &|leaf| Some(Atom::leaf(leaf)), &rule, index) else {
            return Ok(false);
        };
        let mut proofs = Vec::new();
        for goal in &effect.goals {
            let proof = match (goal.truth(), choice.known.iter().find(|known| known.0.implies(goal))) {
                (Some(false), _) => None,
                (_, Some(known)) => Some(known.1),
                _ => self.prove(case, &forms::constraint(goal))?,
            };
            let Some(proof) = proof else { return Ok(false) };
            proofs.push(proof);
        }
        choice.rules.push((rule, proofs, effect));
        Ok(true)
    }

    /// The `k` and `r`, with `0 <= r < stride`, for which the offset is `first + k*stride + r`.
    fn slot(&mut self, case: &Case, choice: &mut Choice<'_>, slots: Slots) -> Option<(Linear, Int)> {
        let stride = Int::from(i128::from(slots.stride));
        let distance = plus(&choice.offset, -i128::from(slots.first));
        let (whole, rest): (Vec<_>, Vec<_>) =
            distance.terms().iter().cloned().partition(|term| term.1.mod_floor(&stride).is_zero());
        if let Some(rest) = self.constant(case, &LinearForm::new(rest, distance.constant_term().clone())) {
            let index = LinearForm::new(
                whole.into_iter().map(|(dim, k)| (dim, k.div_floor(&stride))),
                rest.div_floor(&stride),
            );
            return Some((checker_form(&index), rest.mod_floor(&stride)));
        }
        let known = self.quietly(|engine| case.grid.residue(&case.shape, &distance, &mut engine.log)).ok()?;
        if !known.modulus.mod_floor(&stride).is_zero() {
            return None;
        }
        let remainder = (distance.constant_term() - known.form.constant_term()).mod_floor(&stride);
        let row = Congruence { form: plus(&distance, -&remainder), modulus: stride, id: known.id };
        let id = if self.log.on { self.prove_congruence(case, &row)? } else { row.id };
        choice.known.push((self.congruence_constraint(&row), id));
        Some((self.congruence_quotient(&row), remainder))
    }

    fn is_tracked(&self, case: &Case, id: TrackerId) -> bool {
        let trackers = &self.semantics.trackers;
        trackers.get(id).ghosts().any(|index| case.shape.constrains(trackers.dim(id, index)))
    }

    fn choose_empty(
        &mut self,
        case: &Case,
        choice: &mut Choice<'_>,
        tracker: TrackerId,
    ) -> Result<(), Empty> {
        // Bounds that cross are those of no value.
        let bounds = match self.semantics.trackers.get(tracker) {
            Tracker::Lane(_, _, View::Number(ty, _)) => vec![ty.max(), ty.min()],
            Tracker::Lane(_, _, View::Pointer(_)) => [i64::MAX, i64::MIN].map(i128::from).repeat(4),
            Tracker::Written(_, slots, _) if slots.limit - slots.first > 1 => Vec::new(),
            _ => return Ok(()),
        };
        self.attempt(
            case,
            choice,
            Rule::Empty { tracker, bounds: bounds.into_iter().map(Into::into).collect() },
        )
        .map(drop)
    }

    fn choose_constant(&mut self, case: &Case, choice: &mut Choice<'_>) -> Result<(), Empty> {
        let (Region::Static(number), Some(view), (Some(low), Some(high))) =
            (choice.region, choice.access.loaded(self.program), choice.range.clone())
        else {
            return Ok(());
        };
        let object = &self.program.objects[number as usize - 1];
        let (Some(low), Some(high), true) = (low.to_i64(), high.to_i64(), object.read_only) else {
            return Ok(());
        };
        let known = self.quietly(|engine| case.grid.residue(&case.shape, &choice.offset, &mut engine.log));
        let Some((stride, residue)) = known.ok().and_then(|known| {
            known.modulus.to_i64().zip((choice.offset.constant_term() - known.form.constant_term()).to_i64())
        }) else {
            return Ok(());
        };
        let (stride, low) = (stride.max(1), low.max(0));
        let first = low + (residue - low).rem_euclid(stride);
        let slots = Slots { first: first as u64, stride: stride as u64, limit: high.max(0) as u64 + 1 };
        self.log.meter.work += (slots.limit.saturating_sub(slots.first) / slots.stride)
            .min(object.bytes.len() as u64 / view.size())
            / 8;
        // The first slot may lie above the polyhedron's own lower bound, so the goals take the one below.
        let slots = if first > low && first >= stride {
            Slots { first: (first - stride) as u64, ..slots }
        } else {
            slots
        };
        if let Some((index, _)) = self.slot(case, choice, slots) {
            self.attempt(case, choice, Rule::Constant { slots, index })?;
        }
        Ok(())
    }

    fn choose_read(&mut self, case: &Case, choice: &mut Choice<'_>, tracker: TrackerId) -> Result<(), Empty> {
        let loaded = choice.access.loaded(self.program);
        let asks = |question| matches!(choice.access.op, MemoryOp::Ask { question: asked, .. } if *asked == question);
        let is_answered = loaded.is_none() && !choice.rules.is_empty();
        let slots = match self.semantics.trackers.get(tracker) {
            Tracker::Cell(_, offset, view)
                if loaded == Some(view) && choice.fixed_offset() == Some(offset) =>
            {
                None
            }
            _ if is_answered || !self.is_tracked(case, tracker) => return Ok(()),
            Tracker::Lane(_, slots, view) if loaded == Some(view) && choice.may_start_in(slots) => {
                Some(slots)
            }
            Tracker::Written(_, slots, _)
                if asks(certanalyze_frontend::ir::Question::Initialized) && choice.may_start_in(slots) =>
            {
                Some(slots)
            }
            Tracker::Object(_) | Tracker::Terminator(_) => None,
            _ => return Ok(()),
        };
        let index =
            slots.map_or(Some((Linear::number(0), Int::ZERO)), |slots| self.slot(case, choice, slots));
        if let Some((index, _)) = index.filter(|index| index.1.is_zero()) {
            self.attempt(case, choice, Rule::Read { tracker, index })?;
        }
        Ok(())
    }

    fn choose_write(
        &mut self,
        case: &Case,
        choice: &mut Choice<'_>,
        tracker: TrackerId,
    ) -> Result<(), Empty> {
        let op = choice.access.op;
        let is_store = matches!(op, MemoryOp::Store { .. } | MemoryOp::StorePointer { .. });
        let (none, is_tracked) = (Linear::number(0), self.is_tracked(case, tracker));
        let write = |index: &Linear, bounds: Vec<_>, grow| Rule::Write {
            tracker,
            index: index.clone(),
            bounds,
            grow,
        };
        let miss = |index: &Linear, beyond| Rule::Miss { tracker, index: index.clone(), beyond };
        let mut rules = Vec::new();
        match self.semantics.trackers.get(tracker) {
            Tracker::Object(_) => {}
            Tracker::Cell(_, offset, _) if is_store && choice.fixed_offset() != Some(offset) => {}
            Tracker::Cell(..) => {
                rules.extend(self.carries(case, choice, tracker, false).into_iter().chain([write(
                    &none,
                    Vec::new(),
                    false,
                )]))
            }
            Tracker::Terminator(_) => {
                rules.extend(self.carries(case, choice, tracker, false).into_iter().chain([write(
                    &none,
                    Vec::new(),
                    false,
                )]));
                rules.extend([miss(&none, false), miss(&none, true)].into_iter().filter(|_| is_tracked));
            }
            Tracker::Lane(_, _, view) if matches!(op, MemoryOp::Fill { .. }) => {
                rules.push(write(&none, vec![0.into(); 2 * view.parts() as usize], false));
            }
            Tracker::Lane(_, slots, view) => {
                match is_tracked.then(|| self.slot(case, choice, slots)).flatten() {
                    Some((index, remainder)) if remainder.is_zero() && is_store => {
                        if let Some(bounds) = self.lane_bounds(case, choice, tracker, view)? {
                            rules.extend(
                                self.extends(case, choice, tracker, slots)
                                    .then(|| write(&index, bounds.clone(), true)),
                            );
                            rules.push(write(&index, bounds, false));
                        }
                    }
                    Some((index, _)) => rules.push(miss(&index, false)),
                    None => {}
                }
            }
            Tracker::Written(_, slots, _) => {
                let is_new = !is_tracked || self.extends(case, choice, tracker, slots);
                let index = if is_store && slots.stride > 1 && is_new {
                    self.slot(case, choice, slots).map(|slot| slot.0)
                } else {
                    Some(none.clone())
                };
                for grow in [true, false].into_iter().filter(|grow| is_tracked || !grow) {
                    rules.extend(self.carries(case, choice, tracker, grow));
                    rules.extend(index.iter().filter(|_| is_new).map(|index| write(index, Vec::new(), grow)));
                }
            }
        }
        for rule in rules {
            if self.attempt(case, choice, rule)? {
                break;
            }
        }
        Ok(())
    }

    /// Whether the write surely reaches at least to the tracker's end, so that moving the end loses nothing.
    fn extends(&mut self, case: &Case, choice: &Choice<'_>, tracker: TrackerId, slots: Slots) -> bool {
        let end = LinearForm::var(self.semantics.trackers.dim(tracker, END));
        if self.constant(case, &end).is_some_and(|end| end >= i128::from(slots.limit).into()) {
            return false;
        }
        let reach =
            plus(&(&choice.offset + &forms::form(&choice.access.length)), i128::from(slots.stride) - 1);
        self.quietly(|engine| case.shape.entails(&at_most_zero(&end - &reach), &mut engine.log)).is_some()
    }

    /// The least bounds that hold a lane's values and the stored one.
    fn lane_bounds(
        &mut self,
        case: &Case,
        choice: &mut Choice<'_>,
        tracker: TrackerId,
        view: View,
    ) -> Result<Option<Vec<certanalyze_checker::Int>>, Empty> {
        let (mut bounds, values) = (Vec::new(), &choice.access.values);
        if values.len() != view.parts() as usize {
            return Ok(None);
        }
        for (part, value) in (0..).zip(values.iter().map(forms::form)) {
            let limits = self.limits(case, &value)?;
            let [low, high] = [least(part), most(part)]
                .map(|index| case.shape.plain_interval(self.semantics.trackers.dim(tracker, index)));
            let ([Some(new_low), Some(new_high)], Some(low), Some(high)) = (&limits, low.0, high.1) else {
                return Ok(None);
            };
            bounds.extend(
                [low.min(new_low.value.clone()), high.max(new_high.value.clone())].iter().map(checker_int),
            );
            choice.remember(interval_facts(&value, &limits));
        }
        Ok(Some(bounds))
    }

    /// The ways in which a copy might give `tracker` what is known of its source.
    fn carries(&mut self, case: &Case, choice: &Choice<'_>, tracker: TrackerId, grow: bool) -> Vec<Rule> {
        let (MemoryOp::Copy { .. }, [object, from]) = (choice.access.op, &choice.access.values[..]) else {
            return Vec::new();
        };
        let sources = self
            .region(case, &forms::form(object))
            .map(|region| self.semantics.trackers.of(region))
            .unwrap_or_default();
        let shift =
            self.constant(case, &(&forms::form(from) - &choice.offset)).and_then(|shift| shift.to_i128());
        let fits = |source: &TrackerId| match (
            self.semantics.trackers.get(tracker),
            self.semantics.trackers.get(*source),
        ) {
            (Tracker::Cell(_, here, _), Tracker::Cell(_, there, _)) => {
                shift == Some(i128::from(there) - i128::from(here)) && self.is_other(choice, *source)
            }
            (Tracker::Written(_, here, _), Tracker::Written(_, there, _)) => shift.is_none_or(|shift| {
                i128::from(there.limit) > i128::from(here.first) + shift
                    && i128::from(there.first) < i128::from(here.limit) + shift
            }),
            (Tracker::Terminator(_), Tracker::Terminator(_)) => true,
            _ => false,
        };
        let sources =
            sources.into_iter().filter(fits).filter(|source| self.is_tracked(case, *source)).map(Some);
        sources.chain([None]).map(|source| Rule::Carry { tracker, source, grow }).collect()
    }

    /// Ghosts are assigned one after another, so a copy may not read those of the object that it writes.
    fn is_other(&self, choice: &Choice<'_>, source: TrackerId) -> bool {
        self.semantics.trackers.get(source).region(source) != choice.region
    }

    /// Records the step, and brings `case` to the state after it.
    fn commit(
        &mut self,
        case: &mut Case,
        choice: Choice<'_>,
        (span, proofs): (Option<(i128, i128)>, Vec<Id>),
        broken: Vec<TrackerId>,
    ) -> Result<(), Empty> {
        let Choice { access, region, rules, .. } = choice;
        let name = if let Region::Allocated(name) = region { Some(name) } else { None };
        let allocated = name.filter(|_| matches!(access.op, MemoryOp::Allocate { .. }));
        let count = rules.iter().map(|rule| rule.2.learned.len() + rule.2.assigned.len()).sum::<usize>()
            + if allocated.is_some() { 3 } else { 0 };
        let made: Vec<Id> = (0..count).map(|_| self.log.reserve()).collect();
        let cited = |ids: &[Id]| ids.iter().copied().map(cite).collect();
        self.log.record(made.iter().copied(), || {
            let rules = rules.iter().map(|rule| (rule.0.clone(), cited(&rule.1))).collect();
            Step::Memory(Box::new(MemoryStep { case: case.id, region, span, proofs: cited(&proofs), rules }))
        });
        case.id = self.log.open();

        let (mut made, mut learned) = (made.into_iter(), Vec::new());
        let mut next = || made.next().expect("an id was reserved for each fact");
        if let Some(name) = allocated {
            self.drop_region(case, name);
            let object = forms::form(&access.results[0]);
            let constraint = at_most_zero(plus(&-&object, self.program.objects.len() as i64 + 1));
            learned.push(Fact { constraint, id: next() });
            self.assign_ghost(case, name, OBJECT, &object, next());
            self.assign_ghost(case, name, ALIVE, &LinearForm::constant(Int::ONE), next());
        }
        for (_, _, effect) in &rules {
            for constraint in effect.learned.iter().map(forms::constraint) {
                learned.extend(self.without_lane_bound(case, Fact { constraint, id: next() }));
            }
            for (id, (index, value)) in
                effect.kept.iter().flat_map(|id| effect.assigned.iter().map(move |entry| (*id, entry)))
            {
                self.assign_ghost(case, id, *index, &forms::form(value), next());
            }
        }
        match name.filter(|_| matches!(access.op, MemoryOp::Free { .. })) {
            Some(name) => self.drop_region(case, name),
            None if allocated.is_none() => self.drop_trackers(case, broken),
            None => {}
        }
        case.shape.add(learned, &mut self.log)?;
        if let [_, offset, _, _] = &access.results[..] {
            self.note_alignment(case, Var(offset.terms()[0].0.0));
        }
        Ok(())
    }

    /// Puts a number in place of a lane's bound in `fact`, or gives nothing if that says no more than a type.
    fn without_lane_bound(&mut self, case: &Case, fact: Fact) -> Option<Fact> {
        let form = &fact.constraint.form;
        let Some((bound, k)) = form.terms().iter().find(|term| self.semantics.trackers.is_lane_bound(term.0))
        else {
            return Some(fact);
        };
        let term = LinearForm::var(*bound).scaled(k);
        let [_, limit] = self.limits_under(case, &[], &-&term).ok()?;
        let limit = limit?;
        let constraint = at_most_zero(plus(&(form - &term), -&limit.value));
        let id = self.log.combine(&[(Int::ONE, fact.id), (Int::ONE, limit.id)], &Int::ONE);
        (!crate::readable::follows_from_types(self.program, &constraint.form))
            .then_some(Fact { constraint, id })
    }
}
