//! A persistent map from variables: a radix tree with compressed paths, whose shape depends on its
//! keys alone. Two maps that share most of their nodes are compared in the time of what differs.

use std::sync::Arc;

use crate::{Block, Var};

const BITS: u32 = 3;
const FANOUT: usize = 1 << BITS;

#[derive(Clone, Default)]
pub(crate) enum Trie {
    #[default]
    Empty,
    Leaf(Var, Block),
    Branch(Arc<Branch>),
}

/// The keys that agree with `key` above the digit at `shift`. At least two children are not empty.
#[derive(Clone)]
pub(crate) struct Branch {
    key: u32,
    shift: u32,
    children: [Trie; FANOUT],
}

#[inline]
fn digit(key: u32, shift: u32) -> usize {
    (key >> shift) as usize % FANOUT
}

impl Branch {
    #[inline]
    fn covers(&self, key: u32) -> bool {
        (key ^ self.key) >> self.shift < FANOUT as u32
    }
}

impl Trie {
    #[inline]
    pub fn get(&self, var: Var) -> Option<&Block> {
        let mut node = self;
        loop {
            match node {
                Trie::Branch(branch) => node = &branch.children[digit(var.0, branch.shift)],
                Trie::Leaf(key, block) if *key == var => return Some(block),
                _ => return None,
            }
        }
    }

    pub fn insert(&mut self, var: Var, block: Block) {
        let key = match self {
            Trie::Branch(branch) if branch.covers(var.0) => {
                let branch = Arc::make_mut(branch);
                return branch.children[digit(var.0, branch.shift)].insert(var, block);
            }
            Trie::Branch(branch) => branch.key,
            Trie::Leaf(key, _) if *key != var => key.0,
            _ => return *self = Trie::Leaf(var, block),
        };
        let shift = (key ^ var.0).ilog2() / BITS * BITS;
        let mut children: [Trie; FANOUT] = Default::default();
        children[digit(key, shift)] = std::mem::take(self);
        children[digit(var.0, shift)] = Trie::Leaf(var, block);
        *self = Trie::Branch(Arc::new(Branch { key, shift, children }));
    }

    /// Removes a key that is present.
    pub fn remove(&mut self, var: Var) {
        let Trie::Branch(branch) = self else { return *self = Trie::Empty };
        let branch = Arc::make_mut(branch);
        branch.children[digit(var.0, branch.shift)].remove(var);
        let mut left = branch.children.iter_mut().filter(|child| !matches!(child, Trie::Empty));
        if let (Some(only), None) = (left.next(), left.next()) {
            *self = std::mem::take(only);
        }
    }

    /// The entries, by increasing key.
    pub fn iter(&self) -> impl Iterator<Item = (Var, &Block)> {
        let mut stack = smallvec::SmallVec::<[_; 12]>::new();
        stack.push(std::slice::from_ref(self).iter());
        std::iter::from_fn(move || {
            loop {
                match stack.last_mut()?.next() {
                    None => drop(stack.pop()),
                    Some(Trie::Empty) => {}
                    Some(Trie::Leaf(var, block)) => return Some((*var, block)),
                    Some(Trie::Branch(branch)) => stack.push(branch.children.iter()),
                }
            }
        })
    }

    /// A key under this node, and one more than the shift of its digit (0 for a leaf).
    fn place(&self) -> Option<(u32, u32)> {
        match self {
            Trie::Empty => None,
            Trie::Leaf(var, _) => Some((var.0, 0)),
            Trie::Branch(branch) => Some((branch.key, branch.shift + 1)),
        }
    }

    #[inline(always)]
    fn same(&self, other: &Trie) -> bool {
        match (self, other) {
            (Trie::Empty, Trie::Empty) => true,
            (Trie::Leaf(x, a), Trie::Leaf(y, b)) => x == y && Block::same(a, b),
            (Trie::Branch(a), Trie::Branch(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }

    /// Calls `visit`, by increasing key, wherever the two maps do not hold the very same block.
    pub fn diff<'a>(
        &'a self,
        other: &'a Trie,
        visit: &mut impl FnMut(Var, Option<&'a Block>, Option<&'a Block>),
    ) {
        const EMPTY: &Trie = &Trie::Empty;
        let (left, right) = (self.place(), other.place());
        // Whether `branch` is strictly above the node at `place`, or that node is empty.
        let is_above = |branch: &Branch, place: Option<(u32, u32)>| {
            place.is_none_or(|(key, level)| level <= branch.shift && branch.covers(key))
        };
        let under = |node: &'a Trie, branch: &Branch, index: usize| match node.place() {
            Some((key, _)) if digit(key, branch.shift) == index => node,
            _ => EMPTY,
        };
        match (self, other) {
            _ if Trie::same(self, other) => {}
            (Trie::Leaf(x, a), Trie::Empty) => visit(*x, Some(a), None),
            (Trie::Empty, Trie::Leaf(y, b)) => visit(*y, None, Some(b)),
            (Trie::Leaf(x, a), Trie::Leaf(y, b)) if x == y => visit(*x, Some(a), Some(b)),
            (Trie::Branch(a), Trie::Branch(b)) if a.shift == b.shift && a.covers(b.key) => {
                let pairs = a.children.iter().zip(&b.children);
                pairs.filter(|(a, b)| !Trie::same(a, b)).for_each(|(a, b)| a.diff(b, visit));
            }
            (Trie::Branch(a), _) if is_above(a, right) => {
                a.children.iter().enumerate().for_each(|(i, child)| child.diff(under(other, a, i), visit));
            }
            (_, Trie::Branch(b)) if is_above(b, left) => {
                b.children.iter().enumerate().for_each(|(i, child)| under(self, b, i).diff(child, visit));
            }
            _ if left < right => {
                self.diff(EMPTY, visit);
                EMPTY.diff(other, visit);
            }
            _ => {
                EMPTY.diff(other, visit);
                self.diff(EMPTY, visit);
            }
        }
    }
}
