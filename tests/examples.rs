//! The programs of `examples_c/`. Each `NAME.c` is safe, and its twin `NAME_bug.c` can fail.

mod common;

use std::path::Path;

#[test]
fn each_example_has_its_recorded_report() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples_c");
    let mut names: Vec<String> =
        folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    assert!(names.len() >= 20);
    for name in &names {
        let Some(stem) = name.strip_suffix(".c") else { continue };
        let run = common::run(common::certanalyze(&folder).arg(name));
        assert_eq!(run.stderr, "", "{name}");
        // These hold whatever the snapshots say.
        if stem.ends_with("_bug") {
            assert_eq!(run.status, 1, "{name} can fail");
        } else {
            assert!(names.contains(&format!("{stem}_bug.c")), "{name} has no twin");
            assert!(run.status <= 1 && !run.stdout.contains("violated"), "{name} is safe:\n{}", run.stdout);
        }
        insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(stem, run.stdout);
        });
    }
}
