//! The tree of hypotheses.
//!
//! Each branch of a proof opens a scope inside the one before it. A fact belongs to a scope, and may
//! be used there and in every scope inside it. So facts need no copying at a branch, and those from
//! before a branch, a loop or a call are still there after it.

/// A node of the tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scope(u32);

impl Scope {
    /// Holds what is true without any hypothesis.
    pub const ROOT: Self = Self(0);
}

#[derive(Clone, Copy, Debug)]
struct Node {
    depth: u32,
    parent: Scope,
    /// A farther ancestor, at skew-binary distances, so that climbing takes logarithmic time.
    jump: Scope,
}

#[derive(Debug)]
pub(crate) struct Scopes(Vec<Node>);

impl Default for Scopes {
    fn default() -> Self {
        Self(vec![Node { depth: 0, parent: Scope::ROOT, jump: Scope::ROOT }])
    }
}

impl Scopes {
    fn node(&self, scope: Scope) -> Node {
        self.0[scope.0 as usize]
    }

    pub fn open(&mut self, parent: Scope) -> Scope {
        let near = self.node(parent);
        let middle = self.node(near.jump);
        let even = near.depth - middle.depth == middle.depth - self.node(middle.jump).depth;
        self.0.push(Node { depth: near.depth + 1, parent, jump: if even { middle.jump } else { parent } });
        Scope(u32::try_from(self.0.len() - 1).expect("too many scopes"))
    }

    /// The innermost scope around `scope`, or itself, that is `far_enough`, as all farther ones are.
    fn climb(&self, mut scope: Scope, far_enough: impl Fn(Scope) -> bool) -> Scope {
        while !far_enough(scope) {
            let node = self.node(scope);
            scope = if far_enough(node.jump) { node.parent } else { node.jump };
        }
        scope
    }

    /// Whether `inner` is `outer` or lies inside it.
    pub fn contains(&self, outer: Scope, inner: Scope) -> bool {
        let depth = self.node(outer).depth;
        outer == Scope::ROOT || self.climb(inner, |scope| self.node(scope).depth <= depth) == outer
    }

    /// The innermost scope that contains both.
    #[cfg(any(test, feature = "walk"))]
    pub fn common(&self, a: Scope, b: Scope) -> Scope {
        self.climb(a, |scope| self.contains(scope, b))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_walk_up_the_parents() {
        let mut scopes = Scopes::default();
        let mut paths = vec![vec![Scope::ROOT]];
        for n in 0..120_usize {
            let mut path = paths[n - (n * n % 5).min(n)].clone();
            path.push(scopes.open(path[path.len() - 1]));
            paths.push(path);
        }
        for a in &paths {
            for b in &paths {
                let (x, y) = (a[a.len() - 1], b[b.len() - 1]);
                assert_eq!(scopes.contains(x, y), b.contains(&x));
                assert_eq!(Some(&scopes.common(x, y)), a.iter().rfind(|scope| b.contains(scope)));
            }
        }
    }
}
