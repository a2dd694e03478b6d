//! Each run-time check fails where it should, and not on the nearest correct run.

use certanalyze_frontend::interpreter::End;
use certanalyze_frontend::ir::CheckKind::{self, *};
use certanalyze_frontend::ir::Program;
use certanalyze_frontend::{DataModel, Options};

const PRELUDE: &str = "#include <assert.h>\n#include <ctype.h>\n#include <stdarg.h>\n#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\nint input(void);\n";

/// `body` is that of `main`, in which `n` is the first input.
fn text(outside: &str, body: &str) -> String {
    format!("{PRELUDE}{outside}\nint main(void) {{ int n = __VERIFIER_nondet_int(); {body}; return 0; }}")
}

fn failure(program: &Program, inputs: &[i128]) -> Option<CheckKind> {
    let (run, _) = crate::run(program, inputs);
    match (run.noted.first(), run.end) {
        (Some(&(check, _)), _) | (None, End::Failed(check)) => Some(program[check].kind),
        (None, End::Returned(_) | End::Halted) => None,
        (None, end) => panic!("{end:?}"),
    }
}

/// Each case gives what is outside `main`, its body, an `n` that passes and one that fails.
fn expect(kind: CheckKind, cases: &[(&str, &str, i128, i128)]) {
    for &(outside, body, safe, unsafe_) in cases {
        let program = crate::load(&text(outside, body));
        assert_eq!(failure(&program, &[safe]), None, "{body}");
        assert_eq!(failure(&program, &[unsafe_]), Some(kind), "{body}");
    }
}

const MAX: i128 = i32::MAX as i128;

#[test]
fn assertions() {
    expect(
        Assertion,
        &[
            ("", "assert(n > 0)", 1, 0),
            ("", "n > 0 ? (void)0 : __assert_fail(0, 0, 0, 0)", 1, 0),
            ("", "(void)(n > 0 || (__assert_fail(0, 0, 0, 0), 0))", 1, 0),
            ("#undef assert", "assert(n * 0x100000000)", 1, 0),
            (
                "void __VERIFIER_assert(int c) { if (!c) abort(); }",
                "__VERIFIER_assert(n * 0x80000000L)",
                1,
                2,
            ),
            ("void reach_error(void) {}", "if (n) reach_error()", 0, 1),
            ("", "__VERIFIER_assume(n < 5); assert(n < 4)", 5, 4),
            ("", "if (n) exit(1); __builtin_unreachable()", 1, 0),
        ],
    );
}

#[test]
fn arithmetic() {
    expect(
        SignedOverflow,
        &[
            ("", "n++", MAX - 1, MAX),
            ("", "-n", -MAX, -MAX - 1),
            ("", "n % -1", -MAX, -MAX - 1),
            ("", "unsigned short s = n; s * s", 46340, 46341),
            ("", "if (n) return 2147483647 + 1", 0, 1),
            ("", "abs(n)", -MAX, -MAX - 1),
        ],
    );
    expect(DivisionByZero, &[("", "1u % n", -1, 0), ("", "char c = 1; c /= n", 256, 0)]);
    expect(
        Shift,
        &[
            ("", "1u << n", 31, 32),
            ("", "1 << n", 30, 31),
            ("", "n << 0", 0, -1),
            ("", "-1 >> n", 0, -1),
            ("", "1u >> n * 0x100000000", 0, 1),
        ],
    );
    expect(FloatCast, &[("", "(unsigned char)(n + 0.5)", 255, 256), ("", "(unsigned)(n / 2.0)", -1, -2)]);
}

#[test]
fn bounds() {
    expect(
        OutOfBounds,
        &[
            ("int a[3];", "a[n]", 2, 3),
            ("int a[3][4];", "a[0][n]", 3, 4),
            ("int a[3][4];", "int *p = a[1]; p[n]", 0, -1),
            ("int a[3][4];", "int *p = &a[n][0]; *p", 2, 3),
            ("struct { char a[2]; int b; } s, *q = &s;", "char *p = q->a; p[n]", 1, 2),
            ("struct s { int b; char a[4]; } s[1], *q = s;", "char *p = q[n].a; *p", 0, 1),
            ("struct s { int n; char a[1]; };", "struct s *p = calloc(1, 10); p->a[n]", 5, 6),
            ("struct { struct { char a[1]; } in; int b; } s, *p = &s;", "p->in.a[n]", 0, 1),
            ("", "int a[n]", 1, 0),
            ("", "int a[n]; a[2] = 0", 3, 2),
            ("", "char c = 0; if (n) *(int *)&c", 0, 1),
            ("", "if (n) *(volatile int *)4096", 0, 1),
            ("", "\"ab\"[n]", 2, 3),
            (
                "int f(int n, ...) { va_list l; va_start(l, n); while (n--) va_arg(l, int); return 0; }",
                "f(n, 1, 2)",
                2,
                3,
            ),
            ("char a[4];", "memset(a, 0, n)", 4, 5),
            ("char a[4] = \"abc\";", "a[3] = n; printf(\"%s\", a)", 0, 1),
            ("char a[4];", "sprintf(a, \"%d\", n)", 999, 1000),
            ("char a[4];", "fgets(a, n, stdin)", 4, 5),
            ("char f[] = \"%d%d\";", "f[2] = n ? '%' : 0; printf(f, 1)", 0, 1),
            ("", "isdigit(n)", 255, 256),
        ],
    );
}

#[test]
fn pointers() {
    expect(
        NullDereference,
        &[
            ("struct s { int a, b; } s;", "struct s *p = n ? 0 : &s; p->b", 0, 1),
            ("void f(void) {}", "(n ? 0 : f)()", 0, 1),
            ("", "strlen(n ? 0 : \"\")", 0, 1),
        ],
    );
    expect(
        DanglingPointer,
        &[
            ("", "int *p = &n; if (n) { int x = 0; p = &x; } *p", 0, 1),
            ("", "int *p = &n; while (n) { int x = 0; p = &x; break; } *p", 0, 1),
            ("", "int *p = &n; for (int i = 0; i <= n; i++) { int x = *p; p = &x; }", 0, 1),
            ("", "int *p = n ? ({ int x = 0; &x; }) : &n; *p", 0, 1),
            ("", "if (n) *({ int x = 0; &x; })", 0, 1),
            ("", "int *p = &n; if (n) p = &(int){0}; *p", 0, 1),
            ("int *f(int x) { return &x; }", "if (n) *f(1)", 0, 1),
            ("", "char *p = malloc(1); if (n) free(p); free(p)", 0, 1),
            ("", "char *p = malloc(2); free(p + n)", 0, 1),
            ("", "free(n ? &n : 0)", 0, 1),
            ("", "char *p = calloc(1, 1), *q = realloc(p, 2); *(n ? p : q)", 0, 1),
        ],
    );
    expect(
        InvalidPointer,
        &[
            ("char a[1];", "*(n ? \"\" : a) = 0", 0, 1),
            ("const int c;", "*(n ? (int *)&c : &n) = 0", 0, 1),
            ("", "const int c = 0; *(n ? (int *)&c : &n) = 0", 0, 1),
            ("int a[2], b[2];", "a + 1 < (n ? b : a)", 0, 1),
            ("int a[2], b[2];", "a - (n ? b : a)", 0, 1),
            ("void f(int x) {} void g(long x) {}", "(n ? (void (*)(int))g : f)(1)", 0, 1),
            ("int f();", "if (n) f(1.0); } int f(int x) {", 0, 1),
            ("char a[8];", "memcpy(a, a + 2, n)", 2, 3),
            ("", "if (n) printf(\"%s\", n)", 0, 1),
        ],
    );
}

#[test]
fn uninitialized() {
    expect(
        Uninitialized,
        &[
            ("", "int x; if (n) x = 1; x + 0", 1, 0),
            ("", "if (n) { int x = x; }", 0, 1),
            ("", "for (int i = 0; i <= n; i++) { int x; if (i == 0) x = 1; x + 0; }", 0, 1),
            ("", "for (int i = 0; i <= n; i++) { if (i) goto in; int x[1] = {1}; in: x[0]; }", 0, 1),
            ("", "switch (n) { int x = 1; case 0: x = 2; default: x + 0; }", 0, 1),
            ("", "int i = 0; again:; int x[1]; if (!i) x[0] = 1; x[0]; if (i++ < n) goto again", 0, 1),
            ("", "int *p; if (n) p = &n; p == 0", 1, 0),
            ("", "struct { int a, b; } s; s.a = 1; n ? s.a + 0 : s.b + 0", 1, 0),
            ("struct s { int a, b; } g;", "struct s s; s.a = 1; g = s; n ? g.a : g.b", 1, 0),
            ("int g;", "int x; memcpy(&g, n ? &n : &x, 4); g + 0", 1, 0),
            ("", "int *p = malloc(8); p[0] = 1; p[n]", 0, 1),
            ("int f(int n) { if (n) return 1; }", "f(0); f(n) + 0", 1, 0),
            ("int f(int n) { while (1) { if (n) return 1; ({ break; }); } }", "f(n) + 0", 1, 0),
        ],
    );
}

#[test]
fn unknown_code_writes_what_has_escaped_and_calls_back() {
    let fails = |outside, body, inputs: &[i128]| {
        failure(&crate::load(&text(outside, body)), inputs) == Some(Assertion)
    };
    let kept = "int x = 0, y = 0, *p = &x, *q = &y; keep(&p); x = 0; input(); assert(*(n ? &x : q) == 0)";
    assert!(fails("void keep(int **);", kept, &[1, 0, 0, 1, 1, 0, 7]));
    assert!(!fails("void keep(int **);", kept, &[0, 0, 0, 1, 1, 0, 7]));
    assert!(fails("extern int g;", "g = 0; input(); assert(g == 0)", &[0, 0, 5]));
    assert!(!fails("int g;", "input(); assert(g == 0)", &[0, 5, 5]));
    assert!(fails(
        "int g; void on(void) { g++; } void keep(void (*)(void));",
        "keep(on); g = 0; input(); assert(g < 2)",
        &[0, 0, 1, 1]
    ));
    assert!(fails("int g; void on(void) { assert(!g); }", "atexit(on); g = 1", &[0, 0, 0, 1]));
    let aliased = "int g; void on(void) { assert(!g); } void other(void) __attribute__((alias(\"on\")));";
    assert!(fails(aliased, "atexit(other); g = 1", &[0, 0, 0, 1]));
    assert!(fails("int *get(void);", "int *p = get(); if (p) assert(*p != 3)", &[0, 4, 3]));
    assert!(fails("volatile int v;", "v = 0; assert(v == 0)", &[0, 1]));
    assert!(fails("", "int x = 0; scanf(\"%d\", &x); assert(x != 9)", &[0, 1, 1, 9]));
}

#[test]
fn main_receives_strings() {
    let program = crate::load("int main(int argc, char **argv) { return argv[argc] ? 9 : argv[1][0]; }");
    assert_eq!(failure(&program, &[0]), Some(NullDereference));
    assert_eq!(crate::run(&program, &[2, 0, 1, 65]).0.end, End::Returned(65));
}

#[test]
fn declared_addresses_are_valid() {
    for data_model in [DataModel::Lp64, DataModel::Ilp32] {
        let mut options = Options::default();
        (options.valid_addresses, options.target.data_model) = (vec![0xe000_0000..=0xe000_0007], data_model);
        let text = "unsigned f(void); int main(void) { unsigned *p = (unsigned *)0xe0000000; p[1] = *p; return *(volatile int *)(0xe0000000 + f()); }";
        let program = crate::try_load(text, &options).unwrap();
        assert_eq!(crate::run(&program, &[0, 4, 33]).0.end, End::Returned(33));
        assert_eq!(failure(&program, &[0, 5]), Some(OutOfBounds));
    }
}

#[test]
fn the_32_bit_model_has_the_layout_of_i386() {
    let mut options = Options::default();
    options.target.data_model = DataModel::Ilp32;
    let text = "struct s { char c; long long l; long double d; void *p; };
        int main(void) { struct s s = {.p = &s}; char *p = s.p;
            assert(sizeof s == 28 && sizeof(long) == 4 && sizeof 2147483648 == 8 && -1L > 1u && p + 1 + -1u == p);
            assert(__alignof__(long long) == 8 && _Alignof(struct s) == 4); }";
    assert_eq!(crate::run(&crate::try_load(text, &options).unwrap(), &[]).0.end, End::Returned(0));
}
