//! The compiled schedule: the one program that every decoder of a configuration runs.
//!
//! [`Schedule`] fixes what is computed, and so the decoded bits. [`Microcode`] lays the same
//! operations out in clock cycles.

mod code_book;
mod layout;
mod microcode;
mod soundness;
mod tables;

pub use crate::code::tree::{NodeKind, Operation};
pub use code_book::{CodeBook, EARLY_NODES, EntryField, GRAPH_SCHEMES, Table};
pub(crate) use code_book::{pack, unpack};
pub use microcode::{Instruction, Microcode, NodeStep, Pass};
pub use tables::{Attempt, Descriptor, GraphEntry, OutputChunk, Tables};

use std::collections::HashMap;

use serde::Serialize;

use crate::code::forks::{uncovered_errors, weak_positions};
use crate::code::gaussian::{NodeReliability, Reliability};
use crate::code::tree::{Visit, walk_graph, walk_shape};
use crate::config::{Config, ForkRule};
use crate::geometry::Geometry;
use crate::permutation::{Graph, Permutation};
use crate::retry::Scheme;

/// A Rate-1 or SPC node, whose forks depend on its reliability.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct NodeForks {
    /// Its first position in `u`.
    pub position: usize,
    /// Its bits.
    pub size: usize,
    /// How often every path splits in two.
    pub forks: usize,
}

/// The forks of a node of this `kind` and `size`. `wanted` gets the most that a Rate-1 or SPC node
/// may have, and the bits that it mends without a fork.
fn forks(
    config: &Config,
    kind: NodeKind,
    size: usize,
    wanted: impl Fn(usize, usize) -> usize,
) -> usize {
    let hardware = &config.hardware;
    // An SPC node mends its weakest bit without a fork.
    let (limit, free) = match kind {
        NodeKind::Rate0 | NodeKind::Check => return 0,
        NodeKind::Repetition => return 1,
        NodeKind::Rate1 => (hardware.rate1_forks, 0),
        NodeKind::Spc => (hardware.spc_forks, 1),
    };
    // A flip takes the candidates that the list drops, so even a single path must fork.
    let flips = usize::from(config.retry.scheme == Scheme::Flip);
    let most = limit.max(flips).min(size - free).min(config.list_size - 1 + flips);
    wanted(most, free).min(most)
}

/// The forks of a node with `size` LLRs of this `reliability`.
fn needed_forks(config: &Config, kind: NodeKind, size: usize, reliability: Reliability) -> usize {
    let threshold = config.hardware.fork_threshold;
    forks(config, kind, size, |most, free| {
        let suffices =
            |forks: &usize| uncovered_errors(size, forks + free, reliability) < threshold;
        if threshold == 0.0 { most } else { (0..most).find(suffices).unwrap_or(most) }
    })
}

/// The operations of the first code of `config`, whose nodes fork once for each weak bit.
fn operations_by_rank(config: &Config) -> Vec<Operation> {
    let weak = weak_positions(config.code());
    let mut operations = Vec::new();
    let mut position = 0;
    walk_shape(config.code(), Geometry::new(config).node_sizes(), |visit| match visit {
        Visit::Pass(operation) => {
            if let Operation::LeadingG(skipped) = operation {
                position += skipped.size();
            }
            operations.push(operation);
        }
        Visit::Node(kind, stage) => {
            let count = weak[position..][..stage.size()].iter().filter(|&&is_weak| is_weak).count();
            let forks = forks(config, kind, stage.size(), |_, _| count);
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
    /// Compiles the first code of `config`.
    pub fn new(config: &Config) -> Self {
        Self::of_graph(config, Permutation::default())
    }

    /// Compiles it on the graph of `permutation`.
    pub fn of_graph(config: &Config, permutation: Permutation) -> Self {
        let has_ranks = config.code().nr_channel().is_some() && permutation.is_natural();
        if config.hardware.fork_rule == ForkRule::Rank && has_ranks {
            return Self { operations: operations_by_rank(config) };
        }
        let mut operations = Vec::new();
        let compile = |visit, reliability: &NodeReliability| {
            operations.push(match visit {
                Visit::Pass(operation) => operation,
                Visit::Node(kind, stage) => {
                    let forks = needed_forks(config, kind, stage.size(), reliability.weakest());
                    Operation::Node { kind, stage, forks }
                }
            });
        };
        walk_graph(config.code(), permutation, Geometry::new(config).node_sizes(), compile);
        Self { operations }
    }

    /// The operations.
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

    /// The same for each entry of the `permutations` of the first code of `config`.
    pub fn permuted_forks(config: &Config) -> Vec<Vec<NodeForks>> {
        let mut known = HashMap::new();
        let forks = |graph: &Graph| {
            let compile = || Self::of_graph(config, graph.permutation).node_forks();
            known.entry(graph.permutation).or_insert_with(compile).clone()
        };
        config.code().graphs().iter().map(forks).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::Operation::{F, G, LeadingG, Node};
    use super::*;
    use crate::geometry::Stage;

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
        assert_eq!(Schedule::new(&config).operations(), expected);
        let nodes =
            [(20, 3), (28, 2)].map(|(position, forks)| NodeForks { position, size: 4, forks });
        assert_eq!(Schedule::new(&config).node_forks(), nodes);
    }
}
