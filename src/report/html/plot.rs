//! A loop's invariant as data for the script that plots it. Numbers are strings, which it reads exactly.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::formula::{Formula, Sum, conjuncts};
use crate::report::LoopFinding;

/// The variables, and for each case its linear part as rows `terms + constant <= 0` and the rest as trees.
pub fn regions(finding: &LoopFinding) -> Value {
    let pointers: Vec<&str> = finding.cursors().map(|cursor| cursor.name.as_str()).collect();
    let cases: Vec<Vec<Formula>> = finding.cases.iter().map(|case| conjuncts(case, &pointers)).collect();
    let mut names = BTreeSet::new();
    cases.iter().flatten().for_each(|part| part.each_name(&mut |name| _ = names.insert(name)));
    let names: Vec<&str> = names.into_iter().collect();
    let row = |sum: Sum| {
        let terms: Vec<Value> = sum
            .terms
            .iter()
            .map(|(name, factor)| json!([names.binary_search(&name.as_str()).ok(), factor.to_string()]))
            .collect();
        json!([terms, sum.constant.to_string()])
    };
    let case = |parts: &Vec<Formula>| {
        let rows: Vec<Value> = parts.iter().filter_map(Formula::half_spaces).flatten().map(row).collect();
        let others: Vec<Value> =
            parts.iter().filter(|part| part.half_spaces().is_none()).map(|part| tree(part, &names)).collect();
        json!({"rows": rows, "others": others})
    };
    json!({"names": names, "cases": cases.iter().map(case).collect::<Vec<_>>()})
}

/// A string is a number, a number is the position of a name, and a list is an operator with its operands.
fn tree(formula: &Formula, names: &[&str]) -> Value {
    match formula {
        Formula::Number(value) => json!(value.to_string()),
        Formula::Name(name) => json!(names.binary_search(&name.as_str()).ok()),
        Formula::Negate(operand) => json!(["-", "0", tree(operand, names)]),
        Formula::Binary(symbol, left, right) => json!([symbol, tree(left, names), tree(right, names)]),
    }
}
