//! What a walk establishes about the checks and loops of the source.

use certanalyze_frontend::ir::{Program, VarId};

use super::{Point, Walk};
use crate::proof::CaseId;
use crate::{Bounds, Constraint, FactId, Fault, Int, Relation, print};

/// Meaningful only once the walk has closed every case.
pub struct Findings {
    /// For each check, whether some case got there.
    pub reached: Vec<bool>,
    /// For each check that was given up on, its operands' bounds in all those cases.
    pub alarms: Vec<Option<Vec<Bounds>>>,
    /// For each loop, the printed cases of which one holds at each arrival.
    pub invariants: Vec<Vec<String>>,
}

impl Findings {
    pub fn new(program: &Program) -> Self {
        Self {
            reached: vec![false; program.checks.len()],
            alarms: vec![None; program.checks.len()],
            invariants: vec![Vec::new(); program.loops.len()],
        }
    }
}

impl Walk<'_> {
    pub(super) fn show(
        &mut self,
        case: CaseId,
        facts: &[Constraint],
        proofs: &[FactId],
    ) -> Result<(), Fault> {
        let case = self.close(case)?;
        let Point::Arrival(at) = case.point else { return Err(Fault::WrongPoint) };
        self.establish(&case, facts, proofs)?;
        self.certificates.inclusions += 1;
        let name = |leaf| {
            let visible = self.program[at].visible.binary_search(&VarId(leaf)).is_ok();
            visible.then(|| self.program[VarId(leaf)].name.clone())
        };
        let text = print::conjunction(self.terms, facts, &name).ok_or(Fault::NotInScope)?;
        let shown = &mut self.findings.invariants[at.index()];
        if !shown.contains(&text) {
            shown.push(text);
        }
        Ok(())
    }

    pub(super) fn alarm(&mut self, case: CaseId, cited: &[FactId]) -> Result<(), Fault> {
        let case = self.close(case)?;
        let Point::Failure(check) = case.point else { return Err(Fault::WrongPoint) };
        let cited: Vec<_> =
            cited.iter().map(|id| self.facts.get(case.scope, *id)).collect::<Result<_, _>>()?;
        let bounds = self.program[check].operands.iter().map(|&variable| {
            let ty = self.program[variable].ty;
            let (mut low, mut high) = (Int::from(ty.min()), Int::from(ty.max()));
            for fact in &cited {
                let [(atom, coefficient)] = fact.form.terms() else { continue };
                if Some(*atom) != case.bindings.get(variable.0) {
                    continue;
                }
                // The fact is `coefficient * x <= limit`, and the other way round if it is an equality.
                let limit = -fact.form.constant();
                let reversed = (fact.relation == Relation::Eq).then(|| (-coefficient, -&limit));
                for (coefficient, limit) in [(coefficient.clone(), limit)].into_iter().chain(reversed) {
                    let bound = limit.div_floor(&coefficient.abs());
                    if coefficient.sign().is_gt() { high = high.min(bound) } else { low = low.max(-&bound) }
                }
            }
            Bounds {
                variable,
                low: low.to_i128().unwrap_or(ty.min()),
                high: high.to_i128().unwrap_or(ty.max()),
            }
        });
        let mut bounds: Vec<Bounds> = bounds.collect();
        let known = &mut self.findings.alarms[check.index()];
        for (new, old) in bounds.iter_mut().zip(known.iter().flatten()) {
            (new.low, new.high) = (new.low.min(old.low), new.high.max(old.high));
        }
        *known = Some(bounds);
        Ok(())
    }
}
