//! What the README and the tutorial show is what the binary prints, about programs that are in `examples_c/`.

mod common;

use std::fs::read_to_string;
use std::path::Path;

/// The contents of the fenced blocks in `language`.
fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
        .collect()
}

#[test]
fn programs_and_outputs_are_real() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let examples: Vec<String> = root
        .join("examples_c")
        .read_dir()
        .unwrap()
        .map(|entry| read_to_string(entry.unwrap().path()).unwrap())
        .collect();
    for name in ["README.md", "docs/tutorial.md"] {
        let page = read_to_string(root.join(name)).unwrap();
        let (programs, sessions) = (blocks(&page, "c"), blocks(&page, "console"));
        assert!(!programs.is_empty() && !sessions.is_empty(), "{name} shows nothing");
        for program in programs {
            assert!(
                examples.iter().any(|example| example.contains(program)),
                "{name} has no example for\n{program}"
            );
        }
        for session in sessions {
            let (command, shown) = session.split_once('\n').unwrap();
            let arguments = command.strip_prefix("$ certanalyze ").unwrap().split(' ');
            let run = common::run(common::certanalyze(root).args(arguments));
            assert!(run.status <= 1 && run.stderr.is_empty(), "{run:?}");
            assert!(run.stdout == shown, "{name}: `{command}` prints\n{}", run.stdout);
        }
    }
}

#[test]
fn each_page_and_strategy_is_listed() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let [readme, analysis] =
        ["README.md", "docs/analysis.md"].map(|name| read_to_string(root.join(name)).unwrap());
    for entry in root.join("docs").read_dir().unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        assert!(readme.contains(&format!("(docs/{name})")), "the README has no link to {name}");
    }
    for strategy in certanalyze_analyzer::strategies() {
        assert!(analysis.contains(&format!("| `{strategy}` |")), "{strategy} is not described");
    }
}
