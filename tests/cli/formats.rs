//! SARIF, witnesses and annotated source.

use serde_json::json;

use super::files::variants;
use super::*;

fn sarif(project: &Project, arguments: &[&str]) -> Value {
    project.json(&[&["--format=sarif"], arguments].concat())["runs"][0].take()
}

#[test]
fn sarif_has_a_result_with_a_rule_and_a_flow_for_each_alarm() {
    let project = Project::new("").with("src/é #1.c", UNSAFE);
    let log = sarif(&project, &[project.path("src/é #1.c").to_str().unwrap()]);
    let [result] = &log["results"].as_array().unwrap()[..] else { panic!("{log}") };
    assert_eq!((&result["ruleId"], &result["level"]), (&json!("division-by-zero"), &json!("error")));
    assert_eq!(
        log["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize]["id"],
        result["ruleId"]
    );
    assert_eq!(
        result["locations"][0]["physicalLocation"],
        json!({
            "artifactLocation": {"uri": "src/%C3%A9%20%231.c", "uriBaseId": "%SRCROOT%"},
            "region": {"startLine": 4, "startColumn": 10, "endLine": 4, "endColumn": 17},
        })
    );
    let steps = &result["codeFlows"][0]["threadFlows"][0]["locations"];
    assert_eq!(steps[0]["location"]["message"]["text"], "n = 0 at line 3");
    assert_eq!(sarif(&Project::new(SAFE), &["a.c"])["results"], json!([]));
}

#[test]
fn sarif_fingerprints_survive_moved_lines_and_tell_twins_apart() {
    let text = "int get(void);\nint main(void) {\n  1u / get(); // certanalyze: allow(division-by-zero) why\n  1u / get();\n}";
    let field = |text: &str, name: &str| {
        [0, 1].map(|index| sarif(&Project::new(text), &["a.c"])["results"][index][name].take())
    };
    let prints = field(text, "partialFingerprints");
    assert!(prints[0] != prints[1] && prints == field(&format!("\n\n{text}"), "partialFingerprints"));
    assert_eq!(
        field(text, "suppressions"),
        [json!([{"kind": "inSource", "justification": "allowed: why"}]), json!([])]
    );
}

fn witness(project: &Project, arguments: &[&str]) -> String {
    run(project.command(&["a.c", "--format=witness"]).args(arguments).env("SOURCE_DATE_EPOCH", "86400"))
        .stdout
}

fn values(witness: &str) -> Vec<String> {
    witness
        .lines()
        .filter_map(|line| line.trim().strip_prefix("value: "))
        .map(|value| serde_json::from_str(value).unwrap())
        .collect()
}

#[test]
fn a_witness_names_its_task_and_each_keyword() {
    let project = Project::new(SAFE);
    let text = witness(&project, &[]);
    let hash = run(Command::new("sha256sum").arg(project.path("a.c"))).stdout;
    for wanted in [
        "- entry_type: invariant_set\n",
        "creation_time: \"1970-01-02T00:00:00Z\"",
        &format!("\"a.c\": \"{}\"", &hash[..64]),
        "data_model: LP64",
        "type: loop_invariant\n        location:\n          file_name: \"a.c\"\n          line: 3\n          column: 3\n",
    ] {
        assert!(text.contains(wanted), "{wanted} in\n{text}");
    }
    assert_eq!((values(&text), &text), (vec!["0 <= i && i <= 10".to_owned()], &witness(&project, &[])));
    let text = witness(&Project::new("int main(void) { int i = 0; do { i++; } while (i < 9); }"), &[]);
    assert!(text.contains("location_invariant") && text.contains("column: 32"), "{text}");
    assert!(witness(&Project::new("int main(void) {}"), &[]).ends_with("content: []\n"));
    assert_refused(
        Project::new(format!("{SAFE}void f(void) {{}}")).run(&["a.c", "--library", "--format=witness"]),
        &["one entry"],
    );
}

/// In the variables' own types, `b == 4*a` would wrap to true at the second state.
#[test]
fn the_values_of_a_witness_mean_in_c_what_they_do_over_the_integers() {
    for ty in ["int", "unsigned", "long", "unsigned long"] {
        let text = format!("int main(void) {{ {ty} a = 0, b = 0; while (a < 50) {{ a++; b += 4; }} }}");
        let value = values(&witness(&Project::new(text), &[])).remove(0);
        let equality = value.split(" && ").find(|part| part.contains("==")).unwrap();
        let driver = format!(
            "int holds({ty} a, {ty} b) {{ return {equality}; }}
            int main(void) {{ return !holds(3, 12) || holds(({ty}) 1 << (8 * sizeof({ty}) - 2), 0); }}"
        );
        let project = Project::new(driver);
        assert_eq!(
            run(Command::new("sh").args(["-c", "cc -fwrapv a.c && ./a.out"]).current_dir(&project.0)).status,
            0,
            "{value}"
        );
    }
}

#[test]
fn annotated_source_keeps_every_other_byte() {
    let text = format!("// déjà\n{}", SAFE.replace("int i = 0;", "int i = !\"é\";"));
    let annotated = text.replace("  while", "  /*@ loop invariant 0 <= i && i <= 10; */\n  while");
    for ((name, saved), (_, wanted)) in variants(&text).into_iter().zip(variants(&annotated)) {
        let project = Project::new(saved);
        assert_eq!(project.run(&["a.c", "--format=acsl", "-ob.c"]).status, 0);
        let written = std::fs::read(project.path("b.c")).unwrap();
        assert!(name.starts_with("UTF-16") || written == wanted, "{name}");
        assert_eq!(statuses(&project.json(&["b.c"]), "invariant"), ["proved"], "{name}");
    }
}

const AWKWARD: &str = "#define LOOP for (int k = 0; k < 2; k++)
int buffer[8], integer;
int main(void) {
  int i = 0;
  if (!i) while (i < 3) i++; else for (;;);
  //@ loop invariant i <= 5;
  do i++; while (i < 5);
  /*@ loop assigns i; */
  for (; i < 9; i++) LOOP;
  for (int *p = buffer; p < buffer + 8; p++) *p = 0;
  for (integer = 0; integer < 2; integer++);
again:
  if (i++ < 12) goto again;
  return 0;
}
";

/// Each program that is known to be safe, annotated, with the number of its `loop invariant` clauses.
fn annotated_programs() -> Vec<(Project, usize)> {
    let examples = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples_c"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let is_safe = |path: &PathBuf| {
        path.extension().is_some_and(|it| it == "c") && !path.to_str().unwrap().ends_with("_bug.c")
    };
    let annotate = |text: String| {
        let project = Project::new(text);
        assert!(project.run(&["a.c", "--format=acsl", "-ob.c"]).status < 2);
        let clauses = project.read("b.c").matches("loop invariant ").count();
        (project, clauses)
    };
    examples
        .filter(is_safe)
        .map(|path| std::fs::read_to_string(path).unwrap())
        .chain([AWKWARD.to_owned()])
        .map(annotate)
        .collect()
}

#[test]
fn annotated_source_is_read_back_and_proved() {
    for (project, clauses) in annotated_programs() {
        let report = project.json(&["b.c"]);
        let holds = statuses(&report, "invariant")
            .into_iter()
            .filter(|status| ["proved", "unreachable"].contains(status));
        assert_eq!(holds.count(), clauses, "{}\n{}", project.read("b.c"), project.run(&["b.c"]).stdout);
    }
    assert!(Project::new(AWKWARD).run(&["a.c", "--format=acsl"]).stderr.contains("2 loops left out"));
    let project = Project::new(SAFE);
    project.run(&["a.c", "--format=acsl", "-ob.c"]);
    assert_eq!(project.run(&["b.c", "--format=acsl"]).stdout, project.read("b.c"));
}

#[test]
#[ignore = "needs Frama-C"]
fn frama_c_parses_annotated_source() {
    for (project, clauses) in annotated_programs() {
        let parsed = run(Command::new("frama-c")
            .args(["-no-autoload-plugins", "-print"])
            .arg(project.path("b.c"))
            .current_dir(&project.0));
        assert_eq!(parsed.status, 0, "{}\n{parsed:?}", project.read("b.c"));
        assert!(parsed.stdout.matches("loop invariant").count() >= clauses, "{}", parsed.stdout);
    }
}

#[test]
fn several_files_are_annotated_into_a_folder() {
    let project = Project::new(SAFE).with("lib/b.c", "int b;\n").with("out/.keep", "");
    assert_refused(project.run(&["a.c", "lib/b.c", "--format=acsl"]), &["folder"]);
    assert_refused(project.run(&["a.c", "lib/b.c", "--format=acsl", "-o."]), &["source of the program"]);
    assert_eq!(project.run(&["a.c", "lib/b.c", "--format=acsl", "-oout"]).status, 0);
    assert!(project.read("out/a.c").contains("loop invariant") && project.read("out/b.c") == "int b;\n");
}
