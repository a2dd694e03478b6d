//! Joins the checker's Coq files into one, which `coqc` compiles without options or a makefile.

use std::fmt::Write;

use certanalyze_checker::THEORY;

pub const FILE: &str = "Certanalyze.v";

/// Each file becomes a module. `Require` may not stand in one, so it moves to the top.
pub fn text() -> String {
    let mut head =
        format!("(* The Coq proof of the checker of certanalyze {}. *)\n\n", env!("CARGO_PKG_VERSION"));
    let mut modules = String::new();
    for (path, text) in THEORY {
        let name = path.rsplit('/').next().unwrap_or(path).trim_end_matches(".v");
        _ = writeln!(modules, "\nModule {name}.");
        for line in text.lines() {
            let external = line.strip_prefix("From Coq Require ");
            if let Some((_, libraries)) = external.and_then(|rest| rest.split_once(' ')) {
                _ = writeln!(head, "From Coq Require {libraries}");
            }
            _ = writeln!(
                modules,
                "{}",
                external.or(line.strip_prefix("From Certanalyze Require ")).unwrap_or(line)
            );
        }
        _ = writeln!(modules, "End {name}.");
    }
    head + &modules + "\nExport Verdicts.\n"
}
