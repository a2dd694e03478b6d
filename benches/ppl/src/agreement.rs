//! Replaying a trace with every certificate checked, and comparing each result with PPL's.

use certanalyze_checker::rational as checker;
use certanalyze_domain::trace::{Operation, Trace, Value};
use certanalyze_domain::{Assignment, Constraint, ConvexSet, LinearForm, Relation};

use crate::Failure;
use crate::driver::Reply;

/// What the tables need to know of an operation.
pub struct Problem {
    /// The number of constraints in its operands.
    pub size: usize,
    /// Whether it is a hull that plainly needs no generators: one of boxes, or of nested sets.
    pub is_simple_hull: bool,
}

/// Checks that the two libraries agree on all of `trace`.
pub fn check(trace: &Trace, replies: &[Reply]) -> Result<Vec<Problem>, Failure> {
    let mut values: Vec<ConvexSet> = Vec::new();
    let mut problems = Vec::new();
    for (operation, reply) in trace.operations().iter().zip(replies) {
        let operands: Vec<_> =
            operation.operands().iter().map(|Value(at)| values[*at as usize].clone()).collect();
        let extra = match operation {
            Operation::Meet(_, rows) | Operation::Maximize(.., rows) | Operation::Satisfiable(_, rows) => {
                rows.len()
            }
            _ => 0,
        };
        problems.push(Problem {
            size: extra + operands.iter().map(|set| set.constraints().len()).sum::<usize>(),
            is_simple_hull: matches!(operation, Operation::Hull(..))
                && are_simple(&operands[0], &operands[1]),
        });
        let outcome = if operation.makes_value() {
            transform(operation, &operands).and_then(|ours| {
                values.push(ours.clone());
                compare(operation, &operands, &ours, &reply.result)
            })
        } else {
            answer(operation, &operands)
                .and_then(|ours| require(ours == reply.result, &format!("the answer is {ours}")))
        };
        outcome.map_err(|error| {
            let operands: Vec<_> = operands.iter().map(ConvexSet::to_string).collect();
            format!("{operation}: {error}\n  operands: {operands:?}\n  PPL: {}", reply.result)
        })?;
    }
    Ok(problems)
}

fn are_simple(a: &ConvexSet, b: &ConvexSet) -> bool {
    let is_box = |set: &ConvexSet| set.constraints().iter().all(|row| row.form.terms().len() <= 1);
    (is_box(a) && is_box(b)) || a.is_included_in(b) || b.is_included_in(a)
}

fn require(holds: bool, otherwise: &str) -> Result<(), Failure> {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}

fn read(constraints: &[Constraint]) -> Result<checker::Polyhedron, Failure> {
    Ok(checker::Polyhedron::new(constraints.iter().map(Constraint::to_plain))?)
}

fn read_set(set: &ConvexSet) -> Result<checker::Polyhedron, Failure> {
    read(&set.constraints())
}

fn entails(set: &ConvexSet, goals: &[Constraint]) -> Result<bool, Failure> {
    let Some(matrix) = set.certified().entailment_of(goals) else { return Ok(false) };
    checker::inclusion_checker(&read_set(set)?, &read(goals)?, &matrix)?;
    Ok(true)
}

fn meet(set: &ConvexSet, rows: &[Constraint]) -> Result<ConvexSet, Failure> {
    let (result, matrix) = set.certified().constrain(rows);
    checker::meet_checker(&read_set(set)?, &read(rows)?, &read_set(&result)?, &matrix)?;
    Ok(result)
}

fn transform(operation: &Operation, operands: &[ConvexSet]) -> Result<ConvexSet, Failure> {
    let (certified, plain) = match (operation, operands) {
        (Operation::Load(rows), []) => (meet(&ConvexSet::top(), rows)?, ConvexSet::new(rows.clone())),
        (Operation::Meet(_, rows), [a]) => (meet(a, rows)?, a.constrain(rows)),
        (Operation::Assign(_, var, value), [a]) => {
            let assignment = Assignment::new(*var, value);
            let (result, matrix) = a.certified().assign_all(std::slice::from_ref(&assignment))?;
            checker::assignment_checker(
                &read_set(a)?,
                &[assignment.to_plain()],
                &read_set(&result)?,
                &matrix,
            )?;
            (result, a.assign(*var, value))
        }
        (Operation::Project(_, vars), [a]) => {
            let (result, matrix) = a.certified().project(vars);
            let numbers: Vec<u32> = vars.iter().map(|var| var.0).collect();
            checker::projection_checker(&read_set(a)?, &numbers, &read_set(&result)?, &matrix)?;
            (result, a.project(vars))
        }
        (Operation::Rename(_, from, to), [a]) => {
            let (result, matrix) = a.certified().rename(*from, *to)?;
            checker::renaming_checker(&read_set(a)?, (from.0, to.0), &read_set(&result)?, &matrix)?;
            (result, a.rename(*from, *to)?)
        }
        (Operation::Hull(..), [a, b]) => {
            let (result, matrices) = a.certified().hull(b);
            checker::hull_checker(&read_set(a)?, &read_set(b)?, &read_set(&result)?, &matrices)?;
            (result, a.hull(b))
        }
        (Operation::Widen(..), [a, b]) => return Ok(a.widen(b)),
        _ => return Err("unknown operation".into()),
    };
    require(certified == plain, "certificates change the result")?;
    Ok(plain)
}

fn closure(rows: &[Constraint]) -> Vec<Constraint> {
    let close = |relation| if relation == Relation::Lt { Relation::Le } else { relation };
    rows.iter().map(|row| Constraint::new(row.form.clone(), close(row.relation))).collect()
}

/// PPL's rows, as it gave them: reading them as a set would minimize them.
fn rows_of(text: &str) -> Result<Vec<Constraint>, Failure> {
    Ok(text.split("&&").filter(|row| row.trim() != "true").map(str::parse).collect::<Result<_, _>>()?)
}

/// The same rows, in an order and with signs of equalities that do not depend on who wrote them.
fn sorted(rows: &[Constraint]) -> Vec<Constraint> {
    let mut rows = rows.to_vec();
    for row in rows.iter_mut().filter(|row| row.relation == Relation::Eq) {
        row.form = row.form.clone().max(-&row.form);
    }
    rows.sort();
    rows
}

fn compare(
    operation: &Operation,
    operands: &[ConvexSet],
    ours: &ConvexSet,
    text: &str,
) -> Result<(), Failure> {
    let (own, theirs) = (ours.constraints(), rows_of(text)?);
    if sorted(&own) == sorted(&theirs) {
        return Ok(());
    }
    let differs = format!("the result is {ours}");
    let their_set = meet(&ConvexSet::top(), &theirs)?;
    require(entails(&their_set, &own)?, &differs)?;
    let is_closed = |rows: &[Constraint]| rows.iter().all(|row| row.relation != Relation::Lt);
    if matches!(operation, Operation::Hull(..)) && !operands.iter().all(|set| is_closed(&set.constraints())) {
        return require(entails(ours, &closure(&theirs))?, &differs);
    }
    require(entails(ours, &theirs)?, &differs)?;
    // A face can be cut off by strict constraints in more than one minimal way.
    let counts = |rows: &[Constraint]| {
        (
            rows.iter().filter(|row| row.relation == Relation::Eq).count(),
            is_closed(&own).then_some(rows.len()),
        )
    };
    require(counts(&own) == counts(&theirs), &format!("{differs}, with other numbers of constraints"))
}

fn maximum(set: &ConvexSet, form: &LinearForm, sign: i32) -> Result<String, Failure> {
    let Some((value, vector)) = set.certified().maximum(form) else { return Ok("none".to_owned()) };
    checker::bound_checker(&read_set(set)?, &form.to_plain(), (value.numer(), value.denom()), &vector)?;
    Ok(if sign < 0 { -value } else { value }.to_string())
}

fn answer(operation: &Operation, operands: &[ConvexSet]) -> Result<String, Failure> {
    let yes = match (operation, operands) {
        (Operation::Included(..), [a, b]) => entails(a, &b.constraints())?,
        (Operation::Entails(_, goal), [a]) => entails(a, std::slice::from_ref(goal))?,
        (Operation::Satisfiable(_, rows), [a]) => !meet(a, rows)?.is_empty(),
        (Operation::Maximize(_, form, rows), [a]) => return maximum(&meet(a, rows)?, form, 1),
        (Operation::Interval(_, var), [a]) => {
            return Ok(format!("{} {}", maximum(a, &-*var, -1)?, maximum(a, &(*var).into(), 1)?));
        }
        _ => return Err("unknown operation".into()),
    };
    Ok(if yes { "yes" } else { "no" }.to_owned())
}
