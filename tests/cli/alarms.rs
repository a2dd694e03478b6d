//! Selecting, allowing and remembering alarms, and ending a search early.

use serde_json::json;

use super::*;

const TWO_KINDS: &str = "int get(void);\nint main(void) {\n  int a = 6 / get();\n  return a << get();\n}\n";

#[test]
fn only_selected_kinds_are_reported_and_the_others_are_counted() {
    let project = Project::new(TWO_KINDS);
    let report = project.json(&["a.c", "--checks", "shift"]);
    assert_eq!((report["checks"].as_array().unwrap().len(), &report["unselected_alarms"]), (1, &json!(1)));
    let run = project.run(&["a.c", "--checks=no-shift,no-division-by-zero"]);
    assert!(run.status == 0 && run.stdout.contains("2 alarms of other kinds"), "{run:?}");
    assert_refused(project.run(&["a.c", "--checks=shifts"]), &["shifts", "signed-overflow"]);
}

#[test]
fn a_comment_allows_its_kinds_on_its_line_or_the_next() {
    let text = TWO_KINDS.replace("6 / get();", "6 / get(); // certanalyze: allow(division-by-zero) never 0");
    assert_eq!(Project::new(&text).run(&["a.c"]).status, 1);
    let project =
        Project::new(text.replace("  return", "  /* certanalyze: allow(assertion, shift) */\n\n  return"));
    let (run, report) = (project.run(&["a.c"]), project.json(&["a.c"]));
    assert!(
        run.status == 0 && run.stdout.contains("never 0") && run.stdout.contains("2 alarms accepted"),
        "{run:?}"
    );
    assert_eq!((&report["summary"]["violated"], &report["accepted"]), (&json!(2), &json!(2)));
    assert!(report["checks"].to_string().contains(r#"{"by":"comment","reason":"never 0"}"#));
}

#[test]
fn other_comments_allow_nothing() {
    for (line, warning) in [
        ("return 100 / n; // certanalyze: allow(shift) other kind", ""),
        ("n++; n--; // certanalyze: allow(division-by-zero) other line\nreturn 100 / n;", ""),
        ("return 100 / n + !\"// certanalyze: allow(division-by-zero)\";", ""),
        ("return 100 / n; // certanalyze: allow(division) typo", "`division` is not one of"),
        ("return 100 / n; // certanalyze: ignore", "has no effect"),
    ] {
        let report = Project::new(UNSAFE.replace("return 100 / n;", line)).json(&["a.c"]);
        assert!(report["accepted"] == 0 && report["warnings"].to_string().contains(warning), "{line}");
    }
    let needless = SAFE.replace("100 / i;", "100 / i; // certanalyze: allow(division-by-zero)");
    assert!(Project::new(needless).run(&["a.c"]).stdout.contains("not needed"));
}

#[test]
fn a_baseline_survives_moved_lines_and_shows_new_alarms() {
    let project = Project::new(TWO_KINDS).with("ci/.keep", "");
    assert_eq!(
        project.run(&["a.c", "--save-baseline", "ci/known.json", "--format=json", "-oreport.json"]).status,
        1
    );
    let project = project.with("a.c", format!("\n\n{}", TWO_KINDS.replace("  ", "\n\t")));
    for baseline in ["ci/known.json", "report.json"] {
        let report = project.json(&["./a.c", "--baseline", baseline]);
        assert_eq!((&report["summary"]["violated"], &report["accepted"]), (&json!(2), &json!(2)));
    }
    assert_eq!(
        run(project.command(&["../a.c", "--baseline=known.json"]).current_dir(project.path("ci"))).status,
        0
    );

    let project = project.with("a.c", TWO_KINDS.replace("a << get()", "6 / get()"));
    let run = project.run(&["a.c", "--baseline=ci/known.json"]);
    assert_eq!((run.status, run.stdout.matches("error[division-by-zero]").count()), (1, 1));
    assert!(run.stdout.contains("1 alarm of the baseline did not occur"), "{run:?}");
}

#[test]
fn a_known_doubt_does_not_excuse_a_violation() {
    let project = Project::new(UNSAFE);
    project.run(&["a.c", "--effort=low", "--save-baseline=known.json"]);
    assert_eq!(project.run(&["a.c", "--effort=low", "--baseline=known.json"]).status, 0);
    let run = project.run(&["a.c", "--baseline=known.json"]);
    assert!(run.status == 1 && run.stdout.contains("from unknown to violated"), "{run:?}");
}

#[test]
fn bad_baselines_are_refused() {
    let project = Project::new(SAFE).with("later.json", r#"{"schema": 2, "checks": []}"#);
    assert_refused(project.run(&["a.c", "--baseline=absent.json"]), &["no such file", "--save-baseline"]);
    assert_refused(project.run(&["a.c", "--baseline=a.c"]), &["not a baseline", "line 1"]);
    assert_refused(project.run(&["a.c", "--baseline=later.json"]), &["schema 2"]);
}

#[test]
fn a_timeout_claims_only_what_was_certified() {
    let project = Project::new(SAFE);
    let report = project.json(&["a.c", "--timeout=0"]);
    assert_eq!((&report["certified"], &report["timed_out"]), (&json!(true), &json!(true)));
    assert_eq!(statuses(&report, "division-by-zero"), ["unknown"]);
    assert_eq!(project.json(&["a.c", "--timeout=1h"]), project.json(&["a.c"]));
    assert_refused(project.run(&["a.c", "--timeout=soon"]), &["seconds"]);
    let project = Project::new(format!("{UNSAFE}int f(int x) {{ return 1 / x; }}"));
    assert_eq!(
        project.json(&["a.c", "--library", "-j1", "--timeout=1h"]),
        project.json(&["a.c", "--library"])
    );
}

#[test]
#[ignore = "needs `script`, for a terminal"]
fn a_long_run_shows_progress_on_a_terminal_only() {
    let project = Project::new(SAFE).with("slow.sh", "sleep 3; exec cc \"$@\"");
    let mut script = Command::new("script");
    script.args(["-qec", "\"$PROGRAM\" a.c", "/dev/null"]).env("PROGRAM", env!("CARGO_BIN_EXE_certanalyze"));
    let shown = run(script.env("CC", "sh slow.sh").env("TERM", "xterm").current_dir(&project.0)).stdout;
    let (progress, report) = shown.rsplit_once("\r\x1b[K").unwrap();
    assert!(
        progress.contains("reading the files") && !report.contains("reading") && report.contains("certified"),
        "{shown:?}"
    );
    assert_eq!(run(project.command(&["a.c"]).env("CC", "sh slow.sh")).stderr, "");
}
