//! Loop invariants kept by source place and name, which outlast the program that they were proved of.

use std::collections::{BTreeMap, HashMap};
use std::io;

use certanalyze_analyzer::Candidate;
use certanalyze_checker::{Atom, Constraint, Linear, Relation, Verdicts};
use certanalyze_frontend::ir::{LoopId, Program};

use super::wire::{Reader, Wire, Writer, wire};
use crate::formula::{Formula, Sum, conjuncts};

/// The most cases of one invariant that are offered, and the most bytes of each.
const MOST_CASES: usize = 64;
const LONGEST_CASE: usize = 1 << 20;

pub struct Stored {
    function: String,
    /// Counted from the function's name.
    line: u32,
    /// Conjunctions in C.
    cases: Vec<String>,
}

wire!(struct Stored { function, line, cases });

fn place(program: &Program, at: LoopId) -> (&str, u32) {
    let function = &program[program[at].function];
    (&function.name, program[at].place.line.saturating_sub(function.place.line))
}

pub fn stored(program: &Program, verdicts: &Verdicts) -> Vec<Stored> {
    let each =
        verdicts.loops().iter().map(|verdict| (place(program, verdict.at), verdict.integer_cases.clone()));
    each.map(|((function, line), cases)| Stored { function: function.to_owned(), line, cases }).collect()
}

/// A function's loops are matched in order if their number is the same, and else by the nearest line.
pub fn candidates(program: &Program, stored: &[Stored]) -> Vec<Candidate> {
    let mut functions: BTreeMap<&str, (Vec<LoopId>, Vec<&Stored>)> = BTreeMap::new();
    for at in (0..program.loops.len() as u32).map(LoopId) {
        functions.entry(place(program, at).0).or_default().0.push(at);
    }
    for invariant in stored {
        functions.get_mut(invariant.function.as_str()).into_iter().for_each(|(_, old)| old.push(invariant));
    }
    let mut candidates = Vec::new();
    for (mut loops, old) in functions.into_values() {
        loops.sort_by_key(|&at| program[at].place);
        for (index, &at) in loops.iter().enumerate() {
            let nearest = || old.iter().min_by_key(|invariant| invariant.line.abs_diff(place(program, at).1));
            let matched = if old.len() == loops.len() { old.get(index) } else { nearest() };
            candidates.extend(matched.map(|invariant| candidate(program, at, &invariant.cases)));
        }
    }
    candidates
}

/// The linear part, as far as its names are still in scope.
fn candidate(program: &Program, at: LoopId, cases: &[String]) -> Candidate {
    let atoms: HashMap<&str, Atom> =
        program[at].visible.iter().map(|&var| (program[var].name.as_str(), Atom::leaf(var.0))).collect();
    let constraint = |Sum { terms, constant }| {
        let terms = terms
            .into_iter()
            .map(|(name, factor): (String, _)| Some((*atoms.get(name.as_str())?, factor.into())));
        Some(Constraint {
            form: Linear::new(terms.collect::<Option<_>>()?, constant.into()),
            relation: Relation::Le,
        })
    };
    let case = |case: &String| {
        conjuncts(case, &[])
            .iter()
            .filter_map(Formula::half_spaces)
            .flatten()
            .filter_map(constraint)
            .collect()
    };
    Candidate::new(
        at,
        cases.iter().take(MOST_CASES).filter(|case| case.len() <= LONGEST_CASE).map(case).collect(),
    )
}
