//! What the unknown clients of a library pass to an entry function, and may have done before they call it.

use rustc_hash::FxHashSet;

use super::values::{Value, address};
use super::{Lowerer, Term};
use crate::ir::{InputKind, MemoryOp, Storage};
use crate::typed::{Definition, Expr, ExprKind, GlobalId, Local, Module, Symbol, Variable};

/// The defined globals that a client can write, or that some function does more with than read.
pub fn changing_globals(module: &Module) -> FxHashSet<GlobalId> {
    let mut found = FxHashSet::default();
    for symbol in module.externals.values() {
        if let Symbol::Global(id) = symbol {
            found.insert(*id);
        }
    }
    for routine in module.routines.iter().filter(|routine| !routine.is_model && routine.alias.is_none()) {
        match &routine.body {
            Some(Ok(body)) => {
                body.block
                    .statements
                    .iter()
                    .for_each(|it| it.each_expr(&mut |expr| scan(expr, false, &mut found)));
            }
            // A body that was not understood may write anything.
            Some(Err(_)) if !module.is_system(routine.at) => {
                found.extend((0..module.globals.len()).map(GlobalId))
            }
            _ => {}
        }
    }
    for global in &module.globals {
        if let Definition::Parts(parts) = &global.definition {
            parts.iter().for_each(|part| scan(&part.value, false, &mut found));
        }
    }
    let is_library = |unit: u32| module.routines.iter().any(|it| it.is_model && it.at.unit == unit);
    let library = (module.units.len() as u32).checked_sub(1).filter(|&last| is_library(last));
    found.retain(|id| {
        let global = &module.globals[id.0];
        let is_constant = global.is_literal || global.ty.innermost().is_const;
        let is_users = Some(global.at.unit) != library && !module.is_system(global.at);
        is_users && !is_constant && !matches!(global.definition, Definition::Missing)
    });
    found
}

fn scan(expr: &Expr, is_read: bool, found: &mut FxHashSet<GlobalId>) {
    match &expr.kind {
        ExprKind::Variable(Variable::Global(id)) if !is_read => _ = found.insert(*id),
        ExprKind::Load(place) => scan(place, true, found),
        ExprKind::Member(record, _) => scan(record, is_read, found),
        ExprKind::Index(array, index) => {
            scan(array, is_read, found);
            scan(index, false, found);
        }
        _ => expr.each_child(&mut |child| scan(child, false, found)),
    }
}

impl Lowerer<'_> {
    /// Gives any values to the globals that earlier calls may have changed.
    pub(super) fn forget_earlier_calls(&mut self) {
        self.assume(
            "a library's global starts with any value, unless it is constant, or static and only read"
                .to_owned(),
        );
        for &id in &self.reach.changing {
            let (global, home) = (&self.module.globals[id.0], self.globals[&id].clone());
            // What it points to at first is among what it may point to later.
            home.slots.iter().for_each(|&(_, slot)| self.escape(&self.held(slot), &global.ty, global.at));
            if let Some(object) = home.object.as_ref().and_then(Term::constant) {
                for pointer in self.program.objects[object as usize - 1].pointers.clone() {
                    let object = Term::from(pointer.value.object);
                    self.escape(&Value::pointer(object, 0.into(), 0.into(), 0.into()), &global.ty, global.at);
                }
            }
        }
        for &id in &self.reach.changing {
            self.make_up_global(id, self.module.globals[id.0].at);
        }
    }

    /// A new array of any positive length and any contents. `None` for a parameter that leads to no data.
    pub(super) fn client_array(&mut self, Local { name, ty, at }: &Local) -> Option<Value> {
        let element = ty.pointee().filter(|to| to.signature().is_none() && !to.is_variable())?;
        let size = if element.is_void() { 1 } else { self.module.machine.size_of(element)? };
        self.assume(
            "a pointer argument leads to a heap array of its own, of one or more elements with any values; \
             an array of char ends in a zero"
                .to_owned(),
        );
        let bytes = self.positive_count(&format!("the length of {name}"), *at).times(Term::of(size.max(1)));
        let limit = Term::of(self.module.machine.max_size());
        self.frame.graph.assume(bytes.compare(crate::ir::Comparison::Le, &limit));
        let (bytes, variable) = (bytes.within(1, limit.bounds().1), self.object_variable(name));
        self.allocate(variable, bytes.clone(), name, *at, Storage::Heap);
        let object = self.term(variable);
        self.scramble(
            &object,
            &0.into(),
            bytes.clone(),
            (InputKind::Parameter, &format!("a byte at {name}")),
            *at,
        );
        if element.unqualified().is_compatible(&self.module.machine.char()) {
            let to = address(&object, &bytes.clone().minus(1.into()));
            self.frame.graph.memory(MemoryOp::Store { value: Term::from(0).expr, to, size: 1 });
        }
        let pointer = Value::pointer(object, 0.into(), 0.into(), bytes);
        self.escape(&pointer, ty, *at);
        Some(pointer)
    }
}
