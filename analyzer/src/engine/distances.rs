//! Chooses the pointer differences, such as `p - buf`, in which a reported invariant speaks of offsets.

use certanalyze_checker::Distance;
use certanalyze_domain::{Constraint, Int, LinearForm, Var};
use certanalyze_frontend::ir::{Cursor, LoopId};

use super::{Case, Engine};
use crate::forms::{self, checker_constraint, dim, scratch, zero};
use crate::grid::Congruence;

/// An invariant has at most this many differences.
const MAX_MEASURES: usize = 6;

/// A dimension that stands for a difference of pointers.
pub struct Measure {
    pub dim: Var,
    /// The offset of the left operand, which no other measure has.
    offset: Var,
    bytes: LinearForm,
    /// The bytes that it counts as one.
    unit: Int,
    pub same_object: Constraint,
    /// That `bytes` is a multiple of `unit`, unless that is 1.
    pub whole: Option<Congruence>,
}

impl Measure {
    pub fn definition(&self) -> Constraint {
        zero(&self.bytes - &LinearForm::var(self.dim).scaled(&self.unit))
    }

    pub fn is_used_by(&self, constraint: &Constraint) -> bool {
        constraint.form.vars().any(|var| var == self.offset)
    }
}

/// `constraints` with offsets in place of the measures.
pub fn in_offsets(mut constraints: Vec<Constraint>, measures: &[Measure]) -> Vec<Constraint> {
    for Constraint { form, .. } in &mut constraints {
        for measure in measures {
            if let Some(k) = forms::coefficient(form, measure.dim).cloned() {
                *form = &form.scaled(&measure.unit) + &measure.definition().form.scaled(&k);
            }
        }
    }
    constraints
}

impl Engine<'_, '_> {
    /// A measure for each pointer that the loop mentions, from an array or an earlier pointer that leads
    /// to the same object at all `arrivals`. The log is off.
    pub(super) fn measures(&mut self, at: LoopId, arrivals: &[Case]) -> Vec<Measure> {
        let (cursors, mentions) = (&self.program[at].cursors, &self.plan.loop_mentions[at.index()]);
        let is_live = |cursor: &&Cursor| {
            cursor.offset.is_none_or(|offset| arrivals.iter().all(|case| case.shape.constrains(dim(offset))))
        };
        let mut bases: Vec<&Cursor> = cursors.iter().filter(|cursor| cursor.offset.is_none()).rev().collect();
        let mut measures = Vec::new();
        for pointer in cursors.iter().filter(is_live) {
            let Some(offset) = pointer.offset else { continue };
            let is_wanted = mentions.binary_search(&offset).is_ok() && measures.len() < MAX_MEASURES;
            let place = (scratch(self.program, measures.len()), dim(offset));
            let mut found = bases
                .iter()
                .filter(|_| is_wanted)
                .filter_map(|base| self.measure(Distance { pointer, base }, place, arrivals));
            match found.next() {
                Some(measure) => measures.push(measure),
                None => bases.push(pointer),
            }
        }
        measures
    }

    fn measure(
        &mut self,
        distance: Distance<'_>,
        (dim, offset): (Var, Var),
        arrivals: &[Case],
    ) -> Option<Measure> {
        let (same_object, bytes) =
            (forms::constraint(&distance.same_object()?), forms::form(&distance.bytes()));
        if !arrivals.iter().all(|case| case.shape.entails(&same_object, &mut self.log).is_some()) {
            return None;
        }
        let size = distance.element_size().filter(|size| *size > 1);
        let whole = size.map(|size| Congruence {
            form: bytes.clone(),
            modulus: i128::from(size).into(),
            id: Default::default(),
        });
        let whole = whole
            .filter(|row| arrivals.iter().all(|case| case.grid.implies(&case.shape, row, &mut self.log)));
        let unit = whole.as_ref().map_or(Int::ONE, |row| row.modulus.clone());
        Some(Measure { dim, offset, bytes, unit, same_object, whole })
    }

    /// The facts by which the checker's printer knows the measure.
    pub(super) fn declaration(&mut self, measure: &Measure) -> Vec<certanalyze_checker::Constraint> {
        let whole = measure.whole.iter().map(|row| self.congruence_constraint(row));
        [checker_constraint(&measure.same_object)].into_iter().chain(whole).collect()
    }
}
