//! Any text gives a program or an error.
#![no_main]

use certanalyze_frontend::source::Sources;
use certanalyze_frontend::{Options, load};

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    // A `.i` file skips the preprocessor. With no line marker first, none is followed to another file.
    let path = std::env::temp_dir().join(format!("certanalyze-fuzz-{}.i", std::process::id()));
    std::fs::write(&path, [b";\n", text].concat()).expect("the temporary folder is writable");
    let mut options = Options::default();
    if text.len() % 4 == 0 {
        (options.library, options.entry) = (true, "f".to_owned());
    }
    let _ = load(std::slice::from_ref(&path), &options, &mut Sources::default());
    let _ = std::fs::remove_file(path);
});
