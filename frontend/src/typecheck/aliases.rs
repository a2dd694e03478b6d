//! The attribute `alias` on functions, with which firmware gives its handlers a default.

use super::{Checker, Entity};
use crate::typed::{At, RoutineId, Symbol};

/// A function that is declared to be another name of one in the same file.
pub struct Alias {
    pub routine: RoutineId,
    pub target: String,
    pub is_weak: bool,
    pub at: At,
}

impl Checker<'_> {
    /// Defines the aliases of a file, once all of its functions are known.
    pub(super) fn define_aliases(&mut self) {
        for Alias { routine, target, is_weak, at } in std::mem::take(&mut self.aliases) {
            let target = match self.lookup(&target) {
                Some(&Entity::Symbol(Symbol::Routine(target), _)) => Some(target),
                _ => None,
            };
            let why = "an alias of anything but a function that keeps the body that this file gives it";
            let refusal = self.module.error(at, format!("{why} is not supported"));
            let routine = &mut self.module.routines[routine.0];
            let is_weak = is_weak || (routine.is_weak && routine.at.unit == at.unit);
            if routine.body.is_none() || (routine.is_replaceable && !is_weak) {
                (routine.body, routine.alias) = (Some(Err(refusal)), target);
                (routine.at, routine.is_replaceable) = (at, is_weak);
            }
        }
    }
}
