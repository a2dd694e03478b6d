//! A user's text as an editor sees it, before preprocessing: its comments, and what to colour.

use std::ops::Range;

use super::lex::{Kind, Lexer, Token};
use crate::source::{FileId, Place};

/// A comment, and the code around it.
#[derive(Clone, Debug)]
pub struct Comment<'a> {
    /// Its bytes in the text, delimiters included.
    pub range: Range<usize>,
    /// What stands between the delimiters.
    pub inside: &'a str,
    pub line: u32,
    pub(super) previous: Option<Token<'a>>,
    pub(super) next: Option<Token<'a>>,
    /// Whether it stands in a directive, or between parentheses.
    pub(super) is_enclosed: bool,
}

impl Comment<'_> {
    /// The line of the code that it remarks on: its own if it follows code, and else that of the next code.
    pub fn subject_line(&self) -> u32 {
        match (self.previous, self.next) {
            (Some(previous), _) if previous.line == self.line => self.line,
            (_, next) => next.map_or(self.line, |next| next.line),
        }
    }

    /// The offset in the text of the token that follows it.
    pub fn next_offset(&self, text: &str) -> Option<usize> {
        self.next.and_then(|token| (token.text.as_ptr() as usize).checked_sub(text.as_ptr() as usize))
    }

    /// The place of some bytes of the text, which lie within the comment.
    pub fn place(&self, file: FileId, text: &str, bytes: Range<usize>) -> Place {
        let position = |offset: usize| {
            let line = self.line + text[self.range.start..offset].matches('\n').count() as u32;
            (line, 1 + text[..offset].chars().rev().take_while(|&character| character != '\n').count() as u32)
        };
        let ((line, column), (end_line, end_column)) = (position(bytes.start), position(bytes.end));
        Place { file, line, column, end_line, end_column }
    }
}

/// The comments of a text, in order.
pub fn comments(text: &str) -> Vec<Comment<'_>> {
    let mut lexer = Lexer::keeping_comments(text);
    let (mut found, mut previous, mut parentheses) = (Vec::new(), None, 0_usize);
    loop {
        let next = lexer.next();
        let start = next.map_or(text.len(), |_| lexer.last_range().start);
        for (range, line) in lexer.take_comments() {
            let whole = &text[range.clone()];
            let inside = whole
                .strip_prefix("//")
                .unwrap_or_else(|| whole[2..].strip_suffix("*/").unwrap_or(&whole[2..]));
            let in_directive = range.start > start;
            let previous = if in_directive { next } else { previous };
            found.push(Comment {
                range,
                inside,
                line,
                previous,
                next,
                is_enclosed: in_directive || parentheses > 0,
            });
        }
        match next.map(|token| token.text) {
            None => return found,
            Some("(") => parentheses += 1,
            Some(")") => parentheses = parentheses.saturating_sub(1),
            Some(_) => {}
        }
        previous = next;
    }
}

/// What a stretch of text is, to a reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Highlight {
    Comment,
    Directive,
    Keyword,
    Literal,
}

/// The stretches of a text that are neither names, punctuation nor blanks, in order and disjoint.
pub fn highlights(text: &str) -> Vec<(Range<usize>, Highlight)> {
    let (mut lexer, mut found) = (Lexer::keeping_comments(text), Vec::new());
    loop {
        let token = lexer.next();
        let range = if token.is_some() { lexer.last_range() } else { text.len()..text.len() };
        let before = lexer.take_comments().into_iter().filter(|(comment, _)| comment.start < range.start);
        found.extend(before.map(|(comment, _)| (comment, Highlight::Comment)));
        match token.map(|token| token.kind) {
            None => return found,
            Some(Kind::Name | Kind::Punctuator | Kind::Stray) => {}
            Some(Kind::Directive) => found.push((range, Highlight::Directive)),
            Some(Kind::Number | Kind::Literal) => found.push((range, Highlight::Literal)),
            Some(_) => found.push((range, Highlight::Keyword)),
        }
    }
}

/// The line and column at which the code of a text starts.
pub fn first_token(text: &str) -> Option<(u32, u32)> {
    Lexer::new(text).find(|token| token.kind != Kind::Directive).map(|token| (token.line, token.column))
}
