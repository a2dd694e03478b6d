//! Random integer programs, one statement to a line, in the shapes that an analyzer tries to be clever about.

use crate::random::Random;

/// Each type, and the suffix of the function that gives any value of it.
const TYPES: [(&str, &str); 12] = [
    ("int", "int"),
    ("unsigned", "uint"),
    ("char", "char"),
    ("signed char", "schar"),
    ("unsigned char", "uchar"),
    ("short", "short"),
    ("unsigned short", "ushort"),
    ("long", "long"),
    ("unsigned long", "ulong"),
    ("long long", "longlong"),
    ("unsigned long long", "ulonglong"),
    ("_Bool", "bool"),
];

const EXTREMES: [&str; 16] = [
    "127",
    "128",
    "255",
    "256",
    "(-128)",
    "32767",
    "65535",
    "2147483647",
    "2147483646",
    "(-2147483647 - 1)",
    "2147483648u",
    "4294967295u",
    "4294967296",
    "9223372036854775807",
    "(-9223372036854775807 - 1)",
    "18446744073709551615u",
];

const ANY: &str = "__VERIFIER_nondet_bool()";

struct Generator {
    random: Random,
    lines: Vec<String>,
    depth: usize,
    /// The variables in scope, and the labels of the current function.
    variables: Vec<String>,
    labels: Vec<String>,
    /// The functions that may be called, each with its number of parameters.
    functions: Vec<(String, usize)>,
    names: usize,
    /// How many more statements may have statements inside.
    budget: usize,
    loops: usize,
    /// The percentage of choices that leave plain `int` and linear arithmetic.
    spice: usize,
}

pub fn program(seed: u64) -> Vec<String> {
    let mut random = Random(seed);
    let spice = random.pick(&[0, 8, 8, 20, 20, 50]);
    let mut generator = Generator {
        random,
        lines: Vec::new(),
        depth: 0,
        variables: Vec::new(),
        labels: Vec::new(),
        functions: Vec::new(),
        names: 0,
        budget: 0,
        loops: 0,
        spice,
    };
    generator.unit();
    generator.lines
}

/// The program with a body for each function that gave an input.
pub fn without_inputs(mut lines: Vec<String>) -> Vec<String> {
    for line in &mut lines[..TYPES.len()] {
        *line = line
            .replace("__VERIFIER_nondet", "next")
            .replace(';', " { static int calls; return calls++ % 3; }");
    }
    lines.iter().map(|line| line.replace("__VERIFIER_nondet", "next")).collect()
}

/// The program with a long loop at the start of `main`.
pub fn after_a_delay(lines: Vec<String>) -> Vec<String> {
    starting_with(lines, "for (int delay = 0; delay < 2000; delay++);")
}

/// The program with a loop at the start of `main` that states an invariant of two cases.
pub fn with_a_stated_invariant(lines: Vec<String>) -> Vec<String> {
    let stated = "/*@ loop invariant level <= 7 || level >= 100; */";
    starting_with(lines, &format!("int level = 0; {stated} while ({ANY}) level = {ANY} ? 7 : 100;"))
}

fn starting_with(mut lines: Vec<String>, statement: &str) -> Vec<String> {
    let main = lines.iter().position(|line| line.starts_with("int main")).unwrap();
    lines.insert(main + 1, statement.to_owned());
    lines
}

impl Generator {
    fn line(&mut self, text: impl AsRef<str>) {
        self.lines.push(format!("{}{}", "  ".repeat(self.depth), text.as_ref()));
    }

    fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn spicy(&mut self) -> bool {
        self.random.percent(self.spice)
    }

    fn any_type(&mut self) -> (&'static str, &'static str) {
        if self.spicy() || self.spicy() { self.random.pick(&TYPES) } else { TYPES[0] }
    }

    /// `head { ... tail`, where `inside` may declare variables.
    fn block(&mut self, head: &str, tail: &str, inside: impl FnOnce(&mut Self)) {
        let outer = self.variables.len();
        self.line(format!("{head} {{").trim_start());
        self.depth += 1;
        inside(self);
        self.depth -= 1;
        self.line(tail);
        self.variables.truncate(outer);
    }

    fn unit(&mut self) {
        TYPES.iter().for_each(|(ty, suffix)| self.line(format!("{ty} __VERIFIER_nondet_{suffix}(void);")));
        self.line("void __VERIFIER_assert(int), __VERIFIER_assume(int);");
        for _ in 0..self.random.below(3) {
            let (ty, name, value) = (self.any_type().0, self.fresh("g"), self.constant());
            self.line(format!("{ty} {name} = {value};"));
            self.variables.push(name);
        }
        for _ in 0..self.random.pick(&[0, 0, 0, 1, 1, 2]) {
            self.function();
        }
        self.block("int main(void)", "}", |this| {
            (0..2 + this.random.below(3)).for_each(|_| this.declaration());
            this.budget = 1 + this.random.below(5);
            this.body(|this| {
                this.statements();
                this.any_loop();
                this.statements();
                this.assertion();
            });
        });
    }

    fn function(&mut self) {
        let name = self.fresh("f");
        let parameters: Vec<String> = (0..1 + self.random.below(2)).map(|_| self.fresh("p")).collect();
        let typed: Vec<String> =
            parameters.iter().map(|name| format!("{} {name}", self.any_type().0)).collect();
        let head = format!("{} {name}({})", self.any_type().0, typed.join(", "));
        self.block(&head, "}", |this| {
            this.variables.extend(parameters.clone());
            this.declaration();
            this.budget = this.random.below(3);
            this.body(|this| {
                this.statements();
                if this.random.percent(35) {
                    let (target, first, addend) = (this.variable(), &parameters[0], this.atom());
                    let others: String =
                        parameters[1..].iter().map(|_| format!(", {}", this.expression(1))).collect();
                    this.line(format!("if ({first} > 0) {target} = {name}({first} - 1{others}) + {addend};"));
                    this.statements();
                }
            });
            let result = this.expression(1);
            this.line(format!("return {result};"));
        });
        self.functions.push((name, parameters.len()));
    }

    /// A jump may go to any label of its function, so some loops get a second way in.
    fn body(&mut self, inside: impl FnOnce(&mut Self)) {
        let start = self.lines.len();
        inside(self);
        let labels = std::mem::take(&mut self.labels);
        for line in self.lines[start..].iter_mut().filter(|line| line.contains("JUMP")) {
            let jump =
                if labels.is_empty() { String::new() } else { format!("goto {}", self.random.pick(&labels)) };
            *line = line.replace("JUMP", &jump);
        }
    }

    fn declaration(&mut self) {
        let (ty, suffix) = self.any_type();
        let shadows = self.depth > 1 && self.random.percent(15);
        let name = if shadows { self.variable() } else { self.fresh("v") };
        let (storage, value) = match self.random.below(12) {
            0 => ("", String::new()),
            1 => ("static ", format!(" = {}", self.constant())),
            2..=5 => ("", format!(" = __VERIFIER_nondet_{suffix}()")),
            6 | 7 if !self.variables.is_empty() && !shadows => ("", format!(" = {}", self.expression(1))),
            _ => ("", format!(" = {}", self.constant())),
        };
        self.line(format!("{storage}{ty} {name}{value};"));
        if value.contains("nondet") && self.random.percent(60) {
            let (low, high) = (self.random.pick(&[0, 0, 1, -3]), self.random.pick(&[4, 10, 100, 1000]));
            self.line(format!("__VERIFIER_assume({low} <= {name} && {name} <= {high});"));
        }
        self.variables.push(name);
    }

    fn statements(&mut self) {
        (0..1 + self.random.below(3)).for_each(|_| self.statement());
    }

    fn statement(&mut self) {
        if self.budget > 0 && self.random.percent(40) {
            self.budget -= 1;
            return match self.random.below(10) {
                0..=3 => self.any_loop(),
                4 => self.switch(),
                5 => self.block("", "}", |this| {
                    this.declaration();
                    this.statements();
                }),
                _ => self.conditional(),
            };
        }
        let (target, condition) = (self.variable(), self.condition(1));
        let text = match self.random.below(26) {
            0..=2 => return self.assertion(),
            3 if self.loops > 0 => format!("if ({condition}) {};", self.random.pick(&["break", "continue"])),
            4 => format!("if ({condition}) JUMP;"),
            5 => format!("{}: ;", self.label()),
            6 => format!("{target} = __VERIFIER_nondet_{}();", self.random.pick(&TYPES).1),
            7 => format!(
                "{target} = {};",
                self.random.pick(&[format!("!{target}"), format!("1 - {target}"), condition])
            ),
            8 => format!("if ({condition}) {target} = {};", self.constant()),
            9..=12 if !self.functions.is_empty() => {
                let (name, count) = self.random.pick(&self.functions);
                let arguments: Vec<String> = (0..count).map(|_| self.expression(1)).collect();
                format!("{target} = {name}({});", arguments.join(", "))
            }
            9..=14 => format!("{target}{};", self.random.pick(&["++", "++", "--"])),
            15..=20 => {
                let (operator, operand) = self.operation(0);
                format!("{target} {operator}= {operand};")
            }
            _ => format!("{target} = {};", self.expression(2)),
        };
        self.line(text);
    }

    fn label(&mut self) -> String {
        let label = self.fresh("label");
        self.labels.push(label.clone());
        label
    }

    /// A guard lets some runs go on past an assertion that fails.
    fn assertion(&mut self) {
        let guard = if self.random.percent(60) { format!("if ({ANY}) ") } else { String::new() };
        let condition = self.condition(1);
        self.line(format!("{guard}__VERIFIER_assert({condition});"));
    }

    fn conditional(&mut self) {
        let condition = if self.random.percent(25) { ANY.to_owned() } else { self.condition(1) };
        self.block(&format!("if ({condition})"), "}", Self::statements);
        if self.random.percent(60) {
            self.block("else", "}", Self::statements);
        }
    }

    fn switch(&mut self) {
        let head = format!("switch ({})", self.expression(1));
        self.block(&head, "}", |this| {
            for label in ["case 0", "case 1", "default", "case -1", "case 2 ... 4"] {
                if this.random.percent(60) {
                    this.line(format!("{label}: ;"));
                    this.statement();
                    let ending = this.random.pick(&["break;", "break;", ";"]);
                    this.line(ending);
                }
            }
        });
    }

    fn any_loop(&mut self) {
        let (counter, bound, step) = (self.variable(), self.atom(), self.random.pick(&[1, 1, 1, 2, 3, 4]));
        let (condition, advance) = match self.random.below(10) {
            0 | 1 => (ANY.to_owned(), format!("{counter} += {step}")),
            2 => (self.condition(1), format!("{counter}++")),
            3 => (format!("{counter} > {bound}"), format!("{counter} -= {step}")),
            4 if self.spicy() => (format!("{counter} != 0"), format!("{counter} /= {}", step + 1)),
            _ => (
                format!("{counter} {} {bound}", self.random.pick(&["<", "<", "<=", "!="])),
                format!("{counter} += {step}"),
            ),
        };
        let inside = |this: &mut Self| {
            this.loops += 1;
            this.statements();
            this.loops -= 1;
        };
        let stepping = |this: &mut Self| {
            this.line(format!("{advance};"));
            inside(this);
        };
        match self.random.below(8) {
            0 | 1 => self.block(&format!("while ({condition})"), "}", stepping),
            2 => self.block("do", &format!("}} while ({condition});"), stepping),
            3 => {
                let label = self.label();
                self.line(format!("{label}: {advance};"));
                self.statements();
                self.line(format!("if ({condition}) goto {label};"));
            }
            4 | 5 => {
                let (ty, index) = (self.any_type().0, self.fresh("i"));
                self.block(
                    &format!("for ({ty} {index} = 0; {index} < {bound}; {index} += {step})"),
                    "}",
                    |this| {
                        this.variables.push(index);
                        inside(this);
                    },
                );
            }
            _ => {
                let start = self.constant();
                self.block(&format!("for ({counter} = {start}; {condition}; {advance})"), "}", inside);
            }
        }
    }

    fn variable(&mut self) -> String {
        self.random.pick(&self.variables)
    }

    fn constant(&mut self) -> String {
        let small = ["0", "0", "0", "1", "1", "2", "3", "4", "5", "8", "10", "20", "100", "(-1)", "(-5)"];
        (if self.spicy() { self.random.pick(&EXTREMES) } else { self.random.pick(&small) }).to_owned()
    }

    fn atom(&mut self) -> String {
        if self.random.percent(55) { self.variable() } else { self.constant() }
    }

    /// An operator, and a right operand that usually suits it.
    fn operation(&mut self, depth: usize) -> (&'static str, String) {
        if !self.spicy() && !self.spicy() {
            return (self.random.pick(&["+", "+", "-"]), self.expression(depth));
        }
        let operator = self.random.pick(&["*", "*", "/", "%", "%", "<<", ">>", "&", "&", "|", "^"]);
        let usual: &[&str] = match operator {
            "<<" | ">>" => &["1", "1", "2", "3", "7", "31"],
            "&" | "|" | "^" => &["1", "3", "6", "7", "255", "(~3)", "0x80000000"],
            _ => &["2", "2", "3", "4", "10", "(-2)", "(-1)", "256"],
        };
        (
            operator,
            if self.random.percent(65) { self.random.pick(usual).to_owned() } else { self.expression(depth) },
        )
    }

    fn expression(&mut self, depth: usize) -> String {
        if depth == 0 || self.random.percent(25) {
            return self.atom();
        }
        let left = if self.random.percent(60) { self.variable() } else { self.expression(depth - 1) };
        match self.random.below(12) {
            0 => format!("({} * {left})", self.random.pick(&[2, 3, -1])),
            1 => format!("({} ? {left} : {})", self.condition(0), self.expression(depth - 1)),
            2 | 3 if self.spicy() => format!("(({}) {left})", self.random.pick(&TYPES).0),
            4 if self.spicy() => format!("({}{left})", self.random.pick(&["-", "~", "!"])),
            _ => {
                let (operator, right) = self.operation(depth - 1);
                format!("({left} {operator} {right})")
            }
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        let comparison = self.random.pick(&["<", "<=", ">", ">=", "==", "!=", "<=", ">="]);
        match self.random.below(12) {
            0 | 1 if depth > 0 => {
                format!("({} {} {})", self.condition(0), self.random.pick(&["&&", "||"]), self.condition(0))
            }
            2 => format!("{}{}", self.random.pick(&["", "!"]), self.variable()),
            3 => format!(
                "{} % {} {comparison} {}",
                self.variable(),
                2 + self.random.below(3),
                self.random.below(2)
            ),
            4 | 5 => format!("{} {comparison} {}", self.expression(depth), self.expression(depth)),
            _ => format!("{} {comparison} {}", self.variable(), self.atom()),
        }
    }
}
