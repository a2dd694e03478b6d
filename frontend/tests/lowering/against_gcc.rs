//! Each program under `programs/` prints the same in the interpreter as when the C compiler builds it.

use std::path::{Path, PathBuf};
use std::process::Command;

use certanalyze_frontend::interpreter::End;
use certanalyze_frontend::source::Sources;
use certanalyze_frontend::{Options, load};

fn compare(names: &[&str], flags: &[&str], options: &Options) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs");
    let files: Vec<PathBuf> = names.iter().map(|name| folder.join(format!("{name}.c"))).collect();
    let binary = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{}{}", names[0], flags.concat()));
    let built = Command::new("cc")
        .args(["-w", "-std=gnu11"])
        .args(flags)
        .args(&files)
        .arg("-lm")
        .arg("-o")
        .arg(&binary)
        .status();
    assert!(built.unwrap().success());
    let native = Command::new(&binary).output().unwrap();

    let program = load(&files, options, &mut Sources::default()).unwrap();
    let (run, printed) = crate::run(&program, &[]);
    for (ours, theirs) in printed.lines().zip(String::from_utf8_lossy(&native.stdout).lines()) {
        assert_eq!(ours, theirs);
    }
    if let Some(check) = run.noted.first().map(|&(check, _)| check).or(if let End::Failed(check) = run.end {
        Some(check)
    } else {
        None
    }) {
        panic!("{:?}", program[check]);
    }
    assert_eq!(run.end, End::Returned(native.status.code().unwrap().into()));
    assert_eq!(printed, String::from_utf8_lossy(&native.stdout));
    assert!(printed.lines().count() > 3);
}

macro_rules! programs {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            compare(&[stringify!($name)], &[], &Options::default());
        }
    )*};
}

programs!(integers control layout initializers pointers functions floats extensions library);

#[test]
fn linking() {
    compare(&["linking", "linked"], &[], &Options::default());
}

#[test]
fn dialects() {
    let mut options = Options::default();
    (options.target.unsigned_char, options.target.wrapv) = (true, true);
    compare(&["dialects"], &["-funsigned-char", "-fwrapv"], &options);
}
