//! Each checker of rational polyhedra accepts a right certificate, and rejects its wrong twins.

use certanalyze_checker::rational::*;

/// `a*x0 + b*x1 + c`.
fn form(a: i32, b: i32, c: i32) -> PlainForm {
    (vec![(0, a.into()), (1, b.into())], c.into())
}

fn rows(rows: &[(i32, i32, i32, &str)]) -> Polyhedron {
    Polyhedron::new(rows.iter().map(|(a, b, c, relation)| (form(*a, *b, *c), *relation))).unwrap()
}

fn matrix(vectors: &[&[(usize, i32)]]) -> FarkasMatrix {
    vectors.iter().map(|vector| vector.iter().map(|(index, m)| (*index, (*m).into())).collect()).collect()
}

const WRONG: Result<(), Rejection> = Err(Rejection::NotImplied(0));

#[test]
fn inclusion_needs_the_same_direction_and_a_bound_as_strong() {
    let inner = rows(&[(1, 0, -1, "<="), (-1, 1, 0, "<=")]);
    let check = |goal, vector| inclusion_checker(&inner, &rows(&[goal]), &matrix(&[vector]));
    assert_eq!(check((0, 2, -2, "<="), &[(0, 1), (1, 1)]), Ok(()));
    assert_eq!(check((0, 2, -1, "<="), &[(0, 1), (1, 1)]), WRONG);
    assert_eq!(check((0, -1, -9, "<="), &[(0, 1), (1, 1)]), WRONG);
    assert_eq!(check((1, 1, -9, "<="), &[(0, 1)]), WRONG);
    assert_eq!(check((0, 1, -1, "<="), &[(0, 1)]), WRONG);
    assert_eq!(check((1, 0, -1, "<="), &[]), WRONG);
    assert_eq!(check((-1, 0, 1, "<="), &[(0, -1)]), Err(Rejection::NegativeMultiplier(0)));
    assert_eq!(check((1, 0, -1, "<="), &[(2, 1)]), Err(Rejection::NoSuchPremise(0)));
}

#[test]
fn strictness_needs_a_strict_premise_or_a_gap() {
    let inner = rows(&[(1, 0, 0, "<="), (0, 1, 0, "<")]);
    let check = |goal, vector| inclusion_checker(&inner, &rows(&[goal]), &matrix(&[vector]));
    assert_eq!(check((1, 1, 0, "<"), &[(0, 1), (1, 1)]), Ok(()));
    assert_eq!(check((1, 0, -1, "<"), &[(0, 1)]), Ok(()));
    assert_eq!(check((1, 0, 0, "<"), &[(0, 1)]), WRONG);
    assert_eq!(check((1, 0, 0, "<"), &[(0, 1), (1, 0)]), WRONG);
    assert_eq!(check((0, 0, 0, "<"), &[]), WRONG);
}

#[test]
fn an_equality_needs_both_halves() {
    let (line, half) = (rows(&[(1, -1, 0, "==")]), rows(&[(1, -1, 0, "<=")]));
    assert_eq!(inclusion_checker(&line, &line, &matrix(&[&[(0, 1)], &[(0, -1)]])), Ok(()));
    assert_eq!(
        inclusion_checker(&half, &line, &matrix(&[&[(0, 1)], &[(0, 1)]])),
        Err(Rejection::NotImplied(1))
    );
    assert_eq!(
        inclusion_checker(&half, &line, &matrix(&[&[(0, 1)]])),
        Err(Rejection::WrongSize { expected: 2, found: 1 })
    );
    assert_eq!(
        Polyhedron::new([(form(1, 0, 0), ">=")]).unwrap_err(),
        Rejection::UnknownRelation(">=".into())
    );
}

#[test]
fn emptiness_and_bounds() {
    let both = &matrix(&[&[(0, 1), (1, 1)]])[0];
    assert_eq!(emptiness_checker(&rows(&[(1, 0, 0, "<"), (-1, 0, 0, "<=")]), both), Ok(()));
    assert_eq!(emptiness_checker(&rows(&[(1, 0, 0, "<="), (-1, 0, 0, "<=")]), both), WRONG);
    let square = rows(&[(2, 0, -1, "<="), (0, 2, -2, "<=")]);
    let bound = |n: i32, d: i32| bound_checker(&square, &form(1, 1, 0), (&n.into(), &d.into()), both);
    assert_eq!([bound(3, 2), bound(4, 3), bound(0, 0)], [Ok(()), WRONG, Err(Rejection::BadDivisor)]);
}

#[test]
fn a_hull_covers_both_operands_and_a_meet_uses_both() {
    let [one, two] = [-1, -2].map(|c| rows(&[(1, 0, c, "<=")]));
    let first = matrix(&[&[(0, 1)]]);
    let twice = [first.clone(), first.clone()];
    assert_eq!(hull_checker(&one, &two, &two, &twice), Ok(()));
    assert_eq!(
        [hull_checker(&one, &two, &one, &twice), hull_checker(&two, &one, &one, &twice)],
        [WRONG, WRONG]
    );
    assert_eq!(meet_checker(&two, &one, &one, &matrix(&[&[(1, 1)]])), Ok(()));
    assert_eq!(meet_checker(&two, &one, &one, &first), WRONG);
}

#[test]
fn a_projection_or_a_renaming_leaves_no_trace_of_the_variable() {
    let (on_x, on_y, first) = (rows(&[(1, 0, 0, "<=")]), rows(&[(0, 1, 0, "<=")]), matrix(&[&[(0, 1)]]));
    assert_eq!(projection_checker(&on_x, &[1], &on_x, &first), Ok(()));
    assert_eq!(projection_checker(&on_x, &[0], &on_x, &first), Err(Rejection::NotEliminated(0)));
    assert_eq!(renaming_checker(&on_x, (0, 1), &on_y, &first), Ok(()));
    assert_eq!(renaming_checker(&on_x, (0, 1), &on_x, &first), WRONG);
}

#[test]
fn assignments_are_simultaneous() {
    let (source, first) = (rows(&[(1, 0, -4, "<=")]), matrix(&[&[(0, 1)]]));
    let swap = [(0, form(0, 1, 0), 1.into()), (1, form(1, 0, 2), 2.into())];
    let check = |assignments, c| assignment_checker(&source, assignments, &rows(&[(0, 1, c, "<=")]), &first);
    assert_eq!([check(&swap, -3), check(&swap, -2)], [Ok(()), WRONG]);
    assert_eq!(assignment_checker(&source, &swap, &source, &first), WRONG);
    let (twice, negative) = ([swap[1].clone(), swap[1].clone()], [(1, form(1, 0, 0), (-1).into())]);
    assert_eq!(
        [check(&twice, -9), check(&negative, -9)],
        [Err(Rejection::AssignedTwice(1)), Err(Rejection::BadDivisor)]
    );
    assert_eq!(preimage_checker(&source, &swap, &rows(&[(0, 1, -4, "<=")]), &first), Ok(()));
    assert_eq!(preimage_checker(&source, &swap, &source, &first), WRONG);
}

#[test]
fn a_cut_loses_no_integer_point() {
    let (cut, second) = (matrix(&[&[(0, 3)]]), matrix(&[&[(1, 1)]]));
    // Each premise, and the greatest integer that satisfies it.
    for (a, c, relation, most) in
        [(2, -3, "<=", 1), (2, 3, "<=", -2), (2, -4, "<=", 2), (2, -4, "<", 1), (2, 3, "<", -2)]
    {
        let check = |most: i32| {
            tightening_checker(&rows(&[(a, 0, c, relation)]), &cut, &rows(&[(1, 0, -most, "<=")]), &second)
        };
        assert_eq!([check(most), check(most - 1)], [Ok(()), WRONG]);
    }
}
