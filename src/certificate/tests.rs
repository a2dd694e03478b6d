//! Seeded mutations of saved proofs. They bypass the seals, as a forger would.

use std::path::PathBuf;

use certanalyze_checker::proof::{Inference, Step};
use certanalyze_checker::{Atom, Atoms, FactId, Fault, Int, Linear, Operator, Proof, Side, Status, check};
use certanalyze_frontend::ir::Program;
use certanalyze_frontend::syntax::with_deep_stack;

use super::layout::get_proof;
use super::wire::{Reader, Wire, Writer};

fn encoded(value: &impl Wire) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = Writer::new(&mut bytes);
    value.put(&mut writer).and_then(|()| writer.flush()).unwrap();
    bytes
}

fn decoded(mut bytes: &[u8]) -> Option<Proof> {
    get_proof(&mut Reader::new(&mut bytes)).ok()
}

fn analyzed(path: PathBuf) -> (Program, Proof) {
    let program = certanalyze_frontend::load(&[path], &Default::default(), &mut Default::default()).unwrap();
    let proof = certanalyze_analyzer::analyze(&program, &Default::default()).proof;
    (program, proof)
}

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound.max(1)
    }

    fn mutate_bytes(&mut self, bytes: &mut Vec<u8>) {
        // The tables of atoms and trackers are short, and come first.
        let reach = if self.below(4) == 0 { 64 } else { usize::MAX };
        let at = self.below(bytes.len().min(reach));
        match self.below(5) {
            0 => bytes[at] ^= 1 << self.below(8),
            1 => bytes[at] = bytes[at].wrapping_add([1, 2, 254, 255][self.below(4)]),
            2 => bytes[at] = self.below(20) as u8,
            3 => drop(
                bytes.splice(at..=at, [0xff; 18][..[4, 8, 9, 18][self.below(4)]].iter().copied().chain([1])),
            ),
            _ => drop(bytes.remove(at)),
        }
    }

    /// Drops, repeats, moves or borrows a step, or turns an alarm into a refutation.
    fn mutate_steps(&mut self, proof: &mut Proof, twin: &Proof) {
        let walk = self.below(proof.walks.len());
        let steps = &mut proof.walks[walk];
        let (at, other) = (self.below(steps.len()), self.below(steps.len()));
        match self.below(5) {
            0 => drop(steps.remove(at)),
            1 => steps.insert(at, steps[other].clone()),
            2 => steps.swap(at, other),
            3 => steps[at] = twin.walks[0][at % twin.walks[0].len()].clone(),
            _ => {
                for step in steps {
                    if let Step::Alarm { case, .. } = *step {
                        *step = Step::Refute { case, fact: FactId(other as u32) };
                    }
                }
            }
        }
    }
}

/// Tries mutants of the proofs of each example that has a bug, and of its safe twin, on the one with the bug.
fn mutate(rounds: usize) {
    let folder = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("examples_c");
    let mut names: Vec<String> =
        folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.retain(|name| name.ends_with("_bug.c") && folder.join(name.replace("_bug", "")).exists());
    names.sort();
    let (mut random, mut accepted, mut rejected) = (Random(1), 0, 0);
    for name in names {
        let ((program, own), (_, twin)) =
            (analyzed(folder.join(&name)), analyzed(folder.join(name.replace("_bug", ""))));
        let truth = check(&program, &own).unwrap();
        assert_eq!(encoded(&decoded(&encoded(&own)).unwrap()), encoded(&own));
        for round in 0..rounds {
            let mut proof = if round % 4 == 0 { twin.clone() } else { own.clone() };
            if random.below(2) == 0 {
                // These would reveal a false claim before the test can.
                (proof.counterexamples, proof.only_run) = Default::default();
            }
            let of_steps = random.below(3) == 0 && !proof.walks.is_empty() && !twin.walks.is_empty();
            if of_steps {
                random.mutate_steps(&mut proof, &twin);
            }
            let mut bytes = encoded(&proof);
            (0..if of_steps { 0 } else { 1 + random.below(2) }).for_each(|_| random.mutate_bytes(&mut bytes));
            let Some(verdicts) = decoded(&bytes).and_then(|proof| check(&program, &proof).ok()) else {
                rejected += 1;
                continue;
            };
            accepted += 1;
            for (found, truth) in verdicts.checks().iter().zip(truth.checks()) {
                assert!(truth.status != Status::Violated || !found.status.holds(), "{name}, round {round}");
            }
        }
    }
    assert!(accepted > 0 && rejected > accepted, "{accepted} accepted, {rejected} rejected");
}

#[test]
fn no_mutant_makes_a_failing_check_pass() {
    with_deep_stack(|| mutate(60));
}

#[test]
#[ignore = "slow without optimization"]
fn no_mutant_of_many_makes_a_failing_check_pass() {
    with_deep_stack(|| mutate(5000));
}

#[test]
fn numbers_come_back_as_they_were() {
    let big = &Int::power_of_two(200) * &Int::from(-3);
    let numbers = [
        0,
        -1,
        63,
        -64,
        i128::from(i64::MAX / 2),
        i128::from(i64::MAX / 2) + 1,
        i128::from(i64::MIN),
        i128::MAX,
    ];
    let value = (
        numbers.map(Int::from).into_iter().chain([big]).collect::<Vec<_>>(),
        [i128::MIN, i128::MAX],
        u64::MAX,
    );
    assert_eq!(Wire::get(&mut Reader::new(&mut &encoded(&value)[..])).ok(), Some(value));
}

#[test]
fn what_would_grow_without_bound_is_refused() {
    let mut nested = Proof { atoms: Atoms::default(), ..Proof::default() };
    (0..100).fold(Linear::from(Atom::leaf(0)), |inner, _| {
        nested.atoms.apply(Operator::Floor, &inner.plus(1), &Linear::number(3))
    });
    assert!(decoded(&encoded(&nested)).is_none());
    assert!(decoded(&encoded(&(0_u8, 0_u8, u64::MAX >> 1))).is_none());

    let text = "int g; int main(void) { return g; }";
    let program =
        certanalyze_frontend::load_text("a.c", text, &Default::default(), &mut Default::default()).unwrap();
    let range = Inference::Range {
        case: certanalyze_checker::proof::CaseId(0),
        atom: Atom::leaf(0),
        side: Side::Low,
    };
    let square = |last| Inference::Multiply { left: FactId(last), right: FactId(last) };
    let scale =
        |last| Inference::Combine { terms: vec![(Int::power_of_two(255), FactId(last))], divisor: Int::ONE };
    for grow in [square, scale] {
        let steps = [range.clone()].into_iter().chain((0..1000).map(grow)).map(Step::Infer).collect();
        let proof = Proof { walks: vec![steps], ..Proof::default() };
        assert_eq!(check(&program, &proof).unwrap_err().fault, Fault::TooLarge);
    }
}
