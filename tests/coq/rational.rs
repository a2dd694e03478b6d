//! The two checkers of inclusions between rational polyhedra give the same answers.

use certanalyze_checker::rational::{FarkasVector, Polyhedron, inclusion_checker};

use super::compute;
use super::gallina::{Document, list};
use super::random::Random;

/// The coefficients of two variables, the constant, and a position in `RELATIONS`.
type Row = ([i64; 3], usize);

const RELATIONS: [(&str, &str); 3] = [("<=", "Weak"), ("<", "Strict"), ("==", "Exact")];

fn in_rust(rows: &[Row]) -> Polyhedron {
    let row = |&([a, b, c], relation): &Row| {
        ((vec![(0, a.into()), (1, b.into())], c.into()), RELATIONS[relation].0)
    };
    Polyhedron::new(rows.iter().map(row)).unwrap()
}

fn in_coq(rows: &[Row]) -> String {
    list(rows, |([a, b, c], relation)| {
        format!("(Affine [(0, {a}); (1, {b})] ({c}), {})", RELATIONS[*relation].1)
    })
}

#[test]
#[ignore = "needs coqc"]
fn the_checkers_agree_on_certificates_near_valid_ones() {
    let (mut random, mut questions, mut expected) = (Random(3), Vec::new(), Vec::new());
    for _ in 0..600 {
        let inner: Vec<Row> =
            (0..2).map(|_| ([(); 3].map(|()| random.below(5) as i64 - 2), random.below(3))).collect();
        let (multipliers, scale) =
            ([(); 2].map(|()| random.pick(&[-1, 0, 1, 1, 2])), random.pick(&[1, 1, 2, -1]));
        let mut goal =
            [0, 1, 2].map(|at| scale * (multipliers[0] * inner[0].0[at] + multipliers[1] * inner[1].0[at]));
        goal[random.pick(&[0, 2, 2, 2])] += random.pick(&[-1, 0, 0, 1]);
        let outer = [(goal, random.below(3))];
        let signs = if outer[0].1 == 2 { &[1, -1][..] } else { &[1] };
        let matrix: Vec<FarkasVector> =
            signs.iter().map(|sign| (0..).zip(multipliers.map(|m| (sign * m).into())).collect()).collect();
        let vectors =
            list(&matrix, |vector| list(vector, |(at, multiplier)| format!("({at}, {multiplier})")));
        questions.push(format!(
            "[Z.b2z (inclusion_checker {} {} {vectors})]",
            in_coq(&inner),
            in_coq(&outer)
        ));
        expected.push(i128::from(inclusion_checker(&in_rust(&inner), &in_rust(&outer), &matrix).is_ok()));
    }
    assert!((100..500).contains(&expected.iter().sum::<i128>()));
    let mut document = Document::default();
    document.line("Import Rational.");
    for ((question, answer), expected) in
        questions.iter().zip(compute(document, questions.clone())).zip(expected)
    {
        assert_eq!(answer, [expected], "{question}");
    }
}
