//! The little of Coq's syntax that is needed to write down data.

use std::fmt::{Display, Write};

/// Coq reads a list recursively, so a long one is defined in parts of this length.
const PART: usize = 200;

#[derive(Default)]
pub struct Document {
    pub text: String,
}

impl Document {
    pub fn line(&mut self, line: impl Display) {
        _ = writeln!(self.text, "{line}");
    }

    /// Defines `name` as a list with one item on each line.
    pub fn define_list(&mut self, name: &str, element: &str, items: Vec<String>) {
        if items.len() <= PART {
            let items: Vec<String> = items.iter().map(|item| format!("\n  {item}")).collect();
            return self.line(format!("Definition {name} : list ({element}) := [{}].\n", items.join(";")));
        }
        let mut parts = Vec::new();
        for (index, part) in items.chunks(PART).enumerate() {
            parts.push(format!("{name}_{index}"));
            self.define_list(&parts[index], element, part.to_vec());
        }
        self.define_list(&format!("{name}_parts"), &format!("list ({element})"), parts);
        self.line(format!("Definition {name} := List.concat {name}_parts.\n"));
    }
}

pub fn list<T>(items: impl IntoIterator<Item = T>, write: impl FnMut(T) -> String) -> String {
    let items: Vec<String> = items.into_iter().map(write).collect();
    let parts: Vec<String> = items.chunks(PART).map(|part| format!("[{}]", part.join("; "))).collect();
    match &parts[..] {
        [] => "[]".to_owned(),
        [only] => only.clone(),
        _ => format!("(List.concat [{}])", parts.join("; ")),
    }
}

pub fn number(value: impl Display) -> String {
    let text = value.to_string();
    if text.starts_with('-') { format!("({text})") } else { text }
}

pub fn option(value: Option<impl Display>) -> String {
    value.map_or_else(|| "None".to_owned(), |value| format!("(Some {value})"))
}

/// Comments nest, and a quote in one starts a string, so `text` is kept from doing either.
pub fn comment(text: &str) -> String {
    let plain: String = text
        .chars()
        .map(|c| {
            if c.is_control() {
                ' '
            } else if c == '"' {
                '\''
            } else {
                c
            }
        })
        .collect();
    format!("(* {} *)", plain.replace("(*", "( *").replace("*)", "* )"))
}
