//! Replays executions in the interpreter: a counterexample, or the only one that a program has.

use certanalyze_frontend::interpreter::{Environment, Interpreter};
use certanalyze_frontend::ir::{CheckId, EdgeIndex, FunctionId, InputId, IntType, Program, Stmt};

use crate::proof::Counterexample;
use crate::{Call, Status};

/// The inputs that an execution has read, and the calls that are running.
type Moment = (Vec<(InputId, i128)>, Vec<Call>);

struct Script<'a> {
    program: &'a Program,
    example: &'a Counterexample,
    now: Moment,
    failure: Option<Moment>,
}

impl Environment for Script<'_> {
    fn input(&mut self, input: InputId, ty: IntType) -> i128 {
        let value = ty.wrap(self.example.inputs.get(self.now.0.len()).copied().unwrap_or(0));
        self.now.0.push((input, value));
        value
    }

    fn edge(&mut self, function: FunctionId, edge: EdgeIndex, _: &[i128]) {
        self.now.1.extend(Call::of(&self.program[function].cfg[edge]));
    }

    fn leave(&mut self) {
        self.now.1.pop();
    }

    fn fail(&mut self, check: CheckId) {
        if check == self.example.check && self.failure.is_none() {
            let (inputs, calls) = &self.now;
            self.failure = Some((inputs.clone(), calls[calls.len().saturating_sub(Call::MOST)..].to_vec()));
        }
    }
}

/// The moment at which the execution first fails the check, or `None` if it does not fail it.
pub fn replay(program: &Program, interpreter: &Interpreter<'_>, example: &Counterexample) -> Option<Moment> {
    let mut script = Script { program, example, now: Moment::default(), failure: None };
    interpreter.run(&mut script, example.fuel);
    script.failure
}

/// Notes how far each check gets.
struct Census<'a> {
    program: &'a Program,
    statuses: Vec<Status>,
}

impl Environment for Census<'_> {
    fn input(&mut self, _: InputId, _: IntType) -> i128 {
        0
    }

    fn edge(&mut self, function: FunctionId, edge: EdgeIndex, _: &[i128]) {
        if let Stmt::Check(check, _) = self.program[function].cfg[edge]
            && self.statuses[check.index()] == Status::Unreachable
        {
            self.statuses[check.index()] = Status::Proved;
        }
    }

    fn fail(&mut self, check: CheckId) {
        self.statuses[check.index()] = Status::Violated;
    }
}

/// The status of each check, if the program has just one execution, and that ends within `fuel`.
pub fn only_run(program: &Program, interpreter: &Interpreter<'_>, fuel: u64) -> Option<Vec<Status>> {
    let mut census = Census { program, statuses: vec![Status::Unreachable; program.checks.len()] };
    interpreter.run(&mut census, fuel).is_the_only_one().then_some(census.statuses)
}
