//! Both libraries give the same results on seeded random traces and on real ones, and every certificate is accepted.

use std::path::Path;
use std::sync::LazyLock;

use certanalyze_domain::trace::{Operation, Trace, Value};
use certanalyze_domain::{Constraint, Int, LinearForm, Relation, Var};
use certanalyze_ppl::driver::Driver;
use certanalyze_ppl::tables::Tables;
use certanalyze_ppl::{agreement, record};

static DRIVER: LazyLock<Driver> =
    LazyLock::new(|| Driver::build(Path::new(env!("CARGO_TARGET_TMPDIR"))).unwrap());

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// Few constraints for the dimension.
    Unbounded,
    /// Coefficients of -1, 0 and 1, and many constraints through one point.
    Degenerate,
    /// Products of intervals and small blocks.
    Factored,
    /// Coefficients past 2^63.
    Huge,
    Strict,
}

struct Generator {
    state: u64,
    kind: Kind,
    dimension: u64,
    trace: Trace,
}

impl Generator {
    fn below(&mut self, bound: u64) -> u64 {
        self.state =
            self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.state >> 33) % bound
    }

    fn var(&mut self) -> Var {
        Var(self.below(self.dimension) as u32)
    }

    fn number(&mut self) -> Int {
        let radius = if self.kind == Kind::Degenerate { 1 } else { 4 };
        let small = Int::from(self.below(2 * radius + 1) as i64 - radius as i64);
        let is_huge = self.kind == Kind::Huge && self.below(3) == 0;
        if is_huge {
            small * Int::from(1u128 << (61 + self.below(8))) + Int::from(self.below(9))
        } else {
            small
        }
    }

    fn form(&mut self) -> LinearForm {
        let width = if self.kind == Kind::Factored { 1 + self.below(6) / 5 } else { 1 + self.below(4) };
        let terms: Vec<_> = (0..width).map(|_| (self.var(), self.number())).collect();
        let constant = self.number();
        LinearForm::new(terms, if self.below(8) == 0 { constant } else { -constant.abs() })
    }

    fn rows(&mut self, most: u64) -> Vec<Constraint> {
        let row = |this: &mut Self| {
            let relation = match this.below(12) {
                0 => Relation::Eq,
                1..6 if this.kind == Kind::Strict => Relation::Lt,
                _ => Relation::Le,
            };
            Constraint::new(this.form(), relation)
        };
        (0..=self.below(most)).map(|_| row(self)).collect()
    }

    fn make(&mut self, operation: Operation) -> Value {
        self.trace.push(operation).unwrap()
    }

    /// A polyhedron moved away from the origin.
    fn operand(&mut self) -> Value {
        let rows = self.rows(self.dimension * if self.kind == Kind::Unbounded { 1 } else { 3 });
        let (loaded, var, offset) = (self.make(Operation::Load(rows)), self.var(), self.number());
        self.make(Operation::Assign(loaded, var, var + LinearForm::from(offset)))
    }

    fn round(&mut self) {
        let (a, b) = (self.operand(), self.operand());
        let hull = self.make(Operation::Hull(a, b));
        // With strict constraints the two hulls may differ, so nothing is built on them.
        let mut subjects = vec![a];
        if self.kind != Kind::Strict {
            subjects.extend([hull, self.make(Operation::Widen(a, hull))]);
        }
        for p in subjects {
            let (vars, form, rows) = (vec![self.var(), self.var()], self.form(), self.rows(3));
            let met = self.make(Operation::Meet(p, rows.clone()));
            for operation in [
                Operation::Assign(p, vars[0], form.clone()),
                Operation::Rename(p, vars[1], Var(99)),
                Operation::Interval(p, vars[0]),
                Operation::Project(p, vars),
                Operation::Included(p, met),
                Operation::Included(b, p),
                Operation::Entails(p, rows[0].clone()),
                Operation::Maximize(p, form, rows.clone()),
                Operation::Satisfiable(p, rows),
            ] {
                self.trace.push(operation);
            }
        }
    }
}

fn random_trace(kind: Kind, seed: u64) -> Trace {
    let most = if kind == Kind::Factored { 8 } else { 5 };
    let mut generator = Generator { state: seed, kind, dimension: 1 + seed % most, trace: Trace::default() };
    (0..8).for_each(|_| generator.round());
    generator.trace
}

#[test]
#[ignore = "needs libppl-dev"]
fn random_polyhedra_give_the_same_results() {
    let seeds = std::env::var("DOMAIN_SEEDS").map_or(40, |seeds| seeds.parse().unwrap());
    let mut tables = Tables::default();
    for kind in [Kind::Unbounded, Kind::Degenerate, Kind::Factored, Kind::Huge, Kind::Strict] {
        for seed in 0..seeds {
            let outcome = tables.measure(&DRIVER, &random_trace(kind, seed), 1);
            outcome.unwrap_or_else(|error| panic!("{kind:?}, seed {seed}: {error}"));
        }
    }
    println!("{tables}");
}

#[test]
#[ignore = "needs libppl-dev"]
fn a_difference_is_noticed() {
    let trace: Trace = "polyhedra-trace 1\np0 = load : x0 <= 1\ninterval p0 x0".parse().unwrap();
    let with = |at: usize, result: &str| {
        let mut replies = DRIVER.replay(&trace, 1).unwrap();
        replies[at].result = result.to_owned();
        agreement::check(&trace, &replies).is_ok()
    };
    assert!(with(0, "2*x0 <= 2") && with(1, "none 1"));
    assert!(
        !with(0, "x0 <= 2") && !with(0, "x0 <= 0") && !with(0, "x0 <= 1 && x0 <= 2") && !with(1, "none 2")
    );
}

#[test]
#[ignore = "needs libppl-dev"]
fn analyses_of_the_examples_give_the_same_results() {
    let mut tables = Tables::default();
    for name in
        ["average.c", "binary_search.c", "long_division.c", "ring_buffer.c", "two_counters.c", "two_phases.c"]
    {
        let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples_c").join(name);
        let outcome = record::trace_of(&file).and_then(|trace| tables.measure(&DRIVER, &trace, 1));
        outcome.unwrap_or_else(|error| panic!("{name}: {error}"));
    }
    assert!(tables.count() > 1000, "only {} operations were recorded", tables.count());
}
