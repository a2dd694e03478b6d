//! The rules that tell what a load or a question gives.

use super::Choice;
use certanalyze_checker::Linear;
use certanalyze_checker::memory::{Region, Rule, Slots, Tracker, TrackerId};
use certanalyze_domain::{Empty, Int};
use certanalyze_frontend::ir::MemoryOp;

use crate::engine::{Case, Engine};

impl Engine<'_, '_> {
    pub(super) fn choose_constant(&mut self, case: &Case, choice: &mut Choice<'_>) -> Result<(), Empty> {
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

    pub(super) fn choose_read(
        &mut self,
        case: &Case,
        choice: &mut Choice<'_>,
        tracker: TrackerId,
    ) -> Result<(), Empty> {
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
}
