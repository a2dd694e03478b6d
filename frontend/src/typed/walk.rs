//! Traversals of the typed tree.

use super::{Expr, ExprKind, Stmt};

impl Expr {
    /// Calls `visit` on each outermost expression inside this one.
    pub fn each_child<'a>(&'a self, visit: &mut dyn FnMut(&'a Self)) {
        use ExprKind as E;
        match &self.kind {
            E::Int(_) | E::Float(_) | E::Variable(_) | E::Routine(_) => {}
            E::Bound | E::Operand | E::SizeOf(_) | E::Arguments => {}
            E::Deref(a) | E::Member(a, _) | E::Load(a) | E::Address(a) | E::Decay(a) => visit(a),
            E::Convert(a) | E::Negate(a) | E::Complement(a) | E::Not(a) => visit(a),
            E::Assert(a) | E::Claim(_, a) | E::Length(a, _) => visit(a),
            E::Index(a, b)
            | E::Arithmetic(_, a, b)
            | E::Exact(_, a, b)
            | E::Compare(_, a, b)
            | E::Advance(_, a, b)
            | E::Distance(a, b)
            | E::And(a, b)
            | E::Or(a, b)
            | E::Comma(a, b)
            | E::Assign(a, b)
            | E::With(a, b)
            | E::Update { target: a, value: b, .. } => [a, b].into_iter().for_each(|child| visit(child)),
            E::Conditional(a, b, c) | E::Overflows(_, a, b, c) => {
                [a, b, c].into_iter().for_each(|child| visit(child))
            }
            E::Call(callee, arguments) => {
                visit(callee);
                arguments.iter().for_each(visit);
            }
            E::Literal(_, parts) => parts.iter().for_each(|part| visit(&part.value)),
            E::Block(block) => block.statements.iter().for_each(|statement| statement.each_expr(visit)),
        }
    }
}

impl Stmt {
    /// Calls `visit` on each outermost expression, in nested statements too.
    pub fn each_expr<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        let nested: [&[Self]; 2] = match self {
            Self::Expr(expr) | Self::Return(Some(expr)) => return visit(expr),
            Self::Declare(_, parts) => return parts.iter().flatten().for_each(|part| visit(&part.value)),
            Self::Label(..) | Self::Goto(_) | Self::Return(None) => return,
            Self::Block(block) => [&block.statements, &[]],
            Self::If(condition, yes, no) => {
                visit(condition);
                [yes, no]
            }
            Self::Loop(each) => {
                each.invariants.iter().chain(&each.condition).chain(&each.step).for_each(&mut *visit);
                [&each.body, &[]]
            }
            Self::Switch(switch) => {
                visit(&switch.value);
                [&switch.body, &[]]
            }
        };
        nested.into_iter().flatten().for_each(|statement| statement.each_expr(visit));
    }
}
