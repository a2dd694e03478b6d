//! Input past a limit is refused, and large real code is not, under caps on memory and processor time.

use super::*;

/// Runs the binary under the limits that `ulimit` sets.
pub fn capped(project: &Project, limits: &str, arguments: &[&str]) -> Run {
    let script = format!("{limits}; exec \"$@\"");
    let mut command = Command::new("sh");
    run(command
        .args(["-c", &script, "sh", env!("CARGO_BIN_EXE_certanalyze")])
        .args(arguments)
        .current_dir(&project.0))
}

pub const CAPS: &str = "ulimit -v 2000000; ulimit -t 120";

#[test]
fn deep_nesting_is_refused() {
    let deep = 100_000;
    for body in [
        format!("return {}0{};", "(".repeat(deep), ")".repeat(deep)),
        format!("{}{}", "{".repeat(deep), "}".repeat(deep)),
        format!("{};", "if (x) ".repeat(deep)),
        format!("return {}x;", "!".repeat(deep)),
        format!("return x{};", " + x".repeat(deep)),
        format!("return {}0;", "x ? 1 : ".repeat(deep)),
        format!("int {}p;", "*".repeat(deep)),
        format!("int a{};", "[1]".repeat(deep)),
    ] {
        let run = capped(&Project::new(format!("int x; int main(void) {{ {body} }}")), CAPS, &["a.c"]);
        assert!(run.stderr.len() < 1000, "the line is not quoted");
        assert_refused(run, &["limit", "a.c:1:"]);
    }
}

#[test]
fn too_much_text_is_refused() {
    assert_refused(capped(&Project::new(" ".repeat(65 << 20)), CAPS, &["a.c"]), &["limit of 64 MiB"]);
    let doubling: String = (0..40).map(|n| format!("#define M{} M{n} M{n}\n", n + 1)).collect();
    let text = format!("#define M0 \"{}\"\n{doubling}M40", "x".repeat(1000));
    assert_refused(capped(&Project::new(text), CAPS, &["a.c"]), &["limit of 64 MiB"]);
}

#[test]
fn a_preprocessor_that_does_not_end_is_stopped() {
    let project = Project::new(SAFE).with("slow.sh", "exec sleep 600");
    let slow = run(project.command(&["a.c", "--preprocessor-timeout=0.2"]).env("CC", "sh slow.sh"));
    assert_refused(slow, &["limit of 200ms"]);
    assert_refused(Project::new("#include \"a.c\"").run(&["a.c"]), &["nested"]);
}

#[test]
fn a_write_that_fails_leaves_the_old_file_and_no_other() {
    let project = Project::new(SAFE).with("report", "old");
    assert_refused(capped(&project, "ulimit -f 0", &["a.c", "-o", "report"]), &["cannot write", "report"]);
    assert_eq!((project.read("report").as_str(), project.path("").read_dir().unwrap().count()), ("old", 2));
}

#[test]
#[ignore = "slow without optimization"]
fn large_generated_code_is_analyzed() {
    let entries: String = (0..1_000_000).map(|n| format!("{},\n", 1 + n % 251)).collect();
    let table =
        format!("const unsigned char t[] = {{{entries}}};\nint main(void) {{ return t[get() % 1000000u]; }}");
    let arms: String = (1..5000).map(|n| format!("else if (x == {n}) y = {n};\n")).collect();
    let chain = format!("int main(void) {{ int x = get(), y = 1; if (!x) y = 2;\n{arms} return 1 / y; }}");
    for text in [table, chain] {
        let run = capped(&Project::new(text), "ulimit -v 4000000; ulimit -t 600", &["a.c"]);
        assert_eq!(run.status, 0, "{run:?}");
    }
}
