//! Takes cases through a call, by descending into the callee.

use std::hash::BuildHasher;

use certanalyze_checker::proof::Step;
use certanalyze_domain::{LinearForm, Var};
use certanalyze_frontend::ir::{EdgeIndex, FunctionId, Stmt, VarId};

use super::{Case, Engine};
use crate::forms::dim;
use crate::log::Made;

/// A call, in the engine's terms.
pub struct Call<'c> {
    pub callee: FunctionId,
    pub arguments: &'c [LinearForm],
    /// The compound atoms of the arguments.
    pub atoms: &'c [Var],
    pub receivers: &'c [VarId],
}

impl Engine<'_, '_> {
    pub(super) fn call(&mut self, function: FunctionId, edge: EdgeIndex, cases: Vec<Case>) -> Vec<Case> {
        let Stmt::Call { callee, results, .. } = &self.program[function].cfg[edge] else { return cases };
        let transition = self.semantics.transition(function, edge);
        let atoms = self.semantics.compounds(&transition.values);
        let call = Call { callee: *callee, arguments: &transition.values, atoms: &atoms, receivers: results };
        let mut ready = Vec::new();
        for mut case in cases {
            let mut passed = call.arguments.iter().zip(&self.program[*callee].parameters);
            match passed
                .try_for_each(|(value, to)| self.recall_ranges(&mut case, value, self.program[*to].ty.bits))
            {
                Ok(()) => ready.extend(self.define(case, &atoms)),
                Err(empty) => self.close(&case, empty),
            }
        }
        if self.plan[*callee].effects.summarized {
            if self.precision.tabulates
                && self.plan[*callee].effects.cycle > 0
                && !self.plan.share_cycle(function, *callee)
            {
                ready = ready.into_iter().flat_map(|case| self.tabulate(case, &call)).collect();
            }
            return ready.into_iter().filter_map(|case| self.apply_contract(case, &call)).collect();
        }

        let dying = &self.plan[function].liveness.dying[edge.index()];
        let unneeded: Vec<Var> = dying.iter().copied().map(dim).collect();
        ready.iter_mut().for_each(|case| self.enter(case, &call, &unneeded));
        let caller = self.context;
        self.context = rustc_hash::FxBuildHasher.hash_one((caller, function, edge));
        let mut exits = if ready.is_empty() { ready } else { self.run_function(*callee, ready) };
        self.context = caller;
        exits.iter_mut().for_each(|case| self.leave(case, &call, dying));
        exits
    }

    fn enter(&mut self, case: &mut Case, call: &Call<'_>, unneeded: &[Var]) {
        let parameters = &self.program[call.callee].parameters;
        let passed = self.execute(case, true, parameters.len());
        case.id = self.log.open();
        for ((parameter, value), definition) in parameters.iter().zip(call.arguments).zip(passed) {
            if !self.plan[call.callee].liveness.unused.contains(parameter) {
                self.assign(case, dim(*parameter), value, definition);
            }
        }
        self.release(case, call.atoms);
        self.retire(case, unneeded);
    }

    fn leave(&mut self, case: &mut Case, call: &Call<'_>, dying: &[VarId]) {
        let results: Vec<Var> = self.program[call.callee].results.iter().copied().map(dim).collect();
        let returned: Made = call.receivers.iter().map(|_| self.log.reserve()).collect();
        self.log.record(returned.iter().copied(), || Step::Return { case: case.id });
        case.id = self.log.open();
        for ((receiver, result), definition) in call.receivers.iter().zip(&results).zip(returned) {
            if !dying.contains(receiver) {
                self.assign(case, dim(*receiver), &LinearForm::var(*result), definition);
            }
        }
        self.forget(case, &results);
        self.expire(case, call.callee);
    }
}
