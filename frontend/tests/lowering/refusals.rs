//! Wrong C, and C that cannot be modelled, get an error with its place.

use certanalyze_frontend::Options;

#[test]
fn errors_name_their_cause_and_line() {
    let cases = [
        ("", "return y;", "`y` is not declared"),
        ("struct s { int a; } s;", "s.b;", "`struct s` has no member `b`"),
        ("struct s { int a; } s;", "s + 1;", "expected a number, found `struct s`"),
        ("struct s { int a; } s;", "if (s);", "expected a number or a pointer"),
        ("void f(void) {}", "int x = f();", "`void` cannot be converted to `int`"),
        ("int f(int);", "f(1, 2);", "2 arguments for 1 parameters"),
        ("const int c;", "c = 1;", "constant"),
        ("int a[2];", "a = 0;", "cannot be assigned"),
        ("struct s;", "struct s x;", "`struct s` is incomplete"),
        ("int x;", "static int y = x; return y;", "not a constant"),
        ("", "goto nowhere;", "no label `nowhere`"),
        ("", "break;", "outside any loop"),
        ("", "switch (0) { case 1: case 0 ... 2:; }", "two cases for 1"),
        ("", "int n = 1; goto in; { int a[n]; in:; }", "variable-length array"),
        ("", "_Static_assert(0, \"no\");", "static assertion failed"),
        ("", "__asm__(\"nop\");", "inline assembly is not supported"),
        ("#include <setjmp.h>", "jmp_buf b; setjmp(b);", "non-local jump"),
        ("", "pthread_create(0, 0, 0, 0);", "threads"),
        ("", "void *p = &&l; l:;", "not supported"),
        ("", "__int128 x = 1;", "__int128 is not supported"),
        ("", "double _Complex z = 1;", "_Complex is not supported"),
        ("void f(int *);", "int x __attribute__((cleanup(f)));", "`cleanup`"),
        ("", "extern int a __attribute__((alias(\"b\"))); return a;", "`alias` on a variable"),
        ("", "int f(void) __attribute__((alias(\"g\"))); f();", "an alias of anything but"),
        ("", "static void *p __attribute__((section(\".init_array\")));", "a constructor or destructor"),
        ("", "__builtin_frame_address(0);", "a builtin"),
    ];
    for (outside, body, cause) in cases {
        let text = format!("{outside}\nint main(void) {{\n{body}\n}}");
        let error =
            crate::try_load(&text, &Options::default()).err().unwrap_or_else(|| panic!("{body} is accepted"));
        assert!(error.message.contains(cause), "{body}: {error}");
        assert_eq!(error.place.map(|place| place.line), Some(3), "{body}");
    }
}

#[test]
fn the_entry_function_must_exist() {
    let error = crate::try_load("int main(void);", &Options::default()).unwrap_err();
    assert_eq!(error.message, "there is no function `main`");
}

#[test]
fn what_cannot_be_reached_is_listed_and_not_refused() {
    let program = crate::load("void odd(void) { __asm__(\"nop\"); } int main(void) {}");
    assert_eq!(program.unreached, ["odd"]);
    assert!(program.warnings[0].message.contains("inline assembly"));
}

#[test]
fn a_function_whose_address_is_only_taken_is_unreached() {
    assert_eq!(crate::load("void f(void) {} int main(void) { return f == 0; }").unreached, ["f"]);
}
