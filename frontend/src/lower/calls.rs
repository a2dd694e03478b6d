//! Calls: direct, through a pointer, and of the functions that have a fixed meaning.

use std::rc::Rc;

use super::locations::Location;
use super::reach::Callee;
use super::values::{Holder, Value};
use super::{Lowerer, Result, Site, Term};
use crate::ir::{CheckKind, Comparison, Cond, FunctionId, InputKind, IntType, Pointer, Stmt};
use crate::typed::{ARGUMENT_SLOT, Body, Effects, Expr, Kind, RoutineId, Type};

/// A call whose arguments have been evaluated.
#[derive(Clone)]
pub struct Call<'m> {
    /// Its type is the result that the caller expects.
    pub whole: &'m Expr,
    pub arguments: Vec<(Value, Type)>,
    pub is_used: bool,
}

impl<'m> Lowerer<'m> {
    pub(super) fn call(
        &mut self,
        whole: &'m Expr,
        callee: &'m Expr,
        arguments: &'m [Expr],
        is_used: bool,
    ) -> Result<Value> {
        let is_used = is_used && !whole.ty.is_void();
        let Some(routine) = callee.as_routine() else {
            let effects = arguments.iter().map(|argument| argument.effects).max().unwrap_or(Effects::None);
            let pointer = self.value_before(callee, effects)?.into_pointer();
            let call = Call { whole, arguments: self.arguments(arguments)?, is_used };
            return self.call_through(&pointer, &callee.ty, &call);
        };
        match (self.reach.callee(routine), arguments) {
            (Callee::Assert, [condition]) if condition.ty.is_scalar() => self.assertion(whole, condition)?,
            (Callee::Assume, [condition]) if condition.ty.is_scalar() => {
                let (yes, no) = (self.frame.graph.node(), self.frame.graph.node());
                self.branch(condition, yes, no)?;
                self.frame.graph.resume(yes);
            }
            _ => {
                let call = Call { whole, arguments: self.arguments(arguments)?, is_used };
                return self.invoke(routine, call);
            }
        }
        self.no_result(whole, is_used)
    }

    /// As gcc does on x86, evaluates the last argument first.
    fn arguments(&mut self, arguments: &'m [Expr]) -> Result<Vec<(Value, Type)>> {
        let before = arguments
            .iter()
            .scan(Effects::None, |most, it| Some(std::mem::replace(most, it.effects.max(*most))));
        let pairs: Vec<_> = arguments.iter().zip(before).collect();
        let values =
            pairs.into_iter().rev().map(|(it, effects)| Ok((self.value_before(it, effects)?, it.ty.clone())));
        let mut values = values.collect::<Result<Vec<_>>>()?;
        values.reverse();
        Ok(values)
    }

    /// What a call gives if its callee has no result to speak of.
    pub(super) fn no_result(&mut self, whole: &Expr, is_used: bool) -> Result<Value> {
        let holder = if is_used { self.holder(&whole.ty, whole.at) } else { Holder::Nothing };
        if let Holder::Slot(slot) = holder {
            self.indeterminate(slot, &whole.ty, whole.at, Some(&self.show(whole)));
        }
        Ok(self.holding(&holder))
    }

    pub(super) fn invoke(&mut self, routine: RoutineId, call: Call<'m>) -> Result<Value> {
        let (whole, name) = (call.whole, &*self.module.routines[routine.0].name);
        match self.reach.callee(routine) {
            Callee::Body(routine, body) => return self.enter(routine, body, call),
            Callee::Unknown => return self.call_unknown(Some(routine), call),
            Callee::Any if call.is_used => return self.any(InputKind::Result, name, &whole.ty, whole.at),
            Callee::Any => {}
            Callee::Exit => self.frame.graph.halt(),
            Callee::Fail => {
                self.check(CheckKind::Assertion, whole, Cond::Const(false), |_| format!("`{name}` is called"))
            }
            Callee::Refused(why) => return self.refuse(whole.at, &format!("`{name}` ({why})")),
            Callee::Assert | Callee::Assume => {
                return self.refuse(whole.at, &format!("this use of `{name}`"));
            }
        }
        self.no_result(whole, call.is_used)
    }

    /// Fails a call whose arguments or result are not those of its callee.
    pub(super) fn mismatch(&mut self, call: &Call) -> Result<Value> {
        self.check(CheckKind::InvalidPointer, call.whole, Cond::Const(false), wrong_type);
        self.no_result(call.whole, call.is_used)
    }

    /// Whether a value passed as one type can be received as the other, as it may without a prototype.
    fn passes_as(&self, given: &Type, wanted: &Type) -> bool {
        let machine = &self.module.machine;
        let size = |ty| machine.size_of(&machine.promoted_argument(ty));
        let class = |ty: &Type| (ty.float().is_some(), ty.record().is_some(), ty.is_void());
        size(given) == size(wanted) && class(given) == class(wanted)
    }

    fn enter(&mut self, routine: RoutineId, body: &'m Body, mut call: Call<'m>) -> Result<Value> {
        let (whole, declared) = (call.whole, &body.locals[..body.parameters]);
        let fits = call.arguments.len() >= declared.len()
            && call
                .arguments
                .iter()
                .zip(declared)
                .all(|((_, given), wanted)| self.passes_as(given, &wanted.ty));
        let narrows = matches!((&*body.result.kind, &*whole.ty.kind), (Kind::Int(_), Kind::Int(to)) if to.range.bits <= 32);
        if !fits || (call.is_used && !narrows && !self.passes_as(&body.result, &whole.ty)) {
            return self.mismatch(&call);
        }
        let rest = call.arguments.split_off(declared.len());
        let mut arguments = Vec::new();
        for ((value, given), wanted) in call.arguments.into_iter().zip(declared) {
            arguments.extend(self.convert(value, &given, &wanted.ty, whole)?.into_terms());
        }
        if body.variadic {
            arguments.extend(self.pack(rest, whole).into_terms());
        }
        let (holder, mut results) = (self.holder(&body.result, whole.at), Vec::new());
        match &holder {
            Holder::Object(object) => arguments.push(object.clone()),
            Holder::Slot(slot) => results.extend(slot.variables()),
            Holder::Nothing => {}
        }
        let flag = self.reach.may_return_nothing.contains(&routine).then(|| self.temporary(IntType::BOOL));
        results.extend(flag);
        let (callee, arguments) =
            (self.instance(routine, body, whole), arguments.into_iter().map(|term| term.expr).collect());
        self.frame.graph.emit(Stmt::Call { callee, arguments, results });
        if !call.is_used {
            return Ok(Value::Void);
        }
        if let Some(flag) = flag {
            let cond = self.term(flag).is(Comparison::Eq, 1);
            self.check(CheckKind::Uninitialized, whole, cond, |text| format!("`{text}` returns no value"));
        }
        self.convert(self.holding(&holder), &body.result, &whole.ty, whole)
    }

    /// The IR function for a call. A model of the C library has one for each call in the user's code.
    fn instance(&mut self, routine: RoutineId, body: &'m Body, whole: &Expr) -> FunctionId {
        let definition = &self.module.routines[routine.0];
        let site = definition.is_model.then(|| {
            self.frame.site.clone().unwrap_or_else(|| {
                let (callee, caller) = (definition.name.to_string(), self.frame.name.clone());
                Rc::new(Site {
                    place: self.module.place(whole.at),
                    callee,
                    caller,
                    checks: Default::default(),
                })
            })
        });
        if let (None, Some(&known)) = (&site, self.instances.get(&routine)) {
            return known;
        }
        let place = site.as_ref().map_or_else(|| self.module.place(definition.at), |site| site.place);
        let id = self.reserve_function(&definition.name, place);
        self.instances.insert(routine, id);
        self.pending.push_back((id, routine, body, site));
        id
    }

    /// Puts variable arguments in a buffer, and returns a pointer to it.
    fn pack(&mut self, arguments: Vec<(Value, Type)>, whole: &Expr) -> Value {
        let room = |ty: &Type| self.module.machine.size_of(ty).unwrap_or(0).next_multiple_of(ARGUMENT_SLOT);
        let rooms: Vec<_> = arguments.iter().map(|(_, ty)| room(ty)).collect();
        let size = Term::of(rooms.iter().sum());
        let object = self.scratch(size.clone(), whole.at);
        let mut at = Pointer { object, offset: 0.into(), low: 0.into(), high: size };
        let start = Value::Pointer(at.clone().into());
        for ((value, ty), room) in arguments.into_iter().zip(rooms) {
            self.write(&Location::through(at.clone()), &ty, value, whole.at);
            at.offset = at.offset.plus(Term::of(room));
        }
        start
    }

    /// Branches over the functions of a fitting type whose address is taken.
    fn call_through(&mut self, pointer: &Pointer<Term>, ty: &Type, call: &Call<'m>) -> Result<Value> {
        let whole = call.whole;
        let is_set = pointer.object.is(Comparison::Ne, 0);
        self.check(CheckKind::NullDereference, whole, is_set, |text| {
            format!("`{text}` calls a null pointer")
        });
        let check = self.new_check(CheckKind::InvalidPointer, whole, wrong_type);
        let holder = if call.is_used { self.holder(&whole.ty, whole.at) } else { Holder::Nothing };
        let fits = |routine: &&RoutineId| ty.links_with(&self.module.routines[routine.0].ty.pointer());
        let number = |routine: &RoutineId| (self.objects.functions[routine], Some(*routine));
        let mut targets: Vec<_> = self.reach.addressed.iter().filter(fits).map(number).collect();
        targets.extend(self.objects.foreign_function.map(|number| (number, None)));
        targets.retain(|&(number, _)| pointer.object.is(Comparison::Eq, number) != Cond::Const(false));
        let cases: Vec<_> =
            targets.iter().map(|&(number, _)| (number, number, self.frame.graph.node())).collect();
        let (other, join) = (self.frame.graph.node(), self.frame.graph.node());
        self.frame.graph.dispatch(&pointer.object, &cases, other);
        self.frame.graph.resume(other);
        self.require(check, Cond::Const(false));
        for ((.., node), (_, routine)) in cases.into_iter().zip(targets) {
            self.frame.graph.resume(node);
            self.require(check, Cond::Const(true));
            let value = match routine {
                Some(routine) => self.invoke(routine, call.clone())?,
                None => self.call_unknown(None, call.clone())?,
            };
            self.hold(&holder, value, &whole.ty);
            self.frame.graph.jump(join);
        }
        self.frame.graph.resume(join);
        Ok(self.holding(&holder))
    }
}

fn wrong_type(text: &str) -> String {
    format!("`{text}` does not call a function of the type that it expects")
}
