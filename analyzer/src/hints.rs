//! What the program's own text suggests about its invariants.

use certanalyze_domain::{Int, LinearForm, Var};
use certanalyze_frontend::ir::{Cond, EdgeIndex, Function, FunctionId, NodeIndex, Program, Role, Stmt};
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::forms::{dims, is_equality, plus, variable};
use crate::transition::Semantics;

const MAX_PER_VARIABLE: usize = 48;

type Index = FxHashMap<Var, Vec<LinearForm>>;

#[derive(Default)]
pub struct Hints {
    /// For each variable, the forms `f` for which the program compares with `f <= 0`.
    pub thresholds: Index,
    /// The same without the conditions that are tested at the heads of loops.
    pub inner_thresholds: Index,
    /// For a node where a loop's condition is tested, the forms `f` for which `f <= 0` holds one step past it.
    pub ends: FxHashMap<(FunctionId, NodeIndex), Vec<LinearForm>>,
    /// For each variable, the relations with others that an assertion bounds, without their constants.
    pub asserted: Index,
    /// The size of the largest coefficient of a variable in the program.
    pub coefficient_bits: u64,
    pub has_pointers: bool,
    /// The edges that only evaluate a stated invariant.
    pub stated: FxHashSet<(FunctionId, EdgeIndex)>,
    /// What stated invariants and the caller suggest.
    pub suggested: crate::candidates::Suggestions,
}

impl Hints {
    pub fn new(program: &Program, semantics: &mut Semantics<'_>) -> Self {
        let has_pointers = program.variables.iter().any(|variable| variable.role == Role::PointerOffset);
        let mut hints = Self { has_pointers, ..Self::default() };
        for (id, function) in (0..).map(FunctionId).zip(&program.functions) {
            let stated = crate::candidates::stated_edges(program, function);
            hints.stated.extend(stated.keys().map(|edge| (id, *edge)));
            for edge in function.cfg.edge_indices() {
                let transition = semantics.transition(id, edge);
                transition.values.iter().for_each(|value| hints.measure(&semantics.unwrapped(value)));
                if !transition.learn || !matches!(function.cfg[edge], Stmt::Assume(_) | Stmt::Check(..)) {
                    continue;
                }
                for constraint in transition.outcomes.iter().flat_map(|way| &way.1) {
                    let form = semantics.unwrapped(&constraint.form);
                    hints.measure(&form);
                    if !dims(&form).all(|dim| variable(program, dim).is_some()) {
                        continue;
                    }
                    for form in is_equality(constraint).then(|| -&form).into_iter().chain([form]) {
                        if form.terms().len() > 1 && passes_assertion(program, function, edge) {
                            file(
                                &mut hints.asserted,
                                LinearForm::new(form.terms().iter().cloned(), Int::ZERO),
                            );
                        }
                        if let Some(&head) = stated.get(&edge) {
                            let taken = function.cfg.raw_edges()[edge.index()].target();
                            let thresholds = &mut hints.suggested.entry((id, head)).or_default().thresholds;
                            thresholds.extend((!fails_at(program, function, taken)).then_some(form));
                            continue;
                        }
                        // A counter ends one step past its guard.
                        let source = function.cfg.raw_edges()[edge.index()].source();
                        let arrives = |before: petgraph::graph::EdgeReference<Stmt>| {
                            matches!(before.weight(), Stmt::Arrive(_)) || stated.contains_key(&before.id())
                        };
                        let is_head = function.cfg.edges_directed(source, petgraph::Incoming).any(arrives)
                            && matches!(function.cfg[edge], Stmt::Assume(_));
                        if is_head {
                            hints.ends.entry((id, source)).or_default().push(plus(&form, -1));
                        }
                        for form in [plus(&form, -1), form] {
                            if !is_head {
                                file(&mut hints.inner_thresholds, form.clone());
                            }
                            file(&mut hints.thresholds, form);
                        }
                    }
                }
            }
        }
        hints
    }

    pub fn suggest(&mut self, suggested: crate::candidates::Suggestions) {
        suggested.values().flat_map(|it| &it.thresholds).for_each(|form| self.measure(form));
        for (head, suggestion) in suggested {
            let known = self.suggested.entry(head).or_default();
            known.thresholds.extend(suggestion.thresholds);
            known.separators = suggestion.separators;
        }
    }

    fn measure(&mut self, form: &LinearForm) {
        self.coefficient_bits =
            form.terms().iter().map(|term| term.1.bits()).fold(self.coefficient_bits, u64::max);
    }
}

fn file(index: &mut Index, form: LinearForm) {
    for dim in dims(&form) {
        let known = index.entry(dim).or_default();
        if known.len() < MAX_PER_VARIABLE && !known.contains(&form) {
            known.push(form.clone());
        }
    }
}

/// Whether the other side of the branch fails an assertion at once.
fn passes_assertion(program: &Program, function: &Function, edge: EdgeIndex) -> bool {
    let (cfg, taken) = (&function.cfg, &function.cfg.raw_edges()[edge.index()]);
    let mut others = cfg.neighbors(taken.source()).take(2).filter(|node| *node != taken.target());
    others.any(|node| fails_at(program, function, node))
}

fn fails_at(program: &Program, function: &Function, node: NodeIndex) -> bool {
    function.cfg.edges(node).any(|next| {
        matches!(next.weight(), Stmt::Check(check, Cond::Const(false)) if program[*check].kind.is_stated())
    })
}
