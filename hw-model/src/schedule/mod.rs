//! The compiled schedule: the one program that every decoder of a configuration runs.
//!
//! [`Schedule`] fixes what is computed, and so the decoded bits. [`Microcode`] lays the same
//! operations out in clock cycles.

mod code_book;
pub(crate) mod forks;
mod microcode;
mod soundness;
mod tables;
pub(crate) mod tree;

pub use code_book::{CodeBook, Table};
pub use microcode::{Instruction, Microcode, NodeStep, Pass};
pub use tables::{Descriptor, OutputChunk, Tables};

use serde::Serialize;

use crate::code::gaussian::NodeReliability;
use crate::config::Config;
use crate::geometry::Stage;
use tree::{Visit, walk};

/// A subtree that is decoded whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    /// All bits are frozen.
    Rate0,
    /// Only the last bit carries information. It always forks once.
    Repetition,
    /// No bit is frozen.
    Rate1,
    /// Only the first bit is frozen: a single parity check.
    Spc,
}

/// One operation, done for every path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// Computes the LLRs of a left child at this stage.
    F(Stage),
    /// Computes the LLRs of a right child at this stage.
    G(Stage),
    /// As `G`, where the left sibling and everything before it is frozen and was skipped.
    /// There is one path until then, so the skipped penalties would change nothing.
    LeadingG(Stage),
    /// Decides the node whose LLRs were just computed.
    Node {
        /// Its pattern of frozen bits.
        kind: NodeKind,
        /// Its size.
        stage: Stage,
        /// How often every path splits in two.
        forks: usize,
    },
}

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

/// The operations of one attempt, in order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schedule {
    operations: Vec<Operation>,
}

impl Schedule {
    /// Compiles the first code of `config`.
    pub fn new(config: &Config) -> Self {
        let mut operations = Vec::new();
        let compile = |visit, reliability: &NodeReliability| {
            operations.push(match visit {
                Visit::Pass(operation) => operation,
                Visit::Node(kind, stage) => {
                    let forks = forks::needed(config, kind, stage.size(), reliability.weakest());
                    Operation::Node { kind, stage, forks }
                }
            });
        };
        walk(config.code(), config.hardware.max_node_size, compile);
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
}

#[cfg(test)]
mod tests {
    use super::Operation::{F, G, LeadingG, Node};
    use super::*;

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
