//! Each operator on seeded random polyhedra, against enumerated points and against textbook
//! elimination, with every recorded step recomputed and the representation invariants asserted.

mod hull;
mod sets;
mod support;

use certanalyze_domain::{
    Block, Budget, Constraint, Fact, Int, LinearForm, Polyhedron, Ratio, Relation, Unrecorded, Var,
};
use support::*;

fn with(polyhedron: &Polyhedron, facts: &[Fact]) -> Vec<Constraint> {
    polyhedron.facts().chain(facts).map(|fact| fact.constraint.clone()).collect()
}

const TINY: Budget = Budget { max_variables: 2, max_constraints: 1, max_coefficient_bits: 2, max_work: 300 };

#[test]
fn meet_keeps_exactly_the_common_points() {
    for_each_case(|case| {
        let before = case.within(&Polyhedron::top(), 5);
        let mut facts = case.facts(5);
        // Opposite constraints make implicit equalities common.
        if let [a, b, ..] = &facts[..] {
            let opposite = -(&a.constraint.form + &b.constraint.form);
            facts.extend(
                (case.random.below(2) == 0).then(|| case.log.assume(Constraint::new(opposite, Relation::Le))),
            );
        }
        let expected = with(&before, &facts);
        let mut after = before.clone();
        if let Err(empty) = after.add_all(facts, &mut case.log) {
            return case.log.assert_false(empty);
        }
        case.check(&after);
        let found = rows(&after);
        assert_same_set(&found, &expected);
        assert!(case.points(2).iter().all(|point| point.satisfies(&found) == point.satisfies(&expected)));
    });
}

#[test]
fn a_redundant_constraint_changes_no_block() {
    for_each_case(|case| {
        let before = case.polyhedron();
        case.check(&before);
        let mut facts = case.facts(12);
        facts.retain(|fact| implies(&rows(&before), &fact.constraint));
        let mut after = before.clone();
        after.add_all(facts, &mut case.log).unwrap();
        assert_eq!(after.differing(&before), []);
    });
}

#[test]
fn projection_is_the_shadow() {
    for_each_case(|case| {
        let before = case.polyhedron();
        let vars = [case.var(), case.var()];
        let mut after = before.clone();
        after.project(&vars, &mut case.log);
        case.check(&after);
        assert!(!vars.iter().any(|var| after.constrains(*var)));
        let (old, found) = (rows(&before), rows(&after));
        assert_same_set(&found, &vars.into_iter().fold(old.clone(), eliminate));
        assert!(case.points(2).iter().all(|point| !point.satisfies(&old) || point.satisfies(&found)));

        let mut coarse = before.clone();
        coarse.project_within(&vars, &TINY, &mut case.log);
        case.check(&coarse);
        assert!(after.is_included_in(&coarse));
    });
}

/// In too many dimensions for generators, and with far more resolvents than facets.
#[test]
fn a_large_projection_is_the_meet_of_all_resolvents() {
    for seed in 0..4 {
        let (mut random, mut log) = (Random(seed), Log::default());
        let mut facts = Vec::new();
        for at in 0..24 {
            // Tangents of two paraboloids, so that few are redundant.
            let (a, b) = (random.around(9), random.around(9));
            let constant = -(&a * &a + &b * &b + Int::from(99));
            let terms = [(Var(0), Int::from(at % 2 * 2 - 1)), (Var(1), &a + &a), (Var(2), &b + &b)];
            let form = LinearForm::new(terms, constant);
            facts.push(log.assume(Constraint::new(form, Relation::Le)));
        }
        facts.extend((2..12).map(|var| log.assume(Var(var).at_most(Var(var + 1)))));
        let mut shadow = Polyhedron::top();
        shadow.add_all(facts.clone(), &mut log).unwrap();
        shadow.project(&[Var(0)], &mut log);
        assert!(shadow.facts().all(|fact| *log.get(fact.id) == fact.constraint));

        let mut expected = Polyhedron::top();
        for row in eliminate(facts.into_iter().map(|fact| fact.constraint).collect(), Var(0)) {
            expected.add(Fact::unnamed(row), &mut Unrecorded).unwrap();
        }
        assert_eq!(rows(&shadow), rows(&expected));
    }
}

#[test]
fn assignment_is_the_image() {
    for_each_case(|case| {
        let mut before = case.polyhedron();
        let (var, old, other) = (case.var(), Var(12345), case.var());
        let value = if case.random.below(4) == 0 {
            // A translation, if the other variable is fixed at an integer.
            let fixed = LinearForm::new([(other, case.random.around(2))], 3.into());
            let fixed = case.log.assume(Constraint::new(fixed, Relation::Eq));
            let mut narrowed = before.clone();
            if narrowed.add(fixed, &mut case.log).is_ok() {
                before = narrowed;
            }
            LinearForm::new([(var, Int::ONE), (other, case.random.around(2))], 3.into())
        } else {
            case.form()
        };
        // The log sees the old variable under another name.
        let mut renamed = before.clone();
        renamed.rename(var, old);
        check_invariants(&renamed);
        let aged = |form: &LinearForm| {
            form + (LinearForm::var(old) - LinearForm::var(var)).scaled(&form.coefficient(var))
        };
        let mut after = before.clone();
        after.relabel(&case.vars, |row| case.log.assume(Constraint::new(aged(&row.form), row.relation)).id);
        let definition = case.log.assume(Constraint::new(LinearForm::var(var) - aged(&value), Relation::Eq));
        let old_block = after.block(var).cloned();
        after.assign(var, &value, definition.id, &mut case.log);
        case.check(&after);
        assert!(old_block.is_none_or(|old| !after.blocks().any(|block| Block::same(block, &old))));
        let (source, found) = (rows(&before), rows(&after));
        assert_same_set(&found, &eliminate(with(&renamed, &[definition]), old));
        for mut point in case.points(1).into_iter().filter(|point| point.satisfies(&source)) {
            point.0.insert(0, (var, value.evaluate(|var| point.get(var))));
            assert!(point.satisfies(&found));
        }
    });
}

#[test]
fn tightening_keeps_every_integer_point() {
    for_each_case(|case| {
        let before = case.polyhedron();
        let (mut after, old) = (before.clone(), rows(&before));
        let inside: Vec<_> = case.points(1).into_iter().filter(|point| point.satisfies(&old)).collect();
        if let Err(empty) = after.tighten(&case.vars, &mut case.log) {
            assert!(inside.is_empty());
            return case.log.assert_false(empty);
        }
        case.check(&after);
        let found = rows(&after);
        assert!(after.is_included_in(&before) && inside.iter().all(|point| point.satisfies(&found)));
        assert!(found.iter().all(|row| row.relation != Relation::Lt));
    });
}

#[test]
fn entailment_and_inclusion_are_decided() {
    for_each_case(|case| {
        let polyhedron = case.polyhedron();
        for Fact { constraint, .. } in case.facts(8) {
            let proof = polyhedron.entails(&constraint, &mut case.log);
            assert_eq!(proof.is_some(), implies(&rows(&polyhedron), &constraint));
            proof.into_iter().for_each(|id| case.log.assert_implies(id, &constraint));
        }
        for other in [case.within(&Polyhedron::top(), 2), case.within(&polyhedron, 2)] {
            assert_eq!(polyhedron.is_included_in(&other), includes(&rows(&other), &rows(&polyhedron)));
            assert_eq!(other.is_included_in(&polyhedron), includes(&rows(&polyhedron), &rows(&other)));
        }
    });
}

#[test]
fn maxima_are_least_upper_bounds() {
    for_each_case(|case| {
        let (polyhedron, extra, form) = (case.polyhedron(), case.facts(3), case.form());
        let all = with(&polyhedron, &extra);
        let refutation = polyhedron.refute_with(&extra, &mut case.log);
        let sample = polyhedron.sample_with(&extra, &case.vars);
        assert_eq!(refutation.is_none(), is_satisfiable(all.clone()));
        assert_eq!(refutation.is_none(), sample.is_some_and(|point| Point(point).satisfies(&all)));
        refutation.into_iter().for_each(|empty| case.log.assert_false(empty));

        let level = Var(777);
        let defined = [&all[..], &[Constraint::new(LinearForm::var(level) - &form, Relation::Eq)]].concat();
        let shadow = case.vars.iter().copied().fold(defined, eliminate);
        let ceilings = shadow.iter().filter_map(|row| {
            let a = row.form.coefficient(level);
            (a.is_positive() || (a.is_negative() && row.relation == Relation::Eq))
                .then(|| Ratio::new(-row.form.constant_term(), a))
        });
        match polyhedron.maximize_with(&extra, &form, &mut case.log) {
            Err(empty) => case.log.assert_false(empty),
            Ok(maximum) => {
                assert_eq!(maximum.as_ref().map(|maximum| maximum.0.clone()), ceilings.min());
                if let Some((value, id)) = maximum {
                    let bound = form.scaled(value.denom()) - LinearForm::constant(value.numer().clone());
                    case.log.assert_implies(id, &Constraint::new(bound, Relation::Le));
                }
            }
        }
        let var = case.var();
        let maximum = |form: LinearForm| polyhedron.maximize(&form, &mut Unrecorded).map(|maximum| maximum.0);
        let expected = (maximum(-LinearForm::var(var)).map(|value| -value), maximum(LinearForm::var(var)));
        assert_eq!(polyhedron.interval(var), expected);
    });
}

#[test]
fn maxima_over_many_variables_are_those_of_the_simplex() {
    for seed in 0..200 {
        let (mut random, mut log) = (Random(seed), Log::default());
        let vars = || (0..14).map(Var);
        let mut rows = Vec::new();
        for (var, sign) in vars().flat_map(|var| [(var, -1), (var, 1)]) {
            let (a, relation) = match random.below(40) {
                0 => continue,
                1 => (2, Relation::Le),
                2 => (1, Relation::Lt),
                _ => (1, Relation::Le),
            };
            let form = LinearForm::new([(var, Int::from(a * sign))], random.around(1) - Int::from(2));
            rows.push(Constraint::new(form, relation));
        }
        let mut form =
            |constant: i64| LinearForm::new(vars().map(|var| (var, random.around(2))), constant.into());
        rows.extend([Relation::Le, Relation::Lt].map(|relation| Constraint::new(form(-9), relation)));
        let mut polyhedron = Polyhedron::top();
        polyhedron.add_all(rows.into_iter().map(|row| log.assume(row)).collect(), &mut log).unwrap();

        let (goal, unrelated) = (form(0), [log.assume(Var(99).at_most(0))]);
        let expected = polyhedron.maximize_with(&unrelated, &goal, &mut Unrecorded).unwrap();
        let found = polyhedron.maximize(&goal, &mut log);
        assert_eq!(found.as_ref().map(|it| &it.0), expected.as_ref().map(|it| &it.0), "seed {seed}");
        if let Some((value, id)) = found {
            let bound = goal.scaled(value.denom()) - LinearForm::constant(value.numer().clone());
            log.assert_implies(id, &Constraint::new(bound, Relation::Le));
        }
    }
}

#[test]
fn widening_follows_its_definition() {
    for_each_case(|case| {
        case.strict = false;
        let larger = case.polyhedron();
        let smaller = case.within(&larger, 3);
        let halves = |polyhedron: &Polyhedron| -> Vec<Constraint> {
            let sides =
                |row: Constraint| [(row.relation == Relation::Eq).then(|| -&row.form), Some(row.form)];
            rows(polyhedron)
                .into_iter()
                .flat_map(sides)
                .flatten()
                .map(|form| Constraint::new(form, Relation::Le))
                .collect()
        };
        let (old, new) = (halves(&smaller), halves(&larger));
        let replaces = |row: &&Constraint| {
            (0..old.len())
                .any(|at| implies(&[&old[..at], &old[at + 1..], &[(*row).clone()]].concat(), &old[at]))
        };
        let stable = old.iter().filter(|row| implies(&new, row));
        let expected: Vec<_> = stable.chain(new.iter().filter(replaces)).cloned().collect();
        let widened = smaller.widen(&larger);
        check_invariants(&widened);
        assert!(includes(&expected, &rows(&widened)) && larger.is_included_in(&widened));
        if old.len() == rows(&smaller).len() {
            assert_same_set(&rows(&widened), &expected);
        }

        let thresholds: Vec<_> = (0..6).map(|_| case.constraint()).collect();
        let kept: Vec<_> = thresholds.iter().filter(|row| implies(&new, row)).cloned().collect();
        assert_same_set(&rows(&smaller.widen_up_to(&larger, &thresholds)), &[rows(&widened), kept].concat());
    });
}

#[test]
fn differences_are_found_among_many_variables() {
    let mut random = Random(1);
    let names: Vec<Var> = (0..300).map(|_| Var((random.below(1 << 32) >> random.below(32)) as u32)).collect();
    let mut states = vec![Polyhedron::top()];
    for _ in 0..600 {
        let mut next = states[states.len() - 1 - random.below(states.len().min(4))].clone();
        let var = names[random.below(names.len())];
        match random.below(3) {
            0 => next.remove_block(var),
            _ => next.assign(var, &LinearForm::constant(Int::ONE), Default::default(), &mut Unrecorded),
        }
        let other = &states[random.below(states.len())];
        let differs = |var: &Var| match (next.block(*var), other.block(*var)) {
            (Some(a), Some(b)) => !Block::same(a, b),
            (a, b) => a.is_some() || b.is_some(),
        };
        let expected: std::collections::BTreeSet<Var> = names.iter().copied().filter(differs).collect();
        assert_eq!(next.differing(other), Vec::from_iter(expected));
        states.push(next);
    }
}
