//! The clauses of ACSL comments. Each is one check, and evaluating it changes nothing else: where it
//! would divide by zero or read what it may not, the clause itself fails.

use super::{Lowerer, Result, Term};
use crate::ir::{BinaryOp, Comparison, Cond, Primitive, Stmt};
use crate::typed::{Claim, Expr};

impl<'m> Lowerer<'m> {
    /// An invariant is never assumed: its failure is not fatal, so both branches go on.
    pub(super) fn claim(&mut self, claim: &Claim, condition: &'m Expr) -> Result<()> {
        let check = self.new_check(claim.kind, condition, |_| format!("`{}` does not hold", claim.text));
        self.program.checks[check.index()].place = claim.place;
        let [yes, no, next] = [(); 3].map(|()| self.frame.graph.node());
        let first = self.frame.graph.edges.len();
        self.frame.undefined = Some(no);
        self.branch(condition, yes, no)?;
        self.frame.undefined = None;
        self.frame.claims.push(first..self.frame.graph.edges.len());
        for (node, holds) in [(no, false), (yes, true)] {
            self.frame.graph.resume(node);
            self.require(check, Cond::Const(holds));
            self.frame.graph.jump(next);
        }
        self.frame.graph.resume(next);
        Ok(())
    }

    /// In a claim, makes it fail unless `cond` holds, and returns true.
    pub(super) fn defined_if(&mut self, cond: &Cond) -> bool {
        let Some(undefined) = self.frame.undefined else { return false };
        let next = self.frame.graph.node();
        self.frame.graph.branch(cond.clone(), next, undefined);
        self.frame.graph.resume(next);
        true
    }

    pub(super) fn exact(&mut self, op: BinaryOp, left: &'m Expr, right: &'m Expr) -> Result<Term> {
        let (left, right) = (self.number(left)?, self.number(right)?);
        match (op, self.frame.undefined) {
            (BinaryOp::Div | BinaryOp::Rem, _) => _ = self.defined_if(&right.is(Comparison::Ne, 0)),
            (BinaryOp::Shl | BinaryOp::Shr, Some(undefined)) => {
                // The IR has no longer shift, so the claim is neither proved nor violated there.
                let [next, long] = [(); 2].map(|()| self.frame.graph.node());
                self.defined_if(&right.is(Comparison::Ge, 0));
                self.frame.graph.branch(right.is(Comparison::Le, 127), next, long);
                self.frame.graph.resume(long);
                self.frame.graph.emit(Stmt::Primitive {
                    op: Primitive::Approximate,
                    arguments: Vec::new(),
                    results: Vec::new(),
                });
                self.frame.graph.jump(undefined);
                self.frame.graph.resume(next);
            }
            _ => {}
        }
        Ok(left.apply(op, right))
    }

    /// Whether an edge of the current graph belongs to the evaluation of a claim.
    pub(super) fn is_in_claim(&self, edge: usize) -> bool {
        let claims = &self.frame.claims;
        claims
            .get(claims.partition_point(|edges| edges.end <= edge))
            .is_some_and(|edges| edges.contains(&edge))
    }
}
