//! One walk through the program, in the abstract domain of lists of polyhedra.
//!
//! The same code searches and proves. With the log on, each operation leaves the steps that let the
//! checker redo it. At a loop the log is switched off while the invariant is sought, and then one
//! recorded round confirms it. Nothing is kept but the states in flight and those at loop heads.

mod alignment;
mod bounds;
mod calls;
mod checks;
mod contracts;
mod damage;
mod distances;
mod fixpoint;
mod footprint;
mod join;
mod linearize;
mod loops;
mod memory;
mod objects;
mod partition;
mod products;
mod rates;
mod show;
mod summaries;
mod thrift;
mod transfer;
mod widening;

use std::collections::BTreeMap;
use std::rc::Rc;

use certanalyze_checker::memory::TrackerId;
use certanalyze_checker::proof::{CaseId, Step};
use certanalyze_domain::{Budget, LinearForm, Var};
use certanalyze_frontend::ir::{CheckId, EdgeIndex, FunctionId, LoopId, NodeIndex, Program};
use rustc_hash::FxHashMap;

use crate::grid::Grid;
use crate::hints::Hints;
use crate::log::Log;
use crate::plan::{Element, Plan};
use crate::shape::Shape;
use crate::stats::Meter;
use crate::strategy::Precision;
use crate::transition::Semantics;

/// One disjunct of a state.
#[derive(Clone)]
struct Case {
    /// The checker's name for it, while the log is on.
    id: CaseId,
    shape: Shape,
    grid: Grid,
}

impl Case {
    fn top() -> Self {
        Self { id: CaseId(0), shape: Shape::top(), grid: Grid::default() }
    }
}

/// The cases that wait at the nodes of one function.
type Pending = BTreeMap<NodeIndex, Vec<Case>>;

/// What all the walks through one program share.
pub struct Subject<'p> {
    pub program: &'p Program,
    pub plan: &'p Plan,
    pub semantics: Semantics<'p>,
    pub hints: Hints,
    pub trace: Option<certanalyze_domain::trace::Sink>,
    pub watch: crate::Watch,
}

/// A complete walk.
pub struct Walk {
    pub steps: Vec<Step>,
    /// The checks that it gave up on.
    pub alarms: Vec<CheckId>,
    /// The functions in which it had run out of its allowance.
    pub hurried_in: Vec<FunctionId>,
}

struct Engine<'a, 'p> {
    program: &'p Program,
    plan: &'p Plan,
    semantics: &'a mut Semantics<'p>,
    hints: &'a Hints,
    watch: &'a crate::Watch,
    precision: &'a Precision,
    /// For each check, whether to try to prove it.
    goals: &'a [bool],
    budget: Budget,
    log: Log,
    /// The work after which the walk gives up, or hurries if it must finish.
    allowance: u64,
    /// Why the walk cannot be completed. Everything then unwinds with no states.
    failure: Option<&'static str>,
    /// The work when the outermost loop around the current point was entered, and that loop's own allowance.
    pace: Option<(u64, u64)>,
    /// A hash of the calls descended through.
    context: u64,
    /// The number of loops around the current point, callers' included.
    depth: usize,
    /// The last invariant of each deeply nested loop, to start from on the next visit.
    remembered: FxHashMap<(u64, NodeIndex), (Shape, Vec<TrackerId>)>,
    predicates: FxHashMap<(FunctionId, NodeIndex), Rc<[LinearForm]>>,
    /// The products of each leaf that have outlasted a statement in some case.
    products: FxHashMap<Var, Vec<Var>>,
    /// The trackers that the loops around the current point have changed so far.
    touched: Vec<TrackerId>,
    /// The bytes that the loops around the current point scan, each as its offset and that of a terminator.
    scanned: Vec<[LinearForm; 2]>,
    /// What the innermost contract's function has done to memory so far.
    damage: damage::Damage,
    summaries: Vec<summaries::Summary>,
    stated: Vec<contracts::Stated>,
    /// The functions that were recorded in a hurry.
    hurried_in: Vec<FunctionId>,
    alarms: Vec<CheckId>,
    arrivals: Vec<(LoopId, Case)>,
}

/// Walks through the program, trying to prove the `goals`. It may give up, and say why.
pub fn walk(
    subject: &mut Subject<'_>,
    precision: &Precision,
    goals: &[bool],
    allowance: u64,
) -> (Result<Walk, &'static str>, Meter) {
    let mut engine = Engine {
        program: subject.program,
        plan: subject.plan,
        semantics: &mut subject.semantics,
        hints: &subject.hints,
        watch: &subject.watch,
        precision,
        goals,
        // Facets with much wider coefficients than the program's own come from bounds, and say little.
        budget: Budget {
            max_variables: precision.fused,
            max_coefficient_bits: subject.hints.coefficient_bits + 8,
            max_constraints: 48,
            max_work: 100_000,
        },
        log: Log::default(),
        allowance,
        failure: None,
        pace: None,
        context: 0,
        depth: 0,
        remembered: FxHashMap::default(),
        predicates: FxHashMap::default(),
        products: FxHashMap::default(),
        touched: Vec::new(),
        scanned: Vec::new(),
        damage: damage::Damage::default(),
        summaries: Vec::new(),
        stated: Vec::new(),
        hurried_in: Vec::new(),
        alarms: Vec::new(),
        arrivals: Vec::new(),
    };
    engine.log.on = true;
    engine.log.trace = subject.trace.clone();
    let mut start = Case::top();
    engine.initialize_memory(&mut start);
    for case in engine.run_function(engine.program.start, vec![start]) {
        engine.log.record([], || Step::Return { case: case.id });
    }
    engine.list_fates();
    engine.allowance = u64::MAX;
    engine.show_invariants();
    let walk = match engine.failure {
        Some(why) => Err(why),
        None => Ok(Walk { steps: engine.log.finish(), alarms: engine.alarms, hurried_in: engine.hurried_in }),
    };
    (walk, engine.log.meter)
}

impl Engine<'_, '_> {
    /// How many times over the walk has spent its allowance, or the loop that it is in has spent its own.
    fn pressure(&self) -> u64 {
        let (start, allowance) = self.pace.unwrap_or((0, u64::MAX));
        (self.log.meter.work / self.allowance.max(1)).max((self.log.meter.work - start) / allowance)
    }

    fn hurried(&self) -> bool {
        self.pressure() > 0
    }

    fn give_up_if(&mut self, condition: bool, why: &'static str) {
        self.failure = self.failure.or(condition.then_some(why));
    }

    fn stopped(&mut self) -> bool {
        self.give_up_if(!self.precision.must_finish && self.hurried(), "the allowance is spent");
        self.give_up_if(self.watch.is_late(), "the time is up");
        self.failure.is_some()
    }

    /// Runs `search` with the log off.
    fn quietly<T>(&mut self, search: impl FnOnce(&mut Self) -> T) -> T {
        let was_on = std::mem::replace(&mut self.log.on, false);
        let found = search(self);
        self.log.on = was_on;
        found
    }

    /// The cases at the exit, given those at the entry.
    fn run_function(&mut self, function: FunctionId, entries: Vec<Case>) -> Vec<Case> {
        let mut pending = Pending::from([(self.program[function].entry, entries)]);
        self.run_elements(function, &self.plan[function].order, &mut pending);
        let exits = pending.remove(&self.program[function].exit).unwrap_or_default();
        self.note_hurry(function);
        if self.is_last(function) { exits } else { self.merge_paths(exits) }
    }

    fn note_hurry(&mut self, function: FunctionId) {
        if self.log.on && self.hurried() && !self.hurried_in.contains(&function) {
            self.hurried_in.push(function);
        }
    }

    /// Whether nothing of interest happens once `function` returns.
    fn is_last(&self, function: FunctionId) -> bool {
        function == self.program.start || self.plan.last == Some(function)
    }

    fn run_elements(&mut self, function: FunctionId, elements: &[Element], pending: &mut Pending) {
        for element in elements {
            if self.stopped() {
                return pending.clear();
            }
            match element {
                Element::Loop(component) => self.run_loop(function, component, pending),
                Element::Node(node) if *node == self.program[function].exit => {}
                Element::Node(node) => {
                    let Some(mut cases) = pending.remove(node) else { continue };
                    if cases.len() > 1
                        && !(self.is_last(function) && self.plan[function].is_epilogue[node.index()])
                    {
                        let cfg = &self.program[function].cfg;
                        let meeting = cfg.neighbors_directed(*node, petgraph::Incoming).nth(1).is_some();
                        // The two sides of a `!=` stay apart until they meet another path.
                        if meeting || cases.len() > self.precision.cases.max(join::MAX_POINTER_CASES) {
                            cases = self.merge_paths(cases);
                        }
                    }
                    self.run_node(function, *node, cases, pending);
                }
            }
        }
    }

    fn run_node(&mut self, function: FunctionId, node: NodeIndex, cases: Vec<Case>, pending: &mut Pending) {
        let edges = &self.plan[function].edges[node.index()];
        if let [edge] = edges[..] {
            return self.run_edge(function, edge, cases, pending);
        }
        let mut forks = vec![Vec::new(); edges.len()];
        for case in cases {
            self.log.record([], || Step::Fork { case: case.id });
            self.open_forks(&case, &mut forks);
        }
        self.run_forks(function, node, forks, pending);
    }

    /// Adds a copy of `case` for each outgoing edge, as the checker has just opened them.
    fn open_forks(&mut self, case: &Case, forks: &mut [Vec<Case>]) {
        for fork in forks {
            fork.push(Case { id: self.log.open(), ..case.clone() });
        }
    }

    fn run_forks(
        &mut self,
        function: FunctionId,
        node: NodeIndex,
        forks: Vec<Vec<Case>>,
        pending: &mut Pending,
    ) {
        for (edge, cases) in self.plan[function].edges[node.index()].iter().zip(forks) {
            self.run_edge(function, *edge, cases, pending);
        }
    }

    fn run_edge(&mut self, function: FunctionId, edge: EdgeIndex, cases: Vec<Case>, pending: &mut Pending) {
        let after = self.transfer(function, edge, cases);
        if !after.is_empty() {
            let target = self.program[function].cfg.raw_edges()[edge.index()].target();
            pending.entry(target).or_default().extend(after);
        }
    }
}
