//! The dimensions of the decoding tree and of the list in one core.

use crate::analysis::tree::{NodeKind, NodeSizes};
use crate::code::Stage;
use crate::permutation::Permutation;

/// The width of a number below `count`; zero if there is no choice.
pub fn bits_for(count: usize) -> usize {
    count.next_power_of_two().ilog2() as usize
}

/// The dimensions of a core. A word is one LLR or bit for each processing element of a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Geometry {
    /// The stage of the longest code's channel LLRs.
    pub root: Stage,
    /// The stage that fills one word. It and those below are narrow, and live in registers.
    pub word_stage: Stage,
    /// Processing elements for each path.
    pub lanes: usize,
    /// Paths in the list.
    pub paths: usize,
    /// Whether the core has no logic for a list.
    pub is_single: bool,
    /// Whether the winner's rows are read backward, as a list and a systematic code need.
    pub traces_back: bool,
    /// LLRs in the largest node that is decoded whole.
    pub node_lanes: usize,
    /// LLRs in the largest Rate-0 or Repetition node.
    pub frozen_lanes: usize,
    /// LLRs in the largest node that starts early: a power of two, or 0.
    pub early_lanes: usize,
    /// Whether the node unit does the F passes that lead to a Rate-0 or a Repetition node.
    pub descends: bool,
    /// Whether a pass can give the left child too. Passes then alternate between their halves.
    pub fuses: bool,
    /// Whether the root's children are never stored.
    pub recomputes: bool,
    /// Whether paths can freeze a bit to a parity of their own.
    pub has_dynamic_checks: bool,
    /// Positions of `u` from which the output picks payload bits in one cycle.
    pub chunk_bits: usize,
    /// The most entries in a code's `permutations`.
    pub graphs: usize,
}

impl Geometry {
    /// The width of a path's number.
    pub fn path_bits(self) -> usize {
        bits_for(self.paths)
    }

    /// The width of a stage's number.
    pub fn stage_bits(self) -> usize {
        bits_for(self.root.0 + 1)
    }

    /// The width of a word's number within a part of a codeword.
    pub fn word_bits(self) -> usize {
        bits_for(self.part_words())
    }

    /// The width of a word's number within the longest pass.
    pub fn pass_bits(self) -> usize {
        bits_for(self.pass_words())
    }

    /// The width of a row's number. A row is a word of `u`.
    pub fn row_bits(self) -> usize {
        bits_for(self.words(self.root))
    }

    /// Whether some pass is wide enough to give a left child too, and the core does that.
    pub fn has_fused_elements(self) -> bool {
        self.fuses && self.word_bits() > 0
    }

    /// Whether retries can decode other graphs.
    pub fn permutes(self) -> bool {
        self.graphs > 0
    }

    /// The natural number of a `word` in the graph of `permutation`.
    pub fn natural_word(self, permutation: Permutation, word: usize) -> usize {
        permutation.natural(word * self.lanes) / self.lanes
    }

    /// Words, and so cycles, that it takes to compute a node at `stage`.
    pub fn words(self, stage: Stage) -> usize {
        stage.size().div_ceil(self.lanes)
    }

    /// The parts of a codeword of which a pass on the channel reads a word each: halves or
    /// quarters.
    pub fn parts(self) -> usize {
        if self.recomputes { 4 } else { 2 }
    }

    /// The shortest codeword that the core decodes without padding: a word in each part.
    pub fn least_length(self) -> usize {
        self.parts() * self.lanes
    }

    /// The stage that the passes on the channel compute, in a code with this `root`.
    pub fn part_stage(self, root: Stage) -> Stage {
        Stage(root.0 - self.parts().ilog2() as usize)
    }

    /// Words in a part of the longest codeword.
    pub fn part_words(self) -> usize {
        self.words(self.part_stage(self.root))
    }

    /// Words in the longest pass. The `Codewords` pass gives all parts at once, or else one by one.
    pub fn pass_words(self) -> usize {
        if self.recomputes { self.part_words() } else { self.words(self.root) }
    }

    /// The largest subtrees that the core decodes whole.
    pub fn node_sizes(self) -> NodeSizes {
        // A single path pays nothing for a Rate-0 node, so that needs no adders.
        let rate0 = if self.is_single { self.node_lanes } else { self.frozen_lanes };
        NodeSizes { any: self.node_lanes, rate0, repetition: self.frozen_lanes }
    }

    /// Whether a node of this `kind` and `stage` starts in the cycle of the pass that gives its
    /// LLRs.
    pub fn starts_early(self, kind: NodeKind, stage: Stage) -> bool {
        matches!(kind, NodeKind::Rate1 | NodeKind::Spc) && stage.size() <= self.early_lanes
    }
}
