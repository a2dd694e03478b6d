//! The statements on the edges of a graph.

use super::{CheckId, Cond, Expr, FunctionId, InputId, LoopId, MemoryOp, Primitive, VarId};
use crate::source::Place;

/// One step of an execution.
///
/// A value that is assigned, passed or returned lies in the type of the variable that receives it:
/// the frontend wraps it, or checks it first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stmt {
    Skip,
    Assign(VarId, Expr),
    /// The variable takes any value of its type.
    Input(VarId, InputId),
    /// The edge can be taken only if the condition holds.
    Assume(Cond),
    /// The check fails unless the condition holds.
    Check(CheckId, Cond),
    /// Marks the point where a loop's invariant holds, and does nothing.
    Arrive(LoopId),
    /// Runs a new activation of `callee`, and then assigns its results to `results`, which are distinct.
    Call {
        callee: FunctionId,
        arguments: Vec<Expr>,
        results: Vec<VarId>,
        /// For reports only.
        place: Place,
    },
    Memory(Box<MemoryOp>),
    /// An operation that is exact in the interpreter, and gives any values in a proof.
    Primitive {
        op: Primitive,
        arguments: Vec<Expr>,
        results: Vec<VarId>,
    },
}

impl Stmt {
    /// Calls `visit` on each variable that the statement itself reads, not counting a callee's body.
    pub fn each_read(&self, visit: &mut impl FnMut(VarId)) {
        match self {
            Self::Skip | Self::Input(..) | Self::Arrive(_) => {}
            Self::Assign(_, value) => value.each_read(visit),
            Self::Assume(cond) | Self::Check(_, cond) => cond.each_read(visit),
            Self::Call { arguments, .. } | Self::Primitive { arguments, .. } => {
                arguments.iter().for_each(|argument| argument.each_read(visit));
            }
            Self::Memory(op) => op.each_read(visit),
        }
    }

    /// Calls `visit` on each variable that the statement itself writes, not counting a callee's body.
    pub fn each_write(&self, visit: &mut impl FnMut(VarId)) {
        match self {
            Self::Skip | Self::Assume(_) | Self::Check(..) | Self::Arrive(_) => {}
            Self::Assign(var, _) | Self::Input(var, _) => visit(*var),
            Self::Call { results, .. } | Self::Primitive { results, .. } => {
                results.iter().copied().for_each(visit);
            }
            Self::Memory(op) => op.each_write(visit),
        }
    }
}
