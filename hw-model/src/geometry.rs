//! The sizes that the cycle model and the Verilog share.

use crate::arithmetic::Metric;
pub use crate::code::tree::Stage;
use crate::code::tree::{NodeKind, NodeSizes};
use crate::code::{EARLY_CHECKS, RNTI_BITS};
use crate::config::{Config, Extent, Fusion, WidestStage};
use crate::permutation::Permutation;
use crate::schedule::Descriptor;

/// The width of a number below `count`; zero if there is no choice.
pub fn bits_for(count: usize) -> usize {
    count.next_power_of_two().ilog2() as usize
}

/// The dimensions of a core. A word is one LLR or bit for each processing element of a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Geometry {
    /// What its codes ask of it.
    pub extent: Extent,
    /// The stage of the longest code's channel LLRs.
    pub root: Stage,
    /// The stage that fills one word. It and those below are narrow, and live in registers.
    pub word_stage: Stage,
    /// Processing elements for each path; never more than half the shortest code.
    pub lanes: usize,
    /// Paths in the list.
    pub paths: usize,
    /// Whether the core has no logic for a list.
    pub is_single: bool,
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
    /// LLRs in an input beat. Behind a front, the beats of the port may be wider.
    pub llrs_per_beat: usize,
    /// Whether frames are written to the rate recovery from outside the pipeline, a beat a cycle.
    pub has_entrance: bool,
    /// Positions of `u` from which the output picks payload bits in one cycle.
    pub chunk_bits: usize,
    /// The most entries in a code's `permutations`.
    pub graphs: usize,
    /// The RNTIs that travel with a codeword. Without `blind` there are none, since the one RNTI
    /// enters its syndrome.
    pub rntis: usize,
    /// Whether a hopeless attempt can end early.
    pub stops_early: bool,
    /// The margin in LLR steps, if the core has the rule that refuses a DCI for another RNTI.
    pub rnti_margin: Option<Metric>,
    /// The width of a code's doubt margin. It is 0 but in a front core that doubts some code.
    pub doubt_bits: usize,
}

impl Geometry {
    /// The dimensions of the core that `config` describes.
    pub fn new(config: &Config) -> Self {
        let extent = config.extent();
        let hardware = &config.hardware;
        let lanes = extent.lanes(hardware.processing_elements);
        let early_size = hardware.early_node_size.min(hardware.max_node_size);
        let loaded = config.code_store.filter(|store| store.slots > 0);
        let loaded_graphs = loaded.map_or(0, |store| store.max_permutations);
        let graphs =
            config.codes.iter().map(|code| code.graphs().len()).fold(loaded_graphs, usize::max);
        Self {
            extent,
            root: Stage::of_size(extent.longest),
            word_stage: Stage::of_size(lanes),
            lanes,
            paths: config.list_size,
            is_single: hardware.single_path,
            node_lanes: hardware.max_node_size,
            frozen_lanes: hardware.max_frozen_node_size.min(hardware.max_node_size),
            early_lanes: early_size.checked_ilog2().map_or(0, |stage| 1 << stage),
            descends: hardware.fusion != Fusion::None,
            fuses: hardware.fusion == Fusion::All,
            recomputes: hardware.widest_stage == WidestStage::Recomputed,
            llrs_per_beat: hardware.llrs_per_beat.min(lanes),
            has_entrance: extent.recovers && (hardware.llrs_per_beat > 1 || extent.cached > 0),
            chunk_bits: lanes.min(8),
            graphs: graphs.min(config.retry.attempts - 1),
            rntis: config.blind.filter(|_| extent.has_rnti).map_or(0, |blind| blind.rntis),
            stops_early: config.blind.is_some_and(|blind| blind.early_termination)
                && extent.recovers
                && extent.check_bits >= RNTI_BITS + EARLY_CHECKS,
            rnti_margin: config.rnti_margin_steps(),
            doubt_bits: bits_for(config.largest_doubt_margin() as usize + 1),
        }
    }

    /// Whether retries can decode other graphs.
    pub fn permutes(self) -> bool {
        self.graphs > 0
    }

    /// The natural number of a `word` in the graph of `permutation`.
    pub fn natural_word(self, permutation: Permutation, word: usize) -> usize {
        permutation.natural(word * self.lanes) / self.lanes
    }

    /// Whether the input stream has `tkeep`, since a frame's last beat may not be full.
    pub fn has_keep(self) -> bool {
        self.has_entrance && self.llrs_per_beat > 1
    }

    /// Whether the frame writer undoes the triangular interleaver.
    pub fn walks_triangle(self) -> bool {
        self.has_entrance && self.extent.interleaves
    }

    /// The width of an LLR's place in a page of the rate recovery. The longest frame of 5G ends
    /// with an LLR of padding, which the frame writer does not store.
    pub fn page_bits(self) -> usize {
        bits_for(if self.has_entrance { self.extent.stored_llrs } else { self.extent.llrs })
    }

    /// The code bits that rate recovery sums at once: a beat, or a sub-block if that is shorter.
    pub fn run_length(self, code: Descriptor) -> usize {
        let sub_block = if code.sub_blocks { code.root.size() / 32 } else { usize::MAX };
        self.llrs_per_beat.min(sub_block)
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

    pub(crate) fn node_sizes(self) -> NodeSizes {
        // A single path pays nothing for a Rate-0 node, so that needs no adders.
        let rate0 = if self.is_single { self.node_lanes } else { self.frozen_lanes };
        NodeSizes { any: self.node_lanes, rate0, repetition: self.frozen_lanes }
    }

    /// Whether such a node starts in the cycle of the pass that gives its LLRs.
    pub fn starts_early(self, kind: NodeKind, stage: Stage) -> bool {
        matches!(kind, NodeKind::Rate1 | NodeKind::Spc) && stage.size() <= self.early_lanes
    }
}
