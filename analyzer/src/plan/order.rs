//! Weak topological order: the nodes of a graph as nested loops, each with one head, such that every
//! edge goes forward or to the head of a loop around it.

use certanalyze_frontend::ir::{Cfg, NodeIndex, VarId};
use petgraph::Direction::Incoming;
use petgraph::visit::{DfsPostOrder, Walker};

pub enum Element {
    Node(NodeIndex),
    Loop(Component),
}

/// A strongly connected part of a graph.
pub struct Component {
    pub head: NodeIndex,
    pub body: Vec<Element>,
    /// The head and all the nodes of the body, sorted.
    pub nodes: Vec<NodeIndex>,
    /// The variables that a round may write, sorted.
    pub writes: Vec<VarId>,
    /// The variables that a round may read or write, sorted.
    pub mentions: Vec<VarId>,
    /// The number of its edges, and of those in the functions that it calls.
    pub size: usize,
}

impl Component {
    pub fn contains(&self, node: NodeIndex) -> bool {
        self.nodes.binary_search(&node).is_ok()
    }
}

/// The order of the nodes that `entry` reaches. `describe` fills in each component's variables.
pub fn weak_topological(cfg: &Cfg, entry: NodeIndex, describe: &impl Fn(&mut Component)) -> Vec<Element> {
    let mut nodes: Vec<NodeIndex> = DfsPostOrder::new(cfg, entry).iter(cfg).collect();
    nodes.reverse();
    let mut rank = vec![usize::MAX; cfg.node_count()];
    nodes.iter().enumerate().for_each(|(position, node)| rank[node.index()] = position);
    Splitter { cfg, rank, unplaced: vec![false; cfg.node_count()], describe }.split(&nodes)
}

struct Splitter<'a, F> {
    cfg: &'a Cfg,
    rank: Vec<usize>,
    unplaced: Vec<bool>,
    describe: &'a F,
}

impl<F: Fn(&mut Component)> Splitter<'_, F> {
    /// Kosaraju's second pass over `nodes`, which are in reverse postorder. A component without its
    /// head is still in reverse postorder, so one depth-first search serves every level.
    fn split(&mut self, nodes: &[NodeIndex]) -> Vec<Element> {
        nodes.iter().for_each(|node| self.unplaced[node.index()] = true);
        let mut parts = Vec::new();
        for &head in nodes {
            if std::mem::take(&mut self.unplaced[head.index()]) {
                let (mut part, mut next) = (vec![head], 0);
                while let Some(&node) = part.get(next) {
                    next += 1;
                    let before = self.cfg.neighbors_directed(node, Incoming);
                    part.extend(before.filter(|node| std::mem::take(&mut self.unplaced[node.index()])));
                }
                parts.push(part);
            }
        }
        parts.into_iter().map(|part| self.element(part)).collect()
    }

    fn element(&mut self, mut nodes: Vec<NodeIndex>) -> Element {
        let head = nodes[0];
        if nodes.len() == 1 && !self.cfg.contains_edge(head, head) {
            return Element::Node(head);
        }
        nodes.sort_by_key(|node| self.rank[node.index()]);
        let body = self.split(&nodes[1..]);
        nodes.sort();
        let mut component =
            Component { head, body, nodes, writes: Vec::new(), mentions: Vec::new(), size: 0 };
        (self.describe)(&mut component);
        Element::Loop(component)
    }
}
