//! What a walk establishes about the checks and loops of the source.

use certanalyze_frontend::ir::{Program, Role, VarId};

use super::{Point, Walk};
use crate::proof::{CaseId, Contract, old};
use crate::{Bounds, Call, Constraint, ContractVerdict, FactId, Fault, Int, Relation, print};

/// Meaningful only once the walk has closed every case.
pub struct Findings {
    /// For each check, whether some case got there.
    pub reached: Vec<bool>,
    /// For each loop, the conjunctions of which one holds at each arrival.
    pub shown: Vec<Vec<Vec<Constraint>>>,
    /// For each check that was given up on, its operands' bounds in all those cases.
    pub alarms: Vec<Option<Vec<Bounds>>>,
    /// For each loop, the printed cases of which one holds at each arrival.
    pub invariants: Vec<Vec<String>>,
    /// The same without what they say of pointers.
    pub integer_invariants: Vec<Vec<String>>,
    /// For each check, the calls that led to its first alarm.
    pub calls: Vec<Vec<Call>>,
    /// The contracts, printed.
    pub contracts: Vec<ContractVerdict>,
    /// For each function, whether some call was not taken under a contract.
    pub descended: Vec<bool>,
}

impl Findings {
    pub fn new(program: &Program) -> Self {
        Self {
            reached: vec![false; program.checks.len()],
            shown: vec![Vec::new(); program.loops.len()],
            alarms: vec![None; program.checks.len()],
            invariants: vec![Vec::new(); program.loops.len()],
            integer_invariants: vec![Vec::new(); program.loops.len()],
            calls: vec![Vec::new(); program.checks.len()],
            contracts: Vec::new(),
            descended: vec![false; program.functions.len()],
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
        let known = &mut self.findings.shown[at.index()];
        if !known.iter().any(|known| known == facts) {
            known.push(facts.to_vec());
        }
        self.certificates.inclusions += 1;
        let name = |leaf| {
            let visible = self.program[at].visible.binary_search(&VarId(leaf)).is_ok();
            visible.then(|| self.program[VarId(leaf)].name.clone())
        };
        let whole = print::with_distances(self.terms, facts, &self.program[at].cursors, &name)
            .ok_or(Fault::NotInScope)?;
        let integers = print::printable(self.terms, facts, &name);
        for (shown, text) in
            [(&mut self.findings.invariants, whole), (&mut self.findings.integer_invariants, integers)]
        {
            if !shown[at.index()].contains(&text) {
                shown[at.index()].push(text);
            }
        }
        Ok(())
    }

    /// Prints what a contract says of the source's integers. A name that would be ambiguous is left out.
    pub(super) fn note_contract(&mut self, contract: &Contract) {
        let (program, function) = (self.program, &self.program[contract.function]);
        let source =
            |leaf: u32| program.variables.get(leaf as usize).filter(|variable| variable.role == Role::Source);
        let before = |leaf: u32| {
            let is_parameter =
                function.parameters.contains(&VarId(leaf)) && !function.results.contains(&VarId(leaf));
            let variable = source(leaf).filter(|variable| is_parameter || variable.owner.is_none())?;
            let hides = |parameter: &VarId| parameter.0 != leaf && program[*parameter].name == variable.name;
            (!function.parameters.iter().any(hides)).then(|| variable.name.clone())
        };
        let after = |leaf: u32| match leaf.checked_sub(old(program, VarId(0))) {
            Some(var) if contract.writes.contains(&VarId(var)) => {
                before(var).map(|name| format!("\\old({name})"))
            }
            Some(var) => before(var),
            None if function.results.first() == Some(&VarId(leaf)) => {
                let result = &program[VarId(leaf)];
                (result.role == Role::Temporary && result.name == "%result").then(|| "\\result".to_owned())
            }
            None => before(leaf).filter(|_| program[VarId(leaf)].owner.is_none()),
        };
        self.findings.contracts.push(ContractVerdict {
            function: contract.function,
            on_entry: print::printable(self.terms, &contract.precondition, &before),
            on_return: contract
                .postcondition
                .iter()
                .map(|facts| print::printable(self.terms, facts, &after))
                .collect(),
        });
    }

    pub(super) fn alarm(&mut self, case: CaseId, cited: &[FactId]) -> Result<(), Fault> {
        let case = self.close(case)?;
        let Point::Failure(context, check) = case.point else { return Err(Fault::WrongPoint) };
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
        self.first_alarms.entry(check).or_insert(context);
        let known = &mut self.findings.alarms[check.index()];
        for (new, old) in bounds.iter_mut().zip(known.iter().flatten()) {
            (new.low, new.high) = (new.low.min(old.low), new.high.max(old.high));
        }
        *known = Some(bounds);
        Ok(())
    }
}
