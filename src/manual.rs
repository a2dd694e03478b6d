//! The manual page and the shell completions, made from the options themselves.

use clap::CommandFactory;

use crate::arguments::Arguments;

const NAME: &str = "certanalyze";

/// What `--man` or `--completions` asks for.
pub fn requested(arguments: &Arguments) -> Option<Vec<u8>> {
    let mut text = Vec::new();
    match arguments.completions {
        Some(shell) => clap_complete::generate(shell, &mut Arguments::command(), NAME, &mut text),
        None if arguments.man => text = manual(),
        None => return None,
    }
    Some(text)
}

/// Each paragraph that ends `--help` becomes a section, with its lines kept as they are.
fn manual() -> Vec<u8> {
    let command = Arguments::command();
    let ending = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let mut text = Vec::new();
    clap_mangen::Man::new(command.after_help(None)).render(&mut text).expect("the text is in memory");
    for paragraph in ending.split("\n\n") {
        let (title, lines) = paragraph.split_once(":\n").unwrap_or(("Environment", paragraph));
        let lines = lines.replace('\\', "\\e").replace('-', "\\-");
        text.extend(format!(".SH \"{}\"\n.nf\n{lines}\n.fi\n", title.to_uppercase()).bytes());
    }
    text
}
