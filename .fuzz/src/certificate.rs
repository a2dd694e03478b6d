//! Any bytes give a rejection, or verdicts under which no failing check holds.
//!
//! The first byte picks an example program with a bug, and the rest is a proof. If `SEEDS` names a
//! folder, the true proofs are written there.
#![no_main]

#[path = "../../src/certificate/layout.rs"]
mod layout;
#[allow(dead_code, reason = "the seals are bypassed")]
#[path = "../../src/certificate/wire.rs"]
mod wire;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use certanalyze_checker::{Proof, Status, Verdicts, check};
use certanalyze_frontend::ir::Program;
use wire::{Reader, Wire, Writer};

/// Longer runs are within the format's limit, and would only be taken for hangs.
const FUEL: u64 = 100_000;

static EXAMPLES: LazyLock<Vec<(Program, Verdicts)>> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples_c");
    let mut paths: Vec<PathBuf> =
        folder.read_dir().expect("the examples exist").flatten().map(|it| it.path()).collect();
    paths.retain(|path| path.to_string_lossy().ends_with("_bug.c"));
    paths.sort();
    (0..).zip(paths).map(|(number, path)| example(number, path)).collect()
});

fn example(number: u8, path: PathBuf) -> (Program, Verdicts) {
    let program = certanalyze_frontend::load(&[path], &Default::default(), &mut Default::default())
        .expect("it is valid C");
    let mut proof = certanalyze_analyzer::analyze(&program, &Default::default()).proof;
    let truth = check(&program, &proof).expect("the proof is valid");
    if let Some(folder) = std::env::var_os("SEEDS").map(PathBuf::from) {
        seed(&folder.join(format!("{number}-whole")), number, &proof);
        // A counterexample would contradict a false proof before this target could notice it.
        (proof.counterexamples, proof.only_run) = Default::default();
        seed(&folder.join(format!("{number}-walks")), number, &proof);
    }
    (program, truth)
}

fn seed(path: &Path, number: u8, proof: &Proof) {
    let mut file = std::fs::File::create(path).expect("the folder is writable");
    let out = &mut Writer::new(&mut file);
    out.byte(number).and_then(|()| proof.put(out)).and_then(|()| out.flush()).expect("the file is writable");
}

libfuzzer_sys::fuzz_target!(init: LazyLock::force(&EXAMPLES), |bytes: &[u8]| {
    let Some((&number, mut rest)) = bytes.split_first() else { return };
    let (program, truth) = &EXAMPLES[usize::from(number) % EXAMPLES.len()];
    let Ok(mut proof) = layout::get_proof(&mut Reader::new(&mut rest)) else { return };
    proof.counterexamples.iter_mut().for_each(|example| example.fuel = example.fuel.min(FUEL));
    proof.only_run = proof.only_run.map(|fuel| fuel.min(FUEL));
    let Ok(verdicts) = check(program, &proof) else { return };
    for (found, truth) in verdicts.checks().iter().zip(truth.checks()) {
        assert!(truth.status != Status::Violated || !found.status.holds(), "a failing check is proved");
    }
});
