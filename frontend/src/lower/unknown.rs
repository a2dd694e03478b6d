//! Code with no body, and the values that come from outside the program.

use super::calls::Call;
use super::values::{Slot, Value};
use super::{Lowerer, Result};
use crate::ir::{InputKind, Stmt};
use crate::typed::{At, Expr, RoutineId, Type};

impl<'m> Lowerer<'m> {
    /// Any value of a type.
    pub(super) fn any(&mut self, kind: InputKind, source: &str, ty: &Type, at: At) -> Result<Value> {
        if !ty.is_arithmetic() {
            return self.refuse(at, "a pointer or a record from outside the program");
        }
        let slot = self.slot("", ty);
        let input = self.new_input(kind, source.to_owned(), ty, at);
        self.frame.graph.emit(Stmt::Input(slot.key(), input));
        Ok(self.held(slot))
    }

    /// What a read gives of a pointer or a record that is volatile, and that holds `stored`.
    pub(super) fn volatile(&mut self, _stored: Value, place: &Expr) -> Result<Value> {
        self.refuse(place.at, "a volatile pointer or record")
    }

    pub(super) fn call_unknown(&mut self, routine: Option<RoutineId>, call: Call<'m>) -> Result<Value> {
        let routine = routine.map(|routine| &self.module.routines[routine.0]);
        let (whole, name) = (call.whole, routine.map_or("a function from outside", |routine| &routine.name));
        if call.arguments.iter().any(|(_, ty)| !ty.is_arithmetic()) {
            return self.refuse(whole.at, "passing a pointer to a function with no body");
        }
        self.assume(format!("{name} has no body: it may return any value"));
        for &global in &self.reach.undefined {
            let declared = &self.module.globals[global.0];
            let value = self.any(InputKind::External, &declared.name, &declared.ty, whole.at)?;
            match self.globals[&global].slots[..] {
                [(_, slot @ Slot::Number(_))] => self.give(slot, value),
                _ => return self.refuse(declared.at, "an undefined variable in memory"),
            }
        }
        if routine.is_some_and(|routine| routine.never_returns) {
            self.frame.graph.halt();
        }
        if call.is_used { self.any(InputKind::Result, name, &whole.ty, whole.at) } else { Ok(Value::Void) }
    }
}
