//! What passes between buffers: the beats of a codeword, and what is known of its frame.

use crate::arithmetic::{Llr, Metric};
use crate::code::Stage;
use crate::core_spec::{MAX_LLRS_PER_BEAT, MAX_RNTIS};
use crate::program::Descriptor;
use crate::retry::Settings;

/// What travels with a codeword.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FrameInfo {
    pub settings: Settings,
    /// The number of the code; 0 stands in for an unknown one.
    pub code: usize,
    /// The stage of the code, without any padding.
    pub root: Stage,
    /// The syndrome of a right codeword.
    pub syndrome: u32,
    pub is_systematic: bool,
    /// In a front core, the least margin of a decision that raises no doubt.
    pub doubt_margin: Metric,
    pub rnti: u16,
    /// Whether the frame's code has an RNTI.
    pub has_rnti: bool,
    /// In a core with `blind`, the low bits of the syndromes that pass. An RNTI that the frame has
    /// not brought repeats the first.
    pub rntis: [u16; MAX_RNTIS],
    /// The frame's tag.
    pub id: u32,
    pub length_error: bool,
    pub code_error: bool,
    /// Which segment of its frame the codeword is. `continues` says whether another follows.
    pub segment: usize,
    pub continues: bool,
}

/// What goes to the next buffer in one cycle.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Load {
    pub llrs: Option<[Llr; MAX_LLRS_PER_BEAT]>,
    /// The descriptor of the frame's code, valid from the frame's second beat on.
    pub descriptor: Descriptor,
    /// The frame's details, in the cycle in which the frame is complete.
    pub end: Option<FrameInfo>,
}
