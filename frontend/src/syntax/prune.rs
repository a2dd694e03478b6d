//! Finds the declarations of system headers that the user's code needs, since parsing all of them
//! would cost more than the rest of a small analysis.
//!
//! A declaration is needed if a needed one mentions a name that it declares, in any name space.

use rustc_hash::FxHashMap;

use super::lex::Kind;
use super::mend::Mended;
use super::stream::Stream;

/// For each external declaration, whether to keep it.
pub fn needed(stream: &Stream, mended: &Mended) -> Vec<bool> {
    let mut needed: Vec<bool> = mended.items.iter().map(|item| !item.is_optional).collect();
    let mut providers: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
    for &(name, item) in mended.declared.iter().filter(|&&(_, item)| !needed[item]) {
        providers.entry(name).or_default().push(item);
    }
    let tokens_of = |item: usize| &stream.tokens[mended.items[item].tokens.clone()];
    let mut pending: Vec<_> = (0..needed.len()).filter(|&item| needed[item]).map(tokens_of).collect();
    pending.extend(stream.clauses.iter().map(|(_, tokens)| &tokens[..]));
    while let Some(tokens) = pending.pop() {
        for token in tokens.iter().filter(|token| token.kind == Kind::Name) {
            for provider in providers.remove(token.text).unwrap_or_default() {
                if !std::mem::replace(&mut needed[provider], true) {
                    pending.push(tokens_of(provider));
                }
            }
        }
    }
    needed
}
