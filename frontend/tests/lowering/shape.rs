//! What the analysis relies on in the graphs and the tables.

use certanalyze_frontend::ir::{CheckKind, Cond, Program, Stmt};

fn statements(program: &Program) -> impl Iterator<Item = &Stmt> {
    program.functions.iter().flat_map(|function| function.cfg.edge_weights())
}

#[test]
fn graphs_are_well_formed() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs");
    for name in ["control", "pointers", "functions", "extensions", "library"] {
        let files = [folder.join(format!("{name}.c"))];
        let program =
            certanalyze_frontend::load(&files, &Default::default(), &mut Default::default()).unwrap();
        for (index, function) in program.functions.iter().enumerate() {
            let cfg = &function.cfg;
            assert!(
                cfg.raw_edges()
                    .iter()
                    .all(|edge| edge.target() != function.entry && edge.source() != function.exit)
            );
            for node in cfg.node_indices() {
                assert!(
                    cfg.edges(node).count() < 2
                        || cfg.edges(node).all(|edge| matches!(edge.weight(), Stmt::Assume(_)))
                );
            }
            let mut is_own = |var| {
                let owner = program.variables[certanalyze_frontend::ir::VarId::index(var)].owner;
                assert!(owner.is_none_or(|owner| owner.index() == index && function.locals.contains(&var)));
            };
            for stmt in cfg.edge_weights() {
                stmt.each_read(&mut is_own);
                stmt.each_write(&mut is_own);
            }
        }
    }
}

#[test]
fn each_source_loop_arrives_once_and_sees_its_scope() {
    let program = crate::load(
        "int g, hidden, unused;
        int main(void) { int hidden = g; volatile int changing = 0; struct { int x; double y; } s = {0};
            for (int i = 0; i < 3; i++) do { int inner = 0; } while (0);
            goto later; early: return strlen(&(char){0});
            later: if (hidden++ < 3) goto later;
            goto early; }",
    );
    let names = |index: usize| {
        program.loops[index].visible.iter().map(|&var| &*program[var].name).collect::<Vec<_>>()
    };
    assert_eq!(program.loops.iter().map(|each| each.place.line).collect::<Vec<_>>(), [3, 3, 5]);
    assert_eq!((names(0), names(2)), (vec!["g", "hidden", "s.x", "i"], vec!["g", "hidden", "s.x"]));
    assert_eq!(statements(&program).filter(|stmt| matches!(stmt, Stmt::Arrive(_))).count(), 3);
}

#[test]
fn trivial_and_dead_checks_are_listed_but_needless_uninitialized_ones_are_not() {
    let program = crate::load("int main(void) { char c; c = f(); int x = c + c; return x; return x / c; }");
    let kinds: Vec<_> = program.checks.iter().map(|check| check.kind).collect();
    assert_eq!(kinds, [CheckKind::SignedOverflow, CheckKind::DivisionByZero, CheckKind::SignedOverflow]);
    let conds: Vec<_> = statements(&program)
        .filter_map(|stmt| if let Stmt::Check(_, cond) = stmt { Some(cond) } else { None })
        .collect();
    assert_eq!(conds, [&Cond::Const(true)]);
    assert_eq!(program.inputs.len(), 1);
}

#[test]
fn a_failure_in_the_library_is_reported_at_the_call() {
    let program = crate::load("#include <string.h>\nchar a[4], b[9];\nint main(void) {\n  strcpy(a, b);\n}");
    assert!(
        program
            .checks
            .iter()
            .all(|check| (check.place.line, check.place.column, &*check.function) == (4, 3, "main"))
    );
    assert_eq!(program.checks.iter().filter(|check| check.kind == CheckKind::OutOfBounds).count(), 1);
    assert!(program.loops.is_empty());
}

#[test]
fn the_size_of_the_graph_is_linear_in_that_of_an_expression() {
    let size = |terms: usize| {
        let program =
            crate::load(&format!("int main(void) {{ int x = f(); return x{}; }}", " + x".repeat(terms)));
        let mut reads = 0;
        statements(&program).for_each(|stmt| stmt.each_read(&mut |_| reads += 1));
        reads
    };
    assert!(size(2000) < 11 * size(200));
}
