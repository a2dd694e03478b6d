//! Runs the program on boundary and random inputs, from a fixed seed.

use certanalyze_frontend::interpreter::Environment;
use certanalyze_frontend::ir::{Cond, Expr, InputId, IntType, Program, Stmt};

use super::Refuter;
use crate::forms::set;

/// What starting a run costs, in steps.
const START_COST: u64 = 40;

/// SplitMix64's output function.
fn mix(seed: u64) -> u64 {
    let z = seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

struct Dice<'a> {
    run: u64,
    state: u64,
    constants: &'a [i128],
    drawn: Vec<i128>,
}

impl Dice<'_> {
    fn below(&mut self, count: usize) -> usize {
        self.state = mix(self.state);
        (self.state % count as u64) as usize
    }

    fn near(&mut self, centre: i128) -> i128 {
        centre.saturating_add(self.below(3) as i128 - 1)
    }
}

impl Environment for Dice<'_> {
    /// Each place that reads an input keeps one habit for a whole run, so that loops which go on
    /// while an input is not zero get both short and long runs.
    fn input(&mut self, input: InputId, ty: IntType) -> i128 {
        let habit = mix(mix(self.run) ^ u64::from(input.0)) % 16;
        let value = match habit {
            _ if self.run < 2 => i128::from(self.run),
            0..=2 => self.below(2) as i128,
            3 => i128::from(self.below(8) == 0),
            4 | 5 => i128::from(self.below(8) != 0),
            6 => i128::from(self.below(256) != 0),
            7 | 8 => self.below(15) as i128 - 3,
            9 => self.below(2000) as i128 - 500,
            10..=12 if !self.constants.is_empty() => {
                let index = self.below(self.constants.len());
                self.near(self.constants[index])
            }
            13 if !self.drawn.is_empty() => {
                let index = self.below(self.drawn.len());
                self.near(self.drawn[index])
            }
            14 => [ty.min(), ty.max(), ty.max() - 1, ty.max() / 2 + 1, -1][self.below(5)],
            _ => i128::from(mix(self.state ^ self.run) as i64) >> self.below(64),
        };
        self.drawn.push(ty.wrap(value));
        value
    }
}

fn constants(program: &Program) -> Vec<i128> {
    fn collect(expr: &Expr, found: &mut Vec<i128>) {
        match expr {
            Expr::Const(value) => found.push(*value),
            Expr::Var(_) => {}
            Expr::Binary(_, a, b) => [a, b].into_iter().for_each(|part| collect(part, found)),
            Expr::Wrap(_, operand) => collect(operand, found),
        }
    }
    let mut found = Vec::new();
    for stmt in program.functions.iter().flat_map(|function| function.cfg.edge_weights()) {
        match stmt {
            Stmt::Assume(Cond::Compare(_, a, b)) => {
                [a, b].into_iter().for_each(|side| collect(side, &mut found))
            }
            Stmt::Assign(_, Expr::Const(value)) => found.push(*value),
            _ => {}
        }
    }
    set(found)
}

impl Refuter<'_> {
    pub fn guess(&mut self, open: &mut [bool], allowance: u64) {
        let limit = self.work + allowance;
        let constants = self.constants.take().unwrap_or_else(|| constants(self.program));
        while !self.is_done(open, limit) {
            let run = self.guesses;
            self.guesses += 1;
            // Most runs are short, and every eighth may be long.
            let fuel = if run.is_multiple_of(8) { allowance / 8 } else { (allowance / 64).min(4_000) };
            let mut dice = Dice { run, state: mix(!run), constants: &constants, drawn: Vec::new() };
            let outcome = self.interpreter.run(&mut dice, fuel);
            self.work += START_COST + outcome.steps + self.program.variables.len() as u64 / 8;
            self.harvest(&outcome, &dice.drawn, open);
        }
        self.constants = Some(constants);
    }
}
