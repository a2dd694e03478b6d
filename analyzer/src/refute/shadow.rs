//! Follows a run symbolically: each variable as a linear form of the inputs, and each branch as a
//! constraint on them. What is not linear takes its value in this run.

use certanalyze_domain::{Constraint, Int, LinearForm, Var};
use certanalyze_frontend::interpreter::Environment;
use certanalyze_frontend::ir::{
    BinaryOp, CheckId, Comparison, Cond, EdgeIndex, Expr, FunctionId, InputId, IntType, MemoryOp, Program,
    Stmt, VarId,
};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;

use crate::forms::{at_most_zero, plus, zero};

/// A run is followed for this many decisions, and then goes on unobserved.
const MAX_DECISIONS: usize = 400;
const MAX_TERMS: usize = 16;

/// Where another choice would have led.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Goal {
    Failure(CheckId),
    Edge(FunctionId, EdgeIndex),
    /// The same edge, with a value that wraps around differently.
    Turn(FunctionId, EdgeIndex),
}

pub struct Decision {
    /// What held in this run.
    pub held: Vec<Constraint>,
    /// Whether it is only that a check passed.
    pub is_check: bool,
    pub others: Vec<(Goal, Vec<Constraint>)>,
}

#[derive(Default)]
pub struct Path {
    pub inputs: Vec<i128>,
    /// For each unknown that is an input, its position among the inputs and its type. The rest are quotients.
    pub unknowns: Vec<Option<(usize, IntType)>>,
    pub decisions: Vec<Decision>,
}

#[derive(Clone)]
struct Value {
    now: i128,
    form: LinearForm,
}

impl Value {
    fn number(now: i128) -> Self {
        Self { now, form: LinearForm::constant(now.into()) }
    }
}

pub struct Shadow<'a> {
    program: &'a Program,
    open: &'a [bool],
    script: &'a [i128],
    pub path: Path,
    /// The edges taken while decisions were still recorded.
    pub taken: Vec<Goal>,
    pub work: u64,
    /// An entry counts only while the variable still has that value.
    values: FxHashMap<VarId, Value>,
    receiver: Option<VarId>,
    calls: Vec<(FunctionId, EdgeIndex)>,
    here: Goal,
}

impl<'a> Shadow<'a> {
    pub fn new(program: &'a Program, open: &'a [bool], script: &'a [i128]) -> Self {
        let here = Goal::Turn(program.start, EdgeIndex::end());
        let (values, path) = (FxHashMap::default(), Path::default());
        Self {
            program,
            open,
            script,
            path,
            taken: Vec::new(),
            work: 0,
            values,
            receiver: None,
            calls: Vec::new(),
            here,
        }
    }

    fn unknown(&mut self, value: i128, input: Option<(usize, IntType)>) -> Value {
        self.path.unknowns.push(input);
        Value { now: value, form: LinearForm::var(Var(self.path.unknowns.len() as u32 - 1)) }
    }

    fn set(&mut self, var: VarId, value: Option<Value>) {
        match value.filter(|value| (1..=MAX_TERMS).contains(&value.form.terms().len())) {
            Some(value) => self.values.insert(var, value),
            None => self.values.remove(&var),
        };
    }

    fn is_symbolic(&self, stmt: &Stmt) -> bool {
        let mut symbolic = false;
        stmt.each_read(&mut |var| symbolic |= self.values.contains_key(&var));
        symbolic
    }

    /// Records that `form` lies in `low..=high`. With `flexible`, lying outside is worth a try.
    fn confine(&mut self, form: &LinearForm, low: i128, high: i128, flexible: bool) {
        let held = vec![at_most_zero(plus(&-form, low)), at_most_zero(plus(form, -&Int::from(high)))];
        let outside =
            held.iter().map(|bound| (self.here, vec![at_most_zero(crate::forms::complement(&bound.form))]));
        let others = outside.filter(|_| flexible).collect();
        self.path.decisions.push(Decision { held, is_check: false, others });
    }

    /// The quotient `now` of `a` by `divisor`, whose remainder lies in `low..=high`.
    fn quotient(&mut self, a: &Value, divisor: i128, now: i128, (low, high): (i128, i128)) -> Value {
        let quotient = self.unknown(now, None);
        self.confine(&(&a.form - &quotient.form.scaled(&divisor.into())), low, high, false);
        quotient
    }

    fn value(&mut self, expr: &Expr, state: &[i128]) -> Option<Value> {
        self.work += 2;
        Some(match expr {
            Expr::Const(now) => Value::number(*now),
            Expr::Var(var) => {
                let now = state[var.index()];
                self.values
                    .get(var)
                    .filter(|value| value.now == now)
                    .cloned()
                    .unwrap_or_else(|| Value::number(now))
            }
            Expr::Wrap(ty, operand) => {
                let operand = self.value(operand, state)?;
                let now = ty.wrap(operand.now);
                let form = plus(&operand.form, now.checked_sub(operand.now)?);
                if !form.is_constant() {
                    self.confine(&form, ty.min(), ty.max(), true);
                }
                Value { now, form }
            }
            Expr::Binary(op, a, b) => {
                let (a, b) = (self.value(a, state)?, self.value(b, state)?);
                self.binary(*op, &a, &b)?
            }
        })
    }

    fn binary(&mut self, op: BinaryOp, a: &Value, b: &Value) -> Option<Value> {
        let power = || 1_i128.checked_shl(u32::try_from(b.now).ok()?).filter(|power| *power > 0);
        let times = |value: &Value, k: i128| {
            Some(Value { now: value.now.checked_mul(k)?, form: value.form.scaled(&k.into()) })
        };
        let minus =
            |a: &Value, b: &Value| Some(Value { now: a.now.checked_sub(b.now)?, form: &a.form - &b.form });
        let symbolic = !a.form.is_constant();
        match op {
            BinaryOp::Add => Some(Value { now: a.now.checked_add(b.now)?, form: &a.form + &b.form }),
            BinaryOp::Sub => minus(a, b),
            BinaryOp::Mul if symbolic => times(a, b.now),
            BinaryOp::Mul => times(b, a.now),
            BinaryOp::Shl => times(a, power()?),
            BinaryOp::Div | BinaryOp::Rem => {
                let (now, most) = (a.now.checked_div(b.now)?, b.now.checked_abs()? - 1);
                let range = if a.now < 0 { (-most, 0) } else { (0, most) };
                let quotient =
                    if symbolic { self.quotient(a, b.now, now, range) } else { Value::number(now) };
                if op == BinaryOp::Div { Some(quotient) } else { minus(a, &times(&quotient, b.now)?) }
            }
            BinaryOp::Shr if symbolic => Some(self.quotient(a, power()?, a.now >> b.now, (0, power()? - 1))),
            BinaryOp::Shr => Some(Value::number(a.now.div_euclid(power()?))),
            BinaryOp::And if symbolic && b.now.checked_add(1).is_some_and(|m| m > 0 && m & b.now == 0) => {
                let quotient = self.quotient(a, b.now + 1, a.now.div_euclid(b.now + 1), (0, b.now));
                minus(a, &times(&quotient, b.now + 1)?)
            }
            BinaryOp::And => Some(Value::number(a.now & b.now)),
            BinaryOp::Or => Some(Value::number(a.now | b.now)),
            BinaryOp::Xor => Some(Value::number(a.now ^ b.now)),
        }
    }

    /// The ways for `cond` to be `truth`, each with whether it is so in this run.
    fn ways(&mut self, cond: &Cond, truth: bool, state: &[i128]) -> Option<Vec<(bool, Vec<Constraint>)>> {
        Some(match cond {
            Cond::Const(value) => vec![(true, Vec::new()); usize::from(*value == truth)],
            Cond::Compare(comparison, a, b) => {
                let (a, b) = (self.value(a, state)?, self.value(b, state)?);
                let below = |a: &Value, b: &Value, gap: i32| {
                    (
                        a.now < b.now || gap == 0 && a.now == b.now,
                        vec![at_most_zero(plus(&(&a.form - &b.form), gap))],
                    )
                };
                match if truth { *comparison } else { comparison.negated() } {
                    Comparison::Eq => vec![(a.now == b.now, vec![zero(&a.form - &b.form)])],
                    Comparison::Ne => vec![below(&b, &a, 1), below(&a, &b, 1)],
                    Comparison::Lt => vec![below(&a, &b, 1)],
                    Comparison::Le => vec![below(&a, &b, 0)],
                    Comparison::Gt => vec![below(&b, &a, 1)],
                    Comparison::Ge => vec![below(&b, &a, 0)],
                }
            }
            Cond::And(a, b) | Cond::Or(a, b) => {
                let (a, b) = (self.ways(a, truth, state)?, self.ways(b, truth, state)?);
                if matches!(cond, Cond::And(..)) == truth {
                    a.iter()
                        .flat_map(|x| b.iter().map(move |y| (x.0 && y.0, [&x.1[..], &y.1].concat())))
                        .collect()
                } else {
                    a.into_iter().chain(b).collect()
                }
            }
        })
    }

    /// Records that `cond` holds, if it does, where `others` could have.
    fn decide(
        &mut self,
        cond: &Cond,
        is_check: bool,
        others: Vec<(Goal, &Cond, bool)>,
        state: &[i128],
    ) -> Option<()> {
        let held = self.ways(cond, true, state)?.into_iter().find(|way| way.0).map(|way| way.1);
        let mut ways = Vec::new();
        for (goal, cond, truth) in others {
            ways.extend(
                self.ways(cond, truth, state)?.into_iter().filter(|way| !way.0).map(|way| (goal, way.1)),
            );
        }
        if held.is_none() {
            ways.extend(self.ways(cond, true, state)?.into_iter().map(|way| (self.here, way.1)));
        }
        self.path.decisions.push(Decision { held: held.unwrap_or_default(), is_check, others: ways });
        Some(())
    }

    /// Passes results to the callers that `edge` returns to.
    fn unwind(&mut self, mut function: FunctionId, mut edge: EdgeIndex) {
        while self.program[function].cfg.raw_edges()[edge.index()].target() == self.program[function].exit {
            let callee = &self.program[function];
            let Some(call) = self.calls.pop() else { return };
            (function, edge) = call;
            if let Stmt::Call { results, .. } = &self.program[function].cfg[edge] {
                for (receiver, result) in results.iter().zip(&callee.results) {
                    self.set(*receiver, self.values.get(result).cloned());
                }
            }
        }
    }
}

impl Environment for Shadow<'_> {
    fn input(&mut self, _: InputId, ty: IntType) -> i128 {
        let position = self.path.inputs.len();
        let now = ty.wrap(self.script.get(position).copied().unwrap_or(0));
        self.path.inputs.push(now);
        if let Some(var) = self.receiver.take() {
            let value = self.unknown(now, Some((position, ty)));
            self.set(var, Some(value));
        }
        now
    }

    fn edge(&mut self, function: FunctionId, edge: EdgeIndex, state: &[i128]) {
        self.receiver = None;
        if self.path.decisions.len() >= MAX_DECISIONS {
            return;
        }
        self.work += 2;
        self.here = Goal::Turn(function, edge);
        let cfg = &self.program[function].cfg;
        let stmt = &cfg[edge];
        let symbolic = self.is_symbolic(stmt);
        match stmt {
            Stmt::Assign(var, expr) => {
                let value = if symbolic { self.value(expr, state) } else { None };
                self.set(*var, value);
            }
            Stmt::Input(var, _) => self.receiver = Some(*var),
            Stmt::Memory(op) if let MemoryOp::Load { target, .. } = **op => {
                self.set(target, None);
                self.receiver = Some(target);
            }
            Stmt::Assume(cond) if symbolic => {
                self.taken.push(Goal::Edge(function, edge));
                let siblings =
                    cfg.edges(cfg.raw_edges()[edge.index()].source()).filter(|other| other.id() != edge);
                let others = siblings.filter_map(|other| match other.weight() {
                    Stmt::Assume(cond) => Some((Goal::Edge(function, other.id()), cond, true)),
                    _ => None,
                });
                self.decide(cond, false, others.collect(), state);
            }
            Stmt::Check(check, cond) if symbolic => {
                let failing = self.open[check.index()].then_some((Goal::Failure(*check), cond, false));
                self.decide(cond, true, failing.into_iter().collect(), state);
            }
            Stmt::Call { callee, arguments, .. } => {
                let values: Vec<_> = arguments.iter().map(|argument| self.value(argument, state)).collect();
                for (parameter, value) in self.program[*callee].parameters.iter().zip(values) {
                    self.set(*parameter, value);
                }
                return self.calls.push((function, edge));
            }
            _ => stmt.each_write(&mut |var| self.set(var, None)),
        }
        self.unwind(function, edge);
    }
}
