//! Each rule about memory refuses a proof that was made for a program which differs in one number.

use certanalyze_checker::memory::{Rule, Tracker};
use certanalyze_checker::proof::{Fate, Step};
use certanalyze_checker::{Fault, Proof, check};

use crate::{load, proof_of, rejection};

/// The proof of `template` with `good` for its `@` must prove every check and have a step that `uses`
/// accepts. The program with `bad` there can fail, so the checker must refuse the proof for it.
#[track_caller]
fn refused(template: &str, [good, bad]: [&str; 2], uses: impl Fn(&Step, &Proof) -> bool) {
    let [safe, twin] = [good, bad].map(|text| load(&template.replace('@', text)));
    let holds = |program, proof: &Proof| {
        check(program, proof).map(|it| it.checks().iter().all(|it| it.status.holds()))
    };
    let proof = proof_of(&safe);
    assert_eq!(holds(&safe, &proof), Ok(true));
    assert!(proof.only_run.is_none() && proof.walks.iter().flatten().any(|step| uses(step, &proof)));
    assert!(!proof_of(&twin).counterexamples.is_empty(), "the twin is safe");
    assert!(holds(&twin, &proof).is_err());
}

fn rule(wanted: fn(&Rule, Option<Tracker>) -> bool) -> impl Fn(&Step, &Proof) -> bool {
    move |step, proof| {
        let Step::Memory(step) = step else { return false };
        step.rules.iter().any(|(rule, _)| {
            let tracker = match rule {
                Rule::Read { tracker, .. } | Rule::Write { tracker, .. } | Rule::Miss { tracker, .. } => {
                    Some(tracker)
                }
                Rule::Carry { tracker, .. } | Rule::Empty { tracker, .. } => Some(tracker),
                Rule::Constant { .. } => None,
            };
            wanted(rule, tracker.map(|id| proof.trackers[id.0 as usize]))
        })
    }
}

#[test]
fn a_cell_is_read_and_written_only_at_its_offset() {
    let cell = rule(|rule, tracker| matches!((rule, tracker), (Rule::Read { .. }, Some(Tracker::Cell(..)))));
    refused("int a[3]; int main(void) { a[1] = input(); assert(a[@] == 0); }", ["2", "1"], &cell);
    refused("int a[3]; int main(void) { a[@] = input(); assert(a[2] == 0); }", ["1", "2"], &cell);
}

#[test]
fn a_store_of_one_byte_breaks_the_cell_around_it() {
    let template = "int a[2]; int main(void) { ((char *)a)[@] = input(); assert(a[1] == 0); }";
    refused(template, ["3", "5"], |step, _| matches!(step, Step::Memory(step) if step.span.is_some()));
}

#[test]
fn first_values_are_those_of_the_program() {
    let template = "int a[40] = {1, 2, @}; int main(void) { int i = input() & 31; assert(a[i] < 4); }";
    refused(template, ["3", "4"], |step, _| matches!(step, Step::Initial { .. }));
    refused(&format!("const {template}"), ["3", "4"], rule(|rule, _| matches!(rule, Rule::Constant { .. })));
}

#[test]
fn a_lane_takes_in_what_is_stored() {
    let template = "int a[40]; int main(void) { a[input() & 31] = @; assert(a[input() & 31] <= 5); }";
    refused(
        template,
        ["5", "6"],
        rule(|rule, tracker| matches!((rule, tracker), (Rule::Write { .. }, Some(Tracker::Lane(..))))),
    );
}

#[test]
fn a_store_to_another_field_must_miss_the_lane() {
    let template = "struct { int x, y; } a[40];
        int main(void) { ((int *)a)[2 * (input() & 31) + @] = 7; assert(a[input() & 31].x == 0); }";
    refused(template, ["1", "2"], rule(|rule, _| matches!(rule, Rule::Miss { .. })));
}

#[test]
fn only_the_prefix_that_a_loop_fills_is_initialized() {
    let template =
        "int main(void) { int a[40]; for (int i = @; i < 32; i++) a[i] = 1; return a[input() & 31]; }";
    refused(
        template,
        ["0", "1"],
        rule(|rule, tracker| matches!((rule, tracker), (Rule::Read { .. }, Some(Tracker::Written(..))))),
    );
}

#[test]
fn a_terminator_is_a_zero() {
    let template = "char s[40]; int main(void) { for (int i = 0; i < 39; i++) s[i] = input() | 1;
        s[39] = @; int n = 0; while (s[n]) n++; return n; }";
    refused(
        template,
        ["0", "1"],
        rule(|rule, tracker| matches!((rule, tracker), (Rule::Read { .. }, Some(Tracker::Terminator(_))))),
    );
}

#[test]
fn a_copy_carries_only_what_it_copies() {
    let template =
        "struct pair { int x, y; } a[2], b; int main(void) { a[0].x = input(); b = a[@]; assert(b.x == 0); }";
    refused(template, ["1", "0"], rule(|rule, _| matches!(rule, Rule::Carry { .. })));
}

#[test]
fn a_freed_block_is_not_alive() {
    let template = "void *malloc(unsigned long), free(void *);
        int main(void) { int *p = malloc(4), *q = malloc(4); if (!p || !q) return 0; free(@); *p = 1; }";
    refused(
        template,
        ["q", "p"],
        rule(|rule, tracker| matches!((rule, tracker), (Rule::Read { .. }, Some(Tracker::Object(_))))),
    );
}

const COUNTDOWN: &str = "int a[2] = {1, 2};
    void clear(int n) { if (n > 0) { a[@] = 0; clear(n - 1); } }
    int main(void) { clear(input()); assert(a[1] == 2); }";

#[test]
fn a_contract_keeps_only_what_its_function_leaves_alone() {
    refused(
        COUNTDOWN,
        ["0", "1"],
        |step, _| matches!(step, Step::Contract(it) if it.trackers.iter().any(|it| it.1 == Fate::Kept)),
    );
    let found = rejection(&load(&COUNTDOWN.replace('@', "0")), |step| {
        let Step::Contract(contract) = step else { return false };
        contract.trackers.iter_mut().for_each(|entry| entry.1 = Fate::Kept);
        true
    });
    assert_eq!(found, ("contract", Fault::Written));
}

#[test]
fn a_contract_says_nothing_of_a_tracker_that_it_loses() {
    let found = rejection(&load(&COUNTDOWN.replace('@', "0")), |step| {
        let Step::Contract(contract) = step else { return false };
        contract.trackers.iter_mut().for_each(|entry| entry.1 = Fate::Lost);
        true
    });
    assert_eq!(found.1, Fault::NotInScope);
}

#[test]
fn a_run_proves_checks_only_if_there_is_no_other() {
    let fault = |body: &str, fuel| {
        let proof = Proof { only_run: Some(fuel), ..Proof::default() };
        check(&load(&format!("double sin(double); int main(void) {{ {body} }}")), &proof)
            .err()
            .map(|it| it.fault)
    };
    let squares = "int s = 0; for (int i = 0; i < 50; i++) s += i * i; assert(s == 40425);";
    assert_eq!(fault(squares, 10_000), None);
    assert_eq!(fault(squares, 50), Some(Fault::OtherRuns));
    for body in [
        "assert(input() == 0);",
        "int x; assert(x == 0);",
        "volatile int x = 0; assert(x == 0);",
        "char c; assert((unsigned long)&c % 2 == 0);",
        "double x = 1; assert(sin(x) < 1);",
        "double x = 0; x /= x; assert(x != x);",
    ] {
        assert_eq!(fault(body, 10_000), Some(Fault::OtherRuns), "{body}");
    }
}

#[test]
fn a_run_does_not_prove_the_check_that_it_fails() {
    let program = load("int main(void) { int x = 3; assert(x == 3); assert(x == 4); assert(x == 5); }");
    let verdicts = check(&program, &Proof { only_run: Some(1_000), ..Proof::default() }).unwrap();
    let statuses: Vec<_> = verdicts.checks().iter().map(|verdict| verdict.status.name()).collect();
    assert_eq!(statuses, ["proved", "unknown", "unreachable"]);
}
