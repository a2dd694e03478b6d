//! A harness, built with the program by the C compiler, shows the failure.

use super::*;

/// Builds the program with its harness, and returns what the failing run prints.
fn replay(text: &str, options: &[&str], flags: &[&str]) -> String {
    let project = Project::new(text);
    let analysis = run(project.command(&["a.c", "--harness", "harness.c"]).args(options));
    assert_eq!(analysis.status, 1, "{analysis:?}");
    let mut compiler = Command::new("cc");
    compiler
        .args(["-w", "-fsanitize=undefined", "-fno-sanitize-recover=all", "a.c", "harness.c"])
        .args(flags);
    let build = run(compiler.current_dir(&project.0));
    assert_eq!(build.status, 0, "{}\n{}", build.stderr, project.read("harness.c"));
    let replay = run(Command::new(project.path("a.out")).current_dir(&project.0));
    assert_ne!(replay.status, 0, "{}", project.read("harness.c"));
    replay.stderr
}

#[test]
#[ignore = "needs the compiler's sanitizer library"]
fn each_kind_of_failure_is_reproduced() {
    let declarations =
        "#include <assert.h>\nint get(int); long wide(void); unsigned long huge(void); char unused(void);\n";
    for (body, wanted) in [
        ("return 100 / get(0);", "division by zero"),
        ("long n = -wide(); return n > 0;", "negation of -9223372036854775808"),
        ("int a = get(1); return a + 1;", "signed integer overflow"),
        ("return 1u << get(2);", "shift exponent"),
        ("assert(huge() != -1ul);", "huge() != -1ul"),
        ("int n = 0; while (n < 9 && get(n)) n++; assert(n != 3); return unused();", "n != 3"),
        ("int x = get(0); __VERIFIER_assume(x > 4); __VERIFIER_assert(x > 5);", "an assertion fails"),
        ("log_it(1); if (get(0) == 7) reach_error();", "reach_error is called"),
    ] {
        let printed = replay(&format!("{declarations}int main(void) {{ {body} }}"), &[], &[]);
        assert!(printed.contains(wanted), "{body}\n{printed}");
    }
}

#[test]
#[ignore = "needs the compiler's sanitizer library"]
fn an_entry_function_and_undefined_globals_get_their_values() {
    let text = "extern int limit;\nint f(char a, long b) { return a == 1 && limit == 2 ? 5 / b : 0; }";
    assert!(replay(text, &["--entry", "f"], &[]).contains("division by zero"));
}

#[test]
#[ignore = "needs the compiler's sanitizer library"]
fn each_violation_is_a_case() {
    let text = "int get(void);\nint main(void) {\n  unsigned a = 5u / get();\n  return a >> get();\n}";
    assert!(replay(text, &[], &["-DCASE=1"]).contains("a.c:3"));
    assert!(replay(text, &[], &["-DCASE=2"]).contains("a.c:4"));
}

#[test]
fn an_uninitialized_value_is_said_to_be_out_of_reach() {
    let project = Project::new("int main(void) { int x; return 1 / x; }");
    assert!(project.run(&["a.c", "--harness", "harness.c"]).stdout.contains("a harness cannot set"));
    assert!(project.read("harness.c").contains("the uninitialized x = 0"));
}

#[test]
fn nothing_is_written_without_a_violation() {
    let project = Project::new(SAFE);
    let run = project.run(&["a.c", "--harness", "harness.c"]);
    assert!(run.status == 0 && run.stderr.contains("no harness") && !project.path("harness.c").exists());
}
