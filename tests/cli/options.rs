//! Each option changes the outcome as it should.

use super::*;

fn asserting(condition: &str) -> String {
    format!("#include <assert.h>\n#include <limits.h>\nint main(void) {{ assert({condition}); }}\n")
}

#[test]
fn macros_are_defined_and_undefined_in_order() {
    let project = Project::new(format!("#ifndef N\n#define N 0\n#endif\n{}", asserting("N == 2")));
    assert_eq!(project.run(&["-UN", "-DN=2", "a.c"]).status, 0);
    assert_eq!(project.run(&["-D", "N=2", "a.c", "-U", "N"]).status, 1);
}

#[test]
fn include_folders_are_searched_in_order() {
    let project = Project::new(format!("#include <n.h>\n{}", asserting("N")))
        .with("yes é/n.h", "#define N 1")
        .with("no/n.h", "#define N 0");
    assert_eq!(project.run(&["-I", "yes é", "-Ino", "a.c"]).status, 0);
    assert_eq!(project.run(&["-Ino", "-I", "yes é", "a.c"]).status, 1);
}

#[test]
fn the_target_reaches_both_the_preprocessor_and_the_types() {
    for (flag, condition) in [
        ("--data-model=ilp32", "sizeof(long) == 4 && LONG_MAX == INT_MAX"),
        ("-funsigned-char", "(char) -1 == 255 && CHAR_MIN == 0"),
        ("-fwrapv", "({ int x = INT_MAX; x + 1; }) == INT_MIN"),
    ] {
        let project = Project::new(asserting(condition));
        assert_eq!((project.run(&["a.c", flag]).status, project.run(&["a.c"]).status), (0, 1), "{flag}");
    }
}

#[test]
fn valid_addresses_may_be_read() {
    let project = Project::new("int main(void) { return *(volatile int *) 0x40001000; }");
    assert_eq!(project.run(&["a.c", "--valid-address", "0x40001000-0x40001003"]).status, 0);
    assert_eq!(project.run(&["a.c", "--valid-address", "0x40001000-0x40001002"]).status, 1);
}

#[test]
fn the_entry_function_gets_any_arguments() {
    let project = Project::new("int f(int n) { return 6 / n; }\nint main(void) { return f(2); }");
    assert_eq!(project.run(&["a.c"]).status, 0);
    assert_eq!(project.run(&["a.c", "--entry", "f"]).status, 1);
    assert_eq!(project.json(&["a.c", "--entry", "f"])["unreached"], serde_json::json!(["main"]));
}

#[test]
fn files_are_linked() {
    let project = Project::new(UNSAFE).with("-b.c", "int get(void) { return 5; }");
    assert_eq!(project.run(&["--", "a.c", "-b.c"]).status, 0);
}

#[test]
fn every_effort_certifies() {
    for effort in ["low", "normal", "high"] {
        assert_eq!(Project::new(SAFE).run(&["a.c", "--effort", effort]).status, 0);
    }
}

#[test]
fn standard_input_and_preprocessed_files_read_like_the_source() {
    let project = Project::new(format!("#include <stdlib.h>\n{SAFE}"));
    let wanted = project.run(&["a.c"]).stdout;
    let piped = run(project.command(&["-"]).stdin(std::fs::File::open(project.path("a.c")).unwrap()));
    assert_eq!(piped.stdout.replace("<stdin>", "a.c"), wanted);
    assert_eq!(run(Command::new("cc").args(["-E", "a.c", "-o", "a.i"]).current_dir(&project.0)).status, 0);
    assert_eq!(project.run(&["a.i"]).stdout, wanted);
    std::fs::remove_file(project.path("a.c")).unwrap();
    assert!(project.run(&["a.i"]).stdout.contains("while (i < 10)"));
}

#[test]
fn an_output_file_is_replaced_and_nothing_is_left_beside_it() {
    let project = Project::new(SAFE).with("report", "old");
    let run = project.run(&["a.c", "-o", "report"]);
    assert_eq!((run.status, run.stdout.as_str()), (0, ""));
    assert_eq!(project.read("report"), project.run(&["a.c"]).stdout);
    assert_eq!(project.path("").read_dir().unwrap().count(), 2);
}

#[test]
fn stats_go_to_standard_error() {
    let project = Project::new(SAFE);
    let run = project.run(&["a.c", "--stats"]);
    assert_eq!(run.stdout, project.run(&["a.c"]).stdout);
    assert!(["frontend", "analyzer", "checker", "validated"].iter().all(|name| run.stderr.contains(name)));
}

#[test]
fn graphs_are_dumped_for_graphviz() {
    let run = Project::new(SAFE).run(&["a.c", "--dump-cfg"]);
    assert_eq!(run.status, 0);
    assert!(run.stdout.starts_with("digraph") && run.stdout.contains("[label=\"assume i < 10\"]"), "{run:?}");
}

#[test]
fn completions_and_the_manual_know_the_options() {
    let project = Project::new("");
    for shell in ["bash", "zsh", "fish"] {
        assert!(project.run(&["--completions", shell]).stdout.contains("save-baseline"), "{shell}");
    }
    let manual = project.run(&["--man"]).stdout;
    assert!(manual.contains("\\-\\-baseline") && manual.contains(".SH \"EXIT STATUS\""), "{manual}");
}
