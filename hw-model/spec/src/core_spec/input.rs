//! How the LLRs of a frame reach the channel buffer of a core.

use crate::code::Stage;

/// The most LLRs in an input beat.
pub const MAX_LLRS_PER_BEAT: usize = 32;
/// The most LLRs in an input beat of a core with rate recovery.
pub const MAX_RECOVERED_LLRS: usize = 8;
/// Rate recovery takes several LLRs a beat only of frames with this many, as the shortest of 5G.
pub const LEAST_WIDE_FRAME: usize = 21;
/// The beats in the triangle walker's queue.
#[doc(hidden)]
pub const QUEUED_BEATS: usize = 4;

/// The sizes of the blocks before a core's channel buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InputSizes {
    /// LLRs in an input beat of the core. Behind a front, the beats of the port may be wider.
    pub llrs_per_beat: usize,
    /// Whether frames are written to the rate recovery from outside the pipeline, a beat a cycle.
    pub has_entrance: bool,
    /// Whether the frame writer undoes the triangular interleaver.
    pub walks_triangle: bool,
    /// The width of an LLR's place in a page of the rate recovery.
    pub page_bits: usize,
}

impl InputSizes {
    /// Whether the input stream has `tkeep`, since a frame's last beat may not be full.
    pub fn has_keep(self) -> bool {
        self.has_entrance && self.llrs_per_beat > 1
    }

    /// The code bits that rate recovery sums at once in a codeword with this `root`: a beat, or a
    /// sub-block if the code has `sub_blocks` and those are shorter.
    pub fn run_length(self, root: Stage, sub_blocks: bool) -> usize {
        self.llrs_per_beat.min(if sub_blocks { root.size() / 32 } else { usize::MAX })
    }
}
