//! `ConvexSet`: certified and plain operations agree, and the checker accepts every certificate.

use certanalyze_checker::rational::{self as checker, Polyhedron as Checked};
use certanalyze_domain::{Assignment, Constraint, ConvexSet, Extremum, LinearForm, Ratio, Var};

use crate::TINY;
use crate::support::*;

fn read(set: &ConvexSet) -> Checked {
    Checked::new(set.to_plain()).unwrap()
}

fn read_all(constraints: &[Constraint]) -> Checked {
    Checked::new(constraints.iter().map(Constraint::to_plain)).unwrap()
}

fn set(case: &mut Case) -> ConvexSet {
    match case.random.below(3) {
        0 => ConvexSet::new(case.facts(6).into_iter().map(|fact| fact.constraint)),
        _ => case.polyhedron().into(),
    }
}

fn assert_agree(certified: &ConvexSet, plain: &ConvexSet) {
    assert_eq!(certified, plain);
    for set in [certified, plain] {
        set.polyhedron().into_iter().for_each(check_invariants);
        if let Some(reason) = set.contradiction() {
            checker::emptiness_checker(&read_all(&reason.constraints), &reason.vector).unwrap();
        }
    }
}

#[test]
fn lattice_operations_are_certified() {
    for_each_case(|case| {
        let (a, b) = (set(case), set(case));
        let (meet, matrix) = a.certified().meet(&b);
        checker::meet_checker(&read(&a), &read(&b), &read(&meet), &matrix).unwrap();
        assert_agree(&meet, &a.meet(&b));

        for ((hull, matrices), plain) in [
            (a.certified().hull(&b), a.hull(&b)),
            (a.certified().hull_within(&b, &TINY), a.hull_within(&b, &TINY)),
        ] {
            checker::hull_checker(&read(&a), &read(&b), &read(&hull), &matrices).unwrap();
            assert_agree(&hull, &plain);
        }
        for (inner, outer) in [(&a, &b), (&meet, &a), (&b, &a.widen(&b)), (&a, &a.widen(&b))] {
            let matrix = inner.certified().inclusion_in(outer);
            assert_eq!(matrix.is_some(), inner.is_included_in(outer));
            assert!(matrix.is_some() || std::ptr::eq(outer, &b));
            matrix
                .iter()
                .for_each(|matrix| checker::inclusion_checker(&read(inner), &read(outer), matrix).unwrap());
        }
    });
}

#[test]
fn implicit_equalities_are_certified() {
    for_each_case(|case| {
        let (a, forms) = (set(case), [case.form(), case.form()]);
        let cycle = [
            forms[0].clone().at_most(0),
            forms[1].clone().at_most(0),
            (&forms[0] + 2 * forms[1].clone()).at_least(0),
        ];
        let (meet, matrix) = a.certified().constrain(&cycle);
        checker::meet_checker(&read(&a), &read_all(&cycle), &read(&meet), &matrix).unwrap();
        assert_agree(&meet, &a.constrain(&forms.map(|form| form.equals(0))));
    });
}

#[test]
fn unary_operations_are_certified() {
    for_each_case(|case| {
        let (a, var, form) = (set(case), case.var(), case.form());
        let (shadow, matrix) = a.certified().project(&[var]);
        checker::projection_checker(&read(&a), &[var.0], &read(&shadow), &matrix).unwrap();
        assert_agree(&shadow, &a.project(&[var]));

        let (renamed, matrix) = a.certified().rename(var, Var(5)).unwrap();
        checker::renaming_checker(&read(&a), (var.0, 5), &read(&renamed), &matrix).unwrap();
        assert_agree(&renamed.rename(Var(5), var).unwrap(), &a);

        let (tight, cuts, matrix) = a.certified().tighten();
        checker::tightening_checker(&read(&a), &cuts, &read(&tight), &matrix).unwrap();
        assert_agree(&tight, &a.tighten());

        match (a.certified().maximum(&form), a.maximum(&form)) {
            (Some((bound, vector)), Extremum::Attained(value) | Extremum::Approached(value)) => {
                assert_eq!(bound, value);
                let check = |numerator| {
                    checker::bound_checker(&read(&a), &form.to_plain(), (&numerator, value.denom()), &vector)
                };
                assert!(check(value.numer().clone()).is_ok() && check(value.numer() - 1).is_err());
            }
            (certified, plain) => {
                assert!(certified.is_none() && matches!(plain, Extremum::Empty | Extremum::Unbounded))
            }
        }
    });
}

#[test]
fn parallel_and_backward_assignments_move_points() {
    for_each_case(|case| {
        let a = set(case);
        let targets = case.vars.clone().into_iter().take(2);
        let moves: Vec<(Var, LinearForm, i32)> =
            targets.map(|var| (var, case.form(), [1, 2, -3][case.random.below(3)])).collect();
        let assignments: Vec<_> = moves
            .iter()
            .map(|(var, value, d)| Assignment::new(*var, value).divided_by(*d).unwrap())
            .collect();
        let plain: Vec<_> = assignments.iter().map(Assignment::to_plain).collect();

        let (image, matrix) = a.certified().assign_all(&assignments).unwrap();
        checker::assignment_checker(&read(&a), &plain, &read(&image), &matrix).unwrap();
        assert_agree(&image, &a.assign_all(&assignments).unwrap());
        let (preimage, matrix) = a.certified().preimage(&assignments).unwrap();
        checker::preimage_checker(&read(&a), &plain, &read(&preimage), &matrix).unwrap();
        assert_agree(&preimage, &a.preimage(&assignments).unwrap());
        assert!(preimage.assign_all(&assignments).unwrap().is_included_in(&a));

        let [source, image, preimage] = [&a, &image, &preimage].map(ConvexSet::constraints);
        for point in case.points(1).into_iter().step_by(3) {
            let values = moves
                .iter()
                .map(|(var, value, d)| (*var, value.evaluate(|var| point.get(var)) / Ratio::from(*d)));
            let moved = Point(values.chain(point.0.clone()).collect());
            assert!(!point.satisfies(&source) || moved.satisfies(&image));
            assert_eq!(point.satisfies(&preimage), moved.satisfies(&source));
        }
        let single = Assignment::new(moves[0].0, &moves[0].1);
        assert_eq!(a.assign_all(&[single]).unwrap(), a.assign(moves[0].0, &moves[0].1));
    });
}

#[test]
fn text_reads_back_as_the_same_rows() {
    for_each_case(|case| {
        let (constraint, form, a) = (case.constraint(), case.form(), set(case));
        assert_eq!(constraint.to_string().parse(), Ok(constraint));
        assert_eq!(form.to_string().parse(), Ok(form));
        assert_agree(&a.to_string().parse().unwrap(), &a);
        #[cfg(feature = "serde")]
        assert_agree(&serde_json::from_str(&serde_json::to_string(&a).unwrap()).unwrap(), &a);
    });
}
