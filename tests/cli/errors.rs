//! Bad usage and bad input give exit status 2, a message that names the cause, and no report.

use super::*;

#[test]
fn bad_usage() {
    let project = Project::new(SAFE);
    assert_refused(project.run(&[]), &["<FILE>"]);
    assert_refused(project.run(&["a.c", "--frobnicate"]), &["--frobnicate"]);
    assert_refused(project.run(&["a.c", "--format", "xml"]), &["xml", "json"]);
    assert_refused(project.run(&["a.c", "-fpic"]), &["pic", "wrapv"]);
    assert_refused(project.run(&["a.c", "--valid-address", "0x10"]), &["two addresses"]);
    assert_refused(project.run(&["a.c", "--valid-address", "9-1"]), &["above"]);
    assert_refused(project.run(&["a.c", "-D", "@a.c"]), &["macro name"]);
    assert_refused(project.run(&["a.c", "-D1"]), &["macro names must be identifiers"]);
}

#[test]
fn files_that_are_not_c() {
    let project =
        Project::new("").with("src/b.cpp", SAFE).with("a.out", b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0");
    assert_refused(project.run(&["absent.c"]), &["absent.c", "no such file"]);
    assert_refused(project.run(&["src"]), &["src is a folder"]);
    assert_refused(project.run(&["a.out"]), &["binary"]);
    assert_refused(project.run(&["src/b.cpp"]), &["C++"]);
    assert_refused(project.run(&["a.c"]), &["main", "a.c is empty"]);
}

#[test]
fn errors_in_the_program() {
    for (text, wanted) in [
        ("int main(void) {\n  return 1\n}", &["expected `;`", "a.c:2:10"][..]),
        ("int main(void) {\n  return   absent;\n}", &["absent", "a.c:2:12"]),
        ("struct s { int a; } v;\nint main(void) { return v + 1; }", &["a.c:2:"]),
        ("#include \"absent.h\"", &["absent.h", "-I", "a.c:1:1"]),
        ("Noël x;", &["`Noël`"]),
        ("#include <iostream>", &["C++"]),
        ("using namespace std;", &["C++"]),
        ("int helper(void) { return 0; }", &["main"]),
        ("int main(void) {\n  __asm__(\"nop\");\n}", &["assembly", "a.c:2:3"]),
    ] {
        assert_refused(Project::new(text).run(&["a.c", "--format", "json"]), wanted);
    }
    assert_refused(Project::new(SAFE).run(&["a.c", "--entry", "absent"]), &["absent"]);
    assert_refused(Project::new(SAFE).with("b.c", SAFE).run(&["a.c", "b.c"]), &["main"]);
}

#[test]
fn no_working_compiler() {
    let project = Project::new(SAFE);
    let with = |compiler| run(project.command(&["a.c"]).env("CC", compiler));
    assert_refused(with("./absent-cc"), &["absent-cc", "set CC"]);
    assert_refused(with("false"), &["`false -E` failed"]);
    assert_refused(with("true"), &["did not print"]);
}

#[test]
fn outputs_that_cannot_or_must_not_be_written() {
    let project = Project::new(UNSAFE).with("out/old.txt", "old");
    assert_refused(project.run(&["a.c", "-o", "absent/report"]), &["folder does not exist"]);
    assert_refused(project.run(&["a.c", "-o", "out"]), &["is a folder"]);
    assert_refused(project.run(&["a.c", "-o", "out/../a.c"]), &["source of the program"]);
    assert_refused(project.run(&["a.c", "--harness", "a.c"]), &["source of the program"]);
    assert_refused(project.run(&["a.c", "-o", "x", "--harness", "./x"]), &["same file"]);
    assert_refused(project.run(&["absent.c", "-o", "out/old.txt"]), &["absent.c"]);
    assert_eq!((project.read("a.c").as_str(), project.read("out/old.txt").as_str()), (UNSAFE, "old"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk() {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    assert_refused(run(Project::new(SAFE).command(&["a.c"]).stdout(full)), &["cannot write standard output"]);
}
