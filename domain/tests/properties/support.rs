//! Random inputs, a recorder that recomputes every step, and a naive decision procedure.

use certanalyze_domain::{
    Constraint, Empty, Fact, Id, Int, LinearForm, Polyhedron, Ratio, Recorder, Relation, Var,
};

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ (z >> 31)) % bound as u64) as usize
    }

    pub fn around(&mut self, radius: usize) -> Int {
        Int::from(self.below(2 * radius + 1) as i64 - radius as i64)
    }
}

/// One test case: its variables and the kind of constraints it draws.
pub struct Case {
    pub random: Random,
    pub vars: Vec<Var>,
    pub strict: bool,
    huge: bool,
    pub log: Log,
}

/// Runs `test` on many cases. `DOMAIN_SEEDS` asks for another number of them.
pub fn for_each_case(test: impl Fn(&mut Case)) {
    let seeds = std::env::var("DOMAIN_SEEDS").map_or(400, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        let mut random = Random(seed);
        let names = [0, 1, 9, 70, 4_000_000, u32::MAX];
        let skip = random.below(3);
        let vars = names[skip..][..1 + random.below(4)].iter().map(|name| Var(*name)).collect();
        let mut case = Case { random, vars, strict: seed % 3 == 0, huge: seed % 7 == 0, log: Log::default() };
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| test(&mut case)));
        assert!(outcome.is_ok(), "seed {seed}");
    }
}

impl Case {
    pub fn var(&mut self) -> Var {
        self.vars[self.random.below(self.vars.len())]
    }

    fn number(&mut self, radius: usize) -> Int {
        let small = self.random.around(radius);
        if self.huge && self.random.below(3) == 0 {
            return small * Int::from(1i128 << [31, 62, 63, 70][self.random.below(4)])
                + self.random.around(1);
        }
        small
    }

    pub fn form(&mut self) -> LinearForm {
        let radius = 1 + self.random.below(3);
        let terms: Vec<_> =
            (0..1 + self.random.below(3)).map(|_| (self.var(), self.number(radius))).collect();
        LinearForm::new(terms, self.number(3) - Int::ONE)
    }

    pub fn constraint(&mut self) -> Constraint {
        let relation = match self.random.below(8) {
            0 => Relation::Eq,
            1..4 if self.strict => Relation::Lt,
            _ => Relation::Le,
        };
        Constraint::new(self.form(), relation)
    }

    pub fn facts(&mut self, most: usize) -> Vec<Fact> {
        let constraints: Vec<_> = (0..self.random.below(most + 1)).map(|_| self.constraint()).collect();
        constraints.into_iter().map(|constraint| self.log.assume(constraint)).collect()
    }

    /// `base`, cut by random constraints.
    pub fn within(&mut self, base: &Polyhedron, most: usize) -> Polyhedron {
        let mut result = base.clone();
        for fact in self.facts(most) {
            let mut next = result.clone();
            if next.add(fact, &mut self.log).is_ok() {
                result = next;
            }
        }
        result
    }

    pub fn polyhedron(&mut self) -> Polyhedron {
        self.within(&Polyhedron::top(), 9)
    }

    /// A grid around the origin, with the given step.
    pub fn points(&self, denominator: i32) -> Vec<Point> {
        let radius = [8, 5, 3, 2][self.vars.len() - 1];
        self.vars.iter().fold(vec![Point(Vec::new())], |points, var| {
            let values = (-radius..=radius).map(|n| (*var, Ratio::new(n.into(), denominator.into())));
            let extend = |point: &Point| {
                values.clone().map(|value| Point([&point.0[..], &[value]].concat())).collect::<Vec<_>>()
            };
            points.iter().flat_map(extend).collect()
        })
    }

    /// Asserts the representation invariants, and that each id denotes its row.
    pub fn check(&self, polyhedron: &Polyhedron) {
        polyhedron.facts().for_each(|fact| assert_eq!(self.log.get(fact.id), &fact.constraint));
        check_invariants(polyhedron);
    }
}

pub struct Point(pub Vec<(Var, Ratio)>);

impl Point {
    pub fn get(&self, var: Var) -> Ratio {
        self.0.iter().find(|entry| entry.0 == var).map_or(Ratio::ZERO, |entry| entry.1.clone())
    }

    pub fn satisfies(&self, constraints: &[Constraint]) -> bool {
        constraints.iter().all(|constraint| constraint.holds_at(|var| self.get(var)))
    }
}

pub fn rows(polyhedron: &Polyhedron) -> Vec<Constraint> {
    polyhedron.facts().map(|fact| fact.constraint.clone()).collect()
}

pub fn check_invariants(polyhedron: &Polyhedron) {
    for block in polyhedron.blocks() {
        let all: Vec<_> = block.facts().iter().map(|fact| fact.constraint.clone()).collect();
        let interior = block
            .inequalities()
            .iter()
            .map(|fact| Constraint::new(fact.constraint.form.clone(), Relation::Lt));
        assert!(is_satisfiable(interior.collect()), "empty, or an implicit equality: {block:?}");
        for (at, row) in all.iter().enumerate() {
            assert!(!implies(&[&all[..at], &all[at + 1..]].concat(), row), "redundant: {row:?} in {block:?}");
            let numbers = row.form.terms().iter().map(|term| &term.1);
            assert!(numbers.fold(row.form.constant_term().abs(), |g, a| g.gcd(a)).is_one(), "common factor");
            assert_eq!(row.relation == Relation::Eq, at < block.pivots().len());
        }
        for (at, pivot) in block.pivots().iter().enumerate() {
            assert!(
                all.iter().enumerate().all(|(i, row)| row.form.coefficient(*pivot).is_zero() == (i != at))
            );
            assert_eq!(
                all[at].form.coefficient(*pivot).is_unit(),
                all[at].form.terms().iter().any(|t| t.1.is_unit())
            );
        }
        let mut reached = vec![block.vars()[0]];
        for row in all.iter().cycle().take(all.len() * all.len()) {
            if row.form.vars().any(|var| reached.contains(&var)) {
                reached.extend(row.form.vars());
            }
        }
        reached.sort();
        reached.dedup();
        assert_eq!(reached, block.vars(), "not connected");
        assert!(
            reached.iter().all(|var| certanalyze_domain::Block::same(polyhedron.block(*var).unwrap(), block))
        );
    }
    let listed: Vec<Var> = polyhedron.blocks().flat_map(|block| block.vars().to_vec()).collect();
    assert_eq!(polyhedron.differing(&Polyhedron::top()).len(), listed.len(), "a stale entry");
}

/// Fourier-Motzkin as in a textbook.
pub fn eliminate(rows: Vec<Constraint>, var: Var) -> Vec<Constraint> {
    let (with, mut result): (Vec<_>, Vec<_>) =
        rows.into_iter().partition(|row| !row.form.coefficient(var).is_zero());
    let cancel = |f: &Constraint, g: &Constraint, relation| {
        let (a, b) = (f.form.coefficient(var), g.form.coefficient(var));
        let form = f.form.scaled(&b.abs()) - g.form.scaled(&(a * Int::from(b.signum())));
        let common = form.terms().iter().fold(form.constant_term().abs(), |g, t| g.gcd(&t.1)).max(Int::ONE);
        Constraint::new(divided(&form, &common), relation)
    };
    if let Some(equality) = with.iter().find(|row| row.relation == Relation::Eq) {
        result.extend(with.iter().map(|row| cancel(row, equality, row.relation)));
    } else {
        for upper in with.iter().filter(|row| row.form.coefficient(var).is_positive()) {
            let lowers = with.iter().filter(|row| row.form.coefficient(var).is_negative());
            result.extend(lowers.map(|lower| cancel(upper, lower, upper.relation.max(lower.relation))));
        }
    }
    result.sort();
    result.dedup();
    result
}

pub fn is_satisfiable(mut rows: Vec<Constraint>) -> bool {
    let uses = |rows: &[Constraint], var: Var| {
        rows.iter().filter(|row| !row.form.coefficient(var).is_zero()).count()
    };
    while let Some(var) = rows.iter().flat_map(|row| row.form.vars()).min_by_key(|var| uses(&rows, *var)) {
        rows = eliminate(rows, var);
    }
    Point(Vec::new()).satisfies(&rows)
}

pub fn implies(rows: &[Constraint], goal: &Constraint) -> bool {
    let refutes =
        |form: LinearForm, relation| !is_satisfiable([rows, &[Constraint::new(form, relation)]].concat());
    match goal.relation {
        Relation::Le => refutes(-&goal.form, Relation::Lt),
        Relation::Lt => refutes(-&goal.form, Relation::Le),
        Relation::Eq => refutes(-&goal.form, Relation::Lt) && refutes(goal.form.clone(), Relation::Lt),
    }
}

pub fn includes(outer: &[Constraint], inner: &[Constraint]) -> bool {
    outer.iter().all(|row| implies(inner, row))
}

pub fn assert_same_set(a: &[Constraint], b: &[Constraint]) {
    assert!(includes(a, b) && includes(b, a), "{a:?}\nis not\n{b:?}");
}

fn divided(form: &LinearForm, divisor: &Int) -> LinearForm {
    assert!(divisor.is_positive() && form.terms().iter().all(|term| term.1.mod_floor(divisor).is_zero()));
    let terms = form.terms().iter().map(|(var, a)| (*var, a.div_floor(divisor)));
    LinearForm::new(terms, form.constant_term().div_ceil(divisor))
}

/// Recomputes each step, and panics at one that breaks the contract of [`Recorder`].
#[derive(Default)]
pub struct Log {
    facts: Vec<Constraint>,
    /// Each joined fact, with its reasons on the left and on the right.
    pub joins: Vec<(Id, Id, Id)>,
    parents: Vec<Vec<Id>>,
}

impl Log {
    pub fn assume(&mut self, constraint: Constraint) -> Fact {
        Fact { id: self.push(constraint.clone(), Vec::new()), constraint }
    }

    fn push(&mut self, constraint: Constraint, parents: Vec<Id>) -> Id {
        self.facts.push(constraint);
        self.parents.push(parents);
        // Ids run downwards, so that nothing can rely on their order or use them as indices.
        Id(u32::MAX - self.facts.len() as u32)
    }

    fn index(id: Id) -> usize {
        (u32::MAX - id.0 - 1) as usize
    }

    pub fn get(&self, id: Id) -> &Constraint {
        &self.facts[Log::index(id)]
    }

    /// Whether `id` follows from the facts of `polyhedron` alone.
    pub fn derives_from(&self, id: Id, polyhedron: &Polyhedron) -> bool {
        let parents = &self.parents[Log::index(id)];
        polyhedron.facts().any(|fact| fact.id == id)
            || ((!parents.is_empty() || self.get(id).form == LinearForm::default())
                && parents.iter().all(|parent| self.derives_from(*parent, polyhedron)))
    }

    pub fn assert_false(&self, Empty(id): Empty) {
        assert!(self.get(id).form.is_constant() && !self.get(id).holds_at(|_| Ratio::ZERO));
    }

    pub fn assert_implies(&self, id: Id, goal: &Constraint) {
        let fact = self.get(id);
        let Some((var, a)) = goal.form.terms().first() else {
            return assert!(goal.holds_at(|_| Ratio::ZERO));
        };
        let b = fact.form.coefficient(*var);
        assert!(
            !b.is_zero() && (fact.relation == Relation::Eq || a.signum() == b.signum()),
            "{fact:?} {goal:?}"
        );
        assert!((fact.form.scaled(a) - goal.form.scaled(&b)).is_constant(), "{fact:?} {goal:?}");
        assert!(implies(std::slice::from_ref(fact), goal), "{fact:?} {goal:?}");
    }
}

impl Recorder for Log {
    fn is_on(&self) -> bool {
        true
    }

    fn combine(&mut self, terms: &[(Int, Id)], divisor: &Int) -> Id {
        let mut sum = Constraint::new(LinearForm::default(), Relation::Eq);
        for (multiplier, id) in terms {
            let fact = self.get(*id);
            assert!(fact.relation == Relation::Eq || multiplier.is_positive());
            sum.form = &sum.form + fact.form.scaled(multiplier);
            if sum.relation == Relation::Eq || fact.relation == Relation::Lt {
                sum.relation = fact.relation;
            }
        }
        assert!(sum.form.constant_term().mod_floor(divisor).is_zero());
        sum.form = divided(&sum.form, divisor);
        self.push(sum, terms.iter().map(|term| term.1).collect())
    }

    fn equate(&mut self, le: Id, ge: Id) -> Id {
        let form = self.get(le).form.clone();
        self.assert_implies(ge, &Constraint::new(-&form, Relation::Le));
        self.push(Constraint::new(form, Relation::Eq), vec![le, ge])
    }

    fn round(&mut self, fact: Id, divisor: &Int) -> Id {
        let Constraint { form, relation } = self.get(fact);
        let form = form + LinearForm::constant(i32::from(*relation == Relation::Lt).into());
        self.push(Constraint::new(divided(&form, divisor), Relation::Le), vec![fact])
    }

    fn join(&mut self, constraint: &Constraint, left: Id, right: Id) -> Id {
        self.assert_implies(left, constraint);
        self.assert_implies(right, constraint);
        let id = self.push(constraint.clone(), Vec::new());
        self.joins.push((id, left, right));
        id
    }
}
