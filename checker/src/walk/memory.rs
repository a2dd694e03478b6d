//! Memory statements, and what becomes of the ghosts of the trackers.
//!
//! An unbound ghost has some value for which its tracker's meaning holds, and nothing is known of it.
//! So unbinding is how a tracker is dropped, and a ghost gets a symbol when a rule first reads it.

use std::collections::BTreeMap;

use certanalyze_frontend::ir::{FunctionId, MemoryOp, Program, Stmt, Storage, VarId};

use super::{Bindings, Case, Walk};
use crate::memory::{
    ALIVE, Access, GHOSTS, Harm, OBJECT, Region, Rule, Tracker, TrackerId, ghost, initial_values,
};
use crate::proof::{CaseId, Contract, Fate, MemoryStep};
use crate::{Constraint, FactId, Fault, Linear};

/// The proof's trackers, and what the walk needs to look up about them.
pub struct Trackers<'a> {
    all: &'a [Tracker],
    by_region: BTreeMap<Region, Vec<TrackerId>>,
    /// For each function, the objects that end when it returns.
    automatic: Vec<Vec<TrackerId>>,
    /// For each function, the harm of a call of it.
    harms: Vec<Harm>,
}

impl<'a> Trackers<'a> {
    pub fn new(program: &Program, all: &'a [Tracker]) -> Result<Self, Fault> {
        if 2 * program.variables.len() + GHOSTS as usize * all.len() >= 1 << 30 {
            return Err(Fault::TooLarge);
        }
        let mut by_region: BTreeMap<Region, Vec<TrackerId>> = BTreeMap::new();
        let mut by_site = vec![Vec::new(); program.sites.len()];
        for (id, tracker) in (0..).map(TrackerId).zip(all) {
            if !tracker.is_well_formed(id, all, program) {
                return Err(Fault::NoSuchTracker);
            }
            by_region.entry(tracker.region(id)).or_default().push(id);
            if let Tracker::Object(site) = *tracker {
                by_site[site.index()].extend((program[site].storage == Storage::Automatic).then_some(id));
            }
        }
        let allocated = |stmt: &Stmt| match stmt {
            Stmt::Memory(op) if let MemoryOp::Allocate { site, .. } = **op => by_site[site.index()].clone(),
            _ => Vec::new(),
        };
        let automatic = program
            .functions
            .iter()
            .map(|function| function.cfg.edge_weights().flat_map(allocated).collect());
        Ok(Self { all, by_region, automatic: automatic.collect(), harms: Harm::of_calls(program) })
    }

    pub fn leaves(&self) -> usize {
        GHOSTS as usize * self.all.len()
    }

    fn get(&self, id: TrackerId) -> Result<Tracker, Fault> {
        self.all.get(id.0 as usize).copied().ok_or(Fault::NoSuchTracker)
    }
}

/// The fate of a tracker under a contract.
pub fn fate(fates: &[(TrackerId, Fate)], id: TrackerId) -> Fate {
    fates.binary_search_by_key(&id, |entry| entry.0).map_or(Fate::Lost, |at| fates[at].1)
}

impl<'a> Walk<'a> {
    pub(super) fn is_ghost(&self, leaf: u32) -> bool {
        (leaf as usize)
            .checked_sub(2 * self.program.variables.len())
            .is_some_and(|index| index < self.trackers.leaves())
    }

    fn drop_tracker(&self, bindings: &mut Bindings, id: TrackerId) {
        for leaf in self.trackers.all[id.0 as usize].ghosts().map(|index| ghost(self.program, id, index)) {
            if bindings.get(leaf).is_some() {
                bindings.set(leaf, None);
            }
        }
    }

    /// Drops the trackers that `harm` to any of `regions` may break.
    pub(super) fn suffer(
        &self,
        bindings: &mut Bindings,
        harm: Harm,
        regions: impl std::ops::RangeBounds<Region>,
    ) {
        if harm != Harm::default() {
            for &id in self.trackers.by_region.range(regions).flat_map(|region| region.1) {
                if self.trackers.all[id.0 as usize].suffers(harm, None) {
                    self.drop_tracker(bindings, id);
                }
            }
        }
    }

    /// Gives symbols to the ghosts of a contract's trackers, and returns those that its function may change.
    pub(super) fn bind_trackers(
        &mut self,
        bindings: &mut Bindings,
        fates: &[(TrackerId, Fate)],
    ) -> Result<Vec<u32>, Fault> {
        if !fates.is_sorted_by(|a, b| a.0 < b.0) {
            return Err(Fault::NoSuchTracker);
        }
        let mut changing = Vec::new();
        for &(id, own) in fates {
            self.bind_ghosts(bindings, id)?;
            let tracker = self.trackers.get(id)?;
            if let Region::Allocated(owner) = tracker.region(id)
                && fate(fates, owner) == Fate::Lost
            {
                if own != Fate::Lost {
                    return Err(Fault::NoSuchTracker);
                }
                changing.push(ghost(self.program, owner, OBJECT));
            }
            changing.extend(
                tracker.ghosts().filter(|_| own != Fate::Kept).map(|index| ghost(self.program, id, index)),
            );
        }
        Ok(changing)
    }

    /// Brings the ghosts to their state after a call under `contract`.
    pub(super) fn suffer_call(&mut self, bindings: &mut Bindings, contract: &Contract) {
        let harm = self.trackers.harms[contract.function.index()];
        for (id, tracker) in (0..).map(TrackerId).zip(self.trackers.all) {
            match fate(&contract.trackers, id) {
                Fate::Changed => tracker
                    .ghosts()
                    .for_each(|index| _ = self.refresh(bindings, ghost(self.program, id, index))),
                Fate::Lost if tracker.suffers(harm, None) => self.drop_tracker(bindings, id),
                Fate::Lost | Fate::Kept => {}
            }
        }
    }

    /// Ends the lives of the objects that `function` allocated on its stack.
    pub(super) fn expire(&self, bindings: &mut Bindings, function: FunctionId) {
        self.trackers.automatic[function.index()].iter().for_each(|id| self.drop_tracker(bindings, *id));
    }

    /// Gives a symbol to each unbound ghost of the tracker and of its region.
    fn bind_ghosts(&mut self, bindings: &mut Bindings, id: TrackerId) -> Result<(), Fault> {
        let tracker = self.trackers.get(id)?;
        let owner =
            if let Region::Allocated(owner) = tracker.region(id) { Some((owner, OBJECT)) } else { None };
        for (id, index) in tracker.ghosts().map(|index| (id, index)).chain(owner) {
            if bindings.get(ghost(self.program, id, index)).is_none() {
                self.refresh(bindings, ghost(self.program, id, index));
            }
        }
        Ok(())
    }

    fn number_of(&self, bindings: &Bindings, region: Region) -> Result<Linear, Fault> {
        match region {
            Region::Static(number) if (1..=self.program.objects.len()).contains(&(number as usize)) => {
                Ok(Linear::number(i64::from(number)))
            }
            Region::Allocated(id) if matches!(self.trackers.get(id)?, Tracker::Object(_)) => {
                bindings.get(ghost(self.program, id, OBJECT)).map(Linear::from).ok_or(Fault::NotInScope)
            }
            _ => Err(Fault::NoSuchTracker),
        }
    }

    /// Gives ghosts of one tracker new symbols, and returns the facts that say what they are.
    fn assign_ghosts(
        &mut self,
        bindings: &mut Bindings,
        id: TrackerId,
        values: &[(u32, Linear)],
    ) -> Vec<Constraint> {
        let assign = |(index, value): &(u32, Linear)| {
            Constraint::eq(&self.refresh(bindings, ghost(self.program, id, *index)).into(), value)
        };
        values.iter().map(assign).collect()
    }

    pub(super) fn initial(&mut self, case: CaseId, id: TrackerId) -> Result<(), Fault> {
        let mut case = self.close(case)?;
        let tracker = self.trackers.get(id)?;
        // No edge leads to the entry, so nothing has been executed in a case that stands there.
        if case.point != self.origin() {
            return Err(Fault::WrongPoint);
        }
        let Region::Static(number) = tracker.region(id) else { return Err(Fault::NoSuchTracker) };
        let values =
            initial_values(&self.program.objects[number as usize - 1], tracker).ok_or(Fault::NoSuchLaw)?;
        let values: Vec<_> =
            values.into_iter().map(|(index, value)| (index, Linear::number(value))).collect();
        let facts = self.assign_ghosts(&mut case.bindings, id, &values);
        self.add(case, facts)
    }

    pub(super) fn distinct(
        &mut self,
        case: CaseId,
        regions: [TrackerId; 2],
        fact: FactId,
    ) -> Result<(), Fault> {
        let case = self.close(case)?;
        let [a, b] = regions.map(|id| self.number_of(&case.bindings, Region::Allocated(id)));
        if regions[0] == regions[1] {
            return Err(Fault::NoSuchTracker);
        }
        self.certificates.emptiness += 1;
        self.facts.entail(case.scope, &[Constraint::eq(&a?, &b?)], &[fact])
    }

    /// The memory statement that `case` stands at, and the case after it, with the ghosts still as they were.
    fn begin_access(&mut self, case: &Case) -> Result<(Case, &'a Stmt), Fault> {
        let (_, _, stmt @ Stmt::Memory(_), next) = self.edge(case)? else { return Err(Fault::WrongPoint) };
        let mut after = Case { point: next, ..case.clone() };
        stmt.each_write(&mut |var| _ = self.refresh(&mut after.bindings, var.0));
        Ok((after, stmt))
    }

    fn evaluate<'s>(
        &mut self,
        stmt: &'s Stmt,
        before: &Bindings,
        after: &Bindings,
    ) -> Result<Access<'s>, Fault> {
        let Stmt::Memory(op) = stmt else { return Err(Fault::WrongPoint) };
        let readers = (&|var: VarId| before.get(var.0), &|var: VarId| after.get(var.0));
        Access::new(&mut self.facts.atoms, readers, op).ok_or(Fault::WrongPoint)
    }

    pub(super) fn scatter(
        &mut self,
        case: CaseId,
        (low, high): (u32, Option<u32>),
        proofs: &[FactId],
    ) -> Result<(), Fault> {
        let case = self.close(case)?;
        let (mut after, stmt) = self.begin_access(&case)?;
        let object = self.evaluate(stmt, &case.bindings, &after.bindings)?.object;
        let is_static = |number: u32| number as usize <= self.program.objects.len();
        let mut goals = vec![Constraint::le(&Linear::number(i64::from(low)), &object)];
        goals.extend(high.map(|high| Constraint::le(&object, &Linear::number(i64::from(high)))));
        self.facts.entail(case.scope, &goals, proofs)?;
        match high.filter(|high| is_static(*high) && low <= *high) {
            Some(high) => {
                self.suffer(&mut after.bindings, Harm::of(stmt), Region::Static(low)..=Region::Static(high))
            }
            None => self.suffer(&mut after.bindings, Harm::of(stmt), Region::Static(low)..),
        }
        self.add(after, Vec::new())
    }

    pub(super) fn access(&mut self, step: &MemoryStep) -> Result<(), Fault> {
        let mut case = self.close(step.case)?;
        for (rule, _) in &step.rules {
            let named = match *rule {
                Rule::Read { tracker, .. } | Rule::Write { tracker, .. } | Rule::Miss { tracker, .. } => {
                    [Some(tracker), None]
                }
                Rule::Carry { tracker, source, .. } => [Some(tracker), source],
                Rule::Constant { .. } | Rule::Empty { .. } => [None, None],
            };
            named.into_iter().flatten().try_for_each(|id| self.bind_ghosts(&mut case.bindings, id))?;
        }
        let (mut after, stmt) = self.begin_access(&case)?;
        let access = self.evaluate(stmt, &case.bindings, &after.bindings)?;

        let mut effects = Vec::new();
        for (rule, proofs) in &step.rules {
            let index = match rule {
                Rule::Read { index, .. }
                | Rule::Constant { index, .. }
                | Rule::Write { index, .. }
                | Rule::Miss { index, .. } => self.read(&case.bindings, index)?,
                Rule::Carry { .. } | Rule::Empty { .. } => Linear::number(0),
            };
            let setting = (self.program, self.trackers.all, step.region);
            let effect = access
                .effect(setting, &|leaf| case.bindings.get(leaf), rule, &index)
                .ok_or(Fault::NoSuchLaw)?;
            self.facts.entail(case.scope, &effect.goals, proofs)?;
            effects.push(effect);
        }
        // Two rules for one tracker could each set some of its ghosts, to no common meaning.
        let mut kept: Vec<TrackerId> = effects.iter().filter_map(|effect| effect.kept).collect();
        kept.sort_unstable();
        if kept.windows(2).any(|pair| pair[0] == pair[1]) {
            return Err(Fault::NoSuchTracker);
        }
        let is_new = matches!(access.op, MemoryOp::Allocate { .. });
        for &id in self.trackers.by_region.get(&step.region).into_iter().flatten() {
            if kept.binary_search(&id).is_err()
                && (is_new || self.trackers.get(id)?.suffers(Harm::of(stmt), step.span))
            {
                self.drop_tracker(&mut after.bindings, id);
            }
        }

        let mut facts = self.locate(step, &access, &case, &mut after.bindings)?;
        for effect in effects {
            facts.extend(effect.learned);
            facts.extend(
                effect
                    .kept
                    .into_iter()
                    .flat_map(|id| self.assign_ghosts(&mut after.bindings, id, &effect.assigned)),
            );
        }
        self.add(after, facts)
    }

    /// Checks that the statement is about the step's region and span, or gives a new object that name.
    fn locate(
        &mut self,
        step: &MemoryStep,
        access: &Access<'_>,
        case: &Case,
        after: &mut Bindings,
    ) -> Result<Vec<Constraint>, Fault> {
        let MemoryOp::Allocate { site, .. } = *access.op else {
            let mut goals =
                vec![Constraint::eq(&access.object, &self.number_of(&case.bindings, step.region)?)];
            goals.extend(step.span.into_iter().flat_map(|span| access.within(span)));
            return self.facts.entail(case.scope, &goals, &step.proofs).map(|()| Vec::new());
        };
        let Region::Allocated(id) = step.region else { return Err(Fault::NoSuchTracker) };
        if self.trackers.get(id)? != Tracker::Object(site) {
            return Err(Fault::NoSuchTracker);
        }
        let (object, last_static) = (&access.results[0], self.program.objects.len() as i64);
        let mut facts = vec![Constraint::le(&Linear::number(last_static + 1), object)];
        facts.extend(self.assign_ghosts(after, id, &[(OBJECT, object.clone()), (ALIVE, Linear::number(1))]));
        Ok(facts)
    }
}
