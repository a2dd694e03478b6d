//! Where each C variable lives: in IR variables, in an object, or partly in both.
//!
//! A scalar whose address is never taken is a slot. So is each scalar member of a struct that is only
//! ever used member by member; its arrays and unions stay in an object.

use super::values::{OFFSET, Slot, Stability};
use super::{Lowerer, Term};
use crate::ir::{Cursor, Expr, MemoryOp, Role, Site, SiteId, Storage, VarId};
use crate::typed::{At, Length, Type, Variable};

/// A struct with more scalars than this stays in memory.
const MOST_SLOTS: usize = 256;

#[derive(Default)]
pub struct Home {
    /// The number of the object, if some of the variable is in memory.
    pub object: Option<Term>,
    /// By first bit, in increasing order.
    pub slots: Vec<(u64, Slot)>,
    /// Whether none of its bytes can be unset when it is read.
    pub is_initialized: bool,
}

impl Home {
    pub fn slot(&self, offset: i128, shift: Option<u8>) -> Option<Slot> {
        let bit = u64::try_from(8 * offset + i128::from(shift.unwrap_or(0))).ok()?;
        self.slots.binary_search_by_key(&bit, |&(bit, _)| bit).ok().map(|index| self.slots[index].1)
    }
}

/// How a variable is divided.
pub struct Plan {
    /// The first bit, the members that lead there, and the type of each slot.
    scalars: Vec<(u64, String, Type)>,
    pub needs_object: bool,
}

impl Plan {
    /// A variable is exposed if its address is taken, or it is copied whole.
    pub fn new(ty: &Type, is_exposed: bool) -> Self {
        let mut plan = Self { scalars: Vec::new(), needs_object: false };
        if is_exposed || !plan.divide(ty, 0, "") {
            return Self { scalars: Vec::new(), needs_object: true };
        }
        plan
    }

    fn divide(&mut self, ty: &Type, bit: u64, path: &str) -> bool {
        if ty.is_scalar() {
            self.scalars.push((bit, path.to_owned(), ty.clone()));
            return self.scalars.len() <= MOST_SLOTS;
        }
        if ty.record().is_none_or(|record| record.is_union) {
            self.needs_object = true;
            return true;
        }
        ty.fields().iter().all(|field| {
            let path = field.name.as_ref().map_or_else(|| path.to_owned(), |name| format!("{path}.{name}"));
            let bit = field
                .offset
                .checked_mul(8)
                .and_then(|own| bit.checked_add(own + u64::from(field.shift.unwrap_or(0))));
            // A pointer into an open array would reach the members after it.
            let is_open = matches!(field.ty.array(), Some((_, Length::Unknown | Length::Fixed(0))));
            !is_open
                && bit.is_some_and(|bit| self.divide(&field.ty.qualified(false, ty.is_volatile), bit, &path))
        })
    }
}

impl Lowerer<'_> {
    pub(super) fn slots(&mut self, name: &str, plan: &Plan) -> Vec<(u64, Slot)> {
        let mut slots = Vec::new();
        for (bit, path, ty) in &plan.scalars {
            let slot = self.slot(&if name.is_empty() { String::new() } else { format!("{name}{path}") }, ty);
            slot.variables().iter().for_each(|var| self.stability[var.index()] = Stability::Assignable);
            slots.push((*bit, slot));
        }
        slots
    }

    /// How an invariant may name `variable`, if it is an array, or a pointer that lives in IR variables.
    pub(super) fn cursor(&self, name: &str, variable: Variable) -> Option<Cursor> {
        let home = self.home(variable)?;
        let ty = match variable {
            Variable::Local(local) => &self.frame.locals[local.0].ty,
            Variable::Global(global) => &self.module.globals[global.0].ty,
        };
        let (element, object, offset) = match (ty.pointee(), &home.slots[..]) {
            (Some(element), [(_, Slot::Pointer([object, offset, ..]))]) => {
                (element, Expr::Var(*object), Some(*offset))
            }
            _ => (ty.array()?.0, home.object.as_ref()?.expr.clone(), None),
        };
        let size = self.module.machine.size_of(element).filter(|size| *size > 0);
        let element = size.map(|size| (element.unqualified().to_string(), size));
        Some(Cursor { name: name.to_owned(), object, offset, element })
    }

    /// A variable for the number of an object that is alive wherever the variable is used.
    pub(super) fn object_variable(&mut self, name: &str) -> VarId {
        let var = self.variable(format!("&{name}"), OFFSET, Role::PointerObject);
        self.stability[var.index()] = Stability::Object;
        var
    }

    pub(super) fn allocate(&mut self, object: VarId, size: Term, name: &str, at: At, storage: Storage) {
        let place = self.frame.site.as_ref().map_or_else(|| self.module.place(at), |site| site.place);
        self.program.sites.push(Site { name: name.to_owned(), place, storage, fields: Vec::new() });
        let site = SiteId(self.program.sites.len() as u32 - 1);
        self.frame.graph.memory(MemoryOp::Allocate { object, size: size.expr, site });
    }

    /// An object for an intermediate value. It lives as long as the activation.
    pub(super) fn scratch(&mut self, size: Term, at: At) -> Term {
        let object = self.object_variable(&format!("%{}", self.frame.variables.len()));
        let here = self.frame.graph.here;
        self.frame.graph.resume(self.frame.prologue);
        self.allocate(object, size, "(temporary)", at, Storage::Automatic);
        self.frame.prologue = self.frame.graph.here;
        self.frame.graph.resume(here);
        self.term(object)
    }
}
