//! Runs the single-exec programs of github.com/c-testsuite/c-testsuite in the interpreter.
//!
//! Each `NAME.c` must return 0 and print `NAME.c.expected`, or else be refused with a reason: the frontend
//! does not accept it, its behaviour is undefined, or it depends on what a file holds.

use std::collections::BTreeSet;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use certanalyze_frontend::interpreter::{End, Environment, Interpreter};
use certanalyze_frontend::ir::{CheckKind, InputId, IntType};
use certanalyze_frontend::source::{Place, Sources};
use certanalyze_frontend::{Options, load};

const USAGE: &str = "usage: cargo bench --bench c_testsuite -- C-TESTSUITE/tests/single-exec";
const FUEL: u64 = 20_000_000_000;
/// Files have no contents in the interpreter: these give any data.
const READERS: [&str; 7] = ["fread", "fgets", "fgetc", "getc", "getchar", "fscanf", "read"];

/// A world in which every input is 0, so that no allocation and no output fails.
#[derive(Default)]
struct Printer {
    printed: Vec<u8>,
    inputs: BTreeSet<InputId>,
}

impl Environment for Printer {
    fn input(&mut self, input: InputId, _: IntType) -> i128 {
        self.inputs.insert(input);
        0
    }

    fn output(&mut self, bytes: &[u8]) {
        self.printed.extend(bytes);
    }
}

enum Outcome {
    Expected,
    Refused(String),
    /// Neither the expected result nor a refusal.
    Other(String),
}

fn at(place: Place, what: &str) -> String {
    format!("line {}: {what}", place.line)
}

fn examine(file: &Path) -> Result<Outcome, Box<dyn Error>> {
    let path = file.with_extension("c.expected");
    let expected = std::fs::read(&path).map_err(|error| format!("{}: {error}", path.display()))?;
    let program = match load(&[file.to_owned()], &Options::default(), &mut Sources::default()) {
        Ok(program) => program,
        Err(error) => {
            let refused = error.place.map(|place| Outcome::Refused(at(place, &error.message)));
            return Ok(refused.unwrap_or(Outcome::Other(error.message)));
        }
    };
    let mut printer = Printer::default();
    let end = Interpreter::new(&program).run(&mut printer, FUEL).end;
    let mut inputs = printer.inputs.iter().map(|input| &program[*input]);
    Ok(match (end, inputs.find(|input| READERS.contains(&&*input.source))) {
        (End::Returned(0), _) if printer.printed == expected => Outcome::Expected,
        (_, Some(read)) => Outcome::Refused(at(read.place, &format!("`{}` reads a file", read.source))),
        (End::Failed(check), _) if program[check].kind != CheckKind::Assertion => {
            let what = format!("undefined behaviour ({})", program[check].kind.name());
            Outcome::Refused(at(program[check].place, &what))
        }
        (end, _) => Outcome::Other(format!("{end:?} after {:?}", String::from_utf8_lossy(&printer.printed))),
    })
}

/// Says whether every program gave its result or was refused.
fn run(folder: &Path) -> Result<bool, Box<dyn Error>> {
    let entries = folder.read_dir().map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut files: Vec<PathBuf> = entries.map(|entry| Ok(entry?.path())).collect::<std::io::Result<_>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "c"));
    files.sort();
    if files.is_empty() {
        return Err(format!("{} has no .c file\n{USAGE}", folder.display()).into());
    }
    let (mut expected, mut refused) = (0, 0);
    for file in &files {
        let name = file.file_name().unwrap_or_default().display();
        match examine(file)? {
            Outcome::Expected => expected += 1,
            Outcome::Refused(why) => {
                refused += 1;
                println!("{name}: refused, {why}");
            }
            Outcome::Other(what) => println!("{name}: {what}"),
        }
    }
    let others = files.len() - expected - refused;
    println!("{} programs: {expected} as expected, {refused} refused, {others} neither", files.len());
    Ok(others == 0)
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).filter(|argument| argument != "--bench").collect();
    let [folder] = &arguments[..] else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    match run(Path::new(folder)) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}
