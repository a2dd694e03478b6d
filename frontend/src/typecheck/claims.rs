//! The clauses of ACSL comments, as expressions over mathematical integers.
//!
//! Arithmetic is [`ExprKind::Exact`], and its type is a signed one that is wide enough for any result.
//! [`UNBOUNDED`] bits stand for a result that may be wider still, which no variable can hold.

use std::rc::Rc;

use lang_c::ast::Constant;

use super::{Checker, Entity, Result};
use crate::ir::{BinaryOp, CheckKind, IntType};
use crate::syntax::{Formula, Operator, TypeName, skipped};
use crate::typed::{At, Claim, Expr, ExprKind, Integer, Kind, Rank, Type};

const UNBOUNDED: u32 = 128;

fn exact_type(bits: u32) -> Type {
    let range = IntType { bits: bits.clamp(2, UNBOUNDED) as u8, signed: true };
    Kind::Int(Integer { rank: Rank::LongLong, range }).into()
}

/// The width of a signed type that holds any value of an integer expression.
fn width(expr: &Expr) -> u32 {
    expr.ty
        .integer()
        .map_or(UNBOUNDED, |integer| u32::from(integer.range.bits) + u32::from(!integer.range.signed))
}

impl Checker<'_> {
    /// The clauses of one kind that stand before the token that starts at `at`. One that is not
    /// understood is skipped with a warning, and never stops the analysis of the code.
    pub(super) fn claims(&mut self, kind: CheckKind, at: At) -> Vec<Expr> {
        let mut claims = Vec::new();
        for index in self.module.units[at.unit as usize].annotations_before(at.start as usize) {
            let annotation = &self.module.units[at.unit as usize].annotations[index];
            if annotation.kind != kind || annotation.is_placed.replace(true) {
                continue;
            }
            let claim = Claim { kind, place: annotation.place, text: annotation.text.clone() };
            match self.term(&annotation.formula, at) {
                Ok(condition) => {
                    claims.push(Expr::new(
                        ExprKind::Claim(Rc::new(claim), condition.into()),
                        self.machine.void.clone(),
                        at,
                    ));
                }
                Err(error) => self.module.warnings.push(skipped(claim.place, &error.message)),
            }
        }
        claims
    }

    /// Warns of the clauses that no statement has taken.
    pub(super) fn skip_other_claims(&mut self) {
        let unplaced =
            self.module.units[self.unit as usize].annotations.iter().filter(|it| !it.is_placed.get());
        self.module.warnings.extend(unplaced.map(|annotation| match annotation.kind {
            CheckKind::Invariant => {
                skipped(annotation.place, "it does not stand before `for`, `while` or `do`")
            }
            _ => skipped(annotation.place, "it does not stand between statements"),
        }));
    }

    /// An integer or a pointer.
    fn term(&self, formula: &Formula, at: At) -> Result<Expr> {
        let designated = self.formula(formula, at)?;
        if designated.ty.is_volatile || designated.ty.signature().is_some() {
            return self.unsupported(at, "a function or a volatile object");
        }
        let value = self.read(designated)?;
        self.expect(
            value.ty.integer().is_some() || value.ty.pointee().is_some(),
            &value,
            "an integer or a pointer",
        )?;
        Ok(value)
    }

    fn integer_term(&self, formula: &Formula, at: At) -> Result<Expr> {
        let value = self.term(formula, at)?;
        self.expect(value.ty.integer().is_some(), &value, "an integer").map(|()| value)
    }

    fn formula(&self, formula: &Formula, at: At) -> Result<Expr> {
        let number =
            |value: i128| Expr::new(ExprKind::Int(value), exact_type(129 - value.leading_zeros()), at);
        let size = |ty: &Type| self.fixed_size(ty, at).map(|size| number(size.into()));
        match formula {
            Formula::Number(value) => Ok(number(*value)),
            Formula::Character(text) => self.literal(&Constant::Character(text.clone()), at),
            Formula::Name(name) => self.declared(name, at),
            Formula::Member(record, name) => self.member(self.formula(record, at)?, name, at),
            Formula::Deref(pointer) => self.dereference(self.term(pointer, at)?, at),
            Formula::Address(place) => self.address(self.formula(place, at)?, at),
            Formula::Not(operand) => Ok(self.predicate(ExprKind::Not(self.term(operand, at)?.into()), at)),
            Formula::SizeOfType(name) => size(&self.spelled_type(name, at)?),
            Formula::SizeOf(operand) => match self.formula(operand, at)? {
                place if place.is_lvalue() => size(&place.ty),
                _ => self.unsupported(at, "the size of a value"),
            },
            Formula::Cast(name, operand) => {
                let (ty, operand) = (self.spelled_type(name, at)?, self.term(operand, at)?);
                match (ty.integer(), operand.ty.integer()) {
                    (Some(_), Some(_)) => {
                        Ok(Expr::new(ExprKind::Convert(operand.into()), ty.unqualified(), at))
                    }
                    (None, None) if ty.pointee().is_some() => self.convert(operand, &ty),
                    (None, _) if ty.pointee().is_some() && operand.as_int() == Some(0) => {
                        self.convert(self.int(0, at), &ty)
                    }
                    _ => self.unsupported(at, "this cast"),
                }
            }
            Formula::Conditional(condition, yes, no) => {
                let (yes, no) = (self.integer_term(yes, at)?, self.integer_term(no, at)?);
                let bits = width(&yes).max(width(&no));
                if bits >= UNBOUNDED {
                    return self.unsupported(at, "a conditional whose value may need 128 bits");
                }
                let kind = ExprKind::Conditional(self.term(condition, at)?.into(), yes.into(), no.into());
                Ok(Expr::new(kind, exact_type(bits), at))
            }
            Formula::Binary(Operator::Index, base, index) => {
                self.index(self.formula(base, at)?, self.integer_term(index, at)?, at)
            }
            Formula::Binary(operator, left, right) => {
                self.operation(*operator, self.term(left, at)?, self.term(right, at)?, at)
            }
        }
    }

    fn predicate(&self, kind: ExprKind, at: At) -> Expr {
        Expr::new(kind, self.machine.int.clone(), at)
    }

    fn operation(&self, operator: Operator, left: Expr, right: Expr, at: At) -> Result<Expr> {
        let has_pointer = left.ty.pointee().is_some() || right.ty.pointee().is_some();
        let (a, b) = (width(&left), width(&right));
        Ok(match operator {
            Operator::And => self.predicate(ExprKind::And(left.into(), right.into()), at),
            Operator::Or | Operator::Index => self.predicate(ExprKind::Or(left.into(), right.into()), at),
            Operator::Compare(comparison) if has_pointer => {
                let [left, right] = [left, right].map(|side| match side.as_int() {
                    Some(0) => Ok(self.int(0, at)),
                    _ => self.expect(side.ty.pointee().is_some(), &side, "a pointer").map(|()| side),
                });
                self.compare(comparison, left?, right?, at)?
            }
            Operator::Compare(comparison) => {
                self.predicate(ExprKind::Compare(comparison, left.into(), right.into()), at)
            }
            Operator::Arithmetic(op) if has_pointer => self.arithmetic(op, left, right, at)?,
            Operator::Arithmetic(op) => {
                let bits = match op {
                    BinaryOp::Add | BinaryOp::Sub | BinaryOp::Div => a.max(b) + 1,
                    BinaryOp::Mul => a + b,
                    BinaryOp::Shl => {
                        a + right.as_int().map_or(UNBOUNDED, |amount| amount.clamp(0, 127) as u32)
                    }
                    _ => a.max(b),
                };
                Expr::new(ExprKind::Exact(op, left.into(), right.into()), exact_type(bits), at)
            }
        })
    }

    /// `void`, an integer type or a typedef, and pointers to them.
    fn spelled_type(&self, name: &TypeName, at: At) -> Result<Type> {
        let stars = name.iter().rev().take_while(|word| *word == "*").count();
        let mut words: Vec<&str> = name[..name.len() - stars].iter().map(String::as_str).collect();
        words.sort_unstable();
        let sign = words.pop_if(|word| matches!(*word, "signed" | "unsigned"));
        let integer = |rank| self.machine.integer(rank, sign != Some("unsigned"));
        let base = match (&words[..], sign) {
            (["void"], None) => self.machine.void.clone(),
            (["_Bool"], None) => self.machine.integer(Rank::Bool, false),
            (["char"], None) => self.machine.char(),
            (["char"], _) => integer(Rank::Char),
            (["short"] | ["int", "short"], _) => integer(Rank::Short),
            (["int"], _) | ([], Some(_)) => integer(Rank::Int),
            (["long"] | ["int", "long"], _) => integer(Rank::Long),
            (["long", "long"] | ["int", "long", "long"], _) => integer(Rank::LongLong),
            ([name], None) if let Some(Entity::Typedef(ty)) = self.lookup(name) => ty.clone(),
            _ => return self.unsupported(at, &format!("the type `{}`", name.join(" "))),
        };
        Ok((0..stars).fold(base, |ty, _| ty.pointer()))
    }
}
