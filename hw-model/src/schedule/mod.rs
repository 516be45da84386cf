//! The compiled schedule: the one program that every decoder of a configuration runs.
//!
//! [`Schedule`] fixes what is computed, and so the decoded bits. [`Microcode`] lays the same
//! operations out in clock cycles.

mod code_book;
mod forks;
mod microcode;
mod soundness;
mod tables;

pub use code_book::{CodeBook, Table};
pub use microcode::{Instruction, Microcode, NodeStep, Pass};
pub use tables::{Descriptor, OutputChunk, Tables};

use crate::code::gaussian::NodeReliability;
use crate::config::Config;
use crate::geometry::Stage;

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

/// The operations of one attempt, in order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schedule {
    operations: Vec<Operation>,
}

impl Schedule {
    /// Compiles the first code of `config`.
    pub fn new(config: &Config) -> Self {
        let mut schedule = Self { operations: Vec::new() };
        schedule.descend(
            config,
            config.code().frozen(),
            &forks::root_reliability(config.code()),
            true,
        );
        schedule
    }

    /// The operations.
    pub fn operations(&self) -> &[Operation] {
        &self.operations
    }

    fn descend(
        &mut self,
        config: &Config,
        frozen: &[bool],
        reliability: &NodeReliability,
        leading: bool,
    ) {
        let stage = Stage::of_size(frozen.len());
        if frozen.len() <= config.hardware.max_node_size
            && let Some(kind) = node_kind(frozen)
        {
            let forks = forks::needed(config, kind, frozen.len(), reliability.weakest());
            self.operations.push(Operation::Node { kind, stage, forks });
            return;
        }
        let (left, right) = frozen.split_at(frozen.len() / 2);
        let [left_reliability, right_reliability] = reliability.children();
        let skip_left = leading && !left.contains(&false);
        if skip_left {
            self.operations.push(Operation::LeadingG(stage.child()));
        } else {
            self.operations.push(Operation::F(stage.child()));
            self.descend(config, left, &left_reliability, leading);
            self.operations.push(Operation::G(stage.child()));
        }
        self.descend(config, right, &right_reliability, skip_left);
    }
}

fn node_kind(frozen: &[bool]) -> Option<NodeKind> {
    let size = frozen.len();
    match frozen.iter().filter(|&&bit| bit).count() {
        0 => Some(NodeKind::Rate1),
        count if count == size => Some(NodeKind::Rate0),
        count if count == size - 1 && !frozen[size - 1] => Some(NodeKind::Repetition),
        1 if frozen[0] => Some(NodeKind::Spc),
        _ => None,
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
    }
}
