//! One word of a core's program.

use crate::code::Stage;
use crate::core_spec::Geometry;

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

/// One word of the program. `node`, `commit` and `forward` act in its first cycle only.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Instruction {
    /// The work of the processing elements.
    pub pass: Pass,
    /// The stage that the pass computes.
    pub stage: Stage,
    /// The work of the node units.
    pub node: NodeStep,
    /// The stage of the node in progress, or of the last one decided.
    pub node_stage: Stage,
    /// A word of `u` is complete, and goes to the CRC and the traceback memory.
    pub commit: bool,
    /// The first operand word was computed a cycle ago, and is not yet in its RAM.
    pub forward: bool,
    /// The operands are the channel's.
    pub from_channel: bool,
    /// The node's LLRs are this many F passes below those that were last computed.
    pub descents: usize,
    /// The pass also gives the left child of its result.
    pub fuses: bool,
    /// The node that starts with the pass's result, or with its left child if it is a Repetition
    /// node.
    pub early: NodeStep,
    /// Where the root's children are recomputed, the quarter of the code that the pass opens.
    pub quarter: usize,
    /// The partial sums of earlier quarters are read. If all were skipped, they are zero.
    pub reads_root_sums: bool,
    /// The node of `node_stage` ends with a parity-check bit. It starts as a Rate-0 node, in which
    /// all bits of a path take that value.
    pub checks: bool,
}

impl Instruction {
    /// Whether it does anything.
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
