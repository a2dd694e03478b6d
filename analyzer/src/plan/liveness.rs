//! Where each local dies, so that the engine can project it out there.
//!
//! Each variable is followed backward from its reads, which costs the length of its live range and
//! not the size of the function.

use certanalyze_frontend::ir::{CheckKind, EdgeIndex, Function, NodeIndex, Program, Stmt, VarId};
use petgraph::Direction::Incoming;
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;

pub struct Liveness {
    /// For each edge, the locals that are live before it or written by it, and dead after it.
    pub dying: Vec<Vec<VarId>>,
    /// The parameters that are never read.
    pub unused: Vec<VarId>,
}

#[derive(Default)]
struct Uses {
    read_at: Vec<NodeIndex>,
    written_on: Vec<EdgeIndex>,
}

pub fn liveness(program: &Program, function: &Function) -> Liveness {
    let cfg = &function.cfg;
    let mut uses: FxHashMap<VarId, Uses> = FxHashMap::default();
    for edge in cfg.edge_references() {
        let mut read = |var| uses.entry(var).or_default().read_at.push(edge.source());
        edge.weight().each_read(&mut read);
        // An alarm tells where its operands lie.
        if let Stmt::Check(check, _) = edge.weight()
            && program[*check].kind != CheckKind::Uninitialized
        {
            program[*check].operands.iter().copied().for_each(read);
        }
        edge.weight().each_write(&mut |var| uses.entry(var).or_default().written_on.push(edge.id()));
    }
    for result in &function.results {
        uses.entry(*result).or_default().read_at.push(function.exit);
    }

    let mut found = Liveness { dying: vec![Vec::new(); cfg.edge_count()], unused: Vec::new() };
    let (mut live, mut writes) = (vec![None; cfg.node_count()], vec![None; cfg.edge_count()]);
    for &var in &function.locals {
        let Uses { read_at: mut stack, written_on } = uses.remove(&var).unwrap_or_default();
        written_on.iter().for_each(|edge| writes[edge.index()] = Some(var));
        let mut leaving = written_on;
        while let Some(node) = stack.pop() {
            if live[node.index()].replace(var) != Some(var) {
                leaving.extend(
                    cfg.edges(node).map(|edge| edge.id()).filter(|edge| writes[edge.index()] != Some(var)),
                );
                let kept =
                    cfg.edges_directed(node, Incoming).filter(|edge| writes[edge.id().index()] != Some(var));
                stack.extend(kept.map(|edge| edge.source()));
            }
        }
        for edge in leaving {
            if live[cfg.raw_edges()[edge.index()].target().index()] != Some(var) {
                found.dying[edge.index()].push(var);
            }
        }
        if live[function.entry.index()] != Some(var) && function.parameters.contains(&var) {
            found.unused.push(var);
        }
    }
    found
}
