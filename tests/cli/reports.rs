//! What the reports say, and that the user's text stays text in them.

use serde_json::json;

use super::*;

fn check<'a>(report: &'a Value, kind: &str) -> &'a Value {
    report["checks"].as_array().unwrap().iter().find(|check| check["kind"] == kind).unwrap()
}

#[test]
fn json_lists_loops_and_proved_checks() {
    let report = Project::new(SAFE).json(&["a.c"]);
    assert_eq!((&report["schema"], &report["certified"]), (&json!(1), &json!(true)));
    let invariant = "0 <= i && i <= 10";
    assert_eq!(
        report["loops"],
        json!([{"file": "a.c", "line": 3, "column": 3, "function": "main", "invariant": invariant}])
    );
    let division = check(&report, "division-by-zero");
    assert_eq!((&division["line"], &division["status"]), (&json!(4), &json!("proved")));
}

#[test]
fn a_violation_comes_with_its_inputs() {
    let project = Project::new(UNSAFE);
    let report = project.json(&["a.c"]);
    let division = check(&report, "division-by-zero");
    assert_eq!(division["status"], "violated");
    let input =
        json!({"file": "a.c", "line": 3, "column": 11, "source": "get", "kind": "result", "value": "0"});
    assert_eq!(division["inputs"], json!([input]));
    let run = project.run(&["a.c"]);
    assert_eq!(run.status, 1);
    assert!(run.stdout.contains("n = 0 at line 3"), "{}", run.stdout);
}

#[test]
fn assumptions_warnings_and_unreached_functions_are_shown() {
    let text = "#include <assert.h>\nint sensor(void);\nvoid spare(void) {}\nint main(void) { assert(0); return sensor(); }";
    let project = Project::new(text);
    let (report, text) = (project.json(&["a.c", "-DNDEBUG"]), project.run(&["a.c", "-DNDEBUG"]).stdout);
    for (field, wanted) in [("assumptions", "sensor"), ("warnings", "NDEBUG"), ("unreached", "spare")] {
        assert!(report[field].to_string().contains(wanted) && text.contains(wanted), "{field} in\n{text}");
    }
}

#[test]
fn terminal_escapes_stay_harmless() {
    let (name, comment) = ("b\x1b[2J\"*\u{9b}.c", "/* \x1b]0;title\x07 \u{9b}31m \u{202e} */");
    let project = Project::new(format!("#error {}", "\x1b[2J"))
        .with(name, UNSAFE.replace("100 / n", &format!("{comment} sizeof \"\x1b[2J\" / n")));
    let outputs = [
        project.run(&[name, "--harness", "harness.c"]).stdout,
        project.read("harness.c"),
        project.run(&[name, "--format", "json"]).stdout,
        project.run(&[name, "--format", "sarif"]).stdout,
        project.run(&[name, "--format", "html"]).stdout,
        project.run(&[name, "--format", "witness"]).stdout,
        project.run(&[name, "--save-baseline", "-", "-o", "report"]).stdout,
        project.run(&[name, "--dump-cfg"]).stdout,
        project.run(&["a.c"]).stderr,
    ];
    for output in outputs {
        assert!(!output.is_empty() && !output.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']), "{output:?}");
    }
    assert_eq!(project.json(&[name])["checks"][0]["file"], name);
}

#[test]
fn a_closed_pipe_changes_nothing() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let run = run(Project::new(UNSAFE).command(&["a.c"]).stdout(writer));
    assert_eq!((run.status, run.stderr.as_str()), (1, ""));
}

#[test]
fn a_place_in_a_file_that_is_gone_is_still_named() {
    let run = Project::new(format!("#line 70 \"gone.y\"\n{UNSAFE}")).run(&["a.c"]);
    assert!(run.status == 1 && run.stdout.contains("gone.y:73:"), "{run:?}");
}
