//! The operations of one attempt, with the forks of each node.

use std::collections::HashMap;

use serde::Serialize;

use super::{NodeKind, Operation};
use crate::analysis::forks::{uncovered_errors, weak_positions};
use crate::analysis::gaussian::{NodeReliability, Reliability};
use crate::analysis::tree::{Visit, walk_graph, walk_shape};
use crate::code::Code;
use crate::core_spec::{CoreSpec, ForkRule};
use crate::permutation::{Graph, Permutation};
use crate::retry::Scheme;

/// A Rate-1 or SPC node, whose forks depend on its reliability.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct NodeForks {
    /// The node's first position in `u`.
    pub position: usize,
    /// The number of bits in the node.
    pub size: usize,
    /// How often every path splits in two.
    pub forks: usize,
}

/// The forks of a node of this `kind` and `size`. `wanted` gets the most that a Rate-1 or SPC node
/// may have, and the bits that it mends without a fork.
fn forks(
    core: &CoreSpec,
    kind: NodeKind,
    size: usize,
    wanted: impl Fn(usize, usize) -> usize,
) -> usize {
    // An SPC node mends its weakest bit without a fork.
    let (limit, free) = match kind {
        NodeKind::Rate0 | NodeKind::Check => return 0,
        NodeKind::Repetition => return 1,
        NodeKind::Rate1 => (core.forks.rate1, 0),
        NodeKind::Spc => (core.forks.spc, 1),
    };
    // A flip takes the candidates that the list drops, so even a single path must fork.
    let flips = usize::from(core.retry.scheme == Scheme::Flip);
    let most = limit.max(flips).min(size - free).min(core.geometry.paths - 1 + flips);
    wanted(most, free).min(most)
}

/// The forks of a node with `size` LLRs of this `reliability`.
fn needed_forks(core: &CoreSpec, kind: NodeKind, size: usize, reliability: Reliability) -> usize {
    let threshold = core.forks.threshold;
    forks(core, kind, size, |most, free| {
        let suffices =
            |forks: &usize| uncovered_errors(size, forks + free, reliability) < threshold;
        if threshold == 0.0 { most } else { (0..most).find(suffices).unwrap_or(most) }
    })
}

/// The operations of a 5G `code` in a `core`, whose nodes fork once for each weak bit.
fn operations_by_rank(core: &CoreSpec, code: &Code, permutation: Permutation) -> Vec<Operation> {
    let weak = permutation.apply(&weak_positions(code));
    let mut operations = Vec::new();
    let mut position = 0;
    walk_shape(code, permutation, core.geometry.node_sizes(), |visit| match visit {
        Visit::Pass(operation) => {
            if let Operation::LeadingG(skipped) = operation {
                position += skipped.size();
            }
            operations.push(operation);
        }
        Visit::Node(kind, stage) => {
            let count = weak[position..][..stage.size()].iter().filter(|&&is_weak| is_weak).count();
            let forks = forks(core, kind, stage.size(), |_, _| count);
            position += stage.size();
            operations.push(Operation::Node { kind, stage, forks });
        }
    });
    operations
}

/// The operations of one attempt, in order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schedule {
    operations: Vec<Operation>,
}

impl Schedule {
    /// Compiles `code` for a `core`, on its natural graph.
    pub fn new(core: &CoreSpec, code: &Code) -> Self {
        Self::of_graph(core, code, Permutation::default())
    }

    /// Compiles `code` for a `core`, on the graph of `permutation`.
    pub fn of_graph(core: &CoreSpec, code: &Code, permutation: Permutation) -> Self {
        let goes_by_rank = match core.forks.rule {
            ForkRule::Risk => false,
            ForkRule::Rank => permutation.is_natural(),
            ForkRule::RankAll => true,
        };
        if goes_by_rank && code.nr_channel().is_some() {
            return Self { operations: operations_by_rank(core, code, permutation) };
        }
        let mut operations = Vec::new();
        let compile = |visit, reliability: &NodeReliability| {
            operations.push(match visit {
                Visit::Pass(operation) => operation,
                Visit::Node(kind, stage) => {
                    let forks = needed_forks(core, kind, stage.size(), reliability.weakest());
                    Operation::Node { kind, stage, forks }
                }
            });
        };
        walk_graph(code, permutation, core.geometry.node_sizes(), compile);
        Self { operations }
    }

    /// The operations of the attempt, in order.
    pub fn operations(&self) -> &[Operation] {
        &self.operations
    }

    /// The Rate-1 and SPC nodes in order. With these, the documented rules fix every decoded bit.
    pub fn node_forks(&self) -> Vec<NodeForks> {
        let mut nodes = Vec::new();
        let mut position = 0;
        for &operation in &self.operations {
            match operation {
                Operation::F(_) | Operation::G(_) => {}
                Operation::LeadingG(skipped) => position += skipped.size(),
                Operation::Node { kind, stage, forks } => {
                    if matches!(kind, NodeKind::Rate1 | NodeKind::Spc) {
                        nodes.push(NodeForks { position, size: stage.size(), forks });
                    }
                    position += stage.size();
                }
            }
        }
        nodes
    }

    /// The [`node_forks`](Self::node_forks) on each graph on which a `core` retries `code`.
    pub fn permuted_forks(core: &CoreSpec, code: &Code) -> Vec<Vec<NodeForks>> {
        let mut known = HashMap::new();
        let forks = |graph: &Graph| {
            let compile = || Self::of_graph(core, code, graph.permutation).node_forks();
            known.entry(graph.permutation).or_insert_with(compile).clone()
        };
        code.graphs().iter().map(forks).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::Operation::{F, G, LeadingG, Node};
    use super::*;
    use crate::code::Stage;
    use crate::config::Config;

    #[test]
    fn compiles_a_code_worked_by_hand() {
        let information: Vec<usize> = [19, 21, 22, 23].into_iter().chain(28..32).collect();
        let config = Config::from_json(&serde_json::json!({
            "code": {"n": 32, "payload_bits": 8, "crc": "none", "information_set": information},
            "hardware": {"rate1_forks": 2, "spc_forks": 3, "fork_threshold": 0},
        }))
        .unwrap();
        let node = |kind, forks| Node { kind, stage: Stage(2), forks };
        let expected = [
            LeadingG(Stage(4)),
            F(Stage(3)),
            F(Stage(2)),
            node(NodeKind::Repetition, 1),
            G(Stage(2)),
            node(NodeKind::Spc, 3),
            G(Stage(3)),
            F(Stage(2)),
            node(NodeKind::Rate0, 0),
            G(Stage(2)),
            node(NodeKind::Rate1, 2),
        ];
        assert_eq!(Schedule::new(&config.list_core(), config.code()).operations(), expected);
        let nodes =
            [(20, 3), (28, 2)].map(|(position, forks)| NodeForks { position, size: 4, forks });
        assert_eq!(Schedule::new(&config.list_core(), config.code()).node_forks(), nodes);
    }
}
