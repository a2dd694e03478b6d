//! Each rule of inference accepts what follows, and rejects what does not.

use certanalyze_checker::{Atom, Constraint, FactId, Facts, Fault, Int, Linear, Relation, Scope, Side};

/// `a*x + b*y + c`, over the first two symbols.
fn form(a: i32, b: i32, c: i32) -> Linear {
    Linear::new(vec![(Atom::leaf(0), a.into()), (Atom::leaf(1), b.into())], c.into())
}

fn le(a: i32, b: i32, c: i32) -> Constraint {
    Constraint { form: form(a, b, c), relation: Relation::Le }
}

fn eq(a: i32, b: i32, c: i32) -> Constraint {
    Constraint { form: form(a, b, c), relation: Relation::Eq }
}

fn given(hypotheses: &[Constraint]) -> (Facts, Scope) {
    let mut facts = Facts::default();
    facts.symbol(-100, 100);
    facts.symbol(0, 255);
    let scope = facts.suppose(Scope::ROOT, hypotheses.to_vec());
    (facts, scope)
}

fn combine(facts: &mut Facts, terms: &[(i32, u32)], divisor: i32) -> Result<FactId, Fault> {
    let terms: Vec<_> = terms.iter().map(|&(multiplier, id)| (multiplier.into(), FactId(id))).collect();
    facts.combine(&terms, &divisor.into())
}

#[test]
fn combine_adds_multiples() {
    let (mut facts, scope) = given(&[le(2, 1, -2), le(-1, -1, -1), eq(1, -1, 0)]);
    let sum = combine(&mut facts, &[(1, 0), (2, 1)], 1).unwrap();
    assert_eq!(facts.get(scope, sum), Ok(&le(0, -1, -4)));
    let negated = combine(&mut facts, &[(-4, 2)], 2).unwrap();
    assert_eq!(facts.get(scope, negated), Ok(&eq(-2, 2, 0)));
    let mixed = combine(&mut facts, &[(1, 1), (-1, 2)], 1).unwrap();
    assert_eq!(facts.get(scope, mixed), Ok(&le(-2, 0, -1)));
}

#[test]
fn combine_rejects_a_negative_multiplier() {
    let (mut facts, _) = given(&[le(1, 0, -5)]);
    assert_eq!(combine(&mut facts, &[(-1, 0)], 1), Err(Fault::NegativeMultiplier(FactId(0))));
}

#[test]
fn combine_rejects_a_wrong_id() {
    let (mut facts, _) = given(&[le(1, 0, -5)]);
    assert_eq!(combine(&mut facts, &[(1, 0), (1, 1)], 1), Err(Fault::NoSuchFact(FactId(1))));
}

#[test]
fn combine_rejects_a_divisor_that_flips_or_rounds() {
    let (mut facts, _) = given(&[le(2, 0, -4), eq(2, 0, -1), le(3, 0, -4), eq(0, 0, 0)]);
    for (id, divisor) in [(0, -2), (0, 0), (1, 2), (2, 2), (3, 0)] {
        assert_eq!(combine(&mut facts, &[(1, id)], divisor), Err(Fault::NotADivisor));
    }
}

#[test]
fn a_fact_from_the_other_branch_is_rejected() {
    let (mut facts, outer) = given(&[le(0, -1, 0)]);
    let (left, right) = (facts.suppose(outer, [le(1, 0, 0)]), facts.suppose(outer, [le(-1, 0, 1)]));
    assert_eq!(combine(&mut facts, &[(1, 1), (1, 2)], 1), Err(Fault::OtherBranch(FactId(2))));
    assert_eq!(facts.multiply(FactId(1), FactId(2)), Err(Fault::OtherBranch(FactId(2))));
    assert_eq!(facts.equate(FactId(1), FactId(2)), Err(Fault::OtherBranch(FactId(2))));
    // What is derived from a branch's hypothesis stays in that branch.
    let derived = combine(&mut facts, &[(1, 1), (1, 0)], 1).unwrap();
    assert!(facts.get(left, derived).is_ok());
    assert_eq!(facts.get(right, derived), Err(Fault::OtherBranch(derived)));
    assert_eq!(facts.get(outer, derived), Err(Fault::OtherBranch(derived)));
}

#[test]
fn equate_needs_both_directions() {
    let (mut facts, scope) = given(&[le(1, 0, -5), le(-2, 0, 10), le(-1, 0, 4)]);
    let equality = facts.equate(FactId(0), FactId(1)).unwrap();
    assert_eq!(facts.get(scope, equality), Ok(&eq(1, 0, -5)));
    assert_eq!(facts.equate(FactId(0), FactId(2)), Err(Fault::TooWeak(FactId(2))));
    assert_eq!(facts.equate(FactId(0), FactId(0)), Err(Fault::TooWeak(FactId(0))));
}

#[test]
fn round_floors_the_bound_and_needs_a_common_factor() {
    let (mut facts, scope) = given(&[le(2, 4, -5), le(2, 0, 5), le(2, 3, -5), eq(2, 0, -1)]);
    for (id, expected) in [(0, le(1, 2, -2)), (1, le(1, 0, 3)), (3, le(1, 0, 0))] {
        let rounded = facts.round(FactId(id), &2.into()).unwrap();
        assert_eq!(facts.get(scope, rounded), Ok(&expected));
    }
    assert_eq!(facts.round(FactId(2), &2.into()), Err(Fault::NotADivisor));
    assert_eq!(facts.round(FactId(0), &(-2).into()), Err(Fault::NotADivisor));
}

#[test]
fn multiply_gives_a_square_its_sign() {
    let (mut facts, scope) = given(&[le(-1, 0, 0), eq(0, 1, -3)]);
    let square = facts.multiply(FactId(0), FactId(0)).unwrap();
    let square = facts.get(scope, square).unwrap();
    assert_eq!((square.relation, &square.form.terms()[0].1), (Relation::Le, &Int::from(-1)));
    let product = facts.scale(FactId(1), &form(1, 0, 0)).unwrap();
    assert_eq!(facts.get(scope, product).unwrap().relation, Relation::Eq);
    assert_eq!(facts.scale(FactId(0), &form(0, 1, 0)), Err(Fault::NotAnEquality(FactId(0))));
}

#[test]
fn only_a_symbol_has_a_range() {
    let (mut facts, scope) = given(&[le(-1, 0, 0)]);
    let high = facts.range(Atom::leaf(1), Side::High).unwrap();
    assert_eq!(facts.get(Scope::ROOT, high), Ok(&le(0, 1, -255)));
    let square = facts.multiply(FactId(0), FactId(0)).unwrap();
    let square = facts.get(scope, square).unwrap().form.terms()[0].0;
    assert_eq!(facts.range(square, Side::High), Err(Fault::NoSuchLaw));
    assert_eq!(facts.range(Atom::leaf(2), Side::High), Err(Fault::NoSuchLaw));
    assert!(facts.bound(square, 0, 0, &[]).is_ok());
    assert_eq!(facts.bound(square, 0, 1, &[]), Err(Fault::NoSuchLaw));
    assert_eq!(facts.bound(square, 0, 0, &[high]), Err(Fault::WrongCount { goals: 0, proofs: 1 }));
}

#[test]
fn weaken_does_not_strengthen() {
    let (mut facts, _) = given(&[le(2, 0, -10)]);
    assert!(facts.weaken(FactId(0), le(1, 0, -6)).is_ok());
    assert_eq!(facts.weaken(FactId(0), le(1, 0, -4)), Err(Fault::TooWeak(FactId(0))));
}

#[test]
fn implication_holds_at_every_point() {
    let mut all = Vec::new();
    for a in -2..=2 {
        for b in [0, 1, -2] {
            all.extend((-3..=3).flat_map(|c| [(a, b, c, false), (a, b, c, true)]));
        }
    }
    let build = |(a, b, c, is_eq)| if is_eq { eq(a, b, c) } else { le(a, b, c) };
    let holds = |(a, b, c, is_eq): (i32, i32, i32, bool), x: i32, y: i32| {
        a * x + b * y + c == 0 || !is_eq && a * x + b * y + c < 0
    };
    let mut accepted = 0;
    for &fact in &all {
        for &goal in all.iter().filter(|goal| build(fact).implies(&build(**goal))) {
            accepted += 1;
            assert!(
                (-5..=5).all(|x| (-5..=5).all(|y| !holds(fact, x, y) || holds(goal, x, y))),
                "{fact:?} {goal:?}"
            );
        }
    }
    assert!(accepted > all.len());
}
