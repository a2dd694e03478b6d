//! What the entry function can reach, and how that code uses each variable.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Result;
use super::callees::{Callee, classify, hooks_streams};
use super::functions::may_return_nothing;
use super::homes::Plan;
use crate::typed::{
    Body, Definition, Expr, ExprKind as E, GlobalId, Kind, LocalId, Module, Part, RoutineId, Stmt, Type,
    Variable,
};

#[derive(Default)]
pub struct Usage {
    /// The variables that must be in memory whole: their address is taken, or they are copied.
    pub exposed: FxHashSet<Variable>,
    /// Those into which a pointer may point.
    pub pointed: FxHashSet<Variable>,
    /// Those into which a record is copied, unset bytes and all.
    pub copied: FxHashSet<Variable>,
    /// The locals that cannot be read before their initializer has run.
    pub initialized: FxHashSet<LocalId>,
    pub mentioned: FxHashSet<LocalId>,
}

#[derive(Default)]
pub struct Reach<'m> {
    callees: FxHashMap<RoutineId, Callee<'m>>,
    /// The functions whose address is taken.
    pub addressed: BTreeSet<RoutineId>,
    pub may_return_nothing: FxHashSet<RoutineId>,
    pub globals: BTreeSet<GlobalId>,
    /// The globals that are declared but not defined.
    pub undefined: Vec<GlobalId>,
    /// Whether a library's client calls the entry function, and the globals that it may find changed.
    pub has_clients: bool,
    pub changing: Vec<GlobalId>,
    /// The globals that some file declares with a type that they do not have.
    pub punned: FxHashSet<GlobalId>,
    pub statics: Usage,
    pub locals: FxHashMap<RoutineId, Usage>,
    /// Whether any object may be allocated.
    pub allocates: bool,
    /// Whether bytes may be copied through a pointer.
    pub copies: bool,
    /// Whether a constant local is in memory, and whether a pointer to a constant is ever cast to write it.
    pub protects: bool,
    pub drops_const: bool,
    /// Whether the program may see an address as an integer.
    pub shows_addresses: bool,
    pub reads_errno: bool,
    /// Whether the entry function is a `main` that takes `argc` and `argv`.
    pub has_vectors: bool,
    pub calls_unknown: bool,
    /// Whether it may install a signal's handler, or give a stream memory or functions of its own.
    pub hooks_streams: bool,
    /// Whether any object may escape to unknown code.
    pub shares_memory: bool,
    /// Whether pointers may come from outside, or go there in memory. Then any function may escape.
    pub is_open: bool,
    /// The functions that unknown code may come to call.
    pub callbacks: BTreeSet<RoutineId>,
}

impl<'m> Reach<'m> {
    pub fn new(module: &'m Module, entry: RoutineId, changing: Option<&FxHashSet<GlobalId>>) -> Result<Self> {
        let (reach, usage, pending, declarations, calls_indirectly, makes_pointers) = Default::default();
        let mut walk = Walk { module, reach, usage, pending, declarations, calls_indirectly, makes_pointers };
        walk.routine(entry)?;
        walk.drain()?;
        walk.entry(entry)?;
        walk.drain()?;
        walk.reach.has_clients = changing.is_some();
        walk.reach.changing = walk
            .reach
            .globals
            .iter()
            .copied()
            .filter(|id| changing.is_some_and(|all| all.contains(id)))
            .collect();
        Ok(walk.finish())
    }

    pub fn callee(&self, routine: RoutineId) -> Callee<'m> {
        self.callees[&routine]
    }

    pub fn reaches(&self, routine: RoutineId) -> bool {
        self.callees.contains_key(&routine)
    }

    /// Whether a copy may put unset bytes into a variable.
    pub fn may_be_unset(&self, usage: &Usage, variable: Variable) -> bool {
        self.allocates
            && (usage.copied.contains(&variable) || (self.copies && usage.pointed.contains(&variable)))
    }

    /// Whether a copy may put unset bytes into some static object.
    pub fn unsets_statics(&self) -> bool {
        self.allocates && (self.copies || !self.statics.copied.is_empty())
    }
}

enum Pending<'m> {
    Body(RoutineId, &'m Body),
    Parts(&'m [Part]),
}

struct Walk<'m> {
    module: &'m Module,
    reach: Reach<'m>,
    /// Of the locals of the current function.
    usage: Usage,
    pending: Vec<Pending<'m>>,
    /// The types that each global has been seen with.
    declarations: FxHashSet<(GlobalId, *const Kind, bool)>,
    calls_indirectly: bool,
    /// Whether an integer that is not constant becomes a pointer.
    makes_pointers: bool,
}

impl<'m> Walk<'m> {
    fn drain(&mut self) -> Result<()> {
        while let Some(next) = self.pending.pop() {
            match next {
                Pending::Body(routine, body) => self.body(routine, body)?,
                Pending::Parts(parts) => parts.iter().try_for_each(|part| self.expr(&part.value))?,
            }
        }
        Ok(())
    }

    /// Notes what the arguments of the entry function need.
    fn entry(&mut self, entry: RoutineId) -> Result<()> {
        let Callee::Body(_, body) = self.reach.callee(entry) else { return Ok(()) };
        let parameters = &body.locals[..body.parameters];
        let is_vector = |ty: &Type| ty.pointee().and_then(Type::pointee).is_some();
        let model = self.module.model(crate::library::ARGUMENTS);
        self.reach.has_vectors = model.is_some()
            && &*self.module.routines[entry.0].name == "main"
            && matches!(parameters, [count, rest @ ..] if count.ty.integer().is_some() && rest.len() <= 2 && rest.iter().all(|it| is_vector(&it.ty)));
        let mentioned = &self.reach.locals[&entry].mentioned;
        let is_made = |index: usize| {
            parameters[index].ty.record().is_some()
                || (parameters[index].ty.pointee().is_some() && mentioned.contains(&LocalId(index)))
        };
        match model.filter(|_| self.reach.has_vectors) {
            _ if !(0..parameters.len()).any(is_made) => {}
            Some(model) => self.routine(model)?,
            None => self.reach.is_open = true,
        }
        Ok(())
    }

    /// Draws the conclusions that need the whole program.
    fn finish(self) -> Reach<'m> {
        let Self { module, mut reach, .. } = self;
        for &id in &reach.globals {
            let (global, variable) = (&module.globals[id.0], Variable::Global(id));
            let is_missing = matches!(global.definition, Definition::Missing);
            if is_missing || reach.changing.binary_search(&id).is_ok() {
                reach.undefined.extend(is_missing.then_some(id));
                reach.statics.exposed.extend((!global.ty.is_scalar()).then_some(variable));
                reach.shares_memory |= reach.statics.exposed.contains(&variable);
                reach.is_open |= holds_pointers(&global.ty);
            }
        }
        let takes_pointers = |routine: &RoutineId| match reach.callees[routine] {
            Callee::Body(_, body) => body.locals[..body.parameters]
                .iter()
                .map(|it| &it.ty)
                .chain([&body.result])
                .any(holds_pointers),
            _ => true,
        };
        reach.is_open |=
            (reach.calls_unknown && reach.shows_addresses) || reach.callbacks.iter().any(takes_pointers);
        reach.calls_unknown |= reach.is_open && self.calls_indirectly;
        if reach.is_open && reach.calls_unknown {
            reach.callbacks = reach.addressed.clone();
        }
        let is_users =
            |routine: &RoutineId| matches!(reach.callees[routine], Callee::Body(own, _) if own == *routine);
        reach.callbacks.retain(is_users);
        reach.shares_memory |= reach.is_open;
        reach.allocates |= reach.is_open;
        // A pointer that is made up reaches all of its object, and not only an array in it.
        if reach.shares_memory || (self.makes_pointers && reach.shows_addresses) {
            for usage in reach.locals.values_mut().chain([&mut reach.statics]) {
                usage.exposed.extend(&usage.pointed);
            }
        }
        reach
    }

    fn routine(&mut self, routine: RoutineId) -> Result<()> {
        if self.reach.reaches(routine) {
            return Ok(());
        }
        let callee = classify(self.module, routine)?;
        self.reach.callees.insert(routine, callee);
        match callee {
            Callee::Body(model, _) | Callee::Intrinsic(model) if model != routine => {
                return self.routine(model);
            }
            Callee::Body(routine, body) => self.pending.push(Pending::Body(routine, body)),
            Callee::Unknown => {
                self.reach.calls_unknown = true;
                self.reach.hooks_streams |= hooks_streams(&self.module.routines[routine.0].name);
            }
            Callee::Intrinsic(routine) => {
                let name = &*self.module.routines[routine.0].name;
                self.reach.reads_errno |= name == "__errno_location";
                self.reach.allocates |= name == "alloca" || name.starts_with("__model_allocate");
                self.reach.copies |= matches!(name, "__model_copy" | "__model_move");
                return super::formats::helpers(name)
                    .iter()
                    .filter_map(|name| self.module.model(name))
                    .try_for_each(|it| self.routine(it));
            }
            _ => {}
        }
        Ok(())
    }

    /// Notes what an argument gives away to a function with no body.
    fn give_away(&mut self, argument: &Expr) {
        match &argument.kind {
            _ if argument.ty.is_arithmetic() => {}
            E::Convert(inner) => self.give_away(inner),
            E::Address(place) | E::Decay(place) => match root(place).0.kind {
                E::Routine(routine) => {
                    self.reach.callbacks.insert(self.module.resolved(routine));
                    self.reach.shares_memory = true;
                }
                E::Variable(Variable::Global(global)) if self.module.globals[global.0].is_literal => {}
                E::Variable(_) if !holds_pointers(&root(place).0.ty) => self.reach.shares_memory = true,
                _ => self.reach.is_open = true,
            },
            _ => self.reach.is_open = true,
        }
    }

    fn conversion(&mut self, from: &Expr, to: &Type) {
        let is_const = |ty: &Type| ty.pointee().is_some_and(|to| to.innermost().is_const);
        self.reach.drops_const |= is_const(&from.ty) && !is_const(to) && to.is_scalar() && !to.is_bool();
        let is_offset = matches!(&from.kind, E::Address(place) | E::Decay(place)
            if matches!(&root(place).0.kind, E::Deref(base) if matches!(&base.kind, E::Convert(zero) if zero.as_int().is_some())));
        self.reach.shows_addresses |=
            from.ty.pointee().is_some() && to.integer().is_some() && !to.is_bool() && !is_offset;
        self.makes_pointers |=
            from.ty.integer().is_some() && to.pointee().is_some() && from.as_int().is_none();
    }

    fn body(&mut self, routine: RoutineId, body: &'m Body) -> Result<()> {
        self.statements(&body.block.statements)?;
        body.block.early.iter().for_each(|local| _ = self.usage.initialized.remove(local));
        let mut usage = std::mem::take(&mut self.usage);
        for (index, local) in body.locals.iter().enumerate() {
            let variable = Variable::Local(LocalId(index));
            if index < body.parameters && !local.ty.is_scalar() {
                usage.exposed.insert(variable);
            }
            self.reach.protects |= local.ty.innermost().is_const && usage.pointed.contains(&variable);
            self.reach.allocates |= Plan::new(&local.ty, usage.exposed.contains(&variable)).needs_object;
        }
        self.reach.allocates |= body.variadic;
        self.reach.locals.insert(routine, usage);
        if &*self.module.routines[routine.0].name != "main" && may_return_nothing(self.module, body) {
            self.reach.may_return_nothing.insert(routine);
        }
        Ok(())
    }

    fn statements(&mut self, statements: &'m [Stmt]) -> Result<()> {
        statements.iter().try_for_each(|statement| match statement {
            Stmt::Expr(expr) | Stmt::Return(Some(expr)) => self.expr(expr),
            Stmt::Declare(local, Some(parts)) => self.parts(*local, parts),
            Stmt::Declare(_, None) | Stmt::Label(..) | Stmt::Goto(_) | Stmt::Return(None) => Ok(()),
            Stmt::Block(block) => self.block(block),
            Stmt::If(condition, yes, no) => {
                self.expr(condition).and_then(|()| self.statements(yes)).and_then(|()| self.statements(no))
            }
            Stmt::Switch(switch) => self.expr(&switch.value).and_then(|()| self.statements(&switch.body)),
            Stmt::Loop(each) => {
                each.invariants
                    .iter()
                    .chain(&each.condition)
                    .chain(&each.step)
                    .try_for_each(|expr| self.expr(expr))?;
                self.statements(&each.body)
            }
        })
    }

    fn block(&mut self, block: &'m crate::typed::Block) -> Result<()> {
        self.statements(&block.statements)?;
        block.early.iter().for_each(|local| _ = self.usage.initialized.remove(local));
        Ok(())
    }

    fn parts(&mut self, local: LocalId, parts: &'m [Part]) -> Result<()> {
        parts.iter().try_for_each(|part| self.expr(&part.value))?;
        if parts.iter().any(|part| !part.value.ty.is_scalar()) {
            self.usage.exposed.insert(Variable::Local(local));
        } else if !self.usage.mentioned.contains(&local) {
            self.usage.initialized.insert(local);
        }
        Ok(())
    }

    fn usage(&mut self, variable: Variable) -> &mut Usage {
        if let Variable::Local(_) = variable { &mut self.usage } else { &mut self.reach.statics }
    }

    /// Notes that an lvalue is used as a whole, and returns the variable that it is part of.
    fn expose(&mut self, place: &Expr) -> Option<Variable> {
        let (root, in_array) = root(place);
        let variable = match root.kind {
            E::Variable(variable) => variable,
            E::Literal(local, _) => Variable::Local(local),
            _ => return None,
        };
        // A pointer into an array reaches nothing else, so the scalars beside the array can stay slots.
        if !in_array {
            self.usage(variable).exposed.insert(variable);
        }
        Some(variable)
    }

    fn expr(&mut self, expr: &'m Expr) -> Result<()> {
        self.reach.allocates |= expr.ty.record().is_some() && !expr.is_lvalue();
        match &expr.kind {
            E::Variable(Variable::Local(local)) => _ = self.usage.mentioned.insert(*local),
            E::Variable(Variable::Global(global)) => self.global(*global, expr)?,
            E::Routine(routine) => self.addressed(self.module.resolved(*routine), expr)?,
            E::Literal(local, parts) => return self.parts(*local, parts),
            E::Block(block) => return self.block(block),
            E::Call(callee, arguments) => {
                if let Some(routine) = callee.as_routine() {
                    self.routine(routine)?;
                    let callee = self.reach.callee(routine);
                    self.reach.is_open |=
                        matches!(callee, Callee::Unknown | Callee::Any) && holds_pointers(&expr.ty);
                    if let Callee::Unknown = callee {
                        arguments.iter().for_each(|argument| self.give_away(argument));
                    }
                    return arguments.iter().try_for_each(|argument| self.expr(argument));
                }
                self.calls_indirectly = true;
            }
            E::Address(place) | E::Decay(place) => {
                if let Some(variable) = self.expose(place) {
                    let usage = self.usage(variable);
                    usage.pointed.insert(variable);
                    usage.exposed.extend(
                        (matches!(expr.kind, E::Address(_)) && place.ty.array().is_some())
                            .then_some(variable),
                    );
                }
            }
            E::Convert(from) => self.conversion(from, &expr.ty),
            E::Load(place) | E::Update { target: place, .. } if !place.ty.is_arithmetic() => {
                self.reach.is_open |= place.ty.contains(&|ty| ty.is_volatile) && holds_pointers(&place.ty);
                if !place.ty.is_scalar() {
                    self.expose(place);
                }
            }
            E::Assign(place, _) if !place.ty.is_scalar() => match self.expose(place) {
                Some(variable) => _ = self.usage(variable).copied.insert(variable),
                None => self.reach.copies = true,
            },
            _ => {}
        }
        let mut outcome = Ok(());
        expr.each_child(&mut |child| {
            outcome = std::mem::replace(&mut outcome, Ok(())).and_then(|()| self.expr(child))
        });
        outcome
    }

    fn addressed(&mut self, routine: RoutineId, mention: &Expr) -> Result<()> {
        let declared = &self.module.routines[routine.0];
        if declared.is_weak && declared.body.is_none() {
            return Err(self
                .module
                .error(mention.at, "the address of a weak function with no body is not supported"));
        }
        self.reach.addressed.insert(routine);
        self.routine(routine)?;
        self.reach.is_open |= matches!(self.reach.callee(routine), Callee::Unknown | Callee::Any);
        Ok(())
    }

    fn global(&mut self, id: GlobalId, mention: &Expr) -> Result<()> {
        let global = &self.module.globals[id.0];
        let size = |ty| self.module.machine.size_of(ty);
        let is_new =
            self.declarations.insert((id, std::rc::Rc::as_ptr(&mention.ty.kind), mention.ty.is_const));
        if is_new
            && (!mention.ty.has_layout_of(&global.ty)
                || size(&mention.ty) > size(&global.ty)
                || mention.ty.innermost().is_const != global.ty.innermost().is_const)
        {
            self.reach.punned.insert(id);
            self.reach.statics.exposed.insert(Variable::Global(id));
        }
        if self.reach.globals.insert(id) {
            match &global.definition {
                Definition::Refused(error) => return Err(error.clone()),
                Definition::Missing if global.is_weak => {
                    return Err(self
                        .module
                        .error(mention.at, "a weak variable with no definition is not supported"));
                }
                Definition::Parts(parts) => self.pending.push(Pending::Parts(parts)),
                _ => {}
            }
        }
        Ok(())
    }
}

/// The outermost lvalue that holds `place`, and whether `place` is an array or is in one.
fn root(place: &Expr) -> (&Expr, bool) {
    let (mut root, mut in_array) = (place, place.ty.array().is_some());
    while let E::Member(outer, _) | E::Index(outer, _) = &root.kind {
        (root, in_array) = (outer, in_array || outer.ty.array().is_some());
    }
    (root, in_array)
}

fn holds_pointers(ty: &Type) -> bool {
    ty.contains(&|ty| ty.pointee().is_some())
}
