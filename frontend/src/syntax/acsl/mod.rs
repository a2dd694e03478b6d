//! The `loop invariant` and `assert` clauses of ACSL comments.
//!
//! They may use macros, and may stand in code that is conditioned out. So each goes through the
//! preprocessor between two markers, which are then taken out again: the C parser never sees them.

mod formula;

use std::cell::Cell;
use std::ops::Range;

use super::lex::{Kind, Lexer, Token};
use super::outline::{Comment, comments};
use crate::ir::{CheckKind, Warning};
use crate::source::{FileId, Place};
pub use formula::{Formula, Operator, TypeName};

/// Starts a clause in the preprocessor's input, before its number.
pub const OPEN: &str = "__certanalyze_clause";
pub const CLOSE: &str = "__certanalyze_clause_end";

/// How much of a clause a message quotes.
const QUOTED: usize = 120;
/// The words that start an ACSL comment. Doxygen and Splint also start theirs with `@`.
const KEYWORDS: [&str; 27] = [
    "loop",
    "assert",
    "check",
    "admit",
    "invariant",
    "for",
    "requires",
    "ensures",
    "assigns",
    "terminates",
    "decreases",
    "exits",
    "allocates",
    "frees",
    "behavior",
    "predicate",
    "logic",
    "lemma",
    "axiomatic",
    "inductive",
    "ghost",
    "type",
    "global",
    "model",
    "volatile",
    "calls",
    "split",
];

/// A clause that was read, and the token that it stands before.
#[derive(Debug)]
pub struct Annotation {
    pub(super) before: usize,
    /// `Assertion` or `Invariant`.
    pub kind: CheckKind,
    pub place: Place,
    pub text: String,
    pub formula: Formula,
    /// Whether it has been found to stand before a statement that it fits.
    pub is_placed: Cell<bool>,
}

struct Clause {
    comment: Range<usize>,
    /// `None` for the clauses that are not read.
    kind: Option<CheckKind>,
    place: Place,
    /// The formula, on one line.
    text: String,
    problem: Option<String>,
}

pub fn skipped(place: Place, why: &str) -> Warning {
    Warning { message: format!("this ACSL clause is skipped: {why}"), place: Some(place) }
}

/// The edits that turn the clauses of a text into marked tokens, and keep its lines.
pub fn marked(text: &str) -> Vec<(Range<usize>, String)> {
    let clauses = clauses(text, FileId(0));
    let readable: Vec<_> =
        clauses.iter().enumerate().filter(|(_, it)| it.kind.is_some() && it.problem.is_none()).collect();
    let edit = |in_one: &[(usize, &Clause)]| {
        let comment = in_one[0].1.comment.clone();
        let marked = in_one
            .iter()
            .map(|(number, clause)| format!(" {OPEN} {number} {} {CLOSE} ", without_constants(&clause.text)));
        let line_ends = text[comment.clone()].matches('\n').map(str::to_owned);
        (comment, marked.chain(line_ends).collect())
    };
    readable.chunk_by(|a, b| a.1.comment == b.1.comment).map(edit).collect()
}

/// The preprocessor knows no backslash before a word, and <stdbool.h> makes macros of those words.
fn without_constants(text: &str) -> String {
    text.replace("\\true", " 1 ").replace("\\false", " 0 ").replace("\\null", " 0 ")
}

/// Reads the clauses of a file. `expanded` has what the preprocessor made of those that were marked,
/// each with the index of the token that follows; it is `None` for a file that was not marked.
pub fn read(
    text: &str,
    file: FileId,
    expanded: Option<&[(usize, Vec<Token>)]>,
    is_type: &dyn Fn(&str) -> bool,
    warnings: &mut Vec<Warning>,
) -> Vec<Annotation> {
    let clauses = clauses(text, file);
    let is_other = |clause: &&Clause| clause.kind.is_none() || expanded.is_none();
    if let Some(first) = clauses.iter().find(is_other) {
        let why = if expanded.is_none() {
            "only those of the files that are named are read"
        } else {
            "only `loop invariant` and `assert` are read"
        };
        let more = clauses.iter().filter(is_other).count() - 1;
        let more =
            if more > 0 { format!("; the same goes for {more} more in this file") } else { String::new() };
        warnings.push(skipped(first.place, &format!("{why}{more}")));
    }
    let unread = clauses.iter().filter(|clause| !is_other(clause));
    warnings.extend(unread.filter_map(|clause| Some(skipped(clause.place, clause.problem.as_ref()?))));
    let annotation = |(before, tokens): &(usize, Vec<Token>)| {
        let Clause { kind, place, text, .. } = clauses.get(tokens.first()?.text.parse::<usize>().ok()?)?;
        let formula =
            formula::parse(&tokens[1..], is_type).map_err(|why| warnings.push(skipped(*place, &why))).ok()?;
        let text = text
            .char_indices()
            .nth(QUOTED)
            .map_or_else(|| text.clone(), |(cut, _)| format!("{}...", &text[..cut]));
        Some(Annotation {
            before: *before,
            kind: (*kind)?,
            place: *place,
            text,
            formula,
            is_placed: Cell::new(false),
        })
    };
    expanded.into_iter().flatten().filter_map(annotation).collect()
}

fn clauses(text: &str, file: FileId) -> Vec<Clause> {
    if !text.contains("/*@") && !text.contains("//@") {
        return Vec::new();
    }
    let is_annotation = |comment: &&Comment| comment.inside.starts_with('@');
    comments(text).iter().filter(is_annotation).flat_map(|comment| split(comment, text, file)).collect()
}

fn split(comment: &Comment, text: &str, file: FileId) -> Vec<Clause> {
    let inside = comment.inside.replace('@', " ");
    let mut lexer = Lexer::new(&inside);
    let tokens: Vec<_> = std::iter::from_fn(|| Some((lexer.next()?, lexer.last_range()))).collect();
    if !tokens.first().is_some_and(|(first, _)| KEYWORDS.contains(&first.text)) {
        return Vec::new();
    }
    let (mut clauses, mut rest) = (Vec::new(), &tokens[..]);
    while !rest.is_empty() {
        let whole;
        (whole, rest) =
            rest.split_at(if tokens[0].0.text == "ghost" { rest.len() } else { clause_length(rest) });
        let words: Vec<&str> = whole.iter().map(|(token, _)| token.text).collect();
        let (kind, mut start) = match words[..] {
            ["loop", "invariant", ..] => (Some(CheckKind::Invariant), 2),
            ["assert", ..] => (Some(CheckKind::Assertion), 1),
            _ => (None, words.len()),
        };
        // A clause may have names.
        while words.get(start + 1) == Some(&":") {
            start += 2;
        }
        let body = whole.get(start..whole.len() - 1).unwrap_or_default();
        let spaced = body.iter().enumerate().map(|(index, (token, range))| {
            format!(
                "{}{}",
                if index > 0 && body[index - 1].1.end < range.start { " " } else { "" },
                token.text
            )
        });
        let offset = comment.range.start + 2;
        let place =
            comment.place(file, text, offset + whole[0].1.start..offset + whole[whole.len() - 1].1.end);
        let problem = match words.last() {
            _ if !may_hold_tokens(comment) => {
                Some("it stands in a directive or between parentheses".to_owned())
            }
            Some(&";") => foreign(body),
            _ => Some("it does not end with `;`".to_owned()),
        };
        clauses.push(Clause { comment: comment.range.clone(), kind, place, text: spaced.collect(), problem });
    }
    clauses
}

/// Up to the `;` that belongs to no binder, such as `\forall integer k;`.
fn clause_length(tokens: &[(Token, Range<usize>)]) -> usize {
    let (mut depth, mut binders) = (0_usize, 0_usize);
    for (index, (token, _)) in tokens.iter().enumerate() {
        match token.text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            "forall" | "exists" | "let" | "lambda"
                if depth == 0 && index > 0 && tokens[index - 1].0.text == "\\" =>
            {
                binders += 1
            }
            ";" if depth == 0 && binders == 0 => return index + 1,
            ";" if depth == 0 => binders -= 1,
            _ => {}
        }
    }
    tokens.len()
}

/// Whether tokens in place of the comment leave the code around it as it is.
fn may_hold_tokens(comment: &Comment) -> bool {
    let last_line = comment.line + comment.inside.matches('\n').count() as u32;
    let parts_macro = comment.previous.is_some_and(|it| it.kind == Kind::Name)
        && comment.next.is_some_and(|it| it.text == "(");
    let hides_directive =
        comment.next.is_some_and(|next| next.kind == Kind::Directive && next.line == last_line);
    !comment.is_enclosed && !parts_macro && !hides_directive
}

/// What the formula has that the preprocessor must not be given.
fn foreign(body: &[(Token, Range<usize>)]) -> Option<String> {
    let mut depth = 0_usize;
    for (index, (token, _)) in body.iter().enumerate() {
        let next = body.get(index + 1).map_or("", |(next, _)| next.text);
        match token.text {
            "\\" if matches!(next, "true" | "false" | "null")
                && body[index].1.end == body[index + 1].1.start => {}
            "\\" => return Some(format!("`\\{next}` is not supported")),
            "(" => depth += 1,
            ")" if depth > 0 => depth -= 1,
            ")" | "{" | "}" | ";" | "_Pragma" | OPEN | CLOSE => {
                return Some(format!("{} is not expected", token.describe()));
            }
            text if matches!(token.kind, Kind::Stray | Kind::Directive)
                || text.contains(['"', '\n'])
                || text.starts_with('\\') =>
            {
                return Some(format!("{} is not supported", token.describe()));
            }
            _ => {}
        }
    }
    (depth > 0).then(|| "a parenthesis is not closed".to_owned())
}
