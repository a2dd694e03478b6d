//! A polyhedron that logs what is done to it.
//!
//! A trace holds exact operations only. An inexact one is logged as the exact operation, followed by a
//! `load` of the result that the analysis went on with if that is larger, or by a `meet` with what
//! rounding or thresholds added. So recording also computes exact results, whatever they cost.

use std::ops::Deref;
use std::sync::{Arc, Mutex, PoisonError};

use super::{Operation, Trace, Value};
use crate::{
    Budget, Constraint, Empty, Fact, Id, Interval, LinearForm, Polyhedron, Ratio, Recorder, Unrecorded, Var,
};

/// Where [`Traced`] values log. Clones share one trace.
#[derive(Clone, Debug, Default)]
pub struct Sink(Arc<Mutex<Trace>>);

impl Sink {
    /// Takes the trace so far. The values that logged it must not be used afterwards.
    pub fn take(&self) -> Trace {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn push(&self, operation: Operation) -> Option<Value> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(operation)
    }
}

/// A [`Polyhedron`], with the same methods, that logs them if it descends from a value with a [`Sink`].
/// The methods that only read the representation come through `Deref`.
#[derive(Clone, Debug, Default)]
pub struct Traced {
    polyhedron: Polyhedron,
    log: Option<(Sink, Value)>,
}

impl Deref for Traced {
    type Target = Polyhedron;
    fn deref(&self) -> &Polyhedron {
        &self.polyhedron
    }
}

fn constraints<'a>(facts: impl IntoIterator<Item = &'a Fact>) -> Vec<Constraint> {
    facts.into_iter().map(|fact| fact.constraint.clone()).collect()
}

impl Traced {
    /// The whole space.
    pub fn top(sink: Option<&Sink>) -> Traced {
        let mut top = Traced::default();
        top.attach(sink);
        top
    }

    /// Logs to `sink` from now on, if there is one.
    #[inline]
    pub fn attach(&mut self, sink: Option<&Sink>) {
        if let Some(sink) = sink {
            self.log = Some((sink.clone(), self.value_in(sink)));
        }
    }

    #[inline]
    fn ask(&self, question: impl FnOnce(Value) -> Operation) {
        if let Some((sink, value)) = &self.log {
            sink.push(question(*value));
        }
    }

    #[inline]
    fn step(&mut self, operation: impl FnOnce(Value, &Polyhedron) -> Operation) {
        if let Some((sink, value)) = &mut self.log {
            *value = sink.push(operation(*value, &self.polyhedron)).unwrap_or(*value);
        }
    }

    /// This value's name in the trace of `sink`, where it is loaded if it has none.
    fn value_in(&self, sink: &Sink) -> Value {
        match &self.log {
            Some((own, value)) if Arc::ptr_eq(&own.0, &sink.0) => *value,
            _ => sink.push(Operation::Load(constraints(self.facts()))).unwrap_or(Value(0)),
        }
    }

    /// The sink of either value, and their names in it.
    #[inline]
    fn pair(&self, other: &Traced) -> Option<(Sink, Value, Value)> {
        let (sink, _) = self.log.as_ref().or(other.log.as_ref())?;
        Some((sink.clone(), self.value_in(sink), other.value_in(sink)))
    }

    /// The `exact` result, if logging.
    #[inline]
    fn if_logging(&self, exact: impl FnOnce(&mut Polyhedron)) -> Option<Polyhedron> {
        let mut polyhedron = self.log.as_ref().map(|_| self.polyhedron.clone())?;
        exact(&mut polyhedron);
        Some(polyhedron)
    }

    #[inline]
    fn reload_unless(&mut self, exact: Option<Polyhedron>) {
        if exact.is_some_and(|exact| !self.polyhedron.is_included_in(&exact)) {
            self.step(|_, polyhedron| Operation::Load(constraints(polyhedron.facts())));
        }
    }

    /// Logs, as a meet, what this value has over `weaker`.
    #[inline]
    fn strengthened_from(&mut self, weaker: Option<Polyhedron>) {
        let Some(weaker) = weaker else { return };
        let added = constraints(
            self.facts().filter(|fact| weaker.entails(&fact.constraint, &mut Unrecorded).is_none()),
        );
        if !added.is_empty() {
            self.step(|value, _| Operation::Meet(value, added));
        }
    }

    /// [`Polyhedron::add`].
    pub fn add<R: Recorder>(&mut self, fact: Fact, rec: &mut R) -> Result<(), Empty> {
        self.step(|value, _| Operation::Meet(value, constraints([&fact])));
        self.polyhedron.add(fact, rec)
    }

    /// [`Polyhedron::add_all`].
    pub fn add_all<R: Recorder>(&mut self, facts: Vec<Fact>, rec: &mut R) -> Result<(), Empty> {
        if !facts.is_empty() {
            self.step(|value, _| Operation::Meet(value, constraints(&facts)));
        }
        self.polyhedron.add_all(facts, rec)
    }

    /// [`Polyhedron::assign`].
    pub fn assign<R: Recorder>(&mut self, var: Var, value: &LinearForm, definition: Id, rec: &mut R) {
        self.assign_within(var, value, definition, &Budget::UNLIMITED, rec);
    }

    /// [`Polyhedron::assign_within`].
    pub fn assign_within<R: Recorder>(
        &mut self,
        var: Var,
        value: &LinearForm,
        definition: Id,
        budget: &Budget,
        rec: &mut R,
    ) {
        let exact = self.if_logging(|exact| exact.assign(var, value, definition, &mut Unrecorded));
        self.step(|operand, _| Operation::Assign(operand, var, value.clone()));
        self.polyhedron.assign_within(var, value, definition, budget, rec);
        self.reload_unless(exact);
    }

    /// [`Polyhedron::project`].
    pub fn project<R: Recorder>(&mut self, vars: &[Var], rec: &mut R) {
        self.project_within(vars, &Budget::UNLIMITED, rec);
    }

    /// [`Polyhedron::project_within`].
    pub fn project_within<R: Recorder>(&mut self, vars: &[Var], budget: &Budget, rec: &mut R) {
        let exact = self.if_logging(|exact| exact.project(vars, &mut Unrecorded));
        if exact.is_some() && vars.iter().any(|var| self.constrains(*var)) {
            self.step(|value, _| Operation::Project(value, vars.to_vec()));
        }
        self.polyhedron.project_within(vars, budget, rec);
        self.reload_unless(exact);
    }

    /// [`Polyhedron::rename`].
    pub fn rename(&mut self, from: Var, to: Var) {
        if from != to {
            self.remove_block(to);
            self.step(|value, _| Operation::Rename(value, from, to));
            self.polyhedron.rename(from, to);
        }
    }

    /// [`Polyhedron::remove_block`], logged as a projection.
    pub fn remove_block(&mut self, var: Var) {
        if let Some(block) = self.log.as_ref().and_then(|_| self.block(var).cloned()) {
            self.step(|value, _| Operation::Project(value, block.vars().to_vec()));
        }
        self.polyhedron.remove_block(var);
    }

    /// [`Polyhedron::relabel`], which changes no point and is not logged.
    pub fn relabel(&mut self, vars: &[Var], name: impl FnMut(&Constraint) -> Id) {
        self.polyhedron.relabel(vars, name);
    }

    /// [`Polyhedron::tighten`].
    pub fn tighten<R: Recorder>(&mut self, vars: &[Var], rec: &mut R) -> Result<(), Empty> {
        let before = self.if_logging(|_| ());
        self.polyhedron.tighten(vars, rec)?;
        self.strengthened_from(before);
        Ok(())
    }

    /// [`Polyhedron::hull`].
    pub fn hull<R: Recorder>(&self, other: &Traced, rec: &mut R) -> Traced {
        self.hull_within(other, &Budget::UNLIMITED, rec)
    }

    /// [`Polyhedron::hull_within`].
    pub fn hull_within<R: Recorder>(&self, other: &Traced, budget: &Budget, rec: &mut R) -> Traced {
        let log = self
            .pair(other)
            .and_then(|(sink, a, b)| sink.push(Operation::Hull(a, b)).map(|value| (sink, value)));
        let exact = log.as_ref().map(|_| self.polyhedron.hull(other, &mut Unrecorded));
        let mut hull = Traced { polyhedron: self.polyhedron.hull_within(other, budget, rec), log };
        hull.reload_unless(exact);
        hull
    }

    /// [`Polyhedron::widen`].
    pub fn widen(&self, larger: &Traced) -> Traced {
        self.widen_up_to(larger, &[])
    }

    /// [`Polyhedron::widen_up_to`].
    pub fn widen_up_to(&self, larger: &Traced, thresholds: &[Constraint]) -> Traced {
        let mut widened = Traced { polyhedron: self.polyhedron.widen_up_to(larger, thresholds), log: None };
        let Some((sink, a, b)) = self.pair(larger) else { return widened };
        if self.polyhedron.is_included_in(larger) {
            widened.log = sink.push(Operation::Widen(a, b)).map(|value| (sink, value));
            widened.strengthened_from(Some(self.polyhedron.widen(larger)));
        } else {
            widened.log = Some((sink.clone(), widened.value_in(&sink)));
        }
        widened
    }

    /// [`Polyhedron::is_included_in`].
    pub fn is_included_in(&self, other: &Traced) -> bool {
        if let Some((sink, a, b)) = self.pair(other) {
            sink.push(Operation::Included(a, b));
        }
        self.polyhedron.is_included_in(other)
    }

    /// [`Polyhedron::entails`].
    pub fn entails<R: Recorder>(&self, constraint: &Constraint, rec: &mut R) -> Option<Id> {
        self.ask(|value| Operation::Entails(value, constraint.clone()));
        self.polyhedron.entails(constraint, rec)
    }

    /// [`Polyhedron::maximize`].
    pub fn maximize<R: Recorder>(&self, form: &LinearForm, rec: &mut R) -> Option<(Ratio, Id)> {
        self.ask(|value| Operation::Maximize(value, form.clone(), Vec::new()));
        self.polyhedron.maximize(form, rec)
    }

    /// [`Polyhedron::maximize_with`].
    pub fn maximize_with<R: Recorder>(
        &self,
        extra: &[Fact],
        form: &LinearForm,
        rec: &mut R,
    ) -> Result<Option<(Ratio, Id)>, Empty> {
        self.ask(|value| Operation::Maximize(value, form.clone(), constraints(extra)));
        self.polyhedron.maximize_with(extra, form, rec)
    }

    /// [`Polyhedron::refute_with`].
    pub fn refute_with<R: Recorder>(&self, extra: &[Fact], rec: &mut R) -> Option<Empty> {
        self.ask(|value| Operation::Satisfiable(value, constraints(extra)));
        self.polyhedron.refute_with(extra, rec)
    }

    /// [`Polyhedron::sample_with`], logged as a test of satisfiability.
    pub fn sample_with(&self, extra: &[Fact], vars: &[Var]) -> Option<Vec<(Var, Ratio)>> {
        self.ask(|value| Operation::Satisfiable(value, constraints(extra)));
        self.polyhedron.sample_with(extra, vars)
    }

    /// [`Polyhedron::interval`].
    pub fn interval(&self, var: Var) -> Interval {
        self.ask(|value| Operation::Interval(value, var));
        self.polyhedron.interval(var)
    }
}
