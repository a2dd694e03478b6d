//! Programs from Csmith print the same checksum in the interpreter as when the C compiler builds them.
//!
//! `CERTANALYZE_SEEDS=2000` or `CERTANALYZE_SEEDS=1000..2000` chooses other seeds than the first few.

use std::ops::Range;
use std::path::Path;
use std::process::Command;

use certanalyze_frontend::interpreter::End;
use certanalyze_frontend::source::Sources;
use certanalyze_frontend::{Options, PreprocessorFlag, load};

const HEADERS: &str = "/usr/include/csmith";

fn seeds() -> Range<u64> {
    let Ok(setting) = std::env::var("CERTANALYZE_SEEDS") else { return 0..48 };
    let (first, end) = setting.split_once("..").unwrap_or(("0", &setting));
    let number = |text: &str| text.parse().expect("CERTANALYZE_SEEDS is N or FIRST..END");
    number(first)..number(end)
}

fn output(folder: &Path, program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).args(arguments).current_dir(folder).output();
    let output = output.unwrap_or_else(|error| panic!("cannot run {program}: {error}"));
    assert!(output.status.success(), "{program} {arguments:?}: {output:?}");
    String::from_utf8_lossy(&output.stdout).into_owned()
}

/// `None` if the program runs too long, as one in ten or so does forever.
fn agrees(seed: u64, folder: &Path) -> Option<Result<(), String>> {
    let text = output(folder, "csmith", &["--seed", &seed.to_string(), "--no-argc"]);
    let file = folder.join("program.c");
    std::fs::write(&file, text).unwrap();
    let mut options = Options::default();
    // A volatile read would be an input.
    options.preprocessor =
        vec![PreprocessorFlag::Include(HEADERS.into()), PreprocessorFlag::Define("volatile=".into())];
    options.target.unsigned_char = seed % 4 == 3;
    let program = match load(&[file], &options, &mut Sources::default()) {
        Ok(program) => program,
        Err(error) => return Some(Err(format!("{error:?}"))),
    };
    let (run, printed) = crate::run(&program, &[]);
    match run.end {
        End::OutOfFuel => return None,
        End::Returned(0) => {}
        End::Failed(check) => return Some(Err(format!("{:?}", program[check]))),
        end => return Some(Err(format!("{end:?}"))),
    }
    let sign = if options.target.unsigned_char { "-funsigned-char" } else { "-fsigned-char" };
    output(folder, "cc", &["-w", sign, "-I", HEADERS, "program.c", "-o", "program"]);
    let native = output(folder, "timeout", &["60", "./program"]);
    Some(if printed == native { Ok(()) } else { Err(format!("{printed:?}, and natively {native:?}")) })
}

#[test]
#[ignore = "needs csmith and libcsmith-dev"]
fn checksums_agree() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("csmith-{}", seeds().start));
    std::fs::create_dir_all(&folder).unwrap();
    let (mut compared, mut failed) = (0, Vec::new());
    for seed in seeds() {
        let Some(outcome) = agrees(seed, &folder) else { continue };
        compared += 1;
        if let Err(why) = outcome {
            println!("seed {seed}: {why}");
            failed.push(seed);
        }
    }
    println!("{compared} of {} programs ended and were compared", seeds().count());
    assert_eq!(failed, [0; 0], "these seeds failed");
    assert!(2 * compared >= seeds().count(), "too few programs ended");
}
