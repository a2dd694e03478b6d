//! The rules that keep a tracker through a store, a fill or a copy.

use super::Choice;
use certanalyze_checker::Linear;
use certanalyze_checker::memory::{END, Rule, Slots, Tracker, TrackerId, View, least, most};
use certanalyze_domain::{Empty, LinearForm};
use certanalyze_frontend::ir::MemoryOp;

use crate::engine::bounds::interval_facts;
use crate::engine::{Case, Engine};
use crate::forms::{self, at_most_zero, checker_int, plus};

impl Engine<'_, '_> {
    pub(super) fn choose_write(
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
}
