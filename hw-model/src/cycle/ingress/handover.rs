//! A frame that waits for its rate recovery, and how the frame writer hands one over.

use super::load::FrameInfo;
use crate::arithmetic::Llr;
use crate::program::Descriptor;

/// A whole frame, and the number of the page with its LLRs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ReceivedFrame {
    pub frame: FrameInfo,
    pub descriptor: Descriptor,
    pub number: usize,
}

/// What a turn sees of the frame writer.
#[derive(Clone, Copy)]
pub(crate) struct Handover<'a> {
    /// It counts with the last of the two beats.
    pub page: &'a ReceivedFrame,
    /// All pages, one after the other.
    pub llrs: &'a [Llr],
}
