//! Negates the generated assertions that usually fail. One that seldom fails is the one that a bug
//! would prove, and it lets runs reach the code after it.

use std::collections::BTreeMap;

use certanalyze_frontend::interpreter::{End, Environment, Interpreter};
use certanalyze_frontend::ir::{CheckId, CheckKind, EdgeIndex, FunctionId, InputId, IntType, Program, Stmt};

use crate::random::Random;

struct Tally<'a> {
    program: &'a Program,
    random: Random,
    /// For each check, its passes less its failures.
    balance: BTreeMap<CheckId, i64>,
}

impl Environment for Tally<'_> {
    fn input(&mut self, _: InputId, ty: IntType) -> i128 {
        self.random.input(ty, 5)
    }

    fn edge(&mut self, function: FunctionId, edge: EdgeIndex, _: &[i128]) {
        if let Stmt::Check(check, _) = self.program[function].cfg[edge] {
            *self.balance.entry(check).or_default() += 1;
        }
    }
}

pub fn assertions(mut lines: Vec<String>, seed: u64) -> Vec<String> {
    for _ in 0..4 {
        let Ok(program) = crate::compile(&lines, seed) else { break };
        let mut tally = Tally { program: &program, random: Random(seed), balance: BTreeMap::new() };
        let interpreter = Interpreter::new(&program);
        for _ in 0..20 {
            if let End::Failed(check) = interpreter.run(&mut tally, 1_000).end {
                *tally.balance.entry(check).or_default() -= 2;
            }
        }
        let failing =
            tally.balance.iter().filter(|&(_, &balance)| balance < 0).map(|(&check, _)| &program[check]);
        for check in failing.filter(|check| check.kind == CheckKind::Assertion) {
            let line = &mut lines[check.place.line as usize - 1];
            *line = line.replace("assert(", "assert(!(").replace(';', ");");
        }
    }
    lines
}
