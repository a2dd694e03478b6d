//! `loop invariant` and `assert` clauses in ACSL comments.

use super::*;

fn in_main(body: &str) -> Value {
    let prelude = "#include <limits.h>\n#include <stdbool.h>\n#include <stddef.h>\n#define N 10\nint get(void); enum { RED = 3 };";
    Project::new(format!("{prelude}\nint main(void) {{\n{body}\n}}\n")).json(&["a.c"])
}

#[test]
fn an_invariant_is_proved_or_violated_and_never_assumed() {
    let report = in_main(
        "int i = 0;
        /*@ loop invariant bounds: 0 <= i <= N;
          @ loop invariant i < 5; */
        while (i < N) i++;
        assert(i < 5);",
    );
    assert_eq!(statuses(&report, "invariant"), ["proved", "violated"]);
    assert_eq!(statuses(&report, "assertion"), ["violated"]);
    let failed =
        report["checks"].as_array().unwrap().iter().find(|check| check["status"] == "violated").unwrap();
    assert_eq!((failed["line"].as_u64(), failed["column"].as_u64()), (Some(9), Some(13)));
    assert_eq!(failed["message"], "`i < 5` does not hold");
}

#[test]
fn an_invariant_is_a_candidate() {
    let body = |comment: &str| {
        format!(
            "int x = 0, y = 0;\n{comment}\nwhile (get()) {{ if (y < 9) {{ x += 3 * y; y++; }} }} 1 / (500 - x);"
        )
    };
    let division = |comment: &str| {
        let report =
            Project::new(format!("int main(void) {{ {} }}", body(comment))).json(&["a.c", "--effort=low"]);
        statuses(&report, "division-by-zero").concat()
    };
    assert_eq!([division(""), division("//@ loop invariant x <= 24 * y;")], ["unknown", "proved"]);
}

#[test]
fn an_invariant_may_have_cases_that_no_condition_of_the_program_tells_apart() {
    let report = in_main(
        "int x = 0;
        //@ loop invariant x <= 7 || x >= 100;
        while (get()) if (get()) x = get() & 7; else if (get()) x = 100 + (get() & 7);",
    );
    assert_eq!(statuses(&report, "invariant"), ["proved"]);
}

#[test]
fn clauses_are_read_over_mathematical_integers_with_the_grammar_of_acsl() {
    let state = "int x = INT_MAX, m = -7, a[3] = {1, 2, 3}, *p = a + 1, *none = 0; unsigned u = 0; struct { int f; } s = {4};";
    for (clause, wanted) in [
        ("x + 1 > x && x * x * x * x * x > 0", "proved"),
        ("u - 1 < 0 && m < u && UINT_MAX + 1 == 1 << 32", "proved"),
        ("m / 2 == -3 && m % 2 == -1 && m >> 1 == -4 && ~m == 6", "proved"),
        ("3 > 2 > 1", "proved"),
        ("m < 5 < 3", "violated"),
        ("m > 0 ==> \\false ==> \\false", "proved"),
        ("m < 0 ==> u == 1", "violated"),
        ("(m < 0 <==> x) && (m > 0 ^^ \\true)", "proved"),
        ("(u ? 1 : 2) == 2 && (unsigned char) m == 249 && (size_t) -1 > 0", "proved"),
        ("a[2] == RED && *p == 2 && p - a == 1 && s.f == sizeof(int) && 'a' == 97", "proved"),
        ("none == NULL && p != \\null && sizeof a / sizeof a[0] == 3", "proved"),
        ("none == 0 || *none == 1", "proved"),
        ("*none == *none", "violated"),
        ("a[3] == a[3]", "violated"),
        ("x / u == 0", "violated"),
        ("1 << 200 == 1 << 127", "unknown"),
    ] {
        let report = in_main(&format!("{state}\n//@ assert {clause};\n"));
        assert_eq!(statuses(&report, "assertion"), [wanted], "{clause}: {}", report["warnings"]);
        assert_eq!(report["checks"].as_array().unwrap().len(), 1, "{clause}");
    }
}

#[test]
fn an_assertion_leaves_the_statements_around_it_as_they_are() {
    let report = in_main(
        "int x = 1;
        if (x == 0) /*@ assert \\false; */ x = 5;
        { x++; /*@ assert x == 2; */ }
        /*@ assert x == 2; */ int y = x;
        #if 0
        //@ assert \\false;
        #endif
        assert(y == 2 && __LINE__ == 14);",
    );
    assert_eq!(statuses(&report, "assertion"), ["unreachable", "proved", "proved", "proved"]);
}

#[test]
fn a_variable_that_was_not_written_has_any_value() {
    let report = in_main("for (int i = 0; i < 2; i++) { int x; /*@ assert i == 0 || x == 5; */ x = 5; }");
    assert_eq!(
        (statuses(&report, "assertion"), statuses(&report, "uninitialized")),
        (vec!["violated"], vec![])
    );
}

#[test]
fn other_acsl_is_skipped_with_a_note() {
    for (body, wanted) in [
        (
            "/*@ loop invariant \\forall integer k; k < 0; loop variant 1; */ while (get());",
            "`\\\\forall` is not supported",
        ),
        ("/*@ loop assigns \\nothing; */ while (get());", "only `loop invariant` and `assert`"),
        ("//@ assert ghostly == 0;\n", "`ghostly` is not declared"),
        ("//@ assert get() == 0;\n", "calls"),
        ("//@ assert 1 +;\n", "ends too soon"),
        ("//@ assert 0\n", "does not end"),
        ("//@ assert (0;\n", "not closed"),
        ("//@ assert 0.5 < 0;\n", "`0.5`"),
        ("/*@ loop invariant 0; */ get();", "does not stand before"),
        ("int x = /*@ assert 0; */ 1;", "between statements"),
        ("abs(/*@ assert 0; */ 1);", "parentheses"),
    ] {
        let report = in_main(body);
        assert!(
            statuses(&report, "invariant").is_empty() && statuses(&report, "assertion").is_empty(),
            "{body}"
        );
        assert!(report["warnings"].to_string().contains(wanted), "{body}: {}", report["warnings"]);
    }
    assert_eq!(in_main("/*@{*/ /*@null@*/ //@}\n")["warnings"].to_string(), "[]");
    let project = Project::new("#include \"f.h\"\nint main(void) { f(); }")
        .with("f.h", "void f(void) { /*@ assert 0; */ }");
    assert!(project.run(&["a.c"]).stdout.contains("f.h:1:20"));
}
