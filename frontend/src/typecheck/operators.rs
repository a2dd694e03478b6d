//! The unary, binary and conditional operators.

use lang_c::ast::{
    BinaryOperator as B, BinaryOperatorExpression, ConditionalExpression, UnaryOperator as U,
    UnaryOperatorExpression,
};

use super::constants::folded;
use super::{Checker, Result};
use crate::ir::{BinaryOp, Comparison};
use crate::typed::{At, Effects, Expr, ExprKind, Kind, Length, Type};

enum Operator {
    Arithmetic(BinaryOp),
    Update(BinaryOp),
    Compare(Comparison),
    Index,
    Logical,
    Assign,
}

fn classify(operator: &B) -> Operator {
    use Operator::{Arithmetic, Compare, Update};
    match operator {
        B::Index => Operator::Index,
        B::LogicalAnd | B::LogicalOr => Operator::Logical,
        B::Assign => Operator::Assign,
        B::Multiply => Arithmetic(BinaryOp::Mul),
        B::Divide => Arithmetic(BinaryOp::Div),
        B::Modulo => Arithmetic(BinaryOp::Rem),
        B::Plus => Arithmetic(BinaryOp::Add),
        B::Minus => Arithmetic(BinaryOp::Sub),
        B::ShiftLeft => Arithmetic(BinaryOp::Shl),
        B::ShiftRight => Arithmetic(BinaryOp::Shr),
        B::BitwiseAnd => Arithmetic(BinaryOp::And),
        B::BitwiseXor => Arithmetic(BinaryOp::Xor),
        B::BitwiseOr => Arithmetic(BinaryOp::Or),
        B::AssignMultiply => Update(BinaryOp::Mul),
        B::AssignDivide => Update(BinaryOp::Div),
        B::AssignModulo => Update(BinaryOp::Rem),
        B::AssignPlus => Update(BinaryOp::Add),
        B::AssignMinus => Update(BinaryOp::Sub),
        B::AssignShiftLeft => Update(BinaryOp::Shl),
        B::AssignShiftRight => Update(BinaryOp::Shr),
        B::AssignBitwiseAnd => Update(BinaryOp::And),
        B::AssignBitwiseXor => Update(BinaryOp::Xor),
        B::AssignBitwiseOr => Update(BinaryOp::Or),
        B::Less => Compare(Comparison::Lt),
        B::Greater => Compare(Comparison::Gt),
        B::LessOrEqual => Compare(Comparison::Le),
        B::GreaterOrEqual => Compare(Comparison::Ge),
        B::Equals => Compare(Comparison::Eq),
        B::NotEquals => Compare(Comparison::Ne),
    }
}

impl Checker<'_> {
    pub(super) fn int(&self, value: i128, at: At) -> Expr {
        Expr::new(ExprKind::Int(value), self.machine.int.clone(), at)
    }

    pub(super) fn unary(&mut self, unary: &UnaryOperatorExpression, at: At) -> Result<Expr> {
        let operator = &unary.operator.node;
        if *operator == U::Negate {
            let operand = self.condition(&unary.operand)?;
            return Ok(folded(ExprKind::Not(operand.into()), self.machine.int.clone(), at));
        }
        let operand = self.expression(&unary.operand)?;
        let postfix = matches!(operator, U::PostIncrement | U::PostDecrement);
        match operator {
            U::Address => self.address(operand, at),
            U::Indirection => self.dereference(self.read(operand)?, at),
            U::PreIncrement | U::PostIncrement => {
                self.update(BinaryOp::Add, operand, self.int(1, at), postfix, at)
            }
            U::PreDecrement | U::PostDecrement => {
                self.update(BinaryOp::Sub, operand, self.int(1, at), postfix, at)
            }
            U::Plus | U::Minus | U::Complement | U::Negate => {
                let operand = self.promote(self.read(operand)?)?;
                let ty = operand.ty.clone();
                self.expect(ty.is_arithmetic(), &operand, "a number")?;
                self.expect(*operator != U::Complement || ty.integer().is_some(), &operand, "an integer")?;
                Ok(match operator {
                    U::Minus => folded(ExprKind::Negate(operand.into()), ty, at),
                    U::Complement => folded(ExprKind::Complement(operand.into()), ty, at),
                    _ => operand,
                })
            }
        }
    }

    pub(super) fn binary(&mut self, binary: &BinaryOperatorExpression, at: At) -> Result<Expr> {
        let operator = classify(&binary.operator.node);
        if let Operator::Logical = operator {
            return self.logical(binary, at);
        }
        let (left, right) = (self.expression(&binary.lhs)?, self.expression(&binary.rhs)?);
        match operator {
            Operator::Arithmetic(op) => self.arithmetic(op, self.read(left)?, self.read(right)?, at),
            Operator::Compare(comparison) => {
                self.compare(comparison, self.read(left)?, self.read(right)?, at)
            }
            Operator::Update(op) => self.update(op, left, self.read(right)?, false, at),
            Operator::Index if left.ty.integer().is_some() => self.index(right, self.read(left)?, at),
            Operator::Index => self.index(left, self.read(right)?, at),
            Operator::Assign | Operator::Logical => self.assign(left, self.read(right)?, at),
        }
    }

    fn logical(&mut self, binary: &BinaryOperatorExpression, at: At) -> Result<Expr> {
        let left = self.condition(&binary.lhs)?;
        let is_or = binary.operator.node == B::LogicalOr;
        if is_or && self.is_assert_failure(&binary.rhs) {
            return Ok(super::expressions::sequence(self.assertion(left, binary.rhs.span), self.int(1, at)));
        }
        let right = self.condition(&binary.rhs)?.into();
        let kind = if is_or { ExprKind::Or(left.into(), right) } else { ExprKind::And(left.into(), right) };
        Ok(folded(kind, self.machine.int.clone(), at))
    }

    pub(super) fn index(&self, base: Expr, index: Expr, at: At) -> Result<Expr> {
        self.expect(index.ty.integer().is_some(), &index, "an integer")?;

        if let Some((element, _)) = base.ty.array().filter(|_| !base.is_open_array()) {
            let ty = element.clone();
            return Ok(Expr::new(ExprKind::Index(base.into(), index.into()), ty, at));
        }
        let base = self.read(base)?;
        self.expect(base.ty.pointee().is_some(), &base, "an array or a pointer")?;
        self.dereference(self.arithmetic(BinaryOp::Add, base, index, at)?, at)
    }

    fn assignable(&self, target: &Expr) -> Result<()> {
        if let Kind::Opaque { name, .. } = *target.ty.kind {
            return self.unsupported(target.at, name);
        }
        if !target.is_lvalue() || !(target.ty.is_scalar() || target.ty.record().is_some()) {
            return self.fail(target.at, format!("this `{}` cannot be assigned", target.ty));
        }
        if target.ty.contains(&|ty| ty.is_const) {
            return self.fail(target.at, "this is a constant, and cannot be assigned");
        }
        Ok(())
    }

    pub(super) fn assign(&self, target: Expr, value: Expr, at: At) -> Result<Expr> {
        self.assignable(&target)?;
        let value = self.convert(value, &target.ty)?;
        let ty = target.ty.unqualified();
        Ok(Expr::new(ExprKind::Assign(target.into(), value.into()), ty, at))
    }

    pub(super) fn update(
        &self,
        op: BinaryOp,
        target: Expr,
        operand: Expr,
        postfix: bool,
        at: At,
    ) -> Result<Expr> {
        self.assignable(&target)?;
        let ty = target.ty.unqualified();
        // As in gcc, the side effects of the operand come before the target is read.
        let (first, operand) = match operand.effects {
            Effects::None => (None, operand),
            _ => {
                let stand_in = Expr::new(ExprKind::Operand, operand.ty.clone(), operand.at);
                (Some(operand), stand_in)
            }
        };
        let value = self.arithmetic(op, Expr::new(ExprKind::Bound, ty.clone(), target.at), operand, at)?;
        let kind =
            ExprKind::Update { target: target.into(), value: self.convert(value, &ty)?.into(), postfix };
        let update = Expr::new(kind, ty.clone(), at);
        Ok(match first {
            Some(first) => Expr::new(ExprKind::With(first.into(), update.into()), ty, at),
            None => update,
        })
    }

    pub(super) fn arithmetic(&self, op: BinaryOp, left: Expr, right: Expr, at: At) -> Result<Expr> {
        use BinaryOp::{Add, Div, Mul, Shl, Shr, Sub};
        match (op, left.ty.pointee(), right.ty.pointee()) {
            (Add, None, Some(_)) => return self.arithmetic(op, right, left, at),
            (Add | Sub, Some(element), other) if other.is_none() || op == Sub => {
                if !element.is_variable() {
                    self.fixed_size(element, at)?;
                }
                if other.is_some() {
                    return Ok(Expr::new(
                        ExprKind::Distance(left.into(), right.into()),
                        self.machine.word_type(true),
                        at,
                    ));
                }
                self.expect(right.ty.integer().is_some(), &right, "an integer")?;
                let ty = left.ty.clone();
                return Ok(Expr::new(ExprKind::Advance(op, left.into(), right.into()), ty, at));
            }
            _ => {}
        }
        for operand in [&left, &right] {
            match op {
                Add | Sub | Mul | Div => self.expect(operand.ty.is_arithmetic(), operand, "a number")?,
                _ => self.expect(operand.ty.integer().is_some(), operand, "an integer")?,
            }
        }
        let (left, right) =
            if matches!(op, Shl | Shr) { (self.promote(left)?, right) } else { self.balance(left, right)? };
        let ty = left.ty.clone();
        Ok(folded(ExprKind::Arithmetic(op, left.into(), right.into()), ty, at))
    }

    fn balance(&self, left: Expr, right: Expr) -> Result<(Expr, Expr)> {
        let ty = self.machine.common(&left.ty, &right.ty);
        Ok((self.convert(left, &ty)?, self.convert(right, &ty)?))
    }

    pub(super) fn compare(&self, comparison: Comparison, left: Expr, right: Expr, at: At) -> Result<Expr> {
        for operand in [&left, &right] {
            self.expect(operand.ty.is_scalar(), operand, "a number or a pointer")?;
        }
        let (left, right) = match (left.ty.pointee(), right.ty.pointee()) {
            (None, None) => self.balance(left, right)?,
            (Some(_), Some(_)) => (left, right),
            (Some(_), None) => self.convert(right, &left.ty).map(|right| (left, right))?,
            (None, Some(_)) => (self.convert(left, &right.ty)?, right),
        };
        Ok(folded(ExprKind::Compare(comparison, left.into(), right.into()), self.machine.int.clone(), at))
    }

    pub(super) fn conditional(&mut self, conditional: &ConditionalExpression, at: At) -> Result<Expr> {
        let condition = self.condition(&conditional.condition)?;
        if super::is_omitted(&conditional.then_expression) {
            let (no, again) = (self.value(&conditional.else_expression)?, || {
                Expr::new(ExprKind::Operand, condition.ty.clone(), condition.at)
            });
            if self.constant(&condition).is_some() {
                return self.choose(condition.clone(), condition, no, at);
            }
            let choice = self.choose(again(), again(), no, at)?;
            let ty = choice.ty.clone();
            return Ok(Expr::new(ExprKind::With(condition.into(), choice.into()), ty, at));
        }
        let yes = self.value(&conditional.then_expression)?;
        if self.is_assert_failure(&conditional.else_expression) {
            return Ok(super::expressions::sequence(
                self.assertion(condition, conditional.else_expression.span),
                yes,
            ));
        }
        let no = self.value(&conditional.else_expression)?;
        self.choose(condition, yes, no, at)
    }

    pub(super) fn choose(&self, condition: Expr, yes: Expr, no: Expr, at: At) -> Result<Expr> {
        let ty = self.merged_type(&yes, &no);
        let kind = ExprKind::Conditional(
            condition.into(),
            self.convert(yes, &ty)?.into(),
            self.convert(no, &ty)?.into(),
        );
        Ok(folded(kind, ty, at))
    }

    fn merged_type(&self, yes: &Expr, no: &Expr) -> Type {
        let is_null = |expr: &Expr| match (&expr.kind, expr.ty.pointee()) {
            (ExprKind::Convert(inner), Some(to)) => to.is_void() && !to.is_const && inner.as_int() == Some(0),
            _ => false,
        };
        match (yes.ty.pointee(), no.ty.pointee()) {
            _ if yes.ty.is_void() || no.ty.is_void() => self.machine.void.clone(),
            _ if yes.ty.is_arithmetic() && no.ty.is_arithmetic() => self.machine.common(&yes.ty, &no.ty),
            (Some(_), Some(_)) if is_null(yes) => no.ty.clone(),
            (Some(a), Some(b)) if !is_null(no) => {
                let to = match a.array() {
                    _ if !a.is_compatible(b) => &self.machine.void,
                    Some((_, Length::Unknown)) => b,
                    _ => a,
                };
                to.qualified(a.is_const || b.is_const, a.is_volatile || b.is_volatile).pointer()
            }
            (None, Some(_)) => no.ty.clone(),
            _ => yes.ty.clone(),
        }
    }
}
