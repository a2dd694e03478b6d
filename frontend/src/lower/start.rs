//! The static objects, and the function that initializes the globals and calls the entry function.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::calls::Call;
use super::homes::{Home, Plan};
use super::locations::Location;
use super::values::{Value, range};
use super::{Lowerer, Result, Term};
use crate::ir::{InputKind, StaticObject, VarId};
use crate::typed::{Body, Definition, Expr, ExprKind, Global, GlobalId, Length, Part, RoutineId, Variable};

/// The numbers of the static objects: functions, then constants, then the rest.
#[derive(Default)]
pub struct Objects {
    pub functions: FxHashMap<RoutineId, i128>,
    /// Stands for every function that the program does not declare, if a pointer can lead to one.
    pub foreign_function: Option<i128>,
    pub last_function: i128,
    pub last_constant: i128,
    pub last_static: i128,
}

fn is_constant(global: &Global) -> bool {
    global.is_literal || global.ty.innermost().is_const
}

impl<'m> Lowerer<'m> {
    fn static_object(&mut self, name: &str, size: u64, bytes: Vec<u8>, read_only: bool) -> i128 {
        self.program.objects.push(StaticObject { name: name.to_owned(), size, bytes, read_only });
        self.program.objects.len() as i128
    }

    /// Gives each global that is reached its variables and its object.
    pub(super) fn place_globals(&mut self) -> Result<()> {
        let (module, reach) = (self.module, self.reach);
        for &routine in &reach.addressed {
            let number = self.static_object(&module.routines[routine.0].name, 0, Vec::new(), true);
            self.objects.functions.insert(routine, number);
        }
        self.objects.last_function = self.program.objects.len() as i128;
        for constants in [true, false] {
            for &id in reach.globals.iter().filter(|id| is_constant(&module.globals[id.0]) == constants) {
                self.place_global(id)?;
            }
            self.objects.last_static = self.program.objects.len() as i128;
            if constants {
                self.objects.last_constant = self.objects.last_static;
            }
        }
        Ok(())
    }

    fn place_global(&mut self, id: GlobalId) -> Result<()> {
        let (global, variable) = (&self.module.globals[id.0], Variable::Global(id));
        let plan = Plan::new(&global.ty, self.reach.statics.exposed.contains(&variable));
        let mut object = None;
        if plan.needs_object {
            let bytes =
                if let Definition::Bytes(bytes) = &global.definition { bytes.clone() } else { Vec::new() };
            let read_only = is_constant(global) && !matches!(global.definition, Definition::Missing);
            object =
                Some(self.static_object(&global.name, self.global_size(global)?, bytes, read_only).into());
        }
        let is_initialized = is_constant(global) || !self.reach.may_be_unset(&self.reach.statics, variable);
        let home = Home { object, slots: self.slots(&global.name, &plan), is_initialized };
        self.globals.insert(id, home.into());
        Ok(())
    }

    fn global_size(&self, global: &Global) -> Result<u64> {
        let machine = &self.module.machine;
        let size = match (&global.definition, global.ty.array()) {
            (Definition::Zero, Some((element, Length::Unknown))) => machine.size_of(element),
            _ => machine.size_of(&global.ty),
        };
        let Some(size) = size else {
            let error = self.module.error(global.at, format!("the size of `{}` is not known", global.name));
            return Err(error.note("give the file that defines it, or declare it with its size"));
        };
        // The initializer of a flexible array member makes the object longer than its type.
        let Definition::Parts(parts) = &global.definition else { return Ok(size) };
        Ok(parts
            .last()
            .map_or(size, |last| size.max(last.offset + u64::from(self.bytes(&last.value.ty, last.shift)))))
    }

    pub(super) fn start(
        &mut self,
        entry: RoutineId,
        body: &'m Body,
        call: &'m Expr,
    ) -> Result<(Vec<VarId>, Vec<VarId>)> {
        for id in &self.reach.globals {
            self.initialize_global(&self.module.globals[id.0], self.globals[id].clone())?;
        }
        let mut arguments = Vec::new();
        for (index, parameter) in body.locals[..body.parameters].iter().enumerate() {
            let is_used = self.reach.locals[&entry].mentioned.contains(&crate::typed::LocalId(index));
            let value = match parameter.ty.pointee() {
                Some(_) if !is_used => Value::zero(&parameter.ty),
                _ => self.any(InputKind::Parameter, &parameter.name, &parameter.ty, parameter.at)?,
            };
            arguments.push((value, parameter.ty.clone()));
        }
        let is_used = body.result.integer().is_some() && &*self.module.routines[entry.0].name == "main";
        let result = self.invoke(entry, Call { whole: call, arguments, is_used })?;
        let int = &self.module.machine.int;
        let status = self.slot("", int);
        self.give(
            status,
            Value::Number(if is_used { result.into_number().wrap(range(int)) } else { 0.into() }),
        );
        Ok((Vec::new(), vec![status.key()]))
    }

    fn initialize_global(&mut self, global: &'m Global, home: Rc<Home>) -> Result<()> {
        let parts: &[Part] = match &global.definition {
            Definition::Parts(parts) => parts,
            Definition::Missing => {
                let value = self.any(InputKind::External, &global.name, &global.ty, global.at)?;
                self.write(&Location::within(&home, 0, None, 0.into()), &global.ty, value, global.at);
                return Ok(());
            }
            _ => &[],
        };
        for &(bit, slot) in &home.slots {
            if parts
                .binary_search_by_key(&bit, |part| 8 * part.offset + u64::from(part.shift.unwrap_or(0)))
                .is_err()
            {
                slot.variables().iter().for_each(|&var| self.assign(var, 0.into()));
            }
        }
        let object = home.object.as_ref().and_then(Term::constant).map(|number| number as usize - 1);
        for part in parts {
            match (object.filter(|_| home.slot(part.offset.into(), part.shift).is_none()), &part.value.kind) {
                (Some(object), ExprKind::Int(number) | ExprKind::Float(number)) => {
                    self.preset(object, part, *number)
                }
                (object, _) => {
                    let value = self.value(&part.value)?;
                    object.into_iter().for_each(|object| self.program.objects[object].read_only = false);
                    let location = Location::within(&home, part.offset, part.shift, 0.into());
                    self.write(&location, &part.value.ty, value, part.value.at);
                }
            }
        }
        Ok(())
    }

    /// Puts a number in the bytes that an object starts with.
    fn preset(&mut self, object: usize, part: &Part, number: i128) {
        let (start, count) = (part.offset as usize, usize::from(self.bytes(&part.value.ty, part.shift)));
        let bits =
            part.shift.map_or(number, |shift| (number & ((1 << range(&part.value.ty).bits) - 1)) << shift);
        let bytes = &mut self.program.objects[object].bytes;
        if bits != 0 {
            bytes.resize(bytes.len().max(start + count), 0);
            bytes[start..start + count]
                .iter_mut()
                .zip(bits.to_le_bytes())
                .for_each(|(byte, part)| *byte |= part);
        }
    }
}
