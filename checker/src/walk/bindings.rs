//! The symbol of each variable, in a persistent trie: a copy is free, and comparing two costs only
//! what changed since they parted.

use std::rc::Rc;

use crate::Atom;

const DIGIT_BITS: u32 = 4;
const WIDTH: usize = 1 << DIGIT_BITS;

#[derive(Clone, Debug)]
enum Node {
    Leaf([Option<Atom>; WIDTH]),
    Inner([Rc<Node>; WIDTH]),
}

#[derive(Clone, Debug)]
pub struct Bindings {
    root: Rc<Node>,
    /// The position of the digit that the root looks at.
    shift: u32,
}

fn digit(leaf: u32, shift: u32) -> usize {
    (leaf >> shift) as usize % WIDTH
}

impl Bindings {
    /// Room for the leaves below `count`, all unbound.
    pub fn new(count: usize) -> Self {
        let mut empty = Self { root: Rc::new(Node::Leaf([None; WIDTH])), shift: 0 };
        while WIDTH << empty.shift < count {
            let root = Rc::new(Node::Inner(std::array::from_fn(|_| empty.root.clone())));
            empty = Self { root, shift: empty.shift + DIGIT_BITS };
        }
        empty
    }

    pub fn get(&self, leaf: u32) -> Option<Atom> {
        if (leaf >> self.shift) as usize >= WIDTH {
            return None;
        }
        let (mut node, mut shift) = (&*self.root, self.shift);
        loop {
            match node {
                Node::Leaf(symbols) => return symbols[digit(leaf, 0)],
                Node::Inner(children) => (node, shift) = (&children[digit(leaf, shift)], shift - DIGIT_BITS),
            }
        }
    }

    /// `leaf` must be below the count that was given to [`Self::new`].
    pub fn set(&mut self, leaf: u32, symbol: Option<Atom>) {
        let (mut node, mut shift) = (&mut self.root, self.shift);
        loop {
            match Rc::make_mut(node) {
                Node::Leaf(symbols) => return symbols[digit(leaf, 0)] = symbol,
                Node::Inner(children) => {
                    (node, shift) = (&mut children[digit(leaf, shift)], shift - DIGIT_BITS)
                }
            }
        }
    }

    /// The leaves that the two bind differently, in order.
    pub fn differences(&self, other: &Self) -> Vec<u32> {
        let mut found = Vec::new();
        compare(&self.root, &other.root, 0, &mut found);
        found
    }
}

fn compare(a: &Rc<Node>, b: &Rc<Node>, prefix: u32, found: &mut Vec<u32>) {
    if Rc::ptr_eq(a, b) {
        return;
    }
    let below = prefix << DIGIT_BITS..;
    match (&**a, &**b) {
        (Node::Leaf(a), Node::Leaf(b)) => {
            found.extend(below.zip(a.iter().zip(b)).filter(|(_, (a, b))| a != b).map(|(leaf, _)| leaf));
        }
        (Node::Inner(a), Node::Inner(b)) => {
            below.zip(a.iter().zip(b)).for_each(|(prefix, (a, b))| compare(a, b, prefix, found));
        }
        _ => unreachable!("all bindings of a walk have one height"),
    }
}
