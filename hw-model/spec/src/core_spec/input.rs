//! How the LLRs of a frame reach the store in which a core reads them.

use serde::{Deserialize, Serialize};

use crate::code::Stage;

/// The most LLRs in an input beat.
pub const MAX_LLRS_PER_BEAT: usize = 32;

/// The LLRs in the shortest frame of 5G. With the ingress `per_core`, rate recovery takes shorter
/// frames only one LLR a beat.
pub const LEAST_WIDE_FRAME: usize = 21;

/// The beats in the triangle walker's queue.
#[doc(hidden)]
pub const QUEUED_BEATS: usize = 4;

/// The cycles by which a shared ingress ahead of a pipeline delays its rate recovery, so that the
/// recovery keeps the pipeline's clock.
pub const RECOVERY_STAGES: usize = 5;

/// How frames reach the cores. It changes cycles, and no decoded bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Ingress {
    /// One input stream and one rate recovery serve all cores and all turns of a pipeline.
    Shared,
    /// Each core and each turn has its own, as in releases 0.1 and 0.2.
    PerCore,
}

/// The sizes of the blocks between the input port and the store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InputSizes {
    /// LLRs in an input beat. With the ingress `per_core`, a core behind a front may take narrower
    /// beats than the port.
    pub llrs_per_beat: usize,
    /// Whether the frame writer stores frames for the rate recovery, a beat a cycle.
    pub has_frame_writer: bool,
    /// Whether the frame writer undoes the triangular interleaver.
    pub walks_triangle: bool,
    /// The width of an LLR's place in a page of the rate recovery.
    pub page_bits: usize,
    /// The turns of a pipeline that each have a rate recovery: 1, unless the ingress is `per_core`.
    pub turns: usize,
    /// The fewest LLRs that a frame may have.
    pub least_llrs: usize,
    /// Whether a frame may end within a beat, or with its first one.
    pub has_ragged_frames: bool,
    /// The further register stages of the rate recovery: [`RECOVERY_STAGES`], or 0.
    pub recovery_stages: usize,
}

impl InputSizes {
    /// Whether the input stream has `tkeep`, since a frame's last beat may not be full.
    pub fn has_keep(self) -> bool {
        self.has_frame_writer && self.llrs_per_beat > 1 && self.has_ragged_frames
    }

    /// Whether a frame may end with its first beat.
    pub fn takes_one_beat(self) -> bool {
        self.has_keep() && self.least_llrs <= self.llrs_per_beat
    }

    /// The code bits that rate recovery sums at once in a code with this `root`: a beat, unless the
    /// code is shorter, or has `sub_blocks` that are.
    pub fn run_length(self, root: Stage, sub_blocks: bool) -> usize {
        self.llrs_per_beat.min(root.size() / if sub_blocks { 32 } else { 1 })
    }
}
