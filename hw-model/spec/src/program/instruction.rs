//! One word of a core's program.

use super::record::{Coding, Plain, record};
use crate::code::Stage;
use crate::core_spec::{Geometry, bits_for};

/// What the processing elements and the partial sums do. The values are the hardware's codes.
///
/// A pass starts at the end of its stage, since the partial sums toward the front build on those
/// behind them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pass {
    /// Nothing.
    #[default]
    Idle = 0,
    /// The F update of a left child, a word a cycle.
    F = 1,
    /// The G update of a right child, a word a cycle.
    G = 2,
    /// Ends the attempt, and halts the sequencer.
    Finish = 3,
    /// Sends all codewords to the agreement memory, and halts.
    Codewords = 4,
    /// Fetches the first partial sums for a pass on the channel, where the root's G is recomputed.
    Prepare = 5,
}

/// What the node units and the path list do. The values are the hardware's codes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum NodeStep {
    /// Nothing.
    #[default]
    Idle = 0,
    /// Mends the parity of an SPC node at its weakest bit.
    Parity = 1,
    /// Splits every path, and keeps the better half.
    Fork = 2,
    /// Starts a Rate-0 node.
    Rate0 = 4,
    /// Starts a Repetition node.
    Repetition = 5,
    /// Starts a Rate-1 node.
    Rate1 = 6,
    /// Starts an SPC node.
    Spc = 7,
}

impl NodeStep {
    /// Whether the step starts a node.
    pub fn starts_node(self) -> bool {
        self as u8 >= Self::Rate0 as u8
    }
}

/// A number that means nothing is taken as idle.
impl Coding<Pass> for Plain {
    fn encode(pass: Pass) -> usize {
        pass as usize
    }

    fn decode(number: usize) -> Pass {
        let passes = [Pass::F, Pass::G, Pass::Finish, Pass::Codewords, Pass::Prepare];
        passes.into_iter().find(|&pass| pass as usize == number).unwrap_or_default()
    }
}

/// A number that means nothing is taken as idle.
impl Coding<NodeStep> for Plain {
    fn encode(step: NodeStep) -> usize {
        step as usize
    }

    fn decode(number: usize) -> NodeStep {
        use NodeStep::{Fork, Parity, Rate0, Rate1, Repetition, Spc};
        let steps = [Parity, Fork, Rate0, Repetition, Rate1, Spc];
        steps.into_iter().find(|&step| step as usize == number).unwrap_or_default()
    }
}

/// The nodes that can start early, by their numbers in an instruction's `early`.
pub const EARLY_NODES: [NodeStep; 4] =
    [NodeStep::Idle, NodeStep::Rate1, NodeStep::Repetition, NodeStep::Spc];

/// The coding of [`EARLY_NODES`].
struct EarlyCoding;

impl Coding<NodeStep> for EarlyCoding {
    fn encode(step: NodeStep) -> usize {
        EARLY_NODES.iter().position(|&node| node == step).unwrap_or(0)
    }

    fn decode(number: usize) -> NodeStep {
        EARLY_NODES[number]
    }
}

record! {
    /// One word of the program. `node`, `commit` and `forward` act in its first cycle only.
    pub struct Instruction, InstructionFields for (geometry: Geometry) {
        /// The work of the processing elements.
        pub pass: Pass = 3,
        /// The stage that the pass computes.
        pub stage: Stage = geometry.stage_bits(),
        /// The work of the node units.
        pub node: NodeStep = 3,
        /// The stage of the node in progress, or of the last one decided.
        pub node_stage: Stage = geometry.stage_bits(),
        /// A word of `u` is complete, and goes to the CRC and the traceback memory.
        pub commit: bool = 1,
        /// The first operand word was computed a cycle ago, and is not yet in its RAM.
        pub forward: bool = 1,
        /// The operands are the channel's.
        pub from_channel: bool = 1,
        /// The node's LLRs are this many F passes below those that were last computed.
        pub descents: usize =
            usize::from(geometry.descends) * bits_for(bits_for(geometry.node_lanes) + 1),
        /// The pass also gives the left child of its result.
        pub fuses: bool = geometry.fuses.into(),
        /// The node that starts with the pass's result, or with its left child if it is a
        /// Repetition node.
        pub early: NodeStep as EarlyCoding = 2 * usize::from(geometry.early_lanes > 0),
        /// Where the root's children are recomputed, the quarter of the code that the pass opens.
        pub quarter: usize = 2 * usize::from(geometry.recomputes),
        /// The partial sums of earlier quarters are read. If all were skipped, they are zero.
        pub reads_root_sums: bool = geometry.recomputes.into(),
        /// The node of `node_stage` ends with a parity-check bit. It starts as a Rate-0 node, in
        /// which all bits of a path take that value.
        pub checks: bool = geometry.has_dynamic_checks.into(),
    }
}

impl Instruction {
    /// Whether the instruction does anything.
    pub fn acts(self) -> bool {
        self.pass != Pass::Idle || self.node != NodeStep::Idle
    }

    /// The stage whose registers the node unit reads.
    pub fn source_stage(self) -> Stage {
        Stage(self.node_stage.0 + self.descents)
    }

    /// The cycles that the instruction takes.
    pub fn cycles(self, geometry: Geometry) -> usize {
        match self.pass {
            Pass::F | Pass::G | Pass::Codewords => geometry.words(self.stage),
            Pass::Idle | Pass::Finish | Pass::Prepare => 1,
        }
    }
}
