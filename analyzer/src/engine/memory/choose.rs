//! Picks the checker's rules that apply to one access, and proves their goals.

use super::Choice;
use certanalyze_checker::memory::{Harm, Region, Rule, Slots, Tracker, TrackerId, View};
use certanalyze_checker::{Atom, Linear};
use certanalyze_domain::{Empty, Int, LinearForm};
use certanalyze_frontend::ir::MemoryOp;

use crate::engine::{Case, Engine};
use crate::forms::{self, checker_form, plus};
use crate::grid::Congruence;
use crate::trackers::{UNLIMITED, written_bytes};

impl Engine<'_, '_> {
    /// Picks rules, and returns the trackers that the statement breaks unless one of them keeps it.
    pub(super) fn choose(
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
            && matches!(op, MemoryOp::Store { size: 1, .. } | MemoryOp::Copy { .. } | MemoryOp::Fill { .. })
        {
            trackers.declare(Tracker::Terminator(region));
        }
        Ok(())
    }

    /// Adds `rule` to the choice if it applies and its goals hold.
    pub(super) fn attempt(
        &mut self,
        case: &Case,
        choice: &mut Choice<'_>,
        rule: Rule,
    ) -> Result<bool, Empty> {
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
    pub(super) fn slot(
        &mut self,
        case: &Case,
        choice: &mut Choice<'_>,
        slots: Slots,
    ) -> Option<(Linear, Int)> {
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

    pub(super) fn is_tracked(&self, case: &Case, id: TrackerId) -> bool {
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
}
