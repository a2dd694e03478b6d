//! The congruence of each pointer's offset, which every walk keeps even if it keeps no other: it is
//! what shows that `p < end` leaves room for a whole element, and which field of an array `p` leads to.

use certanalyze_domain::{Id, Int, LinearForm, Recorder, Var};

use super::{Case, Engine};
use crate::forms::{plus, set};
use crate::grid::{Congruence, Grid};

/// Larger moduli come from wrap-around.
const MAX_MODULUS_BITS: u64 = 24;

fn is_useful(row: &Congruence) -> bool {
    row.modulus > Int::ONE && row.modulus.bits() <= MAX_MODULUS_BITS
}

impl Engine<'_, '_> {
    /// Updates the congruences for an assignment, before the polyhedron has it.
    pub(super) fn assign_alignment(&mut self, case: &mut Case, var: Var, value: &LinearForm, definition: Id) {
        let is_wanted = self.constant(case, value).is_none();
        let known = is_wanted.then(|| case.grid.residue(&case.shape, value, &mut self.log).ok()).flatten();
        case.grid.remove(&[var]);
        if let Some(known) = known.filter(is_useful) {
            let id = self.log.combine(&[(Int::ONE, definition), (Int::ONE, known.id)], &Int::ONE);
            let constant = (known.form.constant_term() - value.constant_term()).mod_floor(&known.modulus);
            case.grid.0.push(Congruence {
                form: plus(&LinearForm::var(var), constant),
                modulus: known.modulus,
                id,
            });
        }
    }

    /// Gives an offset that has just been loaded the congruence of its cell.
    pub(super) fn note_alignment(&mut self, case: &mut Case, offset: Var) {
        if !self.precision.congruences && case.shape.related(&[offset]).len() > 1 {
            let known = case.grid.residue(&case.shape, &LinearForm::var(offset), &mut self.log);
            case.grid.0.extend(known.ok().filter(is_useful));
        }
    }

    /// The offsets' congruences on both sides: those that pass by id, and those still to be proved.
    pub(super) fn join_alignments(&mut self, a: &Case, b: &Case) -> (Grid, Grid) {
        let is_in = |row: &Congruence, case: &Case| {
            case.grid.0.iter().any(|other| {
                (&other.form, &other.modulus) == (&row.form, &row.modulus)
                    && (other.id == row.id || !self.log.on)
            })
        };
        let shared = Grid(a.grid.0.iter().filter(|row| is_in(row, b)).cloned().collect());
        let stated = a.grid.0.iter().chain(&b.grid.0).flat_map(|row| row.form.vars());
        let mut offsets = set(stated.chain(a.shape.differing(&b.shape)));
        offsets.retain(|var| self.semantics.trackers.is_pointer_offset(*var) && !shared.mentions(*var));
        let joined = |var: Var| {
            let [left, right] = [a, b].map(|case| {
                self.quietly(|engine| case.grid.residue(&case.shape, &LinearForm::var(var), &mut engine.log))
            });
            let (left, right) = (left.ok()?, right.ok()?);
            let modulus = left
                .modulus
                .gcd(&right.modulus)
                .gcd(&(left.form.constant_term() - right.form.constant_term()));
            let row = Some(Congruence { modulus, ..left }).filter(is_useful)?;
            Some(Congruence {
                form: plus(&LinearForm::var(var), row.form.constant_term().mod_floor(&row.modulus)),
                ..row
            })
        };
        let fresh = Grid(offsets.into_iter().filter_map(joined).collect());
        (shared, fresh)
    }
}
