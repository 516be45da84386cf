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
    /// The frame that is handed over. It is valid with the last of the writer's two beats.
    pub page: &'a ReceivedFrame,
    /// The LLRs of all pages, one page after the other.
    pub llrs: &'a [Llr],
}
