//! The constructors of atoms, and every law about them, against plain arithmetic on a grid of values.

use certanalyze_checker::{Atom, Atoms, Constraint, Int, Linear, Operator, Relation, Term, laws};

const OPERATORS: [Operator; 7] = [
    Operator::Floor,
    Operator::Div,
    Operator::Shl,
    Operator::Shr,
    Operator::And,
    Operator::Or,
    Operator::Xor,
];

fn compute(operator: Operator, a: i128, b: i128) -> i128 {
    match operator {
        Operator::Floor if b > 0 => a.div_euclid(b),
        Operator::Floor => 0,
        Operator::Div => a.checked_div(b).unwrap_or(0),
        Operator::Shl => a << b.max(0),
        Operator::Shr => a >> b.max(0),
        Operator::And => a & b,
        Operator::Or => a | b,
        Operator::Xor => a ^ b,
    }
}

fn evaluate(atoms: &Atoms, form: &Linear, leaves: &[i128]) -> i128 {
    let value = |atom: Atom| match atoms.term(atom) {
        None => leaves[atom.as_leaf().unwrap() as usize],
        Some(Term::Product(factors)) => {
            factors.iter().map(|factor| evaluate(atoms, &(*factor).into(), leaves)).product()
        }
        Some(Term::Apply(operator, a, b)) => {
            compute(*operator, evaluate(atoms, a, leaves), evaluate(atoms, b, leaves))
        }
    };
    let terms = form.terms().iter().map(|(atom, coefficient)| coefficient.to_i128().unwrap() * value(*atom));
    terms.sum::<i128>() + form.constant().to_i128().unwrap()
}

fn holds(atoms: &Atoms, constraint: &Constraint, leaves: &[i128]) -> bool {
    let value = evaluate(atoms, &constraint.form, leaves);
    value == 0 || constraint.relation == Relation::Le && value < 0
}

fn leaf(number: u32) -> Linear {
    Atom::leaf(number).into()
}

fn grid() -> impl Iterator<Item = [i128; 2]> {
    (-17..=17).flat_map(|x| (-17..=17).map(move |y| [x, y]))
}

#[test]
fn each_constructor_is_exact() {
    let mut atoms = Atoms::default();
    let mixed = (&leaf(0).scaled(&4.into()) - &leaf(1)).plus(3);
    for operator in OPERATORS {
        for a in [leaf(0), mixed.clone(), Linear::number(-7), Linear::number(12)] {
            let numbers = [-8, -3, -1, 0, 1, 2, 4, 5, 7, 12, 21, 85].map(Linear::number);
            for b in numbers.into_iter().chain((operator != Operator::Floor).then(|| leaf(1))) {
                let result = atoms.apply(operator, &a, &b);
                for point in grid().step_by(5) {
                    let expected =
                        compute(operator, evaluate(&atoms, &a, &point), evaluate(&atoms, &b, &point));
                    assert_eq!(
                        evaluate(&atoms, &result, &point),
                        expected,
                        "{operator:?} {a:?} {b:?} at {point:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn products_of_long_sums_are_exact_and_stay_short() {
    let mut atoms = Atoms::default();
    let sum = Linear::new(
        (0..5).map(|number| (Atom::leaf(number), Int::from(number as i32 - 7))).collect(),
        2.into(),
    );
    let square = atoms.product(&sum, &sum);
    let cube = atoms.product(&square, &sum);
    assert!(cube.terms().len() <= 6);
    let point = [3, -1, 4, 1, -5];
    assert_eq!(evaluate(&atoms, &cube, &point), evaluate(&atoms, &sum, &point).pow(3));
}

#[test]
fn import_substitutes_inside_terms() {
    let (mut source, mut target) = (Atoms::default(), Atoms::default());
    let product = source.product(&leaf(0), &leaf(1));
    let form = source.apply(Operator::Xor, &product, &leaf(0));
    let values = |number| Some(if number == 0 { leaf(1).plus(2) } else { -&leaf(0) });
    let imported = target.import(&source, &form, &values).unwrap();
    assert!(grid().all(|[x, y]| evaluate(&target, &imported, &[x, y]) == ((y + 2) * -x) ^ (y + 2)));
    assert_eq!(target.import(&source, &form, &|_| None), None);
    assert_eq!(target.import(&source, &Atom(999).into(), &values), None);
}

#[test]
fn each_law_holds_wherever_its_premises_do() {
    let mut atoms = Atoms::default();
    let mut forms: Vec<Linear> =
        OPERATORS[1..].iter().map(|operator| atoms.apply(*operator, &leaf(0), &leaf(1))).collect();
    forms.push(atoms.apply(Operator::Shl, &Linear::number(1), &leaf(1)));
    forms.push(atoms.apply(Operator::Div, &leaf(0), &Linear::number(-3)));
    forms.push(atoms.floor(&(&leaf(0) - &leaf(1)), &5.into()));
    forms.push(atoms.product(&leaf(0), &leaf(0)));
    forms.push(atoms.product(&leaf(0), &leaf(1)));
    let mut tried = 0;
    for atom in forms.iter().map(|form| form.terms()[0].0) {
        for bits in 0..5 {
            for law in laws(&mut atoms, atom, bits) {
                for point in
                    grid().filter(|point| law.premises.iter().all(|premise| holds(&atoms, premise, point)))
                {
                    assert!(
                        holds(&atoms, &law.conclusion, &point),
                        "{:?}: {law:?} at {point:?}",
                        atoms.term(atom)
                    );
                    tried += 1;
                }
            }
        }
    }
    assert!(tried > 10_000);
}
