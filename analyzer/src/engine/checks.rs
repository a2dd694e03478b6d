//! Shows that a check cannot fail, or raises an alarm with what is known of its operands.

use certanalyze_checker::proof::Step;
use certanalyze_domain::{Empty, Fact, LinearForm};
use certanalyze_frontend::ir::CheckId;

use super::{Case, Engine};
use crate::forms::{dim, dims, set};
use crate::log::cite;

impl Engine<'_, '_> {
    /// Closes `case`, in which `check` fails if `hypotheses` hold.
    pub(super) fn refute_failure(&mut self, check: CheckId, case: Case, hypotheses: Vec<Fact>) {
        if !self.goals[check.index()] {
            return self.log.record([], || Step::Alarm { case: case.id, bounds: Vec::new() });
        }
        let atoms = self.semantics.compounds(hypotheses.iter().map(|fact| &fact.constraint.form));
        for mut part in self.define(case, &atoms) {
            let found = self.find_contradiction(&mut part, &hypotheses).and_then(|()| {
                if self.renew(&mut part, &atoms)? {
                    self.find_contradiction(&mut part, &hypotheses)
                } else {
                    Ok(())
                }
            });
            if let Err(empty) = found {
                self.close(&part, empty);
                continue;
            }
            if self.compares_objects(&part, &hypotheses)
                && (!self.constrain(&mut part, hypotheses.clone())
                    || self.close_if_aliased(&part, &hypotheses))
            {
                continue;
            }
            let mut bounds = Vec::new();
            for operand in self.program[check].operands.iter().map(|var| LinearForm::var(dim(*var))) {
                for form in [-&operand, operand] {
                    bounds.extend(
                        part.shape
                            .maximize(&hypotheses, &form, &mut self.log)
                            .ok()
                            .flatten()
                            .map(|most| cite(most.1)),
                    );
                }
            }
            self.log.record([], || Step::Alarm { case: part.id, bounds });
            self.alarms.push(check);
        }
    }

    /// Tries the rationals first, without type ranges and then with them, and last the integers.
    fn find_contradiction(&mut self, case: &mut Case, hypotheses: &[Fact]) -> Result<(), Empty> {
        if hypotheses.is_empty() {
            return Ok(());
        }
        let mut facts = hypotheses.to_vec();
        case.shape.refute(&facts, &mut self.log).map_or(Ok(()), Err)?;
        self.ranges_around(
            case,
            &set(hypotheses.iter().flat_map(|fact| dims(&fact.constraint.form))),
            &mut facts,
        );
        case.shape.refute(&facts, &mut self.log).map_or(Ok(()), Err)?;
        let is_aligned =
            hypotheses.iter().flat_map(|fact| dims(&fact.constraint.form)).any(|var| case.grid.mentions(var));
        if self.precision.congruences || is_aligned { self.try_constrain(case, facts) } else { Ok(()) }
    }
}
