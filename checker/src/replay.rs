//! Replays a counterexample in the interpreter.

use certanalyze_frontend::interpreter::{End, Environment, Interpreter};
use certanalyze_frontend::ir::{InputId, IntType};

use crate::proof::Counterexample;

struct Script<'a> {
    values: &'a [i128],
    read: Vec<(InputId, i128)>,
}

impl Environment for Script<'_> {
    fn input(&mut self, input: InputId, ty: IntType) -> i128 {
        let value = ty.wrap(self.values.get(self.read.len()).copied().unwrap_or(0));
        self.read.push((input, value));
        value
    }
}

/// The inputs that the execution read before it failed the check, or `None` if it does not fail it.
pub fn replay(interpreter: &Interpreter<'_>, example: &Counterexample) -> Option<Vec<(InputId, i128)>> {
    let mut script = Script { values: &example.inputs, read: Vec::new() };
    let run = interpreter.run(&mut script, example.fuel);
    if let Some((_, inputs_read)) = run.noted.iter().find(|(check, _)| *check == example.check) {
        script.read.truncate(*inputs_read);
        return Some(script.read);
    }
    matches!(run.end, End::Failed(check) if check == example.check).then_some(script.read)
}
