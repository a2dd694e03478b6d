//! What the entry function can reach, and how that code uses each variable.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Result;
use super::functions::may_return_nothing;
use super::homes::Plan;
use crate::typed::{
    Body, Definition, Expr, ExprKind as E, GlobalId, LocalId, Module, Part, RoutineId, Stmt, Variable,
    is_assert_failure,
};

/// What a call of a function does.
#[derive(Clone, Copy)]
pub enum Callee<'m> {
    Body(RoutineId, &'m Body),
    Assert,
    /// Fails an assertion.
    Fail,
    Assume,
    Exit,
    /// Gives any value, and does nothing else.
    Any,
    /// Has no body.
    Unknown,
    Refused(&'static str),
}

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
    /// The globals that some file declares with a type that they do not have.
    pub punned: FxHashSet<GlobalId>,
    pub statics: Usage,
    pub locals: FxHashMap<RoutineId, Usage>,
    /// Whether any object may be allocated.
    pub allocates: bool,
    /// Whether bytes may be copied through a pointer.
    pub copies: bool,
}

impl<'m> Reach<'m> {
    pub fn new(module: &'m Module, roots: &[RoutineId]) -> Result<Self> {
        let mut walk = Walk { module, reach: Self::default(), usage: Usage::default(), pending: Vec::new() };
        roots.iter().try_for_each(|&root| walk.routine(root))?;
        while let Some(next) = walk.pending.pop() {
            match next {
                Pending::Body(routine, body) => walk.body(routine, body)?,
                Pending::Parts(parts) => parts.iter().try_for_each(|part| walk.expr(&part.value))?,
            }
        }
        let is_missing =
            |global: &GlobalId| matches!(module.globals[global.0].definition, Definition::Missing);
        walk.reach.undefined = walk.reach.globals.iter().copied().filter(is_missing).collect();
        Ok(walk.reach)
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

fn classify(module: &Module, id: RoutineId) -> Result<Callee<'_>> {
    let routine = &module.routines[id.0];
    Ok(match (&*routine.name, &routine.body) {
        ("__VERIFIER_assert", _) => Callee::Assert,
        ("reach_error" | "__VERIFIER_error", _) => Callee::Fail,
        (_, Some(body)) => Callee::Body(id, body.as_ref().map_err(Clone::clone)?),
        ("assert", _) => Callee::Assert,
        ("__builtin_unreachable", _) => Callee::Fail,
        (name, _) if is_assert_failure(name) => Callee::Fail,
        ("assume" | "__VERIFIER_assume", _) => Callee::Assume,
        ("exit" | "abort" | "_exit" | "_Exit" | "__builtin_abort" | "__builtin_trap", _) => Callee::Exit,
        (name, _) if name.starts_with("__VERIFIER_nondet_") => Callee::Any,
        ("pthread_create" | "thrd_create" | "clone", _) => Callee::Refused("threads"),
        ("vfork" | "getcontext" | "setcontext" | "swapcontext", _) => Callee::Refused("a non-local jump"),
        (name, _) if name.ends_with("setjmp") || name.ends_with("longjmp") => {
            Callee::Refused("a non-local jump")
        }
        (name, _) if ["__builtin_", "__sync_", "__atomic_"].iter().any(|it| name.starts_with(it)) => {
            Callee::Refused("a builtin")
        }
        _ => Callee::Unknown,
    })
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
}

impl<'m> Walk<'m> {
    fn routine(&mut self, routine: RoutineId) -> Result<()> {
        if !self.reach.reaches(routine) {
            let callee = classify(self.module, routine)?;
            self.reach.callees.insert(routine, callee);
            if let Callee::Body(routine, body) = callee {
                self.pending.push(Pending::Body(routine, body));
            }
        }
        Ok(())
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
                each.condition.iter().chain(&each.step).try_for_each(|expr| self.expr(expr))?;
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
        let (mut root, mut in_array) = (place, place.ty.array().is_some());
        while let E::Member(outer, _) | E::Index(outer, _) = &root.kind {
            (root, in_array) = (outer, in_array || outer.ty.array().is_some());
        }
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
            E::Routine(routine) => self.addressed(*routine, expr)?,
            E::Literal(local, parts) => return self.parts(*local, parts),
            E::Block(block) => return self.block(block),
            E::Call(callee, arguments) => {
                if let Some(routine) = callee.as_routine() {
                    self.routine(routine)?;
                    return arguments.iter().try_for_each(|argument| self.expr(argument));
                }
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
            E::Load(place) if !place.ty.is_scalar() => _ = self.expose(place),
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
        self.routine(routine)
    }

    fn global(&mut self, id: GlobalId, mention: &Expr) -> Result<()> {
        let global = &self.module.globals[id.0];
        if !mention.ty.links_with(&global.ty) {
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
