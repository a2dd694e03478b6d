//! The public interface on small examples, and its errors.

use certanalyze_domain::trace::{Sink, Trace, Traced};
use certanalyze_domain::{
    Assignment, Budget, Constraint, ConvexSet, Error, Extremum, Fact, Id, Int, LinearForm, Names, Polyhedron,
    Relation, Unrecorded, Var,
};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;

const X: Var = Var(0);
const Y: Var = Var(1);

fn set(text: &str) -> ConvexSet {
    text.parse().unwrap()
}

fn fraction(numer: i32, denom: i32) -> BigRational {
    BigRational::new(numer.into(), denom.into())
}

#[test]
fn values_cross_threads() {
    let shared = set("x0 <= x1");
    let polyhedron: Polyhedron = shared.polyhedron().unwrap().clone();
    let answer = std::thread::scope(|scope| {
        scope.spawn(|| shared.entails(&X.at_most(Y + 1)) && polyhedron.constrains(X)).join()
    });
    assert!(answer.unwrap());
}

#[test]
fn integers_agree_with_bigint_at_the_edges_of_a_word() {
    let edges = [
        0,
        1,
        6,
        1 << 31,
        1 << 32,
        (1 << 63) - 1,
        1 << 63,
        (1 << 63) + 1,
        3 << 64,
        (1 << 119) - 1,
        1 << 119,
        i128::MAX,
    ];
    let mut numbers: Vec<BigInt> = edges.iter().flat_map(|n| [BigInt::from(*n), BigInt::from(-n)]).collect();
    numbers.extend([BigInt::from(i128::MIN), BigInt::from(6).pow(90), BigInt::from(-10).pow(51)]);
    for (a, b) in numbers.iter().flat_map(|a| numbers.iter().map(move |b| (a, b))) {
        let (x, y) = (Int::from(a.clone()), Int::from(b.clone()));
        assert_eq!(
            [&x + &y, &x - &y, &x * &y, x.gcd(&y), -&x],
            [a + b, a - b, a * b, a.gcd(b), -a].map(Int::from)
        );
        assert_eq!((x.cmp(&y), x.bits()), (a.cmp(b), a.bits()));
        if !y.is_zero() {
            let expected = [a.div_floor(b), a.mod_floor(b), a.div_ceil(b)];
            assert_eq!([x.div_floor(&y), x.mod_floor(&y), x.div_ceil(&y)], expected.map(Int::from));
        }
    }
}

#[test]
fn operators_text_and_rationals_build_the_same_constraint() {
    let built = (3 * X - 2 * (Y - 1)).less_than(1);
    assert_eq!("x0/2 + 1/3 < (x1 + 1/2) / 3".parse(), Ok(built.clone()));
    let terms = [(X, fraction(1, 2)), (Y, fraction(-1, 3))];
    assert_eq!(Constraint::from_rationals(&terms, &fraction(1, 6), Relation::Lt), built);
    assert_eq!(built.to_string(), "3*x0 < 2*x1 - 1");
    assert_eq!([set("true"), set("x0 < x0")].map(|set| set.to_string()), ["true", "false"]);
}

#[test]
fn extrema_tell_whether_they_are_reached() {
    let half_open = set("0 <= 2*x0 < 1");
    assert_eq!(half_open.minimum(X - 1), Extremum::Attained(fraction(-1, 1)));
    assert_eq!(half_open.maximum(X), Extremum::Approached(fraction(1, 2)));
    assert_eq!(half_open.maximum(Y), Extremum::Unbounded);
    assert_eq!(ConvexSet::bottom().maximum(X), Extremum::Empty);
    assert_eq!(half_open.tighten().sample(), Some(vec![(X, fraction(0, 1))]));
}

#[test]
fn a_facet_of_a_hull_is_strict_only_if_it_is_on_both_sides() {
    assert_eq!(set("0 < x0 < 1").hull(&set("2 < x0 <= 3")), set("0 < x0 <= 3"));
    assert_eq!(
        set("0 < x0 < 1 && x1 == 0").hull(&set("0 <= x0 < 1 && x1 == 1")),
        set("0 <= x0 < 1, 0 <= x1 <= 1")
    );
}

#[test]
fn the_hull_of_large_boxes_is_exact() {
    let cube =
        |low: i64| ConvexSet::new((0..24).map(Var).flat_map(|x| [x.at_least(low), x.at_most(low + 1)]));
    let hull = cube(0).hull(&cube(2));
    assert_eq!(hull.constraints().len(), 2 * 24 + 24 * 23);
    assert!(hull.entails(&(Var(23) - Var(4)).at_most(1)));
    assert_eq!(cube(0).hull_within(&cube(2), &Budget::default()).constraints().len(), 2 * 24);
}

#[test]
fn misuse_is_an_error() {
    let twice = [Assignment::new(X, 1), Assignment::new(X, Y)];
    assert_eq!(ConvexSet::top().assign_all(&twice), Err(Error::AssignedTwice(X)));
    assert_eq!(ConvexSet::top().preimage(&twice), Err(Error::AssignedTwice(X)));
    assert_eq!(set("x0 <= x1").rename(X, Y), Err(Error::AlreadyConstrained(Y)));
    assert_eq!(Assignment::new(X, Y).divided_by(0), Err(Error::DivisionByZero));
}

#[test]
fn syntax_errors_name_the_place() {
    let deep = format!("{}1 <= 2", "(".repeat(100_000));
    for (text, expected) in [
        ("", "line 1, column 1: expected a number, a variable or `(`, found the end of the text"),
        ("a <= 1 &&\n  é * b <= 2", "line 2, column 5: this is not linear"),
        ("a / (1 - 1) <= 2", "line 1, column 3: division by zero"),
        ("a != 2", "line 1, column 3: expected `<=`, `<`, `==`, `>=` or `>`, found `!`"),
        ("2a <= 1", "line 1, column 1: expected a number, a variable or `(`, found `2a`"),
        ("(a <= 1", "line 1, column 4: expected `)`, found `<`"),
        ("a <= 1 b", "line 1, column 8: expected the end of the text, found `b`"),
        (&deep, "line 1, column 66: more than 64 nested parentheses"),
    ] {
        let mut names = Names::new();
        assert_eq!(names.parse(text).unwrap_err().to_string(), expected);
        assert_eq!(names.var("first"), Var(0));
    }
    assert!("y <= 1".parse::<Constraint>().is_err() && "0 <= x0 <= 1".parse::<Constraint>().is_err());
    assert!("x0 / 2".parse::<LinearForm>().is_err() && "x4294967296".parse::<LinearForm>().is_err());
}

#[test]
fn a_trace_records_inexact_operations_by_their_effect() {
    let (sink, rec) = (Sink::default(), &mut Unrecorded);
    let mut a = Traced::top(Some(&sink));
    a.add_all([X.at_least(0), (2 * X).at_most(3), Y.equals(0)].map(Fact::unnamed).to_vec(), rec).unwrap();
    a.tighten(&[X], rec).unwrap();
    let mut b = a.clone();
    b.assign(X, &(X + 1), Id(0), rec);
    b.assign(Y, &1.into(), Id(0), rec);
    let hull = a.hull_within(&b, &Budget { max_variables: 1, ..Budget::default() }, rec);
    let mut widened = a.widen_up_to(&hull, &[Y.at_most(9)]);
    widened.rename(X, Var(2));
    widened.remove_block(Var(2));
    assert!(!widened.is_included_in(&a) && widened.entails(&Y.at_most(9), rec).is_some());
    assert!(widened.maximize(&Y.into(), rec).is_some() && widened.refute_with(&[], rec).is_none());
    let expected = "polyhedra-trace 1
p0 = load : true
p1 = meet p0 : x0 >= 0 && 2*x0 <= 3 && x1 == 0
p2 = meet p1 : x0 <= 1
p3 = assign p2 x0 : x0 + 1
p4 = assign p3 x1 : 1
p5 = hull p2 p4
p6 = load : x0 >= 0 && x0 <= 2 && x1 >= 0 && x1 <= 1
p7 = widen p2 p6
p8 = meet p7 : x1 <= 9
p9 = rename p8 x0 x2
p10 = project p9 x2
included p10 p2
entails p10 : x1 <= 9
maximize p10 : x1 : true
satisfiable p10 : true
";
    let trace = sink.take();
    assert_eq!(trace.to_string(), expected);
    assert_eq!(format!("\u{feff}# a comment\n{expected}").replace('\n', "\r\n").parse(), Ok(trace));
}

#[test]
fn a_bad_trace_is_refused_with_its_line() {
    for (body, expected) in [
        ("p0 = hull p0 p0", "line 2, column 13: p0 has not been made yet"),
        ("p1 = load : true", "line 2, column 1: expected an operation or `p0 =`, found `p1`"),
        ("load : true", "line 2, column 1: an operation starts with `p0 =` exactly if it makes a value"),
        ("\np0 = load true", "line 3, column 11: expected `:`, found `true`"),
    ] {
        assert_eq!(format!("polyhedra-trace 1\n{body}").parse::<Trace>().unwrap_err().to_string(), expected);
    }
    assert!("p0 = load : true".parse::<Trace>().is_err());
}
