//! What expressions, conditions and statements say, as linear constraints over atoms.
//!
//! The checker reads variables as symbols. The analyzer calls the same functions with variables as
//! leaves, and so expects the very facts that the checker will make.

use certanalyze_frontend::ir::{
    BinaryOp, Cfg, CheckId, Comparison, Cond, EdgeIndex, Expr, LoopId, NodeIndex, Program, Stmt, VarId,
};

use crate::{Atom, Atoms, Constraint, Int, Linear, Operator};

/// Gives the atom that holds a variable's value, or `None` if it is not in scope.
pub trait Reader: Fn(VarId) -> Option<Atom> {}

impl<F: Fn(VarId) -> Option<Atom>> Reader for F {}

/// The edges that leave `node`, in the order in which a proof meets them.
pub fn edges(cfg: &Cfg, node: NodeIndex) -> Vec<EdgeIndex> {
    let mut walker = cfg.neighbors(node).detach();
    let mut edges: Vec<_> = std::iter::from_fn(|| walker.next_edge(cfg)).collect();
    edges.sort();
    edges
}

/// The exact value of `expr`.
pub fn value(atoms: &mut Atoms, read: &impl Reader, expr: &Expr) -> Option<Linear> {
    Some(match expr {
        Expr::Const(number) => Linear::number(*number),
        Expr::Var(var) => read(*var)?.into(),
        Expr::Wrap(ty, operand) => {
            let (operand, modulus) = (value(atoms, read, operand)?, Int::power_of_two(ty.bits));
            let turns = atoms.floor(&(&operand - &Linear::number(ty.min())), &modulus);
            &operand - &turns.scaled(&modulus)
        }
        Expr::Binary(op, a, b) => {
            let (a, b) = (&value(atoms, read, a)?, &value(atoms, read, b)?);
            match op {
                BinaryOp::Add => a + b,
                BinaryOp::Sub => a - b,
                BinaryOp::Mul => atoms.product(a, b),
                BinaryOp::Div => atoms.apply(Operator::Div, a, b),
                BinaryOp::Rem => {
                    let quotient = atoms.apply(Operator::Div, a, b);
                    a - &atoms.product(b, &quotient)
                }
                BinaryOp::Shl => atoms.apply(Operator::Shl, a, b),
                BinaryOp::Shr => atoms.apply(Operator::Shr, a, b),
                BinaryOp::And => atoms.apply(Operator::And, a, b),
                BinaryOp::Or => atoms.apply(Operator::Or, a, b),
                BinaryOp::Xor => atoms.apply(Operator::Xor, a, b),
            }
        }
    })
}

/// The ways in which `cond` can have the value `truth`, each a conjunction.
pub fn alternatives(
    atoms: &mut Atoms,
    read: &impl Reader,
    cond: &Cond,
    truth: bool,
) -> Option<Vec<Vec<Constraint>>> {
    Some(match cond {
        Cond::Const(value) => vec![Vec::new(); usize::from(*value == truth)],
        Cond::Compare(comparison, a, b) => {
            let (a, b) = (&value(atoms, read, a)?, &value(atoms, read, b)?);
            let less = |a: &Linear, b: &Linear| vec![Constraint::le(&a.plus(1), b)];
            match if truth { *comparison } else { comparison.negated() } {
                Comparison::Eq => vec![vec![Constraint::eq(a, b)]],
                Comparison::Ne => vec![less(a, b), less(b, a)],
                Comparison::Lt => vec![less(a, b)],
                Comparison::Gt => vec![less(b, a)],
                Comparison::Le => vec![vec![Constraint::le(a, b)]],
                Comparison::Ge => vec![vec![Constraint::le(b, a)]],
            }
        }
        Cond::And(a, b) | Cond::Or(a, b) => {
            let (a, b) = (alternatives(atoms, read, a, truth)?, alternatives(atoms, read, b, truth)?);
            if matches!(cond, Cond::And(..)) == truth {
                a.iter().flat_map(|x| b.iter().map(move |y| [x.as_slice(), y].concat())).collect()
            } else {
                a.into_iter().chain(b).collect()
            }
        }
    })
}

/// Where an [`Outcome`] leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Destination {
    /// The target of the edge.
    Next,
    /// The check fails.
    Failure(CheckId),
    /// The invariant that is reported for the loop must hold.
    Arrival(LoopId),
}

/// One way through a statement.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// Where it leads.
    pub destination: Destination,
    /// What holds on that way.
    pub hypotheses: Vec<Constraint>,
}

/// All the ways through a statement that is not a call. `written` gives the atom for the new value of
/// each variable that it writes; only an assignment says anything about that value.
pub fn outcomes(
    program: &Program,
    atoms: &mut Atoms,
    (read, written): (&impl Reader, &impl Reader),
    stmt: &Stmt,
    learn: bool,
) -> Option<Vec<Outcome>> {
    let to = |destination, ways: Vec<_>| {
        ways.into_iter().map(move |hypotheses| Outcome { destination, hypotheses })
    };
    let onward = || vec![Vec::new()];
    let mut outcomes = Vec::new();
    let next = match stmt {
        Stmt::Skip | Stmt::Input(..) | Stmt::Memory(_) | Stmt::Primitive { .. } => onward(),
        Stmt::Assign(var, expr) => {
            vec![vec![Constraint::eq(&written(*var)?.into(), &value(atoms, read, expr)?)]]
        }
        Stmt::Assume(cond) if learn => alternatives(atoms, read, cond, true)?,
        Stmt::Assume(_) => onward(),
        Stmt::Check(check, cond) => {
            outcomes.extend(to(Destination::Failure(*check), alternatives(atoms, read, cond, false)?));
            if learn && program[*check].kind.is_fatal() {
                alternatives(atoms, read, cond, true)?
            } else {
                onward()
            }
        }
        Stmt::Arrive(at) => {
            outcomes.extend(to(Destination::Arrival(*at), onward()));
            onward()
        }
        Stmt::Call { .. } => return None,
    };
    outcomes.extend(to(Destination::Next, next));
    Some(outcomes)
}
