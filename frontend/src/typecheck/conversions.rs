//! Reading lvalues, and converting values.

use lang_c::ast::Expression;
use lang_c::span::Node;

use super::{Checker, Result, constants};
use crate::typed::{At, Expr, ExprKind, Kind, Part, Type};

impl Checker<'_> {
    pub(super) fn value(&mut self, expression: &Node<Expression>) -> Result<Expr> {
        let expr = self.expression(expression)?;
        self.read(expr)
    }

    pub(super) fn integer_value(&mut self, expression: &Node<Expression>) -> Result<Expr> {
        let value = self.value(expression)?;
        self.expect(value.ty.integer().is_some(), &value, "an integer")?;
        Ok(value)
    }

    /// A value that is compared with zero.
    pub(super) fn condition(&mut self, expression: &Node<Expression>) -> Result<Expr> {
        let value = self.value(expression)?;
        self.expect(value.ty.is_scalar(), &value, "a number or a pointer")?;
        Ok(value)
    }

    pub(super) fn expect(&self, holds: bool, found: &Expr, wanted: &str) -> Result<()> {
        if holds { Ok(()) } else { self.fail(found.at, format!("expected {wanted}, found `{}`", found.ty)) }
    }

    /// The value of an expression: an lvalue is read, and an array or a function gives a pointer.
    pub(super) fn read(&self, expr: Expr) -> Result<Expr> {
        let (ty, at) = (expr.ty.clone(), expr.at);
        match &*ty.kind {
            Kind::Array(element, _) => Ok(Expr::new(ExprKind::Decay(expr.into()), element.pointer(), at)),
            Kind::Function(_) => self.address(expr, at),
            Kind::Opaque { name, .. } => self.unsupported(at, name),
            _ if !expr.is_lvalue() && !matches!(expr.kind, ExprKind::Member(..)) => Ok(expr),
            Kind::Void => self.convert(self.address(expr, at)?, &ty),
            _ => {
                self.fixed_size(&ty, at)?;
                Ok(Expr::new(ExprKind::Load(expr.into()), ty.unqualified(), at))
            }
        }
    }

    pub(super) fn address(&self, expr: Expr, at: At) -> Result<Expr> {
        let ty = expr.ty.pointer();
        match expr.kind {
            ExprKind::Deref(pointer) => Ok(*pointer),
            ExprKind::Member(_, field) if field.shift.is_some() => {
                self.fail(at, "a bit-field has no address")
            }
            _ if expr.is_lvalue() || expr.ty.signature().is_some() => {
                Ok(Expr::new(ExprKind::Address(expr.into()), ty, at))
            }
            _ => self.fail(at, "this value has no address"),
        }
    }

    pub(super) fn dereference(&self, pointer: Expr, at: At) -> Result<Expr> {
        let Some(ty) = pointer.ty.pointee().cloned() else {
            return self.fail(pointer.at, format!("expected a pointer, found `{}`", pointer.ty));
        };
        Ok(match pointer.kind {
            ExprKind::Address(place) => *place,
            _ => Expr::new(ExprKind::Deref(pointer.into()), ty, at),
        })
    }

    pub(super) fn promote(&self, value: Expr) -> Result<Expr> {
        let ty = self.machine.promoted(&value.ty);
        self.convert(value, &ty)
    }

    /// Converts as an assignment does, or as gcc does after a warning.
    pub(super) fn convert(&self, mut value: Expr, to: &Type) -> Result<Expr> {
        let at = value.at;
        let allowed = match (&*value.ty.kind, &*to.kind) {
            (_, Kind::Opaque { name, .. }) => return self.unsupported(at, name),
            (Kind::Int(a), Kind::Int(b)) if a == b => return Ok(value),
            (Kind::Float(a), Kind::Float(b)) if a == b => return Ok(value),
            (Kind::Void, Kind::Void) => return Ok(value),
            (Kind::Record(_), Kind::Record(_)) if value.ty.links_with(to) => return Ok(value),
            (Kind::Pointer(_), Kind::Pointer(_)) if matches!(value.kind, ExprKind::Convert(_)) => {
                value.ty = to.unqualified();
                return Ok(value);
            }
            (Kind::Pointer(_), Kind::Float(_)) | (Kind::Float(_), Kind::Pointer(_)) => false,
            _ => to.is_void() || (value.ty.is_scalar() && to.is_scalar()),
        };
        if !allowed {
            return self.fail(at, format!("`{}` cannot be converted to `{to}`", value.ty));
        }
        Ok(constants::folded(ExprKind::Convert(value.into()), to.unqualified(), at))
    }

    pub(super) fn cast(&mut self, value: Expr, to: &Type, at: At) -> Result<Expr> {
        let is_union = to.record().is_some_and(|record| record.is_union);
        if is_union && to.fields().iter().any(|field| field.ty.is_compatible(&value.ty)) {
            let object = self.unnamed_object(to.clone(), vec![Part { offset: 0, shift: None, value }], at)?;
            return self.read(object);
        }
        self.convert(value, to)
    }
}
