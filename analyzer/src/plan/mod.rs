//! What the engine works out from the program's shape before it looks at any value.

mod liveness;
mod objects;
mod order;

use certanalyze_checker::meaning;
use certanalyze_frontend::ir::{EdgeIndex, Function, FunctionId, NodeIndex, Program, Role, Stmt, VarId};
use petgraph::graph::DiGraph;
use petgraph::visit::EdgeRef;

use crate::forms::set;
pub use liveness::Liveness;
pub use order::{Component, Element};

/// A function gets contracts if descending at each further call would add more edges than this, callees included.
const MAX_COPIED_EDGES: usize = 2000;
/// A function with at most this many edges is always descended into.
const SMALL_FUNCTION: usize = 150;

pub struct Plan {
    functions: Vec<FunctionPlan>,
    /// For each source loop, the variables that its rounds mention.
    pub loop_mentions: Vec<Vec<VarId>>,
    /// The number of edges that one pass over the program takes.
    pub size: usize,
    /// The function that the start function calls last, if nothing else calls it.
    pub last: Option<FunctionId>,
    /// For each variable, whether it holds the number of an object.
    pub holds_object: Vec<bool>,
}

pub struct FunctionPlan {
    /// For each node, whether at most a few plain statements lie between it and the exit.
    pub is_epilogue: Vec<bool>,
    pub order: Vec<Element>,
    /// The edges that leave each node.
    pub edges: Vec<Vec<EdgeIndex>>,
    /// The edges that go back to the head of a loop from inside it, sorted.
    pub back_edges: Vec<EdgeIndex>,
    pub liveness: Liveness,
    pub effects: Effects,
}

/// What a call may do, callees included.
#[derive(Clone, Default)]
pub struct Effects {
    /// The globals that it may write, sorted.
    pub writes: Vec<VarId>,
    /// The globals that it may read or write, sorted.
    pub mentions: Vec<VarId>,
    /// The static objects that it names, sorted.
    pub objects: Vec<u32>,
    /// The number of functions in its cycle of recursion; 0 if there is none.
    pub cycle: usize,
    /// Whether calls apply a contract instead of descending.
    pub summarized: bool,
    size: usize,
    /// The same for the functions of one cycle.
    group: usize,
}

impl std::ops::Index<FunctionId> for Plan {
    type Output = FunctionPlan;

    fn index(&self, id: FunctionId) -> &FunctionPlan {
        &self.functions[id.index()]
    }
}

impl Plan {
    pub fn new(program: &Program) -> Self {
        let holds_object = objects::holders(program);
        let effects = effects(program, &holds_object);
        let mut loop_mentions = vec![Vec::new(); program.loops.len()];
        let plan = |(function, own): (&Function, &Effects)| {
            let cfg = &function.cfg;
            let describe = |component: &mut Component| {
                let edges = component.nodes.iter().flat_map(|node| cfg.edges(*node));
                let stmts = edges.map(|edge| edge.weight());
                (component.writes, component.mentions) = touched(stmts.clone(), &effects);
                component.size =
                    stmts.map(|stmt| 1 + callee(stmt).map_or(0, |callee| effects[callee.index()].size)).sum();
            };
            let order = order::weak_topological(cfg, function.entry, &describe);
            let mut back_edges = Vec::new();
            survey(function, &order, &[], &mut back_edges, &mut loop_mentions);
            back_edges.sort();
            let edges = cfg.node_indices().map(|node| meaning::edges(cfg, node)).collect();
            FunctionPlan {
                is_epilogue: epilogue(function),
                order,
                edges,
                back_edges,
                liveness: liveness::liveness(program, function),
                effects: own.clone(),
            }
        };
        let functions = program.functions.iter().zip(&effects).map(plan).collect();
        let roots =
            effects.iter().filter(|effects| effects.summarized).chain([&effects[program.start.index()]]);
        Self {
            functions,
            loop_mentions,
            holds_object,
            last: last_called(program),
            size: roots.map(|effects| effects.size).sum(),
        }
    }

    /// Whether each of the two functions can call the other, or they are one.
    pub fn share_cycle(&self, a: FunctionId, b: FunctionId) -> bool {
        self[a].effects.group == self[b].effects.group
    }

    pub fn is_pointer_part(&self, program: &Program, var: VarId) -> bool {
        self.holds_object[var.index()]
            || matches!(program[var].role, Role::PointerOffset | Role::PointerBound)
    }
}

/// Lists the back edges in `order`, and gives each source loop the variables of the innermost component around it.
fn survey(
    function: &Function,
    order: &[Element],
    around: &[VarId],
    back_edges: &mut Vec<EdgeIndex>,
    loop_mentions: &mut [Vec<VarId>],
) {
    for element in order {
        let (node, mentions) = match element {
            Element::Node(node) => (*node, around),
            Element::Loop(component) => {
                let arriving = function.cfg.edges_directed(component.head, petgraph::Direction::Incoming);
                back_edges
                    .extend(arriving.filter(|edge| component.contains(edge.source())).map(|edge| edge.id()));
                survey(function, &component.body, &component.mentions, back_edges, loop_mentions);
                (component.head, &component.mentions[..])
            }
        };
        for edge in function.cfg.edges(node) {
            if let Stmt::Arrive(at) = edge.weight() {
                loop_mentions[at.index()] = mentions.to_vec();
            }
        }
    }
}

fn epilogue(function: &Function) -> Vec<bool> {
    let mut is_epilogue = vec![false; function.cfg.node_count()];
    let mut stack = vec![(function.exit, 0)];
    while let Some((node, distance)) = stack.pop() {
        is_epilogue[node.index()] = true;
        let before = function.cfg.edges_directed(node, petgraph::Direction::Incoming);
        let plain =
            before.filter(|edge| distance < 4 && matches!(edge.weight(), Stmt::Skip | Stmt::Assign(..)));
        stack.extend(plain.map(|edge| (edge.source(), distance + 1)));
    }
    is_epilogue
}

fn last_called(program: &Program) -> Option<FunctionId> {
    let (start, is_epilogue) = (&program[program.start], epilogue(&program[program.start]));
    let last = start
        .cfg
        .edge_references()
        .filter(|edge| is_epilogue[edge.target().index()])
        .find_map(|edge| callee(edge.weight()))?;
    let calls = program.functions.iter().flat_map(|function| function.cfg.edge_weights()).filter_map(callee);
    (calls.filter(|callee| *callee == last).count() == 1).then_some(last)
}

fn callee(stmt: &Stmt) -> Option<FunctionId> {
    if let Stmt::Call { callee, .. } = stmt { Some(*callee) } else { None }
}

/// The variables that `stmts` write, and those that they read or write.
fn touched<'a>(stmts: impl Iterator<Item = &'a Stmt>, effects: &[Effects]) -> (Vec<VarId>, Vec<VarId>) {
    let (mut writes, mut mentions, mut callees) = (Vec::new(), Vec::new(), Vec::new());
    for stmt in stmts {
        stmt.each_write(&mut |var| writes.push(var));
        stmt.each_read(&mut |var| mentions.push(var));
        callees.extend(callee(stmt));
    }
    for callee in set(callees) {
        writes.extend(&effects[callee.index()].writes);
        mentions.extend(&effects[callee.index()].mentions);
    }
    mentions.extend(&writes);
    (set(writes), set(mentions))
}

fn effects(program: &Program, holds_object: &[bool]) -> Vec<Effects> {
    let mut calls: DiGraph<(), ()> = DiGraph::default();
    let nodes: Vec<NodeIndex> = program.functions.iter().map(|_| calls.add_node(())).collect();
    for (function, caller) in program.functions.iter().zip(&nodes) {
        for callee in function.cfg.edge_weights().filter_map(callee) {
            calls.add_edge(*caller, nodes[callee.index()], ());
        }
    }
    let mut effects = vec![Effects::default(); nodes.len()];
    // Callees come first.
    for group in petgraph::algo::kosaraju_scc(&calls) {
        let stmts = |node: &NodeIndex| program.functions[node.index()].cfg.edge_weights();
        let (mut writes, mut mentions) = touched(group.iter().flat_map(stmts), &effects);
        writes.retain(|var| program[*var].owner.is_none());
        mentions.retain(|var| program[*var].owner.is_none());
        let mut objects = Vec::new();
        for stmt in group.iter().flat_map(stmts) {
            objects::named(program, holds_object, stmt, &mut objects);
        }
        let callees = set(group.iter().flat_map(stmts).filter_map(callee));
        let objects =
            set(callees.iter().flat_map(|callee| &effects[callee.index()].objects).copied().chain(objects));
        let recursive = calls.edges(group[0]).any(|call| group.contains(&call.target()));
        for node in &group {
            let inlined =
                stmts(node).filter_map(callee).map(|id| &effects[id.index()]).filter(|e| !e.summarized);
            let size = stmts(node).count() + inlined.map(|effects| effects.size).sum::<usize>();
            let copies = calls.neighbors_directed(*node, petgraph::Direction::Incoming).skip(1).count();
            effects[node.index()] = Effects {
                writes: writes.clone(),
                mentions: mentions.clone(),
                objects: objects.clone(),
                group: group[0].index(),
                cycle: if recursive { group.len() } else { 0 },
                summarized: recursive || (size > SMALL_FUNCTION && size * copies > MAX_COPIED_EDGES),
                size,
            };
        }
    }
    effects
}
