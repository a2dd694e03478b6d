//! Runs of the interpreter are executions of the Coq semantics. A theorem about all executions would
//! say nothing of a run that the semantics leaves out.

use std::collections::BTreeSet;
use std::fs;

use certanalyze_checker::meaning::edges;
use certanalyze_frontend::interpreter::{Environment, Interpreter};
use certanalyze_frontend::ir::{EdgeIndex, FunctionId, InputId, IntType, Program, Stmt, VarId};

use super::gallina::{Document, list, number};
use super::random::Random;
use super::{compute, load, pointers, program, programs};

const GENERATED: u64 = 10;
const RUNS: usize = 2;
const FUEL: u64 = 800;

/// Writes a run down as a list of the events of Replay.v.
struct Recorder<'a> {
    program: &'a Program,
    random: &'a mut Random,
    events: Vec<String>,
    /// The statement that is being executed, and the returns that have followed it.
    pending: Option<(&'a Stmt, usize)>,
}

impl Environment for Recorder<'_> {
    fn input(&mut self, _: InputId, ty: IntType) -> i128 {
        if matches!(self.pending, Some((Stmt::Input(..), _))) { self.random.input(ty, 5) } else { 0 }
    }

    fn edge(&mut self, function: FunctionId, edge: EdgeIndex, values: &[i128]) {
        let mut changed = BTreeSet::new();
        let value = |var: &VarId| number(values[var.index()]);
        if let Some((stmt, returns)) = self.pending {
            let mut written = Vec::new();
            stmt.each_write(&mut |var| written.push(var));
            self.events.push(format!("Finish {}", list(&written, value)));
            self.events.extend(vec!["Leave".to_owned(); returns]);
            changed
                .extend(written.into_iter().filter(|_| returns == 0 && !matches!(stmt, Stmt::Call { .. })));
        }
        let cfg = &self.program[function].cfg;
        cfg[edge].each_read(&mut |var| _ = changed.insert(var));
        let position = edges(cfg, cfg.edge_endpoints(edge).unwrap().0).binary_search(&edge).unwrap();
        let seen = list(&changed, |var| format!("({}, {})", var.0, value(var)));
        self.events.push(format!("Take {position} {seen}"));
        self.pending = Some((&cfg[edge], 0));
    }

    fn leave(&mut self) {
        self.pending.iter_mut().for_each(|(_, returns)| *returns += 1);
    }
}

#[test]
#[ignore = "needs coqc"]
fn the_semantics_follows_the_interpreter() {
    let folder = tempfile::tempdir().unwrap();
    let generated = (0..GENERATED).map(|seed| {
        let path = folder.path().join(format!("seed{seed}.c"));
        fs::write(&path, pointers::program(seed).join("\n")).unwrap();
        path
    });
    let (mut random, mut document) = (Random(11), Document::default());
    document.line(include_str!("Replay.v"));
    let (mut questions, mut expected) = (Vec::new(), Vec::new());
    for (index, path) in
        programs("examples_c").into_iter().chain(programs("tests/coq/programs")).chain(generated).enumerate()
    {
        let program = load(&path);
        document.line(format!("Module P{index}."));
        program::define(&mut document, &program);
        for run in 0..RUNS {
            let mut recorder =
                Recorder { program: &program, random: &mut random, events: Vec::new(), pending: None };
            // Replay.v gives no object an address.
            if !Interpreter::new(&program).run(&mut recorder, FUEL).is_arbitrary {
                expected.push((path.clone(), recorder.events.len() as i128));
                document.define_list(&format!("run{run}"), "event", recorder.events);
                questions.push(format!("[followed P{index}.the_program P{index}.run{run}]"));
            }
        }
        document.line(format!("End P{index}."));
    }
    let (runs, events) = (expected.len(), expected.iter().map(|run| run.1).sum::<i128>());
    for (followed, (path, length)) in compute(document, questions).into_iter().zip(expected) {
        assert_eq!(followed, [length], "{}", path.display());
    }
    println!("{runs} runs, {events} steps");
    assert!(events > 10_000);
}
