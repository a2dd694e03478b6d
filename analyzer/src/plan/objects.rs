//! Where object numbers occur, since the IR does not tell them from other integers.

use certanalyze_frontend::ir::{Expr, MemoryOp, Program, Role, Stmt};

/// The objects that `op` accesses, or stores a pointer to.
fn operands(op: &MemoryOp) -> Vec<&Expr> {
    use MemoryOp as M;
    match op {
        M::Load { from: at, .. } | M::LoadPointer { from: at, .. } | M::Ask { at, .. } => vec![&at.object],
        M::Store { to, .. } | M::Fill { to, .. } | M::Forget { to, .. } => vec![&to.object],
        M::Scramble { to, .. } | M::CopyText { to, .. } => vec![&to.object],
        M::StorePointer { value, to, .. } => vec![&value.object, &to.object],
        M::Copy { to, from, .. } => vec![&to.object, &from.object],
        _ => Vec::new(),
    }
}

/// For each variable, whether it holds the number of an object.
pub fn holders(program: &Program) -> Vec<bool> {
    let mut holds: Vec<bool> =
        program.variables.iter().map(|variable| variable.role == Role::PointerObject).collect();
    for stmt in program.functions.iter().flat_map(|function| function.cfg.edge_weights()) {
        if let Stmt::Memory(op) = stmt {
            operands(op)
                .into_iter()
                .for_each(|object| object.each_read(&mut |var| holds[var.index()] = true));
        }
    }
    holds
}

/// Adds the static objects that `stmt` names to `found`.
pub fn named(program: &Program, holds: &[bool], stmt: &Stmt, found: &mut Vec<u32>) {
    let objects = match stmt {
        Stmt::Memory(op) => operands(op),
        Stmt::Assign(var, value) if holds[var.index()] => vec![value],
        Stmt::Call { callee, arguments, .. } => {
            let passed = program[*callee].parameters.iter().zip(arguments);
            passed.filter(|(to, _)| holds[to.index()]).map(|(_, value)| value).collect()
        }
        _ => Vec::new(),
    };
    for object in objects {
        if let Expr::Const(number) = *object
            && (1..=program.objects.len() as i128).contains(&number)
        {
            found.push(number as u32);
        }
    }
}
