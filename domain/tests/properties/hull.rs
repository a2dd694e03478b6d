use certanalyze_domain::{Block, Budget, Constraint, Int, LinearForm, Polyhedron, Relation, Unrecorded, Var};

use crate::TINY;
use crate::support::*;

fn operands(case: &mut Case) -> [Polyhedron; 2] {
    let base = case.within(&Polyhedron::top(), 1);
    let as_box = case.random.below(3) == 0;
    [(); 2].map(|()| {
        let mut operand = base.clone();
        for var in case.vars.clone().into_iter().filter(|var| as_box && !base.constrains(*var)) {
            let (low, width) = (case.random.around(2), Int::from(case.random.below(3) as i64));
            for form in [
                LinearForm::new([(var, Int::MINUS_ONE)], low.clone()),
                LinearForm::new([(var, Int::ONE)], -low - width),
            ] {
                let fact = case.log.assume(Constraint::new(form, Relation::Le));
                operand.add(fact, &mut case.log).unwrap();
            }
        }
        case.within(&operand, if as_box { 1 } else { 7 })
    })
}

/// The hull, after checking that each of its facts is shared, or joined from each operand's own facts.
fn certified(case: &mut Case, [left, right]: &[Polyhedron; 2], budget: &Budget) -> Polyhedron {
    let hull = left.hull_within(right, budget, &mut case.log);
    case.check(&hull);
    for block in hull.blocks() {
        if [left, right].iter().all(|side| side.blocks().any(|own| Block::same(own, block))) {
            continue;
        }
        for fact in block.facts() {
            let (_, a, b) = case.log.joins.iter().find(|join| join.0 == fact.id).unwrap();
            assert!(case.log.derives_from(*a, left) && case.log.derives_from(*b, right));
        }
    }
    assert_eq!(rows(&hull), rows(&left.hull_within(right, budget, &mut Unrecorded)));
    let (found, sources) = (rows(&hull), [rows(left), rows(right)]);
    for point in case.points(2) {
        assert!(point.satisfies(&found) || !sources.iter().any(|source| point.satisfies(source)));
    }
    hull
}

/// The closed hull by its definition: the barycentres of a point of each operand.
fn barycentric(vars: &[Var], [left, right]: &[Polyhedron; 2]) -> Polyhedron {
    let (lambda, copy) = (Var(500), |var: Var| Var(600 + vars.binary_search(&var).unwrap() as u32));
    let mut system = vec![-LinearForm::var(lambda), LinearForm::new([(lambda, Int::ONE)], Int::MINUS_ONE)]
        .into_iter()
        .map(|form| Constraint::new(form, Relation::Le))
        .collect::<Vec<_>>();
    for (is_left, row) in
        rows(left).into_iter().map(|row| (true, row)).chain(rows(right).into_iter().map(|row| (false, row)))
    {
        let terms = row.form.terms().iter().map(|(var, a)| (copy(*var), a.clone()));
        let share = LinearForm::new(terms.chain([(lambda, row.form.constant_term().clone())]), Int::ZERO);
        let relation = if row.relation == Relation::Eq { Relation::Eq } else { Relation::Le };
        system.push(Constraint::new(if is_left { share } else { row.form - share }, relation));
    }
    let mut hull = Polyhedron::top();
    hull.add_all(system.into_iter().map(certanalyze_domain::Fact::unnamed).collect(), &mut Unrecorded)
        .unwrap();
    hull.project(&vars.iter().map(|var| copy(*var)).chain([lambda]).collect::<Vec<_>>(), &mut Unrecorded);
    hull
}

#[test]
fn the_exact_hull_is_the_set_of_barycentres() {
    for_each_case(|case| {
        let operands = operands(case);
        let hull = certified(case, &operands, &Budget::UNLIMITED);
        let expected = barycentric(&case.vars, &operands);
        assert!(hull.is_included_in(&expected));
        for mut row in rows(&hull) {
            row.relation = if row.relation == Relation::Eq { Relation::Eq } else { Relation::Le };
            assert!(expected.entails(&row, &mut Unrecorded).is_some());
        }
    });
}

#[test]
fn a_budgeted_hull_keeps_equalities_and_bounds() {
    for_each_case(|case| {
        let operands = operands(case);
        let exact = operands[0].hull(&operands[1], &mut Unrecorded);
        let narrow = Budget { max_coefficient_bits: 2, ..Budget::default() };
        for budget in [TINY, narrow, Budget { max_variables: 2, ..Budget::default() }] {
            let hull = certified(case, &operands, &budget);
            for equality in exact.blocks().flat_map(Block::equalities) {
                assert!(hull.entails(&equality.constraint, &mut Unrecorded).is_some());
            }
            let outwards = |polyhedron: &Polyhedron, var| {
                let (low, high) = polyhedron.interval(var);
                (low.map(|low| low.floor()), high.map(|high| high.ceil()))
            };
            case.vars.iter().for_each(|var| assert_eq!(outwards(&hull, *var), outwards(&exact, *var)));
        }
    });
}

#[test]
fn a_chain_of_budgeted_hulls_stays_within_the_budget() {
    let (mut random, vars) = (Random(7), (0..6).map(Var).collect::<Vec<_>>());
    let budget = Budget { max_constraints: 10, max_work: 1000, ..Budget::default() };
    let mut operand = || {
        let mut facts = Vec::new();
        for _ in 0..30 {
            let form = LinearForm::new(vars.iter().map(|var| (*var, random.around(9))), (-100).into());
            facts.push(certanalyze_domain::Fact::unnamed(Constraint::new(form, Relation::Le)));
        }
        let mut operand = Polyhedron::top();
        operand.add_all(facts, &mut Unrecorded).unwrap();
        operand
    };
    let mut hull = operand();
    for _ in 0..4 {
        let (before, next) = (hull, operand());
        hull = before.hull_within(&next, &budget, &mut Unrecorded);
        assert!(before.is_included_in(&hull) && next.is_included_in(&hull));
        assert!(hull.facts().count() <= budget.max_constraints + 2 * vars.len(), "{hull:?}");
    }
}
