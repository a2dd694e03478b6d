//! A recorder that keeps every step. The steps are a certificate as they stand: a graph of Farkas
//! combinations whose leaves are the facts that were assumed.

use std::ops::Range;

use crate::{Constraint, Id, Int, Recorder};

/// How a fact was obtained; see the method of [`Recorder`] with the same name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step<'a> {
    /// It was given.
    Assume,
    /// A linear combination, over a divisor.
    Combine(&'a [(Int, Id)], &'a Int),
    /// Two opposite inequalities.
    Equate(Id, Id),
    /// An integer rounding, by a divisor.
    Round(Id, &'a Int),
    /// A fact of each operand of a hull.
    Join(Id, Id),
}

#[derive(Clone, Debug)]
enum Entry {
    Assume,
    /// The terms, followed by the divisor.
    Combine(Range<usize>),
    Equate(Id, Id),
    Round(usize),
    Join(Id, Id),
}

/// The steps recorded so far. The fact of step `n` is `Id(n)`.
#[derive(Clone, Debug, Default)]
pub struct Steps {
    entries: Vec<Entry>,
    numbers: Vec<(Int, Id)>,
}

impl Steps {
    /// Names a fact that is given.
    #[inline]
    pub fn assume(&mut self) -> Id {
        self.push(Entry::Assume)
    }

    /// Forgets every step, and keeps the memory.
    pub fn clear(&mut self) {
        self.entries.clear();
        self.numbers.clear();
    }

    /// The steps, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Step<'_>> {
        self.entries.iter().map(|entry| match entry {
            Entry::Assume => Step::Assume,
            Entry::Combine(terms) => Step::Combine(&self.numbers[terms.clone()], &self.numbers[terms.end].0),
            Entry::Equate(le, ge) => Step::Equate(*le, *ge),
            Entry::Round(at) => Step::Round(self.numbers[*at].1, &self.numbers[*at].0),
            Entry::Join(left, right) => Step::Join(*left, *right),
        })
    }

    #[inline]
    fn push(&mut self, entry: Entry) -> Id {
        self.entries.push(entry);
        Id(self.entries.len() as u32 - 1)
    }
}

impl Recorder for Steps {
    #[inline]
    fn is_on(&self) -> bool {
        true
    }

    #[inline]
    fn combine(&mut self, terms: &[(Int, Id)], divisor: &Int) -> Id {
        let start = self.numbers.len();
        self.numbers.extend_from_slice(terms);
        self.numbers.push((divisor.clone(), Id::default()));
        self.push(Entry::Combine(start..start + terms.len()))
    }

    fn equate(&mut self, le: Id, ge: Id) -> Id {
        self.push(Entry::Equate(le, ge))
    }

    fn round(&mut self, fact: Id, divisor: &Int) -> Id {
        self.numbers.push((divisor.clone(), fact));
        self.push(Entry::Round(self.numbers.len() - 1))
    }

    #[inline]
    fn join(&mut self, _: &Constraint, left: Id, right: Id) -> Id {
        self.push(Entry::Join(left, right))
    }
}
