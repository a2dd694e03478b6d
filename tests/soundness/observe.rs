//! Runs a program on many inputs, and watches for anything that its verdicts exclude.

use certanalyze_checker::{CheckVerdict, Status, Verdicts};
use certanalyze_frontend::interpreter::{End, Environment, Interpreter};
use certanalyze_frontend::ir::{CheckId, EdgeIndex, FunctionId, InputId, IntType, LoopId, Program, Stmt};

use crate::Finding;
use crate::invariant::Formula;
use crate::random::Random;

/// How often a claim was put to the test.
#[derive(Debug, Default)]
pub struct Coverage {
    /// Not counting invariants that say nothing.
    pub arrivals_in_invariants: u64,
    pub passes_of_proved_checks: u64,
    pub failures: u64,
    /// Those that settled some check.
    pub strategies: std::collections::BTreeSet<&'static str>,
}

struct Observer<'a> {
    program: &'a Program,
    /// By loop, and by check.
    invariants: Vec<(String, Formula)>,
    verdicts: Vec<&'a CheckVerdict>,
    coverage: &'a mut Coverage,
    random: Random,
    wildness: usize,
    inputs: Vec<i128>,
    /// Whether the operands lay within their reported bounds at the latest check.
    within_bounds: bool,
    finding: Option<Finding>,
}

/// Makes one run for each of `fuels`.
pub fn runs(
    program: &Program,
    verdicts: &Verdicts,
    seed: u64,
    fuels: impl Iterator<Item = u64>,
    coverage: &mut Coverage,
) -> Result<(), Finding> {
    let mut by_check: Vec<&CheckVerdict> = verdicts.checks().iter().collect();
    by_check.sort_by_key(|verdict| verdict.check);
    let mut observer = Observer {
        program,
        invariants: invariants(program, verdicts)?,
        verdicts: by_check,
        coverage,
        random: Random(!seed),
        wildness: 0,
        inputs: Vec::new(),
        within_bounds: true,
        finding: None,
    };
    let interpreter = Interpreter::new(program);
    for (run, fuel) in fuels.enumerate() {
        observer.wildness = [0, 5, 25, 70][run % 4];
        observer.inputs.clear();
        let run = interpreter.run(&mut observer, fuel);
        run.noted.iter().for_each(|&(check, _)| observer.failed(check, true));
        match run.end {
            End::Failed(check) => observer.failed(check, observer.within_bounds),
            End::Stuck(why) => observer.report("stuck", why),
            _ => {}
        }
        observer.finding.take().map_or(Ok(()), Err)?;
    }
    Ok(())
}

fn invariants(program: &Program, verdicts: &Verdicts) -> Result<Vec<(String, Formula)>, Finding> {
    let mut loops: Vec<_> = verdicts.loops().iter().collect();
    loops.sort_by_key(|verdict| verdict.at);
    let parsed = loops.into_iter().map(|verdict| {
        let lookup = |name: &str, in_bytes| {
            if let Some(cursor) = program[verdict.at].cursors.iter().find(|cursor| cursor.name == name) {
                return Formula::pointer(cursor, in_bytes);
            }
            let mut named = program[verdict.at].visible.iter().filter(|&&var| program[var].name == name);
            named.next().filter(|_| named.next().is_none()).map(|var| Formula::Variable(var.index()))
        };
        let text = verdict.invariant();
        let formula =
            Formula::parse(&text, &lookup).ok_or_else(|| Finding::new("unreadable invariant", &text))?;
        Ok((text, formula))
    });
    parsed.collect()
}

impl Observer<'_> {
    fn report(&mut self, kind: &'static str, what: String) {
        self.finding
            .get_or_insert_with(|| Finding::new(kind, format!("{what}, after the inputs {:?}", self.inputs)));
    }

    fn describe(&self, check: CheckId) -> String {
        let check = &self.program[check];
        format!("{} at {}:{}", check.kind.name(), check.place.line, check.place.column)
    }

    fn failed(&mut self, check: CheckId, within_bounds: bool) {
        self.coverage.failures += 1;
        let verdict = self.verdicts[check.index()];
        if verdict.status.holds() {
            self.report("a proved check fails", self.describe(check));
        } else if !within_bounds {
            self.report(
                "a failure outside its bounds",
                format!("{} {:?}", self.describe(check), verdict.bounds),
            );
        }
    }
}

impl Environment for Observer<'_> {
    fn input(&mut self, _: InputId, ty: IntType) -> i128 {
        let value = self.random.input(ty, self.wildness);
        self.inputs.push(ty.wrap(value));
        value
    }

    fn arrive(&mut self, at: LoopId, values: &[i128]) {
        let (text, formula) = &self.invariants[at.index()];
        self.coverage.arrivals_in_invariants += u64::from(text != "1");
        if self.finding.is_none() && !formula.holds(values) {
            let source_loop = &self.program[at];
            let state = source_loop.visible.iter().map(|&var| (&self.program[var].name, values[var.index()]));
            let what =
                format!("line {}: {text} with {:?}", source_loop.place.line, state.collect::<Vec<_>>());
            self.report("an arrival outside the invariant", what);
        }
    }

    fn edge(&mut self, function: FunctionId, edge: EdgeIndex, values: &[i128]) {
        let Stmt::Check(check, _) = self.program[function].cfg[edge] else { return };
        let verdict = self.verdicts[check.index()];
        self.within_bounds = verdict
            .bounds
            .iter()
            .all(|bounds| (bounds.low..=bounds.high).contains(&values[bounds.variable.index()]));
        match verdict.status {
            Status::Unreachable => self.report("an unreachable check is reached", self.describe(check)),
            Status::Proved => self.coverage.passes_of_proved_checks += 1,
            _ => {}
        }
    }
}
