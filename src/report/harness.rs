//! A C file that supplies the inputs of the counterexamples, so that a user can see each failure with
//! their own compiler.
//!
//! It defines the functions that have no body, the globals that have no definition, and a caller for an
//! entry function other than `main`. It includes no header, so that none of those names can clash.

use std::collections::BTreeMap;

use certanalyze_checker::{CheckVerdict, Status};
use certanalyze_frontend::DataModel;
use certanalyze_frontend::ir::{CheckKind, Input, InputKind, Role};
use certanalyze_frontend::source::Place;

use super::{Certified, Report, harmless, input_value};

const CONVENTIONS: &str = r#"
int dprintf(int, const char *, ...);
#define WEAK __attribute__((weak))
static void harness_fail(const char *what) { dprintf(2, "harness: %s\n", what); __builtin_abort(); }
WEAK void reach_error(void) { harness_fail("reach_error is called"); }
WEAK void __VERIFIER_error(void) { harness_fail("__VERIFIER_error is called"); }
WEAK void __VERIFIER_assert(int holds) { if (!holds) harness_fail("an assertion fails"); }
WEAK void assert(int holds) { if (!holds) harness_fail("an assertion fails"); }
WEAK void __VERIFIER_assume(int holds) { if (!holds) __builtin_exit(0); }
WEAK void assume(int holds) { if (!holds) __builtin_exit(0); }
"#;

/// `None` if no check is violated.
pub fn harness(report: &Report) -> Option<String> {
    let violated = report.checks.iter().filter(|finding| finding.verdict.status == Status::Violated);
    let cases: Vec<Case> = violated.map(|finding| Case::new(&finding.run, finding.verdict)).collect();
    let default = (0..cases.len()).min_by_key(|&index| cases[index].obscurity())? + 1;

    let target = report.target;
    let flags = [
        (target.data_model == DataModel::Ilp32, " -m32"),
        (target.unsigned_char, " -funsigned-char"),
        (target.wrapv, " -fwrapv"),
    ];
    let flags: String = flags.into_iter().filter_map(|(is_set, flag)| is_set.then_some(flag)).collect();
    let mut text =
        comment("Inputs that make checks fail, found by certanalyze. Build this file with the program:");
    text += &comment(&format!(
        "  cc{flags} -fsanitize=undefined,float-cast-overflow,address -DCASE={default} PROGRAM.c THIS_FILE.c"
    ));
    for (case, number) in cases.iter().zip(1..) {
        let check = &case.report.program[case.verdict.check];
        let place = located(case.report, check.place);
        text += &comment(&format!("CASE={number}: {} at {place}: {}", check.kind.name(), check.failure));
    }
    text += &format!("#ifndef CASE\n#define CASE {default}\n#endif\n{CONVENTIONS}");
    for (case, number) in cases.iter().zip(1..) {
        text += &format!("\n#{} CASE == {number}\n{}", if number == 1 { "if" } else { "elif" }, case.code());
    }
    Some(text + "\n#else\n#error \"there is no such CASE\"\n#endif\n")
}

fn located(report: &Certified, place: Place) -> String {
    format!("{}:{}", report.file_name(place), place.line)
}

fn comment(text: &str) -> String {
    format!("/* {} */\n", harmless(text).replace("*/", "* /").replace("/*", "/ *"))
}

fn is_identifier(name: &str) -> bool {
    !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '$'))
}

/// Whether a harness can spell the type without the program's declarations.
fn is_arithmetic(c_type: &str) -> bool {
    const WORDS: [&str; 10] =
        ["_Bool", "char", "short", "int", "long", "__int128", "signed", "unsigned", "float", "double"];
    c_type.split(' ').all(|word| WORDS.contains(&word))
}

/// A constant expression with the value, once it is converted to the input's type.
fn constant(input: &Input, value: i128) -> String {
    match input.c_type.as_str() {
        "float" => floating(value as u128, 8, 23, false),
        "double" => floating(value as u128, 11, 52, false),
        "long double" => floating(value as u128, 15, 63, true),
        _ if value.unsigned_abs() <= i64::MAX as u128 => value.to_string(),
        _ if i64::try_from(value).is_ok() || u64::try_from(value).is_ok() => format!("{:#x}u", value as u64),
        _ => format!("((unsigned __int128) {:#x}u << 64 | {:#x}u)", (value >> 64) as u64, value as u64),
    }
}

/// A bit pattern as an exact hexadecimal constant. The x87 format stores its leading one.
fn floating(bits: u128, exponent_bits: u32, fraction_bits: u32, stores_one: bool) -> String {
    let stored = fraction_bits + u32::from(stores_one);
    let (fraction, largest) = (bits & ((1 << fraction_bits) - 1), (1 << exponent_bits) - 1);
    let exponent = (bits >> stored) as i32 & largest;
    let sign = if bits >> (stored + exponent_bits) & 1 == 1 { "-" } else { "" };
    if exponent == largest {
        return format!("{sign}{}", if fraction == 0 { "__builtin_inf()" } else { "__builtin_nan(\"\")" });
    }
    let significand = fraction | u128::from(exponent != 0) << fraction_bits;
    format!("{sign}{significand:#x}p{}L", exponent.max(1) - largest / 2 - fraction_bits as i32)
}

/// The inputs of one counterexample, sorted by how they are supplied.
struct Case<'a> {
    report: &'a Certified<'a>,
    verdict: &'a CheckVerdict,
    /// By function: its type, and what its calls return.
    results: BTreeMap<&'a str, (&'a str, Vec<String>)>,
    /// By global: its type, and its first value.
    globals: BTreeMap<&'a str, (&'a str, Option<String>)>,
    /// The entry function's arguments, each with its type.
    arguments: Vec<(&'a str, String)>,
    /// What a harness cannot set.
    missing: Vec<(&'a Input, i128)>,
}

impl<'a> Case<'a> {
    fn new(report: &'a Certified, verdict: &'a CheckVerdict) -> Self {
        let program = report.program;
        let (results, globals) = (BTreeMap::new(), BTreeMap::new());
        let mut case = Self { report, verdict, results, globals, arguments: Vec::new(), missing: Vec::new() };
        let can_spell = |input: &Input| is_identifier(&input.source) && is_arithmetic(&input.c_type);
        let is_global = |name: &str| {
            let mut globals = program.variables.iter().filter(|variable| variable.owner.is_none());
            globals
                .any(|variable| variable.name == name && matches!(variable.role, Role::Source | Role::Float))
        };
        // Also those that this execution does not read, or the program would not link. A function
        // whose result is never used is no input, and only its assumption names it.
        let bodiless = program.assumptions.iter().filter_map(|sentence| sentence.split_once(" has no body"));
        for (name, _) in bodiless.filter(|(name, _)| is_identifier(name)) {
            case.results.insert(name, ("long", Vec::new()));
        }
        for input in program.inputs.iter().filter(|input| can_spell(input)) {
            if input.kind == InputKind::Result {
                case.results.insert(&input.source, (&input.c_type, Vec::new()));
            } else if input.kind == InputKind::External && is_global(&input.source) {
                case.globals.insert(&input.source, (&input.c_type, None));
            }
        }
        for &(id, value) in &verdict.inputs {
            let input = &program[id];
            let name = input.source.as_str();
            match (input.kind, case.results.get_mut(name), case.globals.get_mut(name)) {
                _ if !can_spell(input) => case.missing.push((input, value)),
                (InputKind::Result, Some((_, values)), _) => values.push(constant(input, value)),
                (InputKind::External, _, Some((_, first @ None))) => *first = Some(constant(input, value)),
                (InputKind::External, _, Some((_, Some(first)))) if *first == constant(input, value) => {}
                (InputKind::Parameter, ..) if report.entry != "main" => {
                    case.arguments.push((&input.c_type, constant(input, value)));
                }
                _ => case.missing.push((input, value)),
            }
        }
        case
    }

    /// Lower for a failure that a compiled program is surer to show.
    fn obscurity(&self) -> impl Ord + use<> {
        let kind = self.report.program[self.verdict.check].kind;
        (kind == CheckKind::Uninitialized, !self.missing.is_empty(), kind != CheckKind::Assertion)
    }

    fn code(&self) -> String {
        let mut text = String::new();
        for &(input, value) in self.missing.iter().take(20) {
            let (place, value) = (located(self.report, input.place), input_value(input, value));
            let kind = match input.kind {
                InputKind::Uninitialized => "the uninitialized ",
                InputKind::Library => "a choice in the model of ",
                _ => "",
            };
            let source = &input.source;
            text += &comment(&format!(
                "This also rests on {kind}{source} = {value} at {place}, which a harness cannot set."
            ));
        }
        for (name, (c_type, value)) in &self.globals {
            text += &format!("{c_type} {name} = {};\n", value.as_deref().unwrap_or("0"));
        }
        for (name, (c_type, values)) in &self.results {
            text += &function(name, c_type, values);
        }
        if self.report.entry != "main" {
            text += &self.caller(self.report.entry);
        }
        text
    }

    /// A constructor, since the program may have a `main` of its own.
    fn caller(&self, entry: &str) -> String {
        let function = self.report.program.functions.iter().find(|function| function.name == entry);
        if function.is_none_or(|function| function.parameters.len() != self.arguments.len()) {
            return comment(&format!("{entry} takes more than numbers, so you must call it yourself."));
        }
        let (types, values): (Vec<&str>, Vec<&str>) =
            self.arguments.iter().map(|(c_type, value)| (*c_type, value.as_str())).unzip();
        let (types, values) =
            (if types.is_empty() { "void".to_owned() } else { types.join(", ") }, values.join(", "));
        format!(
            "void {entry}({types});\n\
             WEAK int main(void) {{ return 0; }}\n\
             __attribute__((constructor)) static void harness_start(void) {{ {entry}({values}); __builtin_exit(0); }}\n"
        )
    }
}

/// It ignores its arguments, whatever they are, and returns 0 once its values are used up.
fn function(name: &str, c_type: &str, values: &[String]) -> String {
    if values.is_empty() {
        return format!("{c_type} {name}(void) {{ return 0; }}\n");
    }
    let rows: Vec<String> = values.chunks(10).map(|row| row.join(", ")).collect();
    format!(
        "{c_type} {name}(void) {{\n    static const {c_type} values[] = {{{}}};\n    static unsigned long next;\n    \
         return next < {} ? values[next++] : 0;\n}}\n",
        rows.join(",\n        "),
        values.len()
    )
}

#[test]
fn floating_constants_are_exact() {
    assert_eq!(floating((-1.5f32).to_bits().into(), 8, 23, false), "-0xc00000p-23L");
    assert_eq!(floating(1, 11, 52, false), "0x1p-1074L");
    assert_eq!(floating(0x3fff_8000_0000_0000_0000, 15, 63, true), "0x8000000000000000p-63L");
    assert_eq!(floating(f64::INFINITY.to_bits().into(), 11, 52, false), "__builtin_inf()");
}
