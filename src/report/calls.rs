//! What a report says of calls: the contracts of recursive functions, and the way to an alarm.

use std::collections::HashSet;

use certanalyze_checker::{Call, ContractVerdict};
use certanalyze_frontend::ir::{FunctionId, Program, Stmt};

use super::{Certified, Finding, Report};

/// The contracts of one function in one run. Each call satisfies at least one.
pub struct Contracts<'a> {
    pub run: Certified<'a>,
    pub function: FunctionId,
    pub verdicts: Vec<&'a ContractVerdict>,
}

/// Those of the user's recursive functions, unless they say nothing.
pub fn contracts<'a>(report: &Report<'a>) -> Vec<Contracts<'a>> {
    let mut found = Vec::new();
    for &run in &report.runs {
        for own in run.verdicts.contracts().chunk_by(|a, b| a.function == b.function) {
            let is_empty = |verdict: &ContractVerdict| {
                verdict.on_entry == "1" && verdict.on_return.iter().any(|case| case == "1")
            };
            if !own.iter().any(is_empty) && is_recursive(run.program, own[0].function) {
                let mut seen = HashSet::new();
                let verdicts =
                    own.iter().filter(|verdict| seen.insert((&verdict.on_entry, &verdict.on_return)));
                found.push(Contracts { run, function: own[0].function, verdicts: verdicts.collect() });
            }
        }
    }
    found
}

fn is_recursive(program: &Program, function: FunctionId) -> bool {
    let (mut seen, mut waiting) = (HashSet::new(), vec![function]);
    while let Some(caller) = waiting.pop() {
        for stmt in program[caller].cfg.edge_weights() {
            if let Stmt::Call { callee, .. } = stmt {
                waiting.extend(seen.insert(*callee).then_some(callee));
            }
        }
    }
    seen.contains(&function)
}

/// The calls from the entry function down to the one that holds the check, the outermost first.
pub fn chain<'a>(finding: &Finding<'a>) -> &'a [Call] {
    let (calls, name) = (&finding.verdict.calls[..], |call: &Call| &finding.run.program[call.callee].name);
    // The calls after it are those of the C library's models.
    let end = calls.iter().rposition(|call| *name(call) == finding.check.function).map_or(0, |last| last + 1);
    let start = usize::from(calls.first().is_some_and(|call| name(call) == finding.run.entry));
    calls.get(start..end).unwrap_or_default()
}
