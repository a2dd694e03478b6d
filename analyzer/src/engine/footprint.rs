//! What a callee can see of its caller's state: its parameters, the globals that it mentions, and the
//! objects that it names or that those lead to.

use std::collections::BTreeSet;

use certanalyze_checker::memory::{Region, Tracker, View, least, most};
use certanalyze_domain::{LinearForm, Var};
use certanalyze_frontend::ir::FunctionId;

use super::calls::Call;
use super::{Case, Engine};
use crate::forms::{dim, dims, scratch, set};

/// A pointer that may lead to more static objects than this leads to none in particular.
const MAX_TARGETS: i64 = 32;

impl Engine<'_, '_> {
    /// The regions that the callee may reach, in order.
    pub(super) fn footprint(&mut self, case: &Case, call: &Call<'_>) -> Vec<Region> {
        let (program, effects) = (self.program, &self.plan[call.callee].effects);
        let passed = program[call.callee].parameters.iter().zip(call.arguments);
        let passed =
            passed.filter(|(to, _)| self.plan.holds_object[to.index()]).map(|(_, value)| value.clone());
        let globals = effects.mentions.iter().filter(|var| self.plan.holds_object[var.index()]);
        let mut waiting: Vec<Region> = effects.objects.iter().copied().map(Region::Static).collect();
        for object in passed.chain(globals.map(|var| LinearForm::var(dim(*var)))) {
            self.targets(case, &object, &mut waiting);
        }
        let mut found = BTreeSet::new();
        while let Some(region) = waiting.pop() {
            if !self.is_reallocated(call.callee, region) && found.insert(region) {
                self.neighbours(case, region, &mut waiting);
            }
        }
        found.into_iter().filter(|region| !self.semantics.trackers.of(*region).is_empty()).collect()
    }

    /// Whether a recursive callee may give the region's name to an object of its own.
    fn is_reallocated(&self, callee: FunctionId, region: Region) -> bool {
        let Region::Allocated(name) = region else { return false };
        self.plan[callee].effects.cycle > 0
            && self.semantics.trackers.owner(name).is_some_and(|owner| self.plan.share_cycle(callee, owner))
    }

    fn targets(&self, case: &Case, object: &LinearForm, found: &mut Vec<Region>) {
        let vars: Vec<Var> = dims(object).collect();
        match (self.constant(case, object), &vars[..]) {
            (Some(number), _) => self.statics_between(number.to_i64(), number.to_i64(), found),
            (None, [var]) => {
                let (low, high) = case.shape.interval(*var);
                self.statics_between(
                    low.and_then(|low| low.ceil().to_i64()),
                    high.and_then(|high| high.floor().to_i64()),
                    found,
                );
                found.extend(self.regions_around(case, &vars).into_iter().map(Region::Allocated));
            }
            _ => {}
        }
    }

    fn statics_between(&self, low: Option<i64>, high: Option<i64>, found: &mut Vec<Region>) {
        let Some((low, high)) = low.zip(high) else { return };
        let (low, high) = (low.max(1), high.min(self.program.objects.len() as i64));
        if high.saturating_sub(low) < MAX_TARGETS {
            found.extend((low..=high).map(|number| Region::Static(number as u32)));
        }
    }

    /// The regions that the pointers stored in `region` may lead to.
    fn neighbours(&self, case: &Case, region: Region, found: &mut Vec<Region>) {
        if let Region::Static(number) = region
            && let object = &self.program.objects[number as usize - 1]
            && object.read_only
        {
            for target in object.pointers.iter().map(|pointer| i64::try_from(pointer.value.object).ok()) {
                self.statics_between(target, target, found);
            }
        }
        let trackers = &self.semantics.trackers;
        for id in trackers.of(region) {
            match trackers.get(id) {
                Tracker::Cell(_, _, View::Pointer(_)) => {
                    self.targets(case, &LinearForm::var(trackers.dim(id, 0)), found)
                }
                Tracker::Lane(_, _, View::Pointer(_)) => {
                    let [low, high] =
                        [least(0), most(0)].map(|index| case.shape.plain_interval(trackers.dim(id, index)));
                    self.statics_between(
                        low.0.and_then(|low| low.to_i64()),
                        high.1.and_then(|high| high.to_i64()),
                        found,
                    );
                }
                _ => {}
            }
        }
    }

    /// What `case` knows of the callee's parameters and globals, and of the regions `given`. The log is off.
    pub(super) fn entry_state(&mut self, case: &Case, call: &Call<'_>, given: &[Region]) -> Case {
        let (program, parameters) = (self.program, &self.program[call.callee].parameters);
        let held: Vec<Var> = (0..parameters.len()).map(|position| scratch(program, position)).collect();
        let mut state = case.clone();
        for ((to, parameter), value) in held.iter().zip(parameters).zip(call.arguments) {
            if !self.plan[call.callee].liveness.unused.contains(parameter) {
                let is_offset = self.semantics.trackers.is_pointer_offset(dim(*parameter));
                self.assign_as(&mut state, (*to, is_offset), value, Default::default());
            }
        }
        let trackers = &self.semantics.trackers;
        let ghosts = given.iter().flat_map(|region| trackers.of(*region)).flat_map(|id| trackers.dims(id));
        let globals = self.plan[call.callee].effects.mentions.iter().copied().map(dim);
        let keep = set(globals.chain(ghosts).chain(held.iter().copied()));
        let mut known = self.restricted(&state, &keep);
        for (from, to) in held.iter().zip(parameters) {
            known.shape.rename(*from, dim(*to));
            known.grid.rename(*from, dim(*to));
        }
        known
    }
}
