//! Invariants that the caller or a comment expects to hold. They steer the search, and nothing rests on them.

use certanalyze_checker::Constraint;
use certanalyze_domain::LinearForm;
use certanalyze_frontend::ir::{
    CheckKind, EdgeIndex, Function, FunctionId, LoopId, NodeIndex, Program, Stmt,
};
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::forms::{complement, dims, form, set, variable};

/// The most predicates by which one loop is split.
const MAX_SEPARATORS: usize = 8;

/// A likely invariant of a loop.
#[derive(Clone, Debug)]
pub struct Candidate {
    at: LoopId,
    cases: Vec<Vec<Constraint>>,
}

impl Candidate {
    /// One of the `cases` should hold at the loop. Each is a conjunction of linear inequalities, in which
    /// the leaf `v` is the variable `v`.
    pub fn new(at: LoopId, cases: Vec<Vec<Constraint>>) -> Self {
        Self { at, cases }
    }
}

/// What a candidate suggests, as forms `f` for `f <= 0`.
#[derive(Default)]
pub struct Suggestion {
    /// To keep through a widening while they hold.
    pub thresholds: Vec<LinearForm>,
    /// Those that tell its cases apart.
    pub separators: Vec<LinearForm>,
}

/// By the head of the loop.
pub type Suggestions = FxHashMap<(FunctionId, NodeIndex), Suggestion>;

pub fn suggestions(program: &Program, candidates: &[Candidate]) -> Suggestions {
    let by_loop: FxHashMap<LoopId, &Candidate> =
        candidates.iter().map(|candidate| (candidate.at, candidate)).collect();
    let mut found = Suggestions::default();
    for (id, function) in (0..).map(FunctionId).zip(&program.functions).filter(|_| !by_loop.is_empty()) {
        for edge in function.cfg.raw_edges() {
            if let Stmt::Arrive(at) = &edge.weight
                && let Some(candidate) = by_loop.get(at)
            {
                found.insert((id, edge.source()), suggestion(program, candidate));
            }
        }
    }
    found
}

/// The edges that evaluate the invariants which comments state, each with the head of its loop.
pub fn stated_edges(program: &Program, function: &Function) -> FxHashMap<EdgeIndex, NodeIndex> {
    let (cfg, mut heads) = (&function.cfg, FxHashMap::default());
    let is_stated =
        |stmt: &Stmt| matches!(stmt, Stmt::Check(check, _) if program[*check].kind == CheckKind::Invariant);
    for check in cfg.edge_references().filter(|edge| is_stated(edge.weight())) {
        let (mut waiting, mut passed, mut head) = (vec![check], FxHashSet::default(), None);
        while let Some(edge) = waiting.pop() {
            match (edge.weight(), heads.get(&edge.id())) {
                (Stmt::Arrive(_), _) => head = Some(edge.source()),
                (_, Some(&known)) => head = Some(known),
                _ if passed.insert(edge.id()) => {
                    waiting.extend(cfg.edges_directed(edge.source(), petgraph::Incoming))
                }
                _ => {}
            }
        }
        heads.extend(passed.into_iter().filter_map(|edge| Some((edge, head?))));
    }
    heads
}

fn suggestion(program: &Program, candidate: &Candidate) -> Suggestion {
    let is_usable =
        |form: &LinearForm| !form.is_constant() && dims(form).all(|dim| variable(program, dim).is_some());
    let case = |case: &Vec<Constraint>| set(case.iter().map(|it| form(&it.form)).filter(is_usable));
    let cases: Vec<Vec<LinearForm>> = candidate.cases.iter().map(case).collect();
    let mut separators: Vec<LinearForm> = Vec::new();
    for (index, a) in cases.iter().enumerate() {
        for b in &cases[..index] {
            let apart = |form: &&LinearForm| excludes(b, form);
            let parting =
                a.iter().filter(apart).min_by_key(|form| (!separators.contains(form), form.terms().len()));
            // Failing that, whatever one has and the other has not.
            let chosen = parting.or_else(|| a.iter().find(|form| !b.contains(form)));
            separators.extend(
                chosen
                    .filter(|form| !separators.contains(form) && !separators.contains(&complement(form)))
                    .cloned(),
            );
        }
    }
    separators.truncate(MAX_SEPARATORS);
    Suggestion { thresholds: set(cases.into_iter().flatten()), separators }
}

/// Whether one of the forms of `case` plainly contradicts `form <= 0`.
fn excludes(case: &[LinearForm], form: &LinearForm) -> bool {
    case.iter().map(|other| other + form).any(|sum| sum.is_constant() && sum.constant_term().is_positive())
}
