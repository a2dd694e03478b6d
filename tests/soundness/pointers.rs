//! Random programs with arrays, structs, pointers, strings and heap blocks, one statement to a line.
//!
//! Most accesses are in bounds, so that runs get far, and most values are small, so that assertions
//! about them come close to holding. The helpers are recursive, which puts memory into contracts.

use crate::random::Random;

const PRELUDE: [&str; 12] = [
    "int __VERIFIER_nondet_int(void);",
    "void __VERIFIER_assert(int), free(void *), *malloc(unsigned long), *calloc(unsigned long, unsigned long);",
    "void *memset(void *, int, unsigned long), *memcpy(void *, const void *, unsigned long);",
    "unsigned long strlen(const char *);",
    "struct item { int key; short small; char tag; int *link; };",
    "int few[4] = {1, 2}, many[20] = {0, 3, 1}, lone = 1;",
    "const int table[20] = {2, 0, 3, 1, 1, 2};",
    "struct item items[20], one = {2, 1, 0, few};",
    "char text[20] = \"abc\";",
    "int *shared = many;",
    "int *const rows[2] = {few, many};",
    "static int any(int n) { int v = __VERIFIER_nondet_int(); return v < 0 || v >= n ? 0 : v; }",
];

const ANY: &str = "__VERIFIER_nondet_int()";

struct Generator {
    random: Random,
    lines: Vec<String>,
    /// Expressions that lead to four or more `int`s.
    arrays: Vec<&'static str>,
    /// The helpers that may be called.
    helpers: usize,
    counters: usize,
    /// How many more statements may have statements inside.
    budget: usize,
}

pub fn program(seed: u64) -> Vec<String> {
    let lines = PRELUDE.map(String::from).into();
    let mut this =
        Generator { random: Random(seed), lines, arrays: Vec::new(), helpers: 0, counters: 0, budget: 0 };
    for helper in 0..this.random.below(3) {
        this.lines.push(format!("void helper{helper}(int *p, struct item *s, int n) {{"));
        this.lines.push("int x = n, y = 0, local[4] = {0};".to_owned());
        (this.arrays, this.budget) = (vec!["few", "many", "shared", "p", "p", "local"], 1);
        this.statements();
        if this.random.percent(75) {
            let (array, item) = (this.array(), this.item());
            this.lines.push(format!("if (n > 0) helper{helper}({array}, &{item}, n - 1);"));
            this.statements();
        }
        this.lines.push("}".to_owned());
        this.helpers += 1;
    }
    this.main();
    this.lines
}

impl Generator {
    fn main(&mut self) {
        let (initializer, allocation) = (
            self.random.pick(&["", " = {0}", " = {1, 2, 3}"]),
            self.random.pick(&["malloc(20 * sizeof(int))", "calloc(20, sizeof(int))"]),
        );
        self.lines.extend([
            "int main(void) {".to_owned(),
            format!("int x = any(4), y = 0, local[{}]{initializer};", self.random.pick(&[4, 20])),
            format!("int *heap = {allocation}, *p = few;"),
            "struct item mine = {0}, *s = &mine;".to_owned(),
            "if (!heap) return 0;".to_owned(),
        ]);
        (self.arrays, self.budget) = (vec!["few", "many", "shared", "p", "local", "heap"], 3);
        (0..3).for_each(|_| self.statements());
        self.assertion();
        self.lines.push("}".to_owned());
    }

    fn statements(&mut self) {
        (0..1 + self.random.below(4)).for_each(|_| self.statement());
    }

    fn statement(&mut self) {
        if self.budget > 0 && self.random.percent(25) {
            self.budget -= 1;
            return self.compound();
        }
        let (array, other, value) = (self.array(), self.array(), self.value());
        let text = match self.random.below(30) {
            0..=6 => return self.assertion(),
            7 => format!("{} = {array};", self.random.pick(&["p", "p", "shared", "one.link", "s->link"])),
            8 => format!("s = &{};", self.item()),
            9 => format!("{} = {};", self.item(), self.item()),
            10 => format!(
                "memset({array}, {}, {});",
                self.random.pick(&[0, 0, 1]),
                self.random.pick(&[3, 8, 16])
            ),
            11 => format!("memcpy({array}, {other} + 2, {});", self.random.pick(&[2, 4, 8])),
            12 => format!("((char *){array})[{}] = {value};", self.random.below(12)),
            13 => format!(
                "text[{}] = {};",
                self.random.pick(&["3", "19", "any(19)", "any(20)"]),
                self.random.pick(&["0", "'x'"])
            ),
            14 => format!("y = strlen(text + {});", self.random.below(5)),
            15 if self.random.percent(40) => format!("if ({ANY} == 2) free({array});"),
            16 => format!("p = rows[{}];", self.random.pick(&["0", "1", "any(2)"])),
            17..=20 if self.helpers > 0 => {
                format!("helper{}({array}, &{}, any(3));", self.random.below(self.helpers), self.item())
            }
            21 => format!("{}++;", self.place()),
            _ => format!("{} = {value};", self.place()),
        };
        self.lines.push(text);
    }

    fn compound(&mut self) {
        self.counters += 1;
        let (i, array, length) =
            (format!("i{}", self.counters), self.array(), self.random.pick(&[3, 4, 4, 4, 20]));
        let (head, first) = match self.random.below(6) {
            0 => (format!("while ({ANY})"), ";".to_owned()),
            1 => (
                format!("for (int {i} = 0; {i} < {length}; {i}++)"),
                format!("{array}[{i}] = {};", self.value()),
            ),
            2 => (
                format!("for (int *{i} = {array}, *end = {i} + {length}; {i} < end; {i}++)"),
                format!("*{i} = {};", self.value()),
            ),
            3 => (format!("for (char *{i} = text; *{i}; {i}++)"), "y++;".to_owned()),
            4 => (format!("if ({} < {})", self.place(), self.value()), ";".to_owned()),
            _ => (format!("if ({ANY})"), ";".to_owned()),
        };
        self.lines.extend([format!("{head} {{"), first]);
        self.statements();
        self.lines.push("}".to_owned());
    }

    /// A guard lets some runs go on past an assertion that fails.
    fn assertion(&mut self) {
        let (place, comparison) = (self.place(), self.random.pick(&["<=", "<=", ">=", "==", "!="]));
        let bound = self.value();
        self.lines.push(format!("if ({ANY} == 1) __VERIFIER_assert({place} {comparison} {bound});"));
    }

    fn array(&mut self) -> &'static str {
        self.random.pick(&self.arrays)
    }

    fn index(&mut self) -> &'static str {
        self.random.pick(&["0", "0", "1", "1", "2", "3", "any(4)", "any(4)", "any(2)", "x & 3"])
    }

    fn item(&mut self) -> String {
        let element = format!("items[{}]", self.index());
        self.random.pick(&["one".to_owned(), "(*s)".to_owned(), element])
    }

    fn place(&mut self) -> String {
        match self.random.below(12) {
            0 => self.random.pick(&["x", "y", "lone"]).to_owned(),
            1..=3 => format!("{}.{}", self.item(), self.random.pick(&["key", "key", "small", "tag"])),
            4 => format!("one.link[{}]", self.index()),
            _ => format!("{}[{}]", self.array(), self.index()),
        }
    }

    fn value(&mut self) -> String {
        match self.random.below(10) {
            0 | 1 => self.place(),
            2 => format!("table[{}]", self.index()),
            3 => self.random.pick(&["any(4)", "x", "-1", "300"]).to_owned(),
            _ => self.random.below(4).to_string(),
        }
    }
}
