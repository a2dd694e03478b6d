//! Calls: descending into the callee, or applying a contract.
//!
//! A contract may be applied while it is being proved. That is induction on the depth of the calls,
//! since applying it to a call needs it only for an activation that ends sooner.

use certanalyze_frontend::ir::{EdgeIndex, Expr, FunctionId, Stmt, VarId};

use super::memory::fate;
use super::merge::unchanged;
use super::{Bindings, Case, Point, Walk};
use crate::memory::tracker_of;
use crate::proof::{CaseId, Contract, ContractId, Fate, old};
use crate::{Call, Constraint, FactId, Fault, Linear, Scope, meaning};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ContextId(pub usize);

/// A function, and the chain of calls that the proof descended through to get there.
pub struct Context {
    pub function: FunctionId,
    caller: Caller,
    /// The number of the contract whose proof it is part of.
    root: Option<u32>,
}

#[derive(Clone, Copy)]
enum Caller {
    Start,
    Contract(ContractId),
    Call(ContextId, EdgeIndex),
}

pub struct StatedContract<'a> {
    contract: &'a Contract,
    entry: Bindings,
    /// The leaves that the function may change, in order.
    changing: Vec<u32>,
    /// The first call that applied it from outside its own proof and from outside those of later contracts.
    first_call: Option<(ContextId, EdgeIndex)>,
}

impl<'a> Walk<'a> {
    /// Opens case 0.
    pub(super) fn start(&mut self) {
        let context = self.context(self.program.start, Caller::Start);
        let case = self.enter(context, self.globals.clone(), Scope::ROOT);
        self.open.insert(CaseId(0), case);
        self.cases_made = 1;
    }

    /// The point of case 0.
    pub(super) fn origin(&self) -> Point {
        Point::Node(ContextId(0), self.program[self.program.start].entry)
    }

    fn context(&mut self, function: FunctionId, caller: Caller) -> ContextId {
        let root = match caller {
            Caller::Start => None,
            Caller::Contract(id) => Some(id.0),
            Caller::Call(context, _) => self.contexts[context.0].root,
        };
        self.contexts.push(Context { function, caller, root });
        ContextId(self.contexts.len() - 1)
    }

    /// A chain of calls that leads to `context`, the outermost first.
    pub(super) fn calls_to(&self, mut context: ContextId) -> Vec<Call> {
        let mut calls = Vec::new();
        while calls.len() < Call::MOST {
            let call = match self.contexts[context.0].caller {
                Caller::Start => None,
                Caller::Contract(id) => self.contracts[id.0 as usize].first_call,
                Caller::Call(context, edge) => Some((context, edge)),
            };
            let Some((caller, edge)) = call else { break };
            calls.extend(Call::of(&self.program[self.function(caller)].cfg[edge]));
            context = caller;
        }
        calls.reverse();
        calls
    }

    /// The case at the entry of a function, whose locals hold any values.
    fn enter(&mut self, context: ContextId, mut bindings: Bindings, scope: Scope) -> Case {
        let function = &self.program[self.function(context)];
        for local in &function.locals {
            self.refresh(&mut bindings, local.0);
        }
        Case { point: Point::Node(context, function.entry), bindings, scope }
    }

    fn values(&mut self, bindings: &Bindings, exprs: &[Expr]) -> Result<Vec<Linear>, Fault> {
        let read = |var: VarId| bindings.get(var.0);
        exprs
            .iter()
            .map(|expr| meaning::value(&mut self.facts.atoms, &read, expr).ok_or(Fault::NotInScope))
            .collect()
    }

    pub(super) fn descend(
        &mut self,
        case: Case,
        call: (ContextId, EdgeIndex),
        callee: FunctionId,
        arguments: &[Expr],
    ) -> Result<(), Fault> {
        // Two activations of one function would share their variables.
        let mut running = Caller::Call(call.0, call.1);
        while let Caller::Call(context, _) = running {
            if self.function(context) == callee {
                return Err(Fault::Recursion);
            }
            running = self.contexts[context.0].caller;
        }
        let context = match self.callees.get(&call) {
            Some(context) => *context,
            None => self.context(callee, Caller::Call(call.0, call.1)),
        };
        self.callees.insert(call, context);
        self.findings.descended[callee.index()] = true;
        let values = self.values(&case.bindings, arguments)?;
        let entered = self.enter(context, case.bindings, case.scope);
        let passed = self.program[callee].parameters.iter().zip(&values).map(|(parameter, value)| {
            Ok(Constraint::eq(&entered.bindings.get(parameter.0).ok_or(Fault::NotInScope)?.into(), value))
        });
        let passed = passed.collect::<Result<_, _>>()?;
        self.add(entered, passed)
    }

    /// Closes a case at an exit, and tells who called.
    fn close_at_exit(&mut self, case: CaseId) -> Result<(Case, FunctionId, Caller), Fault> {
        let case = self.close(case)?;
        match case.point {
            Point::Node(context, node) if node == self.program[self.function(context)].exit => {
                Ok((case, self.function(context), self.contexts[context.0].caller))
            }
            _ => Err(Fault::WrongPoint),
        }
    }

    pub(super) fn leave(&mut self, case: CaseId) -> Result<(), Fault> {
        let (mut case, function, caller) = self.close_at_exit(case)?;
        case.point = match caller {
            Caller::Start => return Ok(()),
            Caller::Contract(_) => return Err(Fault::WrongPoint),
            Caller::Call(context, edge) => Point::Edge(context, edge),
        };
        let (_, _, Stmt::Call { results, .. }, next) = self.edge(&case)? else {
            return Err(Fault::WrongPoint);
        };
        self.expire(&mut case.bindings, function);
        let function = &self.program[function];
        let mut returned = Vec::new();
        for (receiver, result) in results.iter().zip(&function.results) {
            let value = case.bindings.get(result.0).ok_or(Fault::NotInScope)?;
            returned
                .push(Constraint::eq(&self.refresh(&mut case.bindings, receiver.0).into(), &value.into()));
        }
        for local in &function.locals {
            case.bindings.set(local.0, None);
        }
        self.add(Case { point: next, ..case }, returned)
    }

    pub(super) fn state_contract(&mut self, contract: &'a Contract) -> Result<(), Fault> {
        let function = self.program.functions.get(contract.function.index()).ok_or(Fault::NoSuchCase)?;
        let global =
            |var: &VarId| self.program.variables.get(var.index()).is_some_and(|var| var.owner.is_none());
        if !contract.writes.iter().all(global)
            || !contract.remembered.iter().all(|var| global(var) || function.parameters.contains(var))
        {
            return Err(Fault::NotInScope);
        }
        let id = ContractId(u32::try_from(self.contracts.len()).map_err(|_| Fault::TooLarge)?);
        let context = self.context(contract.function, Caller::Contract(id));
        let mut case = self.enter(context, self.globals.clone(), Scope::ROOT);
        let mut changing = self.bind_trackers(&mut case.bindings, &contract.trackers)?;
        let mut hypotheses = self.read_all(&case.bindings, &contract.precondition)?;
        for var in &contract.remembered {
            let now = case.bindings.get(var.0).ok_or(Fault::NotInScope)?;
            let before = self.refresh(&mut case.bindings, old(self.program, *var));
            hypotheses.push(Constraint::eq(&before.into(), &now.into()));
        }
        changing.extend(contract.writes.iter().chain(&function.locals).map(|var| var.0));
        changing.sort_unstable();
        self.contracts.push(StatedContract {
            contract,
            entry: case.bindings.clone(),
            changing,
            first_call: None,
        });
        self.note_contract(contract);
        self.add(case, hypotheses)
    }

    pub(super) fn fulfil(&mut self, case: CaseId, within: u32, proofs: &[FactId]) -> Result<(), Fault> {
        let (case, _, Caller::Contract(id)) = self.close_at_exit(case)? else {
            return Err(Fault::WrongPoint);
        };
        let stated = &self.contracts[id.0 as usize];
        unchanged(&stated.entry, &case.bindings, &stated.changing)?;
        let goals = stated.contract.postcondition.get(within as usize).ok_or(Fault::NoSuchCase)?;
        self.certificates.inclusions += 1;
        self.establish(&case, goals, proofs)
    }

    pub(super) fn apply(
        &mut self,
        case: CaseId,
        contract: ContractId,
        proofs: &[FactId],
    ) -> Result<(), Fault> {
        let case = self.close(case)?;
        let (context, edge, Stmt::Call { callee, arguments, results, .. }, next) = self.edge(&case)? else {
            return Err(Fault::WrongPoint);
        };
        let stated = self.contracts.get_mut(contract.0 as usize).ok_or(Fault::NoSuchCase)?;
        if self.contexts[context.0].root < Some(contract.0) {
            stated.first_call.get_or_insert((context, edge));
        }
        let contract = stated.contract;
        if *callee != contract.function {
            return Err(Fault::WrongPoint);
        }
        let (program, function) = (self.program, &self.program[*callee]);
        let arguments = self.values(&case.bindings, arguments)?;
        // The callee sees globals and its own `locals`, which are not the caller's even in a recursion.
        let seen = |leaf: u32, bindings: &Bindings, locals: &[VarId], values: &[Linear]| {
            if program.variables.get(leaf as usize).is_none_or(|variable| variable.owner.is_none()) {
                return bindings.get(leaf).map(Linear::from);
            }
            values.get(locals.iter().position(|local| local.0 == leaf)?).cloned()
        };
        let before = |leaf| seen(leaf, &case.bindings, &function.parameters, &arguments);
        let goals = self.import(&contract.precondition, before)?;
        self.facts.entail(case.scope, &goals, proofs)?;
        self.certificates.inclusions += 1;

        let mut at_exit = case.bindings.clone();
        self.suffer_call(&mut at_exit, contract);
        for global in &contract.writes {
            self.refresh(&mut at_exit, global.0);
        }
        let mut bindings = at_exit.clone();
        let returned: Vec<Linear> =
            results.iter().map(|var| self.refresh(&mut bindings, var.0).into()).collect();
        let after = |leaf: u32| match (tracker_of(program, leaf), leaf.checked_sub(old(program, VarId(0)))) {
            (Some(id), _) => {
                at_exit.get(leaf).filter(|_| fate(&contract.trackers, id) != Fate::Lost).map(Linear::from)
            }
            (None, Some(var)) => before(var),
            (None, None) => seen(leaf, &at_exit, &function.results, &returned),
        };
        contract.postcondition.iter().try_for_each(|facts| {
            let facts = self.import(facts, after)?;
            self.add(Case { point: next, bindings: bindings.clone(), scope: case.scope }, facts)
        })
    }
}
