//! The sizes that the cycle model and the Verilog share.

use crate::config::Config;

/// A level of the decoding tree: a node at stage `s` has 2^`s` LLRs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stage(pub usize);

impl Stage {
    /// The stage of a node with `size` LLRs.
    pub fn of_size(size: usize) -> Self {
        Self(size.ilog2() as usize)
    }

    /// The number of LLRs in a node.
    pub fn size(self) -> usize {
        1 << self.0
    }

    /// The stage of a node's children.
    pub fn child(self) -> Self {
        Self(self.0 - 1)
    }

    /// The stage of a node's parent.
    pub fn parent(self) -> Self {
        Self(self.0 + 1)
    }
}

/// The dimensions of a core. A word is one LLR or bit for each processing element of a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Geometry {
    /// The stage of the channel LLRs.
    pub root: Stage,
    /// The stage that fills one word. It and those below are narrow, and live in registers.
    pub word_stage: Stage,
    /// Processing elements for each path; never more than half the code length.
    pub lanes: usize,
    /// Paths in the list.
    pub paths: usize,
    /// LLRs in the largest node that is decoded whole.
    pub node_lanes: usize,
    /// Beats in an input frame.
    pub input_beats: usize,
    /// Beats in an output frame.
    pub output_beats: usize,
    /// Positions of `u` from which the output picks payload bits in one cycle.
    pub chunk_bits: usize,
}

impl Geometry {
    /// The dimensions of the core that `config` describes.
    pub fn new(config: &Config) -> Self {
        let (n, hardware) = (config.code.n(), &config.hardware);
        let lanes = hardware.processing_elements.min(n / 2);
        Self {
            root: Stage::of_size(n),
            word_stage: Stage::of_size(lanes),
            lanes,
            paths: config.list_size,
            node_lanes: hardware.max_node_size,
            input_beats: n / hardware.llrs_per_beat,
            output_beats: config.code.payload_bits().div_ceil(hardware.bits_per_beat),
            chunk_bits: lanes.min(8),
        }
    }

    /// Words, and so cycles, that it takes to compute a node at `stage`.
    pub fn words(self, stage: Stage) -> usize {
        stage.size().div_ceil(self.lanes)
    }

    /// Words in half a frame.
    pub fn half_words(self) -> usize {
        self.words(self.root.child())
    }
}
