//! Splits a loop's invariant into cases, by the truth of a few predicates at its head.
//!
//! The predicates are the conditions in and after the loop, pulled backward to the head through the
//! assignments on the way. So each phase of the loop, and each value of a flag, has its own polyhedron.

use std::collections::VecDeque;
use std::rc::Rc;

use certanalyze_domain::{Int, LinearForm, Var};
use certanalyze_frontend::ir::{EdgeIndex, NodeIndex, Stmt};
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::loops::Site;
use super::{Case, Engine};
use crate::forms::{at_most_zero, complement, dim, dims, is_equality, substitute};

/// A bit for each predicate: 1 where it is false.
pub type Key = u32;

/// Only the conditions on this many edges after a loop's head are looked at.
const MAX_EDGES: usize = 400;
/// A condition is pulled back to one node in at most this many forms.
const MAX_VARIANTS: usize = 4;

impl Engine<'_, '_> {
    /// The parts of `cases`, each with its key.
    pub(super) fn classify(&mut self, site: Site<'_>, cases: Vec<Case>) -> Vec<(Key, Case)> {
        let mut keyed: Vec<(Key, Case)> = cases.into_iter().map(|case| (0, case)).collect();
        for (bit, predicate) in self.predicates(site).iter().enumerate() {
            let sides = [predicate.clone(), complement(predicate)].map(at_most_zero);
            for (key, case) in std::mem::take(&mut keyed) {
                let decided = self.quietly(|engine| {
                    sides.iter().position(|side| case.shape.entails(side, &mut engine.log).is_some())
                });
                if let Some(side) = decided {
                    keyed.push((key | (side as Key) << bit, case));
                    continue;
                }
                for (side, (part, fact)) in (0..).zip(self.split(case, predicate)) {
                    let parts = self.assume(part, vec![fact]);
                    keyed.extend(parts.into_iter().map(|part| (key | side << bit, part)));
                }
            }
            if self.stopped() {
                return Vec::new();
            }
        }
        keyed
    }

    /// The forms `f` whose sign, `f <= 0` or not, tells the cases of the loop apart.
    pub(super) fn predicates(&mut self, site: Site<'_>) -> Rc<[LinearForm]> {
        let place = (site.function, site.component.head);
        if let Some(known) = self.predicates.get(&place) {
            return known.clone();
        }
        let suggested = self.hints.suggested.get(&place).into_iter().flat_map(|it| &it.separators);
        let mut found: Vec<LinearForm> = suggested.map(normalized).collect();
        let edges = if self.precision.predicates > 0 { self.edges_after(site) } else { Vec::new() };
        for (source, edge) in edges {
            let transition = self.semantics.transition(site.function, edge);
            let is_guard = matches!(self.program[site.function].cfg[edge], Stmt::Assume(_));
            for constraint in transition.outcomes.iter().filter(|_| is_guard).flat_map(|way| &way.1) {
                if is_equality(constraint) || found.len() >= self.precision.predicates {
                    continue;
                }
                for form in self.pull_back(site, source, self.semantics.unwrapped(&constraint.form)) {
                    if !found.contains(&form) {
                        found.push(form);
                    }
                }
            }
        }
        found.truncate(self.precision.predicates);
        self.predicates.entry(place).or_insert(found.into()).clone()
    }

    /// The edges that follow the head, with their sources: the loop's own first, and the nearest first.
    /// Those of a stated invariant would crowd out the others, so they have a walk of their own.
    fn edges_after(&self, site: Site<'_>) -> Vec<(NodeIndex, EdgeIndex)> {
        let (cfg, plan) = (&self.program[site.function].cfg, &self.plan[site.function]);
        let mut queue = VecDeque::from([site.component.head]);
        let (mut seen, mut edges) = (FxHashSet::from_iter([site.component.head]), Vec::new());
        while let Some(node) = queue.pop_front().filter(|_| edges.len() < MAX_EDGES) {
            for &edge in &plan.edges[node.index()] {
                edges.push((node, edge));
                let target = cfg.raw_edges()[edge.index()].target();
                if plan.back_edges.binary_search(&edge).is_err() && seen.insert(target) {
                    queue.push_back(target);
                }
            }
        }
        let is_stated = |edge: &EdgeIndex| self.hints.stated.contains(&(site.function, *edge));
        edges.retain(|(_, edge)| self.precision.follows_stated || !is_stated(edge));
        edges.sort_by_key(|(source, edge)| (!site.component.contains(*source), !is_stated(edge)));
        edges
    }

    /// What `form <= 0` at `node` amounts to at the head, along each way there.
    fn pull_back(&mut self, site: Site<'_>, node: NodeIndex, form: LinearForm) -> Vec<LinearForm> {
        let (cfg, plan) = (&self.program[site.function].cfg, &self.plan[site.function]);
        let mut seen: FxHashMap<NodeIndex, Vec<LinearForm>> = FxHashMap::default();
        let (mut stack, mut found) = (vec![(node, form)], Vec::new());
        while let Some((node, form)) = stack.pop().filter(|_| seen.len() < MAX_EDGES) {
            let variants = seen.entry(node).or_default();
            if form.is_constant() || variants.len() >= MAX_VARIANTS || variants.contains(&form) {
                continue;
            }
            variants.push(form.clone());
            if node == site.component.head {
                found.push(normalized(&form));
                continue;
            }
            for edge in cfg.edges_directed(node, petgraph::Incoming) {
                if plan.back_edges.binary_search(&edge.id()).is_err() {
                    stack.extend(self.before(site, edge.id(), &form).map(|form| (edge.source(), form)));
                }
            }
        }
        found
    }

    /// `form` in terms of the state before `edge`, if it can be put so.
    fn before(&mut self, site: Site<'_>, edge: EdgeIndex, form: &LinearForm) -> Option<LinearForm> {
        let stmt = &self.program[site.function].cfg[edge];
        let inner: Vec<Var> = self
            .semantics
            .compounds([form])
            .into_iter()
            .flat_map(|atom| self.semantics.parts(atom))
            .collect();
        let (mut direct, mut hidden) = (false, false);
        stmt.each_write(&mut |var| {
            direct |= dims(form).any(|other| other == dim(var));
            hidden |= inner.contains(&dim(var));
        });
        match stmt {
            _ if hidden => None,
            _ if !direct => Some(form.clone()),
            Stmt::Assign(var, _) => {
                let transition = self.semantics.transition(site.function, edge);
                let value = self.semantics.unwrapped(&transition.values[0]);
                Some(substitute(form, |other| (other == dim(*var)).then(|| value.clone())))
            }
            _ => None,
        }
    }
}

/// The one form for `form <= 0` and its opposite over the integers.
fn normalized(form: &LinearForm) -> LinearForm {
    let form = if form.terms()[0].1.is_negative() { complement(form) } else { form.clone() };
    let gcd = form.terms().iter().fold(Int::ZERO, |gcd, term| gcd.gcd(&term.1));
    LinearForm::new(
        form.terms().iter().map(|(dim, k)| (*dim, k.div_floor(&gcd))),
        form.constant_term().div_ceil(&gcd),
    )
}
