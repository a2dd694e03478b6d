//! Hulls and loop invariants: the two ways to replace cases by a more general one.
//!
//! The general case keeps the scope that the others share, and the symbols on which they agree. It
//! gives the other variables new symbols, about which the shared scope says nothing. So a case lies
//! within it as soon as the stated facts hold of that case's own symbols.

use certanalyze_frontend::ir::NodeIndex;

use super::{Bindings, Case, Point, Walk};
use crate::proof::{CaseId, InvariantId};
use crate::{Constraint, FactId, Fault};

pub struct Invariant {
    /// Its point and bindings, and the scope around it.
    base: Case,
    /// The leaves that it gave new symbols, in order.
    changing: Vec<u32>,
    cases: Vec<Vec<Constraint>>,
}

impl Walk<'_> {
    /// What `cases` have in common, with new symbols for `changing` and wherever they differ.
    fn generalize(&mut self, cases: &[Case], mut changing: Vec<u32>) -> Result<(Case, Vec<u32>), Fault> {
        let mut base = cases.first().ok_or(Fault::NoSuchCase)?.clone();
        for case in &cases[1..] {
            base.scope = self.facts.scopes.common(base.scope, case.scope);
            changing.extend(base.bindings.differences(&case.bindings));
        }
        changing.sort_unstable();
        changing.dedup();
        for &leaf in &changing {
            if base.bindings.get(leaf).is_none() && !self.is_ghost(leaf) {
                return Err(Fault::NotInScope);
            }
            self.refresh(&mut base.bindings, leaf);
        }
        Ok((base, changing))
    }

    pub(super) fn join(
        &mut self,
        operands: &[(CaseId, Vec<FactId>)],
        facts: &[Constraint],
    ) -> Result<(), Fault> {
        let mut cases: Vec<Case> = Vec::new();
        for (id, proofs) in operands {
            let case = self.close(*id)?;
            if !matches!(case.point, Point::Node(..) | Point::Edge(..))
                || cases.first().is_some_and(|first| first.point != case.point)
            {
                return Err(Fault::WrongPoint);
            }
            self.establish(&case, facts, proofs)?;
            cases.push(case);
        }
        let (joined, _) = self.generalize(&cases, Vec::new())?;
        let facts = self.read_all(&joined.bindings, facts)?;
        self.certificates.hulls += 1;
        self.add(joined, facts)
    }

    /// Opening more cases is always sound. They open on the edges, where none can be included in an
    /// invariant, so each round through an inclusion executes a statement and the argument is not circular.
    pub(super) fn state_invariant(
        &mut self,
        from: &[CaseId],
        node: NodeIndex,
        writes: &[u32],
        cases: &[Vec<Constraint>],
    ) -> Result<(), Fault> {
        let from: Vec<Case> = from.iter().map(|id| self.peek(*id).cloned()).collect::<Result<_, _>>()?;
        let (mut base, changing) = self.generalize(&from, writes.to_vec())?;
        let Point::Node(context, _) = base.point else { return Err(Fault::WrongPoint) };
        base.point = Point::Node(context, node);
        for facts in cases {
            let facts = self.read_all(&base.bindings, facts)?;
            let scope = self.facts.suppose(base.scope, facts);
            self.fork(&Case { scope, ..base.clone() })?;
        }
        self.invariants.push(Invariant { base, changing, cases: cases.to_vec() });
        Ok(())
    }

    pub(super) fn include(
        &mut self,
        case: CaseId,
        invariant: InvariantId,
        within: u32,
        proofs: &[FactId],
    ) -> Result<(), Fault> {
        let case = self.close(case)?;
        let invariant = self.invariants.get(invariant.0 as usize).ok_or(Fault::NoSuchCase)?;
        if case.point != invariant.base.point {
            return Err(Fault::WrongPoint);
        }
        if !self.facts.scopes.contains(invariant.base.scope, case.scope) {
            return Err(Fault::OutsideLoop);
        }
        unchanged(&invariant.base.bindings, &case.bindings, &invariant.changing)?;
        let goals = invariant.cases.get(within as usize).ok_or(Fault::NoSuchCase)?.clone();
        self.certificates.inclusions += 1;
        self.establish(&case, &goals, proofs)
    }
}

/// Checks that `before` and `after` differ only in the sorted leaves `except`, or where `before` says nothing.
pub fn unchanged(before: &Bindings, after: &Bindings, except: &[u32]) -> Result<(), Fault> {
    let allowed = before
        .differences(after)
        .iter()
        .all(|leaf| before.get(*leaf).is_none() || except.binary_search(leaf).is_ok());
    if allowed { Ok(()) } else { Err(Fault::Written) }
}
