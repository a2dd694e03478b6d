//! One walk through the program: the open cases, and the steps that replace them by others.
//!
//! A case stands for the program states at its point that give each variable the value of its symbol,
//! for some values of the symbols that satisfy its scope. Every step keeps this true: each state that
//! an execution reaches lies in an open case, or follows from one, or was accounted for in the findings.

mod bindings;
mod calls;
mod findings;
mod memory;
mod merge;

use std::collections::{BTreeMap, HashMap};

use certanalyze_frontend::ir::{CheckId, EdgeIndex, FunctionId, LoopId, NodeIndex, Program, Stmt, VarId};
use certanalyze_frontend::source::Place;

use crate::meaning::{self, Destination};
use crate::memory::Harm;
use crate::proof::{CaseId, Inference, Proof, Step};
use crate::{Atom, Atoms, Certificates, Constraint, FactId, Facts, Fault, Linear, Rejection, Scope};
use bindings::Bindings;
use calls::{Context, ContextId, StatedContract};
pub use findings::Findings;
use memory::Trackers;
use merge::Invariant;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Point {
    Node(ContextId, NodeIndex),
    Edge(ContextId, EdgeIndex),
    Failure(ContextId, CheckId),
    Arrival(LoopId),
}

#[derive(Clone, Debug)]
struct Case {
    point: Point,
    bindings: Bindings,
    scope: Scope,
}

struct Walk<'a> {
    program: &'a Program,
    /// The proof's atoms, whose leaves are variables.
    terms: &'a Atoms,
    trackers: Trackers<'a>,
    facts: Facts,
    /// Binds each global to a symbol about which nothing is known.
    globals: Bindings,
    open: BTreeMap<CaseId, Case>,
    cases_made: u32,
    contexts: Vec<Context>,
    callees: HashMap<(ContextId, EdgeIndex), ContextId>,
    invariants: Vec<Invariant>,
    contracts: Vec<StatedContract<'a>>,
    findings: Findings,
    first_alarms: HashMap<CheckId, ContextId>,
    certificates: &'a mut Certificates,
    /// The point of the last case that a step looked at, for a rejection.
    last: Option<Point>,
}

/// Follows `steps` through `program`.
pub fn run(
    program: &Program,
    proof: &Proof,
    steps: &[Step],
    certificates: &mut Certificates,
) -> Result<Findings, Rejection> {
    let trackers = Trackers::new(program, &proof.trackers);
    let trackers = trackers.map_err(|fault| Rejection { rule: "memory", step: 0, fault, place: None })?;
    let mut walk = Walk::new(program, &proof.atoms, trackers, certificates);
    for (index, step) in steps.iter().enumerate() {
        walk.step(step).map_err(|fault| walk.reject(step.rule(), index, fault))?;
    }
    if let Some(case) = walk.open.values().next() {
        walk.last = Some(case.point);
        return Err(walk.reject("end of walk", steps.len(), Fault::LeftOpen));
    }
    for (check, context) in &walk.first_alarms {
        walk.findings.calls[check.index()] = walk.calls_to(*context);
    }
    Ok(walk.findings)
}

impl<'a> Walk<'a> {
    fn new(
        program: &'a Program,
        terms: &'a Atoms,
        trackers: Trackers<'a>,
        certificates: &'a mut Certificates,
    ) -> Self {
        let mut walk = Self {
            program,
            terms,
            facts: Facts::default(),
            globals: Bindings::new(2 * program.variables.len() + trackers.leaves()),
            trackers,
            open: BTreeMap::new(),
            cases_made: 0,
            contexts: Vec::new(),
            callees: HashMap::new(),
            invariants: Vec::new(),
            contracts: Vec::new(),
            findings: Findings::new(program),
            first_alarms: HashMap::new(),
            certificates,
            last: None,
        };
        let mut globals = walk.globals.clone();
        for (leaf, _) in (0..).zip(&program.variables).filter(|(_, variable)| variable.owner.is_none()) {
            walk.refresh(&mut globals, leaf);
        }
        walk.globals = globals;
        walk.start();
        walk
    }

    fn step(&mut self, step: &'a Step) -> Result<(), Fault> {
        match step {
            Step::Infer(inference) => self.infer(inference).map(drop),
            Step::Fork { case } => self.close(*case).and_then(|case| self.fork(&case)),
            Step::Execute { case, learn } => self.execute(*case, *learn),
            Step::Memory(step) => self.access(step),
            Step::Scatter { case, low, high, proofs } => self.scatter(*case, (*low, *high), proofs),
            Step::Initial { case, tracker } => self.initial(*case, *tracker),
            Step::Distinct { case, regions, fact } => self.distinct(*case, *regions, *fact),
            Step::Return { case } => self.leave(*case),
            Step::Split { case, form } => {
                let case = self.close(*case)?;
                let form = self.read(&case.bindings, form)?;
                self.add(case.clone(), vec![Constraint::le(&form, &Linear::number(0))])?;
                self.add(case, vec![Constraint::le(&Linear::number(1), &form)])
            }
            Step::Refute { case, fact } => {
                let case = self.close(*case)?;
                match case.point {
                    Point::Failure(..) => self.certificates.checks += 1,
                    _ => self.certificates.emptiness += 1,
                }
                self.facts.entail(
                    case.scope,
                    &[Constraint::le(&Linear::number(1), &Linear::number(0))],
                    &[*fact],
                )
            }
            Step::Join { operands, facts } => self.join(operands, facts),
            Step::Invariant { from, node, writes, cases } => self.state_invariant(from, *node, writes, cases),
            Step::Include { case, invariant, within, proofs } => {
                self.include(*case, *invariant, *within, proofs)
            }
            Step::Contract(contract) => self.state_contract(contract),
            Step::Apply { case, contract, proofs } => self.apply(*case, *contract, proofs),
            Step::Fulfil { case, within, proofs } => self.fulfil(*case, *within, proofs),
            Step::Show { case, facts, proofs } => self.show(*case, facts, proofs),
            Step::Alarm { case, bounds } => self.alarm(*case, bounds),
        }
    }

    fn infer(&mut self, inference: &Inference) -> Result<FactId, Fault> {
        self.certificates.inferences += 1;
        match inference {
            Inference::Combine { terms, divisor } => self.facts.combine(terms, divisor),
            Inference::Weaken { case, fact, goal } => {
                let bindings = self.peek(*case)?.bindings.clone();
                let form = self.read(&bindings, &goal.form)?;
                self.facts.weaken(*fact, Constraint { form, relation: goal.relation })
            }
            Inference::Equate { le, ge } => self.facts.equate(*le, *ge),
            Inference::Round { fact, divisor } => self.facts.round(*fact, divisor),
            Inference::Multiply { left, right } => self.facts.multiply(*left, *right),
            Inference::Scale { case, fact, factor } => {
                let factor = self.read_atom(*case, *factor)?;
                self.facts.scale(*fact, &factor.into())
            }
            Inference::Range { case, atom, side } => {
                let atom = self.read_atom(*case, *atom)?;
                self.facts.range(atom, *side)
            }
            Inference::Bound { case, atom, bits, law, premises } => {
                let atom = self.read_atom(*case, *atom)?;
                self.facts.bound(atom, *bits, *law, premises)
            }
            Inference::Substitute { case, atom, arguments, proofs } => {
                let (atom, bindings) = (self.read_atom(*case, *atom)?, self.peek(*case)?.bindings.clone());
                let arguments = [self.read(&bindings, &arguments[0])?, self.read(&bindings, &arguments[1])?];
                self.facts.substitute(atom, &arguments, proofs)
            }
        }
    }

    fn fork(&mut self, case: &Case) -> Result<(), Fault> {
        let Point::Node(context, node) = case.point else { return Err(Fault::WrongPoint) };
        let function = &self.program[self.function(context)];
        if node == function.exit {
            return Err(Fault::WrongPoint);
        }
        meaning::edges(&function.cfg, node).into_iter().try_for_each(|edge| {
            self.add(Case { point: Point::Edge(context, edge), ..case.clone() }, Vec::new())
        })
    }

    /// The edge that `case` is about to take, with its statement and the node that it leads to.
    fn edge(&self, case: &Case) -> Result<(ContextId, EdgeIndex, &'a Stmt, Point), Fault> {
        let (Point::Node(context, _) | Point::Edge(context, _)) = case.point else {
            return Err(Fault::WrongPoint);
        };
        let cfg = &self.program[self.function(context)].cfg;
        let edge = match case.point {
            Point::Edge(_, edge) => edge,
            Point::Node(_, node) if let [edge] = meaning::edges(cfg, node)[..] => edge,
            _ => return Err(Fault::WrongPoint),
        };
        let (_, target) = cfg.edge_endpoints(edge).ok_or(Fault::WrongPoint)?;
        Ok((context, edge, &cfg[edge], Point::Node(context, target)))
    }

    fn execute(&mut self, case: CaseId, learn: bool) -> Result<(), Fault> {
        let mut case = self.close(case)?;
        let (context, edge, stmt, next) = self.edge(&case)?;
        match stmt {
            Stmt::Call { callee, arguments, .. } => {
                return self.descend(case, (context, edge), *callee, arguments);
            }
            Stmt::Check(check, _) => self.findings.reached[check.index()] = true,
            _ => {}
        }
        let mut fresh = Vec::new();
        stmt.each_write(&mut |var| fresh.push((var, self.symbol(var.0))));
        let read = |var: VarId| case.bindings.get(var.0);
        let written = |var: VarId| fresh.iter().find(|entry| entry.0 == var).map(|entry| entry.1);
        let mut outcomes =
            meaning::outcomes(self.program, &mut self.facts.atoms, (&read, &written), stmt, learn)
                .ok_or(Fault::NotInScope)?;
        for (var, symbol) in fresh {
            case.bindings.set(var.0, Some(symbol));
        }
        self.suffer(&mut case.bindings, Harm::of(stmt), ..);
        outcomes.drain(..).try_for_each(|outcome| {
            let point = match outcome.destination {
                Destination::Next => next,
                Destination::Failure(check) => Point::Failure(context, check),
                Destination::Arrival(at) => Point::Arrival(at),
            };
            self.add(Case { point, ..case.clone() }, outcome.hypotheses)
        })
    }

    /// Opens `case` under further hypotheses.
    fn add(&mut self, mut case: Case, hypotheses: Vec<Constraint>) -> Result<(), Fault> {
        if !hypotheses.is_empty() {
            case.scope = self.facts.suppose(case.scope, hypotheses);
        }
        self.open.insert(CaseId(self.cases_made), case);
        self.cases_made = self.cases_made.checked_add(1).ok_or(Fault::TooLarge)?;
        Ok(())
    }

    fn peek(&mut self, id: CaseId) -> Result<&Case, Fault> {
        let case = self.open.get(&id).ok_or(Fault::NoSuchCase)?;
        self.last = Some(case.point);
        Ok(case)
    }

    fn close(&mut self, id: CaseId) -> Result<Case, Fault> {
        let case = self.open.remove(&id).ok_or(Fault::NoSuchCase)?;
        self.last = Some(case.point);
        Ok(case)
    }

    /// A new symbol with the range of the variable that `leaf` is, or is the old value of. A ghost has none.
    fn symbol(&mut self, leaf: u32) -> Atom {
        if self.is_ghost(leaf) {
            return self.facts.symbol_within(None);
        }
        let ty = self.program.variables[leaf as usize % self.program.variables.len()].ty;
        self.facts.symbol(ty.min(), ty.max())
    }

    fn refresh(&mut self, bindings: &mut Bindings, leaf: u32) -> Atom {
        let symbol = self.symbol(leaf);
        bindings.set(leaf, Some(symbol));
        symbol
    }

    /// A form of the proof, over the symbols that its variables have in `bindings`.
    fn read(&mut self, bindings: &Bindings, form: &Linear) -> Result<Linear, Fault> {
        let value = |leaf| bindings.get(leaf).map(Linear::from);
        self.facts.atoms.import(self.terms, form, &value).ok_or(Fault::NotInScope)
    }

    fn read_atom(&mut self, case: CaseId, atom: Atom) -> Result<Atom, Fault> {
        let bindings = self.peek(case)?.bindings.clone();
        let form = self.read(&bindings, &atom.into())?;
        form.terms().first().map(|term| term.0).ok_or(Fault::NotInScope)
    }

    /// Constraints of the proof, with each leaf replaced by its `value`.
    fn import(
        &mut self,
        constraints: &[Constraint],
        value: impl Fn(u32) -> Option<Linear>,
    ) -> Result<Vec<Constraint>, Fault> {
        let import = |constraint: &Constraint| {
            let form =
                self.facts.atoms.import(self.terms, &constraint.form, &value).ok_or(Fault::NotInScope)?;
            Ok(Constraint { form, relation: constraint.relation })
        };
        constraints.iter().map(import).collect()
    }

    fn read_all(
        &mut self,
        bindings: &Bindings,
        constraints: &[Constraint],
    ) -> Result<Vec<Constraint>, Fault> {
        self.import(constraints, |leaf| bindings.get(leaf).map(Linear::from))
    }

    /// Checks that `goals` hold in `case`.
    fn establish(&mut self, case: &Case, goals: &[Constraint], proofs: &[FactId]) -> Result<(), Fault> {
        let goals = self.read_all(&case.bindings, goals)?;
        self.facts.entail(case.scope, &goals, proofs)
    }

    fn function(&self, context: ContextId) -> FunctionId {
        self.contexts[context.0].function
    }

    fn reject(&self, rule: &'static str, step: usize, fault: Fault) -> Rejection {
        Rejection { rule, step, fault, place: self.last.map(|point| self.place(point)) }
    }

    /// The place of the next check or loop after `point`, or else of its function.
    fn place(&self, point: Point) -> Place {
        let (context, mut edge) = match point {
            Point::Failure(_, check) => return self.program[check].place,
            Point::Arrival(at) => return self.program[at].place,
            Point::Edge(context, edge) => (context, Some(edge)),
            Point::Node(context, node) => {
                (context, meaning::edges(&self.program[self.function(context)].cfg, node).pop())
            }
        };
        let function = &self.program[self.function(context)];
        for _ in 0..function.cfg.edge_count() {
            match edge.map(|edge| (&function.cfg[edge], function.cfg.edge_endpoints(edge))) {
                Some((Stmt::Check(check, _), _)) => return self.program[*check].place,
                Some((Stmt::Arrive(at), _)) => return self.program[*at].place,
                Some((_, Some((_, target)))) => edge = meaning::edges(&function.cfg, target).pop(),
                _ => break,
            }
        }
        function.place
    }
}
