//! Timing a trace in `certanalyze-domain`, as an analyzer calls it.

use std::hint::black_box;
use std::time::Instant;

use certanalyze_domain::trace::{Operation, Trace};
use certanalyze_domain::{Fact, Id, Polyhedron, Ratio, Recorder};

/// The result of one operation. `None` is the empty set.
enum Outcome {
    Value(Option<Polyhedron>),
    Truth(bool),
    Maximum(Option<Ratio>),
    Interval(Option<Ratio>, Option<Ratio>),
}

/// One replay: each operation's time in nanoseconds, and each query's answer in the driver's words.
pub fn replay<R: Recorder>(trace: &Trace, rec: &mut R) -> Vec<(u64, Option<String>)> {
    let mut last_use = vec![0; trace.operations().len()];
    for (at, operation) in trace.operations().iter().enumerate() {
        operation.operands().iter().for_each(|value| last_use[value.0 as usize] = at);
    }
    let overhead = (0..1000).map(|_| Instant::now().elapsed()).min().unwrap_or_default();
    let mut values: Vec<Option<Polyhedron>> = Vec::new();
    let mut results = Vec::with_capacity(last_use.len());
    for (at, operation) in trace.operations().iter().enumerate() {
        let names: Vec<usize> = operation.operands().iter().map(|value| value.0 as usize).collect();
        let mut operands =
            [0, 1].map(|side| names.get(side).map_or(Some(Polyhedron::top()), |at| values[*at].clone()));
        names.iter().filter(|name| last_use[**name] == at).for_each(|name| values[*name] = None);
        let mut facts = match operation {
            Operation::Load(rows) | Operation::Meet(_, rows) => &rows[..],
            Operation::Maximize(.., rows) | Operation::Satisfiable(_, rows) => rows,
            _ => &[],
        }
        .iter()
        .map(|row| Fact::unnamed(row.clone()))
        .collect();

        let start = Instant::now();
        let outcome = black_box(apply(operation, &mut operands, &mut facts, rec));
        let nanos = start.elapsed().saturating_sub(overhead).as_nanos() as u64;

        let text = |bound: Option<Ratio>| bound.map_or("none".to_owned(), |bound| bound.to_string());
        let answer = match outcome {
            Outcome::Value(value) => {
                values.push(value);
                None
            }
            Outcome::Truth(yes) => Some(if yes { "yes" } else { "no" }.to_owned()),
            Outcome::Maximum(high) => Some(text(high)),
            Outcome::Interval(low, high) => Some(format!("{} {}", text(low), text(high))),
        };
        results.push((nanos, answer));
    }
    results
}

#[inline(never)]
fn apply<R: Recorder>(
    operation: &Operation,
    [a, b]: &mut [Option<Polyhedron>; 2],
    facts: &mut Vec<Fact>,
    rec: &mut R,
) -> Outcome {
    let Some(own) = a else {
        return match operation {
            Operation::Included(..) | Operation::Entails(..) => Outcome::Truth(true),
            Operation::Satisfiable(..) => Outcome::Truth(false),
            Operation::Maximize(..) => Outcome::Maximum(None),
            Operation::Interval(..) => Outcome::Interval(None, None),
            Operation::Hull(..) | Operation::Widen(..) => Outcome::Value(b.take()),
            _ => Outcome::Value(None),
        };
    };
    match (operation, b) {
        (Operation::Load(_) | Operation::Meet(..), _) => {
            let outcome =
                match facts.pop_if(|_| matches!(operation, Operation::Meet(_, rows) if rows.len() == 1)) {
                    Some(fact) => own.add(fact, rec),
                    None => own.add_all(std::mem::take(facts), rec),
                };
            return Outcome::Value(a.take_if(|_| outcome.is_ok()));
        }
        (Operation::Assign(_, var, value), _) => own.assign(*var, value, Id::default(), rec),
        (Operation::Project(_, vars), _) => own.project(vars, rec),
        (Operation::Rename(_, from, to), _) => own.rename(*from, *to),
        (Operation::Hull(..), Some(other)) => return Outcome::Value(Some(own.hull(other, rec))),
        (Operation::Widen(..), Some(other)) => return Outcome::Value(Some(own.widen(other))),
        (Operation::Included(..), other) => {
            return Outcome::Truth(other.as_ref().is_some_and(|other| own.is_included_in(other)));
        }
        (Operation::Entails(_, goal), _) => return Outcome::Truth(own.entails(goal, rec).is_some()),
        (Operation::Satisfiable(..), _) => return Outcome::Truth(own.refute_with(facts, rec).is_none()),
        (Operation::Maximize(_, form, _), _) => {
            return Outcome::Maximum(
                own.maximize_with(facts, form, rec).ok().flatten().map(|maximum| maximum.0),
            );
        }
        (Operation::Interval(_, var), _) => {
            let (low, high) = own.interval(*var);
            return Outcome::Interval(low, high);
        }
        _ => {}
    }
    Outcome::Value(a.take())
}
